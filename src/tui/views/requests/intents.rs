//! What each command means in the requests view.

use super::{ACTIVITIES, ASSIGNMENTS, HISTORY, LIST, RESOURCES, RequestsView};
use crate::error::Result;
use crate::language::{self, ToPhrase, phrase, tr};
use crate::model::arm::{Kind, MovementKind, Part, WorkRequest};
use crate::model::entity::{Id, Ref};
use crate::model::text::{excerpt, or_empty};
use crate::model::words::Priority;
use crate::tui::attachments;
use crate::tui::command::Command;
use crate::tui::forms::{
    FileForm, PlanningForm, RegisterForm, RequestForm, ScheduleForm, StockForm, WorkDoneForm,
};
use crate::tui::forms::{FormKind, other_fact, plans, steps};
use crate::tui::intent::{Choice, Intent};
use crate::tui::views::{needs, other_facts};
use crate::work::Site;
use crate::work::activities::needs::NeedLine;
use crate::work::activities::outline;
use crate::work::requests::details::RequestDetails;
use crate::work::safety;

impl RequestsView {
    pub(super) fn meaning(&self, command: Command) -> Option<Intent> {
        let query = || self.query.clone();
        Some(match command {
            Command::New if self.panes.focus == LIST => {
                Intent::Open(RequestForm::NewRequest.into())
            }
            Command::NewJob => Intent::Open(RequestForm::NewJob.into()),
            Command::Fix => Intent::Open(RequestForm::QuickFix(Vec::new()).into()),
            Command::Sort => self.sort_menu(),
            Command::Columns => self.columns_menu(),
            Command::SaveView => Intent::Open(
                RequestForm::SaveView {
                    query: query(),
                    sort: self.window.order.to_string(),
                    columns: Some(self.columns().to_string()),
                }
                .into(),
            ),
            Command::Export if self.total() > 0 => {
                let mut marked: Vec<_> =
                    self.panes.all[LIST].table.marks.iter().filter_map(|mark| mark.to()).collect();
                if marked.is_empty()
                    && let Some((_, these)) = &self.these
                {
                    marked.clone_from(these);
                }
                Intent::Open(
                    FileForm::Export { query: query(), marked, week: None, who: None }.into(),
                )
            }
            _ => {
                let details = self.details.as_ref()?;
                return self
                    .in_pane(command, details)
                    .or_else(|| self.on_request(command, details));
            }
        })
    }

