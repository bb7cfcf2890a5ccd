//! Turns the bytes of a file into text: the one place that knows about encodings.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use crate::error::{Result, error};
use crate::language::tr;

pub struct Decoded {
    pub text: String,
    pub encoding: &'static Encoding,
    /// The bytes began with a byte-order mark.
    pub had_mark: bool,
    /// The encoding was told from the look of the text, and could be wrong.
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
            .hint(tr!("try utf-8, utf-16, windows-1251 or windows-1252"))
    })
}

/// The encoding is that of the byte-order mark, or else `chosen`, or else a guess from the bytes.
/// Bytes that are not valid in it are an error, and are never replaced silently.
pub fn decode(mut bytes: Vec<u8>, chosen: Option<&'static Encoding>) -> Result<Decoded> {
    if bytes.starts_with(b"\xff\xfe\0\0") || bytes.starts_with(b"\0\0\xfe\xff") {
        return Err(
            error!("the text is UTF-32, which is not read").hint(tr!("save the file as UTF-8"))
        );
    }
    let mark = Encoding::for_bom(&bytes);
    bytes.drain(..mark.map_or(0, |(_, length)| length));
    let known = mark.map(|(encoding, _)| encoding).or(chosen).or_else(|| utf16(&bytes));
    let had_mark = mark.is_some();
    if known.is_none_or(|known| known == UTF_8) {
        match String::from_utf8(bytes) {
            Ok(text) => return Ok(Decoded { text, encoding: UTF_8, had_mark, is_guess: false }),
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
        .hint_for_commands(tr!("name its encoding with --encoding, or save it as UTF-8")));
    }
    Ok(Decoded { text: text.into_owned(), encoding, had_mark, is_guess: known.is_none() })
}

/// Recognises UTF-16 that has no byte-order mark. Its separators and line ends put zeros at the odd
/// offsets or at the even ones, but not at both.
fn utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let sample = &bytes[..bytes.len().min(4096)];
    let zeros = |first| sample.iter().skip(first).step_by(2).filter(|&&byte| byte == 0).count();
    let (even, odd) = (zeros(0), zeros(1));
    if odd > even * 8 && odd * 32 > sample.len() {
        Some(UTF_16LE)
    } else if even > odd * 8 && even * 32 > sample.len() {
        Some(UTF_16BE)
    } else {
        None
    }
}

/// With fewer bytes than this outside ASCII, the detector needs a hint.
const ENOUGH_TO_TELL: usize = 48;

fn guess(bytes: &[u8]) -> &'static Encoding {
    let is_short = bytes.iter().filter(|byte| !byte.is_ascii()).nth(ENOUGH_TO_TELL).is_none();
    guess_with(bytes, is_short)
}

/// The first release gave the hint for a text of any length. Returns what it then guessed, if that was wrong.
pub fn first_misguess(bytes: &[u8]) -> Option<&'static Encoding> {
    if Encoding::for_bom(bytes).is_some() || utf16(bytes).is_some() || str::from_utf8(bytes).is_ok()
    {
        return None;
    }
    Some(guess_with(bytes, true)).filter(|&hinted| hinted != guess(bytes))
}

fn guess_with(bytes: &[u8], is_hinted: bool) -> &'static Encoding {
    // A UTF-8 file with a few bad bytes must not be garbled throughout as some code page.
    let (mut good, mut bad) = (0, 0);
    for chunk in bytes.utf8_chunks() {
        good += chunk.valid().chars().filter(|c| !c.is_ascii()).count();
        bad += usize::from(!chunk.invalid().is_empty());
    }
    if good > bad {
        return UTF_8;
    }
    let mut detector = chardetng::EncodingDetector::new(chardetng::Iso2022JpDetection::Deny);
    let lines = bytes.split(|byte| b"\r\n".contains(byte)).filter(|line| !line.is_ascii());
    for line in lines.take(5000) {
        detector.feed(line, false);
        detector.feed(b"\n", false);
    }
    // A few words are too little for the detector alone. Whole words outside ASCII suggest Cyrillic;
    // single letters, accents.
    let high = bytes.iter().filter(|byte| !byte.is_ascii()).count();
    let in_runs = bytes.windows(3).filter(|run| run.iter().all(|byte| !byte.is_ascii())).count();
    let region: &[u8] = if in_runs * 4 > high { b"ru" } else { b"de" };
    let regional = detector.guess(Some(region), chardetng::Utf8Detection::Deny);
    if is_hinted && regional.is_single_byte() {
        regional
    } else {
        detector.guess(None, chardetng::Utf8Detection::Deny)
    }
}

#[cfg(test)]
mod tests {
    use encoding_rs::{WINDOWS_1251, WINDOWS_1252};

    use super::*;

    #[test]
    fn even_a_word_or_two_tell_the_code_page() {
        for (text, encoding) in [
            ("1;Течь", WINDOWS_1251),
            ("Н-1;ШУМ НАСОСА", WINDOWS_1251),
            ("Ölkühler", WINDOWS_1252),
            ("Inspeção, 5 °C", WINDOWS_1252),
            ("é", WINDOWS_1252),
        ] {
            assert_eq!(decode(encoding.encode(text).0.into(), None).unwrap().text, text);
        }
    }

    #[test]
    fn utf16_is_read_with_or_without_its_mark() {
        for text in ["\u{feff}id\tШум\r\n", "id\tШум\r\n"] {
            for bytes in [u16::to_le_bytes, u16::to_be_bytes] {
                assert_eq!(
                    decode(text.encode_utf16().flat_map(bytes).collect(), None).unwrap().text,
                    "id\tШум\r\n"
                );
            }
        }
    }

    #[test]
    fn damaged_utf8_is_refused_with_its_line() {
        let bytes = ["Шум\n".as_bytes(), b"\xff"].concat();
        assert_eq!(decode(bytes, None).err().unwrap().cause, "line 2: the text is not valid UTF-8");
    }
}
