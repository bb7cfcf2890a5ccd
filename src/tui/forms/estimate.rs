//! The forms of a one-step job: an estimate for requests that exist, and a new request with its estimate.

use itertools::Itertools;

use super::found::FailureFields;
use super::{priority_field, request};
use crate::error::{FieldKey, Result, error};
use crate::language::tr;
use crate::model::arm::{Part, WorkRequest};
use crate::model::date::DateDirection;
use crate::model::entity::Id;
use crate::model::quantity::{EACH, HOUR, Quantity};
use crate::model::words::Priority;
use crate::tui::widgets::form::{Field, FieldId, Fields, Form, OfferSource};
use crate::work::activities::activity;
use crate::work::activities::estimate::{JobEstimate, PartNeeded};
use crate::work::plant::register::Register;
use crate::work::plant::spares;
use crate::work::requests::request::Request;
use crate::work::stock;
use crate::work::{Planner, Site, label};

/// The most parts that the form takes. Further parts are added in the pane of required resources.
const MOST_PARTS: usize = 5;

pub fn for_requests(site: &Site, requests: &[Id<WorkRequest>]) -> Result<Form> {
    let names = label::several(site.db(), requests)?;
    let introduction = match requests {
        [only] => label::long(site.db(), *only)?,
        _ => {
            tr!("Each request is authorised if necessary, and gets one activity like this.").into()
        }
    };
    let mut lead = vec![introduction];
    if let [only] = requests
        && !activity::of_request(site.db(), *only)?.is_empty()
    {
        lead.push(
            tr!("It is planned already, and this adds a further step. To correct a step, edit it \
                 in its own pane.")
            .into(),
        );
    }
    let assets: Vec<_> = requests
        .iter()
        .take(1)
        .map(|&id| crate::work::requests::request::read(site.db(), id).map(|it| it.assets()))
        .flatten_ok()
        .try_collect()?;
    let spares = spares::of_assets(site.db(), &assets)?;
    let requests = requests.to_vec();
    let mut fields = Fields::default();
    let estimate = EstimateFields::add_to(&mut fields);
    let form = fields.saving(tr!("Estimate {names}", names), move |fields, planner| {
        let estimate = estimate.read(fields, planner)?;
        planner.estimate_requests(&requests, &estimate)
    });
    Ok(form.leading(lead).watching(move |fields, site| {
        estimate.show_parts(fields, site, &spares)?;
        Ok(Vec::new())
    }))
}

pub fn new_job(site: &Site) -> Result<Form> {
    let mut fields = Fields::default();
    let description = fields.add(
        Field::prose(FieldKey::Description, None::<&str>)
            .required()
            .hint(tr!("What is to be done?")),
    );
    let assets =
        fields.add(Field::picks(FieldKey::Asset, OfferSource::of(Register::Assets), Vec::new()));
    let priority = fields.add(priority_field(0));
    let due = fields.add(Field::date(FieldKey::Due, None, DateDirection::Ahead));
    let estimate = EstimateFields::add_to(&mut fields);
    let failure = FailureFields::add_to(site, &mut fields, None)?;
    let failure_to_show = failure.clone();
    let form = fields.saving(tr!("New job").into(), move |fields, planner| {
        let request = Request {
            description: fields.text(description),
            purpose: planner.settings.purpose.clone(),
            priority: Priority::new(fields[priority].chosen() as u8),
            raised: Some(planner.today()),
            due: fields.day(due),
            affected: fields.items(assets, planner)?,
            ..Request::default()
        };
        let estimate = estimate.read(fields, planner)?;
        let done = planner.raise_job(request, &estimate)?;
        planner.with_failure(done, |request| failure.read(fields, request))
    });
    Ok(form.watching(move |fields, site| {
        let chosen = Vec::from_iter(fields.known(assets).into_iter().filter_map(|it| it.to()));
        estimate.show_parts(fields, site, &spares::of_assets(site.db(), &chosen)?)?;
        failure_to_show.show(fields, fields[priority].chosen() == 1);
        request::duplicate_warnings(site, fields, description, assets)
    }))
}

