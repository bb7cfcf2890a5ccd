//! Goes through a whole file once: checks its syntax, and indexes its instances.

use std::collections::HashMap;

use super::Parameter;
use super::diagnostics::Diagnostics;
use super::document::{Document, IndexEntry, NO_ENTITY};
use super::header::{HeaderEntity, REQUIRED_ENTITIES};
use super::scan::{Findings, ScanResult, Scanner};
use crate::language::{self, tr};
use crate::support::parallel;

/// Fills the index of a document from its text. Returns the edition that the header claims.
pub fn read(document: &mut Document, diagnostics: &mut Diagnostics) -> u8 {
    let text = std::mem::take(&mut document.text);
    let mut indexer = Indexer::new(&text, document, diagnostics);
    let result = indexer.file();
    let Indexer { scanner: Scanner { findings, .. }, duplicates, edition, .. } = indexer;
    document.text = text;

    for (start, first) in duplicates {
        let number = document.number(first);
        let line = document.line(document.start(first));
        diagnostics.fail(
            start,
            tr!("#{number} is defined again; the first is on line {line}", number, line),
        );
    }
    let Findings { references, stray_backslashes, first_lower_case_name } =
        findings.unwrap_or_default();
    match result {
        Err(error) => diagnostics.fail(error.at, error.cause),
        // Undefined references are reported only if the file was read to its end, since otherwise
        // their instances may simply lie further on.
        Ok(()) => {
            let undefined =
                references.into_iter().filter(|(number, _)| document.find(*number).is_none());
            for (number, at) in undefined.take(100) {
                diagnostics.fail(at as usize, tr!("#{number} is not defined", number));
            }
        }
    }
    for at in stray_backslashes {
        diagnostics.warn(
            at,
            tr!("a backslash in this string begins no escape, and was kept as it is").into(),
        );
    }
    if let Some(at) = first_lower_case_name {
        diagnostics.warn(at, tr!("entity names should be in capitals").into());
    }
    edition
}

const NAME_CACHE_SIZE: usize = 256;

