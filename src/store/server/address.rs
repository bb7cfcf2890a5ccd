//! Where a server is and how to sign in to it: a URL, completed from the `PG*` variables as libpq would.
//!
//! No message here repeats any of the URL but its host, port, database and role, since the rest may be a password.

use crate::language::phrase;
use std::collections::BTreeMap;
use std::fmt;
use std::path::PathBuf;
use std::time::Duration;

use percent_encoding::percent_decode_str;
use tokio_postgres::config::ChannelBinding;

use super::tls::{SslMode, TlsSettings};
use crate::error::{Error, Result, error};
use crate::language::tr;
use crate::model::text::join;

const SCHEMES: [&str; 2] = ["postgres://", "postgresql://"];

/// The supported URL parameters, each with the environment variable that is used if the URL lacks the parameter.
const PARAMETERS: [(&str, &str); 17] = [
    ("host", "PGHOST"),
    ("hostaddr", "PGHOSTADDR"),
    ("port", "PGPORT"),
    ("dbname", "PGDATABASE"),
    ("user", "PGUSER"),
    ("password", "PGPASSWORD"),
    ("passfile", "PGPASSFILE"),
    ("sslmode", "PGSSLMODE"),
    ("sslrootcert", "PGSSLROOTCERT"),
    ("sslcert", "PGSSLCERT"),
    ("sslkey", "PGSSLKEY"),
    ("sslcrl", "PGSSLCRL"),
    ("sslcrldir", "PGSSLCRLDIR"),
    ("channel_binding", "PGCHANNELBINDING"),
    ("connect_timeout", "PGCONNECT_TIMEOUT"),
    ("application_name", "PGAPPNAME"),
    ("options", "PGOPTIONS"),
];

/// The first of these variables that is set holds the user's login name.
pub const LOGIN_VARIABLES: [&str; 3] = ["USER", "LOGNAME", "USERNAME"];
const HOME_VARIABLE: &str = if cfg!(windows) { "APPDATA" } else { "HOME" };

const USUAL_PORT: u16 = 5432;
const USUAL_TIMEOUT: Duration = Duration::from_secs(5);

#[derive(Clone)]
pub struct Address {
    /// A host name, an IP address, or the folder of a Unix socket.
    pub host: String,
    /// The IP address to connect to, instead of looking up the host name.
    pub host_number: Option<std::net::IpAddr>,
    pub port: u16,
    pub database: String,
    pub role: String,
    pub(super) password: Option<String>,
    pub(super) password_file: Option<PathBuf>,
    pub(super) tls: TlsSettings,
    pub(super) channel_binding: ChannelBinding,
    pub(super) connect_timeout: Duration,
    pub(super) application_name: String,
    pub(super) options: Option<String>,
}

/// Whether a text is meant as the address of a server, however badly it is written, and not as a file's name.
pub fn is_address(text: &str) -> bool {
    let has_scheme =
        text.split_once("://").is_some_and(|(scheme, _)| !scheme.contains(['/', '\\']));
    has_scheme
        || text.starts_with("postgres:")
        || text.starts_with("postgresql:")
        || text.contains("password=")
        || lacks_only_its_scheme(text)
}

/// Whether the text looks like `ann@host/plant` or `host:5432/plant`, and the part before the slash is not a folder.
fn lacks_only_its_scheme(text: &str) -> bool {
    let Some((place, _)) = text.split_once('/') else { return false };
    let has_port = place.rsplit_once(':').is_some_and(|(_, port)| port.parse::<u16>().is_ok());
    (place.contains('@') || has_port) && !std::path::Path::new(place).exists()
}

fn badly_written(cause: &str) -> Error {
    Error::from_text(cause).hint(phrase!("write it as postgres://ROLE@HOST:PORT/DATABASE"))
}

