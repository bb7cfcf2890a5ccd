//! The storeroom's forms: a movement of one part or of several, the stock settings of parts, and the
//! list of parts to order.

use std::cell::Cell;

use itertools::Itertools;
use rust_decimal::Decimal;

use super::WHEN_HINT;
use crate::error::{FieldKey, Result, error};
use crate::exchange::{Export, Scope};
use crate::language::{self, Phrase, phrase, tr, translate};
use crate::model::amount::{self, with_unit};
use crate::model::arm::{MovementKind, Part, StockMovement};
use crate::model::date::{DateDirection, Moment};
use crate::model::entity::{Id, Ref};
use crate::model::quantity::COMMON_UNITS;
use crate::model::text::{join_with_dots, or_empty};
use crate::store::Db;
use crate::tui::intent::Intent;
use crate::tui::widgets::form::{Field, FieldId, FieldName, Fields, Form, OfferSource, Pick};
use crate::work::plant::register::Register;
use crate::work::requests::changes::Change;
use crate::work::stock::{self, Correction, Keeping, NewMovement, PartInStock, reorder};
use crate::work::{Site, label};

/// The most parts whose quantities are typed in one form.
const LONGEST_COLUMN: usize = 200;

fn title(kind: MovementKind) -> &'static str {
    match kind {
        MovementKind::Receipt => tr!("movement" => "Receive"),
        MovementKind::Issue => tr!("movement" => "Issue"),
        MovementKind::Return => tr!("movement" => "Return"),
        MovementKind::Count => tr!("movement" => "Count"),
    }
}

fn day_field() -> Field {
    Field::time(FieldKey::Day, None).hint(translate(WHEN_HINT))
}

fn unsigned(fields: &Fields, id: FieldId, key: FieldKey) -> Result<Option<Decimal>> {
    fields.text(id).map(|text| amount::read_unsigned(&text)).transpose().map_err(|it| it.field(key))
}

/// Returns the unit of a quantity that is typed without one, for the part that is chosen in the field `part`.
pub fn usual_unit(site: &Site, fields: &Fields, part: FieldId) -> Result<String> {
    stock::usual_unit(site.db(), fields.known(part).pop().and_then(Ref::to))
}

/// Describes the stock of a part, such as "3 on hand · 1 reserved".
fn describe_part_stock(part: &PartInStock) -> String {
    let on_hand = with_unit(part.on_hand(), part.line.item.unit.as_deref());
    let reserved =
        (!part.reserved.is_zero()).then(|| tr!("{reserved} reserved", reserved = part.reserved));
    join_with_dots([Some(tr!("{on_hand} on hand", on_hand)), reserved, part.line.item.bin.clone()])
}

/// The latest movement of a part that the user of a form knows about.
struct LedgerAsSeen {
    part: Id<Part>,
    latest: Cell<Option<Id<StockMovement>>>,
}

impl LedgerAsSeen {
    fn of(db: &Db, part: Id<Part>) -> Result<Self> {
        Ok(Self { part, latest: Cell::new(db.last_movement(part)?) })
    }

    /// Returns an error if the part has had another movement since the user last saw its stock, because
    /// two planners may be entering the same delivery or issue. Saving again then succeeds.
    fn refuse_if_stock_changed(&self, db: &Db) -> Result<()> {
        let now = db.last_movement(self.part)?;
        let seen = self.latest.replace(now);
        let Some(latest) = now.filter(|_| now != seen) else { return Ok(()) };
        Err(error!(
            "not saved: the stock of this part changed after you opened the form ({movement}; {on_hand} on hand)",
            movement = label::short(db, latest)?,
            on_hand = db.ledger(self.part)?.balance.on_hand
        )
        .hint(phrase!("Ctrl-S again saves the form anyway")))
    }
}

