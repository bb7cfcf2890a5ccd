//! The features that score how well a column fits a role. Each feature is a number from 0 to 1.

use itertools::Itertools;
use serde::Deserialize;

use super::assign::RoleAssignment;
use super::profile::{Cells, ColumnProfile, TableProfile};
use super::reason::{CellEvidence, RoleReason};
use super::weights::{Features, Weights, features, variant};
use crate::exchange::table::read::words::concept::Concept;
use crate::exchange::table::read::words::heading::Heading;
use crate::exchange::{ColumnRole, TableKind};

/// Thresholds for a share of cells: half, most, and nearly all.
pub const HALF: f32 = 0.5;
pub const MOST: f32 = 0.8;
pub const ALL: f32 = 0.99;
/// A heading with a lower strength than this is no evidence for a role.
const FAINT: f32 = 0.3;
/// With fewer cells than this, repeated values are no evidence.
const ENOUGH_CELLS: usize = 8;

#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum ColumnFeature {
    Always,
    /// How strongly the heading suggests the role.
    Heading,
    /// The heading is exactly the name of the role.
    OurName,
    UnknownWords,
    /// The heading is a word for "number" plus unknown words, like "Patron code", and is not in the first two columns.
    NumberOfSomethingElse,
    /// The column follows the id, holds codes that are not numbers, and has a heading like "light_id".
    CodeAfterId,
    /// The heading only says "No.", and the cells count the rows.
    BareRowNumber,
    Empty,
    /// The share of rows in which the column is empty.
    Sparse,
    Uniqueness,
    /// The column has empty cells or a repeated value.
    NotAKey,
    MostlyRepeated,
    Constant,
    /// The column is the first, or follows a column of row numbers.
    FirstColumn,
    /// How far the share of cells that suit the role falls below [`MOST`].
    Misfit,
    /// No cell suits the role.
    Unsuited,
    /// The heading says nothing, for the role or against it, and the cells are typical of the role.
    CellsAlone,
    /// Neither the heading nor the cells look like those of a code.
    NoCode,
    /// The heading is a plain "finish", and the dates are in the future or also appear on open work.
    FinishOfOpenWork,
    /// The column's values appear in other rows of a key column, as parents appear among the ids.
    RefersToOtherRows,
    /// Another column refers to this column in that way.
    IsReferredTo,
    /// This feature and the next five depend on the roles that the first pass gave to the other columns.
    /// This heading and the id's heading are both about orders, or both about requests.
    SubjectOfId,
    SubjectOtherThanOfId,
    /// By this column, work would mostly be completed before it was raised.
    OutOfOrder,
    /// The column does not have one value for each asset.
    NotOfEachAsset,
    /// The description column has far more distinct values, or at least as many if this heading is vague.
    OutdoneByDescription,
    /// Among the text columns with no role, this is the first headed as a description or name, or else the only one
    /// whose heading has no known word.
    FirstFreeText,
    /// The share of cells of this type. Written in the weights file as `cells_dates` and so on.
    #[serde(skip)]
    Cells(Cells),
    /// The heading has a concept. Written as `word_number` and so on.
    #[serde(skip)]
    Word(Concept),
}

impl ColumnFeature {
    pub fn named(name: &str) -> Option<Self> {
        let of_cells = || name.strip_prefix("cells_").and_then(variant).map(Self::Cells);
        variant(name)
            .or_else(of_cells)
            .or_else(|| name.strip_prefix("word_").and_then(variant).map(Self::Word))
    }
}

/// A profile whose headings have been read.
pub struct JudgedTable<'a> {
    pub profile: &'a TableProfile,
    pub headings: Vec<Heading>,
    pub weights: &'a Weights,
}

/// A column and a role that it might have.
pub struct PossibleRole<'a> {
    pub table: &'a JudgedTable<'a>,
    pub column: usize,
    pub kind: TableKind,
    pub role: ColumnRole,
    pub heading_strength: f32,
}

