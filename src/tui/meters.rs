//! The intents of the meter commands. Each covers the meters of the given assets and of all assets
//! below them. If no assets are given, it covers every meter.

use super::intent::{Choice, Intent};
use crate::error::Result;
use crate::language::tr;
use crate::model::arm::Asset;
use crate::model::entity::Id;
use crate::model::text::join_with_dots;
use crate::tui::forms::RegisterForm;
use crate::work::Site;
use crate::work::plant::meters;
use crate::work::plant::meters::MeterState;

const READINGS_LISTED: u32 = 500;

/// Opens the form for a round of readings or, if there is no meter, the form that starts a meter.
pub fn round(assets: Vec<Id<Asset>>) -> Intent {
    Intent::from_store(move |site| {
        if meters::at_or_below(site.db(), &assets)?.is_empty() {
            return Ok(Intent::Open(RegisterForm::NewMeter(assets.first().copied()).into()));
        }
        Ok(Intent::Open(RegisterForm::Readings(assets).into()))
    })
}

/// Opens a menu of meters. Choosing a meter lists its readings.
pub fn menu(assets: Vec<Id<Asset>>) -> Intent {
    Intent::from_store(move |site| {
        let mut choices = Vec::new();
        for meter in meters::at_or_below(site.db(), &assets)? {
            let (name, note, removable) = (meter.name(), meter.describe(), Some(meter.id.into()));
            let readings = Intent::from_store(move |site| readings_menu(site, &meter));
            choices.push(Choice { removable, ..Choice::new(name, note, readings) });
        }
        let start = Intent::Open(RegisterForm::NewMeter(assets.first().copied()).into());
        choices.push(Choice::new(tr!("Start a meter…"), "", start));
        Ok(Intent::Menu(tr!("Meters").into(), choices))
    })
}

fn readings_menu(site: &Site, meter: &MeterState) -> Result<Intent> {
    let mut choices = Vec::new();
    for reading in site.db().latest_readings(meter.id, READINGS_LISTED)? {
        let (row, total) = (&reading.row, meter.total_at(&reading));
        let note = join_with_dots([
            Some(meter.unit.shown_amount(row.value).to_string()),
            row.new_meter_from.map(|_| tr!("new meter").into()),
            row.rolled_over_at.map(|_| tr!("rollover").into()),
            (total != row.value).then(|| tr!("{total} in all", total)),
            row.note.clone(),
        ]);
        let correct = Intent::Open(RegisterForm::CorrectReading(reading.id).into());
        let choice = Choice::new(row.moment().to_the_minute(), note, correct);
        choices.push(Choice { removable: Some(reading.id.into()), ..choice });
    }
    if choices.is_empty() {
        return Ok(Intent::Open(RegisterForm::Readings(vec![meter.asset]).into()));
    }
    Ok(Intent::Menu(tr!("Readings of {meter}", meter = meter.name()), choices))
}
