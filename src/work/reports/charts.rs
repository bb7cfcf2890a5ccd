//! The figures in words and bars, for the desk and for `report`.

use super::figures::Figures;
use crate::model::arm::WorkRequest;
use crate::model::entity::Id;
use crate::model::text::{count, grouped, rounded};
use crate::plan::figures::{Backlog, WEEKS};

pub struct Chart {
    pub name: &'static str,
    pub headline: String,
    pub bars: Vec<Bar>,
    /// What a full bar stands for, where that is not just the largest.
    pub full: Option<f64>,
}

pub struct Bar {
    pub label: String,
    pub value: String,
    /// One, or two side by side.
    pub amounts: Vec<f64>,
    pub requests: Vec<Id<WorkRequest>>,
}

pub const NAMES: [&str; 6] = [
    "Ready backlog",
    "Schedule compliance",
    "Preventive on time",
    "Age of open work",
    "Raised and completed",
    "Most corrective work",
];

fn bar(label: impl ToString, value: String, amount: f64, requests: &[Id<WorkRequest>]) -> Bar {
    Bar { label: label.to_string(), value, amounts: vec![amount], requests: requests.to_vec() }
}

fn counted(label: &str, requests: &[Id<WorkRequest>]) -> Bar {
    bar(label, grouped(requests.len()), requests.len() as f64, requests)
}

fn percent(share: Option<f64>) -> String {
    share.map_or("none yet".into(), |share| format!("{:.0}%", share * 100.0))
}

pub fn charts(figures: &Figures) -> Vec<Chart> {
    let day = |day: chrono::NaiveDate| day.format("%e %b").to_string();
    let weeks = |it: &Backlog<_>| {
        it.crew_weeks().map_or("no head count".into(), |weeks| format!("{weeks:.2} crew-weeks"))
    };
    let backlog = |name: &str, it: &Backlog<_>| {
        let value =
            it.crew_weeks().map_or(format!("{} h, no head count", rounded(it.hours)), |weeks| {
                format!("{weeks:.2} = {} h ÷ {}", rounded(it.hours), rounded(it.weekly_hours))
            });
        bar(name, value, it.crew_weeks().unwrap_or(0.0), &it.requests)
    };
    let crafts = figures.crafts.iter().map(|(name, it)| backlog(name, it));
    let crafts = (!figures.crafts.is_empty())
        .then(|| backlog("All crafts", &figures.backlog))
        .into_iter()
        .chain(crafts);

    let compliance = figures.compliance.iter().rev().map(|it| {
        bar(
            day(it.monday),
            format!("{:>4} {} of {}", percent(it.share()), it.done, it.locked),
            it.share().unwrap_or(0.0),
            &it.requests,
        )
    });
    let latest = figures
        .compliance
        .last()
        .map(|it| format!("{} in the week of {}", percent(it.share()), day(it.monday).trim()));

    let on_time = &figures.preventive;
    let outcomes =
        [("on time", &on_time.on_time), ("late", &on_time.late), ("not done", &on_time.not_done)];
    let outcomes = outcomes
        .into_iter()
        .filter(|_| on_time.total() > 0)
        .map(|(label, requests)| counted(label, requests));

    let open: usize = figures.ages.bands.iter().map(|(_, requests)| requests.len()).sum();
    let ages = figures
        .ages
        .bands
        .iter()
        .filter(|(band, requests)| *band != "no date" || !requests.is_empty());
    let median = figures
        .ages
        .median_days
        .map(|days| format!(", median {} days", rounded(days)))
        .unwrap_or_default();

    let flow = figures.flow.iter().rev().map(|it| Bar {
        label: day(it.monday),
        value: format!("{:>2} raised {:>2} done", it.raised.len(), it.completed.len()),
        amounts: vec![it.raised.len() as f64, it.completed.len() as f64],
        requests: [&it.raised[..], &it.completed].concat(),
    });
    let (raised, completed) = figures
        .flow
        .iter()
        .fold((0, 0), |sums, it| (sums.0 + it.raised.len(), sums.1 + it.completed.len()));

    let trouble = figures.trouble.iter().map(|it| {
        let between = it
            .mean_days_between
            .map(|days| {
                format!(", {} day{} apart", rounded(days), if days == 1.0 { "" } else { "s" })
            })
            .unwrap_or_default();
        bar(
            &it.asset,
            format!("{}{between}", grouped(it.requests.len())),
            it.requests.len() as f64,
            &it.requests,
        )
    });
    let worst = figures
        .trouble
        .first()
        .map(|it| format!("{}, {}", it.asset, count(it.requests.len(), "request")));

    let contents: [(String, Vec<Bar>, Option<f64>); 6] = [
        (weeks(&figures.backlog), crafts.collect(), None),
        (latest.unwrap_or("no week is locked".into()), compliance.collect(), Some(1.0)),
        (
            format!("{} in {WEEKS} weeks", percent(on_time.share())),
            outcomes.collect(),
            Some(on_time.total() as f64),
        ),
        (
            format!("{} open{median}", grouped(open)),
            ages.map(|(band, requests)| counted(band, requests)).collect(),
            None,
        ),
        (
            format!("{} and {} in {WEEKS} weeks", grouped(raised), grouped(completed)),
            flow.collect(),
            None,
        ),
        (worst.unwrap_or("none".into()), trouble.collect(), None),
    ];
    NAMES
        .into_iter()
        .zip(contents)
        .map(|(name, (headline, bars, full))| Chart { name, headline, bars, full })
        .collect()
}
