//! A file that has been checked and indexed. The parameters of an instance are parsed when asked for,
//! so a document takes little more memory than its text.

use std::collections::HashMap;

use encoding_rs::{Encoding, UTF_8};

use super::scan::Scanner;
use super::{Parameter, sections};
use crate::error::{Error, Result, error};
use crate::model::text::{count, grouped};
use crate::support::decode::{Decoded, decode};

#[derive(Default)]
pub struct Document {
    /// Without its line ends, which may fall anywhere and mean nothing.
    pub(super) text: String,
    /// Where each line after the first begins in `text`.
    line_starts: Vec<u32>,
    pub(super) instances: Vec<Indexed>,
    pub(super) numbers: Numbers,
    /// In small letters. A complex instance has those of its parts, with spaces between.
    pub entities: Vec<String>,
    /// In capitals, without the object identifier that may follow.
    pub schemas: Vec<String>,
    /// The program that wrote it.
    pub system: String,
}

pub(super) struct Indexed {
    /// Where its `#` is.
    pub start: u32,
    /// Where the list after its name begins; 0 if it is complex.
    pub parameters: u32,
    /// The index in `entities`, or [`ELSEWHERE`].
    pub entity: u32,
}

/// An instance of the REFERENCE section, or one that could not be read.
pub(super) const ELSEWHERE: u32 = u32::MAX;

/// From an instance's number to its index.
#[derive(Default)]
pub(super) struct Numbers {
    /// For numbers small enough; 0 is none, so each is one more than the index.
    low: Vec<u32>,
    high: HashMap<u64, u32>,
}

/// An entity's name as written, with its parameters.
pub type Part<'a> = (&'a str, Vec<Parameter<'a>>);

#[derive(Debug, Clone, Default)]
pub struct Diagnostics {
    errors: Vec<(usize, String)>,
    /// The first of each kind, and how many there were.
    warnings: Vec<(usize, String, usize)>,
}

/// Reading stops at this many errors.
const MOST_ERRORS: usize = 50;

impl Document {
    /// Returns as much as could be read, with what is wrong with it. Only undecodable bytes are an `Err`.
    pub fn read(
        bytes: Vec<u8>,
        encoding: Option<&'static Encoding>,
    ) -> Result<(Self, Diagnostics)> {
        let mut diagnostics = Diagnostics::default();
        let mut document = Self::default();
        let is_wide = bytes.iter().take(64).any(|&byte| byte == 0);
        let may_be_split = encoding.is_none() && !is_wide && !bytes.is_ascii();
        let bytes = may_be_split.then(|| mend_split_characters(&bytes)).flatten().unwrap_or(bytes);
        let Decoded { text, encoding: found, had_mark, .. } = decode(bytes, encoding)?;
        document.take(text)?;
        if had_mark {
            diagnostics.warn(0, "the file begins with a byte-order mark".into());
        }
        // Most writers put one instance on a line.
        document.instances.reserve(document.line_starts.len().min(document.text.len() / 16));
        let edition = sections::read(&mut document, &mut diagnostics);
        let raw = (!document.text.is_ascii())
            .then(|| document.text.bytes().position(|byte| !byte.is_ascii()))
            .flatten();
        match raw {
            _ if found == UTF_8 && (raw.is_none() || edition >= 3) => {}
            _ if found == UTF_8 => diagnostics
                .warn(raw.unwrap_or(0), "text is not escaped, and was read as UTF-8".into()),
            _ => diagnostics.warn(
                raw.unwrap_or(0),
                format!(
                    "text is not escaped, and was read as {}; if that is wrong, give --encoding",
                    found.name()
                ),
            ),
        }
        Ok((document, diagnostics))
    }

    fn take(&mut self, text: String) -> Result<()> {
        if u32::try_from(text.len()).is_err() {
            return Err(error!("the file is too large"));
        }
        let mut bytes = text.into_bytes();
        let (mut read, mut written) = (0, 0);
        while let Some(length) = memchr::memchr2(b'\n', b'\r', &bytes[read..]) {
            let end = if bytes[read + length..].starts_with(b"\r\n") { 2 } else { 1 };
            bytes.copy_within(read..read + length, written);
            (read, written) = (read + length + end, written + length);
            self.line_starts.push(written as u32);
        }
        bytes.drain(written..read);
        self.text = String::from_utf8(bytes).map_err(|cause| error!("{cause}"))?;
        Ok(())
    }

    pub fn len(&self) -> usize {
        self.instances.len()
    }

    /// The index of the instance with this number.
    pub fn find(&self, number: u64) -> Option<usize> {
        self.numbers.get(number)
    }

    pub fn number(&self, instance: usize) -> u64 {
        self.scanner(self.start(instance) + 1).number().unwrap_or_default()
    }

    /// Where an instance begins, for a diagnostic.
    pub fn start(&self, instance: usize) -> usize {
        self.instances[instance].start as usize
    }

