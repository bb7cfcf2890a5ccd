//! Part 21 out. `.ci/run` also holds these files against the published schemas.

use crate::support::{Plant, has_all};

#[test]
fn a_request_is_written_as_arm() {
    let plant =
        Plant::with(&["\"Насос O'Neill C:\\\\ 🔧\nleaks\" --asset P-101 --priority 2 --due fri"]);
    plant.reports("export a.stp", &["Wrote 1 request"]);
    let select = "SELECT id, made.change_id, sent.change_id FROM site, journal made, journal sent WHERE made.entry < sent.entry";
    let (site, made, sent): (String, String, String) =
        plant.sqlite().query_row(select, [], |row| row.try_into()).unwrap();
    let mark = &site["wrenchdesk-".len()..];
    let mut file = plant.read("a.stp").replace(&format!("(site {})", &mark[..4]), "(site TAG)");
    for (random, word) in [(&*site, "SITE"), (mark, "MARK"), (&made, "CHANGE"), (&sent, "EXPORT")] {
        file = file.replace(random, word);
    }
    insta::assert_snapshot!(file.replace(env!("CARGO_PKG_VERSION"), "VERSION"));
}

#[test]
fn the_same_store_and_clock_give_the_same_ascii() {
    let plant = Plant::sample();
    plant.ok("export a.stp");
    plant.ok("export b.P21");
    assert_eq!(plant.read("a.stp"), plant.read("b.P21"));
    assert!(plant.read("a.stp").bytes().all(|byte| byte == b'\n' || (b' '..=b'~').contains(&byte)));
}

#[test]
fn a_filter_takes_what_it_refers_to_and_no_more() {
    let plant = Plant::sample();
    plant.reports("export a.stp --filter '\"20 drops\"'", &["Wrote 1 request"]);
    let file = plant.read("a.stp");
    has_all(
        &file,
        &[
            "'Leaks at the seal','corrective'",
            "'Pump house'",
            "'Repack gland'",
            "'REQ-7'",
            "'O''Neill'",
            "'Laser aligner'",
        ],
    );
    assert_eq!(file.matches("=WORK_REQUEST(").count(), 2);
    assert!(!file.contains("Boiler") && !file.contains("M-101"));
    let numbers = |text: &str| {
        text.split('#')
            .skip(1)
            .map(|rest| rest.split(|c: char| !c.is_ascii_digit()).next().unwrap().to_owned())
            .collect::<Vec<_>>()
    };
    for number in numbers(&file) {
        assert!(file.contains(&format!("\n#{number}=")), "#{number} dangles");
    }
}

#[test]
fn no_file_is_replaced_unasked_or_left_half_written() {
    let plant = Plant::with(&["Leak"]);
    plant.write("a.stp", "mine").refuses("export a.stp", &["a.stp: this file exists", "--force"]);
    assert_eq!(plant.read("a.stp"), "mine");
    plant.refuses("export a.txt", &["end it in .stp"]);
    plant.refuses("export nowhere/a.stp", &["there is no folder nowhere"]);
    plant.refuses("export b.stp --filter is:late", &["“late” is not a state"]);
    plant.ok("export a.stp --force");
    assert!(plant.read("a.stp").ends_with("END-ISO-10303-21;\n"));
    assert_eq!(
        std::fs::read_dir(plant.path("")).unwrap().count(),
        3,
        "the config, the store and the file"
    );

    plant.ok("--db store.stp add Leak");
    plant.refuses("--db store.stp export store.stp --force", &["this is the store itself"]);
}
