//! An owner, a contractor and a second client: what leaves each site, and what stays apart.

use serde_json::json;

use crate::support::{Plant, Screen, column, has, has_all};

pub fn site(organization: &str) -> Plant {
    let plant = Plant::new();
    plant.write(
        "config.toml",
        format!("user = '{organization} planner'\norganization = '{organization}'"),
    );
    plant
}

/// Exports with these flags, and puts the file in the other site's folder as in.stp.
pub fn post(from: &Plant, flags: &str, to: &Plant) -> String {
    from.ok(&format!("export out.stp --force {flags}"));
    to.write("in.stp", from.read("out.stp")).read("in.stp")
}

#[track_caller]
pub fn send(from: &Plant, flags: &str, to: &Plant) -> String {
    let file = post(from, flags, to);
    to.ok("import in.stp --strict");
    to.ok("verify");
    file
}

fn add_firms(plant: &Plant) {
    plant
        .write("firms.csv", "name,organization\nBob Lee,Beta\nGus Orr,Gamma\n")
        .ok("import firms.csv --as people");
}

/// Alpha has given WR-1 to Beta.
fn owner() -> Plant {
    let owner = site("Alpha");
    add_firms(&owner);
    owner.all(&[
        "add 'Pump leaks' --asset P-101",
        "estimate WR-1 --craft Fitter --hours 4 --part SEAL=2",
        "assign WR-1 Beta",
        "rate Fitter 40",
    ]);
    owner
}

pub fn register(plant: &Plant, kind: &str) -> String {
    plant.ok(&format!("export list.csv --as {kind} --force"));
    plant.read("list.csv")
}

#[test]
fn a_file_of_one_job_holds_no_pay_price_or_note_and_says_what_stays() {
    let plant = site("Alpha");
    plant.write("people.csv", "name,craft,phone,salary\nAnn Fox,Fitter,555-0101,41000\n");
    plant
        .write("parts.csv", "id,name,supplier,list price\nSEAL,Seal,Acme,77.7\n")
        .write("photo.png", "png");
    plant.all(&[
        "import people.csv --as people",
        "import parts.csv --as parts",
        "add Other",
        "add 'Pump leaks' --asset P-101",
        "edit WR-2 --field Budget=2900 --field Area=North",
        "estimate WR-2 --craft Fitter --hours 4 --part SEAL=1",
        "note WR-2 'Beta quoted 3100'",
        "status WR-2 deferred --note 'Too dear at 3100'",
        "attach WR-2 photo.png",
    ]);
    for schema in ["arm", "mim"] {
        let export = format!("export a.stp --force --schema {schema} --filter id:WR-2");
        plant.reports(
            &export,
            &["Wrote 1 request", "Left behind: 2 named fields, 2 notes, 1 attachment"],
        );
        let file = plant.read("a.stp");
        has_all(&file, &["Pump leaks", "'Fitter'", "'SEAL'", "'P-101'", "'deferred'"]);
        for private in ["Fox", "555-0101", "'41000", "Acme", "77.7", " 3100", "'2900", "Other"] {
            assert!(!file.contains(private), "{private} in {schema}");
        }
        plant.ok(&format!("{export} --with fields,notes"));
        let file = plant.read("a.stp");
        has_all(&file, &["'2900", "Beta quoted 3100", "Too dear"]);
        assert!(!file.contains("Fox") && !file.contains("Acme"));
    }
    plant
        .write("config.toml", "[shared]\nfields = ['area']")
        .ok("export a.stp --force --filter id:WR-2");
    assert!(plant.read("a.stp").contains("North") && !plant.read("a.stp").contains("'2900"));
    plant
        .desk()
        .keys("/id:WR-2<enter>x<ctrl-u>one.stp")
        .shows(&["● the filter (1)", "Left behind: 1 named field, 2 notes"]);
}

