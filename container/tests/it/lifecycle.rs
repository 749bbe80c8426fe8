//! Building, starting, stopping and destroying.

use crate::fixture::{Journal, discover, environment, without_lines};
use std::sync::Arc;
use vesna_container::prelude::*;
use vesna_container::{Result, bail, ensure};

#[component(init = open, destroy = close)]
struct Pool(Arc<Journal>);

impl Pool {
    fn open(&self) {
        self.0.note("open pool");
    }

    async fn close(&self) -> Result<()> {
        self.0.note("close pool");
        Ok(())
    }
}

/// Its name sorts before that of what it needs.
#[component]
struct Accounts {
    journal: Arc<Journal>,
    _pool: Arc<Pool>,
    #[value("${fail:never}")]
    fail: String,
}

#[callbacks]
impl Accounts {
    #[init]
    async fn load(&self) -> Result<()> {
        ensure!(self.fail != "init", "the ledger is torn");
        assert!(self.fail != "panic", "the ledger is on fire");
        self.journal.note("load accounts");
        Ok(())
    }

    #[destroy]
    fn save(&self) -> Result<()> {
        self.journal.note("save accounts");
        ensure!(self.fail != "destroy", "the disk is full");
        Ok(())
    }
}

struct Service {
    journal: Arc<Journal>,
    name: &'static str,
    phase: i32,
    fails: bool,
}

#[async_trait]
impl Lifecycle for Service {
    async fn start(&self) -> Result<()> {
        if self.fails {
            bail!(Fault::new(FaultKind::Other, "The door is locked.", "Find the key."));
        }
        self.journal.note(format!("start {}", self.name));
        Ok(())
    }

    async fn stop(&self) -> Result<()> {
        self.journal.note(format!("stop {}", self.name));
        Ok(())
    }

    fn phase(&self) -> i32 {
        self.phase
    }
}

#[bean]
fn door(journal: Arc<Journal>, #[value("${fail:never}")] fail: String) -> Service {
    Service { journal, name: "door", phase: 9, fails: fail == "start" }
}

#[bean(autowire = false)]
fn worker(journal: Arc<Journal>) -> Service {
    Service { journal, name: "worker", phase: -1, fails: false }
}

async fn run(fail: &str) -> (Vec<String>, Option<String>) {
    let journal = Journal::default();
    let container = discover(module_path!()).environment(environment(&[("fail", fail)])).register(journal.bean());
    let failure = match container.start().await {
        Ok(context) => {
            context.close().await;
            context.close().await;
            None
        }
        Err(failure) => Some(without_lines(&failure.to_string())),
    };
    (journal.take(), failure)
}

const WHOLE_LIFE: [&str; 8] = [
    "open pool",
    "load accounts",
    "start worker",
    "start door",
    "stop door",
    "stop worker",
    "save accounts",
    "close pool",
];

#[tokio::test]
async fn beans_are_built_along_the_plan_started_by_phase_and_ended_in_reverse() {
    assert_eq!(run("never").await, (WHOLE_LIFE.map(String::from).into(), None));
}

#[tokio::test]
async fn a_failing_destroy_callback_does_not_stop_the_rest() {
    assert_eq!(run("destroy").await.0, WHOLE_LIFE);
}

#[tokio::test]
async fn a_failed_start_destroys_exactly_what_was_built() {
    let (journal, failure) = run("init").await;
    assert_eq!(journal, ["open pool", "close pool"]);
    insta::assert_snapshot!(failure.unwrap());
}

#[tokio::test]
async fn a_panic_is_a_fault_like_any_other() {
    let (journal, failure) = run("panic").await;
    assert_eq!(journal, ["open pool", "close pool"]);
    insta::assert_snapshot!(failure.unwrap());
}

#[tokio::test]
async fn only_what_started_is_stopped_and_a_beans_own_action_is_kept() {
    let (journal, failure) = run("start").await;
    assert_eq!(journal, ["open pool", "load accounts", "start worker", "stop worker", "save accounts", "close pool"]);
    insta::assert_snapshot!(failure.unwrap());
}

#[tokio::test]
async fn a_closed_context_gives_no_bean() {
    let context = discover(module_path!()).register(Journal::default().bean()).start().await.unwrap();
    let _held = context.get::<Pool>().await.unwrap();
    context.close().await;
    assert_eq!(context.get::<Pool>().await.err().unwrap().kind(), FaultKind::Closed);
}
