//! The query language of the desk's filter, `list`, `export --filter` and saved views.

use std::fmt;
use std::str::FromStr;

use chrono::NaiveDate;

use super::date::{DateDirection, DateReader};
use super::text::{fold, join};
use super::words::Priority;
use crate::error::{Error, Result, error};
use crate::language::phrase;
use crate::language::{marked, tr};

/// A list of terms. A request must match all of them.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Query(pub Vec<Term>);

#[derive(Debug, Clone, PartialEq)]
pub struct Term {
    pub negated: bool,
    /// The term matches if any of these tests matches.
    pub any: Vec<Criterion>,
}

/// One condition on a request. The values in it are case-folded.
#[derive(Debug, Clone, PartialEq)]
pub enum Criterion {
    Text(String),
    Id(String),
    Status(Option<String>),
    Priority(Option<Priority>),
    Purpose(String),
    Is(State),
    Asset(String),
    At(String),
    Who(String),
    Owner(String),
    Craft(String),
    Cause(String),
    Date(DateField, Option<(Comparison, NaiveDate)>),
    Field {
        name: String,
        value: String,
    },
    /// The bound is as typed: a number, or a date.
    FieldCompared {
        name: String,
        how: Comparison,
        bound: String,
    },
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum State {
    Open,
    Closed,
    Overdue,
    Authorised,
    Ready,
    Waiting,
    Scheduled,
    Unassigned,
    Statutory,
    /// One of the request's checks has failed.
    Failed,
    /// The request's asset has broken down, and is not running again yet.
    Down,
}

const STATES: [(&str, State); 11] = [
    ("open", State::Open),
    ("closed", State::Closed),
    ("overdue", State::Overdue),
    ("authorised", State::Authorised),
    ("ready", State::Ready),
    ("waiting", State::Waiting),
    ("scheduled", State::Scheduled),
    ("unassigned", State::Unassigned),
    ("statutory", State::Statutory),
    ("failed", State::Failed),
    ("down", State::Down),
];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum DateField {
    Raised,
    Due,
    /// The day of the request's current status.
    Closed,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Comparison {
    Before,
    UpTo,
    On,
    From,
    After,
}

/// "<=" and ">=" must come before "<" and ">", because the first match is used.
const SIGNS: [(&str, Comparison); 5] = [
    ("<=", Comparison::UpTo),
    (">=", Comparison::From),
    ("<", Comparison::Before),
    (">", Comparison::After),
    ("=", Comparison::On),
];

impl Comparison {
    pub fn holds<T: PartialOrd>(self, value: T, bound: T) -> bool {
        match self {
            Self::Before => value < bound,
            Self::UpTo => value <= bound,
            Self::On => value == bound,
            Self::From => value >= bound,
            Self::After => value > bound,
        }
    }

    /// Takes the sign off the front of a value, if it has one.
    fn split(text: &str) -> Option<(Self, &str)> {
        SIGNS.into_iter().find_map(|(sign, how)| Some((how, text.strip_prefix(sign)?)))
    }

    pub fn sign(self) -> &'static str {
        SIGNS.into_iter().find(|(_, how)| *how == self).map_or("", |(sign, _)| sign)
    }
}

pub const OWNER: &str = "owner";
pub const CRAFT: &str = "craft";

pub const CAUSE: &str = "cause";

pub const KEYS: [&str; 14] = [
    "status", "priority", "purpose", "is", "asset", "at", "who", OWNER, CRAFT, CAUSE, "due",
    "raised", "closed", "id",
];

/// Examples of each kind of term, for the help.
pub const GUIDE: [(&str, &str); 16] = [
    ("bucket", marked!("Text in the id, description, asset or findings; quote several words")),
    ("status:issued", marked!("Also priority:1,2 and purpose:preventive; a comma means or")),
    ("is:open", marked!("Also closed, overdue, authorised, unassigned")),
    ("is:ready", marked!("Also waiting (for a part or a tool) and scheduled")),
    ("asset:P-101", marked!("That asset, and all below it")),
    ("at:Workshop", marked!("That location, and all below it")),
    ("who:ada", marked!("Assigned to the request or to one of its activities")),
    ("craft:fitter", marked!("Its work needs that craft")),
    ("due:<fri", marked!("Also <=, >, >= and due:none")),
    ("raised:>-7d", marked!("Raised in the last week; also closed:")),
    ("is:failed", marked!("A check failed; also statutory, and down (its asset is down now)")),
    ("cause:wear", marked!("A failure with that cause")),
    ("id:WR-12", marked!("That request alone")),
    ("Cost:>100", marked!("A field from a spreadsheet; without < or >, matches the exact text")),
    ("asset.Criticality:A", marked!("A named field of the asset")),
    ("-term", marked!("Not")),
];

impl Query {
    pub fn parse(text: &str, calendar: DateReader) -> Result<Self> {
        let mut terms = Vec::new();
        for word in split_unquoted(text, char::is_whitespace) {
            terms.extend(term(word, calendar)?);
        }
        Ok(Self(terms))
    }

