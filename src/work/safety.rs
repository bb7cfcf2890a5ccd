//! Hazards and isolation points. They are named fields of an asset, a location or a job plan, and apply to all work on
//! that record or on anything below it.

use itertools::Itertools;

use super::plant::tree;
use super::requests::details::RequestDetails;
use super::{Done, Planner, label};
use crate::error::Result;
use crate::language::{phrase, tr};
use crate::model::arm::{Class, Kind};
use crate::model::entity::Ref;
use crate::model::text::{filled, fold};
use crate::model::words::FIELD_VALUE;
use crate::store::Db;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum SafetyTopic {
    Hazards,
    Isolation,
}

impl SafetyTopic {
    pub const ALL: [Self; 2] = [Self::Hazards, Self::Isolation];

    /// The names that such a field may have, separated by commas. There are several because an imported column keeps
    /// its own heading. A new field gets the first name.
    fn names(self) -> &'static str {
        match self {
            Self::Hazards => {
                "Hazards,hazard,safety,safety notes,precautions,опасности,риски,меры безопасности,gefahren,peligros,riesgos,perigos,riscos,dangers,risques"
            }
            Self::Isolation => {
                "Isolation,isolations,isolation point,isolation points,lockout,loto,отключение,точки отключения,freischaltung,bloqueo,bloqueio,consignation"
            }
        }
    }

    pub fn of_field(name: &str) -> Option<Self> {
        let name = fold(name.trim());
        Self::ALL
            .into_iter()
            .find(|topic| topic.names().split(',').any(|known| fold(known) == name))
    }

    pub fn shown(self) -> &'static str {
        match self {
            Self::Hazards => tr!("Hazards"),
            Self::Isolation => tr!("Isolation"),
        }
    }
}

pub fn can_have(item: Ref) -> bool {
    matches!(item.kind, Kind::ProductAsIndividual | Kind::Location | Kind::ActivityMethod)
}

/// The text that an asset, a location or a job plan itself has on a topic, without the text of its parents.
pub fn own(db: &Db, item: Ref, topic: SafetyTopic) -> Result<Option<String>> {
    let fields = db
        .classes(item)?
        .into_iter()
        .filter(|it| it.role.as_deref().and_then(SafetyTopic::of_field) == Some(topic));
    Ok(filled(&fields.map(|it| it.class.name).join("\n")))
}

/// A hazard or an isolation point, with the name of the asset, location or job plan that it comes from.
pub struct SafetyWarning {
    pub topic: SafetyTopic,
    pub text: String,
    pub source: String,
}

/// Collects the warnings of the request's assets and locations, of all their ancestors, and of its job plans.
pub fn for_request(db: &Db, details: &RequestDetails) -> Result<Vec<SafetyWarning>> {
    let mut near = details.request.affected.clone();
    near.extend(details.location.map(Ref::from));
    for asset in details.request.assets() {
        near.extend(super::plant::place::of_asset(db, asset.into(), details.today)?.map(Ref::from));
    }
    let is_of_activity = |item: Ref| item.kind == Kind::Activity;
    near.extend(
        details
            .placings
            .iter()
            .filter(|(_, it)| is_of_activity(it.item))
            .map(|(_, it)| Ref::from(it.location)),
    );
    let mut sources = Vec::new();
    for item in near.into_iter().filter(|&item| can_have(item) && item.kind != Kind::ActivityMethod)
    {
        sources.extend(tree::ancestry(db, item)?);
    }
    sources.extend(details.activities.iter().filter_map(|line| line.step.method).map(Ref::from));
    let mut warnings = Vec::new();
    for (topic, item) in
        SafetyTopic::ALL.into_iter().cartesian_product(sources.into_iter().unique().collect_vec())
    {
        if let Some(text) = own(db, item, topic)? {
            warnings.push(SafetyWarning { topic, text, source: label::short(db, item)? });
        }
    }
    Ok(warnings)
}

impl Planner<'_, '_> {
    /// Sets the hazards and isolation points of an item. `texts` is in the order of [`SafetyTopic::ALL`].
    pub fn edit_safety(&mut self, item: Ref, texts: [Option<String>; 2]) -> Result<Done> {
        for (topic, text) in SafetyTopic::ALL.into_iter().zip(texts) {
            self.set_safety(item, topic, text)?;
        }
        Ok(Done::on(
            item,
            phrase!(
                "Edited the hazards and isolation of {name}",
                name = label::short(self.db(), item)?
            ),
        ))
    }

    pub(super) fn set_safety(
        &mut self,
        item: Ref,
        topic: SafetyTopic,
        text: Option<String>,
    ) -> Result<()> {
        if own(self.db(), item, topic)? == text {
            return Ok(());
        }
        let mut name = topic.names().split(',').next().unwrap_or_default().to_owned();
        for found in self.db().classes(item)? {
            if let Some(role) = found.role.filter(|role| SafetyTopic::of_field(role) == Some(topic))
            {
                self.detach(found.assignment, item)?;
                name = role;
            }
        }
        text.map_or(Ok(()), |text| {
            self.add_class(item, &name, Class { id: FIELD_VALUE.into(), ..Class::named(&text) })
        })
    }
}
