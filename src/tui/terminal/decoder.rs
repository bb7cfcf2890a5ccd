//! Splits the bytes from a Unix terminal into single keys, clicks and pastes, which the `terminput` crate then parses.

use crossterm::event::{Event, KeyCode};

const ESC: u8 = 0x1b;
const PASTE_START: &[u8] = b"\x1b[200~";
const PASTE_END: &[u8] = b"\x1b[201~";

#[derive(Default)]
pub struct Decoder {
    unread: Vec<u8>,
}

impl Decoder {
    pub fn add(&mut self, bytes: &[u8]) {
        self.unread.extend_from_slice(bytes);
    }

    /// Returns every event whose bytes have all arrived. Sequences that are not understood are skipped.
    pub fn take_events(&mut self) -> Vec<Event> {
        let (mut events, mut rest) = (Vec::new(), &self.unread[..]);
        while let Some(length) = length_of_first(rest) {
            events.extend(read(&rest[..length]));
            rest = &rest[length..];
        }
        self.unread = rest.to_vec();
        events
    }

    /// Drops an incomplete key sequence, so that it does not swallow the next key. An incomplete paste
    /// is kept, because the rest of it would otherwise be run as commands.
    pub fn forget_unfinished_key(&mut self) {
        if !self.unread.starts_with(PASTE_START) {
            self.unread.clear();
        }
    }
}

/// Returns the length of the first event in bytes, or None if the event is incomplete.
fn length_of_first(bytes: &[u8]) -> Option<usize> {
    let length = match bytes {
        [] => return None,
        _ if bytes.starts_with(PASTE_START) => {
            memchr::memmem::find(bytes, PASTE_END)? + PASTE_END.len()
        }
        // A click in the oldest encoding, and a function key on the Linux console.
        [ESC, b'[', b'M', ..] => 6,
        [ESC, b'[', b'[', ..] => 4,
        [ESC, b'[' | b'O', rest @ ..] => {
            // The sequence has digits and punctuation, and ends with one letter or symbol. rxvt ends
            // some keys with `$`.
            let end =
                rest.iter().position(|byte| *byte == b'$' || !(b' '..=b'?').contains(byte))?;
            2 + end + usize::from(rest[end].is_ascii_graphic())
        }
        // Alt is sent as Esc before the key, which may be Backspace, Tab or Enter.
        [ESC, b' '..=0x7f | 0x08 | b'\t' | b'\r', ..] => 2,
        [ESC, 0x80..=0xff, ..] => 1 + length_of_first(&bytes[1..])?,
        // A single ASCII byte. This includes the Esc key: ESC followed by any other control character, or by nothing.
        [..0x80, ..] => 1,
        [first, rest @ ..] => {
            let expected = (first.leading_ones() as usize).clamp(1, 4);
            let is_continuation = |byte: &u8| byte.leading_ones() == 1;
            let broken_at = rest.iter().take(expected - 1).position(|byte| !is_continuation(byte));
            broken_at.map_or(expected, |at| at + 1)
        }
    };
    (length <= bytes.len()).then_some(length)
}

fn read(bytes: &[u8]) -> Option<Event> {
    if let Some(pasted) =
        bytes.strip_prefix(PASTE_START).and_then(|rest| rest.strip_suffix(PASTE_END))
    {
        return Some(Event::Paste(String::from_utf8_lossy(pasted).into_owned()));
    }
    if bytes == b"\x1b[Z" {
        // `terminput` would report this sequence as Tab with Shift.
        return Some(Event::Key(KeyCode::BackTab.into()));
    }
    // Alt with ^H is Alt-Backspace, as it is with the other code for Backspace.
    let bytes = if bytes == b"\x1b\x08" { b"\x1b\x7f" } else { bytes };
    // `terminput` does unchecked arithmetic on the position of a click, and may panic.
    let event =
        crate::support::panics::catch(|| terminput::Event::parse_from(bytes)).ok()?.ok()??;
    terminput_crossterm::to_crossterm(event).ok()
}

#[cfg(test)]
mod tests {
    use itertools::Itertools;

    use super::*;
    use crate::tui::Key;

    /// The events in bytes that arrive in these pieces.
    fn decoded(pieces: &[&[u8]]) -> String {
        let (mut decoder, mut events) = (Decoder::default(), Vec::new());
        for piece in pieces {
            decoder.add(piece);
            events.extend(decoder.take_events());
        }
        let name = |event| match event {
            Event::Key(key) => Key::pressed(key).unwrap().to_string(),
            Event::Mouse(mouse) => format!("{:?}@{},{}", mouse.kind, mouse.column, mouse.row),
            other => format!("{other:?}"),
        };
        events.into_iter().map(name).join(" ")
    }

    #[test]
    fn keys_that_arrive_together_are_told_apart() {
        for (bytes, keys) in [
            (&b"\x1b\x13"[..], "Esc Ctrl-S"),
            (b"\x1b\x1b\x1b[B\x1b", "Esc Esc ↓ Esc"),
            (b"\x1b[Ea\x1b[?1;2cb\x1b[3$c\x1b[\x13", "a b c Ctrl-S"),
            (
                b"\x1bx\x1b\x7f\x1b\x08\x08\x7f",
                "Alt-x Alt-Backspace Alt-Backspace Backspace Backspace",
            ),
            (b"\x1b[Z\x1bOP\x1b[[B\x1b[1;5C\x1b[6~G", "Shift-Tab F1 F2 Ctrl-→ PageDown G"),
            (b"\x1b[<0;3;2M\x1b[<65;1;1M\x1b[<0;0;0Ma", "Down(Left)@2,1 ScrollDown@0,0 a"),
            (b"\xd0a\xff\xd0\xb9", "a й"),
        ] {
            assert_eq!(decoded(&[bytes]), keys);
        }
    }

    #[test]
    fn what_arrives_in_pieces_is_put_together() {
        assert_eq!(decoded(&[b"\x1b[1;", b"5D\xe6\xb0", b"\xb4"]), "Ctrl-← 水");
        assert_eq!(
            decoded(&[b"\x1b[200~a\x1b", b"[Ab\x1b[20", b"1~q"]),
            r#"Paste("a\u{1b}[Ab") q"#
        );
    }
}
