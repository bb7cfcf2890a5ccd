//! The meters on which routines are based: each routine's progress on its meters, and the totals that it counts from.

use chrono::NaiveDate;
use foldhash::HashMap;
use rust_decimal::Decimal;

use super::routine::Routine;
use crate::error::{FieldKey, Result, error};
use crate::language::tr;
use crate::model::arm::{Kind, Meter, PreventiveOccurrence, PreventivePlan, RoutineMeter};
use crate::model::date::Moment;
use crate::model::entity::Id;
use crate::model::meter::{MeterAmount, MeterUnit};
use crate::plan::recurrence::{Every, LastState, MeterBaselines, MeterProgress};
use crate::store::Db;
use crate::work::plant::meters;
use crate::work::schedule::preventive::routine::Metered;
use crate::work::{Planner, Settings, label};

/// The meter settings that a user enters for a routine. None leaves a setting unchanged, and an empty list clears it.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct MeterTerms {
    pub last_service: Option<Vec<MeterAmount>>,
    pub lead: Option<Vec<MeterAmount>>,
}

impl MeterTerms {
    /// Keeps only the settings that differ from `those`. The other settings become None.
    pub fn other_than(&self, those: &Self) -> Self {
        let other = |own: &Option<_>, theirs| own.clone().filter(|_| own != theirs);
        Self {
            last_service: other(&self.last_service, &those.last_service),
            lead: other(&self.lead, &those.lead),
        }
    }
}

/// For each routine with a meter, the settings that would make a new routine due at the same meter totals.
pub fn marks(
    db: &Db,
    settings: &Settings,
    today: NaiveDate,
) -> Result<HashMap<Id<PreventivePlan>, MeterTerms>> {
    let mut marks = HashMap::default();
    for routine in
        super::routines(db, settings, today)?.into_iter().filter(|it| !it.meters.is_empty())
    {
        let told = meter_terms(db, routine.id)?;
        let last_service = |metered: &Metered| match metered.count {
            Some(count) => Some(MeterAmount {
                amount: (count.mark - count.interval).normalize(),
                unit: Some(metered.unit),
            }),
            None => {
                told.last_service.iter().flatten().find(|it| it.unit == Some(metered.unit)).copied()
            }
        };
        marks.insert(
            routine.id,
            MeterTerms {
                last_service: Some(routine.meters.iter().filter_map(last_service).collect()),
                ..told.clone()
            },
        );
    }
    Ok(marks)
}

impl Routine {
    pub fn counts(&self) -> Vec<MeterProgress> {
        self.meters.iter().filter_map(|metered| metered.count).collect()
    }
}

/// Fills in the `meters` of each routine. The number of SQL statements does not depend on the number of routines.
pub(super) fn add_meters(db: &Db, routines: &mut [Routine]) -> Result<()> {
    if !db.has_any(Kind::RoutineMeter)? {
        return Ok(());
    }
    let meters: HashMap<_, _> = meters::all(db)?.into_iter().map(|it| (it.id, it)).collect();
    let rows: HashMap<_, _> = db.routine_meter_rows()?.into_iter().map(|it| (it.id, it)).collect();
    let mut routines: HashMap<_, _> = routines.iter_mut().map(|it| (it.id, it)).collect();
    for (id, link) in db.all::<RoutineMeter>()? {
        let (Some(routine), Some(meter), Some(row)) =
            (routines.get_mut(&link.plan), meters.get(&link.meter), rows.get(&id))
        else {
            continue;
        };
        let Some(interval) = routine.rule.every.interval_in(meter.unit) else { continue };
        let mut count = None;
        if let (Some(latest), Some(start)) = (&meter.latest, &row.start) {
            let total = meter.total_at(latest);
            let state = routine.last.map(|last| last.state);
            let mut origins = MeterBaselines {
                start: link.last_service.unwrap_or(meter.total_at(start)),
                last_mark: row.last_mark,
                at_last_status: row.at_last_status.as_ref().map(|it| meter.total_at(it)),
                at_raising: None,
            };
            if let (Some(LastState::Completed(_)), Some(request)) = (state, routine.last_request)
                && origins.at_last_status < origins.last_mark.map(|(mark, _)| mark)
            {
                origins.at_raising = meter.total_known_before(db, request.instance())?;
            }
            if let (Some(LastState::Completed(day)), Some(request)) = (state, routine.last_request)
                && routine.rule.is_floating
                && row.has_occurrence
                && let Some(closing) = db.history(request)?.pop()
            {
                let at = closing.at.unwrap_or(Moment::Day(day));
                origins.at_last_status = meter.total_nearest(db, at, closing.id.instance)?;
            }
            let mark = origins.next_mark(interval, total, routine.rule.is_floating, state);
            count = Some(MeterProgress {
                interval,
                lead: link.lead,
                mark,
                reached_on: meter.day_of_reaching(db, mark)?,
                total,
                read_on: latest.row.day,
                per_day: meter.per_day,
            });
        }
        routine.meters.push(Metered { meter: meter.id, unit: meter.unit, count });
    }
    Ok(())
}

