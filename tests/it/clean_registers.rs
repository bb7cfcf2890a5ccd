//! Merging duplicates, moving assets, their fields and spares, and ordering from suppliers.

use serde_json::{Value, json};

use crate::support::{Plant, Screen, first_sheet, has, has_all};

fn two_lines() -> Plant {
    let mut plant = Plant::new();
    plant.write("assets.csv", "id,name,parent,location,Criticality,Warranty until\nL-1,Line 1,,North,B,\nL-2,Line 2,,South,C,\nP-101,Pump,L-1,,A,2026-12-31\n");
    plant.at("05-04").ok("import assets.csv --as assets");
    plant
}

fn exported(plant: &Plant, kind: &str) -> String {
    plant.ok(&format!("export out.csv --as {kind} --force"));
    plant.read("out.csv")
}

/// Merges, and checks that one undo takes all of it back.
#[track_caller]
fn merge(plant: &Plant, arguments: &str) {
    let picture = || {
        (
            plant.everything(),
            ["assets", "locations", "people", "parts", "job-plans"]
                .map(|kind| exported(plant, kind)),
        )
    };
    let before = picture();
    plant.all(&[&format!("merge {arguments}"), "verify", "undo"]);
    assert_eq!(picture(), before);
    plant.all(&["redo", "verify"]);
}

#[test]
fn a_merged_asset_brings_its_work_and_readings_and_its_name_leads_on() {
    let plant = two_lines();
    plant.reports("add Leak --asset P101", &["P-101"]);
    plant.all(&[
        "add Noise --asset P-101",
        "meter read P-101 100 --unit hours --at 2026-05-01",
        "meter read P101 130 --unit hours --at 2026-05-03",
    ]);
    merge(&plant, "P101 --into P-101 --as assets");
    assert_eq!(plant.ids("asset:P-101 --sort id"), "WR-1 WR-2");
    has(&plant.json("meter list"), json!([{"asset": "P-101", "reading": 130}]));
    plant
        .write("more.csv", "id,description,asset,status\n7,Rattle,P101,open\n")
        .all(&["import more.csv", "add Rust --asset P101"]);
    plant
        .write("assets.csv", "id,name\nP-101,Pump\nP101,Old pump\n")
        .reports("import assets.csv --as assets", &["has been merged into P-101"]);
    assert_eq!(plant.ids("asset:P-101").split(' ').count(), 4);
    assert!(!exported(&plant, "assets").contains("P101"));
}

#[test]
fn meters_that_cannot_be_one_stop_the_merge() {
    let plant = two_lines();
    plant.all(&[
        "add Leak --asset X-1",
        "meter read P-101 100 --unit hours --at 2026-05-01",
        "meter read X-1 30 --unit hours --at 2026-05-03",
    ]);
    plant.refuses("merge X-1 --into P-101 --as assets", &["does not agree with"]);
    plant.refuses("merge P-101 --into P-101 --as assets", &["other than P-101"]);
}

#[test]
fn a_partner_s_file_that_names_the_duplicate_lands_on_the_kept_asset() {
    let (owner, contractor) = (two_lines(), Plant::new());
    for (site, name) in [(&owner, "Acme"), (&contractor, "Beta")] {
        site.write("config.toml", format!("user = 'ada'\norganization = '{name}'"));
    }
    owner.all(&["add Leak --asset P101", "export job.stp"]);
    contractor.all(&[
        &format!("import '{}'", owner.typed("job.stp")),
        "add Rust --asset P101",
        "export back.stp",
    ]);
    owner.all(&[
        "merge P101 --into P-101 --as assets",
        &format!("import '{}'", contractor.typed("back.stp")),
        "verify",
    ]);
    assert_eq!(owner.ids("asset:P-101").split(' ').count(), 2);
    assert!(!exported(&owner, "assets").contains("P101"));
}

