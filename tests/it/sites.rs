//! An owner and a contractor work on the same jobs, and exchange Part 21 files.

use serde_json::json;

use crate::support::{Plant, Screen, column, has};

fn site(organization: &str) -> Plant {
    let plant = Plant::new();
    plant.write(
        "config.toml",
        format!("user = '{organization} planner'\norganization = '{organization}'"),
    );
    plant
}

/// Puts one site's export in another's folder, as in.stp.
fn post(from: &Plant, to: &Plant) {
    from.ok("export out.stp --force");
    to.write("in.stp", from.read("out.stp"));
}

#[track_caller]
fn send(from: &Plant, to: &Plant, expected: &[&str]) {
    post(from, to);
    to.reports("import in.stp --strict", expected);
}

/// An owner with WR-1 and its two activities, and a contractor who has been sent them.
fn owner_and_contractor() -> (Plant, Plant) {
    let (owner, contractor) = (site("Alpha"), site("Beta"));
    owner.ok("add 'Pump leaks' --asset P-101 --priority 3 --due 2026-03-13");
    owner.ok("estimate WR-1 --craft Fitter --hours 4 --part SEAL=1");
    owner.ok("estimate WR-1 --craft Welder --hours 2");
    send(&owner, &contractor, &["1 request added"]);
    (owner, contractor)
}

#[test]
fn the_contractors_answer_is_read_with_no_flag_whatever_the_owner_changed_meanwhile() {
    let (owner, contractor) = owner_and_contractor();
    owner.ok("edit WR-1 --priority 1");
    contractor.ok("edit WR-1 --due 2026-03-20");
    contractor.ok("note WR-1 'Shaft is scored'");
    contractor.ok("complete A-1");
    send(
        &contractor,
        &owner,
        &[
            "WR-1: due date “2026-03-13” becomes “2026-03-20”",
            "A-1: status planned becomes completed",
            "1 work record added",
        ],
    );
    send(&owner, &contractor, &["WR-1: priority “3” becomes “1”"]);
    for plant in [&owner, &contractor] {
        has(
            &plant.show("WR-1"),
            json!({
                "priority": 1, "due": "2026-03-20", "notes": [{"by": "Beta planner"}],
                "activities": [{"status": "completed", "done": {"used": [{"quantity": 4.0}, {"part": "SEAL"}]}}, {}],
            }),
        );
    }
}

#[test]
fn two_sites_own_wr_1_are_told_apart_and_go_home_as_themselves() {
    let (alpha, beta) = (site("Alpha"), site("Beta"));
    for (plant, fault) in [(&alpha, "Pump leaks"), (&beta, "Crane is noisy")] {
        plant.ok(&format!("add '{fault}'"));
        plant.ok("estimate WR-1 --craft Fitter --hours 2");
    }
    send(&beta, &alpha, &["name was added to them: A-1@Beta, WO-1@Beta, WR-1@Beta"]);
    alpha.desk().keys("/crane<enter>").shows(&["WR-1@Beta", "WR-1 of Beta (site ", "A-1@Beta"]);
    alpha.ok("complete A-1@Beta");
    send(&alpha, &beta, &["1 request added"]);
    has(
        &beta.show("WR-1"),
        json!({"description": "Crane is noisy", "id_owner": null, "activities": [{"id": "A-1", "status": "completed"}]}),
    );
    has(
        &beta.show("WR-1@Alpha"),
        json!({"description": "Pump leaks", "activities": [{"id": "A-1@Alpha", "status": "planned"}]}),
    );
}

#[test]
fn only_the_same_fact_changed_on_both_sides_is_a_conflict_and_history_is_added_either_way() {
    let (owner, contractor) = owner_and_contractor();
    owner.ok("edit WR-1 --priority 1 --description 'Pump leaks badly'");
    contractor.ok("edit WR-1 --priority 4 --description 'Seal leaks' --due 2026-03-20");
    contractor.ok("status WR-1 deferred");
    post(&contractor, &owner);
    owner.refuses("import in.stp", &["2 conflicts", "WR-1: priority (here “1”, in the file “4”)"]);
    for (flag, priority, description) in
        [("keep", 1, "Pump leaks badly"), ("overwrite", 4, "Seal leaks")]
    {
        owner.ok(&format!("import in.stp --on-conflict {flag}"));
        has(
            &owner.show("WR-1"),
            json!({"priority": priority, "description": description, "due": "2026-03-20", "status": "deferred"}),
        );
        owner.ok("undo");
    }
    owner.ok("import in.stp --on-conflict both");
    has(
        &owner.show("WR-1")["notes"][0],
        json!({"text": "An imported file has another description: Seal leaks"}),
    );
    owner.ok("undo");

    let mut desk = owner.desk();
    desk.keys(&format!("I{}<ctrl-s>", owner.typed("in.stp")));
    desk.shows(&[
        "2 conflicts",
        "here: “Pump leaks badly”",
        "in file: “Seal leaks”",
        "here: “1”",
        "in file: “4”",
    ]);
    desk.keys("<tab>t<ctrl-s>").shows(&["Imported in.stp"]);
    // The choice is not asked for again, at either site.
    owner.ok("import in.stp");
    send(&owner, &contractor, &[]);
    for plant in [&owner, &contractor] {
        has(&plant.show("WR-1"), json!({"priority": 1, "description": "Seal leaks"}));
    }
}

