//! Comparing, ordering and safely showing what people type.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::fmt::{Display, Write};

use caseless::Caseless;
use itertools::Itertools;
use unicode_normalization::UnicodeNormalization;
use unicode_segmentation::UnicodeSegmentation;
use unicode_width::UnicodeWidthStr;

use crate::language::{Phrase, tr};

/// The form in which texts are compared: case-folded in every script, and normalised to NFC.
pub fn fold(text: &str) -> String {
    if text.is_ascii() {
        return text.to_ascii_lowercase();
    }
    if text.chars().all(folds_simply) {
        return text.to_lowercase();
    }
    fold_fully(text)
}

/// Whether folding this character is the same as lowercasing it. That is true for most Western,
/// Cyrillic and Chinese text.
fn folds_simply(c: char) -> bool {
    c != 'ß' && matches!(c, '\0'..='\x7f' | 'À'..='ÿ' | 'Ѐ'..='џ' | '\u{4e00}'..='\u{9fff}')
}

fn fold_fully(text: &str) -> String {
    // Greek capitals are written without the accent, so ΑΓΩΓΟΣ and αγωγός must compare as equal.
    let mut after_greek = false;
    let is_kept = |&c: &char| {
        let accent = after_greek && c == '\u{301}';
        after_greek = ('\u{370}'..='\u{3ff}').contains(&c) || (after_greek && c == '\u{308}');
        !accent
    };
    let plain_space = |c: char| if matches!(c, '\u{a0}' | '\u{202f}') { ' ' } else { c };
    text.nfd().map(plain_space).default_case_fold().nfd().filter(is_kept).nfc().collect()
}

/// Like [`fold`], but also replaces ё with е, because Russian writers use either letter.
pub fn search_form(text: &str) -> String {
    let folded = fold(text);
    if folded.contains('ё') { folded.replace('ё', "е") } else { folded }
}

/// Whether two texts are equal after [`fold`].
pub fn same(a: &str, b: &str) -> bool {
    a == b || fold(a) == fold(b)
}

/// A key that sorts WR-9 before WR-10. Different texts have different keys.
pub fn natural_key(text: &str) -> String {
    natural_stem(text) + "\u{1}" + text
}

/// The first part of a [`natural_key`]. It is equal for texts that differ only in case or leading zeros.
pub fn natural_stem(text: &str) -> String {
    let folded = fold(text);
    let mut key = String::with_capacity(text.len() * 2 + 4);
    for run in folded.as_bytes().chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit()) {
        // A run begins or ends at an ASCII digit, so it never splits a character.
        let run = std::str::from_utf8(run).unwrap_or_default();
        if run.starts_with(|c: char| c.is_ascii_digit()) {
            let digits = run.trim_start_matches('0');
            let _ = write!(key, "{:02}{digits}", digits.len().min(99));
        } else {
            key.push_str(run);
        }
    }
    key
}

/// Splits "WR-12" into ("WR-", 12). Returns None unless the id ends in 1 to 15 digits.
pub fn split_number(id: &str) -> Option<(&str, u64)> {
    let (stem, digits) = id.split_at(id.trim_end_matches(|c: char| c.is_ascii_digit()).len());
    if digits.len() > 15 {
        return None;
    }
    Some((stem, digits.parse().ok()?))
}

/// Whether the text is all printable ASCII, so that each byte takes one terminal cell.
fn is_plain(text: &str) -> bool {
    text.bytes().fold(true, |is_plain, byte| is_plain & matches!(byte, b' '..=b'~'))
}

/// How many cells of a terminal [`one_line`] of the text takes.
pub fn line_width(text: &str) -> usize {
    if is_plain(text) { text.len() } else { one_line(text).width() }
}

/// The text on one line, with control characters replaced so that it is safe to print on a terminal.
pub fn one_line(text: &str) -> Cow<'_, str> {
    if is_plain(text) || !text.contains(is_unsafe) {
        return Cow::Borrowed(text);
    }
    let shown = |c: char| match c {
        c if !is_unsafe(c) => c,
        c if c.is_whitespace() => ' ',
        _ => char::REPLACEMENT_CHARACTER,
    };
    Cow::Owned(text.replace("\r\n", "\n").chars().map(shown).collect())
}

/// Control characters, line separators, and the marks that reorder the rest of a line.
pub fn is_unsafe(c: char) -> bool {
    c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// Cuts to a width in terminal cells, ending in an ellipsis if anything was cut.
pub fn cut(text: &str, width: usize) -> Cow<'_, str> {
    if text.width() <= width {
        return Cow::Borrowed(text);
    }
    let mut used = 0;
    let fits = |grapheme: &&str| {
        used += grapheme.width();
        used < width
    };
    let kept: String = text.graphemes(true).take_while(fits).collect();
    Cow::Owned(if width == 0 { kept } else { kept + "…" })
}

/// The width of each column of a table, up to `widest`. The last cell of each row is not measured.
pub fn column_widths(rows: &[Vec<String>], widest: usize) -> Vec<usize> {
    let mut widths = Vec::new();
    for row in rows {
        widths.resize(widths.len().max(row.len()), 0);
        for (width, cell) in widths.iter_mut().zip(&row[..row.len().saturating_sub(1)]) {
            *width = line_width(cell).min(widest).max(*width);
        }
    }
    widths
}

/// The start of a text, short enough to quote in a message.
pub fn excerpt(text: &str) -> String {
    cut(&one_line(text), 60).into_owned()
}

/// An [`excerpt`] between the quotation marks of the user's language.
pub fn quoted(text: &str) -> String {
    tr!("“{text}”", text = excerpt(text))
}

