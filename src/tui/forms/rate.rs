//! The fields for the hourly rate of a person or a craft, and for the day from which the rate applies.

use chrono::NaiveDate;
use rust_decimal::Decimal;

use crate::error::{FieldKey, Result};
use crate::language::tr;
use crate::model::date::DateDirection;
use crate::tui::widgets::form::{Field, FieldId, Fields};
use crate::work::Site;
use crate::work::costs::rates::RateOf;
use crate::work::schedule::people;

#[derive(Clone, Copy)]
pub struct RateFields {
    rate: FieldId,
    first_day: FieldId,
}

impl RateFields {
    pub fn add_to(site: &Site, fields: &mut Fields, of: Option<RateOf>) -> Result<Self> {
        let old = of.map(|of| of.on(site.db(), site.today())).transpose()?.flatten();
        let rate = Field::line(FieldKey::Rate, old.map(|rate| rate.to_string())).selected();
        let first_day = Field::date(FieldKey::RateFrom, None, DateDirection::Back);
        Ok(Self {
            rate: fields.add(rate.hint(tr!("what an hour costs"))),
            // The first rate covers all earlier hours, so only a later rate needs a day.
            first_day: fields.add(first_day.hint(tr!("today")).shown(old.is_some())),
        })
    }

    /// Returns the rate, and the day from which it applies.
    pub fn read(self, fields: &Fields) -> Result<(Option<Decimal>, Option<NaiveDate>)> {
        let rate = fields.text(self.rate).map(|text| people::read_rate(&text)).transpose();
        Ok((rate.map_err(|error| error.field(FieldKey::Rate))?, fields.day(self.first_day)))
    }
}
