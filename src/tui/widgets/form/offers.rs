//! What a picker can offer, and how the offers for a typed text are found.

use itertools::Itertools;

use crate::error::Result;
use crate::language::{self, tr};
use crate::model::arm::{Kind, Part, RequirementVersion, Unit};
use crate::model::entity::{Id, Ref};
use crate::model::quantity::{COMMON_UNITS, CommonUnit, HOUR, MINUTE, Quantity};
use crate::model::query::{Sort, SortKey, State};
use crate::model::text::{bare_id, fold, same, search_form};
use crate::store::{Condition, Db, Page};
use crate::work::plant::register::Register;
use crate::work::plant::units;
use crate::work::{Site, label};

/// No more offers than this are listed. The user finds the rest by typing more.
pub(super) const MOST_OFFERS: usize = 200;

/// Where a picker finds what it offers.
#[derive(Debug, Clone, PartialEq)]
pub enum OfferSource {
    /// The entries of some registers.
    Registers {
        registers: &'static [Register],
        /// A name that is not known can be added to so many of them, counted from the first.
        addable: usize,
    },
    Items(Vec<Pick>),
    /// These items, and then what another source offers.
    ItemsAnd(Vec<Pick>, &'static OfferSource),
    /// These words are suggested, but any other text is accepted too.
    Words(Vec<String>),
    /// The register of parts, with these spares listed first.
    Parts(Vec<Id<Part>>),
    /// What the other source offers, with an amount that may be typed before it: "2 x seal".
    WithAmount(Box<OfferSource>),
    RequirementVersions,
    OpenRequests,
    /// A path, completed as a shell would.
    Files,
    /// A number with a unit. A number typed alone gets the unit that is named here.
    Quantity(String),
}

/// Something chosen in a picker. It is written to draft files, so its serialized names must stay.
#[derive(Debug, Clone, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Pick {
    pub label: String,
    #[serde(rename = "what")]
    pub target: PickTarget,
    /// The amount of a part, as it was typed.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub amount: Option<String>,
}

/// What a pick refers to. The names of the variants are written to draft files.
#[derive(Debug, Clone, Copy, PartialEq, serde::Serialize, serde::Deserialize)]
pub enum PickTarget {
    Item(Ref),
    /// A new entry. When the form is saved, the pick's label is added to this register.
    New(Register),
    Word,
}

/// A line of a picker's list.
#[derive(Debug, Clone)]
pub struct Offer {
    pub pick: Pick,
    pub note: String,
}

impl OfferSource {
    pub fn parts_with_amounts(spares: Vec<Id<Part>>) -> Self {
        Self::WithAmount(Box::new(Self::Parts(spares)))
    }

    /// Offers the entries of one register, and offers to add an entry.
    pub fn of(register: Register) -> Self {
        Self::Registers { registers: Self::alone(register), addable: 1 }
    }

    /// Like `of`, but does not offer to add an entry.
    pub fn known_in(register: Register) -> Self {
        Self::Registers { registers: Self::alone(register), addable: 0 }
    }

    fn alone(register: Register) -> &'static [Register] {
        static ALL: [Register; Register::ALL.len()] = Register::ALL;
        std::slice::from_ref(&ALL[register as usize])
    }

    pub fn items(db: &Db, items: &[impl Into<Ref> + Copy]) -> Result<Self> {
        Pick::all(db, items).map(Self::Items)
    }

    pub(super) fn hint(&self) -> &'static str {
        match self {
            Self::Quantity(_) => tr!("3,5 h or 2 each"),
            Self::WithAmount(_) => tr!("such as 2 x seal"),
            _ => "",
        }
    }
}

impl Pick {
    pub fn word(word: impl ToString) -> Self {
        Self { label: word.to_string(), target: PickTarget::Word, amount: None }
    }

    pub fn all(db: &Db, items: &[impl Into<Ref> + Copy]) -> Result<Vec<Self>> {
        items
            .iter()
            .map(|&item| {
                Ok(Self {
                    label: label::long(db, item)?,
                    target: PickTarget::Item(item.into()),
                    amount: None,
                })
            })
            .collect()
    }