#[test]
fn merged_parts_have_the_sum_of_their_stock_on_every_day() {
    let mut plant = Plant::with(&["Leak"]);
    plant.all(&["stock receive SEAL-40 10 --price 5", "stock receive SEAL40 4 --price 5"]);
    plant.at("03-03").all(&[
        "stock count SEAL40 3",
        "estimate WR-1 --craft Fitter --hours 1 --part SEAL-40=2 --part SEAL40=1",
    ]);
    plant.at("03-04").ok("complete WR-1");
    merge(&plant, "SEAL40 --into SEAL-40 --as parts");
    has(&plant.json("stock list"), json!([{"on_hand": 10}]));
    has_all(&plant.ok("list id:WR-1 --columns spent"), &["15.00"]);
    plant.ok("stock issue SEAL40 1");
    has(&plant.json("stock list"), json!([{"on_hand": 9}]));
}

#[test]
fn merged_people_locations_and_job_plans_keep_their_work() {
    let plant = two_lines();
    plant
        .write("people.csv", "name,craft\nAnn Fox,Fitter\nA. Fox,Fitter\n")
        .ok("import people.csv --as people");
    plant
        .write("plans.csv", "plan,step,description\nGrease,1,Wipe\nGreasing,1,Wipe it\n")
        .ok("import plans.csv --as job-plans");
    plant
        .write("work.csv", "id,description,location,status\nWR-1,Leak,Nord,open\n")
        .ok("import work.csv");
    plant.all(&[
        "estimate WR-1 --craft Fitter --hours 2",
        "rate 'Ann Fox' 40",
        "book A-1 --hours 2 --who 'A. Fox'",
        "pm add Weekly --asset P-101 --every weekly --plan Greasing",
    ]);
    merge(&plant, "'A. Fox' --into 'Ann Fox' --as people");
    merge(&plant, "Nord --into North --as locations");
    merge(&plant, "Greasing --into Grease --as job-plans");
    has_all(&plant.ok("show WR-1"), &["North", "labour 80.00 80.00"]);
    assert_eq!(plant.ids("at:North"), "WR-1");
    assert!(
        !exported(&plant, "people").contains("A. Fox")
            && !exported(&plant, "routines").contains("Greasing")
    );
}

#[test]
fn the_desk_suggests_the_near_match_and_merges_the_marked_rows() {
    let plant = two_lines();
    let mut desk = plant.desk();
    desk.keys("nLeak<tab>P101").shows(&["▶ P-101 Pump"]).keys("<ctrl-s>");
    assert_eq!(plant.ids("asset:P-101"), "WR-1");
    desk.keys("4/Line<enter>*;<enter>L-1<ctrl-s>").shows(&["Merged L-2 into L-1"]);
}

fn downtime(plant: &Plant) -> Vec<(Value, Value)> {
    let report = plant.json("report --month 2026-04");
    let lines =
        report["reliability"].as_array().unwrap().iter().filter(|it| it["asset"] != "P-101");
    let mut lines =
        Vec::from_iter(lines.map(|it| (it["asset"].clone(), it["downtime_hours"].clone())));
    lines.sort_by_key(|(asset, _)| asset.to_string());
    lines
}

#[test]
fn past_work_stays_with_the_line_where_it_happened() {
    let mut plant = two_lines();
    for (id, day, up) in [("WR-1", "04-05", "10:00"), ("WR-2", "04-20", "13:00")] {
        plant.at(&format!("{day} 16:00")).all(&[
            "add Stopped --asset P-101",
            &format!("status {id} issued"),
            &format!("failure {id} --down '2026-{day} 08:00' --up '2026-{day} {up}'"),
            &format!("complete {id} "),
        ]);
    }
    plant.at("05-04").all(&["add Rattle --asset P-101", "move P-101 --under L-2 --on 2026-04-10"]);
    assert_eq!(downtime(&plant), [(json!("L-1"), json!(2.0)), (json!("L-2"), json!(5.0))]);
    assert_eq!(
        ["asset:L-1", "asset:L-2", "at:North", "at:South"]
            .map(|it| plant.ids(&format!("{it} --sort id"))),
        ["WR-1", "WR-2 WR-3", "WR-1", "WR-2 WR-3"]
    );

    // An earlier move is entered late. It applies only until the date of the later move.
    plant.all(&["move P-101 --under '' --on 2026-04-01", "verify"]);
    assert_eq!(downtime(&plant), [(json!("L-2"), json!(5.0))]);
    plant.write("again.csv", exported(&plant, "assets")).ok("import again.csv");
    assert_eq!(downtime(&plant), [(json!("L-2"), json!(5.0))]);
    plant.refuses("move L-2 --under P-101", &["cycle"]);
    plant.refuses("move P-101 --under L-1 --on 2026-06-01", &["is in the future"]);
}