    fn in_pane(&self, command: Command, details: &RequestDetails) -> Option<Intent> {
        let table = &self.panes.focused().table;
        if let Some(kind) = command.movement() {
            return Some(self.move_stock(kind, details));
        }
        if self.panes.focus == ASSIGNMENTS
            && let Some(intent) = other_facts::intent(command, table, &self.other_facts)
        {
            return Some(intent);
        }
        Some(Intent::Open(match (self.panes.focus, command) {
            (_, Command::Cost) => WorkDoneForm::NewCost(details.id).into(),
            (RESOURCES, Command::New) if details.activities.is_empty() => {
                return Some(Intent::Open(new_activity(details)));
            }
            (RESOURCES, _) => {
                return needs::intent(command, table, &details.needs, self.activities(details));
            }
            (ASSIGNMENTS, Command::Delete) => {
                let mut chosen = table.chosen();
                chosen.retain(|item| {
                    self.other_facts.iter().all(|fact| fact.id != *item)
                        || details.assigned.iter().any(|it| *item == it.id.into())
                });
                return unassign(chosen, details);
            }
            (ACTIVITIES, Command::Link) if details.activities.len() > 1 => {
                let activity = table.item()?.to()?;
                let others = details
                    .activities
                    .iter()
                    .map(|line| line.id)
                    .filter(|&id| id != activity)
                    .collect();
                return Some(Intent::from_store(move |site| {
                    other_fact::links_menu(site, activity, others)
                }));
            }
            (_, Command::Delete) => return Intent::delete(table.chosen()),
            (LIST, Command::Edit) if !table.marks.is_empty() => {
                RequestForm::EditRequests(table.chosen()).into()
            }
            (LIST, Command::Edit) => RequestForm::EditRequest(details.id).into(),
            (HISTORY, Command::New) => RequestForm::SetStatus(vec![details.id.into()]).into(),
            (HISTORY, Command::Edit) => match table.item()?.to() {
                Some(note) => RequestForm::CorrectNote(note).into(),
                None => RequestForm::CorrectStatus(table.item()?).into(),
            },
            (ACTIVITIES, Command::Note) if table.item().is_some() => {
                RequestForm::AddNote(table.chosen()).into()
            }
            (ACTIVITIES, Command::Checks) => PlanningForm::Checks(table.item()?).into(),
            (ACTIVITIES, Command::Results) => WorkDoneForm::Results(table.item()?).into(),
            (ACTIVITIES, Command::Permit) => WorkDoneForm::Permit(table.item()?).into(),
            (ACTIVITIES, Command::Book) => WorkDoneForm::Book(table.item()?.to()?).into(),
            (ASSIGNMENTS, Command::Edit) if table.item()?.kind == Kind::Booking => {
                WorkDoneForm::CorrectBooking(table.item()?.to()?).into()
            }
            (ACTIVITIES, Command::Complete) => FormKind::complete(&table.chosen())?,
            (ACTIVITIES, Command::New) => new_activity(details),
            (ACTIVITIES, Command::Edit) if !table.marks.is_empty() => {
                PlanningForm::EditActivities(table.chosen()).into()
            }
            (ACTIVITIES, Command::Edit) => {
                PlanningForm::EditActivity(Some(details.id), table.item()?.to()?).into()
            }
            (ACTIVITIES, Command::Status) if table.item().is_some() => {
                RequestForm::SetStatus(table.chosen()).into()
            }
            (ACTIVITIES, Command::Assign) if table.item().is_some() => {
                PlanningForm::Assign { on: table.chosen(), offered: assignable_items(details) }
                    .into()
            }
            (ASSIGNMENTS, Command::New) => {
                let offers = [
                    (tr!("A person or a crew"), Command::Assign),
                    (tr!("A place"), Command::Place),
                ];
                let choices = offers.into_iter().filter_map(|(label, command)| {
                    Some(Choice::new(label, "", self.meaning(command)?))
                });
                return Some(Intent::Menu(tr!("Assign").into(), choices.collect()));
            }
            (ASSIGNMENTS, Command::Assign) if !details.activities.is_empty() => {
                PlanningForm::Assign {
                    on: details.activities.iter().map(|line| line.id.into()).collect(),
                    offered: assignable_items(details),
                }
                .into()
            }
            (ASSIGNMENTS, Command::Edit) => match table.item()?.to() {
                Some(assignment) => {
                    PlanningForm::Reassign { assignment, offered: assignable_items(details) }.into()
                }
                None => PlanningForm::EditPlace(table.item()?.to()?).into(),
            },
            _ => return None,
        }))
    }

