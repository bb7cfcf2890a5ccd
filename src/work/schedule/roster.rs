//! Reads the workforce from the store, with the names of its workers, crafts and tools.
//!
//! A craft that has named people on the roster consists of those people. A craft without named people is a single
//! worker that represents its whole head count.

use foldhash::HashMap;

use super::people::{self, PersonId};
use crate::error::Result;
use crate::language::phrase;
use crate::model::amount;
use crate::model::arm::*;
use crate::model::entity::{Id, Ref};
use crate::model::text::natural_key;
use crate::plan::shift::{Hours, Shift};
use crate::plan::workforce::{Worker, Workforce};
use crate::store::Db;
use crate::work::{Done, Planner, Settings, label};

#[derive(Clone)]
pub struct Roster {
    pub workforce: Workforce,
    /// One for each worker of the workforce.
    pub members: Vec<Member>,
    pub crafts: Vec<RosterCraft>,
    /// One for each tool of the workforce.
    pub tools: Vec<RosterTool>,
    /// The numbers of workers and of crafts before adding those that only appear in work.
    own_size: (usize, usize),
    workers_of_people: HashMap<PersonId, usize>,
}

/// The identity of a worker.
#[derive(Clone)]
pub struct Member {
    /// The name of the person, or the name of the craft if the worker is a head count.
    pub name: String,
    pub person: Option<PersonId>,
    pub organization: Option<Id<Organization>>,
    /// The person has no shift, and is included only because work or an absence refers to them.
    pub is_guest: bool,
}

#[derive(Clone)]
pub struct RosterCraft {
    pub item: Id<ResourceItem>,
    pub name: String,
    /// The craft's people, or else the one worker that represents its head count. It may be empty.
    pub workers: Vec<usize>,
    pub is_head_count: bool,
}

#[derive(Clone)]
pub struct RosterTool {
    /// An item of the catalogue, an asset or a part.
    pub item: Ref,
    pub name: String,
    /// False if the number of units is not known. The tool is then treated as one set, which one job at a time uses.
    pub is_counted: bool,
}

/// The number of units of a tool: its head count, or else the number of assets plus the stock that provide the tool.
/// None if the number is not known.
fn count_of_tool(db: &Db, item: Ref) -> Result<Option<u16>> {
    let mut things = vec![item];
    if let Some(item) = item.to::<ResourceItem>() {
        if let Some((_, craft)) = db.referring(Craft::resource_item, item)?.pop() {
            return Ok(Some(craft.head_count.try_into().unwrap_or(u16::MAX)));
        }
        things = db
            .referring(ResourceItemRealization::resource_item, item)?
            .iter()
            .map(|(_, it)| it.item.into())
            .collect();
    }
    let mut count = things.iter().filter(|it| it.kind == Kind::ProductAsIndividual).count() as u16;
    for line in db.stock_lines(&Vec::from_iter(things.into_iter().filter_map(Ref::to)))? {
        let on_hand = line.balance.map_or(0, |it| amount::approximate(it.on_hand) as u16);
        count = count.saturating_add(if line.item.is_always_there { u16::MAX } else { on_hand });
    }
    Ok(Some(count).filter(|&count| count > 0))
}

impl Roster {
    pub fn read(db: &Db, settings: &Settings) -> Result<Self> {
        let mut roster = Self {
            workforce: Workforce {
                workers: Vec::new(),
                usual: settings.usual_shift(),
                holidays: Vec::new(),
                tools: Vec::new(),
            },
            members: Vec::new(),
            crafts: Vec::new(),
            tools: Vec::new(),
            own_size: (0, 0),
            workers_of_people: HashMap::default(),
        };
        let head_counts = db.all::<Craft>()?;
        for (_, craft) in &head_counts {
            roster.admit_craft(db, craft.resource_item)?;
        }
        roster.add_people(db)?;
        let mut crafts_by_id = HashMap::default();
        for (id, craft) in head_counts {
            let index = roster.admit_craft(db, craft.resource_item)?;
            crafts_by_id.insert(id, index);
            if roster.crafts[index].workers.is_empty() {
                roster.add_head_count(index, &craft, settings)?;
            }
        }
        for (_, absence) in db.all::<Absence>()? {
            let craft = absence.craft.and_then(|craft| crafts_by_id.get(&craft).copied());
            roster.add_absence(db, &absence, craft)?;
        }
        roster.own_size = (roster.members.len(), roster.crafts.len());
        Ok(roster)
    }

