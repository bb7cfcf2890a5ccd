//! Reads the file and the store through one interface, including the keys and the owners of their records.

use std::cell::RefCell;

use foldhash::HashMap;
use xxhash_rust::xxh3::xxh3_64;

use super::Provenance;
use crate::error::{Result, error};
use crate::exchange::merge::batch::{self, Batch, FactIndex};
use crate::exchange::merge::sides::Sides;
use crate::model::arm::*;
use crate::model::claims::{Facts, Values};
use crate::model::entity::{Entity, Id, Instance, Ref, Value};
use crate::model::fingerprint::Fingerprint;
use crate::model::keys::{self, Records, present_key};
use crate::model::lineage::Lineages;
use crate::model::slots::{Slot, slots};
use crate::model::words::WITHDRAWN_BY;
use crate::store::{Db, Instances, Owners, StoredRecords};

pub struct MergeView<'a> {
    pub db: &'a Db,
    pub batch: &'a Batch,
    pub facts: &'a FactIndex,
    pub provenance: &'a Provenance,
    /// For each node, its record in the store. New records are included only after they have been written.
    pub placed: Vec<Option<Ref>>,
    pub owners: Owners,
    /// The stored records that other sites know by another key or id, as they were before the import.
    pub known_as: HashMap<Ref, KnownAs>,
    pub first_tracked: Instance,
    /// The file was written by this store, or by the store that this one was restored from.
    pub is_own_export: bool,
    /// This site and the sender had exchanged files before register entries had owners.
    pub is_old_partner: bool,
    /// The result of `Db::changes_by_instance`. It is read only if the file is from a copy of this store.
    pub changes: Vec<(Instance, Option<Fingerprint>)>,
    /// For each site in the file, the node of the organization that represents the site.
    pub sites: HashMap<OwnerId, usize>,
    has_lineages: bool,
    has_repeated_ids: bool,
    stored: StoredRecords<'a>,
    file_keys: RefCell<HashMap<usize, Fingerprint>>,
    our_owners: RefCell<HashMap<Ref, Option<OwnerId>>>,
    /// The holder of a node. For a required resource, this is the first activity or job plan that needs it. For a
    /// record of work done, it is the planned activity.
    holders: HashMap<usize, usize>,
    /// For a record's node, the node of the assignment that names the record's owner.
    owner_assignments: HashMap<usize, usize>,
    /// For the node of an owner assignment, the owner that it names.
    their_owners: HashMap<usize, OwnerId>,
    /// The owner of each register entry in a site's file. It is used if the entry has no owner assignment.
    owners_of_entries: HashMap<usize, OwnerId>,
    /// For a request that repeats the id, version and owner of earlier nodes, the number of those nodes. Repeats occur
    /// if two copies of a store have each used the same id.
    twins: HashMap<usize, usize>,
}

/// Groups the versions of one request: their nodes have equal families. Any other node is alone in its family.
#[derive(PartialEq, Eq, Hash)]
pub enum Family<'a> {
    Request { id: &'a str, owner: Option<Fingerprint>, twin: usize },
    Alone(usize),
}

