//! Permanently erasing the content of attached files.

use super::find;
use crate::error::Result;
use crate::language::{Phrase, phrase, tr};
use crate::model::arm::Attachment;
use crate::model::entity::Ref;
use crate::store::Author;
use crate::work::{Site, label};

impl Site {
    /// Removes a file and erases its bytes. Returns a summary, and a warning about copies that remain.
    pub fn erase_attachment(&mut self, owner: Ref, name: &str) -> Result<(Phrase, String)> {
        self.store.refuse_erasing_by_others()?;
        let (id, file) = find(self.db(), owner, name).map_err(|error| {
            error.hint(phrase!("`wrenchdesk purge` erases the files that have been removed"))
        })?;
        let owner = label::short(self.db(), owner)?;
        let summary = phrase!("Erased {name} from {owner}", name = file.name, owner);
        let author = Author { who: &self.user, at: self.clock.now() };
        self.store.change_without_undo(author, &summary, |tx| {
            tx.remove(id)?;
            tx.erase_removed_content(Some(&file.sha256)).map(drop)
        })?;
        let copies = self.db().having(Attachment::sha256, file.sha256.as_str())?;
        if copies.is_empty() {
            return Ok((summary, self.compact()?));
        }
        let names =
            label::several(self.db(), &Vec::from_iter(copies.into_iter().map(|(id, _)| id)))?;
        Ok((summary, tr!("the same file stays in the store as {names}; erase it there too", names)))
    }

    /// Erases the bytes of every removed file, and shrinks the store. Returns a summary, and a warning about backups.
    pub fn purge(&mut self) -> Result<(Phrase, String)> {
        self.store.refuse_erasing_by_others()?;
        let (author, mut count) = (Author { who: &self.user, at: self.clock.now() }, 0);
        self.store.change_without_undo(author, &phrase!("Erased the removed files"), |tx| {
            tx.erase_removed_content(None).map(|erased| count = erased)
        })?;
        Ok((
            phrase!("Erased {n} removed file" | "Erased {n} removed files", n = count),
            self.compact()?,
        ))
    }

    fn compact(&self) -> Result<String> {
        self.store.compact().map_err(|error| {
            let hint = phrase!("run `wrenchdesk purge` later");
            error.within(tr!("the bytes are deleted, but may still be on the disk")).hint(hint)
        })?;
        Ok(tr!("backups that were made earlier are not changed").into())
    }
}
