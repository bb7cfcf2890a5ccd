//! Planners make random changes, undo them and redo them. After each step, the store must obey every rule.

use fastrand::Rng;
use itertools::Itertools;
use serde_json::Value;

use crate::support::{Plant, column};

const PEOPLE: [&str; 3] = ["Ann Lee", "Bo Ray", "Cy Fox"];
const PARTS: [&str; 3] = ["SEAL", "BELT", "OIL"];
const ASSETS: [&str; 4] = ["LINE", "PUMP", "FAN", "HALL"];

/// A site with so few things that its planners often work on the same ones.
pub fn small_site() -> Plant {
    let plant = Plant::new();
    plant.write(
        "people.csv",
        "name,craft,shift\nAnn Lee,Fitter,07:00-15:00\nBo Ray,Fitter,07:00-15:00\n",
    );
    plant.write("config.toml", "user = \"founder\"").all(&[
        "import people.csv --as people",
        "add Leak --asset PUMP",
        "add Noise --asset LINE",
        "estimate WR-1 --craft Fitter --hours 2 --part SEAL=2",
        "stock receive SEAL 10 --price 100",
        "meter read PUMP 100 --at 2026-01-05",
        "pm add Grease --asset PUMP --every '3 days' --from 2026-03-03",
        "pm add Clean --asset LINE --every '2 days' --floating",
    ]);
    plant
}

fn any<'a>(random: &mut Rng, choices: &[&'a str]) -> &'a str {
    choices[random.usize(..choices.len())]
}

/// Makes any change that a command can make, or one that only the desk can. Returns what the user was told.
fn change(plant: &Plant, random: &mut Rng, kind: u8) -> String {
    let (request, other) = (format!("WR-{}", random.u8(1..4)), format!("WR-{}", random.u8(1..6)));
    let (part, asset, person) = (any(random, &PARTS), any(random, &ASSETS), any(random, &PEOPLE));
    let (number, day) = (random.u32(1..5), format!("2026-03-{:02}", random.u8(2..16)));
    let import = |kind: &str, table: String| {
        plant.write("list.csv", table);
        format!("import list.csv --as {kind} --on-conflict overwrite")
    };
    let line = match kind {
        0 => format!("add Fault --asset {asset} --priority {number}"),
        1 => format!(
            "status {request} {}",
            any(random, &["issued", "in-hand", "deferred", "cancelled"])
        ),
        2 => format!("estimate {request} --craft Fitter --hours {number} --part {part}={number}"),
        3 => format!("edit {request} --due {day} --priority {number} --field Area={asset}"),
        4 => format!("note {request} Seen"),
        5 => format!("attach {request} config.toml"),
        6 => format!("attachment {request} config.toml --remove"),
        7 => format!("copy {request}"),
        8 => format!("merge {other} --into {request}"),
        9 => format!("assign {request} '{person}'"),
        10 => format!("book {request} --who '{person}' --hours 1"),
        11 => format!("complete {request}"),
        12 => format!("complete {request} --used {part}={number}"),
        13 => format!("week {day} --propose --accept"),
        14 => format!("week {day} {}", any(random, &["--lock", "--lock", "--unlock"])),
        15 => format!("absence '{person}' --from {day}"),
        16 => format!("stop {asset} --from '{day} 06:00' --to '{day} 18:00'"),
        17 => format!("stock receive {part} {number} --price {number}0"),
        18 | 19 => format!("stock issue {part} {number} --for {request}"),
        20 => format!("stock return {part} 1 --for {request}"),
        21 => format!("stock count {part} {number}"),
        22 => format!("stock set {part} --minimum {number}"),
        23 => format!("cost {request} {number}0"),
        24 => format!("rate Fitter {number}0"),
        25 => format!("pm raise --until {day}"),
        26 => format!("pm {} PM-{}", any(random, &["pause", "resume"]), random.u8(1..3)),
        27 => format!("pm add Oil --asset {asset} --every '100 hours'"),
        28 => format!(
            "meter read {asset} {} {}",
            random.u32(..400),
            any(random, &["", "--new-meter"])
        ),
        29 | 30 => import("assets", format!("id,parent\n{asset},{}\n", any(random, &ASSETS))),
        31 => import("people", format!("name,craft,shift\n{person},Fitter,07:00-15:00\n")),
        32 => import("parts", format!("id,name,on hand\n{part},Spare,{number}\n")),
        33 => import("requests", format!("id,description,status\n{other},Listed,completed\n")),
        _ => {
            // Deletes a request, or a row of one of its panes.
            let keys = format!("/id:{request}<enter>{}d", "<tab>".repeat(random.usize(..5)));
            return format!("{keys}: {}", plant.desk().keys(&keys).screen());
        }
    };
    format!("{line}: {}", plant.run(&line).err)
}

