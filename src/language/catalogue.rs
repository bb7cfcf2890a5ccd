//! The available languages, and how one is chosen from the locale.

use std::fmt;
use std::sync::OnceLock;

use super::translator::Translator;

// The build script lists the files of `po/` as `static CATALOGUES: [Catalogue; N]`.
include!(concat!(env!("OUT_DIR"), "/catalogues.rs"));

struct Catalogue {
    /// The file's name, such as "ru" or "pt_BR".
    code: &'static str,
    text: &'static str,
    /// Parsed on first use. A catalogue that cannot be parsed translates nothing, and makes a test fail.
    translator: OnceLock<Option<Translator>>,
}

impl Catalogue {
    const fn new(code: &'static str, text: &'static str) -> Self {
        Self { code, text, translator: OnceLock::new() }
    }
}

#[derive(Clone, Copy)]
pub struct Language(Option<&'static Catalogue>);

impl Language {
    pub const ENGLISH: Self = Self(None);

    pub fn all() -> impl Iterator<Item = Self> + Clone {
        [Self::ENGLISH].into_iter().chain(CATALOGUES.iter().map(|catalogue| Self(Some(catalogue))))
    }

    pub fn code(self) -> &'static str {
        self.0.map_or("en", |catalogue| catalogue.code)
    }

    /// The language of a locale such as `ru`, `ru-RU` or `ru_RU.UTF-8`, if the program supports that language.
    pub fn of_locale(locale: &str) -> Option<Self> {
        let with_country = locale.split(['.', '@']).next()?.replace('-', "_");
        let named = |code: &str| Self::all().find(|it| it.code().eq_ignore_ascii_case(code));
        named(&with_country).or_else(|| named(with_country.split('_').next()?))
    }

    /// The language that the environment variables select, by gettext's rules. On Windows and macOS, the system setting
    /// is used if no locale variable is set.
    pub fn of_system(variable: &dyn Fn(&str) -> Option<String>) -> Self {
        let locale = ["LC_ALL", "LC_MESSAGES", "LANG"].into_iter().find_map(variable);
        let is_plain = |locale: &str| matches!(locale.split('.').next(), Some("C" | "POSIX"));
        if locale.as_deref().is_some_and(is_plain) {
            return Self::ENGLISH;
        }
        let list = variable("LANGUAGE").unwrap_or_default();
        let setting = || {
            if cfg!(any(windows, target_os = "macos")) { sys_locale::get_locale() } else { None }
        };
        let locale = locale.or_else(setting);
        list.split(':').chain(locale.as_deref()).find_map(Self::of_locale).unwrap_or(Self::ENGLISH)
    }

    pub(super) fn translator(self) -> Option<&'static Translator> {
        let catalogue = self.0?;
        let read = || Translator::read(catalogue.code, catalogue.text);
        catalogue.translator.get_or_init(read).as_ref()
    }

    pub(super) fn singular<'a>(self, context: Option<&str>, english: &'a str) -> &'a str {
        self.translator().and_then(|it| it.singular(context, english)).unwrap_or(english)
    }

    pub(super) fn plural<'a>(self, one: &'a str, many: &'a str, count: usize) -> &'a str {
        let english = if count == 1 { one } else { many };
        self.translator().and_then(|it| it.plural(one, many, count)).unwrap_or(english)
    }

    #[cfg(test)]
    pub(super) fn from_catalogue(code: &'static str, text: &'static str) -> Self {
        Self(Some(Box::leak(Box::new(Catalogue::new(code, text)))))
    }
}

impl PartialEq for Language {
    fn eq(&self, other: &Self) -> bool {
        self.code() == other.code()
    }
}

impl fmt::Debug for Language {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.code())
    }
}
