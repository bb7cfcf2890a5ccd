//! A field that refers to things: it narrows a list as one types, and offers to create what is missing.

use std::path::Path;

use crossterm::event::KeyCode;

use crate::config::expand_home;
use crate::error::Result;
use crate::model::arm::{Kind, RequirementVersion, Unit};
use crate::model::entity::Ref;
use crate::model::quantity::{COMMON_UNITS, CommonUnit, Quantity};
use crate::model::query::{Sort, SortKey, State};
use crate::model::text::{excerpt, fold, natural_key, same};
use crate::store::{Condition, Db, Page};
use crate::tui::key::Key;
use crate::tui::widgets::editor::Editor;
use crate::work::activities::resource;
use crate::work::plant::register::Register;
use crate::work::{Site, label};

/// Offers are cut off here; typing more finds the rest.
const MOST_OFFERS: usize = 200;

#[derive(Debug, Clone, PartialEq)]
pub enum Source {
    /// The entries of these registers. What is missing can be made in the first so many.
    Registers(&'static [Register], usize),
    Items(Vec<Pick>),
    /// Suggestions; any other word will do.
    Words(Vec<String>),
    RequirementVersions,
    OpenRequests,
    /// A path, completed as a shell would.
    Files,
    /// A number in a unit; a bare number is in this one.
    Quantity(&'static str),
}

#[derive(Debug, Clone, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Pick {
    pub label: String,
    pub what: What,
}

#[derive(Debug, Clone, Copy, PartialEq, serde::Serialize, serde::Deserialize)]
pub enum What {
    Item(Ref),
    /// To be entered in a register, under the label, when the form is saved.
    New(Register),
    Word,
}

#[derive(Debug, Clone)]
pub struct Offer {
    pub pick: Pick,
    pub note: String,
}

pub struct Picker {
    source: Source,
    pub typed: Editor,
    pub chosen: Vec<Pick>,
    pub takes_several: bool,
    /// The list was asked for with nothing typed.
    is_browsing: bool,
    pub offers: Vec<Offer>,
    pub highlighted: usize,
    /// What `offers` were found for.
    looked_up: Option<String>,
    /// All that the source has, each with its folded text; read when first needed.
    pool: Option<Vec<(String, Offer)>>,
}

impl Source {
    pub fn of(register: Register) -> Self {
        static ALL: [Register; Register::ALL.len()] = Register::ALL;
        Self::Registers(std::slice::from_ref(&ALL[register as usize]), 1)
    }

    pub fn items(db: &Db, items: &[impl Into<Ref> + Copy]) -> Result<Self> {
        Pick::all(db, items).map(Self::Items)
    }

    pub(super) fn hint(&self) -> &'static str {
        match self {
            Self::Quantity(_) => "3,5 h or 2 each",
            _ => "",
        }
    }
}

impl Pick {
    pub fn word(word: impl ToString) -> Self {
        Self { label: word.to_string(), what: What::Word }
    }

    pub fn all(db: &Db, items: &[impl Into<Ref> + Copy]) -> Result<Vec<Self>> {
        items
            .iter()
            .map(|&item| Ok(Self { label: label::long(db, item)?, what: What::Item(item.into()) }))
            .collect()
    }

    pub fn item(&self) -> Option<Ref> {
        if let What::Item(item) = self.what { Some(item) } else { None }
    }
}

impl Offer {
    fn new(label: String, what: What, note: impl Into<String>) -> Self {
        Self { pick: Pick { label, what }, note: note.into() }
    }
}

impl Picker {
    pub fn new(source: Source, chosen: Vec<Pick>, takes_several: bool) -> Self {
        let (typed, offers) = (Editor::default(), Vec::new());
        Self {
            source,
            typed,
            chosen,
            takes_several,
            is_browsing: false,
            offers,
            highlighted: 0,
            looked_up: None,
            pool: None,
        }
    }

    pub fn set_source(&mut self, source: Source) {
        if source != self.source {
            (self.source, self.pool, self.looked_up) = (source, None, None);
        }
    }

    pub fn is_open(&self) -> bool {
        self.is_browsing || !self.typed.text().trim().is_empty()
    }

    pub fn key(&mut self, key: Key) -> bool {
        match key.code {
            KeyCode::Down if !self.is_open() => self.is_browsing = true,
            KeyCode::Down => {
                self.highlighted = (self.highlighted + 1).min(self.offers.len().saturating_sub(1))
            }
            KeyCode::Up if self.is_open() => self.highlighted = self.highlighted.saturating_sub(1),
            KeyCode::Enter | KeyCode::Tab | KeyCode::Right if self.folder_in_hand().is_some() => {
                let folder = self.folder_in_hand().unwrap_or_default();
                self.typed.set(&folder);
            }
            KeyCode::Enter if self.is_open() && self.takes_several => self.accept(),
            KeyCode::Esc if self.is_open() => self.close(),
            KeyCode::Backspace | KeyCode::Delete if self.typed.text().is_empty() => {
                drop(self.chosen.pop())
            }
            _ if key.is_ctrl('u') && self.typed.text().is_empty() => self.chosen.clear(),
            _ => return self.typed.key(key),
        }
        true
    }

