//! The one way in: merges what any importer has read into the store.
//!
//! Each record of a [`Batch`] is paired with its like in the store (`matching`), the two are
//! compared (`compare`), and what is new or may be updated is written (`write`, `copy`).

pub mod batch;
mod compare;
mod copy;
mod matching;
mod sides;
mod write;

use std::collections::BTreeMap;
use std::str::FromStr;

use crate::error::{Error, Result, error};
use crate::model::arm::Kind;
use crate::model::entity::{Ref, Value};
use crate::store::Insert;
use crate::support::progress::Progress;
use crate::work::{Planner, label};
use batch::{Batch, FactIndex};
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

/// Merges one batch, adding to the tally.
pub fn merge(
    planner: &mut Planner,
    batch: &Batch,
    on_conflict: OnConflict,
    tally: &mut Tally,
    progress: &Progress,
) -> Result<()> {
    planner.tx.begin_import();
    let facts = FactIndex::new(batch);
    let mut records: BTreeMap<Kind, Vec<usize>> = BTreeMap::new();
    for (at, node) in batch.nodes.iter().enumerate().filter(|(_, node)| node.is_record()) {
        records.entry(node.kind).or_default().push(at);
    }
    // Whether an actual activity is taken depends on what becomes of the planned one.
    let is_actual = |node: &batch::Node| {
        node.subtype.as_ref().is_some_and(|part| part.0 == Kind::ActivityActual)
    };
    records
        .entry(Kind::Activity)
        .or_default()
        .sort_by_cached_key(|&at| is_actual(&batch.nodes[at]));
    let mut placed = vec![None; batch.nodes.len()];
    let mut decisions: Vec<Decision> = batch.nodes.iter().map(|_| Decision::Follows).collect();
    for (&kind, nodes) in &records {
        progress.check()?;
        let pairs = matching::pair(
            Sides { db: planner.db(), batch, facts: &facts, placed: &placed },
            kind,
            nodes,
        )?;
        for (&node, pair) in nodes.iter().zip(pairs) {
            decisions[node] = if pair.is_some() { Decision::Unchanged } else { Decision::Added };
            placed[node] =
                Some(pair.unwrap_or_else(|| Ref { kind, instance: planner.tx.allocate() }));
        }
    }

    let sides = Sides { db: planner.db(), batch, facts: &facts, placed: &placed };
    let mut holders = None;
    for &at in records.values().flatten() {
        let (node, record) = (&batch.nodes[at], batch::local(batch.nodes[at].kind, at));
        let is_kept = |owner: Ref| {
            batch::index(owner)
                .is_some_and(|at| matches!(decisions[at], Decision::Kept | Decision::Dropped))
        };
        // What was planned for their WR-1 is not the plan of ours.
        let follows_kept = match node.kind {
            _ if tally.conflicts.is_empty() => false,
            Kind::WorkOrder => {
                node.values[2].refs().next().is_some() && node.values[2].refs().all(is_kept)
            }
            Kind::Activity if !is_actual(node) => {
                node.subtype.iter().flat_map(|part| &part.1).flat_map(Value::refs).any(is_kept)
            }
            Kind::Activity | Kind::RequiredResource => holders
                .get_or_insert_with(|| matching::holders(batch))
                .get(&record)
                .copied()
                .is_some_and(is_kept),
            _ => false,
        };
        decisions[at] = match (&decisions[at], follows_kept) {
            (Decision::Added, false) => Decision::Added,
            (Decision::Added, true) => Decision::Dropped,
            (_, true) => Decision::Kept,
            (_, false) => {
                progress.check()?;
                decide(sides, at, on_conflict, &mut tally.conflicts)?
            }
        };
        let counts = tally.of(if is_actual(node) { Kind::ActivityActual } else { node.kind });
        *match decisions[at] {
            Decision::Added => &mut counts.added,
            Decision::Updated(_) => &mut counts.updated,
            Decision::Kept | Decision::Dropped => &mut counts.kept,
            Decision::Unchanged | Decision::Follows => &mut counts.unchanged,
        } += 1;
    }
    let records: Vec<usize> = records.into_values().flatten().collect();
    let copier = copy::Copier { batch, facts: &facts, placed, decisions: &decisions };
    write::Writer { planner, copier }.write(&records, progress)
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
