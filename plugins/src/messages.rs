//! What the two sides tell each other, as `docs/plugin-boundary.md` specifies it.
//!
//! Built plugins must keep working, so a field may be added, with a default, but none may change or go.

use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;
use std::collections::BTreeMap;
use vesna_container::config::{Snapshot, SnapshotEntry};
use vesna_container::{Definition, Failure, Fault, FaultKind};

/// The methods of the plugin's control object.
pub(crate) mod plugin {
    pub(crate) const DESCRIBE: u32 = 0;
    pub(crate) const PLAN: u32 = 1;
    pub(crate) const WIRE: u32 = 2;
    pub(crate) const BUILD: u32 = 3;
    pub(crate) const START: u32 = 4;
    pub(crate) const STOP: u32 = 5;
    pub(crate) const DESTROY: u32 = 6;
    pub(crate) const CLOSE: u32 = 7;
    pub(crate) const RETIRE: u32 = 8;
    pub(crate) const STATUS: u32 = 9;
}

/// The methods of the host's.
pub(crate) mod host {
    pub(crate) const LOG: u32 = 0;
    pub(crate) const LOG_ENABLED: u32 = 1;
    pub(crate) const ACQUIRE: u32 = 2;
    pub(crate) const REQUEST_STOP: u32 = 3;
}

/// No arguments.
pub(crate) const NONE: [(); 0] = [];

#[derive(Clone, Deserialize, Serialize)]
pub(crate) struct Manifest {
    pub(crate) name: String,
    pub(crate) version: String,
    /// Ranges of versions, by the names of other plugins.
    #[serde(default)]
    pub(crate) requires: BTreeMap<String, String>,
}

/// Its key, value and origin, and whether it is secret.
type Property = (String, String, Option<String>, bool);

#[derive(Clone, Deserialize, Serialize)]
pub(crate) struct Setup {
    pub(crate) sources: Vec<Vec<Property>>,
    pub(crate) active_profiles: Vec<String>,
    pub(crate) default_profiles: Vec<String>,
    #[serde(default)]
    pub(crate) masked_profiles: Vec<(String, String)>,
    pub(crate) threads: usize,
    /// Whether the host serves the web.
    pub(crate) web: bool,
    /// What the plugin's conditions see.
    pub(crate) beans: Vec<BeanInfo>,
}

impl Setup {
    pub(crate) fn new(snapshot: Snapshot, threads: usize, web: bool, beans: Vec<BeanInfo>) -> Self {
        let entry = |entry: SnapshotEntry| (entry.key, entry.value, entry.origin, entry.secret);
        let sources = snapshot.sources.into_iter().map(|source| source.into_iter().map(entry).collect()).collect();
        Self {
            sources,
            active_profiles: snapshot.active_profiles,
            default_profiles: snapshot.default_profiles,
            masked_profiles: snapshot.masked_profiles,
            threads,
            web,
            beans,
        }
    }

    pub(crate) fn snapshot(&self) -> Snapshot {
        let entry = |(key, value, origin, secret)| SnapshotEntry { key, value, origin, secret };
        let sources = self.sources.iter().map(|source| source.iter().cloned().map(entry).collect()).collect();
        Snapshot {
            sources,
            active_profiles: self.active_profiles.clone(),
            default_profiles: self.default_profiles.clone(),
            masked_profiles: self.masked_profiles.clone(),
        }
    }
}

#[derive(Default, Deserialize, Serialize)]
#[serde(default)]
pub(crate) struct Exports {
    pub(crate) beans: Vec<BeanInfo>,
    /// What any of its beans needs, exported or not.
    pub(crate) needs: Vec<Need>,
    pub(crate) keys: Vec<Setting>,
    pub(crate) faults: Faults,
}

/// The plugin's `Lifecycle` beans.
#[derive(Default, Deserialize, Serialize)]
#[serde(default)]
pub(crate) struct Status {
    pub(crate) phases: Vec<i32>,
    pub(crate) keeps_running: bool,
}

