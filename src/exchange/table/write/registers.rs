//! Exports the registers, job plans, routines and readings, each as a table that can be imported again unchanged.

use foldhash::HashSet;
use itertools::Itertools;

use super::{Cell, PlainTable, headings};
use crate::error::Result;
use crate::exchange::TableKind;
use crate::exchange::table::{NEW_METER, ROLLOVER};
use crate::model::arm::{
    Asset, Location, Meter, MeterReading, Part, PersonInOrganization, PreventivePlan,
};
use crate::model::entity::{Id, Ref};
use crate::model::quantity::Quantity;
use crate::model::text::join;
use crate::model::words::{CODE, FIELD_VALUE};
use crate::store::Db;
use crate::work::activities::plan_outline::{PlanOutline, StepOutline};
use crate::work::costs::rates::RateOf;
use crate::work::plant::register::Register;
use crate::work::plant::{place, tree};
use crate::work::schedule::preventive::MeterTerms;
use crate::work::schedule::{people, preventive};
use crate::work::{Site, label, stock};

type Rows = Vec<Vec<Cell>>;

/// With `only`, a register is narrowed to those entries.
pub fn table(site: &Site, kind: TableKind, only: Option<&HashSet<Ref>>) -> Result<PlainTable> {
    let db = site.db();
    let (rows, fields) = match (kind, kind.register()) {
        (_, Some(register)) => entries(site, register, only)?,
        (TableKind::JobPlans, _) => (job_plans(db)?, Vec::new()),
        (TableKind::Routines, _) => (routines(site)?, Vec::new()),
        _ => (readings(db)?, Vec::new()),
    };
    Ok(PlainTable { name: kind.title(), headings: headings(kind, &fields), rows })
}

pub fn some_entries(site: &Site, register: Register, only: &HashSet<Ref>) -> Result<PlainTable> {
    if let Some(kind) = TableKind::of(register) {
        return table(site, kind, Some(only));
    }
    let entries = register.entries(site.db())?.into_iter().filter(|it| only.contains(&it.item));
    let headings = register.headings();
    let with_heading = |texts: [String; 3]| {
        texts
            .into_iter()
            .zip(headings)
            .filter(|(_, heading)| !heading.is_empty())
            .map(|(text, _)| text)
            .collect_vec()
    };
    let rows = entries
        .map(|it| with_heading([it.key, it.name, it.detail]).into_iter().map(Cell::from).collect());
    Ok(PlainTable {
        name: register.title(),
        headings: with_heading(headings.map(String::from)),
        rows: rows.collect(),
    })
}

fn text(text: impl ToString) -> Cell {
    Cell::text(Some(text))
}

fn yes(is_so: bool) -> Cell {
    Cell::text(is_so.then_some("yes"))
}

/// The rows of a register, and the names of the named fields whose values end each row.
fn entries(
    site: &Site,
    register: Register,
    only: Option<&HashSet<Ref>>,
) -> Result<(Rows, Vec<String>)> {
    let db = site.db();
    let mut entries = Vec::new();
    for entry in register
        .entries(db)?
        .into_iter()
        .filter(|it| only.is_none_or(|only| only.contains(&it.item)))
    {
        let mut fields = Vec::new();
        for found in db.classes(entry.item)?.into_iter().filter(|it| &*it.class.id == FIELD_VALUE) {
            let is_code = register == Register::Locations && found.role.as_deref() == Some(CODE);
            fields.extend(found.role.filter(|_| !is_code).map(|name| (name, found.class.name)));
        }
        entries.push((entry.item, fields));
    }
    let names = entries
        .iter()
        .flat_map(|(_, fields)| fields)
        .map(|(name, _)| name.clone())
        .sorted()
        .dedup()
        .collect_vec();
    let mut rows = Vec::new();
    for (item, fields) in entries {
        let value_of = |name: &String| {
            text(join(fields.iter().filter(|(it, _)| it == name).map(|(_, value)| value), "; "))
        };
        let own_rows = match register {
            Register::Assets => vec![asset(site, Id::new(item.instance))?],
            Register::Locations => vec![location(db, Id::new(item.instance))?],
            Register::Parts => vec![part(site, Id::new(item.instance))?],
            _ => person(site, Id::new(item.instance))?,
        };
        rows.extend(
            own_rows
                .into_iter()
                .map(|cells| cells.into_iter().chain(names.iter().map(value_of)).collect()),
        );
    }
    Ok((rows, names))
}

