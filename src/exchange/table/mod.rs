//! Import and export of tables: workbooks and delimited text such as CSV.

mod guard;
pub mod read;
pub mod write;

use crate::language::marked;
use read::{ColumnRole, TableKind};

/// The first columns of a table that wrenchdesk exports. An import recognises such a table ("our own") by them.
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

/// The exported columns that follow [`own_columns`]. They are optional on import, because release 0.2 did not write
/// them.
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

/// Columns of an exported history table that are calculated from other facts, and so are not imported.
const CALCULATED_COLUMNS: [&str; 4] = ["(results)", "(hours worked)", "(parts used)", "(cost)"];

/// The headings of a feedback workbook. The last column holds a key that identifies the row's activity or check.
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

/// The prefix for the heading of a named field whose name would otherwise be mistaken for a known column.
const FIELD_PREFIX: &str = "field: ";

/// The words that an exported table of readings puts in its details column, to explain why a reading is lower than the
/// previous one.
const NEW_METER: &str = "new meter";
const ROLLOVER: &str = "rollover";
