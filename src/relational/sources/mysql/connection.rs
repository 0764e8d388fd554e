//! From a URL to a connection, with the meanings that MySQL's own client gives to `ssl-mode` and `ssl-ca`.

use std::path::PathBuf;
use std::sync::mpsc;
use std::time::Duration;

use mysql::{Conn, DriverError, OptsBuilder, SslOpts};
use percent_encoding::percent_decode_str;
use rustls::pki_types::CertificateDer;
use rustls::pki_types::pem::PemObject;
use url::Url;

use crate::error::{Error, ErrorKind, Result};
use crate::threads::in_background;

const PATIENCE: Duration = Duration::from_secs(30);
/// The longest row that the protocol has. The server's own limit is for what it is sent.
const LONGEST_ROW: usize = 1 << 30;
/// After this many milliseconds of silence, the system finds out whether the server is still there.
const KEEP_ALIVE: u32 = 60_000;

#[derive(Clone, Copy, PartialEq)]
enum TlsMode {
    Disabled,
    Preferred,
    Required,
    Verified,
}

pub(super) struct Address {
    options: OptsBuilder,
    tls: TlsMode,
    authorities: Option<PathBuf>,
    pub(super) database: Option<String>,
    pub(super) password: String,
}

fn usage(message: &str) -> Error {
    Error::new(ErrorKind::Usage, message)
}

/// `password` is what the message must not repeat.
pub(super) fn failure(what: &str, error: &mysql::Error, password: &str) -> Error {
    #[expect(clippy::wildcard_enum_match_arm, reason = "a library's enum")]
    let why = match error {
        mysql::Error::MySqlError(refusal) => refusal.message.clone(),
        mysql::Error::IoError(error) => error.to_string(),
        mysql::Error::CodecError(error) => error.to_string(),
        mysql::Error::DriverError(error) => error.to_string(),
        mysql::Error::TlsError(error) => error.to_string(),
        other => other.to_string(),
    };
    // The server may repeat it as a name, if it is one too.
    let why = if password.is_empty() { why } else { why.replace(&format!("'{password}'"), "…") };
    Error::new(ErrorKind::Store, format!("{what}: {why}"))
}

impl Address {
    /// `password` is for a URL that has none. No message repeats any part of the URL.
    pub(super) fn parse(text: &str, password: Option<&str>) -> Result<Self> {
        // Part of a password with / ? or # in it would be taken for a port or a name, which messages do repeat.
        let is_clear = |url: &Url| url.fragment().is_none() && !url[url::Position::BeforePath..].contains('@');
        let url = Url::parse(text).ok().filter(is_clear).ok_or_else(|| {
            usage("the MySQL URL is not valid; percent-encode the signs in a password, or put it in MYSQL_PWD")
        })?;
        let decoded = |part: &str| percent_decode_str(part).decode_utf8_lossy().into_owned();
        let host = url.host_str().unwrap_or("localhost").trim_matches(['[', ']']);
        let mut user = decoded(url.username());
        let mut address = Self {
            options: OptsBuilder::new().ip_or_hostname(Some(host)).tcp_port(url.port().unwrap_or(3306)),
            tls: TlsMode::Preferred,
            authorities: None,
            database: Some(decoded(url.path().trim_start_matches('/'))).filter(|name| !name.is_empty()),
            password: url.password().map(decoded).or(password.map(Into::into)).unwrap_or_default(),
        };
        for parameter in url.query().unwrap_or_default().split('&').filter(|parameter| !parameter.is_empty()) {
            let (name, value) = parameter.split_once('=').unwrap_or((parameter, ""));
            let value = decoded(value);
            match name.to_ascii_lowercase().replace(['-', '_'], "").as_str() {
                "sslmode" => address.tls = TlsMode::named(&value)?,
                "sslca" => address.authorities = Some(value.into()),
                "socket" => address.options = address.options.socket(Some(value)),
                "user" => user = value,
                "password" => address.password = value,
                _ => return Err(usage("a MySQL URL takes the parameters ssl-mode, ssl-ca, socket, user and password")),
            }
        }
        if user.is_empty() {
            return Err(usage("the MySQL URL names no user; write it as mysql://USER@HOST:PORT/NAME"));
        }
        address.options = address.options.user(Some(user));
        Ok(address)
    }

    fn tls_options(&self) -> Result<Option<SslOpts>> {
        if let Some(path) = &self.authorities
            && !CertificateDer::pem_file_iter(path).is_ok_and(|mut all| all.any(|one| one.is_ok()))
        {
            return Err(usage("there is no certificate authority to trust; give ssl-ca a PEM file"));
        }
        // The driver takes the process's provider, and panics if it cannot tell which that is.
        let _ = rustls::crypto::aws_lc_rs::default_provider().install_default();
        let verifies = self.tls == TlsMode::Verified || self.authorities.is_some();
        let options = SslOpts::default()
            .with_root_cert_path(self.authorities.clone())
            .with_danger_accept_invalid_certs(!verifies);
        Ok(Some(options).filter(|_| self.tls != TlsMode::Disabled))
    }

    pub(super) fn connect(&self) -> Result<Conn> {
        const WHAT: &str = "cannot connect to MySQL";
        let plain = self
            .options
            .clone()
            .pass(Some(&self.password).filter(|password| !password.is_empty()))
            .db_name(self.database.as_ref())
            .prefer_socket(false)
            .max_allowed_packet(Some(LONGEST_ROW))
            .tcp_keepalive_time_ms(Some(KEEP_ALIVE));
        let secure = plain.clone().ssl_opts(self.tls_options()?);
        let may_be_plain = self.tls == TlsMode::Preferred && self.authorities.is_none();
        // The driver's only time limit for a server that says nothing would also end a slow query.
        let (sender, receiver) = mpsc::channel();
        in_background(move || {
            let _ = sender.send(match Conn::new(secure) {
                Err(mysql::Error::DriverError(DriverError::TlsNotSupported)) if may_be_plain => Conn::new(plain),
                outcome => outcome,
            });
        })?;
        let silent = |_| {
            Error::new(ErrorKind::Store, format!("{WHAT}: no MySQL server answers there; check the host and the port"))
        };
        receiver.recv_timeout(PATIENCE).map_err(silent)?.map_err(|error| failure(WHAT, &error, &self.password))
    }
}

impl TlsMode {
    /// PostgreSQL's names are taken too.
    fn named(name: &str) -> Result<Self> {
        match name.to_ascii_lowercase().replace('-', "_").as_str() {
            "disabled" | "disable" => Ok(Self::Disabled),
            "preferred" | "prefer" => Ok(Self::Preferred),
            "required" | "require" => Ok(Self::Required),
            "verify_ca" | "verify_identity" | "verify_full" => Ok(Self::Verified),
            _ => Err(usage("ssl-mode is one of disabled, preferred, required, verify_ca and verify_identity")),
        }
    }
}