struct Indexer<'a, 'd> {
    scanner: Scanner<'a>,
    document: &'d mut Document,
    diagnostics: &'d mut Diagnostics,
    /// The index of each name in [`Document::entities`].
    entities: HashMap<String, u32>,
    /// A cache of recent names as they were written, which avoids the look-up in `entities` for nearly every instance.
    name_cache: [(&'a str, u32); NAME_CACHE_SIZE],
    /// For each duplicate instance number: the offset of the duplicate, and the index of the first instance.
    duplicates: Vec<(usize, usize)>,
    edition: u8,
}

/// The second half of a DATA section, which another thread has indexed without finding a fault.
struct SecondHalf {
    document: Document,
    references: Vec<(u64, u32)>,
    end: usize,
}

impl<'a, 'd> Indexer<'a, 'd> {
    fn new(text: &'a str, document: &'d mut Document, diagnostics: &'d mut Diagnostics) -> Self {
        Self {
            scanner: Scanner { text, at: 0, findings: None },
            document,
            diagnostics,
            entities: HashMap::new(),
            name_cache: [("", 0); NAME_CACHE_SIZE],
            duplicates: Vec::new(),
            edition: 2,
        }
    }

    fn file(&mut self) -> ScanResult<()> {
        if !self.scanner.eat_word("ISO-10303-21") {
            return Err(self.scanner.fatal(
                self.scanner.at,
                tr!("this is not a Part 21 file, which begins with ISO-10303-21;").into(),
            ));
        }
        self.scanner.expect(b';')?;
        self.header()?;
        self.scanner.findings = Some(Findings::default());
        let mut has_data = false;
        while !self.scanner.eat_word("END-ISO-10303-21") {
            if self.scanner.eat_word("DATA") {
                if self.scanner.peek() == Some(b'(') {
                    self.scanner.list(0)?;
                }
                if has_data {
                    self.section(Self::instance)?;
                } else {
                    self.data_in_halves()?;
                }
                has_data = true;
            } else if self.scanner.eat_word("ANCHOR") {
                self.section(Self::anchor)?;
            } else if self.scanner.eat_word("REFERENCE") {
                self.section(Self::reference)?;
            } else if !self.signature()? {
                return Err(self.scanner.expected(tr!("DATA or END-ISO-10303-21")));
            }
        }
        self.scanner.expect(b';')?;
        while self.signature()? {}
        if !has_data && self.edition < 3 {
            self.diagnostics.warn(self.scanner.at, tr!("the file has no DATA section").into());
        }
        if self.scanner.peek().is_some()
            && !self.scanner.text[self.scanner.at..].bytes().all(|byte| byte == 0)
        {
            if self.scanner.eat_word("ISO-10303-21") {
                return Err(self.scanner.fatal(
                    self.scanner.at,
                    tr!("a second file begins here; import each on its own").into(),
                ));
            }
            self.diagnostics
                .warn(self.scanner.at, tr!("what follows the end of the file was not read").into());
        }
        Ok(())
    }

    /// Reads a DATA section on two threads. The second thread starts at what looks like an instance in the middle of
    /// the file. That place could be inside a string, so the second thread's result is used only if this thread finds
    /// that an instance begins exactly there.
    fn data_in_halves(&mut self) -> ScanResult<()> {
        const WORTH_A_THREAD: usize = 64 << 10;
        let text = self.scanner.text;
        if text.len() <= WORTH_A_THREAD {
            return self.section(Self::instance);
        }
        let half = text.len() / 2;
        let Some(ahead) = memchr::memmem::find(&text.as_bytes()[half..], b");#") else {
            return self.section(Self::instance);
        };
        let middle = half + ahead + ");".len();
        std::thread::scope(|scope| {
            let mut other_thread =
                Some(scope.spawn(language::inherited(move || index_second_half(text, middle))));
            self.section(|indexer| {
                if indexer.scanner.at == middle
                    && let Some(thread) = other_thread.take()
                    && let Some(second_half) = parallel::joined(thread)
                {
                    return indexer.adopt(second_half);
                }
                indexer.instance()
            })
        })
    }

    /// Adds the instances that the other thread found, and moves past them.
    fn adopt(&mut self, SecondHalf { document, references, end }: SecondHalf) -> ScanResult<()> {
        let entities: Vec<u32> = document.entities.iter().map(|name| self.intern(name)).collect();
        for found in document.instances {
            self.scanner.at = found.start as usize;
            let index = self.define()?;
            self.document.instances[index] =
                IndexEntry { entity: entities[found.entity as usize], ..found };
        }
        self.scanner.findings.get_or_insert_default().references.extend(references);
        self.scanner.at = end;
        Ok(())
    }

    /// Reads entries up to ENDSEC. An error in one entry is recorded, and the next entry is read.
    fn section(&mut self, mut entry: impl FnMut(&mut Self) -> ScanResult<()>) -> ScanResult<()> {
        self.scanner.expect(b';')?;
        while self.scanner.peek() == Some(b'#') || !self.scanner.eat_word("ENDSEC") {
            let start = self.scanner.at;
            let read = entry(self);
            let is_whole_entry = read.is_ok();
            let Err(error) = read.and_then(|()| self.scanner.expect(b';')) else { continue };
            if error.is_fatal || self.diagnostics.is_full() {
                return Err(error);
            }
            // If only the `;` is missing, the next instance begins right here and must not be skipped.
            let is_at_next =
                is_whole_entry && self.scanner.at > start && self.scanner.peek() == Some(b'#');
            self.diagnostics.fail(error.at, error.cause);
            if !is_at_next {
                self.scanner.recover()?;
            }
        }
        self.scanner.expect(b';')
    }

    fn header(&mut self) -> ScanResult<()> {
        if !self.scanner.eat_word("HEADER") {
            return Err(self.scanner.expected(tr!("the HEADER section")));
        }
        let start = self.scanner.at;
        let mut names = Vec::new();
        self.section(|indexer| {
            let name = indexer.scanner.keyword()?.to_uppercase();
            let at = indexer.scanner.at - name.len();
            let entity = HeaderEntity { name, parameters: indexer.scanner.list(0)? };
            indexer.header_entity(at, &entity);
            names.push(entity.name);
            Ok(())
        })?;
        if !names.starts_with(&REQUIRED_ENTITIES.map(String::from)) {
            self.diagnostics.warn(
                start,
                tr!("the header should begin with FILE_DESCRIPTION, FILE_NAME and FILE_SCHEMA")
                    .into(),
            );
        }
        Ok(())
    }

    fn header_entity(&mut self, at: usize, entity: &HeaderEntity) {
        match entity.name.as_str() {
            "FILE_DESCRIPTION" => {
                let lines = entity.parameters.first().map_or(&[][..], Parameter::members);
                self.document.description =
                    lines.iter().filter_map(Parameter::as_text).map(str::to_owned).collect();
                let level = entity.text("implementation_level").unwrap_or_default();
                self.edition = if level.starts_with('4') { 3 } else { 2 };
            }
            "FILE_NAME" => {
                let first =
                    |attribute| entity.texts(attribute).map(str::trim).find(|it| !it.is_empty());
                self.document.sender = first("organization").or(first("author")).map(str::to_owned);
                self.document.system = entity.text("originating_system").unwrap_or_default().into();
            }
            "FILE_SCHEMA" => self.document.schemas = entity.schema_names(),
            _ => {}
        }
        if let Some(warning) = entity.warning() {
            self.diagnostics.warn(at, warning);
        }
    }

    /// Reads the `#1=` that begins an instance, and returns the index of the new instance.
    fn define(&mut self) -> ScanResult<usize> {
        let start = self.scanner.at;
        if !self.scanner.eat(b'#') {
            return Err(self.scanner.expected(tr!("an instance, such as #1=…, or ENDSEC")));
        }
        let number = self.scanner.number()?;
        let index = self.document.instances.len();
        if let Some(first) =
            self.document.by_number.insert(number, index, self.scanner.text.len() / 4)
        {
            self.duplicates.push((start, first));
        }
        if number == 0 {
            self.diagnostics.warn(start, tr!("instance numbers should start from 1").into());
        }
        self.document.instances.push(IndexEntry {
            start: start as u32,
            parameters: 0,
            entity: NO_ENTITY,
        });
        self.scanner.expect(b'=')?;
        Ok(index)
    }

    fn instance(&mut self) -> ScanResult<()> {
        let index = self.define()?;
        let entity = if self.scanner.eat(b'(') {
            let mut names = Vec::new();
            while names.is_empty() || !self.scanner.eat(b')') {
                names.push(self.scanner.keyword()?);
                self.scanner.skip_list(0)?;
            }
            self.entity(&names.join(" "), index)
        } else {
            let name = self.scanner.keyword()?;
            self.document.instances[index].parameters = self.scanner.at as u32;
            self.scanner.skip_list(0)?;
            self.cached_entity(name, index)
        };
        self.document.instances[index].entity = entity;
        // A reference to an instance that is defined already need not be checked at the end.
        if let Some(findings) = &mut self.scanner.findings {
            let is_defined = |(number, _): &mut (u64, u32)| self.document.find(*number).is_some();
            while findings.references.pop_if(is_defined).is_some() {}
        }
        Ok(())
    }

    fn cached_entity(&mut self, name: &'a str, instance: usize) -> u32 {
        let bytes = name.as_bytes();
        let hash =
            bytes.len() * 31 + usize::from(bytes[0]) * 7 + usize::from(bytes[bytes.len() / 2]);
        let slot = hash % NAME_CACHE_SIZE;
        if self.name_cache[slot].0 != name {
            self.name_cache[slot] = (name, self.entity(name, instance));
        }
        self.name_cache[slot].1
    }

    fn entity(&mut self, name: &str, instance: usize) -> u32 {
        if let Some(findings) = &mut self.scanner.findings
            && name.contains(|c: char| c.is_ascii_lowercase())
        {
            findings.first_lower_case_name.get_or_insert(self.document.start(instance));
        }
        self.intern(name)
    }

    /// Returns the index of a name in [`Document::entities`], and adds the name if it is new.
    fn intern(&mut self, name: &str) -> u32 {
        *self.entities.entry(name.to_ascii_lowercase()).or_insert_with_key(|name| {
            self.document.entities.push(name.clone());
            self.document.entities.len() as u32 - 1
        })
    }

    /// Skips `<name>=value{tag:value}`, which only serves other files that link to this one.
    fn anchor(&mut self) -> ScanResult<()> {
        self.scanner.link()?;
        self.scanner.expect(b'=')?;
        loop {
            match self.scanner.peek() {
                Some(b';') => return Ok(()),
                Some(b'\'') => drop(self.scanner.skip_string()?),
                Some(b'<') => self.scanner.link()?,
                Some(byte) if byte != b'/' => {
                    self.scanner.at = self.scanner.text.ceil_char_boundary(self.scanner.at + 1)
                }
                _ => return Err(self.scanner.expected("“;”")),
            }
        }
    }

    /// Reads `#1=<address>`. The number counts as defined, and the address is never opened.
    fn reference(&mut self) -> ScanResult<()> {
        if self.scanner.eat(b'@') {
            self.scanner.number()?;
            self.scanner.expect(b'=')?;
        } else {
            self.define()?;
        }
        self.scanner.link()
    }

    /// Skips a signature without verifying it. Returns whether there was a signature.
    fn signature(&mut self) -> ScanResult<bool> {
        let start = self.scanner.at;
        if !self.scanner.eat_word("SIGNATURE") {
            return Ok(false);
        }
        self.scanner.eat(b';');
        let Some(length) = self.scanner.text[self.scanner.at..].find(';') else {
            return Err(self
                .scanner
                .fatal(start, tr!("the file is cut short in its signature").into()));
        };
        self.scanner.at += length + 1;
        Ok(true)
    }
}

/// Indexes the instances from `start` up to the `;` of the last instance. Returns None if there is anything to report;
/// the main thread then reads this half itself, and reports it.
fn index_second_half(text: &str, start: usize) -> Option<SecondHalf> {
    let mut document = Document::default();
    let mut diagnostics = Diagnostics::default();
    let mut indexer = Indexer::new(text, &mut document, &mut diagnostics);
    indexer.scanner = Scanner { text, at: start, findings: Some(Findings::default()) };
    let mut end = start;
    while indexer.scanner.peek() == Some(b'#') {
        indexer.instance().ok()?;
        end = indexer.scanner.at;
        indexer.scanner.expect(b';').ok()?;
    }
    let Findings { references, stray_backslashes, first_lower_case_name } =
        indexer.scanner.findings?;
    let is_clean = stray_backslashes.is_empty() && first_lower_case_name.is_none();
    is_clean.then_some(SecondHalf { document, references, end })
}
