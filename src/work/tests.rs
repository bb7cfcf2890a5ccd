//! Tests of rules that no key or command can break. The other rules are tested through keys and commands.

use super::activities::activity::Step;
use super::activities::resource::{Need, NeedSource};
use super::reports::figures::Figures;
use super::requests::request::Request;

use super::*;
use crate::model::arm::{Kind, ResourceItem};
use crate::model::quantity::Quantity;
use crate::model::query::{Sort, SortKey};
use crate::model::status::ActivityState;
use crate::model::words::LABOUR;
use crate::plan::time::monday;
use crate::store::{Page, Selection};

pub fn site() -> Site {
    let clock = Clock::Fixed("2026-03-02T08:15:00+03:00".parse().unwrap());
    Site::new(Store::throwaway(RULES).unwrap(), Settings::default(), "ada".into(), clock)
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
        planner.set_activity_status(id, started).map(|()| Done::new("".into()))
    });
    assert_eq!(refusal.err().unwrap().cause.english(), "A-1 cannot start without a work order");
}

#[test]
fn a_copy_has_the_checks_of_its_original_and_not_those_of_the_job_plan() {
    use super::activities::{activity, checks};
    use crate::model::arm::AnswerKind;
    use crate::model::check::CheckQuestion;
    let check = |name: &str, maximum: u8| CheckQuestion {
        name: name.into(),
        answer: AnswerKind::Number,
        unit: None,
        minimum: None,
        maximum: Some(maximum.into()),
    };
    let copy = |planner: &mut Planner| {
        let plan = planner.find_or_add(plant::register::Register::Methods, "Inspect")?;
        planner.set_checks(plan, &[check("Gap", 2), check("Heat", 70)])?;
        let request = Request { description: Some("Leak".into()), ..Request::default() };
        let original = planner.raise(request.clone())?;
        let step = Step {
            order: Some(planner.order_for(original)?),
            method: plan.to(),
            ..Step::default()
        };
        let step = planner.save_activity(None, step)?;
        assert_eq!(checks::questions(planner.db(), step)?.len(), 2);
        planner.set_checks(step.into(), &[check("Gap", 5)])?;
        let done = planner.copy_request(original, request)?;
        let (copy, _) = planner.db().versions(&"WR-2".into())?.remove(0);
        let copied_step = activity::of_request(planner.db(), copy)?[0];
        assert_eq!(checks::questions(planner.db(), copied_step)?, [check("Gap", 5)]);
        Ok(done)
    };
    site().change(copy).unwrap();
}

#[test]
fn the_sample_plant_uses_every_entity() {
    let site = sample_site();
    for &kind in
        Kind::ALL.iter().filter(|&&kind| kind.is_exchanged() && !kind.is_written_as_others())
    {
        assert!(site.db().has_any(kind).unwrap(), "{kind:?}");
    }
    assert!(site.db().size(&Selection::Everything).unwrap() > 1000);
}

/// A site with this many open requests, each with a job of two hours that is ready to be scheduled.
fn site_with_planned_work(requests: usize) -> Site {
    let mut site = site();
    let plan = |planner: &mut Planner| {
        let fitter =
            planner.tx.insert(ResourceItem { name: "Fitter".into(), description: None })?;
        for number in 0..requests {
            let description = Some(format!("Leak {number}"));
            let request = planner.raise(Request { description, ..Request::default() })?;
            let order = Some(planner.order_for(request)?);
            let step = Step { name: "Mend".into(), order, ..Step::default() };
            let activity = planner.save_activity(None, step)?;
            let hours = Some(Quantity::read("2 h")?);
            let need = Need::new(activity, LABOUR, NeedSource::Catalogue(fitter), hours);
            planner.save_need(None, need)?;
        }
        Ok(Done::new("Planned".into()))
    };
    site.change(plan).unwrap();
    site
}

#[test]
fn the_week_the_figures_and_readiness_take_no_more_statements_for_more_requests() {
    let count = |requests: usize| {
        let mut site = site_with_planned_work(requests);
        site.store.count_statements();
        let start = Store::statements_so_far();

        let board = site.board(monday(site.today())).unwrap();
        assert_eq!(board.jobs().count(), requests);
        let after_week = Store::statements_so_far();

        Figures::read(&site, None).unwrap();
        let after_figures = Store::statements_so_far();

        let is_ready = site.condition("is:ready").unwrap();
        assert_eq!(site.db().count(&is_ready), Ok(requests));
        site.db()
            .page(&is_ready, Sort { by: SortKey::Id, reversed: false }, Page::First, 50)
            .unwrap();
        let after_filter = Store::statements_so_far();
        [after_week - start, after_figures - after_week, after_filter - after_figures]
    };
    let for_a_hundred = count(100);
    assert!(for_a_hundred.iter().all(|statements| (1..100).contains(statements)));
    assert_eq!(count(1000), for_a_hundred);
}

#[test]
fn the_desk_and_the_commands_change_the_store_only_through_operations() {
    let source = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let (mut pending, mut files) = (vec![source.join("cli"), source.join("tui")], 0);
    while let Some(path) = pending.pop() {
        if path.is_dir() {
            pending.extend(path.read_dir().unwrap().map(|entry| entry.unwrap().path()));
            continue;
        }
        // These are the only ways to the transaction from outside `work/`.
        let text: String = std::fs::read_to_string(&path).unwrap().split_whitespace().collect();
        for way in ["Importing}", "Importing,", "Importing;", "store.change(", "store.preview("] {
            assert!(!text.contains(way), "{} has {way}", path.display());
        }
        files += 1;
    }
    assert!(files > 50);
}
