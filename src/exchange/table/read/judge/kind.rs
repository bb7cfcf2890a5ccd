//! Decides what a table lists, by assigning roles as each kind of table in turn and scoring the results.

use itertools::Itertools;
use serde::Deserialize;

use super::assign::RoleAssignment;
use super::column_features::{ALL, HALF, JudgedTable, MOST};
use super::profile::Cells;
use super::weights::{Features, features, probabilities, variant};
use crate::exchange::table::read::words::concept::Concept;
use crate::exchange::{ColumnRole, TableKind};

/// Below this probability, the planner is asked.
pub const SURE: f32 = 0.7;
/// From this probability on, a further table of a workbook is imported along with the main one.
pub const CERTAIN: f32 = 0.95;
/// A list with fewer rows is easy to check by eye.
const SHORT_LIST: usize = 15;
const NARROW_LIST: usize = 6;
/// With fewer rows than this, it is no evidence that each asset appears only once.
const FEWEST_OF_A_REGISTER: usize = 5;
const WORK_WORDS: [Concept; 7] = {
    use Concept::*;
    [Work, Order, Request, Task, Fault, Downtime, History]
};

/// The features that score how well a table fits a kind. Each is a number from 0 to 1.
#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum KindFeature {
    Always,
    /// The share of the filled columns that have a role.
    Explained,
    /// The share of the rows that could not be stored because a required value is missing.
    Unusable,
    Short,
    /// Every filled column has a role.
    AllExplained,
    /// The share of the filled columns whose heading is exactly the name of their role.
    OurNames,
    /// The share of the ids that belong to requests in the store.
    KnownRequests,
    /// A column of dates has no role.
    UnreadDates,
    /// A column of varied text has no role, or is only used as details.
    UnreadText,
    /// The status has no value that is known.
    UnknownStatuses,
    /// The id or the name is different in nearly every row.
    HasKey,
    /// There is no id, and the table begins with its assets, each in one row.
    LeadsWithAssets,
    /// The table is long or wide, and no heading, role or title is about work.
    NoSignOfWork,
    /// The table is not short, and its rows have no id, date, status or priority, nor a column called description.
    OnlyTexts,
    /// The share of the meter readings that are too large to be the hours of a job.
    LargeReadings,
    /// The names are those of places.
    NamesPlaces,
    /// How well the role is filled. In the weights file, this feature and those below end in a role or a concept, as in
    /// `role_status`.
    #[serde(skip)]
    Role(ColumnRole),
    /// The share of a role's cells that suit it.
    #[serde(skip)]
    Suited(ColumnRole),
    /// How much the values of a role repeat.
    #[serde(skip)]
    Repeats(ColumnRole),
    /// The heading of the id, or else of the name, has a concept.
    #[serde(skip)]
    Key(Concept),
    /// The heading of the description has the concept.
    #[serde(skip)]
    Text(Concept),
    /// At least one heading has the concept.
    #[serde(skip)]
    Word(Concept),
    /// At least two headings have the concept.
    #[serde(skip)]
    Twice(Concept),
    /// The name of the file or the sheet has the concept.
    #[serde(skip)]
    Title(Concept),
}

impl KindFeature {
    pub fn named(name: &str) -> Option<Self> {
        let (sort, rest) = name.split_once('_').unwrap_or_default();
        match sort {
            "role" => rest.parse().ok().map(Self::Role),
            "suited" => rest.parse().ok().map(Self::Suited),
            "repeats" => rest.parse().ok().map(Self::Repeats),
            "key" => variant(rest).map(Self::Key),
            "text" => variant(rest).map(Self::Text),
            "word" => variant(rest).map(Self::Word),
            "twice" => variant(rest).map(Self::Twice),
            "title" => variant(rest).map(Self::Title),
            _ => variant(name),
        }
    }
}

/// Every kind but history, which `tense` distinguishes from requests afterwards.
pub fn judged_kinds() -> impl Iterator<Item = TableKind> {
    TableKind::ALL.into_iter().filter(|&kind| kind != TableKind::History)
}