/// The value of a field in the log.
#[derive(Clone, Deserialize, Serialize)]
#[serde(untagged)]
pub(crate) enum Scalar {
    Bool(bool),
    Unsigned(u64),
    Signed(i64),
    Float(f64),
    Text(String),
}

/// A key that a plugin reads.
#[derive(Clone, Default, Deserialize, Serialize)]
#[serde(default)]
pub(crate) struct Setting {
    pub(crate) key: String,
    pub(crate) default: Option<String>,
    pub(crate) doc: String,
    pub(crate) secret: bool,
}

/// A bean that one side offers the other.
#[derive(Clone, Default, Deserialize, Serialize)]
#[serde(default)]
pub(crate) struct BeanInfo {
    pub(crate) name: String,
    pub(crate) location: String,
    pub(crate) provides: Vec<Provided>,
    pub(crate) qualifiers: Vec<String>,
    pub(crate) primary: bool,
    pub(crate) fallback: bool,
    pub(crate) order: Option<i32>,
    /// Only a qualifier reaches it.
    pub(crate) hidden: bool,
    /// What it needs, also through beans that are not exported.
    pub(crate) needs: Vec<Need>,
    /// What its conditions found.
    pub(crate) reasons: Vec<String>,
    pub(crate) ruled_out: Option<String>,
    /// By the name of the [`Bridge`](crate::Bridge) that reads them.
    pub(crate) details: BTreeMap<String, ByteBuf>,
}

impl BeanInfo {
    pub(crate) fn new(definition: &Definition, provides: Vec<Provided>) -> Self {
        Self {
            name: definition.name.clone(),
            location: definition.location.to_string(),
            provides,
            qualifiers: [&definition.aliases[..], &definition.qualifiers].concat(),
            primary: definition.primary,
            fallback: definition.fallback,
            order: definition.order,
            hidden: !definition.autowire,
            ..Self::default()
        }
    }
}

#[derive(Clone, Deserialize, Serialize, PartialEq)]
pub(crate) struct Provided {
    pub(crate) interface: String,
    pub(crate) version: String,
    /// The number by which it is called, which is not 0.
    pub(crate) object: u32,
    pub(crate) methods: Vec<Method>,
}

#[derive(Clone, Deserialize, Serialize, PartialEq)]
pub(crate) struct Method {
    pub(crate) name: String,
    #[serde(default, rename = "async")]
    pub(crate) is_async: bool,
    #[serde(default)]
    pub(crate) arguments: usize,
}

/// An injection point that asks for an interface.
#[derive(Clone, Default, Deserialize, Serialize, PartialEq, Eq, PartialOrd, Ord)]
#[serde(default)]
pub(crate) struct Need {
    pub(crate) interface: String,
    pub(crate) qualifier: Option<String>,
    /// It takes every bean that fits.
    pub(crate) all: bool,
    /// It is reached through a `Lazy` or a `Provider`, so it need not be built first.
    pub(crate) deferred: bool,
}

/// Descriptions and actions. Empty means success.
#[derive(Default, Deserialize, Serialize)]
#[serde(transparent)]
pub(crate) struct Faults(pub(crate) Vec<(String, String)>);

impl Faults {
    pub(crate) fn of(faults: impl IntoIterator<Item = Fault>) -> Self {
        Self(faults.into_iter().map(|fault| (fault.description().to_owned(), fault.action().to_owned())).collect())
    }

    pub(crate) fn check(self) -> Result<(), Failure> {
        Failure::check(
            self.0.into_iter().map(|(description, action)| Fault::new(FaultKind::Other, description, action)),
        )
    }
}

impl From<Result<(), Failure>> for Faults {
    fn from(result: Result<(), Failure>) -> Self {
        Self::of(result.err().into_iter().flatten())
    }
}
