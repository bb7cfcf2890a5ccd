//! Finds the register entries that a row names, and creates the missing ones.
//!
//! A new entry is stored at once, in its own small batch, because the next row may refer to it.

use std::collections::hash_map::Entry;

use foldhash::{HashMap, HashSet};
use itertools::Itertools;

use crate::error::Result;
use crate::exchange::merge;
use crate::exchange::merge::batch::Batch;
use crate::exchange::merge::{Choices, Tally};
use crate::exchange::table::read::words::cells;
use crate::language::tr;
use crate::model::arm::*;
use crate::model::entity::{Entity, Id, PossiblyEmptySet, Ref};
use crate::model::initials::NameWithInitials;
use crate::model::text::bare_id;
use crate::model::text::{excerpt, few, fold, same, search_form};
use crate::model::words::{CONTAINS, OPERATION, Priority};
use crate::support::progress::Progress;
use crate::work::plant::place;
use crate::work::plant::register::{Register, RegisterEntry};
use crate::work::{Planner, label};

const MOST_NOTES: usize = 20;
/// The prefix of the lookup key that matches a numeric id whatever its leading zeros. No cell starts with a space.
const OTHER_ZEROS: char = ' ';

/// A cache of each register's entries, by key and by unique name. Each register is read only once, because a table may
/// name thousands of entries.
#[derive(Default)]
pub struct RegisterLookup {
    known: HashMap<Register, HashMap<String, Ref>>,
    /// The case-folded names that several entries of a register share.
    shared_names: HashSet<(Register, String)>,
    /// The keys of each register, by their [`look`].
    looks: HashMap<(Register, String), String>,
    /// The keys that each register had before the import, by their [`bare_id`].
    bare_ids: HashMap<(Register, String), String>,
    /// The people who are stored with initials instead of a full name. Loaded on first use.
    with_initials: Option<Vec<(NameWithInitials, String)>>,
    /// The case-folded names of entries that were merged into other entries, unless a current entry has that key.
    former: HashSet<(Register, String)>,
    notes: Vec<String>,
}

/// A form of the text that is equal for texts that look alike, such as H-101 in Latin and in Cyrillic letters.
fn look(text: &str) -> String {
    const CYRILLIC: &str = "АВЕЁКМНОРСТУХ";
    const LATIN: &str = "ABEEKMHOPCTYX";
    let as_latin =
        |c| CYRILLIC.chars().zip(LATIN.chars()).find(|pair| pair.0 == c).map_or(c, |pair| pair.1);
    text.to_uppercase().chars().map(as_latin).collect()
}

impl RegisterLookup {
    fn of(&mut self, planner: &Planner, register: Register) -> Result<&mut HashMap<String, Ref>> {
        let unread = match self.known.entry(register) {
            Entry::Occupied(known) => return Ok(known.into_mut()),
            Entry::Vacant(unread) => unread,
        };
        let entries = register.unsorted(planner.db())?;
        let mut known = HashMap::default();
        for (name, named) in
            entries.iter().filter(|it| !it.name.is_empty()).into_group_map_by(|it| fold(&it.name))
        {
            match named[..] {
                [only] => drop(known.insert(name, only.item)),
                _ => drop(self.shared_names.insert((register, name))),
            }
        }
        let numbered = entries.iter().filter(|it| cells::is_digits(&it.key));
        for (digits, alike) in numbered.into_group_map_by(|it| cells::without_zeros(&it.key)) {
            known.extend(
                alike
                    .iter()
                    .exactly_one()
                    .ok()
                    .map(|only| (format!("{OTHER_ZEROS}{digits}"), only.item)),
            );
        }
        let keys: HashSet<String> = entries.iter().map(|it| fold(&it.key)).collect();
        for (name, entry) in register
            .former_names(planner.db())?
            .into_iter()
            .filter(|(name, _)| !keys.contains(&fold(name)))
        {
            known.insert(fold(&name), entry);
            self.former.insert((register, fold(&name)));
        }
        // A later insert wins. So a key takes priority over a name, and an exact key over a case-folded key. Among
        // entries with the same key, the oldest wins.
        for entry in entries.iter().rev() {
            known.insert(fold(&entry.key), entry.item);
            self.looks.insert((register, look(&entry.key)), entry.key.clone());
            self.bare_ids.insert((register, bare_id(&entry.key)), entry.key.clone());
        }
        for entry in entries.iter().rev() {
            known.insert(entry.key.clone(), entry.item);
            if register == Register::Locations {
                known.insert(label::long(planner.db(), entry.item)?, entry.item);
            }
        }
        Ok(unread.insert(known))
    }

