//! The enumerations that attributes hold.

use crate::model::entity::{AttributeType, Shape, Value};

/// A postal address or a grid position. These are outside the five ISO 10303 modules that the program implements, so
/// the type has no values, and a set of them is always empty.
#[derive(Debug, Clone, PartialEq)]
pub enum LocationRepresentation {}

impl AttributeType for LocationRepresentation {
    const SHAPE: Shape = Shape::Ref(&[]);
    fn into_value(self) -> Value {
        match self {}
    }

    fn from_value(_: Value) -> Option<Self> {
        None
    }
}

/// Whether a time zone is ahead of UTC, equal to UTC, or behind UTC.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum OffsetOrientation {
    Ahead,
    Exact,
    Behind,
}

impl OffsetOrientation {
    fn word(self) -> &'static str {
        match self {
            Self::Ahead => "ahead",
            Self::Exact => "exact",
            Self::Behind => "behind",
        }
    }
}

impl AttributeType for OffsetOrientation {
    const SHAPE: Shape = Shape::Enumeration;
    fn into_value(self) -> Value {
        Value::Text(self.word().to_owned())
    }

    fn from_value(value: Value) -> Option<Self> {
        let word = String::from_value(value)?;
        [Self::Ahead, Self::Exact, Self::Behind].into_iter().find(|sense| sense.word() == word)
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub enum MovementKind {
    Receipt,
    Issue,
    Return,
    Count,
}

impl MovementKind {
    pub const ALL: [Self; 4] = [Self::Receipt, Self::Issue, Self::Return, Self::Count];

    /// The English word that is stored.
    pub fn word(self) -> &'static str {
        match self {
            Self::Receipt => "receipt",
            Self::Issue => "issue",
            Self::Return => "return",
            Self::Count => "count",
        }
    }

    pub fn named(word: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|kind| kind.word() == word)
    }
}

impl AttributeType for MovementKind {
    const SHAPE: Shape = Shape::Enumeration;
    fn into_value(self) -> Value {
        Value::Text(self.word().to_owned())
    }

    fn from_value(value: Value) -> Option<Self> {
        Self::named(&String::from_value(value)?)
    }
}

/// The type of answer that a check requires.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum AnswerKind {
    YesOrNo,
    Number,
    Text,
}

impl AnswerKind {
    pub const ALL: [Self; 3] = [Self::YesOrNo, Self::Number, Self::Text];

    /// The English word that is stored.
    pub fn word(self) -> &'static str {
        match self {
            Self::YesOrNo => "yes/no",
            Self::Number => "number",
            Self::Text => "text",
        }
    }
}

impl AttributeType for AnswerKind {
    const SHAPE: Shape = Shape::Text;
    fn into_value(self) -> Value {
        Value::Text(self.word().to_owned())
    }

    fn from_value(value: Value) -> Option<Self> {
        let word = String::from_value(value)?;
        Self::ALL.into_iter().find(|kind| kind.word() == word)
    }
}
