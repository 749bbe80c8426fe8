//! The order of registration never changes the plan.

use crate::fixture::{A, B, C, a, b, c, environment};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use std::collections::BTreeMap;
use std::fmt::Write;
use std::sync::Arc;
use vesna_container::condition::{
    all, any as either, bean, bean_named, missing_bean, missing_bean_named, not, property, single_candidate,
};
use vesna_container::{Bean, Condition, Configuration, Container, Definition, Dependency, Key, Location, Plan, Status};

#[derive(Clone, Debug)]
struct Sketch {
    kind: u8,
    name: u8,
    rank: u8,
    order: Option<i32>,
    conditions: Vec<(u8, u8)>,
    needs: Vec<(u8, bool)>,
}

fn conditions() -> impl Strategy<Value = Vec<(u8, u8)>> {
    vec((0..9_u8, 0..24_u8), 0..3)
}

fn sketch() -> impl Strategy<Value = Sketch> {
    (0..3_u8, 0..24_u8, 0..5_u8, proptest::option::of(0..3), conditions(), vec((0..3_u8, any::<bool>()), 0..2))
        .prop_map(|(kind, name, rank, order, conditions, needs)| Sketch { kind, name, rank, order, conditions, needs })
}

fn condition((which, about): (u8, u8)) -> Arc<dyn Condition> {
    fn typed<T: ?Sized + 'static>(which: u8) -> Arc<dyn Condition> {
        match which {
            0 => Arc::new(bean::<T>()),
            1 => Arc::new(missing_bean::<T>()),
            _ => Arc::new(single_candidate::<T>()),
        }
    }
    match (which, about % 3) {
        (6, _) => Arc::new(not(condition((about % 6, about / 2)))),
        (7, _) => Arc::new(all([condition((about % 6, about / 2)), condition((about % 5, about))])),
        (8, _) => Arc::new(either([condition((about % 6, about / 2)), condition((about % 5, about))])),
        (3, _) => Arc::new(bean_named(format!("n{about}"))),
        (4, _) => Arc::new(missing_bean_named(format!("n{about}"))),
        (5, key) => Arc::new(property(format!("p{key}"))),
        (_, 0) => typed::<dyn A>(which),
        (_, 1) => typed::<dyn B>(which),
        _ => typed::<dyn C>(which),
    }
}

fn define(file: &'static str, line: usize, sketch: &Sketch) -> Definition {
    fn finish<T: ?Sized>(bean: Bean<T>, sketch: &Sketch) -> Definition {
        let needs = sketch.needs.iter().map(|(kind, all)| {
            let key = [Key::of::<dyn A>(), Key::of::<dyn B>(), Key::of::<dyn C>()][usize::from(*kind)].clone();
            if *all { Dependency::on::<Vec<Arc<()>>>("all") } else { Dependency::on::<Arc<()>>("one") }.keyed(key)
        });
        needs.fold(bean, Bean::needs).into()
    }
    let name = format!("n{}", sketch.name);
    let mut definition = match sketch.kind {
        0 => finish(a(&name), sketch),
        1 => finish(b(&name), sketch),
        _ => finish(c(&name), sketch),
    };
    (definition.primary, definition.fallback, definition.order) = (sketch.rank == 0, sketch.rank == 1, sketch.order);
    definition.conditions = sketch.conditions.iter().copied().map(condition).collect();
    definition.location = Location::new(file, line as u32 + 1);
    definition
}

type Group = (Vec<(u8, u8)>, Vec<Sketch>);

fn configuration(file: &'static str, index: usize, (conditions, beans): &Group) -> Configuration {
    let configuration = conditions
        .iter()
        .copied()
        .map(condition)
        .fold(Configuration::new(format!("{file}{index}")), Configuration::when);
    beans
        .iter()
        .enumerate()
        .map(|(line, bean)| define(file, index * 10 + line, bean))
        .fold(configuration, Configuration::bean)
}

/// Everything that can be read from a plan.
fn describe(plan: &Plan) -> String {
    let mut text = format!("{plan:?}\n{:?}\n", plan.check());
    for one in plan.configurations() {
        writeln!(text, "{one} {:?} {:?}", one.status(), one.outcomes()).unwrap();
    }
    for bean in plan.definitions() {
        writeln!(text, "{bean} {:?} {:?} {:?}", bean.status(), bean.outcomes(), Vec::from_iter(bean.injections()))
            .unwrap();
    }
    text
}

