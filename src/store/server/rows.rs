//! Converts and sends rows between SQLite and the server.
//!
//! PostgreSQL's text cannot hold NUL. On the server, NUL is stored as U+FFFF followed by "0", and U+FFFF is doubled.

use std::time::Duration;

use base64::prelude::{BASE64_STANDARD, Engine};
use rusqlite::Params;
use rusqlite::types::{Value as Cell, ValueRef};
use serde_json::{Map, Value as Json};

use super::link::{DEFAULT_TIMEOUT, ServerTransaction};
use super::statement::{ServerRow, Statement};
use crate::error::{Result, error};
use crate::model::text::join;
use crate::store::Db;
use crate::store::failure::damaged;
use crate::store::layout::{CellType, SqlTable};

const ESCAPE: char = '\u{ffff}';

/// The approximate size in bytes of one statement that inserts rows.
const STATEMENT_SIZE: usize = 1 << 19;
/// How many bytes are sent before waiting for the server's answer.
const BATCH_SIZE: usize = 1 << 22;

/// A table that exists both in SQLite and on the server, with the columns that both have.
#[derive(Clone)]
pub struct CopiedTable {
    pub name: &'static str,
    pub columns: Vec<&'static str>,
    types: Vec<CellType>,
}

impl CopiedTable {
    pub fn of(table: &'static SqlTable) -> Self {
        let columns = table.columns.iter().map(|column| (column.name.as_str(), column.holds));
        let (columns, types) = columns.chain([("instance", CellType::Integer)]).unzip();
        Self { name: &table.name, columns, types }
    }

    /// `numbers` and `texts` are column names separated by spaces. The integer columns come first.
    fn listing(name: &'static str, numbers: &'static str, texts: &'static str) -> Self {
        let numbers = numbers.split(' ').map(|column| (column, CellType::Integer));
        let (columns, types) =
            numbers.chain(texts.split(' ').map(|column| (column, CellType::Text))).unzip();
        Self { name, columns, types }
    }

    pub fn journal() -> Self {
        let numbers = "entry first_instance next_instance latest format is_received";
        Self::listing("journal", numbers, "who at kind summary state change_id role phrase sender")
    }

    pub fn journal_row() -> Self {
        Self::listing("journal_row", "entry instance", "table_name image")
    }

    pub fn counter() -> Self {
        Self::listing("counter", "last", "prefix")
    }

    /// Appends the cells of a server row to `cells`. The row must begin with this table's columns.
    pub fn add_cells(&self, row: &ServerRow, cells: &mut Vec<Cell>) -> Result<()> {
        for (at, holds) in self.types.iter().enumerate() {
            cells.push(match (row.optional(at)?, holds) {
                (None, _) => Cell::Null,
                (Some(_), CellType::Integer) => Cell::Integer(row.number(at)?),
                (Some(_), CellType::Real) => Cell::Real(row.number(at)?),
                (Some(text), CellType::Text) => Cell::Text(unescaped(text)),
            });
        }
        Ok(())
    }

    /// Names are quoted, because some are SQL keywords. No name comes from a user.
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

/// The bytes of a file, from a column that was read with `encode(…, 'base64')`.
pub fn bytes_in(row: &ServerRow, column: usize) -> Result<Vec<u8>> {
    BASE64_STANDARD.decode(row.text(column)?.replace('\n', "")).map_err(|_| damaged())
}

/// Gathers the statements of a transaction, and sends them whenever they have grown large.
pub struct RowSender<'s, 'l> {
    session: &'s ServerTransaction<'l>,
    statements: Vec<Statement>,
    unsent_bytes: usize,
    all_bytes: usize,
}

impl<'s, 'l> RowSender<'s, 'l> {
    pub fn new(session: &'s ServerTransaction<'l>) -> Self {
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
            self.session
                .rows(&statements, timeout_for_bytes(std::mem::take(&mut self.unsent_bytes)))?;
        }
        Ok(())
    }

    /// Copies the rows of `db` that match `condition` to the server, and returns their number. `ending` is SQL that is
    /// appended to the INSERT.
    pub fn copy(
        &mut self,
        db: &Db,
        table: &CopiedTable,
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

    /// Sends the bytes of an attached file. A copy on the server is replaced only if it is damaged.
    ///
    /// On a slow network, sending one large statement would exceed the idle limit of a transaction. So the bytes are
    /// sent in pieces, which are kept in transaction-local settings until they are joined.
    pub fn copy_content(&mut self, hash: &str, bytes: &[u8]) -> Result<()> {
        let mut pieces = vec!["''".to_owned()];
        // Base64 turns 3 bytes into 4 characters, so pieces whose size is a multiple of 3 can be joined after encoding.
        for (number, piece) in bytes.chunks(STATEMENT_SIZE / 4 * 3).enumerate() {
            let setting = format!("wrenchdesk.piece_{number}");
            let keep = Statement::new(format!("SET LOCAL {setting} = $1"))
                .text(BASE64_STANDARD.encode(piece));
            self.add_large(keep, piece.len() / 3 * 4)?;
            pieces.push(format!("current_setting('{setting}')"));
        }
        let insert = format!(
            "INSERT INTO attachment_content VALUES ($1, decode(array_to_string(ARRAY[{}], ''), 'base64')) ON CONFLICT (sha256)
            DO UPDATE SET bytes = excluded.bytes WHERE attachment_content.bytes <> excluded.bytes",
            pieces.join(", ")
        );
        self.add(Statement::new(insert).text(hash));
        Ok(())
    }

    /// Returns the unsent statements, and the timeout for them and the commit, which checks every foreign key.
    pub fn finish(self) -> (Vec<Statement>, Duration) {
        (self.statements, timeout_for_bytes(self.all_bytes))
    }
}

/// The timeout for transferring this many bytes. It allows for a slow network, of 100 kB a second.
pub fn timeout_for_bytes(bytes: usize) -> Duration {
    DEFAULT_TIMEOUT + Duration::from_micros(bytes as u64 * 10)
}

fn as_json(table: &CopiedTable, row: &rusqlite::Row) -> Result<Json> {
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
