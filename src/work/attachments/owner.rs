//! Finding the request, the asset or the job plan that a command names.

use crate::error::{ErrorKind, Result, error};
use crate::language::phrase;
use crate::language::tr;
use crate::model::entity::Ref;
use crate::model::text::{excerpt, join, same};
use crate::store::Db;
use crate::work::plant::register::Register;
use crate::work::requests::request;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum OwnerKind {
    Request,
    Asset,
    JobPlan,
}

impl OwnerKind {
    const ALL: [Self; 3] = [Self::Request, Self::Asset, Self::JobPlan];

    fn noun(self) -> &'static str {
        match self {
            Self::Request => tr!("request"),
            Self::Asset => tr!("asset"),
            Self::JobPlan => tr!("job plan"),
        }
    }

    /// The records of this kind that have this id. Case matters only where two ids differ by it.
    fn find(self, db: &Db, id: &str) -> Result<Vec<Ref>> {
        let register = match self {
            Self::Asset => Register::Assets,
            Self::JobPlan => Register::Methods,
            Self::Request => {
                return match request::find(db, id) {
                    Err(error) if error.kind == ErrorKind::NotFound => Ok(Vec::new()),
                    found => Ok(vec![found?.into()]),
                };
            }
        };
        let mut entries = register.unsorted(db)?;
        entries.retain(|entry| same(&entry.key, id));
        if entries.iter().any(|entry| entry.key == id) {
            entries.retain(|entry| entry.key == id);
        }
        Ok(entries.into_iter().map(|entry| entry.item).collect())
    }
}

/// Finds the single request or asset with this id, or job plan with this name. If `kind` is None,
/// all three kinds are searched.
pub fn find_owner(db: &Db, id: &str, kind: Option<OwnerKind>) -> Result<Ref> {
    let (mut found, mut nouns) = (Vec::new(), Vec::new());
    for kind in kind.map_or(OwnerKind::ALL.to_vec(), |kind| vec![kind]) {
        let alike = kind.find(db, id)?;
        if !alike.is_empty() {
            nouns.push(kind.noun());
        }
        found.extend(alike);
    }
    let id = excerpt(id);
    match (&found[..], &nouns[..]) {
        ([only], _) => Ok(*only),
        ([], _) => {
            let sought = kind.map_or(tr!("request, asset or job plan"), OwnerKind::noun);
            Err(error!("there is no {sought} “{id}”", sought, id).of_kind(ErrorKind::NotFound))
        }
        (_, [noun]) => Err(error!("“{id}” names more than one {noun}", id, noun)
            .hint(phrase!("choose the one that you mean on the desk"))),
        _ => Err(error!("“{id}” could be the {nouns}", id, nouns = join(nouns, tr!(" or the ")))
            .hint_for_commands(phrase!("say which with --request, --asset or --job-plan"))),
    }
}
