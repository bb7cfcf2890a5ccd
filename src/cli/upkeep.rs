//! Looking after the store as a whole.

use super::{Context, output};
use crate::error::Result;

pub fn rebuild(context: &Context) -> Result<()> {
    context.open()?.store.rebuild()?;
    output::report("Rebuilt the search index");
    Ok(())
}
