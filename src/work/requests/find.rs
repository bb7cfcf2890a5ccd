//! Turning a query into a search of the store; saved views; possible duplicates.

use itertools::Itertools;

use super::field_filter;
use crate::error::{Result, error};
use crate::language::{self, phrase};
use crate::model::arm::*;
use crate::model::check::CheckOutcome;
use crate::model::entity::Id;
use crate::model::entity::Ref;
use crate::model::query::CAUSE;
use crate::model::query::{Comparison, Criterion, DateField, OWNER, Query, Sort, SortKey, State};
use crate::model::text::{fold, grouped, stems};
use crate::model::words::PURPOSES;
use crate::store::{Condition, Page, RequestRow};
use crate::work::plant::register::Register;
use crate::work::plant::tree;
use crate::work::requests::asset_column;
use crate::work::{Done, Planner, Site};

/// The most values in a query. Each value takes a few of the 32,766 parameters that one SQL statement may have.
const MOST_VALUES: usize = 5_000;

impl Site {
    pub fn condition(&self, query: &str) -> Result<Condition> {
        let Query(terms) = Query::parse(query, self.calendar())?;
        let tests = terms.iter().flat_map(|term| &term.any);
        if tests.filter(|test| !matches!(test, Criterion::Id(_))).count() > MOST_VALUES {
            return Err(error!(
                "the query has more than {most} values",
                most = grouped(MOST_VALUES)
            )
            .hint(phrase!("split it")));
        }
        let (mut all, mut excluded) = (Vec::new(), Vec::new());
        for term in terms {
            let any = Condition::any(
                term.any.into_iter().map(|test| self.resolve(test)).collect::<Result<_>>()?,
            );
            if term.negated { excluded.push(any) } else { all.push(any) }
        }
        if !excluded.is_empty() {
            all.push(Condition::any(excluded).negated());
        }
        Ok(Condition::All(all))
    }

    fn resolve(&self, test: Criterion) -> Result<Condition> {
        Ok(match test {
            Criterion::Text(text) => Condition::Text(text),
            Criterion::Id(id) => Condition::Id(vec![id]),
            Criterion::Status(word) => Condition::Status(word.map(|word| {
                self.settings.workflow.find_typed(&word).map_or(word, |known| fold(known))
            })),
            Criterion::Priority(priority) => Condition::Priority(priority),
            Criterion::Purpose(purpose) => {
                let stored = language::stored_word(&purpose, PURPOSES)
                    .map(|stored| Condition::Purpose(stored.into()));
                Condition::any(
                    stored.into_iter().chain([Condition::Purpose(purpose)]).dedup().collect(),
                )
            }
            Criterion::Date(DateField::Closed, None) => self.settings.open_requests(),
            Criterion::Date(field @ DateField::Closed, compared) => {
                Condition::All(vec![self.state(State::Closed)?, Condition::Date(field, compared)])
            }
            Criterion::Cause(cause) => {
                field_filter::or_field(self, self.cause_condition(&cause)?, CAUSE, &cause)?
            }
            Criterion::Date(field, compared) => Condition::Date(field, compared),
            Criterion::Is(state) => self.state(state)?,
            Criterion::Asset(name) => self.work_under(self.named(Register::Assets, &name)?)?,
            Criterion::At(name) => {
                let locations =
                    tree::with_descendants(self.db(), self.named(Register::Locations, &name)?)?;
                self.work_at(&locations)?
            }
            Criterion::Who(name) => Condition::Assigned(Some(self.parties(&name)?)),
            Criterion::Owner(name) => {
                field_filter::or_field(self, self.owned_by(&name)?, OWNER, &name)?
            }
            Criterion::Craft(name) => field_filter::craft(self, &name)?,
            Criterion::Field { name, value }
                if let Some(field) = asset_column::of_column(self.db(), &name)? =>
            {
                field_filter::of_asset(self, &field, None, &value)?
            }
            Criterion::FieldCompared { name, how, bound }
                if let Some(field) = asset_column::of_column(self.db(), &name)? =>
            {
                field_filter::of_asset(self, &field, Some(how), &bound)?
            }
            Criterion::Field { name, value } => field_filter::equal_to(self, &name, &value)?,
            Criterion::FieldCompared { name, how, bound } => {
                field_filter::compared(self, &name, how, &bound)?
            }
        })
    }

    pub fn state(&self, state: State) -> Result<Condition> {
        let open = self.settings.open_requests();
        Ok(match state {
            State::Open => open,
            State::Closed => open.negated(),
            State::Overdue => Condition::All(vec![
                open,
                Condition::Date(DateField::Due, Some((Comparison::Before, self.today()))),
            ]),
            State::Authorised => Condition::Authorised,
            State::Ready => {
                let from_stock = Condition::All(vec![self.provided_for()?, Condition::Waiting]);
                let has_all = Condition::Any(vec![Condition::Ready, from_stock]);
                Condition::All(vec![open, self.deferred().negated(), has_all])
            }
            State::Waiting => {
                Condition::All(vec![open, Condition::Waiting, self.provided_for()?.negated()])
            }
            State::Scheduled => Condition::All(vec![open, Condition::Scheduled]),
            State::Unassigned => Condition::Assigned(None).negated(),
            State::Statutory => Condition::Statutory,
            State::Failed => {
                let failed = self
                    .db()
                    .answered_checks(None)?
                    .into_iter()
                    .filter(|it| it.check.outcome() == CheckOutcome::Failed);
                Condition::Among(failed.map(|it| it.request).collect())
            }
            State::Down => Condition::Among(
                self.db()
                    .failures_still_down(&self.settings.closed_statuses())?
                    .into_iter()
                    .map(|(id, _)| id)
                    .collect(),
            ),
        })
    }

