//! Goes through a whole file once: checks its syntax, and indexes its instances.

use std::collections::HashMap;

use super::Parameter;
use super::document::{Diagnostics, Document, ELSEWHERE, Indexed};
use super::scan::{Scanned, Scanner, Seen};
use crate::support::parallel;

/// Returns the edition that the header claims.
pub fn read(document: &mut Document, diagnostics: &mut Diagnostics) -> u8 {
    let text = std::mem::take(&mut document.text);
    let mut reader = Reader::new(&text, document, diagnostics);
    let result = reader.file();
    let Reader { scanner: Scanner { seen, .. }, doubled, edition, .. } = reader;
    document.text = text;

    for (start, first) in doubled {
        let (number, line) = (document.number(first), document.line(document.start(first)));
        diagnostics.fail(start, format!("#{number} is defined again; the first is on line {line}"));
    }
    let Seen { references, stray_backslashes, small_letters } = seen.unwrap_or_default();
    match result {
        Err(fault) => diagnostics.fail(fault.at, fault.cause),
        // In a file that was not read to its end, the missing ones may simply lie further on.
        Ok(()) => {
            for (number, at) in references
                .into_iter()
                .filter(|(number, _)| document.find(*number).is_none())
                .take(100)
            {
                diagnostics.fail(at as usize, format!("#{number} is not defined"));
            }
        }
    }
    for at in stray_backslashes {
        diagnostics
            .warn(at, "a backslash in this string begins no escape, and was kept as it is".into());
    }
    small_letters
        .into_iter()
        .for_each(|at| diagnostics.warn(at, "entity names should be in capitals".into()));
    edition
}

const RECENT: usize = 256;

