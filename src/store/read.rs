//! Reading entities.

use crate::language::phrase;
use rusqlite::{Params, Row};

use super::Db;
use super::layout::{EntityLayout, Referrer, SqlTable, referrers};
use crate::error::{Error, ErrorKind, Result, error};
use crate::model::arm::Kind;
use crate::model::entity::{Attr, Entity, Id, Instance, Ref, ReferenceKind, Shape, Subtype, Value};

impl Db {
    pub fn get<E: Entity>(&self, id: Id<E>) -> Result<E> {
        typed(self.values(id.into())?)
    }

    /// The attributes that `id` has as the subtype `E`, or None if it is not an `E`.
    pub fn as_subtype<E: Subtype>(&self, id: Id<E::Of>) -> Result<Option<E>> {
        let part = Ref { kind: E::KIND, instance: id.instance() };
        self.read(part, None)?.map(typed).transpose()
    }

    /// Every `E`, oldest first.
    pub fn all<E: Entity>(&self) -> Result<Vec<(Id<E>, E)>> {
        let mut all = Vec::new();
        self.each(E::KIND, |found, values| {
            all.push((Id::new(found.instance), typed(values)?));
            Ok(())
        })?;
        Ok(all)
    }

    /// Every `E` whose attribute is exactly this text, oldest first.
    pub fn having<E: Entity>(&self, attribute: Attr<E>, text: &str) -> Result<Vec<(Id<E>, E)>> {
        let found = self.having_text(E::KIND, attribute.name, text)?;
        found
            .into_iter()
            .map(|found| Ok((Id::new(found.instance), typed(self.values(found)?)?)))
            .collect()
    }

    /// Like [`Db::having`], for code that handles several entities.
    pub fn having_text(&self, kind: Kind, attribute: &'static str, text: &str) -> Result<Vec<Ref>> {
        let table = &EntityLayout::of(kind).table.name;
        let select = format!("SELECT instance FROM {table} WHERE {attribute} = ? ORDER BY 1");
        self.rows(&select, [text], |row| Ok(Ref { kind, instance: Instance(row.get(0)?) }))
    }

    /// Every `E` whose attribute refers to `target`, oldest first.
    ///
    /// If the attribute is a set, the result holds only `target` in that set, because one assignment may be shared by
    /// thousands of items. Use [`Db::get`] to read the whole set.
    pub fn referring<E: Entity>(
        &self,
        attribute: Attr<E>,
        target: impl Into<Ref>,
    ) -> Result<Vec<(Id<E>, E)>> {
        let target = target.into();
        let is_meant = |r: &&Referrer| r.kind == E::KIND && r.attribute.name == attribute.name;
        let Some(referrer) = referrers(target.kind).iter().find(is_meant) else {
            return Ok(Vec::new());
        };
        let read = |found: Ref| {
            let mut values = self.read(found, Some(referrer.index))?.ok_or_else(gone)?;
            if let Value::List(members) = &mut values[referrer.index] {
                members.push(Value::Ref(target));
            }
            Ok((Id::new(found.instance), typed(values)?))
        };
        let mut found = self.through(referrer, target, usize::MAX)?;
        if referrer.attribute.tie != ReferenceKind::About {
            found.reverse();
        }
        found.into_iter().map(read).collect()
    }

    /// Up to `limit` of the newest instances that use `target`, and so prevent its deletion.
    pub fn users(&self, target: Ref, limit: usize) -> Result<Vec<Ref>> {
        let mut users = Vec::new();
        for referrer in
            referrers(target.kind).iter().filter(|r| r.attribute.tie != ReferenceKind::About)
        {
            users.extend(self.through(referrer, target, limit - users.len())?);
        }
        Ok(users)
    }

    /// The facts about an instance, oldest first. If a fact has a set of subjects, that set is returned empty.
    pub fn facts_about(
        &self,
        subject: Ref,
        is_wanted: impl Fn(Kind) -> bool,
    ) -> Result<Vec<(Ref, Vec<Value>)>> {
        let mut facts = Vec::new();
        for referrer in referrers(subject.kind)
            .iter()
            .filter(|r| r.kind.subject() == Some(r.index) && is_wanted(r.kind))
        {
            for fact in self.through(referrer, subject, usize::MAX)? {
                facts.push((fact, self.read(fact, Some(referrer.index))?.ok_or_else(gone)?));
            }
        }
        facts.sort_by_key(|(fact, _)| *fact);
        Ok(facts)
    }

    pub fn exists(&self, target: impl Into<Ref>) -> Result<bool> {
        let Ref { kind, instance } = target.into();
        Ok(self
            .sql
            .prepare_cached(&EntityLayout::of(kind).table.select_one)?
            .exists([instance.0])?)
    }

