use crate::time;
use dill::Catalog;
use dill::scopes::TransactionCache;
use std::hint::black_box;
use std::sync::Arc;

macro_rules! singletons {
    ($($service:ident $bean:ident)*) => {$(
        trait $service: Send + Sync {}

        #[dill::component]
        #[dill::interface(dyn $service)]
        #[dill::scope(dill::Singleton)]
        struct $bean;

        impl $service for $bean {}
    )*};
}

singletons!(A OfA B OfB C OfC);

#[dill::component]
struct Prototype {
    a: Arc<dyn A>,
    b: Arc<dyn B>,
    c: Arc<dyn C>,
}

#[dill::component]
#[dill::scope(dill::scopes::Transaction)]
struct Scoped {
    a: Arc<dyn A>,
    b: Arc<dyn B>,
}

pub fn run() {
    let root = Catalog::builder().add::<OfA>().add::<OfB>().add::<OfC>().add::<Prototype>().add::<Scoped>().build();
    time("dill.singleton", || black_box(&root).get_one::<dyn A>().unwrap());
    time("dill.prototype", || black_box(&root).get_one::<Prototype>().unwrap());
    time("dill.scope", || {
        black_box(&root).builder_chained().add_value(TransactionCache::new()).build().get_one::<Scoped>().unwrap()
    });
}
