//! Handles the signals that ask the desk to end, to suspend or to resume.

use std::io::{self, IsTerminal};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;

use signal_hook::consts::signal;
use signal_hook::flag;

use super::{TICK, modes};
use crate::error::Result;

type Flag = Arc<AtomicBool>;

#[derive(Clone, Default)]
pub struct Signals {
    must_end: Flag,
    is_interrupted: Flag,
    must_suspend: Flag,
    was_resumed: Flag,
    /// Set while an external editor has the terminal. Ctrl-C is then meant only for the editor, and
    /// Ctrl-Z suspends both programs.
    is_editor_running: Flag,
}

impl Signals {
    pub fn watch() -> Result<Self> {
        let signals = Self::default();
        flag::register(signal::SIGTERM, signals.must_end.clone())?;
        flag::register(signal::SIGINT, signals.is_interrupted.clone())?;
        #[cfg(unix)]
        {
            flag::register(signal::SIGHUP, signals.must_end.clone())?;
            flag::register_conditional_default(signal::SIGTSTP, signals.is_editor_running.clone())?;
            flag::register(signal::SIGTSTP, signals.must_suspend.clone())?;
            flag::register(signal::SIGCONT, signals.was_resumed.clone())?;
            // Nothing reads this flag. Catching the signal ends the wait for a key, so a new size is seen at once.
            flag::register(signal::SIGWINCH, Flag::default())?;
        }
        // SIGBREAK is Ctrl-Break. Closing the console is not caught: it ends the process at once, and
        // loses no more than a kill does.
        #[cfg(windows)]
        flag::register(signal::SIGBREAK, signals.must_end.clone())?;
        let watched = signals.clone();
        std::thread::spawn(move || watched.force_exit_when_asked());
        Ok(signals)
    }

    pub fn must_end(&self) -> bool {
        self.must_end.load(SeqCst)
    }

    /// Suspends the process if that was requested. Returns true if the process has been suspended in any way since the
    /// last call. The shell has then used the terminal, and the desk must set it up again.
    pub fn take_pause(&self) -> Result<bool> {
        if self.must_suspend.swap(false, SeqCst) {
            modes::give_back();
            #[cfg(unix)]
            signal_hook::low_level::emulate_default_handler(signal::SIGTSTP)?;
            self.was_resumed.store(true, SeqCst);
        }
        Ok(self.was_resumed.swap(false, SeqCst))
    }

    /// Calls `run`, which runs another program in the terminal. Ctrl-C does not end the desk meanwhile.
    pub fn while_editor_runs<T>(&self, run: impl FnOnce() -> T) -> T {
        self.is_editor_running.store(true, SeqCst);
        let result = run();
        self.is_editor_running.store(false, SeqCst);
        self.must_suspend.store(false, SeqCst);
        result
    }

    /// Waits for a signal to end, or for the terminal to disappear. If the desk does not then end by itself, for
    /// example because it is waiting for an editor, this exits the process. Saved data is safe in both cases.
    fn force_exit_when_asked(&self) {
        let mut was_lent = false;
        while !self.must_end() && io::stdin().is_terminal() {
            std::thread::sleep(TICK);
            let is_editor_running = self.is_editor_running.load(SeqCst);
            if self.is_interrupted.swap(false, SeqCst) && !is_editor_running && !was_lent {
                break;
            }
            was_lent = is_editor_running;
        }
        self.must_end.store(true, SeqCst);
        std::thread::sleep(TICK * 2);
        modes::give_back();
        std::process::exit(1);
    }
}
