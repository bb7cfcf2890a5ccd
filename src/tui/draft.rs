//! Keeps what is typed in a form in a file beside the store, so that it outlives a kill or a lost
//! connection. The desk that writes a draft holds a lock on it; one that is not locked was left behind.
//!
//! A draft is a kindness and not a promise: where it cannot be written, the form works as before.

use std::fs::{self, File};
use std::io::{self, Seek, Write};
use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::forms::FormKind;
use super::widgets::form::Typed;
use crate::disk::{folder, refuse_store_file};
use crate::work::Site;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Draft {
    #[serde(rename = "errand")]
    pub form_kind: FormKind,
    pub typed: Vec<Typed>,
}

#[derive(Default)]
pub struct DraftKeeper(Option<Kept>);

struct Kept {
    path: PathBuf,
    file: File,
    draft: Option<Draft>,
}

impl DraftKeeper {
    /// Takes over a draft that one of this user's desks left behind.
    pub fn recover(&mut self, site: &Site) -> Option<Draft> {
        let (folder, prefix) = place(site)?;
        let files = fs::read_dir(folder).ok()?.flatten();
        let mut ours = files.filter(|file| file.file_name().to_string_lossy().starts_with(&prefix));
        self.0 = ours.find_map(|entry| {
            refuse_store_file(&entry.path()).ok()?;
            let file = File::options().read(true).write(true).open(entry.path()).ok()?;
            file.try_lock().ok()?;
            // The end of a longer draft may follow, if the desk was killed before it cut that off.
            let draft = serde_json::Deserializer::from_reader(io::BufReader::new(&file))
                .into_iter()
                .next()?
                .ok()?;
            Some(Kept { path: entry.path(), file, draft: Some(draft) })
        });
        self.0.as_ref()?.draft.clone()
    }

    /// Brings the file up to date; with None, removes it.
    pub fn keep(&mut self, site: &Site, draft: Option<Draft>) {
        let _ = match draft {
            Some(draft) => self.write(site, draft),
            None => self.0.take().map_or(Ok(()), |kept| fs::remove_file(kept.path)),
        };
    }

    fn write(&mut self, site: &Site, draft: Draft) -> io::Result<()> {
        let kept = match &mut self.0 {
            Some(kept) => kept,
            None => {
                let (folder, prefix) = place(site).ok_or(io::ErrorKind::NotFound)?;
                let (file, path) =
                    tempfile::Builder::new().prefix(&prefix).tempfile_in(folder)?.keep()?;
                file.lock()?;
                self.0.insert(Kept { path, file, draft: None })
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

/// The folder of this user's drafts for this store, and how their names begin.
fn place(site: &Site) -> Option<(PathBuf, String)> {
    let store = crate::disk::follow_links(site.store.path()?).ok()?;
    let user = xxhash_rust::xxh3::xxh3_64(site.user.as_bytes()) as u32;
    Some((
        folder(&store).to_owned(),
        format!("{}-draft-{user:08x}-", store.file_name()?.to_string_lossy()),
    ))
}
