//! A file that has been checked and indexed. The parameters of an instance are parsed when asked for,
//! so a document takes little more memory than its text.
//!
//! An instance is identified by its index in the file, which is not the number after its `#`.

use std::collections::HashMap;

use super::Parameter;
use super::scan::Scanner;
use crate::language::tr;

#[derive(Default)]
pub struct Document {
    /// The text of the file with its line ends removed. In Part 21 they may occur anywhere and have no meaning.
    pub(super) text: String,
    /// Where each line after the first begins in `text`.
    pub(super) line_starts: Vec<u32>,
    pub(super) instances: Vec<IndexEntry>,
    pub(super) by_number: NumberIndex,
    /// The names of the entities that occur, in lower case. The name of a complex instance is the
    /// names of its parts, with spaces between them.
    pub entities: Vec<String>,
    /// The schemas that the header names, in capitals and without their object identifiers.
    pub schemas: Vec<String>,
    /// The lines in which the header describes the file.
    pub description: Vec<String>,
    /// The program that wrote the file.
    pub system: String,
    /// The organization in the header, or the author if there is no organization.
    pub sender: Option<String>,
}

/// Where one instance is in the text, and which entity it is.
pub(super) struct IndexEntry {
    /// The offset of the instance's `#`.
    pub start: u32,
    /// The offset of its list of parameters, or 0 for a complex instance.
    pub parameters: u32,
    /// An index into [`Document::entities`], or [`NO_ENTITY`].
    pub entity: u32,
}

/// Marks an instance of the REFERENCE section, or one that could not be read.
pub(super) const NO_ENTITY: u32 = u32::MAX;

/// Finds the index of an instance from its number.
#[derive(Default)]
pub(super) struct NumberIndex {
    /// Small numbers index this table. An entry is the instance's index plus one, or 0 if unused.
    small: Vec<u32>,
    large: HashMap<u64, u32>,
}

/// An entity's name as written, with its parameters. A complex instance has several of these.
pub type EntityRecord<'a> = (&'a str, Vec<Parameter<'a>>);

impl Document {
    pub fn len(&self) -> usize {
        self.instances.len()
    }

    /// The index of the instance with this number.
    pub fn find(&self, number: u64) -> Option<usize> {
        self.by_number.get(number)
    }

    pub fn number(&self, instance: usize) -> u64 {
        self.scanner(self.start(instance) + 1).number().unwrap_or_default()
    }

    /// The offset at which an instance begins, for a diagnostic.
    pub fn start(&self, instance: usize) -> usize {
        self.instances[instance].start as usize
    }

    /// The index of an instance's entity in `entities`, or None if the instance is in another file.
    pub fn entity(&self, instance: usize) -> Option<usize> {
        match self.instances[instance].entity {
            NO_ENTITY => None,
            entity => Some(entity as usize),
        }
    }

    /// The name of an instance's entity, in capitals as it is written in a file.
    pub fn name(&self, instance: usize) -> String {
        match self.entity(instance) {
            Some(entity) => self.entities[entity].to_uppercase(),
            None => tr!("an instance of another file").into(),
        }
    }

    fn scanner(&self, at: usize) -> Scanner<'_> {
        Scanner { text: &self.text, at, findings: None }
    }

    /// Whether this text occurs anywhere in the file. Escapes are not decoded for the search.
    pub fn contains(&self, text: &str) -> bool {
        memchr::memmem::find(self.text.as_bytes(), text.as_bytes()).is_some()
    }

    /// The parameters of an instance, or None if it is complex or in another file.
    pub fn parameters(&self, instance: usize) -> Option<Vec<Parameter<'_>>> {
        let entry = &self.instances[instance];
        if entry.entity == NO_ENTITY || entry.parameters == 0 {
            return None;
        }
        self.scanner(entry.parameters as usize).list(0).ok()
    }

    /// The parts of a complex instance, or the one part of a simple instance.
    pub fn parts(&self, instance: usize) -> Vec<EntityRecord<'_>> {
        let mut scanner = self.scanner(self.start(instance) + 1);
        let opened = scanner.number().and_then(|_| scanner.expect(b'='));
        if opened.is_err() || self.entity(instance).is_none() {
            return Vec::new();
        }
        scanner.eat(b'(');
        let mut parts = Vec::new();
        while let Ok(name) = scanner.keyword()
            && let Ok(parameters) = scanner.list(0)
        {
            parts.push((name, parameters));
        }
        parts
    }

    /// The parameters of all the parts of an instance, in the order in which they are written.
    pub fn parameters_of_all_parts(&self, instance: usize) -> Vec<Parameter<'_>> {
        self.parts(instance).into_iter().flat_map(|(_, parameters)| parameters).collect()
    }

    /// The number of the line that an offset is on, counted from 1.
    pub fn line(&self, at: usize) -> usize {
        let at = at.min(self.text.len().saturating_sub(1));
        1 + self.line_starts.partition_point(|&start| start as usize <= at)
    }

    /// Describes an offset as "line 3, column 14".
    pub(super) fn place(&self, at: usize) -> String {
        let line = self.line(at);
        let line_start = if line == 1 { 0 } else { self.line_starts[line - 2] as usize };
        let column = 1 + self.text.get(line_start..at).map_or(0, |before| before.chars().count());
        tr!("line {line}, column {column}", line, column)
    }
}

impl NumberIndex {
    fn get(&self, number: u64) -> Option<usize> {
        match usize::try_from(number).ok().and_then(|number| self.small.get(number)) {
            Some(&entry @ 1..) => Some(entry as usize - 1),
            _ => self.large.get(&number).map(|&index| index as usize),
        }
    }

    /// Records the index of the instance with this number. If the number is already used, changes nothing and returns
    /// the earlier instance's index. Numbers below `small_limit` go in the `small` table, which is faster.
    pub(super) fn insert(
        &mut self,
        number: u64,
        index: usize,
        small_limit: usize,
    ) -> Option<usize> {
        if let Some(earlier) = self.get(number) {
            return Some(earlier);
        }
        if let Ok(number) = usize::try_from(number)
            && number < small_limit
        {
            self.small.resize(self.small.len().max(number + 1), 0);
            self.small[number] = index as u32 + 1;
        } else {
            self.large.insert(number, index as u32);
        }
        None
    }
}
