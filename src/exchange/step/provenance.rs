//! Reads and writes the data that another site needs to merge a file: the sender's identity and the records' lineage.
//!
//! The site is named in the header. The rest is carried by identification assignments in roles of our own,
//! which other programs may ignore.

use std::collections::{BTreeMap, HashMap};
use std::io::Write;

use foldhash::HashSet;

use super::reading::ReadState;
use super::stored::{StoredInstance, number};
use super::writing::StepOutput;
use crate::error::Result;
use crate::exchange::merge::batch;
use crate::exchange::merge::partner::{EntryOrigin, Sender};
use crate::model::arm::*;
use crate::model::entity::Ref;
use crate::model::fingerprint::Fingerprint;
use crate::model::lineage::{self, Lineage};
use crate::model::text::{join, or_empty};
use crate::model::words::{ID_OWNER, RESERVED_BY};
use crate::part21::{Document, Parameter};
use crate::store::{Db, Owners};
use itertools::Itertools;

/// The role that gives a record's original key, if that differs from the key that its present names give.
const FIRST_KEY: &str = "wrenchdesk first key";
/// The role that gives the lineage of one slot of a record. The text is "SLOT CHANGE…;ROOT…".
const LINEAGE: &str = "wrenchdesk lineage";
/// The role, assigned to the site, that reports a deleted record. The text is "KEY KNOWN…;OWNER", where KNOWN lists the
/// fingerprints of what the site knew about the record.
const DELETION: &str = "wrenchdesk deletion";

/// The role, assigned to the site, that gives the key of a request withdrawn from the receiver of the file.
const WITHDRAWAL: &str = "wrenchdesk withdrawal";
const SITE_WORD: &str = "site";
/// The header line which says that register entries have owners. Release 0.2 did not write it.
pub const HAS_ORIGINS: &str = "with the origins of registers";

/// The line of the header that names the site, such as "site wrenchdesk-3f… 12 9a…".
pub fn header_line(db: &Db) -> Result<String> {
    let last_change = db.last_change()?.map(|(entry, change)| format!(" {entry} {change}"));
    Ok(format!("{SITE_WORD} {}{}", db.site_id()?, last_change.unwrap_or_default()))
}

pub fn sender(document: &Document) -> Sender {
    if !document.system.starts_with("wrenchdesk") {
        return Sender::OtherProgram(document.sender.clone().map(OwnerId::from));
    }
    for line in &document.description {
        if let [SITE_WORD, id, rest @ ..] = &Vec::from_iter(line.split(' '))[..] {
            let last_change = match rest {
                [entry, change] => entry.parse().ok().zip(change.parse().ok()),
                _ => None,
            };
            let knows_owners = document.description.iter().any(|line| line == HAS_ORIGINS);
            return Sender::Site { id: (*id).into(), last_change, knows_owners };
        }
    }
    Sender::FirstRelease
}

impl ReadState<'_> {
    /// Reads an identification into the provenance. Returns false if it is malformed or its role is not one of ours.
    pub fn read_provenance(&mut self, items: &Parameter, role: &str, text: &Parameter) -> bool {
        let Some(text) =
            text.as_text().filter(|_| [FIRST_KEY, LINEAGE, DELETION, WITHDRAWAL].contains(&role))
        else {
            return false;
        };
        let (text, rest) = text.split_once(';').unwrap_or((text, ""));
        let read = |text: &str| {
            text.split_whitespace().map(str::parse).collect::<Result<Vec<Fingerprint>>>()
        };
        let fingerprints = read(text);
        let node = self
            .target(items.members().first().unwrap_or(&Parameter::Absent))
            .and_then(|it| self.node(it));
        let (Ok(fingerprints), Some(at)) = (fingerprints, node.and_then(batch::index)) else {
            return false;
        };
        // Trust lineage only from a site. Another program may have changed a fact without updating its lineage.
        let is_current = self.provenance.sender.site().is_some();
        match (role, &fingerprints[..]) {
            (FIRST_KEY, &[key]) => drop(self.provenance.first_keys.insert(at, key)),
            (LINEAGE | DELETION | WITHDRAWAL, _) if !is_current => {}
            (WITHDRAWAL, keys) => self.provenance.withdrawn.extend(keys),
            (LINEAGE, [slot, owners @ ..]) if *slot == lineage::origin() => {
                let origin = EntryOrigin {
                    owners: owners.iter().copied().collect(),
                    is_old: !rest.is_empty(),
                };
                self.provenance.origins.insert(at, origin);
            }
            (LINEAGE, &[slot, change]) if slot == lineage::birth() => {
                for item in self.targets(items) {
                    let node = self.node(item).and_then(batch::index);
                    self.provenance.births.extend(node.map(|node| (node, change)));
                }
            }
            (LINEAGE, [slot, changes @ ..]) if let Ok(roots) = read(rest) => {
                let (changes, roots) =
                    (changes.iter().copied().collect(), roots.into_iter().collect());
                let lineage = Lineage { changes, roots, ..Lineage::default() };
                self.provenance.lineages.entry(at).or_default().insert(*slot, lineage);
            }
            (DELETION, [key, known @ ..]) => {
                let (known, owner) = (
                    known.iter().copied().collect(),
                    Some(rest.into()).filter(|_| !rest.is_empty()),
                );
                self.provenance.deletions.push(DeletedRecord {
                    key: *key,
                    owner,
                    known,
                    is_passed_on: true,
                });
            }
            _ => return false,
        }
        true
    }
}

