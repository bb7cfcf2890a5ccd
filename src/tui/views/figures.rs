//! The view of the figures. Each figure is a bar chart, and choosing a bar lists the requests that it counts.

use ratatui::layout::Constraint::{Fill, Length};
use ratatui::layout::{Layout, Rect};
use ratatui::text::Line;
use unicode_width::UnicodeWidthStr;

use super::slow_read::SlowRead;
use super::{Pane, Panes, PlacedPane, View, ViewContext, is_wide};
use crate::error::{ErrorKind, Result, error};
use crate::language::{marked, tr, translate};
use crate::model::entity::Ref;
use crate::model::period::Period;
use crate::model::text::join_with_dots;
use crate::tui::command::Command;
use crate::tui::forms::FileForm;
use crate::tui::intent::Intent;
use crate::tui::style::{ACCENT, BAR, GOOD, STRONG, plain, quiet, span};
use crate::tui::widgets::table::{Column, Row};
use crate::work::reports::chart::Bar;
use crate::work::reports::chart::Chart;
use crate::work::reports::charts;
use crate::work::reports::charts::NAMES;
use crate::work::reports::charts::Ranking;
use crate::work::reports::figures::Figures;
use chrono::TimeDelta;

/// The index of the pane that lists the figures. The panes of the charts follow it, in the order of that list.
const OVERVIEW: usize = 0;
const LEAST_WIDTH: u16 = 45;

pub struct FiguresView {
    panes: Panes,
    charts: Vec<Chart>,
    has_deferred_read: bool,
    reading: SlowRead<Option<Period>, Figures>,
    /// The period that is shown. None means the recent weeks and months.
    period: Option<Period>,
    ranking: Ranking,
    month_to_report: Option<Period>,
}

impl FiguresView {
    pub fn new() -> Self {
        let panes = Panes::new(&[&[tr!("Figures")], &NAMES.map(translate)[..]].concat(), OVERVIEW);
        Self {
            panes,
            charts: Vec::new(),
            has_deferred_read: false,
            reading: SlowRead::new(),
            period: None,
            ranking: Ranking::default(),
            month_to_report: None,
        }
    }

    /// The width of the extra column for the charts of causes and of cost. It is 0 if there are no such charts.
    fn costs_width(&self, area: Rect) -> u16 {
        if self.charts.len() > NAMES.len() { area.width / 10 * 3 } else { 0 }
    }

    fn shows_all(&self, area: Rect) -> bool {
        is_wide(area) && (area.width - self.costs_width(area)) / 2 >= LEAST_WIDTH
    }

    /// The index of the current chart's pane: the focused pane, or the chart under the cursor of the overview.
    fn current(&self) -> usize {
        if self.panes.focus == OVERVIEW {
            self.panes.all[OVERVIEW].table.cursor + 1
        } else {
            self.panes.focus
        }
    }
}

/// Returns a bar that is `cells` long. The length is rounded up, so that any amount above zero is visible.
fn blocks(cells: f64) -> String {
    BAR.repeat(cells.ceil() as usize)
}

fn rows(chart: &Chart, width: usize) -> Vec<Row> {
    let widest = |text: fn(&Bar) -> &str| {
        chart.bars.iter().map(|bar| text(bar).width().min(28)).max().unwrap_or(0)
    };
    let room = width.saturating_sub(widest(|bar| &bar.label) + widest(|bar| &bar.value) + 9).max(4);
    let full = chart.scale();
    let row = |bar: &Bar| {
        let each = room / bar.amounts.len();
        let drawn = bar.amounts.iter().zip([ACCENT, GOOD]).map(|(amount, style)| {
            span(format!("{:each$}", blocks(amount / full * (each - 1) as f64)), style)
        });
        Row {
            item: None,
            cells: vec![plain(&bar.label).into(), drawn.collect(), plain(&bar.value).into()],
        }
    };
    chart.bars.iter().map(row).collect()
}

