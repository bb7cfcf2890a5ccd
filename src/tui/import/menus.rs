//! The menus of the preview. Each choice is an edit of the mapping.

use itertools::Itertools;

use super::{PreviewEdit, TablePreview};
use crate::error::{FieldKey, Result, error};
use crate::exchange::{
    Answer, ColumnRole, ColumnSurvey, DecimalMark, MappingEdit, Repeated, Source, TableLine,
    ValueMapping, ValueSurvey,
};
use crate::language;
use crate::language::tr;
use crate::model::date::DateOrder;
use crate::model::text::{filled, join, or_empty, quoted};
use crate::tui::intent::{Choice, Intent};
use crate::tui::widgets::form::{Field, Fields};

fn editing(edit: MappingEdit) -> Intent {
    Intent::EditPreview(PreviewEdit::Mapping(vec![edit]))
}

fn role_name(role: ColumnRole) -> &'static str {
    language::word(role.name())
}

/// Opens a form with one field. `edit` turns the typed text into an edit of the mapping.
fn typing(title: String, edit: impl Fn(String) -> Result<MappingEdit> + Send + 'static) -> Intent {
    Intent::Form(Box::new(move || {
        let mut fields = Fields::default();
        let value = fields.add(Field::line(FieldKey::Value, None::<&str>).required());
        fields.proceeding(title, tr!("preview"), move |fields, _| {
            edit(fields.string(value)).map(editing)
        })
    }))
}

fn submenu(
    label: &str,
    note: impl Into<String>,
    choices: impl IntoIterator<Item = Choice>,
) -> Choice {
    Choice::new(label, note, Intent::Menu(label.into(), choices.into_iter().collect()))
}

impl TablePreview {
    fn columns_of(&self, role: ColumnRole) -> &[String] {
        self.survey.mapping.source(role).map_or(&[], Source::columns)
    }

    pub(super) fn without_role(&self, column: &ColumnSurvey) -> PreviewEdit {
        let without = |&role: &ColumnRole| {
            let others = self
                .columns_of(role)
                .iter()
                .filter(|name| **name != column.name)
                .cloned()
                .collect_vec();
            MappingEdit::Source(
                role,
                if others.is_empty() { Source::Nothing } else { Source::Columns(others) },
            )
        };
        PreviewEdit::Mapping(column.roles.iter().map(without).collect())
    }

    pub(super) fn role_menu(&self) -> Result<Intent> {
        let column = self.current_column()?;
        let choice = |&role: &ColumnRole| {
            let note =
                filled(&self.columns_of(role).join(" + ")).map(|names| tr!("now “{names}”", names));
            Choice::new(
                role_name(role),
                or_empty(note),
                editing(MappingEdit::Source(role, Source::column(&column.name))),
            )
        };
        let none = Choice::new(
            tr!("no role"),
            self.table().kind.use_of_other_columns(),
            Intent::EditPreview(self.without_role(column)),
        );
        Ok(Intent::Menu(
            tr!("What “{name}” holds", name = column.name),
            column.choices.iter().map(choice).chain([none]).collect(),
        ))
    }

    pub(super) fn join_menu(&self) -> Result<Intent> {
        let column = self.current_column()?;
        let choice = |&role: &ColumnRole| {
            let names = self.columns_of(role).iter().chain([&column.name]).cloned().collect_vec();
            let is_possible = names.len() > 1 && !column.roles.contains(&role);
            is_possible.then(|| {
                Choice::new(
                    role_name(role),
                    names.join(" + "),
                    editing(MappingEdit::Source(role, Source::Columns(names))),
                )
            })
        };
        Ok(Intent::Menu(
            tr!("Join “{name}” to", name = column.name),
            column.choices.iter().filter_map(choice).collect(),
        ))
    }

