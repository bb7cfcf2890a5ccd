//! Keeps a desk's cache up to date with the server on a background thread, and reconnects when needed.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::time::Duration;

use super::follow::set_aside_for_following;
use super::{Server, locked};
use crate::error::ErrorKind;
use crate::language;
use crate::support::progress::Progress;

/// After this long without a notification, the thread queries the server anyway. This detects a dead connection.
const QUIET: Duration = Duration::from_secs(5);
const RETRY: Duration = Duration::from_millis(700);

/// The changes of a busy site are fetched several at a time, which takes far less work than one by one.
const BETWEEN_FETCHES: Duration = Duration::from_millis(200);

/// A handle to the background thread. Dropping the handle ends the thread.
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
        // A standby server sends no notifications, so it is polled.
        let listening = server.link.listen();
        let is_announced = listening.is_ok();
        let listening = listening
            .or_else(|error| if error.kind == ErrorKind::ReadOnly { Ok(()) } else { Err(error) });
        let followed = listening.and_then(|()| {
            let mut cache = locked(&server.followers_cache);
            // Skip the fetch if the cache already has the announced entry, as it does after this desk has saved a
            // change.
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