impl View for FiguresView {
    fn panes(&self) -> &Panes {
        &self.panes
    }

    fn panes_mut(&mut self) -> &mut Panes {
        &mut self.panes
    }

    fn layout(&self, area: Rect) -> Vec<PlacedPane> {
        if !self.shows_all(area) {
            let [overview, chart] =
                Layout::vertical([Length(NAMES.len() as u16 + 2), Fill(1)]).areas(area);
            return vec![
                PlacedPane::new(OVERVIEW, overview),
                PlacedPane::new(self.current(), chart),
            ];
        }
        let [usual, costs] =
            Layout::horizontal([Fill(1), Length(self.costs_width(area))]).areas(area);
        let rows: [Rect; 4] = Layout::vertical([Fill(8), Fill(7), Fill(12), Fill(8)]).areas(usual);
        let frames =
            rows.into_iter().flat_map(|row| Layout::horizontal([Fill(1); 2]).areas::<2>(row));
        let frames = frames.chain(
            Layout::vertical(vec![Fill(1); self.charts.len().saturating_sub(NAMES.len())])
                .split(costs)
                .to_vec(),
        );
        (1..self.panes.all.len())
            .zip(frames)
            .map(|(pane, frame)| PlacedPane::new(pane, frame))
            .collect()
    }

    fn intent(&self, command: Command) -> Option<Intent> {
        match command {
            Command::NextWeek | Command::PreviousWeek | Command::Sort => {
                return Some(Intent::Here(command));
            }
            Command::Left => return Some(Intent::Here(Command::PreviousWeek)),
            Command::Right => return Some(Intent::Here(Command::NextWeek)),
            Command::Export | Command::Print => {
                return Some(Intent::Open(
                    FileForm::ExportReport(self.period.or(self.month_to_report)?).into(),
                ));
            }
            _ => {}
        }
        let chart = self.charts.get(self.current() - 1).filter(|_| command == Command::Edit)?;
        let (title, bars) = match chart
            .bars
            .get(self.panes.focused().table.cursor)
            .filter(|_| self.panes.focus != OVERVIEW)
        {
            Some(bar) => {
                (format!("{}: {}", chart.name, bar.label.trim()), std::slice::from_ref(bar))
            }
            None => (chart.name.into(), &chart.bars[..]),
        };
        let requests: Vec<_> = bars.iter().flat_map(|bar| bar.requests.iter().copied()).collect();
        (!requests.is_empty()).then_some(Intent::ListThese(title, requests))
    }

    /// Steps through the periods, or changes the ranking. The periods are the months up to the current
    /// one, and then the default period.
    fn act(&mut self, desk: ViewContext, command: Command) -> Result<Option<Intent>> {
        let today = desk.site.today();
        match command {
            Command::PreviousWeek => {
                self.period = Some(self.period.map_or(Period::month_of(today), Period::before))
            }
            Command::NextWeek => {
                self.period = self
                    .period
                    .and_then(|it| it.last.succ_opt())
                    .filter(|&day| day <= today)
                    .map(Period::month_of)
            }
            _ => self.ranking = Ranking::ALL[(self.ranking as usize + 1) % Ranking::ALL.len()],
        }
        self.refresh(desk, None)?;
        let period =
            self.period.map_or(tr!("the recent weeks and months").into(), |it| it.to_string());
        Ok(Some(Intent::Say(tr!(
            "The figures of {period}; failures are ranked {ranking}",
            period,
            ranking = self.ranking.shown()
        ))))
    }

