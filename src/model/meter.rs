//! The units and readings of meters.

use crate::language::phrase;
use std::fmt;
use std::str::FromStr;

use rust_decimal::Decimal;

use super::entity::{AttributeType, Shape, Value};
use super::quantity::Quantity;
use super::text::{excerpt, fold};
use super::units::Units;
use crate::error::{Error, Result, error};
use crate::language::{Phrase, terms_in_english};

const MOST_DECIMALS: u32 = 4;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum MeterUnit {
    Hour,
    Kilometre,
    Mile,
    Cycle,
}

impl MeterUnit {
    pub const ALL: [Self; 4] = [Self::Hour, Self::Kilometre, Self::Mile, Self::Cycle];

    /// The word that is used in the store and in JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::Hour => "hour",
            Self::Kilometre => "km",
            Self::Mile => "mile",
            Self::Cycle => "cycle",
        }
    }

    pub fn plural(self) -> &'static str {
        match self {
            Self::Hour => "hours",
            Self::Kilometre => "km",
            Self::Mile => "miles",
            Self::Cycle => "cycles",
        }
    }

    /// Writes "1 hour" or "12.5 km".
    pub fn amount(self, amount: Decimal) -> String {
        let word = if amount == Decimal::ONE { self.name() } else { self.plural() };
        format!("{} {word}", amount.normalize())
    }
}

impl MeterUnit {
    /// Like `plural`, but in the user's language.
    pub fn shown(self) -> Phrase {
        Phrase::Terms(self.plural().into())
    }

    /// Like `amount`, but in the user's language.
    pub fn shown_amount(self, amount: Decimal) -> Phrase {
        Phrase::Terms(self.amount(amount))
    }
}

impl FromStr for MeterUnit {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let word = fold(&terms_in_english(text.trim()));
        match word.strip_suffix('s').unwrap_or(&word) {
            "h" | "hr" | "hour" | "ч" => Ok(Self::Hour),
            "km" | "kilometre" | "kilometer" | "км" => Ok(Self::Kilometre),
            "mi" | "mile" => Ok(Self::Mile),
            "cycle" => Ok(Self::Cycle),
            _ => Err(error!("“{text}” is not a unit of a meter", text = excerpt(text.trim()))
                .hint(phrase!("use hour, km, mile or cycle"))),
        }
    }
}

impl AttributeType for MeterUnit {
    const SHAPE: Shape = Shape::Enumeration;
    fn into_value(self) -> Value {
        Value::Text(self.name().into())
    }

    fn from_value(value: Value) -> Option<Self> {
        value.text()?.parse().ok()
    }
}

/// A number on a meter as it was typed, with or without its unit.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct MeterAmount {
    pub amount: Decimal,
    pub unit: Option<MeterUnit>,
}

impl MeterAmount {
    /// Converts the number to a meter's unit. Kilometres and miles convert to each other; any other mismatch fails.
    pub fn in_unit(self, unit: MeterUnit) -> Result<Decimal> {
        let given = self.unit.unwrap_or(unit);
        match Units::default().convert(self.amount, given.name(), unit.name()) {
            Some(amount) => Ok(amount.round_dp(MOST_DECIMALS).normalize()),
            None => Err(error!("{value} is not in {unit}", value = self, unit = unit.shown())),
        }
    }
}

impl FromStr for MeterAmount {
    type Err = Error;

    /// Reads "1250", "12,5", "100:30" or "500 hours". The limits keep every number within the 15 digits that
    /// a JSON parser represents exactly.
    fn from_str(text: &str) -> Result<Self> {
        const TOO_LARGE: i64 = 100_000_000_000;
        let text = text.trim();
        if text.starts_with('-') {
            return Err(error!(
                "“{text}” is negative, and a meter counts up from 0",
                text = excerpt(text)
            ));
        }
        if let Some(hours) = Quantity::read(text)?.hours().filter(|_| text.contains(':')) {
            return format!("{hours:.4} hours").parse();
        }
        let unit = Quantity::read(text)?.unit;
        let number = text[..text.len() - unit.len()].trim().replace(',', ".");
        let amount = match Decimal::from_str_exact(&number).map(|amount| amount.normalize()) {
            Ok(amount) if amount.scale() <= MOST_DECIMALS && amount < TOO_LARGE.into() => amount,
            _ => {
                return Err(error!(
                    "“{text}” has more digits than a meter shows",
                    text = excerpt(text)
                )
                .hint(phrase!("give at most 11 before the point, and 4 after it")));
            }
        };
        Ok(Self { amount, unit: if unit.is_empty() { None } else { Some(unit.parse()?) } })
    }
}

impl fmt::Display for MeterAmount {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.unit {
            Some(unit) => f.write_str(&unit.amount(self.amount)),
            None => self.amount.fmt(f),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_amount_is_read_exactly_or_refused() {
        for (text, written) in [
            ("12,5", "12.5"),
            ("500h", "500 hours"),
            ("0.10 KM", "0.1 km"),
            ("100:30", "100.5 hours"),
        ] {
            assert_eq!(text.parse::<MeterAmount>().unwrap().to_string(), written);
        }
        for text in ["", "-1", "1,500", "1e3", "5 litres", "0.00001", "999999999999"] {
            assert!(text.parse::<MeterAmount>().is_err(), "{text}");
        }
    }
}
