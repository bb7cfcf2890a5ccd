//! Gathers the failures of a period, by asset and by cause.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::ops::Range;

use foldhash::HashMap;
use itertools::Itertools;
use rust_decimal::Decimal;

use crate::error::Result;
use crate::model::amount::approximate;
use crate::model::arm::{Asset, WorkRequest};
use crate::model::entity::{Id, Ref};
use crate::model::meter::MeterUnit;
use crate::model::period::Period;
use crate::model::text::fold;
use crate::plan::reliability::{Breakdown, Downtime, Reliability, reliability};
use crate::store::FailureRow;
use crate::work::plant::meters::{self, MeterState};
use crate::work::plant::past_tree::PastTree;
use crate::work::{Site, costs, failures, label};

#[derive(Default)]
pub struct FailureFigures {
    pub failures: usize,
    /// The sum of the downtime of each asset.
    pub downtime_hours: f64,
    /// Each asset that had a failure or downtime, including the assets below it. The longest downtime comes first.
    pub by_asset: Vec<FailureGroup>,
    /// Failures with no cause are under an empty name.
    pub by_cause: Vec<FailureGroup>,
}

pub struct FailureGroup {
    pub name: String,
    pub figures: Reliability,
    /// False if all the failures belong to assets below this asset.
    pub has_own_failures: bool,
    pub is_by_running_hours: bool,
    /// The total cost of the failures that began in the period.
    pub cost: Decimal,
    pub requests: Vec<Id<WorkRequest>>,
}

struct Failed {
    row: FailureRow,
    /// The day on which the failure began.
    day: chrono::NaiveDate,
    breakdown: Breakdown,
    cost: Decimal,
}

impl FailureFigures {
    pub fn read(site: &Site, period: Period) -> Result<Self> {
        Self::of_assets(site, period, None)
    }

    /// Reads the failures of a period. If `top` is given, only for that asset and the assets below it.
    pub fn of_assets(site: &Site, period: Period, top: Option<Id<Asset>>) -> Result<Self> {
        let db = site.db();
        let midnight = |day: chrono::NaiveDate| site.clock.at(day.into()).timestamp();
        let end = period.last.succ_opt().map_or(i64::MAX, midnight);
        // A failure that is entered at this very second counts too.
        let seconds = midnight(period.first)..end.min(site.clock.now().timestamp() + 1);
        let past = PastTree::new(db);
        let failed = read_failures(site, period, &seconds, |asset, day| {
            top.map_or(Ok(true), |top| Ok(past.ancestry(asset, day)?.contains(&top.into())))
        })?;
        if failed.is_empty() {
            return Ok(Self::default());
        }
        let group = |name, members: &[&Failed], running_hours: Option<f64>| FailureGroup {
            name,
            figures: reliability(members.iter().map(|it| &it.breakdown), &seconds, running_hours),
            has_own_failures: true,
            is_by_running_hours: running_hours.is_some(),
            cost: members.iter().map(|it| it.cost).sum(),
            requests: members.iter().map(|it| it.row.failure.work_request).collect(),
        };
        let downtime = |members: &[&Failed]| -> f64 {
            let of_assets = members.iter().flat_map(|it| {
                it.row.assets.iter().map(move |asset| (asset.instance(), &it.breakdown))
            });
            let of_assets =
                of_assets.into_group_map().into_iter().sorted_by_key(|(asset, _)| *asset);
            of_assets.fold(0.0, |sum, (_, own)| {
                sum + reliability(own.into_iter(), &seconds, None).downtime_hours
            })
        };

        let mut of_assets: BTreeMap<Ref, Vec<&Failed>> = BTreeMap::new();
        for failure in &failed {
            let lines: Vec<_> = failure
                .row
                .assets
                .iter()
                .map(|&asset| past.ancestry(asset, failure.day))
                .flatten_ok()
                .try_collect()?;
            for above in lines.into_iter().unique() {
                of_assets.entry(above).or_default().push(failure);
            }
        }
        let mut hour_meters =
            meters::of_assets(db, &of_assets.keys().filter_map(|it| it.to()).collect_vec())?;
        hour_meters.retain(|meter| meter.unit == MeterUnit::Hour);
        let hour_meters: HashMap<Ref, _> =
            hour_meters.into_iter().map(|it| (it.asset.into(), it)).collect();
        let mut by_asset = Vec::new();
        for (asset, members) in of_assets {
            let running = hour_meters
                .get(&asset)
                .map(|meter| running_hours(site, meter, period, &seconds))
                .transpose()?
                .flatten();
            let has_own_failures =
                asset.to().is_some_and(|own| members.iter().any(|it| it.row.assets.contains(&own)));
            by_asset.push(FailureGroup {
                has_own_failures,
                ..group(label::short(db, asset)?, &members, running)
            });
        }
        let mut by_cause = Vec::new();
        let causes = failed
            .iter()
            .into_group_map_by(|it| fold(it.row.failure.cause.as_deref().unwrap_or_default()));
        for (_, members) in causes.into_iter().sorted_by(|a, b| a.0.cmp(&b.0)) {
            let mut of_cause =
                group(members[0].row.failure.cause.clone().unwrap_or_default(), &members, None);
            of_cause.figures.downtime_hours = downtime(&members);
            by_cause.push(of_cause);
        }
        for groups in [&mut by_asset, &mut by_cause] {
            groups.sort_by_key(|it| {
                Reverse(((it.figures.downtime_hours * 3600.0) as i64, it.figures.failures))
            });
        }
        let failures = failed.iter().filter(|it| seconds.contains(&it.breakdown.began)).count();
        Ok(Self {
            failures,
            downtime_hours: downtime(&failed.iter().collect_vec()),
            by_asset,
            by_cause,
        })
    }
}

