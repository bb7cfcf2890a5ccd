//! The `report` command, which prints the figures as text or as JSON.

use serde_json::{Value, json};

use super::Context;
use super::output::Output;
use crate::error::Result;
use crate::language::in_english;
use crate::model::arm::WorkRequest;
use crate::model::date::DateDirection;
use crate::model::entity::Id;
use crate::model::period::Period;
use crate::model::text::filled;
use crate::plan::figures::Backlog;
use crate::work::Site;
use crate::work::costs::figures::{CostFigures, CostGroup, MONTHS};
use crate::work::reports::chart;
use crate::work::reports::charts;
use crate::work::reports::charts::Ranking;
use crate::work::reports::figures::Figures;

/// Print the figures: backlog, compliance, preventive work on time, age, flow, failures, hours, break-ins and costs
#[derive(clap::Args)]
#[command(after_help = "Example:\n  wrenchdesk report --json")]
pub struct ReportCommand {
    #[command(flatten)]
    period: PeriodFlags,
    /// What makes an asset or a cause the worst
    #[arg(
        long,
        value_name = "downtime|count|cost",
        default_value = "downtime",
        hide_possible_values = true
    )]
    rank: Ranking,
    /// Print one object
    #[arg(long)]
    json: bool,
}

#[derive(clap::Args)]
pub struct PeriodFlags {
    /// The month that the figures are about, such as 2026-03
    #[arg(long, value_name = "MONTH", conflicts_with_all = ["from", "to"])]
    month: Option<String>,
    /// The first day of the figures
    #[arg(long, value_name = "DATE", allow_hyphen_values = true)]
    from: Option<String>,
    /// The last day of the figures [default: today]
    #[arg(long, value_name = "DATE", allow_hyphen_values = true, requires = "from")]
    to: Option<String>,
}

impl PeriodFlags {
    pub fn read(&self, site: &Site) -> Result<Option<Period>> {
        let day = |flag, text: &str| {
            site.calendar().day(text, DateDirection::Back).map_err(|error| error.within(flag))
        };
        match (&self.month, &self.from) {
            (Some(month), _) => {
                Period::read_month(month).map(Some).map_err(|error| error.within("--month"))
            }
            (None, Some(first)) => Period::new(
                day("--from", first)?,
                self.to.as_ref().map_or(Ok(site.today()), |last| day("--to", last))?,
            )
            .map(Some),
            (None, None) => Ok(None),
        }
    }
}

impl ReportCommand {
    pub fn run(self, context: &Context) -> Result<()> {
        let site = context.open()?;
        let period = self.period.read(&site)?;
        let figures = site.db().in_snapshot(|| Figures::read(&site, period))?;
        Output::with(|out| {
            if self.json {
                return out.document(&in_english(|| json(&figures)));
            }
            for (at, chart) in charts::charts(&figures, self.rank).into_iter().enumerate() {
                if at > 0 {
                    out.raw("\n")?;
                }
                out.line(&format!("{}: {}", chart.name, chart.headline))?;
                let row = |bar: chart::Bar| vec![" ".into(), bar.label, bar.value];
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

    let reliability = figures.failures.by_asset.iter().map(|it| json!({
        "asset": it.name, "failures": it.figures.failures, "downtime_hours": hundredths(it.figures.downtime_hours),
        "mttr_hours": it.figures.mttr_hours.map(hundredths), "mtbf_hours": it.figures.mtbf_hours.map(hundredths), "availability": it.figures.availability,
        "by_running_hours": it.is_by_running_hours, "has_own_failures": it.has_own_failures, "cost": super::json::exact(it.cost),
    }));
    let causes = figures.failures.by_cause.iter().map(|it| json!({
        "cause": filled(&it.name), "failures": it.figures.failures, "downtime_hours": hundredths(it.figures.downtime_hours), "cost": super::json::exact(it.cost),
    }));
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
        "period": figures.period.map(|period| json!({"from": period.first, "to": period.last})),
        "hours": {"preventive": hundredths(figures.worked.preventive), "planned": hundredths(figures.worked.planned), "reactive": hundredths(figures.worked.reactive)},
        "reliability": Value::from_iter(reliability),
        "causes": Value::from_iter(causes),
        "ready_backlog": ready_backlog,
        "schedule_compliance": Value::from_iter(compliance),
        "preventive_on_time": {
            "weeks": figures.flow.len(),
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
