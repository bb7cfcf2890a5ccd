//! A store large enough for the paths that only large ones take. Speed is for the benchmark.

use crate::support::{Plant, Screen, backlog};

#[test]
fn a_large_import_is_listed_paged_changed_and_undone() {
    let plant = Plant::new();
    plant.write("backlog.csv", backlog(7000)).ok("import backlog.csv");
    let listed = plant.ok("list --sort priority");
    plant.ok("rebuild");
    assert!(plant.ok("list --sort priority") == listed);
    // A limit must give the first rows of the same order.
    for sort in ["id", "-id", "priority", "-due", "-asset", "summary"] {
        let sorted = plant.ok(&format!("list 7 --sort={sort}"));
        assert!(sorted.lines().count() > 1000);
        assert!(sorted == plant.ok(&format!("list 7 --sort={sort} --limit 9000")), "{sort}");
    }

    let mut desk = plant.desk();
    desk.press("2").shows(&["Reading…"]).idle().shows(&["9 Mar", "No planned work"]);
    desk.press("]").shows(&["16 Mar", "No planned work"]);
    desk.press("5").shows(&["Reading…"]).idle().shows(&["700 open"]).keys("1");
    desk.shows(&["700 of 7,000", "▶ B-20 1"]).keys("G").shows(&["▶ B-6990 3"]);
    desk.keys("g").keys(&"j".repeat(349)).shows(&["▶ B-7000 1"]).keys("j").shows(&["▶ B-10 3"]);
    desk.keys("/<ctrl-u><enter>").shows(&["7,000 of 7,000"]).keys("G").shows(&["▶ B-6999 4"]);
    desk.keys("<esc>").press("nSmoke<ctrl-s>").shows(&["▶ WR-1", "700 of 7,000"]);
    desk.idle().shows(&["▶ WR-1", "701 of 7,001"]).keys("uu").shows(&["Nothing here yet"]);
    desk.keys("<ctrl-r>").shows(&["700 of 7,000"]);
}
