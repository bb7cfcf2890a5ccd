//! The named fields of assets, such as their criticality, and the warranty that one of them may give.

use chrono::NaiveDate;
use itertools::Itertools;

use super::moves::PastTree;
use crate::error::{FieldKey, Result, error};
use crate::language::{phrase, tr};
use crate::model::arm::{Asset, Class};
use crate::model::entity::Id;
use crate::model::text::{fold, join, same};
use crate::model::words::FIELD_VALUE;
use crate::store::Db;
use crate::work::requests::details::RequestDetails;
use crate::work::requests::field_filter;
use crate::work::{Done, Planner, Site, label};

/// In a query or among the columns of requests, this comes before the name of an asset's field.
pub const COLUMN_PREFIX: &str = "asset.";
/// The name that the desk offers for the last day of a warranty.
pub const WARRANTY: &str = "Warranty until";

/// The field of assets that a name such as "asset.criticality" means, spelt as the store has it.
pub fn of_column(db: &Db, column: &str) -> Result<Option<String>> {
    let Some(name) = column
        .split_at_checked(COLUMN_PREFIX.len())
        .filter(|(start, _)| same(start, COLUMN_PREFIX))
        .map(|(_, name)| name)
    else {
        return Ok(None);
    };
    let names = db.asset_field_names()?;
    match names.iter().find(|it| same(it, name)) {
        // A column of a list of work may have had such a heading.
        None if db.field_names()?.iter().any(|it| same(it, column)) => Ok(None),
        None if names.is_empty() => Err(error!("no asset has a field “{name}”", name)),
        None => Err(error!("no asset has a field “{name}”", name)
            .hint(tr!("use {words}", words = join(&names, ", ")))),
        found => Ok(found.cloned()),
    }
}

/// The names and values of an asset's own fields.
pub fn of_asset(db: &Db, asset: Id<Asset>) -> Result<Vec<(String, String)>> {
    let fields = db.classes(asset)?.into_iter().filter(|it| it.class.id == FIELD_VALUE);
    Ok(fields.filter_map(|it| Some((it.role?, it.class.name))).collect())
}

fn is_end_of_warranty(field: &str) -> bool {
    const WARRANTY_WORDS: [&str; 5] = ["warrant", "guarantee", "garant", "garanz", "гарант"];
    const START_WORDS: [&str; 7] = ["start", "from", "begin", "inicio", "início", "début", "начал"];
    let field = fold(field);
    WARRANTY_WORDS.iter().any(|it| field.contains(it))
        && !START_WORDS.iter().any(|it| field.contains(it))
}

impl Site {
    /// Such as "P-101 until 2027-03-31", for each of these assets or their parents that is under warranty on a day.
    pub fn warranties(&self, assets: &[Id<Asset>], day: NaiveDate) -> Result<Vec<String>> {
        let (db, mut found) = (self.db(), Vec::new());
        let past = PastTree::new(db);
        for &asset in assets {
            for above in past.ancestry(asset, day)?.into_iter().filter_map(|it| it.to()) {
                let ends =
                    of_asset(db, above)?.into_iter().filter(|(name, _)| is_end_of_warranty(name));
                let end =
                    ends.filter_map(|(_, value)| field_filter::day(&value, self.calendar())).max();
                if let Some(end) = end.filter(|&end| end >= day) {
                    found.push(tr!("{asset} until {end}", asset = label::short(db, above)?, end));
                }
            }
        }
        Ok(found.into_iter().unique().collect())
    }

    /// The warranties that held when a request was raised.
    pub fn warranty_of(&self, details: &RequestDetails) -> Result<String> {
        Ok(self
            .warranties(&details.request.assets(), details.request.raised.unwrap_or(self.today()))?
            .join("; "))
    }

    /// Those fields of these assets that the site prints on its job cards.
    pub fn printed_fields(&self, assets: &[Id<Asset>]) -> Result<Vec<(String, String)>> {
        let all: Vec<_> =
            assets.iter().map(|&asset| of_asset(self.db(), asset)).flatten_ok().try_collect()?;
        let is_printed =
            |name: &str| self.settings.printed_asset_fields.iter().any(|it| same(it, name));
        Ok(all.into_iter().filter(|(name, _)| is_printed(name)).unique().collect())
    }
}

impl Planner<'_, '_> {
    /// Gives assets a field, or takes it away. The end of a warranty must be a date.
    pub fn set_asset_field(
        &mut self,
        assets: &[Id<Asset>],
        name: &str,
        value: Option<&str>,
    ) -> Result<Done> {
        let name = self
            .db()
            .asset_field_names()?
            .into_iter()
            .find(|it| same(it, name))
            .unwrap_or(name.into());
        let mut value = value.map(str::to_owned);
        if let Some(text) = value.as_mut().filter(|_| same(&name, WARRANTY)) {
            *text = self
                .calendar()
                .day(text, crate::model::date::DateDirection::Ahead)
                .map_err(|it| it.field(FieldKey::Value))?
                .to_string();
        }
        for &asset in assets {
            for old in
                self.db().classes(asset)?.into_iter().filter(|it| it.role.as_ref() == Some(&name))
            {
                self.detach(old.assignment, asset.into())?;
            }
            if let Some(value) = &value {
                self.add_class(
                    asset.into(),
                    &name,
                    Class { id: FIELD_VALUE.into(), ..Class::named(value) },
                )?;
            }
        }
        Ok(Done::on_only(
            assets,
            phrase!("Set {name} of {names}", name, names = label::several(self.db(), assets)?),
        ))
    }
}
