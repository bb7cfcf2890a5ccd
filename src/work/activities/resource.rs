//! Required resources: what an activity or a method needs.

use crate::error::{FieldKey, Result, error};
use crate::language::{marked, phrase};
use crate::model::amount;
use crate::model::arm::*;
use crate::model::entity::{Id, Measure, Ref};
use crate::model::graph;
use crate::model::quantity::Quantity;
use crate::model::text::same;
use crate::model::words::{
    ALTERNATIVE, ASSIGNMENT_ROLE, AVAILABILITY, LABOUR, ON_HAND, RELATIONSHIP_ROLE, RESERVED_BY,
    RESOURCE_KIND, RESOURCE_ROLE, TOOL,
};
use crate::store::{Classified, Db};
use crate::work::plant::units::quantity;
use crate::work::{Done, Planner, label, stock};

/// A need is a required resource as assigned to one activity or method.
pub type NeedId = Id<RequiredResourceAssignment>;

#[derive(Debug, Clone, PartialEq)]
pub struct Need {
    /// The activity or the method.
    pub holder: Ref,
    /// A need with an empty name is given the name of its source.
    pub name: String,
    pub description: Option<String>,
    pub source: NeedSource,
    pub quantity: Option<Quantity>,
    /// Labour, part, tool and so on.
    pub kind: Option<String>,
    /// The classes of the resource. They describe its role, such as "test equipment".
    pub classes: Vec<Id<Class>>,
    /// The classes of the resource's assignment, such as "calibrated before use".
    pub handling: Vec<Id<Class>>,
    pub is_on_hand: bool,
    /// The partner whose storeroom provides the resource. Saving a need does not change this field.
    pub reserved_by: Option<String>,
}

/// The three subtypes of a required resource.
#[derive(Debug, Clone, PartialEq)]
pub enum NeedSource {
    /// A craft, or another item of the catalogue.
    Catalogue(Id<ResourceItem>),
    /// One particular thing, such as a part.
    Exact(Ref),
    /// Anything that meets these requirements. If the list is empty, only the need's name says what is needed.
    Meets(Vec<Id<RequirementVersion>>),
}

/// A relationship in which `related` depends on `relating`.
#[derive(Debug, Clone, PartialEq)]
pub struct ResourceLink {
    pub name: String,
    pub description: Option<String>,
    pub relating: Id<RequiredResource>,
    pub related: Id<RequiredResource>,
    pub classes: Vec<Id<Class>>,
}

impl Need {
    pub fn new(
        holder: impl Into<Ref>,
        kind: &str,
        source: NeedSource,
        quantity: Option<Quantity>,
    ) -> Self {
        Self {
            holder: holder.into(),
            name: String::new(),
            description: None,
            source,
            quantity,
            kind: Some(kind.into()),
            classes: Vec::new(),
            handling: Vec::new(),
            is_on_hand: false,
            reserved_by: None,
        }
    }

    /// A need with no kind, which an import can produce, counts as labour if it is measured in time.
    pub fn is_labour(&self) -> bool {
        match &self.kind {
            Some(kind) => kind == LABOUR,
            None => self.quantity.as_ref().is_some_and(|quantity| quantity.hours().is_some()),
        }
    }

    pub fn labour_hours(&self) -> Option<f64> {
        if self.is_labour() { self.quantity.as_ref()?.hours() } else { None }
    }

    /// Parts, tools and materials must be on hand before work is ready. Labour, documents and permits need not.
    pub fn must_be_on_hand(&self) -> bool {
        !self.is_labour() && !self.is_permit() && self.kind.as_deref() != Some("document")
    }

    /// Whether the need is marked as on hand, or a partner has reserved it.
    pub fn is_provided(&self) -> bool {
        self.is_on_hand || self.reserved_by.is_some()
    }

    /// Parts and materials are used up. Labour, tools and documents are not.
    pub fn is_used_up(&self) -> bool {
        self.must_be_on_hand() && self.kind.as_deref() != Some(TOOL)
    }

    /// If the need is for a specific tool, returns the tool and how many are needed. None if a
    /// partner provides the tool.
    pub fn tool(&self) -> Option<(Ref, u16)> {
        let item = match self.source {
            NeedSource::Catalogue(item) => item.into(),
            NeedSource::Exact(item) => item,
            NeedSource::Meets(_) => return None,
        };
        let count = self
            .quantity
            .as_ref()
            .filter(|it| it.hours().is_none())
            .map_or(1.0, |it| it.amount.ceil());
        (self.kind.as_deref() == Some(TOOL) && self.reserved_by.is_none())
            .then_some((item, (count as u16).max(1)))
    }

