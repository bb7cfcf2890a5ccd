//! Recording what a fitter has written into a row of a feedback workbook, once, however often it is imported.

use rust_decimal::Decimal;

use super::checks;
use super::completion::Completion;
use super::done::{self, Used};
use super::needs::Needs;
use super::outline::activity_lines;
use super::when_done::{self, When};
use crate::error::{ErrorKind, Result, error};
use crate::language::{self, tr};
use crate::model::amount;
use crate::model::arm::*;
use crate::model::date::Moment;
use crate::model::entity::{Id, Ref};
use crate::model::fingerprint::{Fingerprint, Fingerprinter};
use crate::model::quantity::{HOUR, Quantity};
use crate::model::status::ActivityState;
use crate::model::text::or_empty;
use crate::store::Db;
use crate::work::plant::register::Register;
use crate::work::plant::usage;
use crate::work::requests::{note, request};
use crate::work::schedule::booking::{self, HoursWorked};
use crate::work::schedule::{people, performers};
use crate::work::{Planner, label};

/// What a row is about, as that was when the workbook was written.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct RowKey {
    pub workbook: Fingerprint,
    pub activity: Id<Activity>,
    pub is_check: bool,
    /// Of the job, or of the check.
    pub state: Fingerprint,
}

impl std::fmt::Display for RowKey {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let kind = if self.is_check { "c" } else { "a" };
        write!(f, "{kind}-{}-{}-{}", self.activity.instance().0, self.state, self.workbook)
    }
}

impl RowKey {
    pub fn scheduled_day(self, db: &Db) -> Result<Option<chrono::NaiveDate>> {
        Ok(if db.exists(self.activity)? {
            when_done::scheduled_start(db, self.activity.into())?.map(Moment::day)
        } else {
            None
        })
    }

    pub fn read(text: &str) -> Option<Self> {
        let [kind, activity, state, workbook] = Vec::from_iter(text.trim().split('-'))[..] else {
            return None;
        };
        let activity = Id::new(crate::model::entity::Instance(activity.parse().ok()?));
        Some(Self {
            workbook: workbook.parse().ok()?,
            activity,
            is_check: kind == "c",
            state: state.parse().ok()?,
        })
    }
}

/// Covers what is to be done, to what, and with what. A job that is only moved or given to someone else is the same.
pub fn state_of_job(db: &Db, id: Id<Activity>) -> Result<Fingerprint> {
    let lines = activity_lines(db, &[id])?;
    let mut state = Fingerprinter::new(&db.site_id()?);
    state.text(&lines[0].step.name).text(&or_empty(lines[0].step.description.as_ref()));
    for need in Needs::of_activities(db, &lines)?.counted_for(id) {
        state.text(&need.name).text(&or_empty(need.quantity.as_ref()));
    }
    if let Some(request) = usage::request_of(db, id.into(), None)? {
        request::read(db, request)?
            .affected
            .iter()
            .for_each(|it| _ = state.number(it.instance.0.unsigned_abs()));
    }
    Ok(state.finish())
}

pub fn state_of_check(db: &Db, check: &CheckLine) -> Result<Fingerprint> {
    Ok(Fingerprinter::new(&db.site_id()?)
        .text(&language::in_english(|| check.question().line()))
        .finish())
}

/// What was written into a row.
#[derive(Debug, Default, PartialEq)]
pub struct Answers {
    pub is_done: bool,
    pub when: Option<Moment>,
    pub names: Vec<String>,
    /// Of all those people together.
    pub hours: Option<Decimal>,
    /// Each as PART=QTY.
    pub parts: Vec<String>,
    pub result: Option<String>,
    pub findings: Option<String>,
}

impl Answers {
    fn fingerprint(&self) -> Fingerprint {
        let Self { is_done, when, names, hours, parts, result, findings } = self;
        let texts = [
            is_done.to_string(),
            or_empty(*when),
            names.join(";"),
            or_empty(*hours),
            parts.join(";"),
            or_empty(result.as_ref()),
            or_empty(findings.as_ref()),
        ];
        Fingerprint::of(&texts.join("\n"))
    }
}

pub enum RowOutcome {
    Recorded,
    AlreadyRecorded,
    /// It was not recorded, for this reason.
    Changed(String),
}

