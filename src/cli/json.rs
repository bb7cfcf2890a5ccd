//! The JSON that scripts rely on. Keys may be added, but never removed. It holds no database row numbers, and lists
//! that have no order of their own are sorted, so two stores with the same facts print the same JSON.

use rust_decimal::Decimal;
use serde_json::{Map, Value, json};

use crate::error::Result;
use crate::model::arm::{Location, Status, WorkOrder, WorkRequest};
use crate::model::date::Moment;
use crate::model::entity::{Id, Ref};
use crate::model::text::natural_key;
use crate::store::{Db, RequestRow, StatusEntry};
use crate::work::activities::activity::ITEM_ROLES;
use crate::work::activities::done;
use crate::work::activities::needs::NeedLine;
use crate::work::activities::outline::ActivityLine;
use crate::work::activities::resource::NeedSource;
use crate::work::activities::{checks, follow_up, permits};
use crate::work::costs::{Cost, RequestCost};
use crate::work::plant::place;
use crate::work::requests::column_values::ColumnValue;
use crate::work::requests::details::RequestDetails;
use crate::work::requests::findings;
use crate::work::requests::note::{self, Note};
use crate::work::requests::order;
use crate::work::requests::request::{self, Request};
use crate::work::{Site, label};
use crate::work::{failures, safety};

/// Makes the object that `list` prints for a request.
pub fn listed(site: &Site, row: &RequestRow) -> Result<Value> {
    let request = request::read(site.db(), row.id)?;
    let location = place::of_request(
        site.db(),
        &request.affected,
        site.day_of_work(row.status.as_ref(), row.since.or(row.raised)),
    )?;
    summary(site.db(), row.id, &request, row.status.as_ref(), location)
}

/// Converts a decimal to a JSON number with the same digits.
pub fn exact(number: Decimal) -> Value {
    number.normalize().to_string().parse().unwrap_or_default()
}

pub fn cost(cost: &Cost) -> Value {
    Value::Object(
        cost.lines().into_iter().map(|(name, amount)| (name.into(), exact(amount))).collect(),
    )
}

pub fn column_value(value: Option<&ColumnValue>) -> Value {
    match value {
        Some(ColumnValue::Number(number) | ColumnValue::Money(number)) => exact(*number),
        other => text(other).into(),
    }
}

/// Makes the keys that `list` and `show` both print for a request.
fn summary(
    db: &Db,
    id: Id<WorkRequest>,
    request: &Request,
    status: Option<&Status>,
    location: Option<Id<Location>>,
) -> Result<Value> {
    let mut fields = Map::new();
    let mut named: Vec<_> = request.fields.iter().collect();
    named.sort();
    for (name, value) in named {
        let value = match fields.get(name).and_then(Value::as_str) {
            Some(earlier) => format!("{earlier}; {value}"),
            None => value.clone(),
        };
        fields.insert(name.clone(), value.into());
    }
    Ok(json!({
        "id": request.id,
        "version": db.get(id)?.version_id,
        "description": request.description,
        "purpose": request.purpose,
        "status": status,
        "priority": request.priority,
        "raised": text(request.raised),
        "due": text(request.due),
        "assets": names(db, &request.assets())?,
        "location": name(db, location)?,
        "fields": fields,
    }))
}

