//! The forms that keep the registers and the meters.

use serde::{Deserialize, Serialize};

use super::{MadeForm, adds, edits, edits_if};
use crate::error::Result;
use crate::model::arm::*;
use crate::model::entity::{Id, Ref};
use crate::tui::forms::{asset, duplicates, found, meters, other_fact, register};
use crate::work::Site;
use crate::work::plant::register::Register;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum RegisterForm {
    MergeEntries(Register, Vec<Ref>),
    MoveAssets(Vec<Id<Asset>>),
    /// Sets a named field on these assets.
    AssetField(Vec<Id<Asset>>),
    Spares(Id<Asset>),
    Entry(Register, Option<Ref>),
    Version(Id<Requirement>, Option<Id<RequirementVersion>>),
    /// Adds a version to a part or an asset, or edits one.
    ProductVersion(Ref, Option<Id<ProductVersion>>),
    /// Edits a fact that has no form of its own. To edit a record that has no form, give that record as both `fact` and
    /// `about`.
    OtherFact {
        fact: Ref,
        about: Ref,
    },
    /// Edits an item's hazards and isolation points.
    Safety(Ref),
    /// Records readings of the meters of these assets and of all assets below them. If the list is empty, the form has
    /// every meter.
    Readings(Vec<Id<Asset>>),
    NewMeter(Option<Id<Asset>>),
    CorrectReading(Id<MeterReading>),
}

impl RegisterForm {
    pub(super) fn make(&self, site: &Site) -> Result<MadeForm> {
        Ok(match self {
            Self::MergeEntries(register, entries) => {
                adds(duplicates::merge_entries(site, *register, entries)?)
            }
            Self::MoveAssets(assets) => adds(asset::move_to(site, assets)?),
            Self::AssetField(assets) => adds(asset::field(site, assets)?),
            Self::Spares(id) => edits(asset::spares(site, *id)?),
            Self::Entry(register, item) => {
                edits_if(item.is_some(), register::entry(site, *register, *item)?)
            }
            Self::Version(requirement, id) => edits_if(
                id.is_some(),
                register::version(site, (*requirement).into(), id.map(Ref::from))?,
            ),
            Self::ProductVersion(product, id) => {
                edits_if(id.is_some(), register::version(site, *product, id.map(Ref::from))?)
            }
            Self::OtherFact { fact, about } => edits(other_fact::form(site, *fact, *about)?),
            Self::Safety(item) => edits(found::safety(site, *item)?),
            Self::Readings(assets) => adds(meters::round(site, assets)?),
            Self::NewMeter(asset) => adds(meters::start(site, *asset)?),
            Self::CorrectReading(id) => edits(meters::correct(site, *id)?),
        })
    }
}
