//! Times the scheduler on sites of three sizes: a week, its repair, and a shutdown.

use std::fmt::Write;
use std::process::Command;
use std::time::Instant;

use fastrand::Rng;
use wrenchdesk::Harness;

use super::{Result, median};

/// With their people at scale 1.
const CRAFTS: [(&str, usize); 4] =
    [("Fitter", 5), ("Electrician", 3), ("Welder", 1), ("Rigger", 1)];
const NOW: &str = "2026-03-05T10:00:00+00:00";
const WEDNESDAY: &str = "2026-03-11T06:00:00+00:00";

pub fn run(rounds: usize) -> Result {
    for scale in [1, 10, 30] {
        println!(
            "\nScheduling at scale {scale}: {} people and {} ready jobs",
            10 * scale,
            200 * scale
        );
        let store = &format!("week-{scale}.db");
        make_site(store, scale, 200 * scale, 1)?;
        time("propose a week", rounds, store, NOW, "week --propose")?;
        time("propose and accept it", 1, store, NOW, "week --propose --accept")?;
        let week: serde_json::Value =
            serde_json::from_slice(&command(store, NOW, "week --lock --json").output()?.stdout)?;
        println!("  {}", week["summary"]);
        time("repair it, two days behind", rounds, store, WEDNESDAY, "week today --propose")?;
        time("look 13 weeks ahead", rounds, store, NOW, "week --ahead")?;
    }

    make_site("shutdown.db", 10, 1, 1000)?;
    let arguments = ["--config", "config.toml", "--db", "shutdown.db"];
    let mut desk = Harness::open(&arguments, &[("WRENCHDESK_NOW", NOW)])?;
    desk.keys("C");
    let start = Instant::now();
    let screen = desk.keys("<ctrl-s>").screen();
    if !screen.contains("1,000 activities from") {
        return Err(format!("the shutdown was not scheduled:\n{screen}").into());
    }
    println!(
        "{:44}{:7.2} s",
        "the shortest schedule of 1,000 activities",
        start.elapsed().as_secs_f64()
    );
    Ok(())
}

fn make_site(store: &str, scale: usize, requests: usize, steps: usize) -> Result {
    std::fs::write("people.csv", people(scale))?;
    std::fs::write("work.stp", work(requests, steps)?)?;
    super::run(&mut command(store, NOW, "import work.stp"))?;
    super::run(&mut command(store, NOW, "import people.csv --as people")).map(drop)
}

fn command(store: &str, now: &str, line: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_wrenchdesk"));
    command
        .args(["--config", "config.toml", "--db", store])
        .args(line.split(' '))
        .env("WRENCHDESK_NOW", now);
    command
}

fn time(name: &str, rounds: usize, store: &str, now: &str, line: &str) -> Result {
    let runs = (0..rounds).map(|_| super::run(&mut command(store, now, line)));
    if let Some((time, peak)) = median(&mut runs.collect::<Result<Vec<_>>>()?) {
        println!("{name:44}{time:7.2} s {peak:5} MB");
    }
    Ok(())
}

/// Of each ten people, six work days, two nights, and two four days on and four off.
fn people(scale: usize) -> String {
    let mut table = String::from("name,craft,shift,days\n");
    for (craft, heads) in CRAFTS {
        for number in 0..heads * scale {
            let shift = match number % 10 {
                0..6 => "07:00-15:00,mon-fri",
                6 | 7 => "22:00-06:00,mon-fri",
                _ => "06:00-18:00,4 on 4 off from 2026-03-01",
            };
            table += &format!("{craft} No{number},{craft},{shift}\n");
        }
    }
    table
}

/// So many requests of so many steps each, in Part 21. A step follows up to two of the fifty before it.
fn work(requests: usize, steps: usize) -> Result<String> {
    let mut file = String::from(
        "ISO-10303-21;HEADER;FILE_DESCRIPTION((''),'3;1');FILE_NAME('','',(''),(''),'','','');
FILE_SCHEMA(('AP239_PRODUCT_LIFE_CYCLE_SUPPORT_ARM_LF'));ENDSEC;DATA;
#1=ACTIVITY_METHOD('Mend',$,$,'mend');#2=TIME_UNIT('hour',.F.);#3=REPRESENTATION_CONTEXT('','duration');\n",
    );
    for (at, (craft, _)) in CRAFTS.iter().enumerate() {
        writeln!(
            file,
            "#{}=RESOURCE_ITEM('{craft}',$);#{}=CLASS('{}','priority',$);",
            10 + at,
            20 + at,
            at + 1
        )?;
    }
    let mut random = Rng::with_seed(1);
    for request in 1..=requests {
        let first = request * 100_000;
        let [a, b, c, d, e, f] = std::array::from_fn(|at| first + at);
        let priority =
            [20, 21, 21, 21, 21, 22, 22, 22, 22, 22, 22, 22, 22, 22, 22, 23, 23, 23, 23, 23]
                [random.usize(..20)];
        let day = random.u8(6..=31);
        writeln!(
            file,
            "#{a}=WORK_REQUEST('WR-{request}','1','Job {request}','corrective');#{b}=WORK_REQUEST_STATUS('in-hand',#{a});
#{c}=WORK_ORDER('WO-{request}',$,(#{a}));#{d}=CLASSIFICATION_ASSIGNMENT(#{priority},(#{a}),'priority');
#{e}=CALENDAR_DATE(2026,3,{day});#{f}=DATE_OR_DATE_TIME_ASSIGNMENT(#{e},'due',(#{a}));"
        )?;
        for step in 1..=steps {
            write_step(&mut file, &mut random, first + step * 20, c)?;
            for (at, back) in [random.usize(1..=25), random.usize(26..=50)].into_iter().enumerate()
            {
                if back < step {
                    let (this, earlier) = (first + step * 20, first + (step - back) * 20);
                    writeln!(
                        file,
                        "#{}=ACTIVITY_RELATIONSHIP('precedence',$,#{earlier},#{this});",
                        this + 10 + at
                    )?;
                }
            }
        }
    }
    Ok(file + "ENDSEC;END-ISO-10303-21;\n")
}

/// An activity of one to eight hours. One in four takes two people.
fn write_step(file: &mut String, random: &mut Rng, first: usize, order: usize) -> Result {
    let [a, b, c, d, e, f, g, h] = std::array::from_fn(|at| first + at);
    let craft = 10 + [0, 0, 0, 0, 0, 1, 1, 1, 2, 3][random.usize(..10)];
    let hours = [1, 1, 2, 2, 3, 4, 6, 8][random.usize(..8)];
    let labour = if random.u8(..4) == 0 { 2 * hours } else { hours };
    Ok(writeln!(
        file,
        "#{a}=DIRECTED_ACTIVITY('A-{a}','Mend',$,#1,#{order});#{b}=VALUE_WITH_UNIT(#2,ANY_NUMBER_VALUE({labour}.));
#{c}=REQUIRED_RESOURCE_BY_RESOURCE_ITEM('Labour',$,#{b},#{craft});#{d}=REQUIRED_RESOURCE_ASSIGNMENT(#{c},#{a});
#{e}=NUMERICAL_ITEM_WITH_UNIT('duration',#2,ANY_NUMBER_VALUE({hours}.));#{f}=REPRESENTATION($,'duration',$,#3,(#{e}));
#{g}=ACTIVITY_PROPERTY('duration','',#{a});#{h}=ACTIVITY_PROPERTY_REPRESENTATION($,#{g},#{f},'duration');"
    )?)
}
