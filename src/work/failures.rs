//! Failures: when a request's assets were down, and the problem, the cause and the remedy.

use itertools::Itertools;

use super::plant::tree;
use super::requests::request;
use super::{Done, Planner, Settings, Site, label};
use crate::error::{FieldKey, Result, error};
use crate::language::{self, phrase, tr};
use crate::model::amount;
use crate::model::arm::{Asset, Failure, WordList, WorkRequest};
use crate::model::date::{Moment, Time};
use crate::model::entity::Id;
use crate::model::text::{filled, fold, rounded, same};
use crate::store::{Condition, Db};
use crate::support::clock::Clock;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum FailureList {
    Problems,
    Causes,
    Remedies,
}

impl FailureList {
    pub const ALL: [Self; 3] = [Self::Problems, Self::Causes, Self::Remedies];

    fn name(self) -> &'static str {
        ["problem", "cause", "remedy"][self as usize]
    }

    /// The default words of the list. They are stored in English, and shown in the user's language.
    pub fn usual_words(self) -> &'static [&'static str] {
        match self {
            Self::Problems => &[
                "leak",
                "will not start",
                "stops",
                "low output",
                "noise",
                "vibration",
                "overheats",
                "blocked",
                "wrong reading",
                "broken",
            ],
            Self::Causes => &[
                "wear",
                "corrosion",
                "fatigue",
                "dirt",
                "lubrication",
                "loose",
                "misaligned",
                "overload",
                "electrical fault",
                "operating error",
                "poor repair",
                "unknown",
            ],
            Self::Remedies => &[
                "replaced",
                "repaired",
                "adjusted",
                "cleaned",
                "lubricated",
                "reset",
                "modified",
                "no fault found",
            ],
        }
    }

    /// The site's own list of words, or the default list if the site has not edited it.
    pub fn words(self, db: &Db) -> Result<Vec<String>> {
        Ok(match db.having(WordList::name, self.name())?.pop() {
            Some((_, own)) => own.words.lines().map(String::from).collect(),
            None => self.usual_words().iter().map(|&word| word.into()).collect(),
        })
    }

    /// The words of each list, in the order of [`Self::ALL`].
    pub fn words_of_all(db: &Db) -> Result<[Vec<String>; 3]> {
        Ok([Self::Problems.words(db)?, Self::Causes.words(db)?, Self::Remedies.words(db)?])
    }

    /// Returns the list's spelling of a typed word, which may be in any case or language. A word that is not in the
    /// list is returned as typed. None if nothing was typed.
    pub fn spelt(words: &[String], typed: &str) -> Option<String> {
        let typed = filled(typed)?;
        let known = words.iter().map(String::as_str);
        let found = known
            .clone()
            .find(|word| same(word, &typed))
            .or_else(|| language::stored_word(&typed, known));
        Some(found.map_or(typed.clone(), String::from))
    }
}

pub fn of(db: &Db, request: Id<WorkRequest>) -> Result<Option<Failure>> {
    Ok(db.referring(Failure::work_request, request)?.pop().map(|(_, failure)| failure))
}

/// Whether the assets of an open request have gone down and are not up again.
pub fn is_still_down(db: &Db, open: Id<WorkRequest>) -> Result<bool> {
    Ok(of(db, open)?.is_some_and(|it| it.down.is_some() && it.up.is_none()))
}

/// When the assets were up again. If no time was recorded, this is when the request was closed.
/// None while the assets are still down.
pub fn up_time(
    db: &Db,
    settings: &Settings,
    clock: Clock,
    failure: &Failure,
) -> Result<Option<Time>> {
    let Some(down) = failure.down.filter(|_| failure.up.is_none()) else { return Ok(failure.up) };
    let closing = db
        .history(failure.work_request)?
        .pop()
        .filter(|it| settings.workflow.is_closed(Some(&it.status)));
    Ok(closing.map(|entry| entry.at.map_or(down, |at| clock.start_of(at).max(down))))
}

impl Site {
    /// The assets that are down now, each with the time when it went down.
    pub fn assets_down(&self) -> Result<Vec<(Id<Asset>, Time)>> {
        let mut down = Vec::new();
        for (id, since) in self.db().failures_still_down(&self.settings.closed_statuses())? {
            down.extend(
                request::read(self.db(), id)?.assets().into_iter().map(|asset| (asset, since)),
            );
        }
        Ok(down
            .into_iter()
            .sorted_by_key(|&(_, since)| since)
            .unique_by(|&(asset, _)| asset)
            .collect())
    }

    /// Like `assets_down`, but only for this asset and the assets below it.
    pub fn down_at_or_below(&self, asset: Id<Asset>) -> Result<Vec<(Id<Asset>, Time)>> {
        let mut found = Vec::new();
        for (down, since) in self.assets_down()? {
            if tree::ancestry(self.db(), down.into())?.contains(&asset.into()) {
                found.push((down, since));
            }
        }
        Ok(found)
    }

