//! Work requests: their content, their statuses, the orders that authorise them, and searching for them.

pub mod asset_column;
pub mod changes;
pub mod column_values;
mod copy;
pub mod details;
pub mod duplicates;
mod edit;
pub(super) mod field_filter;
pub mod find;
pub mod findings;
pub mod listing;
pub mod note;
pub mod order;
pub mod own_notes;
pub mod request;
pub mod status;
pub mod status_change;
