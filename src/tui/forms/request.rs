//! The forms of a request, its work order and a saved view.

use super::priority_field;
use crate::error::{FieldKey, Result};
use crate::model::arm::*;
use crate::model::date::DateDirection;
use crate::model::entity::{Id, Ref};
use crate::model::text::{cut, phrases};
use crate::model::words::{PURPOSES, Priority};
use crate::tui::widgets::form::{Field, FieldName, Fields, Form, Pick, Source};
use crate::work::plant::register::Register;
use crate::work::requests::order::{self, Order};
use crate::work::requests::request::{self, Request};
use crate::work::{Done, Planner, Site, label};

pub fn new(site: &Site) -> Result<Form> {
    let blank = Request {
        purpose: site.settings.purpose.clone(),
        raised: Some(site.today()),
        ..Request::default()
    };
    form(site, "New request".into(), blank, true, |planner, request| {
        let id = planner.raise(request)?;
        Ok(Done::on(id, format!("Added {}", label::short(planner.db(), id)?)))
    })
}

pub fn edit(site: &Site, version: Id<WorkRequest>, is_revision: bool) -> Result<Form> {
    let id = request::latest(site.db(), version)?;
    let (WorkRequest { request_id, version_id, .. }, old) =
        (site.db().get(id)?, request::read(site.db(), id)?);
    if !is_revision {
        return form(
            site,
            format!("Edit {request_id}, version {version_id}"),
            old,
            true,
            move |planner, request| {
                planner.edit_request(id, request)?;
                Ok(Done::on(id, format!("Edited {}", label::short(planner.db(), id)?)))
            },
        );
    }
    let (title, lead) = (
        format!("Revise {request_id}"),
        format!("This makes version {}. Version {version_id} stays as it is.", version_id.next()),
    );
    let form = form(site, title, old, false, move |planner, request| {
        Ok(Done::on(
            planner.revise(id, request)?,
            format!("Revised {request_id} to version {}", version_id.next()),
        ))
    });
    Ok(form?.leading([lead]))
}

fn form(
    site: &Site,
    title: String,
    old: Request,
    has_id: bool,
    save: impl Fn(&mut Planner, Request) -> Result<Done> + 'static,
) -> Result<Form> {
    const OTHERS: &[Register] =
        &[Register::Parts, Register::People, Register::Organizations, Register::Catalogue];
    let affected = |is_meant: fn(Kind) -> bool| {
        Pick::all(
            site.db(),
            &old.affected.iter().copied().filter(|item| is_meant(item.kind)).collect::<Vec<Ref>>(),
        )
    };
    let methods = |key: FieldKey, methods: &[Id<ActivityMethod>]| {
        Ok::<_, crate::error::Error>(Field::picks(
            key,
            Source::of(Register::Methods),
            Pick::all(site.db(), methods)?,
        ))
    };
    let is_new = old.id.is_none();

    let mut f = Fields::default();
    let description = Field::prose(FieldKey::Description, old.description.as_ref())
        .hint("What is wrong? One sentence will do.");
    let description = f.add(if is_new { description.required() } else { description });
    let assets = f.add(Field::picks(
        FieldKey::Asset,
        Source::of(Register::Assets),
        affected(|kind| kind == Kind::ProductAsIndividual)?,
    ));
    let priority = f.add(priority_field(old.priority.map_or(0, |it| it.number().into())));
    let due = f.add(Field::date(FieldKey::Due, old.due, DateDirection::Ahead));
    let purpose = f.add(Field::word(FieldKey::Purpose, &PURPOSES, Some(&old.purpose)));
    let raised = f.add(Field::date(FieldKey::Raised, old.raised, DateDirection::Back));
    let place = f.add(
        Field::picks(
            FieldKey::Place,
            Source::of(Register::Locations),
            affected(|kind| kind == Kind::Location)?,
        )
        .hint("if not that of the asset"),
    );
    let others = affected(|kind| !matches!(kind, Kind::ProductAsIndividual | Kind::Location))?;
    let others = f.add(
        Field::picks(FieldKey::AlsoAffects, Source::Registers(OTHERS, 2), others)
            .hint("parts or people"),
    );
    let recommended = f.add(methods(FieldKey::Use, &old.recommended)?.hint("recommended methods"));
    let avoided =
        f.add(methods(FieldKey::Avoid, &old.avoided)?.hint("methods that should not be used"));
    let id =
        f.add(Field::line(FieldKey::Id, old.id.as_deref()).hint("the next number").shown(has_id));
    let named: Vec<_> = old
        .fields
        .iter()
        .map(|(name, value)| {
            (name.clone(), f.add(Field::line(FieldName::given(name), Some(value))))
        })
        .collect();

    let usual_purpose = if is_new { old.purpose } else { String::new() };
    let form = f.saving(title, move |f, planner| {
        let request = Request {
            id: f.text(id).map(Into::into),
            description: f.text(description),
            purpose: f.text(purpose).unwrap_or(usual_purpose.clone()),
            priority: Priority::new(f[priority].chosen() as u8),
            raised: f.day(raised),
            due: f.day(due),
            affected: [
                f.items(assets, planner)?,
                f.items(others, planner)?,
                f.items(place, planner)?,
            ]
            .concat(),
            recommended: f.ids(recommended, planner)?,
            avoided: f.ids(avoided, planner)?,
            fields: named
                .iter()
                .filter_map(|(name, field)| Some((name.clone(), f.text(*field)?)))
                .collect(),
        };
        save(planner, request)
    });
    Ok(form.watching(move |f, site| {
        let mut warnings = Vec::new();
        if f.day(due).zip(f.day(raised)).is_some_and(|(due, raised)| due < raised) {
            warnings.push("It is due before it was raised".into());
        }
        // An asset that is only now being entered has no requests.
        let known = f.known(assets);
        if is_new && known.len() == f[assets].answer().picks.len() {
            for row in site.possible_duplicates(&f.string(description), &known, 3)? {
                let about = [
                    Some(row.request_id.to_string()),
                    Some(row.assets),
                    row.description.map(|text| cut(&text, 36).into()),
                ];
                warnings.push(format!("Possible duplicate: {}", phrases(about)));
            }
        }
        Ok(warnings)
    }))
}