    /// The part that the need asks for, if it asks for a specific part.
    pub fn part(&self) -> Option<Id<Part>> {
        if let NeedSource::Exact(item) = self.source { item.to() } else { None }
    }

    /// Whether two needs ask for the same thing, and so can be added up.
    pub fn is_for_same(&self, other: &Self) -> bool {
        self.source == other.source
            && (self.source != NeedSource::Meets(Vec::new()) || same(&self.name, &other.name))
    }
}

impl NeedSource {
    /// The planner's words for the three sources, in the order of [`NeedSource::index`].
    pub const WORDS: [&str; 3] = [
        marked!("from the catalogue"),
        marked!("this exact item"),
        marked!("anything that meets…"),
    ];

    pub fn index(&self) -> usize {
        match self {
            Self::Catalogue(_) => 0,
            Self::Exact(_) => 1,
            Self::Meets(_) => 2,
        }
    }

    pub fn items(&self) -> Vec<Ref> {
        match self {
            Self::Catalogue(item) => vec![(*item).into()],
            Self::Exact(item) => vec![*item],
            Self::Meets(versions) => versions.iter().map(|&version| version.into()).collect(),
        }
    }
}

pub fn read(db: &Db, id: NeedId) -> Result<Need> {
    let RequiredResourceAssignment { assigned_resource: resource, item } = db.get(id)?;
    let RequiredResource { name, description, required_quantity } = db.get(resource)?;
    let source = if let Some(by) = db.as_subtype::<RequiredResourceByResourceItem>(resource)? {
        NeedSource::Catalogue(by.resource_item)
    } else if let Some(by) = db.as_subtype::<RequiredResourceByReference>(resource)? {
        NeedSource::Exact(by.item.into())
    } else {
        NeedSource::Meets(
            requirements(db, resource)?.into_iter().map(|(_, met)| met.item).collect(),
        )
    };
    let (kinds, classes) = in_role_and_other(db, resource, RESOURCE_KIND)?;
    let (availability, handling) = in_role_and_other(db, id, AVAILABILITY)?;
    Ok(Need {
        holder: item.into(),
        name,
        description,
        source,
        quantity: required_quantity.map(|value| quantity(db, value)).transpose()?,
        kind: kinds.last().map(|kind| kind.class.name.clone()),
        classes: ids(&classes),
        handling: ids(&handling),
        is_on_hand: availability.iter().any(|found| found.class.id == ON_HAND),
        reserved_by: reserving_sites(db, resource)?.partner,
    })
}

/// Which sites have reserved a resource, according to the files received from partners.
#[derive(Default)]
pub struct ReservingSites {
    /// This site had told a partner that it has reserved the resource.
    pub is_promised: bool,
    pub partner: Option<String>,
}

pub fn reserving_sites(db: &Db, resource: Id<RequiredResource>) -> Result<ReservingSites> {
    let mut sites = ReservingSites::default();
    for (_, assignment) in db.referring(PartyAssignment::items, resource)? {
        let party = Ref::from(assignment.assigned_entity).to::<Organization>();
        let Some(site) = party.filter(|_| assignment.role == RESERVED_BY) else { continue };
        match db.get(site)? {
            site if site.owner_id() == db.site_id()? => sites.is_promised = true,
            site => sites.partner = Some(site.plain_name().into()),
        }
    }
    Ok(sites)
}

fn requirements(
    db: &Db,
    resource: Id<RequiredResource>,
) -> Result<Vec<(Id<RequiredResourceRequirement>, RequiredResourceRequirement)>> {
    let resource = Id::<RequiredResourceByRequirement>::new(resource.instance());
    db.referring(RequiredResourceRequirement::resource_requirement, resource)
}

/// An item's classes in a role, and the rest of them.
fn in_role_and_other(
    db: &Db,
    item: impl Into<Ref>,
    role: &str,
) -> Result<(Vec<Classified>, Vec<Classified>)> {
    Ok(db.classes(item)?.into_iter().partition(|found| found.role.as_deref() == Some(role)))
}

fn ids(classes: &[Classified]) -> Vec<Id<Class>> {
    classes.iter().map(|found| found.id).collect()
}

/// The needs of an activity or a method, each with its resource.
pub fn of_holder(db: &Db, holder: impl Into<Ref>) -> Result<Vec<(NeedId, Id<RequiredResource>)>> {
    let assignments = db.referring(RequiredResourceAssignment::item, holder)?;
    Ok(assignments.into_iter().map(|(id, assignment)| (id, assignment.assigned_resource)).collect())
}

/// The other needs of the same resource, each with its activity or method.
pub fn sharers(db: &Db, id: NeedId) -> Result<Vec<(NeedId, Ref)>> {
    let all =
        db.referring(RequiredResourceAssignment::assigned_resource, db.get(id)?.assigned_resource)?;
    Ok(all
        .into_iter()
        .filter(|(other, _)| *other != id)
        .map(|(other, it)| (other, it.item.into()))
        .collect())
}

