//! Planners on several machines, against a real PostgreSQL. Each `Plant` is a machine with a cache of its own.

mod access;
mod caches;
#[path = "../../postgres/cluster.rs"]
mod cluster;
mod faults;
mod planners;
#[path = "../../postgres/proxy.rs"]
mod proxy;
mod upgrade;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::time::Duration;

use rusqlite::types::Value;
use wrenchdesk::Harness;

use crate::support::{Plant, Screen};
use cluster::{Cluster, PASSWORD, url};

/// A server, set up with the manual's own SQL, to which a store has been published.
struct Site {
    cluster: Cluster,
}

impl Site {
    fn of(plant: &Plant) -> Option<Self> {
        let site = Self::empty()?;
        plant.ok(&format!("publish {}", site.url("owner")));
        Some(site)
    }

    fn empty() -> Option<Self> {
        let cluster = Cluster::start()?;
        let (_, script) = include_str!("../../../docs/server.md").split_once("```sql\n").unwrap();
        let (script, _) = script.split_once("```").unwrap();
        // A hosted server's administrator is no superuser.
        cluster.sql(
            "postgres",
            &format!("CREATE ROLE hosted LOGIN CREATEROLE CREATEDB PASSWORD '{PASSWORD}'"),
        );
        cluster.sql_as("hosted", "postgres", &script.replace("'…'", &format!("'{PASSWORD}'")));
        Some(Self { cluster })
    }

    fn url(&self, role: &str) -> String {
        url(role, self.cluster.port, "plant")
    }

    fn machine(&self, role: &str) -> Plant {
        machine_at(role, self.url(role))
    }

    fn sql(&self, script: &str) -> String {
        self.cluster.sql("plant", script)
    }
}

fn machine_at(user: &str, url: String) -> Plant {
    let mut plant = Plant::new();
    plant.write("config.toml", format!("user = \"{user}\""));
    plant.server = Some(url);
    plant
}

fn cache_of(machine: &Plant) -> PathBuf {
    let folder = std::fs::read_dir(machine.path("cache")).unwrap().next().unwrap().unwrap().path();
    folder.join(std::fs::read_to_string(folder.join("current")).unwrap())
}

/// The sorted rows of each table, but for attached files and the search index's own pages.
fn tables_of(store: &Path) -> BTreeMap<String, Vec<String>> {
    let db = rusqlite::Connection::open(store).unwrap();
    let select = "SELECT name FROM pragma_table_list WHERE type = 'table' AND name <> 'attachment_content' AND name NOT LIKE 'sqlite%'";
    let mut names = db.prepare(select).unwrap();
    let mut tables = BTreeMap::new();
    for name in names.query_map([], |row| row.get::<_, String>(0)).unwrap().map(Result::unwrap) {
        let mut select = db.prepare(&format!("SELECT * FROM \"{name}\"")).unwrap();
        let columns = select.column_count();
        let cells = |row: &rusqlite::Row| {
            (0..columns).map(|at| row.get::<_, Value>(at)).collect::<Result<Vec<_>, _>>()
        };
        let mut rows = Vec::from_iter(
            select.query_map([], cells).unwrap().map(|row| format!("{:?}", row.unwrap())),
        );
        rows.sort();
        tables.insert(name, rows);
    }
    tables
}

/// Compares a machine's cache, table by table, with a fresh copy of what the server holds.
#[track_caller]
fn assert_cache_is_true(machine: &Plant) {
    machine.ok("list");
    machine.ok("backup fresh.db --force");
    let cached = tables_of(&cache_of(machine));
    for (name, rows) in tables_of(&machine.path("fresh.db")) {
        assert_eq!(cached[&name], rows, "{name}");
    }
}

/// Leaves the desk alone until it shows this.
#[track_caller]
fn wait_for<'d>(desk: &'d mut Harness, text: &str) -> &'d mut Harness {
    for _ in 0..1200 {
        if desk.idle().screen().contains(text) {
            break;
        }
        std::thread::sleep(Duration::from_millis(50));
    }
    desk.shows(&[text])
}
