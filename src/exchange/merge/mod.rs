//! The one way in: merges what any importer has read into the store.
//!
//! Each record of a [`Batch`] is paired with its like in the store (`matching`), the two are
//! compared (`compare`), and what is new or may be updated is written (`write`, `copy`).

pub mod batch;
mod compare;
mod copy;
mod matching;
mod sides;
mod summary;
mod write;

use std::cell::LazyCell;
use std::collections::{BTreeMap, HashMap};
use std::str::FromStr;

use crate::error::{Error, Result, error};
use crate::model::arm::{Kind, WorkOrder};
use crate::model::entity::{Ref, Value};
use crate::store::Insert;
use crate::support::progress::Progress;
use crate::work::{Planner, label};
use batch::{Batch, FactIndex, Node};
use compare::Difference;
use sides::Sides;

/// Which side wins where a record that was made or edited here differs from the file's.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum OnConflict {
    Keep,
    Overwrite,
}

impl FromStr for OnConflict {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text {
            "keep" => Ok(Self::Keep),
            "overwrite" => Ok(Self::Overwrite),
            _ => Err(error!("use keep or overwrite")),
        }
    }
}

#[derive(Debug, Clone, Default)]
pub struct Tally {
    pub counts: BTreeMap<Kind, Counts>,
    /// A line for each record in conflict, whichever side won.
    pub conflicts: Vec<String>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Counts {
    pub added: usize,
    pub updated: usize,
    pub unchanged: usize,
    /// Left as they are here, although the file differs.
    pub kept: usize,
}

impl Tally {
    pub fn of(&mut self, kind: Kind) -> &mut Counts {
        self.counts.entry(kind).or_default()
    }

    /// For a record that the merge left alone, and whose facts outside the standard have since been changed.
    pub fn count_as_updated(&mut self, kind: Kind) {
        let counts = self.of(kind);
        if counts.unchanged > 0 {
            counts.unchanged -= 1;
            counts.updated += 1;
        }
    }
}

/// What becomes of a node.
enum Decision {
    /// A fact or a value, which goes where its record goes.
    Follows,
    Added,
    Unchanged,
    Updated(Box<Difference>),
    /// In the store, and stays as it is there.
    Kept,
    /// Not in the store, and belongs to something that was kept.
    Dropped,
}

/// Where the nodes of a merged batch are in the store.
pub struct Merged(Vec<Option<Ref>>);

impl Merged {
    /// The instance in the store that a reference into the batch has become.
    pub fn in_store(&self, of: impl Into<Ref>) -> Ref {
        sides::in_store(&self.0, of.into())
    }
}

/// Merges one batch, adding to the tally.
pub fn merge(
    planner: &mut Planner,
    batch: &Batch,
    on_conflict: OnConflict,
    tally: &mut Tally,
    progress: &Progress,
) -> Result<Merged> {
    planner.tx.begin_import();
    let facts = FactIndex::new(batch);
    let records = records_by_kind(batch);
    let mut placed = vec![None; batch.nodes.len()];
    let mut decisions: Vec<Decision> = batch.nodes.iter().map(|_| Decision::Follows).collect();
    for (&kind, nodes) in &records {
        progress.check()?;
        let sides = Sides { db: planner.db(), batch, facts: &facts, placed: &placed };
        for (&at, pair) in nodes.iter().zip(matching::pair(sides, kind, nodes)?) {
            (decisions[at], placed[at]) = match pair {
                Some(ours) => (Decision::Unchanged, Some(ours)),
                None => (Decision::Added, Some(Ref { kind, instance: planner.tx.allocate() })),
            };
        }
    }

    let records: Vec<usize> = records.into_values().flatten().collect();
    let sides = Sides { db: planner.db(), batch, facts: &facts, placed: &placed };
    let holders = LazyCell::new(|| matching::holders(batch));
    for &at in &records {
        let node = &batch.nodes[at];
        let is_new = matches!(decisions[at], Decision::Added);
        if !tally.conflicts.is_empty() && belongs_to_kept(node, at, &holders, &decisions) {
            decisions[at] = if is_new { Decision::Dropped } else { Decision::Kept };
        } else if !is_new {
            progress.check()?;
            decisions[at] = decide(sides, at, on_conflict, &mut tally.conflicts)?;
        }
        let counts = tally.of(if is_actual(node) { Kind::ActivityActual } else { node.kind });
        match decisions[at] {
            Decision::Added => counts.added += 1,
            Decision::Updated(_) => counts.updated += 1,
            Decision::Kept | Decision::Dropped => counts.kept += 1,
            Decision::Unchanged | Decision::Follows => counts.unchanged += 1,
        }
    }

    let copier = copy::Copier { batch, facts: &facts, placed, decisions: &decisions };
    let mut writer = write::Writer { planner, copier };
    writer.write(&records, progress)?;
    Ok(Merged(writer.copier.placed))
}

fn records_by_kind(batch: &Batch) -> BTreeMap<Kind, Vec<usize>> {
    let mut records: BTreeMap<Kind, Vec<usize>> = BTreeMap::new();
    for (at, node) in batch.nodes.iter().enumerate() {
        if node.is_record() {
            records.entry(node.kind).or_default().push(at);
        }
    }
    // Whether an actual activity is taken depends on what becomes of the planned one, so that goes first.
    if let Some(activities) = records.get_mut(&Kind::Activity) {
        activities.sort_by_cached_key(|&at| is_actual(&batch.nodes[at]));
    }
    records
}

fn is_actual(node: &Node) -> bool {
    node.has_subtype(Kind::ActivityActual)
}

/// Whether a node is part of the plan for a request of which our own side was kept. What the file
/// planned for its WR-1 is then no plan for ours.
fn belongs_to_kept(
    node: &Node,
    at: usize,
    holders: &HashMap<Ref, Ref>,
    decisions: &[Decision],
) -> bool {
    let is_kept = |owner: Ref| {
        batch::index(owner)
            .is_some_and(|at| matches!(decisions[at], Decision::Kept | Decision::Dropped))
    };
    match node.kind {
        Kind::WorkOrder => {
            let requests = &node.values[WorkOrder::in_response_to];
            requests.refs().next().is_some() && requests.refs().all(is_kept)
        }
        Kind::Activity if !is_actual(node) => match node.subtype.as_deref() {
            Some((_, directed)) => directed.iter().flat_map(Value::refs).any(is_kept),
            None => false,
        },
        Kind::Activity | Kind::RequiredResource => {
            holders.get(&batch::local(node.kind, at)).is_some_and(|&holder| is_kept(holder))
        }
        _ => false,
    }
}

fn decide(
    sides: Sides,
    at: usize,
    on_conflict: OnConflict,
    conflicts: &mut Vec<String>,
) -> Result<Decision> {
    let node = &sides.batch.nodes[at];
    let theirs = batch::local(node.kind, at);
    let ours = sides.in_store(theirs);
    let difference = compare::compare(sides, theirs, node, ours)?;
    let (aspects, what): (Vec<Kind>, Vec<&str>) =
        difference.disputes.iter().map(|(kind, what)| (*kind, what.as_str())).unzip();
    if !aspects.is_empty() && sides.db.is_edited(ours, &aspects)? {
        conflicts.push(format!("{}: {}", label::short(sides.db, ours)?, what.join(", ")));
        if on_conflict == OnConflict::Keep {
            return Ok(Decision::Kept);
        }
    }
    Ok(if difference.is_none() {
        Decision::Unchanged
    } else {
        Decision::Updated(Box::new(difference))
    })
}
