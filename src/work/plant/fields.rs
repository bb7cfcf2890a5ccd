//! The named fields of assets, such as criticality, and the warranty that such a field can record.

use chrono::NaiveDate;
use itertools::Itertools;

use crate::error::{FieldKey, Result};
use crate::language::{phrase, tr};
use crate::model::arm::{Asset, Class};
use crate::model::entity::Id;
use crate::model::text::{fold, same};
use crate::model::words::FIELD_VALUE;
use crate::store::Db;
use crate::work::plant::past_tree::PastTree;
use crate::work::requests::details::RequestDetails;
use crate::work::requests::field_filter;
use crate::work::{Done, Planner, Site, label};

/// The name that the desk offers for the last day of a warranty.
pub const WARRANTY: &str = "Warranty until";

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
    /// Describes the warranties that cover these assets or their ancestors on a day, as in "P-101 until 2027-03-31".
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

    /// The warranties that were valid when a request was raised.
    pub fn warranty_of(&self, details: &RequestDetails) -> Result<String> {
        Ok(self
            .warranties(&details.request.assets(), details.request.raised.unwrap_or(self.today()))?
            .join("; "))
    }

    /// The names and values of the fields of these assets that the site prints on job cards.
    pub fn printed_fields(&self, assets: &[Id<Asset>]) -> Result<Vec<(String, String)>> {
        let all: Vec<_> =
            assets.iter().map(|&asset| of_asset(self.db(), asset)).flatten_ok().try_collect()?;
        let is_printed =
            |name: &str| self.settings.printed_asset_fields.iter().any(|it| same(it, name));
        Ok(all.into_iter().filter(|(name, _)| is_printed(name)).unique().collect())
    }
}

impl Planner<'_, '_> {
    /// Sets a field on these assets, or removes it if `value` is None. The end of a warranty must be a date.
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
