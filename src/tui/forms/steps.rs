//! The table in which a request or a job plan is planned, with a row for each step.

use crate::error::{FieldKey, Result, error};
use crate::language::tr;
use crate::model::arm::{ActivityMethod, Part, WorkRequest};
use crate::model::check::CheckQuestion;
use crate::model::entity::Id;
use crate::model::quantity::{EACH, HOUR, Quantity};
use crate::model::text::{excerpt, join, join_with_dots, or_empty, rounded};
use crate::store::Db;
use crate::tui::forms::PlanningForm;
use crate::tui::intent::{Choice, Intent};
use crate::tui::widgets::form::{
    Field, FieldId, FieldName, Fields, Form, GridColumn, GridPlace, OfferSource, Pick,
};
use crate::work::activities::activity;
use crate::work::activities::outline;
use crate::work::activities::plan_outline::StepOutline;
use crate::work::activities::step_table::{self, StepRow};
use crate::work::plant::register::Register;
use crate::work::plant::spares;
use crate::work::requests::request;
use crate::work::{Done, Planner, Site, label};

const COLUMNS: [GridColumn; 6] = [
    (FieldKey::Step, 9),
    (FieldKey::Craft, 3),
    (FieldKey::People, 0),
    (FieldKey::Time, 3),
    (FieldKey::Parts, 6),
    (FieldKey::Tools, 3),
];
/// How many steps can be added at the end before the table must be saved and opened again.
const MOST_NEW_ROWS: usize = 40;
const MOST_EARLIER_JOBS: usize = 5;

/// Opens the table of steps of a request. If the request has no activities and is similar to earlier
/// jobs, a menu first offers to start from the plan of one of those jobs.
pub fn plan(request: Id<WorkRequest>) -> Intent {
    Intent::from_store(move |site| {
        let open = |like| Intent::Open(PlanningForm::RequestSteps { request, like }.into());
        if !activity::of_request(site.db(), request)?.is_empty() {
            return Ok(open(None));
        }
        let mut choices = Vec::new();
        for row in site.similar_planned_requests(request, MOST_EARLIER_JOBS)? {
            let steps = activity::of_request(site.db(), row.id)?.len();
            let note = join_with_dots([
                row.description.map(|it| excerpt(&it)),
                Some(tr!("{n} step" | "{n} steps", n = steps)),
                row.raised.map(|day| day.to_string()),
            ]);
            choices.push(Choice::new(
                tr!("Like {id}", id = row.request_id),
                note,
                open(Some(row.id)),
            ));
        }
        if choices.is_empty() {
            return Ok(open(None));
        }
        choices.push(Choice::new(tr!("An empty table"), "", open(None)));
        Ok(Intent::Menu(tr!("Start the plan from").into(), choices))
    })
}

pub fn of_request(site: &Site, id: Id<WorkRequest>, like: Option<Id<WorkRequest>>) -> Result<Form> {
    let db = site.db();
    let id = request::latest(db, id)?;
    let mut rows = step_table::rows(db, id.into())?;
    rows.extend(
        like.map(|earlier| step_table::rows_like(db, earlier)).transpose()?.into_iter().flatten(),
    );
    let spares = spares::of_assets(db, &request::read(db, id)?.assets())?;
    let title = tr!("Plan {name}", name = label::long(db, id)?);
    let finished = activity::of_request(db, id)?.len() - outline::pending(db, id.into())?.len();
    let form = form(db, title, Fields::default(), rows, &spares, move |_, planner, rows| {
        planner.save_request_steps(id, rows)
    })?;
    Ok(form.leading((finished > 0).then(|| {
        tr!(
            "{n} step is completed or cancelled, and is not shown."
                | "{n} steps are completed or cancelled, and are not shown.",
            n = finished
        )
    })))
}

