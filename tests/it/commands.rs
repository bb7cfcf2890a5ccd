//! The commands, the config and the journal.

use std::process::Stdio;

use serde_json::json;

use crate::support::{NOW, Plant, column, has, has_all};

#[test]
fn add_prints_the_id_and_list_prints_the_promised_json() {
    let plant = Plant::new();
    assert_eq!(plant.ok("add 'Pump leaks' --asset P-101 --priority 2 --due 13.03.2026"), "WR-1\n");
    assert_eq!(plant.ok("add '-5 C at the inlet' --purpose inspection"), "WR-2\n");
    assert_eq!(
        plant.json("list"),
        json!([
            {"id": "WR-1", "version": "1", "description": "Pump leaks", "purpose": "corrective", "status": "drafted",
             "priority": 2, "raised": "2026-03-02", "due": "2026-03-13", "assets": ["P-101"], "location": null, "fields": {}},
            {"id": "WR-2", "version": "1", "description": "-5 C at the inlet", "purpose": "inspection", "status": "drafted",
             "priority": null, "raised": "2026-03-02", "due": null, "assets": [], "location": null, "fields": {}},
        ])
    );
    assert_eq!(
        plant.ok("list --limit 1"),
        "WR-1  P2  drafted  2026-03-02  due 2026-03-13  P-101  Pump leaks\n"
    );
    assert_eq!(plant.ok("list nothing --json"), "[]\n");
}

#[test]
fn history_is_added_to_and_runs_by_time() {
    let mut plant = Plant::with(&["Leak"]);
    plant.now = "2026-03-04T09:00:00-03:30".into();
    plant.ok("status wr-1 'In Hand' --note 'Parts came'");
    plant.reports(
        "status WR-1 issued --at 'yesterday 14:40' --by Operations",
        &["WR-1 is still in-hand"],
    );
    has(
        &plant.show("WR-1"),
        json!({"status": "in-hand", "history": [
            {"status": "drafted", "at": NOW, "by": "ada", "note": null},
            {"status": "issued", "at": "2026-03-03T14:40:00-03:30", "by": "Operations", "note": null},
            {"status": "in-hand", "at": "2026-03-04T09:00:00-03:30", "by": "ada", "note": "Parts came"},
        ]}),
    );
}

#[test]
fn bad_input_is_named_and_changes_nothing() {
    let plant = Plant::with(&["Leak"]);
    plant.refuses("add ' '", &["needs a description"]);
    plant.refuses("add Leak --asset P-1 --due 31.02.2026", &["--due: “31.02.2026” is not a date"]);
    plant.refuses("add Leak --asset ''", &["a new asset needs a name"]);
    plant.refuses("redo", &["nothing to redo"]);
    plant.refuses("status WR-9 issued", &["there is no request “WR-9”"]);
    plant.refuses("status WR-1 done", &["“done” is not a status", "drafted, issued"]);
    plant.all(&["status WR-1 rejected"]).refuses(
        "status WR-1 completed",
        &["WR-1 is rejected, and cannot go from there to completed", "it can become issued"],
    );
    plant.ok("undo");
    plant.refuses("status WR-1 issued --at +1d", &["2026-03-03 is in the future"]);
    plant.refuses("show WR-1 --version 7", &["no version “7”"]);
    plant.refuses("sample", &["the store is not empty"]);
    plant.refuses("", &["the desk needs a terminal"]);
    for usage in [
        "add Leak --priority 5",
        "list --json --count",
        "frobnicate",
        "--demo list",
        "import x.csv --map colour=A",
    ] {
        assert_eq!(plant.run(usage).code, 2, "{usage}");
    }
}

#[test]
fn neither_reading_nor_a_refusal_creates_a_store() {
    let plant = Plant::new();
    plant.write("a.csv", "description\nLeak\n");
    for line in ["list", "show WR-1", "log", "undo", "export a.stp", "status WR-1 issued"] {
        plant.refuses(line, &["there is no store at"]);
    }
    plant.refuses("add Leak --due never", &["not a date"]);
    plant.reports("import a.csv --dry-run", &["1 request added", "nothing was changed"]);
    assert!(!plant.path("plant.db").exists());
}

#[cfg(target_os = "linux")]
#[test]
fn the_usual_store_is_made_on_first_use_in_the_data_folder() {
    let plant = Plant::new();
    let run = |line| {
        plant
            .command(line)
            .env_remove("WRENCHDESK_DB")
            .env("XDG_DATA_HOME", plant.path("data"))
            .output()
            .unwrap()
    };
    assert_eq!(run("list --count").stdout, b"0\n");
    assert!(!plant.path("data").exists());
    assert_eq!(run("add Leak").stdout, b"WR-1\n");
    assert_eq!(plant.ok("list --count --db data/wrenchdesk/plant.db"), "1\n");
}

