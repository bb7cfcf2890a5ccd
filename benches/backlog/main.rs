//! Times whole commands and keys on a backlog of its own making: `cargo bench [-- REQUESTS]`.
//! `cargo bench -- scheduling` times only the scheduler, `cargo bench -- storeroom` only stock and meters,
//! `cargo bench -- site` every command and view at three sizes, and `cargo bench -- server` only a store on PostgreSQL.
//!
//! Commands are also given in S, the time that the `sqlite3` program takes to load the same table,
//! since that tells how fast the machine is just now. Peak memory is read from `/proc`.

mod files;

mod scheduling;
#[cfg(unix)]
mod server;
mod storeroom;
#[cfg(unix)]
mod watched_desk;
mod whole_site;

use std::error::Error;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use wrenchdesk::Harness;

/// The program's own, since the desk runs in this process.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

type Result<T = ()> = std::result::Result<T, Box<dyn Error>>;

/// The size of the second backlog, in which every request is open and planned.
const PLANNED: usize = 3000;

fn main() -> Result {
    if let [_, desk, store, keys] = &Vec::from_iter(std::env::args())[..]
        && desk == "desk"
    {
        return whole_site::open_desk(store, keys);
    }
    let requests = std::env::args().find_map(|word| word.parse().ok()).unwrap_or(100_000);
    let rounds = if requests > 200_000 { 1 } else { 5 };
    let folder = tempfile::tempdir()?;
    std::env::set_current_dir(&folder)?;
    // Without a terminal the desk waits for its daily backup, which would count as a key's time.
    std::fs::write("config.toml", "[backup]\nkeep = 0")?;
    if std::env::args().any(|word| word == "storeroom") {
        return storeroom::time_all(rounds);
    }
    if std::env::args().any(|word| word == "scheduling") {
        return scheduling::run(rounds);
    }
    if std::env::args().any(|word| word == "site") {
        return whole_site::time_all();
    }
    files::write("backlog", requests, 20)?;
    files::write("planned", PLANNED, 1)?;
    #[cfg(unix)]
    if std::env::args().any(|word| word == "server") {
        return server::time_all(requests);
    }

    println!("\n{requests} requests, one in twenty open; planned.db has {PLANNED}, all open");
    commands(rounds)?;
    println!("\nThe desk on {requests} requests");
    let mut desk = Desk::open("step.db")?;
    everyday_keys(&mut desk);
    planning_keys(&mut desk);
    println!("\nThe desk on {PLANNED} planned requests");
    planning_keys(&mut Desk::open("planned.db")?);
    // These come last, since the desk's memory is the peak of this whole process.
    if rounds > 1 {
        whole_site::time_all()?;
        scheduling::run(rounds)?;
        storeroom::time_all(rounds)?;
        #[cfg(unix)]
        server::time_all(requests)?;
    }
    Ok(())
}

/// Each round runs every command once, in new stores, so that S and the rest meet the same load.
fn commands(rounds: usize) -> Result {
    const LINES: [&str; 18] = [
        "table.db import backlog.csv",
        "table.db list gearbox",
        "table.db add Leak",
        "table.db import backlog.csv",
        "hours.db import backlog-hours.csv",
        "log.db import backlog-log.csv",
        "log.db list gearbox",
        "log.db list scored",
        "log.db export report.html --as report --month 2025-06 --force",
        "log.db export report.html --as report --month 2018-06 --force",
        "step.db check backlog.stp",
        "step.db import backlog.stp",
        "step.db export report.html --as report --month 2025-06 --force",
        "step.db export arm.stp --force",
        "step.db export mim.stp --force --schema mim",
        "planned.db import planned.stp",
        "planned.db report",
        "planned.db list is:ready --count",
    ];
    let mut units = Vec::new();
    let mut runs = LINES.map(|_| Vec::new());
    for _ in 0..rounds {
        for store in ["table.db", "hours.db", "log.db", "step.db", "planned.db"] {
            _ = std::fs::remove_file(store);
        }
        for (line, runs) in LINES.iter().zip(&mut runs) {
            _ = std::fs::remove_file("s.db");
            if let Ok(unit) =
                run(Command::new("sqlite3").args(["s.db", ".import --csv backlog.csv t"]))
            {
                units.push(unit);
            }
            let mut command = Command::new(env!("CARGO_BIN_EXE_wrenchdesk"));
            command.args(["--config", "config.toml", "--db"]).args(line.split(' '));
            runs.push(run(&mut command)?);
        }
    }
    let unit = median(&mut units).map(|(time, _)| time);
    match unit {
        Some(unit) => println!("S = {unit:.2} s"),
        None => println!("no sqlite3 program, so no S"),
    }
    for (line, (time, peak)) in LINES.iter().zip(runs.iter_mut().filter_map(|runs| median(runs))) {
        let in_units = unit.map_or(String::new(), |unit| format!("{:6.2} S", time / unit));
        println!("{line:64}{time:7.2} s {in_units} {peak:5} MB");
    }
    Ok(())
}

