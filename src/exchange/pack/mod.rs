//! The work pack: one HTML file to print, with the schedule, a page for each request, and a pick list for stores.

mod attachments;
mod schedule;

pub use schedule::Schedule;

use std::collections::HashSet;
use std::fmt::{self, Display};
use std::io::Write;

use chrono::NaiveDate;
use itertools::Itertools;

use crate::error::Result;
use crate::language::{self, Language, Written, tr};
use crate::model::amount;
use crate::model::arm::{Activity, WorkRequest};
use crate::model::date::Moment;
use crate::model::entity::{Id, Ref};
use crate::model::quantity::Quantity;
use crate::model::text::{is_unsafe, join, natural_key, or_empty, phrases};
use crate::model::totals;
use crate::model::words::AD_HOC;
use crate::support::progress::Progress;
use crate::work::activities::outline::ActivityLine;
use crate::work::activities::resource;
use crate::work::reports::sheet::{self, longs};
use crate::work::requests::details::RequestDetails;
use crate::work::{Site, label, stock};

/// Displays a text escaped for HTML. Everything that a user typed reaches the file through this.
struct Escaped<T>(T);

impl<T: Display> Display for Escaped<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for c in self.0.to_string().chars() {
            match c {
                '&' => f.write_str("&amp;")?,
                '<' => f.write_str("&lt;")?,
                '>' => f.write_str("&gt;")?,
                '"' => f.write_str("&quot;")?,
                '\'' => f.write_str("&#39;")?,
                c if is_unsafe(c) && c != '\n' => f.write_str(" ")?,
                c => write!(f, "{c}")?,
            }
        }
        Ok(())
    }
}

/// A part or a tool that is to be drawn from stores for a request.
struct PickListItem {
    bin: Option<String>,
    kind: String,
    name: String,
    quantity: Option<Quantity>,
    request_id: String,
}

pub fn write(
    site: &Site,
    title: &str,
    schedule: Option<Schedule>,
    requests: &[Id<WorkRequest>],
    out: &mut impl Write,
    progress: &Progress,
) -> Result<()> {
    writeln!(
        out,
        "<!DOCTYPE html>\n<html lang=\"{}\">\n<head>\n<meta charset=\"utf-8\">\n<meta name=\"viewport\" content=\"width=device-width\">",
        Language::spoken().code().replace('_', "-")
    )?;
    writeln!(
        out,
        "<title>{}</title>\n<style>\n{}</style>\n</head>\n<body>",
        Escaped(title),
        include_str!("../../../assets/work-pack.css")
    )?;
    let mut items = Vec::new();
    let mut listed_activities = HashSet::new();
    if let Some(schedule) = schedule {
        schedule::page(title, schedule, out)?;
        // Whoever prints a part of the week draws only what that part needs.
        if schedule.selection.is_partial() {
            listed_activities.extend(schedule.board.rows().map(|(_, item)| item.id));
            for (_, item) in schedule.rows {
                listed_activities.remove(&item.id);
            }
        }
    }
    let mut files = attachments::FilePrinter::default();
    for &id in requests {
        let details = RequestDetails::read(site.db(), id, site.today())?;
        page(site, title, &details, &mut files, out)?;
        items.extend(items_to_pick(site, &details, &mut listed_activities)?);
        progress.advance(1, requests.len())?;
    }
    pick_list(
        &format!("{title} · {}", tr!("{n} request" | "{n} requests", n = requests.len())),
        items,
        out,
    )?;
    Ok(writeln!(out, "</body>\n</html>")?)
}

