//! What is promised to planners on one host holds across machines.

use serde_json::json;

use super::{Site, assert_cache_is_true, cache_of, tables_of, wait_for};
use crate::support::{Plant, Ran, Screen, column, has, has_all};

#[test]
fn a_store_goes_to_a_server_and_comes_back_whole() {
    let plant = Plant::sample();
    plant.write("seal.jpg", [0, 255, 1]).ok("attach WR-1 seal.jpg");
    plant
        .write("odd.csv", "id,description\nX-1,'; DROP TABLE site; -- \\ \"Течь\" \u{ffff}0\n")
        .ok("import odd.csv");
    let Some(site) = Site::of(&plant) else { return };
    plant.refuses(&format!("publish {}", site.url("owner")), &["not empty"]);
    let ann = site.machine("ann");
    for line in [
        "list --json",
        "show WR-1 --json",
        "show X-1 --json",
        "week",
        "report",
        "stock list",
        "list pump",
    ] {
        assert_eq!(ann.ok(line), plant.ok(line), "{line}");
    }
    ann.write("report.pdf", "%PDF").ok("attach WR-2 report.pdf");
    let bo = site.machine("bo");
    bo.ok("attachment WR-2 report.pdf --to got.pdf");
    assert_eq!(bo.read("got.pdf"), "%PDF");
    ann.ok("undo");
    bo.ok("verify");

    bo.ok("backup back.db");
    bo.ok("verify --db back.db");
    bo.ok("attachment WR-1 seal.jpg --to got.jpg --db back.db");
    assert_eq!(std::fs::read(bo.path("got.jpg")).unwrap(), [0, 255, 1]);
    let back = tables_of(&bo.path("back.db"));
    for (name, rows) in tables_of(&plant.path("plant.db"))
        .into_iter()
        .filter(|(name, _)| !name.starts_with("journal"))
    {
        assert_eq!(back[&name], rows, "{name}");
    }
    bo.reports("undo --db back.db --user ada", &["odd.csv"]);
}

#[test]
fn a_store_that_is_not_there_is_not_published_as_an_empty_one() {
    let Some(site) = Site::empty() else { return };
    let plant = Plant::new();
    let mut publish = plant.command(&format!("publish {}", site.url("owner")));
    publish.env_remove("WRENCHDESK_DB").env_remove("XDG_DATA_HOME").env("HOME", plant.path(""));
    has_all(&Ran::from(publish.output().unwrap()).err, &["to publish", "name yours with --db"]);
    assert_eq!(site.sql("SELECT count(*) FROM pg_tables WHERE schemaname = 'public'"), "0");
}

#[test]
fn desks_see_each_others_changes_and_a_stale_save_is_refused_with_both_texts() {
    let Some(site) = Site::of(&Plant::with(&["Leak"])) else { return };
    let (office, workshop) = (site.machine("ann"), site.machine("bo"));
    let (mut ann, mut bo) = (office.desk(), workshop.desk());
    ann.shows(&["plant on 127.0.0.1 · ann"]).hides("s3cr");
    ann.keys("e at the seal");
    bo.keys("e at the flange<ctrl-s>");
    ann.keys("<ctrl-s>").shows(&["Theirs Leak at the flange", "Yours Leak at the seal"]);
    ann.keys(" and flange<ctrl-s>");
    wait_for(&mut bo, "Leak at the seal and flange").keys("nSmoke<ctrl-s>").shows(&["Added WR-2"]);
    wait_for(&mut ann, "Smoke");
}

#[test]
fn undo_is_ones_own_whatever_name_is_given_and_says_what_depends_on_it() {
    let Some(site) = Site::of(&Plant::with(&["Leak"])) else { return };
    let (ann, bo) = (site.machine("ann"), site.machine("bo"));
    ann.ok("add Noise --asset P-1");
    bo.refuses("undo --user ann", &["nothing to undo"]);
    bo.ok("add Smoke --asset P-1 --user ann");
    has(&ann.json("log")[0], json!({"who": "ann", "role": "bo"}));
    ann.refuses("undo", &["cannot undo “Added WR-2”", "by ann (role bo), depends on it"]);
    bo.reports("undo --user ann", &["Added WR-3"]);
    ann.reports("undo", &["Added WR-2"]);
    ann.reports("redo", &["Added WR-2"]);
    assert_eq!(bo.ids(""), "WR-1 WR-2");
    assert_cache_is_true(&ann);
    assert_cache_is_true(&bo);
}

