use std::sync::Arc;
use vesna::prelude::*;

#[auto_configuration]
struct OnTheStruct;

struct Mail;

#[auto_configuration(afterwards = "Other")]
impl Mail {
    #[bean]
    fn port(#[value("${port}")] port: u16) -> u16 {
        port
    }
}

#[auto_configuration(after = 1 + 1)]
impl Mail {}

#[configuration]
impl Mail {
    #[bean]
    fn with_self(&self) -> u8 {
        0
    }
}

#[configuration]
impl Default for Mail {
    fn default() -> Self {
        Self
    }
}

#[bean]
fn returns_nothing() {}

#[bean]
fn unnameable() -> impl Send {}

#[bean]
fn generic<T>(inner: Arc<T>) -> Arc<T> {
    inner
}

#[properties]
struct NoPrefix;

#[properties(prefix = "mail.")]
struct BadPrefix;

#[callbacks]
impl Mail {
    #[init]
    fn exclusive(&mut self) {}
}

#[callbacks]
impl Mail {
    #[listener]
    fn by_value(&self, _event: String) {}
}

#[advice]
fn by_nothing() {}

#[vesna::hook]
fn which() {}

#[vesna::main]
fn main() {}
