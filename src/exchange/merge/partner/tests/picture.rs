//! Describes as text all that a site holds, as the desk reads it. It does not use the merge's code for comparing.

use itertools::Itertools;

use crate::model::arm::*;
use crate::model::entity::{Id, Ref};
use crate::model::words::AD_HOC;
use crate::store::Db;
use crate::work::activities::needs::Needs;
use crate::work::activities::{activity, assignment, done, job_plan};
use crate::work::plant::place;
use crate::work::requests::{note, order, request};
use crate::work::{Site, label, partners};

/// A record's id as its owner gave it, with that owner.
fn true_name(db: &Db, record: impl Into<Ref>) -> String {
    let mut record = record.into();
    if let Some(member) = record.to::<PersonInOrganization>() {
        record = db.get(member).unwrap().concerned_person.into();
    }
    let given = db.given_id(record).unwrap();
    let id = given.unwrap_or_else(|| match record.kind.name_attribute() {
        Some(index) => db.values(record).unwrap()[index].text().unwrap().into(),
        None => label::short(db, record).unwrap(),
    });
    let owner = db.owners().unwrap().of(db, record).unwrap();
    format!("{id} of {}", owner.as_ref().and_then(OwnerId::site_tag).unwrap_or("nobody"))
}

fn names(db: &Db, records: impl IntoIterator<Item = impl Into<Ref>>) -> String {
    records.into_iter().map(|record| true_name(db, record)).sorted().join(", ")
}

fn history(db: &Db, item: Ref) -> String {
    let by = |party: Option<Party>| party.map(|party| true_name(db, party));
    let statuses =
        db.history(item).unwrap().into_iter().filter(|it| !partners::is_withdrawal(it)).map(|it| {
            format!(
                "{} {:?} {:?} {:?}",
                it.status,
                it.at.map(|at| at.to_the_minute()),
                by(it.by),
                it.note
            )
        });
    let notes = note::on(db, item)
        .unwrap()
        .into_iter()
        .map(|it| format!("{:?} {:?} {}", it.at, by(it.by), it.text));
    statuses.chain(notes.sorted()).join("; ")
}

/// An entry of a register, with its place and its steps.
fn entry(db: &Db, record: Ref) -> String {
    let values = db.values(record).unwrap();
    let texts = values.iter().skip(1).filter_map(|it| it.text()).join(" ");
    let places = place::placings(db, record).unwrap().into_iter().map(|(_, it)| it.location);
    let steps = record.to().map_or(Vec::new(), |plan| job_plan::step_ids(db, plan).unwrap());
    format!("{} {texts} at {} with {}", true_name(db, record), names(db, places), names(db, steps))
}

/// The entries of registers that a site has made itself.
pub fn own_entries(site: &Site) -> Vec<String> {
    let (db, mut all) = (site.db(), Vec::new());
    let owners = db.owners().unwrap();
    for &kind in Kind::ALL.iter().filter(|kind| kind.is_site_specific_entry()) {
        db.each(kind, |record, _| {
            all.extend((!owners.is_received(record.instance)).then_some(record));
            Ok(())
        })
        .unwrap();
    }
    all.into_iter().map(|record| entry(db, record)).collect()
}

pub fn of(site: &Site) -> Vec<String> {
    let db = site.db();
    let mut lines = Vec::new();
    for (id, version) in db.all::<WorkRequest>().unwrap() {
        let it = request::read(db, id).unwrap();
        let name = format!("{} version {}", true_name(db, id), version.version_id);
        lines.push(format!(
            "{name}: {:?} {:?} {:?} {:?}",
            it.description, it.priority, it.due, it.fields
        ));
        lines.extend(
            it.affected.iter().map(|&asset| format!("{name} affects {}", entry(db, asset))),
        );
        lines.push(format!(
            "{name} has the orders {}",
            names(db, order::of_request(db, id).unwrap())
        ));
        lines.push(format!("{name}: {}", history(db, id.into())));
    }
    for (id, _) in db.all::<DirectedActivity>().unwrap() {
        describe_activity(db, id.up(), &mut lines);
    }
    let (loose_work, loose_needs) =
        (db.loose_activities().unwrap(), db.unassigned_resources().unwrap());
    assert!(loose_work.is_empty() && loose_needs.is_empty(), "{loose_work:?} {loose_needs:?}");
    lines.sort();
    lines
}

fn describe_activity(db: &Db, id: Id<Activity>, lines: &mut Vec<String>) {
    let (name, it) = (true_name(db, id), activity::read(db, id).unwrap());
    lines.push(format!(
        "{name}: {} {:?} {:?} {:?} {} in {}",
        it.name,
        it.description,
        it.duration,
        it.start,
        it.needs_stop,
        names(db, it.order)
    ));
    lines.push(format!("{name} is after {}", names(db, it.after)));
    lines.push(format!(
        "{name} is done by {}",
        names(db, assignment::on(db, &[id.into()]).unwrap().iter().map(|it| it.who))
    ));
    lines.push(format!("{name}: {}", history(db, id.into())));
    for need in
        Needs::of_holder(db, id.into()).unwrap().into_lines().into_iter().map(|line| line.need)
    {
        let items = names(db, need.source.items());
        lines.push(format!(
            "{name} needs {} {items} {:?} {}",
            need.name, need.quantity, need.is_on_hand
        ));
    }
    if let Some(plan) = it.method.filter(|&plan| db.get(plan).unwrap().name != AD_HOC) {
        lines.push(format!("{name} follows {}", entry(db, plan.into())));
    }
    for (_, it) in db.referring(Booking::activity, id).unwrap() {
        lines.push(format!("{name} took {} h of {}", it.hours, true_name(db, it.person)));
    }
    for used in done::read(db, id).unwrap().into_iter().flat_map(|actual| actual.used) {
        lines.push(format!("{name} used {} {:?}", used.name, used.quantity));
    }
}

pub fn mark_in(text: &str) -> Option<u32> {
    text.strip_prefix("mark ")?.parse().ok()
}

/// The marks of a record's statuses, notes and work done.
pub fn marks_of(db: &Db, item: Ref) -> Vec<u32> {
    let mut texts =
        Vec::from_iter(db.history(item).unwrap().into_iter().filter_map(|entry| entry.note));
    texts.extend(note::on(db, item).unwrap().into_iter().map(|note| note.text));
    if let Some(actual) = item.to().and_then(|activity| done::read(db, activity).unwrap()) {
        texts.extend(actual.used.into_iter().map(|used| used.name));
    }
    texts.iter().filter_map(|text| mark_in(text)).collect()
}

/// The marks of every activity, and of the latest version of every request.
pub fn marks_in_history(site: &Site) -> Vec<u32> {
    let db = site.db();
    let requests = db
        .all::<WorkRequest>()
        .unwrap()
        .into_iter()
        .map(|(id, _)| request::latest(db, id).unwrap());
    let activities =
        db.all::<DirectedActivity>().unwrap().into_iter().map(|(id, _)| Ref::from(id.up()));
    requests.unique().map(Ref::from).chain(activities).flat_map(|item| marks_of(db, item)).collect()
}
