//! How well a column suits a role, by its cells and its heading together.

use std::fmt;

use itertools::Itertools;

use super::concept::Concept;
use super::heading::{CLEAR, Heading};
use super::profile::Profile;
use crate::exchange::table::read::vocabulary::VOCABULARY;
use crate::exchange::table::read::{cells, frequency};
use crate::exchange::{ColumnRole, TableKind};
use crate::language::tr;
use crate::model::status::Workflow;

/// A column that scores less is not given the role.
pub const ENOUGH: f32 = 0.3;
/// A score that a clear heading earns with cells that suit it.
pub const GOOD: f32 = 0.55;
/// The fit of cells that say nothing for a role. It is enough only under a clear heading.
const POOR: f32 = 0.43;

/// A column of hours that are mostly more than this is that of a meter.
const LONGEST_USUAL_JOB: f64 = 300.0;

/// Why a column has its role.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Reason {
    Chosen,
    Remembered,
    /// The cells do not bear it out, or cannot.
    Heading,
    HeadingAnd(Evidence),
    Cells(Evidence),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Evidence {
    Unique,
    FreeText,
    KnownWords,
    Dates,
    Numbers,
    InRegister,
    Finish,
}

impl Evidence {
    /// In full, and in a word.
    fn words(self) -> (&'static str, &'static str) {
        match self {
            Self::Unique => (tr!("full and unique"), tr!("unique")),
            Self::FreeText => (tr!("free text"), tr!("text")),
            Self::KnownWords => (tr!("known values"), tr!("values")),
            Self::Dates => (tr!("dates"), tr!("dates")),
            Self::Numbers => (tr!("numbers"), tr!("numbers")),
            Self::InRegister => (tr!("values that are in the store"), tr!("in the store")),
            Self::Finish => (tr!("dates of work that is still to do"), tr!("still to do")),
        }
    }
}

impl Reason {
    /// For where there is little room.
    pub fn in_brief(self) -> String {
        match self {
            Self::Chosen => tr!("your choice").into(),
            Self::Remembered => tr!("remembered").into(),
            Self::Heading => tr!("by heading").into(),
            Self::HeadingAnd(evidence) => {
                tr!("by heading, {evidence}", evidence = evidence.words().1)
            }
            Self::Cells(evidence) => tr!("by cells: {evidence}", evidence = evidence.words().1),
        }
    }
}

impl fmt::Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Chosen => f.write_str(tr!("as you chose")),
            Self::Remembered => f.write_str(tr!("as remembered")),
            Self::Heading => f.write_str(tr!("by its heading")),
            Self::HeadingAnd(evidence) => {
                f.write_str(&tr!("by its heading; {evidence}", evidence = evidence.words().0))
            }
            Self::Cells(evidence) => {
                f.write_str(&tr!("by its cells alone: {evidence}", evidence = evidence.words().0))
            }
        }
    }
}

pub struct Column<'a> {
    pub index: usize,
    pub heading: Heading,
    pub cells: Profile<'a>,
    /// The shares of its values that are the ids of assets, and of requests, in the store.
    pub known_assets: f32,
    pub known_requests: f32,
}

/// What the cells say for a role.
struct Fit {
    /// What the strength of the heading is multiplied by.
    with_heading: f32,
    /// The score that they earn under a heading that says nothing.
    alone: f32,
    evidence: Option<Evidence>,
}

impl Fit {
    const NEUTRAL: Self = Self { with_heading: 1.0, alone: 0.0, evidence: None };
    const RULED_OUT: Self = Self { with_heading: 0.0, ..Self::NEUTRAL };

    /// For a role whose cells should be of one sort, as this share of them is.
    fn by_share(share: f32, evidence: Evidence) -> Self {
        let with_heading = POOR + (1.0 - POOR) * (share / 0.8).min(1.0);
        Self { with_heading, alone: 0.0, evidence: (share >= 0.5).then_some(evidence) }
    }

    fn alone_if(self, is_telling: bool, alone: f32) -> Self {
        if is_telling { Self { alone, ..self } } else { self }
    }
}

