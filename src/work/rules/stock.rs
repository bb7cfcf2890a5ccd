//! Rules for stock: a job cannot return more than it drew, and its record of work done must agree with the ledger.

use crate::language::phrase;
use itertools::Itertools;
use rust_decimal::Decimal;

use crate::error::{Result, error};
use crate::language::tr;
use crate::model::arm::{PartUsed, StockMovement};
use crate::model::entity::Ref;
use crate::store::{Breach, Db, RuleScope};
use crate::work::activities::done;
use crate::work::label;
use crate::work::stock::{amount_in, held_by};

pub fn no_job_returns_more_than_it_drew(db: &Db, scope: RuleScope) -> Result<Vec<Breach>> {
    let mut breaches = Vec::new();
    for job in db.referred_to(StockMovement::job, scope)? {
        for (part, _) in held_by(db, job)?.into_iter().filter(|(_, held)| *held < Decimal::ZERO) {
            let records = vec![job, part.into()];
            let (job, part) = (label::short(db, job)?, label::short(db, part)?);
            breaches.push(Breach {
                rule: "no return without an issue",
                records,
                refusal: error!("{job} would have more returned than was issued to it", job)
                    .hint(phrase!("correct or delete the return first")),
                advice: tr!(
                    "{job} has returned more of {part} than was issued to it: enter the issue, or delete the return in the storeroom",
                    job,
                    part
                ),
            });
        }
    }
    Ok(breaches)
}

pub fn work_done_agrees_with_the_ledger(db: &Db, scope: RuleScope) -> Result<Vec<Breach>> {
    /// The relative tolerance, because a quantity that is converted to another unit is rounded.
    const ROUNDING: Decimal = Decimal::from_parts(1, 0, 0, false, 3);
    let jobs =
        [db.referred_to(StockMovement::job, scope)?, db.referred_to(PartUsed::activity, scope)?];
    let activities = jobs.concat().into_iter().unique().filter_map(Ref::to).collect_vec();
    if activities.is_empty() {
        return Ok(Vec::new());
    }
    let (owners, mut breaches) = (db.owners()?, Vec::new());
    for activity in activities {
        let parts = db.referring(PartUsed::activity, activity)?;
        if parts.is_empty() {
            continue;
        }
        // An imported record of work done is kept as its owner wrote it, so it is not checked.
        if done::actuals(db, activity)?.iter().any(|it| scope.is_received(&owners, it.instance())) {
            continue;
        }
        let lines = done::read(db, activity)?.map(|record| record.used).unwrap_or_default();
        let held = held_by(db, activity.into())?;
        for (_, PartUsed { part, .. }) in parts {
            let drawn =
                held.iter().find(|(it, _)| *it == part).map_or(Decimal::ZERO, |(_, it)| *it);
            let differs =
                |used: &Decimal| (used - drawn).abs() > ROUNDING * drawn.max(Decimal::ONE);
            let Some(used) = amount_in(db, &lines, part)?.filter(differs) else { continue };
            let records = vec![activity.into(), part.into()];
            let (job, part) = (label::short(db, activity)?, label::short(db, part)?);
            breaches.push(Breach {
                rule: "parts used are parts drawn",
                records,
                refusal: error!("{job} would have {used} of {part} recorded as used, but {drawn} as issued", job, used, part, drawn),
                advice: tr!(
                    "{job} has {used} of {part} recorded as used, but {drawn} as issued: on the desk, correct the work done",
                    job, used, part, drawn
                ),
            });
        }
    }
    Ok(breaches)
}
