//! The contents of attached files: their hash, their size as text, and their file type.

use std::fmt;

use sha2::{Digest, Sha256};

use super::entity::{AttributeType, Shape, Value};
use super::text::{join, rounded};
use crate::language::tr;

pub const MEGABYTE: u32 = 1_000_000;

/// The SHA-256 of a file's bytes. It is always 64 hexadecimal digits, and so is safe in a path.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct ContentHash(String);

impl ContentHash {
    pub fn of(bytes: &[u8]) -> Self {
        Self(join(Sha256::digest(bytes).iter().map(|byte| format!("{byte:02x}")), ""))
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl fmt::Display for ContentHash {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.0)
    }
}

impl AttributeType for ContentHash {
    const SHAPE: Shape = Shape::Text;

    fn into_value(self) -> Value {
        Value::Text(self.0)
    }

    fn from_value(value: Value) -> Option<Self> {
        let digits = String::from_value(value)?;
        let is_hash = digits.len() == 64 && digits.bytes().all(|digit| digit.is_ascii_hexdigit());
        is_hash.then_some(Self(digits))
    }
}

/// Writes a size as in "312 bytes", "48.2 kB" or "50 MB".
pub fn size_in_words(bytes: u32) -> String {
    match bytes {
        ..1_000 => tr!("{n} byte" | "{n} bytes", n = bytes as usize),
        1_000..MEGABYTE => tr!("{size} kB", size = rounded(f64::from(bytes) / 1e3)),
        MEGABYTE.. => tr!("{size} MB", size = rounded(f64::from(bytes) / 1e6)),
    }
}

/// The media type of a picture that every browser can show, detected from its first bytes. SVG is excluded, because it
/// can contain a script.
pub fn picture_type(bytes: &[u8]) -> Option<&'static str> {
    if bytes.starts_with(b"\x89PNG\r\n\x1a\n") {
        Some("image/png")
    } else if bytes.starts_with(b"\xff\xd8\xff") {
        Some("image/jpeg")
    } else if bytes.starts_with(b"GIF87a") || bytes.starts_with(b"GIF89a") {
        Some("image/gif")
    } else if bytes.starts_with(b"RIFF") && bytes.get(8..12) == Some(b"WEBP") {
        Some("image/webp")
    } else {
        None
    }
}

/// Checks that a file's bytes match its extension.
type ContentCheck = fn(&[u8]) -> bool;

/// The extensions of files that may be opened in a viewer. Programs, scripts, web pages, CSV and the Microsoft Office
/// formats with macros are left out on purpose.
const VIEWABLE: [(&str, ContentCheck); 14] = [
    ("png", |bytes| picture_type(bytes) == Some("image/png")),
    ("jpg", |bytes| picture_type(bytes) == Some("image/jpeg")),
    ("jpeg", |bytes| picture_type(bytes) == Some("image/jpeg")),
    ("gif", |bytes| picture_type(bytes) == Some("image/gif")),
    ("webp", |bytes| picture_type(bytes) == Some("image/webp")),
    ("tif", is_tiff),
    ("tiff", is_tiff),
    ("pdf", |bytes| bytes.starts_with(b"%PDF-")),
    ("txt", is_plain_text),
    ("docx", |bytes| is_document(bytes, "word/document.xml")),
    ("xlsx", |bytes| is_document(bytes, "xl/workbook.xml")),
    ("pptx", |bytes| is_document(bytes, "ppt/presentation.xml")),
    ("odt", |bytes| is_document(bytes, "content.xml")),
    ("ods", |bytes| is_document(bytes, "content.xml")),
];

fn is_tiff(bytes: &[u8]) -> bool {
    bytes.starts_with(b"II*\0") || bytes.starts_with(b"MM\0*")
}

