//! The forms that export and print.

use crate::language::phrase;
use std::cell::RefCell;
use std::rc::Rc;

use chrono::NaiveDate;

use crate::error::{FieldKey, Result, error};
use crate::exchange::{self, Export, Format, Scope, TableKind};
use crate::language;
use crate::language::{Written, marked, tr, translate};
use crate::model::arm::{Organization, Schema, WorkRequest};
use crate::model::entity::{Id, Ref};
use crate::model::period::Period;
use crate::model::text::few;
use crate::model::text::{filled, grouped, join};
use crate::store::Condition;
use crate::tui::intent::Intent;
use crate::tui::widgets::form::{Field, Fields, Form, OfferSource, Pick};
use crate::work::Site;
use crate::work::label;
use crate::work::partners::Partner;
use crate::work::plant::register::Register;
use crate::work::schedule::people::PersonId;
use crate::work::schedule::week::{WeekOrDay, WeekSelection};

/// Each format with its label and its file extension.
const FORMATS: [(Format, &str, &str); 5] = [
    (Format::Step, "Part 21", "stp"),
    (Format::Xlsx, marked!("workbook"), "xlsx"),
    (Format::Csv, "CSV", "csv"),
    (Format::Html, marked!("work pack to print"), "html"),
    (Format::Calendar, marked!("calendar"), "ics"),
];

/// Lists what can be exported, each with its label. The narrowest comes last.
fn scopes(
    site: &Site,
    query: &str,
    marked: &[Id<WorkRequest>],
    week: Option<NaiveDate>,
) -> Result<Vec<(String, Scope)>> {
    let mut scopes = vec![(
        tr!("everything ({count})", count = grouped(site.db().count(&Condition::EVERYTHING)?)),
        Scope::Everything,
    )];
    let filter = filled(query).map(|query| site.condition(&query)).transpose()?;
    if let Some(filter) = filter.clone() {
        scopes.push((
            tr!("the filter ({count})", count = grouped(site.db().count(&filter)?)),
            Scope::Requests(filter),
        ));
    }
    if !marked.is_empty() {
        let label = tr!("marked rows ({count})", count = grouped(marked.len()));
        scopes.push((label, Scope::Requests(Condition::Among(marked.to_vec()))));
    }
    if let Some(monday) = week {
        let label = tr!("the week of {monday}", monday = monday.written("%-d %b"));
        let whole = WeekSelection { days: WeekOrDay::Week(monday), who: None, filter: None };
        scopes.push((label, Scope::Schedule(whole.clone())));
        if filter.is_some() {
            scopes.push((
                tr!("that week, filtered").into(),
                Scope::Schedule(WeekSelection { filter, ..whole }),
            ));
        }
    }
    Ok(scopes)
}

