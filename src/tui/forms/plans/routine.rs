//! The form of preventive work. It adds a routine for each of several assets, or edits one or more routines.

use chrono::NaiveDate;
use itertools::Itertools;

use crate::error::{FieldKey, Result, error};
use crate::language;
use crate::language::{Written, marked, tr, translate};
use crate::model::arm::PreventivePlan;
use crate::model::date::DateDirection;
use crate::model::entity::Id;
use crate::model::meter::MeterAmount;
use crate::model::text::{few, join, or_empty};
use crate::model::words::Priority;
use crate::tui::widgets::form::{Field, FieldId, Fields, Form, OfferSource, Pick};
use crate::work::plant::register::Register;
use crate::work::schedule::preventive;
use crate::work::schedule::preventive::{Every, MeterTerms, RoutineEdit, Rule};
use crate::work::{Planner, Site};

const USUAL_LEAD_DAYS: u32 = 7;
const COUNTED: [&str; 2] = [marked!("from the first date"), marked!("from the last completion")];
/// Separates the amounts for two meters in one field, as in "1200 hours and 30000 km".
const AND: &str = " and ";
/// Shown in a field whose value differs between the routines that are being edited.
const AS_THEY_ARE: &str = marked!("as they are");

pub fn preventive(site: &Site, id: Option<Id<PreventivePlan>>) -> Result<Form> {
    match id {
        Some(id) => routines(site, &[id]),
        None => new(site),
    }
}

fn new(site: &Site) -> Result<Form> {
    let mut fields = Fields::default();
    let form = RoutineFields::add(site, &mut fields, &[], &[])?;
    let saving = fields.saving(tr!("New preventive work").into(), move |fields, planner| {
        let assets = fields.ids(form.assets, planner)?;
        let edit = form.read(fields, planner)?;
        planner.add_routines(&assets, &edit)
    });
    Ok(form.showing_dates(saving))
}

/// Makes the form that edits routines. A field whose value differs between them is applied only if it is filled in.
pub fn routines(site: &Site, ids: &[Id<PreventivePlan>]) -> Result<Form> {
    let old = ids.iter().map(|&id| site.db().get(id)).collect::<Result<Vec<_>>>()?;
    if ids.is_empty() {
        return Err(error!("no routine is chosen"));
    }
    let names = few(&old.iter().map(|plan| &plan.id).collect_vec());
    let terms: Vec<_> =
        ids.iter().map(|&id| preventive::meter_terms(site.db(), id)).try_collect()?;
    let ids = ids.to_vec();
    let mut fields = Fields::default();
    let form = RoutineFields::add(site, &mut fields, &old, &terms)?;
    let saving = fields.saving(tr!("Edit {names}", names), move |fields, planner| {
        let asset = fields.id(form.assets, planner)?;
        let edit = RoutineEdit { asset, ..form.read(fields, planner)? };
        planner.edit_routines(&ids, &edit)
    });
    Ok(form.showing_dates(saving))
}

/// The value of one field in the routines that are being edited: the same in all of them, or not.
enum CommonValue<T> {
    Same(T),
    Differing,
}

impl<T: PartialEq> CommonValue<T> {
    /// Compares `value` across the routines in `old`. If `old` is empty, the form is for new routines
    /// and gets the default `usual`.
    fn of<R>(old: &[R], usual: T, value: impl Fn(&R) -> T) -> Self {
        let Some(first) = old.first().map(&value) else { return Self::Same(usual) };
        if old.iter().all(|plan| value(plan) == first) {
            Self::Same(first)
        } else {
            Self::Differing
        }
    }
}

/// A field of the form, and whether the routines differ in it. If they do, an unchanged field leaves them as they are.
#[derive(Clone, Copy)]
struct SharedField {
    id: FieldId,
    is_differing: bool,
}

impl SharedField {
    /// Adds a field that is typed in. `make` is given None if the routines differ.
    fn add<T>(
        fields: &mut Fields,
        held: CommonValue<T>,
        make: impl FnOnce(Option<T>) -> Field,
    ) -> Self {
        match held {
            CommonValue::Same(value) => {
                Self { id: fields.add(make(Some(value))), is_differing: false }
            }
            CommonValue::Differing => {
                Self { id: fields.add(make(None).hint(translate(AS_THEY_ARE))), is_differing: true }
            }
        }
    }

    /// Adds a choice. If the routines differ, it gets a last option that leaves each routine as it is.
    fn add_choice(
        fields: &mut Fields,
        key: FieldKey,
        options: &[&str],
        held: CommonValue<usize>,
    ) -> Self {
        Self::add(fields, held, |chosen| match chosen {
            Some(chosen) => Field::choice(key, options, chosen),
            None => {
                Field::choice(key, options.iter().chain(&[translate(AS_THEY_ARE)]), options.len())
            }
        })
    }