    /// Returns the label with any amount before it, such as "2 × SEAL-40".
    pub fn with_amount(&self) -> String {
        self.amount
            .as_ref()
            .map_or(self.label.clone(), |amount| format!("{amount} × {}", self.label))
    }

    pub fn item(&self) -> Option<Ref> {
        if let PickTarget::Item(item) = self.target { Some(item) } else { None }
    }
}

impl Offer {
    pub(super) fn new(label: String, target: PickTarget, note: impl Into<String>) -> Self {
        Self { pick: Pick { label, target, amount: None }, note: note.into() }
    }
}

/// An offer with the texts that it is searched by. The texts are folded: normalised for comparing without case.
pub struct SearchableOffer {
    /// The key, the name and the label, with a tab between each and the next.
    text: String,
    /// The key without punctuation or leading zeros.
    bare_key: String,
    offer: Offer,
}

/// How well a candidate matches what was typed. The best comes first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Closeness {
    WholeKey,
    WholeNameOrLabel,
    /// The key matches if punctuation and leading zeros are ignored: "P101" matches P-101.
    NearKey,
    StartOfKey,
    Anywhere,
}

impl SearchableOffer {
    fn new(key: &str, name: &str, offer: Offer) -> Self {
        Self {
            text: search_form(&format!("{key}\t{name}\t{}", offer.pick.label)),
            bare_key: bare_id(key),
            offer,
        }
    }

    /// Whether each word of the typed text `folded` is found in the candidate at the start of a word or a number.
    fn has_word_beginning(&self, folded: &str) -> bool {
        let begins = |(at, word): (usize, &str)| {
            let continues = if word.starts_with(char::is_numeric) {
                char::is_numeric
            } else {
                char::is_alphanumeric
            };
            !self.text[..at].ends_with(continues)
        };
        folded.split_whitespace().all(|word| self.text.match_indices(word).any(begins))
    }

    /// Returns None unless each word of the typed text `folded` is found in the candidate.
    fn closeness(&self, folded: &str) -> Option<Closeness> {
        if !folded.split_whitespace().all(|word| self.text.contains(word)) {
            return None;
        }
        let rest = self.text.strip_prefix(folded);
        Some(if folded.is_empty() {
            Closeness::Anywhere
        } else if rest.is_some_and(|rest| rest.starts_with('\t')) {
            Closeness::WholeKey
        } else if self.text.split('\t').any(|part| part == folded) {
            Closeness::WholeNameOrLabel
        } else if rest.is_some() {
            Closeness::StartOfKey
        } else {
            Closeness::Anywhere
        })
    }
}

/// Offers the candidates that match, closest first. If none is exactly the typed text, also offers to
/// add a new entry, where the source allows that.
pub fn matching(source: &OfferSource, candidates: &[SearchableOffer], typed: &str) -> Vec<Offer> {
    let OfferSource::WithAmount(source) = source else {
        return matching_name(source, candidates, typed);
    };
    let is_whole_name = || {
        candidates.iter().any(|it| {
            it.closeness(&search_form(typed)).is_some_and(|it| it <= Closeness::WholeNameOrLabel)
        })
    };
    let (amount, name) = split_amount(typed).filter(|_| !is_whole_name()).unzip();
    let mut offers = matching_name(source, candidates, name.unwrap_or(typed));
    offers.iter_mut().for_each(|offer| offer.pick.amount = amount.map(String::from));
    offers
}

/// Splits "2 x seal", "5 l x oil", "seal x 2" or "2 seal" into the amount and the name.
fn split_amount(typed: &str) -> Option<(&str, &str)> {
    const TIMES: [&str; 4] = [" x", " ×", " *", " х"];
    let is_amount = |text: &str| {
        Quantity::read(text)
            .is_ok_and(|it| it.amount > 0.0 && it.unit.chars().all(char::is_alphabetic))
    };
    let by_sign = TIMES.into_iter().find_map(|sign| {
        let (before, after) = typed.split_once(sign)?;
        let is_sign_alone = after.is_empty() || after.starts_with(' ');
        match (is_amount(before) && is_sign_alone, is_amount(after)) {
            (true, _) => Some((before, after)),
            (_, true) => Some((after, before)),
            _ => None,
        }
    });
    // A number of more than three characters before a word is more likely a part number, as in "6205 bearing".
    let by_space = || {
        typed
            .split_once(' ')
            .map(|(first, rest)| (first.trim_end_matches(['x', '×']), rest))
            .filter(|(first, _)| {
                first.len() <= 3 && first.parse::<f64>().is_ok() && is_amount(first)
            })
    };
    by_sign.or_else(by_space).map(|(amount, name)| (amount.trim(), name.trim()))
}

