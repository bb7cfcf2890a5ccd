//! The one error type: a cause in the planner's words, and perhaps what to do about it.

mod field_key;
pub mod system;

use std::fmt;

pub use field_key::FieldKey;

pub type Result<T, E = Error> = std::result::Result<T, E>;

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Error {
    pub kind: ErrorKind,
    pub cause: String,
    /// A line each, where there are several faults to list.
    pub details: Vec<String>,
    pub hint: Option<String>,
    /// The hint names a flag, and so is of no use on the desk.
    is_hint_for_commands: bool,
    /// The form field at fault, so that the desk can show the mistake beside it.
    pub field: Option<FieldKey>,
}

/// What went wrong, for code to act on. The words of an error are for people alone.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ErrorKind {
    /// What was asked for breaks a rule, or cannot be understood.
    Refused,
    /// What was named is not in the store, or is no longer.
    NotFound,
    /// A file is in the way.
    Exists,
    /// Someone else is at work. The same may succeed later.
    Busy,
    /// A search gave way to a key.
    Interrupted,
    /// The user stopped a long task.
    Cancelled,
    /// Someone else saved between a form's last look at the store and its own saving.
    Overtaken,
    /// Whoever was reading a command's output has had enough.
    ClosedPipe,
    ReadOnly,
    Damaged,
    NotAStore,
    /// The server is out of reach. The same may succeed later.
    Unreachable,
    /// The server did not let our role in.
    NotAllowed,
    /// The server's store has yet to be migrated.
    OlderFormat,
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
            is_hint_for_commands: false,
            field: None,
        }
    }

    pub fn of_kind(self, kind: ErrorKind) -> Self {
        Self { kind, ..self }
    }

    pub fn hint(self, hint: impl Into<String>) -> Self {
        Self { hint: Some(hint.into()), is_hint_for_commands: false, ..self }
    }

    /// A hint that names a flag.
    pub fn hint_for_commands(self, hint: impl Into<String>) -> Self {
        Self { is_hint_for_commands: true, ..self.hint(hint) }
    }

    pub fn details(self, details: Vec<String>) -> Self {
        Self { details, ..self }
    }

    pub fn field(self, key: FieldKey) -> Self {
        Self { field: Some(key), ..self }
    }

    /// Without a hint that is only for commands.
    pub fn for_the_desk(self) -> Self {
        if self.is_hint_for_commands { Self { hint: None, ..self } } else { self }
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
        Self::new(system::cause(&error)).of_kind(ErrorKind::System)
    }
}

/// An [`Error`] whose cause is a message, written as for [`crate::language::tr`].
macro_rules! error {
    ($($message:tt)*) => { $crate::error::Error::new($crate::language::tr!($($message)*)) };
}

pub(crate) use error;
