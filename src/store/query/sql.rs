//! The parameters of a statement that is being built. Text from users always goes into a parameter, never into SQL.

use itertools::Itertools;
use rusqlite::types::Value as Cell;

use crate::model::entity::Instance;

#[derive(Default)]
pub struct Sql(pub Vec<Cell>);

impl Sql {
    /// Adds a parameter and returns its placeholder, such as `?3`.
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

/// The numbers as a JSON array, to be passed to `json_each` as one parameter.
pub fn json_list(instances: impl IntoIterator<Item = Instance>) -> String {
    format!("[{}]", instances.into_iter().map(|instance| instance.0).join(","))
}