#[test]
fn undo_and_redo_outlast_the_process_and_are_in_the_log() {
    let plant = Plant::with(&["Leak", "Noise"]);
    plant.ok("status WR-1 issued");
    let all = plant.everything();
    plant.reports("undo", &["Undone: Set WR-1 to issued"]);
    plant.reports("undo", &["Undone: Added WR-2"]);
    has(&plant.json("list"), json!([{"id": "WR-1", "status": "drafted"}]));
    plant.reports("redo", &["Redone: Added WR-2"]);
    plant.ok("redo");
    assert_eq!(plant.everything(), all);
    assert_eq!(column(&plant.json("log"), "kind"), "redo redo undo undo change change change");
    assert_eq!(plant.ok("log --limit 1"), "7  2026-03-02 08:15  ada  Redone: Set WR-1 to issued\n");

    plant.ok("undo");
    plant.ok("add Smoke");
    plant.refuses("redo", &["nothing to redo"]);
}

#[test]
fn no_number_changes_or_is_used_again() {
    let plant = Plant::with(&["One", "Two", "Three"]);
    plant.ok("undo");
    plant.desk().keys("d");
    plant.ok("status WR-2 cancelled");
    assert_eq!(plant.ok("add Four"), "WR-4\n");
    plant.write("a.csv", "id,description\n,Six\nWR-5,Five\n").ok("import a.csv");
    assert_eq!(column(&plant.json("list"), "description"), "Two Four Five Six");
    assert_eq!(plant.ids(""), "WR-2 WR-4 WR-5 WR-6");
}

#[test]
fn late_work_can_be_completed_and_is_then_not_overdue() {
    let mut plant = Plant::with(&["Leak --due tomorrow"]);
    assert_eq!(plant.ids("is:overdue"), "");
    plant.now = "2026-03-04T00:00:00+03:00".into();
    assert_eq!(plant.ids("is:overdue"), "WR-1");
    plant.ok("status WR-1 in-hand");
    plant.ok("status WR-1 completed");
    assert_eq!(plant.ids("is:overdue"), "");
}

#[test]
fn the_config_changes_prefixes_statuses_and_moves() {
    let plant = Plant::new();
    plant.write("config.toml", "\u{feff}[ids]\nrequest = 'З-'\n[statuses]\nfirst = 'новая'\nauthorised = 'новая'\nclosed = ['готово']\n\
        [statuses.moves]\n'новая' = ['готово']\n'готово' = []\n");
    assert_eq!(plant.ok("add Течь"), "З-1\n");
    plant.refuses("status З-1 issued", &["use one of новая, готово"]);
    plant.ok("status з-1 ГОТОВО");
    assert_eq!(plant.ids("is:closed"), "З-1");
    plant.refuses("status З-1 новая", &["it can become nothing else"]);
}

#[test]
fn a_wrong_config_is_reported_with_its_line() {
    let plant = Plant::with(&["Leak"]);
    for (config, message) in [
        ("\n\npurpos = 'x'", "config.toml, line 3: “purpos” is not a setting"),
        ("[keys]\nnwe = 'n'", "line 2: “nwe” is not a command"),
        ("[keys]\nnew = 'hyper-n'", "line 2: “hyper-n” is not a key"),
        ("[keys]\nnew = 'x'\nquit = 'x'", "line 3: x is already the key of “new”"),
    ] {
        plant.write("config.toml", config).refuses("list", &[message]);
    }
    plant.refuses("list --config missing.toml", &["missing.toml: No such file"]);
    plant.write("config.toml", "[desk]\nfilter = 'is:late'");
    has_all(&plant.desk_with(&[], &[]).err().unwrap(), &["line 2: “late” is not a state"]);
}

#[test]
fn the_sample_plant_is_dated_from_today_and_can_be_larger() {
    let plant = Plant::sample();
    assert_eq!(
        (plant.ok("list --count"), plant.ok("list raised:>today --count")),
        ("67\n".into(), "0\n".into())
    );
    has(
        &plant.json("list '20 drops'"),
        json!([{"version": "2", "raised": "2026-02-26", "due": "2026-03-01"}]),
    );
    plant.ok("--db large.db sample --requests 200");
    assert_eq!(plant.ok("list --count --db large.db"), "200\n");
}

#[test]
fn a_closed_pipe_is_no_error() {
    let plant = Plant::sample();
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let output =
        plant.command("list --json").stdout(writer).stderr(Stdio::piped()).output().unwrap();
    assert_eq!((output.status.code(), output.stderr), (Some(0), Vec::new()));
}

#[test]
fn control_characters_reach_no_terminal() {
    let plant = Plant::new();
    plant.write(
        "a.csv",
        "id,description,asset,x\x1b[1m\nW\x07,\"a\x1b[2J\u{9b}\u{202e}b\",P\x1b,\x08\n",
    );
    let report = plant.run("import a.csv").err;
    let mut desk = plant.desk();
    let screens = ["", "i", "<esc>e", "<esc>4"].map(|keys| desk.keys(keys).screen());
    for text in ["list", "list --json", "show W\x07", "show W\x07 --json", "log"]
        .map(|line| plant.ok(line))
        .iter()
        .chain(&screens)
        .chain([&report])
    {
        assert!(
            !text.contains(|c: char| (c.is_control() && c != '\n') || c == '\u{202e}'),
            "{text:?}"
        );
    }
    has(&plant.json("list"), json!([{"description": "a\x1b[2J\u{9b}\u{202e}b"}]));
}
