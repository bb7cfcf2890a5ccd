//! The one error type: a cause in the planner's words, and perhaps what to do about it.

use std::fmt;

pub type Result<T, E = Error> = std::result::Result<T, E>;

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Error {
    pub kind: ErrorKind,
    pub cause: String,
    /// A line each, where there are several faults to list.
    pub details: Vec<String>,
    pub hint: Option<String>,
    /// The label of the form field at fault, so that the desk can show the mistake beside it.
    pub field: Option<&'static str>,
}

/// What went wrong, for code to act on. The words of an error are for people alone.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ErrorKind {
    /// What was asked for breaks a rule, or cannot be understood.
    Refused,
    /// A file is in the way.
    Exists,
    /// Someone else is at work. The same may succeed later.
    Busy,
    /// A search gave way to a key.
    Interrupted,
    ReadOnly,
    Damaged,
    NotAStore,
    /// The operating system or the disk failed.
    System,
}

impl Error {
    pub fn new(cause: impl Into<String>) -> Self {
        Self {
            kind: ErrorKind::Refused,
            cause: cause.into(),
            details: Vec::new(),
            hint: None,
            field: None,
        }
    }

    pub fn of_kind(self, kind: ErrorKind) -> Self {
        Self { kind, ..self }
    }

    pub fn hint(self, hint: impl Into<String>) -> Self {
        Self { hint: Some(hint.into()), ..self }
    }

    pub fn details(self, details: Vec<String>) -> Self {
        Self { details, ..self }
    }

    pub fn field(self, label: &'static str) -> Self {
        Self { field: Some(label), ..self }
    }

    /// Without a hint that names a flag, for the desk.
    pub fn without_flags(self) -> Self {
        Self { hint: self.hint.filter(|hint| !hint.contains(" --")), ..self }
    }

    /// Says where the cause lies, such as a file or a line.
    pub fn within(self, place: impl fmt::Display) -> Self {
        Self { cause: format!("{place}: {}", self.cause), ..self }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.hint {
            Some(hint) => write!(f, "{}; {hint}", self.cause),
            None => f.write_str(&self.cause),
        }
    }
}

impl std::error::Error for Error {}

impl From<std::io::Error> for Error {
    fn from(error: std::io::Error) -> Self {
        let text = error.to_string();
        Self::new(text.split(" (os error").next().unwrap_or_default()).of_kind(ErrorKind::System)
    }
}

/// An [`Error`] with a formatted cause.
macro_rules! error {
    ($($format:tt)*) => { $crate::error::Error::new(format!($($format)*)) };
}
pub(crate) use error;