    /// The index in `entities`; None for an instance that lies in another file.
    pub fn entity(&self, instance: usize) -> Option<usize> {
        Some(self.instances[instance].entity)
            .filter(|&entity| entity != ELSEWHERE)
            .map(|entity| entity as usize)
    }

    /// The entity's name as a file has it.
    pub fn name(&self, instance: usize) -> String {
        self.entity(instance).map_or("an instance of another file".into(), |entity| {
            self.entities[entity].to_uppercase()
        })
    }

    fn scanner(&self, at: usize) -> Scanner<'_> {
        Scanner { text: &self.text, at, seen: None }
    }

    /// Whether the file has these very characters anywhere.
    pub fn contains(&self, text: &str) -> bool {
        memchr::memmem::find(self.text.as_bytes(), text.as_bytes()).is_some()
    }

    /// The parameters of an instance, unless it is complex.
    pub fn parameters(&self, instance: usize) -> Option<Vec<Parameter<'_>>> {
        let start = self.entity(instance).map(|_| self.instances[instance].parameters as usize);
        self.scanner(start.filter(|&start| start > 0)?).list(0).ok()
    }

    pub fn parts(&self, instance: usize) -> Vec<Part<'_>> {
        let mut scanner = self.scanner(self.start(instance) + 1);
        let opened = scanner.number().and_then(|_| scanner.expect(b'='));
        if opened.is_err() || self.entity(instance).is_none() {
            return Vec::new();
        }
        scanner.eat(b'(');
        std::iter::from_fn(|| Some((scanner.keyword().ok()?, scanner.list(0).ok()?))).collect()
    }

    pub fn line(&self, at: usize) -> usize {
        1 + self
            .line_starts
            .partition_point(|&start| start as usize <= at.min(self.text.len().saturating_sub(1)))
    }

    fn place(&self, at: usize) -> String {
        let line = self.line(at);
        let start = line.checked_sub(2).map_or(0, |before| self.line_starts[before] as usize);
        format!(
            "line {line}, column {}",
            1 + self.text.get(start..at).map_or(0, |before| before.chars().count())
        )
    }
}

/// Moves each line end that falls inside a UTF-8 character to after it, if that is all that is wrong.
fn mend_split_characters(bytes: &[u8]) -> Option<Vec<u8>> {
    std::str::from_utf8(bytes).err()?;
    let (mut mended, mut ends) = (Vec::with_capacity(bytes.len()), Vec::new());
    for &byte in bytes {
        match byte {
            b'\r' | b'\n' => ends.push(byte),
            0x80..=0xbf => mended.push(byte),
            _ => mended.extend(ends.drain(..).chain([byte])),
        }
    }
    std::str::from_utf8(&mended).is_ok().then_some(mended)
}

impl Numbers {
    fn get(&self, number: u64) -> Option<usize> {
        match usize::try_from(number).ok().and_then(|number| self.low.get(number)) {
            Some(&entry @ 1..) => Some(entry as usize - 1),
            _ => self.high.get(&number).map(|&index| index as usize),
        }
    }

    /// Returns the instance that has the number already, if one has. A table of up to `room` entries
    /// serves the usual small numbers.
    pub(super) fn insert(&mut self, number: u64, index: usize, room: usize) -> Option<usize> {
        let known = self.get(number);
        match usize::try_from(number) {
            _ if known.is_some() => {}
            Ok(number) if number < room => {
                self.low.resize(self.low.len().max(number + 1), 0);
                self.low[number] = index as u32 + 1;
            }
            _ => drop(self.high.insert(number, index as u32)),
        }
        known
    }
}

impl Diagnostics {
    pub fn fail(&mut self, at: usize, cause: String) {
        if !self.is_full() {
            self.errors.push((at, cause));
        }
    }

    pub fn warn(&mut self, at: usize, warning: String) {
        const MOST_KINDS: usize = 100;
        match self.warnings.iter().position(|(_, known, _)| *known == warning) {
            Some(known) => self.warnings[known].2 += 1,
            None if self.warnings.len() < MOST_KINDS => self.warnings.push((at, warning, 1)),
            None => {}
        }
    }

    pub fn is_full(&self) -> bool {
        self.errors.len() >= MOST_ERRORS
    }

    pub fn has_errors(&self) -> bool {
        !self.errors.is_empty()
    }

    /// The warnings in words, or else the errors as one.
    pub fn conclude(mut self, document: &Document) -> Result<Vec<String>, Error> {
        self.errors.sort();
        self.warnings.sort();
        if self.has_errors() {
            let lines =
                self.errors.iter().map(|(at, cause)| format!("{}: {cause}", document.place(*at)));
            let more = if self.is_full() { ", and reading stopped there" } else { "" };
            return Err(
                error!("{}{more}", count(self.errors.len(), "error")).details(lines.collect())
            );
        }
        let line = |(at, warning, times): &(usize, String, usize)| {
            let more = if *times > 1 {
                format!(" (and {} more like it)", grouped(times - 1))
            } else {
                String::new()
            };
            format!("{}: {warning}{more}", document.place(*at))
        };
        Ok(self.warnings.iter().map(line).collect())
    }
}
