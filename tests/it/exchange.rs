//! Part 21 in, and `check`.

use serde_json::json;

use crate::support::{Plant, Screen, column, has, has_all};

const ARM: &str = include_str!("../data/pump-arm.stp");
const MIM: &str = include_str!("../data/pump-mim.stp");

fn imported(file: &str) -> Plant {
    let plant = Plant::new();
    plant.write("a.stp", file).ok("import a.stp");
    plant
}

/// The file with more instances at its end.
fn with(file: &str, instances: &str) -> String {
    file.replace("ENDSEC;\nEND-ISO", &format!("{instances}\nENDSEC;\nEND-ISO"))
}

#[test]
fn arm_and_mim_give_the_same_and_each_again_changes_nothing() {
    let (arm, mim) = (imported(ARM), imported(MIM));
    assert_eq!(arm.everything(), mim.everything());
    has(
        &arm.show("WR-1"),
        json!({
            "description": "Pump P-101 leaks at the seal\nAbout 20 drops a minute", "status": "in-hand", "priority": 2,
            "raised": "2026-03-02", "due": "2026-03-13", "assets": ["P-101"], "location": "Bay 2", "non_recommended_methods": ["Repack gland"],
            "history": [{"at": "2026-03-02T08:15:00+03:00", "by": "Ada O'Neill", "note": null}, {"note": "Standby pump is available"}],
            "activities": [{"id": "A-1", "status": "completed"}, {"id": "A-2", "after": ["A-1"], "items": {"input": ["P-101"]}}],
            "resources": [
                {"name": "Fitter", "by": "resource item", "quantity": 3.5, "unit": "hour", "kind": "labour"},
                {"name": "Seal", "by": "reference", "item": "SEAL-40", "unit": "each"},
                {"name": "Hoist", "by": "requirement", "requirements": ["REQ-7/A"], "counted": true},
                {"name": "Mobile crane", "counted": false},
            ],
        }),
    );
    has(&arm.show("WR-2"), json!({"location": "Pump house", "assets": []}));
    // Only MIM has a place for the ids of people and locations.
    arm.write("a.stp", MIM)
        .reports("import a.stp", &["2 requests left alone", "2 locations updated"]);
    for (plant, changes) in [(arm, 2), (mim, 1)] {
        for (file, form) in [(ARM, "Read as AP239 ARM"), (MIM, "Read as AP239 MIM")] {
            plant
                .write("any name", file)
                .reports("import 'any name'", &[form, "2 requests left alone"]);
            assert!(!plant.run("import 'any name'").err.contains("Left out"));
        }
        assert_eq!(plant.ok("log").lines().count(), changes);
        assert_eq!(plant.ok("add Next"), "WR-3\n");
    }
}

#[test]
fn the_dex_manner_and_edition_1_are_read() {
    let plant = Plant::new();
    plant
        .write("a.stp", include_str!("../data/pump-dex.stp"))
        .reports("import a.stp", &["DEX manner", "1 PROJECT"]);
    has(
        &plant.show("WR-77"),
        json!({
            "version": "1", "status": "issued", "assets": ["FAN-3"], "description": "Bearing runs hot", "fields": {},
            "resources": [{"name": "Lithium grease", "by": "requirement"}, {"name": "Grease gun", "by": "resource item"}],
        }),
    );
    plant.ok("export b.stp");
    assert!(!plant.read("b.stp").contains("/IGNORE") && !plant.read("b.stp").contains("CLASS("));
}

#[test]
fn the_work_in_a_file_of_another_schema_is_read_and_the_rest_is_not() {
    let plant = Plant::new();
    plant.write("a.stp", include_str!("../data/ap214-request.stp"));
    plant.reports(
        "import a.stp",
        &["AUTOMOTIVE_DESIGN, read as MIM", "1 CARTESIAN_POINT", "1 PRODUCT", "1 part added"],
    );
    has(
        &plant.show("ECR-5"),
        json!({
            "version": "A", "status": "in work", "raised": "2026-03-02", "affected": ["BR-9/B"], "activities": [{"name": "Thicken it"}],
            "assignments": [{"who": "Design office"}, {"who": "Ken Ito"}], "locations": [{"item": "BR-9"}, {"item": "Thicken it"}],
        }),
    );
}

#[test]
fn subtypes_complex_instances_and_a_measure_item_are_read() {
    let arm = imported(&with(
        ARM,
        "#90=TASK_METHOD('By the book',$,$,'',());#91=ACTIVITY_METHOD_ASSIGNMENT('recommended method',#90,#80);\
        #92=(CONVERSION_BASED_UNIT(#60)TIME_UNIT()UNIT('shift',.F.));#93=DURATION(#92,ANY_NUMBER_VALUE(2));\
        #94=(REQUIRED_RESOURCE('Watch',$,#93)REQUIRED_RESOURCE_BY_REQUIREMENT());#95=REQUIRED_RESOURCE_ASSIGNMENT(#94,#51);",
    ));
    has(&arm.show("WR-2"), json!({"recommended_methods": ["By the book"]}));
    has(
        &arm.show("WR-1")["resources"][0],
        json!({"name": "Watch", "quantity": 2.0, "unit": "shift"}),
    );
    for item in [
        "MEASURE_REPRESENTATION_ITEM('',TIME_MEASURE(4.),#98)",
        "(MEASURE_REPRESENTATION_ITEM()MEASURE_WITH_UNIT(TIME_MEASURE(4.),#98)REPRESENTATION_ITEM('')TIME_MEASURE_WITH_UNIT())",
    ] {
        let mim = imported(&MIM.replace("VALUE_REPRESENTATION_ITEM('',TIME_MEASURE(3.5))", item));
        has(&mim.show("WR-1")["resources"][0], json!({"quantity": 4.0, "unit": "hour"}));
    }
}