    /// Opens the menu of all settings of the table, other than the roles of its columns.
    pub(super) fn table_menu(&self) -> Intent {
        let (survey, mapping, table) = (&self.survey, &self.survey.mapping, self.table());
        let with_key = |keys: &str, choice| Choice { keys: keys.into(), ..choice };
        let choice = |words: &str, edit| Choice::new(words, "", editing(edit));
        let kinds = survey
            .kinds
            .iter()
            .map(|&kind| choice(&Answer::kind(kind).words, MappingEdit::Kind(kind)));
        let mut choices = vec![submenu(tr!("It lists"), table.kind.in_words(), kinds)];
        if survey.tables.len() > 1 {
            let show = |it: &TableLine| {
                Choice::new(
                    &it.name,
                    it.skip_reason.clone().unwrap_or(it.kind.in_words()),
                    Intent::EditPreview(PreviewEdit::Show(it.name.clone())),
                )
            };
            choices.push(with_key(
                "PageDown",
                submenu(tr!("Another table"), "", survey.tables.iter().map(show)),
            ));
            let is_on = table.skip_reason.is_some();
            let words = if is_on { tr!("Import this table") } else { tr!("Leave this table out") };
            choices.push(with_key(
                "Space",
                Choice::new(words, &table.name, Intent::EditPreview(PreviewEdit::Switch { is_on })),
            ));
        }
        if let (Ok(column), Ok(join)) = (self.current_column(), self.join_menu()) {
            choices.push(with_key(
                "+",
                Choice::new(tr!("Join this column to another"), &column.name, join),
            ));
            choices.push(with_key(
                "Delete",
                Choice::new(
                    tr!("Give this column no role"),
                    &column.name,
                    Intent::EditPreview(self.without_role(column)),
                ),
            ));
        }
        if !survey.values.is_empty() {
            let roles =
                join(survey.values.iter().map(|value| role_name(value.role)).unique(), ", ");
            choices.push(submenu(
                tr!("What a value stands for"),
                roles,
                survey.values.iter().map(value_menu),
            ));
        }
        let constant = |role| {
            let title = tr!("The {role} of every row", role = role_name(role));
            Choice::new(
                role_name(role),
                "",
                typing(title, move |value| Ok(MappingEdit::Source(role, Source::Constant(value)))),
            )
        };
        let header = typing(tr!("The line that has the headings, or 0 for none").into(), |line| {
            line.parse()
                .map(MappingEdit::HeaderLine)
                .map_err(|_| error!("give the number of a line"))
        });
        let remembers = self.trial.options.remembers;
        choices.extend([
            submenu(
                tr!("One value for every row"),
                "",
                ColumnRole::of(table.kind).into_iter().map(constant),
            ),
            submenu(
                tr!("Rows with the same id"),
                or_empty(mapping.repeated.map(Repeated::in_words)),
                Repeated::ALL.map(|it| choice(it.in_words(), MappingEdit::Repeated(it))),
            ),
            submenu(
                tr!("Dates"),
                or_empty(mapping.date_order.map(DateOrder::in_words)),
                [DateOrder::Dmy, DateOrder::Mdy]
                    .map(|it| choice(it.in_words(), MappingEdit::DateOrder(it))),
            ),
            submenu(
                tr!("Numbers"),
                or_empty(mapping.decimal_mark.map(DecimalMark::in_words)),
                DecimalMark::ALL.map(|it| choice(it.in_words(), MappingEdit::DecimalMark(it))),
            ),
            Choice::new(tr!("The line of the headings"), survey.header_line.to_string(), header),
            Choice::new(
                if remembers {
                    tr!("Do not remember my choices")
                } else {
                    tr!("Remember my choices")
                },
                tr!("for files with these columns"),
                Intent::EditPreview(PreviewEdit::Remember(!remembers)),
            ),
        ]);
        Intent::Menu(tr!("How the table is read").into(), choices)
    }
}

fn value_menu(value: &ValueSurvey) -> Choice {
    let (role, theirs) = (value.role, value.theirs.clone());
    let label = format!("{} {}", role_name(role), quoted(&theirs));
    let edit =
        move |ours: String| MappingEdit::Value(ValueMapping { role, theirs: theirs.clone(), ours });
    let mut choices = value
        .choices
        .iter()
        .map(|ours| Choice::new(language::terms(ours), "", editing(edit(ours.clone()))))
        .collect_vec();
    if ![ColumnRole::Status, ColumnRole::Priority].contains(&role) {
        choices.push(Choice::new(
            tr!("something else"),
            "",
            typing(label.clone(), move |ours| Ok(edit(ours))),
        ));
    }
    let ours = value
        .ours
        .as_ref()
        .map_or(tr!("not known").into(), |ours| language::terms(ours).to_string());
    submenu(&label, format!("→ {ours}, {}", tr!("{n} row" | "{n} rows", n = value.rows)), choices)
}
