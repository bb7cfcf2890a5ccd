//! What every command starts from: the config, the user, the clock and the store.

use std::collections::HashMap;
use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use directories::ProjectDirs;

use super::{Arguments, output};
use crate::config::Config;
use crate::error::{Error, ErrorKind, Result, error};
use crate::language::{Language, tr};
use crate::model::text::filled;
use crate::store::{Address, Author, DailyBackups, LOGIN_VARIABLES, Server, Store, is_address};
use crate::support::clock::Clock;
use crate::tui::{App, Keymap, Theme};
use crate::work::{RULES, Site, sample};

/// Looks up an environment variable.
pub type Environment<'a> = &'a dyn Fn(&str) -> Option<OsString>;

pub struct Context {
    pub config: Config,
    keymap: Keymap,
    theme: Theme,
    user: String,
    clock: Clock,
    /// None is the one in the user's data folder.
    named_store: Option<PathBuf>,
    /// If there is one, the store is there and not in a file.
    pub server: Option<Arc<Server>>,
    /// The environment, as far as a server's address is completed from it.
    variables: HashMap<&'static str, String>,
}

fn folders() -> Option<ProjectDirs> {
    ProjectDirs::from("", "", "wrenchdesk")
}

/// Sleeps, and returns how long that makes in all. The naps vary, so that waiting processes do not keep step.
fn nap(times: i32) -> Duration {
    const NAP: Duration = Duration::from_millis(10);
    std::thread::sleep(NAP.mul_f64(0.5 + fastrand::f64()));
    NAP * times.unsigned_abs()
}

/// A command waits for as long as the largest import may take, and says that it does.
fn wait_in_turn(times: i32) -> bool {
    let waited = nap(times);
    if waited == Duration::from_secs(2) {
        output::report(tr!("Waiting for someone else's change to finish…"));
    }
    waited < Duration::from_secs(15 * 60)
}

/// The desk must not hang: it soon says that the store is busy, and keeps the form.
fn wait_a_moment(times: i32) -> bool {
    nap(times) < Duration::from_secs(3)
}

/// Reads the config, and has this thread speak the language that it or the system asks for.
pub fn configure(named: Option<PathBuf>, environment: Environment) -> Result<Config> {
    let variable = |name: &str| environment(name).filter(|value| !value.is_empty());
    Language::of_system(&|name| variable(name)?.into_string().ok()).speak();
    let usual = || Some(folders()?.config_dir().join("config.toml")).filter(|path| path.exists());
    let path = named.or(variable("WRENCHDESK_CONFIG").map(PathBuf::from)).or_else(usual);
    let config = path.map_or_else(|| Ok(Config::default()), |path| Config::load(&path))?;
    if let Some(language) = config.language {
        language.speak();
    }
    Ok(config)
}

impl Context {
    pub fn new(arguments: &Arguments, environment: Environment) -> Result<Self> {
        let variable = |name| environment(name).filter(|value| !value.is_empty());
        let text = |name| filled(&variable(name)?.to_string_lossy());
        let config = configure(arguments.config.clone(), environment)?;
        let clock = text("WRENCHDESK_NOW").map(|now| {
            now.parse().map(Clock::Fixed).map_err(|_| {
                error!("WRENCHDESK_NOW is “{now}”, which is not a time", now)
                    .hint(tr!("write it as 2026-03-02T08:15:00+03:00"))
            })
        });
        let user = match &arguments.user {
            Some(name) => filled(name).ok_or_else(|| error!("--user needs a name"))?,
            None => (config.user.clone().or_else(|| LOGIN_VARIABLES.into_iter().find_map(text)))
                .unwrap_or_else(|| "planner".into()),
        };
        let variables: HashMap<_, _> = Address::variables()
            .filter_map(|name| Some((name, variable(name)?.into_string().ok()?)))
            .collect();
        let mut named_store = arguments
            .db
            .clone()
            .or(variable("WRENCHDESK_DB").map(PathBuf::from))
            .or(config.db.clone());
        let mut server = None;
        if let Some(url) = named_store.take_if(|name| is_address(&name.to_string_lossy())) {
            let address =
                Address::read(&url.to_string_lossy(), &|name| variables.get(name).cloned())?;
            let caches = variable("WRENCHDESK_CACHE")
                .map(PathBuf::from)
                .or_else(|| Some(folders()?.cache_dir().to_owned()));
            let caches = caches.ok_or_else(|| {
                error!("you have no home folder to keep a cache in")
                    .hint(tr!("name one with WRENCHDESK_CACHE"))
            })?;
            server = Some(Server::new(address, &caches, RULES)?);
        }
        Ok(Self {
            keymap: Keymap::new(&config.desk.keys)?,
            theme: Theme { has_colour: variable("NO_COLOR").is_none() },
            user,
            clock: clock.transpose()?.unwrap_or(Clock::System),
            named_store,
            server,
            variables,
            config,
        })
    }

    pub fn address(&self, url: &str) -> Result<Address> {
        Address::read(url, &|name| self.variables.get(name).cloned())
    }

