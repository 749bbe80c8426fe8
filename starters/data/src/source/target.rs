//! From the properties to a driver's options. No message here quotes the URL, which may hold a password.

use super::Vendor;
use crate::DataSourceProperties;
use std::time::Duration;

/// A key below the data source's prefix, and what is wrong with its value.
pub(crate) type Problem = (&'static str, String);

#[derive(Clone)]
pub(crate) enum Target {
    /// With `None` it is a temporary file.
    #[cfg(feature = "sqlite")]
    Sqlite(Option<Box<sqlx::sqlite::SqliteConnectOptions>>),
    #[cfg(feature = "postgres")]
    Postgres(Box<sqlx::postgres::PgConnectOptions>),
    #[cfg(feature = "mysql")]
    MySql(Box<sqlx::mysql::MySqlConnectOptions>),
}

impl Target {
    pub(crate) fn of(properties: &DataSourceProperties) -> Result<Self, Problem> {
        let pool = &properties.hikari;
        if pool.minimum_idle > pool.maximum_pool_size.get() {
            return Err((
                "hikari.minimum-idle",
                format!("must be at most the pool's size, {}", pool.maximum_pool_size),
            ));
        }
        if pool.maximum_pool_size.get() > 100_000 {
            return Err(("hikari.maximum-pool-size", "must be at most 100000".to_owned()));
        }
        if !(Duration::from_millis(250)..=Duration::from_secs(86_400)).contains(&pool.connection_timeout) {
            return Err(("hikari.connection-timeout", "must be between 250ms and a day".to_owned()));
        }
        Self::parse(properties).map_err(|problem| ("url", problem))
    }

    fn parse(properties: &DataSourceProperties) -> Result<Self, String> {
        let url = properties.url.as_ref().map(|url| url.expose().trim()).filter(|url| !url.is_empty());
        let Some(url) = url else {
            if properties.username.as_ref().is_some_and(|user| !user.is_empty()) {
                return Err(
                    "must be set, since a username is; without it the data would be in a temporary file".to_owned()
                );
            }
            #[cfg(feature = "sqlite")]
            return Ok(Self::Sqlite(None));
            #[cfg(not(feature = "sqlite"))]
            return Err("must be set, since vesna-starter-data lacks its feature `sqlite`".to_owned());
        };
        let (scheme, rest) = url.strip_prefix("jdbc:").unwrap_or(url).split_once(':').unwrap_or_default();
        let vendor = match scheme.to_ascii_lowercase().as_str() {
            "sqlite" => Vendor::Sqlite,
            "postgres" | "postgresql" => Vendor::Postgres,
            "mysql" | "mariadb" => Vendor::MySql,
            "h2" | "hsqldb" | "derby" => {
                return Err(
                    "names a database of Java's; the embedded one here is SQLite, as in sqlite:data/app.db".to_owned()
                );
            }
            _ => return Err("must begin with sqlite:, postgres:// or mysql://, with or without jdbc:".to_owned()),
        };
        match vendor {
            #[cfg(feature = "sqlite")]
            Vendor::Sqlite => sqlite(rest),
            #[cfg(feature = "postgres")]
            Vendor::Postgres => super::url::options(vendor, rest, properties).map(Self::Postgres),
            #[cfg(feature = "mysql")]
            Vendor::MySql => super::url::options(vendor, rest, properties).map(Self::MySql),
            #[allow(unreachable_patterns, reason = "it is reached if a feature is off")]
            _ => {
                let feature = if vendor == Vendor::Postgres { "postgres" } else { vendor.folder() };
                Err(format!("needs a driver: add the feature `{feature}` to vesna-starter-data in Cargo.toml"))
            }
        }
    }

    pub(crate) fn vendor(&self) -> Vendor {
        match self {
            #[cfg(feature = "sqlite")]
            Self::Sqlite(_) => Vendor::Sqlite,
            #[cfg(feature = "postgres")]
            Self::Postgres(_) => Vendor::Postgres,
            #[cfg(feature = "mysql")]
            Self::MySql(_) => Vendor::MySql,
        }
    }
}

/// A database in memory would vanish with its last connection, and has no log that lets readers pass a writer.
#[cfg(feature = "sqlite")]
fn sqlite(rest: &str) -> Result<Target, String> {
    use sqlx::sqlite::{SqliteConnectOptions, SqliteJournalMode};

    let rest = rest.strip_prefix("file:").unwrap_or(rest);
    let (path, query) = rest.split_once('?').unwrap_or((rest, ""));
    let has = |pair| query.split('&').any(|own| own == pair);
    if matches!(path.trim_start_matches("//"), "" | ":memory:") || has("mode=memory") {
        return Ok(Target::Sqlite(None));
    }
    let options: SqliteConnectOptions = format!("sqlite:{rest}")
        .parse()
        .map_err(|_| "takes only SQLite's parameters mode (ro, rw or rwc), cache, immutable and vfs".to_owned())?;
    let options = match has("mode=ro") || has("immutable=1") || has("immutable=true") {
        true => options,
        false => options.create_if_missing(!has("mode=rw")).journal_mode(SqliteJournalMode::Wal),
    };
    Ok(Target::Sqlite(Some(Box::new(options))))
}
