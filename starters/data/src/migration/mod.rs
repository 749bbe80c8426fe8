//! Versioned SQL migrations.

mod files;
mod history;

pub(crate) use files::find;

use crate::error::reason;
use crate::source::{Lease, Work};
use crate::{DataSource, TransactionOptions, Vendor};
use files::{Migration, fault};
use history::{Applied, COLUMNS, FORMAT};
use sea_orm::{ConnectionTrait, DbErr, QueryResult, Statement, Value};
use serde::Deserialize;
use std::time::Duration;
use vesna::{Environment, Failure, Fault, properties, tracing};

pub(crate) const LOCATIONS: &str = "vesna.flyway.locations";

#[properties(prefix = "vesna.flyway")]
#[derive(Deserialize)]
#[serde(default)]
pub(crate) struct MigrationProperties {
    /// Whether migrations run at start-up.
    pub(crate) enabled: bool,
    /// The `classpath:` or `filesystem:` folders of the migrations; `{vendor}` stands for sqlite, postgresql or mysql.
    pub(crate) locations: Vec<String>,
    /// The table that records which migrations have run.
    table: String,
    /// Whether a migration may run after one with a later version.
    out_of_order: bool,
}

impl Default for MigrationProperties {
    fn default() -> Self {
        let (locations, table) = (vec![files::DEFAULT_LOCATION.to_owned()], "vesna_schema_history".to_owned());
        Self { enabled: true, locations, table, out_of_order: false }
    }
}

impl MigrationProperties {
    pub(crate) fn bind(environment: &Environment) -> Result<Self, Failure> {
        let own: Self = environment.bind("vesna.flyway")?;
        let is_plain = own.table.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
            && own.table.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
        let problem = "must be a name of letters, digits and underscores";
        if is_plain { Ok(own) } else { Err(environment.fault_for("vesna.flyway.table", problem).into()) }
    }
}

/// Runs those that have not run.
pub(crate) async fn run(
    source: &DataSource,
    files: &[Migration],
    properties: &MigrationProperties,
) -> Result<(), Failure> {
    if files.is_empty() {
        return Ok(());
    }
    let table = &properties.table;
    let broken = |error: DbErr| {
        let description = format!("Cannot keep the history of migrations in {source}: {}.", reason(&error));
        fault(
            description,
            &format!(
                "Check that the data source's url names a database and a schema that exist, and that its user may create and change the table {table} (vesna.flyway.table)."
            ),
        )
    };
    // It never goes back to the pool: closing it frees the lock, and forgets what the scripts have set.
    let mut session = Session { lease: source.lease(true).await.map_err(broken)?, source, table };
    session.lease.patience = None;
    session.prepare().await.map_err(broken)?;
    loop {
        // SQLite's only lock is the transaction's, so the history is read again in each.
        let history = session.begin().await.map_err(broken)?;
        let Some(next) = history::next(files, &history, table, properties.out_of_order)? else {
            return Ok(session.lease.script("commit").await.map_err(broken)?);
        };
        if let Err(error) = session.apply(next).await {
            return Err(session.failed(next, &error).await.into());
        }
        tracing::info!("The migration {} has run.", next.file);
    }
}

struct Session<'a> {
    lease: Lease,
    source: &'a DataSource,
    table: &'a str,
}

impl Session<'_> {
    async fn query(&mut self, sql: String, values: Vec<Value>) -> Result<Vec<QueryResult>, DbErr> {
        let statement = Statement::from_sql_and_values(self.source.get_database_backend(), sql, values);
        Ok(self.lease.run(Work::Query(statement)).await?.rows)
    }

    async fn prepare(&mut self) -> Result<(), DbErr> {
        let table = self.table;
        match self.source.vendor() {
            // Rebuilding a table would otherwise delete the rows that refer to it.
            Vendor::Sqlite => self.lease.script("pragma foreign_keys = off; pragma busy_timeout = 2000000000").await?,
            Vendor::Postgres => {
                self.lock(format!(
                    "select 1 where pg_try_advisory_lock(hashtext(concat(current_schema(), '.{table}')))"
                ))
                .await?;
            }
            Vendor::MySql => {
                let name = format!("concat('vesna', crc32(concat_ws('.', database(), '{table}')))");
                self.lock(format!("select 1 from dual where get_lock({name}, 0) = 1")).await?;
            }
        }
        self.lease.script(history::create(table)).await
    }

    async fn lock(&mut self, attempt: String) -> Result<(), DbErr> {
        let mut has_told = false;
        while self.query(attempt.clone(), Vec::new()).await?.is_empty() {
            if !std::mem::replace(&mut has_told, true) {
                tracing::info!("Waiting for another instance to finish its migrations.");
            }
            tokio::time::sleep(Duration::from_millis(100)).await;
        }
        Ok(())
    }

    async fn begin(&mut self) -> Result<Vec<Applied>, DbErr> {
        self.lease.script(TransactionOptions::new().begin(self.source.vendor())).await?;
        self.query(format!("select {COLUMNS} from {}", self.table), Vec::new())
            .await?
            .iter()
            .map(Applied::read)
            .collect()
    }

    async fn apply(&mut self, migration: &Migration) -> Result<(), DbErr> {
        let Migration { version, file, sql, checksum } = migration;
        let (table, vendor, now) = (self.table, self.source.vendor(), chrono::Utc::now().to_rfc3339());
        // The row comes first. MySQL commits it with the first change of schema, so it tells of a failure or a crash.
        let mark = if vendor == Vendor::Postgres { "$1" } else { "?" };
        let row = format!("'{version}', {FORMAT}, {mark}, '{checksum}', 0, '{now}'");
        self.query(format!("insert into {table} ({COLUMNS}, installed_on) values ({row})"), vec![file.into()]).await?;
        if !sql.is_empty() {
            self.lease.script(sql).await?;
        }
        match vendor {
            Vendor::Sqlite => {
                if let Some(row) = self.query("pragma foreign_key_check".to_owned(), Vec::new()).await?.first() {
                    let table: String = row.try_get_by_index(0)?;
                    return Err(DbErr::Custom(format!("it leaves a row of {table} that breaks a foreign key")));
                }
            }
            // A dump begins by emptying the search path.
            Vendor::Postgres => self.lease.script("reset search_path").await?,
            Vendor::MySql => {}
        }
        self.lease.script(format!("update {table} set success = 1 where version = '{version}'; commit")).await
    }

    async fn failed(&mut self, migration: &Migration, error: &DbErr) -> Fault {
        // The row went in first, so it is still there if anything was committed.
        let _ = self.lease.script("rollback").await;
        let row = self
            .query(format!("select 1 from {} where version = '{}'", self.table, migration.version), Vec::new())
            .await;
        let action = match row {
            Ok(rows) if rows.is_empty() => "Mend the file; its work has been rolled back.".to_owned(),
            _ => format!(
                "Mend the file. What it has committed stays, as any change of schema does in MySQL: undo that by hand, and delete its row from {}.",
                self.table
            ),
        };
        fault(format!("The migration {} failed: {}.", migration.file, reason(error)), &action)
    }
}