/// The section of the weights file shared by roles with similar cells, and the cell types that suit the role.
fn needs(role: ColumnRole) -> (&'static str, &'static [Cells]) {
    use ColumnRole::*;
    match role {
        Status => ("any_word", &[Cells::Statuses]),
        Priority => ("any_word", &[Cells::Priorities]),
        Purpose => ("any_word", &[Cells::Purposes]),
        Every => ("any_word", &[Cells::Frequencies, Cells::Numbers, Cells::Visits]),
        Shift => ("any_word", &[Cells::Shifts, Cells::ClockTimes]),
        Raised | Due | Completed | Date | From | Until | Paused => ("any_date", &[Cells::Dates]),
        Down | Up => ("any_time", &[Cells::Dates, Cells::ClockTimes]),
        Hours | HoursWorked | Duration | Downtime => ("any_hours", &[Cells::Hours]),
        Cost | People | Quantity | OnHand | Minimum | Maximum | Price | Rate | Reading | Step
        | LastService => ("any_amount", &[Cells::Amounts]),
        _ => ("any_text", &[]),
    }
}

/// The concepts that may appear in a heading without counting against the role.
fn harmless_words(role: ColumnRole) -> &'static [Concept] {
    use Concept::*;
    match role {
        ColumnRole::Status => &[System, Done, Step],
        ColumnRole::Purpose => &[Type, Other, Preventive, Task],
        ColumnRole::Every => &[Type, Preventive, Plan, Planned, Time],
        ColumnRole::Asset => &[Number, Name, Unit, Location, Component],
        ColumnRole::Raised => &[Date, Time],
        ColumnRole::Date => &[Date, Time, Other],
        ColumnRole::Id => &[Date, Time, Other, Parent],
        ColumnRole::Unit => &[Unit, Type, Meter],
        _ => &[],
    }
}

