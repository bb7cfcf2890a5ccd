//! Rules that no key or command can reach the wrong side of. The rest are tested through those.

use super::activities::activity::Step;
use super::*;
use crate::model::arm::Kind;
use crate::model::status::ActivityState;
use crate::store::Selection;

pub fn site() -> Site {
    let clock = Clock::Fixed("2026-03-02T08:15:00+03:00".parse().unwrap());
    Site::new(Store::throwaway().unwrap(), Settings::default(), "ada".into(), clock)
}

pub fn sample_site() -> Site {
    let mut site = site();
    sample::fill(&mut site, None).unwrap();
    site
}

#[test]
fn an_activity_cannot_start_without_an_order() {
    let refusal = site().change(|planner| {
        let id = planner.save_activity(None, Step { name: "Sweep".into(), ..Step::default() })?;
        let started = planner.status_now(ActivityState::Started.word(), None)?;
        planner.set_activity_status(id, started).map(|()| Done::new(String::new()))
    });
    assert_eq!(refusal.err().unwrap().cause, "A-1 cannot start without a work order");
}

#[test]
fn the_sample_plant_uses_every_entity() {
    let site = sample_site();
    for &kind in Kind::ALL.iter().filter(|kind| kind.is_exchanged()) {
        assert!(site.db().has_any(kind).unwrap(), "{kind:?}");
    }
    assert!(site.db().size(&Selection::Everything).unwrap() > 1000);
}
