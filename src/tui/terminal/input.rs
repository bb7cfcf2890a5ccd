//! Keys, pastes and clicks, kept in order until the desk is ready for them.

use std::collections::VecDeque;
use std::io;
use std::time::Duration;

use crossterm::event::Event;

#[cfg(unix)]
use crate::language::tr;

#[derive(Default)]
pub struct Input {
    pub events: VecDeque<Event>,
    #[cfg(unix)]
    decoder: super::decoder::Decoder,
}

/// On Unix the bytes are read directly, because crossterm's reader has two faults. After a key that it does not know,
/// it waits for another key and ignores the timeout. It also reads Esc and the following key as a single key.
#[cfg(unix)]
impl Input {
    /// Waits at most `wait` for input, and adds all that has arrived to `events`.
    pub fn gather(&mut self, mut wait: Duration) -> io::Result<()> {
        let mut bytes = [0; 4096];
        let started = std::time::Instant::now();
        while arrives_within(wait)? {
            match rustix::io::read(io::stdin(), &mut bytes) {
                Ok(0) => return Err(io::Error::other(tr!("the terminal has gone"))),
                Ok(count) => self.decoder.add(&bytes[..count]),
                Err(rustix::io::Errno::INTR | rustix::io::Errno::AGAIN) => break,
                Err(error) => return Err(error.into()),
            }
            wait = Duration::ZERO;
        }
        // The parts of one key never arrive this far apart, so an incomplete key can be dropped.
        if started.elapsed() >= super::TICK && !wait.is_zero() {
            self.decoder.forget_unfinished_key();
        }
        self.events.extend(self.decoder.take_events());
        Ok(())
    }
}

#[cfg(unix)]
fn arrives_within(wait: Duration) -> io::Result<bool> {
    use rustix::event::{PollFd, PollFlags, Timespec, poll};
    let (stdin, wait) = (io::stdin(), Timespec::try_from(wait).map_err(io::Error::other)?);
    match poll(&mut [PollFd::new(&stdin, PollFlags::IN)], Some(&wait)) {
        Ok(ready) => Ok(ready > 0),
        Err(rustix::io::Errno::INTR) => Ok(false),
        Err(error) => Err(error.into()),
    }
}

#[cfg(windows)]
impl Input {
    /// Waits at most `wait` for input, and adds all that has arrived to `events`.
    pub fn gather(&mut self, mut wait: Duration) -> io::Result<()> {
        use super::typed_paste::{self, Arrival};
        /// A long paste arrives in pieces, with pauses shorter than this between them.
        const PAUSE_IN_A_PASTE: Duration = Duration::from_millis(15);

        let arrival = if is_waiting() { Arrival::WhileBusy } else { Arrival::AtOnce };
        let (mut arrived, mut presses) = (Vec::new(), 0);
        while arrives_within(wait)? {
            let event = crossterm::event::read()?;
            presses += usize::from(event.is_key_press());
            arrived.push(event);
            wait = if presses > 1 { PAUSE_IN_A_PASTE } else { Duration::ZERO };
        }
        self.events.extend(typed_paste::recognise(arrived, arrival));
        Ok(())
    }
}

#[cfg(windows)]
fn arrives_within(wait: Duration) -> io::Result<bool> {
    crossterm::event::poll(wait)
}

/// Whether any input has arrived that [`Input::gather`] has not yet read.
pub fn is_waiting() -> bool {
    arrives_within(Duration::ZERO).unwrap_or(true)
}
