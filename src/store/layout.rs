//! Maps each attribute to its tables and columns, based on the entity definitions.
//!
//! Each entity has a table with the entity's name, keyed by `instance`. A reference is one column. An EXPRESS SELECT (a
//! reference to one of several entities) has a column for each entity, and only one of them is filled. A set is a
//! separate table `entity_attribute`, with a row for each member.

use std::ops::Range;
use std::sync::OnceLock;

use rusqlite::types::{Value as Cell, ValueRef};

use crate::error::{Result, error};
use crate::model::arm::Kind;
use crate::model::entity::{Attribute, Instance, Ref, ReferenceKind, Shape, Value};
use crate::model::text::join;

pub struct EntityLayout {
    pub table: SqlTable,
    /// Where each attribute is stored, in the order of the attributes.
    pub places: Vec<Storage>,
    attributes: &'static [Attribute],
}

pub enum Storage {
    Columns(Range<usize>),
    Members(SqlTable),
    /// A set that can have no members.
    Nowhere,
}

pub struct SqlTable {
    pub name: String,
    /// None for a table of members.
    pub entity: Option<Kind>,
    /// All columns except `instance`. In a table of members, the first column is `owner`.
    pub columns: Vec<SqlColumn>,
    /// Reads the columns and then `instance`; a WHERE clause may follow.
    pub select: String,
    pub select_one: String,
    /// For a table of members: reads the rows of one owner.
    pub select_members: String,
    /// Takes the columns and then `instance`, as does `update`.
    pub insert: String,
    pub update: String,
    pub delete: String,
}

pub struct SqlColumn {
    pub name: String,
    pub holds: CellType,
    pub target: Option<Kind>,
    /// Whether the row is a fact about the instance that this column refers to, rather than only using that instance.
    pub names_subject: bool,
}

#[derive(Clone, Copy)]
pub enum CellType {
    Integer,
    Real,
    Text,
}

impl CellType {
    fn of(shape: Shape) -> Self {
        match shape {
            Shape::Text | Shape::Texts | Shape::Enumeration => Self::Text,
            Shape::Real | Shape::Measure => Self::Real,
            Shape::Integer | Shape::Boolean | Shape::Ref(_) | Shape::Set { .. } => Self::Integer,
        }
    }
}

/// An attribute that can refer to some entity.
pub struct Referrer {
    pub kind: Kind,
    pub index: usize,
    pub attribute: &'static Attribute,
    /// Reads the instances whose attribute refers to ?1.
    pub select: String,
}

impl EntityLayout {
    /// Each layout is built on first use, because a short command touches few tables.
    pub fn of(kind: Kind) -> &'static Self {
        static LAYOUTS: [OnceLock<EntityLayout>; Kind::ALL.len()] = [const { OnceLock::new() }; _];
        LAYOUTS[kind as usize].get_or_init(|| Self::new(kind))
    }

    fn new(kind: Kind) -> Self {
        let entity = kind.definition();
        let mut columns = Vec::new();
        let mut places = Vec::new();
        for attribute in entity.attributes {
            let is_about = attribute.tie == ReferenceKind::About;
            let holds = CellType::of(attribute.shape);
            let column =
                |name: String, target| SqlColumn { name, holds, target, names_subject: is_about };
            let start = columns.len();
            match (attribute.shape, attribute.shape.targets()) {
                (Shape::Set { .. }, []) => {
                    places.push(Storage::Nowhere);
                    continue;
                }
                (Shape::Set { .. }, members) => {
                    // A row is either a fact about its member, or a part of its owner.
                    let owner = SqlColumn {
                        name: "owner".into(),
                        holds,
                        target: Some(kind),
                        names_subject: !is_about,
                    };
                    let members = members
                        .iter()
                        .map(|&member| column(member.definition().name.into(), Some(member)));
                    let name = format!("{}_{}", entity.name, attribute.name);
                    places.push(Storage::Members(SqlTable::new(
                        name,
                        None,
                        [owner].into_iter().chain(members).collect(),
                    )));
                    continue;
                }
                (_, []) => columns.push(column(attribute.name.into(), None)),
                (_, &[target]) => columns.push(column(attribute.name.into(), Some(target))),
                (_, members) => {
                    for &member in members {
                        columns.push(column(
                            format!("{}_{}", attribute.name, member.definition().name),
                            Some(member),
                        ));
                    }
                }
            }
            places.push(Storage::Columns(start..columns.len()));
        }
        Self {
            table: SqlTable::new(entity.name.into(), Some(kind), columns),
            places,
            attributes: entity.attributes,
        }
    }

    /// The entity's table, then those of its sets.
    pub fn tables(&self) -> impl Iterator<Item = &SqlTable> {
        [&self.table].into_iter().chain(self.sets().map(|(_, table)| table))
    }

    /// The tables of members, each with the index of its attribute.
    pub fn sets(&self) -> impl Iterator<Item = (usize, &SqlTable)> {
        self.places.iter().enumerate().filter_map(|(index, place)| match place {
            Storage::Members(table) => Some((index, table)),
            _ => None,
        })
    }

    /// The attribute values in a row read with `select`. `members` reads each set, given the set's index and table.
    pub fn values(
        &self,
        row: &rusqlite::Row,
        mut members: impl FnMut(usize, &SqlTable) -> Result<Vec<Value>>,
    ) -> Result<Vec<Value>> {
        let mut values = Vec::with_capacity(self.places.len());
        for (index, (place, attribute)) in self.places.iter().zip(self.attributes).enumerate() {
            values.push(match place {
                Storage::Columns(range) => self.table.value(row, range.clone(), attribute.shape)?,
                Storage::Members(table) => Value::List(members(index, table)?),
                Storage::Nowhere => Value::List(Vec::new()),
            });
        }
        Ok(values)
    }

    /// The cells of the entity's own row.
    pub fn cells(&self, values: &[Value]) -> Vec<Cell> {
        let mut cells = Vec::with_capacity(self.table.columns.len());
        for (place, value) in self.places.iter().zip(values) {
            if let Storage::Columns(range) = place {
                cells.extend(self.table.columns[range.clone()].iter().map(|c| c.cell(value)));
            }
        }
        cells
    }
}

