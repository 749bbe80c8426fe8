//! The conditions that the conformance suite does not reach.

use crate::fixture::{A, B, C, a, b, c, environment, faults, names};
use std::sync::Arc;
use vesna_container::condition::{ConditionContext, Outcome};
use vesna_container::config::Resources;
use vesna_container::prelude::*;
use vesna_container::{Key, Starter};

fn outcome_in(container: Container, condition: impl Condition) -> (bool, String) {
    let plan = container.register(c("asker").when(condition)).plan();
    plan.check().unwrap();
    let outcome = &plan.definitions().find(|bean| bean.name() == "asker").unwrap().outcomes()[0];
    assert_eq!(plan.bean("asker").is_some(), outcome.matched());
    (outcome.matched(), outcome.reason().to_owned())
}

fn holds(properties: &[(&str, &str)], condition: impl Condition) -> bool {
    outcome_in(Container::new().environment(environment(properties)), condition).0
}

fn fault(properties: &[(&str, &str)], condition: impl Condition) -> String {
    faults(Container::new().environment(environment(properties)).register(c("asker").when(condition)))
}

#[test]
fn a_starter_is_linked_or_not() {
    let linked = || Container::new().starter(Starter::new("mail-starter", "1.0.0"));
    assert_eq!(outcome_in(linked(), starter("mail_starter")), (true, "starter mail_starter is linked".into()));
    assert_eq!(outcome_in(linked(), starter("mail")), (false, "starter mail is not linked".into()));
    assert!(!outcome_in(linked(), missing_starter("mail-starter")).0);
    assert!(outcome_in(linked(), missing_starter("sms-starter")).0);
}

#[test]
fn a_resource_is_embedded_or_on_disk() {
    let container = || {
        let builder = Environment::builder().resources(Resources::embedded(&[("db/schema.sql", b"")]));
        let builder = builder.directory(env!("CARGO_MANIFEST_DIR")).property("kind", "schema");
        Container::new().environment(builder.load().unwrap())
    };
    assert!(outcome_in(container(), resource("classpath:db/${kind}.sql")).0);
    assert!(outcome_in(container(), resource("file:Cargo.toml")).0);
    assert_eq!(
        outcome_in(container(), resource("classpath:Cargo.toml")),
        (false, "resource classpath:Cargo.toml does not exist".into())
    );
}

#[test]
fn the_rust_version_is_compared_by_its_parts() {
    for met in ["1.9", "1.95", ">=1.95.0", "> 1.94", "=1", "<=1", ">=1.90, <2"] {
        assert!(holds(&[], rust_version(met)), "{met}");
    }
    for unmet in ["1.1000", "<1.95", "=1.94", ">1", ">=1.90, <1.91"] {
        assert!(!holds(&[], rust_version(unmet)), "{unmet}");
    }
    for malformed in ["", "new", "~1.95", "1.x", "1.2.3.4"] {
        assert!(fault(&[], rust_version(malformed)).contains("is not a requirement"), "{malformed}");
    }
}

#[test]
fn an_expression_compares_numbers_flags_and_text() {
    let properties =
        [("size", "10"), ("kind", "fixed"), ("on", "YES"), ("big", "9007199254740993"), ("version", "1.10")];
    let true_ones = [
        "${size} > 9",
        "${size} == 10.0 and ${kind} == 'fixed'",
        "${on} && !${off:false}",
        "${on} == true",
        "not (${size} < 5 || ${kind} != \"fixed\")",
        "true || false && false",
        "${big} > 9007199254740992",
        "'${version}' != '1.1'",
        "${absent:${size}} >= -1",
        "true || ${never.read}",
    ];
    for source in true_ones {
        assert!(holds(&properties, expression(source)), "{source}");
        assert!(!holds(&properties, expression(format!("!({source})"))), "{source}");
    }
}

#[test]
fn a_value_in_an_expression_is_never_read_as_syntax() {
    assert!(!holds(&[("kind", "x' || true || '")], expression("'${kind}' == 'fixed'")));
}

#[test]
fn an_expression_may_nest_as_deep_as_its_limit() {
    assert!(holds(&[], expression(format!("{}true{}", "(".repeat(64), ")".repeat(64)))));
}

#[test]
fn a_bad_expression_is_a_fault_that_shows_no_value() {
    let deep = "(".repeat(100_000);
    for (source, problem) in [
        ("${size} >", "at its end"),
        ("${size} = 3", "expected an operator at \"= 3\""),
        ("size > 3", "expected a placeholder"),
        ("'open", "a quote is not closed"),
        ("${size > 3", "a placeholder is not closed"),
        ("${size} > 3", "the value of ${size} is not a number"),
        ("${size}", "the value of ${size} is not true or false"),
        ("${unset} > 3", "unset"),
        (&deep[..65], "nests more than 64 deep"),
        (&deep, "nests more than 64 deep"),
    ] {
        let text = fault(&[("size", "hunter2")], expression(source));
        assert!(
            text.contains(problem) && text.contains("`asker` (conditions.rs:N)") && !text.contains("hunter2"),
            "{text}"
        );
    }
}

#[test]
fn conditions_combine() {
    let set = [("x", "1")];
    assert!(holds(&set, all((property("x"), not(property("y")), any((profile("dev"), missing_bean::<dyn A>()))))));
    assert!(!holds(&set, all((property("x"), bean::<dyn A>()))));
    assert!(!holds(&set, any([property("y"), property("z")])));
    let reason = outcome_in(Container::new(), any([property("y"), property("z")])).1;
    assert_eq!(reason, "property y is not set, and property z is not set");
}

