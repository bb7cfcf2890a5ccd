//! The rules of a valid store. Every save, import, undo and redo must satisfy them, and `verify` checks them all.
//!
//! A rule looks only at the rows in its scope, so the time to check a change is proportional to the size of the change.

mod cycles;
mod stock;

use itertools::Itertools;

use super::label;
use crate::error::{Result, error};
use crate::language::tr;
use crate::model::arm::{Activity, Asset, Part, PreventiveOccurrence, PreventivePlan, WorkOrder};
use crate::model::entity::{Attr, Entity, Ref};
use crate::store::{Breach, Db, RuleScope};

pub(super) use cycles::refuse_cycle;

type Rule = fn(&Db, RuleScope) -> Result<Vec<Breach>>;

const RULES: [Rule; 5] = [
    each_id_names_one_record,
    cycles::no_links_form_a_cycle,
    routines_skip_no_occurrence,
    stock::no_job_returns_more_than_it_drew,
    stock::work_done_agrees_with_the_ledger,
];

pub fn breaches(db: &Db, scope: RuleScope) -> Result<Vec<Breach>> {
    RULES.iter().map(|rule| rule(db, scope)).flatten_ok().collect()
}

/// Ids must be unique. Records received in a Part 21 file are exempt, because each site gives its own ids.
fn each_id_names_one_record(db: &Db, scope: RuleScope) -> Result<Vec<Breach>> {
    fn sharing<E: Entity>(db: &Db, id: Attr<E>, scope: RuleScope) -> Result<Vec<Vec<Ref>>> {
        let groups = db.with_same_text(id, scope)?;
        if groups.is_empty() {
            return Ok(Vec::new());
        }
        let owners = db.owners()?;
        let is_ours = |record: &Ref| !scope.is_received(&owners, record.instance);
        let ours = groups
            .into_iter()
            .map(|group| group.into_iter().map(Ref::from).filter(is_ours).collect_vec());
        Ok(ours.filter(|group| group.len() > 1).collect())
    }
    let kinds = [
        (tr!("assets"), sharing(db, Asset::id, scope)?),
        (tr!("parts"), sharing(db, Part::id, scope)?),
        (tr!("orders"), sharing(db, WorkOrder::name, scope)?),
        (tr!("activities"), sharing(db, Activity::id, scope)?),
        (tr!("routines"), sharing(db, PreventivePlan::id, scope)?),
    ];
    let mut breaches = Vec::new();
    for (things, groups) in kinds {
        for records in groups {
            let id = label::short(db, records[0])?;
            breaches.push(Breach {
                rule: "one record for each id",
                records,
                refusal: error!("two {things} would have the id {id}", things, id),
                advice: tr!(
                    "two {things} have the id {id}: on the desk, delete one or give it another id",
                    things,
                    id
                ),
            });
        }
    }
    Ok(breaches)
}

/// A routine continues from its last occurrence, so an occurrence missing before that one would never be raised.
fn routines_skip_no_occurrence(db: &Db, scope: RuleScope) -> Result<Vec<Breach>> {
    let routines = db.referred_to(PreventiveOccurrence::plan, scope)?;
    let routines = routines.into_iter().filter_map(Ref::to).collect_vec();
    let mut breaches = Vec::new();
    for routine in db.routines_with_gaps(&routines)? {
        let id = label::short(db, routine)?;
        breaches.push(Breach {
            rule: "no skipped occurrence",
            records: vec![routine.into()],
            refusal: error!("{id} would skip work that is due", id),
            advice: tr!("{id} has skipped work that was due: `wrenchdesk pm raise` raises it", id),
        });
    }
    Ok(breaches)
}
