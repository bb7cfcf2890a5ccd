//! Hashes that are the same on every machine and in every release, so that they can be stored and exchanged.

use std::collections::BTreeSet;
use std::fmt;
use std::str::FromStr;

use xxhash_rust::xxh3::xxh3_64;

use super::entity::{AttributeType, Shape, Value};
use super::text::{excerpt, join};
use crate::error::{Error, error};

/// A hash that identifies a value, a fact or a record. A change also has a fingerprint, which is a random number.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Fingerprint(pub u64);

pub type Fingerprints = BTreeSet<Fingerprint>;

impl Fingerprint {
    /// The fingerprint of a missing value.
    pub const NOTHING: Self = Self(0);

    pub fn of(text: &str) -> Self {
        Fingerprinter::new(text).finish()
    }

    /// Combines two fingerprints. Their order matters.
    pub fn and(self, other: Self) -> Self {
        Fingerprinter::default().part(self).part(other).finish()
    }
}

/// Builds a fingerprint from parts. Fingerprints are kept in stores and files, so the method must never change.
#[derive(Default)]
pub struct Fingerprinter(Vec<u8>);

impl Fingerprinter {
    pub fn new(text: &str) -> Self {
        let mut fingerprinter = Self(Vec::with_capacity(128));
        fingerprinter.text(text);
        fingerprinter
    }

    pub fn text(&mut self, text: &str) -> &mut Self {
        /// This byte never occurs in UTF-8.
        const END: u8 = 0xff;
        self.0.extend(text.bytes());
        self.0.push(END);
        self
    }

    pub fn number(&mut self, number: u64) -> &mut Self {
        self.0.extend(number.to_le_bytes());
        self
    }

    pub fn part(&mut self, part: Fingerprint) -> &mut Self {
        self.number(part.0)
    }

    /// Adds parts so that their order does not affect the fingerprint.
    pub fn unordered(&mut self, parts: impl IntoIterator<Item = Fingerprint>) -> &mut Self {
        let mut parts = Vec::from_iter(parts);
        parts.sort_unstable();
        for part in parts {
            self.part(part);
        }
        self
    }

    pub fn finish(&self) -> Fingerprint {
        Fingerprint(xxh3_64(&self.0))
    }
}

impl fmt::Display for Fingerprint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:016x}", self.0)
    }
}

impl FromStr for Fingerprint {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let number = u64::from_str_radix(text, 16);
        number.map(Self).map_err(|_| error!("“{text}” is not a fingerprint", text = excerpt(text)))
    }
}

impl AttributeType for Fingerprint {
    const SHAPE: Shape = Shape::Text;
    fn into_value(self) -> Value {
        Value::Text(self.to_string())
    }

    fn from_value(value: Value) -> Option<Self> {
        value.text()?.parse().ok()
    }
}

impl AttributeType for Fingerprints {
    const SHAPE: Shape = Shape::Text;
    fn into_value(self) -> Value {
        Value::Text(join(self, " "))
    }

    fn from_value(value: Value) -> Option<Self> {
        value.text()?.split_whitespace().map(|word| word.parse().ok()).collect()
    }
}
