//! Partners: the other sites and firms that work is exchanged with. Tracks who owns which work, and
//! what has been sent to whom.

use itertools::Itertools;

use super::activities::planned_for;
use super::requests::{order, request};
use super::{Planner, Site, label};
use crate::error::{ErrorKind, Result, error};
use crate::language::{phrase, tr};
use crate::model::arm::*;
use crate::model::claims::Facts;
use crate::model::date::Moment;
use crate::model::entity::{Id, Ref};
use crate::model::fingerprint::Fingerprints;
use crate::model::text::{excerpt, fold, join, nearest, same};
use crate::model::words::{ID_OWNER, REQUESTER, WITHDRAWN_BY};
use crate::store::{Author, Condition, Db, StatusEntry, StoredRecords};
use crate::work::requests::status_change::StatusChange;

/// A firm that work is exchanged with. If the firm has sent a file, this includes the site that wrote the file.
#[derive(Debug, Clone, PartialEq)]
pub struct Partner {
    pub name: String,
    pub organizations: Vec<Id<Organization>>,
    /// The fingerprints of the owner ids that identify the partner's records and files.
    pub marks: Fingerprints,
    /// All the names that the partner has in this store, case-folded.
    names: Vec<String>,
}

/// Whether a typed name refers to this organization. A site also matches the first word of its
/// name, and the word after the @ in its ids.
fn is_called(organization: &Organization, name: &str) -> bool {
    let first_word =
        organization.name.split(|c: char| !c.is_alphanumeric()).find(|it| !it.is_empty());
    let id = organization.owner_id();
    let short_names =
        [first_word, id.site_tag()].into_iter().flatten().filter(|_| organization.is_site());
    short_names.chain([organization.plain_name(), &organization.name, &id]).any(|it| same(it, name))
}

/// The organizations besides this site.
fn others(db: &Db) -> Result<Vec<(Id<Organization>, Organization)>> {
    let (mut all, here) = (db.all::<Organization>()?, db.site_id()?);
    all.retain(|(_, it)| it.owner_id() != here);
    Ok(all)
}

/// The organizations that match this name, except this site.
fn called(db: &Db, name: &str) -> Result<Vec<(Id<Organization>, Organization)>> {
    Ok(others(db)?.into_iter().filter(|(_, it)| is_called(it, name.trim())).collect())
}

/// The folded names of the partners that have been sent work.
fn sent_to(db: &Db) -> Result<Vec<String>> {
    Ok(db.all::<SentRequest>()?.into_iter().map(|(_, it)| it.partner).unique().collect())
}

impl Partner {
    pub fn find(db: &Db, name: &str) -> Result<Self> {
        let mut found = called(db, name)?;
        let sites =
            found.iter().map(|(_, it)| it.clone()).filter(Organization::is_site).collect_vec();
        if sites.len() > 1 {
            let names = join(sites.iter().map(|it| format!("“{}”", it.name)), ", ");
            return Err(error!("several sites are called “{name}”", name = excerpt(name))
                .hint(phrase!("use one of {words}", words = names)));
        }
        if let Some(site) = sites.first() {
            let firms = db.all::<Organization>()?.into_iter().filter(|(_, it)| !it.is_site());
            found.extend(firms.filter(|(_, it)| is_called(site, &it.name)));
        }
        let Some((_, first)) = found.first() else {
            let all = db.all::<Organization>()?;
            let hint = match nearest(name, all.iter().map(|(_, it)| it.plain_name())) {
                Some(meant) => phrase!("did you mean “{meant}”?", meant),
                None => {
                    phrase!("add it to the register of organizations, and assign work to it")
                }
            };
            let refusal = error!("there is no partner called “{name}”", name = excerpt(name));
            return Err(refusal.of_kind(ErrorKind::NotFound).hint(hint));
        };
        let owners = found.iter().flat_map(|(_, it)| [it.owner_id(), it.plain_name().into()]);
        Ok(Self {
            name: first.plain_name().into(),
            organizations: found.iter().map(|(id, _)| *id).unique().collect(),
            marks: owners.map(|it| it.mark()).collect(),
            names: found.iter().map(|(_, it)| fold(&it.name)).unique().collect(),
        })
    }

