//! Times the desk on a site with 50,000 parts, a million movements, a million readings and many files.

use std::fmt::Write;
use std::process::Command;

use super::{Desk, Result, Until, median, run};

const PARTS: u32 = 50_000;
const JOBS: u32 = 2_000;
/// Of the one part that is drawn all day.
const BUSY_MOVEMENTS: u32 = 20_000;
const STORE: &str = "stock.db";
/// Each of 5 MB.
const FILES: u8 = 60;

fn command(line: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_wrenchdesk"));
    command.args(["--config", "config.toml", "--db", STORE]).args(line.split(' '));
    command
}

pub fn time_all(rounds: usize) -> Result {
    fill()?;
    println!(
        "\n{PARTS} parts, a million movements, a million readings, {JOBS} jobs that want parts"
    );
    let mut desk = Desk::open(STORE)?;
    // A request is added first, so that nothing read earlier can serve.
    desk.time("open the storeroom", 21, &[("1nLeak<ctrl-s>", "6", "")], Until::Result);
    desk.time("move in it", 1000, &[("", "j", "")], Until::Frame);
    desk.time("page", 200, &[("", "<pagedown>", "")], Until::Frame);
    desk.time("End and Home", 200, &[("", "G", ""), ("", "g", "")], Until::Frame);
    desk.time(
        "filter, to its result",
        50,
        &[("/123", "4", "<esc>"), ("/is:lo", "w", "<esc>")],
        Until::Result,
    );
    desk.time("save a receipt", 50, &[("j+5", "<ctrl-s>", "")], Until::Frame);
    desk.0.keys("1g");
    desk.time("move among the requests", 1000, &[("", "j", "")], Until::Frame);
    desk.time("save a request", 50, &[("e again", "<ctrl-s>", "")], Until::Frame);
    desk.time("return to the week after a save", 11, &[("1nLeak<ctrl-s>", "2", "")], Until::Result);
    desk.time("open the figures", 11, &[("1nLeak<ctrl-s>", "5", "")], Until::Result);
    time_late_paperwork(&mut desk);
    drop(desk);

    time_start_and_search(rounds)?;
    for number in 0..FILES {
        std::fs::write("photo.bin", vec![number; 5_000_000])?;
        run(&mut command(&format!("attach P-{number} photo.bin")))?;
    }
    println!("With {} MB of files attached", u32::from(FILES) * 5);
    time_start_and_search(rounds)
}

/// A movement from a year ago changes every later balance and price of its part.
fn time_late_paperwork(desk: &mut Desk) {
    let year_ago = chrono::Local::now().date_naive() - chrono::Days::new(365);
    let late = format!("+5<tab>30<tab>{year_ago}");
    desk.0.keys("6g");
    desk.time("a receipt dated today", 51, &[("j+5<tab>30", "<ctrl-s>", "")], Until::Frame);
    desk.time(
        "a receipt dated a year back",
        51,
        &[(&format!("j{late}"), "<ctrl-s>", "")],
        Until::Frame,
    );

    println!("One part with {BUSY_MOVEMENTS} movements, half of them for jobs");
    desk.0.keys("/Grease<enter>");
    desk.time("a receipt dated today", 21, &[("+5<tab>30", "<ctrl-s>", "")], Until::Frame);
    desk.time("a receipt dated a year back", 21, &[(&late, "<ctrl-s>", "")], Until::Frame);
    // The latest movement is moved to the start of the ledger, so that every line after it changes.
    let first_day = year_ago - chrono::Days::new(700);
    let correction = format!("ge7<tab>31<tab><tab><ctrl-u>{first_day}");
    desk.0.keys("<tab><tab>");
    desk.time("correct a receipt", 21, &[(&correction, "<ctrl-s>", "")], Until::Frame);
    assert!(desk.0.screen().contains("Corrected the receipt"));
}

fn time_start_and_search(rounds: usize) -> Result {
    Desk::open(STORE)?.time("search the requests", 50, &[("/lea", "k", "<esc>")], Until::Result);
    for line in ["meter list", "stock reorder"] {
        let mut runs = (0..rounds).map(|_| run(&mut command(line))).collect::<Result<Vec<_>>>()?;
        if let Some((time, peak)) = median(&mut runs) {
            println!("{line:44}{time:7.2} s {peak:5} MB");
        }
    }
    Ok(())
}

