//! The report for a manager: the figures of a period, compared with those of the previous period.

use super::charts;
use super::charts::Ranking;
use super::figures::Figures;
use crate::error::Result;
use crate::language::tr;
use crate::model::amount::{self, approximate, money};
use crate::model::period::Period;
use crate::model::text::rounded;
use crate::plan::figures::ratio;
use crate::work::Site;
use crate::work::reports::chart::Chart;
use crate::work::reports::chart::percent;

pub struct PeriodReport {
    pub period: Period,
    pub figures: Figures,
    pub before: Figures,
}

#[derive(Clone, Copy, PartialEq)]
pub enum ReportValue {
    Number,
    Share,
    Money,
}

/// One line of the summary.
pub struct KeyFigure {
    pub name: &'static str,
    pub measure: ReportValue,
    /// The value in this period, and the value in the previous period.
    pub values: [Option<f64>; 2],
}

impl KeyFigure {
    pub fn shown(&self) -> [String; 2] {
        self.values.map(|value| match (value, self.measure) {
            (None, _) => "–".into(),
            (_, ReportValue::Share) => percent(value),
            (Some(number), ReportValue::Number) => rounded(number),
            (Some(sum), ReportValue::Money) => money(amount::exact(sum)),
        })
    }
}

impl PeriodReport {
    pub fn read(site: &Site, period: Period) -> Result<Self> {
        let before = Figures::without_backlog(site, Some(period.before()))?;
        Ok(Self { period, figures: Figures::read(site, Some(period))?, before })
    }

    pub fn key_figures(&self) -> Vec<KeyFigure> {
        use ReportValue::*;
        let line = |name, measure, value: fn(&Figures) -> Option<f64>| KeyFigure {
            name,
            measure,
            values: [&self.figures, &self.before].map(value),
        };
        let mut lines = vec![
            line(tr!("Planned hours, preventive"), Number, |it| Some(it.worked.preventive)),
            line(tr!("Planned hours, other"), Number, |it| Some(it.worked.planned)),
            line(tr!("Reactive hours"), Number, |it| Some(it.worked.reactive)),
            line(tr!("Share of reactive hours"), Share, |it| {
                ratio(
                    it.worked.reactive,
                    it.worked.reactive + it.worked.planned + it.worked.preventive,
                )
            }),
            line(tr!("Schedule compliance"), Share, |it| {
                let begun = || it.compliance.iter().filter(|week| week.monday <= it.today);
                ratio(
                    begun().map(|week| week.done.count as f64).sum(),
                    begun().map(|week| week.locked.count as f64).sum(),
                )
            }),
            line(tr!("Preventive on time"), Share, |it| it.preventive.share()),
            line(tr!("Preventive jobs missed"), Number, |it| {
                Some((it.preventive.not_done.len() + it.preventive.not_raised) as f64)
            }),
            line(tr!("Requests raised"), Number, |it| {
                Some(it.flow.iter().map(|week| week.raised.len()).sum::<usize>() as f64)
            }),
            line(tr!("Requests completed"), Number, |it| {
                Some(it.flow.iter().map(|week| week.completed.len()).sum::<usize>() as f64)
            }),
            line(tr!("Backlog: open requests at the end"), Number, |it| {
                Some(it.ages.bands.iter().map(|(_, all)| all.len()).sum::<usize>() as f64)
            }),
            line(tr!("Backlog: median age in days"), Number, |it| it.ages.median_days),
            line(tr!("Failures"), Number, |it| Some(it.failures.failures as f64)),
            line(tr!("Downtime in hours, added up over the assets"), Number, |it| {
                Some(it.failures.downtime_hours)
            }),
        ];
        if self.figures.costs.is_some() {
            lines.extend([
                line(tr!("Cost of labour"), Money, |it| {
                    Some(approximate(it.costs.as_ref()?.in_all.labour))
                }),
                line(tr!("Cost of parts"), Money, |it| {
                    Some(approximate(it.costs.as_ref()?.in_all.parts))
                }),
                line(tr!("Other costs"), Money, |it| {
                    Some(approximate(it.costs.as_ref()?.in_all.other))
                }),
                line(tr!("Cost in all"), Money, |it| {
                    Some(approximate(it.costs.as_ref()?.in_all.total()))
                }),
            ]);
        }
        lines
    }

    /// The charts that are not empty. Each chart comes with a value for each bar: the value of the bar with the same
    /// label in the previous period, if there was such a bar.
    pub fn charts(&self) -> Vec<(Chart, Vec<Option<String>>)> {
        let before = charts::charts(&self.before, Ranking::Downtime);
        let mut charts = charts::charts(&self.figures, Ranking::Downtime);
        charts.retain(|chart| {
            chart.bars.iter().flat_map(|bar| &bar.amounts).any(|&amount| amount > 0.0)
        });
        let with_earlier = |chart: Chart| {
            let earlier = || {
                before
                    .iter()
                    .filter(|it| it.name == chart.name && !it.is_by_date)
                    .flat_map(|it| &it.bars)
            };
            let values = chart
                .bars
                .iter()
                .map(|bar| Some(earlier().find(|it| it.label == bar.label)?.value.clone()))
                .collect();
            (chart, values)
        };
        charts.into_iter().map(with_earlier).collect()
    }
}
