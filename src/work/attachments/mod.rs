//! Files attached to requests, assets and job plans.
//!
//! An [`Attachment`] links a file to its owner, and the store keeps the bytes separately. A request's files belong to
//! all its versions, so a new version has them whether it is made here or imported.

mod change;
mod erase;
mod files;
mod owner;

pub use files::{NewFile, content, save};
pub use owner::{OwnerKind, find_owner};

use crate::language::phrase;
use itertools::Itertools;

use super::activities::job_plan;
use super::label;
use super::requests::details::RequestDetails;
use crate::error::{ErrorKind, Result, error};
use crate::language::tr;
use crate::model::arm::{Attachment, Kind, WorkRequest};
use crate::model::content::size_in_words;
use crate::model::entity::{Id, Ref};
use crate::model::text::{excerpt, few, same};
use crate::store::Db;
use crate::work::section::Section;

pub type Attached = (Id<Attachment>, Attachment);

/// The files of a request, an asset or a job plan, oldest first. No two have the same name.
pub fn on(db: &Db, owner: impl Into<Ref>) -> Result<Vec<Attached>> {
    let owner = owner.into();
    if !db.has_any(Kind::Attachment)? {
        return Ok(Vec::new());
    }
    let mut links = Vec::new();
    match owner.to::<WorkRequest>() {
        Some(request) => {
            for (version, _) in db.versions(&db.get(request)?.request_id)? {
                links.extend(db.referring(Attachment::owner, version)?);
            }
        }
        None => links = db.referring(Attachment::owner, owner)?,
    }
    links.sort_by_key(|(id, _)| id.instance());
    // Names may collide: undo can restore a file after someone else has attached another file with the same name.
    let mut files = Vec::new();
    for (id, link) in links {
        let name = free_name(&link.name, &files);
        files.push((id, Attachment { name, ..link }));
    }
    Ok(files)
}

/// Returns `name` if none of these files has it, or else the name with a number: "seal (2).jpg".
fn free_name(name: &str, files: &[Attached]) -> String {
    let (mut candidate, mut number) = (name.to_owned(), 1);
    while files.iter().any(|(_, file)| same(&file.name, &candidate)) {
        number += 1;
        candidate = numbered(name, number);
    }
    candidate
}

fn numbered(name: &str, number: usize) -> String {
    match name.rsplit_once('.') {
        Some((stem, ending)) if !stem.is_empty() => format!("{stem} ({number}).{ending}"),
        _ => format!("{name} ({number})"),
    }
}

/// Finds the owner's file with this name, ignoring case.
pub fn find(db: &Db, owner: Ref, name: &str) -> Result<Attached> {
    let files = on(db, owner)?;
    if let Some(found) = files.iter().find(|(_, file)| same(&file.name, name)) {
        return Ok(found.clone());
    }
    let names = files.iter().map(|(_, file)| &file.name).collect_vec();
    let known = if names.is_empty() { tr!("none").into() } else { few(&names) };
    Err(error!(
        "{owner} has no file “{name}”",
        owner = label::short(db, owner)?,
        name = excerpt(name)
    )
    .of_kind(ErrorKind::NotFound)
    .hint(phrase!("it has {known}", known)))
}

/// The files relevant to a request: its own files, then the files of its assets, then the files of the job plans that
/// it recommends or that its activities follow.
pub fn for_request(db: &Db, details: &RequestDetails) -> Result<Vec<Attached>> {
    if !db.has_any(Kind::Attachment)? {
        return Ok(Vec::new());
    }
    let mut owners = vec![Ref::from(details.id)];
    owners.extend(details.request.assets().into_iter().map(Ref::from));
    let followed = details.activities.iter().filter_map(|line| line.step.method);
    for method in details.request.recommended.iter().copied().chain(followed) {
        owners.push(job_plan::plan_of(db, method)?.into());
    }
    owners.into_iter().unique().map(|owner| on(db, owner)).flatten_ok().collect()
}

/// Names the owner of a file that is shown with a request, as in "of P-101". Empty for the request's own files.
pub fn whose(db: &Db, file: &Attachment) -> Result<String> {
    let owner = Ref::from(file.owner);
    if owner.kind == Kind::WorkRequest {
        return Ok(String::new());
    }
    Ok(tr!("of {owner}", owner = label::short(db, owner)?))
}

/// Lists an owner's files with their sizes. The section is empty if there are no files.
pub fn section(db: &Db, owner: impl Into<Ref>) -> Result<Section> {
    let row = |(_, file): Attached| vec![size_in_words(file.size), file.name];
    Ok(Section::new(tr!("Files"), on(db, owner)?.into_iter().map(row).collect()))
}

/// Lists the files from [`for_request`]. The section is empty if there are no files.
pub fn request_section(db: &Db, details: &RequestDetails) -> Result<Section> {
    let mut rows = Vec::new();
    for (_, file) in for_request(db, details)? {
        let name = format!("{}  {}", file.name, whose(db, &file)?);
        rows.push(vec![size_in_words(file.size), name.trim_end().to_owned()]);
    }
    Ok(Section::new(tr!("Files"), rows))
}
