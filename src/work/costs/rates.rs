//! Hourly rates. The rate on a day is the person's own rate, or else the rate of the craft.

use std::collections::hash_map::Entry;

use chrono::NaiveDate;
use foldhash::HashMap;
use itertools::Itertools;
use rust_decimal::Decimal;

use crate::error::{Result, error};
use crate::language::{phrase, tr};
use crate::model::amount::money;
use crate::model::arm::{
    self, Activity, CraftRate, Kind, Organization, OwnerId, PersonRate, ResourceItem,
};
use crate::model::entity::{Id, Instance, Ref};
use crate::model::summary::{CraftOfLine, LabourDone, WorkedBy};
use crate::plan::rates::{Rate, RateChange, RateHistory};
use crate::store::{Db, Owners};
use crate::work::activities::planned_time;
use crate::work::plant::register::{self, Register};
use crate::work::schedule::people::{self, PersonId};
use crate::work::section::Section;
use crate::work::{Done, Planner, label, partners};

type Craft = Id<ResourceItem>;

/// Who has a rate.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum RateOf {
    Person(PersonId),
    Craft(Craft),
}

impl From<RateOf> for Ref {
    fn from(of: RateOf) -> Self {
        match of {
            RateOf::Person(person) => person.into(),
            RateOf::Craft(craft) => craft.into(),
        }
    }
}

impl RateOf {
    /// Finds the craft with this name or, if there is none, the person.
    pub fn find(db: &Db, name: &str) -> Result<Self> {
        if let Some(craft) = Register::Catalogue.find(db, name.trim())?.and_then(Ref::to) {
            return Ok(Self::Craft(craft));
        }
        let party = people::find(db, name).map_err(|it| {
            let mut refusal = error!("{cause}, and no such craft", cause = it.cause);
            refusal.hint = it.hint;
            refusal
        })?;
        people::as_person(db, party).map(Self::Person)
    }

    fn stored(self, db: &Db) -> Result<Vec<(Ref, RateChange)>> {
        let change = |first_day, rate| RateChange { first_day, rate };
        Ok(match self {
            Self::Person(person) => (db.referring(PersonRate::person, person)?.into_iter())
                .map(|(id, it)| (id.into(), change(it.first_day, it.rate)))
                .collect(),
            Self::Craft(craft) => (db.referring(CraftRate::craft, craft)?.into_iter())
                .map(|(id, it)| (id.into(), change(it.first_day, it.rate)))
                .collect(),
        })
    }

    pub fn history(self, db: &Db) -> Result<RateHistory> {
        Ok(RateHistory::new(self.stored(db)?.into_iter().map(|(_, change)| change)))
    }

    /// The rate that is set for this person or craft on a day. A person does not fall back to a craft's rate here.
    pub fn on(self, db: &Db, day: NaiveDate) -> Result<Option<Decimal>> {
        Ok(self.history(db)?.on(day).map(|rate| rate.amount))
    }

    /// Lists the rates with their days. None unless the rate has changed.
    pub fn section(self, db: &Db) -> Result<Option<Section>> {
        let history = self.history(db)?;
        let changes = history.changes();
        let rows = changes.iter().map(|change| {
            vec![
                change.first_day.map_or(tr!("at first").into(), |day| tr!("from {day}", day)),
                change.rate.map_or(tr!("none").into(), money),
            ]
        });
        Ok((changes.len() > 1).then(|| Section::new(tr!("Rates"), rows.collect())))
    }
}

/// Chooses the craft in which a person works. In order of preference: a craft of the person's that the work asks for,
/// the only craft that the work asks for, the person's first craft.
fn craft_among(theirs: &[Craft], asked: &[Craft]) -> Option<Craft> {
    let shared = theirs.iter().find(|craft| asked.contains(craft));
    shared.or(asked.iter().exactly_one().ok()).or(theirs.first()).copied()
}

/// The craft in which a person works on an activity.
pub fn craft_worked(db: &Db, activity: Id<Activity>, person: PersonId) -> Result<Option<Craft>> {
    let labour = planned_time::estimate(db, activity)?.labour;
    let asked = labour.into_iter().map(|(craft, _)| craft).collect_vec();
    Ok(craft_among(&people::crafts(db, person)?, &asked))
}

/// Finds the rates for many lines of labour, and reads each person and each craft once.
pub struct Rates<'a> {
    db: &'a Db,
    histories: HashMap<RateOf, RateHistory>,
    crafts_of_people: HashMap<PersonId, Vec<Craft>>,
    people_of_crafts: HashMap<Craft, Vec<PersonId>>,
    crafts_by_name: HashMap<String, Option<Craft>>,
    owners: Option<Owners>,
    outsiders: HashMap<PersonId, bool>,
    /// The sites that have been sent work, and the firms that are not our own.
    partners: Option<(Vec<OwnerId>, Vec<Id<Organization>>)>,
}

