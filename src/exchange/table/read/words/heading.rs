//! How strongly the heading of a column suggests each role.

use itertools::Itertools;

use super::concept::{Concept, HEADINGS, Pattern, TextConcepts};
use super::vocabulary::{VOCABULARY, plain_words};
use crate::exchange::table::FIELD_PREFIX;
use crate::exchange::{ColumnRole, TableKind};

/// The strengths of the three tiers of patterns.
const TIERS: [f32; 3] = [1.0, 0.75, 0.5];
/// The strength of a heading that appears as a whole in the vocabulary.
const LISTED: f32 = 0.8;
/// The factors that reduce a heading's strength: for each unknown word, and for each concept that the pattern lacks.
/// Such a concept may be harmless, may narrow the meaning, or may be unrelated ("foreign").
const WITH_UNKNOWN_WORD: f32 = 0.8;
const WITH_HARMLESS_WORD: f32 = 0.95;
const WITH_QUALIFYING_WORD: f32 = 0.85;
const WITH_UNRELATED_WORD: f32 = 0.25;
/// The share of its strength that the first part of a heading such as "Due (local)" has, and that a later part has.
const FIRST_PART: f32 = 0.9;
const LATER_PART: f32 = 0.65;
/// The strength lost for each position further down a list. It is small, and only breaks ties.
const PLACE_IN_LIST: f32 = 0.002;
/// A heading with at least this strength decides the role, unless the cells rule the role out.
pub const CLEAR: f32 = 0.7;

/// Concepts that change the meaning of a heading, as in "Hours (downtime)". One part of a heading counts for little if
/// another part has one of these concepts.
const CHANGE_THE_MEANING: [Concept; 14] = {
    use Concept::*;
    [
        Other, Supplier, Maximum, Downtime, Planned, Actual, Days, Cost, Price, Rate, Meter,
        Frequency, Last, Next,
    ]
};

pub struct Heading {
    pub sense: TextConcepts,
    /// Whether the heading starts with [`FIELD_PREFIX`], which marks a named field.
    pub is_field: bool,
    /// The heading's words in lower case, joined with hyphens as in the name of a role.
    plain: String,
    /// The heading as a key into the vocabulary.
    key: String,
    /// The key and the concepts of each part of "Due (dd/mm/yyyy)", "workorder.wonum" or "Срок / Due".
    parts: Vec<(String, TextConcepts)>,
}

impl Heading {
    pub fn read(mut text: &str) -> Self {
        let is_field = text.starts_with(FIELD_PREFIX);
        if text.len() > 200 || is_field {
            text = "";
        }
        let key = |text| VOCABULARY.heading_words(text).concat();
        let before_bracket = text.split(['(', '[']).take(1);
        let after_dot = text.rsplit('.').take(1).filter(|_| !text.contains(' '));
        let parts = before_bracket.chain(after_dot).chain(text.split(['/', '\n']));
        // The "P" of "P/NP" is no priority.
        let parts = parts.filter(|part| *part != text && part.trim().chars().count() > 1);
        Self {
            sense: HEADINGS.sense(text),
            is_field,
            plain: plain_words(text).join("-"),
            key: key(text),
            parts: parts.map(|part| (key(part), HEADINGS.sense(part))).collect(),
        }
    }

    pub fn has(&self, concept: Concept) -> bool {
        self.sense.has(concept)
    }

    /// Whether a column of durations is in minutes. There "Min" means minutes, though it is parsed as "minimum".
    pub fn is_of_minutes(&self) -> bool {
        self.has(Concept::Minutes) || self.has(Concept::Minimum)
    }

    /// `Order` or `Request`, if the heading mentions either.
    pub fn subject(&self) -> Option<Concept> {
        [Concept::Order, Concept::Request].into_iter().find(|&it| self.has(it))
    }

    /// Whether the heading is exactly the role's name. "Asset" never counts, because "Asset ID" may be the id column.
    pub fn is_name_of(&self, role: ColumnRole) -> bool {
        self.plain == role.name() && role != ColumnRole::Asset
    }

