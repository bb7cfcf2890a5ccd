//! Writing a file so that it appears whole or not at all.

use std::fs::File;
use std::io::{BufWriter, ErrorKind};
use std::path::{Path, PathBuf};

use super::{Progress, pack, step, table};
use crate::error::{Error, Result, error};
use crate::model::arm::Schema;
use crate::store::{Condition, Selection};
use crate::work::Site;

pub const STEP_EXTENSIONS: [&str; 3] = ["stp", "step", "p21"];

#[derive(Debug, Clone)]
pub struct Export {
    pub path: PathBuf,
    /// The requests to write, with all they refer to. None writes the whole store.
    pub only: Option<Condition>,
    pub schema: Schema,
    pub may_replace: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Format {
    Step,
    Csv,
    Xlsx,
    WorkPack,
}

impl Format {
    pub fn of(path: &Path) -> Result<Self> {
        match path.extension().unwrap_or_default().to_string_lossy().to_lowercase().as_str() {
            extension if STEP_EXTENSIONS.contains(&extension) => Ok(Self::Step),
            "csv" => Ok(Self::Csv),
            "xlsx" => Ok(Self::Xlsx),
            "html" | "htm" => Ok(Self::WorkPack),
            _ => Err(error!("the name does not say what to write")
                .hint("end it in .stp, .step, .p21, .csv, .xlsx or .html")),
        }
    }
}

impl Export {
    /// Refuses what would fail anyway, before any work is done.
    pub fn check(&self, site: &Site) -> Result<()> {
        let refuse = |error: Error| Err(error.within(self.path.display()));
        let is_store = |store: &Path| {
            store
                .canonicalize()
                .is_ok_and(|store| self.path.canonicalize().is_ok_and(|path| path == store))
        };
        if self.path.is_dir() {
            refuse(error!("this is a folder").hint("name a file in it"))
        } else if let Err(unknown) = Format::of(&self.path) {
            refuse(unknown)
        } else if site.store.path().is_some_and(is_store) {
            refuse(error!("this is the store itself"))
        } else if !folder(&self.path).is_dir() {
            refuse(error!("there is no folder {}", folder(&self.path).display()))
        } else {
            Ok(())
        }
    }
}

/// Returns the number of requests written.
pub fn export(site: &Site, export: &Export, progress: &Progress) -> Result<usize> {
    export.check(site)?;
    progress.stage("Writing");
    write_whole(&export.path, export.may_replace, |out| {
        site.at_once(|| {
            let condition = &export.only.clone().unwrap_or(Condition::EVERYTHING);
            match Format::of(&export.path)? {
                Format::Csv => table::write::csv(site, condition, out, progress)?,
                Format::Xlsx => table::write::xlsx(site, condition, out, progress)?,
                Format::WorkPack => pack::write(
                    site,
                    &format!("Work pack, {}", site.today()),
                    &site.matching(condition)?,
                    out,
                    progress,
                )?,
                Format::Step => {
                    let selection = export
                        .only
                        .as_ref()
                        .map(|only| site.selection(&site.matching(only)?))
                        .transpose()?;
                    step::write(
                        site,
                        &selection.unwrap_or(Selection::Everything),
                        export.schema,
                        site.clock.now(),
                        out,
                        progress,
                    )?;
                }
            }
            site.count(condition)
        })
    })
}

fn folder(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Writes beside `path` under another name, and renames once all of it is on the disk.
fn write_whole<T>(
    path: &Path,
    may_replace: bool,
    write: impl FnOnce(&mut BufWriter<&File>) -> Result<T>,
) -> Result<T> {
    let exists =
        || error!("this file exists").hint("choose another name, or give --force to replace it");
    let attempt = || {
        if !may_replace && path.symlink_metadata().is_ok() {
            return Err(exists());
        }
        // Made as any file is, so that it gets the usual permissions and not a temporary file's.
        let create =
            |path: &Path| File::options().read(true).write(true).create_new(true).open(path);
        let draft =
            tempfile::Builder::new().prefix(".wrenchdesk-").make_in(folder(path), create)?;
        let mut out = BufWriter::with_capacity(1 << 16, draft.as_file());
        let result = write(&mut out)?;
        out.into_inner().map_err(|failure| failure.into_error())?.sync_all()?;
        let renamed = if may_replace { draft.persist(path) } else { draft.persist_noclobber(path) };
        match renamed.map_err(|failure| failure.error) {
            Ok(_) => Ok(result),
            Err(error) if error.kind() == ErrorKind::AlreadyExists => Err(exists()),
            Err(error) => Err(error.into()),
        }
    };
    attempt().map_err(|error| error.within(path.display()))
}
