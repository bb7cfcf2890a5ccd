//! Contains the panics of a library that is handed a damaged file.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

thread_local! {
    static IS_FENCED: Cell<bool> = const { Cell::new(false) };
}

/// None if `work` panicked. Nothing is printed then, and the terminal is left as it is.
pub fn catch<T>(work: impl FnOnce() -> T) -> Option<T> {
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let report = panic::take_hook();
        panic::set_hook(Box::new(move |panic| {
            if !IS_FENCED.get() {
                report(panic);
            }
        }));
    });
    IS_FENCED.set(true);
    let result = panic::catch_unwind(AssertUnwindSafe(work));
    IS_FENCED.set(false);
    result.ok()
}
