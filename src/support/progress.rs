//! The progress of a long task, and a way to cancel the task. Another thread reads the progress.

use std::sync::Mutex;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};

use crate::error::{ErrorKind, Result, error};

#[derive(Default)]
pub struct Progress {
    stage: Mutex<&'static str>,
    /// How much of the stage is done, where [`WHOLE`] is all of it.
    done: AtomicU64,
    /// The fraction of the stage, out of [`WHOLE`], that the current calls of `advance` cover.
    share: AtomicU64,
    is_cancelled: AtomicBool,
}

const WHOLE: u64 = 1 << 48;

impl Progress {
    /// Begins a stage, such as "Reading".
    pub fn stage(&self, name: &'static str) {
        if let Ok(mut stage) = self.stage.lock() {
            *stage = name;
        }
        self.done.store(0, Relaxed);
        self.share.store(WHOLE, Relaxed);
    }

    /// Makes the following calls of `advance` cover only `part / whole` of the stage.
    pub fn portion(&self, part: usize, whole: usize) {
        self.share.store(WHOLE / whole.max(1) as u64 * part as u64, Relaxed);
    }

    /// Adds `steps / total` of the current portion to the progress. Fails if the task has been cancelled.
    pub fn advance(&self, steps: usize, total: usize) -> Result<()> {
        self.done.fetch_add(self.share.load(Relaxed) / total.max(1) as u64 * steps as u64, Relaxed);
        self.check()
    }

    /// Sets how much of the stage is done, from 0 to 1.
    pub fn reach(&self, done: f64) {
        self.done.store((done * WHOLE as f64) as u64, Relaxed);
    }

    /// Fails if the task has been cancelled.
    pub fn check(&self) -> Result<()> {
        if self.is_cancelled.load(Relaxed) {
            Err(error!("cancelled; nothing was changed").of_kind(ErrorKind::Cancelled))
        } else {
            Ok(())
        }
    }

    pub fn cancel(&self) {
        self.is_cancelled.store(true, Relaxed);
    }

    /// The stage, and how much of it is done, from 0 to 1.
    pub fn state(&self) -> (&'static str, f64) {
        let stage = self.stage.lock().map_or("", |stage| *stage);
        (stage, (self.done.load(Relaxed) as f64 / WHOLE as f64).min(1.0))
    }
}
