//! The one table of weights, `assets/weights.toml`. A score is the sum of features, each times its weight.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use foldhash::HashMap;
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde::de::value::StrDeserializer;

use super::column_features::ColumnFeature;
use super::kind::KindFeature;

pub const FILE: &str = include_str!("../../../../../assets/weights.toml");

pub static WEIGHTS: LazyLock<Weights> = LazyLock::new(|| Weights::read(FILE).unwrap_or_default());

/// For each feature that is not zero: the index of its weight, and the feature's value.
pub type Features = Vec<(usize, f32)>;

type Sections<F> = HashMap<String, Vec<(F, usize)>>;

#[derive(Default, Clone)]
pub struct Weights {
    pub values: Vec<f32>,
    /// Where each value is written in the file.
    #[cfg(test)]
    pub places: Vec<std::ops::Range<usize>>,
    pub columns: Sections<ColumnFeature>,
    pub kinds: Sections<KindFeature>,
}

type WrittenSections = BTreeMap<String, BTreeMap<String, toml::Spanned<f32>>>;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct WeightsFile {
    columns: WrittenSections,
    kinds: WrittenSections,
}

impl Weights {
    pub fn read(text: &str) -> Result<Self, String> {
        let file: WeightsFile = toml::from_str(text).map_err(|error| error.to_string())?;
        let mut weights = Self::default();
        weights.columns = weights.add(file.columns, ColumnFeature::named)?;
        weights.kinds = weights.add(file.kinds, KindFeature::named)?;
        Ok(weights)
    }

    fn add<F>(
        &mut self,
        written: WrittenSections,
        named: fn(&str) -> Option<F>,
    ) -> Result<Sections<F>, String> {
        let mut sections = Sections::default();
        for (section, weights) in written {
            for (name, weight) in weights {
                let feature =
                    named(&name).ok_or(format!("{section}: there is no feature {name}"))?;
                sections.entry(section.clone()).or_default().push((feature, self.values.len()));
                self.values.push(*weight.get_ref());
                #[cfg(test)]
                self.places.push(weight.span());
            }
        }
        Ok(sections)
    }

    pub fn score(&self, features: &Features) -> f32 {
        features.iter().map(|&(weight, value)| self.values[weight] * value).sum()
    }
}

/// The features that these sections give weights to, with their values.
pub fn features<F: Copy>(
    all: &Sections<F>,
    sections: &[&str],
    value: impl Fn(F) -> f32,
) -> Features {
    let weighted = sections.iter().filter_map(|&section| all.get(section)).flatten();
    weighted
        .map(|&(feature, weight)| (weight, value(feature)))
        .filter(|(_, value)| *value != 0.0)
        .collect()
}

/// The variant of an enum that has this name in the file.
pub fn variant<T: DeserializeOwned>(name: &str) -> Option<T> {
    T::deserialize(StrDeserializer::<serde::de::value::Error>::new(name)).ok()
}

/// Turns scores into shares that add up to 1.
pub fn probabilities(scores: &[f32]) -> Vec<f32> {
    let highest = scores.iter().copied().fold(f32::MIN, f32::max);
    let sum: f32 = scores.iter().map(|score| (score - highest).exp()).sum();
    scores.iter().map(|score| (score - highest).exp() / sum).collect()
}