    /// Reads amounts on meters, as in "1200 hours and 30000 km". None if the field was left as it was.
    fn amounts(self, fields: &Fields) -> Result<Option<Vec<MeterAmount>>> {
        if !fields[self.id].is_shown || !fields[self.id].is_changed() {
            return Ok(None);
        }
        let typed = fields.string(self.id);
        let text = language::terms_in_english(&typed);
        text.split_terminator(AND).map(str::parse).collect::<Result<_>>().map(Some)
    }

    /// Returns `value`, which was read from the field. Returns None if the routines differ and the
    /// field was not changed.
    fn given<T>(self, fields: &Fields, value: T) -> Option<T> {
        let field = &fields[self.id];
        if self.is_differing && !field.is_changed() { None } else { Some(value) }
    }
}

#[derive(Clone, Copy)]
struct RoutineFields {
    description: SharedField,
    assets: FieldId,
    every: SharedField,
    first_due: SharedField,
    counted: SharedField,
    lead_days: SharedField,
    job_plan: SharedField,
    priority: SharedField,
    last_day: SharedField,
    last_service: SharedField,
    meter_lead: SharedField,
    statutory: SharedField,
    details: SharedField,
    is_new: bool,
}

impl RoutineFields {
    fn add(
        site: &Site,
        fields: &mut Fields,
        old: &[PreventivePlan],
        terms: &[MeterTerms],
    ) -> Result<Self> {
        let held = CommonValue::of(old, String::new(), |plan| plan.description.clone());
        let description = SharedField::add(fields, held, |text| {
            let field = Field::prose(FieldKey::Description, text.as_ref());
            required_if(text.is_some(), field.hint(tr!("What is to be done?")))
        });
        let source = OfferSource::of(Register::Assets);
        let assets = fields.add(match old {
            [] => Field::picks(FieldKey::Assets, source, Vec::new()).required(),
            [only] => Field::pick(FieldKey::Asset, source, Pick::all(site.db(), &[only.asset])?)
                .required(),
            _ => Field::pick(FieldKey::Asset, source, None).shown(false),
        });
        let held = CommonValue::of(old, String::new(), |plan| language::terms(&plan.every).into());
        let every = SharedField::add(fields, held, |text| {
            let field = Field::line(FieldKey::Every, text.as_ref());
            required_if(
                text.is_some(),
                field.hint(tr!("3 months; mon,thu; first mon or third mon; 500 hours")),
            )
        });
        let held = CommonValue::of(old, site.today(), |plan| plan.first_due);
        let first_due = SharedField::add(fields, held, |day| {
            required_if(day.is_some(), Field::date(FieldKey::FirstDue, day, DateDirection::Ahead))
        });
        let held = CommonValue::of(old, 0, |plan| plan.is_floating.into());
        let counted =
            SharedField::add_choice(fields, FieldKey::Counted, &COUNTED.map(translate), held);
        let held = CommonValue::of(old, USUAL_LEAD_DAYS, |plan| plan.lead_days);
        let lead_days = SharedField::add(fields, held, |days| {
            Field::line(FieldKey::LeadTime, days.map(|days| days.to_string()))
                .selected()
                .with_side_note(tr!("days before it is due").into())
        });
        let held = match CommonValue::of(old, None, |plan| plan.job_plan) {
            CommonValue::Same(job_plan) => {
                CommonValue::Same(Pick::all(site.db(), job_plan.as_slice())?)
            }
            CommonValue::Differing => CommonValue::Differing,
        };
        let job_plan = SharedField::add(fields, held, |picks| {
            let source = OfferSource::of(Register::Methods);
            Field::pick(FieldKey::JobPlan, source, picks.unwrap_or_default())
                .hint(tr!("applied when it is raised"))
        });
        let [urgent, high, normal, low] = Priority::ALL.map(Priority::in_words);
        let held = CommonValue::of(old, 0, |plan| plan.priority.unwrap_or(0) as usize);
        let options = [tr!("none"), &urgent, &high, &normal, &low];
        let priority = SharedField::add_choice(fields, FieldKey::Priority, &options, held);
        let held = CommonValue::of(old, None, |plan| plan.last_day);
        let last_day = SharedField::add(fields, held, |day| {
            Field::date(FieldKey::Until, day.flatten(), DateDirection::Ahead)
                .hint(tr!("its last day, if it has one"))
        });
        let written = |amounts: &Option<Vec<MeterAmount>>| {
            language::terms(&join(amounts.iter().flatten(), AND)).into_owned()
        };
        let held = CommonValue::of(terms, String::new(), |terms| written(&terms.last_service));
        let last_service = SharedField::add(fields, held, |text| {
            Field::line(FieldKey::LastService, text)
                .hint(tr!("the meter's total at that service; if empty, its total now"))
        });
        let held = CommonValue::of(terms, String::new(), |terms| written(&terms.lead));
        let meter_lead = SharedField::add(fields, held, |text| {
            Field::line(FieldKey::MeterLead, text)
                .hint(tr!("raise it this far before the due reading"))
        });
        let held = CommonValue::of(old, 0, |plan| (plan.is_statutory == Some(true)).into());
        let statutory =
            SharedField::add_choice(fields, FieldKey::Statutory, &[tr!("no"), tr!("yes")], held);

        let held = CommonValue::of(old, String::new(), |plan| or_empty(plan.details.as_ref()));
        let details = SharedField::add(fields, held, |text| {
            Field::prose(FieldKey::Details, text).hint(tr!("each request gets this as a note"))
        });
        Ok(Self {
            details,
            statutory,
            description,
            assets,
            every,
            first_due,
            counted,
            lead_days,
            job_plan,
            priority,
            last_day,
            last_service,
            meter_lead,
            is_new: old.is_empty(),
        })
    }

