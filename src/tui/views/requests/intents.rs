//! What each command means in the requests view.

use super::{ACTIVITIES, ASSIGNMENTS, HISTORY, LIST, RESOURCES, Requests};
use crate::model::arm::{Kind, WorkRequest};
use crate::model::entity::{Id, Ref};
use crate::model::query::{SORT_KEYS, Sort};
use crate::model::text::{excerpt, or_empty};
use crate::model::words::Priority;
use crate::tui::command::Command;
use crate::tui::forms::{FormKind, plans};
use crate::tui::intent::{Choice, Intent};
use crate::tui::views::needs;
use crate::work::requests::details::RequestDetails;
use crate::work::{Done, label};

impl Requests {
    pub(super) fn meaning(&self, command: Command) -> Option<Intent> {
        let query = || self.query.clone();
        Some(match command {
            Command::New if self.panes.focus == LIST => Intent::Open(FormKind::NewRequest),
            Command::Sort => Intent::Menu("Sort by".into(), self.sorts()),
            Command::SaveView => Intent::Open(FormKind::SaveView {
                query: query(),
                sort: self.window.sort.to_string(),
            }),
            Command::Export if self.total() > 0 => {
                let marked: Vec<_> =
                    self.panes.all[LIST].table.marks.iter().filter_map(|mark| mark.to()).collect();
                let marked = self
                    .these
                    .as_ref()
                    .filter(|_| marked.is_empty())
                    .map_or(marked, |(_, these)| these.clone());
                Intent::Open(FormKind::Export { query: query(), marked, week: None })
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
        Some(Intent::Open(match (self.panes.focus, command) {
            (RESOURCES, Command::New) if details.activities.is_empty() => {
                return Some(Intent::Open(new_activity(details)));
            }
            (RESOURCES, _) => {
                return needs::intent(command, table, &details.needs, self.activities(details));
            }
            (ASSIGNMENTS, Command::Delete) => return unassign(table.chosen(), details),
            (_, Command::Delete) => return Intent::delete(table.chosen()),
            (LIST, Command::Edit) => FormKind::EditRequest(details.id),
            (HISTORY, Command::New) => FormKind::SetStatus(vec![details.id.into()]),
            (HISTORY, Command::Edit) => FormKind::CorrectStatus(table.item()?),
            (ACTIVITIES, Command::Complete) if table.marks.is_empty() => {
                FormKind::Complete(table.item()?.to()?)
            }
            (ACTIVITIES, Command::New) => new_activity(details),
            (ACTIVITIES, Command::Edit) => {
                FormKind::EditActivity(Some(details.id), table.item()?.to()?)
            }
            (ACTIVITIES, Command::Status) if table.item().is_some() => {
                FormKind::SetStatus(table.chosen())
            }
            (ACTIVITIES, Command::Assign) if table.item().is_some() => {
                FormKind::Assign { on: table.chosen(), offered: work(details) }
            }
            (ASSIGNMENTS, Command::New) => {
                let offers = [("A person or a crew", Command::Assign), ("A place", Command::Place)];
                let choices = offers.into_iter().filter_map(|(label, command)| {
                    Some(Choice::new(label, "", self.meaning(command)?))
                });
                return Some(Intent::Menu("Assign".into(), choices.collect()));
            }
            (ASSIGNMENTS, Command::Assign) if !details.activities.is_empty() => FormKind::Assign {
                on: details.activities.iter().map(|line| line.id.into()).collect(),
                offered: work(details),
            },
            (ASSIGNMENTS, Command::Edit) => match table.item()?.to() {
                Some(assignment) => FormKind::Reassign { assignment, offered: work(details) },
                None => FormKind::EditPlace(table.item()?.to()?),
            },
            _ => return None,
        }))
    }

    /// What holds in every pane. In the list, it is for the marked requests.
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
            Command::Status => FormKind::SetStatus(chosen()),
            Command::ApplyPlan => {
                let requests = requests();
                return Some(Intent::look(move |site| plans::choose(site, requests)));
            }
            Command::SavePlan if !details.activities.is_empty() => FormKind::SavePlan(details.id),
            Command::Shortest if !details.activities.is_empty() => FormKind::Shortest(details.id),
            Command::AssetHistory => {
                return Intent::asset_history(
                    details.request.assets().into_iter().map(Ref::from).collect(),
                );
            }
            Command::Revise => FormKind::ReviseRequest(details.id),
            Command::Authorise => match details.orders.last() {
                Some(&order) if requests() == [details.id] => FormKind::EditOrder(order),
                _ => FormKind::Authorise(requests()),
            },
            Command::Assign if requests() == [details.id] => {
                FormKind::Assign { on: chosen(), offered: work(details) }
            }
            Command::Assign => FormKind::Assign { on: chosen(), offered: Vec::new() },
            Command::Place => {
                let mut items = self.activities(details);
                let can_move = |item: &Ref| {
                    matches!(item.kind, Kind::ProductAsIndividual | Kind::PersonInOrganization)
                };
                let people = details.assigned.iter().map(|assigned| Ref::from(assigned.who));
                for item in details.request.affected.iter().copied().chain(people).filter(can_move)
                {
                    items.extend((!items.contains(&item)).then_some(item));
                }
                if items.is_empty() {
                    return Some(Intent::Say("A place goes on an activity, an asset or a person; the request's own is in its form".into()));
                }
                FormKind::Place(items)
            }
            Command::Withdraw => {
                return Intent::delete(Vec::from_iter(
                    details.orders.last().map(|&order| order.into()),
                ));
            }
            Command::Priority => {
                return Some(Intent::Menu("Priority".into(), priorities(&requests())));
            }
            Command::Details => return Some(Intent::Details(details.id.into())),
            Command::Versions => {
                let choice = |(id, it): &(Id<WorkRequest>, WorkRequest)| {
                    Choice::new(
                        format!("version {}", it.version_id),
                        excerpt(&or_empty(it.description.as_ref())),
                        Intent::Details((*id).into()),
                    )
                };
                return Some(Intent::Menu(
                    format!("Versions of {}", details.request_id),
                    details.versions.iter().rev().map(choice).collect(),
                ));
            }
            _ => return None,
        }))
    }

    /// The activities, first the one that the planner is looking at.
    fn activities(&self, details: &RequestDetails) -> Vec<Ref> {
        let first = self.panes.all[ACTIVITIES].table.item();
        let mut all: Vec<Ref> = details.activities.iter().map(|line| line.id.into()).collect();
        all.sort_by_key(|&activity| Some(activity) != first);
        all
    }

    fn sorts(&self) -> Vec<Choice> {
        let choice = |&(name, by): &(&str, _)| {
            let reversed = self.window.sort == Sort::by(by);
            let note = if self.window.sort.by == by {
                "the order now; choose it to reverse it"
            } else {
                ""
            };
            Choice::new(
                name,
                note,
                Intent::List { query: self.query.clone(), sort: Some(Sort { by, reversed }) },
            )
        };
        SORT_KEYS.iter().map(choice).collect()
    }
}

