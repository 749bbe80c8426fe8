use crate::time;
use shaku::{Component, HasComponent, HasProvider, Interface, Provider, module};
use std::hint::black_box;
use std::sync::Arc;

macro_rules! beans {
    ($($kind:ident $service:ident $bean:ident($($field:ident $needed:ident)*);)*) => {$(
        trait $service: Interface {}

        #[derive($kind)]
        #[shaku(interface = $service)]
        struct $bean {
            $(#[shaku(inject)] $field: Arc<dyn $needed>,)*
        }

        impl $service for $bean {}
    )*};
}

beans! {
    Component A OfA();
    Component B OfB();
    Component C OfC();
    Provider Prototype OfPrototype(a A b B c C);
    Component Scoped OfScoped(a A b B);
}

module! { Root { components = [OfA, OfB, OfC], providers = [OfPrototype] } }

// shaku has no scopes, so a unit is a module on top of the root.
module! { Unit { components = [OfScoped], providers = [], use Root { components = [dyn A, dyn B], providers = [] } } }

pub fn run() {
    let root = Arc::new(Root::builder().build());
    time::<Arc<dyn A>>("shaku.singleton", || black_box(&*root).resolve());
    time::<Box<dyn Prototype>>("shaku.prototype", || black_box(&*root).provide().unwrap());
    time::<Arc<dyn Scoped>>("shaku.scope", || Unit::builder(Arc::clone(black_box(&root))).build().resolve());
}
