//! Records what a fitter has written in a row of a feedback workbook. A row is recorded only once,
//! however often it is imported.

use crate::language::phrase;
use crate::work::requests::order;
use chrono::NaiveDate;
use itertools::Itertools;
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
use crate::model::check::{NO, YES};
use crate::model::date::Moment;
use crate::model::entity::{Id, Ref};
use crate::model::fingerprint::{Fingerprint, Fingerprinter};
use crate::model::initials::NameWithInitials;
use crate::model::quantity::{HOUR, Quantity};
use crate::model::status::ActivityState;
use crate::model::status::Workflow;
use crate::model::text::or_empty;
use crate::model::text::{fold, join};
use crate::store::Db;
use crate::work::plant::register::Register;
use crate::work::requests::status_change::is_missed;
use crate::work::requests::{note, request};
use crate::work::schedule::booking::{self};
use crate::work::schedule::people::PersonId;
use crate::work::schedule::{people, performers};
use crate::work::stock;
use crate::work::{Planner, label};

/// Identifies the job or check of a row, and its state when the workbook was written.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct RowKey {
    /// Distinguishes this workbook from others that list the same job.
    pub workbook: Fingerprint,
    /// The first day that the workbook is for.
    pub first_day: NaiveDate,
    pub activity: Id<Activity>,
    pub is_check: bool,
    /// The fingerprint of the job or the check, used to notice that it has changed.
    pub state: Fingerprint,
}

const DAY_IN_KEY: &str = "%Y%m%d";

impl std::fmt::Display for RowKey {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let kind = if self.is_check { "c" } else { "a" };
        let Self { workbook, first_day, activity, state, .. } = self;
        write!(
            f,
            "{kind}-{}-{state}-{workbook}-{}",
            activity.instance().0,
            first_day.format(DAY_IN_KEY)
        )
    }
}

impl RowKey {
    pub fn scheduled_day(self, db: &Db) -> Result<Option<NaiveDate>> {
        Ok(if db.exists(self.activity)? {
            when_done::scheduled_start(db, self.activity.into())?.map(Moment::day)
        } else {
            None
        })
    }

    pub fn read(text: &str) -> Option<Self> {
        let [kind, activity, state, workbook, day] = Vec::from_iter(text.trim().split('-'))[..]
        else {
            return None;
        };
        let activity = Id::new(crate::model::entity::Instance(activity.parse().ok()?));
        Some(Self {
            workbook: workbook.parse().ok()?,
            first_day: NaiveDate::parse_from_str(day, DAY_IN_KEY).ok()?,
            activity,
            is_check: kind == "c",
            state: state.parse().ok()?,
        })
    }
}

