//! What a column of a table can be read as.

use crate::language::phrase;
use std::fmt;
use std::str::FromStr;

use super::kind::TableKind;
use crate::error::{Error, Result, error};
use crate::exchange::table::read::words::vocabulary::plain_words;
use crate::model::text::join;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum ColumnRole {
    Id,
    Version,
    /// The first line of the description.
    Title,
    Description,
    Purpose,
    Preventive,
    Status,
    Priority,
    Raised,
    Due,
    Completed,
    Asset,
    /// The column lists several assets, with semicolons between them.
    Assets,
    AssetName,
    Location,
    Requester,
    Assignee,
    Cost,
    /// The labour that open work is expected to take.
    Hours,
    /// The labour that completed work took.
    HoursWorked,
    Craft,
    People,
    Part,
    Quantity,
    /// When the asset stopped working.
    Down,
    /// When the asset was working again.
    Up,
    Downtime,
    Problem,
    Cause,
    Remedy,
    Findings,
    Name,
    Parent,
    FirstName,
    LastName,
    Organization,
    Role,
    Shift,
    Days,
    From,
    Until,
    Break,
    Rate,
    Bin,
    OnHand,
    Minimum,
    Price,
    Unit,
    Date,
    Reading,
    Plan,
    Step,
    Details,
    Duration,
    /// The numbers of the steps that must come before this step.
    After,
    /// Whether the step needs the asset to be stopped.
    Stop,
    /// The frequency of a routine.
    Every,
    Floating,
    Lead,
    Paused,
    Tool,
    Permit,
    Check,
    Maximum,
    Hazards,
    Isolation,
    Statutory,
    /// The meter's total when the routine was last done.
    LastService,
    MeterLead,
    Supplier,
    LeadTime,
    /// The column is one of several that are joined for another role. No kind of table offers this.
    Joined,
}

/// The roles in the order of their declaration. Those before `Name` are the roles of a table of requests.
const ROLE_NAMES: [(ColumnRole, &str); 72] = [
    (ColumnRole::Id, "id"),
    (ColumnRole::Version, "version"),
    (ColumnRole::Title, "title"),
    (ColumnRole::Description, "description"),
    (ColumnRole::Purpose, "purpose"),
    (ColumnRole::Preventive, "preventive"),
    (ColumnRole::Status, "status"),
    (ColumnRole::Priority, "priority"),
    (ColumnRole::Raised, "raised"),
    (ColumnRole::Due, "due"),
    (ColumnRole::Completed, "completed"),
    (ColumnRole::Asset, "asset"),
    (ColumnRole::Assets, "assets"),
    (ColumnRole::AssetName, "asset-name"),
    (ColumnRole::Location, "location"),
    (ColumnRole::Requester, "requester"),
    (ColumnRole::Assignee, "assignee"),
    (ColumnRole::Cost, "cost"),
    (ColumnRole::Hours, "hours"),
    (ColumnRole::HoursWorked, "hours-worked"),
    (ColumnRole::Craft, "craft"),
    (ColumnRole::People, "people"),
    (ColumnRole::Part, "part"),
    (ColumnRole::Quantity, "quantity"),
    (ColumnRole::Down, "down"),
    (ColumnRole::Up, "up"),
    (ColumnRole::Downtime, "downtime"),
    (ColumnRole::Problem, "problem"),
    (ColumnRole::Cause, "cause"),
    (ColumnRole::Remedy, "remedy"),
    (ColumnRole::Findings, "findings"),
    (ColumnRole::Name, "name"),
    (ColumnRole::Parent, "parent"),
    (ColumnRole::FirstName, "first-name"),
    (ColumnRole::LastName, "last-name"),
    (ColumnRole::Organization, "organization"),
    (ColumnRole::Role, "role"),
    (ColumnRole::Shift, "shift"),
    (ColumnRole::Days, "days"),
    (ColumnRole::From, "from"),
    (ColumnRole::Until, "until"),
    (ColumnRole::Break, "break"),
    (ColumnRole::Rate, "rate"),
    (ColumnRole::Bin, "bin"),
    (ColumnRole::OnHand, "on-hand"),
    (ColumnRole::Minimum, "minimum"),
    (ColumnRole::Price, "price"),
    (ColumnRole::Unit, "unit"),
    (ColumnRole::Date, "date"),
    (ColumnRole::Reading, "reading"),
    (ColumnRole::Plan, "plan"),
    (ColumnRole::Step, "step"),
    (ColumnRole::Details, "details"),
    (ColumnRole::Duration, "duration"),
    (ColumnRole::After, "after"),
    (ColumnRole::Stop, "stop"),
    (ColumnRole::Every, "every"),
    (ColumnRole::Floating, "floating"),
    (ColumnRole::Lead, "lead"),
    (ColumnRole::Paused, "paused"),
    (ColumnRole::Tool, "tool"),
    (ColumnRole::Permit, "permit"),
    (ColumnRole::Check, "check"),
    (ColumnRole::Maximum, "maximum"),
    (ColumnRole::Hazards, "hazards"),
    (ColumnRole::Isolation, "isolation"),
    (ColumnRole::Statutory, "statutory"),
    (ColumnRole::LastService, "last-service"),
    (ColumnRole::MeterLead, "meter-lead"),
    (ColumnRole::Supplier, "supplier"),
    (ColumnRole::LeadTime, "lead-time"),
    (ColumnRole::Joined, "joined"),
];