/// The parts and tools for the pending activities of a request. An order that answers two requests has
/// its activities on both pages but needs its parts once, so activities that are `listed` are skipped.
fn items_to_pick(
    site: &Site,
    details: &RequestDetails,
    listed: &mut HashSet<Id<Activity>>,
) -> Result<Vec<PickListItem>> {
    let mut pending = Vec::new();
    for line in &details.activities {
        if line.state().is_pending() && listed.insert(line.id) {
            pending.push(line.id);
        }
    }
    let (db, supply) = (site.db(), site.supply()?);
    let mut items = Vec::new();
    for line in details.needs.0.iter().filter(|line| !line.need.is_labour()) {
        let Some(activity) = line.activity.filter(|it| pending.contains(it)) else { continue };
        // The storeroom knows which of several alternatives this job has, and what it has drawn already.
        let held = supply.provision(activity, line.id).map(|provision| provision.held);
        let mut quantity = line.need.quantity.clone();
        if let Some((held, quantity)) =
            held.zip(quantity.as_mut()).filter(|(held, _)| !held.issued.is_zero())
        {
            quantity.amount = amount::approximate(held.wanted);
        }
        let is_drawn = held.is_some_and(|held| !held.issued.is_zero() && held.wanted.is_zero());
        if is_drawn || !held.map_or(line.is_counted, |held| held.is_drawn_on()) {
            continue;
        }
        let part = held.and_then(|held| held.part).or(line.need.part());
        items.push(PickListItem {
            bin: part.map(|part| stock::item(db, part)).transpose()?.and_then(|item| item.bin),
            kind: or_empty(line.need.kind.as_deref().map(language::word)),
            name: match part.filter(|_| line.need.part().is_none()) {
                Some(provider) => label::long(db, provider)?,
                None => resource::need_name(db, &line.need)?,
            },
            quantity,
            request_id: details.request_id.to_string(),
        });
    }
    Ok(items)
}

fn begin_table(class: &str, headings: &[&str], out: &mut impl Write) -> Result<()> {
    let headings = join(headings.iter().map(Escaped), "<th>");
    Ok(writeln!(out, "<table class=\"{class}\">\n<thead><tr><th>{headings}</thead>")?)
}

fn day(day: NaiveDate) -> String {
    day.written("%a %-d %b %Y").to_string()
}

fn moment(moment: Moment) -> String {
    match moment {
        Moment::Day(date) => day(date),
        Moment::Time(time) => time.written("%a %-d %b, %H:%M").to_string(),
    }
}

fn page(
    site: &Site,
    title: &str,
    details: &RequestDetails,
    files: &mut attachments::FilePrinter,
    out: &mut impl Write,
) -> Result<()> {
    heading(title, details, out)?;
    facts(site, details, out)?;
    steps(site, details, out)?;
    files.write(site.db(), details, out)?;
    writeln!(
        out,
        "<footer>\n<h2>{}</h2>\n<div class=\"notes\"></div>",
        Escaped(tr!("What was found and done"))
    )?;
    let blanks = [tr!("Hours worked"), tr!("Date"), tr!("of a person" => "Name"), tr!("Signature")];
    let blanks = join(blanks.map(|blank| format!("<span>{}</span>", Escaped(blank))), "");
    writeln!(out, "<div class=\"sign\">{blanks}</div>\n</footer>\n</section>")?;
    Ok(())
}

fn heading(title: &str, details: &RequestDetails, out: &mut impl Write) -> Result<()> {
    let request = &details.request;
    let version =
        (details.versions.len() > 1).then(|| tr!("version {version}", version = details.version));
    let priority = request.priority.map(|priority| {
        tr!("priority {priority}, {word}", priority, word = language::word(priority.name()))
    });
    let about = phrases([
        version,
        Some(language::word(&request.purpose).into()),
        priority,
        details.status().map(|status| status.shown().into()),
    ]);
    writeln!(
        out,
        "<section>\n<header><h1>{}</h1><p>{}</p><small>{}</small></header>",
        Escaped(&details.request_id),
        Escaped(about),
        Escaped(title)
    )?;
    writeln!(out, "<p class=\"problem\">{}</p>", Escaped(or_empty(request.description.as_ref())))?;
    Ok(())
}