#[test]
fn the_fields_of_an_asset_filter_sort_and_print() {
    let plant = two_lines();
    plant.all(&["add Rust --asset L-2", "add Leak --asset P-101", "add Noise --asset L-1"]);
    assert_eq!(plant.ids("asset.criticality:A"), "WR-2");
    assert_eq!(plant.ids("--sort asset.criticality"), "WR-2 WR-3 WR-1");
    plant.refuses("list criticality:A", &["did you mean asset.Criticality:?"]);
    plant.refuses("list asset.colour:red", &["no asset has a field “colour”", "Criticality"]);
    has_all(&plant.ok("show WR-2"), &["Under warranty P-101 until 2026-12-31"]);
    assert!(!plant.ok("show WR-1").contains("warranty"));
    plant
        .write("config.toml", "[job_card]\nasset_fields = ['criticality']")
        .ok("export card.html --filter id:WR-2");
    has_all(&plant.read("card.html"), &["Criticality", "P-101 until 2026-12-31"]);
    plant
        .desk()
        .keys("4/L-2<enter>;field<enter>Crit<tab>A<ctrl-s>")
        .shows(&["Set Criticality of L-2"]);
    assert_eq!(plant.ids("asset.criticality:A --sort id"), "WR-1 WR-2");
}

#[test]
fn spares_start_from_what_was_used_and_can_be_edited() {
    let plant = two_lines();
    plant.all(&[
        "stock receive SEAL-40 5",
        "stock receive BELT-1 5",
        "add Leak --asset P-101",
        "estimate WR-1 --craft Fitter --hours 1 --part SEAL-40=1",
        "complete WR-1",
    ]);
    let mut desk = plant.desk();
    desk.keys("4/P-101<enter><end>i").shows(&["Spares", "SEAL-40 used in 1 job"]);
    desk.keys("<esc>;spares<enter>BELT<tab>SEAL<ctrl-s>i")
        .shows(&["BELT-1"])
        .hides("used in 1 job");
}

#[test]
fn the_list_to_reorder_is_by_supplier_fills_to_the_maximum_and_can_be_marked() {
    let plant = Plant::new();
    let parts = "Part no,Name,Qty,Min,Max,Supplier,Lead time\nA-1,Seal,1,2,10,Zeta,2 weeks\nB-1,Belt,0,1,,Acme,3\nC-1,Bolt,5,2,10,Acme,\nD-1,Oil,0,4,6,,\n";
    plant.write("parts.csv", parts).ok("import parts.csv");
    has_all(
        &plant.ok("stock reorder"),
        &["Acme:\nB-1 1 =", "Zeta:\nA-1 9 = 10 maximum − 1 on hand", "No supplier:\nD-1 6 ="],
    );
    plant
        .write("again.csv", exported(&plant, "parts"))
        .reports("import again.csv", &["4 parts left alone"]);
    plant
        .desk()
        .keys("6;reorder<enter>")
        .shows(&["Acme", "Zeta", "No supplier"])
        .keys(&format!("<ctrl-u>{}<tab><tab><right><ctrl-s>", plant.typed("order.xlsx")));
    assert_eq!(first_sheet(&plant.path("order.xlsx")).len(), 4);
    assert!(!plant.ok("stock reorder").contains("A-1"));
    has(
        &plant.json("stock list"),
        json!([{"on_order": {"due": "2026-03-16", "quantity": 9}}, {"on_order": {"due": "2026-03-05"}}, {}, {"on_order": {"due": "2026-03-09"}}]),
    );
    plant.refuses("stock set A-1 --maximum 1", &["less than the minimum"]);
}

#[test]
fn a_merge_that_changes_what_work_has_cost_says_so() {
    let plant = Plant::with(&["Leak"]);
    plant.all(&[
        "stock receive OIL-68 10 --price 4",
        "stock receive OIL68 10 --price 10",
        "stock issue OIL-68 3 --for WR-1",
    ]);
    plant.reports("merge OIL68 --into OIL-68 --as parts", &["changes from 12.00 to 21.00"]);
}
