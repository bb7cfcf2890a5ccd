//! How an entity describes itself, so that storing, deleting and exporting are each written once.
//!
//! [`entities!`] turns a declaration in `arm/mod.rs` into a plain struct and a [`Definition`]. Code that
//! knows the entity uses the struct; code that serves every entity walks the definition and the
//! entity's [`Value`]s, which are in the order of its attributes.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::marker::PhantomData;
use std::ops::Index;

use chrono::{NaiveDate, NaiveDateTime, NaiveTime};
use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};

use super::arm::Kind;

pub trait Entity: Sized {
    const KIND: Kind;
    fn into_values(self) -> Vec<Value>;
    fn from_values(values: Vec<Value>) -> Option<Self>;
}

/// An entity that extends another. An instance of the subtype has the same number as its supertype instance.
pub trait Subtype: Entity {
    type Of: Entity;
}

#[derive(Debug)]
pub struct Definition {
    /// The entity's name in the standard, which is also the name of its SQL table.
    pub name: &'static str,
    pub supertype: Option<Kind>,
    /// The entity is not in the standard. It is included in backups, but not in exchange files.
    pub is_local: bool,
    pub attributes: &'static [Attribute],
}

impl Definition {
    /// The index of the named attribute among an instance's values, for code that handles several entities.
    pub const fn index_of(&self, name: &str) -> Option<usize> {
        let mut index = 0;
        while index < self.attributes.len() {
            if self.attributes[index].name.eq_ignore_ascii_case(name) {
                return Some(index);
            }
            index += 1;
        }
        None
    }
}

#[derive(Debug)]
pub struct Attribute {
    pub name: &'static str,
    pub shape: Shape,
    pub optional: bool,
    pub tie: ReferenceKind,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Shape {
    Text,
    /// `LIST [1:?] OF STRING`
    Texts,
    Integer,
    Real,
    /// A real in the `measure_value` SELECT.
    Measure,
    Boolean,
    Enumeration,
    /// An entity, or a SELECT of several.
    Ref(&'static [Kind]),
    /// `SET [1:?]`, or `SET [0:?]` where it may be empty.
    Set {
        of: &'static [Kind],
        may_be_empty: bool,
    },
}

impl Shape {
    pub const fn targets(self) -> &'static [Kind] {
        match self {
            Self::Ref(kinds) | Self::Set { of: kinds, .. } => kinds,
            _ => &[],
        }
    }
}

/// How a reference affects deleting, and exporting a part of the store.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ReferenceKind {
    /// The target cannot be deleted while an instance refers to it.
    Uses,
    /// As `Uses`, and the target is deleted with the last instance that refers to it.
    Owns,
    /// The referring instance is a fact about the target, and is exported and deleted with the target. If the reference
    /// is in a set, only that member is removed, and the instance is deleted when the set becomes empty.
    About,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Value {
    Absent,
    Text(String),
    Integer(i64),
    Real(f64),
    Boolean(bool),
    Ref(Ref),
    List(Vec<Value>),
}

impl Value {
    pub fn text(&self) -> Option<&str> {
        match self {
            Self::Text(text) => Some(text),
            _ => None,
        }
    }

    /// The instances that this value refers to.
    pub fn refs(&self) -> impl Iterator<Item = Ref> {
        let values = match self {
            Self::List(values) => values.as_slice(),
            single => std::slice::from_ref(single),
        };
        values.iter().filter_map(|value| match value {
            Self::Ref(target) => Some(*target),
            _ => None,
        })
    }
}

/// The number of an instance. It is unique across all entities and is never given out twice.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Instance(pub i64);

/// An instance of any entity.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Ref {
    pub instance: Instance,
    pub kind: Kind,
}

impl Ref {
    /// The same instance as its supertype, if it has one.
    pub fn whole(self) -> Self {
        Self { kind: self.kind.whole(), ..self }
    }

    pub fn to<E: Entity>(self) -> Option<Id<E>> {
        (self.kind == E::KIND).then(|| Id::new(self.instance))
    }
}

