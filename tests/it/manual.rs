//! Help, completions and the man page.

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
        // This mode is refused, so that no example's server is ever looked for.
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
