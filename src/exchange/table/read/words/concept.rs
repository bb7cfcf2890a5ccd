//! Maps the words of a heading, in many languages, to concepts. The words are listed in `assets/headings.toml`.

use std::collections::{BTreeMap, HashMap};
use std::sync::LazyLock;

use itertools::Itertools;
use serde::Deserialize;
use serde::de::IntoDeserializer;

use super::vocabulary::{VOCABULARY, entries};
use crate::exchange::{ColumnRole, TableKind};

pub static HEADINGS: LazyLock<Headings> = LazyLock::new(|| Headings::read().unwrap_or_default());

/// A stem must be this long to be found with an ending, or within a compound.
const SHORTEST_STEM: usize = 4;
const LONGEST_ENDING: usize = 3;
const SHORTEST_MISSPELT: usize = 7;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Deserialize, serde::Serialize)]
#[serde(rename_all = "lowercase")]
#[rustfmt::skip]
pub enum Concept {
    Number, Name, Description, Title, Long, Fault, Task, Reason, Remark,
    Work, Order, Request, History, Preventive, Status, System, Priority, Type,
    Date, Time, Duration, Downtime, Hours, Minutes, Days, Weeks, Months,
    Opened, Done, Due, Start, Finish, Actual, Planned, Next, Last,
    Asset, Component, Location, Parent,
    Part, Quantity, Stock, Minimum, Bin, Unit, Price, Cost, Total,
    Person, Assignee, Requester, By, Craft, Role, Team, Shift, Rate,
    Frequency, Plan, Step, Meter, Km, Miles, Distance, Storage, Counting, Contact, Make, Model, Supplier, Lead, Maximum, Other,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct HeadingsFile {
    concepts: BTreeMap<Concept, String>,
    roles: BTreeMap<String, BTreeMap<String, Vec<String>>>,
}

/// The concepts that a heading for a role is made of.
pub struct Pattern {
    pub kind: TableKind,
    pub role: ColumnRole,
    pub concepts: Vec<Concept>,
    /// 0 if such a heading surely means the role, 1 if it likely does, and 2 if it may.
    pub tier: usize,
    /// The pattern's position in the list of its tier.
    pub rank: usize,
}

#[derive(Default)]
pub struct Headings {
    concepts: HashMap<String, Concept>,
    pub patterns: Vec<Pattern>,
}

/// The concepts found in a text, and the number of its words that are not known.
#[derive(Default)]
pub struct TextConcepts {
    pub concepts: Vec<Concept>,
    pub unknown_words: usize,
}

impl TextConcepts {
    pub fn has(&self, concept: Concept) -> bool {
        self.concepts.contains(&concept)
    }
}

impl Headings {
    fn read() -> Result<Self, Box<dyn std::error::Error>> {
        let file: HeadingsFile =
            toml::from_str(include_str!("../../../../../assets/headings.toml"))?;
        let mut headings = Self::default();
        for (concept, list) in &file.concepts {
            for entry in entries(list) {
                let key = words(entry).concat();
                if let Some(other) =
                    headings.concepts.insert(key, *concept).filter(|it| it != concept)
                {
                    return Err(
                        format!("“{entry}” stands for {other:?} and for {concept:?}").into()
                    );
                }
            }
        }
        for (kind, roles) in &file.roles {
            for (role, tiers) in roles {
                let (kind, role) = (kind.parse()?, role.parse()?);
                for (tier, list) in tiers.iter().enumerate() {
                    for (rank, entry) in entries(list).enumerate() {
                        let concepts = entry.split(' ').map(concept_named).try_collect()?;
                        headings.patterns.push(Pattern { kind, role, concepts, tier, rank });
                    }
                }
            }
        }
        Ok(headings)
    }

    pub fn sense(&self, text: &str) -> TextConcepts {
        let words = words(text);
        let mut sense = TextConcepts::default();
        let mut rest = &words[..];
        while let [word, ..] = rest {
            // A phrase such as "on hand" has priority over its single words.
            let phrase = (1..=rest.len().min(3))
                .rev()
                .find_map(|length| Some((length, *self.concepts.get(&rest[..length].concat())?)));
            match phrase {
                Some((_, concept)) => sense.concepts.push(concept),
                None if word.starts_with(is_unspaced) => self.read_unspaced(word, &mut sense),
                None => match self.compound(word).or_else(|| self.misspelt(word)) {
                    Some(concepts) => sense.concepts.extend(concepts),
                    None => sense.unknown_words += 1,
                },
            }
            rest = &rest[phrase.map_or(1, |(length, _)| length)..];
        }
        sense.concepts.sort_unstable();
        sense.concepts.dedup();
        sense
    }

