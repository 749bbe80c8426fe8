//! The traits by which a bean takes part in the life of its context.
//!
//! A `#[component]` or `#[bean]` whose type implements one of them provides it without being told to.

use crate::definition::Instance;
use crate::{BeanRef, Key, Result, async_trait};
use std::sync::Arc;

/// A singleton that runs something: it starts once every singleton is built, and stops before any is destroyed.
#[async_trait]
pub trait Lifecycle: Send + Sync + 'static {
    /// Starts the work and returns. An error fails start-up.
    async fn start(&self) -> Result<()>;

    /// Ends the work. After `vesna.lifecycle.timeout-per-shutdown-phase`, the call is dropped.
    async fn stop(&self) -> Result<()>;

    /// Lower phases start earlier and stop later. Within a phase, a bean starts after those that it needs.
    fn phase(&self) -> i32 {
        0
    }

    /// Whether the application stays up for its sake, until it is told to stop.
    fn keeps_running(&self) -> bool {
        true
    }

    /// For a bean that stands for those of several phases: what is started and stopped in its place, if anything.
    #[doc(hidden)]
    async fn parts(&self) -> Result<Vec<Arc<dyn Lifecycle>>> {
        Ok(Vec::new())
    }
}

/// A singleton that sees every other bean as it is built, except those that a post-processor needs.
///
/// To replace a bean with a wrapper, write a decorator instead.
#[async_trait]
pub trait PostProcessor: Send + Sync + 'static {
    /// Runs after the bean's constructor and before its init callbacks. An error fails the bean.
    async fn before_init(&self, _bean: &BuiltBean<'_>) -> Result<()> {
        Ok(())
    }

    /// Runs after the bean's init callbacks. An error fails the bean.
    async fn after_init(&self, _bean: &BuiltBean<'_>) -> Result<()> {
        Ok(())
    }
}

/// An instance of a bean whose type the caller need not know.
pub struct BuiltBean<'a> {
    pub(crate) bean: BeanRef<'a>,
    pub(crate) instance: Instance,
}

impl<'a> BuiltBean<'a> {
    /// What the plan knows of it.
    pub fn bean(&self) -> BeanRef<'a> {
        self.bean
    }

    /// The bean as `T`, if it provides that.
    pub fn get<T: ?Sized + 'static>(&self) -> Option<Arc<T>> {
        let definition = self.bean.definition();
        definition.views[definition.view_of(&Key::of::<T>())?].cast(&self.instance)
    }
}

/// A bean whose work is the application's: it runs once, by its order, after everything has started.
#[async_trait]
pub trait Runner: Send + Sync + 'static {
    /// Does the work, given the command line's arguments that are not options. An error fails the application.
    async fn run(&self, arguments: &[String]) -> Result<()>;
}
