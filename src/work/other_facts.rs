//! "Other facts": the facts that have no pane or field of their own on the desk. Examples are a job plan that is
//! 'prohibited', a link that is an 'alternative', and the supplier of a crane. A partner's file may use any words.
//!
//! A fact is listed here unless it is known to be shown elsewhere, so that no stored fact is hidden from the user.

use chrono::NaiveDate;
use itertools::Itertools;

use super::activities::activity::ITEM_ROLES;
use super::activities::{job_plan, resource};
use super::plant::place;
use super::{Done, Planner, label};
use crate::error::{FieldKey, Result, error};
use crate::language::{Phrase, phrase};
use crate::model::arm::*;
use crate::model::date::Moment;
use crate::model::entity::{Id, Measure, Ref, Set, Value};
use crate::model::quantity::Quantity;
use crate::model::text::{excerpt, join, join_with_dots, same};
use crate::model::words::*;
use crate::store::{Db, Instances};

#[derive(Debug, Clone, PartialEq)]
pub struct OtherFact {
    pub id: Ref,
    /// The subject of the fact: a record, or another fact.
    pub about: Ref,
    /// The record that the fact belongs to, directly or through other facts.
    pub record: Ref,
    /// The fact's role, or the name of the relation.
    pub word: String,
    pub value: String,
    pub description: Option<String>,
}

/// Lists the other facts of these records.
pub fn of(db: &Db, records: impl IntoIterator<Item = Ref>) -> Result<Vec<OtherFact>> {
    let mut found = Vec::new();
    for record in records.into_iter().unique() {
        add_facts_about(db, record, record, &mut found)?;
    }
    Ok(found)
}

/// Lists the other facts of a register entry and of the records edited with it: the `Person` of a member of an
/// organization, and the steps and resources of a job plan.
pub fn of_entry(db: &Db, entry: Ref) -> Result<Vec<OtherFact>> {
    let mut records = vec![entry];
    if let Some(member) = entry.to::<PersonInOrganization>() {
        records.push(db.get(member)?.concerned_person.into());
    }
    if let Some(plan) = entry.to() {
        records.extend(job_plan::step_ids(db, plan)?.into_iter().map(Ref::from));
    }
    for holder in records.clone() {
        records.extend(resource::of_holder(db, holder)?.into_iter().map(|(_, id)| Ref::from(id)));
    }
    of(db, records)
}

fn add_facts_about(db: &Db, about: Ref, record: Ref, found: &mut Vec<OtherFact>) -> Result<()> {
    for (id, values) in db.exchanged_facts_about(about, None)? {
        let text =
            |name: &str| id.kind.definition().index_of(name).and_then(|at| values[at].text());
        let word = ["role", "relation_type", "name"].into_iter().find_map(text).unwrap_or_default();
        let description = text("description").filter(|text| !text.is_empty());
        if !is_shown_elsewhere(id.kind, word, description, about.kind) {
            let (word, description) = (word.to_owned(), description.map(str::to_owned));
            found.push(OtherFact {
                id,
                about,
                record,
                word,
                value: value(db, id, &values)?,
                description,
            });
        }
        add_facts_about(db, id, record, found)?;
    }
    Ok(())
}

/// Whether a pane or a form shows a fact of this `kind` and `word`, whose subject is of the kind `about`.
fn is_shown_elsewhere(kind: Kind, word: &str, description: Option<&str>, about: Kind) -> bool {
    use Kind::*;
    let is_among = |words: &[&str]| words.contains(&word);
    match (kind, about) {
        (
            ClassificationAssignment,
            WorkRequest
            | RequiredResource
            | RequiredResourceAssignment
            | RequiredResourceRelationship,
        ) => true,
        (ClassificationAssignment, WorkRequestStatus | ActivityStatus) => word == STATUS_CHANGE,
        (ClassificationAssignment, Activity | ActivityMethod) => is_among(&[NOTE, SCHEDULE]),
        (ClassificationAssignment, Location | Person) => word == CODE,
        (DateOrDateTimeAssignment, WorkRequest) => is_among(&[RAISED, DUE, NOT_BEFORE]),
        (DateOrDateTimeAssignment, Activity) => {
            is_among(&[PLANNED_START, PLANNED_END, NOT_BEFORE, ACTUAL_END])
        }
        (DateOrDateTimeAssignment, ClassificationAssignment) => {
            is_among(&[STATUS_SET, STATUS_AS_OF, NOTED])
        }
        (DateOrDateTimeAssignment, LocationAssignment) => is_among(&[START, END]),
        (PartyAssignment, WorkRequest | WorkOrder | Activity) => true,
        (PartyAssignment, _) => is_among(&[STATUS_SET_BY, NOTED_BY, ID_OWNER, RESERVED_BY]),
        (LocationAssignment, _) => {
            matches!(about, Activity | ProductAsIndividual | PersonInOrganization)
        }
        (ActivityMethodAssignment, _) => same(word, RECOMMENDED) || same(word, NOT_RECOMMENDED),
        (AppliedActivityAssignment, _) => is_among(&ITEM_ROLES),
        (ActivityProperty, _) => same(word, DURATION),
        (ActivityRelationship, _) if word == HAPPENING => true,
        (ActivityRelationship | ActivityMethodRelationship, _) => {
            description.is_none() && Relation::of(word) != Relation::Other
        }
        (LocationRelationship | ProductRelationship, Location | ProductAsIndividual) => {
            description.is_none() && Relation::of(word) == Relation::Contains
        }
        _ => {
            matches!(
                kind,
                WorkRequestStatus
                    | ActivityStatus
                    | AffectedItemsAssignment
                    | ActivityPropertyRepresentation
                    | RequiredResourceAssignment
                    | RequiredResourceRelationship
                    | RequiredResourceRequirement
                    | ResourceAsRealizedAssignment
                    | ResourceItemRealization
                    | UnitFactor
            ) || kind.is_written_as_others()
        }
    }
}

