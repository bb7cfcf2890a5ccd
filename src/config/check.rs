//! Checks the settings that a config file holds, and fills in the defaults for the rest.

use crate::language::phrase;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use itertools::Itertools;

use super::file::{
    BackupTable, ConfigFile, ConfigText, DeskTable, OneOrMoreKeys, SpannedText, StatusesTable,
    WeekTable, backslash_hint,
};
use super::{Config, DeskConfig, KeyBinding, WithLine, expand_home};
use crate::error::{Result, error};
use crate::language::Language;
use crate::model::arm::Status;
use crate::model::status::Workflow;
use crate::model::text::{filled, join};
use crate::plan::shift::Hours;
use crate::store::BackupSettings;
use crate::store::is_address;
use crate::work::{Settings, Sharing};

pub fn config(source: &ConfigText, file: ConfigFile) -> Result<Config> {
    let backup = backup(source, file.backup)?;
    let user = parsed(source, file.user, not_empty)?;
    let language = parsed(source, file.language, language)?;
    let default = Settings::default();
    let mut settings = Settings {
        organization: parsed(source, file.organization, not_empty)?.unwrap_or(default.organization),
        request_prefix: file.ids.request.unwrap_or(default.request_prefix),
        order_prefix: file.ids.order.unwrap_or(default.order_prefix),
        activity_prefix: file.ids.activity.unwrap_or(default.activity_prefix),
        purpose: parsed(source, file.purpose, not_empty)?.unwrap_or(default.purpose),
        workflow: workflow(source, file.statuses)?,
        date_order: file.date_order,
        schema: file.schema,
        usual_hours: default.usual_hours,
        usual_days: default.usual_days,
        reserve: default.reserve,
        printed_asset_fields: file.job_card.asset_fields,
        sharing: Sharing {
            has_fields: false,
            field_names: file.shared.fields,
            has_notes: file.shared.notes,
        },
        currency: file.currency.map(|it| it.into_inner().trim().to_owned()).unwrap_or_default(),
    };
    set_week(source, file.week, &mut settings)?;
    let desk = desk(source, file.desk, file.keys)?;
    let db = parsed(source, file.db, |db| {
        if is_address(db) { Ok(db.into()) } else { whole_path(source, db) }
    })?;
    Ok(Config { db, user, language, settings, desk, backup })
}

fn language(code: &str) -> Result<Language> {
    Language::of_locale(code.trim()).ok_or_else(|| {
        let codes = join(Language::all().map(Language::code), ", ");
        error!("“{code}” is not a language that wrenchdesk speaks", code)
            .hint(phrase!("use one of {words}", words = codes))
    })
}

/// Parses a setting if it was written. A mistake in it is reported with its line.
fn parsed<T>(
    source: &ConfigText,
    text: Option<SpannedText>,
    parse: impl Fn(&str) -> Result<T>,
) -> Result<Option<T>> {
    let Some(text) = text else { return Ok(None) };
    let value = parse(text.get_ref()).map_err(|error| error.within(source.place_of(&text)))?;
    Ok(Some(value))
}

fn not_empty(text: &str) -> Result<String> {
    filled(text).ok_or_else(|| error!("this cannot be empty"))
}

/// Makes a full path from a path in the config. A relative path is relative to the config file's folder.
fn whole_path(source: &ConfigText, written: &str) -> Result<PathBuf> {
    // TOML reads "D:\new\test.db" as a text with a line break and a tab in it.
    if written.contains(char::is_control) {
        return Err(error!("this path holds a line break or another control character")
            .hint(backslash_hint()));
    }
    Ok(source.path.parent().unwrap_or(Path::new("")).join(expand_home(Path::new(written))))
}

fn backup(source: &ConfigText, written: BackupTable) -> Result<BackupSettings> {
    let mut keep = BackupSettings::default().keep;
    if let Some(value) = &written.keep {
        let number = value.get_ref().as_integer().and_then(|number| number.try_into().ok());
        keep = number.ok_or_else(|| {
            error!("this must be a whole number from 0 up, without quotes")
                .within(source.place_of(value))
        })?;
    }
    let folder = parsed(source, written.folder, |folder| whole_path(source, folder))?;
    Ok(BackupSettings { folder, keep })
}

