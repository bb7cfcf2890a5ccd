//! Reads and writes AP239 MIM. MIM holds the same facts as the ARM, but in the generic entities of STEP, using the
//! mappings that the standard's modules define.

mod attributes;
mod catalogue;
mod read;
mod read_properties;
mod read_resources;
mod read_units;
mod to_arm;
mod units;
mod write;
mod write_resources;
mod write_units;

pub use catalogue::catalogue;
pub use read::read;

/// The name of every joining method: an action method that only links resources to items. See `read_resources`.
const RESOURCE_MANAGEMENT: &str = "resource management";
const STANDARD_METHOD: &str = "standard action method";
const REQUIRED_QUANTITY: &str = "required quantity";
const QUANTITY: &str = "quantity";
const RESOURCE_ITEM: &str = "resource item";
const REQUIRED_RESOURCE: &str = "required resource";
const REQUIREMENT: &str = "required resource requirement";
const ASSIGNMENT: &str = "required resource assignment";
/// The role of the assignment that links a used resource to the actual item, such as a part or a person.
const REALIZED_BY_REFERENCE: &str = "resource as realized by reference";
const AS_REALIZED: &str = "resource as realized";
const BY_RESOURCE_ITEM: &str = "required resource by resource item";
const BY_REFERENCE: &str = "required resource by reference";
const BY_REQUIREMENT: &str = "required resource by requirement";

const ASSET_CATEGORY: &str = "physically realized product";
const PART_CATEGORY: &str = "part";
const REQUIREMENT_CATEGORY: &str = "requirement";

/// The id, version and purpose of a placeholder request. MIM requires every order to answer a request, so an order that
/// answers none is linked to this placeholder.
const NO_REQUEST: [&str; 3] = ["/NULL", "/NULL", "stands for no request"];
