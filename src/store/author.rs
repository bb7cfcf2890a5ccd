//! Who makes a change, and when.

use crate::model::date::Time;
#[derive(Clone, Copy)]
pub struct Author<'a> {
    pub who: &'a str,
    pub at: Time,
}
