//! The fields of the preview that say how to read a table.

use itertools::Itertools;

use crate::error::{FieldKey, Result, error};
use crate::exchange::{
    ColumnRole, ImportOptions, Question, Survey, TableKind, ValueMapping, ValueSurvey,
};
use crate::language::{self, marked, tr, translate};
use crate::model::date::DateOrder;
use crate::model::status::Workflow;
use crate::model::text::{cut, grouped, quoted};
use crate::tui::widgets::form::{Field, FieldId, FieldName, Fields, OfferSource, Pick};

/// Leaves room on the line for the reason.
const WIDEST_SAMPLES: usize = 16;
const ALL_SHEETS: &str = marked!("word" => "all of them");
const ORDERS: [(Option<DateOrder>, &str); 3] = [
    (None, marked!("as the file says")),
    (Some(DateOrder::Dmy), marked!("day first")),
    (Some(DateOrder::Mdy), marked!("month first")),
];

pub struct TableFields {
    survey: Survey,
    kind: FieldId,
    sheet: FieldId,
    order: FieldId,
    goes_without: FieldId,
    /// One for each column of the survey, and one for each of its values.
    columns: Vec<FieldId>,
    values: Vec<FieldId>,
    remember: FieldId,
}

fn offers(words: impl IntoIterator<Item = impl ToString>) -> OfferSource {
    OfferSource::Items(words.into_iter().map(|word| Pick::word(word.to_string())).collect())
}

impl TableFields {
    pub fn add(fields: &mut Fields, mut survey: Survey, options: &ImportOptions) -> Self {
        if options.reads_all_sheets {
            (survey.question, survey.columns, survey.values) = (None, Vec::new(), Vec::new());
        }
        let kind = fields.add(kind_field(&survey).shown(!options.reads_all_sheets));
        let sheets = survey.sheets.iter().map(String::as_str).chain([ALL_SHEETS]);
        let chosen =
            if options.reads_all_sheets { ALL_SHEETS } else { &survey.sheets[survey.sheet] };
        let sheet = fields.add(
            Field::pick(FieldKey::Sheet, offers(sheets), [Pick::word(chosen)])
                .shown(survey.sheets.len() > 1),
        );
        let order = ORDERS.iter().position(|(order, _)| *order == options.date_order).unwrap_or(0);
        let has_dates = options.reads_all_sheets
            || survey
                .columns
                .iter()
                .any(|it| it.field.is_some_and(|role| ColumnRole::DATES.contains(&role)));
        let order = fields.add(
            Field::choice(FieldKey::Dates, ORDERS.map(|(_, word)| translate(word)), order)
                .shown(has_dates),
        );
        let (key, instead) = match survey.question {
            Some(Question::Column(ColumnRole::Asset)) => {
                (FieldKey::Asset, tr!("is one, named as the file is"))
            }
            _ => (FieldKey::Description, tr!("there is none")),
        };
        let can_go_without = matches!(
            survey.question,
            Some(Question::Column(ColumnRole::Asset | ColumnRole::Description))
        );
        let goes_without = fields
            .add(Field::choice(key, [tr!("is a column below"), instead], 0).shown(can_go_without));

        let unused = if survey.kind.keeps_fields() {
            marked!("word" => "kept as a field")
        } else {
            marked!("word" => "not read")
        };
        let roles =
            offers(ColumnRole::of(survey.kind).iter().map(|role| role.name()).chain([unused]));
        let mut columns = Vec::new();
        for column in &survey.columns {
            let chosen = Pick::word(column.field.map_or(unused, ColumnRole::name));
            let mut note = column.samples.join(" · ");
            if !column.reason.is_empty() {
                note = format!("{} ({})", cut(&note, WIDEST_SAMPLES), column.reason);
            }
            columns.push(
                fields.add(
                    Field::pick(FieldName::given(&column.name), roles.clone(), [chosen])
                        .hint(language::word(unused))
                        .noting(note),
                ),
            );
        }
        let values = survey.values.iter().map(|value| fields.add(value_field(value))).collect();
        let has_choices =
            !options.map.is_empty() || !options.values.is_empty() || options.remembers;
        let remember = fields.add(
            Field::choice(FieldKey::Remember, [tr!("for files with these columns"), tr!("no")], 0)
                .shown(has_choices && !options.reads_all_sheets),
        );
        Self { survey, kind, sheet, order, goes_without, columns, values, remember }
    }

    pub fn is_changed(&self, fields: &Fields) -> bool {
        let own = [self.kind, self.sheet, self.order, self.goes_without];
        own.iter().chain(&self.columns).chain(&self.values).any(|&field| fields[field].is_changed())
    }

