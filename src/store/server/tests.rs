//! Tests of migration, which need a format newer than any release has. The other tests of a server are in
//! `tests/it/server`.

#[path = "../../../tests/postgres/cluster.rs"]
#[expect(dead_code, reason = "the other tests use the rest")]
mod cluster;

use super::link::ServerLink;
use super::{Address, schema};
use cluster::{Cluster, url};

#[test]
fn a_migration_runs_once_however_many_start_together_and_one_that_fails_leaves_nothing() {
    let Some(cluster) = Cluster::start() else { return };
    cluster
        .sql("postgres", "CREATE TABLE site AS SELECT 2::bigint AS format; CREATE TABLE runs ()");
    let migrate = |migrations: &[&str]| {
        let address = Address::read(&url("admin", cluster.port, "postgres"), &|_| None)?;
        schema::migrate_with(&ServerLink::new(address)?, migrations)
    };
    let state = || cluster.sql("postgres", "SELECT format, (SELECT count(*) FROM runs) FROM site");
    let count_and = |last: &str| format!("-- A test\n\nINSERT INTO runs DEFAULT VALUES\n\n{last}");

    assert!(migrate(&[&count_and("SELECT 1 / 0")]).is_err());
    assert_eq!(state(), "2|0");
    std::thread::scope(|scope| {
        for _ in 0..4 {
            scope.spawn(|| migrate(&[&count_and("SELECT pg_sleep(0.2)")]).unwrap());
        }
    });
    assert_eq!(state(), "3|1");
}