impl Address {
    /// The variables that `read` may ask for.
    pub fn variables() -> impl Iterator<Item = &'static str> {
        PARAMETERS
            .into_iter()
            .map(|(_, variable)| variable)
            .chain(LOGIN_VARIABLES)
            .chain([HOME_VARIABLE])
    }

    pub fn read(url: &str, variable: &dyn Fn(&str) -> Option<String>) -> Result<Self> {
        let mut given = parameters_in(url)?;
        for (name, variable_name) in PARAMETERS {
            if let Some(value) = variable(variable_name) {
                given.entry(name).or_insert(value);
            }
        }
        let mut take = |name: &str| given.remove(name).filter(|value| !value.is_empty());
        let home = variable(HOME_VARIABLE).map(PathBuf::from);
        let in_home = |unix: &str, windows: &str| {
            Some(home.as_ref()?.join(if cfg!(windows) { windows } else { unix }))
        };
        let usual_file =
            |name: &str| in_home(".postgresql", "postgresql").map(|folder| folder.join(name));

        let login = || LOGIN_VARIABLES.into_iter().find_map(variable);
        let role = take("user")
            .or_else(login)
            .ok_or_else(|| badly_written(tr!("the server's address names no role")))?;
        let port = take("port").map_or(Ok(USUAL_PORT), |port| {
            port.parse().map_err(|_| {
                badly_written(tr!("the server's address has a port that is no number"))
            })
        })?;
        let host_number = take("hostaddr")
            .map(|number| {
                number.parse().map_err(|_| {
                    badly_written(tr!("the server's address has a hostaddr that is no number"))
                })
            })
            .transpose()?;
        let host = take("host")
            .or(host_number.as_ref().map(ToString::to_string))
            .unwrap_or_else(|| usual_host(port));
        if host.contains(',') {
            return Err(badly_written(tr!(
                "the server's address has several hosts, and only one can be used"
            )));
        }
        let root = take("sslrootcert");
        let uses_system_roots = root.as_deref() == Some("system");
        let mode = match take("sslmode") {
            Some(mode) => mode.parse()?,
            None if uses_system_roots => SslMode::VerifyFull,
            None => SslMode::Prefer,
        };
        let tls = TlsSettings {
            mode,
            uses_system_roots,
            root: root.map(PathBuf::from).or_else(|| usual_file("root.crt")),
            certificate: take("sslcert")
                .map(PathBuf::from)
                .or_else(|| usual_file("postgresql.crt")),
            key: take("sslkey").map(PathBuf::from).or_else(|| usual_file("postgresql.key")),
            revoked: take("sslcrl")
                .or(take("sslcrldir"))
                .map(PathBuf::from)
                .or_else(|| usual_file("root.crl")),
        };
        let channel_binding = match take("channel_binding").as_deref() {
            None | Some("prefer") => ChannelBinding::Prefer,
            Some("require") => ChannelBinding::Require,
            Some("disable") => ChannelBinding::Disable,
            Some(_) => return Err(error!("channel_binding must be disable, prefer or require")),
        };
        let seconds = take("connect_timeout")
            .map(|it| {
                it.parse().map_err(|_| {
                    badly_written(tr!(
                        "the server's address has a connect_timeout that is no number"
                    ))
                })
            })
            .transpose()?;
        Ok(Self {
            database: take("dbname").unwrap_or_else(|| role.clone()),
            password: take("password"),
            password_file: take("passfile")
                .map(PathBuf::from)
                .or_else(|| in_home(".pgpass", "postgresql/pgpass.conf")),
            connect_timeout: seconds
                .filter(|&seconds| seconds > 0)
                .map_or(USUAL_TIMEOUT, Duration::from_secs),
            application_name: take("application_name").unwrap_or("wrenchdesk".into()),
            options: take("options"),
            host,
            host_number,
            port,
            role,
            tls,
            channel_binding,
        })
    }

    pub fn is_socket(&self) -> bool {
        self.host.starts_with('/')
    }

    /// Such as "plant on db.example".
    pub fn short_name(&self) -> String {
        if self.is_socket() {
            tr!("{database} on this machine", database = self.database)
        } else {
            tr!("{database} on {host}", database = self.database, host = self.host)
        }
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { host, port, database, role, .. } = self;
        if self.is_socket() {
            write!(f, "postgres://{role}@:{port}/{database}?host={host}")
        } else if host.contains(':') {
            write!(f, "postgres://{role}@[{host}]:{port}/{database}")
        } else {
            write!(f, "postgres://{role}@{host}:{port}/{database}")
        }
    }
}

/// With no host given, libpq uses this machine's socket.
fn usual_host(port: u16) -> String {
    let has_socket =
        |folder: &&str| std::path::Path::new(folder).join(format!(".s.PGSQL.{port}")).exists();
    ["/var/run/postgresql", "/tmp"].into_iter().find(has_socket).unwrap_or("localhost").into()
}

