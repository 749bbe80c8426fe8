//! Whatever a macro does can be written by hand.

use crate::fixture::{A, B, Journal, Thing, a, environment, faults};
use std::sync::Arc;
use vesna_container::prelude::*;
use vesna_container::{Dependency, Key, anyhow};

#[tokio::test]
async fn one_bean_is_the_same_under_each_of_its_traits() {
    let bean = Bean::new(|| Ok(Arc::new(Thing))).provides::<dyn A>(|bean| bean).provides::<dyn B>(|bean| bean);
    let context = Container::new().register(bean).start().await.unwrap();
    let own = context.get::<Thing>().await.unwrap();
    assert!(std::ptr::addr_eq(Arc::as_ptr(&own), Arc::as_ptr(&context.get::<dyn A>().await.unwrap())));
    assert!(std::ptr::addr_eq(Arc::as_ptr(&own), Arc::as_ptr(&context.get::<dyn B>().await.unwrap())));
}

#[tokio::test]
async fn a_closure_has_its_parameters_injected_and_qualified() {
    let context = Container::new()
        .register(Bean::instance(Arc::new(2_u32)).name("two"))
        .register(Bean::instance(Arc::new(3_u32)).name("three").primary())
        .register(
            Bean::new_async(async |x: Arc<u32>, y: Arc<u32>| Ok(Arc::new(format!("{x}{y}"))))
                .qualify_parameter(1, "two"),
        )
        .start()
        .await
        .unwrap();
    assert_eq!(*context.get::<String>().await.unwrap(), "32");
}

#[tokio::test]
async fn injection_points_can_be_data() {
    let dependencies =
        vec![Dependency::value::<u16>("size", "${pool.size:4}"), Dependency::on::<Vec<Arc<dyn A>>>("all")];
    let sum = Bean::from_arguments(dependencies, |arguments| {
        Ok(Arc::new(usize::from(arguments.value::<u16>()?) + arguments.take::<Vec<Arc<dyn A>>>()?.len()))
    });
    let container = Container::new().environment(environment(&[("pool.size", "40")]));
    let context = container.register(sum).register(a("one")).register(a("two")).start().await.unwrap();
    assert_eq!(*context.get::<usize>().await.unwrap(), 42);
}

#[tokio::test]
async fn a_bean_can_be_wired_by_the_name_of_an_interface() {
    let key = Key::interface("shop.Greeter");
    let user = Bean::from_arguments(vec![Dependency::on::<Arc<dyn A>>("greeter").keyed(key.clone())], |arguments| {
        arguments.take::<Arc<dyn A>>().map(Arc::new).map_err(Into::into)
    });
    let provider = Bean::instance(Arc::new(Thing)).provides_key::<dyn A>(key, |bean| bean);
    let context = Container::new().register(provider).register(user.name("user")).start().await.unwrap();
    assert_eq!(format!("{:?}", context.plan().bean("user").unwrap().needs()), "[thing]");
    assert_eq!(context.get::<dyn A>().await.err().unwrap().kind(), FaultKind::MissingBean);
}

#[tokio::test]
async fn taking_an_argument_of_another_type_is_an_error() {
    let bean =
        Bean::from_arguments(vec![Dependency::on::<Arc<dyn A>>("one")], |arguments| Ok(arguments.take::<Arc<u8>>()?));
    let failure = Container::new().register(a("one")).register(bean).start().await.unwrap_err().to_string();
    assert!(failure.contains("takes `Arc<u8>` as argument 1, where it declares `one: Arc<dyn A>`"), "{failure}");
}

#[test]
fn qualifying_a_parameter_that_is_not_there_is_a_fault() {
    let text = faults(Container::new().register(a("one").qualify_parameter(2, "x")));
    assert!(text.contains("a qualifier for a parameter 2 that it lacks"), "{text}");
}

#[tokio::test]
async fn no_constructor_runs_if_the_plan_has_a_fault() {
    let journal = Journal::default();
    let witness = Bean::new(|journal: Arc<Journal>| {
        journal.note("built");
        Ok(Arc::new(Thing))
    });
    let broken = Bean::<u8>::new(|_: Arc<dyn B>| Err(anyhow!("never called")));
    let failure =
        Container::new().register(journal.bean()).register(witness).register(broken).start().await.unwrap_err();
    assert_eq!(failure.faults()[0].kind(), FaultKind::MissingBean);
    assert_eq!(journal.take(), [""; 0]);
}

#[tokio::test]
async fn two_contexts_of_one_plan_share_no_bean() {
    let plan = Container::new().register(Bean::new(|| Ok(Arc::new(0_u8)))).plan();
    let (one, other) = (plan.start().await.unwrap(), plan.start().await.unwrap());
    assert!(!Arc::ptr_eq(&one.get::<u8>().await.unwrap(), &other.get::<u8>().await.unwrap()));
}

#[test]
fn a_builder_records_the_line_of_its_caller() {
    let (bean, line) = (Bean::instance(Arc::new(Thing)), line!());
    assert_eq!(bean.definition().location.to_string(), format!("{}:{line}", file!()));
}
