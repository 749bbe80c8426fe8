//! A clock that follows tokio's, and a record of runs.

use std::sync::{Arc, Mutex};
use std::time::{Duration, SystemTime};
use tokio::time::{Instant, sleep};
use vesna::container::Definition;
use vesna::prelude::*;
use vesna_starter_scheduling::Clock;

pub(crate) const SECOND: Duration = Duration::from_secs(1);

pub(crate) struct Diary {
    began: Instant,
    pub(crate) origin: Mutex<SystemTime>,
    starts: Mutex<Vec<u64>>,
    ends: Mutex<Vec<u64>>,
}

impl Clock for Diary {
    fn now(&self) -> SystemTime {
        *self.origin.lock().unwrap() + self.began.elapsed()
    }
}

pub(crate) fn time(text: &str) -> SystemTime {
    SystemTime::UNIX_EPOCH + Duration::from_millis(text.parse::<jiff::Timestamp>().unwrap().as_millisecond() as u64)
}

impl Diary {
    pub(crate) fn new() -> Arc<Self> {
        Self::at("2026-01-01T00:00:03Z")
    }

    pub(crate) fn at(origin: &str) -> Arc<Self> {
        let (starts, ends) = Default::default();
        Arc::new(Self { began: Instant::now(), origin: Mutex::new(time(origin)), starts, ends })
    }

    pub(crate) async fn work(&self, seconds: u32) {
        self.starts.lock().unwrap().push(self.began.elapsed().as_secs());
        sleep(seconds * SECOND).await;
        self.ends.lock().unwrap().push(self.began.elapsed().as_secs());
    }

    /// In seconds since the diary began.
    pub(crate) fn starts(&self) -> Vec<u64> {
        self.starts.lock().unwrap().clone()
    }

    pub(crate) fn ends(&self) -> Vec<u64> {
        self.ends.lock().unwrap().clone()
    }

    pub(crate) fn application(self: &Arc<Self>, bean: impl Into<Definition>) -> Application {
        vesna::logging::capture();
        let diary = Bean::instance(Arc::clone(self)).provides::<dyn Clock>(|diary| diary);
        Application::isolated().component_discovery(Discovery::Off).register(diary).register(bean)
    }
}

pub(crate) async fn run_for(seconds: u32, application: Application) {
    let running = application.start().await.unwrap();
    sleep(seconds * SECOND).await;
    running.stop().await;
}

/// A bean with one job, which takes `job.takes` seconds.
macro_rules! job {
    ($name:ident: $($options:tt)*) => {
        #[vesna::component]
        struct $name(std::sync::Arc<$crate::support::Diary>, #[value("${job.takes:0}")] u32);

        #[vesna_starter_scheduling::jobs]
        impl $name {
            #[scheduled($($options)*)]
            async fn tick(&self) {
                self.0.work(self.1).await;
            }
        }
    };
}

pub(crate) use job;
