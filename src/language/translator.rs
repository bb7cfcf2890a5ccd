//! Looks messages up in one gettext catalogue.

use intl_pluralrules::{PluralCategory, PluralRuleType, PluralRules};
use polib::catalog::Catalog;
use polib::po_file::{self, POParseOptions};
use unic_langid::LanguageIdentifier;

pub(super) struct Translator {
    messages: Catalog,
    /// Unicode's plural rules. No crate correctly evaluates the C expression in a catalogue's header.
    plural_rules: PluralRules,
    /// The plural forms that whole numbers can take, in the order in which a catalogue lists them.
    pub(super) plural_forms: Vec<PluralCategory>,
}

impl Translator {
    pub(super) fn read(code: &str, text: &str) -> Option<Self> {
        use PluralCategory::{FEW, MANY, ONE, OTHER, TWO, ZERO};
        let options =
            POParseOptions { message_body_only: true, translated_only: true, ..Default::default() };
        let messages = po_file::parse_from_reader_with_option(text.as_bytes(), &options).ok()?;

        let language: LanguageIdentifier = code.split('_').next()?.parse().ok()?;
        let plural_rules = PluralRules::create(language, PluralRuleType::CARDINAL).ok()?;
        let taken = Vec::from_iter((0..200_usize).filter_map(|n| plural_rules.select(n).ok()));
        let mut plural_forms = vec![ZERO, ONE, TWO, FEW, MANY, OTHER];
        plural_forms.retain(|form| taken.contains(form));
        Some(Self { messages, plural_rules, plural_forms })
    }

    pub(super) fn singular(&self, context: Option<&str>, english: &str) -> Option<&str> {
        self.messages.find_message(context, english, None)?.msgstr().ok()
    }

    pub(super) fn plural(&self, one: &str, many: &str, count: usize) -> Option<&str> {
        let forms = self.messages.find_message(None, one, Some(many))?.msgstr_plural().ok()?;
        let wanted = self.plural_rules.select(count).ok()?;
        let place = self.plural_forms.iter().position(|form| *form == wanted)?;
        forms.get(place).map(String::as_str)
    }
}