fn value(db: &Db, fact: Ref, values: &[Value]) -> Result<String> {
    if let Some(assignment) = fact.to::<ClassificationAssignment>() {
        return Ok(db.get(db.get(assignment)?.assigned_class)?.name);
    }
    if let Some(assignment) = fact.to::<DateOrDateTimeAssignment>() {
        return Ok(db.moment(db.get(assignment)?.assigned_date)?.to_the_minute());
    }
    if let Some(property) = fact.to() {
        return Ok(join(quantities(db, property)?.iter().map(|(_, quantity)| quantity), ", "));
    }
    let others = values.iter().enumerate().filter(|(at, _)| Some(*at) != fact.kind.subject());
    let named = label::longs(db, &others.flat_map(|(_, value)| value.refs()).collect_vec())?;
    match fact.to() {
        Some(id) => Ok(join_with_dots([
            Some(named),
            place::period(&place::placing(db, id)?, Moment::to_the_minute),
        ])),
        None => Ok(named),
    }
}

/// The quantities stored in a property of an activity or a method.
pub fn quantities(
    db: &Db,
    property: Id<ActivityProperty>,
) -> Result<Vec<(Id<NumericalItemWithUnit>, Quantity)>> {
    let mut quantities = Vec::new();
    for (_, represented) in db.referring(ActivityPropertyRepresentation::property, property)? {
        for id in db.get(represented.rep)?.items.0 {
            let NumericalItemWithUnit { unit, value_component: Measure(amount), .. } =
                db.get(id)?;
            quantities.push((id, Quantity { amount, unit: db.get(unit)?.name }));
        }
    }
    Ok(quantities)
}

impl OtherFact {
    /// Names the subject of the fact, as in "A-2" or "R1, Weld".
    pub fn subject_in_words(&self, db: &Db) -> Result<String> {
        let record = label::short(db, self.record)?;
        if self.about == self.record {
            return Ok(record);
        }
        let about = match self.about.to::<ActivityMethodAssignment>() {
            Some(assignment) => label::short(db, db.get(assignment)?.assigned_method)?,
            None => label::short(db, self.about)?,
        };
        Ok(if about == record { record } else { format!("{record}, {about}") })
    }
}

impl Planner<'_, '_> {
    /// Removes each fact from its subject. Any other subjects that share the fact keep it.
    pub fn remove_facts(&mut self, facts: &[OtherFact]) -> Result<Done> {
        let mut names = Vec::new();
        for fact in facts {
            names.push(format!("{} {}", fact.word, excerpt(&fact.value)));
            // It may have been removed along with an earlier fact.
            if !self.db().exists(fact.id)? {
                continue;
            }
            if fact.id.kind.has_set_of_subjects() {
                self.detach(fact.id, fact.about)?;
            } else {
                self.remove(fact.id)?;
            }
        }
        Ok(Done::new(phrase!("Removed {names}", names = Phrase::few_names(&names))))
    }

    /// Changes the name and the value of a named field of `about`.
    pub fn edit_field_fact(
        &mut self,
        id: Id<ClassificationAssignment>,
        about: Ref,
        name: &str,
        value: &str,
    ) -> Result<Done> {
        self.replace_field(Some(id), about, name, Some(value))?;
        self.edited_a_fact_of(about)
    }

