//! Every form of the desk: its fields, and what saving it does.

mod activity;
mod asset;
mod assignment;
pub mod attachments;
mod booking;
mod cost;
mod crafts;
mod duplicates;
mod estimate;
mod export;
mod found;
pub mod import;
mod kind;
mod marked;
mod meters;
mod note;
pub mod other_fact;
pub mod plans;
mod quick_fix;
mod rate;
mod register;
mod request;
mod resource;
mod shifts;
mod shortest;
mod status;
pub mod steps;
mod stock;
mod timing;
mod when_done;
mod work_done;

pub use kind::*;

use super::widgets::form::{Field, FieldId, Fields, OfferSource};
use crate::error::{FieldKey, Result};
use crate::language::{marked, tr};
use crate::model::arm::*;
use crate::model::words::Priority;
use crate::work::Planner;
use crate::work::plant::register::Register;

const WHEN_HINT: &str = marked!("now; or earlier: 14:40, yesterday, fri 8:15");

/// The person or organization in a field.
fn chosen_party(fields: &Fields, by: FieldId, planner: &mut Planner) -> Result<Option<Party>> {
    fields.items(by, planner)?.pop().map(TryInto::try_into).transpose()
}

/// Makes a choice in which an option's index is the number of its priority, and 0 is no priority.
fn priority_field(chosen: usize) -> Field {
    Field::choice(
        FieldKey::Priority,
        [tr!("none").into()].into_iter().chain(Priority::ALL.map(Priority::in_words)),
        chosen,
    )
}

const PARTIES: OfferSource =
    OfferSource::Registers { registers: &[Register::People, Register::Organizations], addable: 2 };
