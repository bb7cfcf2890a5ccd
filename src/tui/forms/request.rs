//! The forms of a request, its work order and a saved view.

use super::found::FailureFields;
use super::priority_field;
use crate::error::{FieldKey, Result};
use crate::language::tr;
use crate::model::arm::*;
use crate::model::date::DateDirection;
use crate::model::entity::{Id, Ref};
use crate::model::text::{cut, join_with_dots};
use crate::model::words::{PURPOSES, Priority};
use crate::tui::forms::PlanningForm;
use crate::tui::widgets::form::{Field, FieldId, FieldName, Fields, Form, OfferSource, Pick};
use crate::work::activities::activity;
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
    form(site, tr!("New request").into(), blank, true, None, |planner, request, _| {
        planner.raise_request(request)
    })
}

pub fn copy(site: &Site, original: Id<WorkRequest>) -> Result<Form> {
    let db = site.db();
    let name = label::short(db, original)?;
    let request = request::read(db, original)?.for_copy(site.today());
    let form =
        form(site, tr!("Copy {name}", name), request, true, None, move |planner, request, _| {
            planner.copy_request(original, request)
        })?;
    if activity::of_request(db, original)?.is_empty() {
        return Ok(form);
    }
    Ok(form.leading([
        tr!("The copy is authorised, and gets the same activities and resources.").into()
    ]))
}

pub fn edit(site: &Site, version: Id<WorkRequest>) -> Result<Form> {
    let db = site.db();
    let id = request::latest(db, version)?;
    let WorkRequest { request_id, version_id, .. } = db.get(id)?;
    let old = request::read(db, id)?;
    let title = tr!("Edit {request_id}, version {version_id}", request_id, version_id);
    form(site, title, old, true, Some(version_id), move |planner, request, version_id| {
        planner.correct_request(id, request, version_id)
    })
}

pub fn revise(site: &Site, version: Id<WorkRequest>) -> Result<Form> {
    let db = site.db();
    let id = request::latest(db, version)?;
    let WorkRequest { request_id, version_id, .. } = db.get(id)?;
    let old = request::read(db, id)?;
    let next = version_id.next();
    let title = tr!("Revise {request_id}", request_id);
    let introduction =
        tr!("This makes version {next}. Version {version_id} stays as it is.", next, version_id);
    let form = form(site, title, old, false, None, move |planner, request, _| {
        planner.revise_request(id, request)
    })?;
    Ok(form.leading([introduction]))
}

fn form(
    site: &Site,
    title: String,
    old: Request,
    has_id: bool,
    version: Option<VersionId>,
    save: impl Fn(&mut Planner, Request, Option<VersionId>) -> Result<Done> + 'static,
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
            OfferSource::of(Register::Methods),
            Pick::all(site.db(), methods)?,
        ))
    };
    let is_new = old.id.is_none();

    let mut fields = Fields::default();
    let description = Field::prose(FieldKey::Description, old.description.as_ref())
        .hint(tr!("What is wrong? One sentence will do."));
    let description = fields.add(if is_new { description.required() } else { description });
    let assets = fields.add(Field::picks(
        FieldKey::Asset,
        OfferSource::of(Register::Assets),
        affected(|kind| kind == Kind::ProductAsIndividual)?,
    ));
    let priority = fields.add(priority_field(old.priority.map_or(0, |it| it.number().into())));
    let due = fields.add(Field::date(FieldKey::Due, old.due, DateDirection::Ahead));
    let failure = FailureFields::add_to(site, &mut fields, None)?;
    let purpose = fields.add(Field::word(FieldKey::Purpose, &PURPOSES, Some(&old.purpose)));
    let raised = fields.add(Field::date(FieldKey::Raised, old.raised, DateDirection::Back));
    let place = fields.add(
        Field::picks(
            FieldKey::Place,
            OfferSource::of(Register::Locations),
            affected(|kind| kind == Kind::Location)?,
        )
        .hint(tr!("if not that of the asset")),
    );
    let others = affected(|kind| !matches!(kind, Kind::ProductAsIndividual | Kind::Location))?;
    let others = fields.add(
        Field::picks(
            FieldKey::AlsoAffects,
            OfferSource::Registers { registers: OTHERS, addable: 2 },
            others,
        )
        .hint(tr!("parts or people")),
    );
    let recommended =
        fields.add(methods(FieldKey::Use, &old.recommended)?.hint(tr!("recommended job plans")));
    let avoided = fields.add(
        methods(FieldKey::Avoid, &old.avoided)?.hint(tr!("job plans that should not be used")),
    );
    let id = fields.add(
        Field::line(FieldKey::Id, old.id.as_deref()).hint(tr!("the next number")).shown(has_id),
    );
    let mut named = Vec::new();
    for (name, value) in &old.fields {
        named.push((name.clone(), fields.add(Field::line(FieldName::given(name), Some(value)))));
    }
    let not_before =
        fields.add(Field::date(FieldKey::NotBefore, old.not_before, DateDirection::Ahead));

    let version =
        fields.add(Field::line(FieldKey::Version, version.as_deref()).shown(version.is_some()));

    let failure_to_show = failure.clone();
    let usual_purpose = if is_new { old.purpose } else { String::new() };
    let form = fields.saving(title, move |fields, planner| {
        let request = Request {
            id: fields.text(id).map(Into::into),
            description: fields.text(description),
            purpose: fields.text(purpose).unwrap_or(usual_purpose.clone()),
            priority: Priority::new(fields[priority].chosen() as u8),
            raised: fields.day(raised),
            due: fields.day(due),
            not_before: fields.day(not_before),
            affected: [
                fields.items(assets, planner)?,
                fields.items(others, planner)?,
                fields.items(place, planner)?,
            ]
            .concat(),
            recommended: fields.ids(recommended, planner)?,
            avoided: fields.ids(avoided, planner)?,
            fields: named
                .iter()
                .filter_map(|(name, field)| Some((name.clone(), fields.text(*field)?)))
                .collect(),
        };
        let done = save(planner, request, fields.text(version).map(Into::into))?;
        planner.with_failure(done, |request| failure.read(fields, request))
    });
    Ok(form.watching(move |fields, site| {
        failure_to_show.show(fields, is_new && fields[priority].chosen() == 1);
        let mut warnings = Vec::new();
        if fields.day(due).zip(fields.day(raised)).is_some_and(|(due, raised)| due < raised) {
            warnings.push(tr!("It is due before it was raised").into());
        }
        if fields.day(due).zip(fields.day(not_before)).is_some_and(|(due, first)| due < first) {
            warnings.push(tr!("It is due before it may start").into());
        }
        if is_new {
            warnings.extend(duplicate_warnings(site, fields, description, assets)?);
        }
        Ok(warnings)
    }))
}