impl<'a> MergeView<'a> {
    pub fn new(
        db: &'a Db,
        batch: &'a Batch,
        facts: &'a FactIndex,
        provenance: &'a Provenance,
    ) -> Result<Self> {
        let is_own_export = match provenance.sender {
            super::Sender::Site { last_change: Some((entry, change)), .. } => {
                db.change_at(entry)? == Some(change)
            }
            _ => false,
        };
        let (mut owner_assignments, mut their_owners) = (HashMap::default(), HashMap::default());
        for (assignment, owner, items) in batch.id_owners() {
            their_owners.insert(assignment, owner);
            owner_assignments.extend(items.map(|item| (item, assignment)));
        }
        let has_repeated_ids = has_repeated_ids(batch);
        let (mut twins, mut counts) = (HashMap::default(), HashMap::default());
        let is_counted = |node: &batch::Node| {
            has_repeated_ids && node.kind == Kind::WorkRequest && !node.is_left_out
        };
        for (at, node) in batch.nodes.iter().enumerate().filter(|(_, node)| is_counted(node)) {
            let owner =
                owner_assignments.get(&at).and_then(|assignment| their_owners.get(assignment));
            let count = counts
                .entry((node.id(), node.values[WorkRequest::version_id].text(), owner))
                .or_insert(0);
            if *count > 0 {
                twins.insert(at, *count);
            }
            *count += 1;
        }
        drop(counts);
        let known_as =
            db.all::<KnownAs>()?.into_iter().map(|(_, known)| (known.record.into(), known));
        let owners = db.owners()?;
        let mut view = Self {
            db,
            batch,
            facts,
            provenance,
            placed: vec![None; batch.nodes.len()],
            owners_of_entries: owners_of_entries(batch, provenance, &owners.here),
            owners,
            is_old_partner: false,
            changes: Vec::new(),
            sites: HashMap::default(),
            known_as: known_as.collect(),
            first_tracked: db.first_tracked_instance()?,
            is_own_export,
            has_lineages: db.has_any(Kind::SlotLineage)?,
            stored: StoredRecords::new(db),
            file_keys: RefCell::default(),
            our_owners: RefCell::default(),
            holders: holders(batch),
            owner_assignments,
            their_owners,
            twins,
            has_repeated_ids,
        };
        view.sites =
            (0..batch.nodes.len()).filter_map(|at| Some((view.site_of(at)?, at))).collect();
        view.is_old_partner = view.finds_old_partner()?;
        if view.is_from_copy() {
            view.changes = db.changes_by_instance()?;
        }
        Ok(view)
    }

    fn finds_old_partner(&self) -> Result<bool> {
        let Some(sender) = self.provenance.sender.site() else { return Ok(false) };
        let known = self.db.having(Organization::id, sender)?;
        let this_site = self.sites.get(&self.owners.here).copied();
        let is_old_there = |at| !self.provenance.sender.knows_owners() || self.is_old_entry(at);
        Ok(known.iter().any(|(id, _)| self.owners.is_old(id.instance()))
            || this_site.is_some_and(is_old_there))
    }

    /// Whether the file is from a copy of this store that has been edited separately. A copy has the same site id.
    pub fn is_from_copy(&self) -> bool {
        !self.is_own_export && self.provenance.sender.site() == Some(&self.owners.here)
    }

