//! Translation into the user's language. English messages are written in the code, and `po/` has a gettext catalogue
//! for each other language.
//!
//! - [`tr!`] translates a message into the language of the current thread.
//! - [`marked!`] only marks a message, in a constant, so that [`translate`] can translate it later.
//! - [`phrase!`] keeps a message with its arguments, so that each reader sees the journal in their own language.
//! - Stored text is always English. [`word`] and [`terms`] translate it for display.

mod calendar;
mod catalogue;
mod message;
mod stored;
mod translator;

#[cfg(test)]
mod tests;

use std::cell::Cell;

pub use calendar::Written;
pub use catalogue::Language;
pub use message::{Message, Phrase, ToPhrase};
pub use stored::{recognised, stored_word, terms, terms_in_english, word};

thread_local! {
    static CURRENT_LANGUAGE: Cell<Language> = const { Cell::new(Language::ENGLISH) };
}

impl Language {
    /// The language of the current thread.
    pub fn current() -> Self {
        CURRENT_LANGUAGE.get()
    }

    /// Makes this the language of the current thread.
    pub fn make_current(self) {
        CURRENT_LANGUAGE.set(self);
    }
}

/// Runs `work` with the language set to English, for output that is stored or is read by programs.
pub fn in_english<T>(work: impl FnOnce() -> T) -> T {
    with_language(Language::ENGLISH, work)
}

/// Tries `read` in the user's language and then in each other language, because a file may be in any of them. If all
/// fail, returns the error in the user's language.
pub fn read_in_any_language<T, E>(read: impl Fn() -> Result<T, E>) -> Result<T, E> {
    read().or_else(|error| {
        Language::all().find_map(|language| with_language(language, &read).ok()).ok_or(error)
    })
}

fn with_language<T>(language: Language, work: impl FnOnce() -> T) -> T {
    let current = CURRENT_LANGUAGE.replace(language);
    let result = work();
    current.make_current();
    result
}

/// Wraps a closure for a new thread, so that the new thread uses the current thread's language.
pub fn inherited<T>(work: impl FnOnce() -> T) -> impl FnOnce() -> T {
    let current = Language::current();
    move || {
        current.make_current();
        work()
    }
}

/// Translates a text that is [`marked!`] elsewhere.
pub fn translate(english: &str) -> &str {
    Language::current().singular(None, english)
}

/// As [`translate`], for a text that is marked with a context.
pub fn translate_as<'a>(context: &str, english: &'a str) -> &'a str {
    Language::current().singular(Some(context), english)
}

/// Replaces the commas in a number such as "5,485" with the current language's thousands separator.
pub fn number(english: &str) -> String {
    english.replace(',', tr!("between thousands" => ","))
}

/// A message in the user's language: a `&'static str` if it has no arguments, and otherwise a `String`.
///
/// ```text
/// tr!("Nothing was changed")
/// tr!("verb" => "import")                        a context tells two meanings apart
/// tr!("Saved {name} as {path}", name, path = path.display())
/// tr!("{n} request" | "{n} requests", n = rows.len())
/// ```
macro_rules! tr {
    ($english:literal $(,)?) => {{
        $crate::language::check_arguments!($english;);
        $crate::language::translate($english)
    }};
    ($context:literal => $english:literal $(,)?) => {{
        $crate::language::check_arguments!($english;);
        $crate::language::translate_as($context, $english)
    }};
    ($($message:tt)*) => { $crate::language::phrase!($($message)*).to_string() };
}

/// Like [`tr!`], but returns a [`Phrase`], which is translated when it is displayed.
macro_rules! phrase {
    ($one:literal | $many:literal, n = $count:expr $(, $name:ident $(= $value:expr)?)* $(,)?) => {{
        $crate::language::check_arguments!($one, $many, "{n}"; n $($name)*);
        let arguments = vec![$($crate::language::argument!($name $(= $value)?)),*];
        $crate::language::Message::counted($one, $many, $count, arguments)
    }};
    ($english:literal $(, $name:ident $(= $value:expr)?)* $(,)?) => {{
        $crate::language::check_arguments!($english; $($name)*);
        let arguments = vec![$($crate::language::argument!($name $(= $value)?)),*];
        $crate::language::Message::plain($english, arguments)
    }};
}

/// Marks a text for translation, and leaves it as it is.
macro_rules! marked {
    ($english:literal $(,)?) => {
        $english
    };
    ($context:literal => $english:literal $(,)?) => {
        $english
    };
}

/// Causes a compile error for a placeholder with no argument, or an argument with no placeholder.
macro_rules! check_arguments {
    ($($english:literal),+; $($name:ident)*) => {
        let _ = format_args!(concat!($($english),+) $(, $name = "")*);
    };
}

macro_rules! argument {
    ($name:ident) => {
        $crate::language::argument!($name = $name)
    };
    ($name:ident = $value:expr) => {{
        #[allow(unused_imports, reason = "a phrase has its own method of that name")]
        use $crate::language::ToPhrase as _;
        (stringify!($name).into(), $value.to_phrase())
    }};
}

pub(crate) use {argument, check_arguments, marked, phrase, tr};
