//! What was done to an asset over the years, in words.

use super::sheet::Section;
use crate::error::Result;
use crate::model::arm::Status;
use crate::model::entity::Ref;
use crate::model::query::{Sort, SortKey, State};
use crate::model::text::{or_empty, phrases};
use crate::store::{Condition, Page};
use crate::work::activities::{activity, done};
use crate::work::plant::tree;
use crate::work::{Site, label};

/// What was done to these assets and their parts, the latest first.
pub fn asset_history(site: &Site, assets: Vec<Ref>) -> Result<Vec<Section>> {
    const LATEST: usize = 200;
    let closed = Condition::All(vec![
        Condition::Affects(tree::with_descendants(site.db(), assets)?),
        site.state(State::Closed)?,
    ]);
    let mut rows = site.db().page(
        &closed,
        Sort { by: SortKey::Raised, reversed: true },
        Page::First,
        LATEST,
    )?;
    rows.sort_by_key(|row| std::cmp::Reverse(row.since.or(row.raised)));
    let mut sections = Vec::new();
    for row in rows {
        let mut lines =
            vec![vec![or_empty(row.status.as_ref().map(Status::shown)), or_empty(row.description)]];
        for id in activity::of_request(site.db(), row.id)? {
            let used = done::read(site.db(), id)?.as_ref().map(done::used_in_words);
            lines.push(vec![String::new(), phrases([Some(label::long(site.db(), id)?), used])]);
        }
        let title = phrases([
            row.since.or(row.raised).map(|day| day.to_string()),
            Some(row.request_id.to_string()),
            Some(row.assets),
        ]);
        sections.push(Section::new(title, lines));
    }
    Ok(sections)
}