pub fn of_plan(site: &Site, plan: Id<ActivityMethod>) -> Result<Form> {
    let db = site.db();
    let title = tr!("The steps of {name}", name = label::short(db, plan)?);
    form(
        db,
        title,
        Fields::default(),
        step_table::rows(db, plan.into())?,
        &[],
        move |_, planner, rows| planner.save_plan_steps(plan, rows),
    )
}

pub fn new_plan(site: &Site) -> Result<Form> {
    let mut fields = Fields::default();
    let name = fields.add(Field::line(FieldKey::Name, None::<&str>).required());
    form(
        site.db(),
        tr!("New job plan").into(),
        fields,
        Vec::new(),
        &[],
        move |fields, planner, rows| planner.add_job_plan(fields.string(name), rows),
    )
}

fn form(
    db: &Db,
    title: String,
    mut fields: Fields,
    rows: Vec<StepRow>,
    spares: &[Id<Part>],
    save: impl Fn(&Fields, &mut Planner, &[StepRow]) -> Result<Done> + 'static,
) -> Result<Form> {
    // Above each row is a hidden row, which appears when the user inserts a step there.
    let (mut table, mut added) = (Vec::new(), 0);
    for row in rows.into_iter().chain(std::iter::repeat_n(StepRow::default(), MOST_NEW_ROWS)) {
        // The fields of a row are named after its step, so that typed text stays with that step when a
        // colleague adds another step.
        let name = match row.id {
            Some(id) => label::short(db, id)?,
            None => {
                added += 1;
                format!("+{added}")
            }
        };
        let inserted =
            RowFields::add_to(db, &mut fields, StepRow::default(), &format!("↑{name}"), spares)?;
        fields[inserted.name].is_shown = false;
        table.push([inserted, RowFields::add_to(db, &mut fields, row, &name, spares)?]);
    }
    let table = std::rc::Rc::new(table);
    let watched = table.clone();
    let form = fields.saving(title, move |fields, planner| {
        let read = |(number, row): (usize, &RowFields)| {
            row.read(fields, planner).map_err(|it| it.within(tr!("row {number}", number)))
        };
        let shown = table.iter().flatten().filter(|row| fields[row.name].is_shown);
        let rows = (1..).zip(shown).map(read).collect::<Result<Vec<_>>>()?;
        save(fields, planner, &rows)
    });
    Ok(form.with_grid(&COLUMNS).watching(move |fields, _| {
        let in_use = watched
            .iter()
            .rposition(|[_, row]| row.old.id.is_some() || !row.is_empty(fields))
            .map_or(0, |last| last + 1);
        let mut warnings = Vec::new();
        for (at, [inserted, row]) in watched.iter().enumerate() {
            let is_inserted = fields[inserted.name].is_shown || !inserted.is_empty(fields);
            inserted.all().into_iter().for_each(|id| fields[id].is_shown = is_inserted);
            row.all().into_iter().for_each(|id| fields[id].is_shown = at <= in_use);
            fields[row.checks].is_shown = at < in_use;
            if row.old.id.is_some() && fields.text(row.name).is_none() {
                warnings.push(tr!(
                    "“{name}” has no text now, and will be deleted",
                    name = row.old.outline.name
                ));
            }
        }
        Ok(warnings)
    }))
}

struct RowFields {
    old: StepRow,
    name: FieldId,
    craft: FieldId,
    people: FieldId,
    time: FieldId,
    parts: FieldId,
    tools: FieldId,
    checks: FieldId,
}

