//! A person's crafts, shifts and rate. Having a shift puts a person on the roster.

use chrono::NaiveDate;
use itertools::Itertools;
use rust_decimal::Decimal;

use super::crafts;
use super::roster::Roster;
use crate::error::{ErrorKind, FieldKey, Result, error};
use crate::language::{Phrase, phrase, tr};
use crate::model::amount;
use crate::model::arm::*;
use crate::model::entity::{Id, Ref};
use crate::model::text::{excerpt, few, filled, fold, nearest};
use crate::plan::shift::{Break, Days, Shift};
use crate::store::{Condition, Db};
use crate::work::costs::rates::RateOf;
use crate::work::plant::register::Register;
use crate::work::{Done, Planner, label};

pub type PersonId = Id<PersonInOrganization>;

/// A person's crafts: the catalogue items that the person provides.
pub fn crafts(db: &Db, person: PersonId) -> Result<Vec<Id<ResourceItem>>> {
    let mut realizations = db.referring(ResourceItemRealization::item, person)?;
    realizations.sort_by_key(|(id, _)| id.instance());
    Ok(realizations.into_iter().map(|(_, it)| it.resource_item).unique().collect())
}

/// Splits "Fitter, Welder" or "Fitter/Welder" into names, but does not split an abbreviation such as "E/I".
pub fn craft_names(text: &str) -> Vec<String> {
    let is_word = |word: &str| word.chars().count() > 2;
    let mut names = Vec::new();
    for part in text.split([';', ',']) {
        if part.split(['/', '+']).all(|name| name.split_whitespace().all(is_word)) {
            names.extend(part.split(['/', '+']).filter_map(filled));
        } else {
            names.extend(filled(part));
        }
    }
    names
}

pub fn shift(stored: &PersonShift) -> Result<Shift> {
    Ok(Shift {
        hours: stored.hours.parse()?,
        days: stored.days.parse()?,
        rest: stored.rest.as_deref().map(str::parse).transpose()?,
        first_day: stored.first_day,
        last_day: stored.last_day,
    })
}

pub fn shifts(db: &Db, person: PersonId) -> Result<Vec<Shift>> {
    db.referring(PersonShift::person, person)?.iter().map(|(_, stored)| shift(stored)).collect()
}

/// Reads a break. Returns None for an empty text, "-" or a length of 0.
pub fn read_break(text: &str) -> Result<Option<Break>> {
    let rest =
        filled(text).filter(|text| text != "-").map(|text| text.parse::<Break>()).transpose();
    Ok(rest.map_err(|error| error.field(FieldKey::Break))?.filter(|rest| rest.length > 0))
}

/// Reads what an hour costs: "42.5" or "42,50".
pub fn read_rate(text: &str) -> Result<Decimal> {
    amount::read_unsigned(text).map_err(|_| {
        error!("“{text}” is not a rate", text = excerpt(text.trim()))
            .hint(phrase!("give a plain number, such as 42.50"))
    })
}

/// Finds a crew or a person by name. A first or last name is enough if only one person has it.
pub fn find(db: &Db, name: &str) -> Result<Party> {
    let name = name.trim();
    let mut entries = Register::People.unsorted(db)?;
    entries.extend(Register::Organizations.unsorted(db)?);
    let wanted = fold(name);
    let mut found = entries.iter().filter(|entry| fold(&entry.key) == wanted).collect_vec();
    if found.is_empty() {
        let people = entries.iter().filter(|entry| entry.item.kind == Kind::PersonInOrganization);
        found = people.filter(|entry| fold(&entry.key).split(' ').contains(&&*wanted)).collect();
    }
    if found.len() > 1 {
        // Prefer a person on the roster. The register also has the planner's login, which may be someone's first name.
        let mut rostered = Vec::new();
        for &entry in &found {
            if !db.referring(PersonShift::person, entry.item)?.is_empty() {
                rostered.push(entry);
            }
        }
        if rostered.len() == 1 {
            found = rostered;
        }
    }
    match found[..] {
        [only] => only.item.try_into(),
        [] => {
            let hint = match nearest(name, entries.iter().map(|entry| entry.key.as_str())) {
                Some(meant) => phrase!("did you mean “{meant}”?", meant),
                None => phrase!("people are added in the week, or imported with --as people"),
            };
            Err(error!("there is nobody called “{name}”", name = excerpt(name))
                .of_kind(ErrorKind::NotFound)
                .hint(hint))
        }
        _ => {
            let names = found.iter().map(|it| format!("{} ({})", it.key, it.detail)).collect_vec();
            Err(error!("“{name}” could be {names}", name = excerpt(name), names = few(&names))
                .hint(phrase!("give the whole name")))
        }
    }
}