/// A fingerprint of a job's text, affected items and resources. Rescheduling or reassigning the job does not change it.
pub fn state_of_job(db: &Db, id: Id<Activity>) -> Result<Fingerprint> {
    let lines = activity_lines(db, &[id])?;
    let mut state = Fingerprinter::new(&db.site_id()?);
    state.text(&lines[0].step.name).text(&or_empty(lines[0].step.description.as_ref()));
    for need in Needs::of_activities(db, &lines)?.counted_for(id) {
        state.text(&need.name).text(&or_empty(need.quantity.as_ref()));
    }
    if let Some(request) = order::request_of(db, id.into(), None)? {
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
    /// Whether the job is done. None if the row does not say.
    pub is_done: Option<bool>,
    pub when: Option<Moment>,
    pub names: Vec<String>,
    /// The total hours of all the people in `names`.
    pub hours: Option<Decimal>,
    /// The parts used, each written as PART=QTY.
    pub parts: Vec<String>,
    pub used_no_parts: bool,
    pub result: Option<String>,
    pub findings: Option<String>,
}

impl Answers {
    fn says_done(&self) -> bool {
        self.is_done == Some(true)
    }

    fn fingerprint(&self) -> Fingerprint {
        let Self { is_done, when, names, hours, parts, used_no_parts, result, findings } = self;
        let texts = [
            or_empty(*is_done),
            used_no_parts.to_string(),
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
    /// The row was not recorded, because its job or check has changed. The text gives the reason.
    Changed(String),
    /// The row conflicts with the store. It may be a correction or be out of date, so the planner must decide. The text
    /// describes the difference.
    Disputed(String),
    /// The row's hours may include the hours already booked, or be additional hours. The planner must decide.
    DisputedHours(String),
}

/// The planner's decision on a disputed row: its values replace those in the store, or its hours are added.
#[derive(Clone, Copy, PartialEq)]
pub enum DisputeDecision {
    Replace,
    Add,
}

/// The key of the record that says this row completed its job.
fn completion_mark(key: RowKey) -> String {
    format!("{key}-done")
}

fn rows_imported(
    db: &Db,
    activity: Id<Activity>,
    row_key: &str,
) -> Result<Vec<(Id<FeedbackRow>, FeedbackRow)>> {
    let rows = db.referring(FeedbackRow::activity, activity)?.into_iter();
    Ok(rows
        .filter(|(_, row)| row.row_key == row_key)
        .sorted_by_key(|(id, _)| id.instance())
        .collect())
}

pub fn was_imported(db: &Db, key: RowKey) -> Result<bool> {
    Ok(db.exists(key.activity)? && !rows_imported(db, key.activity, &key.to_string())?.is_empty())
}

/// If the job was cancelled or closed without being done, the reason why nothing can be recorded for it. A job that was
/// cancelled only because it seemed to be missed still accepts feedback.
fn reason_if_dropped(
    db: &Db,
    workflow: &Workflow,
    activity: Id<Activity>,
) -> Result<Option<String>> {
    let request = order::request_of(db, activity.into(), None)?;
    let last = request.map(|id| db.history(id)).transpose()?.and_then(|mut history| history.pop());
    let status = match last {
        Some(last) if is_missed(&last) => return Ok(None),
        Some(last)
            if workflow.is_closed(Some(&last.status))
                && !workflow.is_completed(Some(&last.status)) =>
        {
            last.status.shown().to_owned()
        }
        _ if db.state(activity)? == ActivityState::Cancelled => {
            language::word(ActivityState::Cancelled.word()).to_owned()
        }
        _ => return Ok(None),
    };
    Ok(Some(tr!("its job is already {status}", status)))
}

impl Planner<'_, '_> {
    pub fn take_feedback(
        &mut self,
        key: RowKey,
        answers: &Answers,
        settlement: Option<DisputeDecision>,
    ) -> Result<RowOutcome> {
        let (db, row_key, fingerprint) = (self.db(), key.to_string(), answers.fingerprint());
        if !db.exists(key.activity)? {
            return Ok(RowOutcome::Changed(tr!("its job is not in this store").into()));
        }
        let earlier = rows_imported(db, key.activity, &row_key)?;
        match earlier.iter().rev().position(|(_, row)| row.answers == fingerprint) {
            Some(0) => return Ok(RowOutcome::AlreadyRecorded),
            Some(_) if settlement.is_none() => {
                return Ok(RowOutcome::Disputed(
                    tr!(
                        "the row repeats values that were corrected in a later copy of the workbook"
                    )
                    .into(),
                ));
            }
            _ => {}
        }
        if let Some(reason) = reason_if_dropped(db, &self.settings.workflow, key.activity)? {
            return Ok(RowOutcome::Changed(reason));
        }
        let outcome = match key.is_check {
            true => self.take_result(key, answers, !earlier.is_empty() || settlement.is_some())?,
            false => self.take_work(key, answers, settlement)?,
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
        let ticked = answers
            .is_done
            .filter(|_| check.answer == AnswerKind::YesOrNo)
            .map(|is_yes| if is_yes { YES } else { NO }.to_owned());
        if let Some(typed) = answers.result.clone().or(ticked) {
            let is_other =
                check.result.is_some() && check.result != check.question().read_result(&typed)?;
            if is_other && !is_correction {
                return Ok(RowOutcome::Disputed(tr!(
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

    fn take_work(
        &mut self,
        key: RowKey,
        answers: &Answers,
        settlement: Option<DisputeDecision>,
    ) -> Result<RowOutcome> {
        let (db, id) = (self.db(), key.activity);
        if answers.result.is_some() {
            return Err(error!("a result belongs in the row of its check")
                .hint(phrase!("move it to a row below, or write it under Findings")));
        }
        let is_correction = db.state(id)? == ActivityState::Completed;
        if is_correction && rows_imported(db, id, &completion_mark(key))?.is_empty() {
            let status = language::word(ActivityState::Completed.word());
            return Ok(RowOutcome::Changed(tr!("its job is already {status}", status)));
        }
        if state_of_job(db, id)? != key.state {
            return Ok(RowOutcome::Changed(tr!("its job has been changed").into()));
        }
        if is_correction && answers.is_done == Some(false) {
            return Ok(RowOutcome::Changed(
                tr!("an earlier import completed this job; reopen the job on the desk").into(),
            ));
        }
        let parties = self.workers_of(id, &answers.names)?;
        let people = Vec::from_iter(parties.iter().filter_map(|&who| Ref::from(who).to()));
        let replaced = match own_or_disputed_bookings(db, key, answers, &people)? {
            (own, None) => own,
            (_, Some(dispute)) => match settlement {
                None => return Ok(RowOutcome::DisputedHours(dispute.in_words)),
                Some(DisputeDecision::Replace) => dispute.all,
                Some(DisputeDecision::Add) => dispute.of_same_people,
            },
        };
        for booking in replaced {
            self.remove(booking)?;
            self.sync_hours_with_bookings(id)?;
        }
        let scheduled =
            when_done::scheduled_end(db, id.into())?.filter(|end| !end.is_after(self.now));
        let day = match answers.when {
            Some(when) => when.day(),
            None => when_done::scheduled_start(db, id.into())?
                .filter(|_| scheduled.is_some())
                .map_or(self.today(), Moment::day),
        };
        let labour = self.book_feedback(key, answers, &people, day)?;
        if !answers.says_done() {
            if !answers.parts.is_empty() {
                self.warn(tr!(
                    "the parts for {name} are taken from stock only when its row is marked as done",
                    name = label::short(db, id)?
                ));
            }
            self.note_once(id, answers.findings.clone())?;
            return Ok(RowOutcome::Recorded);
        }
        let completion = Completion {
            when: answers
                .when
                .map_or(if scheduled.is_some() { When::AsScheduled } else { When::Now }, When::At),
            by: parties.first().copied(),
            note: answers.findings.clone(),
            used: self.parts_used(id, answers)?.into_iter().chain(labour).collect(),
            ..Completion::default()
        };
        if is_correction {
            self.correct_completion(id, completion)?;
        } else {
            self.complete(&[id.into()], completion)?;
            self.tx.insert(FeedbackRow {
                activity: id,
                row_key: completion_mark(key),
                answers: answers.fingerprint(),
            })?;
        }
        Ok(RowOutcome::Recorded)
    }

    /// Returns the parts used that differ from the plan. If an earlier copy of the row listed a part and this copy does
    /// not, the part goes back to its planned quantity.
    fn parts_used(&mut self, id: Id<Activity>, answers: &Answers) -> Result<Vec<Used>> {
        let db = self.db();
        let mut planned = done::planned_use(db, &*self.supply_before()?, id)?;
        let recorded = done::read(db, id)?.map(|it| it.used);
        for (part, quantity) in stock::issued_by_hand(db, id)? {
            planned = done::with_stated(planned, &[Used::issued(db, part, quantity, None)?]);
        }
        let none_of = |line: &Used| Used {
            quantity: Some(Quantity { amount: 0.0, unit: String::new() }),
            ..line.clone()
        };
        let is_part = |line: &&Used| line.part.is_some();
        let mut used: Vec<Used> =
            answers.parts.iter().map(|text| Used::read_part(db, text)).try_collect()?;
        let as_planned =
            planned.iter().filter(is_part).filter(|_| answers.used_no_parts || recorded.is_some());
        let others =
            as_planned.map(|line| if answers.used_no_parts { none_of(line) } else { line.clone() });
        for line in others.chain(recorded.iter().flatten().filter(is_part).map(none_of)) {
            if !used.iter().any(|stated| stated.is_same_resource(&line)) {
                used.push(line);
            }
        }
        Ok(used)
    }

    /// The people named in the row or, if it names nobody, the people assigned to the activity.
    fn workers_of(&mut self, activity: Id<Activity>, names: &[String]) -> Result<Vec<Party>> {
        if names.is_empty() {
            return Ok(performers::of(self.db(), activity)?.into_iter().map(|it| it.who).collect());
        }
        names.iter().map(|name| self.worker_named(name)).collect()
    }

    /// Finds a person, or adds one, because a contractor's people may not be in the register yet. A name that differs
    /// from a known name by one letter is refused as a likely misspelling.
    fn worker_named(&mut self, name: &str) -> Result<Party> {
        let refusal = match people::find(self.db(), name) {
            Err(error) if error.kind == ErrorKind::NotFound => error,
            found => return found,
        };
        let known = Register::People.unsorted(self.db())?;
        let initials = NameWithInitials::read(name);
        if let Ok(only) = known
            .iter()
            .filter(|it| initials.as_ref().is_some_and(|short| short.fits(&it.key)))
            .exactly_one()
        {
            return only.item.try_into();
        }
        if known.iter().any(|it| strsim::osa_distance(&fold(&it.key), &fold(name)) <= 1) {
            return Err(refusal);
        }
        self.warn(tr!("{name} was not in the register of people, and has been entered", name));
        self.find_or_add(Register::People, name)?.try_into()
    }

    /// Books the row's hours, divided equally among `people`. If no people are known, it instead returns the hours as a
    /// line for the record of work done.
    fn book_feedback(
        &mut self,
        key: RowKey,
        answers: &Answers,
        people: &[PersonId],
        day: NaiveDate,
    ) -> Result<Option<Used>> {
        let (db, activity) = (self.db(), key.activity);
        let Some(hours) = answers.hours else { return Ok(None) };
        if people.is_empty() {
            let planned = done::as_planned(db, &*self.supply_before()?, activity)?;
            let labour = Vec::from_iter(planned.into_iter().filter(|line| line.hours().is_some()));
            let quantity = Some(Quantity { amount: amount::approximate(hours), unit: HOUR.into() });
            return match &labour[..] {
                [only] if answers.says_done() => Ok(Some(Used { quantity, ..only.clone() })),
                _ => Err(error!("the hours need the name of the person who worked them")),
            };
        }
        let typed_in = bookings_by_row(db, key)?.into_iter().filter(|it| it.row_key.is_none());
        if typed_in.map(|it| it.booking.hours).sum::<Decimal>() == hours {
            return Ok(None);
        }
        let hours = (hours / Decimal::from(people.len())).round_dp(booking::HOUR_DECIMALS);
        for &person in people {
            self.put_booking(
                None,
                Booking { activity, person, day, hours, hours_left: None, rate: None },
            )?;
            let newest = booking::of_activity(db, activity)?
                .into_iter()
                .map(|(id, _)| id)
                .max_by_key(|id| id.instance());
            if let Some(booking) = newest {
                self.tx.insert(FeedbackBooking { booking, row_key: key.to_string() })?;
            }
        }
        Ok(None)
    }
}

struct BookedHours {
    id: Id<Booking>,
    booking: Booking,
    /// The workbook row that made the booking. None if the booking was typed in.
    row_key: Option<String>,
}

/// The bookings that earlier imports of this row made, and the bookings typed in from the workbook's first day on.
fn bookings_by_row(db: &Db, key: RowKey) -> Result<Vec<BookedHours>> {
    let mut found = Vec::new();
    for (id, booking) in booking::of_activity(db, key.activity)? {
        let row_key = db.referring(FeedbackBooking::booking, id)?.pop().map(|(_, it)| it.row_key);
        if row_key.as_ref().map_or(booking.day >= key.first_day, |it| *it == key.to_string()) {
            found.push(BookedHours { id, booking, row_key });
        }
    }
    Ok(found)
}

struct DisputedHours {
    in_words: String,
    all: Vec<Id<Booking>>,
    /// The bookings that earlier imports of the row made for people whom the row still names.
    of_same_people: Vec<Id<Booking>>,
}

/// Returns either the bookings that this row made earlier, which are to be replaced, or a dispute. There is a dispute
/// if the row may or may not include hours that are already booked: other people's hours from another copy of the
/// workbook, or typed-in hours with a different total.
fn own_or_disputed_bookings(
    db: &Db,
    key: RowKey,
    answers: &Answers,
    people: &[PersonId],
) -> Result<(Vec<Id<Booking>>, Option<DisputedHours>)> {
    let booked = bookings_by_row(db, key)?;
    let (own, others): (Vec<_>, Vec<_>) =
        booked.iter().partition(|it| it.row_key.is_some() && people.contains(&it.booking.person));
    let (own, sum) = (
        own.iter().map(|it| it.id).collect_vec(),
        others.iter().map(|it| it.booking.hours).sum::<Decimal>(),
    );
    let is_typed_in_already =
        others.iter().all(|it| it.row_key.is_none()) && Some(sum) == answers.hours;
    let Some(hours) = answers.hours.filter(|_| !others.is_empty() && !is_typed_in_already) else {
        return Ok((own, None));
    };
    let who = join(
        label::shorts(db, &others.iter().map(|it| it.booking.person).unique().collect_vec())?,
        ", ",
    );
    let in_words =
        tr!("{sum} h of {who} are booked here, and the row has {hours} h", sum, who, hours);
    Ok((
        Vec::new(),
        Some(DisputedHours {
            in_words,
            all: booked.iter().map(|it| it.id).collect(),
            of_same_people: own,
        }),
    ))
}