struct Reader<'a, 'd> {
    scanner: Scanner<'a>,
    document: &'d mut Document,
    diagnostics: &'d mut Diagnostics,
    entities: HashMap<String, u32>,
    /// Names as written, which spares nearly every instance the look-up in `entities`.
    recent: [(&'a str, u32); RECENT],
    /// Where a number is used again, and the instance that has it.
    doubled: Vec<(usize, usize)>,
    edition: u8,
}

/// Instances that another thread has gone through, without a fault or a warning.
struct Stretch {
    document: Document,
    references: Vec<(u64, u32)>,
    end: usize,
}

impl<'a, 'd> Reader<'a, 'd> {
    fn new(text: &'a str, document: &'d mut Document, diagnostics: &'d mut Diagnostics) -> Self {
        Self {
            scanner: Scanner { text, at: 0, seen: None },
            document,
            diagnostics,
            entities: HashMap::new(),
            recent: [("", 0); RECENT],
            doubled: Vec::new(),
            edition: 2,
        }
    }

    fn file(&mut self) -> Scanned<()> {
        if !self.scanner.eat_word("ISO-10303-21") {
            return Err(self.scanner.fatal(
                self.scanner.at,
                "this is not a Part 21 file, which begins with ISO-10303-21;".into(),
            ));
        }
        self.scanner.expect(b';')?;
        self.header()?;
        self.scanner.seen = Some(Seen::default());
        let mut has_data = false;
        while !self.scanner.eat_word("END-ISO-10303-21") {
            if self.scanner.eat_word("DATA") {
                if self.scanner.peek() == Some(b'(') {
                    self.scanner.list(0)?;
                }
                match std::mem::replace(&mut has_data, true) {
                    false => self.data_in_halves()?,
                    true => self.section(Self::instance)?,
                }
            } else if self.scanner.eat_word("ANCHOR") {
                self.section(Self::anchor)?;
            } else if self.scanner.eat_word("REFERENCE") {
                self.section(Self::reference)?;
            } else if !self.signature()? {
                return Err(self.scanner.expected("DATA or END-ISO-10303-21"));
            }
        }
        self.scanner.expect(b';')?;
        while self.signature()? {}
        if !has_data && self.edition < 3 {
            self.diagnostics.warn(self.scanner.at, "the file has no DATA section".into());
        }
        if self.scanner.peek().is_some()
            && !self.scanner.text[self.scanner.at..].bytes().all(|byte| byte == 0)
        {
            if self.scanner.eat_word("ISO-10303-21") {
                return Err(self.scanner.fatal(
                    self.scanner.at,
                    "a second file begins here; import each on its own".into(),
                ));
            }
            self.diagnostics
                .warn(self.scanner.at, "what follows the end of the file was not read".into());
        }
        Ok(())
    }

    /// Reads a DATA section while another thread starts from what looks like an instance in the middle.
    /// Its work is taken over only if we arrive at that very place.
    fn data_in_halves(&mut self) -> Scanned<()> {
        const WORTH_A_THREAD: usize = 64 << 10;
        let text = self.scanner.text;
        let middle = memchr::memmem::find(&text.as_bytes()[text.len() / 2..], b");#")
            .map(|ahead| text.len() / 2 + ahead + 2)
            .filter(|_| text.len() > WORTH_A_THREAD);
        let Some(middle) = middle else { return self.section(Self::instance) };
        std::thread::scope(|scope| {
            let mut other = Some(scope.spawn(move || stretch(text, middle)));
            self.section(|reader| {
                match other.take_if(|_| reader.scanner.at == middle).and_then(parallel::joined) {
                    Some(stretch) => reader.take_over(stretch),
                    None => reader.instance(),
                }
            })
        })
    }

    fn take_over(&mut self, Stretch { document, references, end }: Stretch) -> Scanned<()> {
        let entities: Vec<u32> = document.entities.iter().map(|name| self.known(name)).collect();
        for found in document.instances {
            self.scanner.at = found.start as usize;
            let index = self.define()?;
            self.document.instances[index] =
                Indexed { entity: entities[found.entity as usize], ..found };
        }
        self.scanner.seen.get_or_insert_default().references.extend(references);
        self.scanner.at = end;
        Ok(())
    }

    /// Reads entries up to ENDSEC. A fault in one is noted, and the next is read.
    fn section(&mut self, mut entry: impl FnMut(&mut Self) -> Scanned<()>) -> Scanned<()> {
        self.scanner.expect(b';')?;
        while self.scanner.peek() == Some(b'#') || !self.scanner.eat_word("ENDSEC") {
            let start = self.scanner.at;
            let read = entry(self);
            let is_whole_entry = read.is_ok();
            let Err(fault) = read.and_then(|()| self.scanner.expect(b';')) else { continue };
            if fault.is_fatal || self.diagnostics.is_full() {
                return Err(fault);
            }
            // Where only the `;` is missing, the next instance is there to be read.
            let is_at_next =
                is_whole_entry && self.scanner.at > start && self.scanner.peek() == Some(b'#');
            self.diagnostics.fail(fault.at, fault.cause);
            if !is_at_next {
                self.scanner.recover()?;
            }
        }
        self.scanner.expect(b';')
    }

    fn header(&mut self) -> Scanned<()> {
        if !self.scanner.eat_word("HEADER") {
            return Err(self.scanner.expected("the HEADER section"));
        }
        let (start, mut names) = (self.scanner.at, Vec::new());
        self.section(|reader| {
            let name = reader.scanner.keyword()?.to_uppercase();
            let at = reader.scanner.at - name.len();
            let parameters = reader.scanner.list(0)?;
            reader.header_entity(at, &name, &parameters);
            names.push(name);
            Ok(())
        })?;
        if !names.starts_with(&["FILE_DESCRIPTION", "FILE_NAME", "FILE_SCHEMA"].map(String::from)) {
            self.diagnostics.warn(
                start,
                "the header should begin with FILE_DESCRIPTION, FILE_NAME and FILE_SCHEMA".into(),
            );
        }
        Ok(())
    }

    /// Nothing in the header is needed to read the data, so a slip there is only warned of.
    fn header_entity(&mut self, at: usize, name: &str, parameters: &[Parameter]) {
        let text =
            |index: usize| parameters.get(index).and_then(Parameter::as_text).unwrap_or_default();
        // A list of strings, or a string, for each parameter.
        let shape = match name {
            "FILE_DESCRIPTION" => {
                self.edition = if text(1).starts_with('4') { 3 } else { 2 };
                "LS"
            }
            "FILE_NAME" => {
                self.document.system = text(5).into();
                "SSLLSSS"
            }
            "FILE_SCHEMA" => {
                let names =
                    parameters.iter().flat_map(Parameter::members).filter_map(Parameter::as_text);
                self.document.schemas = names
                    .filter_map(|name| name.trim().split([' ', '{']).next())
                    .map(str::to_uppercase)
                    .collect();
                "L"
            }
            "SCHEMA_POPULATION" | "FILE_POPULATION" | "SECTION_LANGUAGE" | "SECTION_CONTEXT" => {
                return;
            }
            _ if name.starts_with('!') => return,
            _ => {
                return self.diagnostics.warn(
                    at,
                    format!("{} is not an entity of the header", crate::model::text::excerpt(name)),
                );
            }
        };
        let fits = |(letter, parameter): (char, &Parameter)| {
            matches!(parameter, Parameter::List(_)) == (letter == 'L')
                && parameter.members().iter().all(|member| member.as_text().is_some())
        };
        if parameters.len() != shape.len() {
            self.diagnostics.warn(
                at,
                format!(
                    "{name} has {} parameters, and should have {}",
                    parameters.len(),
                    shape.len()
                ),
            );
        } else if !shape.chars().zip(parameters).all(fits) {
            self.diagnostics.warn(at, format!("a parameter of {name} is of the wrong type"));
        }
    }

    fn define(&mut self) -> Scanned<usize> {
        let start = self.scanner.at;
        if !self.scanner.eat(b'#') {
            return Err(self.scanner.expected("an instance, such as #1=…, or ENDSEC"));
        }
        let (number, index) = (self.scanner.number()?, self.document.instances.len());
        if let Some(first) =
            self.document.numbers.insert(number, index, self.scanner.text.len() / 4)
        {
            self.doubled.push((start, first));
        }
        if number == 0 {
            self.diagnostics.warn(start, "instance numbers should start from 1".into());
        }
        self.document.instances.push(Indexed {
            start: start as u32,
            parameters: 0,
            entity: ELSEWHERE,
        });
        self.scanner.expect(b'=').map(|()| index)
    }

    fn instance(&mut self) -> Scanned<()> {
        let index = self.define()?;
        let entity = if self.scanner.eat(b'(') {
            let mut names = Vec::new();
            while names.is_empty() || !self.scanner.eat(b')') {
                names.push(self.scanner.keyword()?);
                self.scanner.pass_list(0)?;
            }
            self.entity(&names.join(" "), index)
        } else {
            let name = self.scanner.keyword()?;
            self.document.instances[index].parameters = self.scanner.at as u32;
            self.scanner.pass_list(0)?;
            let bytes = name.as_bytes();
            let slot = (bytes.len() * 31
                + usize::from(bytes[0]) * 7
                + usize::from(bytes[bytes.len() / 2]))
                % RECENT;
            if self.recent[slot].0 != name {
                self.recent[slot] = (name, self.entity(name, index));
            }
            self.recent[slot].1
        };
        self.document.instances[index].entity = entity;
        // Only what is not defined yet need be looked at again.
        if let Some(seen) = &mut self.scanner.seen {
            let is_defined = |(number, _): &mut (u64, u32)| self.document.find(*number).is_some();
            while seen.references.pop_if(is_defined).is_some() {}
        }
        Ok(())
    }

    fn entity(&mut self, name: &str, instance: usize) -> u32 {
        if let Some(seen) =
            self.scanner.seen.as_mut().filter(|_| name.contains(|c: char| c.is_ascii_lowercase()))
        {
            seen.small_letters.get_or_insert(self.document.start(instance));
        }
        self.known(name)
    }

    /// The index in `entities`, to which a new name is added.
    fn known(&mut self, name: &str) -> u32 {
        *self.entities.entry(name.to_ascii_lowercase()).or_insert_with_key(|name| {
            self.document.entities.push(name.clone());
            self.document.entities.len() as u32 - 1
        })
    }

    /// `<name>=value{tag:value}`: what others may link to, which is nothing to us.
    fn anchor(&mut self) -> Scanned<()> {
        self.scanner.link()?;
        self.scanner.expect(b'=')?;
        loop {
            match self.scanner.peek() {
                Some(b';') => return Ok(()),
                Some(b'\'') => drop(self.scanner.pass_string()?),
                Some(b'<') => self.scanner.link()?,
                Some(byte) if byte != b'/' => {
                    self.scanner.at = self.scanner.text.ceil_char_boundary(self.scanner.at + 1)
                }
                _ => return Err(self.scanner.expected("“;”")),
            }
        }
    }

    /// `#1=<address>`: the number counts as defined, and the address is never opened.
    fn reference(&mut self) -> Scanned<()> {
        if self.scanner.eat(b'@') {
            self.scanner.number()?;
            self.scanner.expect(b'=')?;
        } else {
            self.define()?;
        }
        self.scanner.link()
    }

    /// Passes over a signature, if one comes next. It is not verified.
    fn signature(&mut self) -> Scanned<bool> {
        let start = self.scanner.at;
        if !self.scanner.eat_word("SIGNATURE") {
            return Ok(false);
        }
        self.scanner.eat(b';');
        let length = self.scanner.text[self.scanner.at..].find(';');
        self.scanner.at += 1 + length.ok_or_else(|| {
            self.scanner.fatal(start, "the file is cut short in its signature".into())
        })?;
        Ok(true)
    }
}

/// Goes through the instances from `start` on, up to the `;` of the last.
fn stretch(text: &str, start: usize) -> Option<Stretch> {
    let (mut document, mut diagnostics) = Default::default();
    let mut reader = Reader::new(text, &mut document, &mut diagnostics);
    reader.scanner = Scanner { text, at: start, seen: Some(Seen::default()) };
    let mut end = start;
    while reader.scanner.peek() == Some(b'#') {
        reader.instance().ok()?;
        end = reader.scanner.at;
        reader.scanner.expect(b';').ok()?;
    }
    let Seen { references, stray_backslashes, small_letters } = reader.scanner.seen?;
    let is_clean = stray_backslashes.is_empty() && small_letters.is_none();
    is_clean.then_some(Stretch { document, references, end })
}
