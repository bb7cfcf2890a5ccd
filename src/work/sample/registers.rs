//! The registers of the sample plant, and the resources that its methods and activities need.

use std::collections::HashMap;

use super::{Sampler, data};
use crate::error::{Result, error};
use crate::model::arm::*;
use crate::model::entity::Ref;
use crate::model::quantity::{EACH, Quantity};
use crate::model::text::filled;
use crate::model::words::{ALTERNATIVE, KIT, LABOUR, PART, REALIZED_BY};
use crate::work::activities::resource::{Link, Need, NeedSource};
use crate::work::label;
use crate::work::plant::place::Placing;
use crate::work::plant::register::{self, Register};

impl Sampler<'_, '_, '_> {
    fn name(&mut self, item: impl Into<Ref>) -> Result<()> {
        let item = item.into();
        self.names.insert(label::short(self.planner.db(), item)?, item);
        Ok(())
    }

    pub(super) fn registers(&mut self, plant: &data::Plant) -> Result<()> {
        for path in &plant.locations {
            self.planner.add_named(Register::Locations, path)?;
        }
        self.planner.db().all::<Location>()?.into_iter().try_for_each(|(id, _)| self.name(id))?;
        for [id, name] in &plant.organizations {
            let id = self.planner.tx.insert(Organization { id: filled(id), name: name.clone() })?;
            self.name(id)?;
        }
        for [name, organization, role, base] in &plant.people {
            let id = self.planner.save_person(
                None,
                Person::named(name),
                Some(self.id(organization)?),
                role.clone(),
            )?;
            self.name(id)?;
            for location in self.ids(&filled(base))? {
                self.planner.save_placing(None, Placing::new(id, location, "base"))?;
            }
        }
        for [id, name, within] in &plant.assets {
            let id = self.planner.tx.insert(Asset {
                id: id.as_str().into(),
                name: name.clone(),
                description: None,
            })?;
            self.name(id)?;
            let within = self.item(within)?;
            self.planner.set_home(id, within.to())?;
            self.planner.set_parent(id.into(), within.to::<Asset>().map(Ref::from))?;
        }
        for [id, name] in &plant.parts {
            let id = self.planner.tx.insert(Part {
                id: id.as_str().into(),
                name: name.clone(),
                description: None,
            })?;
            self.name(id)?;
        }
        for [name, description, provider] in &plant.catalogue {
            let id = self
                .planner
                .tx
                .insert(ResourceItem { name: name.clone(), description: filled(description) })?;
            self.name(id)?;
            let providers =
                filled(provider).map(|name| self.item(&name)).into_iter().collect::<Result<_>>()?;
            self.planner.set_providers(id, providers)?;
        }
        for requirement in &plant.requirements {
            let [id, name, versions @ ..] = &requirement[..] else { continue };
            let of_product = self.planner.tx.insert(Requirement {
                id: id.as_str().into(),
                name: name.clone(),
                description: versions.last().cloned(),
            })?;
            self.name(of_product)?;
            for (letter, text) in ('A'..).zip(versions) {
                self.planner.tx.insert(RequirementVersion {
                    id: letter.to_string().into(),
                    description: filled(text),
                    of_product,
                })?;
            }
        }
        for [name, description] in &plant.classes {
            let id = self
                .planner
                .tx
                .insert(Class { description: filled(description), ..Class::named(name) })?;
            self.name(id)?;
        }
        for unit in &plant.units {
            self.planner.unit(unit)?;
        }
        for data::Method { name, purpose, consequence, needs, step } in &plant.method {
            let (name, purpose, consequence) = (name.clone(), purpose.clone(), consequence.clone());
            let id = self.planner.tx.insert(ActivityMethod {
                name,
                description: None,
                consequence,
                purpose,
            })?;
            self.name(id)?;
            self.needs(id.into(), needs)?;
            self.plan_steps(id, step)?;
        }
        Ok(())
    }

    pub(super) fn needs(&mut self, holder: Ref, needs: &[data::Need]) -> Result<()> {
        let mut resources = HashMap::new();
        for data in needs {
            let kinds = [
                (LABOUR, &data.labour),
                (PART, &data.part),
                ("tool", &data.tool),
                ("material", &data.material),
            ];
            let (kind, name) =
                (kinds.into_iter().find_map(|(kind, name)| Some((kind, name.as_ref()?))))
                    .ok_or_else(|| error!("the sample plant is broken: a resource has no kind"))?;
            let (source, name) = match self.names.get(name) {
                Some(&item) => (
                    item.to().map_or(NeedSource::Exact(item), NeedSource::Catalogue),
                    String::new(),
                ),
                None => {
                    let versions = data
                        .meets
                        .as_ref()
                        .map(|name| register::versions(self.planner.db(), self.item(name)?));
                    let latest = versions.transpose()?.unwrap_or_default().pop();
                    (NeedSource::Meets(Vec::from_iter(latest.map(|(id, _)| id))), name.clone())
                }
            };
            let quantity = data
                .quantity
                .as_deref()
                .map(Quantity::read)
                .transpose()?
                .map(|quantity| quantity.or_in(EACH));
            let (classes, handling) = (self.ids(&data.class)?, self.ids(&data.handling)?);
            let id = self.planner.save_need(
                None,
                Need {
                    name,
                    classes,
                    handling,
                    is_on_hand: data.on_hand,
                    ..Need::new(holder, kind, source, quantity)
                },
            )?;
            let related = self.planner.db().get(id)?.assigned_resource;
            resources.insert(label::short(self.planner.db(), related)?, related);
            for (name, other) in
                [(ALTERNATIVE, &data.or), (REALIZED_BY, &data.realizes), (KIT, &data.kit)]
            {
                if let Some(&relating) = other.as_ref().and_then(|other| resources.get(other)) {
                    let classes = self.ids(&data.link_class)?;
                    self.planner.save_link(
                        None,
                        Link { name: name.into(), description: None, relating, related, classes },
                    )?;
                }
            }
        }
        Ok(())
    }
}
