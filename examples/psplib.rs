//! Runs the product's leveller on PSPLIB instances.
//!
//! ```text
//! cargo run --release --example psplib -- [--seed N] [--schedules N] FILE.sm...
//! ```
//!
//! Prints a line for each file: its name, the makespan, then the start of every job in job order.

use std::error::Error;
use std::io::Write;
use std::process::ExitCode;

use wrenchdesk::level::{Effort, LevelledJob, LevellingProblem, level};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

/// Schedules times jobs, which is about what the time taken goes by.
const USUAL_WORK: usize = 24_000_000;

fn main() -> ExitCode {
    match run() {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}

fn run() -> Result<()> {
    let (mut arguments, mut files, mut seed, mut schedules) =
        (std::env::args().skip(1), Vec::new(), 1, None);
    while let Some(argument) = arguments.next() {
        let mut number = || {
            arguments
                .next()
                .and_then(|text| text.parse::<u32>().ok())
                .ok_or(format!("{argument} takes a number"))
        };
        match argument.as_str() {
            "--seed" => seed = number()?.into(),
            "--schedules" => schedules = Some(number()?),
            _ => files.push(argument),
        }
    }
    if files.is_empty() {
        return Err("usage: psplib [--seed N] [--schedules N] FILE.sm...".into());
    }
    for file in files {
        let problem = std::fs::read_to_string(&file)
            .map_err(Into::into)
            .and_then(|text| read(&text))
            .map_err(|error| format!("{file}: {error}"))?;
        let usual = (USUAL_WORK / problem.jobs.len()).min(200_000) as u32;
        let schedule =
            level(&problem, Effort { seed, schedules: schedules.unwrap_or(usual) }, &|_| false);
        let spans = schedule
            .into_iter()
            .collect::<Option<Vec<_>>>()
            .ok_or(format!("{file}: a job asks for more than there is"))?;
        let starts: Vec<String> = spans.iter().map(|span| span.start.to_string()).collect();
        writeln!(
            std::io::stdout(),
            "{file} {} {}",
            spans.iter().map(|span| span.end).max().unwrap_or(0),
            starts.join(" ")
        )?;
    }
    Ok(())
}

/// The rows of numbers under a heading.
fn section(text: &str, heading: &str) -> Result<Vec<Vec<usize>>> {
    let (_, rest) = text.split_once(heading).ok_or(format!("there is no section {heading}"))?;
    let lines = rest.lines().take_while(|line| !line.starts_with('*'));
    let rows = lines.filter(|line| line.trim_start().starts_with(|c: char| c.is_ascii_digit()));
    Ok(rows
        .map(|line| line.split_whitespace().map(str::parse).collect())
        .collect::<std::result::Result<_, _>>()?)
}

fn read(text: &str) -> Result<LevellingProblem> {
    let available =
        section(text, "RESOURCEAVAILABILITIES")?.pop().ok_or("no resources are given")?;
    let mut jobs = Vec::new();
    for row in section(text, "REQUESTS/DURATIONS")? {
        let [_, _, duration, ref demands @ ..] = row[..] else {
            return Err("a job has no duration".into());
        };
        let demands = demands
            .iter()
            .take(available.len())
            .map(|&amount| u16::try_from(amount))
            .collect::<std::result::Result<Vec<_>, _>>()?;
        jobs.push(LevelledJob::new(
            duration.try_into()?,
            demands.into_iter().enumerate().collect(),
            Vec::new(),
        ));
    }
    for (job, row) in section(text, "PRECEDENCE RELATIONS")?.iter().enumerate() {
        for &successor in row.iter().skip(3) {
            // Jobs are numbered from 1, each after its predecessors.
            jobs.get_mut(successor.wrapping_sub(1))
                .filter(|_| successor > job + 1)
                .ok_or("a successor is no later job")?
                .after
                .push(job);
        }
    }
    if jobs.is_empty() {
        return Err("no jobs are given".into());
    }
    let horizon: u32 = jobs.iter().map(|job| job.duration).sum();
    let capacity = available.iter().map(|&amount| Ok(vec![amount.try_into()?; horizon as usize]));
    Ok(LevellingProblem {
        capacity: capacity.collect::<Result<_>>()?,
        calendars: vec![(0..horizon).collect()],
        jobs,
    })
}