pub fn all_tables() -> impl Iterator<Item = &'static SqlTable> {
    Kind::ALL.iter().flat_map(|&kind| EntityLayout::of(kind).tables())
}

impl SqlTable {
    fn new(name: String, entity: Option<Kind>, columns: Vec<SqlColumn>) -> Self {
        let names = || columns.iter().map(|column| column.name.as_str()).chain(["instance"]);
        let list = join(names(), ", ");
        let marks = join(names().map(|_| "?"), ", ");
        let settings = join(columns.iter().map(|column| format!("{} = ?", column.name)), ", ");
        let select = format!("SELECT {list} FROM {name}");
        Self {
            select_one: format!("{select} WHERE instance = ?"),
            select_members: format!("{select} WHERE owner = ? ORDER BY instance"),
            insert: format!("INSERT INTO {name} ({list}) VALUES ({marks})"),
            update: format!("UPDATE {name} SET {settings} WHERE instance = ?"),
            delete: format!("DELETE FROM {name} WHERE instance = ?"),
            select,
            name,
            entity,
            columns,
        }
    }

    /// The cells of a row in a table of members.
    pub fn member_cells(&self, owner: Instance, member: Ref) -> Vec<Cell> {
        let members = self.columns[1..].iter().map(|column| column.cell(&Value::Ref(member)));
        [Cell::Integer(owner.0)].into_iter().chain(members).collect()
    }

    /// Reads the attribute that is stored in the columns `range` of a row read with `select`.
    pub fn value(&self, row: &rusqlite::Row, range: Range<usize>, shape: Shape) -> Result<Value> {
        for index in range {
            let column = &self.columns[index];
            return Ok(match (row.get_ref(index)?, column.target) {
                (ValueRef::Null, _) => continue,
                (ValueRef::Integer(n), Some(kind)) => {
                    Value::Ref(Ref { kind, instance: Instance(n) })
                }
                (ValueRef::Integer(n), None) if shape == Shape::Boolean => Value::Boolean(n != 0),
                (ValueRef::Integer(n), None) => Value::Integer(n),
                (ValueRef::Real(number), _) => Value::Real(number),
                (ValueRef::Text(json), _) if shape == Shape::Texts => {
                    let texts: Vec<String> = serde_json::from_slice(json).map_err(|_| {
                        error!("the store is damaged: {name} is not a list", name = column.name)
                    })?;
                    Value::List(texts.into_iter().map(Value::Text).collect())
                }
                (ValueRef::Text(text) | ValueRef::Blob(text), _) => {
                    Value::Text(String::from_utf8_lossy(text).into_owned())
                }
            });
        }
        Ok(Value::Absent)
    }
}

impl SqlColumn {
    fn cell(&self, value: &Value) -> Cell {
        match value {
            Value::Ref(target) if Some(target.kind) == self.target => {
                Cell::Integer(target.instance.0)
            }
            Value::Ref(_) | Value::Absent => Cell::Null,
            Value::Text(text) => Cell::Text(text.clone()),
            Value::Integer(number) => Cell::Integer(*number),
            Value::Real(number) => Cell::Real(*number),
            Value::Boolean(truth) => Cell::Integer(i64::from(*truth)),
            Value::List(texts) => {
                let texts = texts.iter().filter_map(Value::text);
                Cell::Text(serde_json::Value::from_iter(texts).to_string())
            }
        }
    }
}

/// Every attribute that can refer to an instance of `target`.
pub fn referrers(target: Kind) -> &'static [Referrer] {
    static REFERRERS: [OnceLock<Vec<Referrer>>; Kind::ALL.len()] = [const { OnceLock::new() }; _];
    let find = || {
        let attributes = Kind::ALL.iter().flat_map(|&kind| {
            kind.definition().attributes.iter().enumerate().map(move |(index, a)| (kind, index, a))
        });
        let referrer = |(kind, index, attribute): (Kind, usize, &'static Attribute)| {
            let member = attribute.shape.targets().iter().position(|&member| member == target)?;
            let layout = EntityLayout::of(kind);
            let (key, table, column) = match &layout.places[index] {
                Storage::Columns(range) => ("instance", &layout.table, range.start + member),
                Storage::Members(table) => ("owner", table, 1 + member),
                Storage::Nowhere => return None,
            };
            let (name, column) = (&table.name, &table.columns[column].name);
            // Callers want only a few of the instances that use a target, newest first. They want all facts about a
            // target, in the order in which they were written.
            let order = if attribute.tie == ReferenceKind::About {
                "instance".into()
            } else {
                format!("{key} DESC")
            };
            let select = format!("SELECT {key} FROM {name} WHERE {column} = ?1 ORDER BY {order}");
            Some(Referrer { kind, index, attribute, select })
        };
        attributes.filter_map(referrer).collect()
    };
    REFERRERS[target as usize].get_or_init(find)
}
