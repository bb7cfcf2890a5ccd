//! The image of a row, which the journal keeps for undo: a JSON object of the cells that are not NULL. Cells are stored
//! by column name, so that an image can still be read after a migration adds a column.

use crate::language::phrase;
use rusqlite::types::Value as Cell;
use serde::Serializer;
use serde_json::{Map, Number, Value as Json};

use super::layout::SqlTable;
use crate::error::{Error, ErrorKind, Result, error};
use crate::language::tr;

/// Fails for a cell that JSON cannot hold exactly, because an undo would lose its value.
pub fn write(table: &SqlTable, cells: Vec<Cell>) -> Result<String> {
    let mut image = Vec::new();
    for (column, cell) in table.columns.iter().zip(cells) {
        let value = match cell {
            Cell::Null => continue,
            Cell::Integer(number) => Some(Json::from(number)),
            Cell::Real(number) => Number::from_f64(number).map(Json::Number),
            Cell::Text(text) => Some(Json::from(text)),
            Cell::Blob(_) => None,
        };
        let Some(value) = value else {
            return Err(error!(
                "the journal cannot keep the value of {name}.{column}",
                name = table.name,
                column = column.name
            )
            .hint(phrase!("nothing was changed, since the change could not have been undone")));
        };
        image.push((&column.name, value));
    }
    let mut text = Vec::new();
    serde_json::Serializer::new(&mut text).collect_map(image).map_err(damaged)?;
    String::from_utf8(text).map_err(damaged)
}

pub fn read(table: &SqlTable, image: &str) -> Result<Vec<Cell>> {
    let mut image: Map<String, Json> = serde_json::from_str(image).map_err(damaged)?;
    let mut cells = Vec::new();
    for column in &table.columns {
        cells.push(match image.remove(&column.name) {
            None | Some(Json::Null) => Cell::Null,
            Some(Json::String(text)) => Cell::Text(text),
            Some(Json::Number(number)) => {
                number.as_i64().map_or_else(|| number.as_f64().into(), Cell::Integer)
            }
            Some(other) => {
                return Err(damaged(tr!(
                    "{other} cannot be a value of {name}",
                    other,
                    name = column.name
                )));
            }
        });
    }
    Ok(cells)
}

fn damaged(cause: impl std::fmt::Display) -> Error {
    error!("the journal is damaged: {cause}", cause).of_kind(ErrorKind::Damaged)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::arm::Kind;
    use crate::store::layout::EntityLayout;

    #[test]
    fn a_cell_comes_back_as_it_was_or_is_refused() {
        let table = &EntityLayout::of(Kind::ValueWithUnit).table;
        for cell in [
            Cell::Null,
            Cell::Integer(i64::MAX),
            Cell::Real(3.0),
            Cell::Real(0.1),
            Cell::Text("a\0б".into()),
        ] {
            let row = vec![Cell::Integer(1), cell];
            assert_eq!(read(table, &write(table, row.clone()).unwrap()).unwrap(), row);
        }
        for cell in [Cell::Blob(vec![1]), Cell::Real(f64::INFINITY)] {
            let refusal = write(table, vec![Cell::Integer(1), cell]).unwrap_err();
            assert_eq!(
                refusal.cause.english(),
                "the journal cannot keep the value of value_with_unit.value_component"
            );
        }
    }
}
