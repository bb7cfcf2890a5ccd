//! Times the lists that a site arrives with, and the first week from them, at two sizes.

use std::process::Command;

use crate::{Result, median, run};

const NOW: &str = "2026-03-05T09:00:00+00:00";
const CRAFTS: [&str; 3] = ["Fitter", "Electrician", "Welder"];

fn table(header: &str, rows: usize, row: impl Fn(usize) -> String) -> String {
    (0..rows).map(row).fold(format!("{header}\n"), |text, row| text + &row + "\n")
}

/// At scale 1 there are 10 people, 120 assets, 300 parts, 60 routines, 48 readings, and 150 jobs with their hours.
fn lists(scale: usize) -> [(&'static str, String); 10] {
    let (assets, parts) = (120 * scale, 300 * scale);
    let person = |n| format!("Person No{n},{},07:00-15:00,mon-fri", CRAFTS[n % 3]);
    let step = |n| format!("Plan {},{},Open and inspect,0:30,{}", n / 2, n % 2 + 1, CRAFTS[n % 2]);
    let routine = |n| format!("Round {n},P-{n},Monthly,2026-03-{:02},Plan {}", 9 + n % 20, n % 3);
    let reading = |n| format!("P-{},2026-01-{:02},{}", n / 8, 1 + n % 8 * 3, 800 + n % 8 * 40);
    let job = |n| {
        format!(
            "{},It leaks at the seal,P-{},Approved,{},{},SP-{}",
            40_000 + n,
            n % assets,
            CRAFTS[n % 3],
            1 + n % 4,
            n % parts
        )
    };
    let past_job = |n| {
        format!("2025-{:02}-{:02},P-{},Changed seal {n},1.5", 1 + n % 12, 1 + n % 28, n % assets)
    };
    [
        ("people", table("Name,Craft,Shift,Days", 10 * scale, person)),
        (
            "assets",
            table("Asset ID,Name,Location", assets, |n| format!("P-{n},Pump {n},Hall {}", n % 3)),
        ),
        (
            "parts",
            table("Part number,Description,Qty on hand", parts, |n| {
                format!("SP-{n},Seal size {n},{}", n % 9)
            }),
        ),
        ("plans", table("Job plan,Step,Description,Duration,Craft", 6, step)),
        ("routines", table("Description,Asset,Frequency,Next due,Job plan", 60 * scale, routine)),
        ("readings", table("Asset,Date,Running hours", 48 * scale, reading)),
        (
            "jobs",
            table("Work order,Description,Asset,Status,Craft,Est. hours,Part", 150 * scale, job),
        ),
        ("log", table("Date,Machine,Work done,Actual hours", 1000 * scale, past_job)),
        ("namesakes", table("Asset ID,Name", 1600 * scale, |n| format!("V-{n},Valve"))),
        (
            "long-plan",
            table("Job plan,Step,Description,Duration,Craft", 100 * scale, |n| {
                format!("Overhaul,{},Do part {n},0:30,Fitter", n + 1)
            }),
        ),
    ]
}

pub fn time_all(rounds: usize) -> Result {
    for scale in [1, 10] {
        println!("\nA site's lists at scale {scale}");
        let mut lines = Vec::new();
        for (name, text) in lists(scale) {
            std::fs::write(format!("{name}.csv"), text)?;
            lines.push(format!("import {name}.csv"));
        }
        lines.push("week --propose --accept".into());
        let mut runs = vec![Vec::new(); lines.len()];
        for round in 0..rounds {
            for (line, runs) in lines.iter().zip(&mut runs) {
                let mut command = Command::new(env!("CARGO_BIN_EXE_wrenchdesk"));
                command.args([
                    "--config",
                    "config.toml",
                    "--db",
                    &format!("site-{scale}-{round}.db"),
                ]);
                runs.push(run(command.args(line.split(' ')).env("WRENCHDESK_NOW", NOW))?);
            }
        }
        for (line, (time, peak)) in
            lines.iter().zip(runs.iter_mut().filter_map(|runs| median(runs)))
        {
            println!("{line:44}{time:7.2} s {peak:5} MB");
        }
    }
    Ok(())
}
