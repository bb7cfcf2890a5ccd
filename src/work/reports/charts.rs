//! Presents the figures as bar charts with text, for the terminal interface and the `report` command.

use chrono::NaiveDate;

pub use super::failure_charts::Ranking;
use super::figures::Figures;
use crate::language::{Written, marked, tr, translate};
use crate::model::arm::WorkRequest;
use crate::model::entity::Id;
use crate::model::text::{grouped, join_with_dots, rounded};
use crate::plan::figures::{Backlog, WEEKS};
use crate::work::reports::chart::Bar;
use crate::work::reports::chart::Chart;
use crate::work::reports::chart::percent;

const READY_BACKLOG: &str = marked!("Ready backlog");
const SCHEDULE_COMPLIANCE: &str = marked!("Schedule compliance");
const PREVENTIVE_ON_TIME: &str = marked!("Preventive on time");
const AGE_OF_OPEN_WORK: &str = marked!("Age of open work");
const RAISED_AND_COMPLETED: &str = marked!("Raised and completed");
const MOST_CORRECTIVE_WORK: &str = marked!("Most corrective work");

const PLANNED_AND_ACTUAL: &str = marked!("Planned and actual hours");
const BREAK_IN_WORK: &str = marked!("Break-in work");

pub const NAMES: [&str; 8] = [
    READY_BACKLOG,
    SCHEDULE_COMPLIANCE,
    PREVENTIVE_ON_TIME,
    AGE_OF_OPEN_WORK,
    RAISED_AND_COMPLETED,
    MOST_CORRECTIVE_WORK,
    PLANNED_AND_ACTUAL,
    BREAK_IN_WORK,
];

fn bar(label: impl ToString, value: String, amount: f64, requests: &[Id<WorkRequest>]) -> Bar {
    Bar { label: label.to_string(), value, amounts: vec![amount], requests: requests.to_vec() }
}

fn counted(label: &str, requests: &[Id<WorkRequest>]) -> Bar {
    bar(label, grouped(requests.len()), requests.len() as f64, requests)
}

fn day(day: NaiveDate) -> String {
    day.written("%e %b").to_string()
}

/// Returns the charts in the order of [`NAMES`], followed by the charts of causes and costs, if there are any. If
/// failures are recorded, the chart of worst assets replaces the chart of most corrective work.
pub fn charts(figures: &Figures, ranking: Ranking) -> Vec<Chart> {
    let mut charts = vec![
        ready_backlog(figures),
        schedule_compliance(figures),
        preventive_on_time(figures),
        age_of_open_work(figures),
        raised_and_completed(figures),
        most_corrective_work(figures),
        planned_and_actual(figures),
        break_in_work(figures),
    ];
    if !figures.failures.by_cause.is_empty() {
        let [assets, causes] = super::failure_charts::charts(&figures.failures, ranking);
        let replaced = NAMES.iter().position(|&name| name == MOST_CORRECTIVE_WORK);
        replaced.into_iter().zip([assets]).for_each(|(at, assets)| charts[at] = assets);
        charts.push(causes);
    }
    if let Some(costs) = &figures.costs {
        charts.extend(super::cost_charts::charts(costs, &figures.currency, figures.period));
    }
    charts
}

fn ready_backlog(figures: &Figures) -> Chart {
    let headline = match figures.backlog.crew_weeks() {
        Some(weeks) => tr!("{weeks} crew-weeks", weeks = format!("{weeks:.2}")),
        None => tr!("no head count").into(),
    };
    let headline =
        if figures.period.is_some() { tr!("today, {headline}", headline) } else { headline };
    let mut bars = Vec::new();
    if !figures.crafts.is_empty() {
        bars.push(backlog_bar(tr!("All crafts"), &figures.backlog));
    }
    for (craft, backlog) in &figures.crafts {
        bars.push(backlog_bar(craft, backlog));
    }
    Chart { is_by_date: false, name: translate(READY_BACKLOG), headline, bars, full: None }
}

