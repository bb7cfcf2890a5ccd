//! Meters, their readings, and the routines that fall due by a meter.

use serde_json::{Value, json};

use crate::support::{Plant, Screen, column, has, has_all};

fn on(plant: &mut Plant, day: &str) {
    plant.now = format!("2026-{day}T08:00:00+03:00");
}

/// Goes on to a day, and reads the meter of AC-1.
#[track_caller]
fn read(plant: &mut Plant, day: &str, arguments: &str) {
    on(plant, day);
    plant.ok(&format!("meter read AC-1 {arguments}"));
}

/// A plant whose AC-1 showed 1000 hours on 1 January.
fn compressor() -> Plant {
    let mut plant = Plant::new();
    read(&mut plant, "01-01", "1000");
    plant
}

fn meter(plant: &Plant) -> Value {
    plant.json("meter list")[0].clone()
}

fn next(plant: &Plant) -> Value {
    plant.json("pm list")[0].clone()
}

fn mark(plant: &Plant) -> Value {
    next(plant)["meters"][0]["due_at"].clone()
}

#[test]
fn a_reading_far_too_high_is_queried_before_it_makes_work_due() {
    let mut plant = compressor();
    plant.ok("pm add Oil --asset AC-1 --every '500 hour'");
    on(&mut plant, "01-11");
    plant.refuses("meter read AC-1 11000", &["only 241 is possible", "--force", "--new-meter"]);
    assert_eq!(plant.ok("pm raise"), "");

    plant.ok("meter read AC-1 11000 --force");
    assert_eq!(plant.ok("pm raise"), "WR-1\n");
    plant.ok("meter read AC-1 1100 --at 08:00");
    plant.ok("status WR-1 cancelled");
    assert_eq!(mark(&plant), 1500);
}

#[test]
fn kilometres_and_cycles_have_limits_of_their_own() {
    let mut plant = Plant::new();
    read(&mut plant, "01-01", "0 --unit km");
    read(&mut plant, "01-01", "0 --unit cycle");
    read(&mut plant, "01-11", "50000 --unit cycle");
    on(&mut plant, "01-12");
    plant.refuses("meter read AC-1 40000 --unit km", &["only 31800 is possible"]);
    plant.refuses("meter read AC-1 550000 --unit cycle", &["is possible in that time"]);
    plant.refuses("meter read AC-1 7", &["km", "cycles", "--unit"]);
    plant.ok("meter read AC-1 59000 --unit cycle");
}

#[test]
fn totals_rates_and_dates_follow_late_corrected_and_undone_readings() {
    let mut plant = compressor();
    plant.ok("pm add Oil --asset AC-1 --every '500 hour'");
    has(&next(&plant), json!({"due": null, "meters": [{"due_at": 1500}]}));
    read(&mut plant, "01-11", "1100");
    has(&next(&plant), json!({"due": "2026-02-20", "estimate": true}));

    plant.reports("meter read AC-1 1200 --at '2026-01-11 08:00'", &["in place of 1100"]);
    plant.ok("meter read AC-1 1090 --at 2026-01-06");
    has(&meter(&plant), json!({"reading": 1200, "per_day": 20, "at": "2026-01-11T08:00:00+03:00"}));
    assert_eq!(next(&plant)["due"], "2026-01-26");
    plant.refuses("meter read AC-1 1201 --at 2026-01-10", &["higher than the later 1200"]);

    plant.ok("undo");
    plant.ok("undo");
    has(&meter(&plant), json!({"total": 1100, "per_day": 10}));
    plant.ok("meter read AC-1 900 --force");
    has(&meter(&plant), json!({"total": 900, "per_day": 0}));
}

#[test]
fn a_routine_follows_a_correction_of_the_reading_that_it_counts_from() {
    let plant = compressor();
    plant.ok("pm add Oil --asset AC-1 --every '500 hour'");
    plant.ok("meter read AC-1 1000.5");
    assert_eq!(mark(&plant), 1500);
    plant.ok("undo");
    plant.ok("meter read AC-1 100 --at 08:00");
    assert_eq!(mark(&plant), 600);
}