/// The item's location, if it has exactly one and that one is permanent. A table cannot express an end date.
fn own_place(site: &Site, item: impl Into<Ref>) -> Result<Cell> {
    let placings = place::placings(site.db(), item)?.into_iter().map(|(_, placing)| placing);
    let is_past = |it: &place::Placing| it.end.is_some_and(|end| end.day() < site.today());
    let only =
        placings.filter(|it| !is_past(it)).exactly_one().ok().filter(|it| {
            it.is_in_force(site.today()) && it.end.is_none() && it.description.is_none()
        });
    Ok(Cell::text(only.map(|placing| label::long(site.db(), placing.location)).transpose()?))
}

fn asset(site: &Site, asset: Id<Asset>) -> Result<Vec<Cell>> {
    let db = site.db();
    let Asset { id, name, description } = db.get(asset)?;
    let parent = tree::parent(db, asset)?.map(|parent| label::short(db, parent)).transpose()?;
    Ok(vec![
        text(id),
        text(name),
        Cell::text(description),
        Cell::text(parent),
        own_place(site, asset)?,
    ])
}

fn location(db: &Db, location: Id<Location>) -> Result<Vec<Cell>> {
    let Location { name, description, .. } = db.get(location)?;
    let parent = match tree::parent(db, location)? {
        Some(parent) => Some(place::code(db, parent)?.map_or_else(|| label::long(db, parent), Ok)?),
        None => None,
    };
    Ok(vec![
        text(name),
        Cell::text(place::code(db, location)?),
        Cell::text(parent),
        Cell::text(description),
    ])
}

fn part(site: &Site, part: Id<Part>) -> Result<Vec<Cell>> {
    let db = site.db();
    let Part { id, name, description } = db.get(part)?;
    let (item, balance) = (stock::item(db, part)?, stock::balance(db, part)?);
    Ok(vec![
        text(id),
        text(name),
        Cell::text(description),
        own_place(site, part)?,
        Cell::text(item.bin),
        Cell::amount(balance.as_ref().map(|it| it.on_hand)),
        Cell::amount(item.minimum),
        Cell::amount(balance.and_then(|it| it.price)),
        Cell::text(item.unit),
        Cell::amount(item.maximum),
        Cell::text(item.supplier),
        Cell::amount(item.lead_days.map(Into::into)),
    ])
}

/// One row for each of the person's shifts, or a single row if there are no shifts.
fn person(site: &Site, id: Id<PersonInOrganization>) -> Result<Rows> {
    let db = site.db();
    let post = db.get(id)?;
    let person = db.get(post.concerned_person)?;
    let who = [
        Cell::text(person.given_names()),
        text(person.last_name),
        text(label::short(db, post.containing_organization)?),
        text(post.role),
        own_place(site, id)?,
        text(label::shorts(db, &people::crafts(db, id)?)?.join("; ")),
    ];
    let rate = Cell::amount(RateOf::Person(id).on(db, site.today())?);
    let mut shifts = Vec::new();
    for shift in people::shifts(db, id)? {
        shifts.push([
            text(shift.hours),
            text(shift.days),
            Cell::day(shift.first_day),
            Cell::day(shift.last_day),
            rate.clone(),
            Cell::text(shift.rest.map(|rest| rest.to_string())),
        ]);
    }
    if shifts.is_empty() {
        shifts.push([Cell::Empty, Cell::Empty, Cell::Empty, Cell::Empty, rate, Cell::Empty]);
    }
    Ok(shifts.into_iter().map(|shift| who.iter().cloned().chain(shift).collect()).collect())
}

fn job_plans(db: &Db) -> Result<Rows> {
    let mut rows = Vec::new();
    for entry in Register::Methods.entries(db)? {
        let PlanOutline { whole, steps, safety } =
            PlanOutline::read(db, Id::new(entry.item.instance))?;
        let first_row = rows.len();
        if steps.is_empty() || whole != StepOutline::default() {
            rows.extend(step_rows(db, &entry.key, None, &whole)?);
        }
        for (place, step) in steps.iter().enumerate() {
            rows.extend(step_rows(db, &entry.key, Some(place), step)?);
        }
        rows[first_row].extend(safety.map(Cell::text));
    }
    Ok(rows)
}