    /// Handles the commands that mean the same in every pane. In the list they apply to the marked
    /// requests, and elsewhere to the request in view.
    fn on_request(&self, command: Command, details: &RequestDetails) -> Option<Intent> {
        let chosen = || {
            if self.panes.focus == LIST {
                self.panes.all[LIST].table.chosen()
            } else {
                vec![details.id.into()]
            }
        };
        let requests =
            || chosen().into_iter().filter_map(Ref::to).collect::<Vec<Id<WorkRequest>>>();
        Some(Intent::Open(match command {
            Command::Status => RequestForm::SetStatus(chosen()).into(),
            Command::Note => RequestForm::AddNote(chosen()).into(),
            Command::Checks => PlanningForm::Checks(*self.activities(details).first()?).into(),
            Command::Results if !details.activities.is_empty() => {
                WorkDoneForm::Results(details.id.into()).into()
            }
            Command::Permit if details.needs.lines().iter().any(|line| line.need.is_permit()) => {
                WorkDoneForm::Permit(details.id.into()).into()
            }
            Command::Failure => WorkDoneForm::Failure(details.id).into(),
            Command::Safety => RegisterForm::Safety(
                details.request.affected.iter().copied().find(|&it| safety::can_have(it))?,
            )
            .into(),
            Command::Print => FileForm::Print(requests()).into(),
            Command::Files => return attachments::menu(chosen()),
            Command::Estimate => PlanningForm::Estimate(requests()).into(),
            Command::Plan if self.is_open && requests() == [details.id] => {
                return Some(steps::plan(details.id));
            }
            Command::Spares => RegisterForm::Spares(*details.request.assets().first()?).into(),
            Command::ApplyPlan => {
                let requests = requests();
                return Some(Intent::from_store(move |site| plans::choose(site, requests)));
            }
            Command::Book => match details.pending_activities()[..] {
                [only] => WorkDoneForm::Book(only).into(),
                [] => return None,
                _ => return Some(Intent::Say(tr!("Choose the activity in its pane").into())),
            },
            Command::Complete => {
                let requests = chosen();
                return Some(Intent::from_store(move |site| complete_all(site, &requests)));
            }
            Command::OnHand if !details.activities.is_empty() => {
                return Some(needs::all_on_hand(requests()));
            }
            Command::SavePlan if !details.activities.is_empty() => {
                PlanningForm::SavePlan(details.id).into()
            }
            Command::Shortest if !details.activities.is_empty() => {
                ScheduleForm::Shortest(details.id).into()
            }
            Command::Meters => return Some(crate::tui::meters::round(details.request.assets())),
            Command::Readings => return Some(crate::tui::meters::menu(details.request.assets())),
            Command::AssetHistory => {
                return Intent::asset_history(
                    details.request.assets().into_iter().map(Ref::from).collect(),
                );
            }
            Command::Copy => match requests()[..] {
                [only] => RequestForm::CopyRequest(only).into(),
                _ => return Some(copy_all(requests())),
            },
            Command::Merge => RequestForm::MergeRequests(requests()).into(),
            Command::Revise => RequestForm::ReviseRequest(details.id).into(),
            Command::Authorise => match details.orders.last() {
                Some(&order) if requests() == [details.id] => RequestForm::EditOrder(order).into(),
                _ => RequestForm::Authorise(requests()).into(),
            },
            Command::Assign if requests() == [details.id] => {
                PlanningForm::Assign { on: chosen(), offered: assignable_items(details) }.into()
            }
            Command::Assign => PlanningForm::Assign { on: chosen(), offered: Vec::new() }.into(),
            Command::Place => return Some(self.assign_place(details)),
            Command::Withdraw => {
                return Intent::delete(Vec::from_iter(
                    details.orders.last().map(|&order| order.into()),
                ));
            }
            Command::Priority => {
                return Some(Intent::Menu(tr!("Priority").into(), priorities(&requests())));
            }
            Command::Details => return Some(Intent::Details(details.id.into())),
            Command::Versions => return Some(versions_menu(details)),
            _ => return None,
        }))
    }

    /// Opens the form of a stock movement for the required part under the cursor. If the cursor is not
    /// on a required resource, a menu first offers the parts that the request needs.
    fn move_stock(&self, kind: MovementKind, details: &RequestDetails) -> Intent {
        let form = |part: Option<Id<Part>>, job: Ref| {
            Intent::Open(
                StockForm::Movement { kind, parts: Vec::from_iter(part), job: Some(job) }.into(),
            )
        };
        let of_line = |line: &NeedLine| {
            form(line.need.part(), line.activity.map_or(details.id.into(), Ref::from))
        };
        let table = &self.panes.all[RESOURCES].table;
        if self.panes.focus == RESOURCES
            && let Some(line) = needs::line_at(&details.needs, table.cursor)
        {
            return of_line(line);
        }
        let lines = details.needs.lines().iter().filter(|line| line.need.part().is_some());
        let choice = |line: &NeedLine| {
            Choice::new(
                &line.need.name,
                or_empty(line.need.quantity.as_ref().map(|it| it.shown())),
                of_line(line),
            )
        };
        let mut choices: Vec<_> = lines.map(choice).collect();
        let any_part = form(None, details.id.into());
        if choices.is_empty() {
            return any_part;
        }
        choices.push(Choice::new(tr!("Another part…"), "", any_part));
        Intent::Menu(tr!("The {kind} of which part?", kind = language::word(kind.word())), choices)
    }

