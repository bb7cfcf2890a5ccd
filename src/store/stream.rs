//! Reads every instance of an entity. The entity's table and the tables of its set and subtypes are each read once,
//! side by side, because all are sorted by instance number.

use rusqlite::{CachedStatement, Row, Rows};

use super::Db;
use super::layout::EntityLayout;
use crate::error::Result;
use crate::model::arm::Kind;
use crate::model::entity::{Instance, Ref, Shape, Value};

impl Db {
    /// Streams every instance of an entity, oldest first.
    pub fn each(
        &self,
        kind: Kind,
        mut visit: impl FnMut(Ref, Vec<Value>) -> Result<()>,
    ) -> Result<()> {
        let mut statements = self.statements(kind)?;
        let mut stream = Stream::open(kind, &mut statements)?;
        while let Some((found, values)) = stream.next()? {
            visit(found, values)?;
        }
        Ok(())
    }

    /// Like [`Db::each`], and also passes the kind and values of each instance's subtype, if any.
    pub fn each_with_subtype(
        &self,
        kind: Kind,
        mut visit: impl FnMut(Ref, Vec<Value>, Option<(Kind, Vec<Value>)>) -> Result<()>,
    ) -> Result<()> {
        let mut statements = kind
            .subtypes()
            .map(|kind| Ok((kind, self.statements(kind)?)))
            .collect::<Result<Vec<_>>>()?;
        let mut subtypes = Vec::new();
        for (kind, statements) in &mut statements {
            let mut stream = Stream::open(*kind, statements)?;
            subtypes.push((stream.next()?, stream));
        }
        self.each(kind, |found, values| {
            let mut own = None;
            for (ahead, stream) in &mut subtypes {
                while let Some((subtype, more)) =
                    ahead.take_if(|(subtype, _)| subtype.instance <= found.instance)
                {
                    own = (subtype.instance == found.instance).then_some((subtype.kind, more));
                    *ahead = stream.next()?;
                }
            }
            visit(found, values, own)
        })
    }

    fn statements(&self, kind: Kind) -> Result<Statements<'_>> {
        let layout = EntityLayout::of(kind);
        let prepare =
            |select: &str, order| self.sql.prepare_cached(&format!("{select} ORDER BY {order}"));
        // No entity has more than one set.
        let members =
            layout.sets().next().map(|(_, table)| prepare(&table.select, "owner, instance"));
        Ok(Statements {
            own: prepare(&layout.table.select, "instance")?,
            members: members.transpose()?,
        })
    }
}

struct Statements<'a> {
    own: CachedStatement<'a>,
    members: Option<CachedStatement<'a>>,
}

struct Stream<'a> {
    kind: Kind,
    own: Rows<'a>,
    members: Option<Rows<'a>>,
    /// A member, with its owner's number, that was read before the stream reached that owner.
    ahead: Option<(Instance, Value)>,
}

impl<'a> Stream<'a> {
    fn open(kind: Kind, statements: &'a mut Statements) -> Result<Self> {
        let members = statements.members.as_mut().map(|select| select.query([])).transpose()?;
        Ok(Self { kind, own: statements.own.query([])?, members, ahead: None })
    }

    fn next(&mut self) -> Result<Option<(Ref, Vec<Value>)>> {
        let Some(row) = self.own.next()? else { return Ok(None) };
        let layout = EntityLayout::of(self.kind);
        let instance = Instance(row.get(layout.table.columns.len())?);
        let values = layout.values(row, |_, table| {
            let read = |row: &Row| {
                Ok((
                    Instance(row.get(0)?),
                    table.value(row, 1..table.columns.len(), Shape::Ref(&[]))?,
                ))
            };
            let mut members = Vec::new();
            loop {
                if let (None, Some(rows)) = (&self.ahead, &mut self.members) {
                    let next: Result<_> = rows.next()?.map(read).transpose();
                    self.ahead = next?;
                }
                match self.ahead.take_if(|(owner, _)| *owner <= instance) {
                    Some((owner, member)) if owner == instance => members.push(member),
                    // Skip a member whose owner no longer exists.
                    Some(_) => {}
                    None => return Ok(members),
                }
            }
        })?;
        Ok(Some((Ref { kind: self.kind, instance }, values)))
    }
}