#[test]
fn what_a_file_leaves_out_is_never_read_as_deleted() {
    let (owner, contractor) = (owner(), site("Beta"));
    owner.all(&[
        "edit WR-1 --field Area=North",
        "note WR-1 Bent",
        "status WR-1 deferred --note Later",
    ]);
    let statuses = |plant: &Plant| column(&plant.show("WR-1")["history"], "note");
    send(&owner, "--for Beta", &contractor);
    assert_eq!(statuses(&contractor), "null Authorised by WO-1 null");
    for flags in ["--for Beta --with fields,notes", "--for Beta"] {
        owner.ok("edit WR-1 --field Area=South");
        send(&owner, flags, &contractor);
        send(&contractor, "--for Alpha", &owner);
        for plant in [&owner, &contractor] {
            has(
                &plant.show("WR-1"),
                json!({"fields": {"Area": "South"}, "notes": [{"text": "Bent"}]}),
            );
            assert_eq!(statuses(plant), "null Authorised by WO-1 Later");
        }
    }
}

#[test]
fn an_order_of_two_requests_brings_only_the_chosen_ones_activities() {
    let plant = Plant::with(&["Pump", "Fan"]);
    plant.desk().keys("  a<ctrl-s>").shows(&["Authorised"]);
    plant
        .all(&["estimate WR-1 --craft Fitter --hours 1", "estimate WR-2 --craft Welder --hours 1"]);
    plant.ok("edit WR-2 --description Noise");
    plant.ok("export a.stp --filter id:WR-1");
    let file = plant.read("a.stp");
    assert!(file.contains("Fitter") && !file.contains("Welder") && !file.contains("Fan"));
}

#[test]
fn a_job_that_is_given_to_another_or_deleted_is_withdrawn() {
    let (owner, beta, gamma) = (owner(), site("Beta"), site("Gamma"));
    owner.all(&["add Noise", "assign WR-2 Beta", "add Rust"]);
    send(&owner, "--for Beta", &beta);
    assert_eq!(
        (beta.ids("is:open").as_str(), beta.ids("owner:alpha").as_str()),
        ("WR-1 WR-2", "WR-1 WR-2")
    );
    beta.all(&["book A-1 --who 'Zed Quill' --hours 2", "note WR-1 Seized", "add 'Our own'"]);
    assert_eq!(beta.ids("owner:here"), "WR-3");
    send(&beta, "--for Alpha --with notes", &owner);

    owner
        .desk()
        .keys("/id:WR-1<enter>wGamma<tab><tab><tab>w<ctrl-s>")
        .shows(&["Gamma"])
        .keys("/<ctrl-u>id:WR-2<enter>d");
    owner.reports(
        "export out.stp --force --for Beta",
        &["Wrote 0 requests", "Withdrawn from Beta: WR-1, WR-2"],
    );
    send(&owner, "--for Beta", &beta);
    assert_eq!(beta.ids("is:open"), "WR-3");
    send(&beta, "", &owner);
    assert_eq!(owner.ids("is:open owner:here"), "WR-1 WR-3");

    let file = send(&owner, "--for Gamma --with notes", &gamma);
    assert!(!["Beta", "Quill", "Seized"].iter().any(|it| file.contains(it)), "{file}");
    assert_eq!(gamma.ids("is:open"), "WR-1");

    owner.ok("assign WR-1 Beta");
    send(&owner, "--for Beta", &beta);
    assert_eq!(beta.ids("is:open"), "WR-1 WR-3");
}

#[test]
fn two_clients_namesakes_stay_apart_and_each_gets_only_its_own() {
    let (clients, contractor) = ([Plant::new(), Plant::new()], Plant::new());
    for (client, name) in clients.iter().zip(["North", "South"]) {
        client.write("assets.csv", format!("id,name,location\nP-101,{name} pump,Bay 1\n"));
        client.write("plans.csv", format!("Job plan,Step,Description,Duration\nService,10,Isolate,1\nService,20,{name} step,1\n"));
        client.write("people.csv", "name,craft\nJohn Smith,Fitter\n");
        client.all(&[
            "import assets.csv --as assets",
            "import plans.csv --as job-plans",
            "import people.csv --as people",
        ]);
        client.all(&[
            &format!("pm add '{name} job' --asset P-101 --every weekly --plan Service"),
            "pm raise",
            "assign WR-1 'John Smith'",
        ]);
    }
    let own = |client: &Plant| ["assets", "job-plans"].map(|kind| register(client, kind));
    let before = clients.each_ref().map(own);
    for _ in 0..2 {
        for client in &clients {
            send(client, "", &contractor);
            send(&contractor, "", client);
        }
    }
    for (client, before) in clients.iter().zip(before) {
        for (now, before) in own(client).iter().zip(before) {
            has_all(now, &Vec::from_iter(before.lines()));
        }
    }
    let assets = register(&contractor, "assets");
    has_all(&assets, &["P-101,North pump", "South pump,,,Bay 1@"]);
    assert_eq!(register(&contractor, "people").matches("John,Smith").count(), 2);
    assert_eq!(register(&contractor, "job-plans").matches("Isolate").count(), 2);

    let tag = contractor.ids("South").split_once('@').unwrap().1.to_owned();
    let file = post(&contractor, &format!("--for {tag}"), &clients[1]);
    assert!(file.contains("South job") && !file.contains("North"));
}

