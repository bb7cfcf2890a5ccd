//! The storeroom: its ledger, what jobs reserve and consume, and what to order.

use serde_json::{Value, json};

use crate::support::{Plant, Screen, column, has, has_all};

/// A plant with a request on P-101 for each of these quantities of SEAL-40.
fn wanting(quantities: &[&str]) -> Plant {
    let plant = Plant::new();
    for (number, quantity) in (1..).zip(quantities) {
        plant.ok(&format!("add 'Leak {number}' --asset P-101"));
        plant.ok(&format!(
            "estimate WR-{number} --craft Fitter --hours 2 --part SEAL-40={quantity}"
        ));
    }
    plant
}

fn part(plant: &Plant, number: &str) -> Value {
    let list = plant.json("stock list");
    list.as_array().unwrap().iter().find(|it| it["part"] == number).unwrap().clone()
}

#[track_caller]
fn seals(plant: &Plant, on_hand: i32, reserved: i32) {
    let expected =
        json!({"on_hand": on_hand, "reserved": reserved, "available": on_hand - reserved});
    has(&part(plant, "SEAL-40"), expected);
}

#[test]
fn one_receipt_readies_every_job_that_it_covers() {
    let plant = wanting(&["1", "2", "1"]);
    assert_eq!(plant.ids("is:waiting"), "WR-1 WR-2 WR-3");
    plant.reports("stock receive SEAL-40 3 --price 12.5", &["3 on hand", "WR-1, WR-2 are ready"]);
    assert_eq!((&*plant.ids("is:ready"), &*plant.ids("is:waiting")), ("WR-1 WR-2", "WR-3"));
    assert_eq!(plant.show("WR-3")["readiness"], "waits for SEAL-40");
    has(&part(&plant, "SEAL-40"), json!({"price": 12.5, "lacking": 1, "minimum": null}));
    seals(&plant, 3, 3);
    plant.ok("verify");
}

#[test]
fn of_two_jobs_that_want_the_last_one_only_one_is_ready() {
    let plant = wanting(&["1", "1", "1"]);
    plant.ok("stock receive SEAL-40 1");
    assert_eq!(plant.ids("is:ready"), "WR-1");
    plant.ok("edit WR-2 --due 2026-03-20");
    assert_eq!(plant.ids("is:ready"), "WR-2");
    plant.write("people.csv", "name,craft\nAnn Fox,Fitter\n").ok("import people.csv --as people");
    plant.ok("week --propose --accept");
    plant.ok("edit WR-3 --priority 1");
    assert_eq!(plant.ids("is:ready"), "WR-2", "what is scheduled keeps its part");
    plant.ok("status WR-2 cancelled");
    assert_eq!(plant.ids("is:ready"), "WR-3");
}

#[test]
fn a_part_that_was_issued_falls_once_when_its_job_is_completed() {
    let plant = wanting(&["1"]);
    plant.ok("stock receive SEAL-40 3 --price 10");
    plant.ok("stock issue SEAL-40 2 --for WR-1");
    seals(&plant, 1, 0);
    plant.ok("complete WR-1");
    seals(&plant, 1, 0);
    let used = &plant.show("WR-1")["activities"][0]["done"]["used"][1];
    has(used, json!({"part": "SEAL-40", "quantity": 2.0}));

    plant.ok("stock return SEAL-40 1 --for WR-1");
    let shown = plant.show("WR-1");
    assert_eq!(shown["activities"][0]["done"]["used"][1]["quantity"], 1.0);
    assert_eq!(shown["cost"]["parts"], 10);
    plant.refuses("stock return SEAL-40 2 --for WR-1", &["WR-1 can return at most 1 of SEAL-40"]);
}

#[test]
fn of_two_that_were_reserved_one_is_used_and_one_freed() {
    let plant = wanting(&["2", "1"]);
    plant.ok("stock receive SEAL-40 2");
    let mut desk = plant.desk();
    desk.keys("gc<tab>1<ctrl-s>").shows(&["Completed A-1, WR-1"]);
    seals(&plant, 1, 1);
    assert_eq!(column(&plant.json("stock ledger SEAL-40"), "quantity"), "-1 2");
    assert_eq!(plant.ids("is:ready"), "WR-2");
}

