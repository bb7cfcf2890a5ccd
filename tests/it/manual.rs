//! Help, completions, the man page, and the examples and links of the manual.

use std::path::{Path, PathBuf};

use crate::support::{Plant, Ran, has_all};

#[test]
fn every_command_has_an_example_that_is_right_usage_and_a_place_in_the_man_page() {
    let plant = Plant::new();
    let (page, mut pending, mut seen) = (plant.ok("man"), vec![String::new()], 0);
    while let Some(command) = pending.pop() {
        let help = plant.ok(&format!("{command} --help"));
        let listed = help
            .lines()
            .skip_while(|line| *line != "Commands:")
            .skip(1)
            .take_while(|line| !line.is_empty());
        let names = listed
            .filter(|line| !line.starts_with("   "))
            .filter_map(|line| line.split_whitespace().next());
        pending
            .extend(names.filter(|name| *name != "help").map(|name| format!("{command} {name}")));
        let (_, example) =
            help.split_once("\nExample").unwrap_or_else(|| panic!("{command} has no example"));
        let (_, arguments) = example.split_once("wrenchdesk").unwrap();
        let mut example = plant.command(&arguments.split(" >").next().unwrap().replace('\n', " "));
        // The program refuses this SSL mode, so no example tries to connect to a server.
        let ran = Ran::from(example.env("PGSSLMODE", "none").output().unwrap());
        assert_ne!(ran.code, 2, "{arguments}: {}", ran.err);
        assert!(
            command.is_empty() || page.contains(&format!(".SS wrenchdesk{command}\n")),
            "{command}"
        );
        seen += 1;
    }
    assert!(seen > 20);
}

#[test]
fn completions_are_made_for_each_shell_with_no_store() {
    let plant = Plant::new();
    for shell in ["bash", "zsh", "fish", "powershell", "elvish"] {
        has_all(&plant.ok(&format!("completions {shell}")), &["wrenchdesk", "on-conflict"]);
    }
    assert!(!plant.path("plant.db").exists());
}

/// The README and each page of the manual, with its text.
fn pages() -> Vec<(PathBuf, String)> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let pages = root.join("docs").read_dir().unwrap().map(|page| page.unwrap().path());
    let with_text = |page: PathBuf| (page.clone(), std::fs::read_to_string(page).unwrap());
    pages.chain([root.join("README.md")]).map(with_text).collect()
}

fn blocks<'a>(page: &'a str, kind: &'a str) -> impl Iterator<Item = &'a str> {
    page.split("```")
        .skip(1)
        .step_by(2)
        .filter_map(move |block| block.strip_prefix(kind)?.strip_prefix('\n'))
}

/// The sample plant, with the files that the examples need.
fn plant_for_examples() -> Plant {
    let plant = Plant::sample();
    for name in ["seal.jpg", "report.pdf", "drawing.png"] {
        plant.write(name, name);
    }
    plant
        .write("config.toml", "organization = 'Northfield Works'")
        .write("polar.toml", "organization = 'Polar Refrigeration'");
    for name in ["my-list.xlsx", "backlog.xlsx"] {
        plant.ok(&format!("export {name}"));
    }
    plant
}

/// The examples of the page about servers are run by the server tests instead.
#[test]
fn every_example_in_the_manual_runs_on_the_sample_plant() {
    let mut lines_run = 0;
    for (path, page) in pages().iter().filter(|(path, _)| !path.ends_with("server.md")) {
        if !page.contains("```") {
            continue;
        }
        let plant = plant_for_examples();
        for table in blocks(page, "text") {
            plant.write("people.csv", table).ok("import people.csv --dry-run");
        }
        for settings in blocks(page, "toml") {
            plant.write("example.toml", settings).ok("list --config example.toml");
        }
        let mut printed = String::new();
        for block in page.split("```").skip(1).step_by(2) {
            // An `output` block has lines that the command before it prints.
            if let Some(expected) = block.strip_prefix("output\n") {
                has_all(&printed, &Vec::from_iter(expected.lines()));
            }
            for line in block.strip_prefix("sh\n").into_iter().flat_map(str::lines) {
                let Some(arguments) = line.strip_prefix("wrenchdesk ") else { continue };
                let arguments = arguments.split(" #").next().unwrap().split(" > ").next().unwrap();
                // With no command it opens the desk, which needs a terminal.
                if !arguments.trim().is_empty() {
                    let ran = plant.run(arguments);
                    assert_eq!(ran.code, 0, "{}: {line}: {}", path.display(), ran.err);
                    printed = ran.out + &ran.err;
                    lines_run += 1;
                }
            }
        }
    }
    assert!(lines_run > 30);
}

#[test]
fn every_link_in_the_manual_leads_to_a_file_and_a_heading() {
    let anchor = |heading: &str| {
        let words = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
        words.replace(|c: char| !c.is_alphanumeric() && c != '-', "")
    };
    for (path, page) in pages() {
        let links = page.split("](").skip(1).map(|rest| rest.split_once(')').unwrap().0);
        for link in links.filter(|link| !link.starts_with("http")) {
            let (file, wanted) = link.split_once('#').unwrap_or((link, ""));
            let target =
                if file.is_empty() { path.clone() } else { path.parent().unwrap().join(file) };
            assert!(target.exists(), "{}: {link}", path.display());
            if !wanted.is_empty() {
                let text = std::fs::read_to_string(target).unwrap();
                let mut headings = text.lines().filter(|line| line.starts_with('#'));
                assert!(
                    headings.any(|heading| anchor(heading) == wanted),
                    "{}: {link}",
                    path.display()
                );
            }
        }
    }
}
