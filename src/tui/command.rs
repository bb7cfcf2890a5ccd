//! The table of all commands. The key map, the footer, the palette, the help and the manual are made from it.

use super::key::Key;
use crate::config::{KeyBinding, WithLine};
use crate::error::{Result, error};
use crate::language::phrase;
use crate::language::{marked, translate, translate_as};
use crate::model::arm::MovementKind;
use crate::model::text::nearest;

pub struct CommandInfo {
    pub command: Command,
    /// The heading under which the menu of actions and the manual list the command.
    group: &'static str,
    /// The command's name in the config.
    pub name: &'static str,
    keys: &'static str,
    /// The word that the footer shows beside the command's key.
    word: &'static str,
    description: &'static str,
}

impl CommandInfo {
    /// The command's translated name, for the palette. In English it equals the name in the config.
    pub fn shown_name(&self) -> &'static str {
        translate_as("command", self.name)
    }

    pub fn group(&self) -> &'static str {
        translate_as("group", self.group)
    }

    pub fn word(&self) -> &'static str {
        translate_as("footer", self.word)
    }

    pub fn description(&self) -> &'static str {
        translate(self.description)
    }

    /// The command's translatable texts, each with its gettext context, for the translation catalogues.
    #[cfg(test)]
    pub fn messages(&self) -> [(Option<&'static str>, &'static str); 4] {
        [
            (Some("group"), self.group),
            (Some("command"), self.name),
            (Some("footer"), self.word),
            (None, self.description),
        ]
    }
}

macro_rules! commands {
    ($($group:literal { $($command:ident $name:literal $keys:literal $word:literal $description:literal;)* })*) => {
        #[derive(Debug, Clone, Copy, PartialEq, Eq)]
        pub enum Command { $($($command,)*)* }

        pub const COMMANDS: &[CommandInfo] = &[$($(CommandInfo {
            command: Command::$command,
            group: $group,
            name: $name,
            keys: $keys,
            word: $word,
            description: $description,
        },)*)*];
    };
}