pub fn read_link(db: &Db, id: Id<RequiredResourceRelationship>) -> Result<ResourceLink> {
    let RequiredResourceRelationship { name, description, relating, related } = db.get(id)?;
    Ok(ResourceLink { name, description, relating, related, classes: ids(&db.classes(id)?) })
}

/// The links by which a resource depends on others.
pub fn links(
    db: &Db,
    resource: Id<RequiredResource>,
) -> Result<Vec<(Id<RequiredResourceRelationship>, ResourceLink)>> {
    let links = db.referring(RequiredResourceRelationship::related, resource)?;
    links.into_iter().map(|(id, _)| Ok((id, read_link(db, id)?))).collect()
}

impl Planner<'_, '_> {
    /// Adds a required resource to an activity or a method, or edits the need that `id` names. `also_for` lists the
    /// other activities or methods that share the resource.
    pub fn require_resource(
        &mut self,
        id: Option<NeedId>,
        need: Need,
        also_for: &[Ref],
    ) -> Result<Done> {
        let holder = label::short(self.db(), need.holder)?;
        let mut wanted = Vec::from_iter(also_for.iter().copied().filter(|&it| it != need.holder));
        let saved = self.save_need(id, need)?;
        for (other, holder) in sharers(self.db(), saved)? {
            match wanted.iter().position(|&it| it == holder) {
                Some(kept) => drop(wanted.remove(kept)),
                None => self.delete(other.into())?,
            }
        }
        wanted.into_iter().try_for_each(|holder| self.share_need(saved, holder).map(drop))?;
        let name = phrase!("{name} for {holder}", name = label::short(self.db(), saved)?, holder);
        Ok(Done::on(saved, label::added_or_edited(id, name)))
    }

    pub(in crate::work) fn share_need(&mut self, need: NeedId, holder: Ref) -> Result<NeedId> {
        let assignment =
            RequiredResourceAssignment { item: holder.try_into()?, ..self.db().get(need)? };
        self.moving_end_of(Some(holder), |planner| planner.tx.insert(assignment))
    }

    /// Adds a link between two required resources, or edits the link that `id` names.
    pub fn link_resources(
        &mut self,
        id: Option<Id<RequiredResourceRelationship>>,
        link: ResourceLink,
    ) -> Result<Done> {
        let subject = label::short(self.db(), link.related)?;
        let relating = label::short(self.db(), link.relating)?;
        let saved = self.save_link(id, link)?;
        Ok(Done::on(saved, phrase!("Linked {subject} to {relating}", subject, relating)))
    }

    /// Saves a need. Refuses a part whose unit cannot be converted to the unit in which the part is stocked.
    pub fn save_need(&mut self, id: Option<NeedId>, need: Need) -> Result<NeedId> {
        if let (Some(part), Some(asked)) = (need.part(), &need.quantity) {
            let old = id.map(|id| read(self.db(), id)).transpose()?;
            let is_typed =
                old.is_none_or(|old| (old.part(), &old.quantity) != (Some(part), &need.quantity));
            if is_typed && need.is_used_up() {
                stock::in_stock_unit(self.db(), part, amount::exact(asked.amount), &asked.unit)?;
            }
        }
        self.write_need(id, need)
    }

    /// Saves a need without checking its unit, which is required when a need is copied.
    pub(in crate::work) fn write_need(&mut self, id: Option<NeedId>, need: Need) -> Result<NeedId> {
        // A need may move from one activity to another.
        let old_holder: Option<Ref> = match id {
            Some(id) => Some(self.db().get(id)?.item.into()),
            None => None,
        };
        let left = old_holder.filter(|&old| old != need.holder);
        self.moving_end_of(left, |planner| {
            planner.moving_end_of(Some(need.holder), |planner| planner.put_need(id, need))
        })
    }

