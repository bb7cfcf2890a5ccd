//! Goes through a part's movements in the order in which they happened, whenever they were entered.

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
    /// What it adds to the stock. For a count, that is the difference from what was expected.
    pub change: Decimal,
    /// Of one unit. A count has none.
    pub price: Option<Decimal>,
    /// The stock after it.
    pub on_hand: Decimal,
}

impl LedgerLine {
    /// An opening balance is shown as a count once earlier movements have been entered.
    pub fn kind(&self) -> MovementKind {
        let is_count = self.movement.counted.is_some() && self.change != self.movement.quantity;
        if is_count { MovementKind::Count } else { self.movement.kind }
    }
}

/// Where a movement stands in its day. One with no time stands where it makes the most sense.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum PartOfDay {
    /// Their order can change the average, so it goes by their prices and not by their entry.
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

/// What a job holds of the part, and what it was charged for that.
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
    /// Movements of the very same time count in the order in which they were entered.
    pub fn new(mut movements: Vec<(Id<StockMovement>, StockMovement)>) -> Self {
        movements.sort_by_key(|(id, movement)| (place(movement), id.instance()));
        let is_delivery = |movement: &&StockMovement| {
            movement.kind == MovementKind::Receipt && movement.quantity >= Decimal::ZERO
        };
        // What is issued before the part has any price takes its first price.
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
