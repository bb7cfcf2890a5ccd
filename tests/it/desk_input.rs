//! Keyboards, pastes, the mouse, sizes and colours.

use crossterm::event::{
    Event, KeyCode, KeyEvent, KeyEventKind, KeyModifiers, MouseButton, MouseEvent, MouseEventKind,
};
use ratatui::style::Color;
use serde_json::json;

use crate::support::{Plant, Screen, has};

/// Keys that open each screen and dialog on the sample plant.
pub const EVERY_SCREEN: &[&str] = &[
    "",
    "z",
    "/is:x",
    "nSeal leaks<tab>p",
    "nx<esc>",
    "e<tab><tab><tab>x<ctrl-s>",
    "r",
    "s",
    "a",
    "ja",
    "p",
    "w<down>",
    "@",
    "o",
    "f",
    "F",
    "i",
    "v",
    "J",
    "I",
    "x",
    ":",
    "?",
    "<tab>e",
    "<tab><tab>e",
    "<tab><tab>s",
    "<tab><tab><tab>n",
    "<tab><tab><tab>L",
    "<shift-tab>n",
    "4",
    "4d",
    "4n",
    "4le",
    "4lle",
    "4llle",
    "4lllle",
    "4hhhhhe",
    "4hhhh<tab><tab>n",
    "4hhhe",
    "4hhe",
    "4he",
    "P",
    "T",
    "B",
    "<tab><tab>jc",
    "2",
    "2=",
    "2C",
    "2<tab>e",
    "2<shift-tab>n",
    "3",
    "3e",
    "3<tab><tab><tab>e",
    "5",
];

#[test]
fn text_in_any_script_is_edited_by_grapheme_with_the_cursor_by_width() {
    let plant = Plant::new();
    let mut desk = plant.desk();
    let (start, row) = desk.keys("n").cursor();
    assert_eq!(desk.keys("Шум 水泵👨‍🔧").cursor(), (start + 10, row));
    assert_eq!(desk.keys("<backspace><left>").cursor(), (start + 6, row));
    desk.keys("и\u{306}<left>x<ctrl-s>");
    has(&plant.json("list"), json!([{"description": "Шум 水xи\u{306}泵"}]));
}

#[test]
fn letter_commands_work_in_a_russian_layout() {
    let plant = Plant::with(&["Leak"]);
    let mut desk = plant.desk();
    desk.keys("тТечь").event(Event::Key(KeyEvent::new(KeyCode::Char('ы'), KeyModifiers::CONTROL)));
    desk.keys("л")
        .shows(&["▶ WR-1"])
        .keys(".течь<enter>")
        .shows(&["1 of 2"])
        .keys("г")
        .shows(&["Undone: Added WR-2"]);
    assert!(desk.keys("й").has_quit);
}

#[test]
fn releases_are_ignored_and_altgr_types() {
    let plant = Plant::new();
    let mut desk = plant.desk();
    desk.keys("n").event(Event::Key(KeyEvent::new_with_kind(
        KeyCode::Char('n'),
        KeyModifiers::NONE,
        KeyEventKind::Release,
    )));
    for c in ['@', 'ś', 's'] {
        desk.event(Event::Key(KeyEvent::new(
            KeyCode::Char(c),
            KeyModifiers::CONTROL | KeyModifiers::ALT,
        )));
    }
    desk.keys("!<ctrl-s>");
    has(&plant.json("list"), json!([{"description": "@śs!"}]));
}

#[test]
fn a_paste_is_one_text_however_it_arrives() {
    let plant = Plant::new();
    let mut desk = plant.desk();
    desk.event(Event::Paste("nq".into())).shows(&["Nothing here yet"]);
    desk.keys("n")
        .event(Event::Paste("a\r\nb\rc\x13\n".into()))
        .keys("d<enter><ctrl-j>e<enter>f<tab>");
    desk.event(Event::Paste("P-1\r\n".into()))
        .keys(&"<enter>".repeat(14))
        .shows(&["That was the last field"]);
    assert_eq!(plant.ids(""), "");
    desk.keys("<ctrl-s>");
    has(&plant.json("list"), json!([{"description": "a\nb\nc\nd\ne\nf", "assets": ["P-1"]}]));
}

#[test]
fn no_screen_panics_at_any_size() {
    let plant = Plant::sample();
    for keys in EVERY_SCREEN {
        // Each case has its own user. Otherwise the desk would offer the unsaved form of the previous case.
        let mut desk = plant.desk_with(&["--user", &format!("u{keys}")], &[]).unwrap();
        desk.keys(keys);
        for width in [0, 1, 2, 3, 5, 9, 20, 50, 111] {
            for height in [0, 1, 2, 3, 4, 5, 7, 12, 16, 29] {
                assert_eq!(desk.resize(width, height).keys("<down>").buffer().area.height, height);
            }
        }
    }
}

#[test]
fn only_colours_that_read_on_light_and_dark_are_used_and_no_color_is_honoured() {
    let plant = Plant::sample();
    let readable =
        [Color::Reset, Color::DarkGray, Color::Red, Color::Green, Color::LightBlue, Color::Magenta];
    for keys in EVERY_SCREEN {
        for (no_color, allowed) in [("", &readable[..]), ("1", &readable[..1])] {
            let user = format!("u{no_color} {keys}");
            let mut desk = plant.desk_with(&["--user", &user], &[("NO_COLOR", no_color)]).unwrap();
            let cells = &desk.keys(keys).buffer().content;
            assert!(
                cells.iter().all(|cell| allowed.contains(&cell.fg) && cell.bg == Color::Reset),
                "{keys}"
            );
        }
    }
    plant.desk_with(&[], &[("NO_COLOR", "1")]).unwrap().shows(&["▶ WR-50", "! 1 Mar"]);
}

#[test]
fn keys_are_rebound_in_the_footer_the_palette_and_the_advice() {
    let plant = Plant::new();
    plant.write("config.toml", "[keys]\nnew = ['q', 'ctrl-n']\nimport = []");
    let mut desk = plant.desk();
    desk.shows(&["q raise a new request", ":import import a file", "q new"])
        .keys("n")
        .hides("New request");
    desk.keys(":nw").shows(&["new q Ctrl-N"]).keys("<esc>:new<enter>").shows(&["New request"]);
    desk.keys("<esc>?overdue").shows(&["in a filter is:open"]).hides("Quit");
    assert!(!desk.keys("<esc>q").has_quit);
}

#[test]
fn the_mouse_selects_and_scrolls() {
    let mut desk = Plant::new().desk_with(&["--demo"], &[]).unwrap();
    let mouse = |kind, column, row| {
        Event::Mouse(MouseEvent { kind, column, row, modifiers: KeyModifiers::NONE })
    };
    let click = MouseEventKind::Down(MouseButton::Left);
    desk.event(mouse(click, 10, 5))
        .shows(&["▶ WR-55"])
        .event(mouse(MouseEventKind::ScrollDown, 10, 5))
        .shows(&["▶ WR-52"]);
    desk.resize(80, 24).event(mouse(click, 28, 14)).shows(&["▶ ◐ A-44"]);
    let top = desk.screen().lines().next().unwrap().find("Registers").unwrap();
    desk.event(mouse(click, top as u16, 0)).shows(&["Assets · 27"]);
}
