//! Parses the TOML of a config file. Values keep their positions, so that an error can give a line number.

use std::collections::BTreeMap;
use std::path::Path;

use serde::Deserialize;
use toml::Spanned;

use crate::error::{Error, Result, error};
use crate::language::Phrase;
use crate::language::phrase;
use crate::language::tr;
use crate::model::arm::Schema;
use crate::model::date::DateOrder;
use crate::model::text::nearest;

pub type SpannedText = Spanned<String>;

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct ConfigFile {
    pub db: Option<SpannedText>,
    pub user: Option<SpannedText>,
    pub language: Option<SpannedText>,
    pub organization: Option<SpannedText>,
    pub purpose: Option<SpannedText>,
    pub currency: Option<SpannedText>,
    pub date_order: Option<DateOrder>,
    pub schema: Schema,
    pub ids: IdsTable,
    pub statuses: StatusesTable,
    pub week: WeekTable,
    pub shared: SharedTable,
    pub job_card: JobCardTable,
    pub desk: DeskTable,
    pub backup: BackupTable,
    pub keys: BTreeMap<SpannedText, OneOrMoreKeys>,
}

// `expecting` is the name that serde's error gives a table, if the file has another type of value in its place.

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "struct Ids")]
pub struct IdsTable {
    pub request: Option<String>,
    pub order: Option<String>,
    pub activity: Option<String>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "struct Statuses")]
pub struct StatusesTable {
    pub first: Option<SpannedText>,
    pub authorised: Option<SpannedText>,
    pub closed: Option<Vec<SpannedText>>,
    pub completed: Option<SpannedText>,
    pub dropped: Option<Vec<SpannedText>>,
    pub deferred: Option<SpannedText>,
    pub moves: Option<Spanned<BTreeMap<SpannedText, Vec<SpannedText>>>>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "struct Desk")]
pub struct DeskTable {
    pub filter: Option<SpannedText>,
    pub sort: Option<SpannedText>,
    pub mouse: Option<bool>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "struct Week")]
pub struct WeekTable {
    pub day_starts: Option<SpannedText>,
    pub hours: Option<Spanned<f64>>,
    pub days: Option<SpannedText>,
    pub reserve: Option<Spanned<f64>>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "struct Backup")]
pub struct BackupTable {
    pub folder: Option<SpannedText>,
    pub keep: Option<Spanned<toml::Value>>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "struct Shared")]
pub struct SharedTable {
    pub fields: Vec<String>,
    pub notes: bool,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "struct JobCard")]
pub struct JobCardTable {
    pub asset_fields: Vec<String>,
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "expected a key in quotes, or a list of them")]
pub enum OneOrMoreKeys {
    One(String),
    Several(Vec<String>),
}

/// The text of a config file, and the path that it was read from.
pub struct ConfigText<'a> {
    pub path: &'a Path,
    pub text: &'a str,
}

impl ConfigText<'_> {
    pub fn read(&self) -> Result<ConfigFile> {
        toml::from_str(self.text).map_err(|failure| {
            let offset = failure.span().map_or(0, |span| span.start);
            let mut error = explain(&failure);
            let line_start = self.text[..self.text.floor_char_boundary(offset)]
                .rfind('\n')
                .map_or(0, |at| at + 1);
            let line = self.text[line_start..].lines().next().unwrap_or_default();
            if error.hint.is_none() && line.contains('"') && line.contains('\\') {
                error = error.hint(backslash_hint());
            }
            error.within(self.place(offset))
        })
    }

    /// Describes a byte offset as "config.toml, line 3".
    pub fn place(&self, offset: usize) -> String {
        let line = 1 + self.text.bytes().take(offset).filter(|&byte| byte == b'\n').count();
        tr!("{path}, line {line}", path = self.path.display(), line)
    }

    pub fn place_of<T>(&self, value: &Spanned<T>) -> String {
        self.place(value.span().start)
    }
}

/// Between double quotes, TOML treats a backslash as the start of an escape.
pub fn backslash_hint() -> Phrase {
    phrase!(r"write a path with backslashes between single quotes, as in 'D:\plant\plant.db'")
}

/// Turns a TOML error into our error. For an unknown setting, suggests the nearest known setting.
///
/// Serde gives the unknown key and the known ones only in its message, between backticks. If that
/// message ever changes it is shown as it is, and a test fails.
fn explain(failure: &toml::de::Error) -> Error {
    let message = failure.message().trim();
    if let Some(rest) = message.strip_prefix("unknown field") {
        let quoted: Vec<&str> = rest.split('`').skip(1).step_by(2).collect();
        if let [key, known @ ..] = quoted.as_slice() {
            let hint = match nearest(key, known.iter().copied()) {
                Some(meant) => phrase!("did you mean “{meant}”?", meant),
                None => phrase!("the settings allowed here are {known}", known = known.join(", ")),
            };
            return error!("“{key}” is not a setting", key).hint(hint);
        }
    }
    Error::from_text(message.replace('\n', "; "))
}
