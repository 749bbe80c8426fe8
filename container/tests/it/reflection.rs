//! What a running context tells of its beans.

use crate::fixture::{A, B, Thing, b, discover, without_lines};
use std::sync::Arc;
use vesna_container::prelude::*;
use vesna_container::{Cardinality, Key, Status, Timing};

#[component(provides = dyn A, alias = "pump", when = not(profile("dry")), depends_on = "hose", lazy)]
struct Fountain {
    #[qualifier("hose")]
    _hoses: Vec<Provider<dyn B>>,
    #[value("${height:2}")]
    height: u8,
}

impl A for Fountain {}

#[derive(Debug, PartialEq)]
struct Colour(&'static str);

async fn start() -> Context {
    let ruled_out = Bean::instance(Arc::new(Thing)).when(profile("dry"));
    discover(module_path!()).register(b("hose").attribute(Colour("green"))).register(ruled_out).start().await.unwrap()
}

#[tokio::test]
async fn every_definition_can_be_listed_with_all_that_is_known_of_it() {
    let context = start().await;
    let plan = context.plan();
    let fountain = plan.bean("pump").unwrap();
    let definition = fountain.definition();
    assert_eq!(Vec::from_iter(definition.provides().cloned()), [Key::of::<Fountain>(), Key::of::<dyn A>()]);
    assert_eq!((definition.scope.to_string().as_str(), fountain.is_lazy()), ("singleton", true));
    assert_eq!((definition.location.module(), definition.location.package()), (module_path!(), "vesna-container"));
    assert_eq!(
        format!("{:?}", Vec::from_iter(fountain.injections())),
        "[(_hoses: Vec<Provider<dyn B>>, [hose]), (height: u8, [])]"
    );
    let [hoses, height] = definition.dependencies() else { panic!("it has two injection points") };
    assert_eq!((hoses.shape(), hoses.qualifier()), (Some((Cardinality::All, Timing::EachUse)), Some("hose")));
    assert_eq!((height.template(), fountain.outcomes()[0].condition()), (Some("${height:2}"), "NotCondition"));

    let hose = plan.bean("hose").unwrap();
    assert_eq!(
        (hose.definition().attributes.get(), format!("{:?}", hose.needed_by())),
        (Some(&Colour("green")), "[fountain]".into())
    );
    let thing = plan.definitions().find(|bean| bean.name() == "thing").unwrap();
    assert_eq!(
        (thing.status(), thing.ruled_out_by().unwrap().starts_with("profile \"dry\"")),
        (Status::NotMatched, true)
    );
}

#[tokio::test]
async fn a_bean_can_be_fetched_by_name_without_its_type() {
    let context = start().await;
    let fountain = context.get_any("pump").await.unwrap();
    assert_eq!((fountain.bean().name(), fountain.get::<Fountain>().unwrap().height), ("fountain", 2));
    assert!(fountain.get::<dyn A>().is_some() && fountain.get::<dyn B>().is_none());
}

#[tokio::test]
async fn a_look_up_that_fails_explains_itself() {
    let context = start().await;
    let faults = [
        context.get::<Thing>().await.err(),
        context.get_any("fontain").await.err(),
        context.get_named::<dyn A>("hose").await.err(),
    ];
    insta::assert_snapshot!(without_lines(&faults.map(|fault| fault.unwrap().to_string()).join("\n\n---\n\n")));
}
