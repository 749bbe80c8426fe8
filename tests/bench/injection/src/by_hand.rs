use crate::time;
use std::hint::black_box;
use std::sync::Arc;

pub trait Service: Send + Sync {}

impl Service for () {}

pub fn run() {
    let singletons: [Arc<dyn Service>; 3] = [Arc::new(()), Arc::new(()), Arc::new(())];
    time("hand.singleton", || Arc::clone(&black_box(&singletons)[0]));
    time("hand.prototype", || Arc::new(black_box(&singletons).clone()));
    time("hand.scope", || Arc::new([0, 1].map(|position| Arc::clone(&black_box(&singletons)[position]))));
}
