//! Builds a register entry, with its parent, location and named fields, from one row.

use crate::language::phrase;
use std::collections::HashMap;

use super::names::RegisterLookup;
use crate::error::{Result, error};
use crate::exchange::merge::batch::Batch;
use crate::exchange::table::read::decode::grid::SheetRow;
use crate::exchange::table::read::mapping::columns::Columns;
use crate::exchange::table::read::prepare::fillers::is_blank_or_placeholder;
use crate::exchange::table::read::words::cells;
use crate::exchange::{ColumnRole, ImportOptions, Report};
use crate::model::arm::*;
use crate::model::entity::{Id, PossiblyEmptySet, Ref, Set};
use crate::model::text::{filled, fold, same};
use crate::model::words::{CODE, CONTAINS, FIELD_VALUE, OPERATION};
use crate::work::plant::register::Register;
use crate::work::plant::{place, tree};
use crate::work::{Planner, label};

pub struct EntryBuilder<'a, 'p, 'tx> {
    pub planner: &'a mut Planner<'p, 'tx>,
    pub register: Register,
    pub columns: &'a Columns,
    pub report: &'a mut Report,
    pub names: RegisterLookup,
    pub batch: Batch,
    /// The file's entries by [`Self::identity`], each with its line number.
    pub keys: HashMap<String, (Ref, usize)>,
    /// For each case-folded name that is duplicated, the last number appended to it.
    pub last_numbers: HashMap<String, usize>,
    /// The entries by case-folded name. The value is None if several entries share the name.
    pub named: HashMap<String, Option<Ref>>,
    /// For each remark, the lines that it applies to.
    pub remarks: HashMap<String, Vec<String>>,
    pub remarks_in_order: Vec<String>,
    /// How many locations were renamed before the merge. The merge itself sees them as unchanged.
    pub renamed: usize,
}

