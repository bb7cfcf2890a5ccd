//! The `week` command, which prints, proposes, repairs and locks the schedule of a week.

use serde_json::{Value, json};

use super::output::{self, Output};
use super::{Context, day_from_flag};
use crate::error::Result;
use crate::language::{self, Written, in_english, tr};
use crate::model::status::ActivityState;
use crate::model::text::{join, join_with_dots, rounded};
use crate::plan::time::{Minute, monday};
use crate::work::Site;
use crate::work::schedule::people;
use crate::work::schedule::week::{
    Board, DayLoad, LookAhead, Proposal, RequestAndActivity, WeekOrDay, WeekSelection,
};

/// Print a week's schedule; propose, repair or lock it
#[derive(clap::Args)]
#[command(after_help = "Example:\n  wrenchdesk week --propose --accept")]
pub struct WeekCommand {
    /// Any day of the week [default: next week]
    #[arg(allow_hyphen_values = true)]
    date: Option<String>,
    /// Print what the week would be if it were filled from the backlog or, if it is locked, repaired
    #[arg(long)]
    propose: bool,
    /// Save the proposal, and raise the preventive work that it includes
    #[arg(long, requires = "propose")]
    accept: bool,
    /// Save the current schedule as the baseline against which the week is measured
    #[arg(long, conflicts_with = "propose")]
    lock: bool,
    /// Drop the week's baseline
    #[arg(long, conflicts_with_all = ["propose", "lock"])]
    unlock: bool,
    /// Print the load of each craft against its hours for the next 13 weeks
    #[arg(long, conflicts_with_all = ["date", "propose", "lock", "unlock", "who", "filter"])]
    ahead: bool,
    /// List only the work of this person, or of this crew
    #[arg(long, value_name = "NAME")]
    who: Option<String>,
    /// List only the requests that match
    #[arg(long, value_name = "QUERY", allow_hyphen_values = true)]
    filter: Option<String>,
    /// Print one object
    #[arg(long)]
    json: bool,
}

/// The schedule to print: the stored week or a proposal, with the rows that the flags select.
struct Listing<'a> {
    board: &'a Board,
    rows: Vec<RequestAndActivity<'a>>,
    proposal: Option<&'a Proposal>,
}

impl WeekCommand {
    pub fn run(self, context: &Context) -> Result<()> {
        let mut site = context.open()?;
        if self.ahead {
            return print_look_ahead(&site.look_ahead()?, self.json);
        }
        let selection = self.selection(&site)?;
        let monday = selection.days.monday();
        if self.lock || self.unlock {
            let outcome = site.change(|planner| {
                if self.lock { planner.lock_week(monday) } else { planner.unlock_week(monday) }
            })?;
            output::outcome(&outcome);
            if !self.json {
                return Ok(());
            }
        }
        let mut proposal = None;
        if self.propose {
            proposal = Some(output::with_progress(|progress| site.propose(monday, progress))?);
        }
        if let Some(proposal) = &proposal {
            output::report(&proposal.describe());
            if self.accept {
                output::outcome(&site.change(|planner| planner.accept(proposal))?);
            } else if proposal.is_any_change() {
                output::report(tr!("Nothing is stored without --accept."));
            }
        }
        let stored;
        let board = match &proposal {
            Some(proposal) => &proposal.board,
            None => {
                stored = site.board(monday)?;
                &stored
            }
        };
        let listing =
            Listing { board, rows: selection.rows(site.db(), board)?, proposal: proposal.as_ref() };
        if self.json {
            return Output::with(|out| out.document(&in_english(|| listing.json())));
        }
        Output::with(|out| listing.print(&selection.title(site.db())?, selection.is_partial(), out))
    }

    fn selection(&self, site: &Site) -> Result<WeekSelection> {
        let day = match &self.date {
            Some(text) => day_from_flag(site, "DATE", text)?,
            None => monday(site.today()) + chrono::Days::new(7),
        };
        Ok(WeekSelection {
            days: WeekOrDay::Week(day),
            who: self.who.as_ref().map(|name| people::find(site.db(), name)).transpose()?,
            filter: self.filter.as_ref().map(|query| site.condition(query)).transpose()?,
        })
    }
}

fn print_look_ahead(ahead: &LookAhead, is_json: bool) -> Result<()> {
    if !is_json {
        return Output::with(|out| out.sections(ahead.sections()));
    }
    let weeks = ahead.crafts.iter().flat_map(|craft| {
        ahead.mondays.iter().zip(craft.weeks).map(|(monday, week)| {
            json!({
                "craft": craft.name, "monday": monday, "scheduled": hundredths(week.scheduled), "routines": hundredths(week.routines),
                "due": hundredths(week.due), "load": hundredths(week.load()), "available": hundredths(week.available), "over": week.is_over(),
            })
        })
    });
    Output::with(|out| out.document(&Value::from_iter(weeks)))
}

fn wall_clock(time: Minute) -> String {
    time.time().format("%Y-%m-%dT%H:%M").to_string()
}

fn hundredths(hours: f64) -> f64 {
    (hours * 100.0).round() / 100.0
}

