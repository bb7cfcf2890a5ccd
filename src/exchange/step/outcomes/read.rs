//! Reads checks, failures and permits. One reader serves both schemas, because their catalogues give corresponding
//! attributes the same name.

use std::collections::BTreeMap;

use super::{CHECK, FAILURE, FAILURE_WORDS, PERMIT_ISSUED, TIMES};
use crate::exchange::step::reading::ReadState;
use crate::language::tr;
use crate::model::arm::{CheckLine, Failure, IssuedPermit, Kind};
use crate::model::entity::{Entity, Shape, Value};
use crate::part21::Parameter;
use crate::store::Instances;

/// What a file gives for one attribute.
enum Given {
    Text(String),
    /// An instance that will be a node of the batch.
    Instance(usize),
    /// The instance of a date and a time.
    Time(usize),
}

/// A check, failure or permit found in the file. `origin` is the instance at which its faults are reported.
struct FoundOutcome {
    origin: usize,
    kind: Kind,
    attributes: BTreeMap<String, Given>,
}

/// The checks, failures and permits of a file. They are held here until the records that they refer to are in the
/// batch.
#[derive(Default)]
pub struct Outcomes(Vec<FoundOutcome>);

/// Collects the checks, failures and permits. Call this before the reader of the schema, which then skips their
/// instances.
pub fn take(reading: &mut ReadState) -> Outcomes {
    let mut found = Outcomes::default();
    if !reading.is_other_schema {
        found.take_checks(reading);
        found.take_failures(reading);
        found.take_permits(reading);
    }
    found
}

fn text(reading: &ReadState, instance: usize, attribute: &str) -> Option<String> {
    Some(reading.unchecked_parameters(instance).get(attribute)?.as_text()?.to_owned())
}

/// The instances that an attribute refers to. Uses the first of `attributes` that the instance has.
fn targets(reading: &ReadState, instance: usize, attributes: &[&str]) -> Vec<usize> {
    let parameters = reading.unchecked_parameters(instance);
    attributes
        .iter()
        .find_map(|it| parameters.get(it))
        .map(|it| reading.targets(it))
        .unwrap_or_default()
}

fn target(reading: &ReadState, instance: usize, attributes: &[&str]) -> Option<usize> {
    targets(reading, instance, attributes).pop()
}

/// The role of an assignment: its instance (None if the role is a plain string) and its name.
fn role(reading: &ReadState, assignment: usize) -> Option<(Option<usize>, String)> {
    match target(reading, assignment, &["role"]) {
        Some(role) => Some((Some(role), text(reading, role, "name")?)),
        None => Some((None, text(reading, assignment, "role")?)),
    }
}

fn absorb(reading: &mut ReadState, instances: impl IntoIterator<Item = usize>) {
    instances.into_iter().for_each(|instance| reading.absorb_whole(instance));
}

impl Outcomes {
    fn take_checks(&mut self, reading: &mut ReadState) {
        const TEXTS: [&str; 2] = ["string_representation_item", "descriptive_representation_item"];
        if reading.instances_of(&TEXTS).is_empty() {
            return;
        }
        for link in reading
            .instances_of(&["activity_property_representation", "action_property_representation"])
        {
            let property = target(reading, link, &["property"])
                .filter(|&it| text(reading, it, "description").as_deref() == Some(CHECK));
            let Some((property, representation)) =
                property.zip(target(reading, link, &["rep", "representation"]))
            else {
                continue;
            };
            let mut items = targets(reading, representation, &["items"]);
            items.retain(|&item| TEXTS.contains(&reading.entity(item)));
            let texts = items.iter().filter_map(|&it| {
                Some((text(reading, it, "name")?, Given::Text(text(reading, it, "string_value")?)))
            });
            let mut attributes = BTreeMap::from_iter(texts);
            if !attributes.contains_key(CheckLine::answer.name) {
                continue;
            }
            let holder = target(reading, property, &["described_element", "definition"]);
            attributes
                .extend(holder.map(|it| (CheckLine::holder.name.into(), Given::Instance(it))));
            attributes.extend(
                text(reading, property, "name")
                    .map(|it| (CheckLine::name.name.into(), Given::Text(it))),
            );
            items.extend(target(reading, representation, &["context_of_items"]).filter(
                |&context| {
                    reading.unchecked_parameters(context).all().contains(&Parameter::text(CHECK))
                },
            ));
            absorb(reading, items.into_iter().chain([link, property, representation]));
            self.0.push(FoundOutcome { origin: property, kind: Kind::CheckLine, attributes });
        }
    }

