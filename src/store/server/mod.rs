//! A store whose master copy is a PostgreSQL database. `docs/server.md` describes it for users.
//!
//! All reads use a cache: an ordinary store file that is updated from the server's journal (`cache`, `follow`). A
//! change runs in the cache while holding the server's lock, and counts as saved once the server has committed its rows
//! (`turn`).

mod address;
pub mod alone;
mod cache;
mod content;
mod failure;
mod follow;
mod follower;
mod link;
mod lost;
mod password_file;
mod rows;
mod schema;
mod statement;
mod tls;
mod turn;
mod upkeep;
mod whole;

#[cfg(test)]
#[cfg(unix)]
mod tests;

use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::SystemTime;

use super::{Db, Store, WorkRules};
use crate::error::{Error, ErrorKind, Result, error};
use crate::language::{phrase, tr};
use crate::store::author::Author;

use crate::model::date::{Moment, Time};
use crate::support::clock::Clock;
use crate::support::progress::Progress;
use cache::{Cache, CacheFolder};
use follow::{CatchUpResult, Extent, Head};
use follower::Follower;
use link::ServerLink;
use turn::UnconfirmedCommit;

pub use address::{Address, LOGIN_VARIABLES, is_address};
pub(super) use turn::ServerWriteLock;

/// A server, and the folder in which this user keeps its cache.
pub struct Server {
    link: ServerLink,
    folder: CacheFolder,
    rules: WorkRules,
    /// The error from the last attempt to update the cache, if that attempt failed.
    failure: Mutex<Option<Error>>,
    doubt: Mutex<Option<UnconfirmedCommit>>,
    /// This flag and the next hold what the server last reported.
    may_write: AtomicBool,
    is_standby: AtomicBool,
    /// The follower thread's connection to the cache. To avoid deadlock, lock this before beginning a transaction on
    /// the server.
    followers_cache: Mutex<Option<Cache>>,
}

/// The link from a store that is a cache to its server.
pub(super) struct Connected {
    pub server: Arc<Server>,
    cache_name: String,
    /// How many times the store's own connection has fetched other users' changes.
    catch_ups: i64,
    follower: Option<Follower>,
}

/// The cache cannot be updated from the server, so its data may be out of date.
#[derive(Debug, Clone, PartialEq)]
pub struct Outage {
    pub cause: Error,
    /// When the cache was last known to match the server.
    pub last_contact: Option<SystemTime>,
}

impl Outage {
    /// A message such as "this is the store as it was at 2026-03-02 08:15".
    pub fn age(&self, clock: Clock) -> String {
        match self.since(clock) {
            Some(time) => {
                tr!(
                    "this is the store as it was at {time}",
                    time = Moment::Time(time).to_the_minute()
                )
            }
            None => tr!("the data may be out of date").into(),
        }
    }

