//! Times whole commands and keys on a backlog of its own making: `cargo bench [-- REQUESTS]`.
//!
//! Commands are also given in S, the time that the `sqlite3` program takes to load the same table,
//! since that tells how fast the machine is just now. Peak memory is read from `/proc`.

use std::error::Error;
use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use wrenchdesk::Harness;

/// The program's own, since the desk runs in this process.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

type Result<T = ()> = std::result::Result<T, Box<dyn Error>>;

const ASSETS: usize = 2000;

fn main() -> Result {
    let requests = std::env::args().find_map(|word| word.parse().ok()).unwrap_or(100_000);
    let folder = tempfile::tempdir()?;
    std::env::set_current_dir(&folder)?;
    // Without a terminal the desk waits for its daily backup, which would count as a key's time.
    std::fs::write("config.toml", "[backup]\nkeep = 0")?;
    write_backlog(requests)?;
    println!("{requests} requests");
    commands(if requests > 200_000 { 1 } else { 5 })?;
    keys("step.db")
}

/// Ten years of work, nineteen requests in twenty closed: as a table, and as Part 21 with twelve instances a request.
fn write_backlog(requests: usize) -> Result {
    const THINGS: [&str; 8] =
        ["gearbox", "mixer", "screw feeder", "steam trap", "chiller", "hoist", "клапан", "Gebläse"];
    const FAULTS: [&str; 5] =
        ["drips", "rattles", "overheats", "stalls under load", "needs a new guard"];
    let (mut table, mut step) = (
        BufWriter::new(File::create("backlog.csv")?),
        BufWriter::new(File::create("backlog.stp")?),
    );
    writeln!(table, "id,description,status,priority,raised,asset")?;
    writeln!(
        step,
        "ISO-10303-21;HEADER;FILE_DESCRIPTION((''),'3;1');FILE_NAME('','',(''),(''),'','','');
FILE_SCHEMA(('AP239_PRODUCT_LIFE_CYCLE_SUPPORT_ARM_LF'));ENDSEC;DATA;
#1=ORGANIZATION($,'Day shift');#2=ACTIVITY_METHOD('Mend',$,$,'mend');#3=TIME_UNIT('hour',.F.);#4=RESOURCE_ITEM('Fitter',$);"
    )?;
    (0..ASSETS).try_for_each(|n| {
        writeln!(step, "#{}=PRODUCT_AS_INDIVIDUAL('M-{n}','Machine {n}',$);", 10 + n)
    })?;
    let mut random = fastrand::Rng::with_seed(1);
    for n in 1..=requests {
        let (thing, fault) = (THINGS[random.usize(..8)], FAULTS[random.usize(..5)]);
        let text = format!(
            "{thing} {fault} in bay {}, ticket {}",
            random.u8(..40),
            random.u32(..1_000_000)
        );
        let (status, state) =
            if random.u8(..20) == 0 { ("issued", "planned") } else { ("completed", "completed") };
        let (asset, priority, days) =
            (random.usize(..ASSETS), random.u8(1..=4), n * 3360 / requests);
        let (year, month, day) = (2016 + days / 336, 1 + days / 28 % 12, 1 + days % 28);
        writeln!(
            table,
            "WR-{n},\"{text}\",{status},{priority},{year}-{month:02}-{day:02},M-{asset}"
        )?;
        let [a, b, c, d, e, f, g, h, i, j, k, l] = std::array::from_fn(|at| ASSETS + n * 12 + at);
        writeln!(
            step,
            "#{a}=WORK_REQUEST('WR-{n}','1','{text}','corrective');
#{b}=WORK_REQUEST_STATUS('{status}',#{a});
#{c}=AFFECTED_ITEMS_ASSIGNMENT(#{a},(#{}));
#{d}=CALENDAR_DATE({year},{month},{day});
#{e}=DATE_OR_DATE_TIME_ASSIGNMENT(#{d},'raised',(#{a}));
#{f}=WORK_ORDER('WO-{n}',$,(#{a}));
#{g}=DIRECTED_ACTIVITY('A-{n}','Mend',$,#2,#{f});
#{h}=ACTIVITY_STATUS(#{g},'{state}');
#{i}=ORGANIZATION_OR_PERSON_IN_ORGANIZATION_ASSIGNMENT(#1,'performer',(#{g}));
#{j}=VALUE_WITH_UNIT(#3,ANY_NUMBER_VALUE({priority}.));
#{k}=REQUIRED_RESOURCE_BY_RESOURCE_ITEM('Fitter',$,#{j},#4);
#{l}=REQUIRED_RESOURCE_ASSIGNMENT(#{k},#{g});",
            10 + asset
        )?;
    }
    writeln!(step, "ENDSEC;END-ISO-10303-21;")?;
    table.flush()?;
    Ok(step.flush()?)
}

