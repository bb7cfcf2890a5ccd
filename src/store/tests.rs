use std::collections::BTreeSet;

use super::layout::{EntityLayout, all_tables};
use super::*;
use crate::error::ErrorKind;
use crate::model::arm::*;
use crate::model::entity::{Set, Shape};
use crate::model::query::{Sort, SortKey};
use crate::support::progress::Progress;
use crate::work::Importing;
use crate::work::RULES;
use crate::work::tests::{sample_site, site};

impl Db {
    /// Every row of every entity and of the derived tables.
    pub fn dump(&self) -> BTreeSet<String> {
        let names = all_tables()
            .map(|table| table.name.as_str())
            .chain(derived::tables().map(|(table, _)| table));
        let rows = |name| {
            let cells = |row: &rusqlite::Row| {
                let cells: Vec<rusqlite::types::Value> =
                    (0..).map_while(|at| row.get(at).ok()).collect();
                Ok(format!("{name} {cells:?}"))
            };
            self.rows(&format!("SELECT * FROM {name}"), [], cells).unwrap()
        };
        names.flat_map(rows).collect()
    }
}

#[test]
fn a_record_comes_after_the_records_that_it_refers_to() {
    // The merge writes records in this order.
    for &kind in Kind::ALL.iter().filter(|kind| kind.is_record()) {
        let targets =
            kind.definition().attributes.iter().flat_map(|attribute| attribute.shape.targets());
        assert!(
            targets.filter(|target| target.is_record()).all(|target| *target < kind.whole()),
            "{kind:?}"
        );
    }
    let sets = |kind: &Kind| {
        kind.definition().attributes.iter().filter(|a| matches!(a.shape, Shape::Set { .. })).count()
    };
    assert!(Kind::ALL.iter().all(|kind| sets(kind) <= 1), "add_member takes the only set");
}

#[test]
fn an_empty_set_is_refused_and_nothing_stays() {
    let mut site = site();
    let refusal = site.change(|planner| {
        let assigned_entity = planner.me()?;
        planner.tx().insert(PartyAssignment {
            assigned_entity,
            role: "owner".into(),
            items: Set(Vec::new()),
        })?;
        Ok(planner.finish("".into()))
    });
    assert_eq!(refusal.err().unwrap().cause.english(), "items needs at least one entry");
    assert!(site.db().is_empty().unwrap() && site.db().journal(None).unwrap().is_empty());
}

#[test]
fn deleting_everything_leaves_no_row_and_undo_brings_back_every_one() {
    let mut site = sample_site();
    let before = site.db().dump();
    let kinds = [
        Kind::PreventivePlan,
        Kind::LockedWeek,
        Kind::Absence,
        Kind::WorkRequest,
        Kind::ActivityMethod,
        Kind::ResourceItem,
        Kind::ProductAsIndividual,
        Kind::StockMovement,
        Kind::Part,
        Kind::Requirement,
        Kind::PersonInOrganization,
        Kind::Organization,
        Kind::Location,
        Kind::Class,
        Kind::Unit,
    ];
    site.change(|planner| {
        for kind in kinds {
            let mut all = Vec::new();
            planner.db().each(kind, |found, _| {
                all.push(found);
                Ok(())
            })?;
            // A unit may be given in terms of an older one.
            all.reverse();
            planner.delete_all(&all)?;
        }
        Ok(planner.finish("Deleted everything".into()))
    })
    .unwrap();
    let left = site.db().dump().into_iter().filter(|row| !row.starts_with("deleted_record"));
    assert_eq!(Vec::from_iter(left), Vec::<String>::new());
    assert!(site.db().is_empty().unwrap());
    site.revert(Direction::Undo, &Progress::default()).unwrap();
    assert_eq!(site.db().dump(), before);
    site.revert(Direction::Undo, &Progress::default()).unwrap();
    assert_eq!(site.db().dump(), BTreeSet::new());
    site.revert(Direction::Redo, &Progress::default()).unwrap();
    assert_eq!(site.db().dump(), before);
}