    /// The time of the last contact with the server, by this machine's clock.
    pub fn since(&self, clock: Clock) -> Option<Time> {
        let age =
            chrono::TimeDelta::from_std(self.last_contact?.elapsed().unwrap_or_default()).ok()?;
        clock.now().checked_sub_signed(age)
    }
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Server {
    /// `caches` is the folder that holds the user's caches. Does not connect to the server yet.
    pub fn new(address: Address, caches: &Path, rules: WorkRules) -> Result<Arc<Self>> {
        let folder = CacheFolder::new(caches, &address)?;
        Ok(Arc::new(Self {
            link: ServerLink::new(address)?,
            folder,
            rules,
            failure: Mutex::default(),
            doubt: Mutex::default(),
            may_write: AtomicBool::new(true),
            is_standby: AtomicBool::new(false),
            followers_cache: Mutex::default(),
        }))
    }

    pub fn address(&self) -> &Address {
        &self.link.address
    }

    /// False if our role is a reader's, or the server is a standby.
    pub fn may_write(&self) -> bool {
        self.may_write.load(Relaxed)
    }

    /// Opens the store and updates its cache. If the server cannot be reached, opens the cache as it is.
    pub fn open(self: &Arc<Self>, progress: &Progress) -> Result<Store> {
        let mut cache = None;
        let mut followed = self.follow(&mut cache, progress);
        let mut upgraded_from = None;
        if followed.as_ref().is_err_and(|error| error.kind == ErrorKind::OlderFormat)
            && let Ok(found) = schema::migrate(&self.link)
        {
            upgraded_from = usize::try_from(found).ok().filter(|_| found < schema::FORMAT);
            followed = self.follow(&mut cache, progress);
        }
        self.note(&followed);
        let Cache { name, mut db } = match (followed, cache) {
            (Err(error), None) => return Err(error.within(self.address())),
            (Err(error), _) if !matches!(error.kind, ErrorKind::Unreachable | ErrorKind::Busy) => {
                return Err(error.within(self.address()));
            }
            (_, cache) => cache.ok_or_else(super::failure::damaged)?,
        };
        db.server = Some(self.clone());
        db.upgraded_from = upgraded_from;
        let server = Some(Connected {
            server: self.clone(),
            cache_name: name,
            catch_ups: 0,
            follower: None,
        });
        Ok(Store {
            db,
            path: Some(self.folder.place("store")),
            when_busy: None,
            rules: self.rules,
            server,
        })
    }

    /// Discards the cache if it is damaged, so that it is rebuilt when the store is next opened. Returns whether it
    /// did.
    pub fn discard_cache_if_damaged(&self) -> bool {
        let Some(name) = self.folder.current_name() else { return false };
        let is_damaged =
            self.folder.open(self.rules).is_none_or(|cache| cache.db.check_pages().is_err());
        if is_damaged {
            self.folder.discard(&name);
        }
        is_damaged
    }

    /// Updates a cache. Rebuilds the cache if it is missing or damaged, or if its history differs from the server's.
    fn follow(&self, cache: &mut Option<Cache>, progress: &Progress) -> Result<()> {
        let is_gone = |cache: &mut Cache| {
            self.folder.current_name().as_ref() != Some(&cache.name)
                || cache.db.confirm_in_place().is_err()
        };
        cache.take_if(is_gone);
        let open = match cache.take() {
            Some(open) => open,
            None => self.folder.open_or_make(&self.link, None, self.rules, progress)?,
        };
        let open = cache.insert(open);
        match self.catch_up(&open.db) {
            Ok(CatchUpResult::AsItWas | CatchUpResult::Advanced) => return Ok(()),
            Ok(CatchUpResult::Diverged) => {}
            Err(error) if error.kind == ErrorKind::Damaged => {}
            Err(error) => return Err(error),
        }
        *cache =
            Some(self.folder.open_or_make(&self.link, Some(&open.name), self.rules, progress)?);
        Ok(())
    }

    /// Records the result of an attempt to update the cache.
    fn note<T>(&self, result: &Result<T>) {
        *locked(&self.failure) = result.as_ref().err().cloned();
        if result.is_ok() {
            self.folder.note_contact();
        }
    }

    /// Updates a cache without taking the server's write lock.
    fn catch_up(&self, db: &Db) -> Result<CatchUpResult> {
        let head = Head::of(db)?;
        let (session, answers) = whole::snapshot(&self.link, &head.questions(Extent::All))?;
        let news = head.news(answers)?;
        self.may_write.store(news.role.may_write && !news.role.is_on_standby, Relaxed);
        self.is_standby.store(news.role.is_on_standby, Relaxed);
        news.apply(&session, db, self.rules)
    }

    /// Returns the warning, if any, that the server has lost changes which this machine had seen. A warning is returned
    /// only once.
    pub fn take_warning(&self) -> Option<String> {
        self.folder.take_warning()
    }
}

impl Store {
    pub fn server(&self) -> Option<&Arc<Server>> {
        self.server.as_ref().map(|connected| &connected.server)
    }

    pub fn outage(&self) -> Option<Outage> {
        let server = self.server()?;
        let cause = locked(&server.failure).clone()?;
        Some(Outage { cause, last_contact: server.folder.last_contact() })
    }

    /// Starts a background thread that copies other users' changes from the server into the cache.
    pub fn keep_following(&mut self) {
        if let Some(connected) = &mut self.server {
            connected.follower = Some(Follower::start(connected.server.clone()));
        }
    }

