//! The duration and the labour that are planned for one activity.

use crate::error::Result;
use crate::model::arm::Activity;
use crate::model::arm::ResourceItem;
use crate::model::entity::Id;
use crate::store::Db;
use crate::work::activities::needs::Needs;
use crate::work::activities::outline::activity_lines;
use crate::work::activities::readiness;
use crate::work::activities::resource::NeedSource;
/// How long an activity takes, and the hours that it needs from each craft.
#[derive(PartialEq)]
pub struct ActivityEstimate {
    pub hours: Option<f64>,
    pub labour: Vec<(Id<ResourceItem>, f64)>,
}

pub fn estimate(db: &Db, activity: Id<Activity>) -> Result<ActivityEstimate> {
    let lines = activity_lines(db, &[activity])?;
    let needs = Needs::of_activities(db, &lines)?;
    let hours = match lines.first() {
        Some(line) => readiness::hours(db, line, &needs)?,
        None => None,
    };
    Ok(ActivityEstimate { hours, labour: labour_by_craft(activity, &needs) })
}

/// The total hours of labour that the activity needs from each craft. Labour that names no craft is left out.
pub fn labour_by_craft(activity: Id<Activity>, needs: &Needs) -> Vec<(Id<ResourceItem>, f64)> {
    let mut labour: Vec<(Id<ResourceItem>, f64)> = Vec::new();
    for need in needs.counted_for(activity) {
        let (NeedSource::Catalogue(craft), Some(hours)) = (&need.source, need.labour_hours())
        else {
            continue;
        };
        match labour.iter_mut().find(|(known, _)| known == craft) {
            Some((_, sum)) => *sum += hours,
            None => labour.push((*craft, hours)),
        }
    }
    labour
}
