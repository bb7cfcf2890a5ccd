//! A number with its unit.

use crate::language::phrase;
use std::fmt;

use super::arm::Kind;
use super::text::{excerpt, fold, same};
use crate::error::{Result, error};
use crate::language::Phrase;

pub const HOUR: &str = "hour";
pub const MINUTE: &str = "minute";
pub const DAY: &str = "day";
pub const SECOND: &str = "second";
pub const EACH: &str = "each";

#[derive(Debug, Clone, PartialEq)]
pub struct Quantity {
    pub amount: f64,
    /// The unit's name.
    pub unit: String,
}

/// A unit that is understood without being in the register.
pub struct CommonUnit {
    pub name: &'static str,
    pub subtype: Option<Kind>,
    pub is_si: bool,
    short: &'static [&'static str],
}

const fn unit(
    name: &'static str,
    subtype: Option<Kind>,
    is_si: bool,
    short: &'static [&'static str],
) -> CommonUnit {
    CommonUnit { name, subtype, is_si, short }
}

pub const COMMON_UNITS: [CommonUnit; 7] = [
    unit(HOUR, Some(Kind::TimeUnit), false, &["h", "hr", "hrs", "hours", "ч", "час", "std"]),
    unit(EACH, Some(Kind::ContextDependentUnit), false, &["ea", "x", "pc", "pcs", "шт", "stk"]),
    unit(MINUTE, Some(Kind::TimeUnit), false, &["min", "mins", "minutes", "мин"]),
    unit(DAY, Some(Kind::TimeUnit), false, &["d", "days", "дн"]),
    unit("metre", Some(Kind::LengthUnit), true, &["m", "meter", "meters", "metres", "м"]),
    unit("kilogram", Some(Kind::MassUnit), true, &["kg", "kilograms", "кг"]),
    unit("litre", None, false, &["l", "liter", "liters", "litres", "л"]),
];

impl CommonUnit {
    pub fn is_time(&self) -> bool {
        self.subtype == Some(Kind::TimeUnit)
    }

    pub fn find(word: &str) -> Option<&'static Self> {
        let word = fold(word.trim_end_matches('.'));
        COMMON_UNITS.iter().find(|unit| unit.name == word || unit.short.contains(&word.as_str()))
    }
}

/// The number of hours in a built-in unit of time. A day is a working day of eight hours.
pub fn hours_in(unit: &str) -> Option<f64> {
    match CommonUnit::find(unit).map_or(unit, |unit| unit.name) {
        HOUR => Some(1.0),
        MINUTE => Some(1.0 / 60.0),
        SECOND => Some(1.0 / 3600.0),
        DAY => Some(8.0),
        _ => None,
    }
}

/// The form in which unit names are compared. Short symbols keep their case, because mW is not MW.
pub fn unit_key(name: &str) -> String {
    const LONGEST_SYMBOL: usize = 4;
    let is_word = name.chars().count() > LONGEST_SYMBOL
        || COMMON_UNITS.iter().any(|common| same(common.name, name));
    if is_word { fold(name) } else { name.to_owned() }
}

pub fn is_same_unit(one: &str, other: &str) -> bool {
    unit_key(one) == unit_key(other)
}

impl Quantity {
    /// The quantity in the user's language. `Display` gives English, for files.
    pub fn shown(&self) -> Phrase {
        let is_common = COMMON_UNITS.iter().any(|common| common.name == self.unit);
        if is_common { Phrase::Terms(self.to_string()) } else { Phrase::Text(self.to_string()) }
    }

    /// Reads `3,5 h`, `2`, `0.5 drum`, or a time such as `1:30`. The unit is as typed, and empty for a bare number.
    pub fn read(text: &str) -> Result<Self> {
        let text = text.trim();
        if let Some(time) = Self::read_hours_and_minutes(text) {
            return Ok(time);
        }
        // A spreadsheet may write a bare number with an exponent, as in 5E-01.
        let is_bare_number =
            text.starts_with(|c: char| c.is_ascii_digit()) && text.parse::<f64>().is_ok();
        let end = text
            .find(|c: char| !is_bare_number && !c.is_ascii_digit() && !".,".contains(c))
            .unwrap_or(text.len());
        let (number, unit) = (&text[..end], text[end..].trim());
        if let Some((whole, part)) = number.split_once(',')
            && part.len() == 3
            && !whole.trim_start_matches('0').is_empty()
        {
            return Err(error!(
                "“{number}” could be {whole}.{part} or {whole}{part}",
                number, whole, part
            )
            .hint(phrase!("write it one of those ways")));
        }
        // Without this check, "1 000", "1/2" and "1:75" would be read as 1 with a strange unit.
        let is_unit = !unit.starts_with(|c: char| c.is_ascii_digit() || "/:-+".contains(c));
        match number.replace(',', ".").parse::<f64>() {
            Ok(amount) if is_unit && amount < 1e15 => Ok(Self { amount, unit: unit.to_owned() }),
            _ => Err(error!("“{text}” is not a quantity", text = excerpt(text))
                .hint(phrase!("try 3,5 h or 2 each"))),
        }
    }

