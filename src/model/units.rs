//! Converts quantities between the units of mass, volume, length and time.

use foldhash::HashMap;
use rust_decimal::Decimal;

use super::amount::{MOST_DECIMALS, unit_name};
use super::text::fold;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Dimension {
    Mass,
    Volume,
    /// Gallons, quarts and pints that are not marked as US or UK. Those two systems differ by about a fifth.
    UnnamedGallons,
    Length,
    Time,
}

/// Each unit has its size in grams, millilitres, pints, millimetres or seconds, and its spellings. An `s` may be
/// added to any spelling. A day is a working day of eight hours, as it is in an estimate.
const UNITS: [(Dimension, &str, &[&str]); 33] = {
    use Dimension::*;
    [
        (Mass, "0.001", &["mg", "milligram", "мг"]),
        (Mass, "1", &["g", "gr", "gram", "gramme", "г", "гр"]),
        (Mass, "1000", &["kilogram", "kg", "kilo"]),
        (Mass, "1000000", &["t", "tonne", "т"]),
        (Mass, "28.349523125", &["oz", "ounce"]),
        (Mass, "453.59237", &["lb", "pound"]),
        (Volume, "1", &["ml", "millilitre", "milliliter", "cm3", "cm³", "cc", "мл"]),
        (Volume, "10", &["cl", "centilitre", "centiliter"]),
        (Volume, "1000", &["litre", "ltr"]),
        (Volume, "1000000", &["m3", "m³", "cubic metre", "cubic meter", "м3", "м³"]),
        (Volume, "28316.846592", &["ft3", "ft³", "cu ft", "cubic foot", "cubic feet"]),
        (Volume, "29.5735295625", &["us fl oz"]),
        (Volume, "473.176473", &["us pt", "us pint"]),
        (Volume, "946.352946", &["us qt", "us quart"]),
        (Volume, "3785.411784", &["us gal", "us gallon"]),
        (Volume, "28.4130625", &["uk fl oz", "imp fl oz"]),
        (Volume, "568.26125", &["uk pt", "uk pint", "imp pt", "imperial pint"]),
        (Volume, "1136.5225", &["uk qt", "uk quart", "imp qt", "imperial quart"]),
        (Volume, "4546.09", &["uk gal", "uk gallon", "imp gal", "imperial gallon"]),
        (UnnamedGallons, "1", &["pt", "pint"]),
        (UnnamedGallons, "2", &["qt", "quart"]),
        (UnnamedGallons, "8", &["gal", "gallon"]),
        (Length, "1", &["mm", "millimetre", "millimeter", "мм"]),
        (Length, "10", &["cm", "centimetre", "centimeter", "см"]),
        (Length, "1000", &["metre"]),
        (Length, "1000000", &["km", "kilometre", "kilometer", "км"]),
        (Length, "25.4", &["in", "inch", "inches"]),
        (Length, "304.8", &["ft", "foot", "feet"]),
        (Length, "914.4", &["yd", "yard"]),
        (Length, "1609344", &["mi", "mile"]),
        (Time, "1", &["s", "sec", "second", "с", "сек"]),
        (Time, "60", &["minute"]),
        (Time, "3600", &["hour"]),
    ]
};

/// The base to which a unit converts. Two units can be converted to each other only if their bases are equal.
#[derive(Debug, Clone, PartialEq)]
enum Base {
    Known(Dimension),
    /// A unit that converts to no other, by its folded name.
    Itself(String),
}

/// The built-in units, and the units that a site has defined, such as a drum of 200 litres.
#[derive(Debug, Clone, Default)]
pub struct Units {
    defined: HashMap<String, (Decimal, String)>,
}

fn key(unit: &str) -> String {
    fold(unit_name(unit).trim_end_matches('.'))
}

fn usual(key: &str) -> Option<(Dimension, Decimal)> {
    if key == super::quantity::DAY {
        return usual(super::quantity::HOUR).map(|(time, hour)| (time, hour * Decimal::from(8)));
    }
    let find = |word: &str| UNITS.iter().find(|(.., spellings)| spellings.contains(&word));
    let (dimension, size, _) = find(key).or_else(|| find(key.strip_suffix('s')?))?;
    Some((*dimension, size.parse().ok()?))
}

