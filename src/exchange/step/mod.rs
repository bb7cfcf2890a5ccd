//! Part 21 files of AP239, in its two schemas.

mod arm;
mod catalogue;
mod finish;
mod mim;
mod reading;
mod typing;

use std::collections::BTreeMap;
use std::io::Write;

use encoding_rs::Encoding;

use super::merge::batch::Batch;
use crate::error::Result;
use crate::model::arm::Schema;
use crate::model::date::{Moment, Time};
use crate::model::text::excerpt;
use crate::part21::{Document, Header, Writer};
use crate::store::{Db, Selection};
use crate::support::progress::Progress;
use reading::Reading;

const SYSTEM: &str = concat!("wrenchdesk ", env!("CARGO_PKG_VERSION"));

pub fn write(
    db: &Db,
    selection: &Selection,
    schema: Schema,
    now: Time,
    out: impl Write,
    progress: &Progress,
) -> Result<()> {
    let header = Header {
        description: match schema {
            Schema::Arm => "Work requests and their plans, as AP239 ARM edition 2",
            Schema::Mim => "Work requests and their plans, as AP239 MIM",
        },
        name: "work requests",
        time_stamp: &Moment::Time(now).to_string(),
        system: SYSTEM,
        schema: schema.name(),
    };
    let mut writer = Writer::start(out, &header)?;
    match schema {
        Schema::Arm => arm::write(db, selection, &mut writer, progress)?,
        Schema::Mim => mim::write(db, selection, &mut writer, progress)?,
    }
    Ok(writer.finish()?)
}

/// A Part 21 file that has been read and found sound.
pub struct StepFile {
    pub batch: Batch,
    /// Such as "AP239 MIM".
    pub form: String,
    pub instances: usize,
    pub warnings: Vec<String>,
    /// How many instances of each entity lie outside what is kept.
    pub left_out: BTreeMap<String, usize>,
}

impl StepFile {
    pub fn read(
        bytes: Vec<u8>,
        encoding: Option<&'static Encoding>,
        progress: &Progress,
    ) -> Result<Self> {
        Self::go_through(bytes, encoding, progress, false)
    }

    /// Finds the same faults as `read`, but makes no batch that could be merged.
    pub fn check(
        bytes: Vec<u8>,
        encoding: Option<&'static Encoding>,
        progress: &Progress,
    ) -> Result<Self> {
        Self::go_through(bytes, encoding, progress, true)
    }

    fn go_through(
        bytes: Vec<u8>,
        encoding: Option<&'static Encoding>,
        progress: &Progress,
        is_check: bool,
    ) -> Result<Self> {
        let (document, diagnostics) = Document::read(bytes, encoding)?;
        let declared = document.schemas.first().map_or("no schema", String::as_str);
        let is_ap239 = document.schemas.iter().any(|schema| schema.starts_with("AP239"));
        let has = |entity: &str| document.entities.iter().any(|known| known == entity);
        let schema = match (has("work_request"), has("versioned_action_request")) {
            (true, _) => Some(Schema::Arm),
            (_, true) => Some(Schema::Mim),
            _ if is_ap239 && declared.contains("ARM") => Some(Schema::Arm),
            _ => is_ap239.then_some(Schema::Mim),
        };
        let catalogue = match schema {
            Some(Schema::Arm) => arm::catalogue(),
            Some(Schema::Mim) => mim::catalogue(),
            None => Default::default(),
        };
        let mut reading = Reading::new(&document, &catalogue, diagnostics, progress);
        (reading.is_guest, reading.is_check) = (!is_ap239, is_check);
        let form = match schema {
            Some(Schema::Arm) => arm::read(&mut reading)?,
            Some(Schema::Mim) => mim::read(&mut reading).map(|()| "MIM")?,
            None => "",
        };
        let form = match (is_ap239, form) {
            (true, form) => format!("AP239 {form}"),
            (false, "") => format!("{}, with no work requests", excerpt(declared)),
            (false, form) => format!("{}, read as {form}", excerpt(declared)),
        };
        finish::check(&mut reading);
        let left_out = if is_check { BTreeMap::new() } else { finish::leave_out(&mut reading) };
        let Reading { batch, diagnostics, .. } = reading;
        Ok(Self {
            batch,
            form,
            instances: document.len(),
            warnings: diagnostics.conclude(&document)?,
            left_out,
        })
    }
}

#[cfg(test)]
pub mod tests;