/// The seconds and the peak memory of the middle run.
fn median(runs: &mut [(Duration, u64)]) -> Option<(f64, u64)> {
    runs.sort();
    runs.get(runs.len() / 2).map(|(time, peak)| (time.as_secs_f64(), *peak))
}

/// Its time, and its peak memory in MB.
fn run(command: &mut Command) -> Result<(Duration, u64)> {
    let start = Instant::now();
    let mut child = command.stdout(Stdio::null()).stderr(Stdio::null()).spawn()?;
    let mut peak = 0;
    loop {
        match child.try_wait()? {
            Some(status) if status.success() => return Ok((start.elapsed(), peak)),
            Some(status) => return Err(format!("{command:?}: {status}").into()),
            None => peak = peak_memory(child.id()).unwrap_or(peak),
        }
        std::thread::sleep(Duration::from_millis(2));
    }
}

fn peak_memory(process: u32) -> Option<u64> {
    let status =
        std::fs::read_to_string(Path::new("/proc").join(process.to_string()).join("status"))
            .ok()?;
    Some(status.split_once("VmHWM:")?.1.split_whitespace().next()?.parse::<u64>().ok()? / 1024)
}

/// The desk at 140×40, with the terminal left out.
struct Desk(Harness);

/// The key to time, with the keys that lead up to it and those that tidy up after it.
type Step<'a> = (&'a str, &'a str, &'a str);

#[derive(Clone, Copy)]
enum Until {
    /// The first frame after the key.
    Frame,
    /// The frame that shows what the key asked for.
    Result,
}

impl Desk {
    fn open(store: &str) -> Result<Self> {
        let start = Instant::now();
        let desk = Harness::open(
            &["--config", "config.toml", "--db", store],
            &[("WRENCHDESK_CACHE", "cache")],
        )?;
        println!("{:44}{:7.1} ms", "start to first frame", start.elapsed().as_secs_f64() * 1e3);
        Ok(Self(desk))
    }

    /// Takes the steps in turn, until `times` keys have been timed.
    fn time(&mut self, name: &str, times: usize, steps: &[Step], until: Until) {
        let mut spans = Vec::new();
        for (before, key, after) in steps.iter().cycle().take(times) {
            self.0.keys(before);
            let start = Instant::now();
            match until {
                Until::Frame => self.0.press(key),
                Until::Result => self.0.keys(key),
            };
            spans.push(start.elapsed().as_secs_f64() * 1e3);
            self.0.keys(after);
        }
        spans.sort_by(f64::total_cmp);
        let (slow, median) = (spans[times * 99 / 100], spans[times / 2]);
        println!("{name:44}{slow:7.1} ms at the 99th percentile, median {median:.1}");
    }
}

fn everyday_keys(desk: &mut Desk) {
    desk.time("move", 1000, &[("", "j", "")], Until::Frame);
    desk.time("page", 200, &[("", "<pagedown>", "")], Until::Frame);
    desk.time("End and Home", 200, &[("", "G", ""), ("", "g", "")], Until::Frame);
    desk.time("change pane", 200, &[("", "<tab>", "")], Until::Frame);
    desk.time(
        "type in a new request",
        200,
        &[("<esc>nchiller stall", "s", "<esc>y")],
        Until::Frame,
    );
    desk.time("save", 200, &[("nLeak", "<ctrl-s>", ""), ("e again", "<ctrl-s>", "")], Until::Frame);
    let filters =
        [("/", "g", "<esc>"), ("/<ctrl-u>gear", "b", "<esc>"), ("/<ctrl-u>4711", "0", "<esc>")];
    desk.time("filter, to the letter shown", 102, &filters, Until::Frame);
    desk.time("filter, to its result", 102, &filters, Until::Result);
    let sorts = ["oid", "ostatus", "odue", "oraised", "oasset", "osummary", "opriority"];
    desk.time("change the sort", 105, &sorts.map(|choose| (choose, "<enter>", "")), Until::Result);
    println!("{:44}{:7} MB", "the desk so far", peak_memory(std::process::id()).unwrap_or(0));
}

/// A request is added before each view is opened, so that nothing read earlier can serve.
fn planning_keys(desk: &mut Desk) {
    desk.time("open the week", 1, &[("", "2", "")], Until::Result);
    desk.time("return to the week after a save", 21, &[("1nLeak<ctrl-s>", "2", "")], Until::Result);
    desk.time("turn the week", 21, &[("", "]", ""), ("", "[", "")], Until::Result);
    desk.time("open the figures", 21, &[("1nLeak<ctrl-s>", "5", "")], Until::Result);
    desk.time("is:ready", 21, &[("1nLeak<ctrl-s>/<ctrl-u>is:read", "y", "<esc>")], Until::Result);
    desk.0.keys("/<ctrl-u>is:ready<enter>");
    desk.time("save under is:ready", 21, &[("e again", "<ctrl-s>", "")], Until::Result);
}
