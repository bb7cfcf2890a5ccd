//! Connects SQLite to a store's files, and notices when those files are moved, replaced or deleted.
//!
//! Beside the main file, SQLite keeps two side files: the write-ahead log (`-wal`) and the log's index (`-shm`).

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use file_id::FileId;
use rusqlite::config::DbConfig;
use rusqlite::{Connection, OpenFlags};

use crate::disk::whole_file::IfExists;
use crate::disk::{self, OpenMark, StoreFiles};
use crate::error::{Error, ErrorKind, Result, error};
use crate::language::phrase;
use crate::store::Db;

/// How long a connection waits for a lock by default.
pub(super) const USUAL_WAIT: Duration = Duration::from_secs(30);

/// The files that a connection has open.
pub(in crate::store) struct OpenFiles {
    pub files: StoreFiles,
    pub access: Access,
    /// The error, such as a full disk, that forced read-only access on a user who has permission to write.
    pub write_failure: Option<Error>,
    /// The identities of the main file and, once SQLite has opened them, of the two side files.
    main: Option<FileId>,
    side: Option<[Option<FileId>; 2]>,
    _mark: OpenMark,
}

/// How a connection uses the files. A user who may not write the store must not create side files: that user would own
/// them, and the users who may write the store could then not write its log.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::store) enum Access {
    Write,
    /// Reads through existing side files, and takes part in the locking.
    ReadShared,
    /// Reads without locks, because there are no side files to lock. This is safe only while the main file is
    /// unchanged.
    ReadUnlocked(Stamp),
}

/// The file metadata that changes when someone writes a store or opens it for writing.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::store) struct Stamp {
    length_and_time: Option<(u64, SystemTime)>,
    has_log_index: bool,
    log_length: Option<u64>,
}

impl Stamp {
    pub(super) fn of(files: &StoreFiles) -> Self {
        let main = files.main().metadata().and_then(|main| Ok((main.len(), main.modified()?)));
        Self {
            length_and_time: main.ok(),
            has_log_index: files.log_index().exists(),
            log_length: files.log().metadata().ok().map(|log| log.len()),
        }
    }
}

impl Access {
    fn to(files: &StoreFiles) -> Self {
        let has_side_files = files.log().exists() && files.log_index().exists();
        if !disk::is_unwritable(files.main())
            && (has_side_files || !disk::is_unwritable(disk::folder(files.main())))
        {
            Self::Write
        } else if has_side_files {
            Self::ReadShared
        } else {
            Self::ReadUnlocked(Stamp::of(files))
        }
    }
}

impl Db {
    /// Connects to an existing file, without running any query yet.
    pub(in crate::store) fn connect(files: &StoreFiles) -> Result<Self> {
        Self::connect_despite(files, None)
    }

    /// If `write_failure` is given, the connection is read-only and creates no side files.
    pub(super) fn connect_despite(
        files: &StoreFiles,
        write_failure: Option<Error>,
    ) -> Result<Self> {
        if files.main().metadata()?.is_dir() {
            return Err(error!("this is a folder, not a store").hint(phrase!("name a file in it")));
        }
        refuse_log_in_use_elsewhere(files)?;
        refuse_log_of_earlier_store(files)?;
        let access = match write_failure {
            Some(_) => Access::ReadUnlocked(Stamp::of(files)),
            None => Access::to(files),
        };
        if access == Access::Write {
            clear_unwritable_side_files(files)?;
        }
        let open_files = OpenFiles {
            files: files.clone(),
            access,
            write_failure,
            main: disk::identity(files.main()),
            side: None,
            _mark: files.mark_open(),
        };
        let sql = match access {
            Access::Write => {
                let flags = OpenFlags::SQLITE_OPEN_NO_MUTEX | OpenFlags::SQLITE_OPEN_READ_WRITE;
                Connection::open_with_flags(files.main(), flags)?
            }
            Access::ReadShared => open_read_only(files.main(), "readonly_shm=1")?,
            Access::ReadUnlocked(_) if files.log().exists() => {
                open_with_private_index(files.main())?
            }
            Access::ReadUnlocked(_) => open_read_only(files.main(), "immutable=1")?,
        };
        sql.busy_timeout(USUAL_WAIT)?;
        Self::new(sql, Some(open_files))
    }

