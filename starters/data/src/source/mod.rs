//! The data source: a pool, which sends each statement to the caller's transaction if there is one.

mod lease;
mod pool;
mod target;
#[cfg(any(feature = "postgres", feature = "mysql"))]
mod url;

pub(crate) use lease::{Lease, Outcome, Work, within};
pub(crate) use target::Target;

use crate::error::{carried, driver_reason};
use crate::properties::{PREFIX, limit};
use crate::transaction::Level;
use crate::{Conflict, DataResult, DataSourceProperties};
use pool::Pool;
use sea_orm::{ConnectionTrait, DbBackend, DbErr, ExecResult, QueryResult, Statement};
use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::time::Duration;
use tokio::sync::Semaphore;
use vesna::{Fault, FaultKind, async_trait};

/// The kind of a database.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Vendor {
    /// SQLite.
    Sqlite,
    /// PostgreSQL.
    Postgres,
    /// MySQL or MariaDB.
    MySql,
}

impl Vendor {
    /// What `{vendor}` stands for in a location of migrations: `sqlite`, `postgresql` or `mysql`.
    pub fn folder(self) -> &'static str {
        match self {
            Self::Sqlite => "sqlite",
            Self::Postgres => "postgresql",
            Self::MySql => "mysql",
        }
    }
}

/// The figures of a pool, at one moment.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct PoolStatus {
    /// How many connections are open.
    pub size: u32,
    /// How many of those are not in use.
    pub idle: u32,
    /// How many may be open.
    pub max: u32,
}

/// A database. As a SeaORM [`ConnectionTrait`], it runs each statement in the caller's transaction, or else by itself.
///
/// It displays as where the data is, without credentials.
pub struct DataSource {
    pub(crate) id: u64,
    pool: Pool,
    vendor: Vendor,
    place: String,
    pub(crate) patience: Option<Duration>,
    connection_timeout: Duration,
    /// The pool's last attempt failed although it had room.
    is_down: AtomicBool,
    /// SQLite's writers queue here, in order and without a connection. Its own lock is polled, which can starve one.
    writer: Option<Arc<Semaphore>>,
}

impl DataSource {
    /// Connects, for a bean that replaces the default one.
    ///
    /// # Errors
    /// If a property is not valid, or the database cannot be reached.
    pub async fn connect(properties: &DataSourceProperties) -> Result<Self, Fault> {
        Self::open(properties, PREFIX).await
    }

    pub(crate) async fn open(properties: &DataSourceProperties, prefix: &str) -> Result<Self, Fault> {
        static IDS: AtomicU64 = AtomicU64::new(0);
        let target = Target::of(properties).map_err(|(key, problem)| {
            Fault::new(FaultKind::Property, format!("The value of {prefix}.{key} {problem}."), "Correct it.")
        })?;
        let vendor = target.vendor();
        let (pool, place) = Box::pin(Pool::open(target, properties, prefix)).await?;
        Ok(Self {
            id: IDS.fetch_add(1, Ordering::Relaxed),
            pool,
            vendor,
            place,
            patience: limit(properties.statement_timeout),
            connection_timeout: properties.hikari.connection_timeout,
            is_down: AtomicBool::new(false),
            writer: (vendor == Vendor::Sqlite).then(|| Arc::new(Semaphore::new(1))),
        })
    }

    /// Which kind of database it is.
    pub fn vendor(&self) -> Vendor {
        self.vendor
    }

    /// The figures of its pool.
    pub fn pool(&self) -> PoolStatus {
        self.pool.status()
    }

    /// Asks the database for an answer, outside any transaction.
    ///
    /// # Errors
    /// [`Unavailable`](crate::Unavailable), if none comes.
    pub async fn ping(&self) -> DataResult<()> {
        let mut lease = self.lease(false).await?;
        lease.patience = Some(self.connection_timeout);
        lease.script("select 1").await?;
        lease.release();
        Ok(())
    }

    pub(crate) async fn close(&self) {
        // A connection that is still out, or a server that does not answer, must not hold the end up.
        let _ = within(Some(self.connection_timeout), self.pool.close()).await;
    }

