//! Tables: spreadsheets and their exports, in and out.

mod guard;
pub mod read;
pub mod write;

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
            Break,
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

/// This is put before the name of a field that would otherwise be taken for one of the known columns.
const FIELD_PREFIX: &str = "field: ";

/// What our table of readings says beside one that is lower than the last.
const NEW_METER: &str = "new meter";
const ROLLOVER: &str = "rollover";