    /// Reads `1:30`, `1h30` or `1:30:00`.
    fn read_hours_and_minutes(text: &str) -> Option<Self> {
        let (hours, rest) = text.split_once([':', 'h'])?;
        let minutes = rest
            .split_once(':')
            .filter(|(_, seconds)| seconds.parse::<u8>().is_ok())
            .map_or(rest, |(minutes, _)| minutes);
        let (hours, minutes) = (
            hours.parse::<u16>().ok()?,
            minutes.parse::<u8>().ok().filter(|&it| it < 60 && minutes.len() == 2)?,
        );
        Some(Self::of_hours(f64::from(hours) + f64::from(minutes) / 60.0))
    }

    /// In hours, or in minutes where that reads better: 200 minutes, and not 3.3333333333333335 hours.
    pub fn of_hours(hours: f64) -> Self {
        let is_whole = |number: f64| number >= 0.5 && (number - number.round()).abs() < 1e-9;
        if !is_whole(hours * 100.0) && is_whole(hours * 60.0) {
            return Self { amount: (hours * 60.0).round(), unit: MINUTE.into() };
        }
        Self { amount: (hours * 1e9).round() / 1e9, unit: HOUR.into() }
    }

    /// Converts to hours, unless the unit is not one of time.
    pub fn hours(&self) -> Option<f64> {
        Some(self.amount * hours_in(&self.unit)?)
    }

    /// Makes a common unit singular: the unit of "3 hours" becomes "hour".
    pub fn in_singular(self) -> Self {
        match self.unit.strip_suffix('s') {
            Some(name) if has_plural(name) => Self { unit: name.into(), ..self },
            _ => self,
        }
    }

    /// Uses `unit` if the quantity has no unit.
    pub fn or_in(self, unit: &str) -> Self {
        if self.unit.is_empty() { Self { unit: unit.into(), ..self } } else { self }
    }
}

/// Only common units get a plural "s". A user's own unit may be in any language, so its name is never changed.
fn has_plural(unit: &str) -> bool {
    unit != EACH && COMMON_UNITS.iter().any(|common| common.name == unit)
}

impl fmt::Display for Quantity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let ending = if self.amount != 1.0 && has_plural(&self.unit) { "s" } else { "" };
        write!(f, "{} {}{ending}", self.amount, self.unit)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn typed_quantities() {
        for (text, amount, unit) in [
            ("3,5 h", 3.5, "h"),
            ("2", 2.0, ""),
            ("0,125л", 0.125, "л"),
            (" 1.5  m3 ", 1.5, "m3"),
            ("0:30", 0.5, HOUR),
            ("1h20", 80.0, MINUTE),
        ] {
            assert_eq!(Quantity::read(text), Ok(Quantity { amount, unit: unit.into() }));
        }
        assert_eq!(CommonUnit::find("ШТ.").map(|unit| unit.name), Some(EACH));
    }

    #[test]
    fn common_units_are_shown_in_the_plural_and_read_back() {
        for (amount, unit, shown) in [
            (3.0, HOUR, "3 hours"),
            (1.0, HOUR, "1 hour"),
            (2.0, EACH, "2 each"),
            (2.0, "drum", "2 drum"),
            (2.0, "lbs", "2 lbs"),
        ] {
            let quantity = Quantity { amount, unit: unit.into() };
            assert_eq!(quantity.to_string(), shown);
            assert_eq!(Quantity::read(shown).unwrap().in_singular(), quantity);
        }
    }

    #[test]
    fn what_could_be_misread_is_refused() {
        for text in ["", "h", "-2 h", "1,500 kg", "1 000 kg", "1/2 h", "1:75", "1.2.3", "inf"] {
            assert!(Quantity::read(text).is_err(), "{text}");
        }
    }
}
