//! Reads and writes Part 21 (STEP) files of AP239 in its two schemas: the ARM, whose entities are those of the store,
//! and MIM, which uses the generic entities of STEP.

mod arm;
mod bookings;
mod catalogue;
mod fields;
mod fill;
mod mim;
mod outcomes;
mod parameters;
mod provenance;
mod prune;
mod reading;
mod rules;
mod stored;
mod time_units;
mod typing;
mod unread;
mod versions;
mod writing;

use std::collections::BTreeMap;
use std::io::Write;

use encoding_rs::Encoding;

use super::merge::batch::Batch;
use super::merge::partner::Provenance;
use crate::error::Result;
use crate::language::tr;
use crate::model::arm::{Kind, Schema};
use crate::model::date::Moment;
use crate::model::entity::Ref;
use crate::model::text::excerpt;
use crate::part21::{Document, Header, Writer};
use crate::store::Selection;
use crate::support::progress::Progress;
use crate::work::{Site, stock};
use arm::Dialect;
use catalogue::EntityCatalogue;
use reading::ReadState;
use unread::Unread;
use writing::StepOutput;

const SYSTEM: &str = concat!("wrenchdesk ", env!("CARGO_PKG_VERSION"));

/// Writes the selection as a Part 21 file. Returns the instances that have a string longer than Part 21 allows. Such
/// strings are written in full.
pub fn write(
    site: &Site,
    selection: &Selection,
    schema: Schema,
    out: impl Write,
    progress: &Progress,
) -> Result<Vec<Ref>> {
    let db = site.db();
    let content = match schema {
        Schema::Arm => "Work requests and their plans, as AP239 ARM edition 2",
        Schema::Mim => "Work requests and their plans, as AP239 MIM",
    };
    let header = Header {
        description: &[content, &provenance::header_line(db)?, provenance::HAS_ORIGINS],
        name: "work requests",
        time_stamp: &Moment::Time(site.clock.now()).to_string(),
        system: SYSTEM,
        schema: schema.name(),
    };
    let mut out = StepOutput::new(db, selection, schema, Writer::start(out, &header)?)?;
    if schema == Schema::Mim {
        out.start_mim()?;
    }
    let mut own_work = provenance::OwnWork::new(db)?;
    let (mut overlong, mut bookings) = (Vec::new(), bookings::BookingWriter::default());
    stored::each_instance(db, selection, progress, |instance| {
        match instance.entity() {
            Some(booking) => bookings.write(&mut out, booking)?,
            None if instance.id.kind.is_written_as_others() => outcomes::write(&mut out, instance)?,
            // This site's reservations came back in a partner's file. Today's are written below instead.
            None if own_work.is_old_reservation(instance) => {}
            None => out.write_instance(instance)?,
        }
        if instance.id.kind == Kind::Unit {
            bookings.note_unit(instance);
        }
        own_work.note(instance);
        if out.writer.take_overlong() {
            overlong.push(instance.id);
        }
        Ok(())
    })?;
    let reserved = stock::reserved_for_partners(site, |it| selection.has(it))?;
    own_work.write(&mut out, &site.settings.organization, &reserved)?;
    out.writer.finish()?;
    Ok(overlong)
}

/// A Part 21 file that has been read without errors.
pub struct StepFile {
    pub batch: Batch,
    pub provenance: Provenance,
    /// The detected format of the file, such as "AP239 MIM".
    pub form: String,
    pub instances: usize,
    pub warnings: Vec<String>,
    /// The number of instances of each entity, and of values of each attribute, that are not imported.
    pub left_out: BTreeMap<String, usize>,
}

#[derive(PartialEq)]
enum Goal {
    Import,
    CheckOnly,
}

impl StepFile {
    pub fn read(
        bytes: Vec<u8>,
        encoding: Option<&'static Encoding>,
        progress: &Progress,
    ) -> Result<Self> {
        Self::read_for(Goal::Import, bytes, encoding, progress)
    }

    /// Finds the same faults as `read`, but makes no batch that could be merged.
    pub fn check(
        bytes: Vec<u8>,
        encoding: Option<&'static Encoding>,
        progress: &Progress,
    ) -> Result<Self> {
        Self::read_for(Goal::CheckOnly, bytes, encoding, progress)
    }

    fn read_for(
        goal: Goal,
        bytes: Vec<u8>,
        encoding: Option<&'static Encoding>,
        progress: &Progress,
    ) -> Result<Self> {
        let (document, diagnostics) = Document::read(bytes, encoding)?;
        let schema = schema_to_read_as(&document);
        let catalogue = match schema {
            Some(Schema::Arm) => arm::catalogue(),
            Some(Schema::Mim) => mim::catalogue(),
            None => EntityCatalogue::default(),
        };
        let unread = Unread::new(document.len());
        let mut reading = ReadState::new(&document, &catalogue, &unread, diagnostics, progress);
        reading.is_other_schema = !is_ap239(&document);
        reading.is_check_only = goal == Goal::CheckOnly;
        let outcomes = outcomes::take(&mut reading);
        let read_as = match schema {
            Some(Schema::Arm) => Some(match arm::read(&mut reading)? {
                Dialect::Edition1 => tr!("ARM edition 1"),
                Dialect::Edition2 => "ARM",
                Dialect::Dex => tr!("ARM, in the DEX manner"),
            }),
            Some(Schema::Mim) => {
                mim::read(&mut reading)?;
                Some("MIM")
            }
            None => None,
        };
        rules::check(&mut reading);
        let mut left_out = BTreeMap::new();
        if goal == Goal::Import {
            outcomes.add_to_batch(&mut reading);
            fields::add_to_batch(&mut reading);
            versions::add_assets_of_versions(&mut reading);
            time_units::reconcile(&mut reading);
            prune::leave_out_unreached(&mut reading);
            left_out = unread::count_left_out(&reading);
            bookings::read(&mut reading.batch);
        }
        Ok(Self {
            batch: reading.batch,
            provenance: reading.provenance,
            form: describe_form(&document, read_as),
            instances: document.len(),
            warnings: reading.diagnostics.conclude(&document)?,
            left_out,
        })
    }
}

fn is_ap239(document: &Document) -> bool {
    document.schemas.iter().any(|schema| schema.starts_with("AP239"))
}

fn declared_schema(document: &Document) -> &str {
    document.schemas.first().map_or(tr!("no schema"), String::as_str)
}

/// Chooses the schema from the entity that the file uses for requests. The header decides only if the file has no
/// requests. Returns None for a file that has no requests and is not AP239.
fn schema_to_read_as(document: &Document) -> Option<Schema> {
    let has_entity = |name: &str| document.entities.iter().any(|entity| entity == name);
    if has_entity("work_request") {
        Some(Schema::Arm)
    } else if has_entity("versioned_action_request") {
        Some(Schema::Mim)
    } else if !is_ap239(document) {
        None
    } else if declared_schema(document).contains("ARM") {
        Some(Schema::Arm)
    } else {
        Some(Schema::Mim)
    }
}

fn describe_form(document: &Document, read_as: Option<&str>) -> String {
    let declared = excerpt(declared_schema(document));
    match read_as {
        Some(form) if is_ap239(document) => format!("AP239 {form}"),
        Some(form) => tr!("{declared}, read as {form}", declared, form),
        None => tr!("{declared}, with no work requests", declared),
    }
}

#[cfg(test)]
pub mod tests;
