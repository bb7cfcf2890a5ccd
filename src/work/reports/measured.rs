//! Charts, in text, of the values that checks have measured on an asset.

use std::collections::BTreeMap;

use itertools::Itertools;

use crate::error::Result;
use crate::language::tr;
use crate::model::amount::approximate;
use crate::model::arm::{Asset, CheckLine};
use crate::model::check::CheckOutcome;
use crate::model::entity::{Id, Ref};
use crate::model::text::{fold, or_empty};
use crate::store::Condition;
use crate::work::activities::done;
use crate::work::section::Section;
use crate::work::{Site, label};

const MOST_VALUES: usize = 24;
const WIDTH: usize = 25;

/// A section for each check that has measured a number, with a line for each value, the oldest first.
pub fn sections(site: &Site, asset: Id<Asset>) -> Result<Vec<Section>> {
    let db = site.db();
    let requests = db.matching(&Condition::Affects(vec![asset.into()]))?;
    let mut series: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for found in
        db.answered_checks(Some(&requests))?.into_iter().filter(|it| it.check.measured().is_some())
    {
        let done =
            done::moment(db, Id::new(Ref::from(found.check.holder).instance))?.map(|at| at.day());
        series
            .entry((fold(&found.check.name), found.check.unit.clone()))
            .or_default()
            .push((done, found));
    }
    let mut sections = Vec::new();
    for mut values in series.into_values() {
        values.sort_by_key(|(done, it)| (done.is_none(), *done, it.request.instance()));
        values.drain(..values.len().saturating_sub(MOST_VALUES));
        let numbers = values
            .iter()
            .flat_map(|(_, it)| [it.check.measured(), it.check.minimum, it.check.maximum]);
        let (least, most) =
            numbers.flatten().map(approximate).minmax().into_option().unwrap_or_default();
        let mut rows = Vec::new();
        for (done, found) in &values {
            let check = &found.check;
            rows.push(vec![
                done.map_or(tr!("not completed").into(), |day| day.to_string()),
                label::short(db, found.request)?,
                check.result_shown(),
                plotted(check, least, most),
                or_empty(
                    (check.outcome() == CheckOutcome::Failed).then(|| check.outcome().shown()),
                ),
            ]);
        }
        sections.extend(
            values.last().map(|(_, latest)| Section::new(latest.check.question().line(), rows)),
        );
    }
    Ok(sections)
}

/// Plots one value, such as "··[────●──]···". The brackets are the limits that applied when it was measured.
fn plotted(check: &CheckLine, least: f64, most: f64) -> String {
    let place = |number| {
        ((approximate(number) - least) / (most - least).max(f64::MIN_POSITIVE) * (WIDTH - 1) as f64)
            .round() as usize
    };
    let (value, low, high) =
        (check.measured().map(place), check.minimum.map(place), check.maximum.map(place));
    let sign = |at: usize| match Some(at) {
        here if here == value => '●',
        here if here == low => '[',
        here if here == high => ']',
        _ if low.or(high).is_some() && (low.unwrap_or(0)..=high.unwrap_or(WIDTH)).contains(&at) => {
            '─'
        }
        _ => '·',
    };
    (0..WIDTH).map(sign).collect()
}
