//! Writes checks, failures and permits as entities of the standard, in either schema.

use std::io::Write;

use super::{CHECK, FAILURE, FAILURE_WORDS, ISSUER, PERMIT_ISSUED, TIMES};
use crate::error::Result;
use crate::exchange::step::stored::{StoredInstance, number};
use crate::exchange::step::writing::StepOutput;
use crate::model::arm::*;
use crate::model::date::Time;
use crate::model::entity::{Entity, Ref, Value};
use crate::model::words::PERMIT;
use crate::part21::Parameter::{self, Absent, List};

fn text(text: &str) -> Parameter<'_> {
    Parameter::text(text)
}

fn reference(instance: impl Into<Ref>) -> Parameter<'static> {
    Parameter::Ref(number(instance.into()))
}

pub fn write(out: &mut StepOutput<impl Write>, instance: StoredInstance) -> Result<()> {
    instance.entity().map_or(Ok(()), |it| check(out, it))?;
    instance.entity().map_or(Ok(()), |it| failure(out, it))?;
    instance.entity().map_or(Ok(()), |it| permit(out, it))
}

fn time(out: &mut StepOutput<impl Write>, time: Time) -> Result<Parameter<'static>> {
    let date_component = out.add_entity(CalendarDate::from(time.date_naive()), None)?;
    let zone = out.add_entity(TimeOffset::from(time), None)?;
    let time_component = out.add_entity(LocalTime::new(time, zone), None)?;
    out.add_entity(DateTime { date_component, time_component }, None).map(reference)
}

/// Writes a check. Its limits are written as text, so that they keep their exact digits.
fn check(out: &mut StepOutput<impl Write>, check: CheckLine) -> Result<()> {
    let is_arm = out.schema == Schema::Arm;
    let property = [text(&check.name), text(CHECK), reference(check.holder)];
    let property =
        out.add(if is_arm { "activity_property" } else { "action_property" }, &property)?;
    let mut items = Vec::new();
    for (attribute, value) in
        Kind::CheckLine.definition().attributes.iter().zip(check.into_values())
    {
        let value = match value {
            Value::Text(text) if attribute.name != CheckLine::name.name => text,
            Value::Integer(number) => number.to_string(),
            _ => continue,
        };
        let entity =
            if is_arm { "string_representation_item" } else { "descriptive_representation_item" };
        items.push(out.add(entity, &[text(attribute.name), text(&value)])?);
    }
    let context = out.add_shared("representation_context", &[text(""), text(CHECK)])?;
    if is_arm {
        let representation =
            out.add("representation", &[Absent, text(CHECK), Absent, context, List(items)])?;
        out.add(
            "activity_property_representation",
            &[Absent, property, representation, text(CHECK)],
        )
        .map(drop)
    } else {
        let representation = out.add("representation", &[text(CHECK), List(items), context])?;
        out.add(
            "action_property_representation",
            &[text(CHECK), text(""), property, representation],
        )
        .map(drop)
    }
}

fn failure(out: &mut StepOutput<impl Write>, failure: Failure) -> Result<()> {
    let Failure { work_request, down, up, problem, cause, remedy, hours_down } = failure;
    let is_arm = out.schema == Schema::Arm;
    let observe = |out: &mut StepOutput<_>, role: &str, name: &str| -> Result<_> {
        let (state, request) =
            (out.add("state_observed", &[text(name), Absent])?, reference(work_request));
        let role = out.add_shared(
            if is_arm { "state_role" } else { "state_observed_role" },
            &[text(role), Absent],
        )?;
        match is_arm {
            true => out.add("applied_state_assignment", &[state.clone(), request, role])?,
            false => out.add(
                "applied_state_observed_assignment",
                &[state.clone(), role, List(vec![request])],
            )?,
        };
        Ok(state)
    };
    let state = observe(out, FAILURE, FAILURE)?;
    for (role, at) in TIMES.into_iter().zip([down, up]) {
        let Some(at) = at else { continue };
        let (entity, role) = match is_arm {
            true => ("date_or_date_time_assignment", text(role)),
            false => (
                "applied_date_and_time_assignment",
                out.add_shared("date_time_role", &[text(role)])?,
            ),
        };
        let at = time(out, at)?;
        out.add(entity, &[at, role, List(vec![state.clone()])])?;
    }
    for (role, word) in
        FAILURE_WORDS.into_iter().zip([problem, cause, remedy, hours_down.map(|it| it.to_string())])
    {
        word.map(|word| observe(out, role, &word)).transpose()?;
    }
    Ok(())
}

fn permit(out: &mut StepOutput<impl Write>, permit: IssuedPermit) -> Result<()> {
    let status = out.add_shared("approval_status", &[text(PERMIT_ISSUED)])?;
    let (name, issuer, activities) =
        (text(&permit.name), reference(permit.issuer), List(vec![reference(permit.activity)]));
    let issued = time(out, permit.issued)?;
    if out.schema == Schema::Arm {
        let approval = out.add("approval", &[status, name, Absent, Absent])?;
        out.add("approval_assignment", &[approval.clone(), activities, text(PERMIT)])?;
        return out
            .add("approving_person_organization", &[issuer, issued, approval, text(ISSUER)])
            .map(drop);
    }
    let (approval, role) =
        (out.add("approval", &[status, name])?, out.add_shared("approval_role", &[text(ISSUER)])?);
    out.add("applied_approval_assignment", &[approval.clone(), activities])?;
    out.add("approval_person_organization", &[issuer, approval.clone(), role])?;
    out.add("approval_date_time", &[issued, approval]).map(drop)
}
