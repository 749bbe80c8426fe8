use std::{collections::BTreeMap, fmt::Debug};

use serde::Deserialize;
use vesna_config::{Environment, Fault, FaultKind, PropertySource, Secret, redact};

use crate::fixture::*;

#[track_caller]
fn assert_hidden<T>(result: Result<T, impl Debug>, place: &str) {
    let message = assert_refused(result, &[place]);
    assert!(!message.contains("hunter2"), "{message}");
}

fn shown(environment: &Environment, key: &str) -> String {
    environment.get(key).unwrap().unwrap().shown().into_owned()
}

#[test]
fn keys_that_look_secret_are_masked() {
    for key in [
        "db.Password",
        "a.client-secret",
        "a.token",
        "a.credentials.x",
        "a.apiKey",
        "a.private.key",
        "a.keys[0]",
        "db_pwd",
    ] {
        let property = properties(&format!("{key}=hunter2")).get(key).unwrap().unwrap();
        assert_eq!((property.value(), &*property.shown()), ("hunter2", "******"), "{key}");
        assert!(!format!("{property:?}").contains("hunter2"));
    }
    assert_eq!(shown(&properties("a.monkey=1"), "a.monkey"), "1");
}

#[test]
fn what_draws_on_a_secret_is_masked() {
    let text = "db.password=hunter2\na=x${db.password}\nb=${a}\nc=${API_TOKEN:hunter2}\nd=${db.${e}}\ne=password";
    let environment = load(variables(&[("C", "plain")]), &[("application.properties", text)]).unwrap();
    assert_eq!(["a", "b", "d"].map(|key| shown(&environment, key)), ["******"; 3]);
    assert_eq!(environment.overridden("c")[0].shown(), "******");
    assert_hidden(environment.bind::<u8>("b"), "'b'");
    assert_hidden(environment.bind_template::<u8>("${no.token:hunter2}"), "no.token");
}

#[test]
fn values_of_a_config_tree_and_of_a_secret_source_are_masked() {
    let source = PropertySource::new("vault").with("c", "hunter2").secret();
    let builder = Environment::builder().location("configtree:./t/").source(source);
    let environment = load(builder, &[("t/a", &b"hunter2\n"[..]), ("t/b", b"\xfe\x01binary")]).unwrap();
    assert_eq!(["a", "c"].map(|key| shown(&environment, key)), ["******"; 2]);
    assert_refused(environment.get("b"), &["config tree file t/b", "UTF-8"]);
}

#[test]
fn a_key_bound_into_a_secret_is_masked_from_then_on() {
    let builder = Environment::builder().arguments(["--door=${raw}"]);
    let environment = load(builder, &[("application.yml", "door: old\nraw: hunter2")]).unwrap();
    let earlier = environment.get("door").unwrap().unwrap();
    let door: Secret<String> = environment.bind("door").unwrap();
    assert_eq!((door.expose().as_str(), format!("{door} {door:?}").as_str()), ("hunter2", "****** ******"));
    assert_eq!(
        [&*earlier.shown(), &shown(&environment, "raw"), &environment.overridden("door")[0].shown()],
        ["******"; 3]
    );
    assert_hidden(Err::<(), _>(environment.fault_for("door", "hunter2 is too short")), "argument --door");
}