/// Makes the form of a stock movement. With no parts the form asks for the part, and with several it
/// has a line for each. `job` is the suggested request or activity.
pub fn movement(
    site: &Site,
    kind: MovementKind,
    parts: &[Id<Part>],
    job: Option<Ref>,
) -> Result<Form> {
    let db = site.db();
    let supply = site.supply_of_all_parts()?;
    let known = PartInStock::read(db, &supply, parts)?;
    if known.len() > 1 {
        return column(kind, known);
    }
    let is_receipt = kind == MovementKind::Receipt;
    let mut fields = Fields::default();
    let source =
        OfferSource::Registers { registers: &[Register::Parts], addable: usize::from(is_receipt) };
    let part = Field::pick(FieldKey::Part, source, Pick::all(db, parts)?);
    let part = fields.add(part.required().shown(parts.is_empty()));
    // If exactly one job needs the part, an issue is most likely for that job.
    let claims = parts
        .iter()
        .flat_map(|&part| supply.claims_on(part))
        .filter(|it| !it.held.wanted.is_zero());
    let claims = claims.filter(|it| {
        job.is_none_or(|job| [it.request.into(), it.material.activity.into()].contains(&job))
    });
    let claim = claims.exactly_one().ok().filter(|_| kind == MovementKind::Issue);
    let job = job.or(claim.map(|it| it.request.into()));
    let unit = known.first().and_then(|it| it.line.item.unit.clone());
    let hint = match unit {
        Some(unit) => tr!("by the {unit}", unit = language::word(&unit)),
        None => tr!("3; or with its unit, as 20 litre").into(),
    };
    let on_order = known
        .first()
        .and_then(|it| it.line.item.order_quantity)
        .filter(|_| kind == MovementKind::Receipt);
    let wanted = claim.map(|it| it.held.wanted).or(on_order).map(|it| it.normalize().to_string());
    let quantity =
        fields.add(Field::line(FieldKey::Quantity, wanted).required().selected().hint(&hint));
    let price_hint = match known.first().and_then(PartInStock::price) {
        Some(average) => {
            tr!("per unit; the average is {average}", average = amount::price(average))
        }
        None => tr!("per unit").into(),
    };
    let price =
        fields.add(Field::line(FieldKey::Price, None::<&str>).hint(&price_hint).shown(is_receipt));
    let for_job =
        Field::pick(FieldKey::For, OfferSource::OpenRequests, Pick::all(db, job.as_slice())?);
    let has_job = matches!(kind, MovementKind::Issue | MovementKind::Return);
    let for_job = fields.add(for_job.hint(tr!("no job")).shown(has_job));
    let day = fields.add(day_field());
    let note = fields.add(Field::line(FieldKey::Note, None::<&str>));

    let name = or_empty(parts.first().map(|&part| label::long(db, part)).transpose()?);
    let ledger = parts.first().map(|&part| LedgerAsSeen::of(db, part)).transpose()?;
    let form = fields.saving(
        format!("{} {name}", title(kind)).trim_end().into(),
        move |fields, planner| {
            if let Some(ledger) = &ledger {
                ledger.refuse_if_stock_changed(planner.db())?;
            }
            let typed = amount::read_with_unit(&fields.string(quantity));
            let (quantity, unit) = typed.map_err(|error| error.field(FieldKey::Quantity))?;
            let movement = NewMovement {
                part: Id::new(fields.item(part, planner)?.instance),
                kind,
                quantity,
                unit,
                price: unsigned(fields, price, FieldKey::Price)?,
                at: fields.moment(day),
                job: fields.known(for_job).pop().filter(|_| has_job),
                note: fields.text(note),
            };
            planner.move_stock(movement)
        },
    );
    Ok(form.leading(known.iter().map(describe_part_stock)))
}

pub fn correction(site: &Site, id: Id<StockMovement>) -> Result<Form> {
    let db = site.db();
    let old = db.get(id)?;
    let is_receipt = old.kind == MovementKind::Receipt;
    let number =
        |key, amount: Option<Decimal>| Field::line(key, amount.map(|it| it.to_string())).selected();
    let has_job = matches!(old.kind, MovementKind::Issue | MovementKind::Return);
    let typed = match old.kind {
        MovementKind::Receipt => old.quantity,
        MovementKind::Count => {
            db.ledger(old.part)?.line(id).map_or(Decimal::ZERO, |line| line.on_hand)
        }
        MovementKind::Issue | MovementKind::Return => old.quantity.abs(),
    };
    let at = old
        .time_of_day
        .map_or(Moment::Day(old.day), |time| Moment::Time(site.clock.at(old.day.and_time(time))));

    let mut fields = Fields::default();
    let quantity = fields.add(number(FieldKey::Quantity, Some(typed)).required());
    let price = fields.add(number(FieldKey::Price, old.price).shown(is_receipt));
    let job =
        Field::pick(FieldKey::For, OfferSource::OpenRequests, Pick::all(db, old.job.as_slice())?);
    let job = fields.add(job.hint(tr!("no job")).shown(has_job));
    let note = fields.add(Field::line(FieldKey::Note, old.note));
    let when = fields.add(Field::time(FieldKey::Day, Some(at)).required());
    Ok(fields.saving(
        tr!("Correct {name}", name = label::short(db, id)?),
        move |fields, planner| {
            let correction = Correction {
                quantity: amount::read(&fields.string(quantity))
                    .map_err(|it| it.field(FieldKey::Quantity))?,
                price: unsigned(fields, price, FieldKey::Price)?,
                at: fields.moment(when).filter(|_| fields[when].is_changed()),
                job: fields.known(job).pop(),
                note: fields.text(note),
            };
            planner.correct_movement(id, correction)
        },
    ))
}

