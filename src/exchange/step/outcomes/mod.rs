//! Checks, failures and permits in a file. Each is one entity of ours and several of the standard's.
//!
//! | Ours | In a file |
//! |---|---|
//! | A check | A property of the step or the activity, whose representation has a text for each of its attributes |
//! | A failure | An observed state of the request, with its dates; and another for each of its words |
//! | A permit that is issued | An approval of the activity, with who gave it and when |

mod read;
mod write;

pub use read::take;
pub use write::write;

/// The description of a property that is a check.
const CHECK: &str = "check";
/// The role of the state that has the times of a failure.
const FAILURE: &str = "failure";
/// The roles of those times.
const TIMES: [&str; 2] = ["down", "up"];
/// The roles of the other states of a failure. They are its attributes, after its times.
const FAILURE_WORDS: [&str; 4] = ["problem", "cause", "remedy", "hours down"];
/// The status of an approval that is a permit.
const PERMIT_ISSUED: &str = "permit issued";
const ISSUER: &str = "issuer";