#[test]
fn the_header_tells_senders_apart_and_without_one_it_is_a_conflict() {
    let file = |firm: &str, fault: &str| {
        format!(
            "ISO-10303-21;HEADER;FILE_DESCRIPTION((''),'2;1');FILE_NAME('','',(''),('{firm}'),'','','');
             FILE_SCHEMA(('AP239_PRODUCT_LIFE_CYCLE_SUPPORT_ARM_LF'));ENDSEC;DATA;
             #1=WORK_REQUEST('WR-1','1','{fault}','corrective');#2=PRODUCT_AS_INDIVIDUAL('P-1','Pump of {firm}',$);
             #3=AFFECTED_ITEMS_ASSIGNMENT(#1,(#2));ENDSEC;END-ISO-10303-21;"
        )
    };
    let plant = Plant::new();
    for (firm, fault) in
        [("Alpha", "Leak"), ("Gamma Works", "Noise"), ("Gamma Works", "Loud noise")]
    {
        plant.write("in.stp", file(firm, fault)).ok("import in.stp");
    }
    has(&plant.show("WR-1"), json!({"description": "Leak", "assets": ["P-1"]}));
    has(&plant.show("WR-1@Gamma"), json!({"description": "Loud noise", "assets": ["P-1@Gamma"]}));

    let plant = Plant::new();
    plant.write("in.stp", file("", "Leak")).ok("import in.stp");
    plant
        .write("in.stp", file("", "Noise"))
        .refuses("import in.stp", &["1 conflict", "--on-conflict both"]);
}

#[test]
fn what_two_copies_of_a_store_each_add_is_not_fused() {
    let (one, other) = (Plant::with(&["Leak"]), Plant::new());
    one.ok("backup copy.db");
    other.write("plant.db", std::fs::read(one.path("copy.db")).unwrap());
    one.ok("estimate WR-1 --craft Fitter --hours 4");
    other.all(&["estimate WR-1 --craft Welder --hours 2", "book A-1 --who Bo --hours 2"]);
    other.desk().keys("<tab><tab>c<shift-tab>s<ctrl-s>").shows(&["Completed A-1"]);
    for _ in 0..2 {
        send(&other, "", &one);
        send(&one, "", &other);
    }
    assert_eq!(column(&one.show("WR-1")["activities"], "status"), "planned completed");
    assert_eq!(column(&other.show("WR-1")["activities"], "status"), "completed planned");
}

#[test]
fn an_undo_after_sending_reaches_the_partner_and_so_does_its_redo() {
    let (owner, contractor) = (Plant::with(&["Leak"]), site("Beta"));
    let hours = |plant: &Plant| plant.json("list --columns hours")[0]["columns"]["hours"].as_f64();
    owner.ok("estimate WR-1 --craft Fitter --hours 30");
    send(&owner, "", &contractor);
    owner.all(&["undo", "estimate WR-1 --craft Fitter --hours 3", "edit WR-1 --priority 1"]);
    for line in ["undo", "redo"] {
        send(&contractor, "", &owner);
        send(&owner, "", &contractor);
        owner.ok("edit WR-1 --due 2026-04-01");
        send(&owner, "", &contractor);
        owner.ok("undo");
        send(&owner, "", &contractor);
        if line == "redo" {
            owner.ok("redo");
            send(&owner, "", &contractor);
        }
        for plant in [&owner, &contractor] {
            assert_eq!(
                (hours(plant), plant.show("WR-1")["due"].is_null()),
                (Some(3.0), line == "undo")
            );
        }
    }
}