fn backlog_bar(label: &str, backlog: &Backlog<Id<WorkRequest>>) -> Bar {
    let hours = rounded(backlog.hours);
    let value = match backlog.crew_weeks() {
        Some(weeks) => tr!(
            "{weeks} = {hours} h ÷ {weekly_hours}",
            weeks = format!("{weeks:.2}"),
            hours,
            weekly_hours = rounded(backlog.weekly_hours)
        ),
        None => tr!("{hours} h, no head count", hours),
    };
    bar(label, value, backlog.crew_weeks().unwrap_or(0.0), &backlog.requests)
}

fn schedule_compliance(figures: &Figures) -> Chart {
    let headline = match figures.compliance.iter().rfind(|week| week.monday <= figures.today) {
        Some(week) => {
            tr!(
                "{share} in the week of {monday}",
                share = percent(week.share()),
                monday = day(week.monday).trim()
            )
        }
        None if figures.compliance.is_empty() => tr!("no week is locked").into(),
        None => tr!("none yet").into(),
    };
    let mut bars = Vec::new();
    for week in figures.compliance.iter().rev() {
        let by_count = tr!(
            "{share} {done} of {locked}",
            share = format!("{:>4}", percent(week.share())),
            done = week.done.count,
            locked = week.locked.count
        );
        let by_hours =
            week.share_of_hours().map(|it| tr!("{share} of hours", share = percent(Some(it))));
        let cancelled = Some(week.cancelled.count).filter(|&count| count > 0);
        let cancelled = cancelled.map(|count| tr!("{count} cancelled", count));
        let value = if week.monday > figures.today && week.done.count == 0 {
            tr!("not begun: {count} locked", count = week.locked.count)
        } else {
            join_with_dots([Some(by_count), by_hours, cancelled])
        };
        bars.push(bar(day(week.monday), value, week.share().unwrap_or(0.0), &week.requests));
    }
    Chart {
        is_by_date: true,
        name: translate(SCHEDULE_COMPLIANCE),
        headline,
        bars,
        full: Some(1.0),
    }
}

fn preventive_on_time(figures: &Figures) -> Chart {
    let preventive = &figures.preventive;
    let share = percent(preventive.share());
    let headline = match figures.period {
        Some(_) => share,
        None => tr!("{share} in {n} week" | "{share} in {n} weeks", n = WEEKS as usize, share),
    };
    let mut bars = Vec::new();
    if preventive.total() > 0 {
        bars.push(counted(tr!("on time"), &preventive.on_time));
        bars.push(counted(tr!("late"), &preventive.late));
        bars.push(counted(tr!("not done"), &preventive.not_done));
    }
    if preventive.not_raised > 0 {
        let number = preventive.not_raised;
        bars.push(bar(tr!("not raised"), grouped(number), number as f64, &[]));
    }
    Chart {
        is_by_date: false,
        name: translate(PREVENTIVE_ON_TIME),
        headline,
        bars,
        full: Some(preventive.total() as f64),
    }
}

fn age_of_open_work(figures: &Figures) -> Chart {
    let bands = &figures.ages.bands;
    let open: usize = bands.iter().map(|(_, requests)| requests.len()).sum();
    let open = grouped(open);
    let headline = match figures.ages.median_days {
        Some(days) => tr!("{open} open, median {days} days", open, days = rounded(days)),
        None => tr!("{open} open", open),
    };
    let mut bars: Vec<Bar> =
        bands.iter().map(|(band, requests)| counted(translate(band), requests)).collect();
    // The last band holds the requests that have no date, and is shown only if there are any.
    bars.pop_if(|undated| undated.requests.is_empty());
    Chart { is_by_date: false, name: translate(AGE_OF_OPEN_WORK), headline, bars, full: None }
}