fn parameters_in(url: &str) -> Result<BTreeMap<&'static str, String>> {
    let rest = SCHEMES.into_iter().find_map(|scheme| url.strip_prefix(scheme));
    let rest =
        rest.ok_or_else(|| badly_written(tr!("the server's address must begin with postgres://")))?;
    // Users often do not escape an @, a ? or a / in a password. So the role and the password end at the last @ before
    // the parameters, and the parameters begin at the ? before the first supported parameter.
    let start_of = |(name, _): (&str, _)| {
        let first = rest.find(&format!("?{name}="));
        first.or_else(|| rest[..rest.find(&format!("&{name}="))?].rfind('?'))
    };
    let starts = PARAMETERS.into_iter().filter_map(start_of);
    let (credentials, rest) = match rest[..starts.min().unwrap_or(rest.len())].rfind('@') {
        Some(at) => (&rest[..at], &rest[at + 1..]),
        None => ("", rest),
    };
    let (rest, query) = rest.split_once('?').unwrap_or((rest, ""));
    let (place, database) = rest.split_once('/').unwrap_or((rest, ""));
    let (role, password) = credentials.split_once(':').unwrap_or((credentials, ""));
    let (host, port) = match place.strip_prefix('[').and_then(|place| place.split_once(']')) {
        Some((host, port)) => (host, port.trim_start_matches(':')),
        None => place.rsplit_once(':').unwrap_or((place, "")),
    };
    let mut pairs = vec![
        ("user", role),
        ("password", password),
        ("host", host),
        ("port", port),
        ("dbname", database),
    ];
    for pair in query.split('&').filter(|pair| !pair.is_empty()) {
        pairs.push(pair.split_once('=').unwrap_or((pair, "")));
    }
    let mut parameters = BTreeMap::new();
    for (name, value) in pairs {
        let Some((name, _)) = PARAMETERS.into_iter().find(|(known, _)| *known == name) else {
            let known = join(PARAMETERS.map(|(name, _)| name), ", ");
            return Err(error!("the server's address has a parameter that is not understood")
                .hint(phrase!("the allowed parameters are: {known}", known)));
        };
        let value = percent_decode_str(value)
            .decode_utf8()
            .map_err(|_| badly_written(tr!("the server's address is not UTF-8")))?;
        if !value.is_empty() {
            parameters.insert(name, value.into_owned());
        }
    }
    Ok(parameters)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(url: &str) -> Result<Address> {
        let variables =
            [("USER", "ada"), ("PGHOST", "db.example"), ("PGPASSWORD", "from the variable")];
        Address::read(url, &|name| {
            variables.iter().find(|(known, _)| *known == name).map(|(_, it)| it.to_string())
        })
    }

    #[test]
    fn the_url_goes_before_the_variables_and_its_password_is_never_shown() {
        for (url, shown, password) in [
            ("postgres://", "postgres://ada@db.example:5432/ada", "from the variable"),
            (
                "postgresql://ann:s%40fe@[::1]:6543/my%20plant",
                "postgres://ann@[::1]:6543/my plant",
                "s@fe",
            ),
            (
                "postgres://ann:a@b/c?d:e@host/plant?sslmode=require",
                "postgres://ann@host:5432/plant",
                "a@b/c?d:e",
            ),
            (
                "postgres:///plant?host=/run/pg&password=x@y",
                "postgres://ada@:5432/plant?host=/run/pg",
                "x@y",
            ),
        ] {
            let address = read(url).unwrap();
            assert_eq!(
                (address.to_string().as_str(), address.password.as_deref()),
                (shown, Some(password))
            );
        }
    }

    #[test]
    fn a_badly_written_address_is_refused_without_being_repeated() {
        for url in [
            "postgress://ann:secret@host/plant",
            "postgres:/ann:secret@host/plant",
            "postgres://ann:secret/plant",
            "postgres://host/plant?pasword=secret",
            "postgres://host/plant?keepalives=1&password=a@secret",
            "postgres://host/plant?sslmode=secret",
            "host=db password=secret",
            "ann:secret@host/plant",
            "host:5432/secret",
        ] {
            assert!(is_address(url), "{url}");
            assert!(!read(url).err().unwrap().to_string().contains("secret"), "{url}");
        }
        assert!(
            !is_address("plant.db")
                && !is_address("C:\\work\\plant.db")
                && !is_address("./postgres")
                && !is_address("C:/work/plant.db")
                && !is_address("ann@home.db")
        );
    }
}
