//! What a site writes so that another can merge its file: who it is, and the lineage of its records.
//!
//! The site is named in the header. The rest is carried by identification assignments in roles of our own,
//! which other programs may ignore.

use std::collections::HashMap;
use std::io::Write;

use foldhash::HashSet;

use super::reading::Reading;
use super::stored::{StoredInstance, number};
use super::writing::Output;
use crate::error::Result;
use crate::exchange::merge::batch;
use crate::exchange::merge::partner::Sender;
use crate::model::arm::*;
use crate::model::entity::Ref;
use crate::model::fingerprint::Fingerprint;
use crate::model::lineage::Lineage;
use crate::model::text::join;
use crate::model::words::ID_OWNER;
use crate::part21::{Document, Parameter};
use crate::store::{Db, Owners};

/// On a record: the key that it was made with.
const FIRST_KEY: &str = "wrenchdesk first key";
/// On a record: the name of a slot and its changes, and after a semicolon its roots.
const LINEAGE: &str = "wrenchdesk lineage";
/// On the site: the key of a deleted record and what was known of it, and after a semicolon its owner.
const DELETION: &str = "wrenchdesk deletion";

const SITE_WORD: &str = "site";

/// The line of the header that names the site, such as "site wrenchdesk-3f… 12 9a…".
pub fn header_line(db: &Db) -> Result<String> {
    let last_change = db.last_change()?.map(|(entry, change)| format!(" {entry} {change}"));
    Ok(format!("{SITE_WORD} {}{}", db.site_id()?, last_change.unwrap_or_default()))
}

pub fn sender(document: &Document) -> Sender {
    if !document.system.starts_with("wrenchdesk") {
        return Sender::OtherProgram;
    }
    for line in &document.description {
        if let [SITE_WORD, id, rest @ ..] = &Vec::from_iter(line.split(' '))[..] {
            let last_change = match rest {
                [entry, change] => entry.parse().ok().zip(change.parse().ok()),
                _ => None,
            };
            return Sender::Site { id: (*id).into(), last_change };
        }
    }
    Sender::FirstRelease
}

impl Reading<'_> {
    /// Takes an identification if it is in one of our roles, and is sound.
    pub fn read_provenance(&mut self, items: &Parameter, role: &str, text: &Parameter) -> bool {
        let Some(text) = text.as_text().filter(|_| [FIRST_KEY, LINEAGE, DELETION].contains(&role))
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
        // Another program may have changed a fact and kept its lineage, which would then mislead.
        let is_current = self.provenance.sender.site().is_some();
        match (role, &fingerprints[..]) {
            (FIRST_KEY, &[key]) => drop(self.provenance.first_keys.insert(at, key)),
            (LINEAGE | DELETION, _) if !is_current => {}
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

/// Gathers, as the instances of a store are written, the work whose ids this site gave.
pub struct OwnWork {
    owners: Owners,
    work: Vec<Ref>,
    /// Work for which the store has an owner already.
    assigned: HashSet<Ref>,
    /// Whether the first version of each request came in a file. It is kept only if any did.
    is_received: HashMap<String, bool>,
    /// This site's organization, if a partner's file has brought it into the store.
    organization: Option<Ref>,
}

impl OwnWork {
    pub fn new(db: &Db) -> Result<Self> {
        let (owners, work, assigned) = (db.owners()?, Vec::new(), HashSet::default());
        Ok(Self { owners, work, assigned, is_received: HashMap::new(), organization: None })
    }

    pub fn note(&mut self, instance: StoredInstance) {
        let mut is_received = self.owners.is_received(instance.id.instance);
        match instance.id.kind {
            Kind::Organization
                if instance.value(Organization::id).text() == Some(&self.owners.here) =>
            {
                self.organization = Some(instance.id);
            }
            Kind::PartyAssignment
                if instance.value(PartyAssignment::role).text() == Some(ID_OWNER) =>
            {
                self.assigned.extend(instance.value(PartyAssignment::items).refs());
            }
            Kind::WorkRequest | Kind::WorkOrder | Kind::Activity
                if instance.subtype() != Some(Kind::ActivityActual) =>
            {
                if instance.id.kind == Kind::WorkRequest && self.owners.has_received_any() {
                    is_received =
                        *self.is_received.entry(instance.local_id.into()).or_insert(is_received);
                }
                if !is_received {
                    self.work.push(instance.id);
                }
            }
            _ => {}
        }
    }

    /// Writes the site, the ids that it owns, and the lineage of what is selected.
    pub fn write(self, out: &mut Output<impl Write>, organization_name: &str) -> Result<()> {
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
        let items = Vec::from_iter(own.map(|&it| Parameter::Ref(number(it))));
        if !items.is_empty() {
            let (entity, role) = match out.schema {
                Schema::Arm => (Kind::PartyAssignment.definition().name, Parameter::text(ID_OWNER)),
                Schema::Mim => (
                    "applied_organization_assignment",
                    out.add_shared("organization_role", &[Parameter::text(ID_OWNER)])?,
                ),
            };
            out.add(entity, &[site.clone(), role, Parameter::List(items)])?;
        }
        write_lineage(out, &site)
    }
}

fn write_lineage(out: &mut Output<impl Write>, site: &Parameter) -> Result<()> {
    let (db, selection) = (out.db, out.selection);
    // The schemas let no unit be identified.
    let item = |record: Ref| {
        Some(Parameter::Ref(number(record)))
            .filter(|_| record.kind != Kind::Unit && selection.has(record))
    };
    for (_, KnownAs { record, first_key, .. }) in db.all()? {
        if let Some((item, key)) = item(record.into()).zip(first_key) {
            identify(out, item, FIRST_KEY, key.to_string())?;
        }
    }
    for (_, SlotLineage { record, slot, changes, roots, .. }) in db.all()? {
        if let Some(item) = item(record.into()) {
            identify(
                out,
                item,
                LINEAGE,
                format!("{slot} {};{}", join(changes, " "), join(roots, " ")),
            )?;
        }
    }
    for (_, DeletedRecord { key, owner, known, is_passed_on }) in db.all()? {
        if is_passed_on {
            let owner = owner.map(|owner| format!(";{owner}")).unwrap_or_default();
            identify(out, site.clone(), DELETION, format!("{key} {}{owner}", join(known, " ")))?;
        }
    }
    Ok(())
}

fn identify(out: &mut Output<impl Write>, item: Parameter, role: &str, text: String) -> Result<()> {
    let (text, role, items) =
        (Parameter::Text(text.into()), Parameter::text(role), Parameter::List(vec![item]));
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
