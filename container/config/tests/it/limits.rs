//! Each limit, at it, just over and far over; and the cost below them.

use std::{cell::Cell, collections::BTreeMap, net::IpAddr};

use serde::{Deserialize, Deserializer};
use vesna_config::Environment;

use crate::fixture::*;

const MIB: usize = 1024 * 1024;

fn lines(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(|n| line(n) + "\n").collect()
}

#[test]
fn a_file_may_hold_4_mib() {
    let load = |size: usize| file("application.properties", format!("a={}", "x".repeat(size - 2)));
    assert_eq!(value(&load(4 * MIB).unwrap(), "a").unwrap().len(), 4 * MIB - 2);
    for size in [4 * MIB + 1, 40 * MIB] {
        assert_refused(load(size), &["application.properties", "4 MiB"]);
    }
}

#[test]
fn a_file_may_hold_100_000_keys() {
    let load = |count| file("application.properties", lines(count, |n| format!("k{n}=1")));
    assert_values(&load(100_000).unwrap(), &[("k99999", "1")]);
    assert_refused(load(100_001), &["application.properties:100001", "100000 keys"]);
}

#[test]
fn a_file_far_over_the_limit_is_refused_before_it_is_parsed() {
    for (name, start) in [("application.yml", "a: ["), ("application.toml", "a = [")] {
        assert_refused(file(name, format!("{start}{}", "1,".repeat(500_000))), &["far more than 100000 keys"]);
        assert_eq!(file(name, format!("{start}\"{}\"]", "1,".repeat(500_000))).unwrap().keys().count(), 1);
    }
}

#[test]
fn a_comma_separated_list_may_hold_100_000_items() {
    let bind = |count| properties(&format!("a={}", vec!["1"; count].join(","))).bind::<Vec<u8>>("a");
    assert_eq!(bind(100_000).unwrap().len(), 100_000);
    for count in [100_001, 1_000_000] {
        assert_faults(bind(count), &["at most 100000 items"]);
    }
}

#[test]
fn every_format_nests_64_levels() {
    let path = |depth| vec!["a"; depth].join(".");
    let object = |depth| format!("{}1{}", "{\"a\": ".repeat(depth), "}".repeat(depth));
    let load = |depth| {
        [
            file("application.properties", format!("{}=1", path(depth))),
            file("application.toml", format!("{}=1", path(depth))),
            file("application.yml", object(depth)),
            variables(&[("VESNA_APPLICATION_JSON", &object(depth))]).load(),
        ]
    };
    for environment in load(64) {
        let environment = environment.unwrap();
        assert_values(&environment, &[(&path(64), "1")]);
        assert_eq!(environment.bind::<serde_json::Value>("a").unwrap().pointer(&"/a".repeat(63)).unwrap(), "1");
    }
    for result in load(65).into_iter().chain(load(50_000)) {
        assert_refused(result, &["64 levels"]);
    }
    assert_refused(file("application.yml", "- ".repeat(50_000)), &["64 levels"]);
    assert_refused(file("application.yml", "a: &a [*a]"), &["64 levels"]);
    assert_refused(
        file("application.toml", format!("a = {}{}", "[".repeat(50_000), "]".repeat(50_000))),
        &["64 levels"],
    );
}

#[test]
fn aliases_may_expand_to_32_mib() {
    let load = |count| file("application.yml", format!("a: &a {}\nb: [{}]", "x".repeat(MIB), "*a,".repeat(count)));
    assert_eq!(value(&load(30).unwrap(), "b[29]").unwrap().len(), MIB);
    for count in [31, 310] {
        assert_refused(load(count), &["application.yml:", "32 MiB"]);
    }
}

#[test]
fn aliases_that_multiply_are_refused() {
    let levels = lines(30, |n| format!("l{}: &l{0} [{}]", n + 1, format!("*l{n},").repeat(9)));
    assert_refused(file("application.yml", format!("l0: &l0 x\n{levels}")), &["application.yml:", "aliases"]);
}

#[test]
fn placeholders_lead_64_levels_deep_in_whatever_order_they_are_read() {
    let environment = properties(&format!("k0=end\n{}", lines(5_000, |n| format!("k{}=${{k{n}}}", n + 1))));
    assert_refused(environment.get("k65"), &["'k65'", "64 levels"]);
    assert_values(&environment, &[("k30", "end"), ("k64", "end")]);
    assert_refused(environment.get("k65"), &["64 levels"]);
    assert_refused(environment.get("k5000"), &["64 levels"]);
    assert_refused(environment.resolve(&format!("{}{}", "${x:".repeat(50_000), "}".repeat(50_000))), &["64 levels"]);
    assert_eq!(environment.resolve(&"${".repeat(200_000)).unwrap().len(), 400_000);
}

