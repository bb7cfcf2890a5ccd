//! A person's crafts, shifts and rate. Having a shift puts a person on the roster.

use chrono::NaiveDate;
use itertools::Itertools;
use rust_decimal::Decimal;

use crate::error::{ErrorKind, FieldKey, Result, error};
use crate::language::{Phrase, phrase};
use crate::model::amount;
use crate::model::arm::*;
use crate::model::entity::{Id, Ref};
use crate::model::text::{excerpt, few, filled, fold, nearest};
use crate::plan::shift::{Break, Days, Shift};
use crate::store::{Condition, Db};
use crate::work::label;
use crate::work::plant::register::Register;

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
