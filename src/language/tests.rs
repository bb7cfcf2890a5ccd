//! Checks that each catalogue matches the messages of the program. `UPDATE_DOCS=1 cargo test catalogue` adds missing
//! messages without a translation, and removes unused messages.

use std::collections::BTreeSet;
use std::path::Path;

use chrono::NaiveDate;
use itertools::Itertools;
use polib::catalog::Catalog;
use polib::message::{Message as Entry, MessageView};
use proc_macro2::{TokenStream, TokenTree};

use super::stored::{TERM, TERMS, WORD};
use super::*;
use crate::model::arm::MovementKind;
use crate::model::quantity::Quantity;
use crate::model::status::{ActivityState, Workflow};
use crate::model::words::*;
use crate::plan::recurrence::Every;
use crate::plan::shift::Days;

/// The languages that must translate every message. In other languages, a missing message is shown in English.
const COMPLETE: [&str; 1] = ["ru"];

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Key {
    context: Option<String>,
    english: String,
    plural: Option<String>,
}

impl Key {
    fn new(context: Option<&str>, english: &str, plural: Option<&str>) -> Self {
        Self {
            context: context.map(String::from),
            english: english.into(),
            plural: plural.map(String::from),
        }
    }

    fn of(entry: &dyn MessageView) -> Self {
        Self::new(entry.msgctxt(), entry.msgid(), entry.msgid_plural().ok())
    }
}

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// Every message, with the first file in which it appears.
fn messages() -> Vec<(Key, String)> {
    let mut found = Vec::new();
    add_from_folder("src", &mut found);
    let mut add = |file: &str, context, english: &str| {
        found.push((Key::new(context, english, None), file.to_owned()))
    };
    for (context, english) in crate::tui::COMMANDS.iter().flat_map(|about| about.messages()) {
        add("src/tui/command.rs", context, english);
    }
    crate::cli::messages().iter().for_each(|english| add("src/cli/", None, english));
    TERMS.split(' ').for_each(|term| add("src/language/stored.rs", Some(TERM), term));
    stored_words().iter().for_each(|word| add("src/model/", Some(WORD), word));
    found
        .into_iter()
        .filter(|(key, _)| !key.english.is_empty())
        .unique_by(|(key, _)| key.clone())
        .collect()
}

/// What may be passed to [`word`].
fn stored_words() -> Vec<String> {
    const OTHERS: &str = "running,paused,ended,retired,class,id,name,first name,last name,middle names,person,organization,consequence,\
    asset,every,first due,is floating,lead days,job plan,paused on,resumed on,last day,priority,due,raised,status,summary";
    let mut words = [&PURPOSES[..], &RESOURCE_KINDS, &PARTY_ROLES, &LOCATION_ROLES].concat();
    words.extend([
        PRECEDENCE,
        DECOMPOSITION,
        ALTERNATIVE,
        NOT_BEFORE,
        PLANNED_START,
        PLANNED_END,
        CODE,
        CATEGORY,
        AD_HOC,
    ]);
    words.extend(ActivityState::ALL.map(ActivityState::word));
    words.extend(MovementKind::ALL.map(MovementKind::word));
    words.extend(Priority::ALL.map(Priority::name));
    words.extend(crate::model::quantity::COMMON_UNITS.iter().map(|unit| unit.name));
    words.extend(crate::model::columns::NAMED_COLUMNS.iter().map(|(name, _)| *name));
    words.extend(crate::exchange::table_words());
    words
        .extend(crate::work::failures::FailureList::ALL.iter().flat_map(|list| list.usual_words()));
    words.extend(crate::model::arm::AnswerKind::ALL.map(|kind| kind.word()));
    words.extend([
        crate::model::check::YES,
        crate::model::check::NO,
        crate::model::check::NOT_APPLICABLE,
    ]);
    words.extend(OTHERS.split(','));
    words
        .into_iter()
        .map(String::from)
        .chain(Workflow::default().statuses().map(ToString::to_string))
        .collect()
}

fn add_from_folder(folder: &str, found: &mut Vec<(Key, String)>) {
    let names = std::fs::read_dir(root().join(folder))
        .unwrap()
        .map(|file| file.unwrap().file_name().into_string().unwrap());
    for name in names.sorted().filter(|name| !name.contains("tests") && name != "fuzz.rs") {
        let path = format!("{folder}/{name}");
        if root().join(&path).is_dir() {
            add_from_folder(&path, found);
        } else if name.ends_with(".rs") {
            let source = std::fs::read_to_string(root().join(&path)).unwrap().replace("\r\n", "\n");
            let source = source.split("#[cfg(test)]\nmod tests {").next().unwrap();
            add_from_tokens(source.parse().unwrap(), &mut |key| found.push((key, path.clone())));
        }
    }
}