impl Column<'_> {
    pub fn score(&self, kind: TableKind, role: ColumnRole, workflow: &Workflow) -> (f32, Reason) {
        let heading = self.heading.strength(kind, role);
        if self.cells.filled == 0 {
            return (heading * POOR, Reason::Heading);
        }
        let fit = self.fit(kind, role, heading, workflow);
        // Statuses under "Asset status" are not those of the work.
        let is_about_other =
            self.heading.sense.concepts.iter().any(|&concept| rules_out(concept, role));
        let alone = if is_about_other || self.heading.is_field { 0.0 } else { fit.alone };
        let with_heading = heading * fit.with_heading;
        match fit.evidence {
            Some(evidence) if heading < ENOUGH && alone > 0.0 => (alone, Reason::Cells(evidence)),
            Some(evidence) => (with_heading.max(alone), Reason::HeadingAnd(evidence)),
            None => (with_heading, Reason::Heading),
        }
    }

    /// A column that only ever says "New" is as likely the state of some goods.
    fn has_several_statuses(&self, workflow: &Workflow) -> bool {
        !self.cells.some_values().filter_map(|cell| VOCABULARY.status(cell, workflow)).all_equal()
    }

    fn statuses(&self, workflow: &Workflow) -> f32 {
        self.cells.share_of_few(|cell| VOCABULARY.status(cell, workflow).is_some())
    }

    fn fit(&self, kind: TableKind, role: ColumnRole, heading: f32, workflow: &Workflow) -> Fit {
        use ColumnRole::*;
        let cells = &self.cells;
        let is_text = cells.written_dates < 0.5 && cells.numbers < 0.5;
        match role {
            Id => self.as_id(kind),
            Description | Title if kind.register().is_none() => self.as_description(role, heading),
            Status => {
                let known = self.statuses(workflow);
                Fit::by_share(known, Evidence::KnownWords)
                    .alone_if(known >= 0.7 && self.has_several_statuses(workflow), 0.6)
            }
            Priority => {
                let known = cells.share_of_few(|cell| VOCABULARY.priority(cell).is_some());
                Fit::by_share(known, Evidence::KnownWords)
                    .alone_if(known >= 0.9 && cells.words >= 0.9 && cells.distinct > 1, 0.4)
            }
            Purpose => {
                let known = cells.share_of_few(|cell| VOCABULARY.purposes.meaning(cell).is_some());
                Fit::by_share(known, Evidence::KnownWords).alone_if(known >= 0.6, 0.45)
            }
            Every => {
                let read = cells.share_of_few(|cell| frequency::read(cell).is_some());
                let has_codes = cells.distinct > 2
                    && cells
                        .share_of_few(|cell| cell.len() <= 3 && cell.ends_with(['W', 'M', 'Y']))
                        >= 0.6;
                let is_in_words =
                    has_codes || (read >= 0.7 && cells.share_of_few(frequency::is_in_words) >= 0.5);
                Fit::by_share(read.max(cells.numbers), Evidence::KnownWords)
                    .alone_if(is_in_words, 0.5)
            }
            Shift => Fit::by_share(
                cells.share_of_few(|cell| cells::shift_hours(cell).is_ok()),
                Evidence::KnownWords,
            ),
            Raised | Due | Completed | Date | From | Until => self.as_date(role, heading),
            Down | Up
                if cells.share_of_few(|cell| {
                    cell.contains(':') || VOCABULARY.date(cell, None).is_ok()
                }) < 0.5 =>
            {
                Fit::RULED_OUT
            }
            // A bare "No." that counts the rows names no asset.
            Asset
                if self.heading.sense.concepts == [Concept::Number]
                    && cells.numbers > 0.9
                    && cells.uniqueness() > 0.95
                    && self.known_assets < 0.95
                    && self.heading.sense.unknown_words == 0 =>
            {
                Fit::RULED_OUT
            }
            Asset if cells.written_dates < 0.5 => {
                let is_known = self.known_assets >= if cells.numbers > 0.5 { 0.95 } else { 0.6 };
                let evidence = is_known.then_some(Evidence::InRegister);
                // Small numbers are in any register that counts from 1.
                let is_telling = is_known && cells.share(|cell| cell.len() > 3) > 0.5;
                // "No. of machines" is a count.
                let may_be_count =
                    cells.share(|cell| cell.len() <= 2 && cell.parse::<u8>().is_ok()) >= 0.9;
                let with_heading = match (is_known, may_be_count) {
                    (true, _) => 1.2,
                    (false, true) => POOR,
                    (false, false) => 0.75 + 0.2 * cells.fullness + 0.05 * cells.codes,
                };
                Fit { with_heading, alone: 0.0, evidence }.alone_if(is_telling, 0.6)
            }
            Asset => Fit::RULED_OUT,
            // The "Revision" of an order in SAP is a shutdown.
            Version if heading < 1.0 && cells.share(|cell| cell.len() <= 4) < 0.8 => Fit::RULED_OUT,
            Hours | HoursWorked | Duration => {
                // A bare "Total" is hours only if it is written as a time.
                let is_vague = heading < CLEAR && self.heading.sense.concepts == [Concept::Total];
                let read = cells.share(|cell| {
                    cells::hours(cell, self.heading.is_of_minutes())
                        .is_some_and(|hours| hours <= LONGEST_USUAL_JOB)
                        && (!is_vague || cell.contains(':'))
                });
                if read < 0.3 { Fit::RULED_OUT } else { Fit::by_share(read, Evidence::Numbers) }
            }
            OnHand if self.heading.sense.unknown_words > 1 => Fit::RULED_OUT,
            Reading
                if cells
                    .share(|cell| cell.parse::<f64>().is_ok_and(|it| it > LONGEST_USUAL_JOB))
                    >= 0.8 =>
            {
                Fit { with_heading: 1.2, alone: 0.0, evidence: Some(Evidence::Numbers) }
            }
            Cost | People | Quantity | OnHand | Minimum | Price | Rate | Reading | Step => {
                let read = cells.share(|cell| {
                    cell.trim_start_matches(|c: char| !c.is_alphanumeric())
                        .starts_with(|c: char| c.is_ascii_digit())
                });
                if cells.written_dates >= 0.5 || read == 0.0 && cells.filled > 2 {
                    Fit::RULED_OUT
                } else {
                    Fit::by_share(read, Evidence::Numbers)
                }
            }
            AssetName if !is_text => Fit::RULED_OUT,
            // A plain "Machine" is the asset itself, unless a better column is.
            AssetName => Fit { with_heading: 0.72, ..Fit::NEUTRAL },
            Name if cells.codes >= 0.8 && !self.heading.has(Concept::Name) => {
                Fit { with_heading: POOR, ..Fit::NEUTRAL }
            }
            Name | Requester | Assignee | Craft if !is_text => {
                Fit { with_heading: POOR, ..Fit::NEUTRAL }
            }
            _ if cells.written_dates >= 0.5 => Fit::RULED_OUT,
            _ => Fit::NEUTRAL,
        }
    }

    fn as_id(&self, kind: TableKind) -> Fit {
        let cells = &self.cells;
        let is_mostly_repeated = cells.filled >= 8 && cells.uniqueness() < 0.6;
        // "Customer code" is the id of something else, unless it leads the row.
        let is_of_unknown = kind.is_work()
            && self.index > 1
            && self.heading.sense.unknown_words > 0
            && self.heading.sense.concepts == [Concept::Number];
        if is_mostly_repeated || is_of_unknown || cells.written_dates >= 0.5 {
            return Fit::RULED_OUT;
        }
        let is_perfect = cells.fullness >= 0.99 && cells.uniqueness() >= 0.99;
        let mut with_heading =
            if is_perfect { 1.0 } else { 0.45 + 0.28 * cells.fullness * cells.uniqueness() };
        if cells.sentences >= 0.5
            || (cells.codes < 0.5
                && self.heading.sense.concepts.iter().all(|&it| it != Concept::Number))
        {
            with_heading *= if kind.is_work() { 0.4 } else { 0.8 };
        }
        // The column that was the id last time stays the id.
        if kind.is_work() && self.known_requests >= 0.5 && cells.uniqueness() >= 0.99 {
            with_heading *= 1.03;
        }
        let is_telling = is_perfect
            && self.index == 0
            && cells.filled > 2
            && cells.codes >= 0.99
            && cells.numbers == 0.0
            && self.known_assets == 0.0;
        Fit { with_heading, alone: 0.0, evidence: is_perfect.then_some(Evidence::Unique) }
            .alone_if(is_telling, 0.31)
    }

    fn as_description(&self, role: ColumnRole, heading: f32) -> Fit {
        let cells = &self.cells;
        if cells.written_dates >= 0.5
            || (cells.words < 0.3 && heading < 0.9)
            || (cells.numbers >= 0.9 && heading <= 1.02)
        {
            return Fit::RULED_OUT;
        }
        let is_free_text = cells.sentences >= 0.5 && cells.uniqueness() >= 0.3;
        let variety = cells.sentences.midpoint(cells.uniqueness());
        let with_heading = (0.8 + 0.2 * variety) * (0.6 + 0.4 * cells.fullness);
        let is_telling = is_free_text
            && cells.share(may_be_full_name) < 0.85
            && cells.fullness >= 0.8
            && role == ColumnRole::Description;
        Fit { with_heading, alone: 0.0, evidence: is_free_text.then_some(Evidence::FreeText) }
            .alone_if(is_telling, 0.31 + variety / 50.0)
    }

    fn as_date(&self, role: ColumnRole, heading: f32) -> Fit {
        let cells = &self.cells;
        // "Created" or "Closed" may as well head names or ticks.
        if cells.dates == 0.0 && (heading < 0.9 || cells.filled > 2) {
            return Fit::RULED_OUT;
        }
        if cells.written_dates < 0.3 && heading < CLEAR {
            return Fit::RULED_OUT;
        }
        let is_telling = cells.written_dates >= 0.8
            && cells.fullness >= 0.9
            && matches!(role, ColumnRole::Raised | ColumnRole::Date);
        Fit::by_share(cells.dates, Evidence::Dates).alone_if(is_telling, 0.31)
    }
}

/// Whether a cell is a few words that each begin with a capital.
fn may_be_full_name(cell: &str) -> bool {
    let is_name =
        |word: &str| word.starts_with(char::is_uppercase) && word.chars().all(char::is_alphabetic);
    cell.split_whitespace().count() <= 5 && cell.split_whitespace().all(is_name)
}

/// Whether a concept in a heading keeps the cells alone from giving the column this role.
fn rules_out(concept: Concept, role: ColumnRole) -> bool {
    use Concept::*;
    let harmless: &[Concept] = match role {
        ColumnRole::Status => &[System, Done, Step],
        ColumnRole::Purpose => &[Type, Other, Preventive, Task],
        ColumnRole::Every => &[Type, Preventive, Plan, Planned, Time],
        ColumnRole::Asset => &[Number, Name, Unit, Location, Component],
        ColumnRole::Raised => &[Date, Time],
        ColumnRole::Date => &[Date, Time, Other],
        _ => &[],
    };
    !harmless.contains(&concept) && ![Work, Order, Request, Actual].contains(&concept)
}
