//! Conflicts between a file and the store, and the user's choices for resolving them.

use std::collections::HashMap;
use std::fmt;
use std::str::FromStr;

use crate::error::{Error, Result, error};
use crate::language::tr;
use crate::model::text::{cut, one_line};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum OnConflict {
    Keep,
    Overwrite,
    /// Keeps both of two records that have the same id. If a fact can have only one value, keeps the store's value.
    Both,
}

impl FromStr for OnConflict {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text {
            "keep" => Ok(Self::Keep),
            "overwrite" => Ok(Self::Overwrite),
            "both" => Ok(Self::Both),
            _ => Err(error!("use keep, overwrite or both")),
        }
    }
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Conflict {
    pub record: String,
    /// The name of the conflicting fact or, if there are no `values`, a description of how the two sides differ.
    pub what: String,
    pub values: Option<DisputedValues>,
    /// Whether the store can hold the file's version as well as its own.
    pub can_keep_both: bool,
}

/// The two values of a conflicting fact. An empty string means that the side has no value.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct DisputedValues {
    pub here: String,
    pub in_file: String,
}

impl Conflict {
    pub fn in_words(record: impl fmt::Display, what: impl Into<String>) -> Self {
        Self { record: record.to_string(), what: what.into(), values: None, can_keep_both: false }
    }
}

impl DisputedValues {
    /// Returns the store's value and the file's, in quotes. Long values are cut to the part in which they differ.
    pub fn quoted(&self) -> [String; 2] {
        self.quoted_within(80)
    }

    pub fn quoted_within(&self, width: usize) -> [String; 2] {
        let excerpt = |text: &str| cut(&one_line(text.trim()), width).into_owned();

        let pairs = self.here.char_indices().zip(self.in_file.chars());
        let shared = pairs.take_while(|((_, here), in_file)| here == in_file);
        let start = shared.filter(|((_, c), _)| c.is_whitespace()).map(|((at, _), _)| at).last();
        let start = start.filter(|&start| start > width / 2);
        [&self.here, &self.in_file].map(|value| match start {
            _ if value.is_empty() => tr!("none").into(),
            Some(start) => tr!("“{text}”", text = format!("…{}", excerpt(&value[start..]))),
            None => tr!("“{text}”", text = excerpt(value)),
        })
    }
}

impl fmt::Display for Conflict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.record, self.what)?;
        match self.values.as_ref().map(DisputedValues::quoted) {
            Some([here, in_file]) => {
                f.write_str(&tr!(" (here {here}, in the file {in_file})", here, in_file))
            }
            None => Ok(()),
        }
    }
}

#[derive(Debug, Clone, Default)]
pub struct Choices {
    /// The default for conflicts that are not in `each`. With None, such a conflict stops the import.
    pub usual: Option<OnConflict>,
    pub each: HashMap<Conflict, OnConflict>,
}

impl Choices {
    pub fn always(choice: OnConflict) -> Self {
        Self { usual: Some(choice), each: HashMap::new() }
    }

    pub fn of(&self, conflict: &Conflict) -> Option<OnConflict> {
        self.each.get(conflict).copied().or(self.usual)
    }
}
