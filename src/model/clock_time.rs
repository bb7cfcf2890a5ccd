//! A time by the site's clocks that is never ambiguous.

use chrono::NaiveDateTime;

use super::entity::{AttributeType, Shape, Value};

/// What the site's clocks show. When they are put back, they show each time of one hour twice.
#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(into = "String", try_from = "String")]
pub struct ClockTime {
    pub wall: NaiveDateTime,
    /// It is the second time that they show it.
    pub is_repeated: bool,
}

const REPEATED: &str = " again";

impl From<ClockTime> for String {
    fn from(time: ClockTime) -> Self {
        format!("{:?}{}", time.wall, if time.is_repeated { REPEATED } else { "" })
    }
}

impl TryFrom<String> for ClockTime {
    type Error = chrono::ParseError;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        Ok(Self {
            wall: text.trim_end_matches(REPEATED).parse()?,
            is_repeated: text.ends_with(REPEATED),
        })
    }
}

impl AttributeType for ClockTime {
    const SHAPE: Shape = Shape::Text;

    fn into_value(self) -> Value {
        String::from(self).into_value()
    }

    fn from_value(value: Value) -> Option<Self> {
        String::from_value(value)?.try_into().ok()
    }
}
