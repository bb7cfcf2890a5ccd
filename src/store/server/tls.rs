//! What `sslmode` and the files of certificates mean, as they do to libpq.

use std::path::{Path, PathBuf};
use std::str::FromStr;

use native_tls::{Certificate, Identity, TlsConnector};
use postgres_native_tls::MakeTlsConnector;

use crate::error::{Error, Result, error};
use crate::language::tr;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum SslMode {
    Disable,
    Allow,
    Prefer,
    Require,
    VerifyCa,
    VerifyFull,
}

impl FromStr for SslMode {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Ok(match text {
            "disable" => Self::Disable,
            "allow" => Self::Allow,
            "prefer" => Self::Prefer,
            "require" => Self::Require,
            "verify-ca" => Self::VerifyCa,
            "verify-full" => Self::VerifyFull,
            _ => {
                return Err(error!(
                    "sslmode must be disable, allow, prefer, require, verify-ca or verify-full"
                ));
            }
        })
    }
}

/// A file that is named here need not exist, since each has a usual place.
#[derive(Clone)]
pub struct TlsSettings {
    pub mode: SslMode,
    pub uses_system_roots: bool,
    pub root: Option<PathBuf>,
    pub certificate: Option<PathBuf>,
    pub key: Option<PathBuf>,
}

impl TlsSettings {
    /// Where there is a root certificate the server's is checked against it, in any mode.
    pub fn connector(&self) -> Result<MakeTlsConnector> {
        let root = self.root.as_deref().filter(|path| path.exists() && !self.uses_system_roots);
        if self.uses_system_roots && self.mode != SslMode::VerifyFull {
            return Err(error!("sslrootcert=system needs sslmode=verify-full"));
        }
        if self.mode >= SslMode::VerifyCa && root.is_none() && !self.uses_system_roots {
            let file = self.root.as_deref().unwrap_or(Path::new("root.crt"));
            return Err(error!(
                "the server cannot be verified, since there is no root certificate at {file}",
                file = file.display()
            )
            .hint(tr!(
                "name one with sslrootcert, or trust this machine's with sslrootcert=system"
            )));
        }
        let mut builder = TlsConnector::builder();
        builder.disable_built_in_roots(!self.uses_system_roots);
        builder.danger_accept_invalid_certs(root.is_none() && !self.uses_system_roots);
        builder.danger_accept_invalid_hostnames(self.mode != SslMode::VerifyFull);
        if let Some(path) = root {
            let certificates =
                Certificate::stack_from_pem(&read(path)?).ok().filter(|all| !all.is_empty());
            for certificate in certificates.ok_or_else(|| {
                error!("{path} holds no certificate in PEM", path = path.display())
            })? {
                builder.add_root_certificate(certificate);
            }
        }
        if let Some((certificate, key)) =
            self.certificate.as_deref().filter(|it| it.exists()).zip(self.key.as_deref())
        {
            let identity = Identity::from_pkcs8(&read(certificate)?, &read(key)?);
            builder.identity(identity.map_err(|cause| {
                error!(
                    "{certificate} and its key cannot be used: {cause}",
                    certificate = certificate.display(),
                    cause
                )
            })?);
        }
        builder
            .build()
            .map(MakeTlsConnector::new)
            .map_err(|cause| error!("TLS cannot be set up: {cause}", cause))
    }
}

fn read(path: &Path) -> Result<Vec<u8>> {
    std::fs::read(path).map_err(|cause| Error::from(cause).within(path.display()))
}
