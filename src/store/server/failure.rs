//! What can go wrong with a server, in the planner's words.

use crate::language::phrase;
use std::error::Error as _;

use tokio_postgres::error::{DbError, SqlState};

use crate::error::{Error, ErrorKind, error, system};
use crate::language::tr;
use crate::store::failure::busy;

pub fn unreachable(cause: impl std::fmt::Display) -> Error {
    error!("the server cannot be reached ({cause})", cause).of_kind(ErrorKind::Unreachable)
}

pub fn no_answer() -> Error {
    unreachable(tr!("it does not answer"))
}

impl From<tokio_postgres::Error> for Error {
    fn from(error: tokio_postgres::Error) -> Self {
        if let Some(refusal) = error.as_db_error() {
            return refused(refusal);
        }
        let source = error.source();
        if let Some(cause) = source.and_then(|source| source.downcast_ref::<native_tls::Error>()) {
            return untrusted(cause);
        }
        match source.and_then(|source| source.downcast_ref::<std::io::Error>()) {
            Some(cause) => unreachable(system::cause(cause).to_lowercase()),
            None if error.is_closed() => unreachable(tr!("the connection was lost")),
            None => {
                let cause = source.map_or(error.to_string(), ToString::to_string);
                error!("the server cannot be used: {cause}", cause)
            }
        }
    }
}

/// OpenSSL's message ends with the cause, in brackets.
fn untrusted(error: &native_tls::Error) -> Error {
    let text = error.to_string();
    let cause = text
        .strip_suffix(')')
        .and_then(|text| text.rsplit_once('('))
        .map_or(&*text, |(_, cause)| cause);
    error!("the server's certificate is not trusted, or TLS has failed: {cause}", cause)
        .hint(phrase!("check sslrootcert, and that the host is named as in the certificate"))
}

fn not_let_in(message: &str) -> Error {
    error!("the server did not let you in: {message}", message).of_kind(ErrorKind::NotAllowed)
}

fn refused(refusal: &DbError) -> Error {
    const CONNECTION_CLASS: &str = "08";
    const AUTHORIZATION_CLASS: &str = "28";
    let (code, message) = (refusal.code(), refusal.message());
    match *code {
        SqlState::ADMIN_SHUTDOWN
        | SqlState::CRASH_SHUTDOWN
        | SqlState::CANNOT_CONNECT_NOW
        | SqlState::TOO_MANY_CONNECTIONS
        | SqlState::IDLE_SESSION_TIMEOUT
        | SqlState::IDLE_IN_TRANSACTION_SESSION_TIMEOUT => unreachable(message),
        SqlState::LOCK_NOT_AVAILABLE => busy(),
        SqlState::UNDEFINED_TABLE => error!("the database holds no store")
            .of_kind(ErrorKind::NotAStore)
            .hint(phrase!("`wrenchdesk publish URL` puts one there")),
        SqlState::INSUFFICIENT_PRIVILEGE | SqlState::READ_ONLY_SQL_TRANSACTION => {
            error!("the server does not allow your role to do that: {message}", message)
                .of_kind(ErrorKind::ReadOnly)
        }
        SqlState::FOREIGN_KEY_VIOLATION => {
            error!("the server refused the change: {message}", message)
                .of_kind(ErrorKind::NotFound)
                .hint(phrase!("`wrenchdesk verify` tells whether it was edited with another tool"))
        }
        SqlState::INVALID_CATALOG_NAME => error!("the server refused: {message}", message),
        // PgBouncer reports all its own errors as protocol violations.
        SqlState::PROTOCOL_VIOLATION
            if ["authentication failed", "no such user"].iter().any(|it| message.contains(it)) =>
        {
            not_let_in(message)
        }
        _ if code.code().starts_with(CONNECTION_CLASS) => unreachable(message),
        _ if code.code().starts_with(AUTHORIZATION_CLASS) => not_let_in(message),
        _ => error!("the server refused: {message}", message).of_kind(ErrorKind::System),
    }
}
