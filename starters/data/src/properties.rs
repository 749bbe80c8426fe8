//! The `vesna.datasource.*` properties.

use serde::Deserialize;
use std::collections::BTreeMap;
use std::num::NonZeroU32;
use std::time::Duration;
use vesna::config::Secret;
use vesna::properties;

pub(crate) const PREFIX: &str = "vesna.datasource";

/// The properties under `vesna.datasource`.
#[properties(prefix = "vesna.datasource")]
#[derive(Clone, Debug, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct DataSourceProperties {
    /// The database, as a `sqlite:`, `postgres://` or `mysql://` URL, with or without `jdbc:`; unset means a temporary SQLite file.
    pub url: Option<Secret<String>>,
    /// The user of the database, in place of one in the URL.
    pub username: Option<String>,
    /// The password of the database's user, in place of one in the URL.
    pub password: Option<Secret<String>>,
    /// How long a statement may go unanswered, or wait for its turn, before it fails; 0 is no limit. Migrations have none.
    pub statement_timeout: Duration,
    /// The pool, under the name that Spring's has.
    pub hikari: PoolProperties,
    /// Accepted and without effect: the URL picks the driver.
    driver_class_name: Option<String>,
    pub(crate) named: BTreeMap<String, Named>,
}

impl Default for DataSourceProperties {
    fn default() -> Self {
        Self {
            url: None,
            username: None,
            password: None,
            statement_timeout: Duration::from_secs(30),
            hikari: PoolProperties::default(),
            driver_class_name: None,
            named: BTreeMap::new(),
        }
    }
}

impl DataSourceProperties {
    /// The defaults, with that URL.
    pub fn new(url: impl Into<String>) -> Self {
        Self { url: Some(Secret::new(url.into())), ..Self::default() }
    }
}

/// The properties of a pool of connections.
#[properties(nested)]
#[derive(Clone, Debug, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct PoolProperties {
    /// How many connections to the database may be open, up to 100,000.
    pub maximum_pool_size: NonZeroU32,
    /// How many connections to the database stay open while they are not needed.
    pub minimum_idle: u32,
    /// How long a call waits for a connection before the database counts as unavailable, from 250ms to a day.
    pub connection_timeout: Duration,
    /// How long an unused connection to the database stays open; 0 is no limit.
    pub idle_timeout: Duration,
    /// The age at which a connection to the database is replaced; 0 is no limit.
    pub max_lifetime: Duration,
}

impl Default for PoolProperties {
    fn default() -> Self {
        Self {
            maximum_pool_size: NonZeroU32::new(10).unwrap_or(NonZeroU32::MIN),
            minimum_idle: 0,
            connection_timeout: Duration::from_secs(3),
            idle_timeout: Duration::from_secs(10 * 60),
            max_lifetime: Duration::from_secs(30 * 60),
        }
    }
}

#[properties(nested)]
#[derive(Clone, Debug, Deserialize)]
pub(crate) struct Named {
    /// The database of a named data source, written as `vesna.datasource.url` is.
    url: Secret<String>,
    /// The user of a named data source.
    username: Option<String>,
    /// The password of a named data source's user.
    password: Option<Secret<String>>,
    /// How long a statement of a named data source may go unanswered; unset means as long as the default one's.
    statement_timeout: Option<Duration>,
    #[serde(default)]
    hikari: PoolProperties,
    /// The folders of a named data source's migrations, written as `vesna.flyway.locations` is; unset means none.
    #[serde(default)]
    pub(crate) migrations: Vec<String>,
}

impl Named {
    pub(crate) fn prefix(name: &str) -> String {
        format!("{PREFIX}.named.{name}")
    }

    pub(crate) fn bean(name: &str) -> String {
        format!("{}_data_source", name.replace('-', "_"))
    }

    pub(crate) fn properties(&self, main: &DataSourceProperties) -> DataSourceProperties {
        DataSourceProperties {
            url: Some(self.url.clone()),
            username: self.username.clone(),
            password: self.password.clone(),
            statement_timeout: self.statement_timeout.unwrap_or(main.statement_timeout),
            hikari: self.hikari.clone(),
            ..DataSourceProperties::default()
        }
    }
}

/// Zero stands for no limit.
pub(crate) fn limit(duration: Duration) -> Option<Duration> {
    (!duration.is_zero()).then_some(duration)
}