    /// Whether there is a store yet.
    pub fn has_store(&self) -> Result<bool> {
        Ok(self.server.is_some() || self.store_path()?.exists())
    }

    fn open_on(&self, server: &Arc<Server>) -> Result<Site> {
        self.site(output::with_progress(|progress| server.open(progress))?)
    }

    pub fn store_path(&self) -> Result<PathBuf> {
        (self.named_store.clone().or_else(|| Some(folders()?.data_dir().join("plant.db"))))
            .ok_or_else(|| {
                error!("you have no home folder to keep the store in")
                    .hint(tr!("name one with --db"))
            })
    }

    /// The path of the store. The usual folder is made if need be.
    pub fn place_for_store(&self) -> Result<PathBuf> {
        let path = self.store_path()?;
        if let Some(folder) = path.parent().filter(|_| self.named_store.is_none()) {
            std::fs::create_dir_all(folder)
                .map_err(|error| Error::from(error).within(folder.display()))?;
        }
        Ok(path)
    }

    /// The store, created if there is none.
    pub fn create(&self) -> Result<Site> {
        if let Some(server) = &self.server {
            return self.open_on(server);
        }
        self.refuse_lost_store()?;
        self.site(Store::create(&self.place_for_store()?, RULES)?)
    }

    /// The store as it is. Before first use the usual one reads as empty, but a named one that is
    /// missing is more likely a slip.
    pub fn open(&self) -> Result<Site> {
        if let Some(server) = &self.server {
            let site = self.open_on(server)?;
            if let Some(outage) = site.store.outage() {
                output::report(&tr!(
                    "warning: {cause}; {age}",
                    cause = outage.cause.cause,
                    age = outage.age(self.clock)
                ));
            }
            return Ok(site);
        }
        self.refuse_lost_store()?;
        let path = self.store_path()?;
        if path.exists() {
            return self.site(Store::open(&path, RULES)?);
        }
        let missing = error!("there is no store at {path}", path = path.display())
            .hint(tr!("`add`, `import`, `sample` or the desk creates it"));
        if self.named_store.is_some() {
            return Err(missing);
        }
        output::report(&missing.to_string());
        self.throwaway()
    }

    fn latest_backup(&self) -> Option<PathBuf> {
        DailyBackups::of(&self.store_path().ok()?, &self.config.backup)?.latest()
    }

    /// A store that has daily backups has held work. If it is now missing or empty, it has been lost, and
    /// the backups of a new one would soon push out the last record of it.
    fn refuse_lost_store(&self) -> Result<()> {
        let path = self.store_path()?;
        if path.metadata().is_ok_and(|store| store.len() > 0) {
            return Ok(());
        }
        let Some(latest) = self.latest_backup() else { return Ok(()) };
        Err(error!(
            "the store {path} is missing or empty, but it has backups, such as {latest}",
            path = path.display(),
            latest = latest.display()
        )
        .hint(tr!("put the store back, or `wrenchdesk restore` a backup; to begin anew, move \
                   the backups away")))
    }

    /// Says where the latest daily backup is, if the error is that the store is damaged.
    pub fn with_latest_backup(&self, error: Error) -> Error {
        if error.kind != ErrorKind::Damaged {
            return error;
        }
        if let Some(server) = &self.server {
            return if server.discard_cache_if_damaged() {
                error!("the cache of the server's store was damaged, and will be made anew")
                    .hint(tr!("nothing is lost; run the command again"))
            } else {
                error
            };
        }
        match self.latest_backup() {
            Some(latest) => error.hint(tr!(
                "`wrenchdesk restore FILE` puts a backup in its place; the latest daily one is \
                 {latest}",
                latest = latest.display()
            )),
            None => error,
        }
    }

    pub fn author(&self) -> Author<'_> {
        Author { who: &self.user, at: self.clock.now() }
    }

    pub fn throwaway(&self) -> Result<Site> {
        self.site(Store::throwaway(RULES)?)
    }

    /// Runs `write` on the store. Where there is none yet it is tried on an empty one first, so that a
    /// refusal leaves no file behind.
    pub fn write<T>(&self, write: impl Fn(&mut Site) -> Result<T>) -> Result<T> {
        if !self.has_store()? {
            write(&mut self.throwaway()?)?;
        }
        write(&mut self.create()?)
    }

    fn site(&self, mut store: Store) -> Result<Site> {
        store.when_busy(wait_in_turn)?;
        if let Some(warning) = store.path().and_then(crate::disk::warning) {
            output::report(&tr!("warning: {warning}", warning));
        }
        Ok(Site::new(store, self.config.settings.clone(), self.user.clone(), self.clock))
    }

    pub fn desk(&self, is_demo: bool) -> Result<App> {
        let mut site = if is_demo { self.throwaway()? } else { self.create()? };
        if is_demo {
            sample::show(&mut site)?;
        }
        site.store.when_busy(wait_a_moment)?;
        site.store.keep_following();
        App::new(site, &self.config, self.keymap.clone(), self.theme)
    }
}
