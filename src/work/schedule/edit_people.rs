//! Changes to the people on the roster: their crafts, shifts and rates, and the work that they are assigned.

use super::people;
use crate::error::ErrorKind;
use crate::error::FieldKey;
use crate::error::Result;
use crate::error::error;
use crate::language::phrase;
use crate::language::tr;
use crate::model::arm::*;
use crate::model::entity::Id;
use crate::model::entity::Ref;
use crate::model::text::nearest;
use crate::plan::shift::Shift;
use crate::work::Done;
use crate::work::Planner;
use crate::work::costs::rates::RateOf;
use crate::work::label;
use crate::work::plant::register::Register;
use crate::work::schedule::crafts;
use crate::work::schedule::people::PersonId;
use crate::work::schedule::people::WorkTerms;
use crate::work::schedule::people::check;
use crate::work::schedule::people::find;
use crate::work::schedule::roster::Roster;
use itertools::Itertools;
impl Planner<'_, '_> {
    /// Puts a person on the roster. The person keeps their existing crafts and rate, unless `terms` gives others.
    pub fn add_to_roster(&mut self, person: PersonId, mut terms: WorkTerms) -> Result<Done> {
        let db = self.db();
        if !people::shifts(db, person)?.is_empty() {
            return Err(error!(
                "{name} is on the roster already",
                name = label::short(db, person)?
            )
            .hint(phrase!("edit their row"))
            .field(FieldKey::Who));
        }
        if terms.crafts.is_empty() {
            terms.crafts = people::crafts(db, person)?;
        }
        terms.rate = terms.rate.or(RateOf::Person(person).on(db, self.today())?);
        self.set_work_terms(person, &terms)
    }

    pub fn set_work_terms(&mut self, person: PersonId, terms: &WorkTerms) -> Result<Done> {
        let db = self.db();
        let (old_crafts, old_shifts) = (people::crafts(db, person)?, people::shifts(db, person)?);
        self.set_rate_if_changed(RateOf::Person(person), terms.rate, terms.rate_from)?;
        self.set_crafts(person, &terms.crafts)?;
        self.set_shifts(person, &terms.shifts)?;

        if old_crafts != people::crafts(db, person)? || old_shifts != terms.shifts {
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
        let old = people::crafts(self.db(), person)?;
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
        if people::shifts(self.db(), person)? == wanted {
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