#[test]
fn completion_and_consumption_are_one_change() {
    let plant = wanting(&["1"]);
    plant.ok("stock receive SEAL-40 2");
    let fail =
        "CREATE TRIGGER dies BEFORE INSERT ON journal BEGIN SELECT RAISE(ABORT, 'killed'); END";
    plant.sqlite().execute_batch(fail).unwrap();
    plant.refuses("complete WR-1", &["killed"]);
    plant.sqlite().execute_batch("DROP TRIGGER dies").unwrap();
    assert_eq!(plant.ids("is:open"), "WR-1");
    seals(&plant, 2, 1);

    plant.ok("complete WR-1");
    seals(&plant, 1, 0);
    plant.ok("undo");
    assert_eq!(plant.ids("is:open"), "WR-1");
    seals(&plant, 2, 1);
}

#[test]
fn a_job_that_is_cancelled_or_deleted_frees_its_parts_and_accounts_for_the_issued() {
    let plant = wanting(&["2", "2"]);
    plant.ok("stock receive SEAL-40 9 --price 10");
    plant.ok("stock issue SEAL-40 1 --for WR-1");
    plant.ok("stock issue SEAL-40 1 --for WR-2");
    plant.reports("status WR-2 cancelled", &["1 of SEAL-40 was issued for WR-2"]);
    seals(&plant, 7, 1);
    assert_eq!(plant.show("WR-2")["cost"]["parts"], 10);

    plant.desk().keys("gd").shows(&["Deleted WR-1", "1 of SEAL-40 was issued for A-1"]);
    seals(&plant, 7, 0);
    has(&plant.json("stock ledger SEAL-40")[1], json!({"for": null, "note": "was for A-1"}));
    plant.ok("undo");
    seals(&plant, 7, 1);
    plant.ok("verify");
}

#[test]
fn each_issue_has_the_average_of_the_time_when_it_happened() {
    let plant = wanting(&["1", "1", "1"]);
    plant.reports("stock issue SEAL-40 1 --for WR-1", &["down to -1"]);
    plant.ok("stock receive SEAL-40 3 --price 10");
    plant.ok("stock issue SEAL-40 1 --for WR-2");
    plant.ok("stock receive SEAL-40 1 --price 30 --at 2026-02-01");
    plant.ok("complete WR-3");
    let costs = ["WR-1", "WR-2", "WR-3"].map(|id| plant.show(id)["cost"]["parts"].clone());
    assert_eq!(costs, [30, 10, 10]);

    plant.ok("stock return SEAL-40 1 --for WR-2");
    has(&part(&plant, "SEAL-40"), json!({"on_hand": 2, "price": 10}));
    plant.ok("stock receive SEAL-40 -2 --price 99");
    has(&part(&plant, "SEAL-40"), json!({"on_hand": 0, "price": 10}));
}

#[test]
fn a_tenth_of_a_litre_thirty_times_is_exactly_three_and_needs_no_job() {
    let plant = Plant::new();
    plant.ok("stock receive OIL '3 l'");
    let mut desk = plant.desk();
    desk.keys("6").keys(&"-0,1<ctrl-s>".repeat(30)).shows(&["Issued 0.1 litres of OIL: 0 on hand"]);
    has(&part(&plant, "OIL"), json!({"on_hand": 0, "unit": "litre"}));
    plant.refuses("stock receive OIL '2 kg'", &["stocked by the litre, not the kilogram"]);
}

#[test]
fn a_count_sets_the_balance_and_a_late_receipt_says_that_it_came_before() {
    let plant = Plant::new();
    plant.ok("stock receive SEAL-40 5 --at 2026-02-01");
    plant.reports("stock count SEAL-40 3", &["a difference of -2"]);
    plant.reports("stock receive SEAL-40 1 --at yesterday", &["was counted on 2026-03-02"]);
    seals(&plant, 3, 0);
}

#[test]
fn bad_input_is_refused_and_moves_nothing() {
    let plant = wanting(&["1"]);
    for (line, expected) in [
        ("issue SEAL-4O 1", "did you mean SEAL-40?"),
        ("issue SEAL-40 0", "cannot be 0"),
        ("issue SEAL-40 -1", "cannot be -1"),
        ("count SEAL-40 -1", "cannot be -1"),
        ("receive NEW 1,200", "could be 1.200 or 1200"),
        ("receive NEW 1e9", "not a number"),
        ("receive NEW 999999999999", "too large"),
        ("receive NEW 1 --price -3", "below zero"),
        ("receive NEW 1 --at 2027-01-01", "is in the future"),
        ("issue SEAL-40 1 --for WR-9", "WR-9"),
        ("set SEAL-40 --ordered 3", "needs the day"),
    ] {
        plant.refuses(&format!("stock {line}"), &[expected]);
    }
    has(&plant.json("stock list"), json!([{"part": "SEAL-40", "stocked": false}]));
}

