//! Adding and removing attachments.

use itertools::Itertools;

use super::{NewFile, free_name, numbered, on};
use crate::error::Result;
use crate::language::{Phrase, phrase, tr};
use crate::model::arm::Attachment;
use crate::model::entity::{Id, Ref};
use crate::model::text::same;
use crate::work::{Done, Planner, label};

impl Planner<'_, '_> {
    /// Attaches each file to each of these requests, assets or job plans.
    pub fn attach(&mut self, owners: &[Ref], files: &[NewFile]) -> Result<Done> {
        for file in files {
            let sha256 = self.tx.keep_content(file.bytes())?;
            for &owner in owners {
                self.add_attachment(Attachment {
                    owner: owner.try_into()?,
                    name: file.name().to_owned(),
                    size: file.size(),
                    sha256: sha256.clone(),
                })?;
            }
        }
        let names = Phrase::few_names(&files.iter().map(NewFile::name).collect_vec());
        Ok(Done::new(phrase!(
            "Attached {names} to {owners}",
            names,
            owners = label::several(self.db(), owners)?
        )))
    }

    /// Copies the attachments of `from` to `to`. Each owner then has its own links to the same content.
    pub(in crate::work) fn copy_attachments(&mut self, from: Ref, to: Ref) -> Result<()> {
        for (_, file) in on(self.db(), from)? {
            self.add_attachment(Attachment { owner: to.try_into()?, ..file })?;
        }
        Ok(())
    }

    /// Adds an attachment, unless its owner already has the same content under that name. If a different file has the
    /// name, a number is added to the new name.
    fn add_attachment(&mut self, link: Attachment) -> Result<()> {
        let known = on(self.db(), link.owner)?;
        let has_its_name = |name: &str| {
            same(name, &link.name)
                || (2..=known.len()).any(|n| same(name, &numbered(&link.name, n)))
        };
        if known.iter().any(|(_, file)| file.sha256 == link.sha256 && has_its_name(&file.name)) {
            return Ok(());
        }
        let name = free_name(&link.name, &known);
        if name != link.name {
            let owner = label::short(self.db(), link.owner)?;
            self.warn(tr!(
                "{owner} already has a different file called {file}, so this file is named {name}",
                owner,
                file = link.name,
                name
            ));
        }
        self.tx.insert(Attachment { name, ..link }).map(drop)
    }

    pub fn remove_attachments(&mut self, links: &[Id<Attachment>]) -> Result<Done> {
        let (mut names, mut owners) = (Vec::new(), Vec::new());
        for &id in links {
            let link = self.db().get(id)?;
            names.push(link.name);
            owners.push(link.owner);
            self.tx.remove(id)?;
        }
        names.dedup();
        owners.dedup();
        Ok(Done::new(phrase!(
            "Removed {names} from {owners}",
            names = Phrase::few_names(&names),
            owners = label::several(self.db(), &owners)?
        )))
    }
}
