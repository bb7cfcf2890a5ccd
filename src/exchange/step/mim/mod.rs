//! AP239 MIM: the facts of the ARM in STEP's generic resources, as the modules map them.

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

/// The name of every action method that only joins resources to things.
const RESOURCE_MANAGEMENT: &str = "resource management";
const STANDARD_METHOD: &str = "standard action method";
const REQUIRED_QUANTITY: &str = "required quantity";
const QUANTITY: &str = "quantity";
const RESOURCE_ITEM: &str = "resource item";
const REQUIRED_RESOURCE: &str = "required resource";
const REQUIREMENT: &str = "required resource requirement";
const ASSIGNMENT: &str = "required resource assignment";
/// The role of the joint from a resource that was used to the item that it was.
const REALIZED_BY_REFERENCE: &str = "resource as realized by reference";
const AS_REALIZED: &str = "resource as realized";
const BY_RESOURCE_ITEM: &str = "required resource by resource item";
const BY_REFERENCE: &str = "required resource by reference";
const BY_REQUIREMENT: &str = "required resource by requirement";

const ASSET_CATEGORY: &str = "physically realized product";
const PART_CATEGORY: &str = "part";
const REQUIREMENT_CATEGORY: &str = "requirement";

/// In MIM an order must answer a request. One that answers none is given a stand-in with this id,
/// version and purpose.
const NO_REQUEST: [&str; 3] = ["/NULL", "/NULL", "stands for no request"];
