//! Tests that a random store has the same facts after it is exported and imported again.

use fastrand::Rng;

use super::*;
use crate::exchange::merge::{Choices, Tally, partner};
use crate::model::arm::{Kind, LocalTime, OwnerId, Unit, UnitFactor, ValueWithUnit, WorkRequest};
use crate::model::entity::{Attribute, Ref, Shape, Value};
use crate::model::fingerprint::Fingerprint;
use crate::model::quantity::hours_in;
use crate::store::{Db, Insert};
use crate::support::progress::Progress;
use crate::work::Importing;
use crate::work::Site;
use crate::work::tests::{sample_site, site};

/// Words that have a special meaning to the import, which could therefore misread them.
const WORDS: [&str; 22] = [
    "",
    "",
    "/IGNORE",
    "/NULL",
    "hour",
    "litre",
    "metre",
    "kilogram",
    "second",
    "contains",
    "precedence",
    "resource management",
    "standard action method",
    "status change",
    "field value",
    "priority",
    "unit kind",
    "SI unit",
    "part",
    "required quantity",
    " ",
    r"\S\'",
];

struct Maker {
    random: Rng,
    made: Vec<Ref>,
}

impl Maker {
    fn text(&mut self) -> Value {
        let random = &mut self.random;
        Value::Text(match random.u8(..3) {
            0 => WORDS[random.usize(..WORDS.len())].into(),
            1 => (0..random.usize(1..8)).map(|_| random.char('\0'..='\x7f')).collect(),
            _ => (0..random.usize(1..8)).map(|_| random.char(..)).collect(),
        })
    }

    fn target(&mut self, kinds: &[Kind]) -> Option<Value> {
        let candidates: Vec<Ref> =
            self.made.iter().copied().filter(|made| kinds.contains(&made.kind)).collect();
        self.random.choice(candidates).map(Value::Ref)
    }

    fn value(&mut self, attribute: &Attribute) -> Option<Value> {
        if attribute.optional && self.random.u8(..3) == 0 {
            return Some(Value::Absent);
        }
        Some(match attribute.shape {
            Shape::Text => self.text(),
            Shape::Texts => Value::List((0..self.random.u8(1..3)).map(|_| self.text()).collect()),
            Shape::Integer if attribute.name == "year_component" => {
                Value::Integer(self.random.i64(1..=9999))
            }
            Shape::Integer => Value::Integer(self.random.i64(1..=12)),
            Shape::Real => Value::Real(self.random.f64() * 60.0),
            Shape::Measure => {
                Value::Real((self.random.f64() - 0.2) * 10_f64.powi(self.random.i32(-20..20)))
            }
            Shape::Boolean => Value::Boolean(self.random.bool()),
            Shape::Enumeration => Value::Text(["ahead", "behind"][self.random.usize(..2)].into()),
            Shape::Ref(kinds) => self.target(kinds)?,
            Shape::Set { of, may_be_empty } => Value::List(
                (0..self.random.u8(u8::from(!may_be_empty)..4))
                    .filter_map(|_| self.target(of))
                    .collect(),
            ),
        })
    }

