//! The fields that say when work was done.

use super::WHEN_HINT;
use crate::error::{FieldKey, Result};
use crate::language::{tr, translate};
use crate::model::date::Moment;
use crate::model::entity::Ref;
use crate::tui::style;
use crate::tui::widgets::form::{Field, FieldId, Fields};
use crate::work::Site;
use crate::work::activities::when_done::{self, When};

/// Asks whether work that was scheduled for an earlier day was done as scheduled or now. The question
/// is hidden for other work.
#[derive(Clone, Copy)]
pub struct WhenQuestion {
    choice: FieldId,
    is_asked: bool,
}

impl WhenQuestion {
    pub fn add_to(site: &Site, fields: &mut Fields, items: &[Ref]) -> Result<Self> {
        let mut ends = Vec::new();
        for &item in items {
            let end =
                when_done::scheduled_end(site.db(), item)?.map(|end| site.clock.in_site_zone(end));
            let start = when_done::scheduled_start(site.db(), item)?.or(end);
            let is_earlier = start.is_some_and(|start| start.day() < site.today());
            ends.extend(end.filter(|end| is_earlier && !end.is_after(site.clock.now())));
        }
        let note = match (items, &ends[..]) {
            ([_], [end]) => tr!("it was to end {time}", time = style::moment(*end, site.today())),
            _ => String::new(),
        };
        let choice = Field::choice(FieldKey::Done, [tr!("as scheduled"), tr!("now")], 0);
        let is_asked = !ends.is_empty();
        Ok(Self { choice: fields.add(choice.with_side_note(note).shown(is_asked)), is_asked })
    }

    /// Makes the field for typing a time, for work that was done neither as scheduled nor now.
    pub fn time_field(self, old: Option<Moment>) -> Field {
        let hint = if self.is_asked {
            tr!("or another time: 14:40, yesterday, fri 8:15")
        } else {
            translate(WHEN_HINT)
        };
        Field::time(FieldKey::When, old).hint(hint)
    }

    /// Shows the question only while it applies and no time is typed.
    pub fn review(self, fields: &mut Fields, time: FieldId, applies: bool) {
        fields[self.choice].is_shown = self.is_asked && applies && fields.text(time).is_none();
    }

    pub fn read(self, fields: &Fields, time: FieldId) -> When {
        match fields.moment(time) {
            None if fields[self.choice].is_shown && fields[self.choice].chosen() == 0 => {
                When::AsScheduled
            }
            typed => typed.into(),
        }
    }
}
