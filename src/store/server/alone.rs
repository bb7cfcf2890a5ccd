//! Long work on the server that no other planner may overlap.

use crate::error::ErrorKind;
use crate::error::Result;
use crate::error::error;
use crate::language::phrase;
use crate::store::server::link::DEFAULT_TIMEOUT;
use crate::store::server::link::ServerLink;
use crate::store::server::link::ServerTransaction;
use crate::store::server::link::limits;
use crate::store::server::statement::ServerRow;
use crate::store::server::statement::Statement;
use std::time::Duration;
/// How long the server may take over one statement that works on a whole store.
pub const LONG_WORK: Duration = Duration::from_hours(1);

/// Begins a transaction that locks out both readers and writers, and runs these queries in it.
///
/// While a transaction waits for this lock, new readers wait too. So this makes several short attempts.
pub fn alone<'l>(
    link: &'l ServerLink,
    questions: &[Statement],
) -> Result<(ServerTransaction<'l>, Vec<Vec<ServerRow>>)> {
    const BRIEFLY: Duration = Duration::from_secs(1);
    let mut statements =
        vec![Statement::new("BEGIN"), limits(BRIEFLY), Statement::new("LOCK site")];
    statements.extend(questions.iter().cloned());
    for _ in 0..10 {
        match link.begin(&statements, DEFAULT_TIMEOUT) {
            Err(error) if error.kind == ErrorKind::Busy => std::thread::sleep(BRIEFLY),
            result => return result,
        }
    }
    Err(error!("someone is still using the whole store, as a backup or a large import does")
        .of_kind(ErrorKind::Busy)
        .hint(phrase!("nothing was changed; try again when that has ended")))
}
