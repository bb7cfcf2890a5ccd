use serde_json::{Value, json};

use super::Context;
use super::output::Output;
use crate::error::Result;
use crate::model::arm::WorkRequest;
use crate::model::entity::Id;
use crate::plan::figures::{Backlog, WEEKS};
use crate::work::reports::charts;
use crate::work::reports::figures::Figures;

/// Print the figures: backlog, compliance, preventive work on time, age, flow and troublesome assets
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
                return out.document(&json(&figures));
            }
            for (at, chart) in charts::charts(&figures).into_iter().enumerate() {
                out.raw(if at == 0 { "" } else { "\n" })?;
                out.line(&format!("{}: {}", chart.name, chart.headline))?;
                out.table(
                    &chart
                        .bars
                        .into_iter()
                        .map(|bar| vec![" ".into(), bar.label, bar.value])
                        .collect::<Vec<_>>(),
                )?;
            }
            Ok(())
        })
    }
}

fn json(figures: &Figures) -> Value {
    let backlog = |it: &Backlog<Id<WorkRequest>>| json!({"crew_weeks": it.crew_weeks(), "ready_hours": it.hours, "weekly_hours": it.weekly_hours, "requests": it.requests.len()});
    let mut ready = backlog(&figures.backlog);
    let craft = |(name, it): &(String, _)| {
        let mut craft = backlog(it);
        craft["craft"] = name.as_str().into();
        craft
    };
    ready["crafts"] = figures.crafts.iter().map(craft).collect();
    let (preventive, ages) = (&figures.preventive, &figures.ages);
    let compliance = figures.compliance.iter();
    let flow = figures.flow.iter();
    let trouble = figures.trouble.iter();
    json!({
        "today": figures.today.to_string(),
        "ready_backlog": ready,
        "schedule_compliance": Value::from_iter(compliance.map(|it| {
            json!({"week": it.monday.to_string(), "locked": it.locked, "done": it.done, "share": it.share()})
        })),
        "preventive_on_time": {
            "weeks": WEEKS, "share": preventive.share(),
            "on_time": preventive.on_time.len(), "late": preventive.late.len(), "not_done": preventive.not_done.len(),
        },
        "open_age": {
            "median_days": ages.median_days,
            "bands": Value::from_iter(ages.bands.iter().map(|(band, requests)| json!({"band": band, "requests": requests.len()}))),
        },
        "raised_and_completed": Value::from_iter(flow.map(|it| {
            json!({"week": it.monday.to_string(), "raised": it.raised.len(), "completed": it.completed.len()})
        })),
        "most_corrective": Value::from_iter(trouble.map(|it| {
            json!({"asset": it.asset, "requests": it.requests.len(), "mean_days_between": it.mean_days_between})
        })),
    })
}
