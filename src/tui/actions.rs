//! The menu of actions. It lists the commands that apply to the row under the cursor, or to the marked rows.

use itertools::Itertools;

use super::command::{COMMANDS, Command};
use super::intent::{Choice, Intent};
use super::menu::Menu;
use super::screen::Screen;
use crate::language::tr;
use crate::model::text::{grouped, or_empty};

/// How many of a view's likeliest commands are shown in the footer, and at the top of the menu.
const MOST_LIKELY: usize = 4;

impl Screen {
    /// Whether the menu and the footer may offer a command in the current view, at the current cursor position.
    fn is_possible(&self, command: Command) -> bool {
        use Command::*;
        match command {
            Mark | MarkAll => self.view().panes().focused().table.item().is_some(),
            Undo | Redo | Filter | SavedViews | Import | Sample | Journal | NextPane | Zoom
            | Back | Palette | Help | Quit | Statutory | FailureLists => true,
            Right if self.view().command_label(command).is_some() => true,
            _ => self.view().intent(command).is_some(),
        }
    }

    pub fn likeliest_commands(&self) -> impl Iterator<Item = Command> {
        self.view().hints().iter().copied().filter(|&it| self.is_possible(it)).take(MOST_LIKELY)
    }

    /// Lists the commands of the menu, each with its group heading. The likeliest next steps come
    /// first, and the rest follow in the order of `COMMANDS`.
    pub fn actions(&self) -> Vec<(&'static str, Command)> {
        let likely = self.likeliest_commands().map(|command| (tr!("Next"), command));
        let others = COMMANDS
            .iter()
            .map(|about| (about.group(), about.command))
            .filter(|&(_, it)| self.is_possible(it));
        let is_action = |command: Command| {
            !command.is_navigation()
                || (command == Command::Back && self.view().command_label(command).is_some())
        };
        likely
            .chain(others)
            .filter(|&(_, it)| is_action(it))
            .unique_by(|&(_, it)| it as usize)
            .collect()
    }

    pub fn menu_of_actions(&self) -> Menu {
        let choice = |(group, command): (&'static str, Command)| {
            let about = command.about();
            let label = self
                .view()
                .command_label(command)
                .map_or_else(|| about.shown_name().replace('-', " "), String::from);
            // A view may give one of the common keys a meaning of its own. The general description is then left out.
            let has_other_meaning = matches!(
                command,
                Command::Edit
                    | Command::Back
                    | Command::New
                    | Command::Details
                    | Command::Delete
                    | Command::Status
            ) && self.view().command_label(command).is_some();
            let note = if has_other_meaning { "" } else { about.description() };
            Choice {
                group,
                keys: or_empty(self.keys.keys(command).next()),
                ..Choice::new(label, note, Intent::Run(command))
            }
        };
        let title = match self.view().panes().focused().table.marks.len() {
            0 => tr!("Actions").into(),
            marked => tr!("Actions · {count} marked", count = grouped(marked)),
        };
        Menu::new(title, self.actions().into_iter().map(choice).collect(), false)
    }
}
