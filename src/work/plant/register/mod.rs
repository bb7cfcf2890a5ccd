//! The registers: the lists of assets, locations, people, parts and other things that work refers to.

mod edit;
mod many;
mod merge;
mod save;

use std::collections::HashMap;

use itertools::Itertools;

use super::{place, tree, units};
use crate::error::{Result, error};
use crate::language::translate_as;
use crate::language::{Phrase, marked, phrase, tr, translate};
use crate::model::arm::*;
use crate::model::entity::{Entity, Id, Ref};
use crate::model::graph;
use crate::model::text::{bare_id, fold, join, join_with_dots, natural_key, or_empty};
use crate::store::Db;
use crate::work::activities::job_plan;
use crate::work::label;
use crate::work::plant::stand_in;

pub use edit::{EntryEdit, ParentAsset, PersonEdit};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
pub enum Register {
    Assets,
    Locations,
    Organizations,
    People,
    Parts,
    Catalogue,
    Requirements,
    Methods,
    Classes,
    Units,
    /// The activities and orders that belong to no request, the resources that nothing needs, and the people who are in
    /// no organization. Only an import can create these.
    Activities,
}

#[derive(Debug, Clone, PartialEq)]
pub struct RegisterEntry {
    pub item: Ref,
    /// The number of ancestors that the entry has in its tree.
    pub depth: usize,
    /// The entry's id or, in a register without ids, its name.
    pub key: String,
    pub name: String,
    pub detail: String,
}

/// The subtypes of a unit, with what each measures.
pub const UNIT_KINDS: [(Option<Kind>, &str); 5] = [
    (Some(Kind::ContextDependentUnit), marked!("measures" => "count")),
    (Some(Kind::TimeUnit), marked!("measures" => "time")),
    (Some(Kind::LengthUnit), marked!("measures" => "length")),
    (Some(Kind::MassUnit), marked!("measures" => "mass")),
    (None, marked!("measures" => "other")),
];

impl Register {
    pub const ALL: [Self; 11] = [
        Self::Assets,
        Self::Locations,
        Self::Organizations,
        Self::People,
        Self::Parts,
        Self::Catalogue,
        Self::Requirements,
        Self::Methods,
        Self::Classes,
        Self::Units,
        Self::Activities,
    ];

    /// Returns the register's entity, its title, what one entry is called, and the headings of key, name and detail.
    const fn about(self) -> (Kind, &'static str, &'static str, [&'static str; 3]) {
        match self {
            Self::Assets => (
                Asset::KIND,
                marked!("Assets"),
                marked!("asset"),
                [marked!("ID"), marked!("Name"), marked!("Location")],
            ),
            Self::Locations => (
                Location::KIND,
                marked!("Locations"),
                marked!("location"),
                [marked!("Name"), marked!("Code"), marked!("Description")],
            ),
            Self::Organizations => (
                Organization::KIND,
                marked!("Organizations"),
                marked!("organization"),
                [marked!("Name"), "", marked!("Code")],
            ),
            Self::People => (
                PersonInOrganization::KIND,
                marked!("People"),
                marked!("person"),
                [marked!("Name"), "", marked!("Role and organization")],
            ),
            Self::Parts => (
                Part::KIND,
                marked!("Parts"),
                marked!("part"),
                [marked!("Number"), marked!("Name"), marked!("Description")],
            ),
            Self::Catalogue => (
                ResourceItem::KIND,
                marked!("Catalogue"),
                marked!("catalogue item"),
                [marked!("Name"), "", marked!("Description")],
            ),
            Self::Requirements => (
                Requirement::KIND,
                marked!("Requirements"),
                marked!("requirement"),
                [marked!("ID"), marked!("Name"), marked!("Description")],
            ),
            Self::Methods => (
                ActivityMethod::KIND,
                marked!("Job plans"),
                marked!("job plan"),
                [marked!("Name"), "", marked!("Purpose")],
            ),
            Self::Classes => (
                Class::KIND,
                marked!("Classes"),
                marked!("class"),
                [marked!("Name"), "", marked!("Description")],
            ),
            Self::Activities => (
                Activity::KIND,
                marked!("Loose work"),
                marked!("activity"),
                [marked!("ID"), marked!("Name"), marked!("Status")],
            ),
            Self::Units => (
                Unit::KIND,
                marked!("Units"),
                marked!("unit"),
                [marked!("Name"), "", marked!("Measures")],
            ),
        }
    }

    pub const fn kind(self) -> Kind {
        self.about().0
    }

    pub fn title(self) -> &'static str {
        translate(self.about().1)
    }

