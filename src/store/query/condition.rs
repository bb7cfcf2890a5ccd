//! The conditions that a search can put on a request, and their SQL.

use chrono::NaiveDate;

use super::order::NO_VALUE;
use super::sql::Sql;
use crate::model::arm::{ClassificationAssignment, Kind, ResourceItem, WorkRequest};
use crate::model::entity::{Id, Ref};
use crate::model::query::{Comparison, DateField};
use crate::model::status::ActivityState;
use crate::model::text::search_form;
use crate::model::text::{join, natural_stem};
use crate::model::words::{ID_OWNER, Priority};
use crate::store::derived::work::{READY, WAITING};

const WORK_SUMMARY: &str = "SELECT 1 FROM work_summary WHERE request = s.instance";
const ORDER: &str = "SELECT 1 FROM work_order_in_response_to o WHERE o.work_request = s.instance";

/// The index `request_summary_of_open_work` leaves out the requests with these statuses.
const USUALLY_CLOSED: [&str; 3] = ["completed", "cancelled", "rejected"];

/// A query with its names looked up. Texts are folded.
#[derive(Debug, Clone, PartialEq)]
pub enum Condition {
    All(Vec<Condition>),
    Any(Vec<Condition>),
    Not(Box<Condition>),
    Among(Vec<Id<WorkRequest>>),
    Text(String),
    /// Has one of these ids.
    Id(Vec<String>),
    Status(Option<String>),
    Priority(Option<Priority>),
    Purpose(String),
    Date(DateField, Option<(Comparison, NaiveDate)>),
    /// Affects one of these items.
    Affects(Vec<Ref>),
    /// One of these parties is assigned to the request, its order or an activity. None means any party.
    Assigned(Option<Vec<Ref>>),
    /// One of these organizations gave the request its id.
    Owned(Vec<Ref>),
    Classified(Vec<Id<ClassificationAssignment>>),
    Authorised,
    /// Has a status that is not in `closed`, or has no status.
    Open {
        closed: Vec<String>,
    },
    /// Is authorised and estimated, and all that it needs is ticked as on hand.
    Ready,
    /// Is estimated, and needs something that is not ticked as on hand.
    Waiting,
    /// Has an activity with a planned start that is neither completed nor cancelled.
    Scheduled,
    /// Has an activity that needs one of these items of the catalogue.
    Needs(Vec<Id<ResourceItem>>),
    /// Has a summary of its work.
    HasWork,
    /// A statutory routine has raised it.
    Statutory,
}

impl Condition {
    pub const EVERYTHING: Self = Self::All(Vec::new());

    /// Matches if any of `parts` matches. Conditions on ids are merged into one list, so their number is not limited.
    pub fn any(parts: Vec<Self>) -> Self {
        let (mut ids, mut others) = (Vec::new(), Vec::new());
        for part in parts {
            match part {
                Self::Id(more) => ids.extend(more),
                other => others.push(other),
            }
        }
        if !ids.is_empty() {
            others.push(Self::Id(ids));
        }
        match <[Self; 1]>::try_from(others) {
            Ok([only]) => only,
            Err(others) => Self::Any(others),
        }
    }

    pub fn negated(self) -> Self {
        Self::Not(Box::new(self))
    }

    /// The simple conditions that must all hold for this one to hold.
    pub(in crate::store) fn terms(&self) -> Vec<&Self> {
        match self {
            Self::All(parts) => parts.iter().flat_map(Self::terms).collect(),
            other => vec![other],
        }
    }

    /// Whether the condition includes a text search, which cannot use an index.
    pub(in crate::store) fn has_text(&self) -> bool {
        match self {
            Self::All(parts) | Self::Any(parts) => parts.iter().any(Self::has_text),
            Self::Not(inner) => inner.has_text(),
            other => matches!(other, Self::Text(_)),
        }
    }

    /// Whether only open requests can match. The status index can then find the candidates.
    pub(in crate::store) fn is_of_open_work(&self) -> bool {
        self.terms().iter().any(|term| matches!(term, Self::Open { .. }))
    }

    /// Whether every match is in the index of open work. It is not if the site counts one of the usual closed statuses as open.
    pub(in crate::store) fn is_within_open_index(&self) -> bool {
        match self {
            Self::All(parts) => parts.iter().any(Self::is_within_open_index),
            Self::Open { closed } => {
                USUALLY_CLOSED.iter().all(|usual| closed.iter().any(|it| it == usual))
            }
            _ => false,
        }
    }