fn add_from_tokens(tokens: TokenStream, add: &mut dyn FnMut(Key)) {
    let tokens = Vec::from_iter(tokens);
    for (at, token) in tokens.iter().enumerate() {
        let TokenTree::Group(group) = token else { continue };
        if let [.., TokenTree::Ident(name), TokenTree::Punct(bang)] = &tokens[..at]
            && bang.as_char() == '!'
            && ["tr", "phrase", "marked", "error"].iter().any(|known| name == known)
            && let Some(key) = key_in(&Vec::from_iter(group.stream()))
        {
            add(key);
        }
        add_from_tokens(group.stream(), add);
    }
}

fn key_in(arguments: &[TokenTree]) -> Option<Key> {
    let text = |at: usize| {
        Some(litrs::StringLit::parse(arguments.get(at)?.to_string()).ok()?.value().to_owned())
    };
    let first = text(0)?;
    Some(match arguments.get(1).map(ToString::to_string).as_deref() {
        Some("=") => Key::new(Some(&first), &text(3)?, None),
        Some("|") => Key::new(None, &first, Some(&text(2)?)),
        _ => Key::new(None, &first, None),
    })
}

/// Returns the set of placeholder names, and the number of unnamed `{}`. The number matters because `advice` fills
/// those in order.
fn placeholders(text: &str) -> (BTreeSet<&str>, usize) {
    let names =
        text.split('{').skip(1).map(|rest| rest.split_once('}').map_or(rest, |(name, _)| name));
    (names.collect(), text.matches("{}").count())
}

fn faults(catalogue: &Catalog, messages: &[Key], must_be_complete: bool) -> Vec<String> {
    let mut faults = Vec::new();
    let mut missing = BTreeSet::from_iter(messages);
    for entry in catalogue.messages() {
        let key = Key::of(entry);
        if !messages.contains(&key) || entry.is_fuzzy() {
            faults.push(format!("stale: {}", key.english));
        }
        let forms =
            entry.msgstr_plural().cloned().unwrap_or_else(|_| vec![entry.msgstr().unwrap().into()]);
        if forms.iter().all(String::is_empty) {
            continue;
        }
        missing.remove(&key);
        if key.plural.is_some() && forms.len() != catalogue.metadata.plural_rules.nplurals {
            faults.push(format!("wrong number of forms: {}", key.english));
        }
        if forms.iter().any(|form| {
            placeholders(form) != placeholders(key.plural.as_ref().unwrap_or(&key.english))
        }) {
            faults.push(format!("wrong placeholder: {}", key.english));
        }
    }
    if must_be_complete {
        faults.extend(missing.iter().map(|key| format!("missing: {}", key.english)));
    }
    faults
}

fn updated(old: &Catalog, messages: &[(Key, String)]) -> Catalog {
    let mut new = Catalog::new(old.metadata.clone());
    for (Key { context, english, plural }, file) in messages {
        let known = old.find_message(context.as_deref(), english, plural.as_deref());
        let mut entry =
            if plural.is_some() { Entry::build_plural() } else { Entry::build_singular() };
        entry.with_source(file.clone()).with_msgid(english.clone());
        if let Some(context) = context {
            entry.with_msgctxt(context.clone());
        }
        if let Some(known) = known {
            entry
                .with_translator_comments(known.translator_comments().into())
                .with_flags(known.flags().clone());
        }
        match plural {
            Some(plural) => {
                let blank = vec![String::new(); old.metadata.plural_rules.nplurals];
                let forms = known.and_then(|it| it.msgstr_plural().ok().cloned()).unwrap_or(blank);
                entry.with_msgid_plural(plural.clone()).with_msgstr_plural(forms)
            }
            None => {
                entry.with_msgstr(known.and_then(|it| it.msgstr().ok()).unwrap_or_default().into())
            }
        };
        new.append_or_update(entry.done());
    }
    new
}

fn read(text: &str) -> Catalog {
    polib::po_file::parse_from_reader(text.as_bytes()).unwrap()
}

#[test]
fn no_catalogue_has_a_missing_or_stale_message_or_a_wrong_placeholder() {
    let messages = messages();
    let keys = Vec::from_iter(messages.iter().map(|(key, _)| key.clone()));
    for language in Language::all().skip(1) {
        let path = root().join(format!("po/{}.po", language.code()));
        let mut catalogue = read(&std::fs::read_to_string(&path).unwrap());
        if std::env::var_os("UPDATE_DOCS").is_some() {
            catalogue = updated(&catalogue, &messages);
            polib::po_file::write_to_file(&catalogue, &path).unwrap();
        }
        let faults = faults(&catalogue, &keys, COMPLETE.contains(&language.code()));
        assert!(faults.is_empty(), "{language:?}:\n{}", faults.join("\n"));
    }
}

