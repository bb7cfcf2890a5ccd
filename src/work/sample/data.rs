//! The structure of `assets/sample-plant.toml`. The comments in that file explain its columns.

use serde::Deserialize;

use crate::error::{Result, error};
use crate::model::words::Priority;

/// A day, given as its distance in days from today.
pub type Day = i64;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct SamplePlant {
    pub locations: Vec<String>,
    pub organizations: Vec<[String; 2]>,
    pub people: Vec<[String; 4]>,
    pub assets: Vec<[String; 3]>,
    pub parts: Vec<[String; 2]>,
    pub stock: Vec<[String; 6]>,
    pub on_order: Vec<(String, Day, String)>,
    pub rates: Vec<[String; 2]>,
    pub catalogue: Vec<[String; 3]>,
    pub requirements: Vec<Vec<String>>,
    pub classes: Vec<[String; 2]>,
    pub units: Vec<String>,
    pub unit_factors: Vec<[String; 2]>,
    pub part_versions: Vec<[String; 3]>,
    pub shifts: Vec<[String; 4]>,
    pub crafts: Vec<(String, u32, f64, String)>,
    pub time_off: Vec<(String, Day, Day, String)>,
    pub checks: Vec<[String; 2]>,
    pub results: Vec<[String; 2]>,
    pub permits: Vec<[String; 2]>,
    pub safety: Vec<[String; 3]>,
    pub failures: Vec<(String, i64, [String; 3])>,
    pub preventive: Vec<SamplePreventive>,
    pub method: Vec<SampleMethod>,
    pub request: Vec<SampleRequest>,
    pub backlog: SampleBacklog,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct SampleMethod {
    pub name: String,
    pub purpose: String,
    pub consequence: Option<String>,
    #[serde(default)]
    pub needs: Vec<SampleNeed>,
    #[serde(default)]
    pub step: Vec<SampleStep>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct SamplePreventive {
    pub text: String,
    pub on: String,
    pub plan: String,
    pub every: String,
    pub first: Day,
    pub floating: bool,
    pub statutory: bool,
    pub lead: u32,
    pub done: Vec<Day>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct SampleRequest {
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
    /// Each step follows the nearest earlier step that has the same parent.
    pub step: Vec<SampleStep>,
    /// The request shares the work order of the previous request in the file.
    pub with_last: bool,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct SampleStep {
    pub name: String,
    pub method: Option<String>,
    /// The number of the parent step, counted from 1.
    pub part_of: Option<usize>,
    pub start: Option<Day>,
    pub pinned: bool,
    pub duration: Option<String>,
    /// Everything that the step needs is on hand.
    pub on_hand: bool,
    pub started: Option<Day>,
    pub done: Option<Day>,
    pub crew: Option<String>,
    pub place: Option<String>,
    pub input: Option<String>,
    pub output: Option<String>,
    pub constraint: Option<String>,
    pub needs: Vec<SampleNeed>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct SampleNeed {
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
pub struct SampleBacklog {
    pub issued: Vec<IssuedJob>,
    pub completed: Vec<CompletedJob>,
}

/// A request that waits to be planned. The file gives these fields as an array, in this order.
#[derive(Deserialize)]
pub struct IssuedJob {
    text: String,
    asset: String,
    priority: u8,
    raised: Day,
    due: Day,
}

/// A request that was done in one step. The file gives these fields as an array, in this order.
#[derive(Clone, Deserialize)]
pub struct CompletedJob {
    pub text: String,
    pub asset: String,
    pub method: String,
    pub raised: Day,
    pub days_taken: Day,
}

impl SamplePlant {
    /// Counts the requests that the file creates, including the preventive requests.
    pub fn request_count(&self) -> usize {
        let preventive: usize = self.preventive.iter().map(|plan| plan.done.len()).sum();
        // The extra request is the follow-up that the one failed check raises.
        self.backlog.issued.len()
            + self.backlog.completed.len()
            + self.request.len()
            + preventive
            + 1
    }

    pub fn read() -> Result<Self> {
        toml::from_str(include_str!("../../../assets/sample-plant.toml"))
            .map_err(|cause| error!("the sample plant is broken: {cause}", cause))
    }
}

impl SampleRequest {
    pub fn priority(&self) -> Option<Priority> {
        self.priority.and_then(Priority::new)
    }

    pub fn issued(job: &IssuedJob) -> Self {
        let IssuedJob { text, asset, priority, raised, due } = job;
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

    pub fn completed(job: &CompletedJob) -> Self {
        let CompletedJob { text, asset, method, raised, days_taken } = job;
        let done = raised + days_taken;
        let crew = if ["Electrical repair", "Calibrate"].contains(&method.as_str()) {
            "Electrical crew"
        } else {
            "Mechanical crew"
        };
        Self {
            text: text.clone(),
            on: vec![asset.clone()],
            priority: Some(if *days_taken < 3 { 2 } else { 3 }),
            raised: *raised,
            due: Some(raised + 7),
            history: vec![
                format!("{raised} 07:30 | issued | Operations"),
                format!("{raised} 10:00 | in-hand | Ada O'Neill"),
                format!("{done} 16:00 | completed | Tomasz Wilk"),
            ],
            step: vec![SampleStep {
                method: Some(method.clone()),
                done: Some(done),
                crew: Some(crew.into()),
                ..SampleStep::default()
            }],
            ..Self::default()
        }
    }
}