/// A longer set of work is written as several instances, so that the memory of an export stays small.
const LONGEST_SET: usize = 20_000;

/// Collects the work whose ids this site gave, while the instances of the store are written.
pub struct OwnWork {
    owners: Owners,
    work: Vec<Ref>,
    /// The register entries that have an owner, and the organizations that represent sites.
    entries: Vec<Ref>,
    /// Work that already has an owner assignment in the store.
    assigned: HashSet<Ref>,
    /// For the id of each request that has several versions: whether its first version was imported, once that is known.
    is_received: HashMap<String, Option<bool>>,
    /// This site's organization, if a partner's file has brought it into the store.
    organization: Option<Ref>,
}

impl OwnWork {
    pub fn new(db: &Db) -> Result<Self> {
        let (owners, work, assigned) = (db.owners()?, Vec::new(), HashSet::default());
        Ok(Self {
            owners,
            work,
            assigned,
            entries: Vec::new(),
            is_received: db
                .request_ids_with_several_versions()?
                .into_iter()
                .map(|id| (id, None))
                .collect(),
            organization: None,
        })
    }

    pub fn note(&mut self, instance: StoredInstance) {
        let mut is_received = self.owners.is_received(instance.id.instance);
        match instance.id.kind {
            Kind::Organization
                if instance.value(Organization::id).text() == Some(&self.owners.here) =>
            {
                self.organization = Some(instance.id);
            }
            Kind::Organization if self.owners.is_old(instance.id.instance) => {
                let id = instance.value(Organization::id).text().map(OwnerId::from);
                self.entries.extend(id.filter(|id| id.site_tag().is_some()).map(|_| instance.id));
            }
            kind if kind.is_site_specific_entry() => self.entries.push(instance.id),
            Kind::PartyAssignment
                if instance.value(PartyAssignment::role).text() == Some(ID_OWNER) =>
            {
                self.assigned.extend(instance.value(PartyAssignment::items).refs());
            }
            Kind::WorkRequest | Kind::WorkOrder | Kind::Activity
                if instance.subtype() != Some(Kind::ActivityActual) =>
            {
                if instance.id.kind == Kind::WorkRequest
                    && let Some(first) = self.is_received.get_mut(instance.local_id)
                {
                    is_received = *first.get_or_insert(is_received);
                }
                if !is_received {
                    self.work.push(instance.id);
                }
            }
            _ => {}
        }
    }

    /// Whether an instance is an earlier reservation by this site that came back in a partner's file.
    pub fn is_old_reservation(&self, instance: StoredInstance) -> bool {
        instance.id.kind == Kind::PartyAssignment
            && instance.value(PartyAssignment::role).text() == Some(RESERVED_BY)
            && instance.target(PartyAssignment::assigned_entity) == self.organization
    }

    /// Writes the site, the ids that it owns, the parts that it has reserved, and the lineage of what is selected.
    pub fn write(
        self,
        out: &mut StepOutput<impl Write>,
        organization_name: &str,
        reserved: &[Ref],
    ) -> Result<()> {
        let site = match self.organization {
            Some(stored) => Parameter::Ref(number(stored)),
            None => {
                let Organization { id, name } =
                    Organization::of_site(&self.owners.here, organization_name);
                let mut parameters = vec![
                    Parameter::Text(id.unwrap_or_default().into()),
                    Parameter::Text(name.into()),
                ];
                if out.schema == Schema::Mim {
                    parameters.push(Parameter::Absent);
                }
                out.add("organization", &parameters)?
            }
        };
        let own = self.work.iter().filter(|it| !self.assigned.contains(it));
        for some in &own.chunks(LONGEST_SET) {
            assign(out, &site, ID_OWNER, some)?;
        }
        assign(out, &site, RESERVED_BY, reserved)?;
        self.write_origins(out)?;
        self.write_births(out)?;
        write_lineage(out, &site)
    }

