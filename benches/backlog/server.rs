//! Times a store on PostgreSQL: a first start, keys through a slow line, and many desks at once.

#![expect(
    clippy::unwrap_used,
    dead_code,
    reason = "the cluster and the proxy are those of the tests"
)]

#[path = "../../tests/postgres/cluster.rs"]
mod cluster;
#[path = "../../tests/postgres/proxy.rs"]
mod proxy;

use std::process::Command;
use std::sync::Barrier;
use std::time::{Duration, Instant};

use wrenchdesk::Harness;

use super::{Desk, PLANNED, Result, Until, run};
use cluster::{Cluster, url};

const ROUND_TRIP: Duration = Duration::from_millis(30);
const CLIENTS: usize = 32;
const CHANGES_EACH: usize = 20;

pub fn time_all(requests: usize) -> Result {
    let Some(cluster) = Cluster::start() else { return Ok(()) };
    cluster.sql("postgres", "CREATE DATABASE large; CREATE DATABASE planned");
    let [large, planned] =
        ["large", "planned"].map(|database| url("admin", cluster.port, database));

    println!("\nA server with {requests} requests");
    time_command("import into a file", &["local.db", "import", "backlog.stp"])?;
    time_command("publish", &["local.db", "publish", &large])?;
    time_command("first start", &[&large, "list", "--count"])?;
    time_command("a later start", &[&large, "list", "--count"])?;

    let slow_port = proxy::start(cluster.port, ROUND_TRIP, |_| proxy::Fate::Passes);
    println!("\nThe desk on the file");
    time_keys(&mut Desk::open("local.db")?);
    println!("\nThe desk on the server, {ROUND_TRIP:?} away, with no cache yet");
    time_keys(&mut Desk::open(&url("admin", slow_port, "large"))?);

    println!("\n{CLIENTS} desks on {PLANNED} planned requests, each with its own cache");
    time_command("import into a file", &["small.db", "import", "planned.stp"])?;
    time_command("publish", &["small.db", "publish", &planned])?;
    let seconds = many_desks(&planned).as_secs_f64();
    let saved: f64 = cluster
        .sql("planned", "SELECT count(*) FROM journal WHERE summary LIKE 'Added%'")
        .parse()?;
    println!(
        "{saved} of {} changes saved, {:.0} a second",
        CLIENTS * CHANGES_EACH,
        saved / seconds
    );
    Ok(())
}

/// `words` begin with the store.
fn time_command(name: &str, words: &[&str]) -> Result {
    let mut command = Command::new(env!("CARGO_BIN_EXE_wrenchdesk"));
    command.env("WRENCHDESK_CACHE", "cache").args(["--config", "config.toml", "--db"]).args(words);
    let (time, peak) = run(&mut command)?;
    println!("{name:44}{:7.2} s {peak:5} MB", time.as_secs_f64());
    Ok(())
}

fn time_keys(desk: &mut Desk) {
    desk.time("move", 500, &[("", "j", "")], Until::Frame);
    desk.time("filter, to its result", 50, &[("/<ctrl-u>gear", "b", "<esc>")], Until::Result);
    desk.time("save", 60, &[("nLeak", "<ctrl-s>", ""), ("e again", "<ctrl-s>", "")], Until::Frame);
    desk.time("open the week", 11, &[("1nLeak<ctrl-s>", "2", "")], Until::Result);
}

/// How long they take to add their requests, all at once.
fn many_desks(address: &str) -> Duration {
    let together = Barrier::new(CLIENTS + 1);
    let work = |client: usize| {
        let cache = format!("cache-{client}");
        let mut desk = Harness::open(
            &["--config", "config.toml", "--db", address],
            &[("WRENCHDESK_CACHE", &cache)],
        )
        .unwrap();
        together.wait();
        for _ in 0..CHANGES_EACH {
            desk.press("nLeak<ctrl-s>");
        }
        together.wait();
    };
    std::thread::scope(|scope| {
        for client in 0..CLIENTS {
            scope.spawn(move || work(client));
        }
        together.wait();
        let start = Instant::now();
        together.wait();
        start.elapsed()
    })
}
