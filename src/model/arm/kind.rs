//! What the declarations say about each kind of entity.

use std::sync::LazyLock;

use super::*;

impl Kind {
    pub fn subtypes(self) -> impl Iterator<Item = Kind> {
        Self::ALL.iter().copied().filter(move |kind| kind.definition().supertype == Some(self))
    }

    /// Whether the entity is the standard's, and so belongs in an exchange file.
    pub fn is_exchanged(self) -> bool {
        !self.definition().is_local
    }

    /// Whether a file has it as instances of other entities.
    pub fn is_written_as_others(self) -> bool {
        matches!(self, Self::Booking | Self::CheckLine | Self::Failure | Self::IssuedPermit)
    }

    /// The supertype, or the entity itself if it has none.
    pub fn whole(self) -> Kind {
        self.definition().supertype.unwrap_or(self)
    }

    pub fn is_record(self) -> bool {
        ROLES[self as usize].0
    }

    /// For a fact, the index of the attribute that says whose fact it is. A link between two things
    /// is a fact about the one that depends on the other, which is its last attribute.
    pub fn subject(self) -> Option<usize> {
        ROLES[self as usize].1
    }

    /// Whether it is a request or a part of its plan, rather than an entry of a register.
    pub fn is_work(self) -> bool {
        matches!(
            self,
            Self::WorkRequest | Self::WorkOrder | Self::Activity | Self::RequiredResource
        )
    }

    /// For a record that has an id which someone gave it, the index of that attribute.
    pub fn id_attribute(self) -> Option<usize> {
        match self {
            Self::WorkRequest => Some(WorkRequest::request_id.index),
            Self::WorkOrder => Some(WorkOrder::name.index),
            Self::Activity => Some(Activity::id.index),
            Self::ProductAsIndividual => Some(Asset::id.index),
            Self::Part => Some(Part::id.index),
            Self::Requirement => Some(Requirement::id.index),
            _ => None,
        }
    }

    /// Whether it is an entry of a register that belongs to one site, so that two sites' namesakes are two things.
    /// Crafts, classes, units and organizations are the same wherever they have the same name.
    pub fn is_owned_entry(self) -> bool {
        !self.is_work() && self.name_attribute().is_some()
    }

    /// The attribute that gains the owner's name, as in "P-101@Beta", when two owners' records are called alike.
    pub fn name_attribute(self) -> Option<usize> {
        match self {
            Self::Person => Some(Person::last_name.index),
            Self::Location => Some(Location::name.index),
            Self::ActivityMethod => Some(ActivityMethod::name.index),
            _ => self.id_attribute(),
        }
    }

    /// Whether one instance may be a fact about several records.
    pub fn has_set_of_subjects(self) -> bool {
        self.subject()
            .is_some_and(|at| matches!(self.definition().attributes[at].shape, Shape::Set { .. }))
    }

    pub fn is_status(self) -> bool {
        matches!(self, Self::WorkRequestStatus | Self::ActivityStatus)
    }
}

/// For each entity, whether it is a record, and its subject. An import asks these of every instance.
static ROLES: LazyLock<Vec<(bool, Option<usize>)>> = LazyLock::new(|| {
    let role = |kind: &Kind| {
        let is_record = Record::SHAPE.targets().contains(&kind.whole());
        let about = kind.definition().attributes.iter().rposition(|a| a.tie == Tie::About);
        (is_record, about.filter(|_| !is_record))
    };
    Kind::ALL.iter().map(role).collect()
});
