//! Merging duplicate entries of a register into one.

use foldhash::HashSet;
use itertools::Itertools;

use super::Register;
use crate::error::{FieldKey, Result, error};
use crate::language::{phrase, tr};
use crate::model::arm::*;
use crate::model::claims::Facts;
use crate::model::entity::{Id, Ref};
use crate::model::text::same;
use crate::model::words::{FIELD_VALUE, ID_OWNER};
use crate::store::{Db, StoredRecords};
use crate::work::activities::job_plan;
use crate::work::costs;
use crate::work::plant::{place, tree};
use crate::work::safety::{self, SafetyTopic};
use crate::work::{Done, Planner, label};
use rust_decimal::Decimal;

impl Register {
    pub const MERGEABLE: [Self; 5] =
        [Self::Assets, Self::Locations, Self::People, Self::Parts, Self::Methods];
}

/// Facts of these kinds describe only their own record, so they are deleted with the duplicate.
const NEVER_MOVED: [Kind; 6] = [
    Kind::KnownAs,
    Kind::SlotLineage,
    Kind::LocalEdit,
    Kind::Retirement,
    Kind::StockItem,
    Kind::SpareChoice,
];

/// Groups of facts that must not be mixed. The kept entry gets a duplicate's facts of a group only if it has no facts
/// of that group itself.
const ONE_SET_EACH: [&[Kind]; 5] = [
    &[Kind::ProductRelationship, Kind::LocationRelationship, Kind::AssetMove],
    &[Kind::LocationAssignment],
    &[Kind::PersonShift],
    &[Kind::PersonRate],
    &CONTENT_OF_A_PLAN,
];
const CONTENT_OF_A_PLAN: [Kind; 3] =
    [Kind::RequiredResourceAssignment, Kind::CheckLine, Kind::ActivityProperty];

fn facts_of_kinds(db: &Db, entry: Ref, kinds: &[Kind]) -> Result<Vec<Ref>> {
    Ok(db
        .facts_about(entry, |kind| kinds.contains(&kind))?
        .into_iter()
        .map(|(fact, _)| fact)
        .collect())
}

impl Planner<'_, '_> {
    /// Moves the work, stock, readings and files of the duplicates to `kept`, and deletes the duplicates. Their names
    /// then refer to `kept`. Where values conflict, the value of `kept` is used.
    pub fn merge_entries(&mut self, kept: Ref, duplicates: &[Ref]) -> Result<Done> {
        let name = label::short(self.db(), kept)?;
        let duplicates =
            Vec::from_iter(duplicates.iter().copied().filter(|&it| it != kept).unique());
        if duplicates.is_empty() {
            return Err(error!("name a duplicate other than {name}", name).field(FieldKey::Keep));
        }
        let names = label::several(self.db(), &duplicates)?;
        let has_a_price = matches!(kept.kind, Kind::Part | Kind::PersonInOrganization);
        let spent_before = has_a_price.then(|| self.all_spent()).transpose()?;
        for duplicate in duplicates {
            self.merge_entry(kept, duplicate)?;
        }
        if let Some(before) = spent_before
            && let after = self.all_spent()?
            && before.round_dp(2) != after.round_dp(2)
        {
            let [before, after] = [before, after].map(|it| self.settings.money(it));
            self.warn(tr!("their work now has one price or rate, so the cost of all work changes from {before} to {after}", before, after));
        }
        Ok(Done::on(kept, phrase!("Merged {names} into {name}", names, name)))
    }

    fn all_spent(&mut self) -> Result<Decimal> {
        self.tx.derive_now()?;
        costs::in_all(self.db())
    }

    fn merge_entry(&mut self, kept: Ref, duplicate: Ref) -> Result<()> {
        let db = self.db();
        self.keep_former_name(kept, duplicate)?;
        if tree::ancestry(db, kept)?.contains(&duplicate) {
            self.set_parent(kept, tree::parent(db, duplicate)?)?;
        }
        if tree::ancestry(db, duplicate)?.contains(&kept) {
            self.set_parent(duplicate, None)?;
        }
        match kept.kind {
            Kind::ProductAsIndividual => {
                self.merge_assets(Id::new(kept.instance), Id::new(duplicate.instance))?
            }
            Kind::Part => self.merge_stock(Id::new(kept.instance), Id::new(duplicate.instance))?,
            Kind::Location => self.merge_stand_ins(kept, duplicate)?,
            Kind::PersonInOrganization => {
                self.merge_people(Id::new(kept.instance), Id::new(duplicate.instance))?
            }
            Kind::ActivityMethod => {
                self.merge_steps(Id::new(kept.instance), Id::new(duplicate.instance))?
            }
            _ => {}
        }
        self.move_facts(kept, duplicate)?;
        self.remove(duplicate)
    }