    pub fn is(&self, owner: &OwnerId) -> bool {
        self.marks.contains(&owner.mark())
    }

    /// Whether a person or an organization is this partner or one of its people.
    pub fn has(&self, db: &Db, party: Party) -> Result<bool> {
        let organization = match Ref::from(party).to::<PersonInOrganization>() {
            Some(member) => db.get(member)?.containing_organization,
            None => Id::new(Ref::from(party).instance),
        };
        let is_sent_by_it =
            db.owners()?.sender_of(Ref::from(party).instance).is_some_and(|it| self.is(it));
        Ok(self.organizations.contains(&organization) || is_sent_by_it)
    }

    /// The requests that the partner owns, and the requests assigned to the partner here, whoever owns them.
    pub fn requests(&self, db: &Db) -> Result<Vec<Id<WorkRequest>>> {
        let mut parties = self.organizations.iter().map(|&it| Ref::from(it)).collect_vec();
        let mut requests = db.matching(&Condition::Owned(parties.clone()))?;
        for &organization in &self.organizations {
            let members =
                db.referring(PersonInOrganization::containing_organization, organization)?;
            parties.extend(members.into_iter().map(|(id, _)| Ref::from(id)));
        }
        let owners = db.owners()?;
        for party in parties {
            for (id, assignment) in db.referring(PartyAssignment::assigned_entity, party)? {
                // An assignment that the partner made of its own people does not make the job the partner's.
                let is_its_own = party.kind == Kind::PersonInOrganization
                    && owners.sender_of(id.instance()).is_some_and(|it| self.is(it));
                if is_its_own || [ID_OWNER, REQUESTER].contains(&assignment.role.as_str()) {
                    continue;
                }
                for item in assignment.items.0.into_iter().map(Ref::from) {
                    if let Some(activity) = item.to() {
                        requests.extend(planned_for::requests(db, activity)?);
                    } else if let Some(order) = item.to() {
                        requests.extend(order::read(db, order)?.requests);
                    } else if let Some(version) =
                        item.to().filter(|&it| request::latest(db, it) == Ok(it))
                    {
                        requests.push(version);
                    }
                }
            }
        }
        Ok(requests.into_iter().sorted_by_key(|it| it.instance()).dedup().collect())
    }

    /// The records of the requests already sent to this partner.
    pub fn sent(&self, db: &Db) -> Result<Vec<SentRequest>> {
        let all = db.all::<SentRequest>()?.into_iter().map(|(_, sent)| sent);
        Ok(all.filter(|sent| self.names.contains(&sent.partner)).collect())
    }

    /// Builds the record that says this request was sent to the partner. It does not store the record.
    pub fn sending(&self, db: &Db, request: Id<WorkRequest>) -> Result<SentRequest> {
        let request_id = db.get(request)?.request_id;
        let first = db.versions(&request_id)?.first().map_or(request, |(id, _)| *id);
        let request_key = StoredRecords::new(db).key(first.into())?;
        Ok(SentRequest { partner: self.names[0].clone(), request_key, request_id })
    }
}

/// The organizations that have been sent work, or whose sites have sent files.
pub fn outside_firms(db: &Db) -> Result<Vec<Id<Organization>>> {
    let (all, here) = (db.all::<Organization>()?, db.site_id()?);
    let sent_to = sent_to(db)?;
    let sites = all
        .iter()
        .map(|(_, it)| it)
        .filter(|it| it.is_site() && it.owner_id() != here)
        .collect_vec();
    let is_outside = |it: &Organization| {
        sent_to.contains(&fold(&it.name)) || sites.iter().any(|site| is_called(site, &it.name))
    };
    Ok(all.iter().filter(|(_, it)| is_outside(it)).map(|(id, _)| *id).collect())
}