    pub fn noun(self) -> &'static str {
        translate(self.about().2)
    }

    pub fn noun_phrase(self) -> Phrase {
        Phrase::marked(self.about().2)
    }

    /// A number of entries in words, as in "3 assets".
    pub fn count(self, n: usize) -> Phrase {
        match self {
            Self::Assets => phrase!("{n} asset" | "{n} assets", n = n),
            Self::Locations => phrase!("{n} location" | "{n} locations", n = n),
            Self::Organizations => phrase!("{n} organization" | "{n} organizations", n = n),
            Self::People => phrase!("{n} person" | "{n} people", n = n),
            Self::Parts => phrase!("{n} part" | "{n} parts", n = n),
            Self::Catalogue => phrase!("{n} catalogue item" | "{n} catalogue items", n = n),
            Self::Requirements => phrase!("{n} requirement" | "{n} requirements", n = n),
            Self::Methods => phrase!("{n} job plan" | "{n} job plans", n = n),
            Self::Classes => phrase!("{n} class" | "{n} classes", n = n),
            Self::Units => phrase!("{n} unit" | "{n} units", n = n),
            Self::Activities => phrase!("{n} activity" | "{n} activities", n = n),
        }
    }

    pub fn headings(self) -> [&'static str; 3] {
        self.about().3.map(translate)
    }

    pub fn of(kind: Kind) -> Option<Self> {
        Self::ALL.into_iter().find(|register| register.kind() == kind)
    }

    /// Lists every entry, sorted by key. Assets and locations come as an outline of their tree.
    pub fn entries(self, db: &Db) -> Result<Vec<RegisterEntry>> {
        let mut entries = self.unsorted(db)?;
        entries.sort_by_cached_key(|entry| natural_key(&entry.key));
        if !matches!(self, Self::Assets | Self::Locations) {
            return Ok(entries);
        }
        let index: HashMap<Ref, usize> =
            entries.iter().enumerate().map(|(i, entry)| (entry.item, i)).collect();
        let parent = |entry: &RegisterEntry| {
            Ok(tree::parent(db, entry.item)?.and_then(|item| index.get(&item).copied()))
        };
        let parents = entries.iter().map(parent).collect::<Result<Vec<_>>>()?;
        Ok(graph::outline(&parents)
            .into_iter()
            .map(|(i, depth)| RegisterEntry { depth, ..entries[i].clone() })
            .collect())
    }

    /// Finds the entry whose key is this text, ignoring case. Failing that, in a register with ids, it finds the only
    /// entry with this name. The key of an entry that was merged finds the entry that it was merged into.
    pub fn find(self, db: &Db, text: &str) -> Result<Option<Ref>> {
        let exact = match self {
            Self::Assets => db.having(Asset::id, text)?.first().map(|(id, _)| Ref::from(*id)),
            Self::Parts => db.having(Part::id, text)?.first().map(|(id, _)| Ref::from(*id)),
            Self::Methods => match db.having(ActivityMethod::name, text)?.first() {
                Some(&(id, _)) if !job_plan::is_step(db, id)? => Some(id.into()),
                _ => None,
            },
            _ => None,
        };
        if exact.is_some() {
            return Ok(exact);
        }
        let entries = self.unsorted(db)?;
        let folded = fold(text);
        let by_key = (entries.iter().find(|entry| entry.key == text))
            .or_else(|| entries.iter().find(|entry| fold(&entry.key) == folded));
        if let Some(entry) = by_key {
            return Ok(Some(entry.item));
        }
        if let Some((_, entry)) =
            self.former_names(db)?.into_iter().find(|(name, _)| fold(name) == folded)
        {
            return Ok(Some(entry));
        }
        let by_name = entries.iter().filter(|entry| fold(&entry.name) == folded).exactly_one();
        Ok(by_name.ok().map(|entry| entry.item))
    }

    /// Like `find`, but returns an error if the text names no entry, or several. A location may be named by its path.
    pub fn find_unique(self, db: &Db, text: &str) -> Result<Ref> {
        let entries = self.unsorted(db)?;
        if self == Self::Locations && text.contains(['>', '›']) {
            let path =
                |text: &str| text.split(['>', '›']).map(|name| fold(name.trim())).collect_vec();
            for entry in &entries {
                if path(&label::long(db, entry.item)?) == path(text) {
                    return Ok(entry.item);
                }
            }
        }
        if entries.iter().filter(|it| it.key == text).count() > 1 {
            return Err(error!(
                "several {things} are named “{text}”",
                things = self.title().to_lowercase(),
                text
            )
            .hint(phrase!("choose among them on the desk")));
        }
        self.find(db, text)?
            .ok_or_else(|| error!("there is no {noun} “{text}”", noun = self.noun(), text))
    }

    /// The names of the entries that were merged away, each with the entry that it was merged into.
    pub fn former_names(self, db: &Db) -> Result<Vec<(String, Ref)>> {
        let all = db.all::<FormerName>()?.into_iter().map(|(_, it)| (it.name, Ref::from(it.entry)));
        Ok(all.filter(|(_, entry)| entry.kind == self.kind()).collect())
    }

    /// The key of an entry other than `except` that differs from `key` only in case, punctuation or leading zeros.
    pub fn near_match(self, db: &Db, key: &str, except: Option<Ref>) -> Result<Option<String>> {
        let bare = bare_id(key);
        let is_near = |it: &RegisterEntry| {
            Some(it.item) != except && !bare.is_empty() && bare_id(&it.key) == bare
        };
        Ok(self.unsorted(db)?.into_iter().find(is_near).map(|it| it.key))
    }

    /// Every entry, oldest first. An asset's location, which depends on the day, is left out.
    pub fn unsorted(self, db: &Db) -> Result<Vec<RegisterEntry>> {
        /// The key, the name and the detail of an entry. None leaves the entity out of the register.
        type Cells = Option<(String, String, Option<String>)>;
        fn list<E: Entity>(
            db: &Db,
            cells: impl Fn(Id<E>, E) -> Result<Cells>,
        ) -> Result<Vec<RegisterEntry>> {
            let mut entries = Vec::new();
            for (id, entity) in db.all()? {
                if let Some((key, name, detail)) = cells(id, entity)? {
                    let detail = detail.unwrap_or_default();
                    entries.push(RegisterEntry { item: id.into(), depth: 0, key, name, detail });
                }
            }
            Ok(entries)
        }
        let named = |name, detail| Ok(Some((name, String::new(), detail)));
        match self {
            Self::Assets => list(db, |_, it: Asset| Ok(Some((it.id.to_string(), it.name, None)))),
            Self::Parts => {
                list(db, |_, it: Part| Ok(Some((it.id.to_string(), it.name, it.description))))
            }
            Self::Requirements => list(db, |_, it: Requirement| {
                Ok(Some((it.id.to_string(), it.name, it.description)))
            }),
            Self::Locations => list(db, |id, it: Location| {
                Ok(Some((it.name, place::code(db, id)?.unwrap_or_default(), it.description)))
            }),
            Self::Organizations => {
                list(
                    db,
                    |_, it: Organization| {
                        if it.is_site() { Ok(None) } else { named(it.name, it.id) }
                    },
                )
            }
            Self::Methods => list(db, |id, it: ActivityMethod| {
                if job_plan::is_step(db, id)? { Ok(None) } else { named(it.name, Some(it.purpose)) }
            }),
            Self::People => list(db, |id, it: PersonInOrganization| {
                let code = place::code(db, it.concerned_person)?.unwrap_or_default();
                let about = [it.role, label::short(db, it.containing_organization)?, code];
                named(
                    label::short(db, id)?,
                    Some(join(about.iter().filter(|text| !text.is_empty()), ", ")),
                )
            }),
            Self::Catalogue => {
                list(db, |id, it: ResourceItem| match stand_in::location_of_stand_in(db, id)? {
                    Some(_) => Ok(None),
                    None => named(it.name, it.description),
                })
            }
            Self::Classes => {
                list(
                    db,
                    |_, it: Class| {
                        if it.is_carrier() { Ok(None) } else { named(it.name, it.description) }
                    },
                )
            }
            Self::Activities => {
                let entry = |id: Id<Activity>| {
                    let Activity { id: key, name, .. } = db.get(id)?;
                    let status = db.status(id)?;
                    Ok(RegisterEntry {
                        item: id.into(),
                        depth: 0,
                        key: key.to_string(),
                        name,
                        detail: or_empty(status.as_ref().map(Status::shown)),
                    })
                };
                let mut entries =
                    db.loose_activities()?.into_iter().map(entry).collect::<Result<Vec<_>>>()?;
                for item in db.other_loose_records()? {
                    let detail = match item.kind {
                        Kind::WorkOrder => tr!("an order for no request"),
                        Kind::Person => tr!("in no organization"),
                        _ => tr!("a resource that nothing needs"),
                    };
                    entries.push(RegisterEntry {
                        item,
                        depth: 0,
                        key: label::short(db, item)?,
                        name: String::new(),
                        detail: detail.into(),
                    });
                }
                Ok(entries)
            }
            Self::Units => list(db, |id, it: Unit| {
                let factor = units::factor(db, id)?.map(|factor| factor.to_string());
                named(
                    it.name,
                    Some(join_with_dots([
                        Some(translate_as("measures", UNIT_KINDS[unit_kind(db, id)?].1).into()),
                        factor,
                    ])),
                )
            }),
        }
    }
}