fn set_week(source: &ConfigText, written: WeekTable, settings: &mut Settings) -> Result<()> {
    let time =
        |text: &str| text.parse().map_err(|_| error!("“{text}” is not a time such as 07:00", text));
    if let Some(day_starts) = parsed(source, written.day_starts, time)? {
        settings.usual_hours.starts = day_starts;
    }
    if let Some(hours) = written.hours {
        settings.usual_hours = Hours::lasting(settings.usual_hours.starts, *hours.get_ref())
            .map_err(|error| error.within(source.place_of(&hours)))?;
    }
    if let Some(days) = parsed(source, written.days, str::parse)? {
        settings.usual_days = days;
    }
    if let Some(reserve) = written.reserve {
        let percent = *reserve.get_ref();
        if percent.fract() != 0.0 || !(0.0..=90.0).contains(&percent) {
            return Err(error!("the reserve is a whole percentage from 0 to 90")
                .hint(phrase!("for a tenth of each day, write 10"))
                .within(source.place_of(&reserve)));
        }
        settings.reserve = percent as u8;
    }
    Ok(())
}

fn desk(
    source: &ConfigText,
    written: DeskTable,
    keys: BTreeMap<SpannedText, OneOrMoreKeys>,
) -> Result<DeskConfig> {
    let mut desk = DeskConfig::default();
    if let Some(filter) = written.filter {
        desk.filter = WithLine { place: source.place_of(&filter), value: filter.into_inner() };
    }
    if let Some(sort) = parsed(source, written.sort, str::parse)? {
        desk.sort = sort;
    }
    if let Some(mouse) = written.mouse {
        desk.mouse = mouse;
    }
    for (command, keys) in keys.into_iter().sorted_by_key(|(command, _)| command.span().start) {
        let keys = match keys {
            OneOrMoreKeys::One(key) => vec![key],
            OneOrMoreKeys::Several(keys) => keys,
        };
        let place = source.place_of(&command);
        let value = KeyBinding { command: command.into_inner(), keys };
        desk.keys.push(WithLine { value, place });
    }
    Ok(desk)
}

fn workflow(source: &ConfigText, written: StatusesTable) -> Result<Workflow> {
    let mut workflow = Workflow::default();
    let mut lines: Vec<_> = written.moves.iter().flat_map(|moves| moves.get_ref()).collect();
    lines.sort_by_key(|(status, _)| status.span().start);
    let known: Vec<Status> = match written.moves {
        Some(_) => lines.iter().map(|(status, _)| status.get_ref().as_str().into()).collect(),
        None => workflow.statuses().cloned().collect(),
    };
    let status = |text: &SpannedText| {
        known.iter().find(|status| ***status == *text.get_ref()).cloned().ok_or_else(|| {
            let hint = phrase!(
                "give it a line under [statuses.moves], or use one of {known}",
                known = join(&known, ", ")
            );
            error!("“{text}” is not a status", text).hint(hint).within(source.place_of(text))
        })
    };
    let statuses = |texts: &[SpannedText]| texts.iter().map(status).collect::<Result<Vec<_>>>();

    if written.moves.is_some() {
        workflow.moves.clear();
        for (from, to) in lines {
            workflow.moves.push((status(from)?, statuses(to)?));
        }
    }

    // The program sets these two statuses itself, so they must be in `[statuses.moves]` even if they are the defaults.
    for (setting, text, value) in [
        ("first", &written.first, &mut workflow.first),
        ("authorised", &written.authorised, &mut workflow.authorised),
    ] {
        if let Some(text) = text {
            *value = status(text)?;
        } else if !known.contains(value) {
            let moves_start = written.moves.as_ref().map_or(0, |moves| moves.span().start);
            return Err(error!(
                "these moves leave out “{value}”, which is the default for “{setting}”",
                value, setting
            )
            .hint(phrase!("set {setting} under [statuses]", setting))
            .within(source.place(moves_start)));
        }
    }

    // The other defaults apply even if the moves leave them out, because an import can bring in those statuses.
    if let Some(closed) = &written.closed {
        workflow.closed = statuses(closed)?;
    }
    if let Some(completed) = &written.completed {
        workflow.completed = status(completed)?;
    }
    if let Some(dropped) = &written.dropped {
        workflow.dropped = statuses(dropped)?;
    }
    if let Some(deferred) = &written.deferred {
        workflow.deferred = status(deferred)?;
    }
    Ok(workflow)
}