    fn keep_former_name(&mut self, kept: Ref, duplicate: Ref) -> Result<()> {
        let db = self.db();
        let (key, owner) =
            (StoredRecords::new(db).key(duplicate)?, db.owners()?.of(db, duplicate)?);
        let code =
            if duplicate.kind == Kind::Location { place::code(db, duplicate)? } else { None };
        for name in [label::short(db, duplicate)?].into_iter().chain(code) {
            self.tx.insert(FormerName {
                entry: kept.try_into()?,
                name,
                key,
                owner: owner.clone(),
            })?;
        }
        Ok(())
    }

    fn move_facts(&mut self, kept: Ref, duplicate: Ref) -> Result<()> {
        let db = self.db();
        self.drop_repeated_facts(kept, duplicate)?;
        let mut staying = HashSet::from_iter(facts_of_kinds(db, duplicate, &NEVER_MOVED)?);
        staying.extend(self.fields_not_to_move(kept, duplicate)?);
        for group in ONE_SET_EACH {
            if !facts_of_kinds(db, kept, group)?.is_empty() {
                staying.extend(facts_of_kinds(db, duplicate, group)?);
            }
        }
        let assignments = db.referring(PartyAssignment::items, duplicate)?.into_iter();
        staying
            .extend(assignments.filter(|(_, it)| it.role == ID_OWNER).map(|(id, _)| Ref::from(id)));
        self.tx.redirect(duplicate, kept, &staying)
    }

    /// Removes the duplicate's links that the kept entry also has: a request that affects both, or
    /// a craft that both provide.
    fn drop_repeated_facts(&mut self, kept: Ref, duplicate: Ref) -> Result<()> {
        let db = self.db();
        let affecting = |entry| db.referring(AffectedItemsAssignment::items, entry);
        let of_kept = HashSet::from_iter(
            affecting(kept)?.into_iter().map(|(_, it)| it.assigned_work_request),
        );
        for (id, _) in affecting(duplicate)?
            .into_iter()
            .filter(|(_, it)| of_kept.contains(&it.assigned_work_request))
        {
            self.detach(id, duplicate)?;
        }
        let provided = db.referring(ResourceItemRealization::item, kept)?;
        for (id, realization) in db.referring(ResourceItemRealization::item, duplicate)? {
            if provided.iter().any(|(_, it)| it.resource_item == realization.resource_item) {
                self.remove(id)?;
            }
        }
        Ok(())
    }

    /// Returns the duplicate's named fields that must not be moved, because the kept entry has a field of the same
    /// name. Hazards and isolation points are combined instead.
    fn fields_not_to_move(&mut self, kept: Ref, duplicate: Ref) -> Result<Vec<Ref>> {
        let db = self.db();
        for topic in SafetyTopic::ALL.into_iter().filter(|_| safety::can_have(kept)) {
            if let (Some(ours), Some(theirs)) =
                (safety::own(db, kept, topic)?, safety::own(db, duplicate, topic)?)
            {
                self.set_safety(duplicate, topic, None)?;
                self.set_safety(
                    kept,
                    topic,
                    Some(ours.lines().chain(theirs.lines()).unique().join("\n")),
                )?;
            }
        }
        let (fields, mut staying) = (db.classes(kept)?, Vec::new());
        for theirs in db.classes(duplicate)?.into_iter().filter(|it| it.class.id == FIELD_VALUE) {
            let name = theirs.role.unwrap_or_default();
            let Some(ours) =
                fields.iter().find(|it| it.role.as_ref().is_some_and(|role| same(role, &name)))
            else {
                continue;
            };
            staying.push(theirs.assignment.into());
            if ours.class.name != theirs.class.name {
                self.warn(tr!(
                    "{name} stays “{ours}”; {duplicate} had “{theirs}”",
                    name,
                    ours = ours.class.name,
                    duplicate = label::short(db, duplicate)?,
                    theirs = theirs.class.name
                ));
            }
        }
        Ok(staying)
    }

