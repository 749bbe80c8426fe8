use std::rc::Rc;
use std::sync::Arc;
use vesna::prelude::*;

trait Greeter: Send + Sync {}

#[component(provides = dyn Greeter)]
struct DoesNotImplement;

#[component]
struct PlainField {
    count: u32,
}

#[component]
struct PlainList {
    names: Vec<String>,
}

#[component(discover = false)]
struct NotShared {
    #[qualifier(3)]
    greeter: Arc<dyn Greeter>,
}

#[component(when = "mail.host")]
struct NotACondition;

#[component(init = missing)]
struct NoSuchMethod;

#[component(owner = PlainField)]
struct NotAnOwner;

#[bean]
async fn holds_an_rc() -> u8 {
    let local = Rc::new(1);
    std::future::ready(()).await;
    *local
}

#[bean]
fn fails_without_words() -> Result<u16, ()> {
    Ok(1)
}

#[advice(PlainField, optional)]
async fn not_advice() {}

struct Audit;

impl<R> vesna::SyncAdvice<R> for Audit {
    fn around(&self, _: &vesna::AdvisedMethod, (): (), body: impl FnOnce() -> R) -> R {
        body()
    }
}

#[advice(Audit)]
fn cannot_fail() -> u8 {
    1
}

#[properties(prefix = "mail")]
struct NotDeserialize {
    host: String,
}

fn main() {}
