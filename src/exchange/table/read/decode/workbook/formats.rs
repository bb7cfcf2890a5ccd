//! The number formats that change the meaning of a cell: percentages, and ids with leading zeros or a prefix.
//!
//! Other formats only round or decorate a number, so the full stored number is read instead.

use calamine::Data;

use super::{clock_text, text};

#[derive(Debug, Clone, PartialEq)]
pub enum NumberFormat {
    Percent,
    /// The characters of the pattern. None is a placeholder for a digit.
    Digits(Vec<Option<char>>),
}

impl NumberFormat {
    /// Reads a format code such as `0%`, `000000` or `"WO-"0000`.
    pub fn read(code: &str) -> Option<Self> {
        let (mut pattern, mut is_only_digits, mut is_quoted) = (Vec::new(), true, false);
        let mut signs = code.chars();
        while let Some(sign) = signs.next() {
            match sign {
                '"' => is_quoted = !is_quoted,
                _ if is_quoted => pattern.push(Some(sign)),
                ';' => break,
                // These pad the cell with the width of the next character, or with copies of it.
                '_' | '*' => _ = signs.next(),
                '%' => return Some(Self::Percent),
                '0' => pattern.push(None),
                '\\' => pattern.push(Some(signs.next()?)),
                '-' | ' ' => pattern.push(Some(sign)),
                _ => is_only_digits = false,
            }
        }
        let digits = pattern.iter().filter(|place| place.is_none()).count();
        let prefix = String::from_iter(pattern.iter().map_while(|&place| place));
        let has_prefix = is_prefix_of_id(&prefix) && pattern.last()?.is_none();
        (is_only_digits && (digits > 1 || has_prefix)).then_some(Self::Digits(pattern))
    }

    pub fn show(&self, number: f64) -> Option<String> {
        let Self::Digits(pattern) = self else {
            return Some(format!("{}%", text(&Data::Float(number * 100.0))));
        };
        if number < 0.0 || number.fract() != 0.0 {
            return None;
        }
        let places = pattern.iter().filter(|place| place.is_none()).count();
        let digits = format!("{number:0places$.0}");
        // The first placeholder takes all the digits that the other placeholders have no room for.
        let (first, rest) = digits.split_at(digits.len() + 1 - places);
        let mut pieces = [first].into_iter().chain(rest.split_inclusive(|_| true));
        let piece = |place: &Option<char>| {
            place.map_or_else(|| pieces.next().unwrap_or_default().into(), String::from)
        };
        Some(pattern.iter().map(piece).collect())
    }
}

/// Whether text before a number is the prefix of an id, like "WO-", and not a currency, like "EUR ".
pub fn is_prefix_of_id(prefix: &str) -> bool {
    let may_be_currency = prefix.len() == 3 && prefix.bytes().all(|it| it.is_ascii_uppercase());
    prefix.starts_with(char::is_alphabetic)
        && prefix.ends_with(|c: char| c.is_alphabetic() || "-_/#".contains(c))
        && !may_be_currency
}

/// The text that a cell displays, if it differs from the stored value.
pub fn shown(data: &Data, format: Option<&NumberFormat>) -> Option<String> {
    match data {
        Data::Float(number) => format?.show(*number),
        Data::Int(number) => format?.show(*number as f64),
        Data::DateTime(serial) if serial.as_f64() < 0.0 => {
            Some(format!("-{}", clock_text((-serial.as_f64() * 86_400.0).round() as i64)))
        }
        Data::DurationIso(written) => iso_duration(written),
        _ => None,
    }
}

/// Converts "PT02H30M00S" to "2:30".
fn iso_duration(written: &str) -> Option<String> {
    let (sign, unsigned) = written.strip_prefix('-').map_or(("", written), |rest| ("-", rest));
    let mut seconds = 0.0;
    for part in unsigned.strip_prefix('P')?.split_inclusive(['D', 'H', 'M', 'S']) {
        let each = match part.chars().next_back()? {
            'D' => 86_400.0,
            'H' => 3_600.0,
            'M' => 60.0,
            'S' => 1.0,
            _ => return None,
        };
        seconds += part.trim_matches(char::is_alphabetic).parse::<f64>().ok()? * each;
    }
    Some(format!("{sign}{}", clock_text(seconds.round() as i64)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_percentages_and_padded_digits_change_a_number() {
        let show = |code, number| NumberFormat::read(code).and_then(|format| format.show(number));
        for (code, number, expected) in [
            ("000000", 42.0, "000042"),
            ("00", 1234.0, "1234"),
            ("\"WO-\"0000", 7.0, "WO-0007"),
            ("\"P\"0", 12.0, "P12"),
            ("000\\-00", 123_456.0, "1234-56"),
            ("0.0%", 0.07, "7%"),
            ("0%", 0.125, "12.5%"),
        ] {
            assert_eq!(show(code, number).as_deref(), Some(expected));
        }
        for code in [
            "General",
            "0",
            "0.00",
            "#,##0",
            "0 \"h\"",
            "\"$\"0",
            "0\"%\"",
            "@",
            "",
            "0.0_%",
            "0*%",
            "\"EUR \"0",
            "\"EUR\"0",
            "\"R$\"0",
        ] {
            assert_eq!(show(code, 5.0), None, "{code}");
        }
        assert_eq!(show("0000", 1.5), None);
    }

    #[test]
    fn a_duration_is_hours_and_minutes() {
        let shown = ["PT02H30M00S", "-PT1H30M", "P1DT2H0M15.4S", "soon"].map(iso_duration);
        assert_eq!(shown.map(Option::unwrap_or_default), ["2:30", "-1:30", "26:00:15", ""]);
    }
}
