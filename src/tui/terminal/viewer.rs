//! Shows an attached file in the user's viewer, or offers to save it where that cannot be done.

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
    /// Holds the copies. It is made when the first file is opened, and deleted when the desk ends.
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

    /// Writes a copy of the file, and has `start` open it. Returns what the desk is to do next.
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

    /// Nothing in the path of the copy comes from the stored name.
    fn write_copy(&mut self, FileToView { file, bytes }: &FileToView) -> Result<PathBuf> {
        if let Some(obstacle) = self.obstacle {
            return Err(Error::new(obstacle));
        }
        let ending = viewable_ending(&file.name, bytes)
            .ok_or_else(|| error!("it is no known kind of document or picture"))?;
        // The system may have cleared the folder away under a desk that has been open for days.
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

/// Hands a path to the program that the system has for it, and does not wait.
///
/// On Windows only this function of the crate, with its feature `shellexecute-on-windows`, avoids a shell.
pub fn start_viewer(path: &Path) -> io::Result<()> {
    if is_wsl::is_wsl() {
        return Err(io::Error::other(tr!("under WSL that would take a shell")));
    }
    open::that_detached(path)
}