    pub fn find(
        &mut self,
        planner: &Planner,
        register: Register,
        key: &str,
    ) -> Result<Option<Ref>> {
        let known = self.of(planner, register)?;
        let but_for_zeros = || {
            known
                .get(&format!("{OTHER_ZEROS}{}", cells::without_zeros(key)))
                .filter(|_| cells::is_digits(key))
        };
        Ok(known.get(key).or_else(|| known.get(&fold(key))).or_else(but_for_zeros).copied())
    }

    /// If the entry named `key` was merged into another entry, returns that entry and notes that the row adds nothing.
    pub fn merged_into(
        &mut self,
        planner: &Planner,
        register: Register,
        key: &str,
    ) -> Result<Option<Ref>> {
        let found = self
            .find(planner, register, key)?
            .filter(|_| self.former.contains(&(register, fold(key))));
        if let Some(entry) = found {
            self.note(tr!(
                "“{key}” has been merged into {name}, and its row adds no {noun}",
                key = excerpt(key),
                name = label::short(planner.db(), entry)?,
                noun = register.noun()
            ));
        }
        Ok(found)
    }

    /// Notes that a new entry's key is nearly the same as a stored key. Call `find` first, which loads the register.
    pub fn note_near_match(&mut self, register: Register, key: &str) {
        if let Some(near) =
            self.bare_ids.get(&(register, bare_id(key))).filter(|near| !same(near, key))
        {
            self.note(tr!(
                "{name} is much like {near}; if they are one {noun}, merge them",
                name = excerpt(key),
                near = excerpt(near),
                noun = register.noun()
            ));
        }
    }

    /// Like `find`, but treats ё and е as the same letter, because Russian words are written either way.
    fn find_by_words(
        &mut self,
        planner: &Planner,
        register: Register,
        name: &str,
    ) -> Result<Option<Ref>> {
        if let Some(known) = self.find(planner, register, name)? {
            return Ok(Some(known));
        }
        match self.looks.get(&(register, look(name))).cloned() {
            Some(twin) if search_form(&twin) == search_form(name) => {
                self.find(planner, register, &twin)
            }
            _ => Ok(None),
        }
    }

    /// Finds the only person who matches a name with initials. Adds a note if one or more people match.
    fn find_by_initials(&mut self, planner: &Planner, name: &str) -> Result<Option<Ref>> {
        let Some(short) = NameWithInitials::read(name) else { return Ok(None) };
        let people = self.of(planner, Register::People)?;
        let fitting = people.iter().filter(|(full, _)| short.fits(full)).map(|(_, &person)| person);
        let fitting = fitting.sorted().dedup().collect_vec();
        let full: Vec<_> =
            fitting.iter().map(|&it| label::short(planner.db(), it)).try_collect()?;
        let (name, full) = (excerpt(name), few(&full));
        match fitting[..] {
            [] => Ok(None),
            [only] => {
                self.note(tr!("“{name}” is taken to be {full}", name, full));
                Ok(Some(only))
            }
            _ => {
                self.note(tr!(
                    "“{name}” could be any of {full}; it is entered as another person",
                    name,
                    full
                ));
                Ok(None)
            }
        }
    }

    /// Adds a note if a new full name matches a person who is stored with initials only.
    pub fn note_same_initials(&mut self, planner: &Planner, full: &str) -> Result<()> {
        if self.with_initials.is_none() {
            let people = Register::People.unsorted(planner.db())?.into_iter();
            let read = |it: RegisterEntry| Some((NameWithInitials::read(&it.key)?, it.key));
            self.with_initials = Some(people.filter_map(read).collect());
        }
        let known = self.with_initials.iter().flatten().find(|(short, _)| short.fits(full));
        if let Some((_, short)) = known.cloned() {
            self.note(tr!(
                "“{full}” is added separately from “{short}”; if they are the same person, undo the import, enter the full name under People, and import again",
                full = excerpt(full),
                short = excerpt(&short)
            ));
        }
        Ok(())
    }

    fn note(&mut self, note: String) {
        self.notes.push(note);
    }

    /// Takes the notes about uncertain or failed matches.
    pub fn notes(&mut self) -> Vec<String> {
        let mut notes = std::mem::take(&mut self.notes);
        if notes.len() > MOST_NOTES + 1 {
            let more = notes.drain(MOST_NOTES..).count();
            notes.push(tr!("and {more} more", more));
        }
        notes
    }