    /// Whether it names the only requests that can match, so that no index need be walked.
    pub(in crate::store) fn is_among(&self) -> bool {
        self.terms()
            .iter()
            .any(|term| matches!(term, Self::Among(_) | Self::Affects(_) | Self::Id(_)))
    }
}

fn is_scheduled() -> String {
    let [completed, cancelled] =
        [ActivityState::Completed, ActivityState::Cancelled].map(ActivityState::word);
    format!(
        "EXISTS (SELECT 1 FROM activity_summary a WHERE a.request = s.instance AND a.start NOT NULL
            AND lower(coalesce(a.status, '')) NOT IN ('{completed}', '{cancelled}'))"
    )
}

impl Sql {
    /// SQL that is true if an attribute refers to one of `items`. The attribute has a column for each entity that it
    /// can refer to, whose name is `prefix` followed by the entity's name.
    fn one_of(&mut self, prefix: &str, items: &[Ref]) -> String {
        let tests = Kind::ALL
            .iter()
            .filter(|&&kind| items.iter().any(|item| item.kind == kind))
            .map(|&kind| {
                let list = self
                    .list(items.iter().filter(|item| item.kind == kind).map(|item| item.instance));
                format!("{prefix}{} IN {list}", kind.definition().name)
            });
        format!("({})", join(tests.chain(["FALSE".into()]), " OR "))
    }

    /// Joins `parts` as a balanced tree, because SQLite limits the depth of an expression and a plain chain is as deep
    /// as it is long. `none` is the SQL for an empty list.
    fn joined(&mut self, parts: &[Condition], operator: &str, none: &str) -> String {
        match parts {
            [] => none.into(),
            [only] => format!("({})", self.condition(only)),
            _ => {
                let (left, right) = parts.split_at(parts.len() / 2);
                let left = self.joined(left, operator, none);
                format!("({left}{operator}{})", self.joined(right, operator, none))
            }
        }
    }

