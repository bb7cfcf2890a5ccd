//! What the text of a heading or of a cell means, in the languages of `assets/`.

pub mod cells;
pub mod concept;
pub mod frequency;
pub mod heading;
pub mod vocabulary;
