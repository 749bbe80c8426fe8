use serde::Deserialize;
use vesna_config::{Environment, nearest};

use crate::fixture::*;

#[derive(Debug, Deserialize, PartialEq)]
struct App {
    port: Option<u16>,
    pool: Option<Pool>,
    #[serde(default)]
    pools: Vec<Pool>,
}

#[derive(Debug, Deserialize, PartialEq)]
struct Pool {
    max_idle: Option<u32>,
}

fn unread(environment: &Environment) -> Vec<String> {
    environment.bind::<App>("app").unwrap();
    let advised = environment.unread_keys().into_iter().filter_map(|unread| Some((unread.advice.clone()?, unread)));
    advised
        .map(|(advice, unread)| format!("Nothing reads the property '{}' ({}). {advice}", unread.key, unread.origin))
        .collect()
}

#[test]
fn a_misspelt_key_gets_the_nearest_real_one() {
    for (written, real) in [
        ("app.prot", "app.port"),
        ("app.pool.max-idel", "app.pool.max-idle"),
        ("app.pool.max.idle", "app.pool.max-idle"),
        ("app.pol.max-idle", "app.pool.max-idle"),
        ("app.pools[0].maxIdel", "app.pools[0].max-idle"),
    ] {
        let expected = format!("Nothing reads the property '{written}' (application.yml:1). Did you mean '{real}'?");
        assert_eq!(unread(&yaml(&format!("{written}: 1"))), [expected]);
    }
}

#[test]
fn a_key_like_no_other_gets_the_real_ones_listed() {
    assert!(unread(&yaml("app.colour: 1"))[0].ends_with("under 'app': pool, pools, port."));
    assert!(unread(&yaml("app.port: [1]"))[0].contains("Check how 'app.port' is written"));
}

#[test]
fn variables_other_prefixes_and_overridden_values_never_warn() {
    let builder = variables(&[("APP_PROT", "1")]).arguments(["--app.port=", "--app.pools=", "--other.x=1"]);
    let files = [("application.yml", "app:\n  port: 1\n  pool:\n  pools: [max-idle: 1]")];
    assert_eq!(unread(&load(builder, &files).unwrap()), [""; 0]);
}

#[test]
fn a_key_is_read_by_any_struct_lookup_or_placeholder() {
    let text = "app: {port: '${app.a}', a: 1, b: 1, max-idle: 1, stage: dev}\nvesna.profiles.active: ${app.stage}";
    let environment = yaml(text);
    assert_eq!(unread(&environment).len(), 2);
    environment.get("app.b").unwrap();
    environment.bind::<Pool>("app").unwrap();
    assert_eq!(unread(&environment), [""; 0]);
}

#[test]
fn the_nearest_name_ignores_case_and_order() {
    assert_eq!(nearest("WEBSERVR", ["Mailer", "WebServer"]), Some("WebServer"));
    assert_eq!(nearest("cat", ["hat", "bat"]), nearest("cat", ["bat", "hat"]));
    assert_eq!(nearest("a", ["b"]), None);
    assert_eq!(nearest("GreetingAutoConfiguration", ["WebServerAutoConfiguration"]), None);
}

#[test]
fn a_missing_key_names_the_variable_or_the_file_that_was_meant_for_it() {
    #[derive(Debug, Deserialize)]
    struct Notes {
        #[expect(dead_code, reason = "it is never bound")]
        api_token: String,
    }

    let missing = |builder, files: &[(&str, &str)], parts: &[&str]| {
        let message = assert_refused(load(builder, files).unwrap().bind::<Notes>("notes"), parts);
        assert!(!message.contains("sesame"), "{message}");
        message
    };
    missing(variables(&[("NOTES_API_TOKN", "sesame")]), &[], &["Is 'NOTES_API_TOKN'", "meant for it?"]);
    let tree = variables(&[("VESNA_CONFIG_IMPORT", "configtree:secrets/")]);
    missing(tree, &[("secrets/api-token", "sesame")], &["Is 'api-token'", "meant for it?"]);
    let strays = variables(&[("API_TOKEN", "sesame"), ("NOTES_HOME_DIR", "sesame")]);
    assert!(
        !missing(strays, &[("application.yml", "api-token: sesame")], &["'notes.api-token' is not set"])
            .contains("meant for it")
    );
}
