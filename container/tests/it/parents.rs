//! Contexts that have a parent.

use crate::fixture::{A, Journal, Thing, a, b, environment, faults};
use std::sync::Arc;
use vesna_container::prelude::*;
use vesna_container::{ContextClosed, Delivery, Dependency, Result, TaskScope};

struct Service(Journal);

#[async_trait]
impl Lifecycle for Service {
    async fn start(&self) -> Result<()> {
        self.0.note("start");
        Ok(())
    }

    async fn stop(&self) -> Result<()> {
        self.0.note("stop");
        Ok(())
    }
}

fn text(name: &str, text: &'static str) -> Bean<&'static str> {
    Bean::new(move || Ok(Arc::new(text))).name(name)
}

#[tokio::test]
async fn a_child_sees_its_ancestors_beans_behind_its_own() {
    let root = Container::new()
        .environment(environment(&[("word", "inherited")]))
        .register(text("far", "root").primary())
        .register(a("thing"));
    let root = root
        .register(text("shared", "hidden"))
        .register(Bean::new(|| Ok(Arc::new(7_u8))).lazy(true))
        .start()
        .await
        .unwrap();
    let middle = Container::new().parent(root.clone()).register(text("shared", "middle")).start().await.unwrap();
    let child = Container::new()
        .parent(middle)
        .register(Bean::new(|near: Arc<&'static str>, all: Vec<Arc<&'static str>>| {
            Ok(Arc::new(format!("{near} {all:?}")))
        }))
        .register(a("default").when(missing_bean::<dyn A>()))
        .register(b("configured").when(property("word")))
        .start()
        .await
        .unwrap();
    assert_eq!(*child.get::<String>().await.unwrap(), r#"middle ["middle", "root"]"#);
    assert!(Arc::ptr_eq(&child.get::<u8>().await.unwrap(), &root.get::<u8>().await.unwrap()));
    assert!(child.plan().bean("default").is_none() && child.plan().bean("configured").is_some());
    assert!(root.get::<String>().await.is_err());
}

#[tokio::test]
async fn a_child_neither_starts_nor_destroys_its_parents_beans_but_its_events_reach_them() {
    let journal = Journal::default();
    let service = Bean::instance(Arc::new(Service(journal.clone())))
        .provides::<dyn Lifecycle>(|bean| bean)
        .listener(Delivery::Awaited, None, |service: &Service, event: &u8| service.0.note(format!("heard {event}")))
        .listener(Delivery::Awaited, None, |service: &Service, _: &ContextClosed| service.0.note("closing"))
        .destroy(|service: &Service| service.0.note("destroy"));
    let parent = Container::new().register(service).start().await.unwrap();
    let child = Container::new()
        .parent(parent.clone())
        .register(Bean::new(|_: Arc<Service>| Ok(Arc::new(()))))
        .start()
        .await
        .unwrap();
    child.publish(1_u8).await.unwrap();
    child.close().await;
    assert_eq!(journal.take(), ["start", "heard 1"]);
    parent.close().await;
    assert_eq!(journal.take(), ["closing", "stop", "destroy"]);
}

#[tokio::test]
async fn a_child_gets_the_parents_beans_decorated_and_uses_its_scopes_under_the_same_checks() {
    struct Wrapper;
    impl A for Wrapper {}

    let parent = Container::new()
        .register(TaskScope::bean("job", &[]))
        .register(a("plain"))
        .register(Bean::new(|_: Arc<dyn A>| Ok(Arc::new(Wrapper))).decorates::<dyn A>(|bean| bean))
        .register(Bean::new(|| Ok(Arc::new(Thing))).scope("job"))
        .register(Bean::new(|_: Arc<Thing>| Ok(Arc::new(0_u8))).scope("prototype"));
    let parent = parent.start().await.unwrap();
    let child = || Container::new().parent(parent.clone());

    let context =
        child().register(Bean::new(|thing: Arc<Thing>| Ok(Arc::new([thing]))).scope("job")).start().await.unwrap();
    assert!(Arc::ptr_eq(&context.get::<dyn A>().await.unwrap(), &parent.get::<dyn A>().await.unwrap()));
    let job = async {
        Arc::ptr_eq(&context.get::<[Arc<Thing>; 1]>().await.unwrap()[0], &parent.get::<Thing>().await.unwrap())
    };
    assert!(context.open_scope("job").run(job).await);
    assert!(
        faults(child().register(b("holder").needs(Dependency::on::<Arc<u8>>("number"))))
            .contains("would keep a job bean")
    );
}

#[tokio::test]
async fn a_parents_prototype_is_destroyed_with_the_childs_bean_that_holds_it() {
    let journal = Journal::default();
    let prototype = journal.bean().scope("prototype").destroy(|journal: &Journal| journal.note("destroyed"));
    let parent = Container::new().register(prototype).start().await.unwrap();
    let child = Container::new().parent(parent.clone()).register(Bean::new(|_: Arc<Journal>| Ok(Arc::new(()))));
    child.start().await.unwrap().close().await;
    assert_eq!(journal.take(), ["destroyed"]);
}
