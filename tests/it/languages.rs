//! The product in Russian: all that people read is translated, and nothing that programs read is.

use std::collections::BTreeSet;

use crate::support::{Plant, Screen, has_all};

/// A week at a site whose own words are all Russian, so that any English on a screen is the program's.
const WEEK: [&str; 24] = [
    "import люди.csv --as people",
    "add 'Течь уплотнения' --asset Н-1 --priority 1 --due 2026-03-01",
    "add 'Шум подшипника' --asset Н-2 --due 2026-03-20",
    "add 'Шум в подшипнике' --asset Н-2",
    "stock receive У-40 3 --price 12.5",
    "estimate WR-1 --craft Слесарь --hours 4 --part У-40=2",
    "estimate WR-2 --craft Слесарь --hours 3 --part У-40=2 --stop",
    "merge WR-3 --into WR-2",
    "copy WR-1",
    "note WR-1 'Звонили поставщику'",
    "edit WR-2 --field Цех=Второй",
    "attach WR-1 люди.csv",
    "meter read Н-1 1200",
    "pm add Осмотр --asset Н-1 --every '2 week' --every '500 hour'",
    "pm add Обход --asset Н-2 --every 'first mon'",
    "absence 'Анна Белова' --from 2026-03-12",
    "stop Н-2 --from '2026-03-10 07:00' --to '2026-03-10 15:00'",
    "week --propose --accept",
    "week --lock",
    "book WR-1 --who 'Анна Белова' --hours 1.5 --left 2",
    "complete WR-1",
    "status WR-2 deferred",
    "undo",
    "add 'Не горит лампа'",
];

fn speaking(language: &str) -> Plant {
    let plant = Plant::new();
    plant.write("config.toml", format!("user = 'Ада'\nlanguage = '{language}'\n"));
    plant
}

fn after_a_week_in(language: &str) -> Plant {
    let plant = speaking(language);
    plant.write(
        "люди.csv",
        "name,craft,shift,days,rate\nАнна Белова,Слесарь,07:00-15:00,mon-fri,30\n",
    );
    for line in WEEK {
        plant.ok(line);
    }
    plant
}

/// Leaves out what is the same in every language: ids, keys, formats, commands, the words of a query, and stored names.
fn english_in(text: &str) -> BTreeSet<String> {
    const KEPT: &str = "WR WO PM Ctrl Esc Tab Enter Space Delete Shift PageDown PageUp Home End Backspace \
        EDITOR CSV Excel Part ARM MIM STEP csv xlsx stp html week work to order wrenchdesk \
        is open closed overdue authorised unassigned status asset at who due \
        failed statutory list XLS XLSX ODS plant Plant Ad hoc";
    let words = text.split(|c: char| !c.is_ascii_alphabetic()).filter(|word| word.len() > 1);
    words
        .filter(|word| !KEPT.split_whitespace().any(|kept| kept == *word))
        .map(String::from)
        .collect()
}

#[test]
fn what_programs_read_is_the_same_in_every_language() {
    let (english, russian) = (after_a_week_in("en"), after_a_week_in("ru"));
    let checks =
        |plant: &Plant| Vec::from_iter(plant.everything().iter().map(|it| it["checks"].clone()));
    assert_eq!(checks(&russian), checks(&english));
    for line in ["list", "week", "report", "stock list", "meter list", "pm list", "log"] {
        assert_eq!(russian.json(line), english.json(line), "{line}");
    }
    assert_eq!(russian.ids("status:in-hand due:<+4w"), english.ids("status:in-hand due:<+4w"));
    assert_eq!([russian.run("show WR-99").code, russian.run("shew").code], [1, 2]);

    // One store is exported in both languages, since each store has a random name of its own.
    russian.write("english.toml", "user = 'Ада'");
    for (file, kind) in [
        ("arm.stp", ""),
        ("mim.stp", "--schema mim"),
        ("requests.csv", ""),
        ("assets.csv", "--as assets"),
        ("people.csv", "--as people"),
        ("parts.csv", "--as parts"),
        ("routines.csv", "--as routines"),
        ("readings.csv", "--as readings"),
    ] {
        russian.ok(&format!("export {file} {kind}"));
        let written_in_russian = russian.read(file);
        russian.ok(&format!("export {file} {kind} --force --config english.toml"));
        assert_eq!(written_in_russian, russian.read(file), "{file}");
    }
    russian.ok("export all.xlsx");
    russian.reports("import all.xlsx --config english.toml", &["6 requests left alone"]);
}

#[test]
fn the_journal_reads_in_the_readers_language_whoever_wrote_it() {
    let (english, russian) = (after_a_week_in("en"), after_a_week_in("ru"));
    let (read_in_english, read_in_russian) = (english.ok("log"), russian.ok("log"));
    has_all(&read_in_english, &["Added WR-6"]);
    assert_eq!(english_in(&read_in_russian), BTreeSet::new(), "{read_in_russian}");
    assert_eq!(
        russian.ok(&format!("log --config '{}'", english.typed("config.toml"))),
        read_in_english
    );
    assert_eq!(
        english.ok(&format!("log --config '{}'", russian.typed("config.toml"))),
        read_in_russian
    );
}

#[test]
fn an_entry_of_the_first_release_stays_as_it_was_written() {
    let plant = speaking("ru");
    plant.write("plant.db", include_bytes!("../fixtures/format-1/plant.db"));
    plant.ok("add Течь");
    has_all(&plant.ok("log"), &["Added the sample plant", "Добавлено: WR-"]);
}

