//! What the macros inject.

mod by_trait {
    use crate::fixture::discover;
    use std::collections::{BTreeMap, HashMap};
    use std::sync::Arc;
    use vesna_container::prelude::*;

    trait Sauce: Send + Sync {
        fn taste(&self) -> &'static str;
    }
    trait Liquid: Send + Sync {}
    trait Missing: Send + Sync {}

    macro_rules! sauce {
        ($(#[$attribute:meta] $name:ident;)*) => {$(
            #[$attribute]
            struct $name;

            impl Sauce for $name {
                fn taste(&self) -> &'static str {
                    stringify!($name)
                }
            }
        )*};
    }

    sauce! {
        #[component(provides = [dyn Sauce, dyn Liquid], order = 2, primary)] Soy;
        #[component(provides = dyn Sauce, order = 1, qualifier = "hot", alias = "red")] Chili;
        #[component(provides = dyn Sauce, name = "wasabi", qualifier = "hot", fallback)] GreenPaste;
        #[component(provides = dyn Sauce, autowire = false)] SecretSauce;
    }

    impl Liquid for Soy {}

    #[component]
    struct Dish {
        main: Arc<dyn Sauce>,
        #[qualifier("red")]
        by_alias: Arc<dyn Sauce>,
        #[qualifier("hot")]
        by_label: Arc<dyn Sauce>,
        #[qualifier("secret_sauce")]
        hidden: Arc<dyn Sauce>,
        #[qualifier("hot")]
        hot: Vec<Arc<dyn Sauce>>,
        all: Vec<Arc<dyn Sauce>>,
        sorted: BTreeMap<String, Arc<dyn Sauce>>,
        hashed: HashMap<String, Provider<dyn Sauce>>,
        liquid: Option<Arc<dyn Liquid>>,
        absent: Option<Arc<dyn Missing>>,
        none: Vec<Arc<dyn Missing>>,
    }

    async fn dish() -> Arc<Dish> {
        discover(module_path!()).start().await.unwrap().get().await.unwrap()
    }

    fn tastes(sauces: &[Arc<dyn Sauce>]) -> Vec<&str> {
        sauces.iter().map(|sauce| sauce.taste()).collect()
    }

    #[tokio::test]
    async fn the_primary_wins_unless_a_qualifier_says_otherwise() {
        let dish = dish().await;
        assert_eq!([&dish.main, &dish.by_alias, &dish.by_label].map(|sauce| sauce.taste()), ["Soy", "Chili", "Chili"]);
    }

    #[tokio::test]
    async fn a_list_is_in_order_with_the_unordered_last() {
        let dish = dish().await;
        assert_eq!(tastes(&dish.all), ["Chili", "Soy", "GreenPaste"]);
        assert_eq!(tastes(&dish.hot), ["Chili", "GreenPaste"]);
    }

    #[tokio::test]
    async fn a_map_is_by_bean_name() {
        let dish = dish().await;
        assert_eq!(Vec::from_iter(dish.sorted.keys()), ["chili", "soy", "wasabi"]);
        assert!(dish.hashed.len() == 3 && dish.hashed.contains_key("wasabi"));
    }

    #[tokio::test]
    async fn an_option_and_a_list_may_be_empty() {
        let dish = dish().await;
        assert!(dish.liquid.is_some() && dish.absent.is_none() && dish.none.is_empty());
    }

    #[tokio::test]
    async fn a_bean_kept_out_of_autowiring_is_reached_by_name_alone() {
        assert_eq!(dish().await.hidden.taste(), "SecretSauce");
    }
}

mod constructors {
    use crate::fixture::{discover, environment};
    use serde::Deserialize;
    use std::marker::PhantomData;
    use std::num::ParseIntError;
    use std::sync::Arc;
    use std::sync::atomic::AtomicU32;
    use std::time::Duration;
    use vesna_container::prelude::*;

    #[properties(prefix = "oven")]
    #[derive(Deserialize)]
    struct OvenProperties {
        heat: Option<u32>,
    }