#[test]
fn the_derived_table_is_what_a_rebuild_makes() {
    let mut site = sample_site();
    site.change(|planner| {
        let (id, asset) = planner.db().having(Asset::id, "P-101")?.remove(0);
        planner.tx().update(id, Asset { id: "Н-1".into(), ..asset })?;
        let (id, class) = planner.db().having(Class::id, "1")?.remove(0);
        planner.tx().update(id, Class { id: "4".into(), ..class })?;
        Ok(planner.finish("Renamed".into()))
    })
    .unwrap();
    let kept = site.db().dump();
    site.store.rebuild().unwrap();
    assert_eq!(site.db().dump(), kept);
    assert_eq!(site.db().count(&site.condition("н-1").unwrap()), Ok(5));
}

#[test]
fn the_packed_words_give_the_same_requests_as_a_test_of_each_row() {
    let site = sample_site();
    let text = |text: &str| Condition::Text(text.into());
    let mut sizes = BTreeSet::new();
    for texts in [&["pump"][..], &["PUMP", "seal"], &["e"], &["wr-1", "p-"], &["no such words"]] {
        let by_row = site.db().matching(&Condition::All(texts.iter().copied().map(text).collect()));
        let mut by_row = by_row.unwrap();
        by_row.sort_by_key(|id| id.instance());
        assert_eq!(site.db().requests_with(texts).unwrap().requests, by_row, "{texts:?}");
        sizes.insert(by_row.len());
    }
    assert!(sizes.len() >= 4, "{sizes:?}");
    assert_eq!(site.db().request_count(), Ok(67));
}

#[test]
fn a_phrase_is_found_across_a_line_break_as_the_list_shows_it() {
    let mut site = sample_site();
    site.change(|planner| {
        let (id, request) = planner.db().all::<WorkRequest>()?.remove(0);
        let description = Some("Guard is\nloose again".into());
        planner.tx().update(id, WorkRequest { description, ..request })?;
        Ok(planner.finish("Edited".into()))
    })
    .unwrap();
    assert_eq!(site.db().count(&Condition::Text("is loose again".into())), Ok(1));
}

#[test]
fn a_summary_says_what_the_facts_say() {
    let site = sample_site();
    let rows =
        site.db().page(&Condition::EVERYTHING, Sort::by(SortKey::Id), Page::First, 1000).unwrap();
    assert_eq!(rows.len(), 67);
    for row in rows {
        let request = crate::work::requests::request::read(site.db(), row.id).unwrap();
        assert_eq!(
            (row.status, row.priority, row.raised, row.due),
            (site.db().status(row.id).unwrap(), request.priority, request.raised, request.due)
        );
    }
}

#[test]
fn from_any_place_in_any_order_the_pages_before_and_after_make_the_whole_list() {
    use SortKey::*;
    let (site, all) = (sample_site(), Condition::EVERYTHING);
    for by in [Id, Priority, Status, Due, Raised, Asset, Summary] {
        for sort in [false, true].map(|reversed| Sort { by, reversed }) {
            let page = |page| site.db().page(&all, sort, page, 1000).unwrap();
            let whole = site.db().page(&all, sort, Page::First, 1000).unwrap();
            let found = site.db().find(&all, sort).unwrap().in_order.unwrap();
            assert!(whole.iter().map(|row| row.id).eq(found.iter().map(|(_, id)| *id)), "{sort}");
            assert_eq!(page(Page::Last), whole);
            for row in &whole {
                assert_eq!(
                    [page(Page::Before(&row.position)), page(Page::From(&row.position))].concat(),
                    whole,
                    "{sort}"
                );
            }
        }
    }
}

#[test]
fn the_orders_that_have_an_index_are_read_from_it_without_sorting() {
    let store = Store::throwaway(RULES).unwrap();
    let start = query::order::Position { key: "a".into(), id: "b".into() };
    for by in [SortKey::Id, SortKey::Status, SortKey::Priority] {
        for page in [Page::First, Page::Last, Page::From(&start), Page::Before(&start)] {
            for stretch in query::order::stretches(Sort::by(by), page) {
                let mut sql = query::sql::Sql::default();
                let select = format!(
                    "EXPLAIN QUERY PLAN SELECT words FROM request_summary WHERE {}",
                    stretch.sql(by, &mut sql)
                );
                let plan: Vec<String> = store
                    .db()
                    .rows(&select, rusqlite::params_from_iter(sql.0), |row| Ok(row.get(3)?))
                    .unwrap();
                assert!(
                    matches!(&plan[..], [only] if only.starts_with("SEARCH")),
                    "{select}: {plan:?}"
                );
            }
        }
    }
}