    fn merge_assets(&mut self, kept: Id<Asset>, duplicate: Id<Asset>) -> Result<()> {
        let db = self.db();
        self.merge_meters(kept, duplicate)?;
        let choices = db.referring(SpareChoice::asset, kept)?;
        for (id, choice) in db.referring(SpareChoice::asset, duplicate)? {
            if choices.iter().all(|(_, it)| it.part != choice.part) {
                self.tx.update(id, SpareChoice { asset: kept, ..choice })?;
            }
        }
        let routines = db.referring(PreventivePlan::asset, kept)?;
        for (_, theirs) in db.referring(PreventivePlan::asset, duplicate)? {
            if let Some((_, ours)) =
                routines.iter().find(|(_, it)| same(&it.description, &theirs.description))
            {
                self.warn(tr!("the routines {one} and {other} are now the same work on one asset; end one of them", one = ours.id, other = theirs.id));
            }
        }
        Ok(())
    }

    fn merge_stand_ins(&mut self, kept: Ref, duplicate: Ref) -> Result<()> {
        for stand_in in place::stand_ins(self.db(), duplicate)? {
            let ours = self.affected_item(kept)?.into();
            for (realization, _) in
                self.db().referring(ResourceItemRealization::resource_item, stand_in)?
            {
                self.remove(realization)?;
            }
            self.move_facts(ours, stand_in.into())?;
            self.remove(stand_in)?;
        }
        Ok(())
    }

    fn merge_people(
        &mut self,
        kept: Id<PersonInOrganization>,
        duplicate: Id<PersonInOrganization>,
    ) -> Result<()> {
        let db = self.db();
        let mut assigned = HashSet::default();
        for (_, PartyAssignment { role, items, .. }) in
            db.referring(PartyAssignment::assigned_entity, kept)?
        {
            assigned.extend(items.0.into_iter().map(|item| (Ref::from(item), role.clone())));
        }
        for (id, PartyAssignment { role, items, .. }) in
            db.referring(PartyAssignment::assigned_entity, duplicate)?
        {
            for item in items
                .0
                .into_iter()
                .map(Ref::from)
                .filter(|&item| assigned.contains(&(item, role.clone())))
            {
                self.detach(id, item)?;
            }
        }
        let (ours, theirs) = (db.get(kept)?.concerned_person, db.get(duplicate)?.concerned_person);
        let posts = HashSet::from_iter(
            db.referring(PersonInOrganization::concerned_person, theirs)?
                .into_iter()
                .map(|(id, _)| Ref::from(id)),
        );
        // A person who also belongs to another organization is kept for that organization.
        if ours != theirs && posts.len() == 1 {
            self.keep_former_name(ours.into(), theirs.into())?;
            let mut staying = HashSet::from_iter(facts_of_kinds(db, theirs.into(), &NEVER_MOVED)?);
            staying.extend(self.fields_not_to_move(ours.into(), theirs.into())?);
            staying.extend(posts);
            self.tx.redirect(theirs.into(), ours.into(), &staying)?;
        }
        Ok(())
    }

    /// If the kept plan is empty, it takes the duplicate's steps. Otherwise it keeps its own content.
    fn merge_steps(
        &mut self,
        kept: Id<ActivityMethod>,
        duplicate: Id<ActivityMethod>,
    ) -> Result<()> {
        let db = self.db();
        let has_content = |plan: Id<ActivityMethod>| {
            Ok::<_, crate::error::Error>(
                !facts_of_kinds(db, plan.into(), &CONTENT_OF_A_PLAN)?.is_empty(),
            )
        };
        let (ours_has_steps, theirs_has_steps) =
            (job_plan::has_steps(db, kept)?, job_plan::has_steps(db, duplicate)?);
        // The activities of a plan without steps have no copy of its resources, and would lose them or get them twice.
        if ours_has_steps != theirs_has_steps
            && has_content(if ours_has_steps { duplicate } else { kept })?
        {
            return Err(error!(
                "{one} and {other} differ: one job plan has steps, and the other is done as a single activity",
                one = label::short(db, kept)?,
                other = label::short(db, duplicate)?
            )
            .hint(phrase!("they are not duplicates")));
        }
        for step in job_plan::step_ids(db, duplicate)?.into_iter().rev().filter(|_| ours_has_steps)
        {
            self.remove(step)?;
        }
        Ok(())
    }
}
