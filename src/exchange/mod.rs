//! Files in and out.

mod arm;
mod export;
mod import;
mod merge;
mod progress;
mod report;
mod table;

pub use export::{Export, export};
pub use import::{Import, ImportOptions};
pub use merge::OnConflict;
pub use progress::Progress;
pub use report::Report;
pub use table::Field;