#[test]
fn a_tick_keeps_its_meaning_and_what_is_always_there_blocks_nothing() {
    let plant = wanting(&["1", "1"]);
    let mut desk = plant.desk();
    desk.keys("GH");
    assert_eq!(plant.ids("is:ready"), "WR-2");
    assert!(!desk.screen().contains("Stock"));
    plant.ok("stock receive SEAL-40 1");
    assert_eq!(plant.ids("is:ready"), "WR-2", "the one seal is the one that was seen");
    plant.ok("stock set SEAL-40 --always-there");
    assert_eq!(plant.ids("is:ready"), "WR-1 WR-2");
}

#[test]
fn work_is_scheduled_from_the_day_that_its_part_is_to_arrive() {
    let mut plant = wanting(&["1", "5"]);
    plant.write("people.csv", "name,craft\nAnn Fox,Fitter\n").ok("import people.csv --as people");
    plant.ok("stock set SEAL-40 --on-order 2026-03-12 --ordered 2");
    assert_eq!(plant.show("WR-1")["readiness"], "waits for SEAL-40, on order for 12 Mar");
    let week = plant.json("week --propose");
    has(
        &week["activities"],
        json!([{"request": "WR-1", "spans": [{"start": "2026-03-12T07:00"}]}]),
    );
    has(&week["left_out"], json!([{"request": "WR-2", "reason": "waits for SEAL-40"}]));

    plant.now = "2026-03-13T08:00:00+03:00".into();
    assert_eq!(plant.show("WR-1")["readiness"], "waits for SEAL-40", "the order is late");
    plant.ok("stock receive SEAL-40 1");
    has(&part(&plant, "SEAL-40"), json!({"on_order": {"quantity": 1}}));
    plant.ok("stock receive SEAL-40 1");
    has(&part(&plant, "SEAL-40"), json!({"on_order": null}));
}

#[test]
fn an_alternative_or_a_kit_is_reserved_picked_and_consumed_in_its_place() {
    for (link, number) in [("", "SEAL-41"), ("kit", "SEAL-40")] {
        let plant = Plant::new();
        plant.ok("add Leak");
        plant.ok("estimate WR-1 --craft Fitter --hours 2 --part SEAL-40=1 --part SEAL-41=1");
        let relation = if link.is_empty() { "alternative" } else { link };
        let link = "INSERT INTO required_resource_relationship (instance, name, relating, related)
            SELECT (SELECT min(instance) FROM required_resource), ?, a.instance, b.instance
            FROM required_resource a, required_resource b WHERE a.name = 'SEAL-40' AND b.name = 'SEAL-41'";
        plant.sqlite().execute(link, [relation]).unwrap();
        plant.ok("rebuild");
        plant.reports(&format!("stock receive {number} 1"), &["WR-1 is ready"]);
        plant.ok("export pack.html");
        let pack = plant.read("pack.html");
        assert_eq!(pack.split_once("Pick list").unwrap().1.matches("SEAL-4").count(), 1);
        assert!(pack.split_once("Pick list").unwrap().1.contains(number));
        plant.ok("complete WR-1");
        assert_eq!(column(&plant.json("stock list"), "on_hand"), "0 0");
        assert_eq!(
            column(&plant.show("WR-1")["activities"][0]["done"]["used"], "part"),
            format!("null {number}")
        );
    }
}

#[test]
fn the_alternative_that_was_really_used_is_charged_alone_in_any_order_of_paperwork() {
    let complete = "complete WR-1 --at 07:00";
    let slip = "stock issue SEAL-41 2 --for WR-1 --at 06:00";
    let routes: [(&[&str], &str, i32); 6] = [
        (&[complete], "8 10", 20),
        (&["complete WR-1 --used SEAL-41=2"], "10 8", 30),
        (&["complete WR-1 --used SEAL-40=1 --used SEAL-41=1"], "9 9", 25),
        (&[slip, complete], "10 8", 30),
        (&[complete, slip], "10 8", 30),
        // A slip that is both dated and entered after the work is for an extra part.
        (&[complete, "stock issue SEAL-41 1 --for WR-1"], "8 9", 35),
    ];
    for (route, on_hand, cost) in routes {
        let plant = Plant::new();
        plant.ok("add Leak");
        plant.ok("estimate WR-1 --craft Fitter --hours 2 --part SEAL-40=2 --part SEAL-41=2");
        let link = "INSERT INTO required_resource_relationship (instance, name, relating, related)
            SELECT (SELECT min(instance) FROM required_resource), 'alternative', a.instance, b.instance
            FROM required_resource a, required_resource b WHERE a.name = 'SEAL-40' AND b.name = 'SEAL-41'";
        plant.sqlite().execute(link, []).unwrap();
        plant.ok("rebuild");
        plant.ok("stock receive SEAL-40 10 --price 10 --at 05:00");
        plant.ok("stock receive SEAL-41 10 --price 15 --at 05:00");
        for line in route {
            let is_late_slip = *line == slip && route[0] == complete;
            plant.reports(
                line,
                if is_late_slip { &["used SEAL-41 instead of SEAL-40"] } else { &[] },
            );
        }
        assert_eq!(column(&plant.json("stock list"), "on_hand"), on_hand, "{route:?}");
        assert_eq!(plant.show("WR-1")["cost"]["parts"], cost, "{route:?}");
        plant.ok("verify");
    }
}