    fn add_people(&mut self, db: &Db) -> Result<()> {
        let mut shifts: HashMap<PersonId, Vec<Shift>> = HashMap::default();
        for (_, stored) in db.all::<PersonShift>()? {
            shifts.entry(stored.person).or_default().push(people::shift(&stored)?);
        }
        if shifts.is_empty() {
            return Ok(());
        }
        let names: HashMap<_, _> = db.all::<Person>()?.into_iter().collect();
        let mut people = db.all::<PersonInOrganization>()?;
        people.sort_by_cached_key(|(_, it)| natural_key(&names[&it.concerned_person].name()));
        for (id, person) in people {
            if let Some(shifts) = shifts.remove(&id) {
                self.add_person(id, &person, names[&person.concerned_person].name(), shifts);
            }
        }
        for (_, realization) in db.all::<ResourceItemRealization>()? {
            let person = Ref::from(realization.item).to();
            let Some(worker) = person.and_then(|person| self.worker_of(person)) else { continue };
            let craft = self.admit_craft(db, realization.resource_item)?;
            if !self.crafts[craft].workers.contains(&worker) {
                self.crafts[craft].workers.push(worker);
                self.workforce.workers[worker].crafts.push(craft);
            }
        }
        for craft in &mut self.crafts {
            craft.workers.sort_unstable();
        }
        Ok(())
    }

    /// With no shifts, the person is a guest and has the usual hours.
    fn add_person(
        &mut self,
        id: PersonId,
        person: &PersonInOrganization,
        name: String,
        shifts: Vec<Shift>,
    ) -> usize {
        let is_guest = shifts.is_empty();
        let shifts = if is_guest { vec![self.workforce.usual] } else { shifts };
        let organization = Some(person.containing_organization);
        self.workers_of_people.insert(id, self.members.len());
        self.members.push(Member { name, person: Some(id), organization, is_guest });
        self.workforce.workers.push(Worker {
            heads: 1,
            crafts: Vec::new(),
            shifts,
            absences: Vec::new(),
        });
        self.members.len() - 1
    }

    fn add_head_count(&mut self, index: usize, craft: &Craft, settings: &Settings) -> Result<()> {
        let hours = Hours::lasting(settings.usual_hours.starts, craft.hours_a_day)?;
        self.crafts[index].workers = vec![self.members.len()];
        self.crafts[index].is_head_count = true;
        let name = self.crafts[index].name.clone();
        self.members.push(Member { name, person: None, organization: None, is_guest: false });
        self.workforce.workers.push(Worker {
            heads: craft.head_count.try_into().unwrap_or(u16::MAX),
            crafts: vec![index],
            shifts: vec![Shift::weekly(hours, craft.working_days.parse()?)],
            absences: Vec::new(),
        });
        Ok(())
    }

    /// An absence of part of a craft does not say who is away, so it counts only if the craft is a head count.
    fn add_absence(&mut self, db: &Db, absence: &Absence, craft: Option<usize>) -> Result<()> {
        let days = absence.first_day..=absence.last_day;
        let away = absence.head_count.and_then(|heads| heads.try_into().ok()).unwrap_or(u16::MAX);
        let workers = match (absence.person, craft.map(|craft| &self.crafts[craft])) {
            (Some(person), _) => vec![self.admit_person(db, person)?],
            (None, Some(craft)) if craft.is_head_count || absence.head_count.is_none() => {
                craft.workers.clone()
            }
            (None, Some(_)) => Vec::new(),
            (None, None) => {
                self.workforce.holidays.push(days);
                return Ok(());
            }
        };
        for worker in workers {
            self.workforce.workers[worker].absences.push((days.clone(), away));
        }
        Ok(())
    }

    pub fn craft_of(&self, item: Id<ResourceItem>) -> Option<usize> {
        self.crafts.iter().position(|craft| craft.item == item)
    }

