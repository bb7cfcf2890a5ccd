//! An asset's page: its details, meters, routines, files, costs and work.

use itertools::Itertools;

use super::reliability::FailureFigures;
use super::sheet;
use crate::error::Result;
use crate::language::tr;
use crate::model::amount::money;
use crate::model::arm::{Asset, Status, WorkRequest};
use crate::model::date::Moment;
use crate::model::entity::Id;
use crate::model::query::{Sort, SortKey};
use crate::model::text::{excerpt, grouped, or_empty};
use crate::store::CostScope;
use crate::store::{Condition, CostLine, Page};
use crate::work::Site;
use crate::work::costs::figures::{MONTHS, recent_months};
use crate::work::costs::{self, Cost, side_by_side};
use crate::work::label;
use crate::work::plant::meters;
use crate::work::schedule::preventive;
use crate::work::section::Section;

const MOST_REQUESTS: usize = 100;

/// The sections of an asset's page. The costs and the work include all the assets below this asset.
pub fn sections(site: &Site, asset: Id<Asset>) -> Result<Vec<Section>> {
    let (db, today) = (site.db(), site.today());
    let affecting = site.work_under(vec![asset.into()])?;
    let requests = db.matching(&affecting)?;
    let lines = costs::lines(db, CostScope::Requests(&requests))?;
    let before = [down(site, asset)?, failures(site, asset)?];
    let more = [
        cost(site, &lines),
        crate::work::plant::spares::section(db, asset)?,
        meters::section(db, asset, today)?,
        preventive::section(db, &site.settings, asset, today)?,
        work(site, &affecting, &requests, &lines)?,
    ];
    let mut sections = sheet::entry(db, asset.into())?;
    sections.extend(
        before
            .into_iter()
            .chain(super::measured::sections(site, asset)?)
            .chain(more)
            .filter(|section| !section.rows.is_empty()),
    );
    Ok(sections)
}

fn down(site: &Site, asset: Id<Asset>) -> Result<Section> {
    let mut rows = Vec::new();
    for (down, since) in site.down_at_or_below(asset)? {
        let time = site.clock.in_site_zone(Moment::Time(since)).to_the_minute();
        rows.push(vec![label::long(site.db(), down)?, tr!("since {time}", time)]);
    }
    Ok(Section::new(tr!("Down now"), rows))
}

fn failures(site: &Site, asset: Id<Asset>) -> Result<Section> {
    let (name, figures) = (
        label::short(site.db(), asset)?,
        FailureFigures::of_assets(site, recent_months(site.today()), Some(asset))?,
    );
    let facts = figures.by_asset.iter().filter(|it| it.name == name).flat_map(|it| it.facts());
    Ok(Section::facts(
        tr!("Failures in {n} month" | "Failures in {n} months", n = MONTHS as usize),
        facts,
    ))
}

fn cost(site: &Site, lines: &[CostLine]) -> Section {
    let title = tr!("Cost {currency}", currency = site.settings.currency).trim_end().to_owned();
    let ever = Cost::of(lines);
    if ever == Cost::default() {
        return Section::new(title, Vec::new());
    }
    let first = recent_months(site.today()).first;
    let recent = Cost::of(lines.iter().filter(|line| line.day >= first));
    let heading = tr!("{n} month" | "{n} months", n = MONTHS as usize);
    Section::new(title, side_by_side([(&heading, &recent), (tr!("in all"), &ever)]))
}

fn work(
    site: &Site,
    affecting: &Condition,
    all: &[Id<WorkRequest>],
    lines: &[CostLine],
) -> Result<Section> {
    let newest = Sort { by: SortKey::Raised, reversed: true };
    let of_request = lines.iter().into_group_map_by(|line| line.request);
    let mut rows = Vec::new();
    for row in site.db().page(affecting, newest, Page::First, MOST_REQUESTS)? {
        let cost = of_request.get(&row.id).map(|lines| Cost::of(lines.iter().copied()).total());
        let cost = cost.filter(|cost| !cost.is_zero()).map(|cost| format!("{:>9}", money(cost)));
        rows.push(vec![
            or_empty(row.raised.or(row.since)),
            row.request_id.to_string(),
            or_empty(row.status.as_ref().map(Status::shown)),
            or_empty(cost),
            excerpt(&or_empty(row.description)),
        ]);
    }
    let title = if all.len() > rows.len() {
        tr!("History, the latest {shown} of {all}", shown = rows.len(), all = grouped(all.len()))
    } else {
        tr!("History").into()
    };
    Ok(Section::new(title, rows))
}