commands! {
    "Editing" {
        New "new" "n" "new" "Add a request, or whatever the pane holds";
        Fix "quick-fix" "" "quick fix" "Record a small job that is done already: raise it and complete it in one form";
        Edit "edit" "e enter" "edit" "Edit the row or the marked rows, or go to the record that the row shows";
        Delete "delete" "d delete" "delete" "Delete the row or the marked rows; in the week, unschedule";
        Status "status" "s" "status" "Set the status: issue, defer, reject, cancel or reopen; pause a routine; say that a person is away or sick";
        Note "note" "#" "note" "Add a note, and leave the status as it is";
        Authorise "authorise" "a" "authorise" "Authorise: raise the work order, or edit it";
        Withdraw "withdraw" "A" "withdraw" "Withdraw a work order that has no activities";
        Revise "revise" "r" "revise" "Revise the request into a new version";
        Copy "copy" "Y" "copy" "Copy the request with its plan, as a new one";
        Merge "merge" "M" "merge" "Merge duplicate requests, assets, locations, people, parts or job plans";
        Priority "priority" "p" "priority" "Set the priority";
        Assign "assign" "w" "assign" "Assign a person or a crew";
        Place "place" "@" "place" "Assign a place to an activity, an asset or a person";
        Link "link" "L" "link" "Link a resource, as an alternative or in a kit, or link an activity";
        Field "field" "" "field" "Give an asset a named field, such as its criticality or the end of its warranty";
        Mark "mark" "space" "mark" "Mark or unmark the row, for a change to several";
        MarkAll "mark-all" "*" "mark all" "Mark every row that matches the filter";
        Undo "undo" "u" "undo" "Undo your last change";
        Redo "redo" "ctrl-r" "redo" "Redo what you last undid";
    }
    "Planning" {
        Plan "plan" "" "plan" "Plan the steps in one table: craft, people, time, parts, tools and checks";
        NewJob "new-job" "N" "new job" "Add a one-step job with its labour and parts, in one form";
        Estimate "estimate" "E" "estimate" "Plan the request as one step: craft, hours, people and parts";
        ApplyPlan "job-plan" "P" "job plan" "Plan the request by a job plan";
        SavePlan "save-plan" "T" "save plan" "Save the request's activities as a job plan";
        OnHand "on-hand" "H" "on hand" "Mark a part or a tool as on hand, or not";
        Raise "raise" "R" "raise" "Raise the preventive work that is due";
        Meters "meters" "%" "meters" "Enter a round of meter readings, or start an asset's first meter";
        Readings "readings" "" "readings" "Correct or delete a meter's readings, or start another meter";
        Propose "propose" "=" "propose" "Propose a levelled schedule for the week; repair it if it is locked";
        People "people" "V" "people" "Turn the week into a board with a row for each person, and back";
        Stop "stop" "W" "stop" "Add a window in which an asset is stopped";
        Move "move" "m" "move to" "Move an activity to any time, or an asset to another parent or location";
        DayLater "day-later" "l" "day later" "Move an activity a day later; outside the schedule, the same as →";
        DayEarlier "day-earlier" "h" "day earlier" "Move an activity a day earlier; outside the schedule, the same as ←";
        Later "later" ">" "later" "Move an activity half an hour later, and pin it";
        Earlier "earlier" "<" "earlier" "Move an activity half an hour earlier, and pin it";
        Shortest "shortest" "C" "shortest" "Find a request's shortest schedule and critical path";
        Pin "pin" "t" "pin" "Pin an activity to its time, or unpin it";
        Lock "lock" "K" "lock" "Lock the week as a baseline, or unlock it";
        Book "book" "b" "book" "Book hours on an activity, with the hours that are left";
        Complete "complete" "c" "complete" "Complete an activity, with the hours and parts used";
    }
    "Checks, failures and safety" {
        Checks "checks" "" "checks" "Say what is to be checked in an activity, a step or a job plan";
        Results "results" "" "results" "Record or correct the results of the checks";
        Failure "failure" "" "failure" "Say when the asset was down, and the problem, its cause and its remedy";
        FailureLists "failure-lists" "" "failure lists" "Edit the problems, causes and remedies that are offered";
        Permit "permit" "" "permit" "Record that a permit has been issued";
        Safety "safety" "" "safety" "Edit the hazards and isolation points of an asset, a location or a job plan";
        Statutory "statutory" "" "statutory" "List the statutory work that is overdue or coming";
    }
    "Stock and costs" {
        Receive "receive" "+" "receive" "Receive a part into stock";
        Issue "issue" "-" "issue" "Issue a part from stock, for a job or for none";
        Return "return" "_" "return" "Return a part to stock";
        Count "count" "X" "count" "Say how many of a part there really are";
        Reorder "reorder" "" "reorder" "List what to order from each supplier, and mark it as on order";
        Spares "spares" "" "spares" "Edit the list of an asset's spares";
        Cost "cost" "$" "cost" "Add a cost that is neither labour nor a part from stock";
    }
    "Finding" {
        Filter "filter" "/" "filter" "Filter the list as you type";
        Sort "sort" "o" "sort" "Choose the order of the requests; in the figures, rank assets by downtime, failures or cost";
        Columns "columns" "O" "columns" "Show or hide a column of the list: ready, who, scheduled, hours, any field";
        SavedViews "saved-views" "f" "views" "Choose a saved view";
        SaveView "save-view" "F" "save view" "Save the filter, the order and the columns as a view";
        Details "details" "i" "details" "Read everything about the request or the entry";
        Versions "versions" "v" "versions" "Read an earlier version of the request";
        AssetHistory "asset-history" "B" "before" "Read what was done to the asset before";
        Journal "journal" "J" "journal" "Read the journal of who changed what";
    }
    "Files" {
        Files "files" "D" "files" "Attach, open, save or remove the files of a request, an asset or a job plan";
        Import "import" "I" "import" "Import a file";
        Export "export" "x" "export" "Export what is in view, or print it";
        Print "print" "ctrl-p" "print" "Print the job card, or the record of a completed job with its follow-ups";
        Sample "sample" "S" "sample" "Visit the sample plant, or come back from it";
    }
    "Moving" {
        Down "down" "j down" "down" "Next row";
        Up "up" "k up" "up" "Previous row";
        PageDown "page-down" "pagedown ctrl-d" "page down" "A page down";
        PageUp "page-up" "pageup ctrl-u" "page up" "A page up";
        First "first" "g home" "first" "First row";
        Last "last" "G end" "last" "Last row";
        Right "right" "right" "next" "Next register, week or month";
        Left "left" "left" "previous" "Previous register, week or month";
        NextWeek "next-week" "]" "week" "Next week; in the figures, the next month";
        PreviousWeek "previous-week" "[" "week back" "Previous week; in the figures, the month before";
        NextPane "next-pane" "tab" "pane" "Next pane";
        PreviousPane "previous-pane" "shift-tab" "pane back" "Previous pane";
        Zoom "zoom" "z" "zoom" "Zoom the pane to the whole screen, and back";
        Requests "requests" "1" "requests" "Show the requests";
        Week "week" "2" "week" "Show the week: schedule, load and backlog";
        Plans "plans" "3" "plans" "Show preventive work and job plans";
        Registers "registers" "4" "registers" "Show the registers: assets, places, people, parts…";
        Figures "figures" "5" "figures" "Show the figures";
        Storeroom "storeroom" "6" "stock" "Show the storeroom: stock, reservations and what to order";
        Back "back" "esc" "back" "Back: leave the zoom, the marks, the pane, the filter";
    }
    "The desk" {
        Actions "actions" "; f2" "actions" "Show what can be done to the row, or to the marked rows";
        Palette "commands" ":" "commands" "Find a command by name";
        Help "help" "? f1" "help" "Search the help";
        Quit "quit" "q ctrl-c" "quit" "Quit";
    }
}