fn facts(site: &Site, details: &RequestDetails, out: &mut impl Write) -> Result<()> {
    let request = &details.request;

    let affected: Vec<Ref> = request
        .affected
        .iter()
        .copied()
        .filter(|&item| details.location.is_none_or(|place| item != place.into()))
        .collect();
    let order = if details.orders.is_empty() {
        tr!("Not authorised").into()
    } else {
        longs(site.db(), &details.orders)?
    };
    let mut order_phrases = vec![Some(order)];
    for &order in &details.orders {
        order_phrases.push(site.db().get(order)?.description);
    }
    let is_not_activity = |item: Ref| !details.activities.iter().any(|line| item == line.id.into());
    let facts = [
        (tr!("Asset"), longs(site.db(), &affected)?),
        (tr!("Place"), longs(site.db(), details.location.as_slice())?),
        (tr!("Raised"), or_empty(request.raised.map(day))),
        (tr!("Due"), or_empty(request.due.map(day))),
        (tr!("Order"), phrases(order_phrases)),
        (tr!("People"), people(site, details, is_not_activity)?),
        (tr!("Use"), longs(site.db(), &request.recommended)?),
        (tr!("Do not use"), longs(site.db(), &request.avoided)?),
        (
            tr!("Also"),
            sheet::as_text(sheet::other_facts(site.db(), &details.other_facts(site.db())?)?),
        ),
    ];
    let fields = request.fields.iter().map(|(name, value)| (name.as_str(), value.clone()));
    writeln!(out, "<dl>")?;
    for (name, value) in facts.into_iter().chain(fields).filter(|(_, value)| !value.is_empty()) {
        writeln!(out, "<div><dt>{}</dt><dd>{}</dd></div>", Escaped(name), Escaped(value))?;
    }

    Ok(writeln!(out, "</dl>")?)
}

fn steps(site: &Site, details: &RequestDetails, out: &mut impl Write) -> Result<()> {
    writeln!(out, "<h2>{}</h2>", Escaped(tr!("Steps")))?;
    begin_table(
        "steps",
        &[tr!("Done"), tr!("Step"), tr!("Needs"), tr!("Who, where, when"), tr!("Hours")],
        out,
    )?;
    for line in &details.activities {
        step(site, details, line, out)?;
    }
    // Blank rows leave room to write in what was not planned.
    for _ in details.activities.len().min(2)..3 {
        writeln!(out, "<tr><td><span class=\"box\"></span><td><td><td><td>")?;
    }
    writeln!(out, "</table>")?;
    let totals = details
        .needs
        .totals()
        .into_iter()
        .filter_map(|total| Some(format!("{} {}", total.of.name, total.quantity?.shown())));
    let totals = join(totals, " · ");
    if !totals.is_empty() {
        writeln!(
            out,
            "<p class=\"totals\"><b>{}</b> {}</p>",
            Escaped(tr!("In all")),
            Escaped(totals)
        )?;
    }
    Ok(())
}

/// Who is assigned to the items that `is_meant` accepts, one to a line.
fn people(site: &Site, details: &RequestDetails, is_meant: impl Fn(Ref) -> bool) -> Result<String> {
    let mut lines = Vec::new();
    for assigned in &details.assigned {
        if assigned.items.iter().any(|&item| is_meant(item)) {
            lines.push(format!(
                "{} ({})",
                label::short(site.db(), assigned.who)?,
                language::word(&assigned.role)
            ));
        }
    }
    Ok(lines.join("\n"))
}

/// The lines in small print under the name of a step.
fn step_remarks(site: &Site, line: &ActivityLine) -> Result<Vec<String>> {
    let step = &line.step;
    let mut remarks = Vec::from_iter(step.description.clone());
    if let Some(method) = step.method {
        let name = site.db().get(method)?.name;
        if name != AD_HOC && name != step.name {
            remarks.push(tr!("Job plan: {name}", name));
        }
    }
    if line.step.needs_stop {
        remarks.push(tr!("The asset must be stopped").into());
    }
    let predecessors = label::shorts(site.db(), &step.after)?.join(", ");
    if !predecessors.is_empty() {
        remarks.push(tr!("After {predecessors}", predecessors));
    }
    let [_inputs, _outputs, constraints] = &step.items;
    let constraints = longs(site.db(), constraints)?;
    if !constraints.is_empty() {
        remarks.push(tr!("Mind: {constraints}", constraints));
    }
    Ok(remarks)
}

