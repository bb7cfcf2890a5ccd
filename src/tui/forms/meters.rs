//! The forms of meters: a round of readings, a new meter, and the correction of a reading.

use super::WHEN_HINT;
use crate::error::{FieldKey, Result, error};
use crate::language::{marked, tr, translate};
use crate::model::arm::{Asset, Meter, MeterReading};
use crate::model::date::Moment;
use crate::model::entity::Id;
use crate::model::meter::{MeterAmount, MeterUnit};
use crate::tui::widgets::form::{Field, FieldId, FieldName, Fields, Form, OfferSource, Pick};
use crate::work::plant::meters;
use crate::work::plant::meters::{NewReading, ReadingDoubt, ReadingVerdict, RoundReading};
use crate::work::plant::register::Register;
use crate::work::{Site, label};

const VERDICTS: [(&str, ReadingVerdict); 4] = [
    (marked!("mistake"), ReadingVerdict::Unchecked),
    (marked!("right"), ReadingVerdict::Right),
    (marked!("rollover"), ReadingVerdict::Rollover),
    (marked!("new meter"), ReadingVerdict::NewMeter),
];

/// The field for a reading. Under it is a choice that is shown only if the reading looks doubtful: is
/// it a mistake, right, a rollover or a new meter?
#[derive(Clone)]
struct ReadingField {
    meter: Id<Meter>,
    unit: MeterUnit,
    corrects: Option<Id<MeterReading>>,
    value: FieldId,
    verdict: FieldId,
    /// The text that is shown beside the field while the reading is not doubtful.
    note: String,
}

impl ReadingField {
    fn add(fields: &mut Fields, meter: Id<Meter>, unit: MeterUnit, field: Field) -> Self {
        let note = field.note.clone();
        let value = fields.add(field);
        let question = Field::choice(FieldKey::ItIs, VERDICTS.map(|(word, _)| translate(word)), 0);
        Self {
            meter,
            unit,
            corrects: None,
            value,
            verdict: fields.add(question.shown(false)),
            note,
        }
    }

    /// Returns None if the field is empty.
    fn read(&self, fields: &Fields, at: Option<Moment>) -> Result<Option<NewReading>> {
        let Some(text) = fields.text(self.value) else { return Ok(None) };
        let value = text.parse::<MeterAmount>()?.in_unit(self.unit)?;
        let (_, verdict) = VERDICTS[fields[self.verdict].chosen()];
        Ok(Some(NewReading {
            meter: self.meter,
            value,
            at,
            verdict,
            corrects: self.corrects,
            note: None,
        }))
    }

    /// Shows beside the field what is wrong or doubtful. For a doubtful reading, also shows the choice under the field.
    fn review(&self, fields: &mut Fields, site: &Site, at: Option<Moment>) -> Result<()> {
        let mut note = self.note.clone();
        let mut is_asked = false;
        match self.read(fields, at) {
            Ok(Some(reading)) => {
                let unchecked = NewReading { verdict: ReadingVerdict::Unchecked, ..reading };
                if let Some(doubt) = meters::doubt_about(site.db(), site.clock, &unchecked)? {
                    note = doubt.to_string();
                    is_asked = doubt != ReadingDoubt::InTheFuture;
                }
            }
            Ok(None) => {}
            Err(error) => note = error.cause.to_string(),
        }
        fields[self.value].note = note;
        fields[self.verdict].is_shown = is_asked;
        if !is_asked {
            fields[self.verdict].choose(0);
        }
        Ok(())
    }

    /// Reads the field for saving. An error names the field, because a round has many fields.
    fn to_save(&self, fields: &Fields, at: Option<Moment>) -> Result<Option<RoundReading>> {
        let name = fields[self.value].name.label();
        let reading = self.read(fields, at).map_err(|error| error.within(name))?;
        let was_queried = fields[self.verdict].is_shown;
        Ok(reading.map(|reading| RoundReading { reading, was_queried }))
    }
}

