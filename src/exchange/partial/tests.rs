//! Tests that a file of selected requests holds none of the store's private data.

use fastrand::Rng;

use super::Contents;
use crate::error::Result;
use crate::exchange::step::tests::keep_for_checking;
use crate::exchange::step::{self, StepFile};
use crate::model::arm::*;
use crate::model::entity::{AttributeType, Id, Ref, Set, Value};
use crate::model::words::{FIELD_VALUE, RESOURCE_KIND};
use crate::store::{Condition, Direction, Insert};
use crate::support::progress::Progress;
use crate::work::activities::{activity, assignment};
use crate::work::plant::register::Register;
use crate::work::requests::request;
use crate::work::tests::sample_site;
use crate::work::{Importing, Planner, Sharing, Site};

const MARKER: &str = "SECRET";
const FIELD_MARKER: &str = "SECRET of a job";

fn all_of(planner: &Planner, kind: Kind) -> Result<Vec<(Ref, Vec<Value>)>> {
    let mut all = Vec::new();
    planner.db().each(kind, |id, values| {
        all.push((id, values));
        Ok(())
    })?;
    Ok(all)
}

/// Writes `MARKER` into all data that must not be exported: everything except the chosen requests' own text and plan,
/// and the ids and names of the records that they refer to.
fn plant_markers(
    planner: &mut Planner,
    chosen: &[Id<crate::model::arm::WorkRequest>],
    random: &mut Rng,
) -> Result<()> {
    use Kind::{
        Activity, ActivityActual, ActivityMethod, Location, Organization, Part, Person,
        PersonInOrganization, ProductAsIndividual, RequiredResource, ResourceItem,
        ResourceItemRealization, WorkOrder, WorkRequest,
    };
    let db = planner.db();
    let mut own_work: Vec<Ref> = Vec::new();
    for &request in chosen {
        own_work.extend(
            db.versions(&db.get(request)?.request_id)?.into_iter().map(|(id, _)| Ref::from(id)),
        );
        own_work.extend(activity::of_request(db, request)?.into_iter().map(Ref::from));
    }
    for kind in [
        ProductAsIndividual,
        Part,
        Location,
        ActivityMethod,
        ResourceItem,
        WorkOrder,
        PersonInOrganization,
        WorkRequest,
        Activity,
        Organization,
        Person,
        RequiredResource,
    ] {
        for (id, mut values) in all_of(planner, kind)? {
            if let Some((ActivityActual, _)) = db.subtype_values(id)? {
                continue;
            }
            let index = ["description", "role"]
                .into_iter()
                .find_map(|name| kind.definition().index_of(name));
            if let Some(index) =
                index.filter(|_| !own_work.contains(&id) && kind != RequiredResource)
            {
                values[index] = Value::Text(MARKER.into());
                planner.tx().update_values(id, &values)?;
            }
            if ClassificationItem::SHAPE.targets().contains(&kind) {
                let is_of_job = kind.is_work() || matches!(kind, ProductAsIndividual | Location);
                let name = if is_of_job { FIELD_MARKER } else { MARKER };
                let assigned_class =
                    planner.tx().insert(Class { id: FIELD_VALUE.into(), ..Class::named(name) })?;
                let role = random
                    .choice(["Price", "Phone", "description", "code", RESOURCE_KIND])
                    .filter(|&it| match it {
                        "code" => kind != Location,
                        RESOURCE_KIND => kind != RequiredResource,
                        _ => true,
                    });
                let (role, items) = (Some(role.unwrap_or("Pay").into()), Set(vec![id.try_into()?]));
                planner.tx().insert(ClassificationAssignment { assigned_class, items, role })?;
            }
        }
    }
    for &item in &own_work {
        planner.add_note(item, MARKER)?;
        let change = planner.status_now("on hold", Some(MARKER.into()))?;
        planner.record_status(item, change)?;
    }
    // Someone who has each craft, and is assigned to nothing.
    let person = planner.find_or_add(Register::People, &format!("Ann {MARKER}"))?;
    for (craft, _) in all_of(planner, ResourceItem)? {
        planner
            .tx()
            .insert_values(ResourceItemRealization, &[Value::Ref(person), Value::Ref(craft)])?;
    }
    for (id, _) in
        all_of(planner, WorkRequest)?.into_iter().filter(|(id, _)| !own_work.contains(id))
    {
        if assignment::on(db, &[id])?.is_empty()
            && request::latest(db, Id::new(id.instance))?.instance() == id.instance
        {
            planner.assign(person.try_into()?, "requester", &[id])?;
        }
    }
    Ok(())
}

fn written(site: &Site, chosen: &[Id<WorkRequest>], sharing: &Sharing, schema: Schema) -> String {
    let contents =
        Contents::of_requests(site, &Condition::Among(chosen.to_vec()), None, sharing).unwrap();
    let mut bytes = Vec::new();
    step::write(site, &contents.selection, schema, &mut bytes, &Progress::default()).unwrap();
    let read = StepFile::read(bytes.clone(), None, &Progress::default()).unwrap();
    assert!(
        read.warnings.is_empty() && read.left_out.is_empty(),
        "{:?} {:?}",
        read.warnings,
        read.left_out
    );
    String::from_utf8(bytes).unwrap()
}

#[test]
fn no_marker_in_a_private_place_gets_into_a_partial_file() {
    let mut site = sample_site();
    for seed in 0..4 {
        let mut random = Rng::with_seed(seed);
        let mut chosen = site.db().matching(&Condition::Authorised).unwrap();
        chosen.retain(|_| random.u8(..3) == 0);
        site.change(|planner| {
            plant_markers(planner, &chosen, &mut random).map(|()| planner.finish("Planted".into()))
        })
        .unwrap();
        for schema in [Schema::Arm, Schema::Mim] {
            let file = written(&site, &chosen, &Sharing::default(), schema);
            keep_for_checking(&format!("partial-{seed}-{schema:?}"), file.as_bytes());
            assert_eq!(file.lines().find(|line| line.contains(MARKER)), None, "seed {seed}");
            assert!(file.contains("'Fitter'"), "seed {seed}");

            let with_fields = Sharing { has_fields: true, ..Sharing::default() };
            let file = written(&site, &chosen, &with_fields, schema);
            assert!(file.contains(FIELD_MARKER));
        }
        site.revert(Direction::Undo, &Progress::default()).unwrap();
    }
}