fn fill() -> Result {
    let mut parts = String::from("id,name\n");
    for number in 0..PARTS {
        writeln!(parts, "SP-{number},Bearing {} of series {}", number * 7 % 9973, number % 60)?;
    }
    parts.push_str("ZZ-1,Grease\n");
    std::fs::write("parts.csv", parts)?;
    let assets: String = (0..1000).map(|number| format!("P-{number}\n")).collect();
    std::fs::write("assets.csv", format!("id\n{assets}"))?;
    run(&mut command("import parts.csv --as parts"))?;
    run(&mut command("import assets.csv --as assets"))?;
    for job in 1..=JOBS {
        run(&mut command(&format!("add Leak --asset P-{}", job % 1000)))?;
        let parts = format!("--part SP-{}=2 --part SP-{}=1", job * 13 % PARTS, job % 50);
        run(&mut command(&format!("estimate WR-{job} --craft Fitter --hours 2 {parts}")))?;
    }
    add_ledgers()?;
    run(&mut command("rebuild")).map(drop)
}

/// No command enters a million lines, so they are written as another tool would, and the journal is told.
fn add_ledgers() -> Result {
    const NEXT: &str = "(SELECT max(next_instance) FROM journal)";
    let store = rusqlite::Connection::open(STORE)?;
    Ok(store.execute_batch(&format!(
        "BEGIN;
        CREATE TEMP TABLE n AS WITH RECURSIVE n(i) AS (SELECT 0 UNION ALL SELECT i + 1 FROM n WHERE i < 999999) SELECT i FROM n;
        CREATE TEMP TABLE p (i INTEGER PRIMARY KEY, part);
        INSERT INTO p SELECT row_number() OVER () - 1, instance FROM part;
        INSERT INTO stock_movement (instance, part, kind, quantity, price, day)
            SELECT {NEXT} + n.i, part, iif(n.i / {PARTS} % 2, 'issue', 'receipt'), iif(n.i / {PARTS} % 2, '-4.5', '5'),
                (10 + n.i % 90) || '.25', date('now', (n.i / 1000 - 1000) || ' days')
            FROM n CROSS JOIN p ON p.i = n.i % {PARTS};
        CREATE TEMP TABLE j (i INTEGER PRIMARY KEY, request);
        INSERT INTO j SELECT row_number() OVER () - 1, instance FROM work_request;
        INSERT INTO stock_movement (instance, part, kind, quantity, price, day, job_work_request)
            SELECT {NEXT} + 1200000 + n.i, (SELECT max(part) FROM p), iif(n.i % 2, 'issue', 'receipt'),
                iif(n.i % 2, '-4.5', '5'), iif(n.i % 2, NULL, (10 + n.i % 90) || '.25'),
                date('now', (n.i / 20 - 1000) || ' days'), iif(n.i % 2, request, NULL)
            FROM n CROSS JOIN j ON j.i = n.i / 2 % {JOBS} WHERE n.i < {BUSY_MOVEMENTS};
        INSERT INTO stock_item (instance, part, bin, minimum, is_always_there)
            SELECT {NEXT} + 1000000 + i, part, 'R' || (i / 100) || '-' || (i % 100), iif(i % 20, '2', '8'), 0 FROM p;
        INSERT INTO meter (instance, asset, unit)
            SELECT {NEXT} + 1100000 + row_number() OVER () - 1, instance, 'hour' FROM product_as_individual;
        INSERT INTO meter_reading (instance, meter, at, day, value)
            SELECT {NEXT} + 2000000 + i, {NEXT} + 1100000 + i % 1000,
                date('now', (i / 1000 - 1000) || ' days') || 'T00:00:00', date('now', (i / 1000 - 1000) || ' days'),
                CAST(i / 1000 * 14 AS TEXT) FROM n;
        UPDATE journal SET next_instance = next_instance + 3000000 WHERE entry = (SELECT max(entry) FROM journal);
        COMMIT;"
    ))?)
}
