//! The quantity on hand and the average price that result from a part's movements.

use rust_decimal::Decimal;

use crate::model::arm::MovementKind;

const PRICE_DECIMALS: u32 = 4;
/// A price below 1, such as the price of a gram, is rounded to this many significant digits instead.
const SMALL_PRICE_DIGITS: u32 = 6;

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Balance {
    pub on_hand: Decimal,
    /// The moving average price. None until there is a receipt with a price.
    pub price: Option<Decimal>,
}

impl Balance {
    /// Adds the next movement. Only the price of a receipt or a return changes the average.
    pub fn add(&mut self, kind: MovementKind, quantity: Decimal, price: Option<Decimal>) {
        let is_valued = matches!(kind, MovementKind::Receipt | MovementKind::Return);
        if let Some(price) = price.filter(|_| is_valued) {
            self.price = self.average_with(quantity, price);
        }
        self.on_hand = self.on_hand.saturating_add(quantity).normalize();
    }

    /// The average price after receiving `quantity` at `price`. A negative quantity reverses a receipt.
    fn average_with(self, quantity: Decimal, price: Decimal) -> Option<Decimal> {
        let is_reversal = quantity < Decimal::ZERO;
        let Some(old) = self.price.filter(|_| self.on_hand > Decimal::ZERO) else {
            // There is no stock with a known price to include in the average.
            return if is_reversal { self.price } else { Some(price) };
        };
        let left = self.on_hand.saturating_add(quantity);
        let value = self.on_hand.saturating_mul(old).saturating_add(quantity.saturating_mul(price));
        if is_reversal && (left <= Decimal::ZERO || value <= Decimal::ZERO) {
            return Some(old);
        }
        let average = value.checked_div(left)?;
        let rounded = if average < Decimal::ONE {
            average.round_sf(SMALL_PRICE_DIGITS.max(price.scale()))?
        } else {
            average.round_dp(PRICE_DECIMALS.max(price.scale()))
        };
        Some(rounded.normalize())
    }
}
