//! The running hours of the sample plant's compressors, and the service routine that is based on those hours.

use rust_decimal::Decimal;

use super::Sampler;
use crate::error::Result;
use crate::model::date::Moment;
use crate::model::meter::{MeterAmount, MeterUnit};
use crate::work::plant::meters::{NewReading, ReadingVerdict};
use crate::work::schedule::preventive::{MeterTerms, RoutineEdit};

const WEEKS_READ: i64 = 12;

/// Each compressor's id, first reading, hours a week, and total at its last service. Neither is due for some weeks.
const COMPRESSORS: [(&str, i64, i64, i64); 2] =
    [("AC-1", 18_240, 112, 18_000), ("AC-2", 9_415, 45, 8_500)];

impl Sampler<'_, '_, '_> {
    pub(super) fn meters(&mut self) -> Result<()> {
        let hours = |amount: i64| Some(vec![MeterAmount { amount: amount.into(), unit: None }]);
        for (name, first, weekly, last_service) in COMPRESSORS {
            let asset = self.id(name)?;
            let meter = self.planner.meter_of(asset, MeterUnit::Hour)?;
            let mut readings = Vec::new();
            for week in 0..=WEEKS_READ {
                readings.push(NewReading {
                    meter,
                    value: Decimal::from(first + week * weekly + week % 3 * 4),
                    at: Some(Moment::Day(self.day((week - WEEKS_READ) * 7 - 3))),
                    verdict: ReadingVerdict::Right,
                    corrects: None,
                    note: None,
                });
            }
            self.planner.enter_readings(&readings)?;
            let edit = RoutineEdit {
                description: Some("Change the oil and the separator".into()),
                job_plan: Some(Some(self.id("Compressor check")?)),
                every: Some("2000 hours".into()),
                priority: Some(Some(3)),
                meters: MeterTerms { last_service: hours(last_service), lead: hours(100) },
                ..RoutineEdit::default()
            };
            self.planner.add_routines(&[asset], &edit)?;
        }
        Ok(())
    }
}
