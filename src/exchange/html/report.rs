//! The report of a month, or of another period, for a manager.

use std::io::Write;

use maud::{Markup, html};

use super::{Pages, day, header, table};
use crate::error::Result;
use crate::language::tr;
use crate::model::text::{join_with_dots, or_empty};
use crate::plan::figures::MOST_ASSETS;
use crate::work::Site;
use crate::work::reports::chart::Chart;
use crate::work::reports::month::PeriodReport;

pub fn write(site: &Site, report: &PeriodReport, out: impl Write) -> Result<()> {
    let (this, before) = (report.period.to_string(), report.period.before().to_string());
    let about = join_with_dots([
        Some(site.settings.organization.clone()),
        (report.period.last >= site.today()).then(|| tr!("the period is not over yet").into()),
        report.figures.costs.as_ref().and(crate::model::text::filled(&site.settings.currency)),
    ]);
    let title = tr!("Maintenance in {period}", period = this);
    let key_figures = html! {
        @for figure in report.key_figures() {
            @let largest = figure.values.into_iter().flatten().fold(f64::MIN_POSITIVE, f64::max);
            tr {
                td { (figure.name) }
                @for value in figure.shown() { td { (value) } }
                td { (bars(&figure.values.map(Option::unwrap_or_default), largest)) }
            }
        }
    };
    let assets = &report.figures.failures.by_asset;
    Pages::start(&title, out)?.add(html! {
        section.report {
            (header(&title, &about, &day(site.today())))
            (table("key-figures", &["", &this, &before, ""], key_figures))
            @if let Some(first) = assets.first() {
                h2 { (tr!("Reliability, each asset with all below it")) }
                table.reliability {
                    thead { tr { th { (tr!("Asset")) } @for (name, _) in first.facts() { th { (name) } } } }
                    @for asset in assets.iter().take(2 * MOST_ASSETS) { tr { td { (asset.name) } @for (_, value) in asset.facts() { td { (value) } } } }
                }
            }
            @for (it, earlier) in report.charts() { (chart(&it, &earlier, &before)) }
        }
    })
}

fn bars(amounts: &[f64], full: f64) -> Markup {
    html! { @for amount in amounts { div.bar style=(format!("width:{:.1}%", (amount / full * 100.0).clamp(0.0, 100.0))) {} } }
}

fn chart(chart: &Chart, earlier: &[Option<String>], before: &str) -> Markup {
    let has_earlier = earlier.iter().any(Option::is_some);
    html! {
        div.chart {
            h2 { (chart.name) " " small { (chart.headline) } }
            table {
                @if has_earlier { tr { th {} th {} th {} th { (before) } } }
                @for (bar, earlier) in chart.bars.iter().zip(earlier) {
                    tr { td { (bar.label) } td { (bars(&bar.amounts, chart.scale())) } td { (bar.value) } td { (or_empty(earlier.as_ref())) } }
                }
            }
        }
    }
}
