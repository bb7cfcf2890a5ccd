//! Typed times, with offsets and across changes of the clocks.

use crate::support::{Plant, Screen};

#[test]
fn a_typed_offset_is_kept_and_one_that_cannot_be_read_is_refused() {
    let mut plant = Plant::with(&["Leak"]);
    plant.now = "2026-03-03T08:00:00+03:00".into();
    plant.ok("status WR-1 issued --at 2026-03-02T14:40:00+09:00");
    assert_eq!(plant.show("WR-1")["history"][1]["at"], "2026-03-02T14:40:00+09:00");
    crate::support::has_all(
        &plant.ok("show WR-1"),
        &["2026-03-02 08:15+03:00", "2026-03-02 14:40+09:00"],
    );
    plant.desk().shows(&["2 Mar 08:40 issued"]);
    plant.refuses(
        "status WR-1 deferred --at '2026-03-02 15:00+nine'",
        &["--at", "“+nine” is not an offset"],
    );
}

/// Only Unix takes its time zone from the environment.
#[cfg(unix)]
#[test]
fn a_time_that_came_twice_is_the_first_and_a_skipped_one_moves_on_with_the_clocks() {
    const BERLIN: &str = "CET-1CEST,M3.5.0,M10.5.0/3";
    const SYDNEY: &str = "AEST-10AEDT,M10.1.0,M4.1.0/3";
    // It is summer in one zone whenever it is winter in the other, so code that uses today's offset fails in one zone.
    for (zone, typed, meant) in [
        (BERLIN, "2024-10-27 02:30", "2024-10-27T02:30:00+02:00"),
        (BERLIN, "2024-10-27 03:00", "2024-10-27T03:00:00+01:00"),
        (BERLIN, "2024-03-31 02:30", "2024-03-31T03:30:00+02:00"),
        (BERLIN, "2024-03-31 01:59", "2024-03-31T01:59:00+01:00"),
        (SYDNEY, "2024-04-07 02:30", "2024-04-07T02:30:00+11:00"),
        (SYDNEY, "2024-10-06 02:30", "2024-10-06T03:30:00+11:00"),
    ] {
        let mut plant = Plant::new();
        plant.now = "2024-01-01T08:00:00Z".into();
        plant.ok("add Leak");
        let mut command = plant.command(&format!("status WR-1 issued --at '{typed}'"));
        assert!(
            command.env("TZ", zone).env_remove("WRENCHDESK_NOW").output().unwrap().status.success()
        );
        assert_eq!(plant.show("WR-1")["history"][1]["at"], meant);
    }
}
