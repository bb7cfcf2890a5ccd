//! The names that other programs use for columns, statuses, purposes and priorities, from `assets/vocabulary.toml`.

use std::collections::{BTreeMap, HashMap};
use std::sync::LazyLock;

use itertools::Itertools;
use serde::Deserialize;
use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

use crate::model::text::fold;

const FILE: &str = include_str!("../../../../../assets/vocabulary.toml");

pub static VOCABULARY: LazyLock<Vocabulary> =
    LazyLock::new(|| Vocabulary::new(toml::from_str(FILE).unwrap_or_default()));

/// The vocabulary as its file has it. Each list is one string, with commas between its entries.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct VocabularyFile {
    fillers: String,
    abbreviations: BTreeMap<String, String>,
    columns: BTreeMap<String, String>,

    statuses: BTreeMap<String, String>,
    sap_statuses: Vec<(String, String)>,
    purposes: BTreeMap<String, String>,
    priorities: BTreeMap<String, String>,
    truths: BTreeMap<String, String>,
    weekdays: BTreeMap<String, String>,
    frequencies: BTreeMap<String, String>,
    periods: BTreeMap<String, String>,
    months: Vec<String>,
    totals: String,
    registers: BTreeMap<String, BTreeMap<String, String>>,
}

#[derive(Default)]
pub struct Vocabulary {
    fillers: Vec<String>,
    abbreviations: HashMap<String, String>,
    pub columns: Words,
    pub statuses: Words,
    /// Our statuses, each with SAP's codes for it. If a cell has several codes, the earliest status decides.
    pub sap_statuses: Vec<(String, String)>,
    pub purposes: Words,
    pub priorities: Words,
    pub truths: Words,
    pub weekdays: Words,
    /// Words such as "quarterly", each mapped to a rule such as "3 month".
    pub frequencies: Words,
    /// Words such as "week", each mapped to a rule. A linking word such as "every" is mapped to an empty string.
    pub periods: Words,
    pub months: Words,
    pub totals: Words,
    /// The columns of each register, by its title in lower case.
    pub registers: HashMap<String, Words>,
}

/// For each key, its possible meanings, each with the key's position in that meaning's list of words.
#[derive(Default)]
pub struct Words(HashMap<String, Vec<(String, usize)>>);

impl Words {
    /// Indexes the list of entries that each meaning has, by the `key` of each entry.
    fn new(
        lists: impl IntoIterator<Item = (String, String)>,
        key: impl Fn(&str) -> String,
    ) -> Self {
        let mut words = Self::default();
        for (meaning, list) in lists {
            for (rank, entry) in entries(&list).enumerate() {
                words.0.entry(key(entry)).or_default().push((meaning.clone(), rank));
            }
        }
        words
    }

    pub fn meanings(&self, key: &str) -> impl Iterator<Item = (&str, usize)> + use<'_> {
        self.0.get(key).into_iter().flatten().map(|(meaning, rank)| (meaning.as_str(), *rank))
    }

    /// The meaning of a long word that has one letter wrong.
    pub fn meaning_if_misspelt(&self, text: &str) -> Option<&str> {
        const SHORTEST: usize = 7;
        let key =
            Some(plain_key(text)).filter(|key| (SHORTEST..30).contains(&key.chars().count()))?;
        let is_near = |known: &str| {
            known.len().abs_diff(key.len()) <= 2
                && known.chars().next() == key.chars().next()
                && strsim::osa_distance(known, &key) == 1
        };
        self.0
            .iter()
            .filter(|(known, _)| is_near(known))
            .map(|(_, meanings)| meanings[0].0.as_str())
            .all_equal_value()
            .ok()
    }

    pub fn meaning(&self, text: &str) -> Option<&str> {
        self.meanings(&plain_key(text)).next().map(|(meaning, _)| meaning)
    }
}

impl Vocabulary {
    fn new(file: VocabularyFile) -> Self {
        let mut abbreviations = HashMap::new();
        for (word, short_forms) in &file.abbreviations {
            for short_form in entries(short_forms) {
                abbreviations.insert(plain_key(short_form), plain_key(word));
            }
        }
        // The keys of column names depend on the fillers and the abbreviations, so those come first.
        let fillers = entries(&file.fillers).map(str::to_owned).collect();
        let base = Self { fillers, abbreviations, ..Self::default() };
        let heading_key = |text: &str| base.heading_words(text).concat();

        let mut registers = HashMap::new();
        for (title, lists) in file.registers {
            let lists = lists.into_iter().map(|(role, list)| (role, expand(&list, &file.columns)));
            registers.insert(title, Words::new(lists, heading_key));
        }
        let months: BTreeMap<String, String> =
            (1..).map(|month: u32| month.to_string()).zip(file.months).collect();
        Self {
            registers,
            totals: Words::new([(String::new(), file.totals)], plain_key),
            columns: Words::new(file.columns, heading_key),

            statuses: Words::new(file.statuses, plain_key),
            sap_statuses: file.sap_statuses,
            purposes: Words::new(file.purposes, plain_key),
            priorities: Words::new(file.priorities, plain_key),
            truths: Words::new(file.truths, plain_key),
            weekdays: Words::new(file.weekdays, plain_key),
            frequencies: Words::new(file.frequencies, plain_key),
            periods: Words::new(file.periods, plain_key),
            months: Words::new(months, plain_key),
            ..base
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

pub fn entries(list: &str) -> impl Iterator<Item = &str> {
    list.split(',').map(str::trim).filter(|entry| !entry.is_empty())
}

/// Replaces each entry such as `@location` by the list that this role has in a table of requests.
fn expand(list: &str, request_columns: &BTreeMap<String, String>) -> String {
    let shared_list = |entry: &str| request_columns.get(entry.strip_prefix('@')?);
    entries(list).map(|entry| shared_list(entry).map_or(entry, String::as_str)).join(",")
}

fn plain_key(text: &str) -> String {
    plain_words(text).concat()
}

/// The words of a text in lower case and without accents. Words are split
/// at punctuation and where a capital follows a small letter.
pub fn plain_words(text: &str) -> Vec<String> {
    let mut spaced = String::with_capacity(text.len() + 4);
    let mut follows_lower_case = false;
    for c in text.nfkd().filter(|&c| !is_combining_mark(c)) {
        if follows_lower_case && c.is_uppercase() {
            spaced.push(' ');
        }
        spaced.push(if c.is_alphanumeric() { c } else { ' ' });
        follows_lower_case = c.is_lowercase();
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
        let file: VocabularyFile = toml::from_str(FILE).unwrap();
        let of_registers = file.registers.values().flat_map(BTreeMap::keys);
        for field in file.columns.keys().chain(of_registers) {
            assert!(field.parse::<ColumnRole>().is_ok(), "{field}");
        }
        for status in file.statuses.keys().chain(file.sap_statuses.iter().map(|(status, _)| status))
        {
            assert!(Workflow::default().find(status).is_ok(), "{status}");
        }
        assert_eq!(file.months.len(), 12);
    }

    #[test]
    fn no_word_has_two_meanings() {
        let Vocabulary {
            statuses,
            purposes,
            priorities,
            truths,
            weekdays,
            months,
            frequencies,
            periods,
            ..
        } = &*VOCABULARY;
        for (word, meanings) in
            [statuses, purposes, priorities, truths, weekdays, months, frequencies, periods]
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