    /// The SQL that tests a row `s` of `request_summary`. For a text search, `finding_summary` must be joined to it.
    pub fn condition(&mut self, condition: &Condition) -> String {
        match condition {
            Condition::All(parts) => self.joined(parts, " AND ", "TRUE"),
            Condition::Any(parts) => self.joined(parts, " OR ", "FALSE"),
            Condition::Not(inner) => format!("({}) IS NOT TRUE", self.condition(inner)),
            Condition::Among(ids) => {
                format!("s.instance IN {}", self.list(ids.iter().map(|id| id.instance())))
            }
            Condition::Text(text) => self.has_text(text),
            Condition::Id(ids) => self.has_id(ids),
            Condition::Status(status) => {
                let status = status.as_deref().unwrap_or(NO_VALUE);
                format!("status_order = {}", self.bind(status.to_owned()))
            }
            Condition::Priority(priority) => {
                format!("priority IS {}", self.bind(priority.map(Priority::number)))
            }
            Condition::Purpose(purpose) => format!("purpose_key = {}", self.bind(purpose.clone())),
            Condition::Date(field, compared) => self.has_date(*field, *compared),
            Condition::Affects(items) => self.affects(items),
            Condition::Assigned(parties) => self.is_assigned(parties.as_deref()),
            Condition::Owned(owners) => self.is_owned(owners),
            Condition::Classified(assignments) => self.is_classified(assignments),
            Condition::Open { closed } if condition.is_within_open_index() => {
                // SQLite uses a partial index only if the query repeats its condition.
                format!("status_order NOT IN ('{}') AND {}", USUALLY_CLOSED.join("', '"), self.is_open(closed))
            }
            Condition::Open { closed } => self.is_open(closed),
            Condition::Ready => format!("EXISTS ({WORK_SUMMARY} AND readiness = '{READY}')"),
            Condition::Waiting => format!("EXISTS ({WORK_SUMMARY} AND readiness = '{WAITING}')"),
            Condition::Scheduled => is_scheduled(),
            Condition::Needs(items) => self.needs(items),
            Condition::HasWork => format!("EXISTS ({WORK_SUMMARY})"),
            Condition::Statutory => "s.request_id IN (SELECT request_id FROM preventive_plan p
                CROSS JOIN preventive_occurrence o ON o.plan = p.instance CROSS JOIN preventive_request l ON l.occurrence = o.instance
                CROSS JOIN work_request r ON r.instance = l.work_request WHERE p.is_statutory)".into(),
            Condition::Authorised => format!("EXISTS ({ORDER})"),
        }
    }

    fn has_text(&mut self, text: &str) -> String {
        let text = self.bind(search_form(text));
        format!("instr(words, {text}) > 0 OR instr(findings, {text}) > 0")
    }

    fn has_id(&mut self, ids: &[String]) -> String {
        // A sort key is the id without its case, then char(1), then the id as it was typed.
        let stems = serde_json::Value::from_iter(ids.iter().map(|id| natural_stem(id)));
        let stems = self.bind(stems.to_string());
        format!(
            "s.instance IN (SELECT named.instance FROM json_each({stems}) CROSS JOIN request_summary named
                ON named.id_order >= value || char(1) AND named.id_order < value || char(2))"
        )
    }

    /// If `compared` is None, matches the requests that do not have this date.
    fn has_date(&mut self, field: DateField, compared: Option<(Comparison, NaiveDate)>) -> String {
        let column = match field {
            DateField::Due => "due",
            DateField::Raised => "raised",
            DateField::Closed => "since",
        };
        let sign = match compared {
            Some((Comparison::Before, _)) => "<",
            Some((Comparison::UpTo, _)) => "<=",
            Some((Comparison::From, _)) => ">=",
            Some((Comparison::After, _)) => ">",
            Some((Comparison::On, _)) | None => "IS",
        };
        format!("{column} {sign} {}", self.bind(compared.map(|(_, day)| day.to_string())))
    }

    fn affects(&mut self, items: &[Ref]) -> String {
        let is_one_of_them = self.one_of("i.", items);
        format!(
            "s.instance IN (SELECT assigned_work_request FROM affected_items_assignment_items i
                JOIN affected_items_assignment a ON a.instance = i.owner WHERE {is_one_of_them})"
        )
    }

    fn is_assigned(&mut self, parties: Option<&[Ref]>) -> String {
        let chosen = match parties {
            Some(parties) => self.one_of("a.assigned_entity_", parties),
            None => "TRUE".into(),
        };
        let chosen = format!("{chosen} AND a.role <> '{ID_OWNER}'");
        let items = "organization_or_person_in_organization_assignment_items i
            JOIN organization_or_person_in_organization_assignment a ON a.instance = i.owner";
        format!(
            "(EXISTS (SELECT 1 FROM {items} WHERE i.work_request = s.instance AND {chosen})
              OR EXISTS ({ORDER}
                AND (EXISTS (SELECT 1 FROM {items} WHERE i.work_order = o.owner AND {chosen})
                  OR EXISTS (SELECT 1 FROM directed_activity d CROSS JOIN {items}
                             WHERE d.directive = o.owner AND i.activity = d.instance AND {chosen}))))"
        )
    }

    fn is_owned(&mut self, owners: &[Ref]) -> String {
        let is_owner = self.one_of("a.assigned_entity_", owners);
        format!(
            "s.request_id IN (SELECT r.request_id FROM organization_or_person_in_organization_assignment a
             CROSS JOIN organization_or_person_in_organization_assignment_items i ON i.owner = a.instance
             CROSS JOIN work_request r ON r.instance = i.work_request WHERE {is_owner} AND a.role = '{ID_OWNER}')"
        )
    }

    fn needs(&mut self, items: &[Id<ResourceItem>]) -> String {
        let items = self.list(items.iter().map(|id| id.instance()));
        format!(
            "s.instance IN (SELECT o.work_request FROM required_resource_by_resource_item r
                CROSS JOIN required_resource_assignment a ON a.assigned_resource = r.instance
                CROSS JOIN directed_activity d ON d.instance = a.item_activity
                CROSS JOIN work_order_in_response_to o ON o.owner = d.directive
                WHERE r.resource_item IN {items})"
        )
    }

    fn is_classified(&mut self, assignments: &[Id<ClassificationAssignment>]) -> String {
        let assignments = self.list(assignments.iter().map(|id| id.instance()));
        format!(
            "s.instance IN (SELECT work_request FROM classification_assignment_items
                WHERE owner IN {assignments})"
        )
    }

    /// A test for "not closed" could not use an index. So this lists the statuses in use, with one index seek for each,
    /// and then selects the requests that have one of the open statuses.
    fn is_open(&mut self, closed: &[String]) -> String {
        let closed = self.texts(closed);
        format!(
            "status_order IN (WITH RECURSIVE known(word) AS (
                SELECT min(status_order) FROM request_summary
                UNION ALL SELECT (SELECT min(status_order) FROM request_summary WHERE status_order > word)
                FROM known WHERE word NOT NULL)
             SELECT word FROM known WHERE word NOT NULL AND word NOT IN {closed})"
        )
    }
}