#[test]
fn correcting_work_that_is_older_than_the_ledger_moves_nothing() {
    let plant = wanting(&["2"]);
    plant.ok("complete WR-1");
    plant.ok("stock receive SEAL-40 5");
    let mut desk = plant.desk();
    desk.keys("/<ctrl-u><enter><tab><tab>c<tab>3<ctrl-s>").shows(&["Corrected the work done"]);
    seals(&plant, 5, 0);
}

#[test]
fn the_list_to_order_adds_up_minimums_work_and_routines() {
    let plant = wanting(&["3"]);
    plant.desk().keys("TReseal<ctrl-s>");
    let plan = plant.sqlite().query_row(
        "SELECT max(name) FROM activity_method WHERE name LIKE '%Reseal'",
        [],
        |row| row.get::<_, String>(0),
    );
    plant.ok(&format!(
        "pm add Reseal --asset P-101 --every '2 week' --from 2026-03-10 --plan '{}'",
        plan.unwrap()
    ));
    plant.ok("stock receive SEAL-40 2 --price 10");
    plant.ok("stock set SEAL-40 --minimum 4 --on-order fri --ordered 1");
    plant.ok("stock set =BOLT --minimum 1");
    plant.ok("stock set NUT --bin A-1");
    has_all(
        &plant.ok("stock reorder"),
        &["SEAL-40 10 = 4 minimum + 3 for work + 6 for routines − 2 on hand − 1 on order"],
    );
    assert_eq!(column(&plant.json("stock list --low"), "part"), "=BOLT SEAL-40");
    plant.reports("stock reorder order.csv --weeks 0", &["2 parts"]);
    has_all(&plant.read("order.csv"), &["'=BOLT,'=BOLT,1,", "SEAL-40,SEAL-40,4,,,2,4,3,,1,10,40"]);
    plant.refuses("stock reorder order.stp", &["written as a table"]);
}

#[test]
fn the_pick_list_is_in_the_order_of_bins() {
    let plant = Plant::new();
    plant.ok("add Leak");
    plant.ok("estimate WR-1 --craft Fitter --hours 2 --part AAA=1 --part BBB=1 --part CCC=1");
    plant.ok("stock set BBB --bin A-10");
    plant.ok("stock set CCC --bin A-9");
    plant.ok("export pack.html");
    let pack = plant.read("pack.html");
    let list = pack.split_once("Pick list").unwrap().1;
    assert!(["A-9", "CCC", "A-10", "BBB", "AAA"].map(|it| list.find(it).unwrap()).is_sorted());
}

#[test]
fn the_storeroom_shows_who_wants_a_part_and_takes_its_movements() {
    let plant = wanting(&["1", "1"]);
    let mut desk = plant.desk();
    desk.keys("6").shows(&["SEAL-40", "2 short", "WR-1 Leak 1 1 each waits"]);
    desk.keys("+1<tab>12,50<ctrl-s>").shows(&[
        "WR-1 is ready",
        "WR-1 Leak 1 1 each reserved",
        "receipt +1 at 12.50",
    ]);
    desk.keys("eA-01<tab>2<ctrl-s>").shows(&["A-01", "6 Stock"]);
    desk.keys("<tab>j-1<ctrl-s>").shows(&["Issued 1 of SEAL-40 for A-2", "leaves WR-1 waiting"]);
    desk.keys("<tab>d").shows(&["Deleted the issue of SEAL-40"]);
    desk.keys("<esc>d").shows(&["SEAL-40 has movements"]);
    desk.keys("<tab>g<enter>").shows(&["Work requests", "reserved"]);
    seals(&plant, 1, 1);
}

