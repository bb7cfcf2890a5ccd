//! Where the store is kept: in a file, or on a server.

use crate::language::phrase;
use std::path::PathBuf;
use std::sync::Arc;

use clap::builder::{PathBufValueParser, TypedValueParser};
use directories::ProjectDirs;

use crate::error::{Error, ErrorKind, Result, error};
use crate::store::{Address, BackupSettings, DailyBackups, Server, is_address};
use crate::work::RULES;

pub enum StoreLocation {
    File(StoreFile),
    Server(Arc<Server>),
}

/// The file of a store, which need not exist yet.
pub struct StoreFile {
    /// The path that the user gave. None means the default store, in the user's data folder.
    named: Option<PathBuf>,
    backups: BackupSettings,
}

/// The user's folders for our config, data and caches.
pub fn folders() -> Option<ProjectDirs> {
    ProjectDirs::from("", "", "wrenchdesk")
}

impl StoreLocation {
    /// The server's cache is kept in the folder `caches` or, if that is None, in the user's cache folder.
    pub fn on_server(address: Address, caches: Option<PathBuf>) -> Result<Self> {
        let Some(caches) = caches.or_else(|| Some(folders()?.cache_dir().to_owned())) else {
            return Err(error!("you have no home folder to keep a cache in")
                .hint(phrase!("name one with WRENCHDESK_CACHE")));
        };
        Ok(Self::Server(Server::new(address, &caches, RULES)?))
    }

    pub fn take_warning(&self) -> Option<String> {
        match self {
            Self::File(_) => None,
            Self::Server(server) => server.take_warning(),
        }
    }

    /// Whether there is a store yet.
    pub fn has_store(&self) -> Result<bool> {
        match self {
            Self::File(file) => Ok(file.path()?.exists()),
            Self::Server(_) => Ok(true),
        }
    }

    /// If the error says that the store is damaged, adds a hint on how to repair it. A damaged cache of
    /// a server is discarded here.
    pub fn with_remedy(&self, error: Error) -> Error {
        if error.kind != ErrorKind::Damaged {
            return error;
        }
        match self {
            Self::Server(server) => {
                if !server.discard_cache_if_damaged() {
                    return error;
                }
                error!("the cache of the server's store was damaged, and will be rebuilt")
                    .hint(phrase!("nothing is lost; run the command again"))
            }
            Self::File(file) => {
                let Some(latest) = file.latest_backup() else { return error };
                error.hint(phrase!(
                    "`wrenchdesk restore FILE` puts a backup in its place; the latest daily one \
                     is {latest}",
                    latest = latest.display()
                ))
            }
        }
    }
}

impl StoreFile {
    pub fn new(named: Option<PathBuf>, backups: BackupSettings) -> Self {
        Self { named, backups }
    }

    /// Whether the user gave a path. False for the default store.
    pub fn is_named(&self) -> bool {
        self.named.is_some()
    }

    pub fn path(&self) -> Result<PathBuf> {
        let usual = || Some(folders()?.data_dir().join("plant.db"));
        self.named.clone().or_else(usual).ok_or_else(|| {
            error!("you have no home folder to keep the store in")
                .hint(phrase!("name one with --db"))
        })
    }

    /// Returns the store's path, and creates the folder of the default store. A missing folder that the
    /// user named is not created, because the name is probably mistyped.
    pub fn path_with_folder_made(&self) -> Result<PathBuf> {
        let path = self.path()?;
        if let Some(folder) = path.parent().filter(|_| !self.is_named()) {
            std::fs::create_dir_all(folder)
                .map_err(|error| Error::from(error).within(folder.display()))?;
        }
        Ok(path)
    }

    pub fn daily_backups(&self) -> Option<DailyBackups> {
        DailyBackups::of(&self.path().ok()?, &self.backups)
    }

    fn latest_backup(&self) -> Option<PathBuf> {
        self.daily_backups()?.latest()
    }

    /// Returns an error if the store is missing or empty but has daily backups. Such a store once held work and has
    /// been lost, and the backups of a new store would soon push out the last copy of that work.
    pub fn refuse_if_lost(&self) -> Result<()> {
        let path = self.path()?;
        if path.metadata().is_ok_and(|store| store.len() > 0) {
            return Ok(());
        }
        let Some(latest) = self.latest_backup() else { return Ok(()) };
        Err(error!(
            "the store {path} is missing or empty, but it has backups, such as {latest}",
            path = path.display(),
            latest = latest.display()
        )
        .hint(phrase!(
            "put the store back, or `wrenchdesk restore` a backup; to start a new store, move the backups to another folder"
        )))
    }
}

/// Parses an argument that names a file. A server's address is refused here, before any message can
/// repeat its password.
pub fn file_argument() -> impl TypedValueParser<Value = PathBuf> {
    PathBufValueParser::new().try_map(|path| {
        if is_address(&path.to_string_lossy()) && !path.exists() {
            return Err(error!("a file is wanted here; a server's address goes after --db"));
        }
        Ok(path)
    })
}