#[test]
fn a_secret_that_does_not_bind_is_not_quoted() {
    #[derive(Deserialize)]
    #[serde(try_from = "String")]
    struct Quoting;
    impl TryFrom<String> for Quoting {
        type Error = String;
        fn try_from(text: String) -> Result<Self, String> {
            Err(format!("{text} will not do"))
        }
    }
    #[derive(Deserialize)]
    enum Word {
        Open,
    }
    #[derive(Deserialize)]
    struct Inner<T> {
        #[serde(rename = "b")]
        _b: Secret<T>,
    }
    #[derive(Deserialize)]
    struct Flat<T> {
        #[serde(flatten)]
        _inner: Inner<T>,
    }
    let fresh = || properties("a.b=hunter2");
    let place = "'a.b' (application.properties:1)";
    assert_hidden(fresh().bind::<Secret<u8>>("a.b"), place);
    assert_hidden(fresh().bind::<Secret<Word>>("a.b"), place);
    assert_hidden(fresh().bind::<Secret<Quoting>>("a.b"), place);
    assert_hidden(fresh().bind::<Vec<Secret<u8>>>("a.b"), place);
    assert_hidden(fresh().bind::<Secret<BTreeMap<String, u8>>>("a"), place);
    assert_hidden(fresh().bind::<Flat<u8>>("a"), place);
    assert_hidden(fresh().bind::<Flat<Quoting>>("a"), place);
    assert_hidden(properties("a=${b}\nb=hunter2").bind::<Secret<u8>>("a"), "'a'");
    assert_hidden(serde_json::from_str::<Secret<u8>>("\"hunter2\""), "secret");

    let environment = fresh();
    assert!(environment.bind::<Flat<String>>("a").is_ok());
    assert_eq!(shown(&environment, "a.b"), "******");
}

#[test]
fn errors_of_syntax_do_not_quote_the_line() {
    for (name, text) in [
        ("application.yml", "a: \"hunter2"),
        ("application.yml", "a: !!int hunter2"),
        ("application.yml", "a: !hunter2"),
        ("application.yml", "a: *hunter2"),
        ("application.yml", "hunter2"),
        ("application.toml", "a = hunter2"),
        ("application.properties", "a=\\uhunter2"),
    ] {
        assert_hidden(file(name, text), name);
    }
    for json in ["{\"a\": hunter2}", "\"hunter2\""] {
        assert_hidden(variables(&[("SPRING_APPLICATION_JSON", json)]).load(), "SPRING_APPLICATION_JSON");
    }
    assert_hidden(properties("password=x${hunter2}y").get("password"), "application.properties:1");
}

#[test]
fn warnings_and_debug_output_hold_no_secret() {
    let builder = Environment::builder().arguments(["--db.password", "hunter2"]).property("a", "hunter2");
    let environment = builder.clone().load().unwrap();
    let printed = format!("{builder:?} {environment:?} {:?}", environment.warnings());
    assert!(printed.contains("--db.password=******") && !printed.contains("hunter2"), "{printed}");
}

#[test]
fn passwords_in_urls_are_masked() {
    for url in [
        "redis://:PW@cache:6379",
        "see 'amqp://ann:PW@a,amqp://bo:PW@b/x'.",
        "smtp://ann@corp.example:PW@host",
        "jdbc:postgresql://db/x?user=ann&password=PW&ssl=true",
        "jdbc:sqlserver://db;Password=PW;encrypt=true",
        "jdbc:oracle:thin:ann/PW@db:1521",
        "https://api/v1?access_token=PW",
        "host=db password=PW port=1",
    ] {
        for password in ["hunter2", "p@ss/w:rd", "12/34"] {
            assert_eq!(redact(&url.replace("PW", password)), url.replace("PW", "******"));
        }
    }
    for harmless in [
        "http://host:8080/users/@ann",
        "ssh://git@host:22/x",
        "http://[::1]:80/?q=a@b",
        "mailto:a@b",
        "db://h:1/x?user=a@b",
        "--db.password=VALUE",
    ] {
        assert_eq!(redact(harmless), harmless);
    }
    assert_hidden(
        Err::<(), _>(Fault::new(FaultKind::Other, "db://a:hunter2@h is down.", "Ping db://a:hunter2@h.")),
        "db://a:",
    );
}

#[test]
fn a_long_value_is_masked_before_it_is_cut() {
    let environment = properties(&format!("a=line\\n{}db://ann:hunter2{}@host/{1}", "é".repeat(175), "x".repeat(500)));
    let shown = shown(&environment, "a");
    assert!(shown.starts_with("line\\né") && shown.ends_with("...") && !shown.contains("hunter2"), "{shown}");
    assert!(shown.chars().count() < 210);
}