/// An instance of the entity `E`.
#[derive(Serialize, Deserialize)]
#[serde(transparent, bound = "")]
pub struct Id<E>(Instance, #[serde(skip)] PhantomData<fn() -> E>);

impl<E> Id<E> {
    pub const fn new(instance: Instance) -> Self {
        Self(instance, PhantomData)
    }

    pub const fn instance(self) -> Instance {
        self.0
    }
}

impl<E: Subtype> Id<E> {
    pub const fn up(self) -> Id<E::Of> {
        Id::new(self.0)
    }
}

impl<E: Entity> From<Id<E>> for Ref {
    fn from(id: Id<E>) -> Self {
        Self { kind: E::KIND, instance: id.0 }
    }
}

// These are written by hand, because a derive would require `E` to implement the trait too.
impl<E> Copy for Id<E> {}
impl<E> Clone for Id<E> {
    fn clone(&self) -> Self {
        *self
    }
}
impl<E> Eq for Id<E> {}
impl<E> PartialEq for Id<E> {
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0
    }
}
impl<E> Hash for Id<E> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.hash(state);
    }
}
impl<E> fmt::Debug for Id<E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "#{}", self.0.0)
    }
}

/// Names an attribute of `E`: in a look-up, as in `db.referring(ActivityStatus::assigned_activity, id)`,
/// or among an instance's values, as in `values[WorkRequest::version_id]`.
pub struct Attr<E> {
    pub name: &'static str,
    pub index: usize,
    entity: PhantomData<fn() -> E>,
}

impl<E: Entity> Attr<E> {
    /// Used by [`entities!`]. If the entity has no attribute of this name, compilation fails.
    pub(super) const fn named(name: &'static str) -> Self {
        let Some(index) = E::KIND.definition().index_of(name) else { panic!("no such attribute") };
        Self { name, index, entity: PhantomData }
    }
}

impl<E> Index<Attr<E>> for [Value] {
    type Output = Value;

    fn index(&self, attribute: Attr<E>) -> &Value {
        &self[attribute.index]
    }
}

impl<E> Index<Attr<E>> for Vec<Value> {
    type Output = Value;

    fn index(&self, attribute: Attr<E>) -> &Value {
        &self[attribute.index]
    }
}

impl<E> Copy for Attr<E> {}
impl<E> Clone for Attr<E> {
    fn clone(&self) -> Self {
        *self
    }
}

/// A Rust type that an attribute can have.
pub trait AttributeType: Sized {
    const SHAPE: Shape;
    const OPTIONAL: bool = false;
    fn into_value(self) -> Value;
    fn from_value(value: Value) -> Option<Self>;
}

/// `SET [1:?]`. The store refuses an empty set, and stores a repeated member only once.
#[derive(Debug, Clone, PartialEq)]
pub struct Set<T>(pub Vec<T>);

/// `SET [0:?]`
#[derive(Debug, Clone, PartialEq)]
pub struct PossiblyEmptySet<T>(pub Vec<T>);

/// `LIST [1:?] OF STRING`
#[derive(Debug, Clone, PartialEq)]
pub struct Texts(pub Vec<String>);

/// The number in a `measure_value`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Measure(pub f64);

impl<T> Set<T> {
    pub fn one(member: impl Into<T>) -> Self {
        Self(vec![member.into()])
    }
}

macro_rules! simple_types {
    ($($type:ty: $shape:ident in $variant:ident, $wrap:expr, $unwrap:expr;)*) => {$(
        impl AttributeType for $type {
            const SHAPE: Shape = Shape::$shape;
            fn into_value(self) -> Value {
                Value::$variant($unwrap(self))
            }
            fn from_value(value: Value) -> Option<Self> {
                match value {
                    Value::$variant(inner) => $wrap(inner),
                    _ => None,
                }
            }
        }
    )*};
}