pub fn as_person(db: &Db, who: Party) -> Result<PersonId> {
    match Ref::from(who).to() {
        Some(person) => Ok(person),
        None => Err(error!("{who} is a crew or a firm", who = label::short(db, who)?)
            .hint(phrase!("name a person"))),
    }
}

/// A condition that selects the requests assigned to a person, or to a crew or any of its members.
pub fn work_of(db: &Db, who: Party) -> Result<Condition> {
    let members = db.referring(PersonInOrganization::containing_organization, who)?;
    let members = members.into_iter().map(|(id, _)| Ref::from(id));
    Ok(Condition::Assigned(Some(members.chain([who.into()]).collect())))
}

/// A person's crafts, shifts and rate, as a form or a list gives them.
#[derive(Debug, Clone, PartialEq)]
pub struct WorkTerms {
    pub crafts: Vec<Id<ResourceItem>>,
    /// A person with no shifts is not on the roster.
    pub shifts: Vec<Shift>,
    pub rate: Option<Decimal>,
    /// The day from which the rate applies. None means today.
    pub rate_from: Option<NaiveDate>,
}

impl Planner<'_, '_> {
    /// Puts a person on the roster. The person keeps their existing crafts and rate, unless `terms` gives others.
    pub fn add_to_roster(&mut self, person: PersonId, mut terms: WorkTerms) -> Result<Done> {
        let db = self.db();
        if !shifts(db, person)?.is_empty() {
            return Err(error!(
                "{name} is on the roster already",
                name = label::short(db, person)?
            )
            .hint(phrase!("edit their row"))
            .field(FieldKey::Who));
        }
        if terms.crafts.is_empty() {
            terms.crafts = crafts(db, person)?;
        }
        terms.rate = terms.rate.or(RateOf::Person(person).on(db, self.today())?);
        self.set_work_terms(person, &terms)
    }

    pub fn set_work_terms(&mut self, person: PersonId, terms: &WorkTerms) -> Result<Done> {
        let db = self.db();
        let (old_crafts, old_shifts) = (crafts(db, person)?, shifts(db, person)?);
        self.set_rate_if_changed(RateOf::Person(person), terms.rate, terms.rate_from)?;
        self.set_crafts(person, &terms.crafts)?;
        self.set_shifts(person, &terms.shifts)?;

        if old_crafts != crafts(db, person)? || old_shifts != terms.shifts {
            self.tx.note_own_edit(Kind::PersonShift, person.into())?;
        }
        if old_shifts.is_empty() && !terms.shifts.is_empty() {
            self.newcomers_crafts.extend(&terms.crafts);
        }
        let name = label::short(db, person)?;
        Ok(Done::on(person, phrase!("Set the crafts and shifts of {name}", name)))
    }

    /// Sets who is to do a request or an activity, replacing the previous performers.
    pub fn assign_performers(&mut self, item: Ref, parties: &[Party]) -> Result<Done> {
        self.set_performers(item, parties)?;
        let who = if parties.is_empty() {
            phrase!("nobody")
        } else {
            label::several(self.db(), parties)?
        };
        Ok(Done::on(
            item,
            phrase!("Assigned {who} to {name}", who, name = label::short(self.db(), item)?),
        ))
    }

    /// Finds a person or crew by name. If nobody is on the roster, an unknown name is added with a warning, because
    /// such a site does not maintain its register of people.
    pub fn party_named(&mut self, name: &str) -> Result<Party> {
        match find(self.db(), name) {
            Err(error)
                if error.kind == ErrorKind::NotFound
                    && !self.db().has_any(Kind::PersonShift)? =>
            {
                let person = self.find_or_add(Register::People, name)?;
                self.warn(tr!(
                    "{name} was not in the register of people, and has been entered",
                    name
                ));
                person.try_into()
            }
            found => found,
        }
    }