#[test]
fn an_old_file_takes_nothing_back() {
    let (owner, contractor) = owner_and_contractor();
    let first = contractor.read("in.stp");
    owner.ok("edit WR-1 --priority 1");
    send(&owner, &contractor, &[]);
    for plant in [&owner, &contractor] {
        let log = plant.ok("log");
        plant.write("old.stp", &first).ok("import old.stp");
        assert_eq!(plant.ok("log"), log);
    }
}

#[test]
fn what_was_deleted_comes_back_only_with_news_or_when_asked_for() {
    let (owner, contractor) = owner_and_contractor();
    owner.desk().keys("d").shows(&["Deleted WR-1"]);
    send(&contractor, &owner, &["1 request left deleted", "--with-deleted"]);
    assert_eq!(owner.ids(""), "");
    owner.reports("import in.stp --with-deleted", &["1 request added"]);
    owner.ok("undo");
    owner
        .desk()
        .keys(&format!("I{}<ctrl-s>b<ctrl-s>", owner.typed("in.stp")))
        .shows(&["1 request added"]);

    // An import deletes no request, and takes no activities from one.
    send(&owner, &contractor, &[]);
    contractor.ok("complete A-2");
    send(&contractor, &owner, &["restored because the file has new information: WR-1"]);
    assert_eq!(column(&owner.show("WR-1")["activities"], "status"), "planned completed");
}

#[test]
fn an_activity_that_one_site_deletes_goes_at_the_other_unless_it_was_worked_on() {
    for is_worked_on in [false, true] {
        let (owner, contractor) = owner_and_contractor();
        owner.desk().keys("<tab><tab>d").shows(&["Deleted A-1"]);
        send(&contractor, &owner, &["left deleted"]);
        if is_worked_on {
            contractor.ok("book A-1 --who Ann --hours 1");
        }
        send(
            &owner,
            &contractor,
            &[if is_worked_on { "kept because it has changed" } else { "A-1 is deleted" }],
        );
        send(&contractor, &owner, &[]);
        for plant in [&owner, &contractor] {
            let request = plant.show("WR-1");
            assert_eq!(
                request["activities"].as_array().unwrap().len(),
                if is_worked_on { 2 } else { 1 }
            );
            assert_eq!(
                request["resources"].as_array().unwrap().len(),
                if is_worked_on { 3 } else { 1 }
            );
        }
    }
}

#[test]
fn a_restored_store_and_a_copy_know_their_own_records() {
    let (owner, contractor) = owner_and_contractor();
    owner.ok("backup copy.db");
    owner.ok("add 'Made after the backup'");
    send(&owner, &contractor, &[]);
    contractor.ok("edit WR-1 --priority 2");
    owner.ok("restore copy.db");
    send(&contractor, &owner, &["1 request added, 1 updated"]);
    assert_eq!(owner.ids("--sort id"), "WR-1 WR-2");
    has(&owner.show("WR-2"), json!({"id_owner": null}));

    // Two copies of a store each give the same number to a new request. Neither may silently overwrite the other.
    let mut copy = site("Alpha");
    copy.now = "2026-03-03T09:00:00+03:00".into();
    copy.write("plant.db", std::fs::read(owner.path("copy.db")).unwrap())
        .ok("add 'Made in the copy'");
    post(&copy, &owner);
    owner.refuses("import in.stp", &["WR-2: description (here “Made after the backup”"]);
    owner.reports("import in.stp --on-conflict both", &["1 request added"]);
    owner.reports("import in.stp", &["2 requests left alone"]);
    send(&owner, &site("Gamma"), &["3 requests added"]);
}

