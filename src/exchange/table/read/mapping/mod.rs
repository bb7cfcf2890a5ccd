//! The one value that says how a table is read. The guesser proposes it, flags and the preview edit it, and the
//! importer does only what it says.

pub mod column_role;
pub mod columns;
pub mod kind;
pub mod question;
pub mod remembered;
pub mod values;

use std::fmt;
use std::str::FromStr;

use crate::error::{Error, Result, error};
use crate::exchange::{ColumnRole, TableKind};
use crate::language::tr;
use crate::model::date::DateOrder;
use crate::model::text::{filled, join, same};
use values::ValueMapping;

/// A field that is None, or a role with no entry, is not decided yet.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Mapping {
    pub kind: Option<TableKind>,
    /// The line that has the headings. It is 0 if there are none.
    pub header_line: Option<usize>,
    /// No role is here twice.
    pub sources: Vec<(ColumnRole, Source)>,
    pub values: Vec<ValueMapping>,
    pub repeated: Option<Repeated>,
    pub date_order: Option<DateOrder>,
    pub decimal_mark: Option<DecimalMark>,
    /// Whether to store the result even if it looks wrong.
    pub is_accepted: bool,
}

/// Where the value of a field comes from.
#[derive(Debug, Clone, PartialEq)]
pub enum Source {
    Nothing,
    /// The names of the columns. The cells of several columns are joined.
    Columns(Vec<String>),
    /// One value for every row.
    Constant(String),
}

/// How to treat rows that have the same id.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Repeated {
    Sum,
    First,
    Last,
    /// Each row is a separate record. The later rows get a number after their id.
    Keep,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum DecimalMark {
    Point,
    Comma,
}

/// One edit of a mapping. It is displayed as the flag that makes it.
#[derive(Debug, Clone, PartialEq)]
pub enum MappingEdit {
    Kind(TableKind),
    HeaderLine(usize),
    Source(ColumnRole, Source),
    Value(ValueMapping),
    Repeated(Repeated),
    DateOrder(DateOrder),
    DecimalMark(DecimalMark),
    Accept,
}

impl Source {
    pub fn column(name: &str) -> Self {
        Self::Columns(vec![name.into()])
    }

    pub fn columns(&self) -> &[String] {
        if let Self::Columns(names) = self { names } else { &[] }
    }
}

impl Mapping {
    pub fn source(&self, role: ColumnRole) -> Option<&Source> {
        self.sources.iter().find(|(its, _)| *its == role).map(|(_, source)| source)
    }

    /// Whether the mapping sets the kind, the header line or a column, which may not apply to the file's other tables.
    pub fn is_about_one_table(&self) -> bool {
        self.kind.is_some() || self.header_line.is_some() || !self.sources.is_empty()
    }

    pub fn edit(&mut self, edit: MappingEdit) {
        match edit {
            MappingEdit::Kind(kind) => {
                // Drop the roles that the new kind does not have.
                if self.kind.is_some_and(|old| old != kind) {
                    self.sources.retain(|(role, _)| ColumnRole::of(kind).contains(role));
                }
                self.kind = Some(kind);
            }
            MappingEdit::HeaderLine(line) => self.header_line = Some(line),
            MappingEdit::Source(role, source) => {
                // A column is the sole source of at most one role, though it may also be joined with others for more
                // roles.
                let takes_its_column =
                    |other: &Source| source.columns().len() == 1 && *other == source;
                self.sources.retain(|(its, other)| *its != role && !takes_its_column(other));
                self.sources.push((role, source));
            }
            MappingEdit::Value(value) => {
                self.values.retain(|it| it.role != value.role || !same(&it.theirs, &value.theirs));
                self.values.push(value);
            }
            MappingEdit::Repeated(repeated) => self.repeated = Some(repeated),
            MappingEdit::DateOrder(order) => self.date_order = Some(order),
            MappingEdit::DecimalMark(mark) => self.decimal_mark = Some(mark),
            MappingEdit::Accept => self.is_accepted = true,
        }
    }

