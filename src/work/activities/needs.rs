//! The needs (required resources) of several activities or methods, and which of them count towards the totals.

use std::ops::Range;

use foldhash::HashMap;

use super::outline::ActivityLine;
use super::resource::{self, Need, NeedId, ResourceLink};
use crate::error::Result;
use crate::model::arm::*;
use crate::model::entity::{Id, Ref};
use crate::model::quantity::Quantity;
use crate::model::status::ActivityState;
use crate::model::totals::{self, Total};
use crate::model::words::KIT;
use crate::store::Db;

#[derive(Default)]
pub struct Needs {
    /// The lines of one activity are next to each other.
    lines: Vec<NeedLine>,
    /// Where each activity's lines are in `lines`. A shutdown has too many lines to search them for each activity.
    ranges: HashMap<Id<Activity>, Range<usize>>,
    /// The links of all the lines.
    links: Vec<ResourceLink>,
}

#[derive(Clone)]
pub struct NeedLine {
    pub id: NeedId,
    pub resource: Id<RequiredResource>,
    /// The activity that has this need, directly or through its method.
    pub activity: Option<Id<Activity>>,
    pub need: Need,
    pub links: Vec<(Id<RequiredResourceRelationship>, ResourceLink)>,
    /// Whether the need is included in the totals.
    pub is_counted: bool,
}

impl NeedLine {
    /// Avoids counting a shared resource twice, because its one quantity is for all the activities that share it.
    /// Labour is divided equally. A part counts for the first activity, and a tool for the first pending activity.
    fn count_once(&mut self, db: &Db) -> Result<()> {
        let assignments =
            db.referring(RequiredResourceAssignment::assigned_resource, self.resource)?;
        if assignments.len() < 2 {
            return Ok(());
        }
        let mut sharers = Vec::new();
        for (id, assignment) in assignments {
            if let Some(activity) = Ref::from(assignment.item).to() {
                sharers.push((id, db.state(activity)?));
            }
        }
        sharers.retain(|(_, state)| *state != ActivityState::Cancelled);
        if !self.need.is_labour() {
            let first =
                sharers.iter().find(|(_, state)| self.need.is_used_up() || state.is_pending());
            self.is_counted = first.or(sharers.first()).is_none_or(|(id, _)| *id == self.id);
        } else if let Some(quantity) = &mut self.need.quantity {
            quantity.amount /= sharers.len().max(1) as f64;
        }
        Ok(())
    }

    pub fn is_in_kit(&self) -> bool {
        self.links.iter().any(|(_, link)| link.name == KIT)
    }
}

impl Needs {
    fn new(lines: Vec<NeedLine>) -> Self {
        let mut ranges = HashMap::default();
        for (at, line) in lines.iter().enumerate() {
            if let Some(activity) = line.activity {
                ranges.entry(activity).or_insert(at..at).end = at + 1;
            }
        }
        let links =
            lines.iter().flat_map(|line| &line.links).map(|(_, link)| link.clone()).collect();
        Self { lines, ranges, links }
    }

    /// Reads each activity's own needs, plus the needs of its method for things that the activity does not list itself.
    pub fn of_activities(db: &Db, activities: &[ActivityLine]) -> Result<Self> {
        let mut lines = Vec::new();
        for activity in activities {
            let mut own = Self::read_lines(db, activity.id.into(), Some(activity.id))?;
            own.iter_mut().try_for_each(|line| line.count_once(db))?;
            let mut of_method = match activity.followed(db)? {
                Some(method) => Self::read_lines(db, method.into(), Some(activity.id))?,
                None => Vec::new(),
            };
            of_method.retain(|line| !own.iter().any(|own| own.need.is_for_same(&line.need)));
            let is_counted = activity.state() != ActivityState::Cancelled;
            for line in own.into_iter().chain(of_method) {
                lines.push(NeedLine { is_counted: is_counted && line.is_counted, ..line });
            }
        }
        Ok(Self::with_alternatives_settled(lines))
    }

