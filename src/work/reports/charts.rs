//! The figures in words and bars, for the desk and for `report`.

use chrono::NaiveDate;

use super::figures::Figures;
use crate::model::arm::WorkRequest;
use crate::model::entity::Id;
use crate::model::text::{count, grouped, rounded};
use crate::plan::figures::{Backlog, WEEKS};

pub struct Chart {
    pub name: &'static str,
    pub headline: String,
    pub bars: Vec<Bar>,
    /// The amount that fills a bar. With None, the largest amount in the chart does.
    pub full: Option<f64>,
}

pub struct Bar {
    pub label: String,
    pub value: String,
    /// A bar shows one amount, or two side by side.
    pub amounts: Vec<f64>,
    pub requests: Vec<Id<WorkRequest>>,
}

const READY_BACKLOG: &str = "Ready backlog";
const SCHEDULE_COMPLIANCE: &str = "Schedule compliance";
const PREVENTIVE_ON_TIME: &str = "Preventive on time";
const AGE_OF_OPEN_WORK: &str = "Age of open work";
const RAISED_AND_COMPLETED: &str = "Raised and completed";
const MOST_CORRECTIVE_WORK: &str = "Most corrective work";

const PLANNED_AND_ACTUAL: &str = "Planned and actual hours";
const BREAK_IN_WORK: &str = "Break-in work";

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

fn percent(share: Option<f64>) -> String {
    share.map_or("none yet".into(), |share| format!("{:.0}%", share * 100.0))
}

fn day(day: NaiveDate) -> String {
    day.format("%e %b").to_string()
}

/// Returns the charts in the order of [`NAMES`], and then those of cost if there is any.
pub fn charts(figures: &Figures) -> Vec<Chart> {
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
    if let Some(costs) = &figures.costs {
        charts.extend(super::cost_charts::charts(costs, &figures.currency));
    }
    charts
}

fn ready_backlog(figures: &Figures) -> Chart {
    let headline = match figures.backlog.crew_weeks() {
        Some(weeks) => format!("{weeks:.2} crew-weeks"),
        None => "no head count".into(),
    };
    let mut bars = Vec::new();
    if !figures.crafts.is_empty() {
        bars.push(backlog_bar("All crafts", &figures.backlog));
    }
    for (craft, backlog) in &figures.crafts {
        bars.push(backlog_bar(craft, backlog));
    }
    Chart { name: READY_BACKLOG, headline, bars, full: None }
}

fn backlog_bar(label: &str, backlog: &Backlog<Id<WorkRequest>>) -> Bar {
    let hours = rounded(backlog.hours);
    let value = match backlog.crew_weeks() {
        Some(weeks) => format!("{weeks:.2} = {hours} h ÷ {}", rounded(backlog.weekly_hours)),
        None => format!("{hours} h, no head count"),
    };
    bar(label, value, backlog.crew_weeks().unwrap_or(0.0), &backlog.requests)
}

fn schedule_compliance(figures: &Figures) -> Chart {
    let headline = match figures.compliance.last() {
        Some(week) => {
            format!("{} in the week of {}", percent(week.share()), day(week.monday).trim())
        }
        None => "no week is locked".into(),
    };
    let mut bars = Vec::new();
    for week in figures.compliance.iter().rev() {
        let value = format!("{:>4} {} of {}", percent(week.share()), week.done, week.locked);
        bars.push(bar(day(week.monday), value, week.share().unwrap_or(0.0), &week.requests));
    }
    Chart { name: SCHEDULE_COMPLIANCE, headline, bars, full: Some(1.0) }
}

fn preventive_on_time(figures: &Figures) -> Chart {
    let preventive = &figures.preventive;
    let headline = format!("{} in {WEEKS} weeks", percent(preventive.share()));
    let mut bars = Vec::new();
    if preventive.total() > 0 {
        bars.push(counted("on time", &preventive.on_time));
        bars.push(counted("late", &preventive.late));
        bars.push(counted("not done", &preventive.not_done));
    }
    if preventive.not_raised > 0 {
        let number = preventive.not_raised;
        bars.push(bar("not raised", grouped(number), number as f64, &[]));
    }
    Chart { name: PREVENTIVE_ON_TIME, headline, bars, full: Some(preventive.total() as f64) }
}

