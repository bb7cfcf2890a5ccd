//! The rules of the storeroom: what a ledger adds up to, and which job gets what.

mod balance;
mod ledger;
mod reserve;
#[cfg(test)]
mod tests;

pub use balance::Balance;
pub use ledger::{Ledger, LedgerLine};
pub use reserve::{Cover, Held, Issued, Job, Order, Shelf, Storeroom};
