//! The rules that the types of attributes cannot express, whatever the schema: dates exist, no
//! request is given twice, and links form no cycle.

use chrono::NaiveDate;
use foldhash::{HashMap, HashMapExt};
use itertools::Itertools;

use super::prune::{kept_nodes, remove_broken_references};
use super::reading::ReadState;
use crate::exchange::merge::batch::{self, Node};
use crate::language::tr;
use crate::model::arm::{CalendarDate, Kind, LocalTime, TimeOffset, WorkRequest};
use crate::model::entity::{Entity, Value};
use crate::model::graph;
use crate::model::text::{excerpt, join};
use crate::model::words::Relation;

/// The most levels that a tree of assets or of locations may have.
const DEEPEST_TREE: usize = 200;

const LINK_KINDS: [Kind; 4] = [
    Kind::LocationRelationship,
    Kind::ProductRelationship,
    Kind::ActivityRelationship,
    Kind::ActivityMethodRelationship,
];

/// Returns a predicate that says whether [`check`] needs the values of an entity, given the entities in the file.
pub fn needs_values(kinds_in_file: &[Kind]) -> impl Fn(Kind) -> bool + use<> {
    let has_links = kinds_in_file.iter().any(|kind| LINK_KINDS.contains(kind));
    let has_happenings = kinds_in_file.contains(&Kind::ActivityHappening);
    move |kind| {
        matches!(kind, Kind::WorkRequest | Kind::CalendarDate | Kind::LocalTime | Kind::TimeOffset)
            || matches!(kind, Kind::Organization | Kind::PartyAssignment)
            || (has_happenings
                && matches!(kind.whole(), Kind::Activity | Kind::ActivityRelationship))
            || (has_links && (kind.is_record() || LINK_KINDS.contains(&kind)))
    }
}

pub fn check(reading: &mut ReadState) {
    check_dates_and_times(reading);
    remove_broken_references(reading);
    check_duplicate_requests(reading);
    check_happenings(reading);
    let links: Vec<Link> =
        kept_nodes(&reading.batch).filter_map(|(index, node)| Link::of(index, node)).collect();
    match find_cycle(&links) {
        Some(records) => report_cycle(reading, &links, &records),
        None => check_tree_depth(reading, &links),
    }
}

fn check_dates_and_times(reading: &mut ReadState) {
    for index in 0..reading.batch.nodes.len() {
        let node = &mut reading.batch.nodes[index];
        if !node.is_left_out
            && let Some(fault) = date_or_time_fault(node)
        {
            node.is_left_out = true;
            reading.fail(reading.origin(index), fault);
        }
    }
}

fn date_or_time_fault(node: &Node) -> Option<&'static str> {
    match node.kind {
        Kind::CalendarDate if !is_valid_date(&node.values) => Some(tr!("there is no such day")),
        // A time without its zone is left out later, and is not reported here.
        Kind::LocalTime
            if node.values[LocalTime::zone] != Value::Absent && !is_valid_time(&node.values) =>
        {
            Some(tr!("there is no such time"))
        }
        Kind::TimeOffset if !is_valid_offset(&node.values) => Some(tr!("there is no such offset")),
        _ => None,
    }
}

fn is_valid_date(values: &[Value]) -> bool {
    if let Value::Integer(year @ 1..=9999) = values[CalendarDate::year_component]
        && let Value::Integer(month @ 1..=12) = values[CalendarDate::month_component]
        && let Value::Integer(day @ 1..=31) = values[CalendarDate::day_component]
    {
        return NaiveDate::from_ymd_opt(year as i32, month as u32, day as u32).is_some();
    }
    false
}

fn is_valid_time(values: &[Value]) -> bool {
    let Some(time) = LocalTime::from_values(values.to_vec()) else { return false };
    time.hour_component < 24
        && time.minute_component.unwrap_or(0) < 60
        && (0.0..=60.0).contains(&time.second_component.unwrap_or(0.0))
}

fn is_valid_offset(values: &[Value]) -> bool {
    let Some(offset) = TimeOffset::from_values(values.to_vec()) else { return false };
    offset.hour_offset < 24 && offset.minute_offset.unwrap_or(0) < 60
}

fn check_duplicate_requests(reading: &mut ReadState) {
    // A site's file may validly have one id twice, if two copies of a store have each used that id.
    if reading.provenance.sender.site().is_some() {
        return;
    }
    let mut owners = HashMap::new();
    for (_, owner, items) in reading.batch.id_owners() {
        owners.extend(items.map(|item| (item, owner.clone())));
    }
    let request_count = reading.kinds.iter().filter(|&&kind| kind == Kind::WorkRequest).count();
    let mut by_id_and_version = HashMap::with_capacity(request_count);
    let mut faults = Vec::new();
    for (index, node) in kept_nodes(&reading.batch) {
        if node.kind != Kind::WorkRequest {
            continue;
        }
        let id = node.values[WorkRequest::request_id].text().unwrap_or_default();
        let version = node.values[WorkRequest::version_id].text().unwrap_or_default();
        if let Some(earlier) = by_id_and_version.insert((id, version, owners.get(&index)), index) {
            let line = reading.document.line(reading.document.start(reading.origin(earlier)));
            let (id, version) = (excerpt(id), excerpt(version));
            let cause = tr!(
                "version “{version}” of the request “{id}” is on line {line} too",
                version,
                id,
                line
            );
            faults.push((reading.origin(index), cause));
        }
    }
    for (instance, cause) in faults {
        reading.fail(instance, &cause);
    }
}

