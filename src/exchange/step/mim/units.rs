//! What the reader and the writer of units share. In the ARM a unit has a name and says whether it
//! is SI. MIM has SI units, conversions from them, and units that depend on context.

use crate::model::arm::Kind;

/// The role of the classifications that record facts about a unit which MIM's own entities cannot express.
pub const UNIT_KIND: &str = "unit kind";
/// The class of a unit that is marked as SI, but is not written as an `si_unit`.
pub const SI_UNIT: &str = "SI unit";
/// The class of a unit that is written as a `context_dependent_unit`, but is not of that subtype in the ARM.
pub const OTHER_UNIT: &str = "other unit";

/// The class of a unit that is a `Context_dependent_unit` in the ARM, but is written as a conversion.
pub const COUNTING_UNIT: &str = "counting unit";
pub const LITRE: &str = "litre";
pub const CUBIC_METRES_IN_LITRE: f64 = 0.001;

pub const SI_PREFIXES: [&str; 16] = [
    "exa", "peta", "tera", "giga", "mega", "kilo", "hecto", "deca", "deci", "centi", "milli",
    "micro", "nano", "pico", "femto", "atto",
];
pub const SI_NAMES: [&str; 28] = [
    "metre",
    "gram",
    "second",
    "ampere",
    "kelvin",
    "mole",
    "candela",
    "radian",
    "steradian",
    "hertz",
    "newton",
    "pascal",
    "joule",
    "watt",
    "coulomb",
    "volt",
    "farad",
    "ohm",
    "siemens",
    "weber",
    "tesla",
    "henry",
    "degree_celsius",
    "lumen",
    "lux",
    "becquerel",
    "gray",
    "sievert",
];

pub struct Dimension {
    pub si_name: &'static str,
    pub kind: Kind,
    pub unit_entity: &'static str,
    pub measure_type: &'static str,
    /// The exponents of length, mass and time.
    pub exponents: [f64; 3],
}

pub const LENGTH: Dimension = Dimension {
    si_name: "metre",
    kind: Kind::LengthUnit,
    unit_entity: "length_unit",
    measure_type: "length_measure",
    exponents: [1.0, 0.0, 0.0],
};
pub const MASS: Dimension = Dimension {
    si_name: "gram",
    kind: Kind::MassUnit,
    unit_entity: "mass_unit",
    measure_type: "mass_measure",
    exponents: [0.0, 1.0, 0.0],
};
pub const TIME: Dimension = Dimension {
    si_name: "second",
    kind: Kind::TimeUnit,
    unit_entity: "time_unit",
    measure_type: "time_measure",
    exponents: [0.0, 0.0, 1.0],
};
pub const DIMENSIONS: [Dimension; 3] = [LENGTH, MASS, TIME];
