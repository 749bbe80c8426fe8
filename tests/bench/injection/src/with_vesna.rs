use crate::time;
use std::hint::black_box;
use std::pin::pin;
use std::sync::Arc;
use std::task::{self, Poll, Waker};
use vesna_container::TaskScope;
use vesna_container::prelude::*;

macro_rules! singletons {
    ($($service:ident $bean:ident)*) => {$(
        trait $service: Send + Sync {}

        #[component(provides = dyn $service)]
        struct $bean;

        impl $service for $bean {}
    )*};
}

singletons!(A OfA B OfB C OfC);

#[component(scope = prototype)]
struct Prototype(Arc<dyn A>, Arc<dyn B>, Arc<dyn C>);

#[component(scope = request)]
struct Scoped(Arc<dyn A>, Arc<dyn B>);

/// What an `.await` does where nothing waits.
#[inline]
fn now<T>(future: impl Future<Output = T>) -> T {
    match pin!(future).poll(&mut task::Context::from_waker(Waker::noop())) {
        Poll::Ready(output) => output,
        Poll::Pending => unreachable!("no constructor here waits"),
    }
}

pub async fn run() {
    let singletons = Container::new().register(OfA::bean()).register(OfB::bean()).register(OfC::bean());
    let all = singletons.register(Prototype::bean()).register(Scoped::bean()).register(TaskScope::bean("request", &[]));
    let context = all.start().await.unwrap();
    let measuring = async {
        time("vesna.singleton", || now(black_box(&context).get::<dyn A>()).unwrap());
        time("vesna.prototype", || now(black_box(&context).get::<Prototype>()).unwrap());
        time("vesna.scope", || now(black_box(&context).open_scope("request").run(context.get::<Scoped>())).unwrap());
    };
    context.enter(measuring).await;
}
