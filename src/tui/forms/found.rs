//! The forms of checks, results, failures, permits and hazards. Other forms also use the fields for
//! results and failures.

use crate::language::phrase;
use itertools::Itertools;

use super::{PARTIES, WHEN_HINT, chosen_party};
use crate::error::{FieldKey, Result, error};
use crate::language::{self, tr, translate};
use crate::model::arm::{CheckLine, Failure, WorkRequest};
use crate::model::check::{CheckOutcome, CheckQuestion};
use crate::model::date::{Moment, Time};
use crate::model::entity::{Id, Ref};
use crate::model::text::{join, join_with_dots};
use crate::tui::widgets::form::{Field, FieldId, FieldName, Fields, Form};
use crate::work::activities::checks::{self, CheckId, TypedResult};
use crate::work::activities::permits::{self, Issue};
use crate::work::failures::{self, FailureList};
use crate::work::safety::{self, SafetyTopic};
use crate::work::{Site, label};

pub fn checks(site: &Site, holder: Ref) -> Result<Form> {
    let old = join(checks::questions(site.db(), holder)?.iter().map(CheckQuestion::line), "\n");
    let mut fields = Fields::default();
    let lines = fields.add(Field::prose(FieldKey::Checks, Some(old)));
    let read = move |fields: &Fields| {
        CheckQuestion::read_all(&fields.string(lines))
            .map_err(|error| error.field(FieldKey::Checks))
    };
    let title = tr!("Checks of {name}", name = label::long(site.db(), holder)?);
    let form =
        fields.saving(title, move |fields, planner| planner.edit_checks(holder, &read(fields)?));
    Ok(form.leading([tr!("Write a line for each check: “Guard fitted” asks for yes or no, “Lift pressure: 9.7..10.3 bar” or “Wall: >= 5 mm” for a number within limits, “Oil: number l” for any number, and “Condition: text” for a text.").into()]))
}

/// A field for the result of each check, one below the other.
#[derive(Clone)]
pub struct ResultFields(Vec<(CheckId, CheckLine, FieldId)>);

impl ResultFields {
    pub fn add_to(site: &Site, fields: &mut Fields, items: &[Ref]) -> Result<Self> {
        let all: Vec<_> = items
            .iter()
            .map(|&item| checks::of_work(site.db(), item))
            .flatten_ok()
            .try_collect()?;
        let is_of_one = all.iter().map(|(_, check)| check.holder).all_equal();
        let mut lines = Vec::new();
        for (id, check) in all {
            let name = if is_of_one {
                check.name.clone()
            } else {
                format!("{} {}", label::short(site.db(), check.holder)?, check.name)
            };
            let old =
                check.measured().map_or_else(|| check.result_shown(), |number| number.to_string());
            let field = fields.add(
                Field::line(FieldName::given(&name), Some(old))
                    .selected()
                    .hint(&check.question().terms()),
            );
            lines.push((id, check, field));
        }
        Ok(Self(lines))
    }

    /// Shows beside each result whether it passes.
    pub fn review(&self, fields: &mut Fields) {
        for (_, check, field) in &self.0 {
            let outcome = check
                .question()
                .read_result(&fields.string(*field))
                .map(|result| CheckLine { result, ..check.clone() }.outcome());
            fields[*field].note = match outcome {
                Ok(CheckOutcome::NotAnswered) => String::new(),
                Ok(outcome) => {
                    join_with_dots([Some(check.question().limits()), Some(outcome.shown().into())])
                }
                Err(_) => format!("? {}", check.question().terms()),
            };
        }
    }

    pub fn read(&self, fields: &Fields) -> Vec<TypedResult> {
        self.0
            .iter()
            .filter(|(.., field)| fields[*field].is_changed())
            .map(|(id, _, field)| (*id, fields.string(*field)))
            .collect()
    }
}

pub fn results(site: &Site, item: Ref) -> Result<Form> {
    let (mut fields, name) = (Fields::default(), label::short(site.db(), item)?);
    let results = ResultFields::add_to(site, &mut fields, &[item])?;
    if results.0.is_empty() {
        return Err(error!("{name} has no checks", name));
    }
    let to_review = results.clone();
    let form = fields.saving(tr!("Results of {name}", name), move |fields, planner| {
        planner.record_results(item, &results.read(fields))
    });
    Ok(form.watching(move |fields, _| {
        to_review.review(fields);
        Ok(Vec::new())
    }))
}

/// The fields that describe a failure. They come last in another form, and may all be left empty.
#[derive(Clone)]
pub struct FailureFields {
    old: Option<Failure>,
    down: FieldId,
    up: FieldId,
    words: [FieldId; 3],
}

impl FailureFields {
    pub fn add_to(site: &Site, fields: &mut Fields, old: Option<Failure>) -> Result<Self> {
        let time = |key, time: Option<Time>| {
            Field::time(key, time.map(|time| site.clock.in_site_zone(Moment::Time(time))))
        };
        let down = fields.add(
            time(FieldKey::Down, old.as_ref().and_then(|it| it.down))
                .hint(tr!("if it stopped: now, 14:40, fri 8:15")),
        );
        let up = fields.add(
            time(FieldKey::Up, old.as_ref().and_then(|it| it.up))
                .hint(tr!("when the job is completed; or earlier")),
        );
        let (lists, chosen) = (
            FailureList::words_of_all(site.db())?,
            old.clone().map(|it| [it.problem, it.cause, it.remedy]).unwrap_or_default(),
        );
        let words = std::array::from_fn(|at| {
            let key = [FieldKey::Problem, FieldKey::Cause, FieldKey::Remedy][at];
            fields.add(Field::word(
                key,
                &lists[at].iter().map(String::as_str).collect_vec(),
                chosen[at].as_deref(),
            ))
        });
        Ok(Self { old, down, up, words })
    }