pub fn order(site: &Site, id: Option<Id<WorkOrder>>, requests: &[Id<WorkRequest>]) -> Result<Form> {
    let old = id.map_or_else(
        || Ok(Order { requests: requests.to_vec(), ..Order::default() }),
        |id| order::read(site.db(), id),
    )?;
    let title = match &old.name {
        Some(name) => format!("Work order {name}"),
        None => format!("Authorise {}", label::several(site.db(), requests)?),
    };
    let mut f = Fields::default();
    let description = f.add(Field::prose(FieldKey::Instructions, old.description).hint("if any"));
    let answers = f.add(Field::picks(
        FieldKey::Answers,
        Source::OpenRequests,
        Pick::all(site.db(), &old.requests)?,
    ));
    let name = f.add(Field::line(FieldKey::Order, old.name).hint("the next number"));
    let form = f.saving(title, move |f, planner| {
        let requests = f.ids(answers, planner)?;
        let answered = label::several(planner.db(), &requests)?;
        let order = planner.save_order(
            id,
            Order { name: f.text(name), description: f.text(description), requests },
        )?;
        let name = label::short(planner.db(), order)?;
        Ok(Done::on(
            order,
            if id.is_some() {
                format!("Edited {name}")
            } else {
                format!("Authorised {answered} by {name}")
            },
        ))
    });
    Ok(form.leading(
        id.is_none()
            .then(|| "This raises a work order. One order can answer several requests.".into()),
    ))
}

pub fn view(query: &str, sort: &str) -> Form {
    let mut f = Fields::default();
    let name = f.add(
        Field::line(FieldKey::Name, None::<&str>)
            .required()
            .hint("a view of the same name is replaced"),
    );
    let (query, sort) = (query.trim().to_owned(), sort.to_owned());
    let lead = format!("{}, by {sort}", if query.is_empty() { "Every request" } else { &query });
    let form = f.saving("Save this view".into(), move |f, planner| {
        planner.save_view(SavedView {
            name: f.string(name),
            query: query.clone(),
            sort: sort.clone(),
        })?;
        Ok(Done::new(format!("Saved the view “{}”", f.string(name))))
    });
    form.leading([lead])
}
