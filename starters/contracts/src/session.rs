//! Sessions that several instances share.

use std::collections::BTreeMap;
use std::time::Duration;
use vesna_container::{Result, async_trait};

/// Keeps sessions outside the process. A session is a map from names to texts, and may be empty.
///
/// Whoever knows an id owns that session, so it must not be logged. Each method fails if the store cannot be reached.
#[async_trait]
pub trait SessionStore: Send + Sync + 'static {
    /// A session's entries, unless there is no such session. It then lasts for the timeout again; `None` is for ever.
    async fn load(&self, id: &str, timeout: Option<Duration>) -> Result<Option<BTreeMap<String, String>>>;

    /// Makes all of the changes or none, and leaves other entries alone. A session that has ended stays so.
    async fn save(&self, id: &str, changes: &SessionChanges, timeout: Option<Duration>) -> Result<()>;

    /// Ends a session.
    async fn delete(&self, id: &str) -> Result<()>;
}

/// What one request has done to a session.
#[derive(Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct SessionChanges {
    /// Whether it has begun the session.
    pub is_new: bool,
    /// The entries that have a new text, or with `None` are removed.
    pub entries: BTreeMap<String, Option<String>>,
}

impl std::fmt::Debug for SessionChanges {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_set().entries(self.entries.keys()).finish()
    }
}