impl EntryBuilder<'_, '_, '_> {
    fn cell<'r>(&self, row: SheetRow<'r>, field: ColumnRole) -> &'r str {
        cells::id(self.columns.cell(row, field))
    }

    /// Reports a fault in a row and how it is handled. In a strict import, returns an error instead.
    pub fn remark(
        &mut self,
        row: SheetRow,
        fault: &str,
        outcome: &str,
        options: &ImportOptions,
    ) -> Result<()> {
        if options.is_strict {
            return Err(error!("line {line}: {fault}", line = row.line, fault).hint_for_commands(
                phrase!("correct it, or without --strict it is {outcome}", outcome),
            ));
        }
        self.note(row, format!("{fault}; {outcome}"));
        Ok(())
    }

    /// Records a remark about a row. This never stops a strict import.
    fn note(&mut self, row: SheetRow, remark: String) {
        if !self.remarks.contains_key(&remark) {
            self.remarks_in_order.push(remark.clone());
        }
        self.remarks.entry(remark).or_default().push(row.line.to_string());
    }

    /// What identifies the row's entry: the id, or else the name, or else the description.
    pub fn key(&self, row: SheetRow) -> String {
        let person = || {
            let (first, last) =
                (self.cell(row, ColumnRole::FirstName), self.cell(row, ColumnRole::LastName));
            filled(&Person::with_names(first, last).name())
        };
        let description = || {
            filled(self.cell(row, ColumnRole::Description))
                .filter(|_| self.register != Register::Locations)
        };
        let name = || filled(self.cell(row, ColumnRole::Name));
        self.id(row).or_else(person).or_else(name).or_else(description).unwrap_or_default()
    }

    pub fn id(&self, row: SheetRow) -> Option<String> {
        filled(self.cell(row, ColumnRole::Id))
            .filter(|id| self.columns.is_our_own || !is_blank_or_placeholder(id))
    }

    /// Returns a numbered id such as "Filter (2)" if the row has no id and an earlier row has the same name. For
    /// example, two filters of different makes can share a name.
    pub fn numbered_if_duplicate_name(&mut self, row: SheetRow, key: &str) -> Option<String> {
        if key.is_empty()
            || self.id(row).is_some()
            || !matches!(self.register, Register::Assets | Register::Parts)
            || !self.keys.contains_key(&fold(key))
        {
            return None;
        }
        let last = self.last_numbers.entry(fold(key)).or_insert(1);
        *last = (*last + 1..)
            .find(|number| !self.keys.contains_key(&fold(&format!("{key} ({number})"))))?;
        Some(format!("{key} ({last})"))
    }

    /// The id of a stored entry that differs from `key` only in leading zeros.
    pub fn stored_id_with_other_zeros(&mut self, key: &str) -> Result<Option<String>> {
        if !cells::is_digits(key) || !matches!(self.register, Register::Assets | Register::Parts) {
            return Ok(None);
        }
        let stored = self
            .names
            .find(self.planner, self.register, key)?
            .map(|it| label::short(self.planner.db(), it))
            .transpose()?;
        Ok(stored.filter(|id| id != key && cells::without_zeros(id) == cells::without_zeros(key)))
    }

    /// The key for detecting duplicate rows. Two locations may share a name under different parents, and two people may
    /// share a name in different organizations.
    pub fn identity(&self, row: SheetRow, key: &str) -> String {
        let within = match self.register {
            Register::Locations if self.keys.contains_key(&fold(key)) => {
                self.cell(row, ColumnRole::Parent)
            }
            Register::People => self.cell(row, ColumnRole::Organization),
            _ => "",
        };
        fold(&if within.is_empty() { key.into() } else { format!("{key}\n{within}") })
    }

    pub fn entry(&mut self, row: SheetRow, key: &str) -> Result<Ref> {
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
        self.keys.insert(self.identity(row, key), (entry, row.line.number));
        Ok(entry)
    }

    /// Adds a location. Its name identifies it, and an id given with the name is stored as its code.
    fn location(
        &mut self,
        row: SheetRow,
        key: &str,
        name: Option<String>,
        description: Option<String>,
    ) -> Result<Ref> {
        let code = self.id(row).filter(|_| name.is_some());
        let name = name.unwrap_or(key.into());
        if let Some(code) = &code {
            self.rename_location_of_code(code, &name)?;
        }
        let alternative_location_representations = PossiblyEmptySet(Vec::new());
        let entry = self
            .batch
            .add(Location { name, description, alternative_location_representations })
            .into();
        if let Some(code) = code {
            self.add_field(entry, CODE, &code)?;
        }
        Ok(entry)
    }

    /// Renames the stored location that has this code. That location may be named by its code, because an asset list
    /// gave only the code, or it may have an outdated name.
    fn rename_location_of_code(&mut self, code: &str, name: &str) -> Result<()> {
        let Some(known) =
            self.names.find(self.planner, Register::Locations, code)?.and_then(Ref::to::<Location>)
        else {
            return Ok(());
        };
        let db = self.planner.db();
        let Location { name: old_name, description, .. } = db.get(known)?;
        // A name that was entered at this site is kept, unless it is only the code.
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

    fn person(&mut self, row: SheetRow, name: &str) -> Result<Ref> {
        let first_name_first = format!(
            "{} {}",
            self.cell(row, ColumnRole::FirstName),
            self.cell(row, ColumnRole::LastName)
        );
        let known = self.names.find(self.planner, Register::People, name)?.or(self.names.find(
            self.planner,
            Register::People,
            &first_name_first,
        )?);
        let known = known.and_then(Ref::to::<PersonInOrganization>);
        if known.is_none() {
            self.names.note_same_initials(self.planner, name)?;
        }
        let known = known.map(|known| self.planner.db().get(known)).transpose()?;
        let containing_organization =
            match (filled(self.cell(row, ColumnRole::Organization)), &known) {
                (None, Some(known)) => known.containing_organization,
                (named, _) => {
                    let name = named.unwrap_or(self.planner.settings.organization.clone());
                    self.names.organization(self.planner, &name, &mut self.report.tally)?
                }
            };
        // A table has no columns for middle names and titles, so a known person keeps the stored ones.
        let person = match filled(self.cell(row, ColumnRole::LastName)) {
            _ if let Some(known) = &known => self.planner.db().get(known.concerned_person)?,
            Some(last_name) => {
                Person::with_names(self.cell(row, ColumnRole::FirstName), &last_name)
            }
            None => Person::named(name),
        };
        let concerned_person = self.batch.add(person);
        // If the list gives no role, the craft is used as the role.
        let craft = if self.columns.is_our_own { "" } else { self.cell(row, ColumnRole::Craft) };
        let role = filled(self.cell(row, ColumnRole::Role)).unwrap_or(craft.into());
        Ok(self
            .batch
            .add(PersonInOrganization { concerned_person, containing_organization, role })
            .into())
    }

    /// Finds, among the file's locations, the last one in a path such as "Pump house > Bay 2".
    fn by_path(&self, path: &str) -> Option<Ref> {
        let (above, name) =
            path.rsplit_once(['>', '›']).filter(|_| self.register == Register::Locations)?;
        let found = self.keys.get(&fold(&format!("{}\n{}", name.trim(), above.trim())));
        found.or(self.keys.get(&fold(name.trim()))).map(|(entry, _)| *entry)
    }

    /// Finds or creates a parent that has no row in the file. Only assets and locations have parents.
    fn unlisted_parent(&mut self, key: &str) -> Result<Ref> {
        let tally = &mut self.report.tally;
        if self.register == Register::Locations {
            Ok(self.names.location(self.planner, key, tally)?.into())
        } else {
            self.names.asset(self.planner, key, None, None, tally)
        }
    }

    /// Stores cells as named fields, for each column whose role (None if it has no role) passes `is_meant`.
    pub fn keep_as_fields(
        &mut self,
        entry: Ref,
        row: SheetRow,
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

    /// The role for the entry's location assignment. An entry that is already at this location keeps its role.
    fn role_of_place(&mut self, row: SheetRow, location: Id<Location>) -> Result<Option<String>> {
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
    pub fn facts(&mut self, entry: Ref, row: SheetRow) -> Result<Option<Ref>> {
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