    /// Says beside each status that has been mapped anew what the statuses now come to.
    pub fn count_open_and_closed(&self, fields: &mut Fields, workflow: &Workflow) {
        let statuses = self
            .values
            .iter()
            .zip(&self.survey.values)
            .filter(|(_, value)| value.role == ColumnRole::Status)
            .collect_vec();
        let (mut open, mut closed) = (0, 0);
        for &(&field, value) in &statuses {
            let is_closed = workflow.is_closed(workflow.find(&fields.string(field)).ok());
            *(if is_closed { &mut closed } else { &mut open }) += value.rows;
        }
        for (&field, value) in statuses {
            fields[field].note = tr!("{n} row" | "{n} rows", n = value.rows);
            if fields[field].is_changed() {
                fields[field].note += &tr!(
                    ": {open} open, {closed} closed in all",
                    open = grouped(open),
                    closed = grouped(closed)
                );
            }
        }
    }

    /// Returns the options that the fields now give.
    pub fn options(&self, fields: &Fields, old: &ImportOptions) -> Result<ImportOptions> {
        let mut options = ImportOptions {
            date_order: ORDERS[fields[self.order].chosen()].0,
            remembers: fields[self.remember].is_shown && fields[self.remember].chosen() == 0,
            ..old.clone()
        };
        if fields[self.sheet].is_changed() {
            let sheet = fields.text(self.sheet);
            let reads_all_sheets =
                sheet.as_ref().is_some_and(|name| !self.survey.sheets.contains(name));
            let sheet = sheet.filter(|_| !reads_all_sheets);
            return Ok(ImportOptions {
                sheet,
                reads_all_sheets,
                date_order: options.date_order,
                ..ImportOptions::default()
            });
        }
        if !self.is_changed(fields) && self.survey.question.is_none() {
            return Ok(options);
        }
        if fields[self.kind].is_shown {
            let Ok(kind) = fields.string(self.kind).parse::<TableKind>() else {
                return Err(error!("say what the table lists").field(FieldKey::ItLists));
            };
            // Whatever else is corrected, it is this sheet, and as this kind, that the planner has before them.
            options.sheet = fields[self.sheet].is_shown.then(|| fields.string(self.sheet));
            options.kind = Some(kind);
            options.remembers |= fields[self.kind].is_changed();
            if kind != self.survey.kind && !(kind.is_work() && self.survey.kind.is_work()) {
                return Ok(ImportOptions { map: Vec::new(), values: Vec::new(), ..options });
            }
        }
        if self.columns.iter().any(|&field| fields[field].is_changed()) {
            options.map = self.chosen_columns(fields);
        }
        if let Some(Question::Column(role)) = self.survey.question
            && fields[self.goes_without].chosen() == 1
        {
            options.map.push((role, None));
        }
        for (&field, ValueSurvey { role, theirs, .. }) in
            self.values.iter().zip(&self.survey.values)
        {
            if fields[field].is_changed() {
                options.values.retain(|it| it.role != *role || it.theirs != *theirs);
                options.values.extend(fields.text(field).map(|ours| ValueMapping {
                    role: *role,
                    theirs: theirs.clone(),
                    ours,
                }));
            }
        }
        Ok(options)
    }

    /// If two columns are given the same role, the one that was just changed keeps it.
    fn chosen_columns(&self, fields: &Fields) -> Vec<(ColumnRole, Option<String>)> {
        let column_of = |role: ColumnRole| {
            let named = self
                .columns
                .iter()
                .zip(&self.survey.columns)
                .filter(|(id, _)| fields.string(**id) == role.name());
            named
                .max_by_key(|(id, _)| fields[**id].is_changed())
                .map(|(_, column)| column.name.clone())
        };
        let mut chosen = ColumnRole::of(self.survey.kind)
            .into_iter()
            .map(|role| (role, column_of(role)))
            .collect_vec();
        // To go without a column that the table needs is a choice of its own.
        let needed =
            if self.survey.kind.is_work() { ColumnRole::Description } else { ColumnRole::Asset };
        chosen.retain(|choice| *choice != (needed, None));
        chosen
    }
}

/// Where the kind is in doubt the field is empty, and the likely kinds are offered first.
fn kind_field(survey: &Survey) -> Field {
    let (likely, chosen) = match &survey.question {
        Some(Question::Kind(kinds)) => (kinds.clone(), None),
        _ => (Vec::new(), Some(Pick::word(survey.kind))),
    };
    Field::pick(
        FieldKey::ItLists,
        offers(likely.into_iter().chain(TableKind::ALL).unique()),
        chosen,
    )
    .hint(tr!("↓ to choose"))
}

fn value_field(value: &ValueSurvey) -> Field {
    let name = FieldName::given(&format!(
        "  {} {}",
        language::word(value.role.name()),
        quoted(&value.theirs)
    ));
    let chosen = value.ours.as_ref().map(Pick::word);
    let source = match value.role {
        ColumnRole::Status | ColumnRole::Priority => offers(&value.choices),
        _ => OfferSource::Words(value.choices.clone()),
    };
    Field::pick(name, source, chosen)
        .hint(tr!("not known"))
        .noting(tr!("{n} row" | "{n} rows", n = value.rows))
}
