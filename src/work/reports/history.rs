//! The maintenance history of an asset, as text.

use super::sheet;
use crate::error::Result;
use crate::language::tr;
use crate::model::arm::Status;
use crate::model::entity::Ref;
use crate::model::query::{Sort, SortKey, State};
use crate::model::text::{join_with_dots, or_empty};
use crate::store::{Condition, Page};
use crate::work::activities::checks;
use crate::work::activities::{activity, done};
use crate::work::costs;
use crate::work::requests::findings;
use crate::work::section::Section;
use crate::work::{Site, label};

/// One section for each closed request on these assets or the assets below them, the latest first.
pub fn asset_history(site: &Site, assets: Vec<Ref>) -> Result<Vec<Section>> {
    const LATEST: usize = 200;
    let closed = Condition::All(vec![site.work_under(assets)?, site.state(State::Closed)?]);
    let mut rows = site.db().page(
        &closed,
        Sort { by: SortKey::Raised, reversed: true },
        Page::First,
        LATEST,
    )?;
    rows.sort_by_key(|row| std::cmp::Reverse(row.since.or(row.raised)));
    let costs = costs::of_requests(site.db(), &Vec::from_iter(rows.iter().map(|row| row.id)))?;
    let mut sections = Vec::new();
    for row in rows {
        let mut lines =
            vec![vec![or_empty(row.status.as_ref().map(Status::shown)), or_empty(row.description)]];
        for id in activity::of_request(site.db(), row.id)? {
            let used = done::read(site.db(), id)?.as_ref().map(done::used_in_words);
            lines.push(vec![
                String::new(),
                join_with_dots([Some(label::long(site.db(), id)?), used]),
            ]);
            for (_, check) in checks::of(site.db(), id)? {
                lines.push(vec![String::new(), format!("  {}", sheet::check(&check))]);
            }
        }
        let mut facts = site.failure_facts(row.id)?;
        facts.push((tr!("Findings"), findings::as_text(site.db(), &site.settings, row.id)?));
        facts.extend(
            costs.get(&row.id).map(|cost| (tr!("Cost"), site.settings.money(cost.total()))),
        );
        lines.extend(Section::facts("", facts).rows);
        let title = join_with_dots([
            row.since.or(row.raised).map(|day| day.to_string()),
            Some(row.request_id.to_string()),
            Some(row.assets),
        ]);
        sections.push(Section::new(title, lines));
    }
    Ok(sections)
}