#[test]
fn work_done_on_time_is_completed_though_the_owner_had_marked_it_as_missed() {
    let (mut owner, contractor) = (site("Alpha"), site("Beta"));
    owner.all(&["pm add Walk --asset P-1 --every weekly", "pm raise"]);
    send(&owner, "--filter id:WR-1", &contractor);
    contractor.ok("complete WR-1");
    owner.at("03-10").ok("pm raise");
    assert_eq!(owner.show("WR-1")["status"], "cancelled");
    send(&contractor, "--for Alpha", &owner);
    assert_eq!(
        (&owner.show("WR-1")["status"], owner.closed("WR-1")),
        (&json!("completed"), "2026-03-02".into())
    );
    assert_eq!(owner.json("report")["preventive_on_time"]["on_time"], 1);
}

#[test]
fn a_cancellation_by_hand_that_crosses_a_completion_is_a_conflict() {
    for (choice, status) in [("keep", "cancelled"), ("overwrite", "completed")] {
        let (mut owner, contractor) = (owner(), site("Beta"));
        send(&owner, "--for Beta", &contractor);
        contractor.ok("complete WR-1");
        owner.at("03-03").ok("status WR-1 cancelled");
        post(&contractor, "--for Alpha", &owner);
        owner.refuses(
            "import in.stp",
            &["WR-1: status (here “cancelled”, in the file “completed”)"],
        );
        owner.all(&[&format!("import in.stp --on-conflict {choice}"), "import in.stp"]);
        send(&owner, "--for Beta", &contractor);
        assert_eq!([&owner, &contractor].map(|it| it.show("WR-1")["status"].clone()), [status; 2]);
    }
}

#[test]
fn a_contractors_hours_come_before_the_job_is_done_and_have_only_their_own_rate() {
    for schema in ["arm", "mim"] {
        let (owner, contractor) = (owner(), site("Beta"));
        send(&owner, "--for Beta", &contractor);
        contractor.all(&["rate Fitter 90", "book A-1 --who 'Zed Quill' --hours 2.5 --left 3"]);
        send(&contractor, &format!("--for Alpha --schema {schema}"), &owner);
        has_all(&owner.ok("show WR-1"), &["2.5 h have no rate"]);
        assert_eq!(owner.json("report")["planned_and_actual"][0]["actual"], 2.5);

        contractor.ok("complete WR-1");
        send(&contractor, "--for Alpha", &owner);
        assert_eq!(owner.show("WR-1")["cost"]["labour"], 0);
        owner.ok("rate Zed 100");
        assert_eq!(
            [&owner, &contractor].map(|it| it.show("WR-1")["cost"]["labour"].clone()),
            [250, 225]
        );
    }
    // The result is the same whether the owner or the contractor records the completion.
    for is_typed_here in [false, true] {
        let (owner, contractor) = (owner(), site("Beta"));
        send(&owner, "--for Beta", &contractor);
        if is_typed_here { &owner } else { &contractor }.ok("complete WR-1");
        send(&contractor, "--for Alpha", &owner);
        has(&owner.show("WR-1"), json!({"status": "completed", "cost": {"labour": 0}}));
    }
}

#[test]
fn parts_that_the_owner_reserved_are_issued_when_the_completion_arrives() {
    let (mut owner, contractor) = (owner(), site("Beta"));
    owner.ok("stock receive SEAL 2 --price 10");
    send(&owner, "--for Beta", &contractor);
    assert_eq!(contractor.ids("is:ready"), "WR-1");
    has_all(&contractor.ok("show WR-1"), &["reserved by Alpha"]);
    contractor.all(&["stock receive SEAL 5", "complete WR-1"]);
    owner.at("03-05").ok("stock count SEAL 0");
    send(&contractor, "--for Alpha", &owner);
    assert_eq!([&owner, &contractor].map(|it| it.on_hand("SEAL")), [0, 5]);
    assert_eq!(owner.show("WR-1")["cost"]["parts"], 20);
}