    /// Changes the role and the day of a date of `about`. If the day is unchanged, the time of day is kept.
    pub fn edit_date_fact(
        &mut self,
        id: Id<DateOrDateTimeAssignment>,
        about: Ref,
        role: String,
        day: NaiveDate,
    ) -> Result<Done> {
        let old = self.db().get(id)?;
        let old_date = self.db().moment(old.assigned_date)?;
        let date = if day == old_date.day() { old_date } else { Moment::Day(day) };
        if date != old_date || role != old.role {
            self.replace_date(id, about, role, date)?;
        }
        self.edited_a_fact_of(about)
    }

    /// Changes the texts of any other fact or record, each given with the index of its attribute.
    /// `quantity` is used only for a required resource, and for a property that has a number.
    pub fn edit_fact(
        &mut self,
        instance: Ref,
        about: Ref,
        texts: Vec<(usize, Option<String>)>,
        quantity: Option<Quantity>,
    ) -> Result<Done> {
        self.reword(instance, texts)?;
        if let Some(id) = instance.to::<RequiredResource>() {
            let old = self.db().get(id)?;
            let required_quantity = self.value(old.required_quantity, quantity)?;
            self.tx.update(id, RequiredResource { required_quantity, ..old })?;
        } else if let Some(property) = instance.to()
            && let Some((item, old)) = quantities(self.db(), property)?.into_iter().next()
        {
            let new =
                quantity.ok_or_else(|| error!("it needs a quantity").field(FieldKey::Quantity))?;
            if new != old {
                self.replace_quantity(property, item, &new)?;
            }
        }
        self.edited_a_fact_of(about)
    }

    fn edited_a_fact_of(&self, about: Ref) -> Result<Done> {
        Ok(Done::new(phrase!("Edited a fact of {name}", name = label::short(self.db(), about)?)))
    }

    /// Replaces an item's named field `old` with a new field. If `value` is None, the old field is only removed.
    fn replace_field(
        &mut self,
        old: Option<Id<ClassificationAssignment>>,
        item: Ref,
        name: &str,
        value: Option<&str>,
    ) -> Result<()> {
        let mut class = value.map(|value| Class { id: FIELD_VALUE.into(), ..Class::named(value) });
        if let Some(old) = old {
            let ClassificationAssignment { assigned_class, role, .. } = self.db().get(old)?;
            let old_class = self.db().get(assigned_class)?;
            if value == Some(&old_class.name) {
                if role.unwrap_or_default() == name {
                    return Ok(());
                }
                class = Some(old_class);
            }
            self.detach(old, item)?;
        }
        class.map_or(Ok(()), |class| self.add_class(item, name, class))
    }

    /// Sets the id of a person or a location.
    pub(in crate::work) fn set_code(&mut self, item: Ref, code: Option<&str>) -> Result<()> {
        let old =
            self.db().classes(item)?.into_iter().rfind(|found| found.role.as_deref() == Some(CODE));
        self.replace_field(old.map(|old| old.assignment), item, CODE, code)
    }

    /// Replaces an item's date `old` with a date in any role.
    fn replace_date(
        &mut self,
        old: Id<DateOrDateTimeAssignment>,
        item: Ref,
        role: String,
        date: Moment,
    ) -> Result<()> {
        self.detach(old, item)?;
        let assigned_date = self.tx.insert_moment(date)?;
        self.tx
            .insert(DateOrDateTimeAssignment {
                assigned_date,
                role,
                items: Set(vec![item.try_into()?]),
            })
            .map(drop)
    }

    /// Replaces the number `old` of a property. A number is never changed in place, because other records may share it.
    fn replace_quantity(
        &mut self,
        property: Id<ActivityProperty>,
        old: Id<NumericalItemWithUnit>,
        quantity: &Quantity,
    ) -> Result<()> {
        let db = self.db();
        let (unit, value_component) = (self.unit(&quantity.unit)?, Measure(quantity.amount));
        let new =
            self.tx.insert(NumericalItemWithUnit { unit, value_component, ..db.get(old)? })?;
        for (id, represented) in db.referring(ActivityPropertyRepresentation::property, property)? {
            let mut representation = db.get(represented.rep)?;
            if let Some(item) = representation.items.0.iter_mut().find(|item| **item == old) {
                *item = new;
                let rep = self.tx.insert(representation)?;
                self.tx.update(id, ActivityPropertyRepresentation { rep, ..represented })?;
            }
        }
        Ok(())
    }

    /// Changes the texts of an instance, each given with the index of its attribute.
    fn reword(&mut self, instance: Ref, texts: Vec<(usize, Option<String>)>) -> Result<()> {
        let mut values = self.db().values(instance)?;
        for (index, text) in texts {
            values[index] = match text {
                None if instance.kind.definition().attributes[index].optional => Value::Absent,
                text => Value::Text(text.unwrap_or_default()),
            };
        }
        self.tx.update_values(instance, &values)
    }
}
