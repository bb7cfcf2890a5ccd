//! The work pack: one HTML file to print, with a page for each request and then a pick list for stores.

use std::collections::HashSet;
use std::fmt::{self, Display};
use std::io::Write;

use chrono::NaiveDate;

use crate::error::Result;
use crate::model::arm::WorkRequest;
use crate::model::date::Moment;
use crate::model::entity::{Id, Ref};
use crate::model::quantity::Quantity;
use crate::model::text::{count, is_unsafe, join, natural_key, or_empty, phrases};
use crate::model::totals;
use crate::model::words::AD_HOC;
use crate::support::progress::Progress;
use crate::work::activities::outline::ActivityLine;
use crate::work::activities::resource;
use crate::work::reports::sheet::{self, longs};
use crate::work::requests::details::RequestDetails;
use crate::work::{Site, label};

/// Users' text, as HTML. All of it reaches the file through this.
struct Text<T>(T);

impl<T: Display> Display for Text<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.to_string().chars().try_for_each(|c| match c {
            '&' => f.write_str("&amp;"),
            '<' => f.write_str("&lt;"),
            '>' => f.write_str("&gt;"),
            '"' => f.write_str("&quot;"),
            '\'' => f.write_str("&#39;"),
            c if is_unsafe(c) && c != '\n' => f.write_str(" "),
            c => write!(f, "{c}"),
        })
    }
}

/// Something to draw from stores: its kind and name, how much, and for which request.
type Pick = ((String, String), Option<Quantity>, String);

pub fn write(
    site: &Site,
    title: &str,
    requests: &[Id<WorkRequest>],
    out: &mut impl Write,
    progress: &Progress,
) -> Result<()> {
    writeln!(
        out,
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n<meta name=\"viewport\" content=\"width=device-width\">"
    )?;
    writeln!(
        out,
        "<title>{}</title>\n<style>\n{}</style>\n</head>\n<body>",
        Text(title),
        include_str!("../../assets/work-pack.css")
    )?;
    let (mut picks, mut picked_for) = (Vec::new(), HashSet::new());
    for &id in requests {
        let details = RequestDetails::read(site.db(), id, site.today())?;
        page(site, title, &details, out)?;
        // An order that answers two requests has its activities on both pages, and needs its parts once.
        let pending = details.activities.iter().filter(|line| line.state().is_pending());
        let pending: Vec<_> =
            pending.map(|line| line.id).filter(|&id| picked_for.insert(id)).collect();
        for line in
            details.needs.0.iter().filter(|line| {
                line.is_counted && line.activity.is_some_and(|id| pending.contains(&id))
            })
        {
            let what =
                (or_empty(line.need.kind.as_ref()), resource::need_name(site.db(), &line.need)?);
            picks.extend(
                (!line.need.is_labour())
                    .then(|| (what, line.need.quantity.clone(), details.request_id.to_string())),
            );
        }
        progress.advance(1, requests.len())?;
    }
    pick_list(&format!("{title} · {}", count(requests.len(), "request")), picks, out)?;
    Ok(writeln!(out, "</body>\n</html>")?)
}

fn day(day: NaiveDate) -> String {
    day.format("%a %-d %b %Y").to_string()
}

fn moment(moment: Moment) -> String {
    match moment {
        Moment::Day(date) => day(date),
        Moment::Time(time) => time.format("%a %-d %b, %H:%M").to_string(),
    }
}

fn page(site: &Site, title: &str, details: &RequestDetails, out: &mut impl Write) -> Result<()> {
    let request = &details.request;
    let version = (details.versions.len() > 1).then(|| format!("version {}", details.version));
    let priority = request.priority.map(|it| format!("priority {it}, {}", it.name()));
    let about = phrases([
        version,
        Some(request.purpose.clone()),
        priority,
        details.status().map(ToString::to_string),
    ]);
    writeln!(
        out,
        "<section>\n<header><h1>{}</h1><p>{}</p><small>{}</small></header>",
        Text(&details.request_id),
        Text(about),
        Text(title)
    )?;
    writeln!(
        out,
        "<p class=\"problem\">{}</p>\n<dl>",
        Text(or_empty(request.description.as_ref()))
    )?;

    let affected: Vec<Ref> = request
        .affected
        .iter()
        .copied()
        .filter(|&item| details.location.is_none_or(|place| item != place.into()))
        .collect();
    let order = if details.orders.is_empty() {
        "Not authorised".into()
    } else {
        longs(site.db(), &details.orders)?
    };
    let instructions = details
        .orders
        .iter()
        .map(|&order| site.db().get(order).map(|order| order.description))
        .collect::<Result<Vec<_>>>()?;
    let facts = [
        ("Asset", longs(site.db(), &affected)?),
        ("Place", longs(site.db(), details.location.as_slice())?),
        ("Raised", or_empty(request.raised.map(day))),
        ("Due", or_empty(request.due.map(day))),
        ("Order", phrases([Some(order)].into_iter().chain(instructions))),
        (
            "People",
            people(site, details, |item| {
                !details.activities.iter().any(|line| item == line.id.into())
            })?,
        ),
        ("Use", longs(site.db(), &request.recommended)?),
        ("Do not use", longs(site.db(), &request.avoided)?),
    ];
    let fields = request.fields.iter().map(|(name, value)| (name.as_str(), value.clone()));
    for (name, value) in facts.into_iter().chain(fields).filter(|(_, value)| !value.is_empty()) {
        writeln!(out, "<div><dt>{}</dt><dd>{}</dd></div>", Text(name), Text(value))?;
    }

    writeln!(
        out,
        "</dl>\n<h2>Steps</h2>\n<table class=\"steps\">\n<thead><tr><th>Done<th>Step<th>Needs<th>Who, where, when<th>Hours</thead>"
    )?;
    details.activities.iter().try_for_each(|line| step(site, details, line, out))?;
    // Room to write in what was not planned.
    for _ in details.activities.len().min(2)..3 {
        writeln!(out, "<tr><td><span class=\"box\"></span><td><td><td><td>")?;
    }
    writeln!(out, "</table>")?;
    let totals = details
        .needs
        .totals()
        .into_iter()
        .filter_map(|total| Some(format!("{} {}", total.of.name, total.quantity?)));
    if let Some(totals) = Some(join(totals, " · ")).filter(|totals| !totals.is_empty()) {
        writeln!(out, "<p class=\"totals\"><b>In all</b> {}</p>", Text(totals))?;
    }
    writeln!(out, "<footer>\n<h2>What was found and done</h2>\n<div class=\"notes\"></div>")?;
    writeln!(
        out,
        "<div class=\"sign\"><span>Hours worked</span><span>Date</span><span>Name</span><span>Signature</span></div>\n</footer>\n</section>"
    )?;
    Ok(())
}

