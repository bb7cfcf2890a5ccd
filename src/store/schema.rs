//! Prints the SQL for an entity from its declaration, and tests that the migrations match the declarations.
//!
//! The program never runs this SQL. It is copied into a migration, where it stays as it was printed
//! however the declaration changes later.

use itertools::Itertools;
use rusqlite::Connection;

use super::layout::{CellType, EntityLayout, SqlColumn, SqlTable, Storage};
use super::{Db, Store};
use crate::model::arm::Kind;
use crate::model::entity::{Attribute, Shape};
use crate::work::RULES;

/// The tables and indexes of one entity.
fn sql_for(kind: Kind) -> String {
    let (entity, layout) = (kind.definition(), EntityLayout::of(kind));
    let key = match entity.supertype {
        Some(supertype) => {
            format!("instance INTEGER PRIMARY KEY REFERENCES {}", supertype.definition().name)
        }
        None => "instance INTEGER PRIMARY KEY".into(),
    };
    let (mut lines, mut checks, mut sets) = (vec![key], Vec::new(), String::new());
    for (attribute, storage) in entity.attributes.iter().zip(&layout.places) {
        match storage {
            Storage::Columns(range) => {
                let columns = &layout.table.columns[range.clone()];
                lines.extend(column_lines(attribute, columns));
                checks.extend(choice_check(attribute, columns));
            }
            Storage::Members(table) => {
                let members = &table.columns[1..];
                let mut lines = vec![
                    "instance INTEGER PRIMARY KEY".into(),
                    format!("owner INTEGER NOT NULL REFERENCES {}", entity.name),
                ];
                lines.extend(column_lines(attribute, members));
                lines.extend(choice_check(attribute, members));
                sets += &create(table, &lines);
            }
            Storage::Nowhere => {}
        }
    }
    create(&layout.table, &[lines, checks].concat()) + &sets
}

fn column_lines(attribute: &Attribute, columns: &[SqlColumn]) -> Vec<String> {
    let line = |column: &SqlColumn| {
        let sql_type = match column.holds {
            CellType::Text => "TEXT",
            CellType::Real => "REAL",
            CellType::Integer => "INTEGER",
        };
        let mut line = format!("{} {sql_type}", column.name);
        if columns.len() == 1 && !attribute.optional {
            line += " NOT NULL";
        }
        if let Some(target) = column.target {
            line += &format!(" REFERENCES {}", target.definition().name);
        }
        if attribute.shape == Shape::Boolean {
            line += &format!(" CHECK ({} IN (0, 1))", column.name);
        }
        line
    };
    columns.iter().map(line).collect()
}

/// An EXPRESS SELECT has a column for each member. This CHECK allows only one of them to be filled.
fn choice_check(attribute: &Attribute, columns: &[SqlColumn]) -> Option<String> {
    if columns.len() < 2 {
        return None;
    }
    let filled = columns.iter().map(|column| format!("({} NOT NULL)", column.name)).join(" + ");
    Some(format!("CHECK ({filled} {} 1)", if attribute.optional { "<=" } else { "=" }))
}

/// Every reference gets an index, so that what uses a row is found without a scan.
fn create(table: &SqlTable, lines: &[String]) -> String {
    let name = &table.name;
    let mut sql = format!("CREATE TABLE {name} (\n    {}\n) STRICT;\n", lines.join(",\n    "));
    for SqlColumn { name: column, .. } in
        table.columns.iter().filter(|column| column.target.is_some())
    {
        sql += &format!(
            "CREATE INDEX {name}_by_{column} ON {name} ({column}) WHERE {column} NOT NULL;\n"
        );
    }
    sql
}

impl Db {
    fn texts(&self, select: &str, table: &SqlTable) -> Vec<String> {
        self.rows(select, [&table.name], |row| Ok(row.get(0)?)).unwrap()
    }
}

fn assert_has_what_the_entities_declare(db: &Db) {
    for &kind in Kind::ALL {
        let (entity, layout) = (kind.definition(), EntityLayout::of(kind));
        for table in layout.tables() {
            let columns =
                db.texts("SELECT name FROM pragma_table_info(?) WHERE name <> 'instance'", table);
            let declared: Vec<_> = table.columns.iter().map(|column| &*column.name).collect();
            assert!(columns == declared, "the migrations must make this:\n\n{}", sql_for(kind));
            assert_is_strict_with_keys_and_indexes(db, table);
        }
        let required =
            db.texts(r#"SELECT name FROM pragma_table_info(?) WHERE "notnull""#, &layout.table);
        for (attribute, storage) in entity.attributes.iter().zip(&layout.places) {
            let is_one_column = matches!(storage, Storage::Columns(range) if range.len() == 1);
            let is_required = required.iter().any(|name| name == attribute.name);
            assert_eq!(
                is_required,
                is_one_column && !attribute.optional,
                "{}.{}",
                entity.name,
                attribute.name
            );
        }
    }
}

fn assert_is_strict_with_keys_and_indexes(db: &Db, table: &SqlTable) {
    let name = &table.name;
    assert_eq!(
        db.texts("SELECT 'strict' FROM pragma_table_list(?) WHERE strict", table).len(),
        1,
        "{name}"
    );
    let keys =
        db.texts(r#"SELECT "from" || ' ' || "table" FROM pragma_foreign_key_list(?)"#, table);
    let indexed = db.texts(
        "SELECT i.name FROM pragma_index_list(?) l, pragma_index_info(l.name) i WHERE seqno = 0",
        table,
    );
    for SqlColumn { name: column, target, .. } in &table.columns {
        let Some(target) = target else { continue };
        assert!(
            keys.contains(&format!("{column} {}", target.definition().name)),
            "{name}.{column} has no key"
        );
        assert!(indexed.contains(column), "{name}.{column} has no index");
    }
}

#[test]
fn the_migrations_make_what_the_entities_declare() {
    assert_has_what_the_entities_declare(Store::throwaway(RULES).unwrap().db());
}

#[test]
fn the_printed_sql_makes_the_same_with_the_same_types() {
    let printed = Db::new(Connection::open_in_memory().unwrap(), None).unwrap();
    printed.sql.execute_batch(&Kind::ALL.iter().map(|&kind| sql_for(kind)).join("")).unwrap();
    assert_has_what_the_entities_declare(&printed);
    let migrated = Store::throwaway(RULES).unwrap();
    for table in super::layout::all_tables() {
        let types =
            |db: &Db| db.texts("SELECT name || ' ' || type FROM pragma_table_info(?)", table);
        assert_eq!(types(&printed), types(migrated.db()));
    }
}