impl PossibleRole<'_> {
    fn cells(&self) -> &ColumnProfile {
        &self.table.profile.columns[self.column]
    }

    fn heading(&self) -> &Heading {
        &self.table.headings[self.column]
    }

    fn fullness(&self) -> f32 {
        self.table.profile.fullness(self.column)
    }

    /// The share of the cells that suit the role. None if any text suits it.
    pub fn suited(&self) -> Option<f32> {
        needs(self.role).1.iter().map(|&cells| self.cells().share(cells)).reduce(f32::max)
    }

    fn is_key(&self) -> bool {
        self.fullness() >= ALL && self.cells().uniqueness() >= ALL
    }

    fn is_free_text(&self) -> bool {
        self.cells().share(Cells::Sentences) >= HALF && self.cells().uniqueness() >= FAINT
    }

    fn is_in_register(&self) -> bool {
        // Small numbers match any register whose ids count from 1, so nearly all numbers must match.
        self.cells().share(Cells::KnownAssets)
            >= if self.cells().share(Cells::Numbers) > HALF { ALL } else { HALF }
    }

    fn is_typical(&self) -> bool {
        use ColumnRole::*;
        let (share, is_full) = (|cells| self.cells().share(cells), self.fullness() >= MOST);
        match self.role {
            Id => {
                self.is_key()
                    && self.cells().filled > 2
                    && share(Cells::Codes) >= ALL
                    && share(Cells::Numbers) + share(Cells::KnownAssets) == 0.0
            }
            Description => self.is_free_text() && is_full && share(Cells::FullNames) <= MOST,
            Status => share(Cells::SeveralStatuses) > HALF,
            Priority => {
                share(Cells::Priorities).min(share(Cells::Words)) > MOST
                    && self.cells().distinct > 1
            }
            Purpose => share(Cells::Purposes) > HALF,
            Every => share(Cells::FrequencyWords) >= HALF || share(Cells::Visits) >= MOST,
            Unit => share(Cells::MeterUnits).max(share(Cells::Periods)) >= HALF,
            Asset => self.is_in_register() && share(Cells::UpTo99) < HALF,
            Raised | Date => {
                share(Cells::WrittenDates) >= MOST && is_full && share(Cells::Visits) == 0.0
            }
            _ => false,
        }
    }

    /// Whether the heading is no evidence either for or against the role.
    fn has_neutral_heading(&self) -> bool {
        use Concept::*;
        let is_harmless = |concept| {
            harmless_words(self.role).contains(concept)
                || [Work, Order, Request, Actual].contains(concept)
        };
        self.heading_strength < FAINT
            && !self.heading().is_field
            && self.heading().sense.concepts.iter().all(is_harmless)
    }

    fn is_finish_of_open_work(&self) -> bool {
        const SOME: f32 = 0.1;
        let heading = self.heading();
        let is_plain = heading.has(Concept::Finish)
            && ![Concept::Actual, Concept::Planned, Concept::Downtime]
                .into_iter()
                .any(|it| heading.has(it));
        is_plain
            && (self.cells().share(Cells::FutureDates) > SOME
                || self.cells().share(Cells::DatesOfOpenWork) > HALF)
    }

    /// `others` holds the roles from the previous pass.
    pub fn features(&self, others: &RoleAssignment) -> Features {
        let family = match self.kind {
            _ if self.kind.is_work() => "requests",
            kind => kind.name(),
        };
        let of_registers = format!("registers_{}", self.role);
        let sections = [
            "any",
            needs(self.role).0,
            self.role.name(),
            &format!("{family}_{}", self.role),
            if self.kind.register().is_some() { &of_registers } else { "" },
        ];
        features(&self.table.weights.columns, &sections, |feature| self.value(feature, others))
    }

    fn value(&self, feature: ColumnFeature, others: &RoleAssignment) -> f32 {
        use ColumnFeature as Is;
        const MONTH: i64 = 30;
        let (cells, heading, columns) = (self.cells(), self.heading(), &self.table.profile.columns);
        let other = |role| others.column(role).filter(|&it| it != self.column);
        let subjects = || {
            other(ColumnRole::Id)
                .and_then(|id| self.table.headings[id].subject())
                .zip(heading.subject())
        };
        let is_only = |concept| heading.sense.concepts == [concept];
        let age =
            |role| if role == self.role { cells.mean_age } else { columns[other(role)?].mean_age };
        f32::from(match feature {
            Is::Always => true,
            Is::Heading => return self.heading_strength,
            Is::OurName => heading.is_name_of(self.role),
            Is::UnknownWords => heading.sense.unknown_words > 0,
            Is::Word(concept) => heading.has(concept),
            Is::Empty => cells.filled == 0,
            _ if cells.filled == 0 => false,
            Is::Cells(like) => return cells.share(like),
            Is::Sparse => return 1.0 - self.fullness(),
            Is::Uniqueness => return cells.uniqueness(),
            Is::Misfit => return self.suited().map_or(0.0, |share| 1.0 - (share / MOST).min(1.0)),
            Is::Unsuited => {
                self.suited() == Some(0.0) && (cells.filled > 2 || !heading.is_name_of(self.role))
            }
            Is::NumberOfSomethingElse => {
                self.column > 1 && heading.sense.unknown_words > 0 && is_only(Concept::Number)
            }
            Is::CodeAfterId => {
                let concepts = &heading.sense.concepts;
                other(ColumnRole::Id).is_some_and(|id| id + 1 == self.column)
                    && cells.share(Cells::Codes) - cells.share(Cells::Numbers) >= MOST
                    && ((is_only(Concept::Number) && heading.sense.unknown_words > 0)
                        || (concepts.len() == 2
                            && heading.has(Concept::Number)
                            && heading.has(Concept::Part)))
            }
            Is::BareRowNumber => {
                (is_only(Concept::Number) || is_only(Concept::Counting))
                    && heading.sense.unknown_words == 0
                    && cells.share(Cells::RowNumbers) >= MOST
                    && !heading.is_name_of(ColumnRole::Id)
            }
            Is::NotAKey => !self.is_key(),
            Is::MostlyRepeated => cells.filled >= ENOUGH_CELLS && cells.uniqueness() <= HALF,
            Is::Constant => cells.distinct == 1 && cells.filled > 2,
            Is::FirstColumn => {
                self.column == 0 || (self.column == 1 && columns[0].share(Cells::RowNumbers) >= ALL)
            }
            Is::CellsAlone => self.has_neutral_heading() && self.is_typical(),
            Is::NoCode => cells.share(Cells::Codes) < HALF && !heading.has(Concept::Number),
            Is::FinishOfOpenWork => self.is_finish_of_open_work(),
            Is::RefersToOtherRows => cells.refers_to.is_some(),
            Is::IsReferredTo => {
                columns.iter().any(|it| it.refers_to == Some(self.column))
                    && !heading.has(Concept::Name)
            }
            Is::SubjectOfId => subjects().is_some_and(|(of_id, own)| of_id == own),
            Is::SubjectOtherThanOfId => subjects().is_some_and(|(of_id, own)| of_id != own),
            Is::OutOfOrder => age(ColumnRole::Completed)
                .zip(age(ColumnRole::Raised))
                .is_some_and(|(done, raised)| done > raised + 6 * MONTH),
            Is::NotOfEachAsset => other(ColumnRole::Asset)
                .map_or(!heading.has(Concept::Asset), |asset| !cells.follows.contains(&asset)),
            Is::OutdoneByDescription => {
                let is_far_better = |text: &ColumnProfile| {
                    cells.distinct * 10 < cells.filled && text.distinct > cells.distinct * 3
                };
                other(ColumnRole::Description).map(|it| &columns[it]).is_some_and(|text| {
                    is_far_better(text)
                        || (self.heading_strength <= HALF && text.distinct >= cells.distinct)
                })
            }
            Is::FirstFreeText => {
                let headings = &self.table.headings;
                let is_free = |&at: &usize| {
                    (at == self.column || !others.has_column(at))
                        && columns[at].share(Cells::Words) >= MOST
                        && columns[at].uniqueness() >= FAINT
                };
                let free = (0..columns.len()).filter(is_free).collect_vec();
                let only = free
                    .iter()
                    .filter(|&&at| headings[at].sense.concepts.is_empty())
                    .exactly_one()
                    .ok();
                let best = free
                    .iter()
                    .find(|&&at| {
                        headings[at].has(Concept::Description) || headings[at].has(Concept::Name)
                    })
                    .or(only);
                other(ColumnRole::Id).is_some()
                    && other(ColumnRole::Name).or(other(ColumnRole::Description)).is_none()
                    && best == Some(&self.column)
            }
        })
    }

    pub fn reason(&self) -> RoleReason {
        use ColumnRole::*;
        let evidence = match (self.role, needs(self.role).0) {
            (Id, _) => self.is_key().then_some(CellEvidence::Unique),
            (Description | Title, _) => self.is_free_text().then_some(CellEvidence::FreeText),
            (Parent, _) => self.cells().refers_to.map(|_| CellEvidence::OtherRows),
            (Name, _) => (self.heading_strength < FAINT).then_some(CellEvidence::FreeText),
            (Asset, _) => self.is_in_register().then_some(CellEvidence::InRegister),
            (Unit, _) => self.is_typical().then_some(CellEvidence::KnownWords),
            (Due, _) if self.is_finish_of_open_work() => Some(CellEvidence::Finish),
            _ if self.suited() < Some(HALF) => None,
            (_, "any_word") => Some(CellEvidence::KnownWords),
            (_, "any_date" | "any_time") => Some(CellEvidence::Dates),
            _ => Some(CellEvidence::Numbers),
        };
        match evidence {
            Some(evidence) if self.heading_strength < FAINT => RoleReason::Cells(evidence),
            Some(evidence) => RoleReason::HeadingAnd(evidence),
            None => RoleReason::Heading,
        }
    }
}