#[test]
fn a_key_run_together_with_its_value_is_not_quoted() {
    #[derive(Debug, Deserialize)]
    struct Pool {
        #[expect(dead_code, reason = "the binding fails")]
        password: Option<String>,
    }
    for between in [":", "=", " "] {
        let advice = "If it is meant as a key and its value in YAML, write `key: value`, with a blank after the colon.";
        assert_hidden(yaml(&format!("pool:\n  token{between}hunter2")).bind::<Pool>("pool"), advice);
    }
}

#[test]
fn a_password_that_a_list_cuts_in_two_is_masked() {
    let environment = properties("ports=postgres://a:hunter2,hunter2@h/x");
    assert_hidden(environment.bind::<Vec<u16>>("ports"), "'ports'");
}

#[test]
fn a_value_that_became_part_of_a_name_is_dropped_with_a_warning() {
    let builder = Environment::builder().arguments([
        "--a.code:hunter2",
        "--a.code:hunter2==",
        "--a.code hunter2",
        "--a.m[x:y]",
        "--a.b::c",
    ]);
    let environment = load(builder, &[("application.yml", "a: {word:hunter2, 'h:1': ''}")]).unwrap();
    assert_eq!(environment.keys().map(|(key, _)| key).collect::<Vec<_>>(), ["a.m[x:y]", "a.b::c", "a.h:1"]);
    let mut expected = [1, 2, 3].map(|at| format!("Argument {at} is ignored: write it as --a.code=VALUE.")).to_vec();
    expected.push("'a.word' (application.yml:1) is ignored: put a blank after its colon.".to_owned());
    assert_eq!(environment.warnings(), expected);
    let unread = Environment::builder().arguments(["--a.code:hunter2=x"]).load().unwrap().unread_keys();
    assert_hidden(Err::<(), _>(unread), "--a.code=VALUE");
}

#[test]
fn the_argument_after_an_option_is_quoted_only_once_its_key_is_known_to_be_harmless() {
    let environment = Environment::builder()
        .arguments(["--a.code", "hunter2", "--a.port", "80", "--a.slip", "hunter2"])
        .load()
        .unwrap();
    environment.bind::<Option<Secret<String>>>("a.code").unwrap();
    environment.bind::<Option<u16>>("a.port").unwrap();
    let meant: Vec<_> =
        environment.warnings().iter().map(|warning| warning.rsplit(' ').next().unwrap().to_owned()).collect();
    assert_eq!(meant, ["--a.code=******?", "--a.port=80?", "--a.slip=******?"]);
}

#[test]
fn what_fills_a_password_or_holds_a_whole_file_is_masked() {
    let text = "url=db://${who}:${word}@h\nwho=ann\nword=${inner}\ninner=hunter2\nspring.config.import=env:MORE";
    let environment = load(variables(&[("MORE", "a=hunter2")]), &[("application.properties", text)]).unwrap();
    assert_eq!(
        ["word", "inner", "MORE", "who"].map(|key| shown(&environment, key)),
        ["******", "******", "******", "ann"]
    );
    for template in [
        "db.password=${word}",
        "url=db://${word}@h",
        "url=db://${word:none}@h",
        "url=${base}:${word}@h",
        "url=${DSN:root:${word}@tcp(db)/x}",
        "url=${GIT:https://${word}@h/a}",
        "url=scott/${word}@orcl",
    ] {
        assert_eq!(shown(&properties(&format!("{template}\nword=hunter2")), "word"), "******");
    }
    assert_hidden(properties("url=db://ann:a${hunter2}b@h").get("url"), "application.properties:1");
    assert_refused(properties("url=db://ann:${DB_WORD}@h").get("url"), &["nothing sets 'DB_WORD'"]);
}

#[test]
fn a_missing_secret_is_not_asked_for_in_a_file_or_an_argument() {
    assert_refused(
        Environment::default().bind::<Secret<String>>("door.code"),
        &["with the variable DOOR_CODE, or in a config tree"],
    );
}

