//! A server's URL, as JDBC or sqlx writes it. sqlx passes over a parameter that it does not know, even one that asks for TLS.

use super::Vendor;
use crate::DataSourceProperties;
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use sqlx::ConnectOptions;
use url::Url;

const FORM: &str = "must have the form scheme://user:password@host:port/database, with one host; a password with any of \
                    / ? # @ is percent-encoded there, or goes in the key 'password'";

const BOTH: &[&str] =
    &["sslmode", "ssl-mode", "ssl-ca", "sslcert", "ssl-cert", "sslkey", "ssl-key", "statement-cache-capacity"];
const POSTGRES: &[&str] =
    &["sslrootcert", "ssl-root-cert", "host", "hostaddr", "port", "dbname", "application_name", "options"];
const MYSQL: &[&str] = &["sslca", "charset", "collation", "socket", "timezone", "time-zone", "tls-sni-servername"];

/// These tune a Java driver, or ask for what holds anyway.
const NEEDLESS: &[&str] = &[
    "allowMultiQueries",
    "allowPublicKeyRetrieval",
    "autoReconnect",
    "cachePrepStmts",
    "characterEncoding",
    "reWriteBatchedInserts",
    "rewriteBatchedStatements",
    "useLegacyDatetimeCode",
    "useServerPrepStmts",
    "useUnicode",
];

pub(super) fn options<O: ConnectOptions>(
    vendor: Vendor,
    rest: &str,
    properties: &DataSourceProperties,
) -> Result<Box<O>, String> {
    let is_postgres = vendor == Vendor::Postgres;
    let url = Url::parse(&format!("{}:{rest}", vendor.folder())).ok().filter(|_| rest.starts_with("//"));
    let is_whole = |url: &Url| {
        let has_stray_at = url.path().contains('@') || url.query_pairs().any(|(key, _)| key.contains('@'));
        // Other drivers divide their settings by semicolons, and one of those may be a password.
        let has_settings = url.path().contains([';', '&', '='])
            || url.query_pairs().any(|(key, value)| key != "password" && value.contains(";password="));
        !has_stray_at
            && !has_settings
            && url.fragment().is_none()
            && !url.host_str().is_some_and(|host| host.contains(','))
    };
    let mut url = url.filter(is_whole).ok_or(FORM)?;

    let (mut user, mut password, mut mode, mut pairs) = (None, None, None, Vec::new());
    for (key, value) in url.query_pairs().into_owned() {
        match (key.as_str(), is_postgres) {
            ("user", _) => user = Some(value),
            ("password", _) => password = Some(value),
            ("currentSchema", true) => pairs.push(("options[search_path]".to_owned(), value)),
            ("ApplicationName", true) => pairs.push(("application_name".to_owned(), value)),
            ("ssl", true) => mode = Some(if value.eq_ignore_ascii_case("false") { "disable" } else { "verify-full" }),
            ("useSSL", false) => mode = Some(if value.eq_ignore_ascii_case("false") { "disabled" } else { "required" }),
            ("sslMode", false) => pairs.push(("sslmode".to_owned(), value)),
            ("serverTimezone", _) if ["utc", "etc/utc", "gmt", "z"].contains(&&*value.to_lowercase()) => {}
            ("serverTimezone", _) => {
                return Err("has a serverTimezone other than UTC, in which times are read and written".to_owned());
            }
            (name, _) if NEEDLESS.contains(&name) => {}
            (name, _) if BOTH.contains(&name) => pairs.push((key, value)),
            (name, true) if POSTGRES.contains(&name) || name.starts_with("options[") => pairs.push((key, value)),
            (name, false) if MYSQL.contains(&name) => pairs.push((key, value)),
            // It may be the rest of a password that has an ampersand.
            _ if password.is_some() => {
                return Err("has a parameter after the password that the driver lacks".to_owned());
            }
            _ => return Err(format!("has the parameter '{key}', which the driver lacks")),
        }
    }
    // First, so that a mode which is spelled out wins.
    pairs.splice(..0, mode.map(|mode| ("sslmode".to_owned(), mode.to_owned())));
    let mode =
        pairs.iter().rfind(|(key, _)| key == "sslmode" || key == "ssl-mode").map(|(_, mode)| mode.to_lowercase());
    let mode = mode.unwrap_or_default().replace('_', "-");
    // sqlx adds the authority to the system's, so without the host's name any public certificate would pass.
    let has_authority = pairs.iter().any(|(key, _)| ["sslrootcert", "sslca"].contains(&&*key.replace('-', "")));
    if mode == "verify-ca" || (has_authority && mode.starts_with("require")) {
        let full = if is_postgres { "verify-full" } else { "verify_identity" };
        return Err(format!(
            "asks to check the certificate but not its name, which the driver cannot do safely: use sslmode={full}"
        ));
    }
    if !cfg!(feature = "tls") && (mode.starts_with("require") || mode.starts_with("verify")) {
        return Err("asks for TLS: add the feature `tls` to vesna-starter-data in Cargo.toml".to_owned());
    }

    let user = properties.username.clone().filter(|user| !user.is_empty()).or(user);
    let password =
        properties.password.as_ref().map(|own| own.expose().clone()).filter(|own| !own.is_empty()).or(password);
    if is_postgres {
        // As parameters they also work without a host, which a URL for a socket lacks.
        pairs.extend(user.map(|user| ("user".to_owned(), user)));
        pairs.extend(password.map(|password| ("password".to_owned(), password)));
    } else {
        let encoded = |text: String| utf8_percent_encode(&text, NON_ALPHANUMERIC).to_string();
        user.map_or(Ok(()), |user| url.set_username(&encoded(user))).map_err(|()| FORM)?;
        password.map_or(Ok(()), |password| url.set_password(Some(&encoded(password)))).map_err(|()| FORM)?;
    }
    url.query_pairs_mut().clear().extend_pairs(pairs);
    O::from_url(&url).map(Box::new).map_err(|error| format!("is refused by the driver ({error})"))
}