#[test]
fn a_reservation_that_is_lost_is_taken_back_and_what_the_contractor_supplies_is_not_issued() {
    for how in ["tick", "stock", "silently"] {
        let (owner, contractor) = (owner(), site("Beta"));
        owner.ok("stock receive SEAL 2 --price 10");
        send(&owner, "--for Beta", &contractor);
        owner.all(&[
            "add Urgent --priority 1",
            "estimate WR-2 --craft Fitter --hours 1 --part SEAL=2",
        ]);
        send(&owner, "--for Beta", &contractor);
        assert_eq!(contractor.ids("is:waiting"), "WR-1");
        match how {
            "tick" => drop(contractor.desk().keys("H").shows(&["on hand"])),
            "stock" => drop(contractor.ok("stock receive SEAL 2")),
            _ => {}
        }
        contractor.ok("complete WR-1");
        let received = if how == "silently" { 0 } else { 10 };
        if received > 0 {
            owner.ok("stock receive SEAL 10");
        }
        send(&contractor, "--for Alpha", &owner);
        assert_eq!(owner.on_hand("SEAL"), 2 + received, "{how}");
    }
}

#[test]
fn a_step_that_is_deleted_and_added_again_is_not_deleted_by_the_partners_next_file() {
    let (owner, contractor) = (site("Alpha"), site("Beta"));
    let plan = |steps: &[&str]| {
        let rows = steps.iter().map(|step| format!("Service,{step},1\n"));
        owner.write(
            "plans.csv",
            format!("Job plan,Description,Duration\n{}", String::from_iter(rows)),
        );
        owner.ok("import plans.csv --as job-plans");
    };
    for steps in [&["Test", "Isolate"][..], &["Test"]] {
        plan(steps);
        send(&owner, "", &contractor);
    }
    plan(&["Test", "Isolate"]);
    send(&contractor, "", &owner);
    send(&owner, "", &contractor);
    assert!([&owner, &contractor].iter().all(|it| register(it, "job-plans").contains("Isolate")));
}

#[test]
fn a_job_that_two_firms_share_shows_neither_the_others_part_and_waits_for_both() {
    let (owner, beta, gamma) = (owner(), site("Beta"), site("Gamma"));
    owner.all(&[
        "estimate WR-1 --craft Electrician --hours 2",
        "assign A-2 Gus",
        "book A-2 --who Gus --hours 1",
    ]);
    let file = send(&owner, "--for Beta", &beta);
    assert!(!["Gamma", "Orr", "Electrician"].iter().any(|it| file.contains(it)));
    send(&owner, "--for Gamma", &gamma);
    beta.ok("complete WR-1");
    post(&beta, "--for Alpha", &owner);
    owner.reports("import in.stp", &["which stays open for A-2"]);
    assert_eq!(
        (owner.ids("is:open").as_str(), column(&owner.show("WR-1")["activities"], "status")),
        ("WR-1", "completed started".into())
    );
    gamma.ok("complete WR-1");
    send(&gamma, "--for Alpha", &owner);
    assert_eq!(owner.ids("is:open"), "");
}

#[test]
fn a_job_that_the_first_contractor_did_after_all_is_withdrawn_from_the_second_and_has_no_rate_of_ours()
 {
    for second in ["Gamma", "'Ann Fox'"] {
        let (owner, beta, gamma) = (owner(), site("Beta"), site("Gamma"));
        owner.write("ann.csv", "name,craft\nAnn Fox,Fitter\n").ok("import ann.csv --as people");
        send(&owner, "--for Beta", &beta);
        beta.ok("complete WR-1");
        owner.all(&["assign WR-1 --nobody", &format!("assign WR-1 {second}")]);
        send(&owner, "--for Gamma", &gamma);
        send(&beta, "--for Alpha", &owner);
        send(&owner, "--for Gamma", &gamma);
        assert_eq!(gamma.ids("is:open"), "");
        has(&owner.show("WR-1"), json!({"status": "completed", "cost": {"labour": 0}}));
    }
}

#[test]
fn a_deleted_job_that_comes_back_with_news_is_still_the_contractors() {
    let (owner, beta) = (owner(), site("Beta"));
    send(&owner, "--for Beta", &beta);
    owner.desk().keys("d");
    beta.ok("book WR-1 --who Zed --hours 1");
    send(&beta, "--for Alpha", &owner);
    send(&owner, "--for Beta", &beta);
    assert_eq!([owner.ids("is:open"), beta.ids("is:open")], ["WR-1"; 2]);
}