/// Returns the index in [`UNIT_KINDS`] of what a unit measures.
pub fn unit_kind(db: &Db, unit: Id<Unit>) -> Result<usize> {
    let subtype = db.subtype(unit.into())?.map(|part| part.kind);
    Ok(UNIT_KINDS.iter().position(|(kind, _)| *kind == subtype).unwrap_or(UNIT_KINDS.len() - 1))
}

/// The versions of a requirement, oldest first.
pub fn versions(
    db: &Db,
    requirement: impl Into<Ref>,
) -> Result<Vec<(Id<RequirementVersion>, RequirementVersion)>> {
    let mut versions = db.referring(RequirementVersion::of_product, requirement)?;
    versions.sort_by_cached_key(|(_, version)| natural_key(&version.id));
    Ok(versions)
}

pub struct Version {
    pub item: Ref,
    pub id: VersionId,
    pub description: Option<String>,
}

/// The versions of a requirement, a part or an asset, oldest first.
pub fn any_versions(db: &Db, product: Ref) -> Result<Vec<Version>> {
    let mut all = Vec::new();
    for (item, RequirementVersion { id, description, .. }) in versions(db, product)? {
        all.push(Version { item: item.into(), id, description });
    }
    for (item, ProductVersion { id, description, .. }) in
        db.referring(ProductVersion::of_product, product)?
    {
        all.push(Version { item: item.into(), id, description });
    }
    all.sort_by_cached_key(|version| natural_key(&version.id));
    Ok(all)
}

/// The people, assets and parts that provide an item of the catalogue.
pub fn providers(db: &Db, item: Id<ResourceItem>) -> Result<Vec<Ref>> {
    let realizations = db.referring(ResourceItemRealization::resource_item, item)?;
    Ok(realizations.into_iter().map(|(_, realization)| realization.item.into()).collect())
}
