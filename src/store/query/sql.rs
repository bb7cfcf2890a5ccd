//! The parameters of a statement that is being built. Users' text only ever goes in here.

use itertools::Itertools;
use rusqlite::types::Value as Cell;

use crate::model::entity::Instance;

#[derive(Default)]
pub struct Sql(pub Vec<Cell>);

impl Sql {
    /// Returns what stands for the value in the statement.
    pub fn bind(&mut self, value: impl Into<Cell>) -> String {
        self.0.push(value.into());
        format!("?{}", self.0.len())
    }

    /// Returns a subquery that gives these numbers, however many they are.
    pub fn list(&mut self, instances: impl IntoIterator<Item = Instance>) -> String {
        format!("(SELECT value FROM json_each({}))", self.bind(json_list(instances)))
    }

    /// Returns a subquery that gives these texts.
    pub fn texts(&mut self, texts: &[String]) -> String {
        format!(
            "(SELECT value FROM json_each({}))",
            self.bind(serde_json::Value::from(texts).to_string())
        )
    }
}

/// One parameter for `json_each` to take apart.
pub fn json_list(instances: impl IntoIterator<Item = Instance>) -> String {
    format!("[{}]", instances.into_iter().map(|instance| instance.0).join(","))
}
