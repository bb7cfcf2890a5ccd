//! The form that exports.

use std::cell::RefCell;

use chrono::NaiveDate;

use crate::error::{FieldKey, Result, error};
use crate::exchange::{self, Export, Format, Scope};
use crate::model::arm::{Schema, WorkRequest};
use crate::model::entity::Id;
use crate::model::text::{count, grouped};
use crate::store::Condition;
use crate::tui::intent::Intent;
use crate::tui::widgets::form::{Field, Fields, Form};
use crate::work::Site;

const FORMATS: [(Format, &str, &str); 4] = [
    (Format::Step, "Part 21", "stp"),
    (Format::Xlsx, "workbook", "xlsx"),
    (Format::Csv, "CSV", "csv"),
    (Format::WorkPack, "work pack to print", "html"),
];

pub fn form(
    site: &Site,
    query: &str,
    marked: &[Id<WorkRequest>],
    week: Option<NaiveDate>,
) -> Result<Form> {
    let mut scopes = vec![(
        format!("everything ({})", grouped(site.db().count(&Condition::EVERYTHING)?)),
        Scope::Everything,
    )];
    if !query.trim().is_empty() {
        let filter = site.condition(query)?;
        scopes.push((
            format!("the filter ({})", grouped(site.db().count(&filter)?)),
            Scope::Requests(filter),
        ));
    }
    scopes.extend((!marked.is_empty()).then(|| {
        (
            format!("marked rows ({})", grouped(marked.len())),
            Scope::Requests(Condition::Among(marked.to_vec())),
        )
    }));

    scopes.extend(
        week.map(|monday| {
            (format!("the week of {}", monday.format("%-d %b")), Scope::Week(monday))
        }),
    );
    let name =
        week.map_or(format!("work-{}.stp", site.today()), |monday| format!("week-{monday}.xlsx"));

    let mut f = Fields::default();
    let file = f.add(Field::line(FieldKey::File, Some(name)).required().selected());
    let scope = f.add(Field::choice(
        FieldKey::What,
        scopes.iter().map(|(label, _)| label),
        if marked.is_empty() && week.is_none() { 0 } else { scopes.len() - 1 },
    ));
    let format = f.add(Field::choice(FieldKey::As, FORMATS.map(|(_, name, _)| name), 0));
    let schema =
        f.add(Field::choice(FieldKey::Schema, ["ARM", "MIM"], site.settings.schema as usize));
    let replace = f.add(Field::choice(FieldKey::ReplaceIt, ["no", "yes"], 0));
    let form = f.proceeding("Export".into(), "export", move |f, _| {
        let may_replace = f[replace].is_shown && f[replace].chosen() == 1;
        let export = Export {
            path: f.path(file),
            scope: scopes[f[scope].chosen()].1.clone(),
            schema: [Schema::Arm, Schema::Mim][f[schema].chosen()],
            may_replace,
        };
        export.check().map_err(|error| error.field(FieldKey::File))?;
        if f[replace].is_shown && !may_replace {
            return Err(error!("that file exists")
                .hint("choose yes, or give another name")
                .field(FieldKey::ReplaceIt));
        }
        Ok(Intent::long_task(
            format!("Exporting {}", export.path.display()),
            move |site, progress| {
                let requests = exchange::export(site, &export, progress)?;
                Ok(Intent::Say(format!(
                    "Wrote {} to {}",
                    count(requests, "request"),
                    std::path::absolute(&export.path)?.display()
                )))
            },
        ))
    });
    let last = RefCell::new((std::path::PathBuf::new(), 0));
    Ok(form.watching(move |f, _| {
        // The ending of the name and the format follow each other, whichever was changed.
        let (last_path, last_format) = last.take();
        if f[format].chosen() != last_format {
            let renamed =
                std::path::Path::new(&f.string(file)).with_extension(FORMATS[f[format].chosen()].2);
            f[file].set_text(&renamed.to_string_lossy());
        }
        let path = f.path(file);
        let named = FORMATS
            .iter()
            .position(|(format, ..)| Format::of(&path) == Ok(*format))
            .unwrap_or(f[format].chosen());
        f[format].choose(named);
        f[schema].is_shown = FORMATS[named].0 == Format::Step;
        // A yes holds for the one file that it was said of.
        f[replace].is_shown = path.is_file();
        if path != last_path {
            f[replace].choose(0);
        }
        last.replace((path, named));
        Ok(Vec::new())
    }))
}
