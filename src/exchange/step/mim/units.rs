//! What the reader and the writer of units share. In the ARM a unit has a name and says whether it
//! is SI. MIM has SI units, conversions from them, and units that depend on context.

use crate::model::arm::Kind;

/// The role of the classes by which we record what MIM's own entities cannot say of a unit.
pub const UNIT_KIND: &str = "unit kind";
/// The class of a unit that is marked as SI, but is not written as an `si_unit`.
pub const SI_UNIT: &str = "SI unit";
/// The class of a unit that is written as a `context_dependent_unit`, but is none in the ARM.
pub const OTHER_UNIT: &str = "other unit";

pub struct Dimension {
    pub kind: Kind,
    pub unit_entity: &'static str,
    pub measure_type: &'static str,
    /// The exponents of length, mass and time.
    pub exponents: [f64; 3],
}

pub const LENGTH: Dimension = Dimension {
    kind: Kind::LengthUnit,
    unit_entity: "length_unit",
    measure_type: "length_measure",
    exponents: [1.0, 0.0, 0.0],
};
pub const MASS: Dimension = Dimension {
    kind: Kind::MassUnit,
    unit_entity: "mass_unit",
    measure_type: "mass_measure",
    exponents: [0.0, 1.0, 0.0],
};
pub const TIME: Dimension = Dimension {
    kind: Kind::TimeUnit,
    unit_entity: "time_unit",
    measure_type: "time_measure",
    exponents: [0.0, 0.0, 1.0],
};
pub const DIMENSIONS: [Dimension; 3] = [LENGTH, MASS, TIME];