#[test]
fn a_location_that_draws_on_a_masked_key_is_named_as_it_is_written() {
    let importing = |location: &str| variables(&[("SECRETS", "hunter2"), ("VESNA_CONFIG_IMPORT", location)]);
    let files =
        [("hunter2/a.yml", "a: 1\nvesna.config.import: b.yml"), ("hunter2/b.yml", "b: 1"), ("hunter2/t/c", "1")];
    let environment = load(importing("${SECRETS}/a.yml, configtree:${SECRETS}/t/"), &files).unwrap();
    let origins = ["a", "b", "c"].map(|key| environment.get(key).unwrap().unwrap().origin().to_string());
    assert_eq!(origins, ["${SECRETS}/a.yml:1", "${SECRETS}/b.yml:1", "config tree file ${SECRETS}/t/c"]);

    assert_hidden(load(importing("${SECRETS}/none.yml"), &files), "'${SECRETS}/none.yml'");
    assert_hidden(load(importing("${NO_TOKEN:hunter2}.yml"), &files), "'${NO_TOKEN}.yml'");
    assert_hidden(load(importing("${SECRETS}/"), &[("hunter2/application.yml", "a: [")]), "${SECRETS}/application.yml");
    assert_hidden(
        file("application.yml", "token: hunter2 &\n---\nvesna.config.activate.on-profile: ${token}"),
        "${token}",
    );
    assert_hidden(properties("token=hunter2\na=${b.${token}}").get("a"), "b.${token}");

    let failing = |path: &str| Err(Fault::new(FaultKind::Source, format!("No vault has {path}."), "Add it."));
    assert_hidden(load(importing("vault:${SECRETS}").import_scheme("vault", failing), &files), "has ${SECRETS}.");
}

#[test]
fn files_below_a_masked_folder_are_told_apart() {
    let files = [("hunter2/a/m.yml", "a: 1"), ("hunter2/b/m.yml", "b: 1"), ("c.yml", "c: 1")];
    let given = [("SECRETS", "hunter2"), ("VESNA_CONFIG_IMPORT", "${SECRETS}/*/m.yml;c.yml")];
    let environment = load(variables(&given), &files).unwrap();
    let origins = ["a", "b", "c"].map(|key| environment.get(key).unwrap().unwrap().origin().to_string());
    assert_eq!(origins, ["${SECRETS}/a/m.yml:1", "${SECRETS}/b/m.yml:1", "c.yml:1"]);
}

#[test]
fn no_part_of_the_password_of_a_location_is_shown() {
    let importing = |location| variables(&[("TOKEN", "hunter2"), ("URL", location), ("VESNA_CONFIG_IMPORT", "${URL}")]);
    for (location, drawn) in [
        ("x2://ann:hunter2,hunter2@host/x", "'${URL}'"),
        ("x2://ann:hunter2;hunter2@host/x", "'${URL}'"),
        ("file://ann:hunter2@host/x.yml", "ann:******@host"),
    ] {
        assert_hidden(variables(&[("VESNA_CONFIG_IMPORT", location)]).directory(".").load(), "ann:******@host");
        assert_hidden(importing(location).directory(".").load(), drawn);
    }
    let failing = |path: &str| Err(Fault::new(FaultKind::Source, format!("No entry {}.", &path[2..]), "Add it."));
    assert_hidden(importing("vault:a/${TOKEN}").import_scheme("vault", failing).load(), "No entry ******.");
}

#[test]
fn one_value_in_place_of_a_map_of_secrets_is_masked() {
    let (environment, mut schema) = (properties("codes=stripe=hunter2"), vesna_config::Schema::new());
    schema.key::<BTreeMap<String, Secret<String>>>("codes", None, "");
    environment.conceal(&schema);
    assert_hidden(environment.bind::<BTreeMap<String, Secret<String>>>("codes"), "application.properties:1");
}

