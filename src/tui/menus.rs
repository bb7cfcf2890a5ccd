//! The choices of the menus that every view has: saved views, the palette and the help.

use super::app::App;
use super::command::{COMMANDS, Command, FORM_KEYS};
use super::intent::{Choice, Intent};
use crate::error::Result;
use crate::language::{marked, tr, translate};
use crate::model::arm::SavedView;
use crate::model::query::GUIDE;
use crate::model::text::join;

const BUILT_IN_VIEWS: [(&str, &str); 8] = [
    (marked!("Open"), "is:open"),
    (marked!("Overdue"), "is:overdue"),
    (marked!("To authorise"), "is:open -is:authorised"),
    (marked!("Unassigned"), "is:open is:unassigned"),
    (marked!("Closed"), "is:closed"),
    (marked!("All"), ""),
    (marked!("Failed checks"), "is:failed"),
    (marked!("Statutory work"), "is:statutory"),
];

impl App {
    pub(super) fn saved_views(&self) -> Result<Vec<Choice>> {
        let mut choices = Vec::new();
        for (id, view) in self.site.db().all::<SavedView>()? {
            let list = Intent::List {
                query: view.query.clone(),
                order: view.sort.parse().ok(),
                columns: view.list_columns.and_then(|columns| columns.parse().ok()),
            };
            let choice = Choice::new(view.name, view.query, list);
            choices.push(Choice { removable: Some(id.into()), ..choice });
        }
        for (name, query) in BUILT_IN_VIEWS {
            let list = Intent::List { query: query.into(), order: None, columns: None };
            choices.push(Choice::new(translate(name), query, list));
        }
        if let Some(save) = self.screen.view().intent(Command::SaveView) {
            choices.push(Choice::new(tr!("Save this view…"), "", save));
        }
        Ok(choices)
    }

    pub(super) fn commands(&self) -> Vec<Choice> {
        let mut choices = Vec::new();
        for about in COMMANDS {
            let choice =
                Choice::new(about.shown_name(), about.description(), Intent::Run(about.command));
            choices
                .push(Choice { keys: join(self.screen.keys.keys(about.command), " "), ..choice });
        }
        choices
    }

    pub(super) fn help(&self) -> Vec<Choice> {
        let mut choices = self.commands();
        for (topic, lines) in [(tr!("in a form"), &FORM_KEYS[..]), (tr!("in a filter"), &GUIDE[..])]
        {
            for &(keys, note) in lines {
                choices.push(Choice {
                    group: "",
                    label: topic.into(),
                    keys: keys.into(),
                    note: translate(note).into(),
                    intent: None,
                    removable: None,
                });
            }
        }
        choices
    }
}
