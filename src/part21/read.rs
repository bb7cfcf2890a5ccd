//! Turns the bytes of a file into a [`Document`]: decodes them, removes the line ends, and then
//! checks and indexes the sections.

use encoding_rs::{Encoding, UTF_8};

use super::diagnostics::Diagnostics;
use super::document::Document;
use super::sections;
use crate::error::{Error, Result, error};
use crate::language::tr;
use crate::support::decode::{Decoded, decode};

impl Document {
    /// Returns as much of the document as could be read, with its errors and warnings. Returns `Err` only if the bytes
    /// cannot be decoded or the file is too large.
    pub fn read(
        mut bytes: Vec<u8>,
        chosen_encoding: Option<&'static Encoding>,
    ) -> Result<(Self, Diagnostics)> {
        let is_utf16 = bytes.iter().take(64).any(|&byte| byte == 0);
        if chosen_encoding.is_none()
            && !is_utf16
            && !bytes.is_ascii()
            && let Some(rejoined) = rejoin_split_characters(&bytes)
        {
            bytes = rejoined;
        }
        let Decoded { text, encoding, had_byte_order_mark, .. } = decode(bytes, chosen_encoding)?;
        let mut document = without_line_ends(text)?;
        let mut diagnostics = Diagnostics::default();
        if had_byte_order_mark {
            diagnostics.warn(0, tr!("the file begins with a byte-order mark").into());
        }
        // Most writers put one instance on a line.
        document.instances.reserve(document.line_starts.len().min(document.text.len() / 16));
        let edition = sections::read(&mut document, &mut diagnostics);

        let first_unescaped = first_non_ascii(&document.text);
        if encoding != UTF_8 {
            let warning = tr!(
                "text is not escaped, and was read as {encoding}; if that is wrong, give --encoding",
                encoding = encoding.name()
            );
            diagnostics.warn(first_unescaped.unwrap_or(0), warning);
        } else if let Some(at) = first_unescaped
            && edition < 3
        {
            diagnostics.warn(at, tr!("text is not escaped, and was read as UTF-8").into());
        }
        Ok((document, diagnostics))
    }
}

fn first_non_ascii(text: &str) -> Option<usize> {
    // `is_ascii` is much faster than the search, and nearly every file passes it.
    if text.is_ascii() {
        return None;
    }
    text.bytes().position(|byte| !byte.is_ascii())
}

/// Makes a document that has its text and the starts of its lines, but no instances yet.
fn without_line_ends(text: String) -> Result<Document> {
    if u32::try_from(text.len()).is_err() {
        return Err(error!("the file is too large"));
    }
    let mut bytes = text.into_bytes();
    let mut line_starts = Vec::new();
    let (mut read, mut written) = (0, 0);
    while let Some(length) = memchr::memchr2(b'\n', b'\r', &bytes[read..]) {
        let line_end = if bytes[read + length..].starts_with(b"\r\n") { 2 } else { 1 };
        bytes.copy_within(read..read + length, written);
        read += length + line_end;
        written += length;
        line_starts.push(written as u32);
    }
    bytes.drain(written..read);
    let text = String::from_utf8(bytes).map_err(|cause| Error::from_text(cause.to_string()))?;
    Ok(Document { text, line_starts, ..Document::default() })
}

/// Moves each line end that falls inside a UTF-8 character to after that character. Returns None if
/// the bytes are valid UTF-8 already, or would not be valid afterwards.
fn rejoin_split_characters(bytes: &[u8]) -> Option<Vec<u8>> {
    if std::str::from_utf8(bytes).is_ok() {
        return None;
    }
    let mut rejoined = Vec::with_capacity(bytes.len());
    let mut line_ends = Vec::new();
    for &byte in bytes {
        match byte {
            b'\r' | b'\n' => line_ends.push(byte),
            0x80..=0xbf => rejoined.push(byte),
            _ => {
                rejoined.append(&mut line_ends);
                rejoined.push(byte);
            }
        }
    }
    std::str::from_utf8(&rejoined).is_ok().then_some(rejoined)
}