#[test]
fn another_programs_answer_is_merged_against_what_was_sent() {
    let (owner, contractor) = owner_and_contractor();
    let sent = contractor.read("in.stp");
    let answer = sent.replace("'wrenchdesk 0", "'other 0").replace("(2026,3,13)", "(2026,3,27)");
    owner.ok("edit WR-1 --priority 1");
    owner
        .write("answer.stp", &answer)
        .reports("import answer.stp", &["due date “2026-03-13” becomes “2026-03-27”"]);
    has(&owner.show("WR-1"), json!({"priority": 1, "due": "2026-03-27"}));
    owner.ok("edit WR-1 --due 2026-04-01");
    owner.ok("import answer.stp");
    has(&owner.show("WR-1"), json!({"due": "2026-04-01"}));
    owner.write("answer.stp", answer.replace("(2026,3,27)", "(2026,3,30)"));
    owner.refuses(
        "import answer.stp",
        &["WR-1: due date (here “2026-04-01”, in the file “2026-03-30”)"],
    );
}

#[test]
fn a_row_whose_id_another_job_bears_can_stand_beside_it() {
    let plant = Plant::with(&["Ours"]);
    plant.write("a.csv", "id,description,status\nWR-1,Theirs,issued\nWR-7,Another,issued\n");
    plant.refuses("import a.csv --map id=id", &["--on-conflict both"]);
    plant.reports("import a.csv --on-conflict both", &["both kept: WR-1", "2 requests added"]);
    has(&plant.show("WR-1"), json!({"description": "Ours", "status": "drafted"}));
    has(&plant.show("WR-1@file"), json!({"description": "Theirs", "status": "issued"}));
    plant.reports("import a.csv", &["2 requests left alone"]);
}

#[test]
fn what_both_sites_replaced_or_corrected_is_a_conflict_and_is_not_doubled() {
    let (owner, contractor) = owner_and_contractor();
    owner.ok("note WR-1 Shaft");
    send(&owner, &contractor, &[]);
    for (plant, text, asset) in [(&owner, " is bent", "P-8"), (&contractor, " is scored", "P-9")] {
        plant.desk().keys(&format!("<tab>e<end>{text}<ctrl-s>")).shows(&[text]);
        plant.ok(&format!("edit WR-1 --asset {asset}"));
    }
    post(&contractor, &owner);
    owner.refuses(
        "import in.stp",
        &["2 conflicts", "WR-1: note (here “Shaft is bent", "(here “P-8”, in the file “P-9”)"],
    );
    owner.ok("import in.stp --on-conflict overwrite");
    send(&owner, &contractor, &[]);
    for plant in [&owner, &contractor] {
        has(
            &plant.show("WR-1"),
            json!({"assets": ["P-9"], "notes": [{"text": "Shaft is scored"}]}),
        );
    }
}

#[test]
fn work_that_both_sites_record_is_neither_doubled_nor_overwritten() {
    let (owner, mut contractor) = owner_and_contractor();
    owner.ok("complete A-1");
    owner.ok("book A-2 --who Tom --hours 5");
    contractor.now = "2026-03-02T11:00:00+03:00".into();
    contractor.ok("book A-2 --who Bill --hours 3");
    contractor.ok("complete WR-1");
    send(&contractor, &owner, &["A-2: status started becomes completed"]);
    owner.reports("book A-2 --who Tom --hours 1", &["keeps its own hours"]);
    send(&owner, &contractor, &[]);
    for plant in [&owner, &contractor] {
        let done = json!([{"done": {"at": contractor.now, "used": [{"quantity": 4.0}, {}]}}, {"done": {"used": [{"quantity": 3.0}]}}]);
        has(&plant.show("WR-1")["activities"], done);
    }
}

#[test]
fn an_asset_that_is_renamed_to_a_partners_id_stays_apart_from_that_one() {
    let (owner, contractor) = owner_and_contractor();
    contractor.ok("add Own --asset X-1");
    owner.desk().keys("4e<ctrl-u>X-1<ctrl-s>").shows(&["Edited the asset X-1"]);
    send(&contractor, &owner, &["X-1@Beta"]);
    send(&owner, &contractor, &[]);
    let assets = |plant: &Plant| {
        [plant.show("WR-1")["assets"].clone(), plant.show("WR-2")["assets"].clone()]
    };
    assert_eq!(assets(&owner), [json!(["X-1"]), json!(["X-1@Beta"])]);
    assert_eq!(assets(&contractor), [json!(["X-1@Alpha"]), json!(["X-1"])]);
}
