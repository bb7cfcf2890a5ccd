//! ISO 10303-21, the clear-text form of STEP. Nothing here knows a schema.

mod diagnostics;
mod document;
mod header;
mod read;
mod scan;
mod sections;
mod strings;
mod write;

use std::borrow::Cow;

pub use diagnostics::Diagnostics;
pub use document::{Document, EntityRecord};
pub use write::{Header, LONGEST_ALLOWED_STRING, Writer};

/// A file that exceeds either limit is refused. Both lie well above what real files have.
pub const LONGEST_STRING: usize = 16 << 20;
pub const DEEPEST_NESTING: usize = 64;

#[derive(Debug, Clone, PartialEq)]
pub enum Parameter<'a> {
    /// Written as `$`.
    Absent,
    /// Written as `*`.
    Derived,
    Text(Cow<'a, str>),
    Integer(i64),
    Real(f64),
    Enumeration(&'a str),
    Ref(u64),
    Typed(&'a str, Box<Parameter<'a>>),
    List(Vec<Parameter<'a>>),
    /// A binary, a constant, or a link to another file. It is skipped, and a link is never followed.
    Other,
}

impl<'a> Parameter<'a> {
    pub fn text(text: &'a str) -> Self {
        Self::Text(Cow::Borrowed(text))
    }

    pub fn as_text(&self) -> Option<&str> {
        if let Self::Text(text) = self { Some(text) } else { None }
    }

    /// The members of a list, or else the parameter alone.
    pub fn members(&self) -> &[Self] {
        if let Self::List(members) = self { members } else { std::slice::from_ref(self) }
    }
}

/// Whether text begins as a Part 21 file does.
pub fn is_part21(start: &str) -> bool {
    let start: String = start.chars().take(4096).filter(|c| !c.is_whitespace()).collect();
    let mut rest = start.as_str();
    while let Some((_, after)) =
        rest.strip_prefix("/*").and_then(|comment| comment.split_once("*/"))
    {
        rest = after;
    }
    rest.get(..12).is_some_and(|word| word.eq_ignore_ascii_case("ISO-10303-21"))
}

#[cfg(test)]
mod tests;
