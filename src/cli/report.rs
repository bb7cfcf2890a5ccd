use serde_json::{Value, json};

use super::Context;
use super::output::Output;
use crate::error::Result;
use crate::language::in_english;
use crate::model::arm::WorkRequest;
use crate::model::entity::Id;
use crate::model::text::filled;
use crate::plan::figures::{Backlog, WEEKS};
use crate::work::costs::figures::{CostFigures, CostGroup, MONTHS};
use crate::work::reports::charts;
use crate::work::reports::figures::Figures;

/// Print the figures: backlog, compliance, preventive work on time, age, flow, troublesome assets, hours, break-ins and costs
#[derive(clap::Args)]
#[command(after_help = "Example:\n  wrenchdesk report --json")]
pub struct Report {
    /// Print one object
    #[arg(long)]
    json: bool,
}

impl Report {
    pub fn run(self, context: &Context) -> Result<()> {
        let site = context.open()?;
        let figures = site.db().at_once(|| Figures::read(&site))?;
        Output::with(|out| {
            if self.json {
                return out.document(&in_english(|| json(&figures)));
            }
            for (at, chart) in charts::charts(&figures).into_iter().enumerate() {
                if at > 0 {
                    out.raw("\n")?;
                }
                out.line(&format!("{}: {}", chart.name, chart.headline))?;
                let row = |bar: charts::Bar| vec![" ".into(), bar.label, bar.value];
                out.table(&chart.bars.into_iter().map(row).collect::<Vec<_>>())?;
            }
            Ok(())
        })
    }
}

fn json(figures: &Figures) -> Value {
    let mut ready_backlog = backlog_json(&figures.backlog);
    let mut crafts = Vec::new();
    for (name, backlog) in &figures.crafts {
        let mut craft = backlog_json(backlog);
        craft["craft"] = name.as_str().into();
        crafts.push(craft);
    }
    ready_backlog["crafts"] = crafts.into();

    let hundredths = |hours: f64| (hours * 100.0).round() / 100.0;
    let compliance = figures.compliance.iter().map(|week| {
        json!({
            "week": week.monday.to_string(),
            "locked": week.locked.count,
            "done": week.done.count,
            "cancelled": week.cancelled.count,
            "share": week.share(),
            "locked_hours": hundredths(week.locked.hours),
            "done_hours": hundredths(week.done.hours),
            "cancelled_hours": hundredths(week.cancelled.hours),
            "share_of_hours": week.share_of_hours(),
            "has_begun": week.monday <= figures.today,
        })
    });
    let bands = figures.ages.bands.iter();
    let bands = bands.map(|(band, requests)| json!({"band": band, "requests": requests.len()}));
    let flow = figures.flow.iter().map(|week| {
        json!({
            "week": week.monday.to_string(),
            "raised": week.raised.len(),
            "completed": week.completed.len(),
        })
    });
    let most_corrective = figures.trouble.iter().map(|trouble| {
        json!({
            "asset": trouble.asset,
            "requests": trouble.requests.len(),
            "mean_days_between": trouble.mean_days_between,
        })
    });

    let hours = figures.hours.iter().map(|week| {
        json!({"week": week.monday, "planned": hundredths(week.planned), "actual": hundredths(week.actual)})
    });
    let break_in = figures.hours.iter().filter_map(|week| {
        let break_in = week.break_in.as_ref()?;
        Some(json!({
            "week": week.monday,
            "hours": hundredths(break_in.hours),
            "all_hours": hundredths(break_in.all_hours),
            "share": break_in.share(),
        }))
    });
    json!({
        "today": figures.today.to_string(),
        "ready_backlog": ready_backlog,
        "schedule_compliance": Value::from_iter(compliance),
        "preventive_on_time": {
            "weeks": WEEKS,
            "share": figures.preventive.share(),
            "on_time": figures.preventive.on_time.len(),
            "late": figures.preventive.late.len(),
            "not_done": figures.preventive.not_done.len(),
            "not_raised": figures.preventive.not_raised,
        },
        "open_age": {"median_days": figures.ages.median_days, "bands": Value::from_iter(bands)},
        "raised_and_completed": Value::from_iter(flow),
        "most_corrective": Value::from_iter(most_corrective),
        "planned_and_actual": Value::from_iter(hours),
        "break_in": Value::from_iter(break_in),
        "cost": figures.costs.as_ref().map(|costs| costs_json(costs, &figures.currency)),
    })
}

fn costs_json(costs: &CostFigures, currency: &str) -> Value {
    fn group<K>(key: &str, name: String, group: &CostGroup<K>) -> Value {
        let mut object = super::json::cost(&group.cost);
        object[key] = name.into();
        object["requests"] = group.requests.len().into();
        object
    }
    let named = |key, groups: &[CostGroup<String>]| {
        groups.iter().map(|it| group(key, it.of.clone(), it)).collect::<Value>()
    };
    let months =
        costs.by_month.iter().map(|it| group("month", it.of.format("%Y-%m").to_string(), it));
    json!({
        "currency": filled(currency),
        "months": MONTHS,
        "in_all": super::json::cost(&costs.in_all),
        "by_month": Value::from_iter(months),
        "by_asset": named("asset", &costs.by_asset),
        "by_purpose": named("purpose", &costs.by_purpose),
    })
}

fn backlog_json(backlog: &Backlog<Id<WorkRequest>>) -> Value {
    json!({
        "crew_weeks": backlog.crew_weeks(),
        "ready_hours": backlog.hours,
        "weekly_hours": backlog.weekly_hours,
        "requests": backlog.requests.len(),
    })
}