/// Makes the object that `show` prints for a request.
pub fn shown(site: &Site, details: &RequestDetails) -> Result<Value> {
    let db = site.db();
    let costs = RequestCost::read(db, details, site.today())?;
    let request = &details.request;
    let totals = details.needs.totals().into_iter().map(|total| {
        let (quantity, unit) = total.quantity.map(|it| (it.amount, it.unit)).unzip();
        json!({"name": total.of.name, "kind": total.of.kind, "quantity": quantity, "unit": unit})
    });
    let mut shown =
        summary(db, details.id, request, details.status(), details.place_of_work(site)?)?;
    shown["warranty"] = crate::model::text::filled(&site.warranty_of(details)?).into();
    let rest = json!({
        "id_owner": details.id_owner,
        "given_id": details.given_id,
        "not_before": text(request.not_before),
        "readiness": details.readiness(db, &site.settings, &*site.supply()?)?.to_string(),
        "cost": cost(&costs.spent),
        "estimate": cost(&costs.estimate),
        "affected": names(db, &request.affected)?,
        "recommended_methods": names(db, &request.recommended)?,
        "non_recommended_methods": names(db, &request.avoided)?,
        "versions": details.versions.iter().map(|(_, request)| version(request)).collect::<Value>(),
        "history": history(db, &details.history)?,
        "notes": notes(db, &details.notes)?,
        "attachments": super::attachments::as_json(db, details.id.into())?,
        "orders": details.orders.iter().map(|&id| order(db, id)).collect::<Result<Value>>()?,
        "activities": details.activities.iter().map(|line| activity(db, line)).collect::<Result<Value>>()?,
        "resources": details.needs.lines().iter().map(|line| resource(db, line)).collect::<Result<Value>>()?,
        "totals": totals.collect::<Value>(),
        "assignments": assignments(db, details)?,
        "locations": locations(db, details)?,
        "other_facts": other_facts(db, details)?,
        "checks": checks(db, details)?,
        "follow_ups": follow_up::of_request(db, details.id)?.into_iter().map(|(id, _)| label::short(db, id)).collect::<Result<Value>>()?,
        "follows_up": name(db, follow_up::origin(db, details.id)?)?,
        "failure": failure(site, details.id)?,
        "permits": permits(db, details)?,
        "safety": safety::for_request(db, details)?.iter().map(|it| json!({"topic": it.topic.shown().to_lowercase(), "text": it.text, "from": it.source})).collect::<Value>(),
        "findings": findings::of(db, &site.settings, details.id)?.into_iter().map(|it| it.text).collect::<Value>(),
    });
    if let (Value::Object(shown), Value::Object(rest)) = (&mut shown, rest) {
        shown.extend(rest);
    }
    Ok(shown)
}

fn checks(db: &Db, details: &RequestDetails) -> Result<Value> {
    let mut objects = Vec::new();
    for (_, check) in checks::of_work(db, details.id.into())? {
        objects.push(json!({
            "activity": label::short(db, check.holder)?,
            "name": check.name,
            "kind": check.answer.word(),
            "value": check.measured().map_or(json!(check.result), exact),
            "unit": check.unit,
            "min": check.minimum.map(exact),
            "max": check.maximum.map(exact),
            "passed": check.outcome().passed(),
        }));
    }
    Ok(objects.into())
}

fn failure(site: &Site, request: Id<WorkRequest>) -> Result<Value> {
    let Some(failure) = failures::of(site.db(), request)? else { return Ok(Value::Null) };
    let up = failures::up_time(site.db(), &site.settings, site.clock, &failure)?;
    Ok(json!({
        "down": text(failure.down.map(Moment::Time)),
        "up": text(up.map(Moment::Time)),
        "hours_down": failure.hours_down.map(exact),
        "problem": failure.problem,
        "cause": failure.cause,
        "remedy": failure.remedy,
    }))
}

fn permits(db: &Db, details: &RequestDetails) -> Result<Value> {
    let mut objects = Vec::new();
    for permit in permits::of_work(db, details.id.into())? {
        let issued = permit.issued.as_ref().map(|(_, it)| it);
        objects.push(json!({
            "activity": label::short(db, permit.activity)?,
            "name": permit.name,
            "issued": text(issued.map(|it| Moment::Time(it.issued))),
            "by": issued.map(|it| label::short(db, it.issuer)).transpose()?,
            "begun_without": permit.was_missing,
        }));
    }
    Ok(objects.into())
}

fn version(request: &WorkRequest) -> Value {
    json!({
        "version": request.version_id,
        "description": request.description,
        "purpose": request.purpose,
    })
}

fn order(db: &Db, id: Id<WorkOrder>) -> Result<Value> {
    let order = order::read(db, id)?;
    Ok(json!({
        "name": order.name,
        "description": order.description,
        "requests": names(db, &order.requests)?,
    }))
}

fn assignments(db: &Db, details: &RequestDetails) -> Result<Vec<Value>> {
    let mut assignments = Vec::new();
    for assigned in &details.assigned {
        for &item in &assigned.items {
            assignments.push(json!({
                "item": label::short(db, item)?,
                "role": assigned.role,
                "who": label::short(db, assigned.who)?,
            }));
        }
    }
    Ok(sorted(assignments))
}

fn locations(db: &Db, details: &RequestDetails) -> Result<Vec<Value>> {
    let mut locations = Vec::new();
    for (_, placing) in &details.placings {
        locations.push(json!({
            "item": label::short(db, placing.item)?,
            "role": placing.role,
            "location": label::short(db, placing.location)?,
            "description": placing.description,
            "start": text(placing.start.map(Moment::day)),
            "end": text(placing.end.map(Moment::day)),
            "starts_at": text(placing.start),
            "ends_at": text(placing.end),
        }));
    }
    Ok(sorted(locations))
}