    pub fn sides(&self) -> Sides<'_> {
        Sides { db: self.db, batch: self.batch, facts: self.facts, placed: &self.placed }
    }

    /// Whether the file carries the lineage of its facts.
    pub fn file_has_lineage(&self) -> bool {
        self.provenance.sender.site().is_some()
    }

    /// Makes a reference to the node at this index.
    pub fn theirs(&self, at: usize) -> Ref {
        batch::local(self.batch.nodes[at].kind, at)
    }

    /// The slots of a node, except statuses that record a withdrawal. A withdrawal applies only to the site that the
    /// request was withdrawn from.
    pub fn their_slots(&self, at: usize) -> Result<Vec<Slot>> {
        let mut kept = Vec::new();
        for slot in slots(self, self.theirs(at), None)? {
            if slot.topic.0 != Kind::WorkRequestStatus
                || !self.is_withdrawal(slot.claims[0].fact)?
            {
                kept.push(slot);
            }
        }
        Ok(kept)
    }

    fn is_withdrawal(&self, status: Ref) -> Result<bool> {
        for (_, change) in self.facts_about(status, Some(Kind::ClassificationAssignment))? {
            for class in change[ClassificationAssignment::assigned_class].refs() {
                if self.values(class)?[Class::description]
                    .text()
                    .is_some_and(|it| it.starts_with(WITHDRAWN_BY))
                {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    /// The stored record of a node. None if the node has no record, or if the import has deleted the record.
    pub fn still_here(&self, at: usize) -> Result<Option<Ref>> {
        match self.placed[at] {
            Some(ours) if self.db.exists(ours)? => Ok(Some(ours)),
            _ => Ok(None),
        }
    }

    /// The key that a node has at the site that wrote the file.
    pub fn their_key(&self, at: usize) -> Result<Fingerprint> {
        match self.provenance.first_keys.get(&at) {
            Some(&key) => Ok(key),
            None => present_key(self, self.theirs(at)),
        }
    }

    pub fn forget_keys(&self) {
        self.stored.forget_keys();
        self.file_keys.borrow_mut().clear();
    }

    pub fn our_lineages(&self, ours: Ref) -> Result<Lineages> {
        if self.has_lineages { self.db.lineages(ours) } else { Ok(Lineages::default()) }
    }

    pub fn our_owner(&self, ours: Ref) -> Result<Option<OwnerId>> {
        if let Some(owner) = self.our_owners.borrow().get(&ours) {
            return Ok(owner.clone());
        }
        let owner = self.owners.of(self.db, ours)?;
        self.our_owners.borrow_mut().insert(ours, owner.clone());
        Ok(owner)
    }

    pub fn their_owner(&self, at: usize) -> Option<&OwnerId> {
        match self.owner_assignments.get(&at) {
            Some(assignment) => self.their_owners.get(assignment),
            None => self.owners_of_entries.get(&at),
        }
    }

    pub fn owner_assignment(&self, at: usize) -> Option<usize> {
        self.owner_assignments.get(&at).copied()
    }

    /// The node of the organization that gave a node its id.
    pub fn owning_organization(&self, at: usize) -> Option<usize> {
        let assignment = &self.batch.nodes[self.owner_assignment(at)?];
        batch::index(assignment.values[PartyAssignment::assigned_entity].refs().next()?)
    }

    /// Whether the file gives one id to two records of a kind.
    pub fn has_repeated_ids(&self) -> bool {
        self.has_repeated_ids
    }

    /// The site id of a node, if the node is an organization that represents a site.
    pub fn site_of(&self, at: usize) -> Option<OwnerId> {
        let node = &self.batch.nodes[at];
        if node.kind != Kind::Organization {
            return None;
        }
        Organization::from_values(node.values.clone())
            .filter(Organization::is_site)
            .map(|it| it.owner_id())
    }

    pub fn family(&self, at: usize) -> Family<'a> {
        let node = &self.batch.nodes[at];
        match node.id() {
            Some(id) if node.kind == Kind::WorkRequest => Family::Request {
                id,
                owner: self.their_owner(at).map(|owner| Fingerprint(xxh3_64(owner.as_bytes()))),
                twin: self.twins.get(&at).copied().unwrap_or(0),
            },
            _ => Family::Alone(at),
        }
    }

    pub fn holder_of(&self, at: usize) -> Option<usize> {
        self.holders.get(&at).copied()
    }

    /// Whether a node is the record of work done on a planned activity. Such a node is merged as a fact about the
    /// planned activity.
    pub fn is_work_done(&self, at: usize) -> bool {
        self.batch.nodes[at].has_subtype(Kind::ActivityActual) && self.holders.contains_key(&at)
    }

    pub fn can_hold(&self, at: usize) -> bool {
        matches!(self.batch.nodes[at].kind, Kind::Activity | Kind::ActivityMethod)
    }

    /// The nodes of the required resources and of the work done that are linked to a node.
    pub fn held_by(&self, at: usize) -> impl Iterator<Item = usize> {
        self.facts.about(at).filter_map(|fact| Some(held_and_holder(&self.batch.nodes[fact])?.0))
    }

    /// The nodes that a node is a part of: an order's requests, an activity's order, a resource's holder, a
    /// step's plan, or a version's product.
    pub fn parents(&self, at: usize) -> Vec<usize> {
        let node = &self.batch.nodes[at];
        let values = match (node.kind, node.subtype.as_deref()) {
            (Kind::WorkOrder | Kind::RequirementVersion | Kind::ProductVersion, _) => &node.values,
            (Kind::Activity, Some((Kind::DirectedActivity, values))) => values,
            (Kind::ActivityMethod, _) => {
                let plan = keys::parent(self, self.theirs(at)).ok().flatten();
                return Vec::from_iter(plan.and_then(batch::index));
            }
            _ => return Vec::from_iter(self.holder_of(at)),
        };
        values.iter().flat_map(Value::refs).filter_map(batch::index).collect()
    }
}

/// Finds the owner of each register entry in a site's file. The sender owns an entry that has no recorded origin. If an
/// entry has several owners and this site is among them, this site is chosen.
fn owners_of_entries(
    batch: &Batch,
    provenance: &Provenance,
    here: &OwnerId,
) -> HashMap<usize, OwnerId> {
    let Some(sender) = provenance.sender.site() else { return HashMap::default() };
    let owner = |at| match provenance.origins.get(&at) {
        Some(origin) => {
            origin.owners.get(&here.mark()).or(origin.owners.first()).copied().map(OwnerId::of_site)
        }
        None => Some(sender.clone()),
    };
    let entries =
        batch.nodes.iter().enumerate().filter(|(_, node)| node.kind.is_site_specific_entry());
    entries.filter_map(|(at, _)| Some((at, owner(at)?))).collect()
}

fn has_repeated_ids(batch: &Batch) -> bool {
    let mut seen = foldhash::HashSet::default();
    batch
        .nodes
        .iter()
        .filter(|node| !node.is_left_out)
        .any(|node| node.id().is_some_and(|id| !seen.insert((node.kind, id))))
}

fn holders(batch: &Batch) -> HashMap<usize, usize> {
    let mut holders = HashMap::default();
    for (held, holder) in
        batch.nodes.iter().filter(|it| !it.is_left_out).filter_map(held_and_holder)
    {
        holders.entry(held).or_insert(holder);
    }
    holders
}

/// If the fact attaches a resource to its work, or an actual activity to its planned activity, returns the indexes of
/// those two nodes, in that order.
fn held_and_holder(fact: &batch::Node) -> Option<(usize, usize)> {
    let is_holding =
        fact.kind == Kind::RequiredResourceAssignment || fact.has_subtype(Kind::ActivityHappening);
    if !is_holding {
        return None;
    }
    let mut ends = fact.values.iter().flat_map(Value::refs).filter_map(batch::index);
    ends.next().zip(ends.next())
}

impl Facts for MergeView<'_> {
    fn values(&self, of: Ref) -> Result<Values<'_>> {
        self.sides().read_values(of)
    }

    fn subtype(&self, of: Ref) -> Result<Option<(Kind, Values<'_>)>> {
        self.sides().read_subtype(of)
    }

    fn facts_about(&self, of: Ref, only: Option<Kind>) -> Result<Vec<(Ref, Values<'_>)>> {
        self.sides().read_facts(of, only)
    }

    /// A node that is paired with a stored record uses the key of the stored record.
    fn key(&self, record: Ref) -> Result<Fingerprint> {
        let record = self.sides().in_store(record);
        let Some(at) = batch::index(record) else { return self.stored.key(record) };
        if let Some(&key) = self.file_keys.borrow().get(&at) {
            return Ok(key);
        }
        let key = self.their_key(at)?;
        self.file_keys.borrow_mut().insert(at, key);
        Ok(key)
    }
}

impl Records for MergeView<'_> {
    fn given_id(&self, record: Ref) -> Result<Option<String>> {
        Ok(self.known_as.get(&record).and_then(|known| known.given_id.clone()))
    }

    fn holder(&self, resource: Ref) -> Result<Option<Ref>> {
        match batch::index(resource) {
            Some(at) => Ok(self.holder_of(at).map(|holder| self.theirs(holder))),
            None => self.stored.holder(resource),
        }
    }
}

impl Instances for MergeView<'_> {
    fn entity<E: Entity>(&self, id: Id<E>) -> Result<E> {
        E::from_values(self.values(id.into())?.into_owned()).ok_or_else(|| {
            error!("the record {name} in the file is incomplete", name = E::KIND.definition().name)
        })
    }
}