pub fn form(
    site: &Site,
    query: &str,
    marked: &[Id<WorkRequest>],
    week: Option<NaiveDate>,
    person: Option<PersonId>,
) -> Result<Form> {
    let scopes = scopes(site, query, marked, week)?;
    let narrowest = scopes.len() - 1;
    let name = match week {
        Some(monday) if person.is_some() => format!("week-{monday}.html"),
        Some(monday) => format!("week-{monday}.xlsx"),
        None => format!("work-{}.xlsx", site.today()),
    };

    let mut fields = Fields::default();
    let file = fields.add(Field::line(FieldKey::File, Some(name)).required().selected());
    let scope =
        fields.add(Field::choice(FieldKey::What, scopes.iter().map(|(label, _)| label), narrowest));
    let format =
        fields.add(Field::choice(FieldKey::As, FORMATS.map(|(_, name, _)| translate(name)), 0));
    let schema =
        fields.add(Field::choice(FieldKey::Schema, ["ARM", "MIM"], site.settings.schema as usize));
    let week_days = week.into_iter().flat_map(|monday| monday.iter_days().take(7));
    let days = [tr!("all").to_owned()]
        .into_iter()
        .chain(week_days.map(|day| day.written("%a").to_string()));
    let day = fields.add(Field::choice(FieldKey::Day, days, 0));
    let parties = OfferSource::Registers {
        registers: &[Register::People, Register::Organizations],
        addable: 0,
    };
    let who = Field::pick(FieldKey::Who, parties, Pick::all(site.db(), person.as_slice())?);
    let who = fields.add(who.hint(tr!("everyone; or a person or a crew")));

    let first_schedule = scopes.iter().position(|(_, scope)| matches!(scope, Scope::Schedule(_)));
    let replace = fields.add(Field::choice(FieldKey::ReplaceIt, [tr!("no"), tr!("yes")], 0));
    let partner = Field::pick(
        FieldKey::Partner,
        OfferSource::Registers { registers: &[Register::Organizations], addable: 0 },
        None,
    );
    let partner = fields.add(partner.hint(tr!("anyone; or only the work of one partner")));
    let extras = [tr!("nothing more"), tr!("fields"), tr!("notes"), tr!("both")];
    let with = fields.add(Field::choice(FieldKey::With, extras, 0));
    let feedback = fields.add(Field::choice(
        FieldKey::ItIs,
        [tr!("the schedule"), tr!("a feedback sheet to fill in")],
        0,
    ));
    let chosen_export = Rc::new(move |fields: &Fields, site: &Site| -> Result<Export> {
        let mut chosen = scopes[fields[scope].chosen()].1.clone();
        if let Scope::Schedule(selection) = &mut chosen {
            let one_day =
                fields[day].chosen().checked_sub(1).and_then(|at| selection.days.iter().nth(at));
            selection.days = one_day.map_or(selection.days, WeekOrDay::Day);
            selection.who = fields.known(who).pop().map(TryInto::try_into).transpose()?;
            if fields[feedback].is_shown && fields[feedback].chosen() == 1 {
                chosen = Scope::Feedback(selection.clone());
            }
        }
        let mut export = Export::new(&site.settings, fields.path(file), chosen);
        export.schema = [Schema::Arm, Schema::Mim][fields[schema].chosen()];
        export.may_replace = fields[replace].is_shown && fields[replace].chosen() == 1;
        if let Some(id) =
            fields.known(partner).pop().and_then(Ref::to).filter(|_| fields[partner].is_shown)
        {
            let Organization { name, .. } = site.db().get(id)?;
            export.partner =
                Some(Partner::find(site.db(), &name).map_err(|it| it.field(FieldKey::Partner))?);
        }
        export.sharing.has_fields |= [1, 3].contains(&fields[with].chosen());
        export.sharing.has_notes |= [2, 3].contains(&fields[with].chosen());
        Ok(export)
    });
    let to_start = chosen_export.clone();
    let form = fields.proceeding(tr!("Export").into(), tr!("export"), move |fields, site| {
        start(to_start(fields, site)?, fields[replace].is_shown)
    });

    let described = RefCell::new((None, Vec::new()));
    let last = RefCell::new((std::path::PathBuf::new(), 0));
    Ok(form.watching(move |fields, site| {
        // Keep the file extension and the format in agreement, whichever of the two was changed.
        let (last_path, last_format) = last.take();
        if fields[format].chosen() != last_format {
            let renamed = std::path::Path::new(&fields.string(file))
                .with_extension(FORMATS[fields[format].chosen()].2);
            fields[file].set_text(&renamed.to_string_lossy());
        }
        let path = fields.path(file);
        let named = FORMATS
            .iter()
            .position(|(format, ..)| Format::of(&path) == Ok(*format))
            .unwrap_or(fields[format].chosen());
        fields[format].choose(named);
        fields[schema].is_shown = FORMATS[named].0 == Format::Step;
        let is_schedule = first_schedule.is_some_and(|first| fields[scope].chosen() >= first);
        fields[day].is_shown = is_schedule;
        fields[who].is_shown = is_schedule;
        fields[feedback].is_shown = is_schedule && FORMATS[named].0 == Format::Xlsx;
        // Permission to replace a file is reset when the path changes.
        fields[replace].is_shown = path.is_file();
        if path != last_path {
            fields[replace].choose(0);
        }
        last.replace((path, named));

        let is_step = fields[schema].is_shown;
        fields[partner].is_shown = is_step;
        fields[with].is_shown =
            is_step && (fields[scope].chosen() > 0 || fields.text(partner).is_some());
        if !is_step {
            return Ok(Vec::new());
        }
        // Work out the description of the file's content only when a choice changes, and not at every key.
        let choices = Some((
            [scope, with, day].map(|it| fields[it].chosen()),
            [who, partner].map(|it| fields.known(it)),
        ));
        if described.borrow().0 != choices {
            let lines = chosen_export(fields, site).and_then(|export| export.describe(site));
            described.replace((choices, lines.unwrap_or_else(|error| vec![error.to_string()])));
        }
        Ok(described.borrow().1.clone())
    }))
}

