//! Messages that are kept with their arguments, and are translated only when they are displayed.

use std::borrow::Cow;
use std::fmt::{self, Display};

use chrono::NaiveDateTime;
use itertools::Itertools;
use serde::{Deserialize, Serialize};

use super::{Language, calendar, in_english, number, phrase, terms, word};

/// Text that is translated into the current thread's language when it is displayed. The journal stores phrases as JSON,
/// so the names of the variants must never change.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Phrase {
    /// Text that is never translated, such as text that a user typed.
    Text(String),
    Message(Message),
    /// A number with commas between its thousands.
    Number(String),
    /// A stored English word, such as a status. It is translated by [`word`].
    Word(String),
    /// English text such as "3 months". It is translated word by word by [`terms`].
    Terms(String),
    /// A time and a chrono format pattern.
    Time(NaiveDateTime, String),
    /// Phrases, and the separator to put between them.
    Joined(Vec<Phrase>, String),
}

type Arguments = Vec<(Cow<'static, str>, Phrase)>;

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Message {
    english: Cow<'static, str>,
    /// The English plural form, and the count that selects the form.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    plural: Option<(Cow<'static, str>, usize)>,
    arguments: Arguments,
}

impl Message {
    pub fn plain(english: &'static str, arguments: Arguments) -> Phrase {
        Phrase::Message(Self { english: english.into(), plural: None, arguments })
    }

    pub fn counted(
        one: &'static str,
        many: &'static str,
        count: usize,
        arguments: Arguments,
    ) -> Phrase {
        Phrase::Message(Self { english: one.into(), plural: Some((many.into(), count)), arguments })
    }
}

/// Each placeholder is filled once, so braces in an argument stay as they are.
impl Display for Message {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut rest = match &self.plural {
            Some((many, count)) => Language::current().plural(&self.english, many, *count),
            None => Language::current().singular(None, &self.english),
        };
        while let Some((before, placeholder)) = rest.split_once('{')
            && let Some((name, after)) = placeholder.split_once('}')
        {
            f.write_str(before)?;
            match (self.arguments.iter().find(|(known, _)| known == name), &self.plural) {
                (Some((_, value)), _) => write!(f, "{value}")?,
                (None, Some((_, count))) if name == "n" => write!(f, "{}", Phrase::count(*count))?,
                (None, _) => write!(f, "{{{name}}}")?,
            }
            rest = after;
        }
        f.write_str(rest)
    }
}

impl Phrase {
    /// A number with thousands separators, as in "5,485".
    pub fn count(number: usize) -> Self {
        let digits = number.to_string();
        Self::Number(digits.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy).join(","))
    }

    /// Makes a phrase from a text that is marked for translation elsewhere, with `marked!`.
    pub fn marked(english: &'static str) -> Self {
        Message::plain(english, Vec::new())
    }

    pub fn word(stored: &str) -> Self {
        Self::Word(stored.into())
    }

    pub fn joined(parts: impl IntoIterator<Item = Self>, separator: &str) -> Self {
        Self::Joined(parts.into_iter().collect(), separator.into())
    }

    /// Lists up to four items in full, and more than that as in "a, b, c and 4 more".
    pub fn few(items: impl IntoIterator<Item = Self, IntoIter: ExactSizeIterator>) -> Self {
        const SHOWN: usize = 3;
        let items = items.into_iter();
        match items.len().checked_sub(SHOWN) {
            Some(more @ 2..) => {
                let first = Self::joined(items.take(SHOWN), ", ");
                phrase!("{first} and {more} more", first, more = Self::count(more))
            }
            _ => Self::joined(items, ", "),
        }
    }

    /// As [`Phrase::few`], for ids and names.
    pub fn few_names(names: &[impl Display]) -> Self {
        Self::few(names.iter().map(ToPhrase::to_phrase))
    }

    /// Rust prefers this method to the one in [`ToPhrase`], so a phrase that is passed as an
    /// argument stays translatable.
    pub fn to_phrase(&self) -> Self {
        self.clone()
    }

    pub fn english(&self) -> String {
        in_english(|| self.to_string())
    }

    pub fn into_string(self) -> String {
        if let Self::Text(text) = self { text } else { self.to_string() }
    }
}

impl Display for Phrase {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Text(text) => f.pad(text),
            Self::Message(message) => message.fmt(f),
            Self::Number(english) => f.pad(&number(english)),
            Self::Word(stored) => f.pad(word(stored)),
            Self::Terms(english) => f.pad(&terms(english)),
            Self::Time(time, pattern) => f.pad(&calendar::write(*time, pattern)),
            Self::Joined(parts, separator) => f.pad(&parts.iter().join(separator)),
        }
    }
}

/// Turns any displayable value into an argument of a message. The argument is not translated.
pub trait ToPhrase {
    fn to_phrase(&self) -> Phrase;
}

impl<T: Display + ?Sized> ToPhrase for T {
    fn to_phrase(&self) -> Phrase {
        Phrase::Text(self.to_string())
    }
}

/// Only tests have this conversion. In other code, it would let text that is already translated become a phrase.
#[cfg(test)]
impl From<&str> for Phrase {
    fn from(text: &str) -> Self {
        Self::Text(text.into())
    }
}