impl JudgedTable<'_> {
    /// Sorts the role assignments (one for each kind), the likeliest first, and gives each a probability. The remainder
    /// up to 1 is the probability that the table lists something else.
    pub fn rank(&self, readings: Vec<RoleAssignment>) -> Vec<(RoleAssignment, f32)> {
        let scores = readings
            .iter()
            .map(|it| self.weights.score(&self.kind_features(it)))
            .chain([0.0])
            .collect_vec();
        readings
            .into_iter()
            .zip(probabilities(&scores))
            .sorted_by(|a, b| b.1.total_cmp(&a.1))
            .collect()
    }

    pub fn kind_features(&self, reading: &RoleAssignment) -> Features {
        features(&self.weights.kinds, &["any", reading.kind.name()], |feature| {
            self.kind_value(feature, reading)
        })
    }

    /// The share of the rows that have a usable value for a role.
    fn usable(&self, reading: &RoleAssignment, role: ColumnRole) -> f32 {
        let stand_ins: &[ColumnRole] = if role == ColumnRole::Name {
            &[ColumnRole::Id, ColumnRole::LastName, ColumnRole::Description]
        } else {
            &[]
        };
        let of_role = |&role: &ColumnRole| match reading.of(role).map(|it| &it.columns[..]) {
            None => 0.0,
            Some(&[column]) => {
                self.profile.fullness(column)
                    * self.candidate(reading.kind, column, role).suited().unwrap_or(1.0)
            }
            Some(_) => 1.0,
        };
        stand_ins.iter().chain([&role]).map(of_role).fold(0.0, f32::max)
    }

    fn kind_value(&self, feature: KindFeature, reading: &RoleAssignment) -> f32 {
        use KindFeature as Is;
        let columns = &self.profile.columns;
        // A table with only a header is judged by its headings.
        let is_filled = |&column: &usize| columns[column].filled > 0 || self.profile.rows == 0;
        let filled = || (0..columns.len()).filter(is_filled);
        let column = |role| reading.column(role).filter(is_filled);
        // An id or name column that comes after the description does not identify the rows.
        let is_leading = |&key: &usize| {
            key == 0
                || column(ColumnRole::Description)
                    .is_none_or(|text| key < text && (key + 1 < text || columns.len() > 3))
        };
        let keys =
            || [ColumnRole::Id, ColumnRole::Name].into_iter().filter_map(column).filter(is_leading);
        let share = |count: usize| count as f32 / filled().count().max(1) as f32;
        let headed = |concept| filled().filter(|&it| self.headings[it].has(concept)).count();
        f32::from(match feature {
            Is::Always => true,
            Is::Explained => return share(filled().filter(|&it| reading.has_column(it)).count()),
            Is::AllExplained => filled().all(|it| reading.has_column(it)),
            Is::OurNames => {
                return share(
                    reading
                        .roles
                        .iter()
                        .filter(|it| {
                            column(it.role).is_some_and(|at| {
                                self.headings[at].is_name_of(it.role)
                                    || columns[at].heading == it.role.name()
                            })
                        })
                        .count(),
                );
            }
            Is::KnownRequests => {
                return column(ColumnRole::Id)
                    .map_or(0.0, |it| columns[it].share(Cells::KnownRequests));
            }
            Is::UnreadText => filled().any(|it| {
                reading
                    .roles
                    .iter()
                    .all(|role| !role.columns.contains(&it) || role.role == ColumnRole::Details)
                    && columns[it].share(Cells::Words) >= MOST
                    && columns[it].uniqueness() >= HALF
            }),
            Is::UnknownStatuses => column(ColumnRole::Status)
                .is_some_and(|it| columns[it].share(Cells::Statuses) == 0.0),
            Is::Unusable if self.profile.rows == 0 => false,
            Is::Unusable => {
                let required = reading.kind.required_roles();
                return 1.0
                    - required.iter().map(|&role| self.usable(reading, role)).sum::<f32>()
                        / required.len() as f32;
            }
            Is::Short => self.profile.rows < SHORT_LIST,
            Is::UnreadDates => filled().any(|it| {
                !reading.has_column(it) && columns[it].share(Cells::WrittenDates) >= HALF
            }),
            Is::HasKey => keys()
                .any(|it| self.profile.fullness(it) >= MOST && columns[it].uniqueness() >= MOST),
            Is::LeadsWithAssets => {
                column(ColumnRole::Id).is_none()
                    && self.profile.rows >= FEWEST_OF_A_REGISTER
                    && column(ColumnRole::Asset)
                        .is_some_and(|it| it <= 1 && columns[it].uniqueness() >= ALL)
            }
            Is::NoSignOfWork => {
                use ColumnRole::*;
                let is_spoken_of =
                    |concept| headed(concept) > 0 || self.profile.title.contains(&concept);
                (self.profile.rows >= SHORT_LIST || columns.len() > NARROW_LIST)
                    && !WORK_WORDS.into_iter().any(is_spoken_of)
                    && [Status, Priority, Due, Completed, Asset, Assignee]
                        .into_iter()
                        .all(|role| reading.strength(role) < MOST)
            }
            Is::OnlyTexts => {
                use ColumnRole::*;
                self.profile.rows >= SHORT_LIST
                    && !column(Description)
                        .is_some_and(|it| self.headings[it].is_name_of(Description))
                    && [Id, Status, Priority]
                        .iter()
                        .chain(&ColumnRole::DATES)
                        .all(|&role| column(role).is_none())
            }
            Is::LargeReadings => {
                return column(ColumnRole::Reading)
                    .map_or(0.0, |it| columns[it].share(Cells::LargeNumbers));
            }
            Is::NamesPlaces => {
                return column(ColumnRole::Name).map_or(0.0, |it| columns[it].share(Cells::Places));
            }
            Is::Role(role) => return column(role).map_or(0.0, |_| reading.strength(role)),
            Is::Suited(role) => {
                return column(role)
                    .and_then(|it| self.candidate(reading.kind, it, role).suited())
                    .unwrap_or(0.0);
            }
            Is::Repeats(role) => {
                return column(role).map_or(0.0, |it| 1.0 - columns[it].uniqueness());
            }
            Is::Key(concept) => {
                keys().any(|it| self.headings[it].has(concept) && columns[it].uniqueness() > HALF)
            }
            Is::Text(concept) => {
                column(ColumnRole::Description).is_some_and(|it| self.headings[it].has(concept))
            }
            Is::Word(concept) => headed(concept) > 0,
            Is::Twice(concept) => headed(concept) > 1,
            Is::Title(concept) => self.profile.title.contains(&concept),
        })
    }
}
