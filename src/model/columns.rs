//! The columns of the list of requests, and sorting the list by a column.

use std::fmt;
use std::str::FromStr;

use super::query::{Sort, SortKey, quote, split_unquoted, unquote};
use super::text::{filled, join, same};
use crate::error::{Error, Result, error};
use crate::language::Phrase;

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum ListColumn {
    Id,
    Priority,
    Status,
    Raised,
    Due,
    /// The day on which the request was closed.
    Closed,
    Asset,
    Summary,
    /// Whether the request is ready, or what it waits for.
    Ready,
    /// Who is assigned to the work.
    Who,
    /// The first day on which any work that is still to do is scheduled.
    Scheduled,
    /// The labour that is planned.
    Hours,
    /// The hours that have been worked.
    Worked,
    /// The total cost so far.
    Spent,
    Field(String),
}

/// Every column but the named fields, in the order in which the desk offers to sort by them.
pub const NAMED_COLUMNS: [(&str, ListColumn); 14] = [
    ("priority", ListColumn::Priority),
    ("due", ListColumn::Due),
    ("raised", ListColumn::Raised),
    ("id", ListColumn::Id),
    ("status", ListColumn::Status),
    ("asset", ListColumn::Asset),
    ("summary", ListColumn::Summary),
    ("closed", ListColumn::Closed),
    ("ready", ListColumn::Ready),
    ("who", ListColumn::Who),
    ("scheduled", ListColumn::Scheduled),
    ("hours", ListColumn::Hours),
    ("worked", ListColumn::Worked),
    ("spent", ListColumn::Spent),
];

const USUAL: [ListColumn; 8] = [
    ListColumn::Id,
    ListColumn::Priority,
    ListColumn::Status,
    ListColumn::Raised,
    ListColumn::Due,
    ListColumn::Closed,
    ListColumn::Asset,
    ListColumn::Summary,
];

/// Written before a field's name if the name alone would be misread, as in `field:"Hours"`.
const FIELD_PREFIX: &str = "field:";

impl ListColumn {
    /// The name in the user's language. The name of a field is not translated.
    pub fn shown(&self) -> Phrase {
        if let Self::Field(name) = self {
            Phrase::Text(name.clone())
        } else {
            Phrase::word(self.name())
        }
    }

    /// The English name, or the name of the field.
    pub fn name(&self) -> &str {
        match self {
            Self::Field(name) => name,
            _ => NAMED_COLUMNS.iter().find(|(_, it)| it == self).map_or("", |(name, _)| name),
        }
    }

    pub fn is_usual(&self) -> bool {
        USUAL.contains(self)
    }

    /// The id and the summary cannot be hidden, because they identify the job in a row.
    pub fn is_always_shown(&self) -> bool {
        matches!(self, Self::Id | Self::Summary)
    }

    /// The column's position. The default columns keep their order, and any other column goes just before the summary.
    fn place(&self) -> usize {
        match self {
            Self::Summary => USUAL.len(),
            _ => USUAL.iter().position(|usual| usual == self).unwrap_or(USUAL.len() - 1),
        }
    }
}

impl FromStr for ListColumn {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let text = text.trim();
        if let Some((_, column)) = NAMED_COLUMNS.into_iter().find(|(name, _)| same(name, text)) {
            return Ok(column);
        }
        match filled(&unquote(text.strip_prefix(FIELD_PREFIX).unwrap_or(text))) {
            Some(name) => Ok(Self::Field(name)),
            None => Err(error!("a column needs a name")),
        }
    }
}

impl fmt::Display for ListColumn {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = self.name();
        let reads_back = !name.starts_with('-')
            && !name.contains([',', '"'])
            && name.parse::<Self>().is_ok_and(|read| read == *self);
        if reads_back { f.write_str(name) } else { write!(f, "{FIELD_PREFIX}{}", quote(name)) }
    }
}

/// Columns from left to right, written with commas between.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct ListColumns(pub Vec<ListColumn>);

impl Default for ListColumns {
    fn default() -> Self {
        Self(USUAL.into())
    }
}

impl ListColumns {
    pub fn with(&self, column: &ListColumn) -> Self {
        let mut columns = self.0.clone();
        if !columns.contains(column) {
            columns.push(column.clone());
            columns.sort_by_key(ListColumn::place);
        }
        Self(columns)
    }

    pub fn without(&self, column: &ListColumn) -> Self {
        Self(self.0.iter().filter(|it| *it != column).cloned().collect())
    }
}

impl FromStr for ListColumns {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let mut columns = Vec::new();
        for name in split_unquoted(text, |c| c == ',') {
            columns.push(name.parse()?);
        }
        if columns.is_empty() {
            return Err(error!("name at least one column"));
        }
        Ok(Self(columns))
    }
}

impl fmt::Display for ListColumns {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&join(&self.0, ","))
    }
}

/// The order of the list by any of its columns, written `hours` or, reversed, `-hours`.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct ListOrder {
    pub by: ListColumn,
    pub reversed: bool,
}

const SORTED_BY_STORE: [(SortKey, ListColumn); 7] = [
    (SortKey::Id, ListColumn::Id),
    (SortKey::Priority, ListColumn::Priority),
    (SortKey::Status, ListColumn::Status),
    (SortKey::Due, ListColumn::Due),
    (SortKey::Raised, ListColumn::Raised),
    (SortKey::Asset, ListColumn::Asset),
    (SortKey::Summary, ListColumn::Summary),
];

impl ListOrder {
    /// This order as a [`Sort`], if the store can sort by the column. Otherwise the caller must
    /// read the values and sort.
    pub fn in_store(&self) -> Option<Sort> {
        let (by, _) = SORTED_BY_STORE.into_iter().find(|(_, column)| *column == self.by)?;
        Some(Sort { by, reversed: self.reversed })
    }

    /// A [`Sort`] for comparing positions in the list. Only its direction matters; its key is arbitrary.
    pub fn direction(&self) -> Sort {
        Sort { by: SortKey::Id, reversed: self.reversed }
    }
}

impl From<Sort> for ListOrder {
    fn from(Sort { by, reversed }: Sort) -> Self {
        let found = SORTED_BY_STORE.into_iter().find(|(key, _)| *key == by);
        Self { by: found.map_or(ListColumn::Id, |(_, column)| column), reversed }
    }
}

impl FromStr for ListOrder {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let name = text.strip_prefix('-').unwrap_or(text);
        Ok(Self { by: name.parse()?, reversed: name != text })
    }
}

impl fmt::Display for ListOrder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", if self.reversed { "-" } else { "" }, self.by)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_field_of_any_name_is_written_and_read_back() {
        for name in ["Cost", "Hours", "Cost, net", "2\" size", "-x", "field:a", "\"q\""] {
            let field = ListColumn::Field(name.into());
            let columns = ListColumns::default().with(&field).with(&ListColumn::Hours);
            assert_eq!(columns.to_string().parse(), Ok(columns));
            let order = ListOrder { by: field, reversed: false };
            assert_eq!(order.to_string().parse(), Ok(order));
        }
    }

    #[test]
    fn a_column_is_added_in_its_place() {
        let columns = ListColumns::default().without(&ListColumn::Due).with(&ListColumn::Who);
        assert_eq!(
            columns.with(&ListColumn::Due).to_string(),
            "id,priority,status,raised,due,closed,asset,who,summary"
        );
    }
}