fn new_activity(details: &RequestDetails) -> FormKind {
    if details.orders.is_empty() {
        FormKind::AuthoriseToPlan(details.id)
    } else {
        FormKind::NewActivity(details.id)
    }
}

/// What people can be assigned to.
fn work(details: &RequestDetails) -> Vec<Ref> {
    let activities = details.activities.iter().map(|line| line.id.into());
    activities
        .chain([details.id.into()])
        .chain(details.orders.iter().map(|&order| order.into()))
        .collect()
}

/// An assignment that other requests share is taken off this one only.
fn unassign(chosen: Vec<Ref>, details: &RequestDetails) -> Option<Intent> {
    let assigned = details.assigned.clone();
    (!chosen.is_empty()).then(|| {
        Intent::change(move |planner| {
            let summary = format!("Removed {}", label::shorts(planner.db(), &chosen)?.join(", "));
            for item in chosen {
                match assigned.iter().find(|assigned| item == assigned.id.into()) {
                    Some(assigned) => planner.unassign(assigned)?,
                    None => planner.delete(item)?,
                }
            }
            Ok(Done::new(summary))
        })
    })
}

fn priorities(requests: &[Id<WorkRequest>]) -> Vec<Choice> {
    let choice = |priority: Option<Priority>| {
        let (requests, word) =
            (requests.to_vec(), priority.map_or("none".into(), |it| it.to_string()));
        Choice::new(
            word.clone(),
            priority.map_or("", Priority::name),
            Intent::change(move |planner| {
                requests.iter().try_for_each(|&request| planner.set_priority(request, priority))?;
                Ok(Done::new(format!(
                    "Set the priority of {} to {word}",
                    label::several(planner.db(), &requests)?
                )))
            }),
        )
    };
    Priority::ALL.into_iter().map(Some).chain([None]).map(choice).collect()
}
