//! The forms that import and export files.

use std::path::{Path, PathBuf};

use crate::config::expand_home;
use crate::error::{Result, error};
use crate::exchange::{self, Export, Import, ImportOptions};
use crate::model::arm::WorkRequest;
use crate::model::entity::Id;
use crate::model::text::{count, grouped};
use crate::store::Condition;
use crate::tui::form::{Field, FieldId, Fields, Form};
use crate::tui::intent::Intent;
use crate::work::Site;
use crate::work::sheet::Section;

fn path(f: &Fields, field: FieldId) -> PathBuf {
    expand_home(Path::new(&f.string(field)))
}

pub fn import() -> Form {
    let mut f = Fields::default();
    let file = f.add(Field::line("File", None::<&str>).required().hint("a CSV file"));
    f.proceeding("Import".into(), "import", move |f, _| {
        let path = path(f, file);
        Ok(Intent::job(format!("Importing {}", path.display()), move |site, progress| {
            let report =
                Import::read(&path, progress)?.apply(site, &ImportOptions::default(), progress)?;
            let lines = |title, lines: Vec<String>| {
                Section::new(title, lines.into_iter().map(|line| vec![line]).collect())
            };
            Ok(Intent::Read(
                "Imported".into(),
                vec![lines("", report.counts()), lines("", report.notes)],
            ))
        }))
    })
}

pub fn export(site: &Site, query: &str, marked: &[Id<WorkRequest>]) -> Result<Form> {
    let mut scopes =
        vec![(format!("everything ({})", grouped(site.count(&Condition::EVERYTHING)?)), None)];
    if !query.trim().is_empty() {
        let filter = site.condition(query)?;
        scopes.push((format!("the filter ({})", grouped(site.count(&filter)?)), Some(filter)));
    }
    scopes.extend((!marked.is_empty()).then(|| {
        (
            format!("marked rows ({})", grouped(marked.len())),
            Some(Condition::Among(marked.to_vec())),
        )
    }));

    let mut f = Fields::default();
    let file = f
        .add(Field::line("File", Some(format!("work-{}.stp", site.today()))).required().selected());
    let scope = f.add(Field::choice(
        "What",
        scopes.iter().map(|(label, _)| label),
        if marked.is_empty() { 0 } else { scopes.len() - 1 },
    ));
    let replace = f.add(Field::choice("Replace it", ["no", "yes"], 0));
    let form = f.proceeding("Export".into(), "export", move |f, site| {
        let may_replace = f[replace].is_shown && f[replace].chosen() == 1;
        let export =
            Export { path: path(f, file), only: scopes[f[scope].chosen()].1.clone(), may_replace };
        export.check(site).map_err(|error| error.field("File"))?;
        if f[replace].is_shown && !may_replace {
            return Err(error!("that file exists")
                .hint("choose yes, or give another name")
                .field("Replace it"));
        }
        Ok(Intent::job(format!("Exporting {}", export.path.display()), move |site, progress| {
            let requests = exchange::export(site, &export, progress)?;
            Ok(Intent::Say(format!(
                "Wrote {} to {}",
                count(requests, "request"),
                std::path::absolute(&export.path)?.display()
            )))
        }))
    });
    let asked_of = std::cell::RefCell::new(PathBuf::new());
    Ok(form
        .leading(["Writes ISO 10303-21 (STEP): the requests, and all they refer to.".into()])
        .watching(move |f, _| {
            // A yes holds for the one file that it was said of.
            let path = path(f, file);
            f[replace].is_shown = path.is_file();
            if asked_of.replace(path.clone()) != path {
                f[replace].choose(0);
            }
            Ok(Vec::new())
        }))
}
