//! The connection to a server. Statements are pipelined, so that several take one round trip.

use crate::language::phrase;
use std::sync::atomic::{AtomicBool, AtomicI64, Ordering::Relaxed};
use std::sync::mpsc::SyncSender;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock};
use std::time::Duration;

use futures_util::future::{MaybeDone, maybe_done};
use futures_util::{FutureExt, TryStreamExt};
use tokio::runtime::Runtime;
use tokio::task::JoinHandle;
use tokio::time::timeout;
use tokio_postgres::config::SslMode;
use tokio_postgres::tls::MakeTlsConnect;

use tokio_postgres::{AsyncMessage, Client, Config, NoTls, SimpleQueryMessage, Socket};

use super::address::Address;
use super::failure::no_answer;
use super::locked;
use super::password_file::password_for;
use super::statement::{ServerRow, Statement};
use super::tls;
use crate::error::{ErrorKind, Result};

/// A server that sends nothing for this long counts as unreachable.
pub const DEFAULT_TIMEOUT: Duration = Duration::from_secs(8);

/// The interval between keep-alive messages. The server ends a transaction that is idle for five times as long.
const KEEP_ALIVE_INTERVAL: Duration = Duration::from_secs(3);

/// The channel on which every change is announced.
const CHANNEL: &str = "wrenchdesk";

/// An entry number that no cache has reached. Announcing it makes every desk check the server for changes.
pub const UNKNOWN_ENTRY: i64 = i64::MAX;

pub struct ServerLink {
    pub address: Address,
    runtime: Runtime,
    connection: Mutex<Option<Connection>>,
    /// Locked for as long as a transaction is open.
    transaction: Mutex<()>,
    /// Receives a message when a change is announced, and when the connection ends.
    bell: Arc<OnceLock<SyncSender<()>>>,
    is_listening: AtomicBool,
    /// The latest entry announced since the last call of `take_announced`, or 0 for none.
    announced: Arc<AtomicI64>,
}

/// Dropping it closes the socket, even if the server has not answered.
struct Connection {
    client: Arc<Client>,
    task: JoinHandle<()>,
}

impl Drop for Connection {
    fn drop(&mut self) {
        self.task.abort();
    }
}

/// A transaction on the server. Unless it has been ended, dropping it rolls it back.
pub struct ServerTransaction<'a> {
    link: &'a ServerLink,
    client: Arc<Client>,
    signs_of_life: JoinHandle<()>,
    is_open: bool,
    _alone: MutexGuard<'a, ()>,
}

impl ServerLink {
    /// Connects only when it is first used.
    pub fn new(address: Address) -> Result<Self> {
        Ok(Self {
            address,
            runtime: tokio::runtime::Builder::new_multi_thread()
                .worker_threads(1)
                .enable_all()
                .build()?,
            connection: Mutex::default(),
            transaction: Mutex::default(),
            bell: Arc::default(),
            is_listening: AtomicBool::new(false),
            announced: Arc::default(),
        })
    }

    /// From now on, sends a message to `bell` for each announcement, on this connection and any later connection.
    pub fn ring(&self, bell: SyncSender<()>) {
        self.bell.get_or_init(|| bell);
    }

    /// The latest entry that has been announced since the last call, if any has.
    pub fn take_announced(&self) -> Option<i64> {
        Some(self.announced.swap(0, Relaxed)).filter(|&entry| entry > 0)
    }

    /// Subscribes to announcements, unless this connection already has. On a standby this fails with `ReadOnly`.
    pub fn listen(&self) -> Result<()> {
        let client = self.client()?;
        if !self.is_listening.load(Relaxed) {
            let _alone = locked(&self.transaction);
            self.exchange(
                &client,
                &[Statement::new(format!("LISTEN {CHANNEL}"))],
                DEFAULT_TIMEOUT,
                &mut |_, _| Ok(()),
            )?;
            self.is_listening.store(true, Relaxed);
        }
        Ok(())
    }

    /// Sends the statements that begin a transaction, and returns the rows of each. If the connection turns out to have
    /// been lost, reconnects and tries once more.
    pub fn begin(
        &self,
        statements: &[Statement],
        patience: Duration,
    ) -> Result<(ServerTransaction<'_>, Vec<Vec<ServerRow>>)> {
        let attempt = || -> Result<_> {
            let client = self.client()?;
            let _alone = locked(&self.transaction);
            let signs_of_life = self.runtime.spawn(send_keep_alives(client.clone()));
            let session =
                ServerTransaction { link: self, client, signs_of_life, is_open: true, _alone };
            let rows = session.rows(statements, patience)?;
            Ok((session, rows))
        };
        let was_connected = self.open_client().is_some();
        match attempt() {
            Err(error)
                if was_connected
                    && error.kind == ErrorKind::Unreachable
                    && error != no_answer() =>
            {
                attempt()
            }
            result => result,
        }
    }

