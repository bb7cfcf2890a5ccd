//! The sort orders of the request list. The orders by id and by status have an index, and a page is read as a few
//! ranges (stretches) of that index.

use std::cmp::Ordering;

use super::sql::Sql;
use crate::model::query::{Sort, SortKey};

/// Represents a missing value in a sort key. This character sorts after all others.
pub(in crate::store) const NO_VALUE: &str = "\u{10ffff}";

/// A position in one sort order. It stays valid after its row is deleted.
#[derive(Debug, Clone, PartialEq)]
pub struct Position {
    pub(in crate::store) key: String,
    pub(in crate::store) id: String,
}

/// Which rows of a sorted list to read.
#[derive(Debug, Clone, Copy)]
pub enum Page<'a> {
    First,
    Last,
    /// The row at this position, and those that follow.
    From(&'a Position),
    Before(&'a Position),
}

impl Position {
    /// Rows without a value come last, in both ascending and descending order.
    pub fn compare(&self, other: &Self, sort: Sort) -> Ordering {
        let rising = (&self.key, &self.id).cmp(&(&other.key, &other.id));
        let by_value = self.has_no_value().cmp(&other.has_no_value());
        by_value.then(if sort.reversed { rising.reverse() } else { rising })
    }

    /// Sets the row's key for another sort order. None means that the row has no value.
    pub fn set_key(&mut self, key: Option<String>) {
        self.key = key.unwrap_or_else(|| NO_VALUE.into());
    }

    fn has_no_value(&self) -> bool {
        self.key.as_str() >= NO_VALUE
    }
}

/// Whether this order has an index. A long list in any other order is sorted once, by the search, and the order is kept
/// in memory.
pub(in crate::store) fn has_index(by: SortKey) -> bool {
    matches!(by, SortKey::Id | SortKey::Status)
}

/// The SQL expression for the sort key. Its value is text and never NULL.
pub(in crate::store) fn key(by: SortKey) -> &'static str {
    match by {
        SortKey::Id => "id_order",
        SortKey::Priority => "coalesce(priority, char(1114111)) || coalesce(due, char(1114111))",
        SortKey::Status => "status_order",
        SortKey::Due => "coalesce(due, char(1114111))",
        SortKey::Raised => "coalesce(raised, char(1114111))",
        SortKey::Asset => "coalesce(nullif(assets, ''), char(1114111))",
        SortKey::Summary => "substr(words, 1, 24)",
    }
}

/// The complete ORDER BY expression.
pub(in crate::store) fn by(sort: Sort) -> String {
    let (key, direction) = (key(sort.by), if sort.reversed { "DESC" } else { "ASC" });
    match sort.by {
        SortKey::Id => format!("id_order {direction}"),
        _ => format!("{key} >= char(1114111), {key} {direction}, id_order {direction}"),
    }
}

/// A range of consecutive entries in an index.
pub(in crate::store) struct Stretch<'a> {
    /// Bounds on the key, as (operator, value). At most one lower and one upper bound, because SQLite uses only one of
    /// each to seek.
    key: Vec<(&'static str, &'a str)>,
    /// A bound on the id, among the entries that have the same key.
    id: Option<(&'static str, &'a str)>,
    descends: bool,
}

/// The index ranges to read for a page, in order, moving away from the page's starting position.
pub(in crate::store) fn stretches(sort: Sort, page: Page) -> Vec<Stretch> {
    let goes_back = matches!(page, Page::Last | Page::Before(_));
    let descends = sort.reversed != goes_back;
    let stretch = |key| Stretch { key, id: None, descends };
    let part = |has_no_value| (if has_no_value { ">=" } else { "<" }, NO_VALUE);
    let (Page::From(start) | Page::Before(start)) = page else {
        return vec![stretch(vec![part(goes_back)]), stretch(vec![part(!goes_back)])];
    };
    let id = match (descends, goes_back) {
        (true, true) => "<",
        (true, false) => "<=",
        (false, true) => ">",
        (false, false) => ">=",
    };
    let peers = Stretch { key: vec![("=", &start.key)], id: Some((id, &start.id)), descends };
    let mut onward = vec![(if descends { "<" } else { ">" }, start.key.as_str())];
    // If the range runs towards the boundary between rows with a value and rows without, it must stop at that boundary.
    if descends == start.has_no_value() {
        onward.push(part(descends));
    }
    let mut stretches = vec![peers, stretch(onward)];
    if goes_back == start.has_no_value() {
        stretches.push(stretch(vec![part(!goes_back)]));
    }
    stretches
}

impl Stretch<'_> {
    /// The end of a WHERE clause, and the ORDER BY.
    pub fn sql(&self, by: SortKey, sql: &mut Sql) -> String {
        let (key, direction) = (key(by), if self.descends { "DESC" } else { "ASC" });
        let tests = (self.key.iter().map(|test| (key, test)))
            .chain(self.id.iter().map(|test| ("id_order", test)));
        let tests: Vec<String> = tests
            .map(|(of, (sign, value))| format!("{of} {sign} {}", sql.bind(value.to_string())))
            .collect();
        let first = if self.id.is_some() || by == SortKey::Id {
            String::new()
        } else {
            format!("{key} {direction}, ")
        };
        format!("{} ORDER BY {first}id_order {direction}", tests.join(" AND "))
    }
}
