//! The three attributes, as advice.

#![allow(missing_docs, reason = "only the macros use what is public here")]

use crate::change::Change;
use crate::key::Target;
use crate::load::Call;
use crate::value::Values;
use crate::{Cache, CacheManager};
use vesna::container::Location;
use vesna::container::support::linkme;
use vesna::{Advice, AdvisedMethod};

/// A method's use of a cache.
pub struct Declared {
    pub cache: &'static str,
    pub location: Location,
}

#[linkme::distributed_slice]
#[linkme(crate = linkme)]
pub static VESNA_CACHES: [Declared];

/// The last field says whether the entries are for this method alone.
pub struct Load<R, T>(pub &'static str, pub Target, pub Values<R, T>, pub bool);
pub struct Put<R, T>(pub &'static str, pub Target, pub Values<R, T>);
pub struct Evict(pub &'static str, pub Target);

impl CacheManager {
    /// The cache and the key, where `None` is every key, unless the call leaves the cache alone.
    fn locate(&self, method: &AdvisedMethod, name: &str, target: Target) -> Option<(&Cache, Option<String>)> {
        let cache = self.get(name).filter(|_| self.is_enabled())?;
        match target {
            Target::Key(key) => Some((cache, Some(key))),
            Target::All => Some((cache, None)),
            Target::Nothing => None,
            Target::Unusable(problem) => {
                let place = method.location();
                cache.warn("key", format_args!("is left out of a call of `{method}` ({place}), whose key {problem}"));
                None
            }
        }
    }
}

impl<R: Send, T: Clone + Send + Sync + 'static> Advice<R, Load<R, T>> for CacheManager {
    async fn around(&self, method: &AdvisedMethod, with: Load<R, T>, body: impl Future<Output = R> + Send) -> R {
        let Load(name, target, values, is_private) = with;
        let Some((cache, Some(key))) = self.locate(method, name, target) else { return body.await };
        Call { cache, method, key, values, owner: is_private.then(|| method.path()) }.answer(body).await
    }
}

impl<R: Send, T: Clone + Send + Sync + 'static> Advice<R, Put<R, T>> for CacheManager {
    async fn around(&self, method: &AdvisedMethod, with: Put<R, T>, body: impl Future<Output = R> + Send) -> R {
        let Put(name, target, values) = with;
        let Some((cache, Some(key))) = self.locate(method, name, target) else { return body.await };
        let change = Change::of_key(cache, &key);
        let result = change.around(body).await;
        // One that has failed may have done its work, so its entry goes.
        let content = (values.shape.open)(&result).and_then(|value| cache.content(method, &values, value, None));
        // A store's failure, which has been logged, must not fail the call.
        let _ = change.submit(content).await;
        result
    }
}

impl<R: Send> Advice<R, Evict> for CacheManager {
    async fn around(&self, method: &AdvisedMethod, with: Evict, body: impl Future<Output = R> + Send) -> R {
        let Evict(name, target) = with;
        let Some((cache, key)) = self.locate(method, name, target) else { return body.await };
        let change = key.map_or_else(|| Change::of_all(cache), |key| Change::of_key(cache, &key));
        let result = change.around(body).await;
        // As for a put.
        let _ = change.submit(None).await;
        result
    }
}