simple_types! {
    String: Text in Text, Some, std::convert::identity;
    bool: Boolean in Boolean, Some, std::convert::identity;
    f64: Real in Real, Some, std::convert::identity;
    i32: Integer in Integer, |n: i64| n.try_into().ok(), i64::from;
    u32: Integer in Integer, |n: i64| n.try_into().ok(), i64::from;
    NaiveDate: Text in Text, |day: String| day.parse().ok(), |day: NaiveDate| day.to_string();
    NaiveDateTime: Text in Text, |time: String| time.parse().ok(), |time: NaiveDateTime| time.format("%Y-%m-%dT%H:%M:%S").to_string();
    super::date::Time: Text in Text, |time: String| time.parse().ok(), |time: super::date::Time| time.to_rfc3339();
    NaiveTime: Text in Text, |time: String| time.parse().ok(), |time: NaiveTime| time.format("%H:%M:%S").to_string();
    Decimal: Text in Text, |number: String| Decimal::from_str_exact(&number).ok(), |number: Decimal| number.normalize().to_string();
    Measure: Measure in Real, |n| Some(Measure(n)), |measure: Measure| measure.0;
    Texts: Texts in List, |list| from_list(list).map(Texts), |texts: Texts| into_list(texts.0);
}

fn into_list<T: AttributeType>(members: Vec<T>) -> Vec<Value> {
    members.into_iter().map(T::into_value).collect()
}

fn from_list<T: AttributeType>(values: Vec<Value>) -> Option<Vec<T>> {
    values.into_iter().map(T::from_value).collect()
}

impl<T: AttributeType> AttributeType for Option<T> {
    const SHAPE: Shape = T::SHAPE;
    const OPTIONAL: bool = true;
    fn into_value(self) -> Value {
        self.map_or(Value::Absent, T::into_value)
    }

    fn from_value(value: Value) -> Option<Self> {
        match value {
            Value::Absent => Some(None),
            value => T::from_value(value).map(Some),
        }
    }
}

impl<E: Entity> AttributeType for Id<E> {
    const SHAPE: Shape = Shape::Ref(&[E::KIND]);
    fn into_value(self) -> Value {
        Value::Ref(self.into())
    }

    fn from_value(value: Value) -> Option<Self> {
        value.refs().next()?.to()
    }
}

macro_rules! set_types {
    ($($set:ident: $may_be_empty:expr;)*) => {$(
        impl<T: AttributeType> AttributeType for $set<T> {
            const SHAPE: Shape = Shape::Set { of: T::SHAPE.targets(), may_be_empty: $may_be_empty };
            fn into_value(self) -> Value {
                Value::List(into_list(self.0))
            }
            fn from_value(value: Value) -> Option<Self> {
                match value {
                    Value::List(values) => from_list(values).map(Self),
                    _ => None,
                }
            }
        }
    )*};
}

set_types! {
    Set: false;
    PossiblyEmptySet: true;
}

