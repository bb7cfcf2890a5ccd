//! Exact amounts: quantities of stock, prices and costs.

use crate::language::phrase;
use rust_decimal::prelude::FromPrimitive;
use rust_decimal::{Decimal, RoundingStrategy};

use super::quantity::{CommonUnit, Quantity};
use super::text::excerpt;
use crate::error::{Result, error};
use crate::language::{Phrase, ToPhrase};

/// Amounts must be smaller than this, so that a sum of a million products of two amounts is still exact.
const TOO_LARGE: i64 = 100_000_000_000;
pub const MOST_DECIMALS: u32 = 6;

/// Reads "12.5", "12,50", "-3" or "1 200". Refuses "1,200", which could mean 1.2 or 1200.
pub fn read(text: &str) -> Result<Decimal> {
    let text = text.trim();
    let refusal = || {
        error!("“{text}” is not a number", text = excerpt(text))
            .hint(phrase!("try 3, 12.5 or 12,50"))
    };
    let mut groups = text.split([' ', '\u{a0}', '\u{202f}']);
    let mut digits = groups.next().unwrap_or_default().to_owned();
    for group in groups {
        if group.chars().take_while(char::is_ascii_digit).count() != 3 {
            return Err(refusal());
        }
        digits += group;
    }
    if let Some((whole, part)) = text.split_once(',')
        && part.len() == 3
        && (1..=3).contains(&whole.trim_start_matches(['-', '0']).len())
    {
        return Err(error!("“{text}” could be {whole}.{part} or {whole}{part}", text, whole, part)
            .hint(phrase!("write it one of those ways")));
    }
    let is_plain = digits.chars().all(|c| c.is_ascii_digit() || "-.,".contains(c));
    match Decimal::from_str_exact(&digits.replace(',', ".")) {
        Ok(amount) if is_plain => within_bounds(amount),
        _ => Err(refusal()),
    }
}

/// Reads a sum of money as a spreadsheet may show it: "$1,234.50", "1.234,50 €" or "407.400000001".
pub fn read_from_sheet(text: &str) -> Option<Decimal> {
    let text = text.trim_matches(|c: char| c.is_whitespace() || "$€£¥₽₹".contains(c));
    // If there is both a comma and a point, the last of them is the decimal separator.
    let text = match (text.rfind(','), text.rfind('.')) {
        (Some(comma), Some(point)) if comma < point => text.replace(',', ""),
        (Some(_), Some(_)) => text.replace('.', "").replace(',', "."),
        _ => text.to_owned(),
    };
    let rounded = || within_bounds(text.parse::<Decimal>().ok()?.round_dp(MOST_DECIMALS)).ok();
    read(&text).ok().or_else(rounded)
}

/// Reads a price, a rate or a minimum, none of which can be negative.
pub fn read_unsigned(text: &str) -> Result<Decimal> {
    let amount = read(text)?;
    if amount < Decimal::ZERO { Err(error!("{amount} is below zero", amount)) } else { Ok(amount) }
}

/// Reads "0.5" or "0.5 l". A unit that is in common use is given its full name.
pub fn read_with_unit(text: &str) -> Result<(Decimal, Option<String>)> {
    let Some(start @ 1..) = text.find(char::is_alphabetic) else { return Ok((read(text)?, None)) };
    let unit = text[start..].trim();
    let is_exponent = unit.strip_prefix(['e', 'E']).is_some_and(|rest| rest.parse::<i32>().is_ok());
    if is_exponent {
        return Ok((read(text)?, None));
    }
    Ok((read(&text[..start])?, Some(unit_name(unit).to_owned())))
}

pub fn within_bounds(amount: Decimal) -> Result<Decimal> {
    let amount = amount.normalize();
    if amount.abs() >= TOO_LARGE.into() {
        return Err(error!("{amount} is too large", amount));
    }
    if amount.scale() > MOST_DECIMALS {
        return Err(error!("{amount} has more than {most} decimals", amount, most = MOST_DECIMALS));
    }
    Ok(amount)
}

/// Converts a float to the decimal that was typed, by rounding away the binary error.
pub fn exact(number: f64) -> Decimal {
    Decimal::from_f64(number).unwrap_or_default().round_dp(MOST_DECIMALS).normalize()
}

pub fn approximate(amount: Decimal) -> f64 {
    amount.as_f64()
}

/// The full name of a common unit, such as "litre" for "l". Any other word is returned unchanged.
pub fn unit_name(word: &str) -> &str {
    CommonUnit::find(word).map_or(word, |unit| unit.name)
}

/// Such as "3 litres", or "3" where no unit is known.
pub fn with_unit(amount: Decimal, unit: Option<&str>) -> Phrase {
    match unit {
        Some(unit) => Quantity { amount: approximate(amount), unit: unit.into() }.shown(),
        None => amount.normalize().to_phrase(),
    }
}

/// A sum of money to the hundredth, such as "1,152.50".
pub fn money(amount: Decimal) -> String {
    money_phrase(amount).to_string()
}

pub fn money_phrase(amount: Decimal) -> Phrase {
    let rounded = amount.round_dp_with_strategy(2, RoundingStrategy::MidpointAwayFromZero);
    let text = format!("{:.2}", rounded.abs());
    let mut grouped = String::from(if rounded < Decimal::ZERO { "-" } else { "" });
    for (at, digit) in text.char_indices() {
        let to_the_point = (text.len() - 3).saturating_sub(at);
        if at > 0 && to_the_point > 0 && to_the_point % 3 == 0 {
            grouped.push(',');
        }
        grouped.push(digit);
    }
    Phrase::Number(grouped)
}

/// Formats a unit price. Unlike [`money`], this keeps more than two decimals if the price has them.
pub fn price(amount: Decimal) -> String {
    let amount = amount.normalize();
    if amount.scale() > 2 { amount.to_string() } else { money(amount) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_number_is_read_exactly_or_refused() {
        for (text, expected) in [
            ("12,50", "12.5"),
            (" -3 ", "-3"),
            ("1 200,5", "1200.5"),
            ("0,125", "0.125"),
            ("1200,125", "1200.125"),
        ] {
            assert_eq!(read(text).unwrap().to_string(), expected);
        }
        for text in
            ["", "1,200", "1.200,5", "1 2", "1e3", "1_000", "NaN", "100000000000", "0.0000001"]
        {
            assert!(read(text).is_err(), "{text}");
        }
    }

    #[test]
    fn a_unit_may_follow() {
        assert_eq!(read_with_unit("0,1 l").unwrap(), (Decimal::new(1, 1), Some("litre".into())));
        assert_eq!(read_with_unit("2 m3").unwrap().1.as_deref(), Some("m3"));
        assert_eq!(read_with_unit("2").unwrap().1, None);
        assert!(read_with_unit("1e5").is_err() && read_with_unit("1e3").is_err());
    }

    #[test]
    fn money_has_two_decimals_and_grouped_thousands() {
        let shown = ["0", "999.995", "-1234567.5", "-0.001"].map(|it| money(it.parse().unwrap()));
        assert_eq!(shown, ["0.00", "1,000.00", "-1,234,567.50", "0.00"]);
    }
}