    /// Random values for an entity. None if the values would break a rule of the model.
    fn values(&mut self, db: &Db, kind: Kind) -> Option<Vec<Value>> {
        let mut values: Vec<Value> = kind
            .definition()
            .attributes
            .iter()
            .map(|attribute| self.value(attribute))
            .collect::<Option<_>>()?;
        if kind.definition().name.ends_with("_relationship")
            && let [name, _description, relating, related] = &mut values[..]
        {
            if relating == related || name.text() == Some("precedence") {
                return None;
            }
            // Links run from older to newer, so there is no cycle.
            if relating.refs().next() > related.refs().next() {
                std::mem::swap(relating, related);
            }
        }
        if kind == Kind::UnitFactor {
            // A unit has at most one factor, in terms of an older unit. Units of time have built-in factors.
            let unit = values[UnitFactor::unit].refs().next()?;
            let value =
                values[UnitFactor::conversion_factor].refs().next()?.to::<ValueWithUnit>()?;
            let is_time = hours_in(&db.get(unit.to::<Unit>()?).unwrap().name).is_some();
            let has_factor = !db.referring(UnitFactor::unit, unit).unwrap().is_empty();
            if is_time || has_factor || Ref::from(db.get(value).unwrap().unit) >= unit {
                return None;
            }
        }
        if kind == Kind::LocalTime && values[LocalTime::minute_component] == Value::Absent {
            values[LocalTime::second_component.index] = Value::Absent;
        }
        if let Some(at) =
            kind.subject().filter(|_| kind != Kind::Booking && kind.is_written_as_others())
        {
            let subject = values[at].refs().next()?;
            if !db.facts_about(subject, |it| it == kind).unwrap().is_empty() {
                return None;
            }
            let mut set = |name, text: &str| {
                if let Some(at) = kind
                    .definition()
                    .index_of(name)
                    .filter(|&at| values[at] != Value::Absent || name == "down")
                {
                    values[at] = Value::Text(text.into());
                }
            };
            let times = [
                ("down", "2026-03-02T08:15:00+03:00"),
                ("up", "2026-03-02T09:00:30-01:30"),
                ("issued", "2026-03-02T08:00:00+00:00"),
            ];
            let numbers = [
                ("answer", "number"),
                ("minimum", "-0.5"),
                ("maximum", "10.3"),
                ("result", "10.9"),
                ("hours_down", "2.5"),
            ];
            times.into_iter().chain(numbers).for_each(|(name, text)| set(name, text));
        }
        if kind == Kind::Booking {
            let quarters = f64::from(self.random.u8(..60)) / 4.0;
            let left = if self.random.bool() { Value::Text("2.5".into()) } else { Value::Absent };
            values.splice(
                2..,
                [
                    Value::Text("2026-03-02".into()),
                    Value::Text(quarters.to_string()),
                    left,
                    Value::Absent,
                ],
            );
        }
        if kind == Kind::WorkRequest {
            let unique = format!("{}{}", values[WorkRequest::version_id].text()?, self.made.len());
            values[WorkRequest::version_id.index] = Value::Text(unique);
        }
        Some(values)
    }
}

fn arbitrary(seed: u64) -> Site {
    let mut site = site();
    let mut maker = Maker { random: Rng::with_seed(seed), made: Vec::new() };
    site.change(|planner| {
        // Only records that are received in a file may have duplicate ids.
        planner.tx().begin_receiving(None);
        for &kind in Kind::ALL.iter().filter(|&&kind| kind.is_exchanged() && kind.whole() == kind) {
            for _ in 0..maker.random.u8(2..7) {
                let Some(values) = maker.values(planner.db(), kind) else { continue };
                let new = planner.tx().insert_values(kind, &values)?;
                maker.made.push(new);
                let plain = (kind != Kind::RequiredResource).then_some(None);
                let mut subtypes: Vec<_> = kind.subtypes().map(Some).chain(plain).collect();
                if kind == Kind::ActivityRelationship {
                    let is_actual =
                        |end: Ref| maker.made.contains(&Ref { kind: Kind::ActivityActual, ..end });
                    let can_be_happening =
                        values.iter().flat_map(Value::refs).map(is_actual).eq([true, false]);
                    subtypes = vec![can_be_happening.then_some(Kind::ActivityHappening)];
                }
                if let Some(subtype) = maker.random.choice(subtypes).flatten() {
                    let values = maker.values(planner.db(), subtype);
                    planner.tx().set_subtype(new, values.map(|values| (subtype, values)))?;
                    maker.made.push(Ref { kind: subtype, ..new });
                }
            }
        }
        // A store never holds an unused context: a context is deleted with its last representation.
        for context in maker.made.iter().filter(|made| made.kind == Kind::RepresentationContext) {
            if planner.db().users(*context, 1)?.is_empty() {
                planner.tx().remove(*context)?;
            }
        }
        Ok(planner.finish("".into()))
    })
    .unwrap();
    site
}

/// The attributes for which MIM cannot tell absent from empty. `docs/part21.md` lists the same.
const ABSENT_IS_EMPTY: [(Kind, &str); 8] = [
    (Kind::Representation, "name"),
    (Kind::NumericalItemWithUnit, "name"),
    (Kind::ActivityPropertyRepresentation, "description"),
    (Kind::ActivityMethod, "consequence"),
    (Kind::RequiredResource, "description"),
    (Kind::RequiredResourceRelationship, "description"),
    (Kind::LocationAssignment, "role"),
    (Kind::ClassificationAssignment, "role"),
];

/// An instance as text, with each reference replaced by the text of its target, so it has no instance numbers.
fn spelt_out(db: &Db, instance: Ref, schema: Schema) -> String {
    let instance = instance.whole();
    let mut words = Vec::new();
    for part in [instance].into_iter().chain(db.subtype(instance).unwrap()) {
        words.push(format!("{:?}", part.kind));
        let mut values = db.values(part).unwrap();
        if let Some((index, id)) = part.kind.name_attribute().zip(db.given_id(part).unwrap()) {
            values[index] = Value::Text(id);
        }
        for (attribute, value) in part.kind.definition().attributes.iter().zip(values) {
            let mut targets: Vec<String> =
                value.refs().map(|target| spelt_out(db, target, schema)).collect();
            targets.sort();
            let is_blurred = (schema == Schema::Mim || part.kind == Kind::Representation)
                && value.text() == Some("")
                && ABSENT_IS_EMPTY.contains(&(part.kind, attribute.name));
            words.push(if targets.is_empty() {
                format!("{:?}", if is_blurred { Value::Absent } else { value })
            } else {
                targets.join("+")
            });
        }
    }
    format!("({})", words.join(" "))
}