/// The failures that began in the period or whose downtime extends into it. Failures of cancelled or rejected requests
/// are excluded.
fn read_failures(
    site: &Site,
    period: Period,
    seconds: &Range<i64>,
    is_wanted: impl Fn(Id<Asset>, chrono::NaiveDate) -> Result<bool>,
) -> Result<Vec<Failed>> {
    let (db, closed, completed) =
        (site.db(), site.settings.closed_statuses(), fold(&site.settings.workflow.completed));
    let mut failed = Vec::new();
    for row in db.failures_in(period, &closed)? {
        let is_dropped = closed.contains(&row.status) && row.status != completed;
        if is_dropped {
            continue;
        }
        let failure = &row.failure;
        let Some(began) = failure.down.or(row.day.map(|day| site.clock.at(day.into()))) else {
            continue;
        };
        let day = site.clock.in_site_zone(crate::model::date::Moment::Time(began)).day();
        let wanted: Vec<bool> =
            row.assets.iter().map(|&asset| is_wanted(asset, day)).try_collect()?;
        if !wanted.is_empty() && !wanted.contains(&true) {
            continue;
        }
        let downtime =
            match (failure.hours_down, failure.down) {
                (Some(hours), _) => Downtime::Hours(approximate(hours)),
                (None, None) => Downtime::Unknown,
                (None, Some(_)) => failures::up_time(db, &site.settings, site.clock, failure)?
                    .map_or(Downtime::StillDown, |up| {
                        // If the request was closed on the same day with no time given, the downtime is unknown.
                        if failure.up.is_none() && up == began {
                            Downtime::Unknown
                        } else {
                            Downtime::Until(up.timestamp())
                        }
                    }),
            };
        let breakdown = Breakdown { began: began.timestamp(), downtime };
        let own = reliability([&breakdown].into_iter(), seconds, None);
        if own.failures > 0 || own.downtime_hours > 0.0 {
            failed.push(Failed { row, day, breakdown, cost: Decimal::ZERO });
        }
    }
    let mut begun =
        failed.iter_mut().filter(|it| seconds.contains(&it.breakdown.began)).collect_vec();
    let costs =
        costs::of_requests(db, &begun.iter().map(|it| it.row.failure.work_request).collect_vec())?;
    for failure in &mut begun {
        failure.cost =
            costs.get(&failure.row.failure.work_request).map(|it| it.total()).unwrap_or_default();
    }
    Ok(failed)
}

/// The hours that a meter ran in the period. Totals between two readings are interpolated, and time that the readings
/// do not cover is counted at their mean rate. None unless there are two readings at different times in or around the
/// period.
fn running_hours(
    site: &Site,
    meter: &MeterState,
    period: Period,
    seconds: &Range<i64>,
) -> Result<Option<f64>> {
    let db = site.db();
    let total_near = |day: chrono::NaiveDate, time: i64| -> Result<Option<(i64, f64)>> {
        let readings = [db.reading_up_to(meter.id, day)?, db.reading_beyond(meter.id, day)?];
        let point = |it: &crate::store::Reading| {
            (site.clock.start_of(it.row.moment()).timestamp(), approximate(meter.total_at(it)))
        };
        Ok(match readings.iter().flatten().map(point).collect_vec()[..] {
            [(from, low), (to, high)] if to > from => {
                Some((time, low + (high - low) * (time - from) as f64 / (to - from) as f64))
            }
            [.., only] => Some(only),
            [] => None,
        })
    };
    let start = total_near(period.first.pred_opt().unwrap_or(period.first), seconds.start)?;
    let known =
        start.zip(total_near(period.last, seconds.end)?).filter(|((from, _), (to, _))| to > from);
    Ok(known.map(|((from, low), (to, high))| {
        (high - low) * (seconds.end - seconds.start) as f64 / (to - from) as f64
    }))
}
