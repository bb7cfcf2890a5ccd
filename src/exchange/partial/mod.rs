//! Chooses the contents of a Part 21 file of selected requests. Includes what `rules` allows, and reports what is left
//! out.

mod choose;
mod rules;
#[cfg(test)]
mod tests;

use foldhash::HashSet;
use itertools::Itertools;

use crate::error::Result;
use crate::language::tr;
use crate::model::arm::{Kind, SentRequest, WorkRequest};
use crate::model::entity::Id;
use crate::model::text::{few, join};
use crate::store::{Condition, Db, Selection};
use crate::work::partners::Partner;
use crate::work::{Sharing, Site, label};
use choose::Chooser;

/// What a Part 21 file is to hold.
pub struct Contents {
    pub selection: Selection,
    pub requests: usize,
    /// The requests that the partner gets for the first time.
    pub first_sent: Vec<SentRequest>,
    /// Lines for the user that say what the file includes and leaves out.
    pub lines: Vec<String>,
}

/// Counts of the things that are left out of the file.
#[derive(Default)]
struct LeftBehind {
    /// Activities that are assigned only to people or firms other than the partner.
    activities: usize,
    fields: usize,
    notes: usize,
    attachments: usize,
    /// Activities and facts that came from a partner that the file is not for.
    of_other_partners: usize,
}

impl LeftBehind {
    fn line(&self) -> Option<String> {
        let Self { activities, fields, notes, attachments, of_other_partners: others } = *self;
        let all = [
            (
                activities,
                tr!(
                    "{n} activity that others do" | "{n} activities that others do",
                    n = activities
                ),
            ),
            (fields, tr!("{n} named field" | "{n} named fields", n = fields)),
            (notes, tr!("{n} note" | "{n} notes", n = notes)),
            (attachments, tr!("{n} attachment" | "{n} attachments", n = attachments)),
            (
                others,
                tr!("{n} fact from another partner" | "{n} facts from other partners", n = others),
            ),
        ];
        let things = join(all.into_iter().filter(|(n, _)| *n > 0).map(|(_, words)| words), ", ");
        (!things.is_empty()).then(|| tr!("Left behind: {things}.", things))
    }
}

impl Contents {
    pub fn of_everything(db: &Db) -> Result<Self> {
        let attachments = db.number_of(Kind::Attachment)?;
        let holds =
            tr!("It holds all the work and every register, with all named fields and notes.");
        Ok(Self {
            selection: Selection::Everything,
            requests: db.count(&Condition::EVERYTHING)?,
            first_sent: Vec::new(),
            lines: [holds.to_owned()]
                .into_iter()
                .chain(LeftBehind { attachments, ..LeftBehind::default() }.line())
                .collect(),
        })
    }

    /// Chooses the requests that meet the condition. If a partner is given, only that partner's work is chosen.
    pub fn of_requests(
        site: &Site,
        condition: &Condition,
        partner: Option<&Partner>,
        sharing: &Sharing,
    ) -> Result<Self> {
        let db = site.db();
        let mut chooser = Chooser::new(site, sharing, partner)?;
        let (mut requests, mut first_sent, mut lines) =
            (db.matching(condition)?, Vec::new(), Vec::new());
        if let Some(partner) = partner {
            let (mut theirs, mut refused) = (Vec::new(), Vec::new());
            for request in partner.requests(db)? {
                if chooser.is_of_third_party(request.into())? {
                    refused.push(request)
                } else if !chooser.is_closed_by_third_party(request.into())? {
                    theirs.push(request)
                }
            }
            if !refused.is_empty() {
                let names = few(&label::shorts(db, &refused)?);
                lines
                    .push(tr!("Not sent, because they came from another partner: {names}.", names));
            }
            let withdrawn;
            (first_sent, withdrawn) = compare_with_sent(db, partner, &theirs, &mut requests)?;
            if !withdrawn.is_empty() {
                let names = few(&withdrawn.iter().map(|it| &it.request_id).unique().collect_vec());
                lines.push(tr!(
                    "Withdrawn from {partner}: {names}.",
                    partner = partner.name,
                    names
                ));
            }
            chooser.part.withdrawn.extend(withdrawn.iter().map(|it| it.request_key));
        }
        chooser.choose(&requests)?;
        let Chooser { part, left_behind, .. } = chooser;
        let count = |kind| part.instances.iter().filter(|it| it.kind == kind).count();
        let (assets, parts, people) =
            (count(Kind::ProductAsIndividual), count(Kind::Part), count(Kind::Person));
        let things = [
            tr!("{n} asset" | "{n} assets", n = assets),
            tr!("{n} part" | "{n} parts", n = parts),
            tr!("{n} person" | "{n} people", n = people),
        ];
        let holds = tr!(
            "It holds their steps, needs, statuses and work done, and names {things}.",
            things = things.join(", ")
        );
        lines.splice(0..0, [holds].into_iter().chain(left_behind.line()));
        Ok(Self {
            selection: Selection::Only(Box::new(part)),
            requests: requests.len(),
            first_sent,
            lines,
        })
    }
}

/// Removes from `requests` those that are not in `theirs`, the partner's work. Returns two lists: our requests that the
/// partner gets for the first time, and requests that were sent earlier but are no longer the partner's work.
fn compare_with_sent(
    db: &Db,
    partner: &Partner,
    theirs: &[Id<WorkRequest>],
    requests: &mut Vec<Id<WorkRequest>>,
) -> Result<(Vec<SentRequest>, Vec<SentRequest>)> {
    let (owners, mut sent) = (db.owners()?, partner.sent(db)?);
    let (wanted, known) = (
        HashSet::from_iter(requests.drain(..)),
        HashSet::from_iter(sent.iter().map(|it| it.request_key)),
    );
    let (mut first_sent, mut still_theirs) = (Vec::new(), HashSet::default());
    for &request in theirs {
        requests.extend(wanted.get(&request));
        if owners.of(db, request.into())?.is_none_or(|owner| owner == owners.here) {
            let sending = partner.sending(db, request)?;
            still_theirs.insert(sending.request_key);
            if wanted.contains(&request) && !known.contains(&sending.request_key) {
                first_sent.push(sending);
            }
        }
    }
    sent.retain(|it| !still_theirs.contains(&it.request_key));
    Ok((first_sent, sent))
}