    fn folder_in_hand(&self) -> Option<String> {
        let offer = self
            .offers
            .get(self.highlighted)
            .filter(|_| self.source == Source::Files && self.is_open())?;
        Some(offer.pick.label.clone()).filter(|path| path.ends_with(std::path::is_separator))
    }

    /// Takes the highlighted offer, if the list is open and has one.
    pub fn accept(&mut self) {
        match self
            .offers
            .get(self.highlighted)
            .filter(|_| self.is_open())
            .map(|offer| offer.pick.clone())
        {
            Some(pick) if !self.takes_several => self.chosen = vec![pick],
            Some(pick)
                if self.chosen.iter().any(|chosen| {
                    *chosen == pick || (chosen.item().is_some() && chosen.what == pick.what)
                }) => {}
            Some(pick) => self.chosen.push(pick),
            None if self.typed.text().trim().is_empty() => {}
            None => return,
        }
        self.close();
    }

    fn close(&mut self) {
        self.typed.set("");
        (self.is_browsing, self.looked_up) = (false, None);
    }

    /// What is wrong with text that is left over, since nothing was offered for it.
    pub fn complaint(&self) -> Option<String> {
        let typed = Some(self.typed.text().trim()).filter(|typed| !typed.is_empty())?;
        Some(match (&self.source, Quantity::read(typed)) {
            (Source::Quantity(_), Err(error)) => error.to_string(),
            (Source::Files, _) => "there is no such file".into(),
            _ => format!("nothing here matches “{}”", excerpt(typed)),
        })
    }

    pub fn look_up(&mut self, site: &Site) -> Result<()> {
        let typed = self.typed.text().trim().to_owned();
        if !self.is_open() || self.looked_up.as_ref() == Some(&typed) {
            return Ok(());
        }
        self.offers = match self.source {
            Source::Files => files(&typed),
            Source::OpenRequests => open_requests(site, &typed)?,
            Source::Quantity(unit) => quantities(site.db(), &typed, unit)?,
            _ => self.narrowed(site.db(), &typed)?,
        };
        (self.highlighted, self.looked_up) = (0, Some(typed));
        Ok(())
    }

    fn narrowed(&mut self, db: &Db, typed: &str) -> Result<Vec<Offer>> {
        let pool = match &mut self.pool {
            Some(pool) => pool,
            unread => unread.insert(pool(db, &self.source)?),
        };
        let folded = fold(typed);
        let matches = pool
            .iter()
            .filter(|(text, _)| folded.split_whitespace().all(|word| text.contains(word)));
        // The text of an entry is its key, a tab and the rest.
        let rank = |text: &str| match text.strip_prefix(&folded) {
            Some(rest) if rest.starts_with('\t') => 0,
            _ if text.split('\t').any(|part| part == folded) && !folded.is_empty() => 1,
            Some(_) => 2,
            None => 3,
        };
        let mut ranked: Vec<_> = matches
            .map(|(text, offer)| (if typed.is_empty() { 3 } else { rank(text) }, offer))
            .collect();
        ranked.sort_by_key(|(rank, _)| *rank);
        let is_missing = !typed.is_empty() && ranked.first().is_none_or(|(rank, _)| *rank > 1);
        let mut offers: Vec<Offer> =
            ranked.into_iter().take(MOST_OFFERS).map(|(_, offer)| offer.clone()).collect();
        let new = |register: &Register| {
            let noun = if *register == Register::Organizations {
                "crew or organization"
            } else {
                register.noun()
            };
            Offer::new(typed.into(), What::New(*register), format!("new {noun}"))
        };
        match &self.source {
            Source::Registers(registers, creatable) if is_missing => {
                offers.extend(registers[..*creatable].iter().map(new))
            }
            Source::RequirementVersions if is_missing => offers.push(new(&Register::Requirements)),
            Source::Words(_) if is_missing => {
                offers.push(Offer::new(typed.into(), What::Word, "as typed"))
            }
            _ => {}
        }
        Ok(offers)
    }
}

