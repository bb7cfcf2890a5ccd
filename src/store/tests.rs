use std::collections::BTreeSet;

use super::layout::{Layout, Place, all_tables};
use super::*;
use crate::model::arm::*;
use crate::model::entity::{Set, Shape};
use crate::work::Done;
use crate::work::tests::{sample_site, site};

impl Db {
    /// Every row of every entity and of the derived table.
    pub fn dump(&self) -> BTreeSet<String> {
        let names = all_tables().map(|table| table.name.as_str()).chain(["request_summary"]);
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

    fn texts(&self, select: &str, table: &str) -> Vec<String> {
        self.rows(select, [table], |row| Ok(row.get(0)?)).unwrap()
    }
}

#[test]
fn the_migrations_make_what_the_entities_declare() {
    let store = Store::throwaway().unwrap();
    for table in all_tables() {
        let name = &table.name;
        let columns =
            store.texts("SELECT name FROM pragma_table_info(?) WHERE name <> 'instance'", name);
        assert_eq!(columns, table.columns.iter().map(|column| &*column.name).collect::<Vec<_>>());
        assert_eq!(
            store.texts("SELECT 'strict' FROM pragma_table_list(?) WHERE strict", name).len(),
            1,
            "{name}"
        );

        let keys =
            store.texts(r#"SELECT "from" || ' ' || "table" FROM pragma_foreign_key_list(?)"#, name);
        let indexed = store.texts("SELECT i.name FROM pragma_index_list(?) l, pragma_index_info(l.name) i WHERE seqno = 0", name);
        for (column, target) in
            table.columns.iter().filter_map(|column| Some((&column.name, column.target?)))
        {
            assert!(
                keys.contains(&format!("{column} {}", target.definition().name)),
                "{name}.{column} has no key"
            );
            assert!(indexed.contains(column), "{name}.{column} has no index");
        }
    }
    for &kind in Kind::ALL {
        let (entity, layout) = (kind.definition(), Layout::of(kind));
        let required =
            store.texts(r#"SELECT name FROM pragma_table_info(?) WHERE "notnull""#, entity.name);
        for (attribute, place) in entity.attributes.iter().zip(&layout.places) {
            let is_one_column = matches!(place, Place::Columns(range) if range.len() == 1);
            assert_eq!(
                required.iter().any(|name| name == attribute.name),
                is_one_column && !attribute.optional,
                "{}.{}",
                entity.name,
                attribute.name
            );
        }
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
        planner.tx.insert(PartyAssignment {
            assigned_entity,
            role: "owner".into(),
            items: Set(Vec::new()),
        })?;
        Ok(Done::new(String::new()))
    });
    assert_eq!(refusal.err().unwrap().cause, "items needs at least one entry");
    assert!(site.is_empty().unwrap() && site.journal(None).unwrap().is_empty());
}

#[test]
fn deleting_everything_leaves_no_row_and_undo_brings_back_every_one() {
    let mut site = sample_site();
    let before = site.dump();
    let kinds = [
        Kind::WorkRequest,
        Kind::ActivityMethod,
        Kind::ResourceItem,
        Kind::ProductAsIndividual,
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
            planner.each(kind, |found, _| {
                all.push(found);
                Ok(())
            })?;
            planner.delete_all(&all)?;
        }
        Ok(Done::new("Deleted everything".into()))
    })
    .unwrap();
    assert_eq!(site.dump(), BTreeSet::new());
    site.revert(Direction::Undo).unwrap();
    assert_eq!(site.dump(), before);
    site.revert(Direction::Undo).unwrap();
    assert_eq!(site.dump(), BTreeSet::new());
    site.revert(Direction::Redo).unwrap();
    assert_eq!(site.dump(), before);
}

#[test]
fn the_derived_table_is_what_a_rebuild_makes() {
    let mut site = sample_site();
    site.change(|planner| {
        let (id, asset) = planner.having(Asset::id, "P-101")?.remove(0);
        planner.tx.update(id, Asset { id: "Н-1".into(), ..asset })?;
        let (id, class) = planner.having(Class::id, "1")?.remove(0);
        planner.tx.update(id, Class { id: "4".into(), ..class })?;
        Ok(Done::new("Renamed".into()))
    })
    .unwrap();
    let kept = site.dump();
    site.store.rebuild().unwrap();
    assert_eq!(site.dump(), kept);
    assert_eq!(site.count(&site.condition("н-1").unwrap()), Ok(5));
}