    fn write_origins(&self, out: &mut StepOutput<impl Write>) -> Result<()> {
        for &entry in &self.entries {
            let is_plainly_ours = !self.owners.has_received_any() && self.assigned.is_empty();
            let owner = if is_plainly_ours {
                Some(self.owners.here.clone())
            } else {
                self.owners.of(out.db, entry)?
            };
            let mark = or_empty(owner.map(|it| it.mark()));
            // Release 0.2 returns this text in its own files only if the part after the semicolon is fingerprints too.
            let age = self.owners.is_old(entry.instance).then_some(Fingerprint::NOTHING);
            let text = format!("{} {mark};{}", lineage::origin(), or_empty(age));
            identify(out, &[entry], LINEAGE, text)?;
        }
        Ok(())
    }

    fn write_births(&self, out: &mut StepOutput<impl Write>) -> Result<()> {
        let changes = out.db.changes_by_instance()?;
        let change_of = |work: &Ref| changes.partition_point(|(next, _)| *next <= work.instance);
        for same_change in self
            .work
            .chunk_by(|a, b| change_of(a) == change_of(b))
            .flat_map(|all| all.chunks(LONGEST_SET))
        {
            if let Some((_, Some(change))) = changes.get(change_of(&same_change[0])) {
                identify(out, same_change, LINEAGE, format!("{} {change};", lineage::birth()))?;
            }
        }
        Ok(())
    }
}

fn assign<'r>(
    out: &mut StepOutput<impl Write>,
    site: &Parameter,
    role: &str,
    items: impl IntoIterator<Item = &'r Ref>,
) -> Result<()> {
    let items = Vec::from_iter(items.into_iter().map(|&it| Parameter::Ref(number(it))));
    if items.is_empty() {
        return Ok(());
    }
    let (entity, role) = match out.schema {
        Schema::Arm => (Kind::PartyAssignment.definition().name, Parameter::text(role)),
        Schema::Mim => (
            "applied_organization_assignment",
            out.add_shared("organization_role", &[Parameter::text(role)])?,
        ),
    };
    out.add(entity, &[site.clone(), role, Parameter::List(items)]).map(drop)
}

fn write_lineage(out: &mut StepOutput<impl Write>, site: &Parameter) -> Result<()> {
    let (db, selection) = (out.db, out.selection);
    // Neither schema allows an identification to be assigned to a unit.
    let is_written = |record: Ref| record.kind != Kind::Unit && selection.has(record);
    let part = selection.part();
    let renamed = db
        .all::<KnownAs>()?
        .into_iter()
        .filter_map(|(_, it)| Some((it.record.into(), it.first_key?)));
    let keys = BTreeMap::from_iter(renamed.chain(part.into_iter().flat_map(|it| it.keys.clone())));
    for (record, key) in keys.into_iter().filter(|(record, _)| is_written(*record)) {
        identify(out, &[record], FIRST_KEY, key.to_string())?;
    }
    for (_, SlotLineage { record, slot, changes, roots, .. }) in db.all()? {
        // Omit the lineage of a fact that is not exported. Otherwise the receiver would think that it was removed.
        let is_held_back = part.is_some_and(|it| it.held_back.contains(&(record.into(), slot)));
        if is_written(record.into()) && slot != lineage::origin() && !is_held_back {
            let text = format!("{slot} {};{}", join(changes, " "), join(roots, " "));
            identify(out, &[record.into()], LINEAGE, text)?;
        }
    }
    for (_, DeletedRecord { key, owner, known, is_passed_on }) in db.all()? {
        if is_passed_on
            && part
                .zip(owner.as_ref())
                .is_none_or(|(part, owner)| part.owners.contains(&owner.mark()))
        {
            let owner = owner.map(|owner| format!(";{owner}")).unwrap_or_default();
            add_identification(
                out,
                vec![site.clone()],
                DELETION,
                format!("{key} {}{owner}", join(known, " ")),
            )?;
        }
    }
    for key in part.into_iter().flat_map(|it| &it.withdrawn) {
        add_identification(out, vec![site.clone()], WITHDRAWAL, key.to_string())?;
    }
    Ok(())
}

fn identify(
    out: &mut StepOutput<impl Write>,
    records: &[Ref],
    role: &str,
    text: String,
) -> Result<()> {
    add_identification(
        out,
        records.iter().map(|&it| Parameter::Ref(number(it))).collect(),
        role,
        text,
    )
}

fn add_identification(
    out: &mut StepOutput<impl Write>,
    items: Vec<Parameter>,
    role: &str,
    text: String,
) -> Result<()> {
    let (text, role, items) =
        (Parameter::Text(text.into()), Parameter::text(role), Parameter::List(items));
    match out.schema {
        Schema::Arm => {
            out.add("identification_assignment", &[text, role, Parameter::Absent, items])?
        }
        Schema::Mim => {
            let role = out.add_shared("identification_role", &[role, Parameter::Absent])?;
            out.add("applied_identification_assignment", &[text, role, items])?
        }
    };
    Ok(())
}
