//! The forms that keep the storeroom.

use serde::{Deserialize, Serialize};

use super::{MadeForm, adds, edits};
use crate::error::Result;
use crate::model::arm::*;
use crate::model::entity::{Id, Ref};
use crate::tui::forms::stock;
use crate::work::Site;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum StockForm {
    /// Records a stock movement of these parts. If the list is empty, the form asks for the part. `job` is suggested
    /// for an issue or a return.
    Movement {
        kind: MovementKind,
        parts: Vec<Id<Part>>,
        job: Option<Ref>,
    },
    CorrectMovement(Id<StockMovement>),
    /// Edits the stock settings of these parts, such as bin, minimum and supplier.
    Keeping(Vec<Id<Part>>),
    /// Writes the list of parts to order to a file.
    #[serde(skip)]
    ToOrder,
}

impl StockForm {
    pub(super) fn make(&self, site: &Site) -> Result<MadeForm> {
        Ok(match self {
            Self::Movement { kind, parts, job } => adds(stock::movement(site, *kind, parts, *job)?),
            Self::CorrectMovement(id) => edits(stock::correction(site, *id)?),
            Self::Keeping(parts) => edits(stock::keeping(site, parts)?),
            Self::ToOrder => adds(stock::to_order(site)?),
        })
    }
}