/// Declares the entities: `Struct "name" { attribute: Type => ReferenceKind, … }`. The tie may be left out, and
/// `extends Supertype` or `[local]` may follow the name.
macro_rules! entities {
    (@tie) => { ReferenceKind::Uses };
    (@tie $tie:ident) => { ReferenceKind::$tie };
    (@is_local) => { false };
    (@is_local local) => { true };
    (@supertype) => { None };
    (@supertype $supertype:ident) => { Some(Kind::$supertype) };
    ($(
        $(#[$doc:meta])*
        $entity:ident $name:literal $(extends $supertype:ident)? $([$local:ident])? {
            $($(#[$field_doc:meta])* $field:ident: $type:ty $(=> $tie:ident)?),* $(,)?
        }
    )*) => {
        #[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize, serde::Deserialize)]
        pub enum Kind { $($entity),* }

        impl Kind {
            pub const ALL: &[Kind] = &[$(Kind::$entity),*];

            pub const fn definition(self) -> &'static Definition {
                match self {$(
                    Kind::$entity => &Definition {
                        name: $name,
                        supertype: entities!(@supertype $($supertype)?),
                        is_local: entities!(@is_local $($local)?),
                        attributes: &[$(Attribute {
                            name: stringify!($field),
                            shape: <$type>::SHAPE,
                            optional: <$type>::OPTIONAL,
                            tie: entities!(@tie $($tie)?),
                        }),*],
                    },
                )*}
            }
        }

        $(
            #[derive(Debug, Clone, PartialEq)]
            $(#[$doc])*
            pub struct $entity { $($(#[$field_doc])* pub $field: $type),* }

            #[allow(non_upper_case_globals, dead_code)]
            impl $entity {
                $(pub const $field: Attr<Self> = Attr::named(stringify!($field));)*
            }

            impl Entity for $entity {
                const KIND: Kind = Kind::$entity;

                fn into_values(self) -> Vec<Value> {
                    vec![$(self.$field.into_value()),*]
                }

                fn from_values(values: Vec<Value>) -> Option<Self> {
                    let [$($field),*] = <[Value; _]>::try_from(values).ok()?;
                    Some(Self { $($field: AttributeType::from_value($field)?),* })
                }
            }

            $(impl Subtype for $entity { type Of = $supertype; })?
        )*
    };
}

/// Declares SELECT types: each is a [`Ref`] that can only hold one of the listed entities.
macro_rules! selects {
    ($($(#[$doc:meta])* $select:ident = $($member:ident)|*;)*) => {$(
        $(#[$doc])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
        pub struct $select(Ref);

        impl AttributeType for $select {
            const SHAPE: Shape = Shape::Ref(&[$(Kind::$member),*]);
            fn into_value(self) -> Value {
                Value::Ref(self.0)
            }
            fn from_value(value: Value) -> Option<Self> {
                value.refs().next()?.try_into().ok()
            }
        }

        impl TryFrom<Ref> for $select {
            type Error = $crate::error::Error;
            fn try_from(target: Ref) -> $crate::error::Result<Self> {
                if Self::SHAPE.targets().contains(&target.kind) {
                    Ok(Self(target))
                } else {
                    Err($crate::error::error!("this kind of item cannot be used here"))
                }
            }
        }

        impl From<$select> for Ref {
            fn from(select: $select) -> Ref {
                select.0
            }
        }

        $(impl From<Id<$member>> for $select {
            fn from(id: Id<$member>) -> Self {
                Self(id.into())
            }
        })*
    )*};
}

/// Declares `String` newtypes, so that different kinds of text cannot be confused.
macro_rules! text_types {
    ($($(#[$doc:meta])* $name:ident;)*) => {$(
        $(#[$doc])*
        #[derive(Debug, Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[derive(serde::Serialize, serde::Deserialize)]
        pub struct $name(String);

        impl AttributeType for $name {
            const SHAPE: Shape = Shape::Text;
            fn into_value(self) -> Value {
                Value::Text(self.0)
            }
            fn from_value(value: Value) -> Option<Self> {
                String::from_value(value).map(Self)
            }
        }

        impl From<String> for $name {
            fn from(text: String) -> Self {
                Self(text)
            }
        }

        impl From<&str> for $name {
            fn from(text: &str) -> Self {
                Self(text.to_owned())
            }
        }

        impl std::ops::Deref for $name {
            type Target = str;
            fn deref(&self) -> &str {
                &self.0
            }
        }

        impl std::fmt::Display for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.pad(&self.0)
            }
        }
    )*};
}

pub(super) use {entities, selects, text_types};

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_decimal_is_kept_exactly() {
        let tenth = Decimal::new(1, 1);
        let sum: Decimal = std::iter::repeat_n(tenth, 30).sum();
        assert_eq!(sum.into_value(), Value::Text("3".into()));
        let fine = Decimal::from_str_exact("-12345678901234567.89").unwrap();
        assert_eq!(Decimal::from_value(fine.into_value()), Some(fine));
        assert_eq!(Decimal::from_value(Value::Real(0.1)), None);
    }
}
