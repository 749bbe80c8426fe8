//! The runner for the authors of starters.

use std::sync::Arc;
use vesna::Bean;
use vesna_harness::assert_in_order;
use vesna_starter_test::ContextRunner;
use vesna_starter_web::{WebServer, WebServerAutoConfiguration, WebSettings};

#[test]
fn a_starter_runs_by_default_switched_off_replaced_and_badly_configured() {
    let runner = ContextRunner::of::<WebServerAutoConfiguration>();
    let started = runner.start();
    let address = started.bean::<WebServer>().address().unwrap();
    assert!(started.plan().bean("signup").is_none(), "a component of another crate was taken");
    drop(started);
    assert!(std::net::TcpStream::connect(address).is_err());

    assert!(!runner.property("vesna.main.web-application-type", "none").start().has::<WebServer>());

    let own = Arc::new(WebSettings::default());
    assert!(Arc::ptr_eq(&runner.register(Bean::instance(Arc::clone(&own))).start().bean(), &own));

    assert_in_order(&runner.property("server.port", "many").failure().to_string(), &["many", "server.port"]);
}