    /// Runs one statement without beginning a transaction.
    pub fn query(&self, statement: Statement, patience: Duration) -> Result<Vec<ServerRow>> {
        let mut rows = Vec::new();
        self.exchange(&*self.client()?, &[statement], patience, &mut |_, row| {
            rows.push(row);
            Ok(())
        })?;
        Ok(rows)
    }

    fn open_client(&self) -> Option<Arc<Client>> {
        locked(&self.connection)
            .as_ref()
            .map(|it| it.client.clone())
            .filter(|client| !client.is_closed())
    }

    fn client(&self) -> Result<Arc<Client>> {
        if let Some(client) = self.open_client() {
            return Ok(client);
        }
        let new = self.connect()?;
        let mut connection = locked(&self.connection);
        // Another thread may have been quicker.
        if let Some(other) = connection.as_ref().filter(|it| !it.client.is_closed()) {
            return Ok(other.client.clone());
        }
        self.is_listening.store(false, Relaxed);
        Ok(connection.insert(new).client.clone())
    }

    fn connect(&self) -> Result<Connection> {
        let address = &self.address;
        let password =
            address.password.clone().map_or_else(|| password_for(address), |it| Ok(Some(it)));
        let mut config = Config::new();
        config.host(&address.host).port(address.port).dbname(&address.database).user(&address.role);
        config.application_name(&address.application_name).keepalives_idle(Duration::from_secs(30));
        config.password(password.clone().ok().flatten().unwrap_or_default());
        if let Some(number) = address.host_number {
            config.hostaddr(number);
        }
        if let Some(options) = &address.options {
            config.options(options);
        }
        let mode = if address.is_socket() { tls::SslMode::Disable } else { address.tls.mode };
        config.channel_binding(address.channel_binding);
        // A mistake in the settings of TLS is no reason to go on without it.
        if mode != tls::SslMode::Disable {
            address.tls.check()?;
        }
        let connected = match mode {
            tls::SslMode::Disable => self.connect_with(&mut config, SslMode::Disable),
            tls::SslMode::Allow => {
                self.connect_either(&mut config, SslMode::Disable, SslMode::Require)
            }
            tls::SslMode::Prefer => {
                self.connect_either(&mut config, SslMode::Prefer, SslMode::Disable)
            }
            _ => self.connect_with(&mut config, SslMode::Require),
        };
        let refusal = match connected {
            Err(refusal) if refusal.kind == ErrorKind::NotAllowed => refusal,
            result => return result,
        };
        Err(match password {
            Err(unused) => refusal.hint(*unused.cause),
            Ok(None) => refusal.hint(phrase!(
                "no password was sent: PGPASSWORD is not set, and ~/.pgpass has \
                           no line for this host, port, database and role"
            )),
            Ok(Some(_)) => refusal.hint(match &address.password_file {
                Some(file) if address.password.is_none() => {
                    phrase!("the password came from {file}", file = file.display())
                }
                _ => phrase!("the password came from the address or from PGPASSWORD"),
            }),
        })
    }

    /// Tries the mode `first`, and then `second` if the server refuses. If both fail, the error has both causes.
    fn connect_either(
        &self,
        config: &mut Config,
        first: SslMode,
        second: SslMode,
    ) -> Result<Connection> {
        let refusal = match self.connect_with(config, first) {
            Err(refusal) if refusal.kind != ErrorKind::Unreachable => refusal,
            result => return result,
        };
        self.connect_with(config, second).map_err(|other| {
            let details =
                Vec::from_iter((other.cause != refusal.cause).then(|| other.cause.to_string()));
            refusal.details(details)
        })
    }

    fn connect_with(&self, config: &mut Config, mode: SslMode) -> Result<Connection> {
        config.ssl_mode(mode);
        // A TLS connector is slow to create, because it reads all the certificates of the system.
        if mode == SslMode::Disable {
            self.connect_through(config, NoTls)
        } else {
            self.connect_through(config, self.address.tls.connector()?)
        }
    }

    fn connect_through<T>(&self, config: &Config, tls: T) -> Result<Connection>
    where
        T: MakeTlsConnect<Socket, Stream: Send + 'static>,
    {
        let connecting = async { timeout(self.address.connect_timeout, config.connect(tls)).await };
        let (client, mut connection) =
            self.runtime.block_on(connecting).map_err(|_| no_answer())??;
        let (bell, announced) = (self.bell.clone(), self.announced.clone());
        let task = self.runtime.spawn(async move {
            let ring = |entry: i64| {
                announced.fetch_max(entry, Relaxed);
                if let Some(bell) = bell.get() {
                    let _ = bell.try_send(());
                }
            };
            while let Some(Ok(message)) =
                std::future::poll_fn(|context| connection.poll_message(context)).await
            {
                if let AsyncMessage::Notification(notice) = message {
                    ring(notice.payload().parse().unwrap_or(UNKNOWN_ENTRY));
                }
            }
            drop(connection);
            ring(UNKNOWN_ENTRY);
        });
        Ok(Connection { client: Arc::new(client), task })
    }