pub fn print(site: &Site, requests: &[Id<WorkRequest>]) -> Result<Form> {
    let names = label::shorts(site.db(), requests)?;
    let stem = names
        .first()
        .map_or(String::new(), |name| name.replace(|c: char| !c.is_alphanumeric(), "-"));
    Ok(only_file(
        tr!("Print {names}", names = few(&names)),
        format!("{stem}.html"),
        Scope::Print(requests.to_vec()),
    ))
}

pub fn list(site: &Site, kind: TableKind) -> Form {
    only_file(
        tr!("Export {things}", things = kind.in_words()),
        format!("{}-{}.xlsx", language::word(kind.name()).replace(' ', "-"), site.today()),
        Scope::List(kind),
    )
}

pub fn entries(site: &Site, register: Register, entries: &[Ref]) -> Form {
    let name =
        format!("{}-{}.xlsx", register.title().to_lowercase().replace(' ', "-"), site.today());
    only_file(
        tr!("Export {things}", things = register.count(entries.len())),
        name,
        Scope::Entries(register, entries.iter().copied().collect()),
    )
}

pub fn report(period: Period) -> Form {
    let name = format!("report-{}.html", period.first.format("%Y-%m"));
    only_file(tr!("The report of {period}", period), name, Scope::Report(period))
        .leading([tr!("End the name in .xlsx for a workbook.").into()])
}

/// A form that asks for nothing but the name of the file.
fn only_file(title: String, name: String, scope: Scope) -> Form {
    let mut fields = Fields::default();
    let file = fields.add(Field::line(FieldKey::File, Some(name)).required().selected());
    let replace = fields.add(Field::yes_or_no(FieldKey::ReplaceIt, false));
    let form = fields.proceeding(title, tr!("export"), move |fields, site| {
        let export = Export::new(&site.settings, fields.path(file), scope.clone());
        start(
            Export { may_replace: fields[replace].is_shown && fields[replace].is_yes(), ..export },
            fields[replace].is_shown,
        )
    });
    form.watching(move |fields, _| {
        fields.ask_to_replace(file, replace);
        Ok(Vec::new())
    })
}

/// Writes the file as a long task. An export that is sure to fail is refused before the task starts.
pub fn start(export: Export, is_file_there: bool) -> Result<Intent> {
    start_and_then(export, is_file_there, |_, wrote| Ok(Intent::Say(wrote)))
}

/// Does the same as `start`, and then calls `then` with the message that says what was written.
pub fn start_and_then(
    export: Export,
    is_file_there: bool,
    then: impl FnOnce(&mut Site, String) -> Result<Intent> + Send + 'static,
) -> Result<Intent> {
    export.check().map_err(|error| error.field(FieldKey::File))?;
    if is_file_there && !export.may_replace {
        return Err(error!("that file exists")
            .hint(phrase!("choose yes, or give another name"))
            .field(FieldKey::ReplaceIt));
    }
    Ok(Intent::long_task(
        tr!("Exporting {path}", path = export.path.display()),
        move |site, progress| {
            let exported = exchange::export(site, &export, progress)?;
            let written = export.scope.count(exported.count);
            let path = std::path::absolute(&export.path)?;
            let wrote = tr!("Wrote {written} to {path}", written, path = path.display());
            then(site, join([wrote].into_iter().chain(exported.warnings), tr!(", but ")))
        },
    ))
}
