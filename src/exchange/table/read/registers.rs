//! Turns the rows of a table into assets, locations, people or parts for the merge.

use std::collections::HashMap;

use super::columns::{ColumnRole, Columns};
use super::fillers::{is_row_of_totals, is_section, says_nothing};
use super::grid::{Grid, Row};
use super::names::Names;
use super::roster::{self, Post};
use super::{cells, conventions};
use crate::error::{Result, error};
use crate::exchange::merge::batch::{self, Batch};
use crate::exchange::merge::{self, OnConflict};
use crate::exchange::{ImportOptions, Report};
use crate::model::arm::*;
use crate::model::entity::{AnySet, Id, Ref, Set};
use crate::model::graph;
use crate::model::text::{excerpt, few, filled, fold, join, same};
use crate::model::words::{CODE, CONTAINS, FIELD_VALUE, OPERATION};
use crate::support::progress::Progress;
use crate::work::Planner;
use crate::work::plant::register::Register;
use crate::work::plant::{place, tree};

pub fn merge(
    planner: &mut Planner,
    register: Register,
    grid: &Grid,
    columns: &Columns,
    options: &ImportOptions,
    report: &mut Report,
    progress: &Progress,
) -> Result<()> {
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
    let order = conventions::date_order(
        grid,
        columns,
        options.date_order,
        builder.planner.settings.date_order,
    )?;
    let has_shifts =
        [ColumnRole::Shift, ColumnRole::Days].iter().any(|&role| columns.of(role).is_some());
    let mut posts: HashMap<Ref, Post> = HashMap::new();
    let mut rows = Vec::new();
    for row in grid.rows(columns.first_row) {
        progress.check()?;
        // A row that is only the word, with no sums beside it, may be a part or a place of that name.
        if row.cells().filter(|cell| !cell.is_empty()).count() > 1 && is_row_of_totals(row) {
            builder.report.notes.push(format!("line {}: a row of totals; left out", row.line));
            continue;
        }
        if !columns.is_our_own && is_section(row, columns.names.len()) {
            builder.remark(
                row,
                "the heading of a section",
                "left out",
                &ImportOptions::default(),
            )?;
            continue;
        }
        let is_wide = columns.names.len() >= 6
            && columns.of(ColumnRole::Name).is_some()
            && !columns.is_our_own;
        if is_wide && row.width() == 1 && builder.id(row).is_some() {
            builder.remark(
                row,
                "a blank line with only its number",
                "left out",
                &ImportOptions::default(),
            )?;
            continue;
        }
        let mut key = builder.key(row);
        if let Some(numbered) = builder.numbered_if_namesake(row, &key) {
            let fault = format!("another {} is named “{}” too", register.noun(), excerpt(&key));
            builder.remark(row, &fault, "given a number after its name", options)?;
            key = numbered;
        }
        if builder.has_lost_its_zeros(&key)? {
            let fault = "the id is one that is here with zeros before it, which a spreadsheet may have dropped";
            builder.remark(
                row,
                fault,
                &format!("entered as another {}", register.noun()),
                options,
            )?;
        }
        let known = builder.keys.get(&builder.identity(row, &key)).copied();
        let entry = match known {
            _ if key.is_empty() => {
                let fault = format!("the row does not say which {} it is", register.noun());
                builder.remark(row, &fault, "left out", options)?;
                continue;
            }
            // A person has a row for each of their shifts.
            Some((entry, _)) if has_shifts => entry,
            Some((_, first)) => {
                builder.remark(
                    row,
                    &format!("“{}” is on line {first} too", excerpt(&key)),
                    "left out",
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
                "kept as fields, and not put on the roster",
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
            "line {}: the parents make a cycle: {names}",
            row(&cycle[0]).map_or(0, |row| row.line)
        ));
    }
    let Builder { batch, remarks, remarks_in_order, renamed, mut names, .. } = builder;
    for remark in remarks_in_order {
        report.notes.push(format!("line {}: {remark}", few(&remarks[&remark])));
    }
    report.notes.extend(names.notes());
    if columns.of(ColumnRole::Shift).is_some() && columns.of(ColumnRole::Days).is_none() {
        report.notes.push(format!(
            "no column gives the working days, so they are {}",
            planner.settings.usual_shift().days
        ));
    }
    let merged = merge::merge(
        planner,
        &batch,
        options.on_conflict.unwrap_or(OnConflict::Keep),
        &mut report.tally,
        progress,
    )?;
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

struct Builder<'a, 'p, 'tx> {
    planner: &'a mut Planner<'p, 'tx>,
    register: Register,
    columns: &'a Columns,
    report: &'a mut Report,
    names: Names,
    batch: Batch,
    /// The entries of the file by their identities, each with its line.
    keys: HashMap<String, (Ref, usize)>,
    /// The entries by their folded names. A name that several have stands for none.
    named: HashMap<String, Option<Ref>>,
    /// The lines of each remark.
    remarks: HashMap<String, Vec<usize>>,
    remarks_in_order: Vec<String>,
    /// So many locations have been given their names ahead of the merge, which then finds them unchanged.
    renamed: usize,
}

impl Builder<'_, '_, '_> {
    fn cell<'r>(&self, row: Row<'r>, field: ColumnRole) -> &'r str {
        self.columns.of(field).map_or("", |column| cells::id(row.cell(column)))
    }

    /// Reports a fault of a row and what comes of it, or refuses the file if the import is strict.
    fn remark(
        &mut self,
        row: Row,
        fault: &str,
        outcome: &str,
        options: &ImportOptions,
    ) -> Result<()> {
        if options.is_strict {
            return Err(error!("line {}: {fault}", row.line)
                .hint_for_commands(format!("correct it, or without --strict it is {outcome}")));
        }
        let remark = format!("{fault}; {outcome}");
        if !self.remarks.contains_key(&remark) {
            self.remarks_in_order.push(remark.clone());
        }
        self.remarks.entry(remark).or_default().push(row.line);
        Ok(())
    }

    /// The id, or else the name.
    fn key(&self, row: Row) -> String {
        let person = || {
            filled(&format!(
                "{} {}",
                self.cell(row, ColumnRole::FirstName),
                self.cell(row, ColumnRole::LastName)
            ))
        };
        let description = || {
            filled(self.cell(row, ColumnRole::Description))
                .filter(|_| self.register != Register::Locations)
        };
        let name = || filled(self.cell(row, ColumnRole::Name));
        self.id(row).or_else(person).or_else(name).or_else(description).unwrap_or_default()
    }

    fn id(&self, row: Row) -> Option<String> {
        filled(self.cell(row, ColumnRole::Id))
            .filter(|id| self.columns.is_our_own || !says_nothing(id))
    }

    /// In a list without ids, two filters of different makes have one name. The later gets an id such as "Filter (2)".
    fn numbered_if_namesake(&self, row: Row, key: &str) -> Option<String> {
        if key.is_empty()
            || self.id(row).is_some()
            || !matches!(self.register, Register::Assets | Register::Parts)
            || !self.keys.contains_key(&fold(key))
        {
            return None;
        }
        (2..)
            .map(|number| format!("{key} ({number})"))
            .find(|numbered| !self.keys.contains_key(&fold(numbered)))
    }

    fn has_lost_its_zeros(&mut self, key: &str) -> Result<bool> {
        const LONGEST_ID: usize = 18;
        if key.is_empty()
            || !key.bytes().all(|byte| byte.is_ascii_digit())
            || self.names.find(self.planner, self.register, key)?.is_some()
        {
            return Ok(false);
        }
        for width in key.len() + 1..=LONGEST_ID {
            if self.names.find(self.planner, self.register, &format!("{key:0>width$}"))?.is_some() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Two places may have one name under different parents, and two people in different organizations.
    fn identity(&self, row: Row, key: &str) -> String {
        let within = match self.register {
            Register::Locations if self.keys.contains_key(&fold(key)) => {
                self.cell(row, ColumnRole::Parent)
            }
            Register::People => self.cell(row, ColumnRole::Organization),
            _ => "",
        };
        fold(&if within.is_empty() { key.into() } else { format!("{key}\n{within}") })
    }

    fn entry(&mut self, row: Row, key: &str) -> Result<Ref> {
        let mut name = filled(self.cell(row, ColumnRole::Name)).filter(|name| name != key);
        let mut description = filled(self.cell(row, ColumnRole::Description));
        // In most lists the "description" of a machine or a part is its name.
        if name.is_none() && self.register != Register::Locations && !self.columns.is_our_own {
            name = description.take();
        }
        let entry: Ref = match self.register {
            Register::Assets => self
                .batch
                .add(Asset { id: key.into(), name: name.unwrap_or(key.into()), description })
                .into(),
            Register::Parts => self
                .batch
                .add(Part { id: key.into(), name: name.unwrap_or(key.into()), description })
                .into(),
            Register::People => self.person(row, key)?,
            _ => self.location(row, key, name, description)?,
        };
        if let Some(name) = filled(self.cell(row, ColumnRole::Name))
            .or(filled(self.cell(row, ColumnRole::Description)))
        {
            self.named.entry(fold(&name)).and_modify(|named| *named = None).or_insert(Some(entry));
        }
        self.keys.insert(self.identity(row, key), (entry, row.line));
        Ok(entry)
    }

    /// A location is known by its name. An id beside the name is kept as its code.
    fn location(
        &mut self,
        row: Row,
        key: &str,
        name: Option<String>,
        description: Option<String>,
    ) -> Result<Ref> {
        let code = self.id(row).filter(|_| name.is_some());
        let name = name.unwrap_or(key.into());
        if let Some(code) = &code {
            self.rename_location_of_code(code, &name)?;
        }
        let alternative_location_representations = AnySet(Vec::new());
        let entry = self
            .batch
            .add(Location { name, description, alternative_location_representations })
            .into();
        if let Some(code) = code {
            self.add_field(entry, CODE, &code)?;
        }
        Ok(entry)
    }

    /// A location may be here under its code, as a list of assets gave it, or under a name that has since changed.
    fn rename_location_of_code(&mut self, code: &str, name: &str) -> Result<()> {
        let Some(known) =
            self.names.find(self.planner, Register::Locations, code)?.and_then(Ref::to::<Location>)
        else {
            return Ok(());
        };
        let db = self.planner.db();
        let Location { name: old_name, description, .. } = db.get(known)?;
        // A name that was given here stays, unless it is only the code.
        if old_name == name
            || (!same(&old_name, code) && db.is_edited(known.into(), &[Kind::Location])?)
        {
            return Ok(());
        }
        self.renamed += 1;
        let parent = tree::parent(db, known)?.and_then(Ref::to);
        self.planner.put_location(Some(known), name.into(), description, parent).map(drop)
    }

    fn add_field(&mut self, entry: Ref, name: &str, value: &str) -> Result<()> {
        let assigned_class =
            self.batch.add(Class { id: FIELD_VALUE.into(), ..Class::named(value) });
        self.batch.add(ClassificationAssignment {
            assigned_class,
            items: Set(vec![entry.try_into()?]),
            role: Some(name.into()),
        });
        Ok(())
    }

    fn person(&mut self, row: Row, name: &str) -> Result<Ref> {
        let known = self
            .names
            .find(self.planner, Register::People, name)?
            .and_then(Ref::to::<PersonInOrganization>);
        let known = known.map(|known| self.planner.db().get(known)).transpose()?;
        let containing_organization =
            match (filled(self.cell(row, ColumnRole::Organization)), &known) {
                (None, Some(known)) => known.containing_organization,
                (named, _) => {
                    let name = named.unwrap_or(self.planner.settings.organization.clone());
                    self.names.organization(self.planner, &name, &mut self.report.tally)?
                }
            };
        // A table has no place for middle names and titles, so those of a known person stay.
        let person = match filled(self.cell(row, ColumnRole::LastName)) {
            _ if self.columns.is_our_own
                && let Some(known) = &known =>
            {
                self.planner.db().get(known.concerned_person)?
            }
            Some(last_name) => Person {
                last_name,
                first_name: filled(self.cell(row, ColumnRole::FirstName)),
                ..Person::named("")
            },
            None => Person::named(name),
        };
        let concerned_person = self.batch.add(person);
        // Where a list gives no role, the craft is the best word for it.
        let craft = if self.columns.is_our_own { "" } else { self.cell(row, ColumnRole::Craft) };
        let role = filled(self.cell(row, ColumnRole::Role)).unwrap_or(craft.into());
        Ok(self
            .batch
            .add(PersonInOrganization { concerned_person, containing_organization, role })
            .into())
    }

    /// The location of the file at the end of a path such as "Pump house > Bay 2".
    fn by_path(&self, path: &str) -> Option<Ref> {
        let (above, name) =
            path.rsplit_once(['>', '›']).filter(|_| self.register == Register::Locations)?;
        let found = self.keys.get(&fold(&format!("{}\n{}", name.trim(), above.trim())));
        found.or(self.keys.get(&fold(name.trim()))).map(|(entry, _)| *entry)
    }

    /// A parent that has no row of its own in the file. Only assets and locations have parents.
    fn unlisted_parent(&mut self, key: &str) -> Result<Ref> {
        let tally = &mut self.report.tally;
        if self.register == Register::Locations {
            Ok(self.names.location(self.planner, key, tally)?.into())
        } else {
            self.names.asset(self.planner, key, None, None, tally)
        }
    }

    /// Keeps as named fields the cells of those columns whose role, or lack of one, is meant.
    fn keep_as_fields(
        &mut self,
        entry: Ref,
        row: Row,
        is_meant: impl Fn(Option<ColumnRole>) -> bool,
    ) -> Result<()> {
        for (column, cell) in row.cells().enumerate() {
            if cell.is_empty() || !is_meant(self.columns.fields[column]) {
                continue;
            }
            self.add_field(entry, &self.columns.names[column], cell)?;
        }
        Ok(())
    }

    /// An entry that is at that place already stays there in the role that it has.
    fn role_of_place(&mut self, row: Row, location: Id<Location>) -> Result<Option<String>> {
        if let Some(known) = self.names.find(self.planner, self.register, &self.key(row))? {
            let placings = place::placings(self.planner.db(), known)?;
            if let Some((_, placing)) = placings.into_iter().find(|(_, it)| it.location == location)
            {
                return Ok(placing.role);
            }
        }
        Ok(Some(if self.register == Register::Parts { "storage" } else { OPERATION }.into()))
    }

    /// Adds the parent, the location and the other columns of a row. Returns the parent.
    fn facts(&mut self, entry: Ref, row: Row) -> Result<Option<Ref>> {
        self.keep_as_fields(entry, row, |role| role.is_none())?;
        if let Some(place) = filled(self.cell(row, ColumnRole::Location)) {
            let location_for_assignment =
                self.names.location(self.planner, &place, &mut self.report.tally)?;
            let role = self.role_of_place(row, location_for_assignment)?;
            self.batch.add(LocationAssignment {
                description: None,
                role,
                entity_for_location: entry.try_into()?,
                location_for_assignment,
            });
        }
        let Some(key) = filled(self.cell(row, ColumnRole::Parent)) else { return Ok(None) };
        let by_key = self.keys.get(&fold(&key)).map(|(parent, _)| *parent);
        let by_name = self.named.get(&fold(&key)).copied().flatten();
        let parent = match self.by_path(&key).or(by_key).or(by_name) {
            Some(parent) => parent,
            None => self.unlisted_parent(&key)?,
        };
        // Some programs mark the top of the tree by making it its own parent.
        if parent == entry {
            return Ok(None);
        }
        let (name, description) = (CONTAINS.to_owned(), None);
        match parent.to::<Location>().zip(entry.to()) {
            Some((relating, related)) => {
                self.batch.add(LocationRelationship { name, description, relating, related });
            }
            None => {
                let (relating_product, related_product) = (parent.try_into()?, entry.try_into()?);
                self.batch.add(ProductRelationship {
                    relation_type: name,
                    description,
                    relating_product,
                    related_product,
                });
            }
        }
        Ok(Some(parent))
    }
}