fn cached<K: std::hash::Hash + Eq, V>(
    cache: &mut HashMap<K, V>,
    key: K,
    read: impl FnOnce() -> Result<V>,
) -> Result<&V> {
    Ok(match cache.entry(key) {
        Entry::Occupied(known) => known.into_mut(),
        Entry::Vacant(unknown) => unknown.insert(read()?),
    })
}

impl<'a> Rates<'a> {
    pub fn new(db: &'a Db) -> Self {
        Self {
            db,
            histories: HashMap::default(),
            crafts_of_people: HashMap::default(),
            people_of_crafts: HashMap::default(),
            crafts_by_name: HashMap::default(),
            owners: None,
            outsiders: HashMap::default(),
            partners: None,
        }
    }

    fn history(&mut self, of: RateOf) -> Result<&RateHistory> {
        cached(&mut self.histories, of, || of.history(self.db))
    }

    fn craft_worked(&mut self, person: PersonId, asked: &[Craft]) -> Result<Option<Craft>> {
        let theirs =
            cached(&mut self.crafts_of_people, person, || people::crafts(self.db, person))?;
        Ok(craft_among(theirs, asked))
    }

    /// Whether a person came from a partner's site and is not on the roster here. Craft rates do
    /// not apply to such people.
    fn is_outsider(&mut self, person: PersonId) -> Result<bool> {
        let is_from_site = self.sending_site(person.instance())?.is_some();
        let read = || Ok(is_from_site && people::shifts(self.db, person)?.is_empty());
        cached(&mut self.outsiders, person, read).copied()
    }

    fn sending_site(&mut self, instance: Instance) -> Result<Option<OwnerId>> {
        let owners = match &mut self.owners {
            Some(owners) => owners,
            unread => unread.insert(self.db.owners()?),
        };
        Ok(owners.sender_of(instance).filter(|it| it.site_tag().is_some()).cloned())
    }

    /// Whether hours that nobody has booked were worked by a partner.
    fn is_contracted(&mut self, labour: &LabourDone, assigned: &[PersonId]) -> Result<bool> {
        let sender = labour.record.map_or(Ok(None), |record| self.sending_site(record))?;
        if self.partners.is_none() && (sender.is_some() || !labour.firms.is_empty()) {
            self.partners =
                Some((partners::contracted_sites(self.db)?, partners::outside_firms(self.db)?));
        }
        // The partners are read only if there is a sender or a firm. Otherwise they are not needed.
        let mut is_for_outside_firm = false;
        if let Some((sites, firms)) = &self.partners {
            if sender.as_ref().is_some_and(|it| sites.contains(it)) {
                return Ok(true);
            }
            is_for_outside_firm =
                labour.firms.iter().any(|it| sender.is_some() || firms.contains(it));
        }
        for &person in assigned {
            if !self.is_outsider(person)? {
                return Ok(false);
            }
        }
        Ok(!assigned.is_empty() || is_for_outside_firm)
    }

    /// The mean personal rate of the partner's people among `assigned`.
    fn of_contractor(&mut self, assigned: &[PersonId], day: NaiveDate) -> Result<Option<Rate>> {
        let mut rates = Vec::new();
        for &person in assigned {
            if self.is_outsider(person)? {
                rates.extend(self.history(RateOf::Person(person))?.on(day));
            }
        }
        Ok(Rate::mean(&rates))
    }

    fn of_person(
        &mut self,
        person: PersonId,
        asked: &[Craft],
        day: NaiveDate,
    ) -> Result<Option<Rate>> {
        let of_craft = match self.craft_worked(person, asked)? {
            Some(craft) if !self.is_outsider(person)? => {
                self.history(RateOf::Craft(craft))?.clone()
            }
            _ => RateHistory::default(),
        };
        Ok(self.history(RateOf::Person(person))?.or_of_craft(&of_craft, day))
    }

    /// The rate for hours that nobody has booked. It is the mean rate of the assigned people who work in the craft, or
    /// else the craft's rate, or else the mean rate of all the people who have the craft.
    pub fn of_work(
        &mut self,
        craft: Option<Craft>,
        assigned: &[PersonId],
        asked: &[Craft],
        day: NaiveDate,
    ) -> Result<Option<Rate>> {
        let mut rates = Vec::new();
        for &person in assigned {
            if craft.is_none() || self.craft_worked(person, asked)? == craft {
                rates.extend(self.of_person(person, asked, day)?);
            }
        }
        if let Some(craft) = craft.filter(|_| rates.is_empty()) {
            if let Some(rate) = self.history(RateOf::Craft(craft))?.on(day) {
                return Ok(Some(rate));
            }
            let read = || {
                Ok(register::providers(self.db, craft)?.into_iter().filter_map(Ref::to).collect())
            };
            let mut dated = Vec::new();
            for person in cached(&mut self.people_of_crafts, craft, read)?.clone() {
                if self.is_outsider(person)? {
                    continue;
                }
                let history = self.history(RateOf::Person(person))?;
                let begins = history.changes().first().and_then(|first| first.first_day);
                dated.extend(history.on(day).map(|rate| (begins.unwrap_or(day).max(day), rate)));
            }
            // Someone who joins later does not change what earlier work cost.
            rates = dated
                .into_iter()
                .min_set_by_key(|(begins, _)| *begins)
                .into_iter()
                .map(|(_, rate)| rate)
                .collect();
        }
        Ok(Rate::mean(&rates))
    }