#[test]
fn decimals_are_kept_and_each_routine_has_its_own_lead() {
    let mut plant = compressor();
    plant.ok("pm add Grease --asset AC-1 --every '10 hour' --lead '0.5 hour'");
    plant.ok("pm add Drain --asset AC-1 --every '10 hour'");
    read(&mut plant, "01-02", "1009.4");
    assert_eq!(meter(&plant)["total"], 1009.4);
    assert_eq!(plant.ok("pm raise"), "");
    read(&mut plant, "01-03", "1009.5");
    assert_eq!(plant.ok("pm raise"), "WR-1\n");
    assert_eq!(plant.show("WR-1")["description"], "Grease");
    assert_eq!(plant.ok("pm raise"), "");
}

#[test]
fn of_hours_and_months_both_are_shown_the_first_raises_and_both_count_anew() {
    let mut plant = compressor();
    plant.ok("pm add Oil --asset AC-1 --every '500 hour' --every '6 month'");
    has_all(&plant.ok("pm list"), &["at 1500 hours or on 2026-07-01"]);
    assert_eq!(plant.ok("pm raise"), "");

    read(&mut plant, "02-01", "1500");
    assert_eq!(plant.ok("pm raise"), "WR-1\n");
    plant.ok("status WR-1 completed");
    plant.desk().keys("3").shows(&["500 hours or 6 months", "at 2000 hours or on 2026-08-01"]);

    read(&mut plant, "07-31", "1600");
    assert_eq!(plant.ok("pm raise"), "");
    on(&mut plant, "08-01");
    assert_eq!(plant.ok("pm raise"), "WR-2\n");
    has_all(&plant.ok("pm list"), &["at 2100 hours or on 2027-02-01"]);
}

#[test]
fn service_is_at_fixed_marks_or_from_the_last_service() {
    for (flag, expected) in [("", 1900), ("--floating", 1960)] {
        let mut plant = compressor();
        plant.ok(&format!("pm add Oil --asset AC-1 --every '500 hour' --last-service 900 {flag}"));
        read(&mut plant, "02-01", "1410");
        assert_eq!(plant.ok("pm raise"), "WR-1\n");
        read(&mut plant, "02-05", "1460");
        plant.ok("status WR-1 completed");
        read(&mut plant, "02-10", "1500");
        assert_eq!(mark(&plant), expected);
    }
}

#[test]
fn a_long_gap_raises_one_request_and_a_routine_without_readings_waits_for_the_first() {
    let mut plant = Plant::new();
    on(&mut plant, "01-01");
    plant.ok("pm add Grease --asset AC-1 --every '10 hour'");
    assert_eq!(plant.ok("pm raise"), "");
    read(&mut plant, "01-02", "5000");
    assert_eq!(plant.ok("pm raise"), "");
    read(&mut plant, "06-01", "7005");
    assert_eq!(plant.ok("pm raise"), "WR-1\n");
    assert_eq!(plant.ok("pm raise"), "");
    assert_eq!(mark(&plant), 7010);
}

#[test]
fn the_rate_of_use_puts_a_service_in_its_week_and_accepting_raises_it_once() {
    let mut plant = compressor();
    plant.ok("pm add Oil --asset AC-1 --every '500 hour'");
    read(&mut plant, "02-13", "1430");
    assert_eq!(plant.ok("pm raise"), "");
    plant.ok("week 2026-02-20 --propose --accept");
    assert_eq!(column(&plant.json("list"), "due"), "2026-02-20");
    read(&mut plant, "02-21", "1510");
    assert_eq!(plant.ok("pm raise"), "");
}

#[test]
fn a_lower_reading_is_a_mistake_a_rollover_or_a_new_meter() {
    let mut plant = Plant::new();
    read(&mut plant, "01-01", "9950");
    on(&mut plant, "01-11");
    plant.refuses("meter read AC-1 30", &["lower than 9950", "--rollover", "--new-meter"]);
    plant.reports("meter read AC-1 30 --rollover", &["rolled over at 10000"]);
    has(&meter(&plant), json!({"reading": 30, "total": 10030}));

    on(&mut plant, "01-21");
    plant.reports("meter read AC-1 20 --new-meter", &["count as use"]);
    has(&meter(&plant), json!({"reading": 20, "total": 10050, "per_day": 5}));
    plant.ok("meter read AC-1 70 --at 2026-01-15");
    assert_eq!(meter(&plant)["total"], 10090);

    on(&mut plant, "01-22");
    plant.reports("meter read AC-1 4000 --new-meter", &["starting point"]);
    read(&mut plant, "01-23", "4010");
    has(&meter(&plant), json!({"reading": 4010, "total": 10100}));
    plant.ok("verify");
}

