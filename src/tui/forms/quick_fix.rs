//! The form of a small job that is done already.

use crate::error::{FieldKey, Result, error};
use crate::language::{tr, translate};
use crate::model::arm::Asset;
use crate::model::entity::{Id, Ref};
use crate::model::quantity::HOUR;
use crate::tui::widgets::form::{Field, Fields, Form, OfferSource, Pick};
use crate::work::Site;
use crate::work::activities::estimate::PartNeeded;
use crate::work::activities::quick_fix::QuickFix;
use crate::work::plant::register::Register;
use crate::work::plant::spares;

pub fn form(site: &Site, assets: &[Id<Asset>]) -> Result<Form> {
    let mut fields = Fields::default();
    let description = fields.add(
        Field::line(FieldKey::Description, None::<&str>).required().hint(tr!("What was done?")),
    );
    let assets = fields.add(Field::picks(
        FieldKey::Asset,
        OfferSource::of(Register::Assets),
        Pick::all(site.db(), assets)?,
    ));
    let time = fields.add(
        Field::pick(FieldKey::Time, OfferSource::Quantity(HOUR.into()), [Pick::word("5 minutes")])
            .required(),
    );
    let who = fields
        .add(Field::pick(FieldKey::Who, OfferSource::of(Register::People), None).hint(&site.user));
    let parts = fields.add(Field::picks(
        FieldKey::Parts,
        OfferSource::parts_with_amounts(Vec::new()),
        Vec::new(),
    ));
    let when = fields.add(Field::time(FieldKey::When, None).hint(translate(super::WHEN_HINT)));
    let finding =
        fields.add(Field::prose(FieldKey::Note, None::<&str>).hint(tr!("what was found")));
    let form = fields.saving(tr!("Quick fix").into(), move |fields, planner| {
        let parts = fields.parts(parts, planner)?.into_iter().map(|(part, quantity)| PartNeeded {
            part,
            quantity,
            is_on_hand: false,
        });
        let fix = QuickFix {
            description: fields.string(description),
            assets: fields.items(assets, planner)?,
            time_taken: fields
                .quantity(time)?
                .ok_or(error!("this is needed").field(FieldKey::Time))?,
            who: fields.id(who, planner)?,
            parts: parts.collect(),
            at: fields.moment(when),
            finding: fields.text(finding),
        };
        planner.record_fix(fix)
    });
    Ok(form.watching(move |fields, site| {
        let assets = Vec::from_iter(fields.known(assets).into_iter().filter_map(Ref::to));
        fields[parts]
            .set_source(OfferSource::parts_with_amounts(spares::of_assets(site.db(), &assets)?));
        Ok(Vec::new())
    }))
}