    pub fn of_labour(&mut self, labour: &LabourDone) -> Result<Option<Decimal>> {
        let LabourDone { day, asked, stored_rate, .. } = labour;
        let rate = match &labour.worked_by {
            WorkedBy::Person(person) => self.of_person(*person, asked, *day)?,
            WorkedBy::Craft(_, assigned) if self.is_contracted(labour, assigned)? => {
                self.of_contractor(assigned, *day)?
            }
            WorkedBy::Craft(CraftOfLine::Planned(craft), assigned) => {
                self.of_work(Some(*craft), assigned, asked, *day)?
            }
            WorkedBy::Craft(CraftOfLine::Named(name), assigned) => {
                let read = || Ok(Register::Catalogue.find(self.db, name)?.and_then(Ref::to));
                let craft = *cached(&mut self.crafts_by_name, name.clone(), read)?;
                self.of_work(craft, assigned, asked, *day)?
            }
        };
        let dated = rate.filter(|rate| rate.is_dated).map(|rate| rate.amount);
        Ok(dated.or(*stored_rate).or(rate.map(|rate| rate.amount)))
    }
}

impl Planner<'_, '_> {
    /// Sets the rate only if it differs from today's rate or a first day is given. This is for
    /// forms and lists that show today's rate.
    pub(in crate::work) fn set_rate_if_changed(
        &mut self,
        of: RateOf,
        rate: Option<Decimal>,
        first_day: Option<NaiveDate>,
    ) -> Result<()> {
        if first_day.is_some() || rate != of.on(self.db(), self.today())? {
            self.set_rate(of, rate, first_day)?;
        }
        Ok(())
    }

    /// Sets a craft's rate and, if they are given, its head count and hours.
    pub fn edit_craft(
        &mut self,
        item: Craft,
        (rate, first_day): (Option<Decimal>, Option<NaiveDate>),
        hours: Option<arm::Craft>,
    ) -> Result<Done> {
        self.set_rate_if_changed(RateOf::Craft(item), rate, first_day)?;
        let name = label::short(self.db(), item)?;
        let Some(hours) = hours else {
            return Ok(Done::on(item, phrase!("Set the rate of {name}", name)));
        };
        self.save_craft(hours)?;
        Ok(Done::on(item, phrase!("Set the head count and hours of {name}", name)))
    }

    /// Sets the hourly rate from `first_day` on, by default from today. A `rate` of None ends the current rate.
    pub fn set_rate(
        &mut self,
        of: RateOf,
        rate: Option<Decimal>,
        first_day: Option<NaiveDate>,
    ) -> Result<Done> {
        let day = first_day.unwrap_or(self.today());
        let stored = of.stored(self.db())?;
        let same_day = stored.iter().find(|(_, it)| it.first_day == Some(day)).map(|(id, _)| *id);
        let earlier = stored.iter().filter(|(_, it)| it.first_day < Some(day));
        let rate_before = earlier.max_by_key(|(_, it)| it.first_day).and_then(|(_, it)| it.rate);
        match of {
            _ if rate.or(rate_before).is_none() => same_day.map_or(Ok(()), |id| self.remove(id))?,
            RateOf::Person(person) => {
                let row = PersonRate { person, rate, first_day: Some(day) };
                self.tx.put(same_day.and_then(Ref::to), row)?;
            }
            RateOf::Craft(craft) => {
                let row = CraftRate { craft, rate, first_day: Some(day) };
                self.tx.put(same_day.and_then(Ref::to), row)?;
            }
        }
        let name = label::short(self.db(), of)?;
        if let RateOf::Person(person) = of {
            self.tx.note_own_edit(Kind::PersonShift, person.into())?;
        }
        let later = stored.iter().filter_map(|(_, it)| it.first_day).filter(|&it| it > day).min();
        if let Some(later) = later {
            self.warn(tr!(
                "{name} has another rate from {later}, so this one ends then",
                name,
                later
            ));
        }
        let rate = rate.map_or(phrase!("none"), |rate| self.settings.money_phrase(rate));
        let summary = if day == self.today() {
            phrase!("Set the rate of {name} to {rate}", name, rate)
        } else {
            phrase!("Set the rate of {name} to {rate} from {day}", name, rate, day)
        };
        Ok(Done::on(of, summary))
    }
}
