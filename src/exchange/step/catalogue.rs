//! The entities of a schema that we read, with the names of their attributes.

use std::collections::HashMap;

#[derive(Default)]
pub struct EntityCatalogue(HashMap<&'static str, KnownEntity>);

#[derive(Debug, Clone)]
pub struct KnownEntity {
    /// The name of the entity that this entity is read as: either itself or one of its supertypes.
    pub name: &'static str,
    supertype: Option<&'static str>,
    /// The attributes of the entity `name`, including inherited ones, in the order in which they are written.
    pub attributes: Vec<&'static str>,
    /// A subtype that is read as its supertype may have further attributes, which are ignored.
    pub may_have_more: bool,
    /// The entity is a subtype, and reading it as its supertype loses information.
    is_narrower: bool,
}

impl EntityCatalogue {
    pub fn add(
        &mut self,
        name: &'static str,
        supertype: Option<&'static str>,
        attributes: Vec<&'static str>,
    ) {
        let entity =
            KnownEntity { name, supertype, attributes, may_have_more: false, is_narrower: false };
        self.0.insert(name, entity);
    }

    /// Adds the entries of a table, which are separated by semicolons and have four forms:
    ///
    /// - `entity(attribute attribute…)` declares an entity, and may be followed by `< supertype`.
    /// - `entity = name name…` gives other names of an entity that is declared already.
    /// - `entity + subtype subtype…` lists subtypes that are read as that entity with no loss of information.
    /// - `entity : subtype subtype…` lists subtypes that are read as that entity with a loss, which is reported.
    pub fn add_table(&mut self, table: &'static str) {
        for entry in table.split(';') {
            if let Some((name, rest)) = entry.split_once('(')
                && let Some((attributes, rest)) = rest.split_once(')')
            {
                let supertype = rest.trim().strip_prefix('<').map(str::trim);
                self.add(name.trim(), supertype, attributes.split_whitespace().collect());
            } else if let Some((name, others)) = entry.split_once(['=', '+', ':'])
                && let Some(mut entity) = self.0.get(name.trim()).cloned()
            {
                entity.may_have_more = !entry.contains('=');
                entity.is_narrower = entry.contains(':');
                for other in others.split_whitespace() {
                    self.0.insert(other, entity.clone());
                }
            }
        }
    }

    /// Finds what an entity of a file is read as. For a complex instance, its most specific part decides.
    pub fn identify(&self, entity: &str) -> Option<&KnownEntity> {
        let parts = entity.split(' ').filter_map(|part| self.0.get(part));
        parts.max_by_key(|known| (self.lineage(known).len(), !known.may_have_more))
    }

    /// The names, in capitals, of the subtypes that are lost when an entity of a file is read as a more general entity.
    pub fn narrower_parts(&self, entity: &str) -> Vec<String> {
        let Some(known) = self.identify(entity) else { return Vec::new() };
        let lineage = self.lineage(known);
        let is_narrower = |part: &&str| match self.0.get(part) {
            Some(part) => part.is_narrower,
            None => !lineage.contains(part),
        };
        entity.split(' ').filter(is_narrower).map(str::to_uppercase).collect()
    }

    /// The entity and its supertypes, in the order in which their attributes are written.
    pub fn lineage(&self, entity: &KnownEntity) -> Vec<&'static str> {
        let mut lineage = vec![entity.name];
        lineage.extend(std::iter::successors(entity.supertype, |name| self.0.get(name)?.supertype));
        lineage.reverse();
        lineage
    }
}