#[derive(Clone, Copy)]
struct EstimateFields {
    craft: FieldId,
    hours: FieldId,
    people: FieldId,
    needs_stop: FieldId,
    parts: [PartFields; MOST_PARTS],
    tools: FieldId,
}

#[derive(Clone, Copy)]
struct PartFields {
    part: FieldId,
    quantity: FieldId,
    on_hand: FieldId,
}

impl EstimateFields {
    fn add_to(fields: &mut Fields) -> Self {
        let craft = Field::pick(FieldKey::Craft, OfferSource::of(Register::Catalogue), None);
        let hours = Field::pick(FieldKey::Hours, OfferSource::Quantity(HOUR.into()), None);
        let people = Field::line(FieldKey::People, None::<&str>);
        Self {
            craft: fields.add(craft.required().hint(tr!("such as Fitter"))),
            hours: fields.add(hours.required().hint(tr!("total labour hours: 4, 1.5 or 45 min"))),
            people: fields.add(people.hint(tr!("1; or how many share those hours at once"))),
            needs_stop: fields.add(Field::yes_or_no(FieldKey::NeedsStop, false)),
            parts: std::array::from_fn(|_| PartFields::add_to(fields)),
            tools: fields.add(Field::picks(
                FieldKey::Tools,
                OfferSource::of(Register::Catalogue),
                Vec::new(),
            )),
        }
    }

    /// Shows the parts that are filled in, and one empty line for the next.
    fn show_parts(&self, fields: &mut Fields, site: &Site, spares: &[Id<Part>]) -> Result<()> {
        let mut follows_a_part = true;
        for line in self.parts {
            let is_filled = fields.text(line.part).is_some();
            fields[line.part].is_shown = is_filled || follows_a_part;
            fields[line.quantity].is_shown = is_filled;
            fields[line.on_hand].is_shown = is_filled;
            follows_a_part = is_filled;
            fields[line.part].set_source(OfferSource::Parts(spares.to_vec()));
            let unit = super::stock::usual_unit(site, fields, line.part)?;
            fields[line.quantity].placeholder = format!("1 {}", crate::language::word(&unit));
            fields[line.quantity].set_source(OfferSource::Quantity(unit));
        }
        Ok(())
    }

    fn read(&self, fields: &Fields, planner: &mut Planner) -> Result<JobEstimate> {
        let mut parts = Vec::new();
        for line in self.parts {
            if let Some(part) = fields.id(line.part, planner)? {
                let unit = stock::usual_unit(planner.db(), Some(part))?;
                let one = Quantity { amount: 1.0, unit };
                let quantity = fields.quantity(line.quantity)?.unwrap_or(one);
                parts.push(PartNeeded {
                    part,
                    quantity,
                    is_on_hand: fields[line.on_hand].is_yes(),
                });
            }
        }
        let Some(labour) = fields.quantity(self.hours)? else {
            return Err(error!("an estimate needs its hours").field(FieldKey::Hours));
        };
        Ok(JobEstimate {
            tools: fields
                .items(self.tools, planner)?
                .into_iter()
                .filter_map(|tool| tool.to())
                .collect(),
            name: None,
            checks: Vec::new(),
            permits: Vec::new(),
            craft: fields.item(self.craft, planner)?.to(),
            labour,
            people: fields.number(self.people)?.unwrap_or(1),
            parts,
            needs_stop: fields[self.needs_stop].is_yes(),
        })
    }
}

impl PartFields {
    fn add_to(fields: &mut Fields) -> Self {
        let part = Field::pick(FieldKey::Part, OfferSource::of(Register::Parts), None);
        let quantity = Field::pick(FieldKey::Quantity, OfferSource::Quantity(EACH.into()), None);
        Self {
            part: fields.add(part.hint(tr!("if it needs one"))),
            quantity: fields.add(quantity.hint(tr!("1 each"))),
            on_hand: fields.add(Field::yes_or_no(FieldKey::OnHand, false)),
        }
    }
}
