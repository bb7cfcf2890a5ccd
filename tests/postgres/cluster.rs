//! A throwaway PostgreSQL on a free loopback port, for tests and benchmarks.

use std::io::Write;
use std::net::TcpListener;
use std::os::unix::fs::{MetadataExt, chown};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use tempfile::TempDir;

/// Every role has it. It needs escaping in a URL.
pub const PASSWORD: &str = "s3cr@t";

/// PostgreSQL will not run as root, so root runs it as this user.
const NOBODY: u32 = 65534;

pub struct Cluster {
    pub folder: TempDir,
    programs: PathBuf,
    pub port: u16,
    user: Option<u32>,
}

/// Debian keeps them out of the PATH, in a folder for each version.
fn find_programs() -> Option<PathBuf> {
    let on_path = Vec::from_iter(std::env::split_paths(&std::env::var_os("PATH")?));
    let versions = std::fs::read_dir("/usr/lib/postgresql").into_iter().flatten().flatten();
    let debian = versions.map(|version| version.path().join("bin"));
    on_path
        .into_iter()
        .chain(debian)
        .find(|folder| ["initdb", "pg_ctl", "psql"].iter().all(|name| folder.join(name).exists()))
}

#[track_caller]
fn succeeds(command: &mut Command) -> String {
    let Output { status, stdout, stderr } = command.output().unwrap();
    assert!(status.success(), "{command:?}: {}", String::from_utf8_lossy(&stderr));
    String::from_utf8(stdout).unwrap().trim().to_owned()
}

impl Cluster {
    /// It has one role, `admin`. Without PostgreSQL, says what is skipped and gives None.
    pub fn start() -> Option<Self> {
        let Some(programs) = find_programs() else {
            assert!(std::env::var_os("NEEDS_POSTGRES").is_none(), "PostgreSQL is not installed");
            // The test runner would hide what `eprintln` prints.
            let name = std::thread::current().name().unwrap_or_default().to_owned();
            let _ =
                writeln!(std::io::stderr(), "skipped, since PostgreSQL is not installed: {name}");
            return None;
        };
        let folder = TempDir::new().unwrap();
        let user = (folder.path().metadata().unwrap().uid() == 0).then_some(NOBODY);
        chown(folder.path(), user, user).unwrap();
        let mut cluster = Self { folder, programs, port: 0, user };
        std::fs::write(cluster.folder.path().join("password"), PASSWORD).unwrap();
        let settings =
            "-D data -U admin --pwfile password -A scram-sha-256 -E UTF8 --locale C --no-sync";
        succeeds(cluster.program("initdb").args(settings.split(' ')));
        // Another process may take the port between our finding it free and the server's start.
        for _ in 0..5 {
            cluster.port = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port();
            if cluster.starting().output().unwrap().status.success() {
                return Some(cluster);
            }
        }
        panic!(
            "PostgreSQL did not start: {:?}",
            std::fs::read_to_string(cluster.folder.path().join("log"))
        );
    }

    /// A program that runs in the cluster's folder, as its owner.
    pub fn command(&self, program: &Path) -> Command {
        let mut command = Command::new(program);
        command.current_dir(&self.folder);
        if let Some(user) = self.user {
            command.uid(user).gid(user);
        }
        command
    }

    fn program(&self, name: &str) -> Command {
        self.command(&self.programs.join(name))
    }

    fn starting(&self) -> Command {
        let options =
            format!("-p {} -c listen_addresses=127.0.0.1 -c unix_socket_directories=''", self.port);
        let mut command = self.program("pg_ctl");
        command.args(["start", "-w", "-D", "data", "-l", "log", "-o", &options]);
        command
    }

    /// Stops it with no checkpoint, so that it must recover when it starts.
    pub fn crash(&self) {
        let _ =
            self.program("pg_ctl").args(["stop", "-w", "-D", "data", "-m", "immediate"]).output();
    }

    pub fn restart(&self) {
        succeeds(&mut self.starting());
    }

    /// Runs a script as `admin`, and returns the rows.
    #[track_caller]
    pub fn sql(&self, database: &str, script: &str) -> String {
        self.sql_as("admin", database, script)
    }

    #[track_caller]
    pub fn sql_as(&self, role: &str, database: &str, script: &str) -> String {
        std::fs::write(self.folder.path().join("script.sql"), script).unwrap();
        let url = url(role, self.port, database);
        succeeds(self.program("psql").args([
            "-XqAt",
            "-v",
            "ON_ERROR_STOP=1",
            "-f",
            "script.sql",
            &url,
        ]))
    }

    /// Runs a statement as a role, and returns what the server has against it.
    pub fn complaint(&self, role: &str, database: &str, statement: &str) -> String {
        let output = self
            .program("psql")
            .args(["-Xq", "-c", statement, &url(role, self.port, database)])
            .output();
        String::from_utf8(output.unwrap().stderr).unwrap()
    }
}

impl Drop for Cluster {
    fn drop(&mut self) {
        self.crash();
    }
}

pub fn url(role: &str, port: u16, database: &str) -> String {
    format!(
        "postgres://{role}:{}@127.0.0.1:{port}/{database}?sslmode=disable",
        PASSWORD.replace('@', "%40")
    )
}