    /// Starts a rebuild of the cache if it is damaged. Returns false if it is not damaged, and for a store in a file.
    pub fn replace_cache_if_damaged(&self) -> bool {
        let Some(connected) =
            self.server.as_ref().filter(|it| it.server.discard_cache_if_damaged())
        else {
            return false;
        };
        connected.follower.as_ref().inspect(|follower| follower.wake());
        true
    }

    pub(super) fn catch_ups(&self) -> i64 {
        self.server.as_ref().map_or(0, |connected| connected.catch_ups)
    }

    /// Switches to the current cache, if that is no longer the cache that this store has open. Returns whether it did.
    pub(super) fn follow_new_cache(&mut self) -> Result<bool> {
        let Some(connected) = &self.server else { return Ok(false) };
        let folder = &connected.server.folder;
        if folder.current_name().as_ref() == Some(&connected.cache_name)
            && self.db.confirm_in_place().is_ok()
        {
            return Ok(false);
        }
        match folder.open(self.rules) {
            Some(cache) => self.move_to(cache).map(|()| true),
            None => {
                connected.follower.as_ref().inspect(|follower| follower.wake());
                Ok(false)
            }
        }
    }

    fn move_to(&mut self, Cache { name, mut db }: Cache) -> Result<()> {
        let Some(connected) = &mut self.server else { return Ok(()) };
        db.server = Some(connected.server.clone());
        (connected.cache_name, self.db) = (name, db);
        // SQLite's `data_version` cannot be compared between two files, so make sure that `external_change_counter` changes.
        connected.catch_ups += 1 << 32;
        self.when_busy.map_or(Ok(()), |wait| self.when_busy(wait))
    }

    /// Takes the server's lock for a change. `server` is this store's, and None for a store in a file.
    pub(super) fn take_turn<'s>(
        &mut self,
        server: Option<&'s Server>,
    ) -> Result<Option<ServerWriteLock<'s>>> {
        let Some(server) = server else { return Ok(None) };
        let is_in_use =
            self.server.as_ref().map(|it| &it.cache_name) == server.folder.current_name().as_ref();
        let mut unwanted = None;
        if is_in_use && self.db.confirm_in_place().is_ok() {
            match server.take_turn(self) {
                Ok(turn) if turn.followed != CatchUpResult::Diverged => {
                    return Ok(Some(self.count_catch_up(turn)));
                }
                Err(error) if error.kind != ErrorKind::Damaged => return Err(error),
                _ => unwanted = self.server.as_ref().map(|it| it.cache_name.clone()),
            }
        }
        let known = self.db.last_change().ok().flatten();
        self.move_to(server.folder.open_or_make(
            &server.link,
            unwanted.as_deref(),
            self.rules,
            &Progress::default(),
        )?)?;
        let turn = server.take_turn(self)?;
        // If a restore has replaced the history, the rows that the user chose from the old cache may now be different
        // rows.
        let is_same_history = known.map_or(Ok(true), |(entry, change)| {
            self.db.change_at(entry).map(|it| it == Some(change))
        })?;
        if turn.followed == CatchUpResult::Diverged || !is_same_history {
            return Err(error!("the store on the server has just been restored")
                .hint(phrase!("nothing was saved; look at it, and try again")));
        }
        Ok(Some(self.count_catch_up(turn)))
    }

    fn count_catch_up<'s>(&mut self, turn: ServerWriteLock<'s>) -> ServerWriteLock<'s> {
        if let Some(connected) = &mut self.server {
            connected.catch_ups += i64::from(turn.followed == CatchUpResult::Advanced);
        }
        turn
    }

    /// Makes every user's cache rebuild itself from the server's tables.
    pub fn rebuild_caches(&mut self, author: Author) -> Result<()> {
        let summary = phrase!("Had every cache made anew");
        let server = self.server().cloned();
        let Some(turn) = self.take_turn(server.as_deref())? else { return Ok(()) };
        let (_rolls_back, mut tx) = self.db.begin(self.rules)?;
        tx.record_without_undo(author, &summary)?;
        turn.commit_for_new_caches(&tx, &summary)
    }
}