impl Listing<'_> {
    /// Lists the backlog: each request's id, its hours, and the reason why it is not scheduled.
    fn left_out(&self) -> Vec<(String, f64, String)> {
        let lines = self.board.backlog(&self.proposal.map(Proposal::misfits).unwrap_or_default());
        lines
            .into_iter()
            .map(|it| (it.job.request.request_id.to_string(), it.hours, it.why.to_string()))
            .collect()
    }

    /// Lists the changes of a proposed repair. Each has the request, the activity, the change and the reason.
    fn changes(&self) -> Vec<[String; 4]> {
        let Some(repair) = self.proposal.filter(|proposal| proposal.is_repair()) else {
            return Vec::new();
        };
        let mut changes = Vec::new();
        for change in repair.changes_to_review() {
            let (what, why) = repair.explain(change);
            changes.push([change.request.to_string(), change.number.to_string(), what, why]);
        }
        changes
    }

    fn json(&self) -> Value {
        let board = self.board;
        let faults = board.faults();
        let activities = self.rows.iter().map(|&(job, item)| {
            let mut spans = Vec::new();
            for (times, who) in board.stints(item) {
                spans.extend(times.iter().map(|it| json!({"start": wall_clock(it.start), "end": wall_clock(it.end), "who": who})));
            }
            let faults = faults.get(&item.id).into_iter().flatten().map(ToString::to_string);
            json!({
                "id": item.number,
                "request": job.request.request_id,
                "asset": Some(&job.request.assets).filter(|assets| !assets.is_empty()),
                "name": item.name,
                "status": item.status.as_deref().unwrap_or(item.state.word()),
                "spans": spans,
                "who": board.who(item),
                "late": job.is_late(item),
                "break_in": board.is_break_in(item),
                "pinned": item.is_pinned,
                "permits": Value::from_iter(item.permits.iter().map(|(name, is_lacking)| json!({"name": name, "lacking": is_lacking}))),
                "faults": Value::from_iter(faults),
            })
        });
        let mut load = Vec::new();
        for (craft, week) in board.roster.crafts.iter().zip(board.load().crafts) {
            for (day, DayLoad { planned, available }) in board.days().zip(week) {
                load.push(json!({"craft": craft.name, "day": day, "planned": hundredths(planned), "available": hundredths(available)}));
            }
        }
        let left_out = self.left_out().into_iter();
        let left_out = left_out.map(|(request, hours, reason)| json!({"request": request, "reason": reason, "hours": hundredths(hours)}));
        let unraised = board.unraised.iter();
        let unraised = unraised.map(|it| json!({"routine": it.routine, "description": it.description, "asset": it.asset, "due": it.due}));
        let changes = self.changes().into_iter();
        let changes = changes.map(|[request, id, change, reason]| json!({"id": id, "request": request, "change": change, "reason": reason}));
        let quality = board.quality();
        json!({ "monday": board.monday,
            "locked": board.lock.is_some(),
            "activities": Value::from_iter(activities),
            "summary": {"hours_filled": hundredths(quality.hours.planned), "hours_available": hundredths(quality.hours.available), "late": quality.late, "split": quality.split},
            "load": load,
            "left_out": Value::from_iter(left_out),
            "not_raised": Value::from_iter(unraised),
            "changes": Value::from_iter(changes),
        })
    }

    /// Prints the week as text. If only a part of the week is selected, the load and the backlog are
    /// left out, because they describe the whole week.
    fn print(&self, title: &str, is_partial: bool, out: &mut Output) -> Result<()> {
        let board = self.board;
        out.line(&join_with_dots([Some(title.into()), board.lock.map(|_| tr!("locked").into())]))?;
        out.table(&self.schedule_rows())?;
        let mut sections =
            vec![(tr!("Changes"), self.changes().into_iter().map(Vec::from).collect())];
        sections.push((tr!("Permits"), board.permits_needed(&self.rows)));
        if !is_partial {
            let unraised = board.unraised.iter();
            let unraised = unraised.map(|it| {
                vec![
                    it.due.written("%a %-d %b").to_string(),
                    it.routine.clone(),
                    it.asset.clone(),
                    it.description.clone(),
                ]
            });
            let left_out = self.left_out().into_iter();
            let left_out = left_out.map(|(request, hours, reason)| {
                vec![request, tr!("{hours} h", hours = rounded(hours)), reason]
            });
            sections.push((tr!("Due, and not raised yet"), unraised.collect()));
            sections.push((tr!("Load, in hours planned/available"), self.load_rows()));
            sections.push((tr!("Backlog"), left_out.collect::<Vec<_>>()));
        }
        for (heading, rows) in sections.into_iter().filter(|(_, rows)| !rows.is_empty()) {
            out.raw("\n")?;
            out.line(heading)?;
            out.table(&rows)?;
        }
        Ok(())
    }

    fn schedule_rows(&self) -> Vec<Vec<String>> {
        let faults = self.board.faults();
        let mut rows = Vec::new();
        for &(job, item) in &self.rows {
            let remarks = [
                Some(item.name.clone()),
                (!item.is(ActivityState::Planned))
                    .then(|| language::word(item.state.word()).into()),
                job.is_late(item).then(|| tr!("late").into()),
                self.board.is_break_in(item).then(|| tr!("break-in").into()),
                faults.get(&item.id).map(|faults| join(faults, ", ")),
                job.shortage(item),
                item.lacking_permits(),
            ];
            rows.push(vec![
                self.board.times_in_words(item),
                job.request.request_id.to_string(),
                item.number.to_string(),
                job.request.assets.clone(),
                join(self.board.who(item), ", "),
                join_with_dots(remarks),
            ]);
        }
        rows
    }

    fn load_rows(&self) -> Vec<Vec<String>> {
        let cell = |day: DayLoad| {
            format!(
                "{}{}/{}",
                if day.is_over() { "!" } else { "" },
                rounded(day.planned),
                rounded(day.available)
            )
        };
        let mut rows = Vec::new();
        for (craft, week) in self.board.roster.crafts.iter().zip(self.board.load().crafts) {
            rows.push([craft.name.clone()].into_iter().chain(week.map(cell)).collect());
        }
        if !rows.is_empty() {
            let days = self.board.days().map(|day| day.written("%a %-d").to_string());
            rows.insert(0, [String::new()].into_iter().chain(days).collect());
        }
        rows
    }
}
