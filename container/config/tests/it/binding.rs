use std::{
    collections::BTreeMap,
    net::{IpAddr, SocketAddr},
    num::NonZeroU8,
    path::PathBuf,
    time::Duration,
};

use serde::{Deserialize, de::DeserializeOwned};
use vesna_config::{DataSize, Environment};

use crate::fixture::*;

fn one<T: DeserializeOwned>(text: &str) -> Option<T> {
    Environment::builder().property("x", text).load().unwrap().bind("x").ok()
}

fn map<V: Clone>(entries: &[(&str, V)]) -> BTreeMap<String, V> {
    entries.iter().map(|(key, value)| (key.to_string(), value.clone())).collect()
}

#[derive(Clone, Debug, Deserialize, PartialEq)]
enum Level {
    Error,
    VeryLoud,
}

#[derive(Clone, Debug, Default, Deserialize, PartialEq)]
struct Pool {
    max_idle: Option<u32>,
    #[serde(default)]
    lazy: bool,
}

#[derive(Debug, Deserialize, PartialEq)]
struct Server {
    host: String,
    address: IpAddr,
    listen: SocketAddr,
    port: u16,
    size: DataSize,
    level: Level,
    tags: Vec<String>,
    pool: Pool,
}

#[test]
fn nothing_set_gives_none_defaults_and_empty_collections() {
    let environment = Environment::default();
    assert_eq!(environment.bind::<Option<Pool>>("a").unwrap(), None);
    assert_eq!(environment.bind::<Pool>("a").unwrap(), Pool::default());
    assert_eq!(environment.bind::<Vec<u8>>("a").unwrap(), [0; 0]);
    assert_eq!(environment.bind::<BTreeMap<String, u8>>("a").unwrap(), map(&[]));
    assert_faults(environment.bind::<u8>("a.b"), &["'a.b' is not set"]);
}

#[test]
fn every_missing_field_is_reported_with_its_full_key() {
    assert_faults(
        Environment::default().bind::<Server>("app"),
        &["'app.host'", "'app.address'", "'app.listen'", "'app.port'", "'app.size'", "'app.level'", "'app.tags'"],
    );
}

#[test]
fn bad_and_missing_values_are_reported_together() {
    let environment =
        yaml("s:\n  address: here\n  listen: there\n  port: -1\n  size: big\n  level: eror\n  pool.lazy: 2");
    let parts = [
        "'here' of 's.address' (application.yml:2)",
        "'there' of 's.listen' (application.yml:3)",
        "from 0 to 65535",
        "a data size",
        "Did you mean 'error'?",
        "'s.pool.lazy' (application.yml:7)",
        "'s.host' is not set",
        "'s.tags' is not set",
    ];
    assert_faults(environment.bind::<Server>("s"), &parts);
}

#[test]
fn a_nested_struct_with_nothing_set_binds_from_its_defaults() {
    let text = "s.host=h\ns.address=::1  \ns.listen=127.0.0.1:80\ns.port=1\ns.size=1KB\ns.level=very_loud\ns.tags=";
    let server: Server = properties(text).bind("s").unwrap();
    assert_eq!((server.pool, server.level, server.tags), (Pool::default(), Level::VeryLoud, vec![]));
    assert_eq!(server.address.to_string(), "::1");
}

#[test]
fn each_bad_item_and_entry_is_reported() {
    let environment = properties("a=::1,x,y\nb.one=0\nb.two=1\nb.three=300\nc.http=1");
    assert_faults(environment.bind::<Vec<IpAddr>>("a"), &["'x'", "'y'"]);
    assert_faults(environment.bind::<BTreeMap<String, NonZeroU8>>("b"), &["'b.one'", "'b.three'"]);
    assert_faults(environment.bind::<BTreeMap<u16, u8>>("c"), &["'http'"]);
}

#[test]
fn an_empty_value_unsets_all_but_text() {
    assert_eq!(one::<Option<IpAddr>>(""), Some(None));
    assert_eq!(one::<Option<Pool>>(""), Some(None));
    assert_eq!(one::<Option<Level>>(" "), Some(None));
    assert_eq!(one::<Option<String>>(""), Some(Some(String::new())));
    assert_faults(properties("port=").bind::<u16>("port"), &["the empty value of 'port' (application.properties:1)"]);
}