    /// Records the identities of the side files. SQLite opens them at the first read and then keeps them open.
    pub(in crate::store) fn note_side_files(&mut self) -> Result<()> {
        self.sql.query_row("PRAGMA schema_version", [], |_| Ok(()))?;
        if let Some(open_files) = &mut self.open_files {
            open_files.side = Some(open_files.side_files_now());
        }
        self.confirm_in_place()
    }

    /// Fails if the files that this connection writes to have been moved, replaced or deleted.
    pub fn confirm_in_place(&self) -> Result<()> {
        let Some(open_files) = self.open_files.as_ref().filter(|it| it.access == Access::Write)
        else {
            return Ok(());
        };
        let side_now = open_files.side_files_now();
        let side_then = open_files.side.unwrap_or(side_now);
        let is_same_file = disk::identity(open_files.files.main()) == open_files.main;
        let is_copied_over =
            is_same_file && side_then[0].is_some() && open_files.files.is_without_log();
        if is_same_file && !is_copied_over && side_now == side_then {
            return Ok(());
        }
        // Move the changes in the log into the file that they were saved to, so that they never reach another file that
        // takes its name. But if someone else has created new side files, our log is out of date and must not be
        // written back.
        let is_ours_or_gone = |at: usize| side_now[at].is_none() || side_now[at] == side_then[at];
        if !is_copied_over && is_ours_or_gone(0) && is_ours_or_gone(1) {
            let _ = self.sql.execute_batch("PRAGMA wal_checkpoint(TRUNCATE)");
        } else {
            self.sql.set_db_config(DbConfig::SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, true)?;
        }
        Err(error!("the store's files were moved, replaced or deleted while it was open")
            .hint(phrase!("nothing can be saved until you quit and start again")))
    }

    /// If the open file was deleted, moved or replaced, copies it to a new file and returns that file's path. Otherwise
    /// a deleted store would be lost when the connection closes.
    pub fn rescue(&self) -> Result<Option<PathBuf>> {
        let Some(OpenFiles { files, main, .. }) = &self.open_files else { return Ok(None) };
        if disk::identity(files.main()) == *main {
            return Ok(None);
        }
        let rescued = files.free_name("rescued");
        self.back_up(&rescued, IfExists::Refuse)?;
        Ok(Some(rescued))
    }

    /// Fails if this connection reads without locks and the file has been written since it was opened.
    pub(in crate::store) fn confirm_unwritten(&self) -> Result<()> {
        if let Some(OpenFiles { files, access: Access::ReadUnlocked(stamp), .. }) = &self.open_files
            && stamp.length_and_time != Stamp::of(files).length_and_time
        {
            return Err(error!("the store was changed while it was being read")
                .of_kind(ErrorKind::Busy)
                .hint(phrase!("try again")));
        }
        Ok(())
    }

    /// Whether this connection reads without locks and someone has since started to write. The connection does not see
    /// that user's changes.
    pub(in crate::store) fn is_stale_unlocked_reader(&self) -> bool {
        match &self.open_files {
            Some(OpenFiles { files, access: Access::ReadUnlocked(stamp), .. }) => {
                *stamp != Stamp::of(files)
            }
            _ => false,
        }
    }
}

impl OpenFiles {
    fn side_files_now(&self) -> [Option<FileId>; 2] {
        [self.files.log(), self.files.log_index()].map(|file| disk::identity(&file))
    }
}

/// Creates an empty file if there is none. SQLite would create it with mode 644, even if the umask allows more.
pub(in crate::store) fn create_if_missing(files: &StoreFiles) -> Result<()> {
    // Check the log before the main file: if someone is creating the store right now, the main file appears first.
    let log = files.side_file_with_changes();
    if files.main().exists() {
        return Ok(());
    }
    if let Some(log) = log {
        return Err(error!(
            "there is no such store, but its latest changes are in {log}",
            log = log.display()
        )
        .hint(phrase!(
            "put the store back beside that file, or delete that file to start a new store"
        )));
    }
    refuse_log_in_use_elsewhere(files)?;
    disk::whole_file::check_target_path(files.main())?;
    match File::create_new(files.main()) {
        Err(error) if error.kind() != io::ErrorKind::AlreadyExists => Err(error.into()),
        _ => Ok(()),
    }
}

