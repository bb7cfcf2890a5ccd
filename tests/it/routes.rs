//! The same jobs give the same stock, costs and dates, by whichever route they are completed.

use fastrand::Rng;
use serde_json::{Value, json};

use crate::support::{Plant, Screen, has};

const JOBS: usize = 3;

#[derive(Debug, Clone, Copy)]
enum Route {
    Complete,
    Status,
    Desk,
    List,
    Partner,
}

/// WR-1 is raised by a floating routine. Some jobs have two steps, parts that are issued, or hours that are booked.
fn site(random: &mut Rng) -> Plant {
    let mut plant = Plant::new();
    plant.write("people.csv", "name,craft,rate\nAnn Fox,Fitter,55\n");
    plant.all(&[
        "import people.csv --as people",
        "pm add Job --asset P-1 --every '30 days' --floating",
        "pm raise",
        "stock receive OIL '50 l' --price 4",
        "rate Fitter 40",
    ]);
    for job in 1..=JOBS {
        if job > 1 {
            plant.ok("add Job");
        }
        for _ in 0..random.usize(1..3) {
            let (hours, amount) = (random.u8(1..6), random.u32(1..9) * 250);
            plant.ok(&format!(
                "estimate WR-{job} --craft Fitter --hours {hours} --part 'OIL={amount} ml'"
            ));
        }
        let activity = plant.show(&format!("WR-{job}"))["activities"][0]["id"].clone();
        let activity = activity.as_str().unwrap();
        match random.u8(..3) {
            0 => drop(plant.ok(&format!("stock issue OIL 3 --for {activity}"))),
            1 => drop(plant.ok(&format!("book {activity} --who Ann --hours 2"))),
            _ => {}
        }
    }
    plant.ok("export sent.stp");
    // All this happens after the work is done, and before its paperwork comes.
    plant.at("03-12").all(&[
        "stock count OIL 40 --at 2026-03-06",
        "stock receive OIL 10 --price 9 --at 2026-03-07",
        "rate Fitter 50 --from 2026-03-08",
        "status WR-2 deferred",
    ]);
    plant
}

fn complete(plant: &mut Plant, route: Route, days: &[String]) {
    let jobs = || (1..).map(|job| format!("WR-{job}")).zip(days);
    match route {
        Route::Complete => {
            jobs().for_each(|(id, day)| drop(plant.ok(&format!("complete {id} --at {day}"))))
        }
        Route::Status => jobs()
            .for_each(|(id, day)| drop(plant.ok(&format!("status {id} completed --at {day}")))),
        Route::Desk => {
            for (id, day) in jobs() {
                let activities = plant.show(&id)["activities"].as_array().unwrap().len();
                let to_when = if activities == 1 { "<tab><tab>" } else { "" };
                // The job that is deferred now could be completed at that time, so it is completed too.
                plant
                    .desk()
                    .keys(&format!("/id:{id}<enter>c{to_when}{day}<ctrl-s>"))
                    .shows(&["Completed"]);
            }
        }
        Route::List => {
            let rows: String =
                jobs().map(|(id, day)| format!("{id},Job,completed,{day}\n")).collect();
            plant.write("list.csv", format!("id,description,status,completed\n{rows}"));
            plant.all(&["import list.csv", "import list.csv"]);
        }
        Route::Partner => {
            let mut partner = Plant::new();
            partner.write("config.toml", "user = \"bo\"").write("sent.stp", plant.read("sent.stp"));
            partner.ok("import sent.stp");
            complete(partner.at("03-11"), Route::Complete, days);
            partner.ok("export done.stp");
            plant
                .write("done.stp", partner.read("done.stp"))
                .all(&["import done.stp", "import done.stp"]);

            plant.ok("export back.stp");
            partner.at("03-13").write("back.stp", plant.read("back.stp")).ok("import back.stp");
            assert_eq!(partner.ids("is:open"), "");
            partner.ok("export again.stp");
            plant.at("03-13").write("again.stp", partner.read("again.stp")).ok("import again.stp");
            plant.at("03-12");
        }
    }
}

fn results(plant: &Plant) -> Value {
    plant.ok("verify");
    let jobs = (1..=JOBS).map(|job| {
        let shown = plant.show(&format!("WR-{job}"));
        json!([shown["status"], shown["cost"], plant.closed(&format!("WR-{job}"))])
    });
    let report = plant.json("report");
    json!({
        "jobs": Value::from_iter(jobs),
        "stock": plant.json("stock list"),
        "ledger": plant.json("stock ledger OIL"),
        "routines": plant.json("pm list"),
        "figures": [report["cost"], report["preventive_on_time"], report["planned_and_actual"]],
    })
}

#[test]
fn every_route_uses_the_same_parts_and_costs_the_same_hours_once() {
    let seeds = std::env::var("ROUTE_SEEDS").ok().and_then(|it| it.parse().ok()).unwrap_or(2);
    for seed in 0..seeds {
        let mut random = Rng::with_seed(seed);
        let planned = site(&mut random);
        let days: Vec<_> = (0..JOBS).map(|_| format!("2026-03-{:02}", random.u8(3..11))).collect();
        let by = |route| {
            let mut plant = Plant::new();
            plant.at("03-12").write("sent.stp", planned.read("sent.stp"));
            plant.write("plant.db", std::fs::read(planned.path("plant.db")).unwrap());
            complete(&mut plant, route, &days);
            results(&plant)
        };
        let expected = by(Route::Complete);
        for (job, day) in expected["jobs"].as_array().unwrap().iter().zip(&days) {
            assert_eq!((&job[0], &job[2]), (&json!("completed"), &json!(day)));
            assert!(job[1]["labour"].as_f64() > Some(0.0) && job[1]["parts"].as_f64() > Some(0.0));
        }
        for route in [Route::Status, Route::Desk, Route::List, Route::Partner] {
            assert_eq!(by(route), expected, "seed {seed}, {route:?}");
        }
    }
}

#[test]
fn a_list_that_completes_a_job_may_give_its_hours_and_no_date() {
    let mut plant = Plant::new();
    plant.write(
        "list.csv",
        "id,description,status,craft,hours,part,quantity\n1,Leak,open,Fitter,4,SEAL,2\n",
    );
    plant.all(&["import list.csv", "rate Fitter 40", "stock receive SEAL 10 --price 5"]);
    plant.write(
        "list.csv",
        "id,description,status,craft,hours,part,quantity\n1,Leak,done,Fitter,5,SEAL,2\n",
    );
    plant.at("03-05").all(&["import list.csv", "import list.csv"]);
    has(&plant.show("1")["cost"], json!({"labour": 200, "parts": 10}));
    assert_eq!((plant.on_hand("SEAL"), plant.closed("1").as_str()), (8.into(), "2026-03-05"));
}
