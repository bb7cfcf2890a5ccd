//! Turns the rows of a table into assets, locations, people or parts for the merge.

use std::collections::HashMap;

use foldhash::HashSet;

use super::entries::EntryBuilder;
use super::names::RegisterLookup;
use super::roster::ListedWorkTerms;
use super::{TableOutcome, emptied, roster};
use crate::error::{Result, error};
use crate::exchange::merge::batch;
use crate::exchange::merge::batch::Batch;
use crate::exchange::table::read::layout::Layout;
use crate::exchange::{ColumnRole, ImportOptions, Report, merge};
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
) -> Result<TableOutcome> {
    let (grid, columns, mut outcome) = (layout.grid(), layout.columns(), TableOutcome::of(layout));
    let mut builder = EntryBuilder {
        planner,
        register,
        columns,
        report,
        names: RegisterLookup::default(),
        batch: Batch::default(),
        keys: HashMap::new(),
        named: HashMap::new(),
        remarks: HashMap::new(),
        remarks_in_order: Vec::new(),
        last_numbers: HashMap::new(),
        renamed: 0,
    };
    let listed_ids: HashSet<&str> =
        layout.table.rows().map(|row| columns.cell(row, ColumnRole::Id)).collect();
    let has_shifts =
        [ColumnRole::Shift, ColumnRole::Days].iter().any(|&role| columns.of(role).is_some());
    let mut posts: HashMap<Ref, ListedWorkTerms> = HashMap::new();
    let (mut rows, mut of_duplicates) = (Vec::new(), Vec::new());
    for row in grid.rows(columns.first_row) {
        progress.check()?;
        let mut key = builder.key(row);
        if let Some(numbered) = builder.numbered_if_duplicate_name(row, &key) {
            let fault = tr!(
                "another {noun} is named “{key}” too",
                noun = register.noun(),
                key = excerpt(&key)
            );
            builder.remark(row, &fault, tr!("given a number after its name"), options)?;
            key = numbered;
        }
        // A spreadsheet may drop or restore the leading zeros of an id.
        if let Some(stored) =
            builder.stored_id_with_other_zeros(&key)?.filter(|id| !listed_ids.contains(&**id))
        {
            key = stored;
        }
        if let Some(kept) = builder.names.merged_into(builder.planner, register, &key)? {
            of_duplicates.push((Id::new(kept.instance), row));
            outcome.rows.merged += 1;
            continue;
        }
        if builder.names.find(builder.planner, register, &key)?.is_none() {
            builder.names.note_near_match(register, &key);
        }
        let known = builder.keys.get(&builder.identity(row, &key)).copied();
        let entry = match known {
            _ if key.is_empty() => {
                let fault = tr!("the row does not say which {noun} it is", noun = register.noun());
                builder.remark(row, &fault, tr!("left out"), options)?;
                continue;
            }
            // A person has a row for each of their shifts.
            Some((entry, _)) if has_shifts => {
                outcome.rows.merged += 1;
                entry
            }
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
            outcome.count_as_stored(row, columns);
        }
        if register == Register::People
            && let Err(error) =
                posts.entry(entry).or_default().add(row, columns, builder.planner.settings, options)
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
    // Link parents in a second pass, because a parent may come after its child in the file.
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
            line = row(&cycle[0]).unwrap_or_default().line,
            names
        ));
    }
    let EntryBuilder { batch, remarks, remarks_in_order, renamed, mut names, .. } = builder;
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
    let in_store = rows.iter().map(|&(entry, row)| (merged.in_store(entry), row));
    emptied::clear(planner, in_store, columns, options, report)?;
    if register == Register::Parts {
        let parts =
            rows.into_iter().map(|(entry, row)| (Id::new(merged.in_store(entry).instance), row));
        return super::stock::save(
            planner,
            parts.collect(),
            &of_duplicates,
            columns,
            options,
            report,
        )
        .map(|()| outcome);
    }
    let mut in_order = Vec::new();
    for (entry, _) in rows {
        in_order.extend(
            posts.remove(&entry).map(|post| (Id::new(merged.in_store(entry).instance), post)),
        );
    }
    roster::save(planner, in_order, columns, options, report).map(|()| outcome)
}
