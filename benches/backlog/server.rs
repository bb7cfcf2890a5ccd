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

use super::watched_desk::WatchedDesk;
use super::{Desk, PLANNED, Result, Step, Until, run};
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
    time_command("import into a file, from CSV", &["local.db", "import", "backlog.csv"])?;
    time_command("import into a file, from Part 21", &["other.db", "import", "backlog.stp"])?;
    time_command("publish", &["local.db", "publish", &large])?;
    std::fs::remove_file("local.db-published")?;
    // Otherwise the server tidies up after publishing while the rest is being timed, on the same cores.
    cluster.sql("large", "VACUUM; CHECKPOINT");
    time_command("first start", &[&large, "list", "--count"])?;
    time_command("a later start", &[&large, "list", "--count"])?;

    let slow_port = proxy::start(cluster.port, ROUND_TRIP, |_| proxy::Fate::Passes);
    let slow = url("admin", slow_port, "large");
    println!(
        "\nThe desk on the file, and then on the server, {ROUND_TRIP:?} away, with no cache yet"
    );
    time_keys([Desk::open("local.db")?, Desk::open(&slow)?]);
    watch_idle_desk("local.db", "local.db")?;
    watch_idle_desk(&slow, &large)?;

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

/// The desks take turns, so that both meet the same load.
fn time_keys(mut desks: [Desk; 2]) {
    let keys: [(&str, usize, &[Step], Until); 4] = [
        ("move", 500, &[("", "j", "")], Until::Frame),
        ("filter, to its result", 50, &[("/<ctrl-u>gear", "b", "<esc>")], Until::Result),
        ("save", 60, &[("nLeak", "<ctrl-s>", ""), ("e again", "<ctrl-s>", "")], Until::Frame),
        ("open the week", 21, &[("1nLeak<ctrl-s>", "2", "")], Until::Result),
    ];
    for (name, times, steps, until) in keys {
        for (desk, place) in desks.iter_mut().zip(["file", "server"]) {
            desk.time(&format!("{name} ({place})"), times, steps, until);
        }
    }
}

/// Measures what an idle desk costs, and how soon it shows what another planner saves in the same store.
fn watch_idle_desk(store: &str, others_store: &str) -> Result {
    const IDLE: Duration = Duration::from_secs(10);
    let mut desk = WatchedDesk::open(store, "cache")?;
    let before = desk.processor_time()?;
    std::thread::sleep(IDLE);
    let share = (desk.processor_time()? - before).div_duration_f64(IDLE);
    let arguments = ["--config", "config.toml", "--db", others_store];
    let mut other = Harness::open(&arguments, &[("WRENCHDESK_CACHE", "cache")])?;
    let mut slowest = Duration::ZERO;
    for round in 0..20 {
        std::thread::sleep(Duration::from_millis(round * 37));
        other.keys(&format!("e<ctrl-u>Mark {round}."));
        let start = Instant::now();
        other.press("<ctrl-s>");
        desk.wait_for(&format!("Mark {round}."))?;
        slowest = slowest.max(start.elapsed());
    }
    let place = if store == others_store { "file" } else { "server" };
    println!(
        "an idle desk ({place}) uses {:.2}% of a core, and shows another's save within {slowest:.0?}",
        share * 100.0
    );
    Ok(())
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