fn pool(db: &Db, source: &Source) -> Result<Vec<(String, Offer)>> {
    let entry = |key: &str, name: &str, offer: Offer| {
        (fold(&format!("{key}\t{name}\t{}", offer.pick.label)), offer)
    };
    let mut pool = Vec::new();
    match source {
        Source::Registers(registers, _) => {
            for register in *registers {
                for it in register.entries(db)? {
                    let label = match it.item.kind {
                        Kind::Location => label::long(db, it.item)?,
                        _ => label::with_name(&it.key, &it.name),
                    };
                    let note = if registers.len() > 1 && *register != Register::People {
                        register.noun()
                    } else {
                        &it.detail
                    };
                    pool.push(entry(
                        &it.key,
                        &it.name,
                        Offer::new(label, What::Item(it.item), note),
                    ));
                }
            }
        }
        Source::Items(picks) => {
            let key = |pick: &Pick| pick.label.split(' ').next().unwrap_or_default().to_owned();
            pool.extend(picks.iter().map(|pick| {
                entry(&key(pick), "", Offer { pick: pick.clone(), note: String::new() })
            }));
        }
        Source::Words(words) => pool.extend(
            words.iter().map(|word| entry(word, "", Offer::new(word.clone(), What::Word, ""))),
        ),
        Source::RequirementVersions => {
            for (id, version) in db.all::<RequirementVersion>()?.into_iter().rev() {
                let requirement = db.get(version.of_product)?;
                let note = version.description.or(requirement.description).unwrap_or_default();
                pool.push(entry(
                    &requirement.id,
                    &requirement.name,
                    Offer::new(label::long(db, id)?, What::Item(id.into()), note),
                ));
            }
        }
        Source::OpenRequests | Source::Files | Source::Quantity(_) => {}
    }
    Ok(pool)
}

/// What the folder typed so far holds under the name typed so far: the name itself, then files, then folders.
fn files(typed: &str) -> Vec<Offer> {
    let typed = typed.trim_matches(['\'', '"']);
    let (folder, start) =
        typed.split_at(typed.rfind(std::path::is_separator).map_or(0, |at| at + 1));
    let entries =
        std::fs::read_dir(expand_home(Path::new(if folder.is_empty() { "." } else { folder })));
    let mut found: Vec<_> = (entries.into_iter().flatten().flatten())
        .filter_map(|entry| Some((entry.file_name().into_string().ok()?, entry.path())))
        .filter(|(name, _)| {
            fold(name).starts_with(&fold(start))
                && (!name.starts_with('.') || start.starts_with('.'))
        })
        .map(|(name, path)| (name != start, path.is_dir(), natural_key(&name), name))
        .collect();
    found.sort();
    let offer = |(_, is_folder, _, name)| {
        Offer::new(format!("{folder}{name}{}", if is_folder { "/" } else { "" }), What::Word, "")
    };
    found.into_iter().take(MOST_OFFERS).map(offer).collect()
}

fn open_requests(site: &Site, typed: &str) -> Result<Vec<Offer>> {
    let words = typed.split_whitespace().map(|word| Condition::Text(fold(word)));
    let like = Condition::All(words.chain([site.state(State::Open)?]).collect());
    let mut rows =
        site.db().page(&Condition::Id(vec![fold(typed)]), Sort::by(SortKey::Id), Page::First, 1)?;
    rows.extend(site.db().page(
        &like,
        Sort { by: SortKey::Id, reversed: true },
        Page::First,
        50,
    )?);
    let mut offers: Vec<Offer> = Vec::new();
    for row in rows {
        if !offers.iter().any(|offer| offer.pick.item() == Some(row.id.into())) {
            offers.push(Offer::new(
                label::long(site.db(), row.id)?,
                What::Item(row.id.into()),
                row.assets,
            ));
        }
    }
    Ok(offers)
}

/// The number typed, in each unit that what follows it could be.
fn quantities(db: &Db, typed: &str, usual: &str) -> Result<Vec<Offer>> {
    let Ok(Quantity { amount, unit }) = Quantity::read(if typed.is_empty() { "1" } else { typed })
    else {
        return Ok(Vec::new());
    };
    let word = if unit.is_empty() { usual } else { &unit };
    let meant = resource::find_unit(db, word)?
        .map(|(_, unit)| unit.name)
        .or(CommonUnit::find(word).map(|unit| unit.name.into()));
    let known = db
        .all::<Unit>()?
        .into_iter()
        .map(|(_, unit)| unit.name)
        .chain(COMMON_UNITS.iter().map(|unit| unit.name.into()));
    let mut units: Vec<String> = Vec::from_iter(meant.clone());
    for name in known.filter(|name| fold(name).starts_with(&fold(&unit))) {
        units.extend((!units.iter().any(|listed| same(listed, &name))).then_some(name));
    }
    let offer =
        |unit: String, note| Offer::new(Quantity { amount, unit }.to_string(), What::Word, note);
    Ok(units
        .into_iter()
        .map(|unit| offer(unit, ""))
        .chain(meant.is_none().then(|| offer(word.into(), "new unit")))
        .collect())
}