fn matching_name(source: &OfferSource, candidates: &[SearchableOffer], typed: &str) -> Vec<Offer> {
    let folded = search_form(typed);
    let (mut matches, bare) = (Vec::new(), bare_id(typed));
    for candidate in candidates {
        let near = (!bare.is_empty() && candidate.bare_key == bare).then_some(Closeness::NearKey);
        if let Some(closeness) = candidate.closeness(&folded).into_iter().chain(near).min() {
            matches.push((closeness, &candidate.offer));
        }
    }
    matches.sort_by_key(|(closeness, _)| *closeness);
    let has_exact_match =
        matches.first().is_some_and(|(closeness, _)| *closeness <= Closeness::WholeNameOrLabel);
    // "V-1" is probably a new id, and not a search for CV-1. The offer to add it then comes first.
    let is_new_id = typed.contains(|c: char| c.is_ascii_digit())
        && !candidates.iter().any(|it| it.has_word_beginning(&folded) || it.bare_key == bare);
    let mut offers: Vec<Offer> = matches
        .into_iter()
        .map(|(_, offer)| offer)
        .unique_by(|offer| (offer.pick.item(), &offer.pick.label))
        .take(MOST_OFFERS)
        .cloned()
        .collect();
    if typed.is_empty() || has_exact_match {
        return offers;
    }
    let new_entry = |register: &Register| {
        let noun = if *register == Register::Organizations {
            tr!("crew or organization")
        } else {
            register.noun()
        };
        Offer::new(typed.into(), PickTarget::New(*register), tr!("new {noun}", noun))
    };
    match source {
        OfferSource::Registers { registers, addable }
        | OfferSource::ItemsAnd(_, OfferSource::Registers { registers, addable }) => {
            let at = if is_new_id { 0 } else { offers.len() };
            offers.splice(at..at, registers[..*addable].iter().map(new_entry));
        }
        OfferSource::Parts(_) => {
            offers.insert(if is_new_id { 0 } else { offers.len() }, new_entry(&Register::Parts))
        }
        OfferSource::RequirementVersions => offers.push(new_entry(&Register::Requirements)),
        OfferSource::Words(_) => {
            offers.push(Offer::new(typed.into(), PickTarget::Word, tr!("as typed")))
        }
        _ => {}
    }
    offers
}

