//! The shape of `assets/sample-plant.toml`, which explains its own columns.

use serde::Deserialize;

use crate::error::{Result, error};
use crate::model::words::Priority;

/// Days from today.
pub type Day = i64;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Plant {
    pub locations: Vec<String>,
    pub organizations: Vec<[String; 2]>,
    pub people: Vec<[String; 4]>,
    pub assets: Vec<[String; 3]>,
    pub parts: Vec<[String; 2]>,
    pub catalogue: Vec<[String; 3]>,
    pub requirements: Vec<Vec<String>>,
    pub classes: Vec<[String; 2]>,
    pub units: Vec<String>,
    pub crafts: Vec<(String, u32, f64, String)>,
    pub time_off: Vec<(String, Day, Day, String)>,
    pub preventive: Vec<Preventive>,
    pub method: Vec<Method>,
    pub request: Vec<Request>,
    pub backlog: Backlog,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Method {
    pub name: String,
    pub purpose: String,
    pub consequence: Option<String>,
    #[serde(default)]
    pub needs: Vec<Need>,
    #[serde(default)]
    pub step: Vec<Step>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Preventive {
    pub text: String,
    pub on: String,
    pub plan: String,
    pub every: String,
    pub first: Day,
    pub floating: bool,
    pub lead: u32,
    pub done: Vec<Day>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Request {
    pub text: String,
    /// The description of a second version.
    pub revised: Option<String>,
    pub on: Vec<String>,
    pub purpose: Option<String>,
    pub priority: Option<u8>,
    pub raised: Day,
    pub due: Option<Day>,
    #[serde(rename = "use")]
    pub recommended: Option<String>,
    pub avoid: Option<String>,
    pub planner: Option<String>,
    pub fields: Vec<(String, String)>,
    pub history: Vec<String>,
    /// Each follows the last one at its level.
    pub step: Vec<Step>,
    /// Answered by the order of the request before it.
    pub with_last: bool,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Step {
    pub name: String,
    pub method: Option<String>,
    /// The number of another step, from 1.
    pub part_of: Option<usize>,
    pub start: Option<Day>,
    pub pinned: bool,
    pub duration: Option<String>,
    /// All that it needs is on hand.
    pub on_hand: bool,
    pub started: Option<Day>,
    pub done: Option<Day>,
    pub crew: Option<String>,
    pub place: Option<String>,
    pub input: Option<String>,
    pub output: Option<String>,
    pub constraint: Option<String>,
    pub needs: Vec<Need>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Need {
    pub labour: Option<String>,
    pub part: Option<String>,
    pub tool: Option<String>,
    pub material: Option<String>,
    pub meets: Option<String>,
    pub quantity: Option<String>,
    pub class: Option<String>,
    pub handling: Option<String>,
    pub or: Option<String>,
    pub realizes: Option<String>,
    pub kit: Option<String>,
    pub link_class: Option<String>,
    pub on_hand: bool,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Backlog {
    pub issued: Vec<(String, String, u8, Day, Day)>,
    pub completed: Vec<(String, String, String, Day, Day)>,
}

impl Plant {
    pub fn read() -> Result<Self> {
        toml::from_str(include_str!("../../../assets/sample-plant.toml"))
            .map_err(|cause| error!("the sample plant is broken: {cause}"))
    }
}

impl Request {
    pub fn priority(&self) -> Option<Priority> {
        self.priority.and_then(Priority::new)
    }

    pub fn issued((text, asset, priority, raised, due): &(String, String, u8, Day, Day)) -> Self {
        Self {
            text: text.clone(),
            on: vec![asset.clone()],
            priority: Some(*priority),
            raised: *raised,
            due: Some(*due),
            history: vec![format!("{raised} 07:30 | issued | Operations")],
            ..Self::default()
        }
    }

    pub fn completed(
        (text, asset, method, raised, days): &(String, String, String, Day, Day),
    ) -> Self {
        let done = raised + days;
        let crew = if ["Electrical repair", "Calibrate"].contains(&method.as_str()) {
            "Electrical crew"
        } else {
            "Mechanical crew"
        };
        Self {
            text: text.clone(),
            on: vec![asset.clone()],
            priority: Some(if *days < 3 { 2 } else { 3 }),
            raised: *raised,
            due: Some(raised + 7),
            history: vec![
                format!("{raised} 07:30 | issued | Operations"),
                format!("{raised} 10:00 | in-hand | Ada O'Neill"),
                format!("{done} 16:00 | completed | Tomasz Wilk"),
            ],
            step: vec![Step {
                method: Some(method.clone()),
                done: Some(done),
                crew: Some(crew.into()),
                ..Step::default()
            }],
            ..Self::default()
        }
    }
}
