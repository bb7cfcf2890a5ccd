//! The escapes of a string.

use std::borrow::Cow;

use encoding_rs::{
    Encoding, ISO_8859_2, ISO_8859_3, ISO_8859_4, ISO_8859_5, ISO_8859_6, ISO_8859_7, ISO_8859_8,
    WINDOWS_1252, WINDOWS_1254,
};

/// `\PA\` to `\PI\`. The Windows pages agree with ISO 8859-1 and -9 wherever `\S\` can reach.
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

/// The text that stands between the quotes of a string, and whether it had a backslash that begins
/// no escape. Such a one is kept as it is: writers do put `C:\plant` in a string.
pub fn decode(written: &str) -> (Cow<'_, str>, bool) {
    if memchr::memchr2(b'\\', b'\'', written.as_bytes()).is_none() {
        return (Cow::Borrowed(written), false);
    }
    let (mut text, mut rest, mut page, mut has_stray) =
        (String::with_capacity(written.len()), written, PAGES[0], false);
    while let Some(at) = memchr::memchr2(b'\\', b'\'', rest.as_bytes()) {
        text += &rest[..at];
        rest = &rest[at..];
        let length = escape(rest, &mut text, &mut page).unwrap_or_else(|| {
            has_stray = true;
            text += &rest[..1];
            1
        });
        rest = &rest[length..];
    }
    (Cow::Owned(text + rest), has_stray)
}

/// Adds what the escape at the start of `rest` stands for, and returns its length.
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
            Some(
                if low == b'\'' && after.iter().take_while(|&&byte| byte == b'\'').count() % 2 == 1
                {
                    5
                } else {
                    4
                },
            )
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
            let (count, width) = (
                digits.iter().take_while(|byte| byte.is_ascii_hexdigit()).count(),
                usize::from(width - b'0') * 2,
            );
            if !digits[count..].starts_with(br"\X0\") || count % width != 0 {
                return None;
            }
            let units = digits[..count].chunks(width).filter_map(hex);
            // `\X2\` is for one plane only, but writers put surrogate pairs in it.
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
