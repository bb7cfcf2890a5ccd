//! Where a file and the store contradict each other, and what the planner has said is to be done about it.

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
    /// Keeps two records that have one id. Of a fact that can have one value, it keeps ours.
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
    /// The fact that is in dispute, or else in words how the two sides differ.
    pub what: String,
    pub values: Option<DisputedValues>,
    /// Whether the store can hold the file's beside its own.
    pub can_keep_both: bool,
}

/// An empty text stands for a value that is not there.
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
    /// Both values in quotes. Long ones are cut to the part in which they differ.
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
    /// For every conflict that has no choice of its own. With None, such a conflict stops the import.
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
