//! Chooses the ids that imported records have in this store. A record keeps the id that its owner gave it, unless
//! another record already has that id. In that case it gets an alias such as "WR-1@Beta", and is still exported as
//! "WR-1".

use std::collections::{BTreeSet, HashMap, HashSet};

use super::Merge;
use super::pairing::{by_given_id, records_with_id};
use super::view::{Family, MergeView};
use crate::error::Result;
use crate::exchange::merge::{Decision, UNKNOWN_OWNER};
use crate::language::tr;
use crate::model::arm::{Kind, Organization, WorkRequest};
use crate::model::claims::Facts;
use crate::model::entity::{Entity, Ref, Value};
use crate::model::fingerprint::Fingerprint;
use crate::model::keys::present_key;
use crate::model::lineage::Lineage;
use crate::model::text::{few, same};
use crate::store::StoredRecords;
use crate::work::Importing;
use crate::work::{Planner, Settings, label};

impl<'a> Merge<'a> {
    /// Returns the local id of each new node that needs a different id than it has in the file.
    pub(super) fn choose_local_ids(
        &mut self,
        records: &[usize],
        clashing: &HashSet<usize>,
        settings: &Settings,
    ) -> Result<HashMap<usize, String>> {
        let view = &self.view;
        let mut families = self.families_here(records)?;
        let mut taken: HashSet<(Kind, &str)> = HashSet::new();
        let mut owners_of_names = HashMap::new();
        let (mut local_ids, mut aliases) = (HashMap::new(), BTreeSet::new());
        for &at in records.iter().filter(|&&at| matches!(self.decisions[at], Decision::Added)) {
            let node = &view.batch.nodes[at];
            let is_step = node.kind == Kind::ActivityMethod && !view.parents(at).is_empty();
            let Some(id) = node.name().filter(|_| !view.is_work_done(at) && !is_step) else {
                continue;
            };
            if let Some(local_id) = families.get(&view.family(at)) {
                if local_id != id {
                    local_ids.insert(at, local_id.clone());
                }
                continue;
            }
            let is_taken = clashing.contains(&at)
                || match node.id() {
                    Some(id) => view.has_repeated_ids() && !taken.insert((node.kind, id)),
                    None => {
                        let owner = view.their_owner(at);
                        *owners_of_names.entry(view.their_key(at)?).or_insert(owner) != owner
                    }
                };

            // An order or an activity with no known owner may have the same id as another, as in release 0.1.
            let must_differ = node.kind == Kind::WorkRequest
                || view.their_owner(at).is_some()
                || self.added_as_duplicates.contains(&at)
                || view.file_has_lineage()
                || (!node.kind.is_work() && clashing.contains(&at));
            let mut local_id = id.to_owned();
            if is_taken && must_differ {
                local_id = alias(view, at, id, settings, &aliases)?;
                local_ids.insert(at, local_id.clone());
                aliases.insert(local_id.clone());
            }
            if node.kind == Kind::WorkRequest && (is_taken || view.has_repeated_ids()) {
                families.insert(view.family(at), local_id);
            }
        }
        if !aliases.is_empty() {
            self.warnings.push(tr!(
                "these ids are already used here, so the owner's name was added to them: {aliases}",
                aliases = few(&Vec::from_iter(aliases))
            ));
        }
        Ok(local_ids)
    }

