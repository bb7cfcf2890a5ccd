//! What a field is known by, and what it is called on the screen.

use crate::error::FieldKey;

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
        FieldKey::After => "After",
        FieldKey::AlsoAffects => "Also affects",
        FieldKey::AlsoUsed => "Also used",
        FieldKey::AlwaysThere => "Always there",
        FieldKey::Amount => "Amount",
        FieldKey::Answers => "Answers",
        FieldKey::As => "As",
        FieldKey::Asset => "Asset",
        FieldKey::Assets => "Assets",
        FieldKey::Avoid => "Avoid",
        FieldKey::Bin => "Bin",
        FieldKey::By => "By",
        FieldKey::Class => "Class",
        FieldKey::Clear => "Clear",
        FieldKey::Code => "Code",
        FieldKey::Conflicts => "Conflicts",
        FieldKey::Consequence => "Consequence",
        FieldKey::Constraint => "Constraint",
        FieldKey::Counted => "Counted",
        FieldKey::Craft => "Craft",
        FieldKey::Crafts => "Crafts",
        FieldKey::Dates => "Dates",
        FieldKey::Day => "Day",
        FieldKey::Days => "Days",
        FieldKey::DeletedHere => "Deleted here",
        FieldKey::Description => "Description",
        FieldKey::DoneBy => "Done by",
        FieldKey::Due => "Due",
        FieldKey::Duration => "Duration",
        FieldKey::End => "End",
        FieldKey::Every => "Every",
        FieldKey::File => "File",
        FieldKey::FirstDue => "First due",
        FieldKey::FirstName => "First name",
        FieldKey::For => "For",
        FieldKey::From => "From",
        FieldKey::Handling => "Handling",
        FieldKey::Hours => "Hours",
        FieldKey::HoursADay => "Hours a day",
        FieldKey::HoursLeft => "Hours left",
        FieldKey::HowMany => "How many",
        FieldKey::HowMuch => "How much",
        FieldKey::Id => "Id",
        FieldKey::InPlaceOf => "In place of",
        FieldKey::Input => "Input",
        FieldKey::Instructions => "Instructions",
        FieldKey::ItIs => "It is",
        FieldKey::ItLists => "It lists",
        FieldKey::Item => "Item",
        FieldKey::JobPlan => "Job plan",
        FieldKey::Keep => "Keep",
        FieldKey::Kind => "Kind",
        FieldKey::LastName => "Last name",
        FieldKey::LastService => "Last service",
        FieldKey::LeadTime => "Lead time",
        FieldKey::Location => "Location",
        FieldKey::Measures => "Measures",
        FieldKey::MeterLead => "Meter lead",
        FieldKey::Method => "Job plan",
        FieldKey::MiddleNames => "Middle names",
        FieldKey::Minimum => "Minimum",
        FieldKey::MustMeet => "Must meet",
        FieldKey::Name => "Name",
        FieldKey::NeedsStop => "Needs a stop",
        FieldKey::NewField => "New field",
        FieldKey::NotBefore => "Not before",
        FieldKey::Note => "Note",
        FieldKey::Of => "Of",
        FieldKey::On => "On",
        FieldKey::OneIs => "One is",
        FieldKey::OnHand => "On hand",
        FieldKey::OnOrder => "Order arrives",
        FieldKey::Order => "Order",
        FieldKey::Organization => "Organization",
        FieldKey::Other => "Other",
        FieldKey::Output => "Output",
        FieldKey::Part => "Part",
        FieldKey::PartOf => "Part of",
        FieldKey::People => "People",
        FieldKey::Person => "Person",
        FieldKey::Pinned => "Pinned",
        FieldKey::Place => "Place",
        FieldKey::Price => "Price",
        FieldKey::Priority => "Priority",
        FieldKey::ProvidedBy => "Provided by",
        FieldKey::Purpose => "Purpose",
        FieldKey::Quantity => "Quantity",
        FieldKey::Raised => "Raised",
        FieldKey::Rate => "Rate",
        FieldKey::Reading => "Reading",
        FieldKey::Reason => "Reason",
        FieldKey::Remember => "Remember",
        FieldKey::ReplaceIt => "Replace it",
        FieldKey::Request => "Request",
        FieldKey::Resource => "Resource",
        FieldKey::Retired => "Retired",
        FieldKey::Role => "Role",
        FieldKey::Schema => "Schema",
        FieldKey::Sheet => "Sheet",
        FieldKey::Shift => "Shift",
        FieldKey::SiUnit => "SI unit",
        FieldKey::Start => "Start",
        FieldKey::Status => "Status",
        FieldKey::TheRequest => "The request",
        FieldKey::TitlesAfter => "Titles after",
        FieldKey::TitlesBefore => "Titles before",
        FieldKey::Unit => "Unit",
        FieldKey::Until => "Until",
        FieldKey::Use => "Use",
        FieldKey::Value => "Value",
        FieldKey::Version => "Version",
        FieldKey::Weeks => "Weeks",
        FieldKey::What => "What",
        FieldKey::When => "When",
        FieldKey::Which => "Which",
        FieldKey::Who => "Who",
    }
}