impl Planner<'_, '_> {
    pub fn take_feedback(&mut self, key: RowKey, answers: &Answers) -> Result<RowOutcome> {
        let (db, row_key, fingerprint) = (self.db(), key.to_string(), answers.fingerprint());
        if !db.exists(key.activity)? {
            return Ok(RowOutcome::Changed(tr!("its job is not in this store").into()));
        }
        let mut earlier = db.referring(FeedbackRow::activity, key.activity)?;
        earlier.retain(|(_, row)| row.row_key == row_key);
        if earlier.iter().any(|(_, row)| row.answers == fingerprint) {
            return Ok(RowOutcome::AlreadyRecorded);
        }
        let outcome = match key.is_check {
            true => self.take_result(key, answers, !earlier.is_empty())?,
            false => self.take_work(key, answers)?,
        };
        if let RowOutcome::Recorded = outcome {
            self.tx.insert(FeedbackRow {
                activity: key.activity,
                row_key,
                answers: fingerprint,
            })?;
        }
        Ok(outcome)
    }

    fn take_result(
        &mut self,
        key: RowKey,
        answers: &Answers,
        is_correction: bool,
    ) -> Result<RowOutcome> {
        let db = self.db();
        let is_meant =
            |(_, check): &(_, CheckLine)| state_of_check(db, check).is_ok_and(|it| it == key.state);
        let Some((id, check)) = checks::of(db, key.activity)?.into_iter().find(is_meant) else {
            return Ok(RowOutcome::Changed(tr!("its check has been changed or removed").into()));
        };
        // A tick under "Done" answers a check that asks for yes or no.
        let ticked = (answers.is_done && check.answer == AnswerKind::YesOrNo)
            .then(|| crate::model::check::YES.to_owned());
        if let Some(typed) = answers.result.clone().or(ticked) {
            let is_other =
                check.result.is_some() && check.result != check.question().read_result(&typed)?;
            if is_other && !is_correction {
                return Ok(RowOutcome::Changed(tr!(
                    "its check has the result {result} here",
                    result = check.result_shown()
                )));
            }
            self.set_results(&[(id, typed)])?;
        }
        self.note_once(
            key.activity,
            answers.findings.as_ref().map(|text| format!("{}: {text}", check.name)),
        )?;
        Ok(RowOutcome::Recorded)
    }

    fn note_once(&mut self, activity: Id<Activity>, text: Option<String>) -> Result<()> {
        let known = note::on(self.db(), activity)?;
        let new = text.filter(|text| known.iter().all(|note| note.text != *text));
        new.map_or(Ok(()), |text| self.add_note(activity.into(), &text))
    }

    /// Why a row's work cannot be recorded. Work that this very row has completed may be corrected.
    fn change_since(&self, key: RowKey, is_completed_by_row: bool) -> Result<Option<String>> {
        let (db, workflow) = (self.db(), &self.settings.workflow);
        let state = db.state(key.activity)?;
        let request = usage::request_of(db, key.activity.into(), None)?;
        let status = request.map(|id| db.status(id)).transpose()?.flatten();
        let is_dropped =
            workflow.is_closed(status.as_ref()) && !workflow.is_completed(status.as_ref());
        let closed_as = match status.as_ref().filter(|_| is_dropped) {
            Some(status) => Some(status.shown()),
            None if state.is_pending()
                || (state == ActivityState::Completed && is_completed_by_row) =>
            {
                None
            }
            None => Some(language::word(state.word())),
        };
        Ok(match closed_as {
            Some(status) => Some(tr!("its job is already {status}", status)),
            None => (state_of_job(db, key.activity)? != key.state)
                .then(|| tr!("its job has been changed").into()),
        })
    }

