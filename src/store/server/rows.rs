//! Rows on their way between SQLite and the server.
//!
//! PostgreSQL's text cannot hold NUL. So there it is U+FFFF and "0", and U+FFFF itself is doubled.

use std::time::Duration;

use rusqlite::Params;
use rusqlite::types::{Value as Cell, ValueRef};
use serde_json::{Map, Value as Json};
use tokio_postgres::Row;
use tokio_postgres::types::Type;

use super::link::{Session, Statement, USUAL_PATIENCE};
use crate::error::{Result, error};
use crate::model::text::join;
use crate::store::Db;
use crate::store::layout::SqlTable;

const ESCAPE: char = '\u{ffff}';

/// Rows go out in statements of about so many bytes, and so many bytes go out before an answer is awaited.
const STATEMENT_SIZE: usize = 1 << 19;
const BATCH_SIZE: usize = 1 << 22;

/// A table that both sides have, with the columns that both have.
#[derive(Clone)]
pub struct Table {
    pub name: &'static str,
    pub columns: Vec<&'static str>,
}

impl Table {
    pub fn of(table: &'static SqlTable) -> Self {
        let columns = table.columns.iter().map(|column| column.name.as_str()).chain(["instance"]);
        Self { name: &table.name, columns: columns.collect() }
    }

    pub fn journal() -> Self {
        let columns = "entry who at kind summary first_instance next_instance state latest format \
                       change_id is_received role phrase sender";
        Self { name: "journal", columns: columns.split(' ').collect() }
    }

    pub fn journal_row() -> Self {
        Self { name: "journal_row", columns: vec!["entry", "table_name", "instance", "image"] }
    }

    pub fn counter() -> Self {
        Self { name: "counter", columns: vec!["prefix", "last"] }
    }

    /// Names are quoted, since some are words of SQL. None comes from a user.
    pub fn column_list(&self) -> String {
        join(self.columns.iter().map(|column| format!("\"{column}\"")), ", ")
    }

    pub fn select(&self, condition: &str) -> String {
        format!("SELECT {} FROM \"{}\" WHERE {condition}", self.column_list(), self.name)
    }
}

fn escaped(text: &str) -> String {
    text.replace(ESCAPE, &format!("{ESCAPE}{ESCAPE}")).replace('\0', &format!("{ESCAPE}0"))
}

fn unescaped(text: &str) -> String {
    if !text.contains(ESCAPE) {
        return text.to_owned();
    }
    let (mut plain, mut characters) = (String::new(), text.chars());
    while let Some(character) = characters.next() {
        plain.push(match character {
            ESCAPE if characters.next() == Some('0') => '\0',
            _ => character,
        });
    }
    plain
}

/// Adds the first so many cells of a row from the server.
pub fn add_cells(row: &Row, count: usize, cells: &mut Vec<Cell>) -> Result<()> {
    for (at, column) in row.columns().iter().enumerate().take(count) {
        cells.push(match *column.type_() {
            Type::INT8 => row.try_get::<_, Option<i64>>(at)?.into(),
            Type::FLOAT8 => row.try_get::<_, Option<f64>>(at)?.into(),

            _ => row.try_get::<_, Option<&str>>(at)?.map(unescaped).into(),
        });
    }
    Ok(())
}

/// Gathers the statements of a transaction, and sends them whenever they have grown large.
pub struct Sender<'s, 'l> {
    session: &'s Session<'l>,
    statements: Vec<Statement>,
    unsent_bytes: usize,
    all_bytes: usize,
}

impl<'s, 'l> Sender<'s, 'l> {
    pub fn new(session: &'s Session<'l>) -> Self {
        Self { session, statements: Vec::new(), unsent_bytes: 0, all_bytes: 0 }
    }

    pub fn add(&mut self, statement: Statement) {
        self.statements.push(statement);
    }

    fn add_large(&mut self, statement: Statement, bytes: usize) -> Result<()> {
        self.add(statement);
        self.unsent_bytes += bytes;
        self.all_bytes += bytes;
        if self.unsent_bytes > BATCH_SIZE {
            let statements = std::mem::take(&mut self.statements);
            self.session.rows(&statements, patience_for(std::mem::take(&mut self.unsent_bytes)))?;
        }
        Ok(())
    }

    /// Inserts on the server the rows that meet a condition here. `ending` follows the INSERT. Returns their number.
    pub fn copy(
        &mut self,
        db: &Db,
        table: &Table,
        condition: &str,
        parameters: impl Params,
        ending: &str,
    ) -> Result<usize> {
        let (name, columns) = (table.name, table.column_list());
        let insert = format!(
            "INSERT INTO \"{name}\" ({columns}) SELECT {columns} FROM json_populate_recordset(NULL::\"{name}\", $1::json) {ending}"
        );
        let mut send = |objects: &mut String| {
            let array = format!("[{}]", std::mem::take(objects).trim_end_matches(','));
            let bytes = array.len();
            self.add_large(Statement::new(&insert).text(array), bytes)
        };
        let (mut objects, mut count) = (String::new(), 0);
        db.each_row(&table.select(condition), parameters, |row| {
            objects += &as_json(table, row)?.to_string();
            objects.push(',');
            count += 1;
            if objects.len() > STATEMENT_SIZE { send(&mut objects) } else { Ok(()) }
        })?;
        if !objects.is_empty() {
            send(&mut objects)?;
        }
        Ok(count)
    }

    /// Sends the bytes of attached files that are held here. A copy on the server is replaced only if it is damaged.
    pub fn copy_content(&mut self, db: &Db) -> Result<()> {
        const INSERT: &str = "INSERT INTO attachment_content VALUES ($1, $2) ON CONFLICT (sha256)
                              DO UPDATE SET bytes = excluded.bytes WHERE attachment_content.bytes <> excluded.bytes";
        db.each_row("SELECT sha256, bytes FROM attachment_content", [], |row| {
            let (hash, bytes): (String, Vec<u8>) = row.try_into()?;
            let size = bytes.len();
            self.add_large(Statement::new(INSERT).text(hash).bytes(bytes), size)
        })
    }

    /// What is left to send, and how long the server may take over that and the commit, which checks every reference.
    pub fn finish(self) -> (Vec<Statement>, Duration) {
        (self.statements, patience_for(self.all_bytes))
    }
}

/// It allows for a slow line, of 100 kB a second.
pub fn patience_for(bytes: usize) -> Duration {
    USUAL_PATIENCE + Duration::from_micros(bytes as u64 * 10)
}

fn as_json(table: &Table, row: &rusqlite::Row) -> Result<Json> {
    let mut object = Map::new();
    for (at, &column) in table.columns.iter().enumerate() {
        let value = match row.get_ref(at)? {
            ValueRef::Null => continue,
            ValueRef::Integer(number) => Json::from(number),
            ValueRef::Real(number) if number.is_finite() => Json::from(number),
            ValueRef::Text(text) => Json::from(escaped(&String::from_utf8_lossy(text))),
            ValueRef::Real(_) | ValueRef::Blob(_) => {
                return Err(error!(
                    "the server cannot hold the value of {name}.{column}",
                    name = table.name,
                    column
                ));
            }
        };
        object.insert(column.into(), value);
    }
    Ok(Json::Object(object))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_text_comes_back_as_it_was() {
        for text in ["", "plain", "a\0b", "\u{ffff}0", "\u{ffff}\0\u{ffff}\u{ffff}0"] {
            assert!(!escaped(text).contains('\0'));
            assert_eq!(unescaped(&escaped(text)), text);
        }
    }
}
