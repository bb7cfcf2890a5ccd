//! The checks of a step or an activity, and their results.

use itertools::Itertools;

use super::activity;
use crate::error::{ErrorKind, FieldKey, Result, error};
use crate::language::{phrase, tr};
use crate::model::arm::{Activity, CheckLine};
use crate::model::check::CheckQuestion;
use crate::model::entity::{Id, Ref};
use crate::model::status::ActivityState;
use crate::model::text::{excerpt, few, fold, same};
use crate::store::Db;
use crate::work::{Done, Planner, label};

pub type CheckId = Id<CheckLine>;

/// A check with the result that was typed for it. An empty text clears the result.
pub type TypedResult = (CheckId, String);

/// The checks of an activity or a method, in their order.
pub fn of(db: &Db, holder: impl Into<Ref>) -> Result<Vec<(CheckId, CheckLine)>> {
    let mut checks = db.referring(CheckLine::holder, holder)?;
    checks.sort_by_key(|(_, check)| check.number);
    Ok(checks)
}

pub fn questions(db: &Db, holder: impl Into<Ref>) -> Result<Vec<CheckQuestion>> {
    Ok(of(db, holder)?.iter().map(|(_, check)| check.question()).collect())
}

/// The checks of an activity, or of a request's activities that were not cancelled.
pub fn of_work(db: &Db, item: Ref) -> Result<Vec<(CheckId, CheckLine)>> {
    let Some(request) = item.to() else { return of(db, item) };
    let mut checks = Vec::new();
    for line in super::outline::activity_lines(db, &activity::of_request(db, request)?)? {
        if line.state() != ActivityState::Cancelled {
            checks.extend(of(db, line.id)?);
        }
    }
    Ok(checks)
}

/// Parses "CHECK=VALUE". CHECK is the check's full name, or a prefix that no other check of this work has.
pub fn read_result(db: &Db, item: Ref, text: &str) -> Result<TypedResult> {
    let checks = of_work(db, item)?;
    // Either side may hold an equals sign.
    let splits =
        text.match_indices('=').map(|(at, _)| (text[..at].trim(), &text[at + 1..])).collect_vec();
    let is_whole_name =
        |(name, _): &&(&str, &str)| checks.iter().any(|(_, it)| same(&it.name, name));
    let Some(&(name, value)) = splits.iter().find(is_whole_name).or(splits.first()) else {
        return Err(error!("“{text}” has no result", text = excerpt(text))
            .hint(phrase!("write it as CHECK=VALUE")));
    };
    let mut named = checks.iter().filter(|(_, it)| same(&it.name, name)).collect_vec();
    if named.is_empty() && !name.is_empty() {
        named.extend(checks.iter().filter(|(_, it)| fold(&it.name).starts_with(&fold(name))));
    }
    let (work, name) = (label::short(db, item)?, excerpt(name));
    match named[..] {
        [(id, _)] => Ok((*id, value.into())),
        [] => {
            let names = few(&checks.iter().map(|(_, it)| &it.name).collect_vec());
            let refusal =
                error!("{work} has no check “{name}”", work, name).of_kind(ErrorKind::NotFound);
            Err(if checks.is_empty() {
                refusal
            } else {
                refusal.hint(phrase!("it has {names}", names))
            })
        }
        _ => Err(error!("{work} has several checks that “{name}” could mean", work, name)
            .hint(phrase!("give the whole name, and the id of its activity"))),
    }
}

impl Planner<'_, '_> {
    /// Replaces the checks of an activity, a step or a job plan.
    pub fn edit_checks(&mut self, holder: Ref, questions: &[CheckQuestion]) -> Result<Done> {
        self.set_checks(holder, questions).map_err(|error| error.field(FieldKey::Checks))?;
        Ok(Done::on(
            holder,
            phrase!("Edited the checks of {name}", name = label::short(self.db(), holder)?),
        ))
    }

    /// Replaces the checks. A check whose name is unchanged keeps its result. A check with a result cannot be removed.
    pub(in crate::work) fn set_checks(
        &mut self,
        holder: Ref,
        questions: &[CheckQuestion],
    ) -> Result<()> {
        if let Some(twice) = questions.iter().duplicates_by(|it| fold(&it.name)).next() {
            return Err(error!("there are two checks called “{name}”", name = twice.name));
        }
        let mut old = of(self.db(), holder)?;
        for (number, question) in (1..).zip(questions) {
            let kept = old
                .iter()
                .position(|(_, it)| same(&it.name, &question.name))
                .map(|at| old.remove(at));
            let result = kept.as_ref().and_then(|(_, it)| it.result.as_deref());
            let result = question.read_result(result.unwrap_or_default())?;
            let CheckQuestion { name, answer, unit, minimum, maximum } = question.clone();
            let check = CheckLine {
                holder: holder.try_into()?,
                number,
                name,
                answer,
                unit,
                minimum,
                maximum,
                result,
            };
            self.tx.put(kept.as_ref().map(|(id, _)| *id), check.clone())?;
            self.update_follow_up(kept.as_ref().map(|(_, it)| it), &check)?;
        }
        for (id, check) in old {
            if check.result.is_some() {
                return Err(error!("“{name}” has a result", name = check.name)
                    .hint(phrase!("empty its result first")));
            }
            self.tx.remove(id)?;
        }
        Ok(())
    }

    /// Copies to `to` the checks of `from` that `to` does not have yet. Results are not copied.
    pub(in crate::work) fn copy_checks(&mut self, from: Ref, to: Ref) -> Result<()> {
        let theirs = questions(self.db(), from)?;
        if theirs.is_empty() {
            return Ok(());
        }
        let all =
            questions(self.db(), to)?.into_iter().chain(theirs).unique_by(|it| fold(&it.name));
        self.set_checks(to, &all.collect_vec())
    }

    /// Records or corrects the results of a request or an activity.
    pub fn record_results(&mut self, item: Ref, results: &[TypedResult]) -> Result<Done> {
        self.set_results(results)?;
        Ok(Done::on(
            item,
            phrase!("Recorded the results of {name}", name = label::short(self.db(), item)?),
        ))
    }

    pub(in crate::work) fn set_results(&mut self, results: &[TypedResult]) -> Result<()> {
        for (id, typed) in results {
            let old = self.db().get(*id)?;
            let check = CheckLine { result: old.question().read_result(typed)?, ..old.clone() };
            self.tx.update(*id, check.clone())?;
            self.update_follow_up(Some(&old), &check)?;
        }
        Ok(())
    }

    pub(super) fn warn_of_unanswered(&mut self, activities: &[Id<Activity>]) -> Result<()> {
        let mut names = Vec::new();
        for &id in activities {
            names.extend(
                of(self.db(), id)?
                    .into_iter()
                    .filter(|(_, it)| it.result.is_none())
                    .map(|(_, it)| it.name),
            );
        }
        if !names.is_empty() {
            self.warn(tr!("not answered: {names}", names = few(&names)));
        }
        Ok(())
    }
}
