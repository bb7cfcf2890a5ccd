//! Interprets `sslmode` and the certificate files in the same way as libpq.

use crate::language::phrase;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use native_tls::{Certificate, Identity, TlsConnector};
use postgres_native_tls::MakeTlsConnector;

use crate::error::{Error, Result, error};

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

/// The files named here need not exist, because each path may be only a default.
#[derive(Clone)]
pub struct TlsSettings {
    pub mode: SslMode,
    pub uses_system_roots: bool,
    pub root: Option<PathBuf>,
    pub certificate: Option<PathBuf>,
    pub key: Option<PathBuf>,
    /// A list of revoked certificates, or a folder of such lists.
    pub revoked: Option<PathBuf>,
}

impl TlsSettings {
    fn root(&self) -> Option<&Path> {
        self.root.as_deref().filter(|path| path.exists() && !self.uses_system_roots)
    }

    /// Refuses settings that cannot be honoured, before anything is sent.
    pub fn check(&self) -> Result<()> {
        let root = self.root();
        if let Some(list) = self
            .revoked
            .as_deref()
            .filter(|it| it.exists() && (root.is_some() || self.uses_system_roots))
        {
            return Err(error!(
                "{list} lists revoked certificates, which wrenchdesk cannot check",
                list = list.display()
            )
            .hint(phrase!(
                "to connect without that check, name a file that does not exist in sslcrl"
            )));
        }
        if self.uses_system_roots && self.mode != SslMode::VerifyFull {
            return Err(error!("sslrootcert=system needs sslmode=verify-full"));
        }
        if self.mode >= SslMode::VerifyCa && root.is_none() && !self.uses_system_roots {
            let file = self.root.as_deref().unwrap_or(Path::new("root.crt"));
            return Err(error!(
                "the server cannot be verified, since there is no root certificate at {file}",
                file = file.display()
            )
            .hint(phrase!(
                "name one with sslrootcert, or trust this machine's with sslrootcert=system"
            )));
        }
        self.roots()?;
        self.identity().map(drop)
    }

    fn roots(&self) -> Result<Vec<Certificate>> {
        let Some(path) = self.root() else { return Ok(Vec::new()) };
        let certificates =
            Certificate::stack_from_pem(&read(path)?).ok().filter(|all| !all.is_empty());
        certificates
            .ok_or_else(|| error!("{path} holds no certificate in PEM", path = path.display()))
    }

    fn identity(&self) -> Result<Option<Identity>> {
        let files = self.certificate.as_deref().filter(|it| it.exists()).zip(self.key.as_deref());
        let Some((certificate, key)) = files else { return Ok(None) };
        Identity::from_pkcs8(&read(certificate)?, &read(key)?).map(Some).map_err(|cause| {
            error!(
                "{certificate} and its key cannot be used: {cause}",
                certificate = certificate.display(),
                cause
            )
            .hint(phrase!(
                "the key must begin with BEGIN PRIVATE KEY; `openssl pkey -in {key}` prints it so",
                key = key.display()
            ))
        })
    }

    /// If there is a root certificate, the server's certificate is checked against it in every mode.
    pub fn connector(&self) -> Result<MakeTlsConnector> {
        let root = self.root();
        let mut builder = TlsConnector::builder();
        builder.disable_built_in_roots(!self.uses_system_roots);
        builder.danger_accept_invalid_certs(root.is_none() && !self.uses_system_roots);
        builder.danger_accept_invalid_hostnames(self.mode != SslMode::VerifyFull);
        for certificate in self.roots()? {
            builder.add_root_certificate(certificate);
        }
        if let Some(identity) = self.identity()? {
            builder.identity(identity);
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
