//! Turns the rows of a table into assets, locations, people or parts for the merge.

use std::collections::HashMap;

use super::columns::ColumnRole;
use super::conventions;
use super::entries::Builder;
use super::fillers::{is_row_of_totals, is_section};
use super::layout::Layout;
use super::names::Names;
use super::roster::{self, Post};
use crate::error::{Result, error};
use crate::exchange::merge;
use crate::exchange::merge::batch::{self, Batch};
use crate::exchange::{ImportOptions, Report};
use crate::language::tr;
use crate::model::arm::*;
use crate::model::entity::{Id, Ref};
use crate::model::graph;
use crate::model::text::{excerpt, few, join};
use crate::support::progress::Progress;
use crate::work::Planner;
use crate::work::plant::register::Register;

pub fn merge(
    planner: &mut Planner,
    register: Register,
    layout: &Layout,
    options: &ImportOptions,
    report: &mut Report,
    progress: &Progress,
) -> Result<()> {
    let (grid, columns) = (layout.grid(), &layout.columns);
    let mut builder = Builder {
        planner,
        register,
        columns,
        report,
        names: Names::default(),
        batch: Batch::default(),
        keys: HashMap::new(),
        named: HashMap::new(),
        remarks: HashMap::new(),
        remarks_in_order: Vec::new(),
        renamed: 0,
    };
    let order = conventions::date_order(grid, columns, options, builder.planner.settings)?;
    let has_shifts =
        [ColumnRole::Shift, ColumnRole::Days].iter().any(|&role| columns.of(role).is_some());
    let is_wide =
        columns.names.len() >= 6 && columns.of(ColumnRole::Name).is_some() && !columns.is_our_own;
    let mut posts: HashMap<Ref, Post> = HashMap::new();
    let mut rows = Vec::new();
    for row in grid.rows(columns.first_row) {
        progress.check()?;
        // A row that is only the word, with no sums beside it, may be a part or a place of that name.
        if row.width() > 1 && is_row_of_totals(row) {
            builder
                .report
                .notes
                .push(tr!("line {line}: a row of totals; left out", line = row.line));
            continue;
        }
        if !columns.is_our_own && is_section(row, columns.names.len()) {
            builder.note(row, tr!("the heading of a section; left out").into());
            continue;
        }

        if is_wide && row.width() == 1 && builder.id(row).is_some() {
            builder.note(row, tr!("a blank line with only its number; left out").into());
            continue;
        }
        let mut key = builder.key(row);
        if let Some(numbered) = builder.numbered_if_namesake(row, &key) {
            let fault = tr!(
                "another {noun} is named “{key}” too",
                noun = register.noun(),
                key = excerpt(&key)
            );
            builder.remark(row, &fault, tr!("given a number after its name"), options)?;
            key = numbered;
        }
        if builder.has_lost_its_zeros(&key)? {
            let fault = tr!("the id is one that is here with zeros before it, which a \
                             spreadsheet may have dropped");
            builder.remark(
                row,
                fault,
                &tr!("entered as another {noun}", noun = register.noun()),
                options,
            )?;
        }
        let known = builder.keys.get(&builder.identity(row, &key)).copied();
        let entry = match known {
            _ if key.is_empty() => {
                let fault = tr!("the row does not say which {noun} it is", noun = register.noun());
                builder.remark(row, &fault, tr!("left out"), options)?;
                continue;
            }
            // A person has a row for each of their shifts.
            Some((entry, _)) if has_shifts => entry,
            Some((_, first)) => {
                builder.remark(
                    row,
                    &tr!("“{key}” is on line {first} too", key = excerpt(&key), first),
                    tr!("left out"),
                    options,
                )?;
                continue;
            }
            None => builder.entry(row, &key)?,
        };
        if known.is_none() {
            rows.push((entry, row));
        }
        if register == Register::People
            && let Err(error) =
                posts.entry(entry).or_default().add(row, columns, builder.planner.settings, order)
        {
            builder.remark(
                row,
                &error.to_string(),
                tr!("kept as fields, and not put on the roster"),
                options,
            )?;
            builder.keep_as_fields(entry, row, |role| {
                role.is_some_and(|role| roster::ROLES.contains(&role))
            })?;
        }
    }
    // A parent may stand further down the file than its child.
    let mut links = Vec::new();
    for &(entry, row) in &rows {
        if let Some(parent) = builder.facts(entry, row)?
            && let (Some(parent), Some(child)) = (batch::index(parent), batch::index(entry))
        {
            links.push((parent, child));
        }
    }
    if let Some(cycle) = graph::find_cycle(&links) {
        let row = |node: &usize| {
            rows.iter().find(|(entry, _)| batch::index(*entry) == Some(*node)).map(|(_, row)| *row)
        };
        let names = join(cycle.iter().take(12).filter_map(row).map(|row| builder.key(row)), " › ");
        return Err(error!(
            "line {line}: the parents make a cycle: {names}",
            line = row(&cycle[0]).map_or(0, |row| row.line),
            names
        ));
    }
    let Builder { batch, remarks, remarks_in_order, renamed, mut names, .. } = builder;
    for remark in remarks_in_order {
        report.notes.push(tr!("line {line}: {remark}", line = few(&remarks[&remark]), remark));
    }
    report.notes.extend(names.notes());
    if columns.of(ColumnRole::Shift).is_some() && columns.of(ColumnRole::Days).is_none() {
        report.notes.push(tr!(
            "no column gives the working days, so they are {days}",
            days = planner.settings.usual_shift().days
        ));
    }
    let merged = merge::merge(planner, &batch, &options.choices, &mut report.tally, progress)?;
    for _ in 0..renamed {
        report.tally.count_as_updated(Kind::Location);
    }
    if register == Register::Parts {
        let parts =
            rows.into_iter().map(|(entry, row)| (Id::new(merged.in_store(entry).instance), row));
        return super::stock::save(planner, parts.collect(), grid, columns, options, report);
    }
    let mut in_order = Vec::new();
    for (entry, _) in rows {
        in_order.extend(
            posts.remove(&entry).map(|post| (Id::new(merged.in_store(entry).instance), post)),
        );
    }
    roster::save(planner, in_order, columns, options, report)
}
