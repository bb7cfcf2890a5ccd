//! A key press, made the same on every terminal and system.

use std::fmt;
use std::str::FromStr;

use crossterm::event::{KeyCode, KeyEvent, KeyEventKind, KeyModifiers};

use crate::error::{Error, error};

/// Shift is part of the character.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Key {
    pub code: KeyCode,
    pub ctrl: bool,
    pub alt: bool,
}

/// The name in the config, and the one on the screen.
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

    /// None for a release, which Windows reports too.
    pub fn pressed(event: KeyEvent) -> Option<Self> {
        let (ctrl, alt) = (
            event.modifiers.contains(KeyModifiers::CONTROL),
            event.modifiers.contains(KeyModifiers::ALT),
        );
        Some(match event.code {
            _ if event.kind == KeyEventKind::Release => return None,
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

    /// The character that it types.
    pub fn text(self) -> Option<char> {
        self.code.as_char().filter(|c| !self.ctrl && !self.alt && !c.is_control())
    }

    pub fn is_ctrl(self, letter: char) -> bool {
        self.ctrl && self.code == KeyCode::Char(letter)
    }

    /// Esc, or Ctrl-C.
    pub fn is_cancel(self) -> bool {
        self.code == KeyCode::Esc || self.is_ctrl('c')
    }

    /// What the same key gives when the layout is not Russian.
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
        if let Some(rest) = text.get(4..).filter(|_| lower.starts_with("alt-")) {
            return Ok(Self { alt: true, ..rest.parse()? });
        }
        let named = || NAMES.iter().find(|(_, name, _)| *name == lower).map(|(code, ..)| *code);
        let function = || {
            lower.strip_prefix('f')?.parse().ok().filter(|n| (1..=24).contains(n)).map(KeyCode::F)
        };
        (text.parse().ok().map(KeyCode::Char).or_else(named).or_else(function).map(Self::plain))
            .ok_or_else(|| {
                error!("“{text}” is not a key")
                    .hint("write it as n, G, ctrl-x, alt-x, f2, space or pagedown")
            })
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