/// Makes a form with a quantity line for each part. A line that is left empty records no movement.
fn column(kind: MovementKind, parts: Vec<PartInStock>) -> Result<Form> {
    if parts.len() > LONGEST_COLUMN {
        return Err(error!("at most {most} parts go on one form", most = LONGEST_COLUMN)
            .hint(phrase!("mark fewer")));
    }
    let mut fields = Fields::default();
    let mut lines = Vec::new();
    for part in &parts {
        let field = Field::line(FieldName::given(&part.line.number), None::<&str>);
        lines.push((part.line.item.part, fields.add(field.hint(&describe_part_stock(part)))));
    }
    let day = fields.add(day_field());
    Ok(fields.saving(
        format!("{} {}", title(kind), tr!("{n} part" | "{n} parts", n = parts.len())),
        move |fields, planner| {
            let mut movements = Vec::new();
            for &(part, line) in &lines {
                let Some(text) = fields.text(line) else { continue };
                let name = label::short(planner.db(), part)?;
                let (quantity, unit) =
                    amount::read_with_unit(&text).map_err(|it| it.within(&name))?;
                let at = fields.moment(day);
                movements.push(NewMovement { unit, at, ..NewMovement::new(part, kind, quantity) });
            }
            planner.move_several(kind, movements)
        },
    ))
}

fn change_if<T>(is_changed: bool, value: Option<T>) -> Change<T> {
    if is_changed { value.into() } else { Change::Keep }
}

/// Makes the form of stock settings, such as bin, minimum and supplier. Only changed fields are saved,
/// so several parts can be edited at once.
pub fn keeping(site: &Site, parts: &[Id<Part>]) -> Result<Form> {
    let db = site.db();
    let (title, old) = match parts {
        [only] => (Phrase::Text(label::long(db, *only)?), Some(stock::item(db, *only)?)),
        _ => (phrase!("{n} part" | "{n} parts", n = parts.len()), None),
    };
    let old = old.as_ref();
    let number =
        |key, amount: Option<Decimal>| Field::line(key, amount.map(|it| it.to_string())).selected();
    let units: Vec<_> =
        COMMON_UNITS.iter().filter(|it| !it.is_time()).map(|unit| unit.name).collect();

    let mut fields = Fields::default();
    let bin = fields.add(Field::line(FieldKey::Bin, old.and_then(|it| it.bin.as_ref())).selected());
    let minimum = fields.add(
        number(FieldKey::Minimum, old.and_then(|it| it.minimum))
            .hint(tr!("stock is low if less is available")),
    );
    let due = Field::date(FieldKey::OnOrder, old.and_then(|it| it.order_due), DateDirection::Ahead);
    let due = fields.add(due.hint(tr!("the day it is to arrive")));
    let ordered = fields
        .add(number(FieldKey::HowMany, old.and_then(|it| it.order_quantity)).hint(tr!("enough")));
    let always = fields
        .add(Field::yes_or_no(FieldKey::AlwaysThere, old.is_some_and(|it| it.is_always_there)));
    let unit =
        fields.add(Field::word(FieldKey::Unit, &units, old.and_then(|it| it.unit.as_deref())));

    let maximum = fields.add(
        number(FieldKey::Maximum, old.and_then(|it| it.maximum))
            .hint(tr!("an order fills it up to this")),
    );
    let supplier = fields.add(Field::pick(
        FieldKey::Supplier,
        OfferSource::Words(db.suppliers()?),
        old.and_then(|it| it.supplier.as_ref()).map(Pick::word),
    ));
    let lead_time = fields.add(
        number(FieldKey::LeadTime, old.and_then(|it| it.lead_days).map(Decimal::from))
            .hint(tr!("in days; or 2 weeks")),
    );

    let parts = parts.to_vec();
    let form = fields.saving(title.to_string(), move |fields, planner| {
        let is_reordered = fields.is_any_changed(due, ordered);
        let how_many =
            unsigned(fields, ordered, FieldKey::HowMany)?.filter(|_| fields.day(due).is_some());
        let keeping = Keeping {
            bin: change_if(fields[bin].is_changed(), fields.text(bin)),
            unit: change_if(fields[unit].is_changed(), fields.text(unit)),
            minimum: change_if(
                fields[minimum].is_changed(),
                unsigned(fields, minimum, FieldKey::Minimum)?,
            ),
            is_always_there: fields[always].is_changed().then(|| fields[always].is_yes()),
            maximum: change_if(
                fields[maximum].is_changed(),
                unsigned(fields, maximum, FieldKey::Maximum)?,
            ),
            supplier: change_if(fields[supplier].is_changed(), fields.text(supplier)),
            lead_days: change_if(
                fields[lead_time].is_changed(),
                fields.text(lead_time).map(|it| stock::read_lead_days(&it)).transpose()?,
            ),
            order_due: change_if(is_reordered, fields.day(due)),
            order_quantity: change_if(is_reordered, how_many),
        };
        planner.set_keeping(&parts, &keeping)
    });
    Ok(form.watching(move |fields, _| {
        fields[ordered].is_shown = fields.text(due).is_some();
        Ok(Vec::new())
    }))
}

