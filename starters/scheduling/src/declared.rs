//! Jobs as `#[scheduled]` declares them.

#![allow(missing_docs, reason = "only the macros use what is public here")]

use std::sync::Arc;
use vesna::container::{BoxFuture, Completion, Location};
use vesna::{Bean, Context, Result};

/// One `#[scheduled]`, with its placeholders still in it.
#[derive(Clone)]
pub struct Declared {
    pub method: &'static str,
    pub location: Location,
    pub when: When,
    pub initial_delay: Option<&'static str>,
    pub zone: Option<&'static str>,
    pub name: Option<&'static str>,
    pub is_clustered: bool,
    /// Calls the method of the bean with that name.
    pub run: fn(Context, String) -> BoxFuture<'static, Result<()>>,
}

#[derive(Clone, Copy)]
pub enum When {
    Cron(&'static str),
    FixedRate(&'static str),
    FixedDelay(&'static str),
    Once,
}

/// The attribute of a definition that holds its jobs.
#[derive(Clone, Default)]
pub(crate) struct Jobs(pub(crate) Vec<Declared>);

pub fn add<T: Send + Sync + 'static>(bean: Bean<T>, job: Declared) -> Bean<T> {
    let mut jobs = bean.definition().attributes.get::<Jobs>().cloned().unwrap_or_default();
    jobs.0.push(job);
    bean.attribute(jobs)
}

pub fn run_async<T, F>(context: Context, bean: String, call: fn(Arc<T>) -> F) -> BoxFuture<'static, Result<()>>
where
    T: Send + Sync + 'static,
    F: Future<Output: Completion> + Send + 'static,
{
    Box::pin(async move {
        let bean = context.get_named(&bean).await?;
        call(bean).await.into_result()
    })
}

pub fn run_blocking<T, R>(context: Context, bean: String, call: fn(Arc<T>) -> R) -> BoxFuture<'static, Result<()>>
where
    T: Send + Sync + 'static,
    R: Completion + 'static,
{
    Box::pin(async move {
        let bean = context.get_named(&bean).await?;
        crate::off_thread(move || call(bean).into_result()).await
    })
}
