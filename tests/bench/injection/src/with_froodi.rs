use crate::time;
use froodi::DefaultScope::{App, Request};
use froodi::{Container, Inject, boxed, registry};
use std::hint::black_box;
use std::sync::Arc;

trait A: Send + Sync {}
trait B: Send + Sync {}
trait C: Send + Sync {}

struct Leaf;

impl A for Leaf {}
impl B for Leaf {}
impl C for Leaf {}

struct Prototype(Arc<Box<dyn A>>, Arc<Box<dyn B>>, Arc<Box<dyn C>>);
struct Scoped(Arc<Box<dyn A>>, Arc<Box<dyn B>>);

pub fn run() {
    let root = Container::new(registry! {
        scope(App) [
            provide(|| Ok(boxed!(Leaf; A))),
            provide(|| Ok(boxed!(Leaf; B))),
            provide(|| Ok(boxed!(Leaf; C))),
            provide(|Inject(a), Inject(b), Inject(c)| Ok(Prototype(a, b, c))),
        ],
        scope(Request) [provide(|Inject(a), Inject(b)| Ok(Scoped(a, b)))],
    });
    time("froodi.singleton", || black_box(&root).get::<Box<dyn A>>().unwrap());
    time("froodi.prototype", || black_box(&root).get_transient::<Prototype>().unwrap());
    time("froodi.scope", || {
        let unit = black_box(&root).clone().enter_build().unwrap();
        let bean = unit.get::<Scoped>().unwrap();
        unit.close();
        bean
    });
}
