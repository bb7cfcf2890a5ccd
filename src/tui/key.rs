//! A key press, in a form that is the same on every terminal and operating system.

use crate::language::phrase;
use std::fmt;
use std::str::FromStr;

use crossterm::event::{KeyCode, KeyEvent, KeyEventKind, KeyModifiers};

use crate::error::{Error, error};

/// A key with its modifiers. Shift is not stored, because it already shows in the character.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Key {
    pub code: KeyCode,
    pub ctrl: bool,
    pub alt: bool,
}

/// Each special key with its name in the config and its name on the screen.
const NAMES: [(KeyCode, &str, &str); 16] = [
    (KeyCode::Char(' '), "space", "Space"),
    (KeyCode::Enter, "enter", "Enter"),
    (KeyCode::Esc, "esc", "Esc"),
    (KeyCode::Tab, "tab", "Tab"),
    (KeyCode::BackTab, "shift-tab", "Shift-Tab"),
    (KeyCode::Backspace, "backspace", "Backspace"),
    (KeyCode::Delete, "delete", "Delete"),
    (KeyCode::Insert, "insert", "Insert"),
    (KeyCode::Up, "up", "↑"),
    (KeyCode::Down, "down", "↓"),
    (KeyCode::Left, "left", "←"),
    (KeyCode::Right, "right", "→"),
    (KeyCode::Home, "home", "Home"),
    (KeyCode::End, "end", "End"),
    (KeyCode::PageUp, "pageup", "PageUp"),
    (KeyCode::PageDown, "pagedown", "PageDown"),
];

impl Key {
    pub const fn plain(code: KeyCode) -> Self {
        Self { code, ctrl: false, alt: false }
    }

    /// Returns None for the release of a key, which Windows reports as well as the press.
    pub fn pressed(event: KeyEvent) -> Option<Self> {
        if event.kind == KeyEventKind::Release {
            return None;
        }
        let ctrl = event.modifiers.contains(KeyModifiers::CONTROL);
        let alt = event.modifiers.contains(KeyModifiers::ALT);
        Some(match event.code {
            // Windows reports AltGr as Ctrl and Alt together, with the character that it makes.
            KeyCode::Char(_) if ctrl && alt => Self::plain(event.code),
            // Some terminals send Backspace as ^H.
            KeyCode::Char('h') if ctrl => Self::plain(KeyCode::Backspace),
            KeyCode::Char(c) if ctrl => {
                Self { code: KeyCode::Char(latin(c).to_ascii_lowercase()), ctrl, alt }
            }
            code => Self { code, ctrl, alt },
        })
    }

    pub fn event(self) -> KeyEvent {
        let held = |is_held, modifier| if is_held { modifier } else { KeyModifiers::NONE };
        KeyEvent::new(
            self.code,
            held(self.ctrl, KeyModifiers::CONTROL) | held(self.alt, KeyModifiers::ALT),
        )
    }

    /// Returns the character that the key types, if it types one.
    pub fn text(self) -> Option<char> {
        self.code.as_char().filter(|c| !self.ctrl && !self.alt && !c.is_control())
    }

    pub fn is_ctrl(self, letter: char) -> bool {
        self.ctrl && self.code == KeyCode::Char(letter)
    }

    /// Whether the key is Esc or Ctrl-C.
    pub fn is_cancel(self) -> bool {
        self.code == KeyCode::Esc || self.is_ctrl('c')
    }

    /// Translates a character of the Russian layout to the one on the same key of the US layout.
    pub fn in_latin(self) -> Self {
        Self { code: self.code.as_char().map_or(self.code, |c| KeyCode::Char(latin(c))), ..self }
    }
}

fn latin(c: char) -> char {
    const RUSSIAN: &str = "йцукенгшщзхъфывапролджэячсмитьбю.ЙЦУКЕНГШЩЗХЪФЫВАПРОЛДЖЭЯЧСМИТЬБЮ,\"";
    const LATIN: &str = "qwertyuiop[]asdfghjkl;'zxcvbnm,./QWERTYUIOP{}ASDFGHJKL:\"ZXCVBNM<>?@";
    RUSSIAN
        .chars()
        .zip(LATIN.chars())
        .find(|(russian, _)| *russian == c)
        .map_or(c, |(_, latin)| latin)
}

impl FromStr for Key {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let lower = text.to_lowercase();
        if lower == "ctrl-h" {
            return Ok(Self::plain(KeyCode::Backspace));
        }
        if let Some(rest) = lower.strip_prefix("ctrl-") {
            return Ok(Self { ctrl: true, ..rest.parse()? });
        }
        if lower.starts_with("alt-")
            && let Some(rest) = text.get(4..)
        {
            return Ok(Self { alt: true, ..rest.parse()? });
        }
        if let Ok(character) = text.parse() {
            return Ok(Self::plain(KeyCode::Char(character)));
        }
        if let Some((code, ..)) = NAMES.iter().find(|(_, name, _)| *name == lower) {
            return Ok(Self::plain(*code));
        }
        if let Some(digits) = lower.strip_prefix('f')
            && let Ok(number @ 1..=24) = digits.parse()
        {
            return Ok(Self::plain(KeyCode::F(number)));
        }
        Err(error!("“{text}” is not a key", text)
            .hint(phrase!("write it as n, G, ctrl-x, alt-x, f2, space or pagedown")))
    }
}

impl fmt::Display for Key {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "{}{}",
            if self.ctrl { "Ctrl-" } else { "" },
            if self.alt { "Alt-" } else { "" }
        )?;
        match (NAMES.iter().find(|(code, ..)| *code == self.code), self.code) {
            (Some((.., shown)), _) => f.write_str(shown),
            (None, KeyCode::Char(c)) if self.ctrl => write!(f, "{}", c.to_ascii_uppercase()),
            (None, code) => write!(f, "{code}"),
        }
    }
}