    /// Finds the local id of each request of the file that already has some version in the store, so that its new
    /// versions get the same id.
    fn families_here(&self, records: &[usize]) -> Result<HashMap<Family<'a>, String>> {
        let view = &self.view;
        let requests =
            records.iter().copied().filter(|&at| view.batch.nodes[at].kind == Kind::WorkRequest);
        let (new, others): (Vec<usize>, Vec<usize>) =
            requests.partition(|&at| matches!(self.decisions[at], Decision::Added));
        let mut families = HashMap::new();
        if new.is_empty() || !view.db.has_any(Kind::WorkRequest)? {
            return Ok(families);
        }
        for at in others {
            if let Some(ours) = view.placed[at] {
                families.insert(view.family(at), label::short(view.db, ours)?);
            }
        }
        let mut claimed: HashSet<String> = families.values().cloned().collect();
        let aliased = by_given_id(view, Kind::WorkRequest);
        for at in new.into_iter().filter(|at| !self.added_as_duplicates.contains(at)) {
            let id = view.batch.nodes[at].id().unwrap_or_default();
            let mut versions = aliased.get(id).cloned().unwrap_or_default();
            let is_plain =
                |it: &Ref| view.known_as.get(it).is_none_or(|known| known.given_id.is_none());
            versions
                .extend(records_with_id(view, Kind::WorkRequest, id)?.into_iter().filter(is_plain));
            for ours in versions {
                let is_same =
                    view.our_owner(ours)?.zip(view.their_owner(at)).is_none_or(|(a, b)| a == *b)
                        && view.has_same_sender(at, ours)? != Some(false);
                let local_id = label::short(view.db, ours)?;
                if is_same
                    && !families.contains_key(&view.family(at))
                    && claimed.insert(local_id.clone())
                {
                    families.insert(view.family(at), local_id);
                }
            }
        }
        Ok(families)
    }

    /// Saves the keys and ids by which other sites know the imported records, and gives renamed records their new ids.
    pub(super) fn save_names(
        &self,
        planner: &mut Planner,
        records: &[usize],
        local_ids: &HashMap<usize, String>,
    ) -> Result<()> {
        let view = &self.view;
        for &at in records {
            let Some(ours) =
                view.placed[at].filter(|_| matches!(self.decisions[at], Decision::Added))
            else {
                continue;
            };
            if let Some(&key) = view.provenance.first_keys.get(&at) {
                planner.tx().set_first_key(ours, key)?;
            }
            if local_ids.contains_key(&at) {
                // A new version takes the id of the stored versions, which may be more recent than the file's id.
                let older =
                    versions(planner, ours)?.into_iter().find(|it| !planner.tx().is_new(*it));
                let given_id = match older {
                    Some(older) => planner.db().given_id(older)?,
                    None => view.batch.nodes[at].name().map(str::to_owned),
                };
                planner.tx().set_given_id(ours, given_id)?;
                if older.is_some() {
                    planner.tx().set_first_key(ours, view.their_key(at)?)?;
                }
            }
        }
        for &at in records.iter().filter(|&&at| matches!(self.decisions[at], Decision::Updated(_)))
        {
            let Some(ours) = view.still_here(at)? else { continue };
            if let Some(id) = self.deferred_updates.get(&at).and_then(|it| it.new_id.as_ref()) {
                rename(view, planner, at, ours, id)?;
            }
            let key = view.key(ours)?;
            if present_key(&StoredRecords::new(view.db), ours)? != key {
                planner.tx().set_first_key(ours, key)?;
            }
        }
        Ok(())
    }

    /// Gives all versions of a request the same lineage for the id slot, because all versions share one id.
    pub(super) fn share_lineage_of_ids(
        &self,
        planner: &mut Planner,
        local_ids: &HashMap<usize, String>,
    ) -> Result<()> {
        let slot = Fingerprint::of(WorkRequest::request_id.name);
        let renamed = self
            .deferred_updates
            .iter()
            .filter(|(_, it)| it.lineages.iter().any(|(name, _)| *name == slot));
        for &at in BTreeSet::from_iter(renamed.map(|(at, _)| at).chain(local_ids.keys())) {
            let Some(ours) = self.view.still_here(at)?.filter(|it| it.kind == Kind::WorkRequest)
            else {
                continue;
            };
            let (all, mut lineage) = (versions(planner, ours)?, Lineage::default());
            for &version in &all {
                if let Some(own) = planner.db().lineages(version)?.remove(&slot) {
                    lineage.join(&own);
                    lineage.earlier.extend(own.earlier);
                }
            }
            if all.len() > 1 && !lineage.is_empty() {
                all.into_iter().try_for_each(|version| {
                    planner.tx().save_lineages(version, [(slot, lineage.clone())])
                })?;
            }
        }
        Ok(())
    }

    /// Replaces an alias by the plain id if that id has become free. The same file may have deleted the record that had
    /// the id.
    pub(super) fn free_ids_again(
        &self,
        planner: &mut Planner,
        local_ids: &HashMap<usize, String>,
    ) -> Result<()> {
        let mut nodes = Vec::from_iter(local_ids.keys().copied());
        nodes.sort_unstable();
        for at in nodes {
            if let Some(ours) = self.view.still_here(at)?.filter(|it| it.kind != Kind::WorkRequest)
                && let Some(id) = self.view.batch.nodes[at].id()
                && records_with_id(&self.view, ours.kind, id)?.is_empty()
            {
                set_id(planner, ours, id)?;
                planner.tx().set_given_id(ours, None)?;
            }
        }
        Ok(())
    }
}

