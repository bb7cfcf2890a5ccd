//! Carries out commands and intents.

use super::app::{App, Effect};
use super::command::{COMMANDS, Command, FORM_KEYS};
use super::dialog::{Dialog, Menu, Reader};
use super::forms::FormKind;
use super::intent::{Choice, Intent};
use super::screen::{CannotSave, Filtering, Message, VIEWS, ViewName, Views};
use super::views::{self, ViewContext};
use super::widgets::editor::Editor;
use crate::error::{Result, error};
use crate::model::arm::{Kind, SavedView};
use crate::model::entity::Ref;
use crate::model::query::GUIDE;
use crate::model::text::join;
use crate::store::{Direction, Store};
use crate::work::plant::usage;
use crate::work::reports::sheet::{self, Section};
use crate::work::requests::details::RequestDetails;
use crate::work::{Done, Outcome, RULES, sample};

const BUILT_IN_VIEWS: [(&str, &str); 6] = [
    ("Open", "is:open"),
    ("Overdue", "is:overdue"),
    ("To authorise", "is:open -is:authorised"),
    ("Unassigned", "is:open is:unassigned"),
    ("Closed", "is:closed"),
    ("All", ""),
];

impl App {
    pub(super) fn run(&mut self, command: Command) -> Result<()> {
        if let Some((front, ..)) = VIEWS.into_iter().find(|(_, shown_by, _)| *shown_by == command) {
            return self.bring_forward(front, None);
        }
        if let Some(intent) = self.screen.view().intent(command) {
            return self.perform(intent);
        }
        let area = self.screen.areas().view;
        let focused = views::placed(self.screen.view(), area)
            .into_iter()
            .find(|placed| placed.pane == self.screen.view().panes().focus);
        let page = focused.map_or(1, |placed| placed.inside().height.clamp(3, 100) as isize - 2);
        let panes = self.screen.view_mut().0.panes_mut();
        match command {
            Command::Down => self.move_by(1)?,
            Command::Up => self.move_by(-1)?,
            Command::PageDown => self.move_by(page)?,
            Command::PageUp => self.move_by(-page)?,
            Command::First => self.move_by(isize::MIN)?,
            Command::Last => self.move_by(isize::MAX)?,
            Command::Right => self.in_view(|view, desk| view.turn(desk, 1))?,
            Command::Left => self.in_view(|view, desk| view.turn(desk, -1))?,
            Command::NextPane => panes.cycle(1),
            Command::PreviousPane => panes.cycle(-1),
            Command::Zoom => panes.is_zoomed ^= true,
            Command::Back => self.back()?,
            Command::Mark => {
                panes.focused_mut().table.toggle_mark();
                self.move_by(1)?;
            }
            Command::MarkAll => self.in_view(|view, desk| view.mark_all(desk.site))?,
            Command::Filter => {
                let before = self.screen.view().filter().to_owned();
                let editor = Editor::new(&if before.is_empty() {
                    String::new()
                } else {
                    format!("{before} ")
                });
                self.screen.filtering =
                    Some(Filtering { editor, before, is_pending: false, mistake: None });
            }
            Command::Undo => self.revert(Direction::Undo, "Undo")?,
            Command::Redo => self.revert(Direction::Redo, "Redo")?,
            Command::SavedViews => {
                self.perform(Intent::Menu("Views".into(), self.saved_views()?))?
            }
            Command::Journal => {
                let rows =
                    self.site.db().journal(Some(500))?.iter().map(|entry| entry.cells()).collect();
                self.perform(Intent::Read(
                    "Journal, newest first".into(),
                    vec![Section::new("", rows)],
                ))?;
            }
            Command::Import => self.perform(Intent::Open(FormKind::Import))?,
            Command::Sample => self.visit_sample()?,
            Command::Palette => self.screen.dialogs.push(Dialog::Menu(Box::new(Menu::new(
                "Commands".into(),
                self.commands(),
                true,
            )))),
            Command::Help => self.perform(Intent::Menu("Help".into(), self.help()))?,
            Command::Quit => self.effect = Some(Effect::Quit),
            _ => {
                return Err(error!("“{}” does not apply here", command.about().name)
                    .hint("the footer shows what does"));
            }
        }
        Ok(())
    }