fn shuffled<T: Clone + std::fmt::Debug>(
    items: impl Strategy<Value = Vec<T>>,
) -> impl Strategy<Value = [Vec<(usize, T)>; 2]> {
    items.prop_flat_map(|items| {
        let numbered = Vec::from_iter(items.into_iter().enumerate());
        (Just(numbered.clone()), Just(numbered).prop_shuffle()).prop_map(Into::into)
    })
}

fn plan(beans: &[(usize, Sketch)], own: &[(usize, Group)], auto: &[Group]) -> Plan {
    let container = beans.iter().map(|(line, bean)| define("bean", *line, bean)).fold(container(), Container::register);
    let container =
        own.iter().map(|(index, group)| configuration("own", *index, group)).fold(container, Container::configuration);
    with_auto(container, auto)
}

fn container() -> Container {
    Container::new().environment(environment(&[("p0", "true"), ("p1", "false")]))
}

fn with_auto(container: Container, auto: &[Group]) -> Plan {
    let auto = auto.iter().enumerate().map(|(index, group)| configuration("auto", index, group));
    auto.fold(container, Container::auto_configuration).plan()
}

/// Whether each bean exists, by its place.
fn verdicts(plan: &Plan) -> BTreeMap<String, bool> {
    plan.definitions().map(|bean| (bean.definition().location.to_string(), bean.status() == Status::Planned)).collect()
}

fn groups(most: usize) -> impl Strategy<Value = Vec<Group>> {
    vec((conditions(), vec(sketch(), 0..4)), 0..most)
}

proptest! {
    #![proptest_config(Config { cases: 1000, rng_seed: RngSeed::Fixed(2026), failure_persistence: None, ..Config::default() })]

    #[test]
    fn shuffling_the_registrations_never_changes_the_plan(
        beans in shuffled(vec(sketch(), 0..7)),
        own in shuffled(groups(3)),
        auto in groups(5),
    ) {
        prop_assert_eq!(describe(&plan(&beans[0], &own[0], &auto)), describe(&plan(&beans[1], &own[1], &auto)));
    }

    #[test]
    fn the_order_in_which_own_beans_sort_never_changes_a_verdict(beans in shuffled(vec(sketch(), 0..7)), auto in groups(5)) {
        // Each is put into a configuration whose name gives its place, since a bean's own name is what conditions ask about.
        let placed = |beans: &[(usize, Sketch)]| {
            let wrap = |(place, (line, bean)): (usize, &(usize, Sketch))| Configuration::new(format!("own{place}")).bean(define("bean", *line, bean));
            verdicts(&with_auto(beans.iter().enumerate().map(wrap).fold(container(), Container::configuration), &auto))
        };
        prop_assert_eq!(placed(&beans[0]), placed(&beans[1]));
    }

    #[test]
    fn a_configuration_that_cannot_apply_changes_no_other_verdict(
        beans in shuffled(vec(sketch(), 0..7)),
        auto in groups(5),
        extra in (conditions(), vec(sketch(), 1..4)),
    ) {
        let with = |container: Container| {
            verdicts(&with_auto(beans[0].iter().map(|(line, bean)| define("bean", *line, bean)).fold(container, Container::register), &auto))
        };
        let doomed = container().auto_configuration(configuration("extra", 0, &extra).when(bean_named("nobody")));
        let others: BTreeMap<_, _> = with(doomed).into_iter().filter(|(place, _)| !place.starts_with("extra")).collect();
        prop_assert_eq!(others, with(container()));
    }

    #[test]
    fn a_bean_is_planned_exactly_if_its_configuration_is_and_all_its_conditions_held(
        beans in shuffled(vec(sketch(), 0..7)),
        auto in groups(5),
    ) {
        let plan = plan(&beans[1], &[], &auto);
        for bean in plan.definitions().filter(|bean| bean.name().starts_with('n')) {
            let held = bean.outcomes().iter().filter(|outcome| outcome.matched()).count();
            let holder_applies = bean.configuration().is_none_or(|holder| holder.status() == Status::Planned);
            prop_assert_eq!(bean.status() == Status::Planned, holder_applies && held == bean.definition().conditions.len());
        }
    }
}
