//! Sends the sixteen basic colours with their own ANSI codes.
//!
//! crossterm sends even these colours as entries of the 256-colour palette. Some consoles do not have
//! that palette, and some terminals do not apply the user's theme to it.

use std::io::{self, Write};

/// A writer that rewrites the colour codes. It buffers a frame until it is flushed, so the frame also
/// reaches the terminal in one piece.
pub struct PlainColourCodes<W> {
    out: W,
    frame: Vec<u8>,
}

impl<W> PlainColourCodes<W> {
    pub fn new(out: W) -> Self {
        Self { out, frame: Vec::new() }
    }
}

impl<W: Write> Write for PlainColourCodes<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.frame.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        // Text from users never contains an escape character, so every match of this sequence is a colour code.
        const FOREGROUND: &str = "\x1b[38;5;";
        let frame = std::mem::take(&mut self.frame);
        let frame = String::from_utf8_lossy(&frame);
        let mut parts = frame.split(FOREGROUND);
        let mut sent = parts.next().unwrap_or_default().to_owned();
        for part in parts {
            let rest = part.trim_start_matches(|c: char| c.is_ascii_digit());
            match part[..part.len() - rest.len()].parse::<u8>() {
                Ok(colour @ ..8) => sent += &format!("\x1b[{}{rest}", 30 + colour),
                Ok(colour @ 8..16) => sent += &format!("\x1b[{}{rest}", 90 + colour - 8),
                _ => sent.extend([FOREGROUND, part]),
            }
        }
        self.out.write_all(sent.as_bytes())?;
        self.out.flush()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn palette_entries_become_the_plain_codes() {
        let mut writer = PlainColourCodes::new(Vec::new());
        write!(writer, "a\x1b[38;5;1;49mb\x1b[38;5;12mc\x1b[38;5;200m38;5;1").unwrap();
        writer.flush().unwrap();
        assert_eq!(writer.out, b"a\x1b[31;49mb\x1b[94mc\x1b[38;5;200m38;5;1");
    }
}