/// Returns warnings that name the open requests similar to the request being typed, and any warranty on its assets.
pub fn duplicate_warnings(
    site: &Site,
    fields: &Fields,
    description: FieldId,
    assets: FieldId,
) -> Result<Vec<String>> {
    let mut warnings = Vec::new();
    // Duplicates are looked for only if every chosen asset is in the store, because a new asset has no requests.
    let known = fields.known(assets);
    let under_warranty =
        site.warranties(&Vec::from_iter(known.iter().filter_map(|it| it.to())), site.today())?;
    warnings.extend(
        under_warranty.iter().map(|warranty| format!("{}: {warranty}", tr!("Under warranty"))),
    );
    if known.len() == fields[assets].answer().picks.len() {
        for row in site.possible_duplicates(&fields.string(description), &known, 3)? {
            let about = [
                Some(row.request_id.to_string()),
                Some(row.assets),
                row.description.map(|text| cut(&text, 36).into()),
            ];
            warnings.push(tr!("Possible duplicate: {about}", about = join_with_dots(about)));
        }
    }
    Ok(warnings)
}

pub fn order(site: &Site, id: Option<Id<WorkOrder>>, requests: &[Id<WorkRequest>]) -> Result<Form> {
    let db = site.db();
    let old = match id {
        Some(id) => order::read(db, id)?,
        None => Order { requests: requests.to_vec(), ..Order::default() },
    };
    let title = match &old.name {
        Some(name) => tr!("Work order {name}", name),
        None => tr!("Authorise {requests}", requests = label::several(db, requests)?),
    };
    let mut fields = Fields::default();
    let description =
        fields.add(Field::prose(FieldKey::Instructions, old.description).hint(tr!("if any")));
    let answers = fields.add(Field::picks(
        FieldKey::Answers,
        OfferSource::OpenRequests,
        Pick::all(db, &old.requests)?,
    ));
    let name = fields.add(Field::line(FieldKey::Order, old.name).hint(tr!("the next number")));
    let form = fields.saving(title, move |fields, planner| {
        let requests = fields.ids(answers, planner)?;
        let order =
            Order { name: fields.text(name), description: fields.text(description), requests };
        planner.save_work_order(id, order)
    });
    if id.is_some() {
        return Ok(form);
    }
    Ok(form
        .leading([tr!("This raises a work order. One order can answer several requests.").into()]))
}

/// Makes the form of a new order, after which the form of the request's first activity opens.
pub fn order_then_activity(site: &Site, request: Id<WorkRequest>) -> Result<Form> {
    let mut form = order(site, None, &[request])?;
    form.next_form = Some(PlanningForm::NewActivity(request).into());
    Ok(form.leading([tr!(
        "Activities belong to a work order. Save this one, and the first activity follows."
    )
    .into()]))
}

pub fn view(query: &str, sort: &str, columns: Option<String>) -> Form {
    let mut fields = Fields::default();
    let name = fields.add(
        Field::line(FieldKey::Name, None::<&str>)
            .required()
            .hint(tr!("a view of the same name is replaced")),
    );
    let query = query.trim().to_owned();
    let sort = sort.to_owned();
    let introduction = tr!(
        "{what}, by {sort}",
        what = if query.is_empty() { tr!("Every request") } else { &query },
        sort = crate::language::word(&sort)
    );
    let form = fields.saving(tr!("Save this view").into(), move |fields, planner| {
        planner.save_view(SavedView {
            name: fields.string(name),
            query: query.clone(),
            sort: sort.clone(),
            list_columns: columns.clone(),
        })
    });
    form.leading([introduction])
}
