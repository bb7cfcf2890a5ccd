//! Tables that are worked out from the facts, so that lists, the week and the figures need not read those.
//! Every change brings them up to date before it commits, and `rebuild` makes them anew.

pub mod requests;
pub mod stale;