    fn take_work(&mut self, key: RowKey, answers: &Answers) -> Result<RowOutcome> {
        let (db, id) = (self.db(), key.activity);
        let completion_mark = format!("{key}-done");
        let is_correction = db
            .referring(FeedbackRow::activity, id)?
            .iter()
            .any(|(_, row)| row.row_key == completion_mark)
            && db.state(id)? == ActivityState::Completed;
        if let Some(reason) = self.change_since(key, is_correction)? {
            return Ok(RowOutcome::Changed(reason));
        }
        if is_correction && !answers.is_done {
            return Ok(RowOutcome::Changed(
                tr!("an earlier import has completed its job, so reopen that on the desk").into(),
            ));
        }
        let parties: Vec<Party> =
            answers.names.iter().map(|name| self.worker_named(name)).collect::<Result<_>>()?;
        let scheduled =
            when_done::scheduled_end(db, id.into())?.filter(|end| !end.is_after(self.now));
        let day = match answers.when {
            Some(when) => when.day(),
            None => when_done::scheduled_start(db, id.into())?
                .filter(|_| scheduled.is_some())
                .map_or(self.today(), Moment::day),
        };
        let mut used: Vec<Used> =
            answers.parts.iter().map(|text| Used::read_part(db, text)).collect::<Result<_>>()?;
        used.extend(self.book_feedback(key, answers, &parties, day)?);
        if !answers.is_done {
            if !answers.parts.is_empty() {
                self.warn(tr!(
                    "the parts of {name} are taken once its row says that it is done",
                    name = label::short(db, id)?
                ));
            }
            self.note_once(id, answers.findings.clone())?;
            return Ok(RowOutcome::Recorded);
        }
        let when = answers
            .when
            .map_or(if scheduled.is_some() { When::AsScheduled } else { When::Now }, When::At);
        let completion = Completion {
            when,
            by: parties.first().copied(),
            note: answers.findings.clone(),
            used,
            ..Completion::default()
        };
        if is_correction {
            self.correct_completion(id, completion)?;
        } else {
            self.complete(&[id.into()], completion)?;
            self.tx.insert(FeedbackRow {
                activity: id,
                row_key: completion_mark,
                answers: answers.fingerprint(),
            })?;
        }
        Ok(RowOutcome::Recorded)
    }

    /// A contractor's people may not be in the register yet.
    fn worker_named(&mut self, name: &str) -> Result<Party> {
        match people::find(self.db(), name) {
            Err(error) if error.kind == ErrorKind::NotFound => {
                self.warn(tr!(
                    "{name} was not in the register of people, and has been entered",
                    name
                ));
                self.find_or_add(Register::People, name)?.try_into()
            }
            found => found,
        }
    }

    /// Books the hours, in place of those that the row gave before. If it is not known which people worked them, they
    /// are returned as a line for the record of the work.
    fn book_feedback(
        &mut self,
        key: RowKey,
        answers: &Answers,
        named: &[Party],
        day: chrono::NaiveDate,
    ) -> Result<Option<Used>> {
        let (db, activity, row_key) = (self.db(), key.activity, key.to_string());
        for (id, _) in booking::of_activity(db, activity)? {
            if db
                .referring(FeedbackBooking::booking, id)?
                .iter()
                .any(|(_, it)| it.row_key == row_key)
            {
                self.remove(id)?;
                self.follow_bookings(activity)?;
            }
        }
        let Some(hours) = answers.hours else { return Ok(None) };
        let assigned =
            performers::of(db, activity)?.into_iter().map(|it| it.who).filter(|_| named.is_empty());
        let people = Vec::from_iter(
            named.iter().copied().chain(assigned).filter_map(|who| Ref::from(who).to()),
        );
        if people.is_empty() {
            let planned = done::as_planned(db, &*self.supply_before()?, activity)?;
            let labour = Vec::from_iter(planned.into_iter().filter(|line| line.hours().is_some()));
            let quantity = Some(Quantity { amount: amount::approximate(hours), unit: HOUR.into() });
            return match &labour[..] {
                [only] if answers.is_done => Ok(Some(Used { quantity, ..only.clone() })),
                _ => Err(error!("the hours need the name of the person who worked them")),
            };
        }
        let hours = (hours / Decimal::from(people.len())).round_dp(2);
        for person in people {
            let same_day = booking::of_activity(db, activity)?
                .into_iter()
                .find(|(_, it)| (it.person, it.day) == (person, day));
            // The same hours may have been typed in from the paper already.
            if same_day.is_some_and(|(_, it)| it.hours == hours) {
                continue;
            }
            self.book(
                None,
                &HoursWorked { activity, people: vec![person], day, hours, hours_left: None },
            )?;
            let newest = booking::of_activity(db, activity)?
                .into_iter()
                .map(|(id, _)| id)
                .max_by_key(|id| id.instance());
            if let Some(booking) = newest {
                self.tx.insert(FeedbackBooking { booking, row_key: row_key.clone() })?;
            }
        }
        Ok(None)
    }
}
