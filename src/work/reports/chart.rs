//! A chart of bars, each of which stands for some requests.

use crate::language::tr;
use crate::model::arm::WorkRequest;
use crate::model::entity::Id;
pub struct Chart {
    pub name: &'static str,
    pub headline: String,
    pub bars: Vec<Bar>,
    /// The amount that fills a bar. If None, the largest amount in the chart fills a bar.
    pub full: Option<f64>,
    /// Whether the chart has one bar for each week or month.
    pub is_by_date: bool,
}

impl Chart {
    /// The amount that fills a bar. Always greater than zero.
    pub fn scale(&self) -> f64 {
        let largest = || self.bars.iter().flat_map(|bar| &bar.amounts).copied().fold(0.0, f64::max);
        self.full.unwrap_or_else(largest).max(f64::MIN_POSITIVE)
    }
}

pub struct Bar {
    pub label: String,
    pub value: String,
    /// A bar shows one amount, or two side by side.
    pub amounts: Vec<f64>,
    pub requests: Vec<Id<WorkRequest>>,
}

pub(super) fn percent(share: Option<f64>) -> String {
    share.map_or(tr!("none yet").into(), |share| format!("{:.0}%", share * 100.0))
}
