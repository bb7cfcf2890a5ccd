//! Constructors and helper methods for individual entities and id types.

use chrono::{Datelike, NaiveDate, Timelike};
use itertools::Itertools;
use rust_decimal::Decimal;

use super::*;
use crate::language;
use crate::model::date::Moment;
use crate::model::text::{filled, fold, join, split_number};
use crate::model::words;

impl OwnerId {
    const SITE_PREFIX: &str = "wrenchdesk-";

    pub fn of_site(number: Fingerprint) -> Self {
        format!("{}{number}", Self::SITE_PREFIX).into()
    }

    /// The fingerprint that identifies this owner in a file. For a site, it is the number in the site's id.
    pub fn mark(&self) -> Fingerprint {
        let number = self.strip_prefix(Self::SITE_PREFIX).and_then(|number| number.parse().ok());
        number.unwrap_or_else(|| Fingerprint::of(&fold(self)))
    }

    /// For a site's id, the first four digits, which are enough for people to tell sites apart. Otherwise None.
    pub fn site_tag(&self) -> Option<&str> {
        self.strip_prefix(Self::SITE_PREFIX)?.get(..4)
    }
}

impl Organization {
    /// The organization that represents a site in a file. Its name ends in "(site 1a2b)", so that it differs from the
    /// name of the organization that the site's people belong to.
    pub fn of_site(id: &OwnerId, name: &str) -> Self {
        let name = format!("{name} (site {})", id.site_tag().unwrap_or_default());
        Self { id: Some(id.to_string()), name }
    }

    /// The name without the "(site 1a2b)" ending.
    pub fn plain_name(&self) -> &str {
        self.name
            .rsplit_once(" (site ")
            .filter(|_| self.is_site())
            .map_or(&self.name, |(name, _)| name)
    }

    pub fn owner_id(&self) -> OwnerId {
        self.id.as_deref().filter(|id| !id.is_empty()).unwrap_or(&self.name).into()
    }

    pub fn is_site(&self) -> bool {
        self.id.is_some() && self.owner_id().site_tag().is_some()
    }
}

fn is_patronymic(word: &str) -> bool {
    let word = word.to_lowercase();
    ["ич", "вна", "чна", " оглы", " кызы"].iter().any(|ending| {
        word.strip_suffix(ending).is_some_and(|stem| !stem.is_empty() && !stem.contains(' '))
    })
}

impl Person {
    /// A first name may have a patronymic after it.
    pub fn with_names(first: &str, last: &str) -> Self {
        let (first, patronymic) = first
            .split_once(' ')
            .filter(|(_, rest)| is_patronymic(rest))
            .map_or((first, None), |(first, rest)| (first, Some(rest)));
        Self {
            last_name: last.into(),
            first_name: filled(first),
            middle_names: patronymic.map(|it| Texts(vec![it.into()])),
            prefix_titles: None,
            suffix_titles: None,
        }
    }

    fn patronymic(&self) -> Option<&str> {
        self.middle_names
            .as_ref()?
            .0
            .iter()
            .exactly_one()
            .ok()
            .map(String::as_str)
            .filter(|name| is_patronymic(name))
    }

    /// The first name, with the patronymic if there is one.
    pub fn given_names(&self) -> Option<String> {
        filled(&join(self.first_name.as_deref().into_iter().chain(self.patronymic()), " "))
    }

    /// Splits a full name. The last word is the last name, except in a name such as "Петров Алексей Иванович".
    pub fn named(name: &str) -> Self {
        if let Some((last, given)) = name.trim().split_once(' ')
            && given.split_once(' ').is_some_and(|(_, third)| is_patronymic(third))
        {
            return Self::with_names(given, last);
        }

        let (first, last) = match name.trim().rsplit_once([' ', '\u{a0}']) {
            Some((first, last)) => (Some(first.trim().to_owned()), last),
            None => (None, name.trim()),
        };
        Self {
            last_name: last.to_owned(),
            first_name: first,
            middle_names: None,
            prefix_titles: None,
            suffix_titles: None,
        }
    }

    pub fn name(&self) -> String {
        match self.first_name.as_deref() {
            Some(first) if let Some(patronymic) = self.patronymic() => {
                format!("{} {first} {patronymic}", self.last_name)
            }
            Some(first) if !first.is_empty() => format!("{first} {}", self.last_name),
            _ => self.last_name.clone(),
        }
    }
}

