//! Records the hours of work that was already completed when it was imported. The hours have no cost, and no stock
//! moves.

use chrono::NaiveDate;

use crate::error::Result;
use crate::exchange::merge::Tally;
use crate::exchange::merge::batch::Batch;
use crate::model::arm::*;
use crate::model::entity::Measure;
use crate::model::entity::{Id, PossiblyEmptySet};
use crate::model::quantity::HOUR;
use crate::model::status::ActivityState;
use crate::model::text::{excerpt, filled};
use crate::model::words::{ACTUAL_END, AD_HOC, HAPPENING};
use crate::work::activities::done;
use crate::work::plant::register::Register;
use crate::work::{Importing, Planner};

/// The name of the labour if the row names no craft.
const UNNAMED_LABOUR: &str = "Labour";

pub struct PastJob<'a> {
    pub request: Id<WorkRequest>,
    pub request_id: &'a str,
    pub description: Option<&'a str>,
    /// The request's existing order, if it has one.
    pub order: Option<Id<WorkOrder>>,
    pub day: Option<NaiveDate>,
    pub craft: &'a str,
    pub hours: f64,
}

#[derive(Default)]
pub struct PastWork {
    /// The method and the unit that all such jobs have. They are added to the store with the first job.
    shared: Option<(Id<ActivityMethod>, Id<Unit>)>,
    jobs: usize,
}

impl PastWork {
    /// Adds a completed activity and its record of work done, under a new order if need be.
    pub fn add(&mut self, planner: &mut Planner, batch: &mut Batch, job: PastJob) -> Result<()> {
        let (chosen_method, unit) = match self.shared {
            Some(shared) => shared,
            None => *self.shared.insert((
                Id::new(planner.find_or_add(Register::Methods, AD_HOC)?.instance),
                planner.unit(HOUR)?,
            )),
        };
        let settings = planner.settings;
        let directive = match job.order {
            Some(order) => order,
            None => {
                let name = planner.tx().next_id(WorkOrder::name, &settings.order_prefix)?;
                batch.add_new(WorkOrder {
                    name,
                    description: None,
                    in_response_to: PossiblyEmptySet(vec![job.request]),
                })
            }
        };
        let id = planner.tx().next_id(Activity::id, &settings.activity_prefix)?;
        let first_line = job.description.and_then(|text| text.lines().find_map(filled));
        let name = excerpt(first_line.as_deref().unwrap_or(job.request_id));
        let actual_id = done::id_of_actual(&id);
        let activity = Activity { id: id.into(), name, description: None, chosen_method };
        let planned = batch.add_new(activity.clone());
        batch.extend(planned, DirectedActivity { directive });
        let status = batch.add(ActivityStatus {
            assigned_activity: planned,
            status: ActivityState::Completed.word().into(),
        });
        batch.describe_status(status.into(), job.day, None)?;

        let actual = batch.add_new(Activity { id: actual_id, ..activity });
        let item = batch.extend(actual, ActivityActual {});
        let link = batch.add(ActivityRelationship {
            name: HAPPENING.into(),
            description: None,
            relating_activity: actual,
            related_activity: planned,
        });
        batch.extend(link, ActivityHappening {});
        let quantity = Some(batch.add(ValueWithUnit { unit, value_component: Measure(job.hours) }));
        let name = filled(job.craft).unwrap_or(UNNAMED_LABOUR.into());
        let assigned_resource = batch.add(ResourceAsRealized { name, description: None, quantity });
        batch.add(ResourceAsRealizedAssignment { assigned_resource, item });
        self.jobs += 1;
        job.day.map_or(Ok(()), |day| batch.add_day(actual.into(), ACTUAL_END, day))
    }

    /// Corrects the number of added activities, so that a record of work done does not count as a second activity. Call
    /// this after the merge.
    pub fn correct(self, tally: &mut Tally) {
        if self.jobs > 0 {
            tally.of(Kind::Activity).added -= self.jobs;
        }
    }
}
