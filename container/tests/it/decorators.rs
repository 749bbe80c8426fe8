//! Decorators, post-processors and editors.

use crate::fixture::{A, Journal, Thing, a, discover, faults, names};
use std::sync::Arc;
use vesna_container::prelude::*;
use vesna_container::{BuiltBean, PostProcessor, Result, ensure};

mod stores {
    use super::*;
    use std::collections::BTreeMap;

    pub(super) trait Store: Send + Sync {
        fn describe(&self) -> String;
    }

    impl Store for String {
        fn describe(&self) -> String {
            self.clone()
        }
    }

    #[bean(provides = dyn Store, primary)]
    fn disk() -> String {
        "disk".to_owned()
    }

    #[bean(scope = prototype)]
    fn memory() -> Arc<dyn Store> {
        Arc::new("memory".to_owned())
    }

    #[component(decorates = dyn Store, order = 1)]
    struct Logged(Arc<dyn Store>);

    impl Store for Logged {
        fn describe(&self) -> String {
            format!("logged {}", self.0.describe())
        }
    }

    #[component(decorates = dyn Store, order = 2)]
    struct Cached(#[value("${cache:cached}")] String, Arc<dyn Store>);

    impl Store for Cached {
        fn describe(&self) -> String {
            format!("{} {}", self.0, self.1.describe())
        }
    }

    #[component(decorates = dyn Store, when = profile("never"))]
    struct Unused(Arc<dyn Store>);

    impl Store for Unused {
        fn describe(&self) -> String {
            format!("unused {}", self.0.describe())
        }
    }

    #[component]
    pub(super) struct User(
        pub(super) Arc<dyn Store>,
        pub(super) BTreeMap<String, Provider<dyn Store>>,
        pub(super) Arc<String>,
    );
}

#[tokio::test]
async fn decorators_wrap_every_bean_of_their_trait_in_order_and_keep_its_name_and_scope() {
    let context = discover("it::decorators::stores").start().await.unwrap();
    let stores::User(primary, all, bare) = &*context.get().await.unwrap();
    assert_eq!((primary.describe().as_str(), bare.as_str()), ("logged cached disk", "disk"));
    assert!(Arc::ptr_eq(primary, &all["disk"].get().await.unwrap()));
    let [one, other] = [all["memory"].get().await.unwrap(), all["memory"].get().await.unwrap()];
    assert_eq!((all.len(), one.describe().as_str(), Arc::ptr_eq(&one, &other)), (2, "logged cached memory", false));
}

#[test]
fn a_decorator_needs_a_place_for_what_it_wraps() {
    let decorator = Bean::instance(Arc::new(Thing)).decorates::<dyn A>(|bean| bean);
    let two_faced =
        Bean::new(|_: Arc<dyn A>| Ok(Arc::new(Thing))).name("two_faced").provides::<dyn crate::fixture::B>(|bean| bean);
    let container = Container::new().register(a("plain")).register(decorator);
    insta::assert_snapshot!(faults(container.register(two_faced.decorates::<dyn A>(|bean| bean))));
}

mod processed {
    use super::*;

    #[component]
    struct Inspector(Arc<Journal>);

    #[async_trait]
    impl PostProcessor for Inspector {
        async fn before_init(&self, bean: &BuiltBean<'_>) -> Result<()> {
            self.0.note(format!("before {}", bean.bean().name()));
            Ok(())
        }

        async fn after_init(&self, bean: &BuiltBean<'_>) -> Result<()> {
            self.0.note(format!("after {}", bean.bean().name()));
            ensure!(bean.get::<u8>().is_none_or(|number| *number > 0), "zero is not allowed");
            Ok(())
        }
    }
}

#[tokio::test]
async fn a_post_processor_sees_the_other_beans_around_their_init_and_may_refuse_one() {
    for (number, starts) in [(1_u8, true), (0, false)] {
        let journal = Journal::default();
        let [initialized, destroyed] = [journal.clone(), journal.clone()];
        let bean = Bean::instance(Arc::new(number)).name("a_number").init(move |_: &u8| initialized.note("init"));
        let container = discover("it::decorators::processed").register(journal.bean());
        let started = container.register(bean.destroy(move |_: &u8| destroyed.note("destroy"))).start().await;
        assert_eq!(started.is_ok(), starts);
        if let Ok(context) = started {
            context.close().await;
        }
        assert_eq!(journal.take(), ["before a_number", "init", "after a_number", "destroy"]);
    }
}

#[test]
fn an_editor_changes_adds_and_removes_definitions_before_conditions_are_decided() {
    let defaults =
        Configuration::new("Defaults").bean(a("unwanted")).bean(a("stock").when(missing_bean_named("added")));
    let container = Container::new().register(a("kept")).auto_configuration(defaults).edit(|definitions| {
        definitions.retain(|bean| bean.name != "unwanted");
        definitions.iter_mut().for_each(|bean| bean.lazy = Some(true));
        definitions.add(a("added"));
        Ok(())
    });
    let plan = container.plan();
    assert_eq!(names(&plan), ["added", "kept"]);
    assert!(plan.bean("kept").unwrap().is_lazy() && !plan.bean("added").unwrap().is_lazy());
}
