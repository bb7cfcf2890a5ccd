//! Merges the result of any importer into the store. Every import goes through this module.
//!
//! Each record of a [`Batch`] is paired with the matching record in the store (`matching`), the two are compared, and
//! the additions and allowed updates are written (`write`, `copy`). A row of a table is compared as a whole
//! (`compare`). A record of a Part 21 file is compared fact by fact (`partner`).
//!
//! In these modules, "ours" and "here" mean the store, and "theirs" and "there" mean the file.

pub mod batch;
mod compare;
mod conflict;
mod copy;
mod matching;
pub mod partner;
mod sides;
mod summary;
mod tally;
mod write;

use std::collections::{BTreeMap, HashMap};

use crate::error::Result;
use crate::model::arm::Kind;
use crate::model::entity::Ref;
use crate::store::Insert;
use crate::support::progress::Progress;
use crate::work::Importing;
use crate::work::{Planner, label};
use batch::{Batch, FactIndex};
use compare::Difference;
use sides::Sides;

pub use conflict::{Choices, Conflict, OnConflict};
pub use tally::{Counts, Tally};

/// Replaces the owner's name in an id such as "WR-1@Beta" if the file names no owner.
pub const UNKNOWN_OWNER: &str = "file";

/// What the merge does with a node.
enum Decision {
    /// The node is a fact or a value, so it is written or dropped together with its record.
    Follows,
    Added,
    Unchanged,
    Updated(Box<Difference>),
    /// The record is in the store, and the file's version is ignored.
    Kept,
    /// The record is not in the store, and will not be added.
    Dropped,
}

/// The result of merging a batch: the decision for each node, and its instance in the store.
pub struct Merged {
    placed: Vec<Option<Ref>>,
    decisions: Vec<Decision>,
    /// The file's conflicting requests for which the user chose to keep both. The stored requests are unchanged, and
    /// the caller must add the file's as separate requests.
    pub requests_to_add_separately: Vec<Ref>,
}

impl Merged {
    /// The instance in the store that a reference into the batch has become.
    pub fn in_store(&self, of: impl Into<Ref>) -> Ref {
        sides::in_store(&self.placed, of.into())
    }

    pub fn is_unchanged(&self, node: impl Into<Ref>) -> bool {
        batch::index(node.into())
            .is_some_and(|at| matches!(self.decisions[at], Decision::Unchanged))
    }

    /// Whether the node was in conflict, and the stored record was left unchanged.
    pub fn is_kept(&self, node: impl Into<Ref>) -> bool {
        batch::index(node.into()).is_some_and(|at| matches!(self.decisions[at], Decision::Kept))
    }
}

/// Merges one batch from a table, adding to the tally.
pub fn merge(
    planner: &mut Planner,
    batch: &Batch,
    choices: &Choices,
    tally: &mut Tally,
    progress: &Progress,
) -> Result<Merged> {
    planner.tx().begin_import();
    let facts = FactIndex::new(batch);
    let records = records_by_kind(batch);
    let mut placed = vec![None; batch.nodes.len()];
    let mut decisions: Vec<Decision> = batch.nodes.iter().map(|_| Decision::Follows).collect();
    for (&kind, nodes) in &records {
        progress.check()?;
        let sides = Sides { db: planner.db(), batch, facts: &facts, placed: &placed };
        let pairs = matching::best_pairs(matching::namesakes(sides, kind, nodes)?);
        for &at in nodes {
            (decisions[at], placed[at]) = match pairs.get(&at) {
                Some(&ours) => (Decision::Unchanged, Some(ours)),
                None => (Decision::Added, Some(Ref { kind, instance: planner.tx().allocate() })),
            };
        }
    }

    let records: Vec<usize> = records.into_values().flatten().collect();
    let sides = Sides { db: planner.db(), batch, facts: &facts, placed: &placed };
    let mut requests_to_add_separately = Vec::new();
    for &at in &records {
        let node = &batch.nodes[at];
        if let Decision::Unchanged = decisions[at] {
            progress.check()?;
            let theirs = batch::local(node.kind, at);
            let difference = compare::compare(sides, theirs, node, sides.in_store(theirs))?;
            let choice = conflict(sides, theirs, &difference)?.map(|it| tally.settle(it, choices));
            decisions[at] = match choice {
                Some(OnConflict::Keep | OnConflict::Both) => Decision::Kept,
                _ if difference.is_none() => Decision::Unchanged,
                _ => Decision::Updated(Box::new(difference)),
            };
            if choice == Some(OnConflict::Both) && node.kind == Kind::WorkRequest {
                requests_to_add_separately.push(theirs);
                continue;
            }
        }
        decisions[at].count(tally.of(node.kind));
    }

    let local_ids = HashMap::new();
    let copier =
        copy::Copier { batch, facts: &facts, placed, decisions: &decisions, local_ids: &local_ids };
    let mut writer = write::BatchWriter { planner, copier };
    writer.write(&records, progress)?;
    let placed = writer.copier.placed;
    Ok(Merged { placed, decisions, requests_to_add_separately })
}

impl Decision {
    fn count(&self, counts: &mut Counts) {
        match self {
            Self::Added => counts.added += 1,
            Self::Updated(_) => counts.updated += 1,
            Self::Kept | Self::Dropped => counts.kept += 1,
            Self::Unchanged | Self::Follows => counts.unchanged += 1,
        }
    }
}

fn records_by_kind(batch: &Batch) -> BTreeMap<Kind, Vec<usize>> {
    let mut records: BTreeMap<Kind, Vec<usize>> = BTreeMap::new();
    for (at, node) in batch.nodes.iter().enumerate() {
        if node.is_record() {
            records.entry(node.kind).or_default().push(at);
        }
    }
    records
}

/// Returns a conflict if the row contradicts facts that were made or edited in this store.
fn conflict(sides: Sides, theirs: Ref, difference: &Difference) -> Result<Option<Conflict>> {
    let ours = sides.in_store(theirs);
    let (aspects, what): (Vec<Kind>, Vec<&str>) =
        difference.disputes.iter().map(|(kind, what)| (*kind, what.as_str())).unzip();
    if aspects.is_empty() || !sides.db.is_edited(ours, &aspects)? {
        return Ok(None);
    }
    let conflict = Conflict::in_words(label::short(sides.db, ours)?, what.join(", "));
    Ok(Some(Conflict { can_keep_both: ours.kind == Kind::WorkRequest, ..conflict }))
}