/// Refuses a file with hard links. Each name would get its own log, and would not see the changes in the other log.
pub(in crate::store) fn refuse_several_names(files: &StoreFiles) -> Result<()> {
    if disk::has_several_hard_links(files.main()) {
        return Err(error!(
            "this file has a second name, a hard link, through which changes would be lost"
        )
        .hint(phrase!("delete the other name, or work on a copy; a symbolic link is safe")));
    }
    Ok(())
}

/// Whether a file that SQLite cannot read was once a store: it contains part of our schema, or only zeros. The file
/// must not be open.
pub(in crate::store) fn was_a_store(files: &StoreFiles) -> bool {
    let mut start = Vec::new();
    let read = disk::open(files.main()).map(|file| file.take(4 << 20).read_to_end(&mut start));
    let has_schema = memchr::memmem::find(&start, b"REFERENCES product_as_individual").is_some();
    read.is_ok() && (has_schema || start.iter().all(|&byte| byte == 0))
}

/// Refuses a file that was copied over another store whose log is still there. SQLite would apply that log to the file,
/// and leave a mixture of the two stores.
fn refuse_log_of_earlier_store(files: &StoreFiles) -> Result<()> {
    // Check the log first: a store's header says that it uses a log before anything is written to the log.
    if files.log().metadata().is_ok_and(|log| log.len() > 0) && files.is_without_log() {
        return Err(error!(
            "this file was copied over a store whose latest changes are still in {files}",
            files = files.log().display()
        )
        .of_kind(ErrorKind::Damaged)
        .hint(phrase!("quit every desk, and put the copy back with `wrenchdesk restore FILE`")));
    }
    Ok(())
}

/// Fails if the log is in use for an earlier file of the same name, and still is after about a second.
fn refuse_log_in_use_elsewhere(files: &StoreFiles) -> Result<()> {
    for _ in 0..40 {
        if !files.is_log_used_for_another_file() {
            return Ok(());
        }
        std::thread::sleep(Duration::from_millis(25));
    }
    Err(error!(
        "a desk has been open since before the store's files were moved, replaced or deleted"
    )
    .of_kind(ErrorKind::Busy)
    .hint(phrase!("quit that desk, and try again")))
}

/// Deletes side files that this user cannot write. Another program may have created them for a read-only user, and they
/// would lock this user out permanently.
fn clear_unwritable_side_files(files: &StoreFiles) -> Result<()> {
    let Some(unwritable) =
        [files.log(), files.log_index()].into_iter().find(|file| disk::is_unwritable(file))
    else {
        return Ok(());
    };
    let cleared = files.claim().and_then(|claim| match files.side_file_with_changes() {
        None => claim.remove_side_files(),
        Some(_) => Err(error!("it holds changes")),
    });
    cleared.map_err(|cause: Error| {
        error!(
            "you can write to the store but not to {unwritable}, and that file cannot be removed: {cause}",
            unwritable = unwritable.display(),
            cause = cause.cause
        )
        .hint(phrase!("have its owner give it the group and the permissions of the store"))
    })
}

/// `options` are parameters of SQLite's file URIs.
fn open_read_only(path: &Path, options: &str) -> Result<Connection> {
    let bytes = path.as_os_str().as_encoded_bytes();
    let escaped: String = bytes.iter().map(|byte| format!("%{byte:02x}")).collect();
    let flags = OpenFlags::SQLITE_OPEN_NO_MUTEX
        | OpenFlags::SQLITE_OPEN_READ_ONLY
        | OpenFlags::SQLITE_OPEN_URI;
    Ok(Connection::open_with_flags(format!("file:{escaped}?{options}"), flags)?)
}

/// Opens a store whose log has no index file. In exclusive locking mode, SQLite keeps the index in memory.
fn open_with_private_index(path: &Path) -> Result<Connection> {
    let sql = open_read_only(path, if cfg!(windows) { "vfs=win32-none" } else { "vfs=unix-none" })?;
    sql.set_db_config(DbConfig::SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, true)?;
    sql.execute_batch("PRAGMA locking_mode = EXCLUSIVE")?;
    Ok(sql)
}