/// Whether the unit is a gallon, a quart or a pint that does not say whether it is US or UK.
pub fn is_us_or_uk(unit: &str) -> bool {
    usual(&key(unit)).is_some_and(|(dimension, _)| dimension == Dimension::UnnamedGallons)
}

impl Units {
    /// Defines one `unit` as `amount` of `other`.
    pub fn define(&mut self, unit: &str, amount: Decimal, other: &str) {
        if amount > Decimal::ZERO {
            self.defined.insert(key(unit), (amount, key(other)));
        }
    }

    fn size(&self, unit: &str) -> Option<(Base, Decimal)> {
        let (mut key, mut size) = (key(unit), Decimal::ONE);
        // A file may define two units in terms of each other, so the number of steps is limited.
        for _ in 0..self.defined.len() {
            let is_fixed = usual(&key).is_some() && !is_us_or_uk(&key);
            let Some((amount, other)) = self.defined.get(&key).filter(|_| !is_fixed) else { break };
            (key, size) = (other.clone(), size.checked_mul(*amount)?);
        }
        Some(match usual(&key) {
            Some((dimension, usual_size)) => {
                (Base::Known(dimension), size.checked_mul(usual_size)?)
            }
            None => (Base::Itself(key), size),
        })
    }

    /// Converts without rounding. None if the units do not measure the same thing.
    pub fn convert_exactly(&self, amount: Decimal, from: &str, to: &str) -> Option<Decimal> {
        if from == to {
            return Some(amount);
        }
        let ((from_base, from_size), (to_base, to_size)) = (self.size(from)?, self.size(to)?);
        if from_base != to_base {
            return None;
        }
        amount.checked_mul(from_size)?.checked_div(to_size)
    }

    /// Converts, and rounds to [`MOST_DECIMALS`].
    pub fn convert(&self, amount: Decimal, from: &str, to: &str) -> Option<Decimal> {
        Some(self.convert_exactly(amount, from, to)?.round_dp(MOST_DECIMALS).normalize())
    }

    /// Converts the price of one `from` to the price of one `to`.
    pub fn convert_price(&self, price: Decimal, from: &str, to: &str) -> Option<Decimal> {
        const DIGITS: u32 = 10;
        Some(self.convert_exactly(price, to, from)?.round_sf(DIGITS)?.normalize())
    }

    /// Converts to the unit that a part is stocked in. For a part with no unit, the number stays as it is.
    pub fn in_stock_unit(
        &self,
        amount: Decimal,
        unit: &str,
        stock_unit: Option<&str>,
    ) -> Option<Decimal> {
        stock_unit.map_or(Some(amount), |stock_unit| self.convert(amount, unit, stock_unit))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn converted(units: &Units, amount: &str, from: &str, to: &str) -> Option<String> {
        units.convert(amount.parse().unwrap(), from, to).map(|it| it.to_string())
    }

    #[test]
    fn quantities_convert_within_a_dimension() {
        for (amount, from, to, expected) in [
            ("400", "g", "kg", "0.4"),
            ("2", "LBS", "kilogram", "0.907185"),
            ("16", "oz", "lb", "1"),
            ("500", "мл", "л", "0.5"),
            ("1", "US gal", "l", "3.785412"),
            ("1", "UK gallons", "l", "4.54609"),
            ("2", "gal", "quarts", "8"),
            ("6", "feet", "m", "1.8288"),
            ("1", "mile", "km", "1.609344"),
            ("90", "min", "h", "1.5"),
            ("1", "day", "h", "8"),
            ("3", "Roll", "roll", "3"),
        ] {
            let converted = converted(&Units::default(), amount, from, to);
            assert_eq!(converted.as_deref(), Some(expected), "{from} to {to}");
        }
        for (from, to) in [("kg", "l"), ("each", "m"), ("gal", "l"), ("roll", "box")] {
            assert_eq!(converted(&Units::default(), "1", from, to), None, "{from} to {to}");
        }
    }

    #[test]
    fn a_site_may_define_units() {
        let mut units = Units::default();
        units.define("drum", 200.into(), "litre");
        units.define("gallon", 1.into(), "UK gal");
        units.define("box", 12.into(), "pcs");
        assert_eq!(converted(&units, "0.5", "Drum", "m3").unwrap(), "0.1");
        assert_eq!(converted(&units, "1", "gallon", "l").unwrap(), "4.54609");
        assert_eq!(converted(&units, "6", "each", "box").unwrap(), "0.5");
    }
}
