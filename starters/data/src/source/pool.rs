//! Opening a driver's pool.

use super::Target;
use super::lease::Raw;
use crate::error::driver_reason;
use crate::properties::limit;
use crate::{DataSourceProperties, PoolStatus};
use sqlx::{AssertSqlSafe, ConnectOptions, Connection, Database, Executor};
use vesna::{Fault, FaultKind, tracing};

pub(super) enum Pool {
    /// With the folder of a temporary database, which goes when it is dropped.
    #[cfg(feature = "sqlite")]
    Sqlite(sqlx::SqlitePool, Option<tempfile::TempDir>),
    #[cfg(feature = "postgres")]
    Postgres(sqlx::PgPool),
    #[cfg(feature = "mysql")]
    MySql(sqlx::MySqlPool),
}

/// The same expression for whichever driver a value has.
macro_rules! each {
    ($of:ident, $value:expr, $inner:ident => $body:expr) => {
        match $value {
            #[cfg(feature = "sqlite")]
            $of::Sqlite($inner, ..) => $body,
            #[cfg(feature = "postgres")]
            $of::Postgres($inner) => $body,
            #[cfg(feature = "mysql")]
            $of::MySql($inner) => $body,
        }
    };
}

pub(super) use each;

impl Pool {
    /// The pool, and words for where the data is.
    pub(super) async fn open(
        target: Target,
        own: &DataSourceProperties,
        prefix: &str,
    ) -> Result<(Self, String), Fault> {
        match target {
            #[cfg(feature = "sqlite")]
            Target::Sqlite(options) => sqlite(options, own, prefix).await,
            #[cfg(feature = "postgres")]
            Target::Postgres(options) => {
                let (host, port, name) = (options.get_host(), options.get_port(), options.get_database());
                let place = format!("PostgreSQL at {host}:{port}/{}", name.unwrap_or_default());
                // Otherwise a statement would go on, with its locks, after its connection was closed. It came with version 14.
                let setup = "select set_config(name, '100', false) from pg_settings where name = 'client_connection_check_interval'";
                let pool =
                    connect(*options, own, setup.to_owned()).await.map_err(|error| refused(&place, prefix, &error))?;
                tracing::info!("The data of {prefix} is in {place}.");
                Ok((Self::Postgres(pool), place))
            }
            #[cfg(feature = "mysql")]
            Target::MySql(options) => {
                let (host, port, name) = (options.get_host(), options.get_port(), options.get_database());
                let place = format!("MySQL at {host}:{port}/{}", name.unwrap_or_default());
                // MySQL does not notice a closed connection while it waits for a lock.
                let setup = limit(own.statement_timeout)
                    .map(|time| format!("set innodb_lock_wait_timeout = {}", time.as_secs().clamp(1, 100_000_000)));
                let pool = connect(*options, own, setup.unwrap_or_default())
                    .await
                    .map_err(|error| refused(&place, prefix, &error))?;
                tracing::info!("The data of {prefix} is in {place}.");
                Ok((Self::MySql(pool), place))
            }
        }
    }

    pub(super) async fn acquire(&self) -> sqlx::Result<Raw> {
        match self {
            #[cfg(feature = "sqlite")]
            Self::Sqlite(pool, _) => pool.acquire().await.map(Raw::Sqlite),
            #[cfg(feature = "postgres")]
            Self::Postgres(pool) => pool.acquire().await.map(Raw::Postgres),
            #[cfg(feature = "mysql")]
            Self::MySql(pool) => pool.acquire().await.map(Raw::MySql),
        }
    }

    /// Connects once, where the pool would try again until its timeout.
    pub(super) async fn probe(&self) -> sqlx::Result<()> {
        each!(Self, self, pool => pool.connect_options().connect().await?.close().await)
    }

    pub(super) fn status(&self) -> PoolStatus {
        each!(Self, self, pool => PoolStatus {
            size: pool.size(),
            idle: pool.num_idle().try_into().unwrap_or(u32::MAX),
            max: pool.options().get_max_connections(),
        })
    }

    pub(super) async fn close(&self) {
        each!(Self, self, pool => pool.close().await);
        // The log has promised it, and something may hold the data source for longer.
        #[cfg(feature = "sqlite")]
        if let Self::Sqlite(_, Some(folder)) = self {
            let _ = std::fs::remove_dir_all(folder);
        }
    }
}