fn raised_and_completed(figures: &Figures) -> Chart {
    let raised: usize = figures.flow.iter().map(|week| week.raised.len()).sum();
    let completed: usize = figures.flow.iter().map(|week| week.completed.len()).sum();
    let (raised, completed) = (grouped(raised), grouped(completed));
    let headline = match figures.period {
        Some(_) => tr!("{raised} and {completed}", raised, completed),
        None => tr!(
            "{raised} and {completed} in {n} week" | "{raised} and {completed} in {n} weeks",
            n = WEEKS as usize,
            raised,
            completed
        ),
    };
    let mut bars = Vec::new();
    for week in figures.flow.iter().rev() {
        bars.push(Bar {
            label: day(week.monday),
            value: tr!(
                "{raised} raised {done} done",
                raised = format!("{:>2}", week.raised.len()),
                done = format!("{:>2}", week.completed.len())
            ),
            amounts: vec![week.raised.len() as f64, week.completed.len() as f64],
            requests: [&week.raised[..], &week.completed].concat(),
        });
    }
    Chart { is_by_date: true, name: translate(RAISED_AND_COMPLETED), headline, bars, full: None }
}

fn most_corrective_work(figures: &Figures) -> Chart {
    let headline = match figures.trouble.first() {
        Some(worst) => format!(
            "{}, {}",
            worst.asset,
            tr!("{n} request" | "{n} requests", n = worst.requests.len())
        ),
        None => tr!("none").into(),
    };
    let mut bars = Vec::new();
    for trouble in &figures.trouble {
        let mut bar = counted(&trouble.asset, &trouble.requests);
        if let Some(days) = trouble.mean_days_between {
            let apart = if days == 1.0 {
                tr!("1 day apart").into()
            } else {
                tr!("{days} days apart", days = rounded(days))
            };
            bar.value += &format!(", {apart}");
        }
        bars.push(bar);
    }
    Chart { is_by_date: false, name: translate(MOST_CORRECTIVE_WORK), headline, bars, full: None }
}

fn planned_and_actual(figures: &Figures) -> Chart {
    let begun = || figures.hours.iter().filter(|week| week.monday <= figures.today);
    let headline = match begun().next_back() {
        Some(week) => {
            let (planned, actual) = (rounded(week.planned), rounded(week.actual));
            tr!(
                "{planned} and {actual} in the week of {monday}",
                planned,
                actual,
                monday = day(week.monday).trim()
            )
        }
        None => tr!("none yet").into(),
    };
    let mut bars = Vec::new();
    for week in figures.hours.iter().rev() {
        bars.push(Bar {
            label: day(week.monday),
            value: tr!(
                "{planned} planned {actual} worked",
                planned = format!("{:>4}", rounded(week.planned)),
                actual = format!("{:>4}", rounded(week.actual))
            ),
            amounts: vec![week.planned, week.actual],
            requests: week.requests.clone(),
        });
    }
    Chart { is_by_date: true, name: translate(PLANNED_AND_ACTUAL), headline, bars, full: None }
}

fn break_in_work(figures: &Figures) -> Chart {
    let mut headline = None;
    let mut bars = Vec::new();
    for week in figures.hours.iter().rev() {
        let Some(break_in) = &week.break_in else { continue };
        let share = percent(break_in.share());
        if week.monday <= figures.today {
            let monday = day(week.monday);
            headline.get_or_insert(tr!(
                "{share} in the week of {monday}",
                share,
                monday = monday.trim()
            ));
        }
        let value = tr!(
            "{share} = {hours} h ÷ {all_hours}",
            share = format!("{share:>4}"),
            hours = rounded(break_in.hours),
            all_hours = rounded(break_in.all_hours)
        );
        bars.push(bar(
            day(week.monday),
            value,
            break_in.share().unwrap_or(0.0),
            &break_in.requests,
        ));
    }
    let instead = if bars.is_empty() { tr!("no week is locked") } else { tr!("none yet") };
    let headline = headline.unwrap_or(instead.into());
    Chart { is_by_date: true, name: translate(BREAK_IN_WORK), headline, bars, full: Some(1.0) }
}
