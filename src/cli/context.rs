//! What every command starts from: the config, the user, the clock and the store.

use crate::language::phrase;
use std::collections::HashMap;
use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use super::place::{StoreFile, StoreLocation, folders};
use super::{Arguments, output};
use crate::config::Config;
use crate::error::{Result, error};
use crate::language::{Language, tr};
use crate::model::text::filled;
use crate::store::{Address, Author, LOGIN_VARIABLES, Server, Store, is_address};
use crate::support::clock::Clock;
use crate::tui::{App, Keymap, Theme};
use crate::work::{RULES, Site, sample, upgrade};

/// Looks up an environment variable.
pub type Environment<'a> = &'a dyn Fn(&str) -> Option<OsString>;

pub struct Context {
    pub config: Config,
    keymap: Keymap,
    theme: Theme,
    user: String,
    clock: Clock,
    pub place: StoreLocation,
    /// The environment variables that can fill in missing parts of a server's address.
    variables: HashMap<&'static str, String>,
}

/// Sleeps for about 10 ms, and returns roughly the total wait after `times` such sleeps. The length is
/// random, so that waiting processes do not all retry at the same moment.
fn nap(times: i32) -> Duration {
    const NAP: Duration = Duration::from_millis(10);
    std::thread::sleep(NAP.mul_f64(0.5 + fastrand::f64()));
    NAP * times.unsigned_abs()
}

/// Waits while the store is busy, and returns true to try again. A command waits for as long as the
/// largest import may take, and prints that it is waiting.
fn busy_wait_for_command(times: i32) -> bool {
    let waited = nap(times);
    if waited == Duration::from_secs(2) {
        output::report(tr!("Waiting for someone else's change to finish…"));
    }
    waited < Duration::from_secs(15 * 60)
}

/// Like `busy_wait_for_command`, for the desk, which must not hang. It soon reports that the store is busy, and
/// keeps the form open.
fn busy_wait_for_desk(times: i32) -> bool {
    nap(times) < Duration::from_secs(3)
}

/// Reads the config, and sets this thread's language to that of the config, or else of the system.
pub fn configure(named: Option<PathBuf>, environment: Environment) -> Result<Config> {
    let variable = |name: &str| environment(name).filter(|value| !value.is_empty());
    Language::of_system(&|name| variable(name)?.into_string().ok()).make_current();
    let usual = || Some(folders()?.config_dir().join("config.toml")).filter(|path| path.exists());
    let path = named.or(variable("WRENCHDESK_CONFIG").map(PathBuf::from)).or_else(usual);
    let config = path.map_or_else(|| Ok(Config::default()), |path| Config::load(&path))?;
    if let Some(language) = config.language {
        language.make_current();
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
                    .hint(phrase!("write it as 2026-03-02T08:15:00+03:00"))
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
        let named_store = (arguments.db.clone())
            .or(variable("WRENCHDESK_DB").map(PathBuf::from))
            .or(config.db.clone());
        let place = match named_store {
            Some(url) if is_address(&url.to_string_lossy()) => {
                let address =
                    Address::read(&url.to_string_lossy(), &|name| variables.get(name).cloned())?;
                StoreLocation::on_server(address, variable("WRENCHDESK_CACHE").map(PathBuf::from))?
            }
            named => StoreLocation::File(StoreFile::new(named, config.backup.clone())),
        };
        Ok(Self {
            keymap: Keymap::new(&config.desk.keys)?,
            theme: Theme { has_colour: variable("NO_COLOR").is_none() },
            user,
            clock: clock.transpose()?.unwrap_or(Clock::System),
            place,
            variables,
            config,
        })
    }

    pub fn address(&self, url: &str) -> Result<Address> {
        Address::read(url, &|name| self.variables.get(name).cloned())
    }

    /// Opens the store, and creates it if there is none.
    pub fn create(&self) -> Result<Site> {
        match &self.place {
            StoreLocation::Server(server) => self.open_on(server),
            StoreLocation::File(file) => {
                file.refuse_if_lost()?;
                self.site(Store::create(&file.path_with_folder_made()?, RULES)?)
            }
        }
    }

    /// Opens the store. Unlike `create`, this never creates a store.
    pub fn open(&self) -> Result<Site> {
        let site = match &self.place {
            StoreLocation::Server(server) => self.open_on(server)?,
            StoreLocation::File(file) => self.open_file(file)?,
        };
        if let Some(outage) = site.store.outage() {
            output::report(&tr!(
                "warning: {cause}; {age}",
                cause = outage.cause.cause,
                age = outage.age(self.clock)
            ));
        }
        Ok(site)
    }

    fn open_on(&self, server: &Arc<Server>) -> Result<Site> {
        self.site(output::with_progress(|progress| server.open(progress))?)
    }

    /// If the default store does not exist yet, opens an empty temporary store. If a store that the
    /// user named does not exist, returns an error, because the name is probably mistyped.
    fn open_file(&self, file: &StoreFile) -> Result<Site> {
        file.refuse_if_lost()?;
        let path = file.path()?;
        if path.exists() {
            return self.site(Store::open(&path, RULES)?);
        }
        let missing = error!("there is no store at {path}", path = path.display())
            .hint(phrase!("`add`, `import`, `sample` or the desk creates it"));
        if file.is_named() {
            return Err(missing);
        }
        output::report(&missing.to_string());
        self.throwaway()
    }

    pub fn author(&self) -> Author<'_> {
        Author { who: &self.user, at: self.clock.now() }
    }

    pub fn throwaway(&self) -> Result<Site> {
        self.site(Store::throwaway(RULES)?)
    }

    /// Runs `write` on the store. If there is no store yet, `write` is first tried on an empty
    /// temporary store, so that an error leaves no file behind.
    pub fn write<T>(&self, write: impl Fn(&mut Site) -> Result<T>) -> Result<T> {
        if !self.place.has_store()? {
            write(&mut self.throwaway()?)?;
        }
        write(&mut self.create()?)
    }

    fn site(&self, mut store: Store) -> Result<Site> {
        store.when_busy(busy_wait_for_command)?;
        if let Some(warning) = store.path().and_then(crate::disk::warning) {
            output::report(&tr!("warning: {warning}", warning));
        }
        let mut site =
            Site::new(store, self.config.settings.clone(), self.user.clone(), self.clock);
        site.upgrade_changes = upgrade::changes(site.db(), site.db().upgraded_from())?;
        super::upkeep::report_upgrade(&site);
        if let StoreLocation::File(file) = &self.place {
            site.daily_backups = file.daily_backups();
        }
        Ok(site)
    }

    pub fn desk(&self, is_demo: bool) -> Result<App> {
        let mut site = if is_demo { self.throwaway()? } else { self.create()? };
        if is_demo {
            sample::show(&mut site)?;
        }
        site.store.when_busy(busy_wait_for_desk)?;
        site.store.keep_following();
        site.daily_backups = None;
        App::new(site, &self.config, self.keymap.clone(), self.theme)
    }
}
