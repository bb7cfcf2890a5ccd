//! The user's settings. `config.example.toml` documents every one.
//!
//! `file` parses the TOML, and `check` validates the result and makes a [`Config`].

mod check;
mod file;

use crate::language::phrase;
use std::path::{Path, PathBuf};

use crate::error::{Result, error};
use crate::language::Language;
use crate::model::query::{Sort, SortKey};
use crate::store::BackupSettings;
use crate::work::Settings;
use file::ConfigText;

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Config {
    pub db: Option<PathBuf>,
    pub user: Option<String>,
    /// None means the system's language.
    pub language: Option<Language>,
    pub settings: Settings,
    pub desk: DeskConfig,
    pub backup: BackupSettings,
}

#[derive(Debug, Clone, PartialEq)]
pub struct DeskConfig {
    pub filter: WithLine<String>,
    pub sort: Sort,
    pub mouse: bool,
    pub keys: Vec<WithLine<KeyBinding>>,
}

/// A line under `[keys]`, as it was written. The desk checks the command and the keys.
#[derive(Debug, Clone, PartialEq)]
pub struct KeyBinding {
    pub command: String,
    pub keys: Vec<String>,
}

impl Default for DeskConfig {
    fn default() -> Self {
        let filter = WithLine { value: "is:open".into(), place: String::new() };
        Self { filter, sort: Sort::by(SortKey::Priority), mouse: true, keys: Vec::new() }
    }
}

/// A setting with its file name and line number, for reporting an error that is found later.
#[derive(Debug, Clone)]
pub struct WithLine<T> {
    pub value: T,
    pub place: String,
}

impl<T: PartialEq> PartialEq for WithLine<T> {
    fn eq(&self, other: &Self) -> bool {
        self.value == other.value
    }
}

impl Config {
    pub fn load(path: &Path) -> Result<Self> {
        let bytes = crate::disk::read(path).map_err(|error| error.within(path.display()))?;
        // Notepad adds a byte-order mark, and PowerShell writes UTF-16.
        let (text, _, is_damaged) = encoding_rs::UTF_8.decode(&bytes);
        let source = ConfigText { path, text: &text };
        if is_damaged && let Some(at) = text.find(char::REPLACEMENT_CHARACTER) {
            return Err(error!("the text is not UTF-8")
                .within(source.place(at))
                .hint(phrase!("save the file as UTF-8")));
        }
        Self::parse(&source)
    }

    fn parse(source: &ConfigText) -> Result<Self> {
        check::config(source, source.read()?)
    }
}

/// Replaces a leading `~` with the home folder, as a shell would.
pub fn expand_home(path: &Path) -> PathBuf {
    match (path.strip_prefix("~"), directories::BaseDirs::new()) {
        (Ok(rest), Some(folders)) => folders.home_dir().join(rest),
        _ => path.to_owned(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const EXAMPLE: &str = include_str!("../../config.example.toml");

    fn parse(text: &str) -> Result<Config> {
        Config::parse(&ConfigText { path: Path::new("config.toml"), text })
    }

    #[test]
    fn the_example_shows_the_defaults() {
        assert_eq!(parse(EXAMPLE), Ok(Config::default()));
    }

    #[test]
    fn the_example_has_every_setting() {
        // serde's error for an unknown setting lists all the known settings of the table.
        let everything = EXAMPLE.replace("\n#:", "\n");
        assert!(parse(&everything).unwrap().db.is_some());
        let tables: toml::Table = everything.parse().unwrap();
        for table in ["", "shared", "job_card", "ids", "statuses", "week", "desk", "backup"] {
            let heading = if table.is_empty() { String::new() } else { format!("[{table}]\n") };
            let hint = parse(&format!("{heading}zzz = 1")).unwrap_err().hint.unwrap().to_string();
            let shown = tables.get(table).map_or(&tables, |table| table.as_table().unwrap());
            for setting in hint.split(" are ").nth(1).unwrap().split(", ") {
                assert!(shown.contains_key(setting), "{table}.{setting}");
            }
        }
    }

    #[test]
    fn a_windows_path_between_double_quotes_is_never_misread() {
        for text in [r#"db = "C:\Users\ada\plant.db""#, r#"backup.folder = "D:\new\backups""#] {
            let hint = parse(text).unwrap_err().hint.unwrap().to_string();
            assert!(hint.contains("between single quotes"), "{hint}");
        }
        assert_eq!(
            parse(r"db = 'D:\new\plant.db'").unwrap().db.unwrap(),
            Path::new(r"D:\new\plant.db")
        );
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
