//! Keeps a text from being taken for a formula, or for an empty cell, by putting an apostrophe before it.

use std::borrow::Cow;

/// Whether a cell is some program's way of saying that there is nothing in it.
pub fn means_nothing(cell: &str) -> bool {
    const NOTHING: [&str; 10] = [
        "null",
        "nan",
        "nat",
        "#n/a",
        "#н/д",
        r"\n",
        "0-jan-1900",
        "0-jan-00",
        "00.01.1900",
        "1/0/1900",
    ];
    // "Nan" and "Nat" are people.
    cell.len() <= 10
        && (NOTHING.iter().any(|word| cell.eq_ignore_ascii_case(word)) || cell == "#Н/Д")
        && !["Nan", "Nat"].contains(&cell)
}

fn is_formula(text: &str) -> bool {
    let is_number = || text[1..].bytes().all(|byte| byte.is_ascii_digit() || byte == b'.');
    text.starts_with(['=', '+', '@']) || (text.starts_with('-') && !is_number())
}

/// Import takes the padding off a cell, and a spreadsheet looks for a formula behind it.
fn is_at_risk(text: &str) -> bool {
    let bare = text.trim_start_matches('\'');
    is_formula(bare) || means_nothing(bare.trim_end()) || bare.starts_with(char::is_whitespace)
}

pub fn for_csv(text: &str) -> Cow<'_, str> {
    if is_at_risk(text) { format!("'{text}").into() } else { text.into() }
}

/// A cell of a workbook says itself that it is text, so a formula needs no guard there.
pub fn for_workbook(text: &str) -> Cow<'_, str> {
    if is_formula(text) && !text.starts_with("=\"") { text.into() } else { for_csv(text) }
}

/// Undoes either, and also the `="007"` with which other programs keep leading zeros.
pub fn remove(cell: &str) -> &str {
    let quoted =
        || cell.strip_prefix("=\"")?.strip_suffix('"').filter(|inner| !inner.contains('"'));
    let is_digits =
        |text: &str| text.starts_with('0') && text.bytes().all(|byte| byte.is_ascii_digit());
    cell.strip_prefix('\'')
        .filter(|rest| is_at_risk(rest) || is_digits(rest))
        .or_else(quoted)
        .unwrap_or(cell)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_guarded_text_is_no_formula_and_comes_back() {
        for text in [
            "=SUM(A1:A9)",
            "+24V",
            "-5 C",
            "@home",
            "'=1",
            "''+",
            "\t=1",
            "NULL",
            "'tis",
            "-5",
            "=\"007\"",
            "plain",
        ] {
            assert!(!is_formula(for_csv(text).trim_start()), "{text}");
            assert_eq!((remove(&for_csv(text)), remove(&for_workbook(text))), (text, text));
        }
        assert_eq!([for_csv("-5"), for_csv("'tis"), for_workbook("+24V")], ["-5", "'tis", "+24V"]);
    }
}