#[test]
fn a_search_gives_way_and_leaves_the_store_usable() {
    let site = sample_site();
    let slow =
        Condition::Any((0..400).map(|number| Condition::Text(format!("no{number}"))).collect());
    let sort = Sort::by(SortKey::Id);
    assert_eq!(
        site.db().interruptible(|| true, || site.db().find(&slow, sort)).err().unwrap().kind,
        ErrorKind::Interrupted
    );
    assert_eq!(site.db().count(&slow), Ok(0));
}

#[test]
fn no_table_leads_back_to_itself() {
    // Bulk inserts write one table at a time, and each table after the tables that it refers to.
    let edges = Kind::ALL.iter().flat_map(|&kind| {
        let targets =
            EntityLayout::of(kind).table.columns.iter().filter_map(|column| column.target);
        targets
            .chain(kind.definition().supertype)
            .map(move |target| (kind as usize, target as usize))
    });
    assert_eq!(crate::model::graph::find_cycle(&edges.collect::<Vec<_>>()), None);
}

#[test]
fn a_migration_is_all_or_nothing_and_a_backup_comes_first() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("plant.db");
    let mut site = site();
    site.swap_store(Store::create(&path, RULES).unwrap());
    crate::work::sample::fill(&mut site, None).unwrap();
    let before = site.db().dump();
    drop(site);
    let with = |next| [file::format::MIGRATIONS, &[next]].concat();
    assert!(
        Store::open_with(&path, &with("DELETE FROM request_summary; SELECT no_such_thing"), RULES)
            .is_err()
    );
    assert_eq!(Store::open(&path, RULES).unwrap().db().dump(), before);
    assert_eq!(folder.path().read_dir().unwrap().count(), 1, "a failed upgrade leaves no copy");

    let migrated = Store::open_with(&path, &with("DELETE FROM request_summary"), RULES).unwrap();
    assert_eq!(migrated.db().count(&Condition::EVERYTHING), Ok(0));
    assert!(
        Store::open(&path, RULES).err().unwrap().cause.english().contains("a newer wrenchdesk")
    );
    let kept = format!("plant.format-{}.db", file::format::MIGRATIONS.len());
    assert_eq!(Store::open(&folder.path().join(kept), RULES).unwrap().db().dump(), before);
}

#[test]
fn a_commit_reaches_the_disk_before_it_is_reported() {
    let folder = tempfile::tempdir().unwrap();
    let store = Store::create(&folder.path().join("plant.db"), RULES).unwrap();
    let select = "SELECT journal_mode, synchronous FROM pragma_journal_mode, pragma_synchronous";
    assert_eq!(
        store.db().rows(select, [], |row| Ok(row.try_into()?)),
        Ok(vec![(String::from("wal"), 2)])
    );
}

impl Store {
    /// Asserts that the derived tables are just as a rebuild makes them from the facts.
    pub fn assert_derived_tables_hold(&mut self) {
        let kept = self.db.dump();
        self.rebuild().unwrap();
        assert_eq!(
            Vec::from_iter(kept.symmetric_difference(&self.db.dump())),
            Vec::<&String>::new()
        );
    }

    /// Simulates a full disk for this connection, or ends the simulation.
    pub fn fill_disk(&self, is_full: bool) {
        self.db
            .sql
            .pragma_update(None, "max_page_count", if is_full { 1 } else { i32::MAX })
            .unwrap();
    }
}

thread_local! {
    static STATEMENTS: std::cell::Cell<usize> = const { std::cell::Cell::new(0) };
}

impl Store {
    /// Makes [`Store::statements_so_far`] count this store's statements.
    pub fn count_statements(&mut self) {
        use rusqlite::trace::{TraceEvent, TraceEventCodes};
        fn count(_: TraceEvent<'_>) {
            STATEMENTS.set(STATEMENTS.get() + 1);
        }
        self.db.sql.trace_v2(TraceEventCodes::SQLITE_TRACE_STMT, Some(count)).unwrap();
    }

    /// How many statements have been counted on this thread.
    pub fn statements_so_far() -> usize {
        STATEMENTS.get()
    }
}
