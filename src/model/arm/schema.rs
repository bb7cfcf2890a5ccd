//! Which of the standard's schemas a file is written in.

use crate::error::{Error, error};

/// The two schemas of AP239, in either of which the entities are exchanged.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Schema {
    /// The application reference model, whose entities use the terms of the user's domain.
    #[default]
    Arm,
    /// The module interpreted model, which expresses the same facts with STEP's generic entities.
    Mim,
}

impl Schema {
    pub fn name(self) -> &'static str {
        match self {
            Self::Arm => "AP239_PRODUCT_LIFE_CYCLE_SUPPORT_ARM_LF",
            Self::Mim => "AP239_PRODUCT_LIFE_CYCLE_SUPPORT_MIM_LF",
        }
    }
}

impl std::str::FromStr for Schema {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        match text.to_lowercase().as_str() {
            "arm" => Ok(Self::Arm),
            "mim" => Ok(Self::Mim),
            _ => Err(error!("use arm or mim")),
        }
    }
}
