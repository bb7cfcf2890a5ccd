//! Tests of the desk that must see inside the store.

use super::Harness;
use crate::language::Language;
use crate::store::Direction;
use crate::support::progress::Progress;
use crate::tui::{COMMANDS, Command};

fn sample_desk() -> Harness {
    // These commands are unbound, so that random keys cannot read or write a file.
    sample_desk_with("[keys]\nimport = []\nexport = []\nactions = []")
}

fn sample_desk_with(settings: &str) -> Harness {
    let config = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&config, settings).unwrap();
    let arguments = ["--demo", "--user", "ada", "--config", config.path().to_str().unwrap()];
    Harness::open(&arguments, &[("LC_ALL", "C"), ("WRENCHDESK_NOW", "2026-03-02T08:15:00+03:00")])
        .unwrap()
}

/// Every command, and what is typed into forms.
const KEYS: &str = "N E # Y M O n n n e e <enter> <enter> d d s a A r p w @ L <space> * u <ctrl-r> P T H R = C t K c / o f F i v B J S
    j j j k <pagedown> <pageup> g G l h ] [ <tab> <tab> <tab> <tab> <tab> <shift-tab> z 1 1 2 2 3 4 5 <esc> <esc>y <down> <up>
    <left> <right> <backspace> <ctrl-u> <ctrl-e> <ctrl-s> <ctrl-s> <ctrl-s> <ctrl-s> <ctrl-s> <down><enter>
    6 6 V V W m > < b % + - _ X $ ?<pagedown><esc> :e<esc> +2<ctrl-s> -1<ctrl-s> X0<ctrl-s> %9<ctrl-s> 2=<enter> <esc>д пт 2нед
    :plan<enter> :plan<enter>x<tab>Fitter<tab><tab>1<ctrl-s> <ctrl-o> :quick<enter>x<ctrl-s> :spares<enter> :field<enter> M<down><ctrl-s> m<down><ctrl-s>
    Течь 水泵 3,5 2h fri +9999y -1 0 1e308 P-101 <space>
    <ctrl-s><esc>y <ctrl-s><esc>y <ctrl-s><esc>y <ctrl-s><esc>y <ctrl-s><esc>y <ctrl-s><esc>y <ctrl-s><esc>y <ctrl-s><esc>y
    s<ctrl-s> a<ctrl-s> c<ctrl-s> nx<ctrl-s> ex<ctrl-s> rx<ctrl-s> p<enter> P<enter> =<enter> w<down><ctrl-s> Tx<ctrl-s>";

/// For a longer run, use `KEY_SEEDS=500 cargo test --profile fuzz --lib any_keys`.
#[test]
fn any_keys_at_any_size_do_not_panic_and_undo_takes_back_all_they_did() {
    let keys: Vec<&str> = KEYS.split_whitespace().collect();
    let seeds = std::env::var("KEY_SEEDS").map_or(8, |seeds| seeds.parse().unwrap());
    let mut changes = 0;
    for seed in 0..seeds {
        let (mut random, mut desk) = (fastrand::Rng::with_seed(seed), sample_desk());
        // Each seed uses the next language.
        Language::all().cycle().nth(seed as usize).unwrap().make_current();
        let (before, first) = (desk.app.site.db().dump(), desk.app.site.db().last_entry().unwrap());
        for _ in 0..500 {
            match random.usize(..keys.len() + 4) {
                at if at >= keys.len() => desk.resize(random.u16(..150), random.u16(..45)),
                // The first change in the journal creates the sample, and must not be undone.
                at if keys[at] == "u" && desk.app.site.db().dump() == before => &mut desk,
                at => desk.keys(keys[at]),
            };
        }
        let site = &mut desk.app.site;
        let after = site.db().dump();
        site.store.rebuild().unwrap();
        assert!(site.db().dump() == after, "seed {seed}: the derived table fell behind");
        changes += site.db().last_entry().unwrap() - first;
        let mut undone = 0;
        while site.db().dump() != before {
            site.revert(Direction::Undo, &Progress::default())
                .unwrap_or_else(|error| panic!("seed {seed}: {error}"));
            undone += 1;
        }
        (0..undone).for_each(|_| drop(site.revert(Direction::Redo, &Progress::default()).unwrap()));
        assert!(site.db().dump() == after, "seed {seed}: redo did not bring it all back");
    }
    assert!(changes > 5 * seeds as i64, "only {changes} changes were made");
}

#[test]
fn a_full_disk_is_named_and_the_form_is_kept_until_there_is_room() {
    let mut desk = sample_desk();
    let before = desk.app.site.db().dump();
    desk.app.site.store.fill_disk(true);
    desk.keys("n").event(crossterm::event::Event::Paste("Long text. ".repeat(5000)));
    let screen = desk.keys("<ctrl-s>").screen();
    assert!(screen.contains("the disk is full") && screen.contains("Long text."), "{screen}");
    assert!(desk.app.site.db().dump() == before);
    desk.app.site.store.fill_disk(false);
    assert!(desk.keys("<ctrl-s>").screen().contains("Added WR-68"));
}

/// The keys that open each pane of each view, each register, and the board of people.
fn places() -> impl Iterator<Item = String> {
    let views = ["1", "1/WR-34<enter>", "2", "2V", "3", "4", "5", "6"].map(String::from);
    let registers = (1..10).map(|turns| format!("4{}", "<right>".repeat(turns)));
    let panes = |view: String| (0..5).map(move |pane| format!("{view}{}", "<tab>".repeat(pane)));
    views.into_iter().flat_map(panes).chain(registers)
}

#[test]
fn every_action_is_in_the_menu_of_some_row() {
    let mut unseen =
        Vec::from_iter(COMMANDS.iter().map(|it| it.command).filter(|it| !it.is_navigation()));
    for place in places() {
        let mut desk = sample_desk_with("");
        for keys in [&place, "<down>", "<down>", "<end>"] {
            let actions = desk.keys(keys).app.screen.actions();
            unseen.retain(|command| actions.iter().all(|(_, it)| it != command));
        }
    }
    assert_eq!(unseen, [Command::Actions]);
}

#[test]
fn arrows_change_nothing_and_x_exports_on_every_screen() {
    for place in places() {
        let mut desk = sample_desk_with("");
        let screen = desk.keys(&place).keys("x").screen();
        assert!(screen.contains("Ctrl-S export"), "{place}:\n{screen}");
        let screen = desk.keys("<esc><right><down><left><left><up><right>u").screen();
        assert!(screen.contains("nothing to undo"), "{place}:\n{screen}");
    }
}