impl RowFields {
    fn add_to(
        db: &Db,
        fields: &mut Fields,
        old: StepRow,
        row_name: &str,
        spares: &[Id<Part>],
    ) -> Result<Self> {
        let step = &old.outline;
        let named = |key: FieldKey| {
            FieldName::given(&format!("{} ({row_name})", FieldName::Key(key).label()))
        };
        let (craft, labour) = step.labour.first().cloned().unzip();
        let (labour, time) = (labour.flatten(), step.duration.as_ref());
        let people = labour
            .as_ref()
            .and_then(Quantity::hours)
            .zip(time.and_then(Quantity::hours))
            .map(|(labour, time)| rounded(labour / time));
        let mut parts = Pick::all(db, &Vec::from_iter(step.parts.iter().map(|(part, _)| *part)))?;
        for (pick, (_, quantity)) in parts.iter_mut().zip(&step.parts) {
            pick.amount = quantity
                .as_ref()
                .map(|it| if it.unit == EACH { it.amount.to_string() } else { it.to_string() });
        }
        let catalogue = || OfferSource::of(Register::Catalogue);
        let cells = [
            Field::line(named(FieldKey::Step), Some(&step.name)).hint(tr!("What is to be done?")),
            Field::pick(named(FieldKey::Craft), catalogue(), Pick::all(db, craft.as_slice())?)
                .hint(tr!("such as Fitter")),
            Field::line(named(FieldKey::People), people).hint("1").selected(),
            Field::pick(
                named(FieldKey::Time),
                OfferSource::Quantity(HOUR.into()),
                time.or(labour.as_ref()).map(Pick::word),
            )
            .hint("0:30"),
            Field::picks(
                named(FieldKey::Parts),
                OfferSource::parts_with_amounts(spares.to_vec()),
                parts,
            ),
            Field::picks(named(FieldKey::Tools), catalogue(), Pick::all(db, &step.tools)?)
                .hint(tr!("if any")),
        ];
        let ids = Vec::from_iter(
            (0..)
                .zip(cells)
                .map(|(column, cell)| fields.add(cell.placed(GridPlace::Column(column)))),
        );
        let [name, craft, people, time, parts, tools] = std::array::from_fn(|column| ids[column]);
        let checks = Field::prose(
            named(FieldKey::Checks),
            Some(join(step.checks.iter().map(CheckQuestion::line), "\n")),
        );
        let checks = fields.add(
            checks
                .hint(tr!("checks, a line for each: Guard fitted, or Pressure: 9..10 bar"))
                .placed(GridPlace::Below),
        );
        Ok(Self { old, name, craft, people, time, parts, tools, checks })
    }

    fn all(&self) -> [FieldId; 7] {
        [self.name, self.craft, self.people, self.time, self.parts, self.tools, self.checks]
    }

    fn is_empty(&self, fields: &Fields) -> bool {
        self.all().into_iter().all(|id| fields[id].is_empty())
    }

    /// Reads the row. Anything that has no cell in the table, such as a second craft or a permit, is kept unchanged.
    fn read(&self, fields: &Fields, planner: &mut Planner) -> Result<StepRow> {
        let mut outline =
            StepOutline { name: fields.string(self.name), ..self.old.outline.clone() };
        if outline.name.is_empty() {
            let has_lost_its_text = fields[self.name].is_changed() || self.is_empty(fields);
            return if has_lost_its_text {
                Ok(StepRow { id: self.old.id, outline })
            } else {
                Err(error!("a step needs its text"))
            };
        }
        if fields.is_any_changed(self.craft, self.time) {
            outline.duration = fields.quantity(self.time)?;
            let people: f64 = fields.number(self.people)?.unwrap_or(1.0);
            if !(people > 0.0 && people < 10_000.0) {
                return Err(error!("the work takes at least one person"));
            }
            let hours = outline
                .duration
                .as_ref()
                .and_then(Quantity::hours)
                .map(|time| Quantity::of_hours(time * people));
            let first = fields.id(self.craft, planner)?.map(|craft| (craft, hours));
            outline.labour.splice(..outline.labour.len().min(1), first);
        }
        if fields[self.parts].is_changed() {
            outline.parts = fields
                .parts(self.parts, planner)?
                .into_iter()
                .map(|(part, amount)| (part, Some(amount)))
                .collect();
        }
        outline.tools = fields.ids(self.tools, planner)?;
        if fields[self.checks].is_changed() {
            outline.checks = CheckQuestion::read_all(&or_empty(fields.text(self.checks)))?;
        }
        Ok(StepRow { id: self.old.id, outline })
    }
}