pub fn to_order(site: &Site) -> Result<Form> {
    let list = reorder::list(site, reorder::USUAL_WEEKS)?;
    let mut fields = Fields::default();
    let file = fields.add(
        Field::line(FieldKey::File, Some(format!("to-order-{}.xlsx", site.today())))
            .required()
            .selected(),
    );
    let weeks =
        Field::line(FieldKey::Weeks, Some(reorder::USUAL_WEEKS.to_string())).required().selected();
    let weeks = fields.add(weeks.with_side_note(tr!("weeks of routines to order for").into()));
    let mark = fields.add(Field::yes_or_no(FieldKey::MarkOnOrder, false).shown(!list.is_empty()));
    let due = Field::date(
        FieldKey::OnOrder,
        Some(site.today() + reorder::USUAL_LEAD),
        DateDirection::Ahead,
    );
    let due = fields.add(due.required().with_side_note(tr!("if the part has no lead time").into()));
    let replace = fields.add(Field::yes_or_no(FieldKey::ReplaceIt, false));

    let form =
        fields.proceeding(tr!("Parts to order").into(), tr!("export"), move |fields, site| {
            let weeks: u16 = fields.number(weeks)?.unwrap_or_default();
            if weeks > reorder::MOST_WEEKS {
                return Err(error!("at most {most_weeks} weeks", most_weeks = reorder::MOST_WEEKS)
                    .field(FieldKey::Weeks));
            }
            let may_replace = fields[replace].is_shown && fields[replace].is_yes();
            let export = Export {
                may_replace,
                ..Export::new(&site.settings, fields.path(file), Scope::ToOrder { weeks })
            };
            let Some(due) = fields.day(due).filter(|_| fields[mark].is_yes()) else {
                return super::export::start(export, fields[replace].is_shown);
            };
            let lines = Vec::from_iter(
                reorder::list(site, weeks)?.iter().map(reorder::ToOrder::part_and_quantity),
            );
            super::export::start_and_then(export, fields[replace].is_shown, move |site, wrote| {
                let marked =
                    site.change(|planner| planner.mark_on_order(&lines, due))?.done.summary;
                Ok(Intent::Changed(Phrase::joined([Phrase::Text(wrote), marked], ". ")))
            })
        });
    let last_path = Cell::new(std::path::PathBuf::new());
    let mut form = form.watching(move |fields, _| {
        // Permission to replace a file is reset when the path changes.
        let path = fields.path(file);
        fields[due].is_shown = fields[mark].is_yes();
        fields[replace].is_shown = path.is_file();
        if last_path.replace(path.clone()) != path {
            fields[replace] = Field::yes_or_no(FieldKey::ReplaceIt, false).shown(path.is_file());
        }
        Ok(Vec::new())
    });
    let heading = tr!(
        "{n} part to order, with {usual_weeks} weeks of routines"
            | "{n} parts to order, with {usual_weeks} weeks of routines",
        n = list.len(),
        usual_weeks = reorder::USUAL_WEEKS
    );
    form.lead = vec![heading];
    form.body = reorder::sections(&list[..list.len().min(500)]);
    Ok(form)
}