    fn remember(
        &mut self,
        planner: &Planner,
        register: Register,
        key: &str,
        item: Ref,
    ) -> Result<()> {
        if self.shared_names.contains(&(register, fold(key))) {
            let (title, noun) = (register.title().to_lowercase(), register.noun());
            self.note(tr!(
                "several {things} are named “{key}”, so it is entered as another {noun}; give its \
                 id instead",
                things = title,
                key = excerpt(key),
                noun
            ));
        }
        self.of(planner, register)?.insert(fold(key), item);
        self.note_near_match(register, key);
        if let Some(twin) = self.looks.insert((register, look(key)), key.into())
            && !same(&twin, key)
        {
            self.note(tr!(
                "“{key}” looks like “{twin}” but has other letters, Latin for Cyrillic or е for \
                 ё; it is entered as another {noun}",
                key = excerpt(key),
                twin = excerpt(&twin),
                noun = register.noun()
            ));
        }
        Ok(())
    }

    pub fn craft(
        &mut self,
        planner: &mut Planner,
        name: &str,
        tally: &mut Tally,
    ) -> Result<Id<ResourceItem>> {
        if let Some(known) = self.find_by_words(planner, Register::Catalogue, name)? {
            return Ok(Id::new(known.instance));
        }
        let mut batch = Batch::default();
        let craft = batch.add_new(ResourceItem { name: name.into(), description: None });
        let craft = enter(planner, &batch, craft)?;
        tally.of(Kind::ResourceItem).added += 1;
        self.remember(planner, Register::Catalogue, name, craft.into())?;
        Ok(craft)
    }

    /// Finds or creates the job plan. A new plan has no steps.
    pub fn job_plan(&mut self, planner: &mut Planner, name: &str) -> Result<Id<ActivityMethod>> {
        if let Some(known) = self.find(planner, Register::Methods, name)? {
            return Ok(Id::new(known.instance));
        }
        let plan = planner.add_named(Register::Methods, name)?;
        self.remember(planner, Register::Methods, name, plan)?;
        Ok(Id::new(plan.instance))
    }

    pub fn part(&mut self, planner: &mut Planner, id: &str, tally: &mut Tally) -> Result<Ref> {
        if let Some(known) = self.find(planner, Register::Parts, id)? {
            return Ok(known);
        }
        let part =
            enter_one(planner, Part { id: id.into(), name: id.into(), description: None })?.into();
        tally.of(Kind::Part).added += 1;
        self.remember(planner, Register::Parts, id, part)?;
        Ok(part)
    }

    /// Finds or creates the asset with this id. `name` and `home` are used only for a new asset.
    pub fn asset(
        &mut self,
        planner: &mut Planner,
        id: &str,
        name: Option<&str>,
        home: Option<Id<Location>>,
        tally: &mut Tally,
    ) -> Result<Ref> {
        if let Some(known) = self.find(planner, Register::Assets, id)? {
            return Ok(known);
        }
        let mut batch = Batch::default();
        let name = name.unwrap_or(id).to_owned();
        let asset = batch.add_new(Asset { id: id.into(), name, description: None });
        if let Some(location_for_assignment) = home {
            batch.add(LocationAssignment {
                description: None,
                role: Some(OPERATION.into()),
                entity_for_location: asset.into(),
                location_for_assignment,
            });
        }
        let asset = enter(planner, &batch, asset)?.into();
        tally.of(Kind::ProductAsIndividual).added += 1;
        self.remember(planner, Register::Assets, id, asset)?;
        Ok(asset)
    }

    /// Finds or creates the location with this name, or with a path such as "Pump house > Bay 2".
    pub fn location(
        &mut self,
        planner: &mut Planner,
        path: &str,
        tally: &mut Tally,
    ) -> Result<Id<Location>> {
        if let Some(known) = self.find(planner, Register::Locations, path)?.and_then(Ref::to) {
            return Ok(known);
        }
        let mut is_new = false;
        let mut add = |planner: &mut Planner, name, parent| {
            is_new = true;
            enter_location(planner, name, parent)
        };
        // A plain name was not found above, so it is new. That saves reading the whole register again.
        let location = if path.contains(['>', '›']) {
            planner.location_by_path(path, add)?
        } else {
            add(planner, path.to_owned(), None)?
        };
        tally.of(Kind::Location).added += usize::from(is_new);
        self.remember(planner, Register::Locations, path, location.into())?;
        Ok(location)
    }

    pub fn organization(
        &mut self,
        planner: &mut Planner,
        name: &str,
        tally: &mut Tally,
    ) -> Result<Id<Organization>> {
        if let Some(known) = self.find(planner, Register::Organizations, name)?.and_then(Ref::to) {
            return Ok(known);
        }
        let organization = enter_one(planner, Organization { id: None, name: name.into() })?;
        tally.of(Kind::Organization).added += 1;
        self.remember(planner, Register::Organizations, name, organization.into())?;
        Ok(organization)
    }

