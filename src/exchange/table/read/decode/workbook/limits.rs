//! Refuses a workbook that is small as a file and immense once it is unpacked.

use crate::language::phrase;
use std::io;
use std::io::{Cursor, Read};

use zip::ZipArchive;

use crate::error::{Result, error};
use crate::support::progress::Progress;

const MIB: u64 = 1 << 20;
/// Any workbook may grow to this size.
const ALWAYS_ALLOWED: u64 = 64 * MIB;
/// No workbook may grow beyond this size.
const NEVER_EXCEEDED: u64 = 2048 * MIB;
/// The largest allowed ratio of unpacked size to file size. Only long runs of the same bytes compress better.
const MOST_GROWTH: u64 = 200;

/// How many more bytes a workbook may grow by.
pub struct Allowance {
    whole: u64,
    left: u64,
}

impl Allowance {
    pub fn for_file(bytes: &[u8]) -> Self {
        let whole = (bytes.len() as u64 * MOST_GROWTH).clamp(ALWAYS_ALLOWED, NEVER_EXCEEDED);
        Self { whole, left: whole }
    }

    pub fn spend(&mut self, bytes: u64) -> Result<()> {
        self.left = self.left.checked_sub(bytes).ok_or_else(|| {
            error!(
                "the workbook unpacks to more than {most} MiB, the most for a file of its size",
                most = self.whole / MIB
            )
            .hint(phrase!("save the sheet as CSV"))
        })?;
        Ok(())
    }
}

/// Unpacks every part and throws it away, because the sizes that a zip file states may be missing or false. A file that
/// is damaged or is not a zip file is left for the workbook reader to report. `look_at` is called with each unpacked
/// chunk.
pub fn check_unpacked_size(
    bytes: &[u8],
    progress: &Progress,
    mut look_at: impl FnMut(&[u8]),
) -> Result<()> {
    let Ok(mut archive) = ZipArchive::new(Cursor::new(bytes)) else { return Ok(()) };
    let mut allowance = Allowance::for_file(bytes);
    for index in 0..archive.len() {
        let Ok(mut part) = archive.by_index(index) else { continue };
        let mut piece = Vec::new();
        while let Ok(count @ 1..) = io::copy(&mut part.by_ref().take(MIB), &mut piece) {
            look_at(&piece);
            piece.clear();
            allowance.spend(count)?;
            progress.check()?;
        }
    }
    Ok(())
}
