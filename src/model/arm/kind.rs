//! Properties of each kind of entity, most of them derived from the declarations in `mod.rs`.

use std::sync::LazyLock;

use super::*;

impl Kind {
    pub fn subtypes(self) -> impl Iterator<Item = Kind> {
        Self::ALL.iter().copied().filter(move |kind| kind.definition().supertype == Some(self))
    }

    /// Whether the entity is written to Part 21 files, that is, whether it is not marked `[local]`.
    pub fn is_exchanged(self) -> bool {
        !self.definition().is_local
    }

    /// Whether the standard lacks this entity, so that a Part 21 file represents it with other entities.
    pub fn is_written_as_others(self) -> bool {
        matches!(self, Self::Booking | Self::CheckLine | Self::Failure | Self::IssuedPermit)
    }

    /// The supertype, or the entity itself if it has none.
    pub fn whole(self) -> Kind {
        self.definition().supertype.unwrap_or(self)
    }

    /// Whether instances have an identity of their own. See [`Record`].
    pub fn is_record(self) -> bool {
        ROLES[self as usize].0
    }

    /// For a fact, the index of the attribute that refers to its subject, which is the thing that the fact is about.
    /// The subject of a link between two things is the dependent one, which is the link's last attribute.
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

    /// The index of the attribute that holds a record's visible id, such as "WR-12", if this kind has one.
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

    /// Whether this is a kind of register entry that belongs to one site. If two sites each have such an entry with the
    /// same name, those are different records. By contrast, crafts, classes, units and organizations with the same name
    /// are the same record at every site.
    pub fn is_site_specific_entry(self) -> bool {
        !self.is_work() && self.name_attribute().is_some()
    }

    /// The index of the attribute to which the owner's name is added, as in "P-101@Beta", when
    /// records of two owners have the same name.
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

/// For each entity, the results of `is_record` and `subject`. They are cached, as an import needs
/// them for every instance.
static ROLES: LazyLock<Vec<(bool, Option<usize>)>> = LazyLock::new(|| {
    let role = |kind: &Kind| {
        let is_record = Record::SHAPE.targets().contains(&kind.whole());
        let about =
            kind.definition().attributes.iter().rposition(|a| a.tie == ReferenceKind::About);
        (is_record, about.filter(|_| !is_record))
    };
    Kind::ALL.iter().map(role).collect()
});
