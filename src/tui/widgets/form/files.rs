//! Path completion for a field that takes a file.

use std::path::{MAIN_SEPARATOR_STR, Path, is_separator};

use super::offers::{MOST_OFFERS, Offer, PickTarget};
use crate::config::expand_home;
use crate::model::text::{fold, natural_key};

/// Offers the completions of a path. A name without a folder is also looked for in `last_folder`, which
/// is a result of [`folder_of`].
pub fn offers(typed: &str, last_folder: &str) -> Vec<Offer> {
    let typed = typed.trim_matches(['\'', '"']);
    let folder = folder_of(typed);
    let start = &typed[folder.len()..];
    let folders = if !folder.is_empty() || last_folder.is_empty() {
        vec![folder]
    } else if start.is_empty() {
        vec![last_folder, folder]
    } else {
        vec![folder, last_folder]
    };
    let paths = folders.into_iter().flat_map(|folder| completions(folder, start));
    paths.take(MOST_OFFERS).map(|path| Offer::new(path, PickTarget::Word, "")).collect()
}

/// Returns the part of a path before the file's name, such as "docs/" for "docs/a.pdf". It is empty for "a.pdf".
pub fn folder_of(path: &str) -> &str {
    // On Windows a colon ends the name of a drive.
    let ends_folder = |c: char| is_separator(c) || (cfg!(windows) && c == ':');
    &path[..path.rfind(ends_folder).map_or(0, |at| at + 1)]
}

/// Returns the paths in `folder` whose names begin with `start`. An exact match comes first, then files, then folders.
fn completions(folder: &str, start: &str) -> Vec<String> {
    // Excel keeps a file whose name starts with ~$ beside a workbook that it has open.
    let is_hidden = |name: &str| name.starts_with('.') || name.starts_with("~$");
    let entries =
        std::fs::read_dir(expand_home(Path::new(if folder.is_empty() { "." } else { folder })));
    let mut found = Vec::new();
    for entry in entries.into_iter().flatten().flatten() {
        let Ok(name) = entry.file_name().into_string() else { continue };
        if fold(&name).starts_with(&fold(start)) && (!is_hidden(&name) || is_hidden(start)) {
            found.push((name != start, entry.path().is_dir(), natural_key(&name), name));
        }
    }
    found.sort();
    let separator = if folder.contains('/') { "/" } else { MAIN_SEPARATOR_STR };
    let path = |(_, is_folder, _, name)| {
        format!("{folder}{name}{}", if is_folder { separator } else { "" })
    };
    found.into_iter().map(path).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bare_name_means_the_current_folders_file_before_the_last_folders() {
        let folder = tempfile::tempdir().unwrap();
        let other = folder.path().join("Cargo.toml").display().to_string();
        std::fs::write(&other, "").unwrap();
        let labels = |typed: &str| {
            Vec::from_iter(offers(typed, folder_of(&other)).into_iter().map(|it| it.pick.label))
        };
        assert_eq!(labels("Cargo.toml"), ["Cargo.toml", &other]);
        assert_eq!(labels("./Cargo.toml"), ["./Cargo.toml"]);
        assert_eq!(labels("")[0], other);
    }
}
