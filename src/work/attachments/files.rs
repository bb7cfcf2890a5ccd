//! Reading a file to attach it, and saving an attachment to disk.

use crate::language::phrase;
use std::fs::Metadata;
use std::io::{Read, Write};
use std::path::Path;

use crate::disk;
use crate::disk::whole_file::{IfExists, PendingFile};
use crate::error::{Error, Result, error};
use crate::model::arm::Attachment;
use crate::model::content::{MEGABYTE, size_in_words};
use crate::store::Db;

/// A file that is within the size limit, and ready to be attached.
pub struct NewFile {
    name: String,
    bytes: Vec<u8>,
}

impl NewFile {
    /// The size of the largest file that can be attached, in bytes.
    pub const LIMIT: u32 = 50 * MEGABYTE;

    pub fn new(name: &str, bytes: Vec<u8>) -> Result<Self> {
        if bytes.len() > Self::LIMIT as usize {
            return Err(too_large());
        }
        Ok(Self { name: name.to_owned(), bytes })
    }

    /// Reads a regular file. The attachment is named after the last component of the path.
    pub fn read(path: &Path) -> Result<Self> {
        let read = || {
            // This is checked before opening, because opening a pipe would wait for a writer.
            check_attachable(&path.metadata()?)?;
            let mut bytes = Vec::new();
            // The file may have grown since its size was checked.
            disk::open(path)?.take(u64::from(Self::LIMIT) + 1).read_to_end(&mut bytes)?;
            Self::new(&path.file_name().unwrap_or_default().to_string_lossy(), bytes)
        };
        read().map_err(|error| error.within(path.display()))
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    pub fn size(&self) -> u32 {
        self.bytes.len() as u32
    }
}

fn check_attachable(file: &Metadata) -> Result<()> {
    if file.is_dir() {
        return Err(error!("this is a folder").hint(phrase!("name a file in it")));
    }
    if !file.is_file() {
        return Err(error!("this is a device or a pipe").hint(phrase!("name a file")));
    }
    if file.len() > NewFile::LIMIT.into() {
        return Err(too_large());
    }
    Ok(())
}

fn too_large() -> Error {
    error!(
        "this file is over the limit of {limit} for an attachment",
        limit = size_in_words(NewFile::LIMIT)
    )
    .hint(phrase!("attach a smaller copy, or say in a note where it is kept"))
}

/// The bytes of an attached file, checked against their hash.
pub fn content(db: &Db, file: &Attachment) -> Result<Vec<u8>> {
    db.content(&file.sha256, file.size as usize).map_err(|error| error.within(&file.name))
}

/// Writes bytes to a path atomically.
pub fn save(bytes: &[u8], path: &Path, if_exists: IfExists) -> Result<()> {
    let write = || -> Result<()> {
        let pending = PendingFile::new(path, if_exists, None)?;
        pending.file().write_all(bytes)?;
        pending.finish()?;
        // Errors are ignored, because only NTFS drives can store the mark.
        let _ = crate::disk::mark_as_untrusted(path);
        Ok(())
    };
    write().map_err(|error| error.within(path.display()))
}
