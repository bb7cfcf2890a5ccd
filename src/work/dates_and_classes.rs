//! Sets the dates and classes of items. The standard links each date or class to its items by an "assignment".

use std::collections::HashMap;

use chrono::NaiveDate;

use super::Planner;
use crate::error::Result;
use crate::model::arm::{Class, ClassificationAssignment, DateOrDateTimeAssignment};
use crate::model::date::Moment;
use crate::model::entity::{Id, Ref, Set};
use crate::model::words::Priority;
use crate::store::{Classified, Insert};

/// The date and class assignments created in this change. One assignment can hold many items, so an import needs one
/// for each day or value, not one for each request.
#[derive(Default)]
pub(super) struct SharedAssignments {
    dates: HashMap<(&'static str, Moment), Id<DateOrDateTimeAssignment>>,
    classes: HashMap<(String, Class), Id<ClassificationAssignment>>,
}

impl Priority {
    /// Returns the class that gives a request this priority.
    pub fn class(self) -> Class {
        Class { id: self.to_string(), ..Class::named(self.name()) }
    }
}

impl Planner<'_, '_> {
    /// Sets an item's date in a role, such as "due". If the date is already on that day, its time of day is kept.
    pub fn set_day(
        &mut self,
        item: impl Into<Ref>,
        role: &'static str,
        day: Option<NaiveDate>,
    ) -> Result<()> {
        let item = item.into();
        if self.db().day(item, role)? == day {
            return Ok(());
        }
        self.set_date(item, role, day.map(Moment::Day))
    }

    pub fn set_date(
        &mut self,
        item: impl Into<Ref>,
        role: &'static str,
        date: Option<Moment>,
    ) -> Result<()> {
        let item = item.into();
        if self.db().date(item, role)? == date {
            return Ok(());
        }
        for (id, assignment) in self.db().referring(DateOrDateTimeAssignment::items, item)? {
            if assignment.role == role {
                self.detach(id, item)?;
            }
        }
        if let Some(date) = date {
            self.add_date(item, role, date)?;
        }
        Ok(())
    }

    /// Gives an item a class in a role if `is_set` is true, and otherwise removes that class from the item.
    pub(super) fn set_flag(
        &mut self,
        item: Ref,
        role: &str,
        class: Class,
        is_set: bool,
    ) -> Result<()> {
        let is_it =
            |found: &Classified| found.role.as_deref() == Some(role) && found.class.id == class.id;
        match self.db().classes(item)?.into_iter().find(is_it) {
            Some(found) if !is_set => self.detach(found.assignment, item),
            None if is_set => self.add_class(item, role, class),
            _ => Ok(()),
        }
    }

    pub(super) fn add_date(&mut self, item: Ref, role: &'static str, moment: Moment) -> Result<()> {
        if let Some(&assignment) = self.shared.dates.get(&(role, moment)) {
            return self.tx.add_member(assignment, item);
        }
        let assigned_date = self.tx.insert_moment(moment)?;
        let items = Set(vec![item.try_into()?]);
        let assignment =
            self.tx.insert(DateOrDateTimeAssignment { assigned_date, role: role.into(), items })?;
        self.shared.dates.insert((role, moment), assignment);
        Ok(())
    }

    /// Finds a class in the register by its id, or adds it. A class that only holds a field's value or a note is not
    /// shared, so a new one is always created.
    pub fn class(&mut self, class: Class) -> Result<Id<Class>> {
        if !class.is_carrier()
            && let Some((id, _)) = self.db().having(Class::id, &class.id)?.first()
        {
            return Ok(*id);
        }
        self.tx.insert(class)
    }

    pub(super) fn add_class(&mut self, item: Ref, role: &str, class: Class) -> Result<()> {
        let key = (role.to_owned(), class);
        if let Some(&assignment) = self.shared.classes.get(&key) {
            return self.tx.add_member(assignment, item);
        }
        let class = self.class(key.1.clone())?;
        let assignment = self.classify(item, role, class)?;
        self.shared.classes.insert(key, assignment);
        Ok(())
    }

    pub(super) fn classify(
        &mut self,
        item: Ref,
        role: &str,
        class: Id<Class>,
    ) -> Result<Id<ClassificationAssignment>> {
        let items = Set(vec![item.try_into()?]);
        self.tx.insert(ClassificationAssignment {
            assigned_class: class,
            items,
            role: Some(role.into()),
        })
    }

    /// Replaces the item's `old` classes with `wanted`. A class that is in both lists is not touched.
    pub(super) fn replace_classes(
        &mut self,
        item: Ref,
        role: &str,
        old: &[Classified],
        wanted: &[Id<Class>],
    ) -> Result<()> {
        for gone in old.iter().filter(|old| !wanted.contains(&old.id)) {
            self.detach(gone.assignment, item)?;
        }
        for &class in wanted.iter().filter(|&&class| !old.iter().any(|old| old.id == class)) {
            self.classify(item, role, class)?;
        }
        Ok(())
    }

    /// Takes an item out of an assignment. An assignment that has no item left is deleted.
    pub(super) fn detach(&mut self, assignment: impl Into<Ref>, item: Ref) -> Result<()> {
        let assignment = assignment.into();
        if self.tx.is_new(assignment) {
            self.shared = SharedAssignments::default();
        }
        self.tx.remove_member(assignment, item)
    }

    /// Deletes an instance, with everything that it owns and every fact about it.
    pub(super) fn remove(&mut self, target: impl Into<Ref>) -> Result<()> {
        self.shared = SharedAssignments::default();
        self.tx.remove(target)
    }
}
