//! All that a site holds, in words, as the desk reads it. It owes nothing to the merge's own way of comparing.

use itertools::Itertools;

use crate::model::arm::*;
use crate::model::entity::{Id, Ref};
use crate::store::Db;
use crate::work::activities::needs::Needs;
use crate::work::activities::{activity, assignment, done};
use crate::work::requests::{note, order, request};
use crate::work::{Site, label};

/// A record's id as its owner gave it, with that owner.
fn true_name(db: &Db, record: impl Into<Ref>) -> String {
    let record = record.into();
    let id = db.given_id(record).unwrap().unwrap_or_else(|| label::short(db, record).unwrap());
    let owner = db.owners().unwrap().of(db, record).unwrap();
    format!("{id} of {}", owner.as_ref().and_then(OwnerId::site_tag).unwrap_or("nobody"))
}

fn names(db: &Db, records: impl IntoIterator<Item = impl Into<Ref>>) -> String {
    records.into_iter().map(|record| true_name(db, record)).sorted().join(", ")
}

fn history(db: &Db, item: Ref) -> String {
    let by = |party: Option<Party>| party.map(|party| label::short(db, party).unwrap());
    let statuses = db.history(item).unwrap().into_iter().map(|it| {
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
        lines.push(format!("{name} affects {}", names(db, it.affected)));
        lines.push(format!(
            "{name} has the orders {}",
            names(db, order::of_request(db, id).unwrap())
        ));
        lines.push(format!("{name}: {}", history(db, id.into())));
    }
    for (id, _) in db.all::<DirectedActivity>().unwrap() {
        describe_activity(db, id.up(), &mut lines);
    }
    for (_, asset) in db.all::<Asset>().unwrap() {
        lines.push(format!("{asset:?}"));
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
    for need in Needs::of_holder(db, id.into()).unwrap().0.into_iter().map(|line| line.need) {
        lines.push(format!("{name} needs {} {:?} {}", need.name, need.quantity, need.is_on_hand));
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

/// Those of every activity, and of the latest version of every request.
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