    fn hints(&self) -> &'static [Command] {
        &[Command::Export, Command::Right, Command::Edit, Command::Sort]
    }

    fn command_label(&self, command: Command) -> Option<&'static str> {
        match command {
            Command::Edit => Some(tr!("its requests")),
            Command::Right => Some(tr!("by month")),
            Command::Export => Some(tr!("month's report")),
            Command::Sort => Some(tr!("rank")),
            _ => None,
        }
    }

    fn refresh(&mut self, desk: ViewContext, _: Option<Ref>) -> Result<()> {
        // The report is of last month, except in the last five days of a month, when it is of the current month.
        self.month_to_report =
            Some(Period::month_of(desk.site.today() + TimeDelta::days(5)).before());
        self.has_deferred_read = desk.is_large()?;
        if !self.has_deferred_read {
            self.charts = charts::charts(&Figures::read(desk.site, self.period)?, self.ranking);
        }
        self.resized(desk)
    }

    fn has_deferred_read(&self) -> bool {
        self.has_deferred_read
    }

    fn catch_up(&mut self, desk: ViewContext) -> Result<()> {
        let period = self.period;
        let numbers = self.reading.wait_for(desk, period, move |site| Figures::read(site, period));
        self.has_deferred_read =
            numbers.as_ref().is_err_and(|error| error.kind == ErrorKind::Interrupted);
        self.charts = charts::charts(&numbers?, self.ranking);
        self.resized(desk)
    }

    fn resized(&mut self, desk: ViewContext) -> Result<()> {
        // If every chart is visible, with its headline in its title, the overview is not needed.
        let is_wide = self.shows_all(desk.area);
        self.panes.all.resize_with(1 + self.charts.len().max(NAMES.len()), Pane::default);
        self.panes.focus = self.panes.focus.min(self.panes.all.len() - 1);
        let last_chart = self.panes.all.len() - 2;
        let cursor = &mut self.panes.all[OVERVIEW].table.cursor;
        *cursor = last_chart.min(*cursor);
        self.panes.all[OVERVIEW].is_unfocusable = is_wide;
        (self.panes.home, self.panes.focus) =
            if is_wide { (1, self.current()) } else { (OVERVIEW, self.panes.focus) };
        if self.charts.is_empty() {
            self.panes.wait();
            return Ok(());
        }
        let overview = self
            .charts
            .iter()
            .map(|chart| Row::plain([plain(chart.name), span(&chart.headline, STRONG)]));
        self.panes.all[OVERVIEW]
            .table
            .fill(vec![Column::new(""), Column::new("").elastic(10)], overview.collect());

        let advice: [Line; 3] = [
            desk.advice(marked!("Give the crafts their head counts in view {}."), &[Command::Week]),
            desk.advice(
                marked!("{} in view {} locks a week, which is then measured here."),
                &[Command::Lock, Command::Week],
            ),
            desk.advice(
                marked!("No preventive work has fallen due. It is set up in view {}."),
                &[Command::Plans],
            ),
        ];
        let costs_width = self.costs_width(desk.area);
        let width_of = |at: usize| match (is_wide, at < NAMES.len()) {
            (true, true) => (desk.area.width - costs_width) / 2,
            (true, false) => costs_width,
            (false, _) => desk.area.width,
        };
        for (at, (pane, chart)) in self.panes.all[1..].iter_mut().zip(&self.charts).enumerate() {
            pane.table.fill(
                vec![Column::new("").elastic(10), Column::new("").elastic(4), Column::new("")],
                rows(chart, width_of(at).into()),
            );
            (pane.name, pane.note) = (
                chart.name.into(),
                join_with_dots([
                    self.period.map(|it| it.to_string()),
                    Some(chart.headline.clone()),
                ]),
            );
            pane.text = vec![
                advice
                    .get(at)
                    .cloned()
                    .unwrap_or(quiet(tr!("There is nothing to show yet.")).into()),
            ];
        }
        Ok(())
    }

    fn move_by(&mut self, _: ViewContext, rows: isize) -> Result<()> {
        self.panes.focused_mut().table.move_by(rows);
        Ok(())
    }

    fn filter(&self) -> &str {
        ""
    }

    fn set_filter(&mut self, _: ViewContext, _: &str) -> Result<()> {
        Err(error!("the figures cover all requests, so --filter cannot be used"))
    }
}
