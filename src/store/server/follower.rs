//! Keeps a desk's cache up with the server, on a thread of its own, and connects again when it must.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::time::Duration;

use super::follow::set_aside_for_following;
use super::{Server, locked};
use crate::error::ErrorKind;
use crate::language;
use crate::support::progress::Progress;

/// With no announcement for this long, it asks all the same. That is how a dead line is noticed.
const QUIET: Duration = Duration::from_secs(5);
const RETRY: Duration = Duration::from_millis(700);

/// The changes of a busy site are fetched several at a time, which takes far less work than one by one.
const BETWEEN_FETCHES: Duration = Duration::from_millis(200);

/// Dropping it ends the thread.
pub struct Follower {
    must_end: Arc<AtomicBool>,
    bell: SyncSender<()>,
}

impl Follower {
    pub fn start(server: Arc<Server>) -> Self {
        let (bell, rings) = sync_channel(1);
        let must_end = Arc::new(AtomicBool::new(false));
        server.link.ring(bell.clone());
        let follower = Self { must_end: must_end.clone(), bell };
        std::thread::spawn(language::inherited(move || follow(&server, &rings, &must_end)));
        follower
    }

    pub fn wake(&self) {
        let _ = self.bell.try_send(());
    }
}

impl Drop for Follower {
    fn drop(&mut self) {
        self.must_end.store(true, Relaxed);
        self.wake();
    }
}

fn follow(server: &Server, rings: &Receiver<()>, must_end: &AtomicBool) {
    while !must_end.load(Relaxed) {
        // A standby announces nothing, so it is asked again and again.
        let listening = server.link.listen();
        let is_announced = listening.is_ok();
        let listening = listening
            .or_else(|error| if error.kind == ErrorKind::ReadOnly { Ok(()) } else { Err(error) });
        let followed = listening.and_then(|()| {
            let mut cache = locked(&server.followers_cache);
            // A save of this desk brings in all that was announced before it.
            if let (Some(entry), Some(cache)) = (server.link.take_announced(), cache.as_ref())
                && cache.db.last_entry().is_ok_and(|last| last >= entry)
            {
                return Ok(());
            }
            server.follow(&mut cache, &Progress::default())?;
            cache.as_ref().map_or(Ok(()), |cache| set_aside_for_following(&cache.db))
        });
        server.note(&followed);
        std::thread::sleep(BETWEEN_FETCHES);
        let _ = rings.recv_timeout(if followed.is_ok() && is_announced { QUIET } else { RETRY });
    }
}
