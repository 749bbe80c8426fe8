//! Types that serde reads from a buffer: `flatten`, and tagged and untagged enums.

use std::{collections::BTreeMap, net::IpAddr, time::Duration};

use serde::Deserialize;
use vesna_config::{DataSize, Environment};

use crate::fixture::*;

#[derive(Debug, Default, Deserialize, PartialEq)]
struct Pool {
    max_idle: Option<u32>,
}

#[derive(Debug, Deserialize, PartialEq)]
enum Mode {
    ReadOnly,
}

#[derive(Debug, Default, Deserialize, PartialEq)]
#[serde(default)]
struct Shared {
    code: String,
    max: Option<i8>,
    max_wait_time: Option<Duration>,
    lazy: bool,
    ratio: f64,
    size: DataSize,
    mode: Option<Mode>,
    address: Option<IpAddr>,
    ports: Vec<u16>,
    labels: BTreeMap<String, String>,
    pool: Pool,
    #[serde(rename = "userName")]
    user_name: String,
}

#[derive(Debug, Deserialize, PartialEq)]
struct Outer {
    own_port: Option<u16>,
    #[serde(flatten)]
    shared: Shared,
}

#[derive(Debug, Deserialize, PartialEq)]
#[serde(tag = "type")]
enum Backend {
    InMemory,
    Disk { id: String, page_size: u32 },
    Remote { id: u32, pool: Pool },
}

#[test]
fn flattened_fields_convert_and_text_stays_text() {
    let environment = yaml(
        "a: {own-port: 1, code: 007, max: -7, max-wait-time: 2s, lazy: on, ratio: 1, size: 1KB, mode: read-only,\n\
         ports: '7, 8', labels: {On-Call: 7, x.y: z}, pool.maxIdle: 7, user-name: 7}",
    );
    let shared = Shared {
        code: "007".into(),
        max: Some(-7),
        max_wait_time: Some(Duration::from_secs(2)),
        lazy: true,
        ratio: 1.0,
        size: DataSize::from_bytes(1024),
        mode: Some(Mode::ReadOnly),
        address: None,
        ports: vec![7, 8],
        labels: [("On-Call".into(), "7".into()), ("x.y".into(), "z".into())].into(),
        pool: Pool { max_idle: Some(7) },
        user_name: "7".into(),
    };
    assert_eq!(environment.bind("a"), Ok(Outer { own_port: Some(1), shared }));
    assert_eq!(environment.unread_keys(), []);
}

#[test]
fn flattened_fields_bind_from_both_spellings_of_a_variable() {
    for names in
        [["A_OWNPORT", "A_MAXWAITTIME", "A_POOL_MAXIDLE"], ["A_OWN_PORT", "A_MAX_WAIT_TIME", "A_POOL_MAX_IDLE"]]
    {
        let builder = variables(&[("A_MAX", "3"), ("A_PORTS_0", "4"), ("A_OTHER", "${")]);
        let outer: Outer = builder.variables(names.map(|name| (name, "5"))).load().unwrap().bind("a").unwrap();
        let (pool, max_wait_time) = (Pool { max_idle: Some(5) }, Some(Duration::from_millis(5)));
        let shared = Shared { max: Some(3), ports: vec![4], max_wait_time, pool, ..Shared::default() };
        assert_eq!(outer, Outer { own_port: Some(5), shared });
    }
}

#[test]
fn an_empty_flattened_value_is_unset() {
    let environment = properties("a.max=\na.mode=\na.size=\na.address=\na.pool=\na.labels=\na.ports=\na.code=");
    assert_eq!(environment.bind("a"), Ok(Outer { own_port: None, shared: Shared::default() }));
    assert_eq!(Environment::default().bind("a"), Ok(Outer { own_port: None, shared: Shared::default() }));
}

#[test]
fn every_bad_flattened_value_is_reported_at_its_line() {
    let text = "a.own-port=x\na.max=200\na.address=here\na.mode=m\na.ports=1,y\na.pool.max-idle=z\na.size=s\na.code=1";
    let places: Vec<_> = (1..=7).map(|line| format!("application.properties:{line})")).collect();
    assert_faults(properties(text).bind::<Outer>("a"), &places.iter().map(String::as_str).collect::<Vec<_>>());
}

#[test]
fn a_key_that_no_flattened_field_takes_is_unread() {
    let environment = properties("a.max=1\na.colour=${unset}");
    assert_eq!(environment.bind::<Outer>("a").unwrap().shared.max, Some(1));
    let unread = environment.unread_keys();
    assert!(unread.len() == 1 && unread[0].key == "a.colour", "{unread:?}");
}

#[test]
fn a_flattened_map_takes_the_other_keys_as_written() {
    #[derive(Debug, Deserialize, PartialEq)]
    struct Open {
        #[serde(flatten)]
        pool: Pool,
        #[serde(flatten)]
        rest: BTreeMap<String, u8>,
    }
    let rest = [("Odd-One".into(), 2), ("x.y".into(), 3)].into();
    assert_eq!(
        properties("a.max-idle=1\na.Odd-One=2\na.x.y=3").bind("a"),
        Ok(Open { pool: Pool { max_idle: Some(1) }, rest })
    );
}

