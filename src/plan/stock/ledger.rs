//! Applies a part's movements in the order in which they happened, regardless of when they were entered.

use chrono::{NaiveDate, NaiveTime};
use foldhash::HashMap;
use rust_decimal::Decimal;

use super::Balance;
use crate::model::arm::{MovementKind, StockMovement};
use crate::model::entity::{Id, Ref};

pub struct Ledger {
    /// Oldest first.
    pub lines: Vec<LedgerLine>,
    pub balance: Balance,
}

pub struct LedgerLine {
    pub id: Id<StockMovement>,
    pub movement: StockMovement,
    /// The change in stock. For a count, this is the difference from the expected quantity.
    pub change: Decimal,
    /// The price of one unit. None for a count.
    pub price: Option<Decimal>,
    /// The stock after this movement.
    pub on_hand: Decimal,
}

impl LedgerLine {
    /// The kind to display. An opening balance is shown as a count if earlier movements have since been entered.
    pub fn kind(&self) -> MovementKind {
        let is_count = self.movement.counted.is_some() && self.change != self.movement.quantity;
        if is_count { MovementKind::Count } else { self.movement.kind }
    }
}

/// The order of movements within one day. Among movements with no time, receipts and issues come before all timed
/// movements, and returns and counts come after them.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum PartOfDay {
    /// The order of receipts can change the average price, so they are sorted by price and not by order of entry.
    Receipts {
        is_taken_back: bool,
        price: Option<Decimal>,
    },
    Issues,
    At(NaiveTime),
    Returns,
    Counts,
}

fn place(movement: &StockMovement) -> (NaiveDate, PartOfDay) {
    let part_of_day = match (movement.time_of_day, movement.kind) {
        (Some(time), _) => PartOfDay::At(time),
        (None, MovementKind::Receipt) => PartOfDay::Receipts {
            is_taken_back: movement.quantity < Decimal::ZERO,
            price: movement.price,
        },
        (None, MovementKind::Issue) => PartOfDay::Issues,
        (None, MovementKind::Return) => PartOfDay::Returns,
        (None, MovementKind::Count) => PartOfDay::Counts,
    };
    (movement.day, part_of_day)
}

/// The quantity of the part that a job has been issued and not returned, and the cost charged for that quantity.
#[derive(Default)]
struct Charged {
    quantity: Decimal,
    cost: Decimal,
}

impl Charged {
    fn price(&self) -> Option<Decimal> {
        const DIGITS: u32 = 12;
        if self.quantity <= Decimal::ZERO || self.cost <= Decimal::ZERO {
            return None;
        }
        Some(self.cost.checked_div(self.quantity)?.round_sf(DIGITS)?.normalize())
    }
}

impl Ledger {
    /// Movements with exactly the same time are applied in the order in which they were entered.
    pub fn new(mut movements: Vec<(Id<StockMovement>, StockMovement)>) -> Self {
        movements.sort_by_key(|(id, movement)| (place(movement), id.instance()));
        let is_delivery = |movement: &&StockMovement| {
            movement.kind == MovementKind::Receipt && movement.quantity >= Decimal::ZERO
        };
        // Anything issued before the part has a price is charged at the part's first price.
        let first_price =
            movements.iter().map(|(_, it)| it).filter(is_delivery).find_map(|it| it.price);
        let mut balance = Balance { on_hand: Decimal::ZERO, price: first_price };
        let mut jobs: HashMap<Ref, Charged> = HashMap::default();
        let mut lines = Vec::with_capacity(movements.len());
        for (id, movement) in movements {
            let StockMovement { kind, quantity, .. } = movement;
            let charged = movement.job.map(|job| jobs.entry(job.into()).or_default());
            let price = match kind {
                MovementKind::Receipt => movement.price,
                MovementKind::Issue => balance.price,
                MovementKind::Return => {
                    charged.as_ref().and_then(|charged| charged.price()).or(balance.price)
                }
                MovementKind::Count => None,
            };
            if let Some(charged) = charged {
                charged.quantity -= quantity;
                charged.cost =
                    charged.cost.saturating_sub(quantity.saturating_mul(price.unwrap_or_default()));
            }
            let before = balance.on_hand;
            if let Some(counted) = movement.counted {
                balance.on_hand = counted - quantity;
            }
            balance.add(kind, quantity, price);
            let (on_hand, change) = (balance.on_hand, (balance.on_hand - before).normalize());
            lines.push(LedgerLine { id, movement, change, price, on_hand });
        }
        Self { lines, balance }
    }

    pub fn line(&self, id: Id<StockMovement>) -> Option<&LedgerLine> {
        self.lines.iter().rfind(|line| line.id == id)
    }
}
