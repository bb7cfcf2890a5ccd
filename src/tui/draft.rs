//! Keeps what is typed in a form in a draft file beside the store, so that it survives a killed process or a lost
//! connection. A running desk holds a lock on its draft, so an unlocked draft was left by a desk that has ended.
//!
//! A failure to write a draft is ignored: the form goes on working without a draft.

use std::fs::{self, File};
use std::io::{self, Seek, Write};
use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::forms::FormKind;
use super::widgets::form::Typed;
use crate::disk::{folder, refuse_store_file};
use crate::work::Site;

/// The content of a draft file. Later releases must be able to read it, so no serialized name may change.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct SavedDraft {
    #[serde(rename = "errand")]
    pub form_kind: FormKind,
    pub typed: Vec<Typed>,
    /// The journal's last entry when the form was opened. Drafts written by the first release do not have it.
    #[serde(default)]
    pub opened_after: Option<i64>,
}

#[derive(Default)]
pub struct DraftKeeper(Option<DraftFile>);

struct DraftFile {
    path: PathBuf,
    file: File,
    draft: Option<SavedDraft>,
}

impl DraftFile {
    /// Locks and reads a draft file. Returns None if a running desk holds it, or it cannot be read.
    fn take_over(path: PathBuf) -> Option<Self> {
        refuse_store_file(&path).ok()?;
        let file = File::options().read(true).write(true).open(&path).ok()?;
        file.try_lock().ok()?;
        // Read only the first JSON value. If the desk was killed before it truncated the file, the end
        // of an earlier and longer draft follows that value.
        let draft = serde_json::Deserializer::from_reader(io::BufReader::new(&file))
            .into_iter()
            .next()?
            .ok()?;
        Some(Self { path, file, draft: Some(draft) })
    }
}

impl Drop for DraftFile {
    /// Unlocks the file. Closing is not enough: a child process that is just starting shares the open
    /// file, and would keep it locked.
    fn drop(&mut self) {
        let _ = self.file.unlock();
    }
}

impl DraftKeeper {
    /// Finds a draft that one of this user's desks left behind, locks it and returns it.
    pub fn recover(&mut self, site: &Site) -> Option<SavedDraft> {
        let (folder, prefix) = folder_and_prefix(site)?;
        let files = fs::read_dir(folder).ok()?.flatten();
        let mut ours = files.filter(|file| file.file_name().to_string_lossy().starts_with(&prefix));
        self.0 = ours.find_map(|entry| DraftFile::take_over(entry.path()));
        self.0.as_ref()?.draft.clone()
    }

    /// Writes the draft to its file, or removes the file if there is no draft.
    pub fn keep(&mut self, site: &Site, draft: Option<SavedDraft>) {
        if let Some(draft) = draft {
            let _ = self.write(site, draft);
        } else if let Some(kept) = self.0.take() {
            let _ = fs::remove_file(&kept.path);
        }
    }

    fn write(&mut self, site: &Site, draft: SavedDraft) -> io::Result<()> {
        let kept = match &mut self.0 {
            Some(kept) => kept,
            None => {
                let (folder, prefix) = folder_and_prefix(site).ok_or(io::ErrorKind::NotFound)?;
                let (file, path) =
                    tempfile::Builder::new().prefix(&prefix).tempfile_in(folder)?.keep()?;
                file.lock()?;
                self.0.insert(DraftFile { path, file, draft: None })
            }
        };
        if kept.draft.as_ref() != Some(&draft) {
            let json = serde_json::to_vec(&draft)?;
            kept.file.rewind()?;
            kept.file.write_all(&json)?;
            kept.file.set_len(json.len() as u64)?;
            kept.draft = Some(draft);
        }
        Ok(())
    }
}

/// Returns the folder of this user's drafts for this store, and the prefix of their file names.
fn folder_and_prefix(site: &Site) -> Option<(PathBuf, String)> {
    let store = crate::disk::follow_links(site.store.path()?).ok()?;
    let user = xxhash_rust::xxh3::xxh3_64(site.user.as_bytes()) as u32;
    Some((
        folder(&store).to_owned(),
        format!("{}-draft-{user:08x}-", store.file_name()?.to_string_lossy()),
    ))
}