    /// The edits that turn an empty mapping into this mapping.
    pub fn edits(&self) -> Vec<MappingEdit> {
        let mut edits = Vec::from_iter(self.kind.map(MappingEdit::Kind));
        edits.extend(self.header_line.map(MappingEdit::HeaderLine));
        edits.extend(
            self.sources.iter().map(|(role, source)| MappingEdit::Source(*role, source.clone())),
        );
        edits.extend(self.values.iter().cloned().map(MappingEdit::Value));
        edits.extend(self.repeated.map(MappingEdit::Repeated));
        edits.extend(self.date_order.map(MappingEdit::DateOrder));
        edits.extend(self.decimal_mark.map(MappingEdit::DecimalMark));
        edits.extend(self.is_accepted.then_some(MappingEdit::Accept));
        edits
    }

    /// This mapping, overridden by whatever `later` sets.
    pub fn then(mut self, later: &Self) -> Self {
        later.edits().into_iter().for_each(|edit| self.edit(edit));
        self
    }
}

impl MappingEdit {
    /// Reads "FIELD=COLUMN+COLUMN", or "FIELD=" for no column.
    pub fn read_columns(text: &str) -> Result<Self> {
        let (role, names) =
            text.split_once('=').ok_or_else(|| error!("write it as FIELD=COLUMN"))?;
        let source = filled(names).map_or(Source::Nothing, |names| {
            Source::Columns(names.split('+').map(String::from).collect())
        });
        Ok(Self::Source(role.parse()?, source))
    }

    /// Reads "FIELD=VALUE".
    pub fn read_constant(text: &str) -> Result<Self> {
        let (role, value) = text
            .split_once('=')
            .and_then(|(role, value)| Some((role, filled(value)?)))
            .ok_or_else(|| error!("write it as FIELD=VALUE"))?;
        Ok(Self::Source(role.parse()?, Source::Constant(value)))
    }
}

impl fmt::Display for MappingEdit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (name, value) = match self {
            Self::Kind(kind) => ("as", kind.to_string()),
            Self::HeaderLine(line) => ("header", line.to_string()),
            Self::Source(role, Source::Constant(value)) => ("set", format!("{role}={value}")),
            Self::Source(role, source) => ("map", format!("{role}={}", source.columns().join("+"))),
            Self::Value(ValueMapping { role, theirs, ours }) => {
                ("value", format!("{role}:{theirs}={ours}"))
            }
            Self::Repeated(repeated) => ("repeated", repeated.name().into()),
            Self::DateOrder(order) => ("date-order", order.name().into()),
            Self::DecimalMark(mark) => ("decimal", mark.name().into()),
            Self::Accept => return f.write_str("--accept"),
        };
        f.write_str(&flag(name, &value))
    }
}

/// A flag with its value, quoted so that a heading stays text when it is pasted into a shell.
pub fn flag(name: &str, value: &str) -> String {
    if value.chars().all(|c| c.is_alphanumeric() || "=:+-_.".contains(c)) {
        format!("--{name} {value}")
    } else {
        format!("--{name} '{}'", value.replace('\'', r"'\''"))
    }
}

impl Repeated {
    pub const ALL: [Self; 4] = [Self::Sum, Self::First, Self::Last, Self::Keep];

    pub fn name(self) -> &'static str {
        ["sum", "first", "last", "keep"][self as usize]
    }

    pub fn in_words(self) -> &'static str {
        match self {
            Self::Sum => tr!("add up their amounts"),
            Self::First => tr!("take the first row"),
            Self::Last => tr!("take the last row"),
            Self::Keep => tr!("keep each row, with a number after its id"),
        }
    }
}

impl FromStr for Repeated {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Self::ALL
            .into_iter()
            .find(|it| it.name() == text)
            .ok_or_else(|| error!("use {words}", words = join(Self::ALL.map(Self::name), ", ")))
    }
}

impl DecimalMark {
    pub const ALL: [Self; 2] = [Self::Point, Self::Comma];

    pub fn name(self) -> &'static str {
        ["point", "comma"][self as usize]
    }

    pub fn in_words(self) -> &'static str {
        match self {
            Self::Point => tr!("with a decimal point, as in 1,234.5"),
            Self::Comma => tr!("with a decimal comma, as in 1.234,5"),
        }
    }
}

impl FromStr for DecimalMark {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Self::ALL
            .into_iter()
            .find(|it| it.name() == text)
            .ok_or_else(|| error!("use {words}", words = join(Self::ALL.map(Self::name), ", ")))
    }
}
