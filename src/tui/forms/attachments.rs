//! The forms that attach a file, and that save an attachment to disk. Each holds only a path, so
//! neither leaves a draft.

use crate::language::phrase;

use crate::disk::whole_file::IfExists;
use crate::error::Result;
use crate::error::{FieldKey, error};
use crate::language::tr;
use crate::model::arm::Attachment;
use crate::model::content::size_in_words;
use crate::model::entity::Ref;
use crate::tui::intent::Intent;
use crate::tui::widgets::form::{Field, Fields, Form, OfferSource};
use crate::work::attachments::{self, NewFile};
use crate::work::{Site, label};

pub fn attach(site: &Site, owners: &[Ref]) -> Result<Form> {
    let (title, owners) = (
        tr!("Attach a file to {names}", names = label::several(site.db(), owners)?),
        owners.to_vec(),
    );
    let mut fields = Fields::default();
    let path = fields.add(
        Field::pick(FieldKey::File, OfferSource::Files, None)
            .required()
            .hint(tr!("type a path, or ↓ for this folder")),
    );
    let form = fields.saving(title, move |fields, planner| {
        let file =
            NewFile::read(&fields.path(path)).map_err(|error| error.field(FieldKey::File))?;
        planner.attach(&owners, &[file])
    });
    Ok(form.leading([tr!(
        "Any file of up to {limit}. The store keeps a copy.",
        limit = size_in_words(NewFile::LIMIT)
    )]))
}

pub fn save(site: &Site, file: Attachment, reason: Option<String>) -> Result<Form> {
    let owner = &label::short(site.db(), file.owner)?;
    let mut fields = Fields::default();
    let suggested = suggested_name(owner, &file.name);
    let target = fields.add(Field::line(FieldKey::File, Some(suggested)).required().selected());
    let replace = fields.add(Field::yes_or_no(FieldKey::ReplaceIt, false));
    let form = fields.proceeding(
        tr!("Save {name}", name = file.name),
        tr!("save"),
        move |fields, site| {
            let may_replace = fields[replace].is_shown && fields[replace].is_yes();
            if fields[replace].is_shown && !may_replace {
                return Err(error!("that file exists")
                    .hint(phrase!("choose yes, or give another name"))
                    .field(FieldKey::ReplaceIt));
            }
            let path = std::path::absolute(fields.path(target))?;
            let bytes = attachments::content(site.db(), &file)?;
            attachments::save(&bytes, &path, IfExists::replace_if(may_replace))
                .map_err(|error| error.field(FieldKey::File))?;
            Ok(Intent::Say(tr!("Saved {name} as {path}", name = file.name, path = path.display())))
        },
    );
    Ok(form.leading(reason).watching(move |fields, _| {
        fields.ask_to_replace(target, replace);
        Ok(Vec::new())
    }))
}

/// Suggests a file name in the current folder, such as "WR-12-seal.jpg". A stored name may hold any characters, so only
/// its letters, digits and dots are used. The owner comes first, so the result never names a hidden file or a device.
fn suggested_name(owner: &str, name: &str) -> String {
    let words = owner.split(|c: char| !c.is_alphanumeric());
    let words = words.chain(name.split(|c: char| !c.is_alphanumeric() && c != '.'));
    let words = words.map(|word| word.trim_start_matches('.')).filter(|word| !word.is_empty());
    words.collect::<Vec<_>>().join("-")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_suggested_name_leads_out_of_no_folder() {
        assert_eq!(suggested_name("WR-12", "Насос 2.jpg"), "WR-12-Насос-2.jpg");
        assert_eq!(suggested_name("~/a", "../..\\.profile"), "a-profile");
    }
}