fn age_of_open_work(figures: &Figures) -> Chart {
    let bands = &figures.ages.bands;
    let open: usize = bands.iter().map(|(_, requests)| requests.len()).sum();
    let mut headline = format!("{} open", grouped(open));
    if let Some(days) = figures.ages.median_days {
        headline += &format!(", median {} days", rounded(days));
    }
    let mut bars: Vec<Bar> = bands.iter().map(|(band, requests)| counted(band, requests)).collect();
    // The last band holds the requests that have no date, and is shown only if there are any.
    bars.pop_if(|undated| undated.requests.is_empty());
    Chart { name: AGE_OF_OPEN_WORK, headline, bars, full: None }
}

fn raised_and_completed(figures: &Figures) -> Chart {
    let raised: usize = figures.flow.iter().map(|week| week.raised.len()).sum();
    let completed: usize = figures.flow.iter().map(|week| week.completed.len()).sum();
    let headline = format!("{} and {} in {WEEKS} weeks", grouped(raised), grouped(completed));
    let mut bars = Vec::new();
    for week in figures.flow.iter().rev() {
        bars.push(Bar {
            label: day(week.monday),
            value: format!("{:>2} raised {:>2} done", week.raised.len(), week.completed.len()),
            amounts: vec![week.raised.len() as f64, week.completed.len() as f64],
            requests: [&week.raised[..], &week.completed].concat(),
        });
    }
    Chart { name: RAISED_AND_COMPLETED, headline, bars, full: None }
}

fn most_corrective_work(figures: &Figures) -> Chart {
    let headline = match figures.trouble.first() {
        Some(worst) => format!("{}, {}", worst.asset, count(worst.requests.len(), "request")),
        None => "none".into(),
    };
    let mut bars = Vec::new();
    for trouble in &figures.trouble {
        let mut bar = counted(&trouble.asset, &trouble.requests);
        if let Some(days) = trouble.mean_days_between {
            let unit = if days == 1.0 { "day" } else { "days" };
            bar.value += &format!(", {} {unit} apart", rounded(days));
        }
        bars.push(bar);
    }
    Chart { name: MOST_CORRECTIVE_WORK, headline, bars, full: None }
}

fn planned_and_actual(figures: &Figures) -> Chart {
    let begun = || figures.hours.iter().filter(|week| week.monday <= figures.today);
    let headline = match begun().next_back() {
        Some(week) => {
            let (planned, actual) = (rounded(week.planned), rounded(week.actual));
            format!("{planned} and {actual} in the week of {}", day(week.monday).trim())
        }
        None => "none yet".into(),
    };
    let mut bars = Vec::new();
    for week in figures.hours.iter().rev() {
        bars.push(Bar {
            label: day(week.monday),
            value: format!(
                "{:>4} planned {:>4} worked",
                rounded(week.planned),
                rounded(week.actual)
            ),
            amounts: vec![week.planned, week.actual],
            requests: week.requests.clone(),
        });
    }
    Chart { name: PLANNED_AND_ACTUAL, headline, bars, full: None }
}

fn break_in_work(figures: &Figures) -> Chart {
    let mut headline = None;
    let mut bars = Vec::new();
    for week in figures.hours.iter().rev() {
        let Some(break_in) = &week.break_in else { continue };
        let share = percent(break_in.share());
        headline.get_or_insert(format!("{share} in the week of {}", day(week.monday).trim()));
        let value =
            format!("{share:>4} = {} h ÷ {}", rounded(break_in.hours), rounded(break_in.all_hours));
        bars.push(bar(
            day(week.monday),
            value,
            break_in.share().unwrap_or(0.0),
            &break_in.requests,
        ));
    }
    let headline = headline.unwrap_or("no week is locked".into());
    Chart { name: BREAK_IN_WORK, headline, bars, full: Some(1.0) }
}