    /// Joins command-line arguments into one query, restoring the quotes that the shell removed: `"won't open"` and
    /// `at:"Pump house"` stay one term each, while `"is:open bucket"` is two.
    pub fn from_arguments(arguments: &[String]) -> String {
        let key = |word: &str| {
            let (key, _) = word.trim_start_matches('-').split_once(':')?;
            KEYS.into_iter().find(|known| key.eq_ignore_ascii_case(known))
        };
        let quoted = arguments.iter().map(|argument| {
            let more_terms = (argument.split_whitespace().skip(1))
                .any(|word| key(word).is_some() || (word.starts_with('-') && word.len() > 1));
            let has_quotes = argument.matches('"').count() >= 2;
            if more_terms || has_quotes || !argument.contains(char::is_whitespace) {
                return argument.clone();
            }
            let start = match key(argument) {
                Some("at" | "who" | "purpose" | CRAFT | CAUSE) => {
                    argument.find(':').map_or(0, |at| at + 1)
                }
                Some(_) => return argument.clone(),
                None => usize::from(argument.starts_with('-')),
            };
            format!("{}{}", &argument[..start], quote(&argument[start..]))
        });
        join(quoted, " ")
    }
}

/// Quotes a text so that a query reads it as a single value.
pub fn quote(text: &str) -> String {
    format!("\"{}\"", text.replace('"', "\"\""))
}

/// Splits at the separators that are outside quotes. A quote opens only at the start of a value, so that the inch mark
/// in `2"` is plain text.
pub(super) fn split_unquoted(
    text: &str,
    is_separator: fn(char) -> bool,
) -> impl Iterator<Item = &str> {
    let mut quoted = false;
    let mut may_open = true;
    let parts = text.split(move |c: char| {
        let toggles = c == '"' && (quoted || may_open);
        quoted ^= toggles;
        may_open = toggles || c.is_whitespace() || "-:,<>=".contains(c);
        !quoted && is_separator(c)
    });
    parts.filter(|part| !part.is_empty())
}

/// Removes the quotes from a value. The closing quote may be missing, because the user may still be typing.
pub(super) fn unquote(text: &str) -> String {
    match text.strip_prefix('"') {
        Some(inner) => inner.strip_suffix('"').unwrap_or(inner).replace("\"\"", "\""),
        None => text.to_owned(),
    }
}

fn term(word: &str, calendar: DateReader) -> Result<Option<Term>> {
    let (negated, word) = match word.strip_prefix('-') {
        Some(rest) if !rest.is_empty() => (true, rest),
        _ => (false, word),
    };
    let key = split_unquoted(word, |c| c == ':').next().filter(|key| is_key(key));
    let any = match key.and_then(|key| Some((key, word.strip_prefix(key)?.strip_prefix(':')?))) {
        Some((key, values)) => {
            refuse_comma_in_number(values)?;
            split_unquoted(values, |c| c == ',')
                .map(|value| test(&unquote(key), value, calendar))
                .collect::<Result<_>>()?
        }
        None => vec![Criterion::Text(fold(&unquote(word)))],
    };
    // `status:` with no value is ignored, because the user may still be typing.
    Ok((!any.is_empty()).then_some(Term { negated, any }))
}

/// A comma means "or", so `>10,000` would mean "more than 10, or exactly 000".
fn refuse_comma_in_number(values: &str) -> Result<()> {
    if let Some((_, number)) = Comparison::split(values)
        && number.contains(',')
        && number.split(',').all(|part| part.parse::<f64>().is_ok())
    {
        return Err(error!("“{number}” has a comma, which in a query means or", number)
            .hint(phrase!("write the number without separators, and with a point for decimals")));
    }
    Ok(())
}

/// Whether the text before a colon is a key. In `12:30` and `C:\plant` it is not.
fn is_key(text: &str) -> bool {
    text.starts_with(|c: char| c.is_alphabetic() || c == '"') && text.chars().nth(1).is_some()
}

fn test(key: &str, written: &str, calendar: DateReader) -> Result<Criterion> {
    let value = fold(&unquote(written));
    let given = (value != "none").then_some(&value);
    let date = |field, direction| {
        if given.is_none() {
            return Ok(Criterion::Date(field, None));
        }
        comparison(written, calendar, direction)
            .map(|compared| Criterion::Date(field, Some(compared)))
    };
    Ok(match fold(key).as_str() {
        "id" => Criterion::Id(value),
        "status" => Criterion::Status(given.cloned()),
        "priority" => Criterion::Priority(given.map(|value| value.parse()).transpose()?),
        "purpose" => Criterion::Purpose(value),
        "asset" => Criterion::Asset(value),
        "at" => Criterion::At(value),
        "who" => Criterion::Who(value),
        OWNER => Criterion::Owner(value),
        CRAFT => Criterion::Craft(value),
        CAUSE => Criterion::Cause(value),
        "closed" => date(DateField::Closed, DateDirection::Back)?,
        "due" => date(DateField::Due, DateDirection::Ahead)?,
        "raised" => date(DateField::Raised, DateDirection::Back)?,
        "is" => Criterion::Is(named(&STATES, &value, tr!("a state"))?),
        _ => match Comparison::split(written) {
            Some((how, bound)) => {
                Criterion::FieldCompared { name: key.to_owned(), how, bound: unquote(bound) }
            }
            None => Criterion::Field { name: key.to_owned(), value },
        },
    })
}

fn comparison(
    text: &str,
    calendar: DateReader,
    direction: DateDirection,
) -> Result<(Comparison, NaiveDate)> {
    let (how, day) = Comparison::split(text).unwrap_or((Comparison::On, text));
    Ok((how, calendar.day(&unquote(day), direction)?))
}

fn named<T: Copy>(table: &[(&str, T)], word: &str, what: &str) -> Result<T> {
    table.iter().find(|(name, _)| *name == word).map(|(_, value)| *value).ok_or_else(|| {
        error!("“{word}” is not {what}", word, what)
            .hint(phrase!("use {words}", words = join(table.iter().map(|(name, _)| name), ", ")))
    })
}

/// The order of a list of requests, written `due` or, reversed, `-due`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Sort {
    pub by: SortKey,
    pub reversed: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum SortKey {
    Id,
    Priority,
    Status,
    Due,
    Raised,
    Asset,
    Summary,
}

const SORT_KEYS: [(&str, SortKey); 7] = [
    ("priority", SortKey::Priority),
    ("due", SortKey::Due),
    ("raised", SortKey::Raised),
    ("id", SortKey::Id),
    ("status", SortKey::Status),
    ("asset", SortKey::Asset),
    ("summary", SortKey::Summary),
];

impl Sort {
    pub const fn by(by: SortKey) -> Self {
        Self { by, reversed: false }
    }
}

impl FromStr for Sort {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let name = text.strip_prefix('-').unwrap_or(text);
        Ok(Self { by: named(&SORT_KEYS, name, tr!("a sort order"))?, reversed: name != text })
    }
}