    /// The unit that the heading names, if it names exactly one, as "Interval (days)" and "Odometer, km" do.
    pub fn unit(&self) -> Option<&'static str> {
        use Concept::*;
        let units = [
            (Days, "days"),
            (Weeks, "weeks"),
            (Months, "months"),
            (Hours, "hours"),
            (Km, "km"),
            (Miles, "miles"),
        ];
        units
            .into_iter()
            .filter(|(concept, _)| self.has(*concept))
            .exactly_one()
            .ok()
            .map(|(_, unit)| unit)
    }

    /// How strongly the heading suggests the role, from 0 to 1.
    pub fn strength(&self, kind: TableKind, role: ColumnRole) -> f32 {
        if self.is_name_of(role) {
            return 1.0;
        }
        let kind = if kind == TableKind::History { TableKind::Requests } else { kind };
        let mut strongest = strength(&self.key, &self.sense, kind, role);
        for (at, (key, sense)) in self.parts.iter().enumerate() {
            let is_changed =
                CHANGE_THE_MEANING.into_iter().any(|it| self.has(it) && !sense.has(it));
            let share = match (is_changed, at) {
                (true, _) => WITH_UNRELATED_WORD,
                (false, 0) => FIRST_PART,
                (false, _) => LATER_PART,
            };
            strongest = strongest.max(share * strength(key, sense, kind, role));
        }
        strongest
    }

    /// Whether the heading has several concepts and no unknown word, or clearly means a role in some kind of table.
    pub fn is_known(&self) -> bool {
        if self.key.is_empty() {
            return false;
        }
        let is_clear =
            |kind| ColumnRole::of(kind).into_iter().any(|role| self.strength(kind, role) >= CLEAR);
        let is_understood = self.sense.unknown_words == 0 && self.sense.concepts.len() > 1;
        is_understood || TableKind::ALL.into_iter().any(is_clear)
    }
}

fn strength(key: &str, sense: &TextConcepts, kind: TableKind, role: ColumnRole) -> f32 {
    let names = VOCABULARY.registers.get(kind.name()).unwrap_or(&VOCABULARY.columns);
    let rank =
        names.meanings(key).find(|(meaning, _)| *meaning == role.name()).map(|(_, rank)| rank);
    let listed = rank.map_or(0.0, |rank| LISTED - rank as f32 * PLACE_IN_LIST / 20.0);
    let mut best: f32 = 0.0;
    let mut is_fully_explained = false;
    for pattern in HEADINGS.patterns.iter().filter(|it| it.kind == kind && it.role == role) {
        let Some(share) = explained(pattern, sense) else { continue };
        let strength = share * (TIERS[pattern.tier] - pattern.rank as f32 * PLACE_IN_LIST);
        best = best.max(strength);
        is_fully_explained |= share == 1.0;
    }
    // A full match of a pattern has priority over the vocabulary, because only patterns show which names, such as
    // "Date", are vague.
    if is_fully_explained { best + listed * PLACE_IN_LIST * 5.0 } else { best.max(listed) }
}

/// How much of a heading a pattern accounts for, from 0 to 1. None if the heading lacks one of its concepts.
fn explained(pattern: &Pattern, sense: &TextConcepts) -> Option<f32> {
    let general = |concept| match concept {
        Concept::Order | Concept::Request => Concept::Work,
        other => other,
    };
    if !pattern
        .concepts
        .iter()
        .all(|&needed| sense.concepts.iter().any(|&it| general(it) == needed))
    {
        return None;
    }
    let mut share = WITH_UNKNOWN_WORD.powi(sense.unknown_words.min(8) as i32);
    for &concept in &sense.concepts {
        share *= match concept {
            _ if pattern.concepts.contains(&general(concept)) => 1.0,
            Concept::Order | Concept::Request if pattern.kind != TableKind::Requests => {
                WITH_UNRELATED_WORD
            }
            Concept::Work | Concept::Order | Concept::Request => WITH_HARMLESS_WORD,
            Concept::Actual | Concept::Total | Concept::Preventive => WITH_QUALIFYING_WORD,
            Concept::Hours | Concept::Minutes | Concept::Minimum if pattern.role.holds_hours() => {
                WITH_HARMLESS_WORD
            }
            Concept::Km | Concept::Miles | Concept::Distance
                if pattern.role == ColumnRole::Reading =>
            {
                WITH_HARMLESS_WORD
            }
            Concept::Date | Concept::Time if ColumnRole::DATES.contains(&pattern.role) => {
                WITH_HARMLESS_WORD
            }
            _ => WITH_UNRELATED_WORD,
        };
    }
    Some(share)
}
