//! The orders of the request list. Two of them have an index, and a page is read as a few stretches of it.

use std::cmp::Ordering;

use super::sql::Sql;
use crate::model::query::{Sort, SortKey};

/// Stands for a missing value in a sort key. It is the last of all characters.
pub(in crate::store) const NO_VALUE: &str = "\u{10ffff}";

/// A place in one sort order. It stays meaningful when its row is gone.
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
    /// What has no value comes last, whichever way the list runs.
    pub fn compare(&self, other: &Self, sort: Sort) -> Ordering {
        let rising = (&self.key, &self.id).cmp(&(&other.key, &other.id));
        let by_value = self.has_no_value().cmp(&other.has_no_value());
        by_value.then(if sort.reversed { rising.reverse() } else { rising })
    }

    /// Moves to another order, in which the row has this key.
    pub fn set_key(&mut self, key: Option<String>) {
        self.key = key.unwrap_or_else(|| NO_VALUE.into());
    }

    fn has_no_value(&self) -> bool {
        self.key.as_str() >= NO_VALUE
    }
}

/// A long list in any other order is sorted once, when it is searched for, and its order kept in memory.
pub(in crate::store) fn has_index(by: SortKey) -> bool {
    matches!(by, SortKey::Id | SortKey::Status)
}

/// An expression that is text and never NULL.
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

/// The whole order, for SQLite to sort by.
pub(in crate::store) fn by(sort: Sort) -> String {
    let (key, direction) = (key(sort.by), if sort.reversed { "DESC" } else { "ASC" });
    match sort.by {
        SortKey::Id => format!("id_order {direction}"),
        _ => format!("{key} >= char(1114111), {key} {direction}, id_order {direction}"),
    }
}

/// Neighbouring entries of an index.
pub(in crate::store) struct Stretch<'a> {
    /// Comparisons of the key; at most one from each side, since SQLite seeks by only one.
    key: Vec<(&'static str, &'a str)>,
    /// Among the entries of one key.
    id: Option<(&'static str, &'a str)>,
    descends: bool,
}

/// The stretches that a page runs through, going away from where it starts.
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
    // Going towards the border between rows with a value and rows without, the stretch ends there.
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