/// The trimmed text, or None if that is empty.
pub fn filled(text: &str) -> Option<String> {
    Some(text.trim()).filter(|text| !text.is_empty()).map(str::to_owned)
}

pub fn or_empty(value: Option<impl Display>) -> String {
    value.map(|value| value.to_string()).unwrap_or_default()
}

/// Writes a number with one decimal at the most, as in "3.5" or "8".
pub fn rounded(number: f64) -> String {
    // Adding 0.0 turns a negative zero into a plain one.
    ((number * 10.0).round() / 10.0 + 0.0).to_string()
}

/// Writes a number with thousands separators, as in "5,485".
pub fn grouped(number: usize) -> String {
    Phrase::count(number).to_string()
}

pub fn join(items: impl IntoIterator<Item = impl Display>, separator: &str) -> String {
    items.into_iter().join(separator)
}

/// Lists up to four items in full, and more than that as in "a, b, c and 4 more".
pub fn few(items: &[impl Display]) -> String {
    Phrase::few_names(items).to_string()
}

/// The candidate that a mistyped word most likely meant.
pub fn nearest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let word = fold(word);
    let scored = candidates.into_iter().map(|c| (strsim::jaro_winkler(&word, &fold(c)), c));
    scored.filter(|(score, _)| *score > 0.82).max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, c)| c)
}

/// The significant words of a description, cut to four letters so that "leaks" matches "leaking" and "насос" matches
/// "насоса". Scripts without spaces give pairs of characters.
pub fn stems(text: &str) -> BTreeSet<String> {
    const FILLER: [&str; 12] =
        ["the", "and", "for", "not", "has", "are", "was", "with", "from", "der", "die", "das"];
    let mut stems = BTreeSet::new();
    for word in fold(text).split(|c: char| !c.is_alphanumeric()) {
        let letters: Vec<char> = word.chars().collect();
        if word.width() > letters.len() {
            stems.extend(letters.windows(2).map(String::from_iter));
        } else if letters.len() >= 3 && !FILLER.contains(&word) {
            stems.insert(letters.iter().take(4).collect());
        }
    }
    stems
}

/// Joins the non-empty parts with " · ".
pub fn join_with_dots(parts: impl IntoIterator<Item = Option<String>>) -> String {
    join(parts.into_iter().flatten().filter(|part| !part.is_empty()), " · ")
}

/// An id without case, punctuation or leading zeros, for loose matching: "P-0101" and "p101" both give "p101".
pub fn bare_id(id: &str) -> String {
    let (mut bare, mut is_in_number) = (String::new(), false);
    for c in fold(id).chars() {
        let is_leading_zero = c == '0' && !is_in_number;
        // Keep a separator between numbers, so that "1-12" differs from "11-2".
        if c.is_ascii_digit()
            && !is_in_number
            && !is_leading_zero
            && bare.ends_with(|it: char| it.is_ascii_digit())
        {
            bare.push('-');
        }
        if c.is_alphanumeric() && !is_leading_zero {
            bare.push(c);
        }
        is_in_number = c.is_ascii_digit() && !is_leading_zero;
    }
    bare
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn folding_ignores_case_and_composition_but_not_letters() {
        for (a, b) in
            [("НАСОС", "насос"), ("ÖL", "o\u{308}l"), ("ΑΓΩΓΟΣ", "αγωγός"), ("MASS", "Maß")]
        {
            assert_eq!(fold(a), fold(b));
        }
        assert_ne!(fold("öl"), fold("ol"));
        assert_ne!(fold("é"), fold("e"));
    }

    #[test]
    fn numbers_in_ids_sort_by_value() {
        let mut ids = ["WR-10", "wr-9", "WR-009", "A", "WR-100", "З-2"];
        ids.sort_by_key(|id| natural_key(id));
        assert_eq!(ids, ["A", "WR-009", "wr-9", "WR-10", "WR-100", "З-2"]);
    }

    #[test]
    fn nothing_a_terminal_obeys_is_left() {
        assert_eq!(one_line("a\r\nb\tc\x1b[2J\u{9b}\u{202e}"), "a b c�[2J��");
    }

    #[test]
    fn cutting_counts_cells_and_keeps_graphemes_whole() {
        assert_eq!(cut("水泵轴承", 6), "水泵…");
        assert_eq!(cut("e\u{301}e\u{301}e\u{301}", 2), "e\u{301}…");
        assert_eq!(cut("pump", 4), "pump");
        assert_eq!(cut("pump", 0), "");
    }

    #[test]
    fn the_short_way_of_folding_agrees_with_the_full_one() {
        for c in ('\0'..=char::MAX).filter(|&c| folds_simply(c)) {
            let text = format!("É{c}{c}й");
            assert_eq!(fold(&text), fold_fully(&text));
        }
    }

    #[test]
    fn counts_read_well() {
        assert_eq!(grouped(1_234_567), "1,234,567");
        assert_eq!(few(&[1, 2, 3, 4, 5]), "1, 2, 3 and 2 more");
    }

    #[test]
    fn ids_are_alike_but_for_case_punctuation_and_zeros() {
        assert_eq!(["P-101", "p101", "P 0101"].map(bare_id), ["p101"; 3]);
        assert_eq!(["1-12", "11-2", "P-100"].map(bare_id), ["1-12", "11-2", "p100"]);
    }

    #[test]
    fn stems_meet_across_endings_and_scripts() {
        assert_eq!(stems("The seal leaks"), stems("leaking SEALS"));
        assert!(stems("更换水泵轴承").contains("水泵"));
    }
}
