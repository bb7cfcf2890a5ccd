//! The registers of the sample plant, and the resources that its methods and activities need.

use std::collections::HashMap;

use super::{Sampler, data};
use crate::error::{Result, error};
use crate::model::arm::*;
use crate::model::entity::Ref;
use crate::model::quantity::{EACH, Quantity};
use crate::model::text::filled;
use crate::model::words::{ALTERNATIVE, KIT, LABOUR, PART, REALIZED_BY};
use crate::work::activities::resource::{Need, NeedSource, ResourceLink};
use crate::work::label;
use crate::work::plant::place::Placing;
use crate::work::plant::register::{self, Register};

impl Sampler<'_, '_, '_> {
    /// Remembers an entry under its short name, which the rest of the sample file uses to refer to it.
    fn remember(&mut self, item: impl Into<Ref>) -> Result<()> {
        let item = item.into();
        self.names.insert(label::short(self.planner.db(), item)?, item);
        Ok(())
    }

    /// Fills the registers. The order matters, because a register may refer to entries of the earlier registers.
    pub(super) fn registers(&mut self, plant: &data::SamplePlant) -> Result<()> {
        self.locations(plant)?;
        self.organizations_and_people(plant)?;
        self.assets(plant)?;
        self.parts_and_catalogue(plant)?;
        self.requirements(plant)?;
        self.part_versions(plant)?;
        self.classes_and_units(plant)?;
        self.methods(plant)
    }

    fn locations(&mut self, plant: &data::SamplePlant) -> Result<()> {
        for path in &plant.locations {
            self.planner.add_named(Register::Locations, path)?;
        }
        for (id, _) in self.planner.db().all::<Location>()? {
            self.remember(id)?;
        }
        Ok(())
    }

    fn organizations_and_people(&mut self, plant: &data::SamplePlant) -> Result<()> {
        for [id, name] in &plant.organizations {
            let id = self.planner.tx.insert(Organization { id: filled(id), name: name.clone() })?;
            self.remember(id)?;
        }
        for [name, organization, role, base] in &plant.people {
            let id = self.planner.save_person(
                None,
                Person::named(name),
                Some(self.id(organization)?),
                role.clone(),
            )?;
            self.remember(id)?;
            for location in self.ids(&filled(base))? {
                self.planner.save_placing(None, Placing::new(id, location, "base"))?;
            }
        }
        Ok(())
    }

    fn assets(&mut self, plant: &data::SamplePlant) -> Result<()> {
        for [id, name, within] in &plant.assets {
            let id = self.planner.tx.insert(Asset {
                id: id.as_str().into(),
                name: name.clone(),
                description: None,
            })?;
            self.remember(id)?;
            let within = self.item(within)?;
            self.planner.set_home(id, within.to())?;
            self.planner.set_parent(id.into(), within.to::<Asset>().map(Ref::from))?;
        }
        Ok(())
    }

    fn parts_and_catalogue(&mut self, plant: &data::SamplePlant) -> Result<()> {
        for [id, name] in &plant.parts {
            let id = self.planner.tx.insert(Part {
                id: id.as_str().into(),
                name: name.clone(),
                description: None,
            })?;
            self.remember(id)?;
        }
        for [name, description, provider] in &plant.catalogue {
            let id = self
                .planner
                .tx
                .insert(ResourceItem { name: name.clone(), description: filled(description) })?;
            self.remember(id)?;
            if let Some(provider) = filled(provider) {
                self.planner.set_providers(id, vec![self.item(&provider)?])?;
            }
        }
        Ok(())
    }

    fn requirements(&mut self, plant: &data::SamplePlant) -> Result<()> {
        for requirement in &plant.requirements {
            let [id, name, versions @ ..] = &requirement[..] else { continue };
            let of_product = self.planner.tx.insert(Requirement {
                id: id.as_str().into(),
                name: name.clone(),
                description: versions.last().cloned(),
            })?;
            self.remember(of_product)?;
            for (letter, text) in ('A'..).zip(versions) {
                self.planner.tx.insert(RequirementVersion {
                    id: letter.to_string().into(),
                    description: filled(text),
                    of_product,
                })?;
            }
        }
        Ok(())
    }

    fn part_versions(&mut self, plant: &data::SamplePlant) -> Result<()> {
        for [part, id, description] in &plant.part_versions {
            let of_product = self.item(part)?.try_into()?;
            let (id, description) = (id.as_str().into(), filled(description));
            self.planner.tx.insert(ProductVersion { id, description, of_product })?;
        }
        Ok(())
    }

    fn classes_and_units(&mut self, plant: &data::SamplePlant) -> Result<()> {
        for [name, description] in &plant.classes {
            let id = self
                .planner
                .tx
                .insert(Class { description: filled(description), ..Class::named(name) })?;
            self.remember(id)?;
        }
        for unit in &plant.units {
            self.planner.unit(unit)?;
        }
        for [unit, factor] in &plant.unit_factors {
            let unit = self.planner.unit(unit)?;
            self.planner.set_factor(unit, Some(Quantity::read(factor)?))?;
        }
        Ok(())
    }

    fn methods(&mut self, plant: &data::SamplePlant) -> Result<()> {
        for method in &plant.method {
            let id = self.planner.tx.insert(ActivityMethod {
                name: method.name.clone(),
                description: None,
                consequence: method.consequence.clone(),
                purpose: method.purpose.clone(),
            })?;
            self.remember(id)?;
            self.needs(id.into(), &method.needs)?;
            self.plan_steps(id, &method.step)?;
        }
        Ok(())
    }

    pub(super) fn needs(&mut self, holder: Ref, needs: &[data::SampleNeed]) -> Result<()> {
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
                    let mut versions = Vec::new();
                    if let Some(requirement) = &data.meets {
                        let latest =
                            register::versions(self.planner.db(), self.item(requirement)?)?.pop();
                        versions.extend(latest.map(|(id, _)| id));
                    }
                    (NeedSource::Meets(versions), name.clone())
                }
            };
            let quantity = match &data.quantity {
                Some(text) => Some(Quantity::read(text)?.or_in(EACH)),
                None => None,
            };
            let classes = self.ids(&data.class)?;
            let handling = self.ids(&data.handling)?;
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
                        ResourceLink {
                            name: name.into(),
                            description: None,
                            relating,
                            related,
                            classes,
                        },
                    )?;
                }
            }
        }
        Ok(())
    }
}
