//! The work pack: the schedule, a page for each request, and a pick list for stores.

use std::collections::HashSet;
use std::io::Write;

use super::attachments::FilePrinter;
use super::{Pages, PrintedSchedule, job, pick_list, schedule};
use crate::error::Result;
use crate::language::tr;
use crate::model::arm::WorkRequest;
use crate::model::entity::Id;
use crate::support::progress::Progress;
use crate::work::Site;
use crate::work::requests::details::RequestDetails;

pub fn write(
    site: &Site,
    title: &str,
    schedule: Option<PrintedSchedule>,
    requests: &[Id<WorkRequest>],
    out: &mut impl Write,
    progress: &Progress,
) -> Result<()> {
    let mut pages = Pages::start(title, out)?;
    let (mut items, mut listed_activities) = (Vec::new(), HashSet::new());
    if let Some(schedule) = schedule {
        pages.add(schedule::page(title, schedule))?;
        // If only a part of the week is printed, mark the other activities as listed, so that the pick list skips them.
        if schedule.selection.is_partial() {
            listed_activities.extend(schedule.board.rows().map(|(_, item)| item.id));
            for (_, item) in schedule.rows {
                listed_activities.remove(&item.id);
            }
        }
    }
    let (mut files, mut has_work_to_do) = (FilePrinter::default(), requests.is_empty());
    for &id in requests {
        let details = RequestDetails::read(site.db(), id, site.today())?;
        pages.add(job::page(site, title, &details, files.print(site.db(), &details)?)?)?;
        items.extend(pick_list::items_to_pick(site, &details, &mut listed_activities)?);
        has_work_to_do |= !site.settings.workflow.is_closed(details.status());
        progress.advance(1, requests.len())?;
    }
    if !has_work_to_do {
        return Ok(());
    }
    pages.add(pick_list::page(
        &format!("{title} · {}", tr!("{n} request" | "{n} requests", n = requests.len())),
        items,
    ))
}