    pub(super) fn perform(&mut self, intent: Intent) -> Result<()> {
        let dialog = match intent {
            Intent::Open(form_kind) => Dialog::Form(Box::new(form_kind.form(&self.site)?)),
            Intent::Menu(title, choices) => {
                Dialog::Menu(Box::new(Menu::new(title, choices, false)))
            }
            Intent::Read(title, sections) => Dialog::Reader(Reader::new(title, sections)),
            Intent::Details(id) => {
                let mut sections = match id.to() {
                    Some(request) => sheet::request(
                        self.site.db(),
                        &RequestDetails::read(self.site.db(), request, self.site.today())?,
                    )?,
                    None => sheet::entry(self.site.db(), id)?,
                };
                let title = sections.first_mut().map(|first| std::mem::take(&mut first.title));
                Dialog::Reader(Reader::new(title.unwrap_or_default(), sections))
            }
            Intent::Form(make) => {
                let mut form = make();
                form.review(&self.site)?;
                Dialog::Form(Box::new(form))
            }
            Intent::Did(summary) => {
                return self.changed(Outcome {
                    done: Done::new(summary),
                    warnings: Vec::new(),
                    has_changed: true,
                });
            }
            Intent::Reverted(direction, reverted) => {
                let remedy =
                    Some(if direction == Direction::Undo { Command::Redo } else { Command::Undo });
                self.screen.message = Some(Message {
                    remedy,
                    ..Message::plain(direction.describe(&reverted.summary))
                });
                return self.refresh(reverted.request.map(Ref::from));
            }
            Intent::Here(command) => {
                return self
                    .in_view(|view, desk| view.act(desk, command))?
                    .map_or(Ok(()), |next| self.perform(next));
            }
            Intent::Look(look) => return self.perform(look(&self.site)?),
            Intent::ListThese(title, requests) => {
                self.screen.front = ViewName::Requests;
                return self.screen.views.requests.list_these(
                    ViewContext::new(&self.site, &self.screen.keys, self.screen.area),
                    title,
                    requests,
                );
            }
            Intent::Run(command) => return self.run(command),
            Intent::Change(change) => {
                return self.site.change(change).and_then(|outcome| self.changed(outcome));
            }
            Intent::Go(item) => {
                let front = match usage::request_of(self.site.db(), item, None)? {
                    Some(_) => ViewName::Requests,
                    None if item.kind == Kind::PreventivePlan => ViewName::Plans,
                    None => ViewName::Registers,
                };
                return self.bring_forward(front, Some(item));
            }
            Intent::List { query, sort } => {
                self.screen.front = ViewName::Requests;
                return self.screen.views.requests.list(
                    ViewContext::new(&self.site, &self.screen.keys, self.screen.area),
                    &query,
                    sort,
                );
            }
            Intent::LongTask(task) => {
                self.effect = Some(Effect::LongTask(task));
                return Ok(());
            }
            Intent::Say(text) => {
                self.screen.message = Some(Message::plain(text));
                return Ok(());
            }
        };
        self.screen.dialogs.push(dialog);
        Ok(())
    }

    pub(super) fn refresh(&mut self, subject: Option<Ref>) -> Result<()> {
        let store = self
            .site
            .store
            .path()
            .and_then(|path| path.file_stem())
            .map(|name| name.to_string_lossy());
        self.screen.store_and_user =
            format!("{} · {}", store.unwrap_or("sample, not kept".into()), self.site.user);
        self.screen.cannot_save = if self.site.store.db().confirm_in_place().is_err() {
            Some(CannotSave::FilesTaken)
        } else if self.site.store.path().is_some() && !self.site.store.db().is_writable() {
            Some(CannotSave::ReadOnly)
        } else {
            None
        };
        self.in_view(|view, desk| view.refresh(desk, subject))
    }

