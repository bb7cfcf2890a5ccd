//! The config file. `config.example.toml` documents every setting.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde::Deserialize;
use toml::Spanned;

use crate::error::{Error, Result, error};
use crate::model::arm::{Schema, Status};
use crate::model::date::DateOrder;
use crate::model::query::{Sort, SortKey};
use crate::model::status::Workflow;
use crate::model::text::{filled, join, nearest};
use crate::plan::roster::{self, Shift};
use crate::store::BackupSettings;
use crate::work::Settings;

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Config {
    pub db: Option<PathBuf>,
    pub user: Option<String>,
    pub settings: Settings,
    pub desk: DeskConfig,
    pub backup: BackupSettings,
}

#[derive(Debug, Clone, PartialEq)]
pub struct DeskConfig {
    pub filter: Placed<String>,
    pub sort: Sort,
    pub mouse: bool,
    pub keys: Vec<Placed<KeyBinding>>,
}

/// A line under `[keys]`, as it was written. The desk checks the command and the keys.
#[derive(Debug, Clone, PartialEq)]
pub struct KeyBinding {
    pub command: String,
    pub keys: Vec<String>,
}

impl Default for DeskConfig {
    fn default() -> Self {
        let filter = Placed { value: "is:open".into(), place: String::new() };
        Self { filter, sort: Sort::by(SortKey::Priority), mouse: true, keys: Vec::new() }
    }
}

/// A setting with its file and line, for an error found later.
#[derive(Debug, Clone)]
pub struct Placed<T> {
    pub value: T,
    pub place: String,
}

impl<T: PartialEq> PartialEq for Placed<T> {
    fn eq(&self, other: &Self) -> bool {
        self.value == other.value
    }
}

