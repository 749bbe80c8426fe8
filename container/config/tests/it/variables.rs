//! Variables, which spell keys loosely and are shared with other programs.

use std::collections::BTreeMap;

use serde::Deserialize;
use vesna_config::Environment;

use crate::fixture::*;

#[derive(Debug, Default, Deserialize, PartialEq)]
#[serde(default)]
struct Shop {
    port: Option<u16>,
    tenants: BTreeMap<String, Server>,
    mirrors: Vec<Server>,
    main: Option<Server>,
    mode: Option<Mode>,
    pay: Option<Pay>,
}

#[derive(Debug, Deserialize, PartialEq)]
struct Server {
    host: String,
    max_idle: Option<u8>,
}

#[derive(Debug, Deserialize, PartialEq)]
enum Mode {
    Mirror { of: String },
}

#[derive(Debug, Deserialize, PartialEq)]
#[serde(tag = "type")]
enum Pay {
    Card { port: u16 },
}

fn bind(given: &[(&str, &str)], yaml: &str) -> Result<Shop, vesna_config::Failure> {
    load(variables(given), &[("application.yml", yaml)]).unwrap().bind("shop")
}

#[test]
fn the_name_of_a_new_entry_runs_up_to_a_field() {
    let shop = bind(&[("SHOP_TENANTS_NEW_CO_HOST", "h"), ("SHOP_TENANTS_NEW_CO_MAX_IDLE", "2")], "").unwrap();
    assert_eq!(shop.tenants, [("new.co".to_owned(), Server { host: "h".into(), max_idle: Some(2) })].into());
    assert_eq!(
        bind(&[("SHOP_TENANTS_ACME_PROXY_MAXIDLE", "1")], "shop.tenants.acme.host: h").unwrap().tenants.len(),
        1
    );
    assert_refused(bind(&[("SHOP_TENANTS_NEW_CO_MAXIDLE", "1")], ""), &["the variable SHOP_TENANTS_NEW_CO_HOST"]);
}

#[test]
fn the_port_links_of_a_kubernetes_service_set_no_property() {
    let links =
        [("SHOP_SERVICE_HOST", "10.0.0.1"), ("SHOP_PORT", "tcp://10.0.0.1:80"), ("SHOP_PORT_80_TCP_PORT", "80")];
    assert_eq!(bind(&links, "shop.port: 81").unwrap().port, Some(81));
    assert_eq!(value(&variables(&links).load().unwrap(), "shop.port.80.tcp.port"), None);
    assert_values(&variables(&links).load().unwrap(), &[("SHOP_PORT", "tcp://10.0.0.1:80")]);
    assert_refused(bind(&links[1..2], ""), &["SHOP_PORT", "a linked service"]);
}

#[test]
fn a_variable_with_the_name_of_a_section_is_a_stray_unless_it_spells_one_out() {
    assert_eq!(bind(&[("SHOP_MAIN", "x")], ""), Ok(Shop::default()));
    assert_refused(bind(&[("SHOP_MAIN", "{\"host\": \"h\"}")], ""), &["SHOP_MAIN", "keys below it"]);
}

#[test]
fn a_missing_value_names_the_variable_that_made_it_necessary() {
    assert_refused(bind(&[("SHOP_PAY_PORT", "1")], ""), &["'shop.pay.type' is not set", "Or unset SHOP_PAY_PORT"]);
    let replaced = bind(&[("SHOP_MIRRORS_0_MAXIDLE", "1")], "shop.mirrors: [host: h]");
    assert_refused(replaced, &["'shop.mirrors[0].host' (application.yml:1) does not count", "SHOP_MIRRORS_0_MAXIDLE"]);
}

#[test]
fn an_empty_value_unsets_an_enum_that_a_lower_source_gives_by_keys() {
    assert_eq!(bind(&[("SHOP_MODE", "")], "shop.mode.mirror.of: x"), Ok(Shop::default()));
}

#[test]
fn a_file_of_a_config_tree_may_be_named_like_a_variable() {
    let environment = load(Environment::builder().location("configtree:./t/"), &[("t/SHOP_MAIN_HOST", "h\n")]).unwrap();
    assert_eq!(environment.bind::<Shop>("shop").unwrap().main.unwrap().host, "h");
}

#[test]
fn names_of_any_length_are_relaxed() {
    for (letter, upper) in [("a", "A"), ("é", "É")] {
        for length in 1..40 {
            let (word, upper) = (letter.repeat(length), upper.repeat(length));
            let key = format!("shop.{word}-b");
            assert_values(&yaml(&format!("shop.{upper}_B: file")), &[(&key, "file")]);
            for name in [format!("SHOP_{upper}B"), format!("SHOP_{upper}_B")] {
                assert_values(&variables(&[(&name, "variable")]).load().unwrap(), &[(&key, "variable")]);
            }
            assert_eq!(value(&yaml(&format!("shop.{word}-c: other")), &key), None);
        }
    }
}