    /// Sends all the statements, and then visits their rows in turn, each with the index of its statement.
    fn exchange(
        &self,
        client: &Client,
        statements: &[Statement],
        patience: Duration,
        visit: &mut dyn FnMut(usize, ServerRow) -> Result<()>,
    ) -> Result<()> {
        let result: Result<()> = self.runtime.block_on(async {
            let messages = Vec::from_iter(statements.iter().map(Statement::message));
            let mut sent = Vec::new();
            for message in &messages {
                let mut answer = Box::pin(maybe_done(client.simple_query_raw(message)));
                // A statement is sent when its future is first polled.
                answer.as_mut().now_or_never();
                sent.push(answer);
            }
            for (index, mut answer) in sent.into_iter().enumerate() {
                timeout(patience, answer.as_mut()).await.map_err(|_| no_answer())?;
                let Some(rows) = MaybeDone::take_output(answer.as_mut()) else { continue };
                let mut rows = std::pin::pin!(rows?);
                while let Some(message) =
                    timeout(patience, rows.try_next()).await.map_err(|_| no_answer())??
                {
                    if let SimpleQueryMessage::Row(row) = message {
                        visit(index, ServerRow(row))?;
                    }
                }
            }
            Ok(())
        });
        if result.as_ref().is_err_and(|error| error.kind == ErrorKind::Unreachable) {
            locked(&self.connection).take_if(|it| std::ptr::eq(&*it.client, client));
        }
        result
    }
}

/// Sends empty statements to keep a transaction alive while this process works. A suspended process stops sending them,
/// and so loses the lock.
async fn send_keep_alives(client: Arc<Client>) {
    loop {
        tokio::time::sleep(KEEP_ALIVE_INTERVAL).await;
        if client.batch_execute("").await.is_err() {
            return;
        }
    }
}

/// A statement that notifies every desk of an entry when the transaction commits.
pub fn announcement(entry: i64) -> Statement {
    Statement::new(format!("NOTIFY {CHANNEL}, '{entry}'"))
}

/// Settings for one transaction: how long it waits for a lock, and how long the server waits for us. The other
/// settings override what the server, the database or the role may have set:
///
/// - A statement may take as long as it needs, since the wait for the lock has a limit of its own.
/// - The connection is ended if we stop reading an answer, because the idle timeout does not apply then.
/// - A number with a fraction is sent with all its digits.
/// - A commit is on the server's disk before it is reported. A stricter setting is kept.
pub fn limits(lock_wait: Duration) -> Statement {
    const SETTINGS: &str = "SELECT set_config('lock_timeout', $1, true),
        set_config('idle_in_transaction_session_timeout', $2, true),
        set_config('statement_timeout', '0', true),
        set_config('tcp_user_timeout', $2, true),
        set_config('extra_float_digits', '3', true),
        set_config('synchronous_commit', replace(current_setting('synchronous_commit'), 'off', 'on'), true)";
    Statement::new(SETTINGS)
        .text(lock_wait.as_millis().to_string())
        .text((KEEP_ALIVE_INTERVAL * 5).as_millis().to_string())
}

/// The server checks the foreign keys at the commit, row by row, and keeps each check's query plan for the whole
/// connection. A plan that was made while a table was small would scan the whole table for each row of a large import,
/// so these plans must use indexes. Making a new plan for each row would take three times as long. Compiling (`jit`) is
/// turned off because forbidding scans can make a plan look costly enough to be compiled.
const SETTINGS_FOR_KEY_CHECKS: &str = "SELECT set_config('enable_seqscan', 'off', true),
    set_config('enable_bitmapscan', 'off', true),
    set_config('plan_cache_mode', 'force_generic_plan', true),
    set_config('jit', 'off', true)";

impl ServerTransaction<'_> {
    pub fn each_row(
        &self,
        statements: &[Statement],
        patience: Duration,
        visit: &mut dyn FnMut(usize, ServerRow) -> Result<()>,
    ) -> Result<()> {
        self.link.exchange(&self.client, statements, patience, visit)
    }

    /// The rows of each statement.
    pub fn rows(
        &self,
        statements: &[Statement],
        patience: Duration,
    ) -> Result<Vec<Vec<ServerRow>>> {
        let mut rows: Vec<Vec<ServerRow>> = statements.iter().map(|_| Vec::new()).collect();
        self.each_row(statements, patience, &mut |index, row| {
            rows[index].push(row);
            Ok(())
        })?;
        Ok(rows)
    }

    /// Sends these last statements with the COMMIT.
    pub fn commit(mut self, mut statements: Vec<Statement>, patience: Duration) -> Result<()> {
        statements.extend([SETTINGS_FOR_KEY_CHECKS, "COMMIT"].map(Statement::new));
        self.is_open = false;
        self.rows(&statements, patience).map(drop)
    }
}

impl Drop for ServerTransaction<'_> {
    fn drop(&mut self) {
        self.signs_of_life.abort();
        if self.is_open {
            // It is sent at once, and nothing depends on its answer.
            self.client.batch_execute("ROLLBACK").now_or_never();
        }
    }
}