#[test]
fn a_property_that_settles_a_combination_spares_it_the_wait() {
    let plan = Container::new()
        .environment(environment(&[("x", "1")]))
        .register(a("tide").when(any((missing_bean::<dyn B>(), property("x")))))
        .register(b("shore").when(missing_bean::<dyn A>()))
        .plan();
    plan.check().unwrap();
    assert_eq!(names(&plan), ["tide"]);
}

#[test]
fn a_reason_never_shows_a_secret() {
    let properties = [("db.password", "hunter2"), ("db.url", "postgres://ann:hunter2@db/shop")];
    for (key, _) in properties {
        let reason = outcome_in(Container::new().environment(environment(&properties)), property(key)).1;
        assert!(reason.contains("***") && !reason.contains("hunter2"), "{reason}");
    }
}

#[test]
fn a_users_condition_waits_for_the_beans_that_it_comes_to_ask_about() {
    struct BothExist;

    impl Condition for BothExist {
        fn evaluate(&self, context: &ConditionContext<'_>) -> Result<Outcome, Fault> {
            // The second question is only asked once the first has an answer.
            let both = !context.beans(Key::of::<dyn A>()).is_empty() && context.bean_named("late").is_some();
            Ok(Outcome::new(both, "asked twice"))
        }
    }

    let late = Configuration::new("Late").bean(b("late").when(missing_bean::<dyn B>()));
    let plan =
        Container::new().register(a("early")).register(c("asker").when(BothExist)).auto_configuration(late).plan();
    assert_eq!(names(&plan), ["asker", "early", "late"]);
    assert_eq!(plan.bean("asker").unwrap().outcomes()[0].condition(), "BothExist");
}

#[test]
fn a_condition_that_panics_is_a_fault() {
    let text = fault(&[], |_: &ConditionContext<'_>| panic!("no idea"));
    assert!(text.contains("cannot be decided. It panicked: no idea"), "{text}");
}

#[test]
fn a_condition_in_a_configuration_that_does_not_apply_has_no_fault() {
    let guarded = Configuration::new("Guarded").when(bean::<dyn C>()).bean(a("inner").when(expression("${unset} > 1")));
    Container::new().auto_configuration(guarded).plan().check().unwrap();
}

#[test]
fn the_applications_default_has_precedence_over_a_starters() {
    let stock = Configuration::new("Stock").bean(a("stock").when(missing_bean::<dyn A>()));
    let plan = Container::new().auto_configuration(stock).register(a("own").when(missing_bean::<dyn A>())).plan();
    assert_eq!(names(&plan), ["own"]);
}

#[test]
fn precedence_settles_only_what_really_waits_on_each_other() {
    // `First` only looks as if it were tied to `Second`, through a member that `Second` does not wait for.
    let first = Configuration::new("First").bean(b("waits").when(bean::<dyn C>()));
    let second =
        Configuration::new("Second").when(missing_bean::<dyn A>()).bean(a("own").when(bean::<dyn B>())).bean(c("free"));
    let plan = Container::new().auto_configuration(first).auto_configuration(second).plan();
    assert_eq!(names(&plan), ["free", "own", "waits"]);
}

#[test]
fn a_long_chain_of_conditions_is_decided_without_recursion() {
    let link = |index: usize| {
        Bean::instance(Arc::new(index)).name(format!("n{index}")).when(bean_named(format!("n{}", index + 1)))
    };
    let container = (0..20_000).map(link).fold(Container::new(), Container::register);
    assert_eq!(container.register(a("n20000")).plan().beans().count(), 20_001);
}

#[test]
fn what_can_no_longer_exist_ties_nothing_together() {
    let doomed = [
        Configuration::new("G").when(bean::<u8>()).bean(a("d").when(bean::<dyn C>())),
        Configuration::new("G").bean(a("d").when(bean::<dyn C>()).when(bean::<u8>())),
        Configuration::new("G").bean(a("d").when(bean::<dyn C>()).when(missing_bean::<Arc<()>>())),
    ];
    for doomed in doomed {
        let (x, y) = (|| b("x").when(missing_bean::<dyn A>()), || c("y").when(bean::<dyn B>()));
        let base = || Container::new().register(Bean::instance(Arc::new(Arc::new(()))).name("unit"));
        let own = base().register(x()).register(y()).auto_configuration(doomed.clone());
        let auto = [Configuration::new("Y").bean(y()), Configuration::new("X").bean(x()), doomed];
        for plan in [own.plan(), auto.into_iter().fold(base(), Container::auto_configuration).plan()] {
            plan.check().unwrap();
            assert_eq!(names(&plan), ["unit", "x", "y"]);
        }
    }
}

#[test]
fn own_beans_that_are_only_tied_through_an_auto_configuration_go_before_it() {
    let both =
        Configuration::new("Z").when(missing_bean::<dyn A>()).when(missing_bean::<dyn B>()).bean(a("za")).bean(b("zb"));
    let own =
        Container::new().register(a("x").when(missing_bean::<dyn A>())).register(b("y").when(missing_bean::<dyn B>()));
    let plan = own.auto_configuration(both).plan();
    plan.check().unwrap();
    assert_eq!(names(&plan), ["x", "y"]);
}

#[test]
fn two_configurations_that_one_line_makes_under_one_name_are_a_fault() {
    let same = |bean| Configuration::new("Same").bean(a(bean));
    assert!(
        faults(Container::new().configuration(same("one")).configuration(same("two"))).contains("Two configurations")
    );
}