fn other_facts(db: &Db, details: &RequestDetails) -> Result<Vec<Value>> {
    let mut facts = Vec::new();
    for fact in details.other_facts(db)? {
        facts.push(json!({
            "item": fact.subject_in_words(db)?,
            "role": fact.word,
            "value": fact.value,
            "description": fact.description,
        }));
    }
    Ok(sorted(facts))
}

fn history(db: &Db, entries: &[StatusEntry]) -> Result<Value> {
    let entry = |it: &StatusEntry| {
        Ok(json!({"status": it.status, "at": text(it.at), "by": name(db, it.by)?, "note": it.note}))
    };
    entries.iter().map(entry).collect()
}

fn notes(db: &Db, notes: &[Note]) -> Result<Value> {
    let note = |it: &Note| Ok(json!({"at": text(it.at), "by": name(db, it.by)?, "text": it.text}));
    notes.iter().map(note).collect()
}

fn activity(db: &Db, line: &ActivityLine) -> Result<Value> {
    let step = &line.step;
    let items =
        ITEM_ROLES.into_iter().zip(&step.items).map(|(role, items)| Ok((role, names(db, items)?)));
    Ok(json!({
        "id": step.id,
        "name": step.name,
        "description": step.description,
        "method": name(db, step.method)?,
        "status": line.status(),
        "order": name(db, step.order)?,
        "after": names(db, &step.after)?,
        "parent": name(db, step.parent)?,
        "not_before": text(step.not_before),
        "needs_stop": step.needs_stop,
        "planned_start": text(step.start),
        "planned_end": text(step.end),
        "duration": line.duration(db)?.map(|it| json!({"quantity": it.amount, "unit": it.unit})),
        "done": done::read(db, line.id)?.map(|actual| work_done(db, actual)).transpose()?,
        "items": items.collect::<Result<Value>>()?,
        "history": history(db, &line.history)?,
        "notes": notes(db, &note::on(db, line.id)?)?,
    }))
}

fn work_done(db: &Db, actual: done::WorkDoneRecord) -> Result<Value> {
    let mut used = Vec::new();
    for done::Used { name, quantity, part } in actual.used {
        let (amount, unit) = quantity.map(|quantity| (quantity.amount, quantity.unit)).unzip();
        used.push(
            json!({"name": name, "quantity": amount, "unit": unit, "part": self::name(db, part)?}),
        );
    }
    Ok(json!({"at": text(actual.at), "used": used}))
}

fn resource(db: &Db, line: &NeedLine) -> Result<Value> {
    let need = &line.need;
    let (by, item, requirements) = match &need.source {
        NeedSource::Catalogue(item) => ("resource item", Some(Ref::from(*item)), Vec::new()),
        NeedSource::Exact(item) => ("reference", Some(*item), Vec::new()),
        NeedSource::Meets(versions) => ("requirement", None, names(db, versions)?),
    };
    let mut links = Vec::new();
    for (_, link) in &line.links {
        links.push(json!({
            "relation": link.name,
            "to": label::short(db, link.relating)?,
            "description": link.description,
            "classes": names(db, &link.classes)?,
        }));
    }
    let through_method =
        Some(need.holder).filter(|&holder| Some(holder) != line.activity.map(Ref::from));
    Ok(json!({
        "activity": name(db, line.activity)?,
        "name": need.name,
        "by": by,
        "quantity": need.quantity.as_ref().map(|quantity| quantity.amount),
        "unit": need.quantity.as_ref().map(|quantity| &quantity.unit),
        "kind": need.kind,
        "item": name(db, item)?,
        "requirements": requirements,
        "description": need.description,
        "method": name(db, through_method)?,
        "classes": names(db, &need.classes)?,
        "assignment_classes": names(db, &need.handling)?,
        "links": sorted(links),
        "on_hand": need.is_provided(),
        "reserved_by": need.reserved_by,
        "counted": line.is_counted,
    }))
}

fn text(value: Option<impl ToString>) -> Option<String> {
    value.map(|value| value.to_string())
}

fn name(db: &Db, item: Option<impl Into<Ref>>) -> Result<Option<String>> {
    item.map(|item| label::short(db, item)).transpose()
}

fn names(db: &Db, items: &[impl Into<Ref> + Copy]) -> Result<Vec<String>> {
    let mut names = label::shorts(db, items)?;
    names.sort_by_cached_key(|name| natural_key(name));
    Ok(names)
}

fn sorted(mut values: Vec<Value>) -> Vec<Value> {
    values.sort_by_cached_key(|value| natural_key(&value.to_string()));
    values
}
