//! A connection that is out of the pool.

use super::pool::each;
use crate::error::carried;
use sea_orm::{DbBackend, DbErr, ExecResult, QueryResult, RuntimeErr, Statement, Value};
use sea_query_sqlx::SqlxValues;
use sqlx::AssertSqlSafe;
use sqlx::pool::PoolConnection;
use std::fmt::Write;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;
use tokio::sync::OwnedSemaphorePermit;

pub(super) enum Raw {
    #[cfg(feature = "sqlite")]
    Sqlite(PoolConnection<sqlx::Sqlite>),
    #[cfg(feature = "postgres")]
    Postgres(PoolConnection<sqlx::Postgres>),
    #[cfg(feature = "mysql")]
    MySql(PoolConnection<sqlx::MySql>),
}

pub(crate) enum Work {
    Execute(Statement),
    Query(Statement),
    /// Any number of statements, without parameters.
    Script(String),
}

#[derive(Default)]
pub(crate) struct Outcome {
    pub(crate) done: Option<ExecResult>,
    pub(crate) rows: Vec<QueryResult>,
}

/// It goes back to the pool only by [`release`](Self::release). Dropping it closes the connection, so whatever a panic or a
/// cancellation interrupts, the database rolls back and frees the locks, and no other caller finds a transaction open.
pub(crate) struct Lease {
    raw: Option<Raw>,
    pub(crate) patience: Option<Duration>,
    connection_timeout: Duration,
    /// Tells SQLite's thread to give up the statement that it is running.
    is_closed: Arc<AtomicBool>,
    _turn_to_write: Option<OwnedSemaphorePermit>,
}

impl Lease {
    #[allow(clippy::single_match, reason = "its arm depends on a feature")]
    pub(super) async fn new(
        raw: Raw,
        patience: Option<Duration>,
        connection_timeout: Duration,
        turn: Option<OwnedSemaphorePermit>,
    ) -> Result<Self, DbErr> {
        let mut lease =
            Self { raw: Some(raw), patience, connection_timeout, is_closed: Arc::default(), _turn_to_write: turn };
        match &mut lease.raw {
            #[cfg(feature = "sqlite")]
            Some(Raw::Sqlite(connection)) => {
                let is_closed = Arc::clone(&lease.is_closed);
                let mut handle = connection.lock_handle().await.map_err(|error| carried(error.to_string()))?;
                handle.set_progress_handler(10_000, move || !is_closed.load(Ordering::Relaxed));
            }
            _ => {}
        }
        Ok(lease)
    }

    pub(crate) fn release(mut self) {
        let Some(mut raw) = self.raw.take() else { return };
        // Dropping it would do the same without a limit, and a silent server would keep the place for minutes.
        let limit = self.connection_timeout;
        each!(Raw, &mut raw, connection => drop(tokio::spawn(tokio::time::timeout(limit, connection.return_to_pool()))));
    }

    fn close(&mut self) {
        if let Some(raw) = self.raw.take() {
            self.is_closed.store(true, Ordering::Relaxed);
            each!(Raw, raw, connection => drop(connection.detach()));
        }
    }

    pub(crate) async fn script(&mut self, sql: impl Into<String>) -> Result<(), DbErr> {
        self.run(Work::Script(sql.into())).await.map(drop)
    }

    pub(crate) async fn run(&mut self, work: Work) -> Result<Outcome, DbErr> {
        let Some(raw) = &mut self.raw else { return Err(carried("the connection was lost")) };
        if let Work::Execute(statement) | Work::Query(statement) = &work {
            statement.values.iter().flat_map(|all| &all.0).try_for_each(|value| check(value, statement.db_backend))?;
        }
        let outcome = match within(self.patience, Box::pin(send(raw, work))).await {
            Ok(outcome) => outcome,
            Err(waited) => {
                Err(std::io::Error::other(format!("no answer came within the statement-timeout, {waited:?}")).into())
            }
        };
        outcome.map_err(|error| {
            if !matches!(error, sqlx::Error::Database(_)) {
                self.close();
            }
            DbErr::Query(RuntimeErr::SqlxError(Arc::new(error)))
        })
    }
}

impl Drop for Lease {
    fn drop(&mut self) {
        self.close();
    }
}

/// The error is the limit that has passed.
pub(crate) async fn within<F: Future>(limit: Option<Duration>, future: F) -> Result<F::Output, Duration> {
    match limit {
        Some(limit) => tokio::time::timeout(limit, future).await.map_err(|_| limit),
        None => Ok(future.await),
    }
}

/// Refuses what the binder would panic on.
fn check(value: &Value, backend: DbBackend) -> Result<(), DbErr> {
    match value {
        Value::BigUnsigned(Some(number)) if backend != DbBackend::MySql && i64::try_from(*number).is_err() => {
            Err(DbErr::Type(format!("this database has no integer above {}", i64::MAX)))
        }
        #[cfg(feature = "postgres")]
        Value::Array(..) if backend != DbBackend::Postgres => {
            Err(DbErr::Type("this database has no arrays".to_owned()))
        }
        #[cfg(feature = "postgres")]
        Value::Array(_, Some(items)) => items.iter().try_for_each(|item| check(item, backend)),
        _ => Ok(()),
    }
}

fn parts(Statement { mut sql, values, db_backend }: Statement) -> (AssertSqlSafe<String>, SqlxValues) {
    let mut values = values.unwrap_or(sea_orm::Values(Vec::new()));
    match db_backend {
        // sqlx finds a prepared statement by its text, and would send these values as the types of an earlier call's.
        DbBackend::Postgres if !values.0.is_empty() => {
            let mut types = DefaultHasher::new();
            for value in &values.0 {
                std::mem::discriminant(value).hash(&mut types);
                #[cfg(feature = "postgres")]
                if let Value::Array(items, _) = value {
                    std::mem::discriminant(items).hash(&mut types);
                }
            }
            let _ = write!(sql, "\n-- {:x}", types.finish());
        }
        // It compares times as text, which works within one zone.
        DbBackend::Sqlite => values.0.iter_mut().for_each(|value| match value {
            Value::ChronoDateTimeWithTimeZone(Some(time)) => *value = time.to_utc().into(),
            Value::ChronoDateTimeLocal(Some(time)) => *value = time.to_utc().into(),
            _ => {}
        }),
        _ => {}
    }
    (AssertSqlSafe(sql), SqlxValues(values))
}

async fn send(raw: &mut Raw, work: Work) -> sqlx::Result<Outcome> {
    let mut outcome = Outcome::default();
    each!(Raw, raw, connection => match work {
        Work::Execute(statement) => {
            let (sql, values) = parts(statement);
            outcome.done = Some(sqlx::query_with(sql, values).execute(&mut **connection).await?.into());
        }
        // To the end even where one row is wanted: SQLite commits an `insert … returning` only then.
        Work::Query(statement) => {
            let (sql, values) = parts(statement);
            let rows = sqlx::query_with(sql, values).fetch_all(&mut **connection).await?;
            outcome.rows = rows.into_iter().map(Into::into).collect();
        }
        Work::Script(sql) => outcome.done = Some(sqlx::raw_sql(AssertSqlSafe(sql)).execute(&mut **connection).await?.into()),
    });
    Ok(outcome)
}
