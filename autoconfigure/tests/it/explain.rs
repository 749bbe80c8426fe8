//! What `--explain` and `--graph` say of the wiring that is no injection.

use std::sync::Arc;
use vesna_autoconfigure::{Application, Explanation, Graph, GraphFormat};
use vesna_container::prelude::*;
use vesna_container::{AdvisedMethod, Plan, SyncAdvice};
use vesna_harness::without_lines;

trait Clock: Send + Sync {}
struct Tick;

#[component(provides = dyn Clock)]
struct SystemClock;

#[component(provides = dyn Clock, discover = false)]
struct FixedClock;

#[component(decorates = dyn Clock)]
struct Logged {
    _inner: Arc<dyn Clock>,
}

impl Clock for SystemClock {}
impl Clock for FixedClock {}
impl Clock for Logged {}

#[component]
struct Audit;

impl<R> SyncAdvice<R> for Audit {
    fn around(&self, _: &AdvisedMethod, (): (), body: impl FnOnce() -> R) -> R {
        body()
    }
}

#[callbacks]
impl SystemClock {
    #[listener]
    #[advice(Audit, optional)]
    fn advance(&self, _: &Tick) {}
}

fn plan() -> Plan {
    Application::isolated().discovery(Discovery::modules([module_path!()])).plan().unwrap()
}

#[test]
fn decorators_advice_events_and_unregistered_components_are_explained() {
    let plan = plan();
    let answers = ["Clock", "audit", "Tick"].map(|name| Explanation::new(&plan, name).unwrap().to_string());
    insta::assert_snapshot!(without_lines(&answers.concat()));
}

#[test]
fn the_graph_has_a_dashed_line_to_advice() {
    let plan = plan();
    let [clock, audit] = ["system_clock", "audit"].map(|name| plan.bean(name).unwrap().index());
    assert!(Graph::new(&plan, GraphFormat::Mermaid).to_string().contains(&format!("b{clock} -.-> b{audit}")));
}