    fn assign_place(&self, details: &RequestDetails) -> Intent {
        let mut items = self.activities(details);
        let people = details.assigned.iter().map(|assigned| Ref::from(assigned.who));
        for item in details.request.affected.iter().copied().chain(people) {
            let can_move =
                matches!(item.kind, Kind::ProductAsIndividual | Kind::PersonInOrganization);
            if can_move && !items.contains(&item) {
                items.push(item);
            }
        }
        if items.is_empty() {
            let advice = tr!(
                "You can assign a place to an activity, an asset or a person; to set the place of a request, edit the request"
            );
            return Intent::Say(advice.into());
        }
        Intent::Open(PlanningForm::Place(items).into())
    }

    /// Lists the request's activities, with the one under the cursor first.
    fn activities(&self, details: &RequestDetails) -> Vec<Ref> {
        let first = self.panes.all[ACTIVITIES].table.item();
        let mut all: Vec<Ref> = details.activities.iter().map(|line| line.id.into()).collect();
        all.sort_by_key(|&activity| Some(activity) != first);
        all
    }
}

/// Opens the form that completes the unfinished activities of these requests. If any request has none,
/// opens the form that completes the requests themselves.
fn complete_all(site: &Site, requests: &[Ref]) -> Result<Intent> {
    let (mut activities, mut has_each_some) = (Vec::new(), true);
    for &request in requests {
        let pending = outline::pending(site.db(), request)?;
        has_each_some &= !pending.is_empty();
        activities.extend(pending.into_iter().map(Ref::from));
    }
    let of_activities = FormKind::complete(&activities).filter(|_| has_each_some);
    Ok(Intent::Open(
        of_activities.unwrap_or(WorkDoneForm::CompleteRequests(requests.to_vec()).into()),
    ))
}

fn versions_menu(details: &RequestDetails) -> Intent {
    let mut choices = Vec::new();
    for (id, version) in details.versions.iter().rev() {
        let label = tr!("version {version_id}", version_id = version.version_id);
        let note = excerpt(&or_empty(version.description.as_ref()));
        choices.push(Choice::new(label, note, Intent::Details((*id).into())));
    }
    Intent::Menu(tr!("Versions of {request_id}", request_id = details.request_id), choices)
}

fn copy_all(requests: Vec<Id<WorkRequest>>) -> Intent {
    Intent::change(move |planner| planner.copy_requests(&requests))
}

fn new_activity(details: &RequestDetails) -> FormKind {
    if details.orders.is_empty() {
        RequestForm::AuthoriseToPlan(details.id).into()
    } else {
        PlanningForm::NewActivity(details.id).into()
    }
}

/// Lists what people can be assigned to: the activities, the request and its orders.
fn assignable_items(details: &RequestDetails) -> Vec<Ref> {
    let activities = details.activities.iter().map(|line| line.id.into());
    activities
        .chain([details.id.into()])
        .chain(details.orders.iter().map(|&order| order.into()))
        .collect()
}

/// Removes the chosen assignments. An assignment that other requests share is removed only from this request.
fn unassign(chosen: Vec<Ref>, details: &RequestDetails) -> Option<Intent> {
    if chosen.is_empty() {
        return None;
    }
    let assigned = details.assigned.clone();
    Some(Intent::change(move |planner| planner.remove_assignments(&chosen, &assigned)))
}

fn priorities(requests: &[Id<WorkRequest>]) -> Vec<Choice> {
    let choice = |priority: Option<Priority>| {
        let requests = requests.to_vec();
        let label = priority.map_or(phrase!("none"), |priority| priority.to_phrase()).to_string();
        let set = Intent::change(move |planner| planner.set_priority(&requests, priority));
        Choice::new(label, language::word(priority.map_or("", Priority::name)), set)
    };
    Priority::ALL.into_iter().map(Some).chain([None]).map(choice).collect()
}