#[test]
fn an_activity_without_an_order_is_on_the_desk_and_can_be_put_on_one() {
    for file in [
        with(ARM, "#90=ACTIVITY('A-9','Sweep up',$,#14);"),
        with(MIM, "#200=EXECUTED_ACTION('Sweep up',$,#24);#201=ID_ATTRIBUTE('A-9',#200);"),
    ] {
        let plant = imported(&file);
        let mut desk = plant.desk();
        desk.keys("4h")
            .shows(&["Loose work · 1", "▶ A-9 Sweep up"])
            .keys("s<ctrl-s>")
            .shows(&["A-9 cannot start without a work order"]);
        desk.keys("<esc>e<tab>WR-2<ctrl-s>").hides("Loose work");
        has(&plant.show("WR-2"), json!({"status": "in-hand", "activities": [{"id": "A-9"}]}));
    }
}

#[test]
fn a_partners_answer_updates_and_adds_to_the_history() {
    let plant = imported(ARM);
    let answer = with(ARM, "#90=WORK_REQUEST_STATUS('completed',#20);#91=DIRECTED_ACTIVITY('A-3','Test',$,#14,#50);")
        .replace("3.5", "5.")
        .replace("(2026,3,13)", "(2026,3,20)")
        .replace("#67=REQUIRED_RESOURCE_ASSIGNMENT(#66,#52);", "")
        .replace("#66=REQUIRED_RESOURCE_BY_REFERENCE('Seal',$,#65,#10);", "")
        .replace("#32=WORK_REQUEST_STATUS('issued',#20);", "#32=WORK_REQUEST_STATUS('issued',#20);#92=WORK_REQUEST('WR-2','2','Revised','corrective');");
    let before = plant.everything();
    plant.write("b.stp", answer).reports(
        "import b.stp",
        &["1 request added, 1 updated, 1 left alone", "1 activity added, 1 updated"],
    );
    let request = plant.show("WR-1");
    has(
        &request,
        json!({"due": "2026-03-20", "resources": [{"quantity": 5.0}, {"name": "Hoist"}, {}]}),
    );
    assert_eq!(
        (column(&request["history"], "status"), column(&request["activities"], "id")),
        ("issued in-hand completed".into(), "A-1 A-2 A-3".into())
    );
    has(&plant.show("WR-2"), json!({"version": "2"}));
    plant.ok("undo");
    assert_eq!(plant.everything(), before);
}

#[test]
fn another_sites_wr_1_is_a_conflict_and_its_plan_follows_the_choice() {
    let plant = Plant::with(&["Ours --asset P-101"]);
    plant.desk().keys("a<ctrl-s>nOur step<ctrl-s>");
    let ours = plant.show("WR-1");
    plant.write("a.stp", ARM).refuses("import a.stp", &["WR-1: description (here “Ours”"]);
    plant.reports(
        "import a.stp --on-conflict keep",
        &["1 request added, 1 kept as here", "2 activities kept as here"],
    );
    has(
        &plant.show("WR-1"),
        json!({"history": ours["history"], "activities": ours["activities"], "resources": [], "assignments": []}),
    );
    plant.ok("undo");
    plant.ok("import a.stp --on-conflict overwrite");
    has(
        &plant.show("WR-1"),
        json!({"priority": 2, "activities": [{"name": "Isolate pump"}, {"name": "Replace seal"}]}),
    );
}

#[test]
fn another_sites_order_of_the_same_name_stays_another_order() {
    let plant = Plant::new();
    plant.write("config.toml", "[ids]\nrequest = 'N-'").ok("add Ours");
    plant.desk().keys("a<ctrl-s>nOur step<ctrl-s>");
    plant.write("a.stp", ARM).ok("import a.stp");
    has(
        &plant.show("N-1"),
        json!({"orders": [{"name": "WO-1", "requests": ["N-1"]}], "activities": [{"id": "A-1", "name": "Our step"}]}),
    );
    assert_eq!(plant.show("WR-1"), imported(ARM).show("WR-1"));
}

