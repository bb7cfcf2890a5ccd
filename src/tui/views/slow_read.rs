//! Runs a slow read of a large store on another thread. Keys are handled meanwhile, and do not restart the read.

use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::Duration;

use super::ViewContext;
use crate::error::{ErrorKind, Result, error};
use crate::language;
use crate::store::Interrupter;
use crate::work::{Revision, Site};

/// A read that may be running. `K` says what is being read, such as the Monday of a week, and `T` is the result.
pub struct SlowRead<K, T>(Option<Running<K, T>>);

struct Running<K, T> {
    of: (K, Revision),
    result: Receiver<Result<T>>,
    /// Interrupts the thread's query when it is dropped.
    _interrupter: Interrupter,
}

impl<K: PartialEq, T: Send + 'static> SlowRead<K, T> {
    pub fn new() -> Self {
        Self(None)
    }

    /// Starts `read`, unless it is already running for the same `key` and the same revision of the
    /// store, and waits for its result. If the user presses a key, this returns an `Interrupted` error,
    /// and the read continues in the background.
    pub fn wait_for(
        &mut self,
        desk: ViewContext,
        key: K,
        read: impl FnOnce(&Site) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let of = (key, desk.site.revision()?);
        let running = match self.0.take() {
            Some(running) if running.of == of => running,
            _ => {
                let Some(site) = desk.site.second_reader()? else { return read(desk.site) };
                let (sender, result) = mpsc::channel();
                let _interrupter = site.db().interrupter();
                std::thread::spawn(language::inherited(move || {
                    let result = site.db().in_snapshot(|| read(&site));
                    // The desk may quit as soon as it has the result, and should be the last to close the store.
                    drop(site);
                    sender.send(result)
                }));
                Running { of, result, _interrupter }
            }
        };
        loop {
            match running.result.recv_timeout(Duration::from_millis(2)) {
                Ok(result) => return result,
                Err(RecvTimeoutError::Disconnected) => {
                    return Err(error!("the data could not be loaded"));
                }
                Err(RecvTimeoutError::Timeout) if (desk.must_stop)() => {
                    self.0 = Some(running);
                    return Err(error!("the data is still loading").of_kind(ErrorKind::Interrupted));
                }
                Err(RecvTimeoutError::Timeout) => {}
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::mpsc::channel;

    use ratatui::layout::Rect;

    use super::*;
    use crate::store::Store;
    use crate::tui::Keymap;
    use crate::work::RULES;
    use crate::work::tests::site;

    #[test]
    fn a_key_does_not_begin_the_reading_again_but_another_subject_does() {
        let folder = tempfile::tempdir().unwrap();
        let (mut site, keys) = (site(), Keymap::new(&[]).unwrap());
        site.swap_store(Store::create(&folder.path().join("plant.db"), RULES).unwrap());
        let idle = ViewContext::new(&site, &keys, Rect::default());
        let typing = ViewContext { must_stop: || true, ..idle };
        let mut reading = SlowRead::new();
        for (later_subject, expected) in
            [("this week", "first reading"), ("next week", "second reading")]
        {
            let (finish, may_finish) = channel::<()>();
            let slow = move |_: &Site| {
                let _ = may_finish.recv();
                Ok("first reading")
            };
            assert_eq!(
                reading.wait_for(typing, "this week", slow).unwrap_err().kind,
                ErrorKind::Interrupted
            );
            drop(finish);
            assert_eq!(
                reading.wait_for(idle, later_subject, |_| Ok("second reading")),
                Ok(expected)
            );
        }
    }
}