    fn take_failures(&mut self, reading: &mut ReadState) {
        let mut of_requests: BTreeMap<usize, FoundOutcome> = BTreeMap::new();
        let mut requests_of_states = BTreeMap::new();
        for origin in
            reading.instances_of(&["applied_state_assignment", "applied_state_observed_assignment"])
        {
            let is_request = |&it: &usize| {
                ["work_request", "versioned_action_request"].contains(&reading.entity(it))
            };
            let Some(request) = target(reading, origin, &["item"]).filter(is_request) else {
                continue;
            };
            let state = target(reading, origin, &["state"])
                .filter(|&it| reading.entity(it) == "state_observed");
            let role = role(reading, origin)
                .filter(|(_, name)| name == FAILURE || FAILURE_WORDS.contains(&name.as_str()));
            let Some((state, (role_instance, role))) = state.zip(role) else { continue };
            let attributes =
                BTreeMap::from([(Failure::work_request.name.into(), Given::Instance(request))]);
            let failure = of_requests.entry(request).or_insert(FoundOutcome {
                origin,
                kind: Kind::Failure,
                attributes,
            });
            failure.attributes.extend(
                text(reading, state, "name")
                    .map(|word| (role.replace(' ', "_"), Given::Text(word))),
            );
            requests_of_states.insert(state, request);
            absorb(reading, role_instance.into_iter().chain([origin, state]));
        }
        let dates = ["date_or_date_time_assignment", "applied_date_and_time_assignment"];
        for assignment in
            if of_requests.is_empty() { Vec::new() } else { reading.instances_of(&dates) }
        {
            let [state] = targets(reading, assignment, &["items"])[..] else { continue };
            if let Some(failure) =
                requests_of_states.get(&state).and_then(|it| of_requests.get_mut(it))
                && let Some((role_instance, role)) =
                    role(reading, assignment).filter(|(_, name)| TIMES.contains(&name.as_str()))
                && let Some(time) =
                    target(reading, assignment, &["assigned_date", "assigned_date_and_time"])
            {
                failure.attributes.insert(role, Given::Time(time));
                absorb(reading, role_instance.into_iter().chain([assignment]));
            }
        }
        self.0.extend(of_requests.into_values());
    }

    fn take_permits(&mut self, reading: &mut ReadState) {
        let about = [
            "approval_assignment",
            "applied_approval_assignment",
            "approving_person_organization",
            "approval_person_organization",
            "approval_date_time",
        ];
        let mut of_approvals: BTreeMap<usize, FoundOutcome> = BTreeMap::new();
        for instance in reading.instances_of(&about) {
            let Some(origin) = target(reading, instance, &["approval"]) else { continue };
            let status = target(reading, origin, &["status"])
                .filter(|&it| text(reading, it, "name").as_deref() == Some(PERMIT_ISSUED));
            let Some(status) = status else { continue };
            let permit = of_approvals.entry(origin).or_insert(FoundOutcome {
                origin,
                kind: Kind::IssuedPermit,
                attributes: BTreeMap::new(),
            });
            let given = [
                (IssuedPermit::name.name, text(reading, origin, "name").map(Given::Text)),
                (
                    IssuedPermit::activity.name,
                    target(reading, instance, &["items"]).map(Given::Instance),
                ),
                (
                    IssuedPermit::issuer.name,
                    target(reading, instance, &["party"]).map(Given::Instance),
                ),
                (IssuedPermit::issued.name, target(reading, instance, &["date"]).map(Given::Time)),
            ];
            permit
                .attributes
                .extend(given.into_iter().filter_map(|(name, value)| Some((name.into(), value?))));
            let role = target(reading, instance, &["role"]);
            absorb(reading, role.into_iter().chain([instance, origin, status]));
        }
        self.0.extend(of_approvals.into_values());
    }

    /// Adds the checks, failures and permits to the batch. Call this after the file's records have become nodes.
    pub fn add_to_batch(self, reading: &mut ReadState) {
        let mut times = Vec::new();
        for FoundOutcome { origin, kind, mut attributes } in self.0 {
            let mut values = Vec::new();
            for attribute in kind.definition().attributes {
                values.push(match attributes.remove(attribute.name) {
                    None => Some(Value::Absent),
                    Some(Given::Text(text)) if attribute.shape == Shape::Integer => {
                        text.parse().ok().map(Value::Integer)
                    }
                    Some(Given::Text(text)) => Some(Value::Text(text)),
                    Some(Given::Instance(instance)) => {
                        let is_kept =
                            reading.node_mut(instance).is_some_and(|node| !node.is_left_out);
                        reading.node(instance).filter(|_| is_kept).map(Value::Ref)
                    }
                    Some(Given::Time(instance)) => {
                        times.push(instance);
                        time(reading, instance)
                    }
                });
            }
            match values
                .into_iter()
                .collect::<Option<_>>()
                .and_then(|values| in_stored_form(kind, values))
            {
                Some(values) => drop(reading.add(origin, kind, values)),
                None => {
                    reading.warn(origin, tr!("lacks a value or has a wrong one; it was left out"))
                }
            }
        }
        // A time is stored as text and not as nodes, so mark its instances as read.
        while let Some(instance) = times.pop() {
            times.extend(
                ["date_component", "time_component", "zone"]
                    .iter()
                    .filter_map(|part| target(reading, instance, &[part])),
            );
            reading.absorb_whole(instance);
        }
    }
}

fn time(reading: &ReadState, instance: usize) -> Option<Value> {
    match reading.batch.moment(reading.node(instance)?.try_into().ok()?).ok()? {
        crate::model::date::Moment::Time(time) => Some(Value::Text(time.to_rfc3339())),
        crate::model::date::Moment::Day(_) => None,
    }
}

/// Validates and normalises the values of a check, failure or permit. Returns None if they are invalid.
fn in_stored_form(kind: Kind, values: Vec<Value>) -> Option<Vec<Value>> {
    Some(match kind {
        Kind::CheckLine => {
            let check = CheckLine::from_values(values)?;
            let result = check
                .question()
                .checked()
                .ok()?
                .read_result(check.result.as_deref().unwrap_or_default())
                .ok()?;
            CheckLine { result, ..check }.into_values()
        }
        Kind::Failure => {
            let is_sound = |it: &Failure| {
                it.up.is_none_or(|up| it.down.is_some_and(|down| down <= up))
                    && it.hours_down.is_none_or(|it| it.is_sign_positive())
            };
            Failure::from_values(values).filter(is_sound)?.into_values()
        }
        _ => IssuedPermit::from_values(values)?.into_values(),
    })
}