    #[derive(Debug)]
    #[component]
    struct Timer(#[value("${oven.time:90s}")] Duration, #[default] AtomicU32, #[default(7)] u8, PhantomData<u8>);

    struct Oven {
        heat: u32,
        time: Duration,
    }

    #[component(name = "stove")]
    impl Oven {
        #[constructor]
        async fn heat_up(properties: Arc<OvenProperties>, timer: Arc<Timer>) -> vesna_container::Result<Self> {
            tokio::task::yield_now().await;
            Ok(Self { heat: properties.heat.unwrap_or(180), time: timer.0 })
        }
    }

    #[bean]
    fn shelves(#[value("${oven.shelves:3}")] text: String) -> Result<i64, ParseIntError> {
        text.parse()
    }

    #[bean(lazy)]
    fn timed_out() -> Result<i8, Box<dyn std::error::Error + Send + Sync>> {
        Err("boxed".into())
    }

    #[component]
    struct Partial {
        #[cfg(any())]
        gone: Arc<u128>,
        #[cfg(test)]
        kept: Arc<i64>,
    }

    #[tokio::test]
    async fn a_constructor_may_be_async_and_take_properties() {
        let context = discover(module_path!()).environment(environment(&[("oven.heat", "220")])).start().await.unwrap();
        let oven = context.get_named::<Oven>("stove").await.unwrap();
        assert_eq!((oven.heat, oven.time), (220, Duration::from_secs(90)));
    }

    #[tokio::test]
    async fn fields_may_be_defaulted_or_compiled_out() {
        let context = discover(module_path!()).start().await.unwrap();
        let timer = context.get::<Timer>().await.unwrap();
        assert_eq!(format!("{:?} {}", timer.1, timer.2), "0 7");
        assert_eq!(*context.get::<Partial>().await.unwrap().kept, 3);
    }

    #[tokio::test]
    async fn a_constructor_may_fail_with_any_error() {
        let container = discover(module_path!()).environment(environment(&[("oven.shelves", "many")]));
        let failure = container.start().await.unwrap_err().to_string();
        assert!(failure.contains("bean `shelves`") && failure.contains("invalid digit"), "{failure}");
        let fault = discover(module_path!()).start().await.unwrap().get::<i8>().await.unwrap_err();
        assert!(fault.description().ends_with("boxed"), "{fault}");
    }

    #[test]
    fn every_bad_value_is_a_fault_of_the_plan() {
        let container =
            discover(module_path!()).environment(environment(&[("oven.heat", "hot"), ("oven.time", "ages")]));
        let failure = container.plan().check().unwrap_err();
        assert_eq!(failure.faults().iter().map(Fault::kind).collect::<Vec<_>>(), [FaultKind::Property; 2]);
    }

    #[test]
    fn a_definition_is_placed_at_the_line_of_its_name() {
        #[component(discover = false)]
        struct Here;
        let line = line!() - 1;
        assert_eq!(Here::bean().definition().location.to_string(), format!("{}:{line}", file!()));
    }

    #[test]
    fn a_component_that_is_also_registered_by_hand_is_taken_once() {
        let plan = discover(module_path!()).register(Timer::bean().name("egg_timer")).plan();
        assert_eq!(
            crate::fixture::names(&plan),
            ["egg_timer", "oven_properties", "partial", "shelves", "stove", "timed_out"]
        );
    }
}

mod generics {
    use crate::fixture::{discover, names};
    use std::marker::PhantomData;
    use std::sync::Arc;
    use vesna_container::prelude::*;

    trait Store<T>: Send + Sync {
        fn of(&self) -> &'static str {
            std::any::type_name::<T>()
        }
    }

    #[component(provides = dyn Store<T>, instances = [HTTPStore<u8>, HTTPStore<bool>])]
    struct HTTPStore<T>(PhantomData<T>);

    impl<T: Send + Sync> Store<T> for HTTPStore<T> {}

    #[component]
    struct User(Arc<dyn Store<bool>>, Arc<HTTPStore<u8>>);

    #[tokio::test]
    async fn each_instance_of_a_generic_type_is_a_bean_of_its_own() {
        let context = discover(module_path!()).start().await.unwrap();
        let user = context.get::<User>().await.unwrap();
        assert_eq!((user.0.of(), user.1.of()), ("bool", "u8"));
        assert_eq!(names(context.plan()), ["http_store<bool>", "http_store<u8>", "user"]);
    }
}

mod same_names {
    use crate::fixture::{discover, names};

    mod users {
        #[vesna_container::component]
        struct Service;
    }

    mod users_admin {
        #[vesna_container::component]
        struct Service;
    }

    #[test]
    fn types_of_one_name_are_told_apart_by_their_modules() {
        let plan = discover(module_path!()).plan();
        plan.check().unwrap();
        assert_eq!(
            names(&plan),
            ["it::injection::same_names::users::service", "it::injection::same_names::users_admin::service"]
        );
    }

    #[test]
    fn discovery_takes_whole_module_names_and_warns_of_an_empty_one() {
        assert_eq!(names(&discover("it::injection::same_names::users").plan()), ["service"]);
        let plan = discover("it::injection::same_names::usres").plan();
        assert!(
            plan.warnings()[0].ends_with("Did you mean `it::injection::same_names::users`?"),
            "{:?}",
            plan.warnings()
        );
    }
}

mod configurations {
    use crate::fixture::{A, Thing, discover, environment, names};
    use std::sync::Arc;
    use vesna_container::prelude::*;

    struct Main;
    struct Ping;
    struct Pong;

    #[configuration(when = property("main.on"), import = Ping)]
    impl Main {
        #[bean]
        fn boxed() -> Box<dyn A> {
            Box::new(Thing)
        }

        #[bean]
        #[cfg(any())]
        fn compiled_out() -> u8 {
            0
        }
    }

    #[configuration(discover = false, import = Pong)]
    impl Ping {
        #[bean]
        async fn ping(_a: Arc<dyn A>) -> Vec<u8> {
            vec![Self::ONE]
        }

        const ONE: u8 = 1;
    }

    #[configuration(discover = false, import = [Ping, Main])]
    impl Pong {
        #[bean(name = "pong")]
        fn length(ping: Arc<Vec<u8>>) -> Arc<usize> {
            Arc::new(ping.len())
        }
    }

    #[component(owner = Pong)]
    struct Owned;

    #[tokio::test]
    async fn configurations_may_import_each_other() {
        let context = discover(module_path!()).environment(environment(&[("main.on", "true")])).start().await.unwrap();
        assert_eq!(names(context.plan()), ["boxed", "owned", "ping", "pong"]);
        assert_eq!(*context.get::<usize>().await.unwrap(), 1);
    }

    #[test]
    fn what_is_only_imported_or_owned_goes_with_its_importer() {
        assert_eq!(names(&discover(module_path!()).plan()), [""; 0]);
    }
}