    /// Reads a stem with an ending, such as "заявок", or several stems joined, such as "Wartungsintervall".
    fn compound(&self, word: &str) -> Option<Vec<Concept>> {
        if let Some(&concept) = self.concepts.get(word) {
            return Some(vec![concept]);
        }
        let ends = word.char_indices().map(|(at, _)| at).skip(SHORTEST_STEM).collect_vec();
        for &end in ends.iter().rev() {
            let (stem, rest) = word.split_at(end);
            let Some(&first) = self.concepts.get(stem) else { continue };
            // German joins its stems with "s" or "n".
            let rests = [Some(rest), rest.strip_prefix(['s', 'n'])];
            let spelt = rests.into_iter().flatten().map(|rest| words(rest).concat());
            if let Some(others) = spelt.filter(|it| it.len() > 1).find_map(|it| self.compound(&it))
            {
                return Some([vec![first], others].concat());
            }
            // A short stem with a long ending is more likely another word: "partial" does not mean "part".
            let ending = rest.chars().count();
            if ending <= LONGEST_ENDING && ending + SHORTEST_STEM <= stem.chars().count() + 1 {
                return Some(vec![first]);
            }
        }
        None
    }

    /// Reads a long word that has one letter wrong, as "Discription" has.
    fn misspelt(&self, word: &str) -> Option<Vec<Concept>> {
        if word.chars().count() < SHORTEST_MISSPELT {
            return None;
        }
        let is_near = |known: &str| {
            known.len().abs_diff(word.len()) <= 2
                && known.chars().next() == word.chars().next()
                && strsim::osa_distance(known, word) == 1
        };
        let near = self.concepts.iter().filter(|(known, _)| is_near(known));
        near.map(|(_, concept)| *concept).all_equal_value().ok().map(|concept| vec![concept])
    }

    /// Reads text in a script without spaces, by taking the longest known word at each position.
    fn read_unspaced(&self, mut text: &str, sense: &mut TextConcepts) {
        let mut has_unknown = false;
        while let Some(first) = text.chars().next() {
            let ends = text.char_indices().map(|(at, c)| at + c.len_utf8()).take(16).collect_vec();
            let known =
                ends.iter().rev().find_map(|&end| Some((end, *self.concepts.get(&text[..end])?)));
            has_unknown |= known.is_none();
            sense.concepts.extend(known.map(|(_, concept)| concept));
            text = &text[known.map_or(first.len_utf8(), |(end, _)| end)..];
        }
        sense.unknown_words += usize::from(has_unknown);
    }
}

fn concept_named(name: &str) -> Result<Concept, serde::de::value::Error> {
    Concept::deserialize(name.into_deserializer())
}

/// Whether a letter is of a script that has no spaces between its words: Thai, Korean, Japanese or Chinese.
fn is_unspaced(c: char) -> bool {
    matches!(c, '\u{e00}'..='\u{e7f}' | '\u{1100}'..='\u{11ff}' | '\u{3000}'..='\u{d7ff}')
}

/// Digits are left out, so that "Plan.1" and "Bez1" are read by their letters.
fn words(text: &str) -> Vec<String> {
    let mut spaced = String::with_capacity(text.len() + 4);
    let mut was_unspaced = false;
    for c in text.chars() {
        if c.is_ascii_digit() || is_unspaced(c) != was_unspaced {
            spaced.push(' ');
        }
        if !c.is_ascii_digit() {
            spaced.push(if c == 'ı' { 'i' } else { c });
        }
        was_unspaced = is_unspaced(c);
    }
    VOCABULARY.heading_words(&spaced)
}

#[cfg(test)]
mod tests {
    use super::Concept::*;
    use super::*;

    #[test]
    fn the_file_names_only_roles_that_its_kinds_have() {
        for Pattern { kind, role, .. } in Headings::read().unwrap().patterns {
            assert!(ColumnRole::of(kind).contains(&role), "{kind}: {role}");
        }
    }

    #[test]
    fn a_heading_is_read_however_its_words_are_joined() {
        for (heading, concepts) in [
            ("wr_id", &[Number, Request][..]),
            ("dateRaised", &[Date, Opened]),
            ("Wartungsintervall", &[Work, Frequency]),
            ("Fecha real de cierre", &[Date, Done, Actual]),
            ("設備ID", &[Number, Asset]),
            ("計画終了日時", &[Date, Finish, Planned]),
            ("Qty on hand", &[Quantity, Stock]),
            ("Discription", &[Description]),
            ("Partial", &[]),
        ] {
            assert_eq!(HEADINGS.sense(heading).concepts, concepts, "{heading}");
        }
    }
}