/// The first connection is made by hand, because the pool would retry and then tell only of its timeout.
async fn connect<D: Database>(
    options: <D::Connection as Connection>::Options,
    properties: &DataSourceProperties,
    setup: String,
) -> sqlx::Result<sqlx::Pool<D>>
where
    for<'c> &'c mut D::Connection: Executor<'c, Database = D>,
{
    let own = &properties.hikari;
    let first = tokio::time::timeout(own.connection_timeout, async { options.connect().await?.close().await }).await;
    first.map_err(|_| std::io::Error::other(format!("no answer came within {:?}", own.connection_timeout)))??;
    let (patience, lifetime, idleness) = (own.connection_timeout / 3, limit(own.max_lifetime), limit(own.idle_timeout));
    Ok(sqlx::pool::PoolOptions::new()
        // sqlx's own test would spend all of the caller's time on one silent connection, and its sweep comes late.
        .test_before_acquire(false)
        .before_acquire(move |connection: &mut D::Connection, about| {
            let is_old =
                lifetime.is_some_and(|most| about.age > most) || idleness.is_some_and(|most| about.idle_for > most);
            Box::pin(async move {
                tokio::time::timeout(patience, connection.ping()).await.map_err(std::io::Error::from)?.map(|()| !is_old)
            })
        })
        .after_connect(move |connection: &mut D::Connection, _| {
            let setup = setup.clone();
            Box::pin(async move {
                if !setup.is_empty() {
                    // A server that lacks the setting works without it.
                    let _ = connection.execute(sqlx::raw_sql(AssertSqlSafe(setup))).await;
                }
                Ok(())
            })
        })
        .max_connections(own.maximum_pool_size.get())
        .min_connections(own.minimum_idle)
        .acquire_timeout(own.connection_timeout)
        .idle_timeout(limit(own.idle_timeout))
        .max_lifetime(limit(own.max_lifetime))
        .connect_lazy_with(options))
}

fn refused(place: &str, prefix: &str, error: &sqlx::Error) -> Fault {
    let code = error.as_database_error().and_then(|error| error.code()).unwrap_or_default();
    let action = match error {
        _ if code.starts_with("28") => format!("Correct {prefix}.username and {prefix}.password."),
        _ if place.contains("SQLite") => {
            format!("Point {prefix}.url at a SQLite file in a folder that can be written to.")
        }
        sqlx::Error::Io(_) => format!("Start the server, or correct {prefix}.url."),
        _ => format!("Correct {prefix}.url, or create the database and give {prefix}.username access to it."),
    };
    Fault::new(FaultKind::Unavailable, format!("Cannot connect to {place}: {}.", driver_reason(error)), action)
}

#[cfg(feature = "sqlite")]
async fn sqlite(
    options: Option<Box<sqlx::sqlite::SqliteConnectOptions>>,
    properties: &DataSourceProperties,
    prefix: &str,
) -> Result<(Pool, String), Fault> {
    use sqlx::sqlite::{SqliteConnectOptions, SqliteJournalMode, SqliteSynchronous};
    use std::time::{Duration, Instant};

    let (options, folder) = match options {
        Some(options) => (*options, None),
        None => {
            let folder = tempfile::Builder::new().prefix("vesna-data").tempdir();
            let folder = folder.map_err(|error| refused("a temporary SQLite file", prefix, &error.into()))?;
            let options = SqliteConnectOptions::new().filename(folder.path().join("data.db")).create_if_missing(true);
            (options.journal_mode(SqliteJournalMode::Wal).synchronous(SqliteSynchronous::Off), Some(folder))
        }
    };
    let file = std::path::absolute(options.get_filename()).unwrap_or_else(|_| options.get_filename().to_owned());
    let place = format!("the SQLite file {}", file.display());
    file.parent().map_or(Ok(()), std::fs::create_dir_all).map_err(|error| refused(&place, prefix, &error.into()))?;
    // SQLite counts it in 31 bits of milliseconds.
    let longest = Duration::from_secs(24 * 86_400);
    let options = options.busy_timeout(limit(properties.statement_timeout).unwrap_or(longest).min(longest));

    let began = Instant::now();
    let pool = loop {
        match connect(options.clone(), properties, String::new()).await {
            // While another process switches a new file to its log, SQLite does not wait.
            Err(sqlx::Error::Database(error))
                if error.code().as_deref() == Some("5") && began.elapsed() < properties.hikari.connection_timeout =>
            {
                tokio::time::sleep(Duration::from_millis(20)).await;
            }
            other => break other.map_err(|error| refused(&place, prefix, &error))?,
        }
    };
    match folder {
        Some(_) => tracing::info!(
            "The data is in {place}, and is lost when the application stops. To keep it, set {prefix}.url, as to sqlite:data/app.db."
        ),
        None => tracing::info!("The data of {prefix} is in {place}, and lasts."),
    }
    Ok((Pool::Sqlite(pool, folder), place))
}