#[test]
fn the_program_finds_every_translation_that_a_catalogue_has() {
    for language in Language::all().skip(1) {
        let source = std::fs::read_to_string(root().join(format!("po/{}.po", language.code())));
        let catalogue = read(&source.unwrap());
        let forms = &language.translator().unwrap().plural_forms;
        assert_eq!(
            forms.len(),
            catalogue.metadata.plural_rules.nplurals,
            "{language:?} has {forms:?}"
        );
        for entry in catalogue.messages().filter(|entry| entry.is_translated()) {
            match entry.msgid_plural() {
                Ok(many) => assert_eq!(
                    language.plural(entry.msgid(), many, 1),
                    entry.msgstr_plural().unwrap()[0]
                ),
                Err(_) => assert_eq!(
                    language.singular(entry.msgctxt(), entry.msgid()),
                    entry.msgstr().unwrap()
                ),
            }
        }
    }
}

const GERMAN: &str = r#"msgid ""
msgstr ""
"Language: de\n"
"Plural-Forms: nplurals=2; plural=(n != 1);\n"

msgid "Added {name}"
msgstr "{name} angelegt"

msgid "Edited {name}"
msgstr "{nom} geändert"

msgid "Help"
msgstr ""

msgid "Gone"
msgstr "Fort"
"#;

#[test]
fn each_kind_of_fault_in_a_catalogue_is_found() {
    let keys =
        ["Added {name}", "Edited {name}", "Help"].map(|english| Key::new(None, english, None));
    assert_eq!(
        faults(&read(GERMAN), &keys, true),
        ["wrong placeholder: Edited {name}", "stale: Gone", "missing: Help"]
    );
}

#[test]
fn what_a_language_lacks_is_in_english() {
    Language::from_catalogue("de", GERMAN).make_current();
    assert_eq!(tr!("Added {name}", name = "{name}"), "{name} angelegt");
    assert_eq!([tr!("Help"), tr!("Quit")], ["Help", "Quit"]);
    assert_eq!(tr!("{n} request" | "{n} requests", n = 1200), "1,200 requests");
}

fn speak_russian() {
    Language::of_locale("ru").unwrap().make_current();
}

#[test]
fn russian_has_its_three_plural_forms_and_its_own_dates() {
    speak_russian();
    let counts = [1, 2, 5, 11, 21, 112, 1022].map(|n| tr!("{n} request" | "{n} requests", n = n));
    assert_eq!(
        counts,
        [
            "1 заявка",
            "2 заявки",
            "5 заявок",
            "11 заявок",
            "21 заявка",
            "112 заявок",
            "1\u{a0}022 заявки"
        ]
    );
    let day = NaiveDate::from_ymd_opt(2026, 3, 9).unwrap();
    assert_eq!(day.written("%A %-d %B").to_string(), "понедельник 9 марта");
}

#[test]
fn what_is_shown_of_a_rule_a_shift_or_a_quantity_can_be_typed_again() {
    speak_russian();
    for english in [
        "1 day",
        "2 weeks",
        "3 months or 500 hours",
        "1 year",
        "mon,thu",
        "first mon",
        "last fri",
        "1 cycle",
        "10000 km",
        "6000 miles",
    ] {
        let shown = terms(english);
        assert!(!shown.contains(|c: char| c.is_ascii_alphabetic()), "{shown}");
        assert_eq!(shown.parse::<Every>().unwrap(), english.parse().unwrap());
    }
    for english in ["mon-fri", "4 on 4 off"] {
        assert_eq!(terms(english).parse::<Days>().unwrap().to_string(), english);
    }
    for unit in &crate::model::quantity::COMMON_UNITS {
        let shown = Quantity { amount: 2.0, unit: unit.name.into() }.shown().to_string();
        assert_eq!(
            crate::model::amount::unit_name(&Quantity::read(&shown).unwrap().unit),
            unit.name
        );
    }
}

#[test]
fn the_system_is_asked_as_gettext_would_ask_it() {
    for (variables, expected) in [
        ("LANG=ru_RU.UTF-8", "ru"),
        ("LANG=ru_RU.UTF-8 LC_ALL=en_GB.UTF-8", "en"),
        ("LANG=en_US.UTF-8 LC_MESSAGES=ru", "ru"),
        ("LANG=de_DE.UTF-8 LANGUAGE=kk:ru:en", "ru"),
        ("LANG=C.UTF-8 LANGUAGE=ru", "en"),
        ("LANG=de_DE.UTF-8", "en"),
    ] {
        let variable = |name: &str| {
            variables
                .split(' ')
                .find_map(|it| it.strip_prefix(name)?.strip_prefix('='))
                .map(String::from)
        };
        assert_eq!(Language::of_system(&variable).code(), expected, "{variables}");
    }
}