/// Every record and every fact, as text. Dates and quantities appear only inside the facts that use them.
fn facts(db: &Db, schema: Schema) -> Vec<String> {
    let mut facts = Vec::new();
    for &kind in Kind::ALL
        .iter()
        .filter(|&&kind| kind.is_exchanged() && kind.whole() == kind && !typing::is_value(kind))
    {
        db.each(kind, |instance, values| {
            if !crate::model::claims::is_carrier(kind, &values) {
                facts.push(spelt_out(db, instance, schema));
            }
            Ok(())
        })
        .unwrap();
    }
    // A file names the site that wrote it, as the owner of its ids.
    let site = format!(
        "(Organization Text(\"{}",
        OwnerId::of_site(Fingerprint::NOTHING).trim_end_matches('0')
    );
    facts.retain(|fact| !fact.contains(&site));
    // Exporting booked hours adds the unit "hour", so that unit is not compared.
    facts.retain(|fact| !fact.starts_with("(Unit Text(\"hour\") Boolean(false) TimeUnit"));
    facts.sort();
    facts
}

pub fn exported(site: &Site, schema: Schema) -> Vec<u8> {
    let mut bytes = Vec::new();
    write(site, &Selection::Everything, schema, &mut bytes, &Progress::default()).unwrap();
    bytes
}

/// `.ci/outside` names a folder, and checks the files in it against the published schemas.
pub fn keep_for_checking(name: &str, file: &[u8]) {
    if let Some(folder) = std::env::var_os("KEEP_EXPORTS") {
        std::fs::write(std::path::Path::new(&folder).join(format!("{name}.stp")), file).unwrap();
    }
}

/// Returns whether the import changed anything.
fn import(site: &mut Site, bytes: &[u8]) -> bool {
    let progress = Progress::default();
    let step = StepFile::read(bytes.to_vec(), None, &progress).unwrap();
    assert_eq!(step.warnings, Vec::<String>::new());
    let mut tally = Tally::default();
    let merged = site.change(|planner| {
        let options = partner::Options { choices: &Choices::default(), with_deleted: false };
        partner::merge(planner, &step.batch, &step.provenance, options, &mut tally, &progress)
            .map(|_| planner.finish("".into()))
    });
    assert_eq!(tally.conflicts, []);
    site.store.assert_derived_tables_hold();
    merged.unwrap().has_changed
}

fn check_round_trip(original: &mut Site, name: &str) {
    for schema in [Schema::Arm, Schema::Mim] {
        let bytes = exported(original, schema);
        let mut copy = site();
        keep_for_checking(&format!("{name}-{schema:?}"), &bytes);
        import(&mut copy, &bytes);
        let (sent, received) = (facts(original.db(), schema), facts(copy.db(), schema));
        let only = |these: &[String], those: &[String]| {
            these.iter().find(|fact| !those.contains(fact)).cloned()
        };
        assert!(
            sent == received,
            "{name} in {schema:?}: lost {:?}\ngained {:?}",
            only(&sent, &received),
            only(&received, &sent)
        );
    }
}

#[test]
fn arbitrary_stores_come_back_with_the_same_facts_in_both_schemas() {
    let mut kinds_met = std::collections::BTreeSet::<Kind>::new();
    for seed in 0..40 {
        let mut site = arbitrary(seed);
        kinds_met.extend(
            Kind::ALL
                .iter()
                .filter(|&&kind| site.db().has_any(kind).unwrap() || !kind.is_exchanged()),
        );
        check_round_trip(&mut site, &format!("seed-{seed}"));
    }
    assert_eq!(kinds_met.len(), Kind::ALL.len());
}

#[test]
fn the_sample_plant_comes_back_whole_and_changes_nothing_where_it_came_from() {
    let mut site = sample_site();
    check_round_trip(&mut site, "sample");
    for schema in [Schema::Arm, Schema::Mim] {
        let bytes = exported(&site, schema);
        assert!(!import(&mut site, &bytes));
        assert_eq!(
            StepFile::read(bytes, None, &Progress::default()).unwrap().left_out,
            BTreeMap::new()
        );
    }
}
