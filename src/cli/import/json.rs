//! The report of an import, for scripts.

use serde_json::{Map, Value, json};

use crate::exchange::{Answer, Mapping, Question, Report, Source, TableReport};

pub fn report(report: &Report) -> Value {
    let counts = report.tally.counts.iter().filter(|_| report.question.is_none()).map(|(kind, it)| {
        (kind.definition().name.to_lowercase(), json!({"added": it.added, "updated": it.updated, "deleted": it.deleted, "unchanged": it.unchanged, "kept": it.kept}))
    });
    json!({
        "form": report.form,
        "tables": Value::from_iter(report.tables.iter().map(table)),
        "skipped": report.skipped,
        "counts": Map::from_iter(counts),
        "warnings": report.notes,
        "conflicts": Value::from_iter(report.conflicts()),
        "question": report.question.as_ref().map(question),
    })
}

fn table(table: &TableReport) -> Value {
    let rows = table.rows;
    json!({
        "sheet": table.sheet,
        "made_of": table.parts,
        "kind": table.kind.name(),
        "mapping": mapping(&table.mapping),
        "rows": {"all": rows.all, "stored": rows.stored, "merged": rows.merged, "no_data": rows.not_data, "left_out": rows.left_out()},
        "open": table.open,
        "closed": table.closed,
    })
}

fn mapping(mapping: &Mapping) -> Value {
    let (mut columns, mut constants) = (Map::new(), Map::new());
    for (role, source) in &mapping.sources {
        match source {
            Source::Constant(value) => constants.insert(role.name().into(), json!(value)),
            source => columns.insert(role.name().into(), json!(source.columns())),
        };
    }
    let values = mapping
        .values
        .iter()
        .map(|it| json!({"field": it.role.name(), "theirs": it.theirs, "ours": it.ours}));
    json!({
        "columns": columns,
        "constants": constants,
        "values": Value::from_iter(values),
        "repeated": mapping.repeated.map(|it| it.name()),
        "date_order": mapping.date_order.map(|it| it.name()),
        "decimal": mapping.decimal_mark.map(|it| it.name()),
    })
}

fn question(question: &Question) -> Value {
    let answer = |answer: &Answer| json!({"text": answer.words, "flag": question.flag_of(answer)});
    json!({"sheet": question.table, "text": question.text, "answers": Value::from_iter(question.answers.iter().map(answer))})
}