fn people(site: &Site, details: &RequestDetails, is_meant: impl Fn(Ref) -> bool) -> Result<String> {
    let assigned = details
        .assigned
        .iter()
        .filter(|assigned| assigned.items.iter().any(|&item| is_meant(item)));
    let names = assigned.map(|assigned| {
        Ok(format!("{} ({})", label::short(site.db(), assigned.who)?, assigned.role))
    });
    Ok(names.collect::<Result<Vec<_>>>()?.join("\n"))
}

fn step(
    site: &Site,
    details: &RequestDetails,
    line: &ActivityLine,
    out: &mut impl Write,
) -> Result<()> {
    let step = &line.step;
    let method = step
        .method
        .map(|method| site.db().get(method))
        .transpose()?
        .filter(|method| method.name != AD_HOC);
    let mut remarks = vec![
        step.description.clone(),
        method
            .as_ref()
            .map(|it| format!("Method: {}", it.name))
            .filter(|_| method.as_ref().is_some_and(|it| it.name != step.name)),
    ];
    remarks.push(
        Some(label::shorts(site.db(), &step.after)?.join(", "))
            .filter(|after| !after.is_empty())
            .map(|after| format!("After {after}")),
    );
    remarks.push(
        Some(longs(site.db(), &step.items[2])?)
            .filter(|items| !items.is_empty())
            .map(|items| format!("Mind: {items}")),
    );
    let needs = details
        .needs
        .0
        .iter()
        .filter(|need| need.activity == Some(line.id))
        .map(|need| sheet::need(site.db(), need));
    let places = details
        .placings
        .iter()
        .filter(|(_, placing)| placing.item == line.id.into())
        .map(|(_, placing)| placing.location);
    let who = [
        people(site, details, |item| item == line.id.into())?,
        longs(site.db(), &places.collect::<Vec<_>>())?,
        phrases([
            step.start.map(moment),
            line.duration(site.db())?.map(|duration| duration.to_string()),
        ]),
    ];

    let state = line.status().filter(|_| !line.state().is_pending());
    let tick = state.map_or("<span class=\"box\"></span>".into(), |state| {
        format!("<small>{}</small>", Text(state))
    });
    write!(
        out,
        "<tr><td>{tick}<td style=\"padding-left:{}mm\"><b>{}</b>",
        2 + 5 * line.depth.min(5),
        Text(label::long(site.db(), line.id)?)
    )?;
    remarks
        .into_iter()
        .flatten()
        .try_for_each(|remark| write!(out, "<small>{}</small>", Text(remark)))?;
    write!(out, "<td><ul>")?;
    needs
        .collect::<Result<Vec<_>>>()?
        .iter()
        .try_for_each(|need| write!(out, "<li>{}", Text(need)))?;
    Ok(writeln!(
        out,
        "</ul><td>{}<td>",
        Text(join(who.iter().filter(|text| !text.is_empty()), "\n"))
    )?)
}

fn pick_list(title: &str, mut picks: Vec<Pick>, out: &mut impl Write) -> Result<()> {
    writeln!(
        out,
        "<section>\n<header><h1>Pick list</h1><p>Parts and tools for the steps still to do</p><small>{}</small></header>",
        Text(title)
    )?;
    if picks.is_empty() {
        return Ok(writeln!(out, "<p>No parts or tools are planned.</p>\n</section>")?);
    }
    writeln!(
        out,
        "<table class=\"picks\">\n<thead><tr><th>Picked<th>Kind<th>Item<th>Quantity<th>For</thead>"
    )?;
    picks.sort_by_cached_key(|((kind, name), quantity, _)| {
        (kind.clone(), natural_key(name), quantity.as_ref().map(|it| it.unit.clone()))
    });
    let unit = |pick: &Pick| pick.1.as_ref().map(|quantity| quantity.unit.clone());
    for same in picks.chunk_by(|a, b| a.0 == b.0 && unit(a) == unit(b)) {
        let ((kind, name), mut requests) =
            (&same[0].0, same.iter().map(|(.., request)| request).collect::<Vec<_>>());
        requests.dedup();
        let total = totals::add_up(same.iter().map(|(_, quantity, _)| ((), quantity.clone())))
            .pop()
            .and_then(|total| total.quantity);
        let (total, requests) = (Text(or_empty(total)), Text(join(requests, ", ")));
        writeln!(
            out,
            "<tr><td><span class=\"box\"></span><td>{}<td><b>{}</b><td>{total}<td>{requests}",
            Text(kind),
            Text(name)
        )?;
    }
    Ok(writeln!(out, "</table>\n</section>")?)
}
