//! A local time that stays unambiguous when daylight saving ends.

use chrono::NaiveDateTime;

use super::entity::{AttributeType, Shape, Value};

/// A time in the site's local time. When the clocks are put back, each time in one hour occurs twice.
#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(into = "String", try_from = "String")]
pub struct ClockTime {
    pub wall: NaiveDateTime,
    /// True for the second occurrence of such a time.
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
