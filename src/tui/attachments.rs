//! The menu that lists the attachments of requests, assets or job plans, and the actions on each attachment.

use super::intent::{Choice, Intent};
use crate::error::Result;
use crate::language::tr;
use crate::model::arm::Attachment;
use crate::model::content::size_in_words;
use crate::model::entity::{Id, Ref};
use crate::model::text::{grouped, join_with_dots};
use crate::tui::forms::FileForm;
use crate::work::attachments::{self, Attached};
use crate::work::requests::details::RequestDetails;
use crate::work::{Site, label};

/// A file that is to be shown in the user's viewer.
pub struct FileToView {
    pub file: Attachment,
    pub bytes: Vec<u8>,
}

/// A row of the menu. A file that is attached to several of the chosen owners has only one row.
struct ListedFile {
    file: Attachment,
    /// The file's attachments to the chosen owners. Empty if the file is listed only because it belongs
    /// to the request's asset or job plan.
    links: Vec<Id<Attachment>>,
}

/// Lists the files of these owners, and offers to attach a new file to all of them. Returns None if
/// there are no owners.
pub fn menu(owners: Vec<Ref>) -> Option<Intent> {
    if owners.is_empty() {
        return None;
    }
    Some(Intent::from_store(move |site| site.db().in_snapshot(|| list(site, owners))))
}

fn list(site: &Site, owners: Vec<Ref>) -> Result<Intent> {
    let names = label::several(site.db(), &owners)?;
    let attach = Intent::Open(FileForm::Attach(owners.clone()).into());
    let mut choices = vec![Choice::new(tr!("Attach a file…"), "", attach)];
    for listed in listed_files(site, &owners)? {
        let whose = match listed.links.len() {
            0 => Some(attachments::whose(site.db(), &listed.file)?),
            _ if owners.len() == 1 => None,
            1 => Some(tr!("of {owner}", owner = label::short(site.db(), listed.file.owner)?)),
            links => Some(tr!(
                "on {links} of {count}",
                links = grouped(links),
                count = grouped(owners.len())
            )),
        };
        let note = join_with_dots([Some(size_in_words(listed.file.size)), whose]);
        let removable = if let [only] = listed.links[..] { Some(only.into()) } else { None };
        let choice = Choice::new(listed.file.name.clone(), note, actions(listed));
        choices.push(Choice { removable, ..choice });
    }
    Ok(Intent::Menu(tr!("Files of {names}", names), choices))
}

fn listed_files(site: &Site, owners: &[Ref]) -> Result<Vec<ListedFile>> {
    let mut own: Vec<Attached> = Vec::new();
    for &owner in owners {
        own.extend(attachments::on(site.db(), owner)?);
    }
    let mut listed: Vec<ListedFile> = Vec::new();
    for (id, file) in &own {
        let is_same =
            |it: &&mut ListedFile| it.file.sha256 == file.sha256 && it.file.name == file.name;
        match listed.iter_mut().find(is_same) {
            Some(known) => known.links.push(*id),
            None => listed.push(ListedFile { file: file.clone(), links: vec![*id] }),
        }
    }
    if let [only] = owners
        && let Some(request) = only.to()
    {
        let details = RequestDetails::read(site.db(), request, site.today())?;
        for (id, file) in attachments::for_request(site.db(), &details)? {
            if own.iter().all(|(own_id, _)| *own_id != id) {
                listed.push(ListedFile { file, links: Vec::new() });
            }
        }
    }
    Ok(listed)
}

fn actions(ListedFile { file, links }: ListedFile) -> Intent {
    let title = file.name.clone();
    let mut choices = vec![
        Choice::new(tr!("verb" => "Open"), tr!("in your viewer"), open(file.clone())),
        Choice::new(tr!("Save…"), tr!("as a file"), offer_to_save(file, None)),
    ];
    if !links.is_empty() {
        let remove = Intent::change(move |planner| planner.remove_attachments(&links));
        choices.push(Choice::new(tr!("Remove"), tr!("undo brings it back"), remove));
    }
    Intent::Menu(title, choices)
}

fn open(file: Attachment) -> Intent {
    Intent::from_store(move |site| {
        let bytes = attachments::content(site.db(), &file)?;
        Ok(Intent::View(FileToView { file, bytes }))
    })
}

/// Opens the form that saves a file. `reason` says why the file was not opened instead.
pub fn offer_to_save(file: Attachment, reason: Option<String>) -> Intent {
    Intent::Open(FileForm::SaveAttachment(file, reason).into())
}