/// Makes an id such as "WR-1@Beta" or "WR-1@Beta2" that no record has and that is not in `chosen`.
fn alias(
    view: &MergeView,
    at: usize,
    id: &str,
    settings: &Settings,
    chosen: &BTreeSet<String>,
) -> Result<String> {
    let tag = tag(&owning_organization(view, at), settings);
    let (mut alias, mut number) = (format!("{id}@{tag}"), 1);
    while chosen.contains(&alias)
        || !records_with_id(view, view.batch.nodes[at].kind, &alias)?.is_empty()
    {
        number += 1;
        alias = format!("{id}@{tag}{number}");
    }
    Ok(alias)
}

/// The owner of a node or, if the file names no owner, the sender of the file.
fn owning_organization(view: &MergeView, at: usize) -> Organization {
    let id = view.their_owner(at).or(view.provenance.sender.id());
    let site = || id.and_then(|id| view.sites.get(id)).copied();
    let node = view.owning_organization(at).or_else(site);
    let named = node.and_then(|it| Organization::from_values(view.batch.nodes[it].values.clone()));
    named.unwrap_or_else(|| {
        let name = id.map_or(UNKNOWN_OWNER, |id| id.site_tag().unwrap_or(id));
        Organization { id: None, name: name.into() }
    })
}

/// The word after the "@" in an alias: the first word of the owner's name. If the owner is a site whose name starts
/// with the same word as this site's, its site tag is used instead.
fn tag(owner: &Organization, settings: &Settings) -> String {
    let first_word = |name: &str| {
        name.split(|c: char| !c.is_alphanumeric()).find(|word| !word.is_empty()).map(str::to_owned)
    };
    let name = first_word(&owner.name)
        .or_else(|| first_word(owner.id.as_deref()?))
        .unwrap_or(UNKNOWN_OWNER.into());
    match owner.owner_id().site_tag() {
        Some(tag) if first_word(&settings.organization).is_some_and(|ours| same(&ours, &name)) => {
            tag.into()
        }
        _ => name,
    }
}

/// Returns all the versions of a request. For any other kind of record, returns just that record.
fn versions(planner: &Planner, record: Ref) -> Result<Vec<Ref>> {
    let Some(request) = record.to::<WorkRequest>() else { return Ok(vec![record]) };
    let db = planner.db();
    Ok(db.versions(&db.get(request)?.request_id)?.into_iter().map(|(id, _)| id.into()).collect())
}

/// Gives all versions of a record the new id that its owner chose, or an alias if that id is taken.
fn rename(view: &MergeView, planner: &mut Planner, at: usize, record: Ref, id: &str) -> Result<()> {
    let all = versions(planner, record)?;
    // A record without an id is renamed here only if its name is already an alias, and its new name is an alias too.
    let is_taken = record.kind.id_attribute().is_none()
        || records_with_id(view, record.kind, id)?.iter().any(|it| !all.contains(it));
    let local_id = if is_taken {
        alias(view, at, id, planner.settings, &BTreeSet::new())?
    } else {
        id.to_owned()
    };
    if planner.db().given_id(record)?.as_deref() == Some(id) {
        return Ok(());
    }
    for version in all {
        let key = view.key(version)?;
        set_id(planner, version, &local_id)?;
        planner.tx().set_given_id(version, is_taken.then(|| id.to_owned()))?;
        planner.tx().set_first_key(version, key)?;
    }
    Ok(())
}

fn set_id(planner: &mut Planner, record: Ref, id: &str) -> Result<()> {
    let Some(index) = record.kind.name_attribute() else { return Ok(()) };
    let mut values = planner.db().values(record)?;
    values[index] = Value::Text(id.into());
    planner.tx().update_values(record, &values)
}