    pub(crate) async fn lease(&self, writes: bool) -> Result<Lease, DbErr> {
        let mut turn = None;
        if let Some(writer) = self.writer.clone().filter(|_| writes) {
            let waited = within(self.patience, writer.acquire_owned()).await.map_err(|waited| {
                carried(Conflict::new(format!(
                    "SQLite has one writer, and another was not done within {waited:?}; a transaction must not wait for a task that writes"
                )))
            })?;
            turn = waited.ok();
        }
        let acquire = async {
            // A server that takes no further connection may still serve those that it has.
            if self.is_down.load(Ordering::Relaxed) && self.pool().idle == 0 {
                within(Some(self.connection_timeout), self.pool.probe())
                    .await
                    .map_err(|_| sqlx::Error::PoolTimedOut)??;
            }
            let acquired = self.pool.acquire().await;
            self.is_down.store(acquired.is_err() && self.pool().size < self.pool().max, Ordering::Relaxed);
            acquired
        };
        let raw = Box::pin(acquire).await.map_err(|error| {
            carried(match error {
                sqlx::Error::PoolTimedOut => format!(
                    "{self} gave no connection within {:?}, because it is down or all {} of the pool are in use",
                    self.connection_timeout,
                    self.pool().max
                ),
                other => format!("{self} gave no connection ({})", driver_reason(&other)),
            })
        })?;
        Lease::new(raw, self.patience, self.connection_timeout, turn).await
    }

    async fn run(&self, work: Work) -> Result<Outcome, DbErr> {
        if let Some(level) = Level::of(self) {
            return level.run(work).await;
        }
        let (Work::Execute(Statement { sql, .. }) | Work::Query(Statement { sql, .. }) | Work::Script(sql)) = &work;
        let verb = sql.split(|c: char| !c.is_alphabetic()).find(|word| !word.is_empty()).unwrap_or_default();
        let is_among = |verbs: &[&str]| verbs.iter().any(|own| own.eq_ignore_ascii_case(verb));
        if is_among(&["begin", "start", "savepoint"]) {
            let message = "a statement cannot begin a transaction: use `#[transactional]` or `DataSource::transaction`";
            return Err(DbErr::Custom(message.to_owned()));
        }
        // A script may begin one further on, and leave it open.
        let may_begin = |sql: String| ["begin", "transaction", "savepoint"].iter().any(|word| sql.contains(word));
        // And these would change the connection for whoever gets it next.
        let is_doubtful = (matches!(work, Work::Script(_)) && may_begin(sql.to_lowercase()))
            || is_among(&["set", "lock", "use", "xa"]);
        let mut lease = self.lease(is_among(&["insert", "update", "delete", "replace"])).await?;
        let outcome = lease.run(work).await;
        if !is_doubtful {
            lease.release();
        }
        outcome
    }

    async fn done(&self, work: Work) -> Result<ExecResult, DbErr> {
        self.run(work).await?.done.ok_or_else(|| DbErr::Custom("the statement has no result".to_owned()))
    }
}

#[async_trait]
impl ConnectionTrait for DataSource {
    fn get_database_backend(&self) -> DbBackend {
        match self.vendor {
            Vendor::Sqlite => DbBackend::Sqlite,
            Vendor::Postgres => DbBackend::Postgres,
            Vendor::MySql => DbBackend::MySql,
        }
    }

    async fn execute_raw(&self, statement: Statement) -> Result<ExecResult, DbErr> {
        self.done(Work::Execute(statement)).await
    }

    async fn execute_unprepared(&self, sql: &str) -> Result<ExecResult, DbErr> {
        self.done(Work::Script(sql.to_owned())).await
    }

    async fn query_one_raw(&self, statement: Statement) -> Result<Option<QueryResult>, DbErr> {
        Ok(self.query_all_raw(statement).await?.into_iter().next())
    }

    async fn query_all_raw(&self, statement: Statement) -> Result<Vec<QueryResult>, DbErr> {
        Ok(self.run(Work::Query(statement)).await?.rows)
    }
}

impl fmt::Display for DataSource {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.place)
    }
}

impl fmt::Debug for DataSource {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("DataSource").field(&self.place).finish()
    }
}