/// Reads everything that a source can offer. Returns nothing for a source that is searched again for each typed text.
pub fn candidates(db: &Db, source: &OfferSource) -> Result<Vec<SearchableOffer>> {
    let mut candidates = Vec::new();
    match source {
        OfferSource::Registers { registers, .. } => {
            for register in *registers {
                for entry in register.entries(db)? {
                    let label = match entry.item.kind {
                        Kind::Location => label::long(db, entry.item)?,
                        _ => label::with_name(&entry.key, &entry.name),
                    };
                    let note = if registers.len() > 1 && *register != Register::People {
                        register.noun()
                    } else {
                        &entry.detail
                    };
                    let offer = Offer::new(label, PickTarget::Item(entry.item), note);
                    candidates.push(SearchableOffer::new(&entry.key, &entry.name, offer));
                }
                for (old, entry) in register.former_names(db)? {
                    let offer = Offer::new(
                        label::long(db, entry)?,
                        PickTarget::Item(entry),
                        tr!("was {old}", old),
                    );
                    candidates.push(SearchableOffer::new(&old, "", offer));
                }
            }
        }
        OfferSource::WithAmount(source) => return self::candidates(db, source),
        OfferSource::Parts(spares) => {
            candidates = self::candidates(db, &OfferSource::of(Register::Parts))?;
            let place = |it: &SearchableOffer| {
                spares.iter().position(|&part| it.offer.pick.item() == Some(part.into()))
            };
            candidates.sort_by_cached_key(|it| place(it).unwrap_or(usize::MAX));
            candidates
                .iter_mut()
                .take_while(|it| place(it).is_some())
                .for_each(|it| it.offer.note = tr!("a spare of this asset").into());
        }
        OfferSource::ItemsAnd(picks, others) => {
            candidates = self::candidates(db, &OfferSource::Items(picks.clone()))?;
            candidates.extend(self::candidates(db, others)?);
        }
        OfferSource::Items(picks) => {
            for pick in picks {
                let key = pick.label.split(' ').next().unwrap_or_default();
                let shown =
                    if pick.target == PickTarget::Word { language::word(&pick.label) } else { "" };
                let offer = Offer { pick: pick.clone(), note: String::new() };
                candidates.push(SearchableOffer::new(key, shown, offer));
            }
        }
        OfferSource::Words(words) => {
            for word in words {
                candidates.push(SearchableOffer::new(
                    word,
                    language::word(word),
                    Offer::new(word.clone(), PickTarget::Word, ""),
                ));
            }
        }
        OfferSource::RequirementVersions => {
            for (id, version) in db.all::<RequirementVersion>()?.into_iter().rev() {
                let requirement = db.get(version.of_product)?;
                let note = version.description.or(requirement.description).unwrap_or_default();
                let offer = Offer::new(label::long(db, id)?, PickTarget::Item(id.into()), note);
                candidates.push(SearchableOffer::new(&requirement.id, &requirement.name, offer));
            }
        }
        OfferSource::OpenRequests | OfferSource::Files | OfferSource::Quantity(_) => {}
    }
    Ok(candidates)
}

/// Offers the request whose id was typed, and then the newest open requests that have the words typed.
pub fn open_requests(site: &Site, typed: &str) -> Result<Vec<Offer>> {
    let db = site.db();
    let has_id = Condition::Id(vec![fold(typed)]);
    let words = typed.split_whitespace().map(|word| Condition::Text(fold(word)));
    let has_words = Condition::All(words.chain([site.state(State::Open)?]).collect());
    let mut rows = db.page(&has_id, Sort::by(SortKey::Id), Page::First, 1)?;
    rows.extend(db.page(&has_words, Sort { by: SortKey::Id, reversed: true }, Page::First, 50)?);
    let mut offers = Vec::new();
    for row in rows.into_iter().unique_by(|row| row.id) {
        offers.push(Offer::new(
            label::long(db, row.id)?,
            PickTarget::Item(row.id.into()),
            row.assets,
        ));
    }
    Ok(offers)
}

/// Offers the typed number with each unit that the text after it could mean. `usual` is the unit of a number alone.
pub fn quantities(db: &Db, typed: &str, usual: &str) -> Result<Vec<Offer>> {
    let Ok(Quantity { amount, unit }) = Quantity::read(if typed.is_empty() { "1" } else { typed })
    else {
        return Ok(Vec::new());
    };
    let word = match fold(&unit).as_str() {
        "" => usual,
        // Where a time is expected, 30m is half an hour and not thirty metres.
        "m" | "м" if usual == HOUR => MINUTE,
        _ => &unit,
    };
    let meant = units::find_unit(db, word)?
        .map(|(_, unit)| unit.name)
        .or(CommonUnit::find(word).map(|unit| unit.name.into()));
    let known = db
        .all::<Unit>()?
        .into_iter()
        .map(|(_, unit)| unit.name)
        .chain(COMMON_UNITS.iter().map(|unit| unit.name.into()));
    let mut units: Vec<String> = Vec::from_iter(meant.clone());
    let begins_as_typed = |name: &str| fold(name).starts_with(&fold(&unit));
    for name in known.filter(|name| begins_as_typed(name) || begins_as_typed(language::word(name)))
    {
        if !units.iter().any(|listed| same(listed, &name)) {
            units.push(name);
        }
    }
    let offer = |unit: String, note| {
        Offer::new(Quantity { amount, unit }.to_string(), PickTarget::Word, note)
    };
    let mut offers: Vec<Offer> = units.into_iter().map(|unit| offer(unit, "")).collect();
    if meant.is_none() {
        offers.push(offer(word.into(), tr!("new unit")));
    }
    Ok(offers)
}