/// The last services and the leads that the user entered for a routine, each with its unit.
pub fn meter_terms(db: &Db, plan: Id<PreventivePlan>) -> Result<MeterTerms> {
    let (mut last_service, mut lead) = (Vec::new(), Vec::new());
    for (_, link) in db.referring(RoutineMeter::plan, plan)? {
        let unit = Some(db.get(link.meter)?.unit);
        if let Some(amount) = link.last_service {
            last_service.push(MeterAmount { amount, unit });
        }
        if !link.lead.is_zero() {
            lead.push(MeterAmount { amount: link.lead, unit });
        }
    }
    Ok(MeterTerms { last_service: Some(last_service), lead: Some(lead) })
}

/// Maps each amount to its unit. An amount may omit the unit if the rule has only one meter.
fn by_unit(every: &Every, amounts: &[MeterAmount]) -> Result<HashMap<MeterUnit, Decimal>> {
    let mut found = HashMap::default();
    for given in amounts {
        let unit = match (given.unit, every.uses()) {
            (Some(unit), _) if every.interval_in(unit).is_some() => unit,
            (None, [only]) => only.unit,
            (None, [_, ..]) => {
                return Err(error!(
                    "{given} needs a unit, since the rule is {every}",
                    given, every
                ));
            }
            _ => {
                return Err(error!(
                    "{given} is for a meter that “{every}” does not use",
                    given, every
                ));
            }
        };
        if found.insert(unit, given.amount).is_some() {
            return Err(error!("two amounts are given in {unit}", unit = unit.shown()));
        }
    }
    Ok(found)
}

impl Planner<'_, '_> {
    /// Links a routine to its asset's meter for each meter interval in `every`, and removes its links to other meters.
    pub(super) fn link_meters(
        &mut self,
        plan: Id<PreventivePlan>,
        every: &Every,
        terms: &MeterTerms,
    ) -> Result<()> {
        let read = |amounts: &Option<Vec<MeterAmount>>, field| match amounts {
            Some(amounts) => by_unit(every, amounts).map(Some).map_err(|error| error.field(field)),
            None => Ok(None),
        };
        let last_services = read(&terms.last_service, FieldKey::LastService)?;
        let leads = read(&terms.lead, FieldKey::MeterLead)?;
        let mut old_links = self.db().referring(RoutineMeter::plan, plan)?;
        for usage in every.uses() {
            let meter = self.meter_of(self.db().get(plan)?.asset, usage.unit)?;
            let old = old_links.iter().position(|(_, link)| link.meter == meter);
            let (id, mut link) = match old.map(|index| old_links.remove(index)) {
                Some((id, link)) => (Some(id), link),
                None => (None, self.link_from_now(plan, meter)?),
            };
            if let Some(leads) = &leads {
                link.lead = leads.get(&usage.unit).copied().unwrap_or_default();
            }
            if link.lead >= usage.interval {
                let lead = usage.unit.shown_amount(link.lead);
                return Err(error!(
                    "a lead of {lead} is not less than the interval of {usage}",
                    lead, usage
                )
                .field(FieldKey::MeterLead));
            }
            if let Some(last_services) = &last_services {
                self.set_last_service(&mut link, last_services.get(&usage.unit).copied())?;
            }
            self.tx.put(id, link)?;
        }
        old_links.into_iter().try_for_each(|(id, _)| self.tx.remove(id))
    }

    fn link_from_now(&self, plan: Id<PreventivePlan>, meter: Id<Meter>) -> Result<RoutineMeter> {
        Ok(RoutineMeter {
            plan,
            meter,
            start_read_at: self.db().latest_readings(meter, 1)?.pop().map(|it| it.row.at),
            last_service: None,
            raised_before: self.times_raised(plan)?,
            lead: Decimal::ZERO,
        })
    }

    fn set_last_service(&mut self, link: &mut RoutineMeter, total: Option<Decimal>) -> Result<()> {
        if link.last_service == total {
            return Ok(());
        }
        link.last_service = total;
        let Some(total) = total else { return Ok(()) };
        link.raised_before = self.times_raised(link.plan)?;
        let asset = self.db().get(link.meter)?.asset;
        let meters = meters::of_assets(self.db(), &[asset])?;
        let now = meters.iter().find(|it| it.id == link.meter).and_then(|it| it.total());
        if let Some(now) = now.filter(|&now| now < total) {
            let asset = label::short(self.db(), asset)?;
            self.warn(tr!(
                "the last service at {total} is above the total of {asset}, {now}",
                total,
                asset,
                now
            ));
        }
        Ok(())
    }

    fn times_raised(&self, plan: Id<PreventivePlan>) -> Result<u32> {
        let last = self.db().referring(PreventiveOccurrence::plan, plan)?.pop();
        Ok(last.map_or(0, |(_, occurrence)| occurrence.number))
    }
}
