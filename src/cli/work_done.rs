//! The commands that say who is to do work, and what they have done: `assign`, `book` and `complete`.

use rust_decimal::Decimal;

use super::{Context, output};
use crate::error::{Result, error};
use crate::language::{self, Phrase, phrase, tr};
use crate::model::arm::{Activity, Booking};
use crate::model::date::{DateDirection, Moment};
use crate::model::entity::{Id, Ref};
use crate::model::status::ActivityState;
use crate::model::text::{few, filled};
use crate::store::Db;
use crate::work::activities::{activity, done};
use crate::work::requests::request;
use crate::work::requests::status::StatusChange;
use crate::work::schedule::people::{self, PersonId};
use crate::work::schedule::{booking, performers};
use crate::work::{Done, label};

/// Say who is to do a request or an activity, in place of anyone else. Proposals keep to it
#[derive(clap::Args)]
#[command(after_help = "Example:\n  wrenchdesk assign WR-12 \"Ann Fox\" \"Bob Lee\"")]
pub struct Assign {
    id: String,
    /// People, or a crew
    #[arg(required_unless_present = "nobody", value_name = "NAME")]
    names: Vec<String>,
    /// Take everyone off it
    #[arg(long, conflicts_with = "names")]
    nobody: bool,
}

/// Book hours that someone has worked. The activity is started if it was not
#[derive(clap::Args)]
#[command(after_help = "Example:\n  wrenchdesk book WR-12 --who \"Ann Fox\" --hours 3 --left 2")]
pub struct Book {
    /// An activity, or a request where it is clear which of its activities is meant
    id: String,
    #[arg(long, value_name = "NAME")]
    who: String,
    /// Such as 3, 2.5, 1:30 or 45m
    #[arg(long, value_name = "H", allow_negative_numbers = true)]
    hours: String,
    /// The hours of labour that are still to do [default: what was left, less these]
    #[arg(long, value_name = "H", allow_negative_numbers = true)]
    left: Option<String>,
    /// The day of the work; for a night shift, the day that it began [default: today]
    #[arg(long, value_name = "DATE", allow_hyphen_values = true)]
    on: Option<String>,
}

/// Complete a request or an activity, with the planned hours where none are booked, and the planned parts
#[derive(clap::Args)]
#[command(after_help = "Example:\n  wrenchdesk complete WR-12 --at \"yesterday 14:40\"")]
pub struct Complete {
    /// A request is completed with all its activities, and the last activity completes its request
    id: String,
    /// When it was done [default: now]
    #[arg(long, value_name = "TIME", allow_hyphen_values = true)]
    at: Option<String>,
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    note: Option<String>,
}

impl Assign {
    pub fn run(self, context: &Context) -> Result<()> {
        let outcome = context.open()?.change(|planner| {
            let item = request::find_work(planner.db(), &self.id)?;
            let parties = self.names.iter().map(|name| planner.party_named(name));
            let parties = parties.collect::<Result<Vec<_>>>()?;
            planner.set_performers(item, &parties)?;
            let who = if parties.is_empty() {
                phrase!("nobody")
            } else {
                label::several(planner.db(), &parties)?
            };
            Ok(Done::on(
                item,
                phrase!("Assigned {who} to {name}", who, name = label::short(planner.db(), item)?),
            ))
        })?;
        output::outcome(&outcome);
        Ok(())
    }
}

impl Book {
    pub fn run(self, context: &Context) -> Result<()> {
        let mut site = context.open()?;
        let read = |flag: &str, text: &str| -> Result<Decimal> {
            booking::read_hours(text).map_err(|error| error.within(flag))
        };
        let hours = read("--hours", &self.hours)?;
        let hours_left = self.left.as_ref().map(|text| read("--left", text)).transpose()?;
        let day = match &self.on {
            Some(text) => {
                site.calendar().day(text, DateDirection::Back).map_err(|it| it.within("--on"))?
            }
            None => site.today(),
        };
        let outcome = site.change(|planner| {
            let item = request::find_work(planner.db(), &self.id)?;
            let who = planner.party_named(&self.who)?;
            let person = people::as_person(planner.db(), who)?;
            let activity = worked_on(planner.db(), item, person)?;
            planner.book(None, Booking { activity, person, day, hours, hours_left, rate: None })?;
            let booked = phrase!(
                "Booked {hours} h of {person}",
                hours,
                person = label::short(planner.db(), person)?
            );
            planner.after_booking(activity, day, &booked)
        })?;
        output::outcome(&outcome);
        Ok(())
    }
}

/// The activity that hours on a request are meant for: its only one that is still to be done or, of several,
/// the only one that is started, or else the only one that is this person's.
fn worked_on(db: &Db, item: Ref, person: PersonId) -> Result<Id<Activity>> {
    let Some(request) = item.to() else { return Ok(Id::new(item.instance)) };
    let all = activity::of_request(db, request)?;
    let pending = activity::pending(db, item)?;
    let (mut started, mut theirs) = (Vec::new(), Vec::new());
    for &id in &pending {
        if db.state(id)? == ActivityState::Started {
            started.push(id);
        }
        if performers::of(db, id)?.iter().any(|assigned| assigned.who == person.into()) {
            theirs.push(id);
        }
    }
    if let Some(&only) = [&all, &pending, &started, &theirs]
        .into_iter()
        .find_map(|it| it.first().filter(|_| it.len() == 1))
    {
        return Ok(only);
    }
    let name = label::short(db, item)?;
    if all.is_empty() {
        return Err(error!("{name} has no activity to book hours on", name)
            .hint(tr!("`wrenchdesk estimate` adds one")));
    }
    Err(error!("{name} has several activities", name)
        .hint(tr!("say which: {all}", all = few(&label::shorts(db, &all)?))))
}

impl Complete {
    pub fn run(self, context: &Context) -> Result<()> {
        let mut site = context.open()?;
        let at = match &self.at {
            Some(text) => site.moment(text).map_err(|error| error.within("--at"))?,
            None => Moment::Time(site.clock.now()),
        };
        let outcome = site.change(|planner| {
            let item = request::find_work(planner.db(), &self.id)?;
            let name = label::short(planner.db(), item)?;
            let activities = activity::pending(planner.db(), item)?;
            let requests = match item.to() {
                Some(request) => vec![request],
                None if activities.is_empty() => {
                    return Err(error!(
                        "{name} is already {status}",
                        name,
                        status = language::word(planner.db().state(Id::new(item.instance))?.word())
                    ));
                }
                None => done::requests_finished_by(planner.db(), planner.settings, &activities)?,
            };
            let note = self.note.as_deref().and_then(filled);
            let change = StatusChange {
                at: Some(at),
                ..planner.status_now(ActivityState::Completed.word(), note)?
            };
            planner.complete_as_planned(&activities, &change)?;
            planner.complete_requests(&requests, &change)?;
            if activities.is_empty()
                && let Some(note) = &change.note
            {
                planner.note_all(&[item], note)?;
            }
            let mut names = label::shorts(planner.db(), &activities)?;
            names.extend(label::shorts(planner.db(), &requests)?);
            let names = Phrase::few_names(&names);
            let summary = match self.at {
                Some(_) => {
                    phrase!("Completed {names} as of {time}", names, time = at.to_the_minute())
                }
                None => phrase!("Completed {names}", names),
            };
            Ok(Done::on(item, summary))
        })?;
        output::outcome(&outcome);
        Ok(())
    }
}
