//! How work is done: activities, what they need, who does them, job plans, and the record of work done.

pub mod activity;
pub mod assignment;
pub mod checks;
pub mod completion;
pub mod done;
pub mod duration;
pub mod estimate;
pub mod feedback;
pub mod follow_up;
pub mod job_plan;
mod labour;
pub mod materials;
pub mod needs;
pub mod needs_stop;
pub mod outline;
pub mod past_work;
pub mod permits;
mod plan_copy;
pub mod plan_outline;
pub mod planned_for;
pub mod quick_fix;
pub mod readiness;
pub mod resource;
pub mod step_table;
pub mod summary;
pub mod when_done;