/// The keys of forms and other dialogs, with their descriptions. The config cannot change these keys.
pub const FORM_KEYS: [(&str, &str); 10] = [
    ("Ctrl-S", marked!("Save the form")),
    ("Esc", marked!("Leave it; it asks first if anything was typed")),
    ("Tab", marked!("Next field, taking what a list offers")),
    ("Shift-Tab", marked!("Previous field")),
    ("↓ ↑", marked!("Open a field's list and move in it; elsewhere, the next field")),
    ("← →", marked!("Change a choice; so does typing it")),
    ("Backspace", marked!("Take out the last thing chosen")),
    ("Ctrl-U", marked!("Clear the field; Ctrl-W deletes a word")),
    ("Ctrl-E", marked!("Edit the text in $EDITOR")),
    ("Ctrl-O", marked!("In a table of steps, insert a row above this one")),
];

impl Command {
    pub fn about(self) -> &'static CommandInfo {
        &COMMANDS[self as usize]
    }

    /// Whether the command only moves the cursor or changes the view. Such a command is listed in the
    /// palette, but not in the menu of actions.
    pub fn is_navigation(self) -> bool {
        self.about().group == Self::Down.about().group
    }

    /// The kind of stock movement that the command enters. None for any other command.
    pub fn movement(self) -> Option<MovementKind> {
        match self {
            Self::Receive => Some(MovementKind::Receipt),
            Self::Issue => Some(MovementKind::Issue),
            Self::Return => Some(MovementKind::Return),
            Self::Count => Some(MovementKind::Count),
            _ => None,
        }
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct Keymap(Vec<(Key, Command)>);

impl Keymap {
    /// Binds the keys from the config, and gives every other command its default keys. A default key
    /// that the config has given to another command is left out.
    pub fn new(rebound: &[WithLine<KeyBinding>]) -> Result<Self> {
        let mut keymap = Self(Vec::new());
        for WithLine { value: binding, place } in rebound {
            keymap.bind(binding).map_err(|error| error.within(place))?;
        }
        for about in COMMANDS {
            if rebound.iter().any(|binding| binding.value.command == about.name) {
                continue;
            }
            for key in about.keys.split_whitespace() {
                let key = key.parse()?;
                if keymap.bound_to(key).is_none() {
                    keymap.0.push((key, about.command));
                }
            }
        }
        Ok(keymap)
    }

    fn bind(&mut self, binding: &KeyBinding) -> Result<()> {
        let name = &binding.command;
        let Some(about) = COMMANDS.iter().find(|about| about.name == name) else {
            let hint = match nearest(name, COMMANDS.iter().map(|about| about.name)) {
                Some(meant) => phrase!("did you mean “{meant}”?", meant),
                None => phrase!("docs/keys.md lists them"),
            };
            return Err(error!("“{name}” is not a command", name).hint(hint));
        };
        for key in &binding.keys {
            let key: Key = key.parse()?;
            if let Some(other) = self.bound_to(key) {
                return Err(error!(
                    "{key} is already the key of “{name}”",
                    key,
                    name = other.about().name
                ));
            }
            self.0.push((key, about.command));
        }
        Ok(())
    }

    fn bound_to(&self, key: Key) -> Option<Command> {
        self.0.iter().find(|(bound, _)| *bound == key).map(|(_, command)| *command)
    }

    pub fn command(&self, key: Key) -> Option<Command> {
        self.bound_to(key).or_else(|| self.bound_to(key.in_latin()))
    }

    pub fn keys(&self, command: Command) -> impl Iterator<Item = Key> {
        self.0.iter().filter(move |(_, bound)| *bound == command).map(|(key, _)| *key)
    }

    /// Returns what to type for a command: its first key or, if it has no key, a colon and its name, as in ":plan".
    pub fn key(&self, command: Command) -> String {
        self.keys(command)
            .next()
            .map_or_else(|| format!(":{}", command.about().name), |key| key.to_string())
    }
}

#[cfg(test)]
mod tests {
    use std::fmt::Write;

    use super::*;
    use crate::model::text::join;

    /// The text of `docs/keys.md`.
    fn manual() -> Result<String> {
        let keymap = Keymap::new(&[])?;
        let mut page = "# Keys\n\n<!-- Made from the table in src/tui/command.rs by: UPDATE_DOCS=1 cargo test manual -->\n\n\
        You need only a few of these. `;` shows what can be done to the row under the cursor, with the likeliest step first.\n\
        `:` finds any command, and `?` searches this page. [Words](words.md) explains terms such as repair, pin and $EDITOR.\n\
        Letters work in a Russian layout too. To change a key, give the command's name under `[keys]` in the\n\
        [config](config.md).\n"
        .to_owned();
        for group in COMMANDS.chunk_by(|a, b| a.group == b.group) {
            let _ = write!(
                page,
                "\n## {}\n\n| Keys | Name | What it does |\n|---|---|---|\n",
                group[0].group
            );
            for about in group {
                let keys = join(keymap.keys(about.command).map(|key| format!("`{key}`")), " ");
                let _ = writeln!(page, "| {keys} | `{}` | {} |", about.name, about.description);
            }
        }
        page += "\n## In a form\n\n| Keys | What they do |\n|---|---|\n";
        for (keys, description) in FORM_KEYS {
            let _ = writeln!(page, "| `{keys}` | {description} |");
        }
        Ok(page)
    }

    #[test]
    fn the_manual_is_the_table() {
        let path = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/keys.md");
        if std::env::var_os("UPDATE_DOCS").is_some() {
            std::fs::write(path, manual().unwrap()).unwrap();
        }
        assert_eq!(std::fs::read_to_string(path).unwrap().replace("\r\n", "\n"), manual().unwrap());
    }

    #[test]
    fn no_two_commands_share_a_key() {
        let written = COMMANDS.iter().flat_map(|about| about.keys.split_whitespace()).count();
        assert_eq!(Keymap::new(&[]).unwrap().0.len(), written);
    }
}
