//! Searches the whole store for the words of a condition, before SQL tests the rest of the condition.

use itertools::{Either, Itertools};

use super::condition::Condition;
use crate::error::Result;
use crate::store::Db;
use crate::store::derived::text::WordMatches;

/// A condition whose words have been searched for.
pub(super) struct Narrowed {
    /// Has the same matches as the original condition.
    pub condition: Condition,
    /// The number of matches, if the original condition has nothing but words.
    pub count: Option<usize>,
}

impl Db {
    /// Replaces the words of `condition` with the requests that have them, where that makes the search quicker.
    pub(super) fn narrow(&self, condition: &Condition) -> Result<Narrowed> {
        let (texts, mut others): (Vec<&str>, Vec<Condition>) =
            condition.terms().into_iter().partition_map(|term| match term {
                Condition::Text(text) => Either::Left(text.as_str()),
                other => Either::Right(other.clone()),
            });
        if texts.is_empty() || condition.is_of_open_work() || condition.is_among() {
            return Ok(Narrowed { condition: condition.clone(), count: None });
        }
        let WordMatches { requests, searched } = self.requests_with(&texts)?;
        let count = others.is_empty().then_some(requests.len());
        // Looking up more than one request in six takes longer than reading them all.
        if requests.len() * 6 > searched {
            return Ok(Narrowed { condition: condition.clone(), count });
        }
        others.push(Condition::Among(requests));
        Ok(Narrowed { condition: Condition::All(others), count })
    }
}