fn step(
    site: &Site,
    details: &RequestDetails,
    line: &ActivityLine,
    out: &mut impl Write,
) -> Result<()> {
    let places = details
        .placings
        .iter()
        .filter(|(_, placing)| placing.item == line.id.into())
        .map(|(_, placing)| placing.location);
    let who_where_when = [
        people(site, details, |item| item == line.id.into())?,
        longs(site.db(), &places.collect::<Vec<_>>())?,
        phrases([
            line.step.start.map(moment),
            line.duration(site.db())?.map(|duration| duration.shown().to_string()),
        ]),
    ];

    let tick = match line.status() {
        Some(status) if !line.state().is_pending() => {
            format!("<small>{}</small>", Escaped(status.shown()))
        }
        _ => "<span class=\"box\"></span>".into(),
    };
    write!(
        out,
        "<tr><td>{tick}<td style=\"padding-left:{}mm\"><b>{}</b>",
        2 + 5 * line.depth.min(5),
        Escaped(label::long(site.db(), line.id)?)
    )?;
    for remark in step_remarks(site, line)? {
        write!(out, "<small>{}</small>", Escaped(remark))?;
    }
    write!(out, "<td><ul>")?;
    for need in &details.needs.0 {
        if need.activity == Some(line.id) {
            write!(out, "<li>{}", Escaped(sheet::need(site.db(), need)?))?;
        }
    }
    Ok(writeln!(
        out,
        "</ul><td>{}<td>",
        Escaped(join(who_where_when.iter().filter(|text| !text.is_empty()), "\n"))
    )?)
}

fn pick_list(title: &str, mut items: Vec<PickListItem>, out: &mut impl Write) -> Result<()> {
    writeln!(
        out,
        "<section>\n<header><h1>{}</h1><p>{}</p><small>{}</small></header>",
        Escaped(tr!("Pick list")),
        Escaped(tr!("Parts and tools for the steps still to do")),
        Escaped(title)
    )?;
    if items.is_empty() {
        return Ok(writeln!(
            out,
            "<p>{}</p>\n</section>",
            Escaped(tr!("No parts or tools are planned."))
        )?);
    }
    let has_bins = items.iter().any(|item| item.bin.is_some());
    let mut headings = vec![tr!("Picked"), tr!("Kind"), tr!("Item"), tr!("Quantity"), tr!("For")];
    if has_bins {
        headings.insert(1, tr!("Bin"));
    }
    begin_table("picks", &headings, out)?;
    let unit = |item: &PickListItem| item.quantity.as_ref().map(|quantity| quantity.unit.clone());
    items.sort_by_cached_key(|item| {
        let bin = (item.bin.is_none(), item.bin.as_deref().map(natural_key));
        (bin, item.kind.clone(), natural_key(&item.name), unit(item))
    });
    for alike in items.chunk_by(|a, b| a.kind == b.kind && a.name == b.name && unit(a) == unit(b)) {
        let PickListItem { bin, kind, name, .. } = &alike[0];
        let bin = if has_bins {
            format!("<td><b>{}</b>", Escaped(or_empty(bin.as_ref())))
        } else {
            String::new()
        };
        let total = totals::add_up(alike.iter().map(|item| ((), item.quantity.clone()))).pop();
        let total = Escaped(or_empty(total.and_then(|total| Some(total.quantity?.shown()))));
        let requests = Escaped(alike.iter().map(|item| &item.request_id).dedup().join(", "));
        writeln!(
            out,
            "<tr><td><span class=\"box\"></span>{bin}<td>{}<td><b>{}</b><td>{total}<td>{requests}",
            Escaped(kind),
            Escaped(name)
        )?;
    }
    Ok(writeln!(out, "</table>\n</section>")?)
}
