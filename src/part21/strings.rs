//! Decodes the escapes in a Part 21 string.

use encoding_rs::{
    Encoding, ISO_8859_2, ISO_8859_3, ISO_8859_4, ISO_8859_5, ISO_8859_6, ISO_8859_7, ISO_8859_8,
    WINDOWS_1252, WINDOWS_1254,
};

/// The code pages that `\PA\` to `\PI\` select. The two Windows pages match ISO 8859-1 and 8859-9
/// for every byte that `\S\` can encode.
const PAGES: [&Encoding; 9] = [
    WINDOWS_1252,
    ISO_8859_2,
    ISO_8859_3,
    ISO_8859_4,
    ISO_8859_5,
    ISO_8859_6,
    ISO_8859_7,
    ISO_8859_8,
    WINDOWS_1254,
];

pub struct DecodedString {
    pub text: String,
    /// A backslash that begins no escape is kept unchanged, because some programs write `C:\plant` in a string.
    pub has_stray_backslash: bool,
}

/// Decodes the text between the quotes of a string.
pub fn decode(written: &str) -> DecodedString {
    let mut text = String::with_capacity(written.len());
    let mut has_stray_backslash = false;
    let mut page = PAGES[0];
    let mut rest = written;
    while let Some(at) = memchr::memchr2(b'\\', b'\'', rest.as_bytes()) {
        text += &rest[..at];
        rest = &rest[at..];
        if let Some(length) = escape(rest, &mut text, &mut page) {
            rest = &rest[length..];
        } else {
            has_stray_backslash = true;
            text += &rest[..1];
            rest = &rest[1..];
        }
    }
    text += rest;
    DecodedString { text, has_stray_backslash }
}

/// Decodes the escape at the start of `rest` and appends the result to `text`. Returns the escape's length.
fn escape(rest: &str, text: &mut String, page: &mut &'static Encoding) -> Option<usize> {
    match *rest.as_bytes() {
        [b'\'', b'\'', ..] | [b'\\', b'\\', ..] => {
            *text += &rest[..1];
            Some(2)
        }
        [b'\\', b'N' | b'F', b'\\', ..] => Some(3),
        [b'\\', b'S', b'\\', low @ b' '..=b'~', ref after @ ..] => {
            *text += &page.decode_without_bom_handling_and_without_replacement(&[low + 128])?;
            // Some writers double the quote even here.
            let quotes_after = after.iter().take_while(|&&byte| byte == b'\'').count();
            let is_doubled_quote = low == b'\'' && quotes_after % 2 == 1;
            Some(if is_doubled_quote { 5 } else { 4 })
        }
        [b'\\', b'P', letter @ b'A'..=b'I', b'\\', ..] => {
            *page = PAGES[usize::from(letter - b'A')];
            Some(4)
        }
        [b'\\', b'X', b'\\', ..] => {
            text.push(char::from_u32(hex(rest.as_bytes().get(3..5)?)?)?);
            Some(5)
        }
        [b'\\', b'X', width @ (b'2' | b'4'), b'\\', ref digits @ ..] => {
            let count = digits.iter().take_while(|byte| byte.is_ascii_hexdigit()).count();
            let width = usize::from(width - b'0') * 2;
            if !digits[count..].starts_with(br"\X0\") || count % width != 0 {
                return None;
            }
            let units = digits[..count].chunks(width).filter_map(hex);
            // `\X2\` is meant only for the Basic Multilingual Plane, but some programs write surrogate pairs in it.
            let run: Option<String> = match width {
                4 => char::decode_utf16(units.map(|unit| unit as u16)).map(Result::ok).collect(),
                _ => units.map(char::from_u32).collect(),
            };
            *text += &run?;
            Some(count + 8)
        }
        _ => None,
    }
}

fn hex(digits: &[u8]) -> Option<u32> {
    digits.iter().try_fold(0, |value, &digit| Some(value << 4 | char::from(digit).to_digit(16)?))
}