    /// Warns if nobody has this craft, but only at a site where other crafts have people or a head count.
    pub fn warn_if_nobody_has(&mut self, craft: Id<ResourceItem>) -> Result<()> {
        if self.crafts_checked.contains(&craft) {
            return Ok(());
        }
        self.crafts_checked.push(craft);
        let roster = Roster::read(self.db(), self.settings)?;
        if roster.crafts.is_empty() || roster.craft_of(craft).is_some() {
            return Ok(());
        }
        let name = label::short(self.db(), craft)?;
        let meant = nearest(&name, roster.crafts.iter().map(|craft| craft.name.as_str()));
        let question = meant.map(|meant| tr!("; did you mean “{meant}”?", meant));
        self.warn(tr!(
            "nobody has the craft “{name}”{question}",
            name,
            question = question.unwrap_or_default()
        ));
        Ok(())
    }

    pub fn set_crafts(&mut self, person: PersonId, wanted: &[Id<ResourceItem>]) -> Result<()> {
        let old = crafts(self.db(), person)?;
        for (id, realization) in self.db().referring(ResourceItemRealization::item, person)? {
            if !wanted.contains(&realization.resource_item) {
                self.remove(id)?;
            }
        }
        for &resource_item in wanted.iter().filter(|craft| !old.contains(craft)).unique() {
            self.tx.insert(ResourceItemRealization { item: person.into(), resource_item })?;
        }
        Ok(())
    }

    /// Replaces a person's shifts. An empty list removes the person from the roster.
    pub fn set_shifts(&mut self, person: PersonId, wanted: &[Shift]) -> Result<()> {
        if shifts(self.db(), person)? == wanted {
            return Ok(());
        }
        for (id, _) in self.db().referring(PersonShift::person, person)? {
            self.remove(id)?;
        }
        for &shift in wanted {
            check(shift)?;
            let Shift { hours, days, rest, first_day, last_day } = shift;
            let rest = rest.map(|rest| rest.to_string());
            let (hours, days) = (hours.to_string(), days.to_string());
            self.tx.insert(PersonShift { person, hours, days, first_day, last_day, rest })?;
        }
        Ok(())
    }

    /// A craft's head count is ignored once the craft has named people. Warns if that has just made a craft smaller.
    pub(in crate::work) fn warn_of_lost_head_counts(&mut self) -> Result<()> {
        for item in std::mem::take(&mut self.newcomers_crafts).into_iter().unique() {
            let Some((_, craft)) = crafts::of_item(self.db(), item)? else { continue };
            let mut people = 0;
            for (_, it) in self.db().referring(ResourceItemRealization::resource_item, item)? {
                people += u32::from(
                    !self.db().referring(PersonShift::person, Ref::from(it.item))?.is_empty(),
                );
            }
            if (1..craft.head_count).contains(&people) {
                let name = label::short(self.db(), item)?;
                self.warn(tr!(
                    "{name} now counts only its named people: {people} of {head_count}",
                    name,
                    people,
                    head_count = craft.head_count
                ));
            }
        }
        Ok(())
    }
}

pub fn check(shift: Shift) -> Result<()> {
    if let Some(rest) = shift.rest.filter(|_| !shift.has_break_within_its_hours()) {
        return Err(error!(
            "the break {rest} is not within the shift {hours}",
            rest,
            hours = shift.hours
        )
        .field(FieldKey::Break));
    }
    if matches!(shift.days, Days::Rotating { .. }) && shift.first_day.is_none() {
        return Err(error!(
            "“{days}” needs a date to count from",
            days = Phrase::Terms(shift.days.to_string())
        )
        .hint(phrase!("give the first day of a run of shifts"))
        .field(FieldKey::From));
    }
    if let (Some(first), Some(last)) = (shift.first_day, shift.last_day)
        && last < first
    {
        return Err(error!("it would end on {last}, before it begins on {first}", last, first)
            .field(FieldKey::Until));
    }
    Ok(())
}
