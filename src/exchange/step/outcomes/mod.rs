//! Reads and writes checks, failures and permits. Each is one entity in the store, but several entities in a file.
//!
//! | Ours | In a file |
//! |---|---|
//! | A check | A property of the step or the activity, whose representation has a text for each of its attributes |
//! | A failure | An observed state of the request, with its dates; and another state for each of `FAILURE_WORDS` |
//! | A permit that is issued | An approval of the activity, with who gave it and when |

mod read;
mod write;

pub use read::take;
pub use write::write;

/// The description of a property that is a check.
const CHECK: &str = "check";
/// The role of the state that has the times of a failure.
const FAILURE: &str = "failure";
/// The roles of the times at which the asset went down and came back up.
const TIMES: [&str; 2] = ["down", "up"];
/// The roles of the other states of a failure, in the order of the attributes of `Failure` that they hold.
const FAILURE_WORDS: [&str; 4] = ["problem", "cause", "remedy", "hours down"];
/// The status of an approval that is a permit.
const PERMIT_ISSUED: &str = "permit issued";
const ISSUER: &str = "issuer";