fn all(json: &Value) -> &[Value] {
    json.as_array().map_or(&[], Vec::as_slice)
}

/// What a planner would notice, checked without the program's own rules.
fn check_what_is_shown(plant: &Plant) {
    let parts = plant.json("stock list");
    assert!(column(&parts, "part").split(' ').all_unique(), "{parts:#}");
    for request in
        (1..4).filter_map(|it| plant.run(&format!("show WR-{it} --json")).out.parse::<Value>().ok())
    {
        assert!(request["cost"]["parts"].as_f64().unwrap_or(0.0) >= 0.0, "{request:#}");
        assert!(
            all(&request["assignments"]).iter().map(Value::to_string).all_unique(),
            "{request:#}"
        );
    }
}

/// Each of `planners` is one user of the same store. Returns how many undos and redos succeeded, and how many were
/// refused.
pub fn work_at_random(planners: &[Plant], seed: u64, steps: usize) -> [usize; 2] {
    const KINDS: u8 = 37;
    let mut random = Rng::with_seed(seed);
    let (mut reverted, mut refused) = (0, 0);
    let mut last = (0, 0);
    for step in 0..steps {
        let plant = &planners[random.usize(..planners.len())];
        let said = if random.u8(..5) < 2 {
            let ran = plant.run(any(&mut random, &["undo", "undo", "redo"]));
            if ran.code == 0 {
                reverted += 1;
            } else if !ran.err.contains("has nothing to") {
                assert!(
                    ran.err.contains("”, by "),
                    "seed {seed}, step {step} names no change: {}",
                    ran.err
                );
                refused += 1;
            }
            ran.err
        } else {
            // Doing the same as the last change makes conflicts likely.
            if random.u8(..4) > 0 {
                last = (random.u64(..), random.u8(..KINDS));
            }
            change(plant, &mut Rng::with_seed(last.0), last.1)
        };
        println!("seed {seed}, step {step}: {said}");
        for words in
            ["the store failed", "panicked", "the server refused", "Usage:", "would have used"]
        {
            assert!(!said.contains(words) || said.contains("”, by "));
        }
        plant.ok("verify");
        check_what_is_shown(plant);
    }
    let elsewhere = Plant::new();
    planners[0].ok(&format!("export '{}'", elsewhere.typed("all.stp")));
    elsewhere.all(&["import all.stp", "verify"]);
    [reverted, refused]
}

pub fn seeds(usual: u64) -> std::ops::Range<u64> {
    0..std::env::var("UNDO_SEEDS").map_or(usual, |it| it.parse().unwrap())
}

#[test]
fn two_or_three_planners_keep_every_rule_in_a_file() {
    let (mut reverted, mut refused) = (0, 0);
    for seed in seeds(2) {
        let site = small_site();
        let planner = |name: &&str| {
            let mut plant = Plant::new();
            plant.server = Some(site.typed("plant.db"));
            plant.write("config.toml", format!("user = \"{name}\""));
            plant
        };
        let planners =
            ["ann", "bo", "cy"][..2 + seed as usize % 2].iter().map(planner).collect_vec();
        let [more_reverted, more_refused] = work_at_random(&planners, seed, 60);
        (reverted, refused) = (reverted + more_reverted, refused + more_refused);
    }
    assert!(reverted > 10 && refused > 0, "{reverted} reverted, {refused} refused");
}
