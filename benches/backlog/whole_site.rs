//! Times every command and every view on a generated site, at three sizes.

use std::process::Command;

use wrenchdesk::Harness;

use crate::{Result, run};

const SCALES: [usize; 3] = [1, 10, 100];
/// A line is marked if its time or its memory grows by more than this from one scale to the next, which is ten times larger.
const MOST_GROWTH: f64 = 15.0;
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

/// The lines run in this order on one store. WR-1 is a job of 100 activities for each unit of scale, and 40001 is an
/// ordinary job. A line that begins with `desk` starts the desk, presses those keys, and waits for the result.
const LINES: &str = "
import people.csv
import assets.csv
import parts.csv
import plans.csv
import long-plan.csv
pm add Overhaul --asset P-0 --every yearly --plan Overhaul
pm raise
import routines.csv
import readings.csv
import jobs.csv
import log.csv
import namesakes.csv
import jobs.csv
rate Fitter 40
add Leak --asset P-1
estimate 40001 --craft Fitter --hours 2 --check Tight --permit Entry
edit 40001 --priority 2
status 40002 deferred
note 40001 Chased
attach 40001 plans.csv
attachment 40001 plans.csv --erase
copy 40001
copy WR-1
assign 40001 'Person No0'
permit 40001 Entry --by 'Person No0'
safety P-1 --hazards Hot
failure 40003 --down 06:00 --up 07:00
cost 40001 480
absence 'Person No1' --from mon --to tue
stop P-1 --from 'sat 06:00' --to 'sat 18:00'
meter read P-0 2000
stock receive SP-1 5 --price 3
stock issue SP-1 2 --for 40001
stock return SP-1 1 --for 40001
stock count SP-2 4
stock set SP-1 --minimum 20
merge V-1 --into V-2 --as assets
merge SP-3 --into SP-4 --as parts
move P-2 --under P-3
show 40001
show WR-1
book A-1 --who 'Person No0' --hours 0.5
complete A-1
complete 40001
result 40001 Tight=yes
complete WR-1
week --propose --accept
week --lock
week
week --propose
week --ahead
list is:open
list seal
list is:ready --columns who,hours,spent
pm list
pm routines
pm statutory
pm pause PM-2
pm resume PM-2
pm end PM-2
meter list
stock list
stock ledger SP-1
stock reorder
report
log
export out.xlsx --force
export out.html --week 2026-03-09 --force
export out.ics --week 2026-03-09 --force
export out.xlsx --as feedback --week 2026-03-09 --force
export out.html --as report --force
export out.csv --as history --force
export out.csv --as assets --force
export out.csv --as locations --force
export out.csv --as people --force
export out.csv --as parts --force
export out.csv --as job-plans --force
export out.csv --as routines --force
export out.csv --as readings --force
export out.stp --force
check out.stp
import out.stp
desk 1
desk 1/id:WR-2<enter>
desk 2
desk 2V
desk 3
desk 4
desk 5
desk 6
import log.csv --set location=Yard --map description=Machine
undo
redo
verify
rebuild
purge
backup copy.db --force
restore copy.db
";

/// The benchmark runs itself with `desk STORE KEYS`, so that each view has a process, and a peak of memory, of its own.
pub fn open_desk(store: &str, keys: &str) -> Result {
    Harness::open(&["--config", "config.toml", "--db", store], &[("WRENCHDESK_NOW", NOW)])?
        .keys(keys);
    Ok(())
}

fn command(store: &str, line: &str) -> Result<Command> {
    let mut command;
    if let Some(keys) = line.strip_prefix("desk ") {
        command = Command::new(std::env::current_exe()?);
        command.args(["desk", store, keys]);
    } else {
        command = Command::new(env!("CARGO_BIN_EXE_wrenchdesk"));
        command.args(["--config", "config.toml", "--db", store]).args(shell_words::split(line)?);
    }
    command.env("WRENCHDESK_NOW", NOW);
    Ok(command)
}

pub fn time_all() -> Result {
    let lines = Vec::from_iter(LINES.trim().lines());
    let mut results = vec![Vec::new(); lines.len()];
    for scale in SCALES {
        for (name, text) in lists(scale) {
            std::fs::write(format!("{name}.csv"), text)?;
        }
        for (line, results) in lines.iter().zip(&mut results) {
            let (time, memory) = run(&mut command(&format!("site-{scale}.db"), line)?)?;
            results.push([time.as_secs_f64(), memory as f64]);
        }
    }
    println!(
        "\nEvery command and view, at the scales {SCALES:?}. A ! marks one that grows faster than its data."
    );
    for (line, results) in lines.iter().zip(results) {
        let cells = String::from_iter(
            results.iter().map(|[time, memory]| format!("{time:8.2} s{memory:5} MB")),
        );
        let grows_faster = |pair: &[[f64; 2]]| {
            (0..2).any(|at| pair[0][at] > 0.0 && pair[1][at] > pair[0][at] * MOST_GROWTH)
        };
        println!(
            "{line:60.60}{cells}{}",
            if results.windows(2).any(grows_faster) { " !" } else { "" }
        );
    }
    Ok(())
}
