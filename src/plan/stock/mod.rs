//! The rules of the storeroom: stock balances and prices, and the reservation of parts for jobs.

mod balance;
mod ledger;
mod reserve;
#[cfg(test)]
mod tests;

pub use balance::Balance;
pub use ledger::{Ledger, LedgerLine};
pub use reserve::{Cover, Delivery, Issued, Job, MaterialSupply, Shelf, Storeroom};
