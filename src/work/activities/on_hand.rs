//! Marking the parts and tools of a job as on hand.

use crate::error::Result;
use crate::language::phrase;
use crate::model::arm::Activity;
use crate::model::arm::Kind;
use crate::model::arm::WorkRequest;
use crate::model::entity::Id;
use crate::work::Done;
use crate::work::Planner;
use crate::work::activities::needs::Needs;
use crate::work::activities::outline::activity_lines;
use crate::work::activities::resource;
use crate::work::activities::resource::Need;
use crate::work::activities::resource::NeedId;
use crate::work::label;
use crate::work::requests::details::RequestDetails;
impl Planner<'_, '_> {
    /// Marks as on hand all the parts and tools that these requests still need.
    pub fn mark_requests_on_hand(&mut self, requests: &[Id<WorkRequest>]) -> Result<Done> {
        for &request in requests {
            let details = RequestDetails::read(self.db(), request, self.today())?;
            let pending = details.pending_activities();
            for line in details.needs.lines() {
                if line.is_counted
                    && line.need.must_be_on_hand()
                    && let Some(activity) = line.activity.filter(|it| pending.contains(it))
                {
                    self.set_on_hand(activity, line.id, true)?;
                }
            }
        }
        let names = label::several(self.db(), requests)?;
        Ok(Done::new(phrase!("Marked the parts and tools of {names} as on hand", names)))
    }

    /// Marks these needs as on hand, or as not on hand. Each need is given with its activity.
    pub fn mark_needs_on_hand(
        &mut self,
        needs: &[(Id<Activity>, NeedId)],
        is_on_hand: bool,
    ) -> Result<Done> {
        let mut saved = Vec::new();
        for &(activity, need) in needs {
            saved.push(self.set_on_hand(activity, need, is_on_hand)?);
        }
        let names = label::several(self.db(), &saved)?;
        let summary = if is_on_hand {
            phrase!("Marked {names} as on hand", names)
        } else {
            phrase!("Marked {names} as not on hand", names)
        };
        Ok(Done::on_any(saved.pop(), summary))
    }

    /// Marks a need of an activity as on hand, or not. A need inherited from the method is first copied to the
    /// activity, because the mark applies only to this job.
    pub(in crate::work) fn set_on_hand(
        &mut self,
        activity: Id<Activity>,
        id: NeedId,
        is_on_hand: bool,
    ) -> Result<NeedId> {
        let id = self.own_need(activity, id)?;
        for (other, _) in resource::sharers(self.db(), id)?
            .into_iter()
            .filter(|(_, it)| it.kind == Kind::Activity)
        {
            self.save_need(Some(other), Need { is_on_hand, ..resource::read(self.db(), other)? })?;
        }
        self.save_need(Some(id), Need { is_on_hand, ..resource::read(self.db(), id)? })
    }

    /// Returns the activity's own copy of a need, and creates the copy if the need is inherited. All the needs
    /// inherited from the method are copied together, to keep the links among them.
    fn own_need(&mut self, activity: Id<Activity>, id: NeedId) -> Result<NeedId> {
        let original = resource::read(self.db(), id)?;
        if original.holder == activity.into() {
            return Ok(id);
        }
        let all = Needs::of_activities(self.db(), &activity_lines(self.db(), &[activity])?)?;
        let inherited = all.filtered(|line| line.need.holder != activity.into());
        let copies = self.copy_needs(vec![(inherited, activity.into())])?;
        if let Some((_, copy)) = copies.into_iter().find(|(copied, _)| *copied == id.into()) {
            return Ok(Id::new(copy.instance));
        }
        // The need was already copied earlier in this change, together with another need.
        let own = Needs::of_holder(self.db(), activity.into())?;
        Ok(own
            .lines()
            .iter()
            .find(|line| line.need.is_for_same(&original))
            .map_or(id, |line| line.id))
    }
}