type Text = Spanned<String>;

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct File {
    db: Option<PathBuf>,
    user: Option<Text>,
    organization: Option<Text>,
    purpose: Option<Text>,
    date_order: Option<DateOrder>,
    schema: Schema,
    ids: Ids,
    statuses: Statuses,
    week: Week,
    desk: Desk,
    backup: Backup,
    keys: BTreeMap<Text, Keys>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Ids {
    request: Option<String>,
    order: Option<String>,
    activity: Option<String>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Statuses {
    first: Option<Text>,
    authorised: Option<Text>,
    closed: Option<Vec<Text>>,
    completed: Option<Text>,
    dropped: Option<Vec<Text>>,
    deferred: Option<Text>,
    moves: Option<Spanned<BTreeMap<Text, Vec<Text>>>>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Desk {
    filter: Option<Text>,
    sort: Option<Text>,
    mouse: Option<bool>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Week {
    day_starts: Option<Text>,
    hours: Option<Spanned<f64>>,
    days: Option<Text>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Backup {
    folder: Option<PathBuf>,
    keep: Option<Spanned<toml::Value>>,
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "expected a key in quotes, or a list of them")]
enum Keys {
    One(String),
    Several(Vec<String>),
}

/// A config's text, to tell the line of a setting.
struct Source<'a> {
    path: &'a Path,
    text: &'a str,
}

impl Config {
    pub fn load(path: &Path) -> Result<Self> {
        let bytes = crate::disk::read(path).map_err(|error| error.within(path.display()))?;
        // Notepad adds a byte-order mark, and PowerShell writes UTF-16.
        let (text, _, is_damaged) = encoding_rs::UTF_8.decode(&bytes);
        let source = Source { path, text: &text };
        match text.find(char::REPLACEMENT_CHARACTER).filter(|_| is_damaged) {
            Some(at) => Err(error!("the text is not UTF-8")
                .within(source.place(at))
                .hint("save the file as UTF-8")),
            None => source.parse(),
        }
    }
}

impl Source<'_> {
    fn place(&self, offset: usize) -> String {
        let line = 1 + self.text.bytes().take(offset).filter(|&byte| byte == b'\n').count();
        format!("{}, line {line}", self.path.display())
    }

    fn parse(&self) -> Result<Config> {
        let file: File = toml::from_str(self.text).map_err(|failure| self.explain(&failure))?;
        let (settings, desk) = (Settings::default(), DeskConfig::default());
        let name = |text: Option<Text>| {
            let checked = |text: Text| {
                filled(text.get_ref()).ok_or_else(|| {
                    error!("this cannot be empty").within(self.place(text.span().start))
                })
            };
            text.map(checked).transpose()
        };
        let mut keys: Vec<_> = file.keys.into_iter().collect();
        keys.sort_by_key(|(command, _)| command.span().start);
        let binding = |(command, keys): (Text, Keys)| {
            let keys = match keys {
                Keys::One(key) => vec![key],
                Keys::Several(keys) => keys,
            };
            Placed {
                place: self.place(command.span().start),
                value: KeyBinding { command: command.into_inner(), keys },
            }
        };
        Ok(Config {
            db: file.db.map(|db| self.whole_path(&db)),
            backup: BackupSettings {
                folder: file.backup.folder.map(|folder| self.whole_path(&folder)),
                keep: match file.backup.keep {
                    Some(keep) => self.whole_number(&keep)?,
                    None => BackupSettings::default().keep,
                },
            },
            user: name(file.user)?,
            settings: Settings {
                organization: name(file.organization)?.unwrap_or(settings.organization),
                request_prefix: file.ids.request.unwrap_or(settings.request_prefix),
                order_prefix: file.ids.order.unwrap_or(settings.order_prefix),
                activity_prefix: file.ids.activity.unwrap_or(settings.activity_prefix),
                purpose: name(file.purpose)?.unwrap_or(settings.purpose),
                workflow: self.workflow(file.statuses)?,
                date_order: file.date_order,
                schema: file.schema,
                day_starts: self
                    .parsed(file.week.day_starts, |text| {
                        text.parse().map_err(|_| error!("“{text}” is not a time such as 07:00"))
                    })?
                    .unwrap_or(settings.day_starts),
                shift: Shift {
                    slots: file
                        .week
                        .hours
                        .map(|hours| self.slots(&hours))
                        .transpose()?
                        .unwrap_or(settings.shift.slots),
                    days: self.parsed(file.week.days, str::parse)?.unwrap_or(settings.shift.days),
                },
            },
            desk: DeskConfig {
                filter: file.desk.filter.map_or(desk.filter, |it| Placed {
                    place: self.place(it.span().start),
                    value: it.into_inner(),
                }),
                sort: self.parsed(file.desk.sort, str::parse)?.unwrap_or(desk.sort),
                mouse: file.desk.mouse.unwrap_or(desk.mouse),
                keys: keys.into_iter().map(binding).collect(),
            },
        })
    }

    /// A relative path starts at the config's own folder.
    fn whole_path(&self, written: &Path) -> PathBuf {
        self.path.parent().unwrap_or(Path::new("")).join(expand_home(written))
    }

    fn parsed<T>(
        &self,
        text: Option<Text>,
        parse: impl Fn(&str) -> Result<T>,
    ) -> Result<Option<T>> {
        text.map(|text| {
            parse(text.get_ref()).map_err(|error| error.within(self.place(text.span().start)))
        })
        .transpose()
    }

    fn whole_number(&self, written: &Spanned<toml::Value>) -> Result<usize> {
        let number = written.get_ref().as_integer().and_then(|number| number.try_into().ok());
        number.ok_or_else(|| {
            error!("this must be a whole number from 0 up, without quotes")
                .within(self.place(written.span().start))
        })
    }

    fn slots(&self, hours: &Spanned<f64>) -> Result<u32> {
        roster::slots_a_day(*hours.get_ref())
            .map_err(|error| error.within(self.place(hours.span().start)))
    }

    fn explain(&self, failure: &toml::de::Error) -> Error {
        let message = failure.message().trim();
        let error = match message
            .strip_prefix("unknown field")
            .map(|rest| rest.split('`').skip(1).step_by(2).collect::<Vec<_>>())
            .as_deref()
        {
            Some([key, known @ ..]) => {
                error!("“{key}” is not a setting").hint(match nearest(key, known.iter().copied()) {
                    Some(meant) => format!("did you mean “{meant}”?"),
                    None => format!("those that can stand here are {}", known.join(", ")),
                })
            }
            _ => Error::new(message.replace('\n', "; ")),
        };
        error.within(self.place(failure.span().map_or(0, |span| span.start)))
    }

    fn workflow(&self, written: Statuses) -> Result<Workflow> {
        let default = Workflow::default();
        let table = written.moves.as_ref().map_or(0, |moves| moves.span().start);
        let mut lines: Vec<_> = written.moves.iter().flat_map(|moves| moves.get_ref()).collect();
        lines.sort_by_key(|(status, _)| status.span().start);
        let known: Vec<Status> = match written.moves {
            Some(_) => lines.iter().map(|(status, _)| status.get_ref().as_str().into()).collect(),
            None => default.statuses().cloned().collect(),
        };
        let status = |text: &Text| {
            known.iter().find(|status| ***status == *text.get_ref()).cloned().ok_or_else(|| {
                let hint = format!(
                    "give it a line under [statuses.moves], or use one of {}",
                    join(&known, ", ")
                );
                error!("“{text}” is not a status").hint(hint).within(self.place(text.span().start))
            })
        };
        let still = |setting: &str, status: Status| {
            known.contains(&status).then_some(status.clone()).ok_or_else(|| {
                error!("these moves leave out “{status}”, which is the default for “{setting}”")
                    .hint(format!("set {setting} under [statuses]"))
                    .within(self.place(table))
            })
        };
        let statuses = |texts: &[Text]| texts.iter().map(status).collect::<Result<Vec<_>>>();
        let moves = lines
            .iter()
            .map(|(from, to)| Ok((status(from)?, statuses(to)?)))
            .collect::<Result<Vec<_>>>()?;
        Ok(Workflow {
            moves: if written.moves.is_some() { moves } else { default.moves },
            first: written.first.as_ref().map_or_else(|| still("first", default.first), status)?,
            authorised: written
                .authorised
                .as_ref()
                .map_or_else(|| still("authorised", default.authorised), status)?,
            // Imports still bring these words in, so they keep their meanings unless the config says otherwise.
            closed: written.closed.as_deref().map_or(Ok(default.closed), statuses)?,
            completed: written.completed.as_ref().map_or(Ok(default.completed), status)?,
            dropped: written.dropped.as_deref().map_or(Ok(default.dropped), statuses)?,
            deferred: written.deferred.as_ref().map_or(Ok(default.deferred), status)?,
        })
    }
}

/// A path with a leading `~` as the shell would have made it.
pub fn expand_home(path: &Path) -> PathBuf {
    match (path.strip_prefix("~"), directories::BaseDirs::new()) {
        (Ok(rest), Some(folders)) => folders.home_dir().join(rest),
        _ => path.to_owned(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const EXAMPLE: &str = include_str!("../config.example.toml");

    fn parse(text: &str) -> Result<Config> {
        Source { path: Path::new("config.toml"), text }.parse()
    }

    #[test]
    fn the_example_shows_the_defaults() {
        assert_eq!(parse(EXAMPLE), Ok(Config::default()));
    }

    #[test]
    fn the_example_has_every_setting() {
        // serde lists the settings of a table when it meets one that is not among them.
        let everything = EXAMPLE.replace("\n#:", "\n");
        assert!(parse(&everything).unwrap().db.is_some());
        let tables: toml::Table = everything.parse().unwrap();
        for table in ["", "ids", "statuses", "week", "desk", "backup"] {
            let heading = if table.is_empty() { String::new() } else { format!("[{table}]\n") };
            let hint = parse(&format!("{heading}zzz = 1")).unwrap_err().hint.unwrap();
            let shown = tables.get(table).map_or(&tables, |table| table.as_table().unwrap());
            for setting in hint.split(" are ").nth(1).unwrap().split(", ") {
                assert!(shown.contains_key(setting), "{table}.{setting}");
            }
        }
    }

    #[test]
    fn a_mistake_is_reported_with_its_line() {
        for (text, message) in [
            (
                "\n[desk]\nmuose = true",
                "config.toml, line 3: “muose” is not a setting; did you mean “mouse”?",
            ),
            ("[desk]\nsort = \"age\"", "config.toml, line 2: “age” is not a sort order"),
            ("date_order = \"ymd\"", "config.toml, line 1: unknown variant `ymd`"),
            ("\n\nuser = \" \"", "config.toml, line 3: this cannot be empty"),
            ("[statuses]\nfirst = \"new\"", "config.toml, line 2: “new” is not a status"),
            (
                "[statuses.moves]\nnew = []\nold = [\"gone\"]",
                "config.toml, line 3: “gone” is not a status",
            ),
            (
                "\n[statuses.moves]\nnew = []",
                "config.toml, line 2: these moves leave out “drafted”",
            ),
        ] {
            let error = parse(text).unwrap_err().to_string();
            assert!(error.starts_with(message), "{error}");
        }
    }
}