#[test]
fn the_system_sets_the_language_unless_the_config_does() {
    let system = [("LC_ALL", "ru_RU.UTF-8")];
    Plant::new().desk_with(&[], &system).unwrap().shows(&["1 Заявки"]);
    speaking("en").desk_with(&[], &system).unwrap().shows(&["1 Requests"]);
    speaking("xx").refuses("list", &["line 2", "use one of en, ru"]);
}

#[test]
fn no_command_and_no_work_pack_is_left_in_english() {
    let plant = after_a_week_in("ru");
    for line in [
        "list",
        "show WR-1",
        "show WR-2",
        "week",
        "week --propose",
        "report",
        "stock list",
        "stock reorder",
        "meter list",
        "pm list",
        "undo",
        "show WR-99",
    ] {
        let ran = plant.run(line);
        let said = ran.out + &ran.err;
        assert_eq!(english_in(&said), BTreeSet::new(), "{line}:\n{said}");
    }
    plant.ok("export week.html --week 2026-03-09");
    let page = plant.read("week.html");
    let body = page.split_once("</head").unwrap().1;
    let text = String::from_iter(body.split('<').filter_map(|tag| Some(tag.split_once('>')?.1)));
    has_all(&page, &[r#"lang="ru""#, "Течь уплотнения"]);
    assert_eq!(english_in(&text), BTreeSet::new(), "{text}");
}

#[test]
fn no_screen_is_left_in_english() {
    let plant = after_a_week_in("ru");
    let mut found = Vec::new();
    // The last two registers, of classes and of units, list stored words, and so does the form of a status's note.
    let registers = (1..8).map(|steps| format!("4{}", "l".repeat(steps)));
    let panes = "1 1<tab> 1<tab><tab> 1<shift-tab><shift-tab> 1<shift-tab> 2 2<tab> 2<tab><tab> \
        2<shift-tab> 2V 3 3<tab> 3<shift-tab> 4 4<tab> 5 6 6<tab> 6<shift-tab>";
    let figures = (1..10).map(|steps| format!("5{}", "j".repeat(steps)));
    for place in panes.split(' ').map(String::from).chain(registers).chain(figures) {
        let mut desk = plant.desk();
        desk.resize(80, 24).keys(&place);
        // Each of these opens a form or a menu, or says why it cannot.
        let keys =
            if place.starts_with('5') { "" } else { "nes#rpw@LNEPT%=WmCbc+-_X$oOfFivBJDIx?" };
        for key in keys.chars().map(Some).chain([None]) {
            let screen = desk.keys(&String::from_iter(key)).screen();
            if !english_in(&screen).is_empty() && (place.as_str(), key) != ("1<tab>", Some('e')) {
                found.push(format!("{place} {key:?}: {:?}\n{screen}", english_in(&screen)));
            }
            if screen.lines().last().unwrap().contains("Esc ") {
                desk.keys("<esc>");
            }
        }
    }
    assert!(found.is_empty(), "{}", found.join("\n"));
}

#[test]
fn forms_take_russian_words_and_store_english_ones() {
    let plant = speaking("ru");
    let mut desk = plant.desk();
    desk.keys("nТечь<tab><tab><tab>+2нед<ctrl-s>").keys("sотложена<ctrl-s>");
    let request = plant.show("WR-1");
    assert_eq!(
        [&request["due"], &request["status"], &request["purpose"]],
        ["2026-03-16", "deferred", "corrective"]
    );
}

#[test]
fn a_search_takes_yo_and_ye_for_one_letter() {
    let plant = Plant::with(&["'Котёл не держит давление' --asset Котёл-1", "'Крепеж ослаб'"]);
    assert_eq!([plant.ids("котел"), plant.ids("крепёж")], ["WR-1", "WR-2"]);
    plant.desk().keys("nШум<tab>котел<tab><ctrl-s>");
    assert_eq!(plant.show("WR-3")["assets"][0], "Котёл-1");
}

#[test]
fn an_import_tells_of_an_id_that_only_looks_like_a_known_one() {
    let plant = Plant::with(&["Течь --asset Н-101"]);
    plant.write("list.csv", "Description,Asset\nNoise,H-101\n");
    plant.reports("import list.csv", &["“H-101” looks like “Н-101”", "another asset"]);
}

#[test]
fn a_roster_may_name_its_days_in_german_or_spanish() {
    let plant = Plant::new();
    let roster = "Name;Craft;Tage\nAnn Fox;Fitter;Mo-Do\nBo Lind;Fitter;mié, sáb\n";
    plant.write("people.csv", roster).ok("import people.csv --as people");
    plant.ok("export out.csv --as people");
    has_all(&plant.read("out.csv"), &["mon-thu", "wed sat"]);
}

#[test]
fn a_russian_roster_is_read_whatever_the_users_language() {
    let plant = Plant::new();
    plant.write("a.csv", "ФИО;Профессия;Смена;Дни работы\nКим Виктор;Сварщик;с 8 до 17;пн-пт");
    plant.ok("import a.csv");
    plant.ok("export after.csv --as people");
    has_all(&plant.read("after.csv"), &["Сварщик,08:00-17:00,mon-fri"]);
}

#[test]
fn the_sample_plant_holds_the_same_checks_in_every_language() {
    let [english, russian] = ["en", "ru"].map(speaking);
    english.ok("sample");
    russian.ok("sample");
    let checks =
        |plant: &Plant| Vec::from_iter(plant.everything().iter().map(|it| it["checks"].clone()));
    assert_eq!(checks(&russian), checks(&english));
}