impl fmt::Display for Sort {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = SORT_KEYS.iter().find(|(_, by)| *by == self.by).map_or("", |(name, _)| name);
        write!(f, "{}{name}", if self.reversed { "-" } else { "" })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(text: &str) -> Result<String> {
        let today = NaiveDate::from_ymd_opt(2026, 3, 9).unwrap();
        let Query(terms) = Query::parse(text, DateReader { today, order: None })?;
        let shown =
            |term: &Term| format!("{}{:?}", if term.negated { "not " } else { "" }, term.any);
        Ok(join(terms.iter().map(shown), " "))
    }

    #[test]
    fn terms() {
        for (text, terms) in [
            (r#"Bucket -"won't open""#, r#"[Text("bucket")] not [Text("won't open")]"#),
            ("priority:1,none", "[Priority(Some(Priority(1))), Priority(None)]"),
            (r#"at:"Pump house, east",Yard"#, r#"[At("pump house, east"), At("yard")]"#),
            ("raised:>-7d", "[Date(Raised, Some((After, 2026-03-02)))]"),
            (r#"2" valve"#, r#"[Text("2\"")] [Text("valve")]"#),
            (r#""2"" valve" "is:open"#, r#"[Text("2\" valve")] [Text("is:open")]"#),
            ("12:30 ( - status:", r#"[Text("12:30")] [Text("(")] [Text("-")]"#),
            (r#""Cost code":X1"#, r#"[Field { name: "Cost code", value: "x1" }]"#),
        ] {
            assert_eq!(parse(text).unwrap(), terms, "{text}");
        }
    }

    #[test]
    fn a_wrong_value_is_named() {
        for (text, cause) in [
            ("is:opne", "“opne” is not a state"),
            ("priority:7", "“7” is not a priority"),
            ("due:<soon", "“soon” is not a date"),
        ] {
            assert_eq!(parse(text).unwrap_err().cause.english(), cause);
        }
    }

    #[test]
    fn arguments_get_their_quotes_back() {
        for (argument, query) in [
            ("won't open", r#""won't open""#),
            (r#"2" valve"#, r#""2"" valve""#),
            ("-at:Pump house", r#"-at:"Pump house""#),
            ("is:open bucket", "is:open bucket"),
            ("bucket -tooth", "bucket -tooth"),
            (r#"at:"Pump house" leak"#, r#"at:"Pump house" leak"#),
        ] {
            assert_eq!(Query::from_arguments(&[argument.to_owned()]), query);
        }
    }
}
