//! Recognises a paste on Windows, whose console delivers a paste as key presses.
//!
//! If a paste were handled as keys, its first line break would save the form, and the rest would be run as commands.

use crossterm::event::{Event, KeyCode, KeyEvent, KeyEventKind};

use crate::tui::Key;

/// Nobody types this many characters at one instant.
const FEWEST_AT_ONCE: usize = 3;

/// Nobody types this many characters while the desk is busy, except by holding a key down.
const FEWEST_WHILE_BUSY: usize = 40;

#[derive(Debug, Clone, Copy)]
pub enum Arrival {
    /// The desk was waiting for a key, and the events arrived with no pause between them.
    AtOnce,
    /// The events were already queued when the desk came to read them.
    WhileBusy,
}

/// Replaces the key events with one paste event if they look like a paste. Otherwise returns the events unchanged.
pub fn recognise(events: Vec<Event>, arrival: Arrival) -> Vec<Event> {
    let fewest = match arrival {
        Arrival::AtOnce => FEWEST_AT_ONCE,
        Arrival::WhileBusy => FEWEST_WHILE_BUSY,
    };
    let (keys, others): (Vec<_>, Vec<_>) = events.iter().partition(|event| event.is_key());
    let Some(text) = text_of(keys.into_iter().filter_map(Event::as_key_event)) else {
        return events;
    };
    let is_one_key_held = text.chars().all(|c| text.starts_with(c));
    if text.chars().count() < fewest || is_one_key_held {
        return events;
    }
    [Event::Paste(text)].into_iter().chain(others.into_iter().cloned()).collect()
}

/// Returns the text that the keys type, or None if any key is not text, such as an arrow.
fn text_of(keys: impl Iterator<Item = KeyEvent>) -> Option<String> {
    let mut text = String::new();
    let mut last_pressed = None;
    for event in keys {
        if event.kind == KeyEventKind::Release {
            // The console sends a character that is not on the keyboard as an Alt code, and reports
            // only the key release.
            let character = event.code.as_char().filter(|c| !c.is_ascii());
            if last_pressed.take() != Some(event.code) && !text.is_empty() {
                text.extend(character);
            }
            continue;
        }
        last_pressed = Some(event.code);
        text.push(match event.code {
            KeyCode::Enter => '\r',
            KeyCode::Tab => '\t',
            _ => Key::pressed(event)?.text()?,
        });
    }
    Some(text)
}

#[cfg(test)]
mod tests {
    use crossterm::event::KeyModifiers;

    use super::*;

    fn release(code: KeyCode) -> Event {
        Event::Key(KeyEvent::new_with_kind(code, KeyModifiers::NONE, KeyEventKind::Release))
    }

    /// A press and a release for each character.
    fn typed(text: &str) -> Vec<Event> {
        let code = |c| match c {
            '\r' => KeyCode::Enter,
            '\t' => KeyCode::Tab,
            c => KeyCode::Char(c),
        };
        text.chars().map(code).flat_map(|code| [Event::Key(code.into()), release(code)]).collect()
    }

    #[test]
    fn lines_that_come_at_once_are_one_paste() {
        let text = "Течь\tseal\rdrain\r";
        assert_eq!(recognise(typed(text), Arrival::AtOnce), [Event::Paste(text.into())]);
        let long = text.repeat(3);
        assert_eq!(recognise(typed(&long), Arrival::WhileBusy), [Event::Paste(long)]);
    }

    #[test]
    fn a_character_that_the_keyboard_lacks_is_kept() {
        let events = [typed("80 "), vec![release(KeyCode::Char('°'))], typed("C")].concat();
        assert_eq!(recognise(events, Arrival::AtOnce), [Event::Paste("80 °C".into())]);
    }

    #[test]
    fn typing_stays_keys() {
        let with_an_arrow = [typed("abc"), vec![Event::Key(KeyCode::Down.into())]].concat();
        for (events, arrival) in [
            (typed("n\r"), Arrival::AtOnce),
            (typed("nPump leaks\r"), Arrival::WhileBusy),
            (typed(&"j".repeat(100)), Arrival::WhileBusy),
            (with_an_arrow, Arrival::AtOnce),
        ] {
            assert_eq!(recognise(events.clone(), arrival), events);
        }
    }
}