/// Each round runs every command once, in new stores, so that S and the rest meet the same load.
fn commands(rounds: usize) -> Result {
    const LINES: [&str; 7] = [
        "table.db import backlog.csv",
        "table.db list gearbox",
        "table.db add Leak",
        "step.db check backlog.stp",
        "step.db import backlog.stp",
        "step.db export arm.stp --force",
        "step.db export mim.stp --force --schema mim",
    ];
    let (mut units, mut runs) = (Vec::new(), LINES.map(|_| Vec::new()));
    for _ in 0..rounds {
        ["table.db", "step.db"].into_iter().for_each(|store| _ = std::fs::remove_file(store));
        for (line, runs) in LINES.iter().zip(&mut runs) {
            _ = std::fs::remove_file("s.db");
            units
                .extend(run(Command::new("sqlite3").args(["s.db", ".import --csv backlog.csv t"])));
            let mut command = Command::new(env!("CARGO_BIN_EXE_wrenchdesk"));
            command.args(["--config", "config.toml", "--db"]).args(line.split(' '));
            runs.push(run(&mut command)?);
        }
    }
    let median = |runs: &mut Vec<(Duration, u64)>| {
        runs.sort();
        runs.get(runs.len() / 2).map(|(time, peak)| (time.as_secs_f64(), *peak))
    };
    let unit = median(&mut units).map(|(time, _)| time);
    println!(
        "{}",
        unit.map_or("no sqlite3 program, so no S".into(), |it| format!("S = {it:.2} s"))
    );
    for (line, (time, peak)) in LINES.iter().zip(runs.iter_mut().filter_map(median)) {
        let in_units = unit.map_or(String::new(), |unit| format!("{:6.2} S", time / unit));
        println!("{line:44}{time:7.2} s {in_units} {peak:5} MB");
    }
    Ok(())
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

/// From a key to its frame, at 140×40, with the terminal left out.
fn keys(store: &str) -> Result {
    let start = Instant::now();
    let mut desk = Harness::open(&["--config", "config.toml", "--db", store], &[])?;
    println!("{:44}{:7.1} ms", "start to first frame", start.elapsed().as_secs_f64() * 1e3);
    let mut time =
        |name: &str, times: usize, steps: &[(&str, &str, &str)], waits_for_search: bool| {
            let mut spans = Vec::new();
            for (before, key, after) in steps.iter().cycle().take(times) {
                desk.keys(before);
                let start = Instant::now();
                _ = if waits_for_search { desk.keys(key) } else { desk.press(key) };
                spans.push(start.elapsed().as_secs_f64() * 1e3);
                desk.keys(after);
            }
            spans.sort_by(f64::total_cmp);
            println!(
                "{name:44}{:7.1} ms at the 99th percentile, median {:.1}",
                spans[times * 99 / 100],
                spans[times / 2]
            );
        };
    time("move", 1000, &[("", "j", "")], false);
    time("page", 200, &[("", "<pagedown>", "")], false);
    time("End and Home", 200, &[("", "G", ""), ("", "g", "")], false);
    time("change pane", 200, &[("", "<tab>", "")], false);
    time("type in a new request", 200, &[("<esc>nchiller stall", "s", "<esc>y")], false);
    time("save", 200, &[("nLeak", "<ctrl-s>", ""), ("e again", "<ctrl-s>", "")], false);
    let filters =
        [("/", "g", "<esc>"), ("/<ctrl-u>gear", "b", "<esc>"), ("/<ctrl-u>4711", "0", "<esc>")];
    time("filter, to the letter shown", 102, &filters, false);
    time("filter, to its result", 102, &filters, true);
    let sorts = ["oid", "ostatus", "odue", "oraised", "oasset", "osummary", "opriority"];
    time("change the sort", 105, &sorts.map(|choose| (choose, "<enter>", "")), true);
    println!("{:44}{:7} MB", "the desk so far", peak_memory(std::process::id()).unwrap_or(0));
    for (name, key) in [("open the week", "2"), ("open the figures", "5")] {
        let start = Instant::now();
        desk.keys(key);
        println!("{name:44}{:7.1} ms", start.elapsed().as_secs_f64() * 1e3);
    }
    Ok(())
}