/// The sites that have been sent work as partners.
pub fn contracted_sites(db: &Db) -> Result<Vec<OwnerId>> {
    let sent_to = sent_to(db)?;
    let sites =
        db.all::<Organization>()?.into_iter().map(|(_, it)| it).filter(Organization::is_site);
    Ok(sites
        .filter(|site| sent_to.iter().any(|name| is_called(site, name)))
        .map(|it| it.owner_id())
        .collect())
}

pub fn is_withdrawal(entry: &StatusEntry) -> bool {
    entry.note.as_ref().is_some_and(|note| note.starts_with(WITHDRAWN_BY))
}

impl Site {
    /// Matches the requests whose ids were given by an owner with this name. This site's own requests match `here` and
    /// the name of its organization.
    pub fn owned_by(&self, name: &str) -> Result<Condition> {
        let db = self.db();
        let ids = |all: Vec<(Id<Organization>, Organization)>| {
            all.into_iter().map(|(id, _)| Ref::from(id)).collect()
        };
        let mut any = vec![Condition::Owned(ids(called(db, name)?))];
        if same(name, "here") || same(name, &self.settings.organization) {
            any.push(Condition::Owned(ids(others(db)?)).negated());
        }
        Ok(Condition::Any(any))
    }

    /// Records that a Part 21 file was written, and which requests a partner receives for the first time. This cannot
    /// be undone, because the file may already have been sent.
    pub fn record_sending(&mut self, name: &str, requests: Vec<SentRequest>) -> Result<()> {
        if requests.is_empty() && self.db().is_all_sent()? {
            return Ok(());
        }
        let author = Author { who: &self.user, at: self.clock.now() };
        self.store.change_without_undo(author, &phrase!("Exported {name}", name), |tx| {
            requests.into_iter().try_for_each(|sent| tx.insert(sent).map(drop))?;
            tx.insert(SentFile { name: name.into() }).map(drop)
        })
    }
}

impl Planner<'_, '_> {
    /// The record of when the owner last withdrew this request or sent it again.
    fn latest_withdrawal(
        &self,
        request: Id<WorkRequest>,
    ) -> Result<Option<(Id<Withdrawal>, Withdrawal)>> {
        let mut all = Vec::new();
        for (version, _) in self.db().versions(&self.db().get(request)?.request_id)? {
            all.extend(self.db().referring(Withdrawal::work_request, version)?);
        }
        Ok(all.pop())
    }

    /// Cancels a request that its owner has withdrawn, and keeps its hours and parts. Returns whether it cancelled the
    /// request. `entry` is the owner's last journal entry when the file was written, so an out-of-date file is ignored.
    pub fn withdraw(&mut self, request: Id<WorkRequest>, owner: &str, entry: u32) -> Result<bool> {
        let (workflow, old) = (&self.settings.workflow, self.latest_withdrawal(request)?);
        let is_closed = workflow.is_closed(self.db().status(request)?.as_ref());
        let Some(status) = workflow.dropped.first().cloned() else { return Ok(false) };
        if is_closed || old.as_ref().is_some_and(|(_, old)| old.entry >= entry) {
            return Ok(false);
        }
        self.tx.put(old.map(|(id, _)| id), Withdrawal { work_request: request, entry })?;
        let (at, note) = (Some(Moment::Time(self.now)), Some(format!("{WITHDRAWN_BY}{owner}")));
        self.add_as_current(request.into(), StatusChange { status, at, by: None, note })
            .map(|()| true)
    }

    /// Reverses the withdrawal of a request that appears again in a newer file from its owner.
    pub fn take_back_withdrawal(&mut self, request: Id<WorkRequest>, entry: u32) -> Result<()> {
        let Some((id, old)) = self.latest_withdrawal(request)?.filter(|(_, old)| old.entry < entry)
        else {
            return Ok(());
        };
        let lines = self.db().history(request)?.into_iter().filter(is_withdrawal).collect_vec();
        for line in &lines {
            self.tx.remove(line.id)?;
        }
        if lines.is_empty() {
            return Ok(());
        }
        self.warn(tr!("{name} is no longer withdrawn", name = label::short(self.db(), request)?));
        self.tx.update(id, Withdrawal { entry, ..old })
    }
}