/// The rows of one step: as many as its longest list of crafts, parts, tools, permits or checks needs. Steps are
/// numbered by tens, which leaves room to insert more.
fn step_rows(db: &Db, plan: &str, place: Option<usize>, step: &StepOutline) -> Result<Rows> {
    let number = |place: &usize| (place + 1) * 10;
    let need = |need: Option<(Ref, &Option<Quantity>)>| -> Result<[Cell; 2]> {
        let Some((item, quantity)) = need else { return Ok([Cell::Empty, Cell::Empty]) };
        Ok([
            text(label::short(db, item)?),
            Cell::text(quantity.as_ref().map(|it| format!("{} {}", it.amount, it.unit))),
        ])
    };
    let mut rows = Vec::new();
    let counts = [
        step.labour.len(),
        step.parts.len(),
        step.tools.len(),
        step.permits.len(),
        step.checks.len(),
    ];
    for at in 0..counts.into_iter().fold(1, usize::max) {
        let on_first = |cell| if at == 0 { cell } else { Cell::Empty };
        let mut cells = vec![
            text(plan),
            Cell::text(place.as_ref().map(number)),
            text(&step.name),
            on_first(Cell::text(step.details.as_ref())),
            on_first(Cell::text(
                step.duration.as_ref().map(|it| format!("{} {}", it.amount, it.unit)),
            )),
        ];
        cells.extend(need(step.labour.get(at).map(|(craft, hours)| ((*craft).into(), hours)))?);
        cells.extend(need(step.parts.get(at).map(|(part, quantity)| ((*part).into(), quantity)))?);
        let links = [
            text(join(step.after.iter().map(number), "; ")),
            Cell::text(step.parent.as_ref().map(number)),
            yes(step.needs_stop),
        ];
        cells.extend(links.map(on_first));
        cells.extend([
            Cell::text(step.tools.get(at).map(|&tool| label::short(db, tool)).transpose()?),
            Cell::text(step.permits.get(at)),
        ]);
        let check = step.checks.get(at);
        // For a check with no limits, the kind of answer is written in the same cell as the name.
        let name = check.map(|it| {
            if it.limits().is_empty() {
                crate::language::in_english(|| it.line())
            } else {
                it.name.clone()
            }
        });
        cells.extend([Cell::text(name), Cell::text(check.and_then(|it| it.unit.as_ref()))]);
        cells.extend(
            [check.and_then(|it| it.minimum), check.and_then(|it| it.maximum)].map(Cell::amount),
        );
        rows.push(cells);
    }
    Ok(rows)
}

fn routines(site: &Site) -> Result<Rows> {
    let db = site.db();
    let mut marks = preventive::marks(db, &site.settings, site.today())?;
    let mut rows = Vec::new();
    for (id, plan) in db.all::<PreventivePlan>()? {
        let MeterTerms { last_service, lead } = marks.remove(&id).unwrap_or_default();
        rows.push(vec![
            text(plan.id),
            text(plan.description),
            text(label::short(db, plan.asset)?),
            text(plan.every),
            Cell::day(Some(plan.first_due)),
            Cell::text(plan.job_plan.map(|it| label::short(db, it)).transpose()?),
            Cell::text(plan.priority),
            text(if plan.is_floating { "yes" } else { "no" }),
            text(plan.lead_days),
            Cell::day(plan.last_day),
            Cell::day(plan.paused_on),
            yes(plan.is_statutory == Some(true)),
            text(join(last_service.unwrap_or_default(), "; ")),
            text(join(lead.unwrap_or_default(), "; ")),
            Cell::text(plan.details),
        ]);
    }
    Ok(rows)
}

fn readings(db: &Db) -> Result<Rows> {
    let mut meters = Vec::new();
    for (id, meter) in db.all::<Meter>()? {
        meters.push((label::short(db, meter.asset)?, meter.unit, id));
    }
    meters.sort_by(|a, b| (&a.0, a.1).cmp(&(&b.0, b.1)));
    let mut rows = Vec::new();
    for (asset, unit, meter) in meters {
        let readings =
            db.referring(MeterReading::meter, meter)?.into_iter().map(|(_, reading)| reading);
        for reading in readings.sorted_by_key(|reading| reading.at) {
            let details = reading
                .new_meter_from
                .map(|_| NEW_METER)
                .or(reading.rolled_over_at.map(|_| ROLLOVER));
            rows.push(vec![
                text(&asset),
                Cell::Moment(reading.moment()),
                Cell::amount(Some(reading.value)),
                text(unit.name()),
                text(join(details.into_iter().chain(reading.note.as_deref()), "\n")),
            ]);
        }
    }
    Ok(rows)
}