/// Checks that each `ActivityHappening` links an actual activity to a planned one. If not, it becomes a plain link.
fn check_happenings(reading: &mut ReadState) {
    for index in 0..reading.batch.nodes.len() {
        let nodes = &reading.batch.nodes;
        if nodes[index].is_left_out || !nodes[index].has_subtype(Kind::ActivityHappening) {
            continue;
        }
        let ends = nodes[index].values.iter().flat_map(Value::refs).filter_map(batch::index);
        if !ends.map(|end| nodes[end].has_subtype(Kind::ActivityActual)).eq([true, false]) {
            reading.batch.nodes[index].subtype = None;
            let warning = tr!("does not lead from an actual activity to a planned one, and was \
                               read as a plain link");
            reading.warn(reading.origin(index), warning);
        }
    }
}

/// A relationship by which one record contains or precedes another. Each `usize` is the index of a node.
struct Link {
    node: usize,
    relating: usize,
    related: usize,
    is_containment: bool,
}

impl Link {
    fn of(index: usize, node: &Node) -> Option<Self> {
        if node.subtype.is_some() || !LINK_KINDS.contains(&node.kind) {
            return None;
        }
        let [name, _description, relating, related] = &node.values[..] else { return None };
        let is_between_steps =
            matches!(node.kind, Kind::ActivityRelationship | Kind::ActivityMethodRelationship);
        let is_containment = match Relation::of(name.text().unwrap_or_default()) {
            Relation::Contains => true,
            Relation::Precedes if is_between_steps => false,
            _ => return None,
        };
        Some(Self {
            node: index,
            relating: batch::index(relating.refs().next()?)?,
            related: batch::index(related.refs().next()?)?,
            is_containment,
        })
    }
}

/// Returns the records along a cycle, if the links form one.
///
/// Each record is two vertices, its start and its end, and an edge means "comes before". A container
/// starts before its parts and ends after them, and a predecessor ends before its successor starts.
fn find_cycle(links: &[Link]) -> Option<Vec<usize>> {
    let start = |record: usize| record * 2;
    let end = |record: usize| record * 2 + 1;
    let mut edges = Vec::new();
    for &Link { relating, related, is_containment, .. } in links {
        if is_containment {
            edges.push((start(relating), start(related)));
            edges.push((end(related), end(relating)));
        } else {
            edges.push((end(relating), start(related)));
        }
        edges.push((start(relating), end(relating)));
        edges.push((start(related), end(related)));
    }
    let vertices = graph::find_cycle(&edges)?;
    let mut records = vertices.into_iter().map(|vertex| vertex / 2).dedup().collect_vec();
    if let [linked_to_itself] = records[..] {
        records.push(linked_to_itself);
    }
    Some(records)
}

/// Reports the cycle at the last of its links in the file.
fn report_cycle(reading: &mut ReadState, links: &[Link], records: &[usize]) {
    const MOST_NAMED: usize = 12;
    let is_on_cycle = |link: &&Link| {
        let mut pairs = records.windows(2).take(50);
        pairs.any(|pair| {
            pair == [link.relating, link.related] || pair == [link.related, link.relating]
        })
    };
    let culprit = links.iter().rfind(is_on_cycle).map_or(records[0], |link| link.node);
    let names =
        records.iter().take(MOST_NAMED).map(|&record| id_or_name(&reading.batch.nodes[record]));
    let more = if records.len() > MOST_NAMED { " → …" } else { "" };
    let cause = tr!("makes a cycle: {names}{more}", names = join(names.map(excerpt), " → "), more);
    reading.fail(reading.origin(culprit), &cause);
}

fn id_or_name(record: &Node) -> &str {
    let definition = record.kind.definition();
    let index = definition.index_of("id").or(definition.index_of("name"));
    index.and_then(|index| record.values[index].text()).unwrap_or_default()
}

fn check_tree_depth(reading: &mut ReadState, links: &[Link]) {
    let containments = links.iter().filter(|link| link.is_containment);
    let parents: HashMap<usize, usize> =
        containments.map(|link| (link.related, link.relating)).collect();
    for link in links {
        let mut ancestors =
            std::iter::successors(Some(link.related), |record| parents.get(record).copied());
        if ancestors.nth(DEEPEST_TREE).is_some() {
            let cause = tr!("makes a tree more than {most} levels deep", most = DEEPEST_TREE);
            reading.fail(reading.origin(link.node), &cause);
            return;
        }
    }
}