/// Whether a zip archive contains the document's main part, and no program or macro. The zip signature is not enough,
/// because a Java program is a zip archive too.
fn is_document(bytes: &[u8], main_part: &str) -> bool {
    const PROGRAMS: [&str; 5] =
        ["meta-inf/manifest.mf", ".class", ".dex", "vbaproject.bin", "script-lc.xml"];
    let Ok(archive) = zip::ZipArchive::new(std::io::Cursor::new(bytes)) else { return false };
    let names = Vec::from_iter(archive.file_names().flatten().map(|name| name.to_lowercase()));
    bytes.starts_with(b"PK\x03\x04")
        && names.iter().any(|name| name == main_part)
        && !names.iter().any(|name| PROGRAMS.iter().any(|ending| name.ends_with(ending)))
}

/// Some desktops choose a program from a file's content. So a text file must not begin like a script or a document, and
/// must not contain an HTML tag or the heading of a desktop launcher.
fn is_plain_text(bytes: &[u8]) -> bool {
    let text = bytes.strip_prefix(b"\xef\xbb\xbf").unwrap_or(bytes).trim_ascii_start();
    let other_starts: [&[u8]; 5] = [b"#!", b"%!", b"%PDF", b"{\\rtf", b"MZ"];
    let is_tag = |pair: &[u8]| {
        pair[0] == b'<' && (pair[1].is_ascii_alphabetic() || b"!?/".contains(&pair[1]))
    };
    !text.contains(&0)
        && !other_starts.iter().any(|start| text.starts_with(start))
        && !text.windows(2).any(is_tag)
        && memchr::memmem::find(text, b"Desktop Entry]").is_none()
}

/// The extension with which a file may be opened in a viewer. None unless the name has an extension from [`VIEWABLE`]
/// and the bytes match that extension.
pub fn viewable_ending(name: &str, bytes: &[u8]) -> Option<&'static str> {
    let (_, ending) = name.rsplit_once('.')?;
    let (known, agrees) = VIEWABLE.iter().find(|(known, _)| known.eq_ignore_ascii_case(ending))?;
    agrees(bytes).then_some(known)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_hash_is_sha_256_and_nothing_else_is_read_as_one() {
        let hash = ContentHash::of(b"abc");
        assert_eq!(
            hash.as_str(),
            "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad"
        );
        assert_eq!(ContentHash::from_value(hash.clone().into_value()), Some(hash));
        assert_eq!(ContentHash::from_value(Value::Text("../".repeat(21) + "a")), None);
    }

    #[test]
    fn only_a_listed_ending_whose_bytes_agree_is_viewed() {
        let cases: [(&str, &[u8], Option<&str>); 13] = [
            ("notes.txt", b"See below\n<HTML><script>", None),
            ("notes.txt", b"# Notes\n[Desktop Entry]", None),
            ("limits.txt", b"gap < 2 mm, <5 bar", Some("txt")),
            ("Manual.PDF", b"%PDF-1.7", Some("pdf")),
            ("seal.jpg", b"\xff\xd8\xff\xe0", Some("jpg")),
            ("seal.webp", b"RIFF\0\0\0\0WEBPVP8 ", Some("webp")),
            ("torque.txt", b"40 Nm", Some("txt")),
            ("manual.pdf", b"MZ", None),
            ("manual.pdf.exe", b"%PDF-1.7", None),
            ("notes.txt", b"\n#!/bin/sh", None),
            ("notes.txt", b"<html>", None),
            ("drawing.svg", b"<svg/>", None),
            ("pdf", b"%PDF-1.7", None),
        ];
        for (name, bytes, ending) in cases {
            assert_eq!(viewable_ending(name, bytes), ending, "{name}");
        }
    }

    #[test]
    fn an_archive_is_viewed_only_if_it_is_a_document_with_no_program_in_it() {
        let ending = |parts: &[&str]| {
            let mut archive = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
            for part in parts {
                archive.start_file(*part, zip::write::SimpleFileOptions::default()).unwrap();
            }
            viewable_ending("report.docx", &archive.finish().unwrap().into_inner())
        };
        assert_eq!(ending(&["[Content_Types].xml", "word/document.xml"]), Some("docx"));
        assert_eq!(ending(&["META-INF/MANIFEST.MF", "Main.class"]), None);
        assert_eq!(ending(&["META-INF/MANIFEST.MF", "word/document.xml"]), None);
        assert_eq!(ending(&["word/document.xml", "word/vbaProject.bin"]), None);
    }
}