    fn read(self, fields: &Fields, planner: &mut Planner) -> Result<RoutineEdit> {
        let lead_days = fields.number::<u16>(self.lead_days.id)?.unwrap_or(0);
        let priority = fields[self.priority.id].chosen() as u32;
        Ok(RoutineEdit {
            asset: None,
            description: fields.text(self.description.id),
            every: fields.text(self.every.id).map(normalised_frequency),
            first_due: fields.day(self.first_due.id),
            is_floating: self.counted.given(fields, fields[self.counted.id].chosen() == 1),
            is_statutory: self.statutory.given(fields, fields[self.statutory.id].chosen() == 1),
            details: self.details.given(fields, fields.text(self.details.id)),
            lead_days: self.lead_days.given(fields, lead_days.into()),
            job_plan: self.job_plan.given(fields, fields.id(self.job_plan.id, planner)?),
            priority: self.priority.given(fields, Some(priority).filter(|&number| number > 0)),
            last_day: self.last_day.given(fields, fields.day(self.last_day.id)),
            meters: MeterTerms {
                last_service: self
                    .last_service
                    .amounts(fields)
                    .map_err(|error| error.field(FieldKey::LastService))?,
                lead: self
                    .meter_lead
                    .amounts(fields)
                    .map_err(|error| error.field(FieldKey::MeterLead))?,
            },
        })
    }

    /// Shows the calendar fields only if the rule uses the calendar, and the meter fields only if it
    /// uses a meter. For a new routine, also suggests the first due date.
    fn show_fields_for_rule(self, fields: &mut Fields, every: Option<&Every>, today: NaiveDate) {
        for field in [self.last_service, self.meter_lead] {
            fields[field.id].is_shown = every.is_some_and(Every::is_by_meter);
        }
        for field in [self.first_due, self.lead_days] {
            fields[field.id].is_shown = every.is_none_or(Every::is_by_calendar);
        }
        let first = every.map_or(today, |every| every.usual_first(today));
        let id = self.first_due.id;
        if self.is_new && !fields[id].is_touched && fields.day(id) != Some(first) {
            fields[id].set_text(&first.to_string());
        }
    }

    /// Makes the form show, beside the rule, the first dates on which the work falls due.
    fn showing_dates(self, form: Form) -> Form {
        form.watching(move |fields, site| {
            let every = normalised_frequency(fields.string(self.every.id)).parse::<Every>();
            self.show_fields_for_rule(fields, every.as_ref().ok(), site.today());
            fields[self.every.id].note = match (every, fields.day(self.first_due.id)) {
                (Ok(every), Some(first)) if !every.is_by_meter() => {
                    first_days(&Rule::fixed(every, first))
                }
                _ => String::new(),
            };
            Ok(Vec::new())
        })
    }
}

fn required_if(is_required: bool, field: Field) -> Field {
    if is_required { field.required() } else { field }
}

/// Lists three days on which work falls due. The first date is left out, since its own field shows it.
fn first_days(rule: &Rule) -> String {
    let mut days = rule.coming(None, rule.first).peekable();
    let begins_on_first = days.next_if_eq(&rule.first).is_some();
    let days = join(days.take(3).map(|day| day.written("%-d %b %Y")), ", ");
    if days.is_empty() {
        days
    } else if begins_on_first {
        tr!("then {days}", days)
    } else {
        tr!("on {days}", days)
    }
}

/// Converts a frequency that the importer understands, such as "Trimestral", to the program's own
/// syntax. Any other text is returned unchanged.
fn normalised_frequency(rule: String) -> String {
    match rule.parse::<Every>() {
        Ok(_) => rule,
        Err(_) => crate::exchange::read_frequency(&rule).map_or(rule, |every| every.to_string()),
    }
}
