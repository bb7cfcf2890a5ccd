//! Tables: spreadsheets and their exports, in and out.

mod guard;
pub mod read;
pub mod write;

use crate::language::marked;
use read::{ColumnRole, TableKind};

/// The columns that our own table of a kind begins with, by which it is known when it comes back.
fn own_columns(kind: TableKind) -> &'static [ColumnRole] {
    use ColumnRole::*;
    match kind {
        TableKind::Requests | TableKind::History => &[
            Id,
            Version,
            Description,
            Purpose,
            Status,
            Priority,
            Raised,
            Due,
            Completed,
            Assets,
            Location,
        ],
        TableKind::Assets => &[Id, Name, Description, Parent, Location],
        TableKind::Locations => &[Name, Id, Parent, Description],
        TableKind::People => &[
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
            Rate,
        ],
        TableKind::Parts => &[Id, Name, Description, Location, Bin, OnHand, Minimum, Price, Unit],
        TableKind::JobPlans => &[
            Plan,
            Step,
            Description,
            Details,
            Duration,
            Craft,
            Hours,
            Part,
            Quantity,
            After,
            Parent,
            Stop,
        ],
        TableKind::Routines => {
            &[Id, Description, Asset, Every, Due, Plan, Priority, Floating, Lead, Until, Paused]
        }
        TableKind::Readings => &[Asset, Date, Reading, Unit, Details],
    }
}

/// The columns that follow those, if the table has them. A table of release 0.2 has none.
fn later_columns(kind: TableKind) -> &'static [ColumnRole] {
    use ColumnRole::*;
    match kind {
        TableKind::History => &[Down, Up, Downtime, Problem, Cause, Remedy, Findings],
        TableKind::People => &[Break],
        TableKind::Parts => &[Maximum, Supplier, LeadTime],
        TableKind::JobPlans => &[Tool, Permit, Check, Unit, Minimum, Maximum, Hazards, Isolation],
        TableKind::Routines => &[Statutory, LastService, MeterLead, Details],
        _ => &[],
    }
}

/// Columns of our table of history that are worked out from other facts, and so are not read back.
const WORKED_OUT: [&str; 4] = ["(results)", "(hours worked)", "(parts used)", "(cost)"];

/// The headings of a feedback workbook. The last column says what each row is about.
const FEEDBACK_HEADINGS: [&str; 13] = [
    marked!("Request"),
    marked!("Activity"),
    marked!("Asset"),
    marked!("Work"),
    marked!("Planned"),
    marked!("Done"),
    marked!("When"),
    marked!("By whom"),
    marked!("Hours"),
    marked!("Parts"),
    marked!("Result"),
    marked!("Findings"),
    "wrenchdesk key",
];

/// This is put before the name of a field that would otherwise be taken for one of the known columns.
const FIELD_PREFIX: &str = "field: ";

/// What our table of readings says beside one that is lower than the last.
const NEW_METER: &str = "new meter";
const ROLLOVER: &str = "rollover";