#[test]
fn a_secret_run_together_with_its_key_is_masked_in_its_section() {
    let (environment, mut schema) = (yaml("door:\n  code:hunter2"), vesna_config::Schema::new());
    schema.key::<Secret<String>>("door.code", None, "");
    environment.conceal(&schema);
    assert_eq!(shown(&environment, "door"), "******");
}

#[test]
fn a_profile_or_a_base_name_that_draws_on_a_secret_is_named_as_it_is_written() {
    let files = [
        ("application.yml", "url: db://ann:${WORD}@host"),
        ("application-hunter2.yml", "a: 1\nvesna.config.import: more.yml"),
        ("config/hunter2.yml", "a: 1\nvesna.config.import: more.yml"),
        ("more.yml", "b: 1"),
        ("config/more.yml", "b: 1"),
    ];
    let origins = |setting, value| {
        let environment =
            load(variables(&[("TOKEN", "hunter2"), ("WORD", "hunter2"), (setting, value)]), &files).unwrap();
        assert!(!format!("{environment:?}").contains("hunter2"), "{environment:?}");
        ["a", "b"].map(|key| environment.get(key).unwrap().unwrap().origin().to_string())
    };
    assert_eq!(origins("VESNA_PROFILES_ACTIVE", "${TOKEN}"), ["application-${TOKEN}.yml:1", "more.yml:1"]);
    assert_eq!(origins("VESNA_PROFILES_ACTIVE", "${WORD}"), ["application-${WORD}.yml:1", "more.yml:1"]);
    assert_eq!(origins("VESNA_CONFIG_NAME", "${TOKEN}"), ["config/${TOKEN}.yml:1", "config/more.yml:1"]);

    let given = [("TOKEN", "hunter2"), ("VESNA_PROFILES_ACTIVE", "${TOKEN}"), ("VESNA_CONFIG_IMPORT", "a.yml")];
    assert_hidden(load(variables(&given), &[("a.yml", ""), ("a-hunter2.yml", "a: [")]), "a-${TOKEN}.yml");
}

#[test]
fn a_masked_location_has_no_more_extension_than_is_written() {
    let given = [("SECRET_FILE", "hunter2.yml"), ("VESNA_CONFIG_IMPORT", "${SECRET_FILE}")];
    let environment = load(variables(&given), &[("hunter2.yml", "a: 1")]).unwrap();
    assert_eq!(environment.get("a").unwrap().unwrap().origin().to_string(), "${SECRET_FILE}:1");
}

#[test]
fn a_profile_that_is_written_out_is_shown_whatever_its_group_is_called() {
    let environment = properties("vesna.profiles.active=secrets\nvesna.profiles.group.secrets=vault");
    assert_eq!(environment.shown_profiles(environment.active_profiles()), ["secrets", "vault"]);
}

#[test]
fn a_short_secret_does_not_garble_the_fault_of_a_scheme() {
    let failing = |path: &str| Err(Fault::new(FaultKind::Source, format!("Cannot read {path}, nor e."), "Create it."));
    let builder = variables(&[("TOKEN", "e"), ("VESNA_CONFIG_IMPORT", "vault:${TOKEN}")]);
    assert_refused(builder.import_scheme("vault", failing).load(), &["Cannot read ${TOKEN}, nor ", "Create it."]);
}

#[test]
fn a_placeholder_inside_a_secret_gets_advice_on_escaping() {
    assert_hidden(
        properties("password=x${hunter2}y").get("password"),
        "If the ${ is a part of the secret, write it as",
    );
}

#[test]
fn a_key_looks_secret_by_its_own_spelling_whatever_its_variable_has_lost() {
    #[derive(Debug, Deserialize)]
    #[expect(dead_code, reason = "the binding fails")]
    struct Mail {
        signing_key: u8,
    }
    let load = || variables(&[("MAIL_SIGNINGKEY", "hunter2"), ("MAIL_MONKEY", "Abu")]).load().unwrap();
    assert_eq!([shown(&load(), "mail.signing-key"), shown(&load(), "mail.monkey")], ["******", "Abu"]);
    assert_hidden(load().bind::<Mail>("mail"), "MAIL_SIGNINGKEY");

    let (environment, mut schema) = (load(), vesna_config::Schema::default());
    schema.key::<String>("mail.signing-key", None, "");
    environment.conceal(&schema);
    assert_eq!(shown(&environment, "MAIL_SIGNINGKEY"), "******");
}