    /// The query condition that selects the requests whose failure has this cause.
    pub(super) fn cause_condition(&self, typed: &str) -> Result<Condition> {
        let cause =
            FailureList::spelt(&FailureList::Causes.words(self.db())?, typed).map(|it| fold(&it));
        let failures = self
            .db()
            .all::<Failure>()?
            .into_iter()
            .filter(|(_, it)| it.cause.as_deref().map(fold) == cause);
        Ok(Condition::Among(failures.map(|(_, it)| it.work_request).collect()))
    }

    /// The names and values of what is known of a request's failure. It is empty if the request has none.
    pub fn failure_facts(&self, request: Id<WorkRequest>) -> Result<Vec<(&'static str, String)>> {
        let Some(failure) = of(self.db(), request)? else { return Ok(Vec::new()) };
        let up = up_time(self.db(), &self.settings, self.clock, &failure)?;
        let time = |time: Time| self.clock.in_site_zone(Moment::Time(time)).to_the_minute();
        let hours =
            failure.down.zip(up).map(|(down, up)| (up - down).num_seconds() as f64 / 3600.0);
        let word =
            |word: &Option<String>| word.as_deref().map(|word| language::word(word).to_owned());
        let facts = [
            (tr!("failure" => "Down"), failure.down.map(time)),
            (
                tr!("failure" => "Up"),
                up.map(time).or(failure.down.map(|_| tr!("still down").into())),
            ),
            (
                tr!("Downtime"),
                hours
                    .or(failure.hours_down.map(amount::approximate))
                    .map(|it| tr!("{hours} h", hours = rounded(it))),
            ),
            (tr!("Problem"), word(&failure.problem)),
            (tr!("Cause"), word(&failure.cause)),
            (tr!("Remedy"), word(&failure.remedy)),
        ];
        Ok(facts.into_iter().filter_map(|(name, value)| Some((name, value?))).collect())
    }
}

impl Planner<'_, '_> {
    /// Records or corrects a failure. A failure with no values is deleted.
    pub fn record_failure(&mut self, failure: Failure) -> Result<Done> {
        let (request, name) =
            (failure.work_request, label::short(self.db(), failure.work_request)?);
        self.set_failure(failure)?;
        Ok(Done::on(request, phrase!("Recorded the failure of {name}", name)))
    }

    /// Records the failure of a request that was just raised, in the same change. Returns `raised` unchanged.
    pub fn with_failure(
        &mut self,
        raised: Done,
        failure: impl FnOnce(Id<WorkRequest>) -> Result<Option<Failure>>,
    ) -> Result<Done> {
        let failure = raised.subject.and_then(|it| it.to()).map_or(Ok(None), failure)?;
        failure.map_or(Ok(()), |failure| self.set_failure(failure))?;
        Ok(raised)
    }

    pub(super) fn set_failure(&mut self, mut failure: Failure) -> Result<()> {
        let (db, request) = (self.db(), failure.work_request);
        for (time, field) in [(failure.down, FieldKey::Down), (failure.up, FieldKey::Up)] {
            self.refuse_future(time.map(Moment::Time)).map_err(|error| error.field(field))?;
        }
        match (failure.down, failure.up) {
            (None, Some(_)) => {
                return Err(error!(
                    "to say when the asset was up again, also say when it went down"
                )
                .field(FieldKey::Down));
            }
            (Some(down), Some(up)) if up < down => {
                return Err(error!(
                    "the time when the asset was up again is before the time when it went down"
                )
                .field(FieldKey::Up));
            }
            (Some(_), Some(_)) => failure.hours_down = None,
            _ => {}
        }
        for (list, word) in FailureList::ALL.into_iter().zip([
            &mut failure.problem,
            &mut failure.cause,
            &mut failure.remedy,
        ]) {
            *word = FailureList::spelt(&list.words(db)?, word.as_deref().unwrap_or_default());
        }
        let old = db.referring(Failure::work_request, request)?.pop().map(|(id, _)| id);
        if failure == Failure::blank(request) {
            return old.map_or(Ok(()), |old| self.tx.remove(old));
        }
        if request::read(db, request)?.assets().is_empty() {
            self.warn(tr!(
                "{name} names no asset, so the failure is not counted for any asset",
                name = label::short(db, request)?
            ));
        }
        self.tx.put(old, failure).map(drop)
    }

    /// Replaces the words of each list, in the order of [`FailureList::ALL`]. Recorded failures keep their words.
    pub fn edit_failure_lists(&mut self, lists: [Vec<String>; 3]) -> Result<Done> {
        for (list, typed) in FailureList::ALL.into_iter().zip(lists) {
            let usual = list.usual_words().iter().map(|&word| word.into()).collect_vec();
            let words = typed
                .iter()
                .filter_map(|word| FailureList::spelt(&usual, word))
                .unique_by(|it| fold(it))
                .collect_vec();
            if words != list.words(self.db())? {
                let old = self.db().having(WordList::name, list.name())?.pop().map(|(id, _)| id);
                self.tx.put(old, WordList { name: list.name().into(), words: words.join("\n") })?;
            }
        }
        Ok(Done::new(phrase!("Edited the lists of problems, causes and remedies")))
    }
}