/// Makes a form with a field for each meter of these assets and of the assets below them. If no assets
/// are given, it has a field for every meter.
pub fn round(site: &Site, assets: &[Id<Asset>]) -> Result<Form> {
    let mut fields = Fields::default();
    let mut column = Vec::new();
    for meter in meters::at_or_below(site.db(), assets)? {
        let note = match &meter.latest {
            Some(latest) => {
                tr!("was {value} on {day}", value = latest.row.value, day = latest.row.day)
            }
            None => tr!("not read yet").into(),
        };
        let field = Field::line(FieldName::given(&meter.name()), None::<&str>).with_side_note(note);
        column.push(ReadingField::add(&mut fields, meter.id, meter.unit, field));
    }
    let when = fields.add(Field::time(FieldKey::When, None).hint(translate(WHEN_HINT)));
    let watched = column.clone();
    let form = fields.saving(tr!("Meter readings").into(), move |fields, planner| {
        let mut round = Vec::new();
        for field in &column {
            round.extend(field.to_save(fields, fields.moment(when))?);
        }
        planner.enter_round(&round)
    });
    let lead = tr!(
        "Leave a meter empty if it was not read. :readings corrects a reading, or starts a meter."
    );
    Ok(form.leading([lead.into()]).watching(move |fields, site| {
        let at = fields.moment(when);
        watched.iter().try_for_each(|field| field.review(fields, site, at))?;
        Ok(Vec::new())
    }))
}

/// Makes the form that starts a meter with its first reading.
pub fn start(site: &Site, asset: Option<Id<Asset>>) -> Result<Form> {
    let mut fields = Fields::default();
    let picked = Pick::all(site.db(), asset.as_slice())?;
    let source = OfferSource::of(Register::Assets);
    let asset = fields.add(Field::pick(FieldKey::Asset, source, picked).required());
    let unit =
        fields.add(Field::choice(FieldKey::Measures, MeterUnit::ALL.map(MeterUnit::shown), 0));
    let value = Field::line(FieldKey::Reading, None::<&str>).hint(tr!("what it shows")).required();
    let value = fields.add(value);
    let when = fields.add(Field::time(FieldKey::When, None).hint(translate(WHEN_HINT)));
    Ok(fields.saving(tr!("New meter").into(), move |fields, planner| {
        let asset = Id::new(fields.item(asset, planner)?.instance);
        let unit = MeterUnit::ALL[fields[unit].chosen()];
        let value = fields.string(value).parse().and_then(|it: MeterAmount| it.in_unit(unit));
        let value = value.map_err(|error| error.field(FieldKey::Reading))?;
        planner.start_meter(asset, unit, value, fields.moment(when))
    }))
}

pub fn correct(site: &Site, id: Id<MeterReading>) -> Result<Form> {
    let old = site.db().get(id)?;
    let unit = site.db().get(old.meter)?.unit;
    let mut fields = Fields::default();
    let value = Field::line(FieldKey::Reading, Some(old.value.to_string())).selected().required();
    let mut field = ReadingField::add(&mut fields, old.meter, unit, value);
    field.corrects = Some(id);
    let when = fields.add(Field::time(FieldKey::When, Some(old.moment())).required());
    // The field shows no seconds, so the reading keeps its time unless the field was changed.
    let new_time = move |fields: &Fields| fields.moment(when).filter(|_| fields[when].is_changed());
    let watched = field.clone();
    let title = tr!("Correct {name}", name = label::short(site.db(), id)?);
    let form = fields.saving(title, move |fields, planner| {
        let reading = field.to_save(fields, new_time(fields))?;
        planner.enter_round(&[reading.ok_or_else(|| error!("a reading is needed"))?])
    });
    Ok(form.watching(move |fields, site| {
        let at = new_time(fields);
        watched.review(fields, site, at)?;
        Ok(Vec::new())
    }))
}