#[test]
fn numbers_are_read_exactly() {
    assert_eq!(one("0x1F"), Some(31_u8));
    assert_eq!(one("1_000"), Some(1000_u16));
    assert_eq!(one("-128"), Some(i8::MIN));
    assert_eq!(one(&u128::MAX.to_string()), Some(u128::MAX));
    for bad in ["256", "-1", "1.0", "1,0", "1 0", "--1", "++1", "_1", "0x", "é"] {
        assert_eq!(one::<u8>(bad), None, "{bad}");
    }
    assert_eq!(one("-.inf"), Some(f64::NEG_INFINITY));
    assert_eq!((one::<f64>("1e999"), one::<f32>("1e99"), one::<f64>("0,5")), (None, None, None));
}

#[test]
fn durations_take_units_fractions_parts_and_iso_8601() {
    for (text, milliseconds) in
        [("7", 7), ("1.001s", 1001), ("2 M", 120_000), ("1m30s", 90_000), ("P1DT0,5S", 86_400_500)]
    {
        assert_eq!(one(text), Some(Duration::from_millis(milliseconds)), "{text}");
    }
    for bad in ["-1s", "1.5", "1s 1m", "1h 30", "P1M", "PT", "P", "s", "1..5s", "999999999999999999999d"] {
        assert_eq!(one::<Duration>(bad), None, "{bad}");
    }
}

#[test]
fn data_sizes_step_by_1024_and_print_what_they_parse() {
    for (text, bytes) in [("0", 0), ("1025b", 1025), (".5 kb", 512), ("3TiB", 3 << 40)] {
        assert_eq!(one(text), Some(DataSize::from_bytes(bytes)), "{text}");
        assert_eq!(DataSize::from_bytes(bytes).to_string().parse(), Ok(DataSize::from_bytes(bytes)));
    }
    for bad in ["-1", "1.5", "KB", "1K", "16777216TB"] {
        assert!(bad.parse::<DataSize>().is_err(), "{bad}");
    }
}

#[test]
fn paths_characters_and_tuples_bind() {
    assert_eq!(one("/a b"), Some(PathBuf::from("/a b")));
    assert_eq!(one(" "), Some(' '));
    assert_eq!(one("a, 2"), Some(("a".to_owned(), 2_u8)));
    assert_faults(properties("x=1,2,3").bind::<(u8, u8)>("x"), &["expected 2 items, not 3"]);
}

#[test]
fn a_map_key_runs_up_to_the_structure_of_its_value() {
    let environment =
        properties("level.app.error=very-loud\nlevel.app=error\ngroup.a.b[0]=x\ngroup.c.d=y,z\nn.a.b.c=1");
    assert_eq!(environment.bind("level"), Ok(map(&[("app.error", Level::VeryLoud), ("app", Level::Error)])));
    assert_eq!(environment.bind("group"), Ok(map(&[("a.b", vec!['x']), ("c.d", vec!['y', 'z'])])));
    assert_eq!(environment.bind("n"), Ok(map(&[("a", map(&[("b.c", 1)]))])));
}

#[test]
fn a_variable_overrides_the_entry_that_a_file_spells_differently() {
    let builder = variables(&[("M_BUILDID", "2"), ("M_MY_CRATE", "2"), ("P_MY_DB_MAX_IDLE", "2")]);
    let text = "m.BuildId=1\nm.my_crate=1\nm.Case=3\nm.case=4\np.my-db.lazy=true";
    let environment = load(builder, &[("application.properties", text)]).unwrap();
    assert_eq!(environment.bind("m"), Ok(map(&[("BuildId", 2), ("my_crate", 2), ("Case", 3), ("case", 4)])));
    assert_eq!(environment.bind("p"), Ok(map(&[("my-db", Pool { max_idle: Some(2), lazy: true })])));
}

#[test]
fn variables_of_other_programs_do_no_harm() {
    let environment = variables(&[("MAIL", "/var/mail/ann"), ("MAIL_LAZY_80_TCP", "tcp://10.0.0.1")]).load().unwrap();
    assert_eq!(environment.bind("mail"), Ok(Pool::default()));
    assert_eq!(environment.bind("mail"), Ok(None::<Pool>));
}