#[test]
fn a_number_an_occurrence_and_the_last_part_are_each_given_once() {
    let plant = Plant::with(&["Leak", "Drip"]);
    plant.ok("pm add Grease --asset P-1 --every '1 month' --from 2026-03-09 --lead 7");
    plant.ok("estimate WR-1 --craft Fitter --hours 2 --part SEAL-40=1");
    plant.ok("stock receive SEAL-40 1");
    let Some(site) = Site::of(&plant) else { return };
    let machines = ["ann", "bo", "ann", "bo"].map(|role| site.machine(role));
    let all_at_once = |line: &str| {
        std::thread::scope(|scope| {
            machines
                .each_ref()
                .map(|machine| scope.spawn(move || machine.run(line)))
                .map(|thread| thread.join().unwrap())
        })
    };
    assert_eq!(all_at_once("pm raise").map(|ran| ran.out).concat(), "WR-3\n");
    let mut ids = all_at_once("add Noise").map(|ran| ran.out);
    ids.sort();
    assert_eq!(ids.concat(), "WR-4\nWR-5\nWR-6\nWR-7\n");
    machines[1].ok("estimate WR-2 --craft Fitter --hours 2 --part SEAL-40=1");
    for machine in &machines {
        assert_eq!(machine.ids("is:ready"), "WR-1");
        assert_eq!(column(&machine.json("stock list"), "reserved"), "1");
    }
}

fn random_command(random: &mut fastrand::Rng, machine: &Plant) -> String {
    let (request, n) = (format!("WR-{}", random.u8(1..8)), random.u16(..));
    match random.u8(..14) {
        0 | 1 => format!("add 'Течь {n}' --asset P-{}", n % 3),
        2 => format!("status {request} {}", ["issued", "in-hand", "cancelled"][usize::from(n % 3)]),
        3 => format!("edit {request} --priority {} --field Shift={n}", n % 4 + 1),
        4 => format!("note {request} 'Chased {n}'"),
        5 => format!("estimate {request} --craft Fitter --hours 1.5 --part SEAL-40=1"),
        6 => format!("complete {request}"),
        7 => "stock receive SEAL-40 2 --price 0.1".into(),
        8 => {
            machine
                .write("list.csv", format!("id,description\nB-{},Fault {n}\nC-{n},Rust\n", n % 2));
            "import list.csv --on-conflict overwrite".into()
        }
        9 => {
            machine.write("photo.jpg", n.to_string());
            format!("attach {request} photo.jpg")
        }
        10 => "redo".into(),
        _ => "undo".into(),
    }
}

#[test]
fn after_random_changes_every_cache_is_what_the_server_holds() {
    let Some(site) = Site::of(&Plant::with(&["Leak", "Noise", "Smoke"])) else { return };
    let machines = ["ann", "bo", "owner"].map(|role| site.machine(role));
    let watcher = site.machine("cy");
    let mut desk = watcher.desk();
    let work = |seed: u64, machine: &Plant| {
        machine.ok("list");
        let (mut random, cache) = (fastrand::Rng::with_seed(seed), cache_of(machine));
        for _ in 0..40 {
            let ran = machine.run(&random_command(&mut random, machine));
            assert!(ran.code < 2 && !ran.err.contains("server"), "{}", ran.err);
        }
        assert_eq!(cache_of(machine), cache, "it followed the journal, and was not made anew");
    };
    std::thread::scope(|scope| {
        for (seed, machine) in (1..).zip(&machines) {
            scope.spawn(move || work(seed, machine));
        }
    });
    machines[0].ok("add 'The last one' --priority 1");
    wait_for(desk.keys("/last one<enter>"), "The last one");
    assert!(watcher.ok("log --limit 500").lines().count() > 50);
    machines.iter().chain([&watcher]).for_each(assert_cache_is_true);
    watcher.ok("verify");
}

#[test]
fn a_published_file_takes_no_changes_until_its_note_is_deleted() {
    let plant = Plant::with(&["Leak"]);
    plant.ok("backup monday.db");
    let Some(_site) = Site::of(&plant) else { return };
    let said = plant.run("list").err;
    assert!(
        said.contains("was published to postgres://owner@") && !said.contains("s3cr"),
        "{said}"
    );
    for change in ["add Noise", "undo", "restore monday.db"] {
        plant.refuses(change, &["takes no more changes", "plant.db-published"]);
    }
    plant.ok("export all.stp");
    let mut desk = plant.desk();
    desk.shows(&["This file was published"]).keys("j").shows(&["local copy"]);
    desk.keys("nNoise<ctrl-s>").shows(&["takes no more changes"]);
    std::fs::remove_file(plant.path("plant.db-published")).unwrap();
    desk.keys("<ctrl-s>").shows(&["Added WR-2"]);
    assert!(!plant.run("add Smoke").err.contains("published"));
}

#[test]
fn two_or_three_planners_keep_every_rule_on_a_server() {
    use crate::undo_at_random::{seeds, small_site, work_at_random};
    for seed in seeds(1) {
        let Some(site) = Site::of(&small_site()) else { return };
        site.sql("GRANT planners TO cy");
        let roles = &["ann", "bo", "cy"][..3 - seed as usize % 2];
        let planners = Vec::from_iter(roles.iter().map(|role| site.machine(role)));
        let [reverted, _] = work_at_random(&planners, 1000 + seed, 40);
        assert!(reverted > 0);
        planners.iter().for_each(super::assert_cache_is_true);
    }
}