    /// The needs listed directly on one method or activity.
    pub fn of_holder(db: &Db, holder: Ref) -> Result<Self> {
        Self::of_holders(db, [holder])
    }

    pub fn of_holders(db: &Db, holders: impl IntoIterator<Item = Ref>) -> Result<Self> {
        let each = holders.into_iter().map(|holder| Self::read_lines(db, holder, None));
        Ok(Self::with_alternatives_settled(each.collect::<Result<Vec<_>>>()?.concat()))
    }

    fn read_lines(db: &Db, holder: Ref, activity: Option<Id<Activity>>) -> Result<Vec<NeedLine>> {
        let line = |(id, resource)| {
            let (need, links) = (resource::read(db, id)?, resource::links(db, resource)?);
            Ok(NeedLine { id, resource, activity, need, links, is_counted: true })
        };
        resource::of_holder(db, holder)?.into_iter().map(line).collect()
    }

    /// Excludes from the totals each need that another need replaces, as its alternative or by realizing it.
    fn with_alternatives_settled(mut lines: Vec<NeedLine>) -> Self {
        let mut links = Vec::new();
        for (related, line) in lines.iter().enumerate().filter(|(_, line)| line.is_counted) {
            for (_, link) in &line.links {
                // Two activities with the same method each have their own copy of its needs. Prefer
                // this activity's copy.
                let ends = lines
                    .iter()
                    .enumerate()
                    .filter(|(_, other)| other.resource == link.relating && other.is_counted);
                if let Some((relating, _)) =
                    ends.min_by_key(|(_, other)| other.activity != line.activity)
                {
                    links.push(totals::NeedLink { name: &link.name, relating, related });
                }
            }
        }
        let counted = totals::counted(lines.len(), &links);
        for (line, is_counted) in lines.iter_mut().zip(counted) {
            line.is_counted &= is_counted;
        }
        Self::new(lines)
    }

    pub fn lines(&self) -> &[NeedLine] {
        &self.lines
    }

    pub fn into_lines(self) -> Vec<NeedLine> {
        self.lines
    }

    pub fn links(&self) -> &[ResourceLink] {
        &self.links
    }

    pub fn filtered(self, is_kept: impl FnMut(&NeedLine) -> bool) -> Self {
        Self::new(self.lines.into_iter().filter(is_kept).collect())
    }

    pub fn lines_of(&self, activity: Id<Activity>) -> &[NeedLine] {
        self.ranges.get(&activity).map_or(&[], |range| &self.lines[range.clone()])
    }

    pub fn of_activity(&self, id: Id<Activity>) -> Self {
        Self::new(self.lines_of(id).to_vec())
    }

    /// The needs that are included in the totals. This excludes, for example, the needs of a cancelled activity, and a
    /// need that an alternative replaces.
    pub fn counted(&self) -> impl Iterator<Item = &Need> {
        self.lines.iter().filter(|line| line.is_counted).map(|line| &line.need)
    }

    /// Like [`Self::counted`], but only for one activity.
    pub fn counted_for(&self, activity: Id<Activity>) -> impl Iterator<Item = &Need> {
        self.lines_of(activity).iter().filter(|line| line.is_counted).map(|line| &line.need)
    }

    /// The total for each thing and unit. Each total is labelled with the first need that asks for the thing.
    pub fn totals(&self) -> Vec<Total<&Need>> {
        let mut firsts: Vec<&Need> = Vec::new();
        totals::add_up(self.counted().map(|need| {
            let first = firsts.iter().copied().find(|first| first.is_for_same(need));
            firsts.extend(first.is_none().then_some(need));
            (first.unwrap_or(need), need.quantity.clone())
        }))
    }

    /// The total labour, with one sum for each unit.
    pub fn labour(&self) -> Vec<Quantity> {
        let labour = self.counted().filter(|need| need.is_labour());
        let sums = totals::add_up(labour.map(|need| ((), need.quantity.clone())));
        sums.into_iter().filter_map(|total| total.quantity).collect()
    }
}
