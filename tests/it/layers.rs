//! The rules of `docs/architecture.md` that can be read off the source.

use std::path::{Path, PathBuf};

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// The folders of `src/`, in the order of the first table of the map.
fn layers() -> Vec<String> {
    let map = std::fs::read_to_string(root().join("docs/architecture.md")).unwrap();
    let table = map
        .lines()
        .skip_while(|line| !line.starts_with("| `cli/`"))
        .take_while(|line| line.starts_with('|'));
    table.map(|row| row.split(['`', '/']).nth(1).unwrap().into()).collect()
}

/// Each Rust file below a folder, with its code outside tests and comments.
fn sources(folder: &Path) -> Vec<(PathBuf, String)> {
    const ONLY_FOR_TESTS: [&str; 4] = ["tests", "fuzz.rs", "corpus", "store/schema.rs"];
    let mut found = Vec::new();
    for path in folder.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
        let name = path.strip_prefix(root()).unwrap().to_string_lossy().replace('\\', "/");
        if ONLY_FOR_TESTS.iter().any(|part| name.contains(part)) {
            continue;
        }
        if path.is_dir() {
            found.extend(sources(&path));
        } else if name.ends_with(".rs") {
            let text = std::fs::read_to_string(&path).unwrap();
            let code = text
                .lines()
                .take_while(|line| *line != "mod tests {")
                .filter(|line| !line.trim_start().starts_with("//"));
            found.push((path, Vec::from_iter(code).join("\n")));
        }
    }
    found
}

#[test]
fn the_map_lists_every_folder_and_imports_point_down_it() {
    let layers = layers();
    for folder in root()
        .join("src")
        .read_dir()
        .unwrap()
        .map(|entry| entry.unwrap())
        .filter(|entry| entry.path().is_dir())
    {
        let name = folder.file_name().into_string().unwrap();
        // The harness drives the whole program for tests and benchmarks.
        assert!(name == "harness" || layers.contains(&name), "{name} is not in the map");
    }
    for (depth, layer) in layers.iter().enumerate() {
        for (path, code) in sources(&root().join("src").join(layer)) {
            assert!(
                !code.contains("crate::{"),
                "{}: write one `use` for each folder",
                path.display()
            );
            for above in &layers[..depth] {
                assert!(
                    !code.contains(&format!("crate::{above}")),
                    "{} imports {above}",
                    path.display()
                );
            }
        }
    }
}

#[test]
fn only_the_store_has_sql_and_only_the_front_ends_meet_the_user() {
    const FRONT_ENDS: &[&str] = &["cli", "tui"];
    let allowed: [(&str, &[&str]); 9] = [
        ("rusqlite", &["store"]),
        ("tokio_postgres", &["store"]),
        ("println!", FRONT_ENDS),
        ("stdout()", FRONT_ENDS),
        ("env::var", FRONT_ENDS),
        ("crossterm", FRONT_ENDS),
        ("ratatui", FRONT_ENDS),
        ("Importing", &["work", "exchange"]),
        (" Done::", &["work", "exchange"]),
    ];
    for layer in layers() {
        for (path, code) in sources(&root().join("src").join(&layer)) {
            for (word, _) in allowed.iter().filter(|(_, layers)| !layers.contains(&layer.as_str()))
            {
                let is_used =
                    |line: &str| line.split('"').step_by(2).any(|code| code.contains(word));
                assert!(!code.lines().any(is_used), "{} uses {word}", path.display());
            }
        }
    }
}
