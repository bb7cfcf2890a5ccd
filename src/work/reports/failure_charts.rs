//! Presents the failure figures as bar charts.

use itertools::Itertools;

use super::reliability::{FailureFigures, FailureGroup};
use crate::language::{self, tr};
use crate::model::amount::{approximate, money};
use crate::model::text::{join_with_dots, rounded};
use crate::plan::figures::MOST_ASSETS;
use crate::work::reports::chart::Bar;
use crate::work::reports::chart::Chart;
use crate::work::reports::chart::percent;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Ranking {
    #[default]
    Downtime,
    Count,
    Cost,
}

impl Ranking {
    pub const ALL: [Self; 3] = [Self::Downtime, Self::Count, Self::Cost];

    pub fn shown(self) -> &'static str {
        match self {
            Self::Downtime => tr!("by downtime"),
            Self::Count => tr!("by failures"),
            Self::Cost => tr!("by cost"),
        }
    }

    fn amount(self, group: &FailureGroup) -> f64 {
        match self {
            Self::Downtime => group.figures.downtime_hours,
            Self::Count => group.figures.failures as f64,
            Self::Cost => approximate(group.cost).max(0.0),
        }
    }
}

pub fn charts(figures: &FailureFigures, ranking: Ranking) -> [Chart; 2] {
    let has_downtime = figures.downtime_hours > 0.0;
    let ranking =
        if ranking == Ranking::Downtime && !has_downtime { Ranking::Count } else { ranking };
    let chart = |name, groups: &[FailureGroup], label: fn(&str) -> &str| {
        let own = groups.iter().filter(|it| it.has_own_failures);
        let worst =
            own.sorted_by(|a, b| ranking.amount(b).total_cmp(&ranking.amount(a))).take(MOST_ASSETS);
        let bar = |it: &FailureGroup| Bar {
            label: label(&it.name).into(),
            value: it.in_short(),
            amounts: vec![ranking.amount(it)],
            requests: it.requests.clone(),
        };
        let bars = worst.map(bar).collect_vec();
        let headline =
            join_with_dots([bars.first().map(|it| it.label.clone()), Some(ranking.shown().into())]);
        Chart { is_by_date: false, name, headline, bars, full: None }
    };
    let cause: fn(&str) -> &str =
        |name| if name.is_empty() { tr!("not given") } else { language::word(name) };
    [
        chart(tr!("Worst assets"), &figures.by_asset, |name| name),
        chart(tr!("Causes of failures"), &figures.by_cause, cause),
    ]
}

impl FailureGroup {
    /// Such as "3 failures · 14 h down · 1,200.00".
    pub fn in_short(&self) -> String {
        join_with_dots([
            Some(tr!("{n} failure" | "{n} failures", n = self.figures.failures)),
            Some(tr!("{hours} h down", hours = rounded(self.figures.downtime_hours))),
            (!self.cost.is_zero()).then(|| money(self.cost)),
        ])
    }

    /// The name and formatted value of each of the group's figures.
    pub fn facts(&self) -> [(&'static str, String); 6] {
        let hours = |hours: Option<f64>| {
            hours.map_or("–".into(), |it| tr!("{hours} h", hours = rounded(it)))
        };
        let between = match self.figures.mtbf_hours.filter(|_| self.is_by_running_hours) {
            Some(mean) => tr!("{hours} h of running", hours = rounded(mean)),
            None => hours(self.figures.mtbf_hours),
        };
        [
            (tr!("Failures"), self.figures.failures.to_string()),
            (tr!("Downtime"), hours(Some(self.figures.downtime_hours))),
            (tr!("Mean time between failures"), between),
            (tr!("Mean time to restore"), hours(self.figures.mttr_hours)),
            (
                tr!("Availability"),
                self.figures.availability.map_or(percent(None), |it| format!("{:.1}%", it * 100.0)),
            ),
            (tr!("Cost of failures"), money(self.cost)),
        ]
    }
}