impl From<NaiveDate> for CalendarDate {
    fn from(day: NaiveDate) -> Self {
        Self { year_component: day.year(), month_component: day.month(), day_component: day.day() }
    }
}

impl From<Time> for TimeOffset {
    fn from(time: Time) -> Self {
        let offset = time.offset().local_minus_utc() / 60;
        Self {
            hour_offset: offset.unsigned_abs() / 60,
            minute_offset: Some(offset.unsigned_abs() % 60).filter(|&minutes| minutes > 0),
            sense: match offset {
                ..0 => OffsetOrientation::Behind,
                0 => OffsetOrientation::Exact,
                1.. => OffsetOrientation::Ahead,
            },
        }
    }
}

impl LocalTime {
    pub fn new(time: Time, zone: Id<TimeOffset>) -> Self {
        Self {
            hour_component: time.hour(),
            minute_component: Some(time.minute()),
            second_component: Some(time.second().into()),
            zone,
        }
    }
}

impl Failure {
    /// A failure with no details filled in.
    pub fn blank(work_request: Id<WorkRequest>) -> Self {
        Self {
            work_request,
            down: None,
            up: None,
            problem: None,
            cause: None,
            remedy: None,
            hours_down: None,
        }
    }
}

impl Class {
    /// A class whose id is its name.
    pub fn named(name: &str) -> Self {
        Self { id: name.into(), name: name.into(), description: None }
    }

    /// Whether this class only holds the text of a note or the value of a field, and so is not a register entry.
    pub fn is_carrier(&self) -> bool {
        Self::is_carrier_id(&self.id)
    }

    pub fn is_carrier_id(id: &str) -> bool {
        [words::NOTE, words::STATUS_CHANGE, words::FIELD_VALUE].contains(&id)
    }
}

impl StockMovement {
    /// A movement that has only a day, and no price, job or note.
    pub fn new(part: Id<Part>, kind: MovementKind, quantity: Decimal, day: NaiveDate) -> Self {
        Self {
            part,
            kind,
            quantity,
            price: None,
            day,
            job: None,
            note: None,
            time_of_day: None,
            counted: None,
            is_from_completion: None,
        }
    }

    pub fn is_made_by_completion(&self) -> bool {
        self.is_from_completion == Some(true)
    }
}

impl Status {
    /// The status in the user's language. A status that is not built in is shown unchanged.
    pub fn shown(&self) -> &str {
        language::word(self)
    }
}

impl VersionId {
    pub fn first() -> Self {
        "1".into()
    }

    /// 1 → 2, rev9 → rev10, A → B. Any other version gets ".1" appended.
    pub fn next(&self) -> Self {
        if let Some((stem, number)) = split_number(self) {
            return format!("{stem}{}", number + 1).into();
        }
        match self.as_bytes() {
            [] => Self::first(),
            &[letter @ (b'A'..=b'Y' | b'a'..=b'y')] => char::from(letter + 1).to_string().into(),
            _ => format!("{self}.1").into(),
        }
    }
}

impl MeterReading {
    /// When the reading was taken: a time if one is known, or else a day.
    pub fn moment(&self) -> Moment {
        match self.utc_offset.and_then(chrono::FixedOffset::east_opt) {
            Some(offset) => Moment::Time(self.at.and_utc().with_timezone(&offset)),
            None => Moment::Day(self.day),
        }
    }

    /// Whether the meter was replaced, or rolled over, since the previous reading.
    pub fn is_restart(&self) -> bool {
        self.new_meter_from.is_some() || self.rolled_over_at.is_some()
    }

    /// How much this reading increases the difference between total use and the meter's value. `before` is the previous
    /// reading's value. For example, if a meter at 900 is replaced by one that starts at 100, this is 800.
    pub fn carried_over(&self, before: Decimal) -> Decimal {
        match self.new_meter_from {
            Some(start) => before - start,
            None => self.rolled_over_at.unwrap_or_default(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::text::natural_key;

    #[test]
    fn the_next_version_sorts_after_the_last() {
        for (version, next) in
            [("1", "2"), ("9", "10"), ("rev09", "rev10"), ("A", "B"), ("Z", "Z.1"), ("", "1")]
        {
            assert_eq!(&*VersionId::from(version).next(), next);
            assert!(natural_key(next) > natural_key(version), "{next} after {version}");
        }
    }
}