    pub fn deferred(&self) -> Condition {
        Condition::Status(Some(fold(&self.settings.workflow.deferred)))
    }

    /// Matches the requests whose parts are all covered by stock.
    fn provided_for(&self) -> Result<Condition> {
        Ok(Condition::Among(self.supply()?.provided_for()))
    }

    /// The entries whose id or name equals this case-folded text, or did so before a merge.
    fn named(&self, register: Register, name: &str) -> Result<Vec<Ref>> {
        let entries = register.unsorted(self.db())?.into_iter();
        let former = register
            .former_names(self.db())?
            .into_iter()
            .filter(|(old, _)| fold(old) == name)
            .map(|(_, entry)| entry);
        Ok(entries
            .filter(|entry| fold(&entry.key) == name || fold(&entry.name) == name)
            .map(|entry| entry.item)
            .chain(former)
            .collect())
    }

    /// The people and organizations whose name contains this case-folded text, and the
    /// organizations with it as their code.
    fn parties(&self, name: &str) -> Result<Vec<Ref>> {
        let people = Register::People
            .unsorted(self.db())?
            .into_iter()
            .filter(|entry| fold(&entry.key).contains(name));
        let organizations = (Register::Organizations.unsorted(self.db())?.into_iter())
            .filter(|entry| fold(&entry.key).contains(name) || fold(&entry.detail) == name);
        Ok(people.chain(organizations).map(|entry| entry.item).collect())
    }

    /// Other requests on the same assets that have activities and a similar description, the most similar first.
    pub fn similar_planned_requests(
        &self,
        id: Id<WorkRequest>,
        limit: usize,
    ) -> Result<Vec<RequestRow>> {
        const CANDIDATES: usize = 300;
        let request = super::request::read(self.db(), id)?;
        let words = stems(request.description.as_deref().unwrap_or_default());
        let assets = request.assets().into_iter().map(Ref::from).collect();
        let newest = Sort { by: SortKey::Raised, reversed: true };
        let rows = self.db().page(
            &Condition::All(vec![Condition::Affects(assets), Condition::Authorised]),
            newest,
            Page::First,
            CANDIDATES,
        )?;
        let likeness = |row: &RequestRow| {
            let theirs = stems(row.description.as_deref().unwrap_or_default());
            theirs.intersection(&words).count() * 1000 / (theirs.len() + words.len()).max(1)
        };
        let alike = rows
            .into_iter()
            .filter(|row| row.id != id && likeness(row) > 0)
            .sorted_by_cached_key(|row| std::cmp::Reverse(likeness(row)));
        let mut planned = Vec::new();
        for row in alike.unique_by(|row| row.description.clone()) {
            if planned.len() < limit
                && !crate::work::activities::activity::of_request(self.db(), row.id)?.is_empty()
            {
                planned.push(row);
            }
        }
        Ok(planned)
    }

    /// Open requests that may be about the same problem, the most likely first. If `assets` is empty, requests on any
    /// asset are considered, but more words must match.
    pub fn possible_duplicates(
        &self,
        description: &str,
        assets: &[Ref],
        limit: usize,
    ) -> Result<Vec<RequestRow>> {
        const CANDIDATES: usize = 300;
        let words = stems(description);
        let fewest_shared = if assets.is_empty() { 2 } else { 1 };
        if words.len() < fewest_shared {
            return Ok(Vec::new());
        }
        let any_word =
            Condition::Any(words.iter().take(20).cloned().map(Condition::Text).collect());
        // This runs on every keystroke, so its cost must not grow with the size of the history.
        let among = match assets {
            [] => Condition::Among(
                self.db()
                    .latest_excluding_statuses(&self.settings.closed_statuses(), CANDIDATES * 2)?,
            ),
            _ => Condition::Affects(assets.to_vec()),
        };
        let all = vec![among, self.state(State::Open)?, any_word];
        let newest = Sort { by: SortKey::Id, reversed: true };
        let mut scored = Vec::new();
        for row in self.db().page(&Condition::All(all), newest, Page::First, CANDIDATES)? {
            let theirs = stems(row.description.as_deref().unwrap_or_default());
            let shared = theirs.intersection(&words).count();
            let is_alike = shared >= 2
                || (shared == 1 && !assets.is_empty() && words.len().min(theirs.len()) <= 3);
            if is_alike {
                scored.push((std::cmp::Reverse(shared * 1000 / (theirs.len() + words.len())), row));
            }
        }
        scored.sort_by_key(|(likeness, _)| *likeness);
        Ok(scored.into_iter().take(limit).map(|(_, row)| row).collect())
    }
}

impl Planner<'_, '_> {
    /// Saves a view, and replaces any view with the same name.
    pub fn save_view(&mut self, view: SavedView) -> Result<Done> {
        let summary = phrase!("Saved the view “{name}”", name = view.name);
        let old = self.db().having(SavedView::name, &view.name)?.pop();
        self.tx.put(old.map(|(id, _)| id), view)?;
        Ok(Done::new(summary))
    }
}