    pub fn show(&self, fields: &mut Fields, is_shown: bool) {
        [self.down, self.up]
            .iter()
            .chain(&self.words)
            .for_each(|&field| fields[field].is_shown = is_shown);
    }

    /// Returns None if the fields are hidden or unchanged.
    pub fn read(&self, fields: &Fields, request: Id<WorkRequest>) -> Result<Option<Failure>> {
        if !fields[self.down].is_shown || !fields.is_any_changed(self.down, self.words[2]) {
            return Ok(None);
        }
        let old = self.old.clone().unwrap_or(Failure::blank(request));
        // The field shows no seconds, so keep the old time unless the field was changed.
        let time = |field: FieldId, key, old| match fields[field].is_changed() {
            true => {
                fields.moment(field).map(Moment::time).transpose().map_err(|error| error.field(key))
            }
            false => Ok(old),
        };
        let [problem, cause, remedy] = self.words.map(|field| fields.text(field));
        Ok(Some(Failure {
            down: time(self.down, FieldKey::Down, old.down)?,
            up: time(self.up, FieldKey::Up, old.up)?,
            problem,
            cause,
            remedy,
            ..old
        }))
    }
}

pub fn failure(site: &Site, request: Id<WorkRequest>) -> Result<Form> {
    let (mut fields, old) = (Fields::default(), failures::of(site.db(), request)?);
    let failure = FailureFields::add_to(site, &mut fields, old.clone())?;
    Ok(fields.saving(
        tr!("Failure: {name}", name = label::long(site.db(), request)?),
        move |fields, planner| {
            planner.record_failure(
                failure.read(fields, request)?.or(old.clone()).unwrap_or(Failure::blank(request)),
            )
        },
    ))
}

pub fn failure_lists(site: &Site) -> Result<Form> {
    let mut fields = Fields::default();
    let lists = FailureList::words_of_all(site.db())?;
    let ids: [_; 3] = std::array::from_fn(|at| {
        let words = join(lists[at].iter().map(|word| language::word(word)), ", ");
        fields.add(Field::prose(
            [FieldKey::Problem, FieldKey::Cause, FieldKey::Remedy][at],
            Some(words),
        ))
    });
    let form =
        fields.saving(tr!("What is offered for a failure").into(), move |fields, planner| {
            planner.edit_failure_lists(
                ids.map(|id| fields.string(id).split([',', '\n']).map(String::from).collect()),
            )
        });
    Ok(form.leading([tr!(
        "Put commas between the words. Failures that are already recorded do not change."
    )
    .into()]))
}

pub fn permit(site: &Site, item: Ref) -> Result<Form> {
    let (permits, work) = (permits::of_work(site.db(), item)?, label::short(site.db(), item)?);
    let names = permits
        .iter()
        .sorted_by_key(|it| it.issued.is_some())
        .map(|it| it.name.clone())
        .unique()
        .collect_vec();
    if names.is_empty() {
        return Err(error!("{work} needs no permit", work)
            .hint(phrase!("add one to its required resources")));
    }
    let mut fields = Fields::default();
    let name = fields.add(Field::choice(FieldKey::Permit, &names, 0));
    let by = fields.add(Field::pick(FieldKey::By, PARTIES, None).hint(&site.user));
    let when = fields.add(Field::time(FieldKey::When, None).hint(translate(WHEN_HINT)));
    let is_any_issued = permits.iter().any(|it| it.issued.is_some());
    let state = fields.add(
        Field::choice(FieldKey::ItIs, [tr!("permit" => "issued"), tr!("not issued")], 0)
            .shown(is_any_issued),
    );
    Ok(fields.saving(tr!("Permit for {work}", work), move |fields, planner| {
        let issue = Issue { by: chosen_party(fields, by, planner)?, at: fields.moment(when) };
        planner.issue_permit(
            item,
            Some(&names[fields[name].chosen()]),
            (fields[state].chosen() == 0).then_some(issue),
        )
    }))
}

pub fn safety(site: &Site, item: Ref) -> Result<Form> {
    let mut fields = Fields::default();
    let hazards = fields
        .add(Field::prose(FieldKey::Hazards, safety::own(site.db(), item, SafetyTopic::Hazards)?));
    let isolation = fields.add(Field::prose(
        FieldKey::Isolation,
        safety::own(site.db(), item, SafetyTopic::Isolation)?,
    ));
    let title = tr!("Safety: {name}", name = label::long(site.db(), item)?);
    let form = fields.saving(title, move |fields, planner| {
        planner.edit_safety(item, [fields.text(hazards), fields.text(isolation)])
    });
    Ok(form.leading([tr!(
        "These print at the top of each job card for it, and for all that is below it."
    )
    .into()]))
}
