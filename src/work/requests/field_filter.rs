//! Terms of a query that ask about a named field, such as a column kept from a spreadsheet.
//! A field's values are text, and are read as numbers or dates only to be compared.

use chrono::NaiveDate;
use rust_decimal::Decimal;

use crate::error::{Result, error};
use crate::language::phrase;
use crate::language::tr;
use crate::model::arm::{ClassificationAssignment, ResourceItem};
use crate::model::date::{DateDirection, DateReader, ParsedDate, split_time};
use crate::model::entity::Id;
use crate::model::query::{CRAFT, Comparison, KEYS};
use crate::model::text::{excerpt, fold, nearest, same};
use crate::store::Condition;
use crate::work::Site;
use crate::work::requests::asset_column;

/// The values of a field, each with the assignment or the asset that holds it.
type Values<Holder> = Vec<(Holder, String)>;

/// Matches the requests whose field `name` equals `text`, which must be case-folded.
pub fn equal_to(site: &Site, name: &str, text: &str) -> Result<Condition> {
    Ok(Condition::Classified(with_text(&values(site, name)?, text)))
}

/// Matches the requests whose work needs this craft, or that have it in a craft field imported from a spreadsheet.
/// `name` must be case-folded.
pub fn craft(site: &Site, name: &str) -> Result<Condition> {
    let mut items = site.db().all::<ResourceItem>()?;
    items.retain(|(_, item)| fold(&item.name) == name);
    let needs_it = Condition::Needs(items.into_iter().map(|(id, _)| id).collect());
    or_field(site, needs_it, CRAFT, name)
}

/// Extends the condition `own` of a built-in query term, so that it also matches a named field with the term's name.
pub fn or_field(site: &Site, own: Condition, term: &str, value: &str) -> Result<Condition> {
    if !site.db().field_names()?.iter().any(|field| same(field, term)) {
        return Ok(own);
    }
    Ok(Condition::Any(vec![own, equal_to(site, term, value)?]))
}

/// Matches the requests whose asset has this field, with a value that compares with `bound` as `how` says. If `how` is
/// None, the value must equal `bound`.
pub fn of_asset(
    site: &Site,
    name: &str,
    how: Option<Comparison>,
    bound: &str,
) -> Result<Condition> {
    let values = site.db().asset_field_values(name)?;
    let assets = match how {
        Some(how) => holders_compared(site, name, values, how, bound)?,
        None => with_text(&values, bound),
    };
    Ok(Condition::Affects(assets.into_iter().map(Into::into).collect()))
}

pub fn compared(site: &Site, name: &str, how: Comparison, bound: &str) -> Result<Condition> {
    holders_compared(site, name, values(site, name)?, how, bound).map(Condition::Classified)
}

fn holders_compared<Holder: Copy>(
    site: &Site,
    name: &str,
    values: Values<Holder>,
    how: Comparison,
    bound: &str,
) -> Result<Vec<Holder>> {
    let calendar = site.calendar();
    // The sign may be part of the text that is looked for, as in a size of "<5 mm".
    let mut found = with_text(&values, &fold(&format!("{}{bound}", how.sign())));
    let (kind, matching) = if let Some(bound) = number(bound) {
        (tr!("a number"), compare(&values, number, how, bound))
    } else {
        match calendar.day(bound, DateDirection::Ahead) {
            Ok(bound) => (tr!("a date"), compare(&values, |text| day(text, calendar), how, bound)),
            Err(_) if !found.is_empty() => return Ok(found),
            Err(_) if bound.is_empty() => {
                return Err(error!(
                    "{name}:{sign} needs a number or a date after it",
                    name,
                    sign = how.sign()
                ));
            }
            Err(ambiguous) if ParsedDate::read(bound).is_some() => return Err(ambiguous),
            Err(_) => {
                return Err(error!(
                    "“{bound}” is neither a number nor a date",
                    bound = excerpt(bound)
                ));
            }
        }
    };
    match matching {
        Some(matching) => found.extend(matching),
        None if found.is_empty() => return Err(error!("no value of {name} is {kind}", name, kind)),
        None => {}
    }
    Ok(found)
}

fn values(site: &Site, name: &str) -> Result<Values<Id<ClassificationAssignment>>> {
    let names = site.db().field_names()?;
    if let Some(field) = names.iter().find(|field| same(field, name)) {
        return site.db().field_values(field);
    }
    let of_assets = site
        .db()
        .asset_field_names()?
        .into_iter()
        .find(|field| same(field, name))
        .map(|field| format!("{}{field}", asset_column::COLUMN_PREFIX));
    let hint = match of_assets
        .as_deref()
        .or(nearest(name, KEYS.into_iter().chain(names.iter().map(String::as_str))))
    {
        Some(meant) => phrase!("did you mean {meant}:?", meant),
        None => phrase!("put the term in quotes to look for it as text"),
    };
    Err(error!("there is no field “{name}”", name).hint(hint))
}

fn with_text<Holder: Copy>(values: &Values<Holder>, folded: &str) -> Vec<Holder> {
    values.iter().filter(|(_, value)| fold(value) == folded).map(|(id, _)| *id).collect()
}

/// The holders whose value compares with `bound` as `how` says. None if `read` cannot parse any of the values.
fn compare<Holder: Copy, T: PartialOrd + Copy>(
    values: &Values<Holder>,
    read: impl Fn(&str) -> Option<T>,
    how: Comparison,
    bound: T,
) -> Option<Vec<Holder>> {
    let mut has_readable = false;
    let mut matching = Vec::new();
    for (id, text) in values {
        let Some(value) = read(text) else { continue };
        has_readable = true;
        if how.holds(value, bound) {
            matching.push(*id);
        }
    }
    has_readable.then_some(matching)
}

pub(super) fn number(text: &str) -> Option<Decimal> {
    text.trim().parse().ok()
}

/// Parses a field's value as a date. Only a written-out date counts: "fri" or "today" is just a word.
pub fn day(text: &str, calendar: DateReader) -> Option<NaiveDate> {
    let (date, _) = split_time(text.trim());
    ParsedDate::read(date)?;
    calendar.day(date, DateDirection::Back).ok()
}