impl ColumnRole {
    /// The roles that describe in words what went wrong or was found. Such a column may be the description instead.
    pub const FAILURE_TEXTS: [Self; 4] = [Self::Problem, Self::Cause, Self::Remedy, Self::Findings];

    pub const DATES: [Self; 8] = [
        Self::Down,
        Self::Up,
        Self::Raised,
        Self::Due,
        Self::Completed,
        Self::From,
        Self::Until,
        Self::Date,
    ];

    pub const AMOUNTS: [Self; 12] = [
        Self::OnHand,
        Self::Minimum,
        Self::Maximum,
        Self::Price,
        Self::Reading,
        Self::Cost,
        Self::Rate,
        Self::Quantity,
        Self::Hours,
        Self::HoursWorked,
        Self::Downtime,
        Self::LastService,
    ];
    /// The amounts that can be added up, over columns or over rows.
    pub const SUMS: [Self; 7] = [
        Self::OnHand,
        Self::Cost,
        Self::Quantity,
        Self::Hours,
        Self::HoursWorked,
        Self::Downtime,
        Self::Duration,
    ];

    /// Whether, in a table of requests, a column with this role is also stored as a named field.
    pub fn stays_a_field(self) -> bool {
        (Self::Cost..=Self::Quantity).contains(&self)
    }

    pub fn holds_hours(self) -> bool {
        matches!(self, Self::Hours | Self::HoursWorked | Self::Duration | Self::Downtime)
    }

    /// The name used with `--map`, and as the heading in an exported table.
    pub fn name(self) -> &'static str {
        ROLE_NAMES[self as usize].1
    }

    /// The roles that the columns of this kind of table can have.
    pub fn of(kind: TableKind) -> Vec<Self> {
        use ColumnRole::*;
        match kind {
            TableKind::Requests | TableKind::History => {
                ROLE_NAMES[..Name as usize].iter().map(|(role, _)| *role).collect()
            }
            TableKind::Assets => vec![Id, Name, Description, Parent, Location],
            TableKind::Locations => vec![Id, Name, Description, Parent],
            TableKind::People => vec![
                Name,
                FirstName,
                LastName,
                Organization,
                Role,
                Location,
                Craft,
                Shift,
                Days,
                From,
                Until,
                Break,
                Rate,
            ],
            TableKind::Parts => {
                vec![
                    Id,
                    Name,
                    Description,
                    Location,
                    Bin,
                    OnHand,
                    Minimum,
                    Price,
                    Unit,
                    Maximum,
                    Supplier,
                    LeadTime,
                ]
            }
            TableKind::JobPlans => vec![
                Plan,
                Step,
                Description,
                Details,
                Duration,
                Craft,
                People,
                Hours,
                Part,
                Quantity,
                After,
                Parent,
                Stop,
                Tool,
                Permit,
                Check,
                Unit,
                Minimum,
                Maximum,
                Hazards,
                Isolation,
            ],
            TableKind::Routines => vec![
                Id,
                Description,
                Asset,
                AssetName,
                Location,
                Every,
                Unit,
                Due,
                Completed,
                Plan,
                Priority,
                Hours,
                Craft,
                People,
                Floating,
                Lead,
                Until,
                Paused,
                Statutory,
                LastService,
                MeterLead,
                Details,
            ],
            TableKind::Readings => vec![Asset, AssetName, Date, Reading, Unit, Details],
        }
    }
}

impl FromStr for ColumnRole {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let found = ROLE_NAMES[..Self::Joined as usize]
            .iter()
            .find(|(_, name)| plain_words(name) == plain_words(text));
        found.map(|(role, _)| *role).ok_or_else(|| {
            error!("“{text}” is not a field", text).hint(phrase!(
                "use {words}",
                words =
                    join(ROLE_NAMES[..Self::Joined as usize].iter().map(|(_, name)| name), ", ")
            ))
        })
    }
}

impl fmt::Display for ColumnRole {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}
