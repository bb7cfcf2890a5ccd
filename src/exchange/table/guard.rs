//! Stops text from being read as a formula or as an empty cell, by putting an apostrophe (a "guard") before it.

use std::borrow::Cow;

/// Whether the cell holds a placeholder that some program writes for "no value", such as "NULL" or "#N/A".
pub fn is_null_marker(cell: &str) -> bool {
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
    // "Nan" and "Nat" are first names.
    cell.len() <= 10
        && (NOTHING.iter().any(|word| cell.eq_ignore_ascii_case(word)) || cell == "#Н/Д")
        && !["Nan", "Nat"].contains(&cell)
}

fn is_formula(text: &str) -> bool {
    let is_number = || text[1..].bytes().all(|byte| byte.is_ascii_digit() || byte == b'.');
    text.starts_with(['=', '+', '@']) || (text.starts_with('-') && !is_number())
}

/// Whether a text needs a guard: it could be taken for a formula or for an empty cell, or it begins with
/// white space, which an import would remove and which could hide a formula.
fn is_at_risk(text: &str) -> bool {
    let bare = text.trim_start_matches('\'');
    is_formula(bare) || is_null_marker(bare.trim_end()) || bare.starts_with(char::is_whitespace)
}

/// A spreadsheet that splits cells at semicolons or tabs ignores the quotes of a comma-separated file. It then starts a
/// new cell after each of these characters.
const CELL_BREAKS: [char; 4] = [';', '\t', '\r', '\n'];

/// Whether this piece of text could be a formula if it became a separate cell, ignoring leading spaces and quotes.
fn piece_is_at_risk(piece: &str) -> bool {
    let is_padding = |c: char| c == '\'' || c == '"' || c.is_whitespace();
    piece.trim_start_matches(is_padding).starts_with(['=', '+', '-', '@'])
}

/// Puts an apostrophe after each cell break whose following piece `needs_guard`.
fn guard_pieces(text: &str, needs_guard: impl Fn(&str) -> bool) -> Cow<'_, str> {
    if !text.contains(CELL_BREAKS) {
        return text.into();
    }
    let mut guarded = String::new();
    for piece in text.split_inclusive(CELL_BREAKS) {
        if !guarded.is_empty() && needs_guard(piece) {
            guarded.push('\'');
        }
        guarded += piece;
    }
    guarded.into()
}

fn is_guarded_piece(piece: &str) -> bool {
    piece.starts_with('\'') && piece_is_at_risk(piece)
}

pub fn for_csv(text: &str) -> Cow<'_, str> {
    let guarded = guard_pieces(text, piece_is_at_risk);
    if is_at_risk(text) { format!("'{guarded}").into() } else { guarded }
}

/// A workbook stores the type of each cell, so text that looks like a formula needs no guard there. Only text that an
/// import would change is guarded.
pub fn for_workbook(text: &str) -> Cow<'_, str> {
    let guarded = guard_pieces(text, is_guarded_piece);
    let is_plain_formula = is_formula(text) && !text.starts_with("=\"");
    if is_at_risk(text) && !is_plain_formula { format!("'{guarded}").into() } else { guarded }
}

/// Removes the guards added by [`for_csv`] and [`for_workbook`]. Also turns `="007"`, which other programs write to
/// keep leading zeros, into `007`.
pub fn remove(cell: &str) -> Cow<'_, str> {
    let cell = remove_at_start(cell);
    if !cell.contains('\'') {
        return cell.into();
    }
    let mut bare = String::new();
    for piece in cell.split_inclusive(CELL_BREAKS) {
        bare += if !bare.is_empty() && is_guarded_piece(piece) { &piece[1..] } else { piece };
    }
    bare.into()
}

fn remove_at_start(cell: &str) -> &str {
    if let Some(rest) = cell.strip_prefix('\'') {
        let has_leading_zero =
            rest.starts_with('0') && rest.bytes().all(|byte| byte.is_ascii_digit());
        return if is_at_risk(rest) || has_leading_zero { rest } else { cell };
    }
    let quoted = cell.strip_prefix("=\"").and_then(|rest| rest.strip_suffix('"'));
    quoted.filter(|inner| !inner.contains('"')).unwrap_or(cell)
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
            assert_eq!([remove(&for_csv(text)), remove(&for_workbook(text))], [text, text]);
        }
        assert_eq!([for_csv("-5"), for_csv("'tis"), for_workbook("+24V")], ["-5", "'tis", "+24V"]);
    }

    #[test]
    fn no_piece_of_a_text_is_a_formula_wherever_a_spreadsheet_parts_it() {
        assert_eq!(for_csv("Leak;=1+1;see log\n=2"), "Leak;'=1+1;see log\n'=2");
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..20_000 {
            let letter = |_| random.choice(b";\t\r\n'\" =+@a".iter()).map(|&byte| char::from(byte));
            let text: String = (0..6).filter_map(letter).collect();
            let guarded = for_csv(&text);
            for piece in guarded.split(CELL_BREAKS).skip(1) {
                assert!(!is_formula(piece.trim_start_matches(['"', ' '])), "{guarded:?}");
            }
            assert_eq!([remove(&guarded), remove(&for_workbook(&text))], [&*text, &*text]);
        }
    }
}