#[test]
fn an_enum_with_data_takes_the_variant_of_the_highest_source() {
    #[derive(Debug, Deserialize, PartialEq)]
    enum Retry {
        Never,
        Fixed(Duration),
        BackOff { factor: f32 },
    }
    let bind = |arguments: &[&str]| {
        let builder = Environment::builder().arguments(arguments);
        load(builder, &[("application.yml", "retry.fixed: 1s")]).unwrap().bind::<Retry>("retry")
    };
    assert_eq!(bind(&[]), Ok(Retry::Fixed(Duration::from_secs(1))));
    assert_eq!(bind(&["--retry=never"]), Ok(Retry::Never));
    assert_eq!(bind(&["--retry.back-off.factor=1.5"]), Ok(Retry::BackOff { factor: 1.5 }));
    assert_faults(bind(&["--retry=back-off"]), &["'retry.back-off.factor' is not set"]);
}

#[test]
fn serde_attributes_are_honoured() {
    #[derive(Debug, Deserialize, PartialEq)]
    #[serde(deny_unknown_fields, rename_all = "camelCase")]
    struct Strict {
        #[serde(alias = "max-idle", alias = "spare")]
        max_idle: u8,
    }
    assert_eq!(
        variables(&[("A_MAX_IDLE", "1"), ("A_OTHER", "")]).load().unwrap().bind("a"),
        Ok(Strict { max_idle: 1 })
    );
    assert_eq!(properties("a.spare=2").bind("a"), Ok(Strict { max_idle: 2 }));
    let result = properties("a.max-idle=x\na.max-idel=1\na.zzz=1").bind::<Strict>("a");
    assert_faults(result, &["'x'", "Did you mean 'a.max-idle'?", "'a.zzz' (application.properties:3)"]);
}

#[test]
fn a_check_across_fields_is_reported_only_for_real_values() {
    #[derive(Deserialize)]
    struct Ends {
        low: u8,
        high: u8,
    }
    #[derive(Deserialize)]
    #[serde(try_from = "Ends")]
    struct Range;
    impl TryFrom<Ends> for Range {
        type Error = &'static str;
        fn try_from(ends: Ends) -> Result<Self, Self::Error> {
            if ends.low < ends.high { Ok(Self) } else { Err("low must be below high") }
        }
    }
    assert_faults(properties("r.low=5\nr.high=2").bind::<Range>("r"), &["low must be below high"]);
    assert_faults(properties("r.low=5\nr.high=x").bind::<Range>("r"), &["'x'"]);
}

#[test]
fn a_type_that_contains_itself_ends() {
    #[derive(Deserialize)]
    struct Endless {
        _next: Box<Endless>,
    }
    assert_faults(Environment::default().bind::<Endless>("e"), &["nests without end"]);
}

#[test]
fn a_template_of_one_placeholder_binds_what_lies_under_its_key() {
    let environment = yaml("list: [1, 2]\npool.max-idle: 3\nbad: x\nwhich: list\nempty:");
    assert_eq!(environment.bind_template("${${which}:9}"), Ok(vec![1, 2]));
    assert_eq!(environment.bind_template("${other:8,9}"), Ok(vec![8, 9]));
    assert_eq!(environment.bind_template("${pool}"), Ok(Pool { max_idle: Some(3), lazy: false }));
    assert_eq!(environment.bind_template("${pool:7}"), Ok(7));
    assert_eq!(environment.bind_template("${list[1]}0"), Ok(20));
    assert_eq!(environment.bind_template("${random.int[4,5]}"), Ok(4));
    for unset in ["${other}", "${other:}", "${empty:5}"] {
        assert_eq!(environment.bind_template(unset), Ok(None::<u8>), "{unset}");
    }
    assert_faults(environment.bind_template::<Vec<u8>>("${other}"), &["'other' is not set"]);
    assert_faults(environment.bind_template::<u8>("${bad:1}"), &["'bad' (application.yml:3)"]);
    assert_faults(environment.bind_template::<u8>("${other:x}"), &["'x' of '${other}'"]);
}

#[test]
fn a_fault_for_a_path_of_fields_names_the_key_as_written() {
    let environment = yaml("app:\n  servers:\n    - maxIdle: 0\n  ports: 1, 2");
    let describe = |key| environment.fault_for(key, "must be odd").description().to_owned();
    assert_eq!(
        describe("app.servers[0].max_idle"),
        "Cannot use the value '0' of 'app.servers[0].maxIdle' (application.yml:3): must be odd."
    );
    assert_eq!(describe("app.ports[1]"), "Cannot use the value '2' of 'app.ports' (application.yml:4): must be odd.");
    assert_eq!(describe("app.min_idle"), "Nothing sets 'app.min-idle', and its default is not valid: must be odd.");
}