    pub(super) fn bring_forward(&mut self, front: ViewName, subject: Option<Ref>) -> Result<()> {
        self.screen.front = front;
        self.refresh(subject)
    }

    pub(super) fn changed(
        &mut self,
        Outcome { done, warnings, has_changed }: Outcome,
    ) -> Result<()> {
        self.screen.message = Some(match has_changed {
            true => Message {
                text: done.summary,
                warnings,
                is_refusal: false,
                remedy: Some(Command::Undo),
            },
            false => Message::plain("Nothing was changed".into()),
        });
        self.screen.view_mut().0.panes_mut().focused_mut().table.marks.clear();
        self.refresh(done.subject)
    }

    /// As a job, since the change may be a whole import.
    fn revert(&mut self, direction: Direction, title: &str) -> Result<()> {
        self.perform(Intent::long_task(title.into(), move |site, progress| {
            Ok(Intent::Reverted(direction, site.revert(direction, progress)?))
        }))
    }

    fn move_by(&mut self, rows: isize) -> Result<()> {
        self.in_view(|view, desk| view.move_by(desk, rows))
    }

    /// One step back, from the innermost thing that there is to leave.
    fn back(&mut self) -> Result<()> {
        self.in_view(|view, desk| {
            let panes = view.panes_mut();
            if !panes.focused().table.marks.is_empty() {
                panes.focused_mut().table.marks.clear();
            } else if panes.is_zoomed {
                panes.is_zoomed = false;
            } else if panes.focus != panes.home {
                panes.focus = panes.home;
            } else if view.widen() || view.filter() != view.usual_filter() {
                let (usual, current) =
                    (view.usual_filter().to_owned(), view.panes().focused().table.item());
                view.set_filter(desk, &usual)?;
                view.refresh(desk, current)?;
            }
            Ok(())
        })
    }

    fn visit_sample(&mut self) -> Result<()> {
        let text = match self.home.take() {
            Some(home) => {
                self.site.swap_store(home);
                "Back in your own store".into()
            }
            None if self.site.store.path().is_none() => {
                return Err(error!("this is the sample plant already"));
            }
            None => {
                self.home = Some(self.site.swap_store(Store::throwaway(RULES)?));
                sample::show(&mut self.site)?;
                format!(
                    "This is the sample plant: nothing done here is kept. {} goes back to your own store",
                    self.screen.keys.key(Command::Sample)
                )
            }
        };
        self.screen.views = Views::new(&self.config, self.site.today());
        self.screen.message = Some(Message::plain(text));
        self.bring_forward(ViewName::Requests, None)
    }

    fn saved_views(&self) -> Result<Vec<Choice>> {
        let saved = self.site.db().all::<SavedView>()?.into_iter().map(|(id, view)| Choice {
            removable: Some(id.into()),
            ..Choice::new(
                view.name,
                &view.query,
                Intent::List { sort: view.sort.parse().ok(), query: view.query.clone() },
            )
        });
        let built_in = BUILT_IN_VIEWS.map(|(name, query)| {
            Choice::new(name, query, Intent::List { query: query.into(), sort: None })
        });
        let save = self
            .screen
            .view()
            .intent(Command::SaveView)
            .map(|intent| Choice::new("Save this view…", "", intent));
        Ok(saved.chain(built_in).chain(save).collect())
    }

    fn commands(&self) -> Vec<Choice> {
        let choice = |about: &super::command::About| Choice {
            keys: join(self.screen.keys.keys(about.command), " "),
            ..Choice::new(about.name, about.description, Intent::Run(about.command))
        };
        COMMANDS.iter().map(choice).collect()
    }

    fn help(&self) -> Vec<Choice> {
        let topic = |label: &'static str| {
            move |(keys, note): (&str, &str)| Choice {
                label: label.into(),
                keys: keys.into(),
                note: note.into(),
                intent: None,
                removable: None,
            }
        };
        self.commands()
            .into_iter()
            .chain(FORM_KEYS.map(topic("in a form")))
            .chain(GUIDE.map(topic("in a filter")))
            .collect()
    }
}
