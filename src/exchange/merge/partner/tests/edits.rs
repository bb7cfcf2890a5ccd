//! One random edit, of the kinds that a planner makes.

use std::collections::BTreeSet;

use chrono::Days;
use fastrand::Rng;

use super::picture::{mark_in, marks_of};
use crate::error::Error;
use crate::error::{Result, error};
use crate::model::arm::*;
use crate::model::date::Moment;
use crate::model::entity::{Id, Ref};
use crate::model::quantity::{HOUR, Quantity};
use crate::model::status::ActivityState;
use crate::model::words::{LABOUR, OPERATION, PART, PERFORMER, Priority};
use crate::work::Importing;
use crate::work::activities::activity::{self, Step};
use crate::work::activities::assignment;
use crate::work::activities::completion::Completion;
use crate::work::activities::done::{self, Used};
use crate::work::activities::job_plan::{self, PlanStep};
use crate::work::activities::needs::Needs;
use crate::work::activities::resource::{Need, NeedSource};
use crate::work::plant::place::{self, PlaceEdit};
use crate::work::plant::register::Register;
use crate::work::requests::note;
use crate::work::requests::request::{self, Request};
use crate::work::{Planner, label};
use rust_decimal::Decimal;

const ASSETS: [&str; 3] = ["P-1", "P-2", "P-3"];

/// The text of each status, note and record of work done has a unique number, called its mark, as in "mark 7".
#[derive(Default, Clone)]
pub struct MarksGiven {
    last_number: u32,
    pub recorded: BTreeSet<u32>,
    /// The marks that a site deleted or replaced, or may drop when it resolves a conflict.
    pub deleted: BTreeSet<u32>,
}

pub struct SiteEditor<'a> {
    pub random: &'a mut Rng,
    pub ledger: &'a mut MarksGiven,
    /// This site's number and the number of sites, if only one site may change each kind of fact.
    pub turns: Option<(usize, usize)>,
}