#[test]
fn placeholders_add_1_mib_to_a_value_and_64_mib_in_all() {
    let copies = lines(65, |n| format!("k{n}=${{big}}"));
    let environment = properties(&format!("big={}\none=1\nover=${{big}}${{one}}\n{copies}", "x".repeat(MIB)));
    assert_refused(environment.get("over"), &["'over'", "1 MiB"]);
    assert!((0..64).all(|n| environment.get(&format!("k{n}")).is_ok()));
    assert_refused(environment.get("k64"), &["'k64'", "64 MiB"]);
}

#[test]
fn placeholders_that_multiply_are_resolved_once_each() {
    let load = |seed| properties(&format!("k0={seed}\n{}", lines(60, |n| format!("k{}=${{k{n}}}${{k{n}}}", n + 1))));
    assert_eq!(load("").get("k60").unwrap().unwrap().shown(), "");
    assert_refused(load("x").get("k60"), &["1 MiB"]);
}

#[test]
fn a_huge_index_is_only_a_gap() {
    for index in ["4000000000", "99999999999999999999999999"] {
        assert_faults(properties(&format!("a[0]=1\na[{index}]=2")).bind::<Vec<u8>>("a"), &["no item 1"]);
    }
}

#[test]
fn a_profile_expression_nests_64_levels() {
    let accepts =
        |depth| Environment::default().accepts_profiles(&format!("{}default{}", "(".repeat(depth), ")".repeat(depth)));
    assert_eq!(accepts(64), Ok(true));
    for count in [65, 640] {
        assert_refused(accepts(count), &["64 deep"]);
    }
    assert_eq!(Environment::default().accepts_profiles(&format!("{}default", "!".repeat(100_001))), Ok(false));
}

#[test]
fn imports_chain_64_deep() {
    let chain = |length: usize| {
        let text = |n| if n < length { format!("vesna.config.import=env:V{}", n + 1) } else { "end=1".to_owned() };
        Environment::builder().variables((0..=length).map(|n| (format!("V{n}"), text(n)))).location("env:V0").load()
    };
    assert_values(&chain(64).unwrap(), &[("end", "1")]);
    for count in [65, 640] {
        assert_refused(chain(count), &["64 imports"]);
    }
}

#[test]
fn an_application_names_1000_locations_with_the_five_default_ones() {
    let load = |count| {
        (0..count).fold(Environment::builder(), |builder, n| builder.location(format!("optional:{n}.yml"))).load()
    };
    assert!(load(995).is_ok());
    for count in [996, 10_000] {
        assert_refused(load(count), &["1000 locations"]);
    }
}

#[test]
fn one_binding_reports_100_faults() {
    let bind = |count| properties(&lines(count, |n| format!("a[{n}]=x"))).bind::<Vec<IpAddr>>("a").unwrap_err();
    assert_eq!(bind(100).faults().len(), 100);
    for failure in [101, 1000].map(bind) {
        assert!(failure.faults().len() == 101 && failure.faults()[100].description().contains("more faults"));
    }
}

#[test]
fn a_type_that_never_settles_is_given_up_after_2000_trials() {
    thread_local!(static TRIALS: Cell<usize> = const { Cell::new(0) });

    struct Restless;
    impl<'de> Deserialize<'de> for Restless {
        fn deserialize<D: Deserializer<'de>>(_: D) -> Result<Self, D::Error> {
            TRIALS.set(TRIALS.get() + 1);
            Err(serde::de::Error::missing_field(TRIALS.get().to_string().leak()))
        }
    }
    assert_faults(Environment::default().bind::<Restless>("r"), &["'r' could not be fitted"]);
    assert_eq!(TRIALS.get(), 2_000);
}

#[test]
fn the_work_of_binding_grows_in_step_with_the_keys() {
    thread_local!(static VISITS: Cell<usize> = const { Cell::new(0) });

    #[derive(Deserialize)]
    #[serde(tag = "type")]
    enum Tagged {
        Only { max_idle: u32, unset: Option<u32> },
    }
    struct Counted(u32);
    impl<'de> Deserialize<'de> for Counted {
        fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
            VISITS.set(VISITS.get() + 1);
            Tagged::deserialize(deserializer).map(|Tagged::Only { max_idle, unset }| Self(unset.unwrap_or(max_idle)))
        }
    }
    for count in [1_000, 10_000] {
        let environment = yaml(&lines(count / 3, |n| format!("m.e{n}: {{type: only, max-idle: {n}, unset: }}")));
        VISITS.set(0);
        assert_eq!(environment.bind::<BTreeMap<String, Counted>>("m").unwrap()["e300"].0, 300);
        assert!(VISITS.get() <= 4 * (count / 3), "{} visits for {count} keys", VISITS.get());
    }
}
