//! Registering, planning and building, once in a fresh process.

use std::sync::Arc;
use std::time::{Duration, Instant};
use vesna_container::prelude::*;

struct Node(Vec<Arc<Node>>);

fn name(number: usize) -> String {
    format!("bean{number}")
}

/// Each bean holds three earlier ones, drawn at random. A third have a condition, on the profile or on another bean.
pub async fn beans(count: usize) {
    let (began, mut seed) = (Instant::now(), 1_u64);
    let mut earlier = |number: usize| {
        seed = seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        name((seed >> 33) as usize % number)
    };
    let mut container = Container::new().register(Bean::instance(Arc::new(Node(Vec::new()))).name(name(0)));
    for number in 1..count {
        let bean =
            Bean::new(|a: Arc<Node>, b: Arc<Node>, c: Arc<Node>| Ok(Arc::new(Node(vec![a, b, c])))).name(name(number));
        let bean = (0..3).fold(bean, |bean, position| bean.qualify_parameter(position, earlier(number)));
        container = container.register(match number % 6 {
            0 => bean.when(profile("!test")),
            3 => bean.when(bean_named(earlier(number))),
            _ => bean,
        });
    }
    let context = container.start().await.unwrap();
    println!("ms {}", began.elapsed().as_secs_f64() * 1e3);
    assert_eq!(context.get_named::<Node>(&name(count - 1)).await.unwrap().0.len(), 3);
    context.close().await;
}

struct Waiter;

#[component]
impl Waiter {
    #[constructor]
    async fn new() -> Self {
        tokio::time::sleep(Duration::from_millis(100)).await;
        Self
    }
}

pub async fn waiting(count: usize) {
    let began = Instant::now();
    let container =
        (0..count).map(|number| Waiter::bean().name(name(number))).fold(Container::new(), Container::register);
    let context = container.start().await.unwrap();
    println!("ms {}", began.elapsed().as_secs_f64() * 1e3);
    assert_eq!(context.get_all::<Waiter>().await.unwrap().len(), count);
}
