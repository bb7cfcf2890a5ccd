//! What a field is known by, and what it is called on the screen.

use crate::error::FieldKey;
use crate::language::tr;

#[derive(Debug, Clone, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub enum FieldName {
    Key(FieldKey),
    /// A name from the user's own data, such as a column's or a part's.
    Given(String),
}

impl From<FieldKey> for FieldName {
    fn from(key: FieldKey) -> Self {
        Self::Key(key)
    }
}

impl FieldName {
    pub fn given(name: &str) -> Self {
        Self::Given(name.into())
    }

    pub fn label(&self) -> &str {
        match self {
            Self::Key(key) => label(*key),
            Self::Given(name) => name,
        }
    }
}

fn label(key: FieldKey) -> &'static str {
    match key {
        FieldKey::After => tr!("field" => "After"),
        FieldKey::AlsoAffects => tr!("field" => "Also affects"),
        FieldKey::AlsoFor => tr!("field" => "Also for"),
        FieldKey::OwnWord => tr!("field" => "Own word"),
        FieldKey::OtherRole => tr!("field" => "Other role"),
        FieldKey::InThatRole => tr!("field" => "In that role"),
        FieldKey::Partner => tr!("field" => "Partner"),
        FieldKey::With => tr!("field" => "With"),
        FieldKey::AlsoUsed => tr!("field" => "Also used"),
        FieldKey::AlwaysThere => tr!("field" => "Always there"),
        FieldKey::Amount => tr!("field" => "Amount"),
        FieldKey::Answers => tr!("field" => "Answers"),
        FieldKey::As => tr!("field" => "As"),
        FieldKey::Asset => tr!("field" => "Asset"),
        FieldKey::Assets => tr!("field" => "Assets"),
        FieldKey::Avoid => tr!("field" => "Avoid"),
        FieldKey::Bin => tr!("field" => "Bin"),
        FieldKey::By => tr!("field" => "By"),
        FieldKey::Class => tr!("field" => "Class"),
        FieldKey::Clear => tr!("field" => "Clear"),
        FieldKey::Code => tr!("field" => "Code"),
        FieldKey::Conflicts => tr!("field" => "Conflicts"),
        FieldKey::Consequence => tr!("field" => "Consequence"),
        FieldKey::Constraint => tr!("field" => "Constraint"),
        FieldKey::Counted => tr!("field" => "Counted"),
        FieldKey::Craft => tr!("field" => "Craft"),
        FieldKey::Crafts => tr!("field" => "Crafts"),
        FieldKey::Dates => tr!("field" => "Dates"),
        FieldKey::Day => tr!("field" => "Day"),
        FieldKey::Days => tr!("field" => "Days"),
        FieldKey::DeletedHere => tr!("field" => "Deleted here"),
        FieldKey::Description => tr!("field" => "Description"),
        FieldKey::Done => tr!("field" => "It was done"),
        FieldKey::DoneBy => tr!("field" => "Done by"),
        FieldKey::Due => tr!("field" => "Due"),
        FieldKey::Duration => tr!("field" => "Duration"),
        FieldKey::End => tr!("field" => "End"),
        FieldKey::Every => tr!("field" => "Every"),
        FieldKey::File => tr!("field" => "File"),
        FieldKey::FirstDue => tr!("field" => "First due"),
        FieldKey::FirstName => tr!("field" => "First name"),
        FieldKey::For => tr!("field" => "For"),
        FieldKey::From => tr!("field" => "From"),
        FieldKey::Handling => tr!("field" => "Handling"),
        FieldKey::Hours => tr!("field" => "Hours"),
        FieldKey::HoursADay => tr!("field" => "Hours a day"),
        FieldKey::HoursLeft => tr!("field" => "Hours left"),
        FieldKey::HowMany => tr!("field" => "How many"),
        FieldKey::HowMuch => tr!("field" => "How much"),
        FieldKey::Id => tr!("field" => "Id"),
        FieldKey::InPlaceOf => tr!("field" => "In place of"),
        FieldKey::Input => tr!("field" => "Input"),
        FieldKey::Instructions => tr!("field" => "Instructions"),
        FieldKey::ItIs => tr!("field" => "It is"),
        FieldKey::ItLists => tr!("field" => "It lists"),
        FieldKey::Item => tr!("field" => "Item"),
        FieldKey::JobPlan => tr!("field" => "Job plan"),
        FieldKey::Keep => tr!("field" => "Keep"),
        FieldKey::Kind => tr!("field" => "Kind"),
        FieldKey::LastName => tr!("field" => "Last name"),
        FieldKey::LastService => tr!("field" => "Last service"),
        FieldKey::LeadTime => tr!("field" => "Lead time"),
        FieldKey::Location => tr!("field" => "Location"),
        FieldKey::Measures => tr!("field" => "Measures"),
        FieldKey::MeterLead => tr!("field" => "Meter lead"),
        FieldKey::Method => tr!("field" => "Job plan"),
        FieldKey::MiddleNames => tr!("field" => "Middle names"),
        FieldKey::Minimum => tr!("field" => "Minimum"),
        FieldKey::MustMeet => tr!("field" => "Must meet"),
        FieldKey::Name => tr!("field" => "Name"),
        FieldKey::NeedsStop => tr!("field" => "Needs a stop"),
        FieldKey::NewField => tr!("field" => "New field"),
        FieldKey::NotBefore => tr!("field" => "Not before"),
        FieldKey::Note => tr!("field" => "Note"),
        FieldKey::Of => tr!("field" => "Of"),
        FieldKey::On => tr!("field" => "On"),
        FieldKey::OneIs => tr!("field" => "One is"),
        FieldKey::OnHand => tr!("field" => "On hand"),
        FieldKey::OnOrder => tr!("field" => "Order arrives"),
        FieldKey::Order => tr!("field" => "Order"),
        FieldKey::Organization => tr!("field" => "Organization"),
        FieldKey::Other => tr!("field" => "Other"),
        FieldKey::Output => tr!("field" => "Output"),
        FieldKey::Part => tr!("field" => "Part"),
        FieldKey::PartOf => tr!("field" => "Part of"),
        FieldKey::People => tr!("field" => "People"),
        FieldKey::Person => tr!("field" => "Person"),
        FieldKey::Pinned => tr!("field" => "Pinned"),
        FieldKey::Place => tr!("field" => "Place"),
        FieldKey::Price => tr!("field" => "Price"),
        FieldKey::Priority => tr!("field" => "Priority"),
        FieldKey::ProvidedBy => tr!("field" => "Provided by"),
        FieldKey::Purpose => tr!("field" => "Purpose"),
        FieldKey::Quantity => tr!("field" => "Quantity"),
        FieldKey::Raised => tr!("field" => "Raised"),
        FieldKey::Rate => tr!("field" => "Rate"),
        FieldKey::RateFrom => tr!("field" => "Rate from"),
        FieldKey::Reading => tr!("field" => "Reading"),
        FieldKey::Reason => tr!("field" => "Reason"),
        FieldKey::Remember => tr!("field" => "Remember"),
        FieldKey::ReplaceIt => tr!("field" => "Replace it"),
        FieldKey::Request => tr!("field" => "Request"),
        FieldKey::Resource => tr!("field" => "Resource"),
        FieldKey::Retired => tr!("field" => "Retired"),
        FieldKey::Role => tr!("field" => "Role"),
        FieldKey::Schema => tr!("field" => "Schema"),
        FieldKey::Sheet => tr!("field" => "Sheet"),
        FieldKey::Shift => tr!("field" => "Shift"),
        FieldKey::SiUnit => tr!("field" => "SI unit"),
        FieldKey::Start => tr!("field" => "Start"),
        FieldKey::Status => tr!("field" => "Status"),
        FieldKey::TheRequest => tr!("field" => "The request"),
        FieldKey::TitlesAfter => tr!("field" => "Titles after"),
        FieldKey::TitlesBefore => tr!("field" => "Titles before"),
        FieldKey::Unit => tr!("field" => "Unit"),
        FieldKey::Until => tr!("field" => "Until"),
        FieldKey::Use => tr!("field" => "Use"),
        FieldKey::Value => tr!("field" => "Value"),
        FieldKey::Version => tr!("field" => "Version"),
        FieldKey::Weeks => tr!("field" => "Weeks"),
        FieldKey::What => tr!("field" => "What"),
        FieldKey::When => tr!("field" => "When"),
        FieldKey::Which => tr!("field" => "Which"),
        FieldKey::Who => tr!("field" => "Who"),
    }
}