#[test]
fn what_cannot_be_meant_is_refused_with_the_cause() {
    let plant = compressor();
    plant.refuses("meter read AC-1 -5", &["negative"]);
    plant.refuses("meter read AC-1 1001 --at tomorrow --force", &["future"]);
    plant.refuses("meter read AC-1 1001 --unit litre", &["hour, km, mile or cycle"]);
    plant.refuses("meter read AC-1 1001 --rollover", &["not a rollover"]);
    for (flags, cause) in [
        ("--every '0 hour'", "more than 0"),
        ("--every '5 hour' '6 hour'", "two rules"),
        ("--every '50 hour' --lead 5", "5 hour"),
        ("--every '50 hour' --lead '50 hour'", "not less than"),
        ("--every '50 hour' --from today", "--last-service"),
        ("--every weekly --last-service 900", "does not use"),
    ] {
        plant.refuses(&format!("pm add Oil --asset AC-1 {flags}"), &[cause]);
    }
}

#[test]
fn a_round_is_typed_down_one_column_and_asks_about_a_doubt() {
    let mut plant = compressor();
    plant.ok("meter read AC-2 500");
    on(&mut plant, "01-11");
    let mut desk = plant.desk();
    desk.keys("%1100<enter>20").shows(&["lower than 500", "● mistake", "new meter"]);
    desk.keys("<ctrl-s>").shows(&["✗ AC-2: 20 hours is lower"]);
    desk.keys("<tab>n<ctrl-s>").shows(&["Read 2 meters"]);
    assert_eq!(column(&plant.json("meter list"), "total"), "1100 520");
    desk.keys("u");
    assert_eq!(column(&plant.json("meter list"), "total"), "1000 500");
}

#[test]
fn on_the_desk_readings_are_corrected_and_deleted() {
    let mut plant = compressor();
    read(&mut plant, "01-05", "10 --new-meter");
    read(&mut plant, "01-11", "100");
    let mut desk = plant.desk();
    desk.keys(":readings<enter><enter><enter>90<ctrl-s>").shows(&["in place of 100"]);
    desk.keys(":readings<enter><enter><down><delete>").shows(&["Deleted the reading"]);
    has(&meter(&plant), json!({"reading": 90, "total": 1090}));
}

#[test]
fn deleting_a_reading_that_was_wrongly_called_a_new_meter_restores_the_total() {
    let mut plant = compressor();
    read(&mut plant, "01-05", "10 --new-meter");
    read(&mut plant, "01-11", "1100 --force");
    plant.desk().keys(":readings<enter><enter><down><delete>");
    assert_eq!(meter(&plant)["total"], 1100);
}

#[test]
fn the_desk_starts_a_meter_and_a_routine_by_it() {
    let plant = Plant::with(&["Leak --asset AC-1"]);
    let mut desk = plant.desk();
    desk.keys("%").shows(&["New meter"]).keys("<tab><tab>1200<ctrl-s>");
    desk.keys("3nOil<tab>AC-1<tab>").hides("Last service");
    desk.keys("500 hours<tab><tab><tab><tab><tab>1000<tab>50<ctrl-s>").shows(&["Added PM-1"]);
    assert_eq!(mark(&plant), 1500);
    desk.keys("e").shows(&["Last service 1000 hours", "Meter lead 50 hours"]);
}

#[test]
fn the_sample_has_compressors_with_hours_and_a_service_by_them() {
    let plant = Plant::sample();
    assert_eq!(column(&plant.json("meter list"), "asset"), "AC-1 AC-2");
    has_all(&plant.ok("pm list"), &["at 20000 hours", "at 10500 hours"]);
}

#[test]
fn a_service_that_a_mistyped_reading_raised_is_raised_again_when_it_is_really_due() {
    let mut plant = compressor();
    plant.ok("pm add Oil --asset AC-1 --every '500 hour'");
    read(&mut plant, "01-26", "1510");
    assert_eq!(plant.ok("pm raise"), "WR-1\n");
    plant.ok("meter read AC-1 1410 --at 08:00");
    plant.ok("status WR-1 cancelled");
    read(&mut plant, "02-05", "1550");
    assert_eq!(plant.ok("pm raise"), "WR-2\n");
    assert_eq!(mark(&plant), 2000);
}