#[test]
fn variants_of_a_tagged_enum_may_give_one_name_different_types() {
    let environment = yaml(
        "b:\n- {type: remote, id: 8}\n- {type: disk, id: 8, page-size: 8}\n- type: in-memory\n\
         - {type: REMOTE, id: 9, pool.max-idle: 1}",
    );
    let expected = vec![
        Backend::Remote { id: 8, pool: Pool::default() },
        Backend::Disk { id: "8".into(), page_size: 8 },
        Backend::InMemory,
        Backend::Remote { id: 9, pool: Pool { max_idle: Some(1) } },
    ];
    assert_eq!(environment.bind("b"), Ok(expected));
}

#[test]
fn an_empty_value_is_text_in_one_variant_though_a_number_in_another() {
    let expected =
        vec![Backend::Remote { id: 1, pool: Pool::default() }, Backend::Disk { id: String::new(), page_size: 1 }];
    assert_eq!(yaml("b: [{type: remote, id: 1}, {type: disk, id: '', page-size: 1}]").bind("b"), Ok(expected));
    assert_faults(yaml("b: {type: remote, id: ''}").bind::<Backend>("b"), &["the empty value of 'b.id'"]);
}

#[test]
fn a_tagged_enum_reports_its_tag_and_its_missing_fields() {
    let bind = |text| properties(text).bind::<Backend>("b");
    assert_faults(bind("b.type=tape"), &["one of in-memory, disk, remote"]);
    assert_faults(bind("b.id=1"), &["'b.type' is not set"]);
    assert_faults(bind(""), &["'b.type' is not set"]);
    assert_faults(bind("b.type=disk"), &["'b.id' is not set", "'b.page-size' is not set"]);
    assert_faults(bind("b.type=disk\nb.page-size=x"), &["'b.id' is not set", "'x' of 'b.page-size'"]);
}

#[test]
fn a_tagged_enum_may_have_a_variant_for_other_tags() {
    #[derive(Debug, Deserialize, PartialEq)]
    #[serde(tag = "type")]
    enum Cache {
        Local(Pool),
        #[serde(other)]
        Other,
    }
    let environment = yaml("c: [{type: Local, max-idle: 1}, {type: far}]");
    assert_eq!(environment.bind("c"), Ok(vec![Cache::Local(Pool { max_idle: Some(1) }), Cache::Other]));
}

#[test]
fn an_adjacently_tagged_enum_converts_its_content() {
    #[derive(Debug, Deserialize, PartialEq)]
    #[serde(tag = "kind", content = "with")]
    enum Limit {
        Count(u8),
        Pool(Pool),
    }
    let environment = yaml("l:\n- {with: 3, kind: count}\n- {kind: pool, with.max-idle: 4}");
    assert_eq!(environment.bind("l"), Ok(vec![Limit::Count(3), Limit::Pool(Pool { max_idle: Some(4) })]));
}

#[test]
fn an_untagged_enum_takes_the_first_variant_that_fits() {
    #[derive(Debug, Deserialize, PartialEq)]
    #[serde(untagged)]
    enum Target {
        Port(u16),
        Name(String),
        Numbered { id: u32, zone: String },
        Named { max_tries: u32, id: String },
    }
    let environment = yaml("t: [80, www, 70000, {id: 5, zone: 5}, {id: 5, max-tries: 5}]\nbad.other: 1");
    let expected = vec![
        Target::Port(80),
        Target::Name("www".into()),
        Target::Name("70000".into()),
        Target::Numbered { id: 5, zone: "5".into() },
        Target::Named { max_tries: 5, id: "5".into() },
    ];
    assert_eq!(environment.bind("t"), Ok(expected));
    assert_faults(environment.bind::<Target>("bad"), &["'bad.other' (application.yml:2)"]);
}

#[test]
fn enums_with_data_and_strict_structs_work_inside_a_buffer() {
    #[derive(Debug, Deserialize, PartialEq)]
    enum Retry {
        FixedDelay(u8),
    }
    #[derive(Debug, Deserialize, PartialEq)]
    #[serde(tag = "type", deny_unknown_fields)]
    enum Job {
        Poll { on_error: Retry },
    }
    let text = "j.type=poll\nj.on-error.fixed-delay=3\n";
    assert_eq!(properties(text).bind("j"), Ok(Job::Poll { on_error: Retry::FixedDelay(3) }));
    assert_faults(properties(&format!("{text}j.on-eror=1")).bind::<Job>("j"), &["Did you mean 'j.on-error'?"]);
}

#[test]
fn a_type_that_takes_anything_gets_text_lists_and_maps() {
    let value: serde_json::Value = yaml("v: {Some-Key: 1.10, list: [a, {b: c}], codes: {404: x}}").bind("v").unwrap();
    assert_eq!(value, serde_json::json!({"Some-Key": "1.10", "list": ["a", {"b": "c"}], "codes": {"404": "x"}}));
}
