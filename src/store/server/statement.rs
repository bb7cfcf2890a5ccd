//! A statement for the server, and a row of its answer.
//!
//! A statement is sent as one message, with its parameters written into the SQL. The server's timeout for an idle
//! transaction keeps running until the whole message has arrived. With bound parameters a statement is several
//! messages, and a client that stopped between two of them would keep its locks for ever.

use std::str::FromStr;

use itertools::Itertools;
use postgres_protocol::escape::escape_literal;
use tokio_postgres::SimpleQueryRow;

use crate::error::{Result, error};

#[derive(Clone)]
pub struct Statement {
    sql: String,
    /// SQL literals that replace $1, $2 and so on, up to $9.
    parameters: Vec<String>,
}

impl Statement {
    pub fn new(sql: impl Into<String>) -> Self {
        Self { sql: sql.into(), parameters: Vec::new() }
    }

    fn with(mut self, literal: String) -> Self {
        self.parameters.push(literal);
        self
    }

    pub fn text(self, text: impl AsRef<str>) -> Self {
        self.with(escape_literal(text.as_ref()))
    }

    pub fn number(self, number: i64) -> Self {
        self.with(format!("({number})"))
    }

    pub fn numbers(self, numbers: Vec<i64>) -> Self {
        self.with(format!("'{{{}}}'::bigint[]", numbers.iter().join(",")))
    }

    /// The SQL with its parameters filled in. Placeholders inside a parameter are not replaced, so it may hold any
    /// text.
    pub fn message(&self) -> String {
        let mut pieces = self.sql.split('$');
        let mut message = pieces.next().unwrap_or_default().to_owned();
        for piece in pieces {
            let number = piece.get(..1).and_then(|digit| digit.parse::<usize>().ok());
            match number.and_then(|number| self.parameters.get(number.checked_sub(1)?)) {
                Some(literal) => message.extend([literal, &piece[1..]]),
                None => message.extend(["$", piece]),
            }
        }
        message
    }
}

pub struct ServerRow(pub SimpleQueryRow);

impl ServerRow {
    /// Returns None for NULL.
    pub fn optional(&self, column: usize) -> Result<Option<&str>> {
        Ok(self.0.try_get(column)?)
    }

    pub fn text(&self, column: usize) -> Result<&str> {
        Ok(self.optional(column)?.unwrap_or_default())
    }

    pub fn is_true(&self, column: usize) -> Result<bool> {
        Ok(self.text(column)? == "t")
    }

    pub fn number<N: FromStr>(&self, column: usize) -> Result<N> {
        let text = self.text(column)?;
        text.parse().map_err(|_| error!("the server sent “{text}” in place of a number", text))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_text_stays_a_text() {
        let statement = Statement::new("SELECT $1, 5-$2, $$a$$").text("'; $2 \\").number(-1);
        assert_eq!(statement.message(), "SELECT  E'''; $2 \\\\', 5-(-1), $$a$$");
    }
}