#[test]
fn marked_parts_are_counted_down_one_column_and_set_together() {
    let plant = Plant::new();
    let rows: String = (1..=500).map(|number| format!("P-{number},Part {number}\n")).collect();
    plant.write("parts.csv", format!("id,name\n{rows}")).ok("import parts.csv --as parts");
    let mut desk = plant.desk();
    desk.keys("6G").shows(&["P-500", "P-499"]).keys("kk<space><space><space>");
    desk.keys("X4<tab><tab>7<ctrl-s>").shows(&["Entered the count of 2 parts"]);
    desk.keys("/p-49<enter>*e<tab>5<ctrl-s>").shows(&["Set how 11 parts are kept"]);
    assert_eq!(plant.json("stock list --low").as_array().unwrap().len(), 11);
    assert_eq!([&part(&plant, "P-498")["on_hand"], &part(&plant, "P-500")["on_hand"]], [4, 7]);
}

#[test]
fn correcting_a_receipt_mends_the_cost_of_what_was_issued_and_leaves_a_count_true() {
    let plant = wanting(&["10"]);
    plant.ok("stock receive SEAL-40 100 --price 0.5");
    plant.ok("stock receive SEAL-40 100 --price 50");
    let mut desk = plant.desk();
    desk.keys("6-<ctrl-s>").shows(&["Issued 10 of SEAL-40 for WR-1"]);
    desk.keys("X90<ctrl-s><tab><tab>jje<tab>0.5<ctrl-s>")
        .shows(&["the cost of WR-1 has been recalculated"]);
    assert_eq!(plant.show("WR-1")["cost"]["parts"], 5);
    desk.keys("d").shows(&["stays as it was counted"]);
    has(&part(&plant, "SEAL-40"), json!({"on_hand": 90, "price": 0.5}));
}

#[test]
fn an_issue_for_the_wrong_job_is_given_to_the_right_one() {
    let plant = wanting(&["1", "1"]);
    plant.ok("stock receive SEAL-40 1 --price 10");
    plant.ok("stock issue SEAL-40 1 --for WR-1");
    plant.desk().keys("6<tab><tab>e<tab>WR-2<tab><ctrl-s>").shows(&["Corrected the issue"]);
    assert_eq!(["WR-1", "WR-2"].map(|id| plant.show(id)["cost"]["parts"].clone()), [0, 10]);
}

#[test]
fn a_bare_number_is_in_the_unit_that_the_part_is_stocked_in() {
    let plant = Plant::with(&["Squeak", "Squeal"]);
    plant.ok("stock receive GREASE '5 kg'");
    let mut desk = plant.desk();
    desk.keys("gEFitter<tab>1<tab><tab><tab>GREASE<tab>0.5<ctrl-s>").shows(&["WR-1: ready"]);
    desk.keys("c<tab>0.8<ctrl-s>");
    assert_eq!(part(&plant, "GREASE")["on_hand"], 4.2);
    let line = "estimate WR-2 --craft Fitter --hours 1 --part 'GREASE=5 litre'";
    plant.refuses(line, &["stocked by the kilogram, not the litre"]);
}

#[test]
fn a_movement_that_anothers_issue_or_count_rests_on_is_not_undone_or_redone() {
    let plant = wanting(&["1"]);
    plant.ok("stock receive SEAL-40 40 --price 2 --user bo");
    plant.ok("stock receive SEAL-40 10 --price 10");
    plant.ok("stock issue SEAL-40 45 --user bo");
    plant.refuses("undo", &["Issued 45 of SEAL-40", "by bo, depends on it"]);
    plant.ok("undo --user bo");
    plant.ok("undo");

    plant.ok("stock count SEAL-40 39 --user bo");
    plant.refuses("redo", &["it conflicts with “Counted 39 of SEAL-40", "by bo"]);
    seals(&plant, 39, 1);

    // An issue does not depend on an earlier issue, or on a movement of another part, so both can be undone.
    plant.ok("stock issue SEAL-40 3");
    plant.ok("stock receive BELT 1");
    plant.ok("stock issue SEAL-40 6 --user bo");
    plant.ok("undo");
    plant.ok("undo");
    seals(&plant, 33, 1);
}

#[test]
fn a_movement_is_refused_once_if_the_part_has_moved_since_its_form_was_opened() {
    let plant = wanting(&["1"]);
    plant.ok("stock receive SEAL-40 1");
    let mut desk = plant.desk();
    desk.keys("6-").shows(&["1 on hand"]);
    plant.ok("stock issue SEAL-40 1 --for WR-1 --user bo");
    desk.keys("<ctrl-s>").shows(&["changed after you opened the form", "0 on hand"]);
    seals(&plant, 0, 0);
    desk.keys("<ctrl-s>").shows(&["-1 on hand"]);
}
