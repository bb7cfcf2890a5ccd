//! A field for choosing records. It filters a list as the user types, and offers to create a record that is missing.

use crossterm::event::KeyCode;

use super::files;
use super::offers::{self, Offer, OfferSource, Pick, PickTarget, SearchableOffer};
use crate::error::Result;
use crate::language::{self, tr};
use crate::model::quantity::Quantity;
use crate::model::text::excerpt;
use crate::plan::recurrence::Every;
use crate::tui::key::Key;
use crate::tui::widgets::editor::Editor;
use crate::work::Site;

pub struct Picker {
    source: OfferSource,
    pub typed: Editor,
    pub chosen: Vec<Pick>,
    pub takes_several: bool,
    /// The user has opened the list without typing anything.
    is_browsing: bool,
    pub offers: Vec<Offer>,
    pub highlighted: usize,
    /// The text that `offers` were found for.
    looked_up: Option<String>,
    /// Everything that the source can offer. It is read when it is first needed.
    candidates: Option<Vec<SearchableOffer>>,
    /// In a picker for files, the folder in which the user last chose a file. It is empty for the current folder.
    pub last_folder: String,
}

impl Picker {
    pub fn new(source: OfferSource, chosen: Vec<Pick>, takes_several: bool) -> Self {
        Self {
            source,
            typed: Editor::default(),
            chosen,
            takes_several,
            is_browsing: false,
            offers: Vec::new(),
            highlighted: 0,
            looked_up: None,
            candidates: None,
            last_folder: String::new(),
        }
    }

    /// Returns the folder of the picked file, or None if no file has been picked.
    pub fn chosen_folder(&self) -> Option<&str> {
        let file = self.chosen.first().filter(|_| self.source == OfferSource::Files)?;
        Some(files::folder_of(&file.label))
    }

    /// Returns the text that is shown for a pick. The label is the value that is stored, so it is translated only here.
    pub fn shown(&self, pick: &Pick) -> String {
        match (&self.source, &pick.target) {
            (OfferSource::Quantity(_), _) => Quantity::read(&pick.label)
                .map_or(pick.label.clone(), |it| it.in_singular().shown().to_string()),
            (OfferSource::Words(_), PickTarget::Word) if pick.label.parse::<Every>().is_ok() => {
                language::terms(&pick.label).into()
            }
            (OfferSource::Words(_) | OfferSource::Items(_), PickTarget::Word) => {
                language::word(&pick.label).into()
            }
            _ => pick.with_amount(),
        }
    }

    pub fn set_source(&mut self, source: OfferSource) {
        if source != self.source {
            self.source = source;
            self.candidates = None;
            self.looked_up = None;
        }
    }

    pub fn is_open(&self) -> bool {
        self.is_browsing || !self.typed.text().trim().is_empty()
    }

    /// Handles a key. Returns false if the picker does not use the key.
    pub fn key(&mut self, key: Key) -> bool {
        if matches!(key.code, KeyCode::Enter | KeyCode::Tab | KeyCode::Right)
            && let Some(folder) = self.highlighted_folder()
        {
            self.typed.set(&folder);
            return true;
        }
        if key.is_ctrl('u') && self.typed.text().is_empty() {
            self.chosen.clear();
            return true;
        }
        match key.code {
            KeyCode::Down if !self.is_open() => self.is_browsing = true,
            // If nothing is typed, Down at the end of the list closes the list and moves to the next field.
            KeyCode::Down
                if self.typed.text().is_empty()
                    && self.highlighted + 1 >= self.offers.len()
                    && self.looked_up.is_some() =>
            {
                self.close();
                return false;
            }
            KeyCode::Down => {
                self.highlighted = (self.highlighted + 1).min(self.offers.len().saturating_sub(1))
            }
            // The field shows its picks with commas between them, so a typed comma and space accepts
            // the highlighted offer.
            KeyCode::Char(' ')
                if self.takes_several
                    && self.typed.text().ends_with([',', ';'])
                    && self.highlighted_pick().is_some_and(|it| it.item().is_some()) =>
            {
                self.accept()
            }
            KeyCode::Up if self.is_open() => self.highlighted = self.highlighted.saturating_sub(1),

            KeyCode::Enter if self.is_open() && self.takes_several => self.accept(),
            KeyCode::Esc if self.is_open() => self.close(),
            KeyCode::Backspace | KeyCode::Delete if self.typed.text().is_empty() => {
                self.chosen.pop();
            }
            _ => return self.typed.key(key),
        }
        true
    }

    fn highlighted_pick(&self) -> Option<&Pick> {
        if !self.is_open() {
            return None;
        }
        Some(&self.offers.get(self.highlighted)?.pick)
    }

    fn highlighted_folder(&self) -> Option<String> {
        let path = &self.highlighted_pick()?.label;
        let is_folder =
            self.source == OfferSource::Files && path.ends_with(std::path::is_separator);
        is_folder.then(|| path.clone())
    }

    /// Accepts the highlighted offer and closes the list. Text that matches no offer stays in the field.
    pub fn accept(&mut self) {
        if let Some(pick) = self.highlighted_pick().cloned() {
            if !self.takes_several {
                self.chosen.clear();
            }
            let is_same = |chosen: &Pick| {
                *chosen == pick || (chosen.item().is_some() && chosen.target == pick.target)
            };
            match self.chosen.iter().position(is_same) {
                Some(at) => self.chosen[at] = pick,
                None => self.chosen.push(pick),
            }
            self.close();
        } else if self.typed.text().trim().is_empty() {
            self.close();
        }
    }

    fn close(&mut self) {
        self.typed.set("");
        self.is_browsing = false;
        self.looked_up = None;
    }

    /// Returns the message to show when the typed text matches no offer. Returns None if nothing is typed.
    pub fn why_no_match(&self) -> Option<String> {
        let typed = self.typed.text().trim();
        if typed.is_empty() {
            return None;
        }
        Some(match (&self.source, Quantity::read(typed)) {
            (OfferSource::Quantity(_), Err(error)) => error.to_string(),
            (OfferSource::Files, _) => tr!("there is no such file").into(),
            _ => tr!("nothing here matches “{typed}”", typed = excerpt(typed)),
        })
    }

    pub fn look_up(&mut self, site: &Site) -> Result<()> {
        let typed = self.typed.text().trim();
        let typed =
            if self.takes_several { typed.trim_end_matches([',', ';']) } else { typed }.to_owned();
        if !self.is_open() || self.looked_up.as_ref() == Some(&typed) {
            return Ok(());
        }
        self.offers = match self.source {
            OfferSource::Files => files::offers(&typed, &self.last_folder),
            OfferSource::OpenRequests => offers::open_requests(site, &typed)?,
            OfferSource::Quantity(ref unit) => offers::quantities(site.db(), &typed, unit)?,
            _ => {
                let candidates = match &mut self.candidates {
                    Some(candidates) => candidates,
                    unread => unread.insert(offers::candidates(site.db(), &self.source)?),
                };
                offers::matching(&self.source, candidates, &typed)
            }
        };
        self.highlighted = 0;
        self.looked_up = Some(typed);
        Ok(())
    }
}