    /// Whether the store has no instances other than `DeletedRecord`s.
    pub fn is_empty(&self) -> Result<bool> {
        for &kind in Kind::ALL {
            if kind != Kind::DeletedRecord && self.has_any(kind)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    pub fn number_of(&self, kind: Kind) -> Result<usize> {
        let select = format!("SELECT count(*) FROM {}", kind.definition().name);
        Ok(self.sql.query_row(&select, [], |row| row.get::<_, u32>(0))? as usize)
    }

    pub fn has_any(&self, kind: Kind) -> Result<bool> {
        Ok(self.sql.prepare_cached(&EntityLayout::of(kind).table.select)?.exists([])?)
    }

    /// The same instance as its subtype, if it has one.
    pub fn subtype(&self, of: Ref) -> Result<Option<Ref>> {
        for kind in of.kind.subtypes() {
            let part = Ref { kind, ..of };
            if self.exists(part)? {
                return Ok(Some(part));
            }
        }
        Ok(None)
    }

    pub fn values(&self, of: Ref) -> Result<Vec<Value>> {
        self.read(of, None)?.ok_or_else(gone)
    }

    /// Runs `read` against one unchanging state of the store, whatever others write meanwhile.
    pub fn in_snapshot<T>(&self, read: impl FnOnce() -> Result<T>) -> Result<T> {
        let _ends_when_dropped =
            self.sql.is_autocommit().then(|| self.sql.unchecked_transaction()).transpose()?;
        let result = read();
        self.confirm_unwritten()?;
        result
    }

    /// The values of an instance, with the set at `skipped` left empty.
    pub(super) fn read(&self, of: Ref, skipped: Option<usize>) -> Result<Option<Vec<Value>>> {
        let mut select = self.sql.prepare_cached(&EntityLayout::of(of.kind).table.select_one)?;
        let mut rows = select.query([of.instance.0])?;
        let members = |index, table: &SqlTable| match skipped {
            Some(skipped) if skipped == index => Ok(Vec::new()),
            _ => Ok(self
                .members(table, of.instance)?
                .into_iter()
                .map(|(_, member)| member)
                .collect()),
        };
        rows.next()?.map(|row| EntityLayout::of(of.kind).values(row, members)).transpose()
    }

    /// The members of a set in the order they were added, each with the number of its row.
    pub(super) fn members(
        &self,
        table: &SqlTable,
        owner: Instance,
    ) -> Result<Vec<(Instance, Value)>> {
        let end = table.columns.len();
        self.rows(&table.select_members, [owner.0], |row| {
            Ok((Instance(row.get(end)?), table.value(row, 1..end, Shape::Ref(&[]))?))
        })
    }

    /// Up to `limit` instances that refer to `target` through the attribute `referrer`.
    pub(super) fn through(
        &self,
        referrer: &Referrer,
        target: Ref,
        limit: usize,
    ) -> Result<Vec<Ref>> {
        let mut select = self.sql.prepare_cached(&referrer.select)?;
        let found = select.query_map([target.instance.0], |row| {
            Ok(Ref { kind: referrer.kind, instance: Instance(row.get(0)?) })
        })?;
        Ok(found.take(limit).collect::<Result<_, _>>()?)
    }

    /// Finds an `E` whose attribute refers to `target`, and for which `test` holds. It reads no further than that `E`.
    pub fn find_referring<E: Entity>(
        &self,
        attribute: Attr<E>,
        target: impl Into<Ref>,
        test: impl Fn(&E) -> bool,
    ) -> Result<Option<E>> {
        let target = target.into();
        let is_meant = |r: &&Referrer| r.kind == E::KIND && r.attribute.name == attribute.name;
        let Some(referrer) = referrers(target.kind).iter().find(is_meant) else { return Ok(None) };
        let mut select = self.sql.prepare_cached(&referrer.select)?;
        for instance in select.query_map([target.instance.0], |row| row.get(0))? {
            let found = self.get(Id::<E>::new(Instance(instance?)))?;
            if test(&found) {
                return Ok(Some(found));
            }
        }
        Ok(None)
    }

    pub(super) fn rows<T>(
        &self,
        select: &str,
        parameters: impl Params,
        read: impl FnMut(&Row) -> Result<T>,
    ) -> Result<Vec<T>> {
        self.sql.prepare_cached(select)?.query_and_then(parameters, read)?.collect()
    }

    pub(super) fn each_row(
        &self,
        select: &str,
        parameters: impl Params,
        visit: impl FnMut(&Row) -> Result<()>,
    ) -> Result<()> {
        self.rows(select, parameters, visit).map(drop)
    }

    pub(super) fn run(&self, statement: &str, parameters: impl Params) -> Result<usize> {
        Ok(self.sql.prepare_cached(statement)?.execute(parameters)?)
    }
}

fn typed<E: Entity>(values: Vec<Value>) -> Result<E> {
    E::from_values(values).ok_or_else(|| {
        error!(
            "the store is damaged: a row of {name} does not fit",
            name = E::KIND.definition().name
        )
        .of_kind(ErrorKind::Damaged)
    })
}

pub(super) fn gone() -> Error {
    error!("this is no longer in the store")
        .of_kind(ErrorKind::NotFound)
        .hint(phrase!("someone may have deleted or undone it"))
}
