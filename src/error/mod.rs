//! The program's only error type: a cause that a planner can understand, and an optional hint on what to do.

mod field_key;
pub mod system;

use std::fmt;

pub use field_key::FieldKey;

use crate::language::Phrase;

pub type Result<T, E = Error> = std::result::Result<T, E>;

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Error {
    pub kind: ErrorKind,
    pub cause: Box<Phrase>,
    /// One line for each fault, if there are several faults.
    pub details: Vec<String>,
    pub hint: Option<Box<Phrase>>,
    /// The hint mentions a command-line flag, so the desk does not show it.
    is_hint_for_commands: bool,
    /// The form field at fault, so that the desk can show the mistake beside it.
    pub field: Option<FieldKey>,
}

/// What went wrong, for code to act on. Code must not depend on the wording of an error.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ErrorKind {
    /// The operation breaks a rule, or its input cannot be understood.
    Refused,
    /// The named item is not in the store.
    NotFound,
    /// A file of that name already exists.
    Exists,
    /// Someone else is using the store. The operation may succeed later.
    Busy,
    /// A search or a slow read was interrupted so that a key press could be handled.
    Interrupted,
    /// The user stopped a long task.
    Cancelled,
    /// Someone else saved a change after a form checked for concurrent edits, and before the form saved.
    ConcurrentSave,
    /// The program that was reading a command's output, such as `head`, has closed the pipe.
    ClosedPipe,
    ReadOnly,
    Damaged,
    NotAStore,
    /// The server cannot be reached. The operation may succeed later.
    Unreachable,
    /// The server refused access to our database role.
    NotAllowed,
    /// The server's store has yet to be migrated.
    OlderFormat,
    /// The operating system or the disk failed.
    System,
}

impl Error {
    /// For a cause that is not one of our messages, such as that of a library.
    pub fn from_text(cause: impl Into<String>) -> Self {
        Self::new(Phrase::Text(cause.into()))
    }

    pub fn new(cause: Phrase) -> Self {
        Self {
            kind: ErrorKind::Refused,
            cause: cause.into(),
            details: Vec::new(),
            hint: None,
            is_hint_for_commands: false,
            field: None,
        }
    }

    pub fn of_kind(self, kind: ErrorKind) -> Self {
        Self { kind, ..self }
    }

    pub fn hint(self, hint: Phrase) -> Self {
        Self { hint: Some(hint.into()), is_hint_for_commands: false, ..self }
    }

    /// Adds a hint that mentions a command-line flag. The desk does not show such a hint.
    pub fn hint_for_commands(self, hint: Phrase) -> Self {
        Self { is_hint_for_commands: true, ..self.hint(hint) }
    }

    pub fn details(self, details: Vec<String>) -> Self {
        Self { details, ..self }
    }

    pub fn field(self, key: FieldKey) -> Self {
        Self { field: Some(key), ..self }
    }

    /// Removes the hint if it applies only to the command line.
    pub fn for_the_desk(self) -> Self {
        if self.is_hint_for_commands { Self { hint: None, ..self } } else { self }
    }

    /// Puts a place, such as a file or a line, in front of the cause: "plant.csv: …".
    pub fn within(self, place: impl fmt::Display) -> Self {
        Self {
            cause: Phrase::joined([Phrase::Text(place.to_string()), *self.cause], ": ").into(),
            ..self
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.hint {
            Some(hint) => write!(f, "{}; {hint}", self.cause),
            None => self.cause.fmt(f),
        }
    }
}

impl std::error::Error for Error {}

impl From<std::io::Error> for Error {
    fn from(error: std::io::Error) -> Self {
        Self::from_text(system::cause(&error)).of_kind(ErrorKind::System)
    }
}

/// An [`Error`] whose cause is a message, written as for [`crate::language::phrase`].
macro_rules! error {
    ($($message:tt)*) => { $crate::error::Error::new($crate::language::phrase!($($message)*)) };
}

pub(crate) use error;
