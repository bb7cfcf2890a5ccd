//! The notes that the program itself writes into histories. They are stored in English,
//! and shown in the user's language.

use crate::language::{self, marked};

const OWN_NOTES: [&str; 7] = [
    marked!("Authorised by {order}"),
    marked!("Duplicate of {request}"),
    marked!("Merged from {request}: {text}"),
    marked!("Raised: {routine}, due {day}"),
    marked!("Missed: {routine}, due {day}"),
    marked!("An imported file has no {what}"),
    marked!("An imported file has another {what}: {value}"),
];

/// Translates a note that the program wrote. Any other note is returned unchanged.
pub fn shown(note: &str) -> String {
    let own = OWN_NOTES.into_iter().find_map(|english| language::recognised(note, english));
    own.map_or_else(|| note.into(), |phrase| phrase.to_string())
}