#[test]
fn a_broken_file_is_refused_with_places_and_causes_by_import_and_by_check() {
    let plant = Plant::with(&["Leak"]);
    let several = ARM
        .replace("('WR-2','1',", "('WR-2',")
        .replace("('drafted',#80)", "('drafted',#1)")
        .replace("(2026,3,13)", "(2026,2,30)")
        .replace("(#8),'input'", "(#888),7");
    for (file, expected) in [
        (ARM[..2000].to_owned(), &["the file is cut short"][..]),
        (
            several,
            &[
                "5 errors",
                "line 37, column 1: #28 CALENDAR_DATE: there is no such day",
                "#888 is not defined",
                "role should be a string, and is a number",
                "#80 WORK_REQUEST: has 3 attributes, and should have 4",
                "work_request should be some work request, and #1 is ORGANIZATION",
            ],
        ),
        (
            with(ARM, "#90=LOCATION_RELATIONSHIP('contains',$,#6,#5);"),
            &["#90 LOCATION_RELATIONSHIP: makes a cycle: Pump house → Bay 2 → Pump house"],
        ),
        (
            with(MIM, "#200=ACTION_RELATIONSHIP('precedence',$,#73,#71);"),
            &["makes a cycle: A-1 → A-2 → A-1"],
        ),
        (
            with(ARM, "#90=WORK_REQUEST('WR-1','1',$,'');"),
            &["version “1” of the request “WR-1” is on line 29 too"],
        ),
        (
            MIM.replace("#41,(#30)", "#4,(#30)"),
            &["#42 APPLIED_DATE_ASSIGNMENT: its role or kind should be"],
        ),
        (String::new(), &["this is not a Part 21 file"]),
    ] {
        plant.write("a.stp", file);
        plant.refuses("import a.stp", expected);
        plant.refuses("check a.stp", expected);
    }
}

#[test]
fn a_file_cannot_close_a_cycle_with_what_is_here() {
    let plant = imported(ARM);
    plant
        .write("b.stp", ARM.replace("$,#5,#6)", "$,#6,#5)"))
        .refuses("import b.stp", &["would make a cycle"]);
}

#[test]
fn check_touches_no_store_and_strict_refuses_what_it_warns_of() {
    let plant = Plant::new();
    plant.write("a.stp", format!("\u{feff}{MIM}"));
    let ran = plant.run("check a.stp");
    has_all(
        &format!("{}{}", ran.out, ran.err),
        &[
            "a.stp: AP239 MIM, 130 instances, no errors",
            "warning: line 1, column 1: the file begins with",
        ],
    );
    assert!(ran.code == 0 && !plant.path("plant.db").exists());
    plant.refuses("import a.stp --strict", &["byte-order mark"]);
}

#[test]
fn the_schema_is_a_setting_that_the_flag_overrules() {
    let plant = Plant::with(&["Leak"]);
    plant.write("config.toml", "schema = 'mim'").ok("export a.stp");
    plant.ok("export b.stp --schema arm");
    assert!(
        plant.read("a.stp").contains("=VERSIONED_ACTION_REQUEST(")
            && plant.read("b.stp").contains("=WORK_REQUEST(")
    );
}

#[test]
fn the_desk_completes_the_path_previews_and_imports_only_when_told() {
    let plant = Plant::with(&["Ours"]);
    std::fs::create_dir(plant.path("inbox")).unwrap();
    plant
        .write("inbox/pump.stp", with(ARM, "#90=PROJECT('P','',$,(),$,$,$,$);"))
        .write("inbox/bad.stp", &ARM[..900]);
    let (mut desk, inbox) = (plant.desk(), plant.typed("inb"));
    desk.keys(&format!("I{inbox}<tab>b<ctrl-s>"))
        .shows(&["bad.stp: 1 error", "the file is cut short"]);
    desk.keys(&format!("{inbox}<tab>p<ctrl-s>")).shows(&[
        "Read as AP239 ARM",
        "1 request added, 1 kept as here",
        "1 conflict",
        "WR-1 description",
        "here: “Ours”",
        "in file: “Pump P-101 leaks at the seal",
        "1 PROJECT",
    ]);
    assert_eq!(plant.ids(""), "WR-1");
    desk.keys("t<ctrl-s>")
        .shows(&["Imported pump.stp: 1 request added, 1 updated", "u to undo", "2 of 2"])
        .keys("u")
        .shows(&["1 of 1"]);
}

#[test]
fn a_request_on_a_view_of_an_asset_is_on_that_asset() {
    let file = "ISO-10303-21;HEADER;FILE_DESCRIPTION((''),'2;1');FILE_NAME('','',(''),(''),'','','');
        FILE_SCHEMA(('AP239_PRODUCT_LIFE_CYCLE_SUPPORT_ARM_LF'));ENDSEC;DATA;
        #1=PRODUCT_AS_INDIVIDUAL('P-7','Pump',$);#2=PRODUCT_AS_REALIZED('A',$,#1);#3=VIEW_DEFINITION_CONTEXT('support','use',$);
        #4=PRODUCT_AS_INDIVIDUAL_VIEW('V',$,$,#3,(),#2);#5=WORK_REQUEST('R-1','1','Leak','corrective');
        #6=AFFECTED_ITEMS_ASSIGNMENT(#5,(#4));ENDSEC;END-ISO-10303-21;";
    let plant = Plant::new();
    plant.write("view.stp", file).ok("import view.stp");
    assert_eq!(plant.ids("asset:P-7"), "R-1");
}
