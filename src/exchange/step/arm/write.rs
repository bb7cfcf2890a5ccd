//! Writes the store as ARM edition 2. An instance keeps its number, so nothing need be remembered.

use std::io::Write;

use crate::error::Result;
use crate::exchange::step::stored::{each_instance, number};
use crate::part21::Writer;
use crate::store::{Db, Selection};
use crate::support::progress::Progress;

pub fn write(
    db: &Db,
    selection: &Selection,
    writer: &mut Writer<impl Write>,
    progress: &Progress,
) -> Result<()> {
    each_instance(db, selection, progress, |instance| {
        let entity = instance.subtype().unwrap_or(instance.id.kind).definition().name;
        Ok(writer.instance(number(instance.id), entity, &instance.parameters())?)
    })
}
