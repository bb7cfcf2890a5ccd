//! Shows an attached file in the user's viewer, or offers to save the file if it cannot be shown.

use std::ffi::OsString;
use std::io;
use std::path::{Path, PathBuf};

use tempfile::TempDir;

use crate::disk::whole_file::IfExists;
use crate::error::{Error, Result, error};
use crate::language::tr;
use crate::model::content::viewable_ending;
use crate::tui::attachments::{FileToView, offer_to_save};
use crate::tui::intent::Intent;
use crate::work::attachments;

pub struct Viewer {
    /// Why no viewer can be started for this user, if none can.
    obstacle: Option<&'static str>,
    /// The folder for the temporary copies. It is made when the first file is opened, and deleted when the desk ends.
    folder: Option<TempDir>,
}

impl Viewer {
    pub fn new(environment: impl Fn(&str) -> Option<OsString>) -> Self {
        let has_any = |names: &[&str]| {
            names.iter().any(|name| environment(name).is_some_and(|value| !value.is_empty()))
        };
        let always_has_display = cfg!(any(windows, target_os = "macos"));
        let obstacle = if has_any(&["SSH_CONNECTION", "SSH_CLIENT", "SSH_TTY"]) {
            Some(tr!("the desk runs over SSH"))
        } else if !always_has_display && !has_any(&["DISPLAY", "WAYLAND_DISPLAY"]) {
            Some(tr!("there is no display"))
        } else {
            None
        };
        Self { obstacle, folder: None }
    }

    /// Writes a copy of the file, and calls `start` to open the copy. Returns what the desk is to do next.
    pub fn show(
        &mut self,
        to_view: FileToView,
        start: impl FnOnce(&Path) -> io::Result<()>,
    ) -> Intent {
        let started = self.write_copy(&to_view).and_then(|copy| {
            start(&copy).map_err(|error| Error::from(error).within(tr!("no viewer started")))
        });
        let file = to_view.file;
        match started {
            Ok(()) => Intent::Say(tr!(
                "Opened a copy of {name}; changes to it are not kept",
                name = file.name
            )),
            Err(error) => offer_to_save(
                file,
                Some(tr!("Not opened: {cause}. Save it instead.", cause = error.cause)),
            ),
        }
    }

    /// Writes a temporary copy and returns its path. No part of the path is copied from the stored file name.
    fn write_copy(&mut self, FileToView { file, bytes }: &FileToView) -> Result<PathBuf> {
        if let Some(obstacle) = self.obstacle {
            return Err(Error::from_text(obstacle));
        }
        let ending = viewable_ending(&file.name, bytes)
            .ok_or_else(|| error!("it is no known kind of document or picture"))?;
        // If the desk has been open for days, the system may have deleted the temporary folder.
        let folder = match self.folder.take().filter(|folder| folder.path().is_dir()) {
            Some(folder) => folder,
            None => private_folder()?,
        };
        let copy = self.folder.insert(folder).path().join(format!("{}.{ending}", file.sha256));
        // A viewer may still hold an earlier copy open, and then Windows would refuse to replace it.
        if crate::disk::read(&copy).ok().as_ref() != Some(bytes) {
            attachments::save(bytes, &copy, IfExists::Replace)?;
        }
        crate::disk::mark_as_untrusted(&copy)?;
        Ok(copy)
    }
}

fn private_folder() -> io::Result<TempDir> {
    let mut builder = tempfile::Builder::new();
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o700));
    builder.prefix("wrenchdesk-").tempdir()
}

/// Opens a path with the system's default program, and does not wait for that program.
///
/// On Windows, `that_detached` with the feature `shellexecute-on-windows` is the only function of the
/// `open` crate that avoids a shell.
pub fn start_viewer(path: &Path) -> io::Result<()> {
    if is_wsl::is_wsl() {
        return Err(io::Error::other(tr!("under WSL a viewer cannot be started without a shell")));
    }
    open::that_detached(path)
}
