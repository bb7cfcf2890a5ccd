//! The names that columns, statuses, purposes and priorities go by elsewhere, from `assets/vocabulary.toml`.

use std::collections::{BTreeMap, HashMap};
use std::sync::LazyLock;

use serde::Deserialize;
use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

use crate::model::text::fold;

pub static VOCABULARY: LazyLock<Vocabulary> =
    LazyLock::new(|| Vocabulary::new(Written::read().unwrap_or_default()));

/// Each list is one string, with commas between its entries.
#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields)]
struct Written {
    fillers: String,
    abbreviations: HashMap<String, String>,
    columns: BTreeMap<String, String>,
    keywords: BTreeMap<String, String>,
    statuses: BTreeMap<String, String>,
    sap_statuses: Vec<(String, String)>,
    purposes: BTreeMap<String, String>,
    priorities: BTreeMap<String, String>,
    truths: BTreeMap<String, String>,
    months: Vec<String>,
    totals: String,
    registers: BTreeMap<String, BTreeMap<String, String>>,
}

impl Written {
    fn read() -> Result<Self, toml::de::Error> {
        toml::from_str(include_str!("../../../../assets/vocabulary.toml"))
    }
}

#[derive(Default)]
pub struct Vocabulary {
    fillers: Vec<String>,
    abbreviations: HashMap<String, String>,
    pub columns: Words,
    /// Words that suggest a field wherever they stand in a column's name.
    pub keywords: Words,
    pub statuses: Words,
    /// Of several codes in one cell, the earliest here decides.
    pub sap_statuses: Vec<(String, String)>,
    pub purposes: Words,
    pub priorities: Words,
    pub truths: Words,
    pub months: Words,
    pub totals: Words,
    /// The columns of each register, by its title in small letters.
    pub registers: HashMap<String, Words>,
}

/// For each key, what it can mean, and how far down that meaning's list it stands.
#[derive(Default)]
pub struct Words(HashMap<String, Vec<(String, usize)>>);

impl Words {
    pub fn meanings(&self, key: &str) -> impl Iterator<Item = (&str, usize)> + use<'_> {
        self.0.get(key).into_iter().flatten().map(|(meaning, rank)| (meaning.as_str(), *rank))
    }

    pub fn meaning(&self, text: &str) -> Option<&str> {
        self.meanings(&plain_words(text).concat()).next().map(|(meaning, _)| meaning)
    }
}

impl Vocabulary {
    fn new(written: Written) -> Self {
        let list = |text: &str| {
            text.split(',')
                .map(str::trim)
                .filter(|entry| !entry.is_empty())
                .map(str::to_owned)
                .collect::<Vec<_>>()
        };
        let index = |lists: BTreeMap<String, String>, key: &dyn Fn(&str) -> String| {
            let mut words = Words::default();
            for (meaning, entries) in lists {
                for (rank, entry) in list(&entries).iter().enumerate() {
                    words.0.entry(key(entry)).or_default().push((meaning.clone(), rank));
                }
            }
            words
        };
        let plain = |text: &str| plain_words(text).concat();
        let mut abbreviations = HashMap::new();
        for (word, short) in &written.abbreviations {
            abbreviations.extend(list(short).iter().map(|short| (plain(short), plain(word))));
        }
        let names = Self { fillers: list(&written.fillers), abbreviations, ..Self::default() };
        let heading = |text: &str| names.heading_words(text).concat();
        let months =
            written.months.into_iter().enumerate().map(|(at, names)| ((at + 1).to_string(), names));
        let spelt_out = |entries: String| {
            let entry = |entry: String| {
                entry
                    .strip_prefix('@')
                    .and_then(|field| written.columns.get(field))
                    .cloned()
                    .unwrap_or(entry)
            };
            list(&entries).into_iter().map(entry).collect::<Vec<_>>().join(",")
        };
        let register = |(name, fields): (String, BTreeMap<_, _>)| {
            (
                name,
                index(
                    fields
                        .into_iter()
                        .map(|(field, entries)| (field, spelt_out(entries)))
                        .collect(),
                    &heading,
                ),
            )
        };
        Self {
            registers: written.registers.into_iter().map(register).collect(),
            totals: index([(String::new(), written.totals)].into(), &plain),
            columns: index(written.columns, &heading),
            keywords: index(written.keywords, &heading),
            statuses: index(written.statuses, &plain),
            sap_statuses: written.sap_statuses,
            purposes: index(written.purposes, &plain),
            priorities: index(written.priorities, &plain),
            truths: index(written.truths, &plain),
            months: index(months.collect(), &plain),
            ..names
        }
    }

    /// The words of a column's name, with abbreviations spelt out and fillers left out.
    pub fn heading_words(&self, heading: &str) -> Vec<String> {
        let words = plain_words(&heading.replace(['№', '#'], " number ").replace(['º', '°'], "o "));
        let spelt =
            words.into_iter().map(|word| self.abbreviations.get(&word).cloned().unwrap_or(word));
        spelt.filter(|word| !self.fillers.contains(word)).collect()
    }
}

/// Folded words without accents, parted at punctuation and where a capital follows a small letter.
pub fn plain_words(text: &str) -> Vec<String> {
    let mut spaced = String::with_capacity(text.len() + 4);
    let mut after_small = false;
    for c in text.nfd().filter(|&c| !is_combining_mark(c)) {
        spaced.extend((after_small && c.is_uppercase()).then_some(' '));
        spaced.push(if c.is_alphanumeric() { c } else { ' ' });
        after_small = c.is_lowercase();
    }
    fold(&spaced).split_whitespace().map(str::to_owned).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::exchange::ColumnRole;
    use crate::model::status::Workflow;

    #[test]
    fn the_vocabulary_names_only_what_exists() {
        let written = Written::read().unwrap();
        let of_registers = written.registers.values().flat_map(BTreeMap::keys);
        for field in written.columns.keys().chain(written.keywords.keys()).chain(of_registers) {
            assert!(field.parse::<ColumnRole>().is_ok(), "{field}");
        }
        for status in
            written.statuses.keys().chain(written.sap_statuses.iter().map(|(_, status)| status))
        {
            assert!(Workflow::default().find(status).is_ok(), "{status}");
        }
        assert_eq!(written.months.len(), 12);
    }

    #[test]
    fn no_word_has_two_meanings() {
        let v = &*VOCABULARY;
        for (word, meanings) in [&v.statuses, &v.purposes, &v.priorities, &v.truths, &v.months]
            .iter()
            .flat_map(|words| &words.0)
        {
            assert!(
                meanings.iter().all(|(meaning, _)| *meaning == meanings[0].0),
                "{word}: {meanings:?}"
            );
        }
    }
}