    fn put_need(&mut self, id: Option<NeedId>, need: Need) -> Result<NeedId> {
        let old = match id {
            Some(id) => Some(self.db().get(id)?.assigned_resource),
            None => None,
        };
        let mut name = need.name;
        if name.is_empty() {
            let Some(&item) = need.source.items().first() else {
                return Err(
                    error!("name what is needed, or choose a requirement").field(FieldKey::Name)
                );
            };
            name = label::name(self.db(), item)?;
        }
        let old_value = match old {
            Some(old) => self.db().get(old)?.required_quantity,
            None => None,
        };
        let required_quantity = self.value(old_value, need.quantity)?;
        let resource = self.tx.put(
            old,
            RequiredResource { name, description: need.description, required_quantity },
        )?;
        self.set_source(resource, need.source)?;
        let id = self.tx.put(
            id,
            RequiredResourceAssignment {
                assigned_resource: resource,
                item: need.holder.try_into()?,
            },
        )?;

        let (kinds, classes) = in_role_and_other(self.db(), resource, RESOURCE_KIND)?;
        if kinds.last().map(|kind| &kind.class.name) != need.kind.as_ref() {
            self.replace_classes(resource.into(), RESOURCE_KIND, &kinds, &[])?;
            if let Some(kind) = need.kind {
                self.add_class(resource.into(), RESOURCE_KIND, Class::named(&kind))?;
            }
        }
        self.replace_classes(resource.into(), RESOURCE_ROLE, &classes, &need.classes)?;
        let (_, handling) = in_role_and_other(self.db(), id, AVAILABILITY)?;
        self.replace_classes(id.into(), ASSIGNMENT_ROLE, &handling, &need.handling)?;
        self.set_flag(id.into(), AVAILABILITY, Class::named(ON_HAND), need.is_on_hand)?;
        Ok(id)
    }

    /// Returns `old` if it already holds the wanted quantity, and otherwise stores a new value. A value is never
    /// changed in place, because other records may share it.
    pub(in crate::work) fn value(
        &mut self,
        old: Option<Id<ValueWithUnit>>,
        wanted: Option<Quantity>,
    ) -> Result<Option<Id<ValueWithUnit>>> {
        let Some(wanted) = wanted else { return Ok(None) };
        if let Some(old) = old
            && quantity(self.db(), old)? == wanted
        {
            return Ok(Some(old));
        }
        let unit = self.unit(&wanted.unit)?;
        self.tx.insert(ValueWithUnit { unit, value_component: Measure(wanted.amount) }).map(Some)
    }

    fn set_source(&mut self, resource: Id<RequiredResource>, source: NeedSource) -> Result<()> {
        match source {
            NeedSource::Catalogue(resource_item) => {
                self.tx.extend(resource, RequiredResourceByResourceItem { resource_item })?;
            }
            NeedSource::Exact(item) => {
                self.tx.extend(resource, RequiredResourceByReference { item: item.try_into()? })?;
            }
            NeedSource::Meets(mut versions) => {
                let resource_requirement =
                    self.tx.extend(resource, RequiredResourceByRequirement {})?;
                for (id, met) in requirements(self.db(), resource)? {
                    match versions.iter().position(|&version| version == met.item) {
                        Some(kept) => {
                            versions.remove(kept);
                        }
                        None => self.tx.remove(id)?,
                    }
                }
                for item in versions {
                    self.tx.insert(RequiredResourceRequirement { item, resource_requirement })?;
                }
            }
        }
        Ok(())
    }

    pub(in crate::work) fn save_link(
        &mut self,
        id: Option<Id<RequiredResourceRelationship>>,
        link: ResourceLink,
    ) -> Result<Id<RequiredResourceRelationship>> {
        let ResourceLink { name, description, relating, related, classes } = link;

        let depended_on = |resource| {
            let others =
                links(self.db(), resource)?.into_iter().filter(|(other, _)| Some(*other) != id);
            Ok(others
                .filter(|(_, link)| link.name == name)
                .map(|(_, link)| link.relating)
                .collect::<Vec<_>>())
        };
        // "Alternative" is a symmetric relation, so a link in the other direction is also a duplicate.
        if depended_on(related)?.contains(&relating)
            || (name == ALTERNATIVE && depended_on(relating)?.contains(&related))
        {
            return Err(error!("these two are already linked in that way").field(FieldKey::Other));
        }
        if let Some(way) = graph::path(relating, related, depended_on)? {
            let names = label::shorts(self.db(), &[&[related], &way[..]].concat())?;
            return Err(error!("that would make a cycle: {names}", names = names.join(" → "))
                .field(FieldKey::Other));
        }
        let id = self
            .tx
            .put(id, RequiredResourceRelationship { name, description, relating, related })?;
        self.replace_classes(id.into(), RELATIONSHIP_ROLE, &self.db().classes(id)?, &classes)?;
        Ok(id)
    }
}

/// Names a need, as in "Fitter", "SEAL-40 Mechanical seal", "Hoist (REQ-7/B)"
pub fn need_name(db: &Db, need: &Need) -> Result<String> {
    let items = label::shorts(db, &need.source.items())?.join(", ");
    if matches!(need.source, NeedSource::Exact(_)) {
        return Ok(label::with_name(&items, &need.name));
    }
    if items.is_empty() || items == need.name {
        return Ok(need.name.clone());
    }
    Ok(format!("{} ({items})", need.name))
}