    pub fn worker_of(&self, person: PersonId) -> Option<usize> {
        self.workers_of_people.get(&person).copied()
    }

    /// Returns the index of a craft. A craft that is not on the roster is added, with no workers.
    pub fn admit_craft(&mut self, db: &Db, item: Id<ResourceItem>) -> Result<usize> {
        if let Some(craft) = self.craft_of(item) {
            return Ok(craft);
        }
        let name = label::short(db, item)?;
        self.crafts.push(RosterCraft { item, name, workers: Vec::new(), is_head_count: false });
        Ok(self.crafts.len() - 1)
    }

    /// Returns the worker index of a person. A person who is not on the roster is added as a guest.
    pub fn admit_person(&mut self, db: &Db, id: PersonId) -> Result<usize> {
        match self.worker_of(id) {
            Some(worker) => Ok(worker),
            None => Ok(self.add_person(id, &db.get(id)?, label::short(db, id)?, Vec::new())),
        }
    }

    /// Returns the index of a tool, adding the tool if it is new.
    pub fn admit_tool(&mut self, db: &Db, item: Ref) -> Result<usize> {
        if let Some(tool) = self.tools.iter().position(|tool| tool.item == item) {
            return Ok(tool);
        }
        let count = count_of_tool(db, item)?;
        self.tools.push(RosterTool {
            item,
            name: label::short(db, item)?,
            is_counted: count.is_some(),
        });
        self.workforce.tools.push(count.unwrap_or(1));
        Ok(self.tools.len() - 1)
    }

    pub fn recount_tools(&mut self, db: &Db) -> Result<()> {
        for (tool, number) in self.tools.iter_mut().zip(&mut self.workforce.tools) {
            let count = count_of_tool(db, tool.item)?;
            (tool.is_counted, *number, tool.name) =
                (count.is_some(), count.unwrap_or(1), label::short(db, tool.item)?);
        }
        Ok(())
    }

    /// Whether a worker is on the roster only because some work refers to that worker.
    pub fn is_extra_worker(&self, worker: usize) -> bool {
        worker >= self.own_size.0
    }

    pub fn extra_crafts(&self) -> std::ops::Range<usize> {
        self.own_size.1..self.crafts.len()
    }

    /// Whether anyone on the roster belongs to an organization.
    pub fn has_people_of(&self, organization: Id<Organization>) -> bool {
        self.members
            .iter()
            .any(|member| !member.is_guest && member.organization == Some(organization))
    }

    /// Gives a guest the working hours of a craft's head count, because the guest is assumed to belong to that craft.
    pub fn lend_hours(&mut self, guest: usize, craft: usize) {
        if !self.members[guest].is_guest || !self.crafts[craft].is_head_count {
            return;
        }
        let shift = self.workforce.workers[self.crafts[craft].workers[0]].shifts[0];
        let shifts = &mut self.workforce.workers[guest].shifts;
        if !shifts.contains(&shift) {
            shifts.push(shift);
        }
    }

    pub fn worker(&self, index: usize) -> &Worker {
        &self.workforce.workers[index]
    }

    /// How many people a craft has.
    pub fn heads(&self, craft: usize) -> usize {
        self.crafts[craft].workers.iter().map(|&it| usize::from(self.worker(it).heads)).sum()
    }

    /// The workers that a party consists of: one person, or the members of a crew.
    pub fn workers_in(&self, party: Party) -> Vec<usize> {
        let party = Ref::from(party);
        let is_meant = |member: &Member| match party.to() {
            Some(organization) => member.organization == Some(organization),
            None => member.person == party.to(),
        };
        (0..self.members.len()).filter(|&worker| is_meant(&self.members[worker])).collect()
    }
}

impl Planner<'_, '_> {
    /// Removes all the shifts of these people. They stay in the register.
    pub fn take_off_roster(&mut self, people: &[PersonId]) -> Result<Done> {
        for &person in people {
            self.set_shifts(person, &[])?;
        }
        let people = label::several(self.db(), people)?;
        Ok(Done::new(phrase!("Took {people} off the roster", people)))
    }
}