impl SiteEditor<'_> {
    fn number(&mut self) -> u32 {
        self.ledger.last_number += 1;
        self.ledger.last_number
    }

    fn mark(&mut self) -> String {
        let number = self.number();
        self.ledger.recorded.insert(number);
        format!("mark {number}")
    }

    fn any<T>(&mut self, all: Vec<T>) -> Result<T> {
        self.random.choice(all).ok_or_else(|| error!("there is none"))
    }

    /// Returns an error if another site is responsible for the kind of fact with this number.
    fn claim(&self, fact: usize) -> Result<()> {
        match self.turns {
            Some((site, sites)) if fact % sites != site => {
                Err(error!("it is another site's to change"))
            }
            _ => Ok(()),
        }
    }

    fn entry(&mut self, planner: &mut Planner, register: Register, names: &[&str]) -> Result<Ref> {
        // The register may also hold partners' entries of these names, each followed by "@" and its owner.
        let mut all = register.unsorted(planner.db())?;
        all.retain(|it| names.iter().any(|name| it.key.starts_with(&format!("{name}@"))));
        match self.random.choice(all).filter(|_| self.random.bool()) {
            Some(entry) => Ok(entry.item),
            None => planner.find_or_add(register, self.any(names.to_vec())?),
        }
    }

    fn hours(&mut self) -> Option<Quantity> {
        Some(Quantity { amount: self.random.u8(1..5).into(), unit: HOUR.into() })
    }

    /// Makes one random edit, and returns a description of the edit.
    pub fn edit(&mut self, planner: &mut Planner) -> Result<String> {
        let db = planner.db();
        let requests = db.all::<WorkRequest>()?;
        if requests.is_empty() || (requests.len() < 4 && self.random.u8(..12) == 0) {
            let description = Some(format!("Fault {}", self.number()));
            let id = planner.raise(Request {
                description,
                purpose: "corrective".into(),
                ..Request::default()
            })?;
            return Ok(format!("raises {}", label::short(db, id)?));
        }
        if self.random.u8(..10) == 0 {
            return self.edit_entry(planner);
        }
        let request = request::latest(db, self.any(requests)?.0)?;
        let activities = activity::of_request(db, request)?;
        let (item, action) = match self.random.u8(..10) {
            0..4 => (request.into(), self.edit_request(planner, request)?),
            _ if activities.is_empty() || self.random.u8(..6) == 0 => {
                let (order, name) =
                    (Some(planner.order_for(request)?), format!("Step {:04}", self.number()));
                let id = planner.save_activity(None, Step { order, name, ..Step::default() })?;
                (Ref::from(id), "adds".into())
            }
            _ => {
                let id = self.any(activities.clone())?;
                let name = label::short(db, id)?;
                return Ok(format!("{} {name}", self.edit_activity(planner, id, &activities)?));
            }
        };
        Ok(format!("{action} {}", label::short(db, item)?))
    }

    /// If `turns` is set, a site changes only the register entries that it created.
    fn edit_entry(&mut self, planner: &mut Planner) -> Result<String> {
        let (db, is_plan) = (planner.db(), self.random.bool());
        let entry = match is_plan {
            true => self.entry(planner, Register::Methods, &["Service"])?,
            false => self.entry(planner, Register::Assets, &ASSETS)?,
        };
        if planner.tx().is_new(entry) {
            return Ok(format!("raises {}", label::short(db, entry)?));
        }
        if self.turns.is_some() && db.owners()?.is_received(entry.instance) {
            return Err(error!("it is another site's to change"));
        }
        let kind = self.random.u8(..2);
        if let Some(asset) = entry.to::<Asset>() {
            if kind == 0 {
                planner.tx().update(
                    asset,
                    Asset { name: format!("Pump {}", self.number()), ..db.get(asset)? },
                )?;
            } else {
                let location =
                    Id::new(self.entry(planner, Register::Locations, &["Bay", "Yard"])?.instance);
                let place = PlaceEdit {
                    location,
                    role: Some(OPERATION.into()),
                    description: None,
                    start: None,
                    end: None,
                };
                planner.assign_place(place::home(db, asset)?.map(|(id, _)| id), &[entry], place)?;
            }
        } else {
            let parent = Id::new(entry.instance);
            let name = self.any(vec!["Isolate", "Test"])?;
            match job_plan::step_ids(db, parent)?
                .into_iter()
                .find(|&it| db.get(it).unwrap().name == name)
            {
                Some(step) => planner.delete(step.into())?,
                None => {
                    let step = PlanStep {
                        name: name.into(),
                        description: None,
                        duration: None,
                        after: Vec::new(),
                        parent,
                    };
                    planner.save_plan_step(None, step, &[], false)?;
                }
            }
        }
        Ok(format!("edits fact {kind} of {}", label::short(db, entry)?))
    }

    fn edit_request(&mut self, planner: &mut Planner, id: Id<WorkRequest>) -> Result<String> {
        let db = planner.db();
        let mut request = request::read(db, id)?;
        let kind = self.random.usize(..11);
        if kind > 7 {
            return self.edit_history(planner, id.into(), &["issued", "in-hand", "deferred"]);
        }
        self.claim(kind)?;
        match kind {
            0 => request.description = Some(format!("Fault {}", self.number())),
            1 => request.priority = Priority::new(self.random.u8(..5)),
            2 => {
                request.due = Some(planner.today() + Days::new(self.random.u64(..3)))
                    .filter(|_| self.random.bool())
            }
            3 => {
                request.fields = Vec::from_iter(
                    self.random.bool().then(|| ("Area".into(), self.number().to_string())),
                )
            }
            4 => {
                let asset = self.entry(planner, Register::Assets, &ASSETS)?;
                toggle(&mut request.affected, asset);
            }
            5 => request.id = Some(format!("N-{}", self.number()).into()),
            6 => {
                let sites = ["Site0", "Site1", "Site2"];
                let firm = self.entry(planner, Register::Organizations, &sites)?.try_into()?;
                return toggle_performer(planner, firm, id.into());
            }
            _ => {
                if self.turns.is_none() && self.random.bool() {
                    request.description = Some(format!("Fault {}", self.number()));
                }
                return planner.revise(id, request).map(|_| "revises".into());
            }
        }
        planner.edit_request(id, request).map(|()| format!("edits fact {kind} of"))
    }

    fn edit_history(
        &mut self,
        planner: &mut Planner,
        item: Ref,
        statuses: &[&str],
    ) -> Result<String> {
        let db = planner.db();
        match self.random.u8(..7) {
            2 => {
                self.claim(9)?;
                let (note, mark) = (self.any(note::on(db, item)?)?, self.mark());
                // If two sites correct the same note, a planner may keep only one correction.
                self.ledger.deleted.extend(
                    mark_in(&note.text)
                        .into_iter()
                        .chain(mark_in(&mark).filter(|_| self.turns.is_none())),
                );
                planner
                    .correct_note(note.id, &mark)
                    .map(|()| format!("corrects {} to {mark} on", note.text))
            }
            0 => planner.add_note(item, &self.mark()).map(|()| "notes".into()),
            1 => {
                let entry = self.any(db.history(item)?)?;
                self.ledger.deleted.extend(entry.note.as_deref().and_then(mark_in));
                let work =
                    |id| Ok::<_, Error>(done::read(db, id)?.into_iter().flat_map(|it| it.used));
                let before = item.to().map(work).transpose()?;
                planner.delete(entry.id)?;
                // Deleting a completion also deletes the record of work done.
                if item.to().map(work).transpose()?.is_some_and(|mut left| left.next().is_none()) {
                    self.ledger
                        .deleted
                        .extend(before.into_iter().flatten().filter_map(|it| mark_in(&it.name)));
                }
                Ok(format!("deletes the status {:?} of", entry.note))
            }
            _ => {
                let (status, mark) = (self.any(statuses.to_vec())?, self.mark());
                let change = planner.status_now(status, Some(mark.clone()))?;
                planner.record_status(item, change).map(|()| format!("sets {status}, {mark}, on"))
            }
        }
    }

    fn edit_activity(
        &mut self,
        planner: &mut Planner,
        id: Id<Activity>,
        siblings: &[Id<Activity>],
    ) -> Result<String> {
        let db = planner.db();
        let mut step = activity::read(db, id)?;
        let kind = self.random.usize(..14);
        if kind < 8 {
            self.claim(kind)?;
        }
        match kind {
            0 => {
                step.description =
                    Some(format!("Mind {}", self.number())).filter(|_| self.random.u8(..4) > 0)
            }
            1 => step.duration = self.hours(),
            2 => step.start = Some(Moment::Day(planner.today() + Days::new(self.random.u64(..3)))),
            3 => {
                // At every site, links go from older to newer activities, so the merged links cannot form a cycle.
                let earlier = self.any(
                    siblings
                        .iter()
                        .copied()
                        .filter(|&it| db.get(it).unwrap().name < step.name)
                        .collect(),
                )?;
                toggle(&mut step.after, earlier);
            }
            4 if self.random.bool() => step.needs_stop = !step.needs_stop,
            4 => step.method = self.entry(planner, Register::Methods, &["Service"])?.to(),
            5 => {
                let who =
                    self.entry(planner, Register::People, &["Ann Fox", "Bob Hare"])?.try_into()?;
                return toggle_performer(planner, who, id.into());
            }
            6 => return self.complete(planner, id),
            7 => {
                self.ledger.deleted.extend(marks_of(db, id.into()));
                return planner.delete(id.into()).map(|()| "deletes".into());
            }
            8..12 => return self.edit_needs(planner, id),
            12 if db.state(id)?.is_pending() => {
                let person = Id::new(self.entry(planner, Register::People, &["Ann Fox"])?.instance);
                let (day, hours) = (planner.today(), Decimal::new(self.number().into(), 2));
                let booking =
                    Booking { activity: id, person, day, hours, hours_left: None, rate: None };
                return planner.tx().insert(booking).map(|_| "books hours on".into());
            }
            _ => return self.edit_history(planner, id.into(), &["planned", "on hold"]),
        }
        planner.save_activity(Some(id), step).map(|_| format!("edits fact {kind} of"))
    }

    fn complete(&mut self, planner: &mut Planner, id: Id<Activity>) -> Result<String> {
        let (mark, work) = (self.mark(), self.mark());
        let old_work = done::read(planner.db(), id)?.into_iter().flat_map(|it| it.used);
        self.ledger.deleted.extend(old_work.filter_map(|used| mark_in(&used.name)));
        // Where two sites each record the work, that is a conflict, and a planner may choose one record.
        if self.turns.is_none() {
            self.ledger.deleted.extend(mark_in(&work));
        }

        let used = vec![Used { name: work, quantity: self.hours(), part: None }];
        let completion = Completion {
            note: Some(mark),
            used,
            keeps_request_open: true,
            ..Completion::default()
        };
        if !planner.db().state(id)?.is_pending() {
            let started = planner.status_now(ActivityState::Started.word(), None)?;
            planner.record_status(id.into(), started)?;
        }
        planner.delete_work_done(id)?;
        planner.complete(&[id.into()], completion).map(|_| "completes".into())
    }

    fn edit_needs(&mut self, planner: &mut Planner, id: Id<Activity>) -> Result<String> {
        self.claim(8)?;
        let needs = Needs::of_holder(planner.db(), id.into())?.into_lines();
        if needs.is_empty() || self.random.u8(..3) == 0 {
            let craft =
                Id::new(self.entry(planner, Register::Catalogue, &["Fitter", "Welder"])?.instance);
            let mut need = Need::new(id, LABOUR, NeedSource::Catalogue(craft), self.hours());
            if self.random.u8(..3) == 0 {
                need = Need::new(
                    id,
                    PART,
                    NeedSource::Exact(self.entry(planner, Register::Parts, &["SEAL"])?),
                    None,
                );
            }
            return planner
                .save_need(None, need)
                .map(|_| format!("adds {} to", planner.db().get(craft).unwrap().name));
        }
        let line = self.any(needs)?;
        let (mut need, kind) = (line.need.clone(), self.random.u8(..4));
        match kind {
            0 => need.quantity = self.hours(),
            1 => need.name = format!("Hand {}", self.number()),
            2 => need.is_on_hand = !need.is_on_hand,
            _ => {
                return planner
                    .delete(line.id.into())
                    .map(|()| format!("deletes {} of", need.name));
            }
        }
        planner
            .save_need(Some(line.id), need)
            .map(|_| format!("edits fact {kind} of {} of", line.need.name))
    }
}

fn toggle_performer(planner: &mut Planner, who: Party, item: Ref) -> Result<String> {
    match assignment::on(planner.db(), &[item])?.into_iter().find(|it| it.who == who) {
        Some(assigned) => planner.unassign(&assigned)?,
        None => drop(planner.assign(who, PERFORMER, &[item])?),
    }
    Ok(format!("toggles {} on", label::short(planner.db(), who)?))
}

fn toggle<T: PartialEq>(all: &mut Vec<T>, item: T) {
    match all.iter().position(|known| *known == item) {
        Some(at) => drop(all.remove(at)),
        None => all.push(item),
    }
}