#[test]
fn a_missing_variable_or_key_inside_a_secret_is_named() {
    for name in ["DB_HOST", "db.host"] {
        assert_refused(properties(&format!("token=db://u:p@${{{name}}}/x")).get("token"), &[&format!("sets '{name}'")]);
    }
}

#[test]
fn a_fault_says_why_it_leaves_placeholders_in() {
    for setting in ["VESNA_PROFILES_ACTIVE", "VESNA_CONFIG_IMPORT"] {
        assert_hidden(variables(&[("TOKEN", "hunter2!"), (setting, "${TOKEN}")]).load(), "are shown as written since");
    }
}

#[test]
fn a_snapshot_keeps_a_profile_masked() {
    let environment = variables(&[("TOKEN", "hunter2"), ("VESNA_PROFILES_ACTIVE", "eu,${TOKEN}")]).load().unwrap();
    let copy = Environment::from(environment.snapshot());
    assert_eq!(copy.active_profiles(), ["eu", "hunter2"]);
    assert_eq!(copy.shown_profiles(copy.active_profiles()), ["eu", "${TOKEN}"]);
}

#[test]
fn all_that_a_secret_draws_on_is_masked_but_the_address_after_a_password() {
    let word_in = |template: &str| {
        let environment = properties(&format!("door={template}\nword=hunter2"));
        environment.bind::<Secret<String>>("door").unwrap();
        shown(&environment, "word")
    };
    for template in ["db://u:p@db-${word}:1/x", "db://u:p@db/${word}?ssl=1"] {
        assert_eq!(word_in(template), "hunter2", "{template}");
    }
    for template in [
        "https://h/a:b@c/${word}",
        "https://ann@h/${word}",
        "db://u:p@h/x#${word}",
        "db://u:p@h/x?code=${word}",
        "db://u:${word}@${word}/x",
        r#"{"uri":"https://a","mail":"a@b","code":"${word}"}"#,
    ] {
        assert_eq!(word_in(template), "******", "{template}");
    }
}

#[test]
fn a_secret_that_was_read_early_still_masks_what_it_draws_on() {
    for key in ["api-key", "signingkey"] {
        let builder = Environment::builder().arguments([format!("--door.{key}=over"), "--word=hunter2".into()]);
        let environment = load(builder, &[("application.properties", format!("door.{key}=pre-${{word}}"))]).unwrap();
        environment.get(&format!("door.{}", key.replace("gk", "g-k"))).unwrap();
        let mut schema = vesna_config::Schema::default();
        schema.key::<Secret<String>>(&format!("door.{key}"), None, "");
        environment.conceal(&schema);
        assert_eq!(shown(&environment, "word"), "******", "{key}");
    }
}

#[test]
fn a_random_number_does_not_quote_its_bounds() {
    for (token, problem) in [("hunter2", "the bounds of random.int are not"), ("2", "the range of random.int is empty")]
    {
        let environment = properties(&format!("token={token}\nport=${{random.int[${{token}},1]}}"));
        let message = assert_refused(environment.get("port"), &[problem]);
        assert!(!message.contains(&format!("{token},1")), "{message}");
    }
}

#[test]
fn a_type_that_parses_text_is_named_whether_the_value_is_shown_or_not() {
    let environment = properties("address=localhost:80\ntoken=hunter2");
    let shown = ["'localhost:80'", "invalid socket address syntax (the type is SocketAddr)."];
    assert_refused(environment.bind::<Option<std::net::SocketAddr>>("address"), &shown);
    assert_hidden(environment.bind::<Secret<std::net::IpAddr>>("token"), "expected a value of the type IpAddr.");
}
