//! Turns the bytes of a file into text: the one place that knows about encodings.

use crate::language::phrase;
use encoding_rs::{Encoding, UTF_8};

use crate::error::{Result, error};
use crate::language::Language;

pub struct Decoded {
    pub text: String,
    pub encoding: &'static Encoding,
    /// The bytes began with a byte-order mark.
    pub had_byte_order_mark: bool,
    /// The encoding was guessed from the content, and could be wrong.
    pub is_guess: bool,
}

/// An encoding by any of its usual names: `utf-8`, `windows-1251`, `cp1252`, `latin1`, `utf-16`…
pub fn encoding(name: &str) -> Result<&'static Encoding> {
    let name = name.to_lowercase().replace("-sig", "");
    let spellings = [
        name.clone(),
        name.replace(['-', '_'], ""),
        name.replace('_', "-"),
        name.replace("utf16", "utf-16"),
        format!("windows-{name}"),
    ];
    let found =
        spellings.iter().find_map(|name| Encoding::for_label_no_replacement(name.as_bytes()));
    found.ok_or_else(|| {
        error!("“{name}” is not an encoding", name)
            .hint(phrase!("try utf-8, utf-16, windows-1251 or windows-1252"))
    })
}

/// Decodes with the encoding of the byte-order mark, or else `chosen`, or else UTF-8 or the detector's guess. Bytes
/// that are invalid in that encoding cause an error, and are never replaced silently.
pub fn decode(mut bytes: Vec<u8>, chosen: Option<&'static Encoding>) -> Result<Decoded> {
    let mark = Encoding::for_bom(&bytes);
    bytes.drain(..mark.map_or(0, |(_, length)| length));
    let (known, had_byte_order_mark) =
        (mark.map(|(encoding, _)| encoding).or(chosen), mark.is_some());
    if known.is_none_or(|known| known == UTF_8) {
        // `from_utf8` reuses the buffer, so a large file is not copied.
        match String::from_utf8(bytes) {
            Ok(text) => {
                return Ok(Decoded { text, encoding: UTF_8, had_byte_order_mark, is_guess: false });
            }
            Err(failure) => bytes = failure.into_bytes(),
        }
    }
    let encoding = known.unwrap_or_else(|| guess(&bytes));
    let (text, is_damaged) = encoding.decode_without_bom_handling(&bytes);
    if is_damaged && let Some(at) = text.find(char::REPLACEMENT_CHARACTER) {
        let line = 1 + text[..at].matches('\n').count();
        return Err(error!(
            "line {line}: the text is not valid {encoding}",
            line,
            encoding = encoding.name()
        )
        .hint_for_commands(phrase!("name its encoding with --encoding, or save it as UTF-8")));
    }
    Ok(Decoded {
        text: text.into_owned(),
        encoding,
        had_byte_order_mark,
        is_guess: known.is_none(),
    })
}

/// Guesses the encoding, with the user's language as a hint.
fn guess(bytes: &[u8]) -> &'static Encoding {
    const MOST_READ: usize = 1 << 20;
    let mut detector = chardetng::EncodingDetector::new(chardetng::Iso2022JpDetection::Deny);
    let end = bytes.len().min(Encoding::ascii_valid_up_to(bytes) + MOST_READ);
    detector.feed(&bytes[..end], end == bytes.len());
    let region = Language::current().code().get(..2).filter(|&code| code != "en");
    detector.guess(region.map(str::as_bytes), chardetng::Utf8Detection::Deny)
}

#[cfg(test)]
mod tests {
    use encoding_rs::{WINDOWS_1251, WINDOWS_1252};

    use super::*;

    #[test]
    fn a_sentence_tells_its_code_page() {
        for (text, encoding) in [
            ("1;Течь сальника насоса", WINDOWS_1251),
            ("Ölkühler prüfen", WINDOWS_1252),
            ("Inspeção, 5 °C", WINDOWS_1252),
        ] {
            assert_eq!(decode(encoding.encode(text).0.into(), None).unwrap().text, text);
        }
    }

    #[test]
    fn a_mark_tells_utf16() {
        for bytes in [u16::to_le_bytes, u16::to_be_bytes] {
            let bytes = "\u{feff}id\tШум".encode_utf16().flat_map(bytes).collect();
            assert_eq!(decode(bytes, None).unwrap().text, "id\tШум");
        }
    }

    #[test]
    fn damaged_utf8_is_refused_with_its_line() {
        let bytes = ["\u{feff}Шум\n".as_bytes(), b"\xff"].concat();
        assert_eq!(
            decode(bytes, None).err().unwrap().cause.english(),
            "line 2: the text is not valid UTF-8"
        );
    }
}