    fn known_party(&mut self, planner: &Planner, name: &str) -> Result<Option<Ref>> {
        match self.find(planner, Register::Organizations, name)? {
            Some(organization) => Ok(Some(organization)),
            None => self.find_by_words(planner, Register::People, name),
        }
    }

    /// The people or organizations that a cell names. "Ann Fox, Bob Lee" is two people, and so is "Ann, Bob" if both
    /// are known, but "Fox, Ann" is one.
    pub fn parties(
        &mut self,
        planner: &mut Planner,
        cell: &str,
        tally: &mut Tally,
    ) -> Result<Vec<Party>> {
        const SEPARATORS: [char; 6] = [';', '\n', ',', '/', '&', '+'];
        let split = |separators: &[char]| {
            cell.split(separators).map(str::trim).filter(|it| !it.is_empty()).unique().collect_vec()
        };
        let mut names = vec![cell];
        if cell.contains(SEPARATORS) {
            let mut are_names = true;
            for piece in split(&SEPARATORS) {
                are_names &= piece.contains(' ') || self.known_party(planner, piece)?.is_some();
            }

            if cell.contains([';', '\n']) {
                names = split(&SEPARATORS[..2]);
            } else if are_names && self.find(planner, Register::Organizations, cell)?.is_none() {
                names = split(&SEPARATORS);
            }
        }
        let parties: Vec<_> =
            names.into_iter().map(|name| self.party(planner, name, tally)).try_collect()?;
        Ok(parties.into_iter().unique().collect())
    }

    /// An organization of that name, or else a person. A new person joins the site's own organization.
    fn party(&mut self, planner: &mut Planner, name: &str, tally: &mut Tally) -> Result<Party> {
        if let Some(known) = self.known_party(planner, name)? {
            return known.try_into();
        }
        if let Some(meant) = self.find_by_initials(planner, name)? {
            self.of(planner, Register::People)?.insert(fold(name), meant);
            return meant.try_into();
        }
        // The file did not name the site, so the report does not count it.
        let site = &planner.settings.organization;
        let containing_organization = self.organization(planner, site, &mut Tally::default())?;
        let mut batch = Batch::default();
        let concerned_person = batch.add_new(Person::named(name));
        let role = String::new();
        let person =
            batch.add_new(PersonInOrganization { concerned_person, containing_organization, role });
        let person = enter(planner, &batch, person)?;
        tally.of(Register::People.kind()).added += 1;
        self.remember(planner, Register::People, name, person.into())?;
        Ok(person.into())
    }
}

/// Converts the item to a record that a request can affect. A location is replaced by its stand-in resource item (see
/// [`place::stand_ins`]), which is created if needed.
pub fn affected_item(planner: &mut Planner, item: Ref) -> Result<AffectedItem> {
    let Some(location) = item.to::<Location>() else { return item.try_into() };
    if let Some(&known) = place::stand_ins(planner.db(), item)?.first() {
        return Ok(known.into());
    }
    let mut batch = Batch::default();
    let name = planner.db().get(location)?.name;
    let resource_item = batch.add_new(ResourceItem { name, description: None });
    batch.add(ResourceItemRealization { item: location.into(), resource_item });
    Ok(enter(planner, &batch, resource_item)?.into())
}

pub fn priority_class(planner: &mut Planner, priority: Priority) -> Result<Id<Class>> {
    let class = priority.class();
    match planner.db().having(Class::id, &class.id)?.first() {
        Some((known, _)) => Ok(*known),
        None => enter_one(planner, class),
    }
}

fn enter_location(
    planner: &mut Planner,
    name: String,
    parent: Option<Id<Location>>,
) -> Result<Id<Location>> {
    let mut batch = Batch::default();
    let alternative_location_representations = PossiblyEmptySet(Vec::new());
    let related =
        batch.add_new(Location { name, description: None, alternative_location_representations });
    if let Some(relating) = parent {
        let name = CONTAINS.into();
        batch.add(LocationRelationship { name, description: None, relating, related });
    }
    enter(planner, &batch, related)
}

fn enter_one<E: Entity>(planner: &mut Planner, record: E) -> Result<Id<E>> {
    let mut batch = Batch::default();
    let id = batch.add_new(record);
    enter(planner, &batch, id)
}

/// Merges a batch of new records, and returns the id that `record` has in the store.
fn enter<E: Entity>(planner: &mut Planner, batch: &Batch, record: Id<E>) -> Result<Id<E>> {
    let mut uncounted = Tally::default();
    let merged =
        merge::merge(planner, batch, &Choices::default(), &mut uncounted, &Progress::default())?;
    Ok(Id::new(merged.in_store(record).instance))
}
