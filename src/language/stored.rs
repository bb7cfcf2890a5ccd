//! Translates stored English words for display, and translates typed words back into English.

use std::borrow::Cow;

use itertools::Itertools;

use super::{Language, Message, Phrase, translate_as};

/// The gettext context for a status, a purpose, a role or another built-in word.
pub(super) const WORD: &str = "word";

/// The gettext context for a word in [`TERMS`]. The translation lists every accepted spelling, separated by `|`. The
/// first spelling is used for display.
pub(super) const TERM: &str = "term";

/// The words of which dates, quantities, shifts and the rules of routines are made.
pub(super) const TERMS: &str = "today now tomorrow yesterday mon tue wed thu fri sat sun weekdays \
    days day weeks week months month years year daily weekly monthly quarterly yearly \
    first second third fourth last or and on off from until \
    hours hour minutes minute km miles mile cycles cycle each metres metre kilograms kilogram litres litre";

/// Translates a stored word for display. A word that has no translation, such as a user's own status, is unchanged.
pub fn word(stored: &str) -> &str {
    translate_as(WORD, stored)
}

/// Finds the stored word that the user typed, either in the user's language or in English.
pub fn stored_word<'a>(typed: &str, stored: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let plain = |text: &str| text.trim().to_lowercase().replace(['-', '_'], " ");
    stored.into_iter().find(|stored| [word(stored), stored].map(plain).contains(&plain(typed)))
}

fn spellings(term: &str) -> impl Iterator<Item = &str> {
    translate_as(TERM, term).split('|')
}

/// Translates text such as "3 months" or "mon-fri" word by word. [`terms_in_english`] does the reverse.
pub fn terms(english: &str) -> Cow<'_, str> {
    replace_words(english, |term| spellings(term).next().map(String::from))
}

pub fn terms_in_english(typed: &str) -> Cow<'_, str> {
    replace_words(typed, |word| {
        let word = word.to_lowercase();
        TERMS.split(' ').find(|term| spellings(term).contains(&word.as_str())).map(String::from)
    })
}

fn replace_words(text: &str, replacement: impl Fn(&str) -> Option<String>) -> Cow<'_, str> {
    if Language::current() == Language::ENGLISH {
        return text.into();
    }
    let mut replaced = String::new();
    for (is_word, run) in &text.chars().chunk_by(|c| c.is_alphabetic()) {
        let run = String::from_iter(run);
        replaced += &if is_word { replacement(&run).unwrap_or(run) } else { run };
    }
    replaced.into()
}

/// Recovers the arguments from a stored text that was made from the message `english`, so that the text can be
/// translated. Returns None unless the whole text matches the message.
pub fn recognised(text: &str, english: &'static str) -> Option<Phrase> {
    let mut pieces = english.split('{');
    let mut rest = text.strip_prefix(pieces.next()?)?;
    let mut arguments = Vec::new();
    for piece in pieces {
        let (name, following) = piece.split_once('}')?;
        let (value, after) =
            if following.is_empty() { (rest, "") } else { rest.split_once(following)? };
        arguments.push((name.into(), Phrase::Text(value.into())));
        rest = after;
    }
    rest.is_empty().then(|| Message::plain(english, arguments))
}
