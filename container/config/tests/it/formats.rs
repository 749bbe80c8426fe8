use vesna_config::Environment;

use crate::fixture::*;

#[test]
fn numbers_and_dates_keep_their_text_in_every_format() {
    let json = r#"--vesna.application.json={"a": 1.10, "b": [1e3]}"#;
    for environment in [
        yaml("a: 1.10\nb: [1e3]"),
        file("application.toml", "a = 1.10\nb = [1e3]").unwrap(),
        Environment::builder().arguments([json]).load().unwrap(),
    ] {
        assert_values(&environment, &[("a", "1.10"), ("b[0]", "1e3")]);
    }
    assert_values(&file("application.toml", "d = 2031-04-09 07:05:00Z").unwrap(), &[("d", "2031-04-09 07:05:00Z")]);
}

#[test]
fn a_yaml_value_knows_its_line() {
    let environment = yaml("# note\na: &a\n  b: |\n    text\n  list:\n    - 1\n    - x: 2\n---\n404: ~\n");
    for (key, line) in [("a.b", 3), ("a.list[0]", 6), ("a.list[1].x", 7), ("404", 9)] {
        assert_eq!(environment.get(key).unwrap().unwrap().origin().to_string(), format!("application.yml:{line}"));
    }
}

#[test]
fn a_merge_replaces_whole_entries() {
    let environment = yaml("base: &base {p: {a: 1, b: 2}, q: 3}\nown:\n  <<: *base\n  p: {a: 9}");
    assert_values(&environment, &[("own.p.a", "9"), ("own.q", "3")]);
    assert_eq!(value(&environment, "own.p.b"), None);
}

#[test]
fn common_yaml_slips_name_their_line_and_remedy() {
    for (text, line, remedy) in [
        ("a: 1\nb: !prod", 2, "quotes"),
        ("a: 1\nb: {{ name }}", 2, "quotes"),
        ("a: 1\nb: @version@", 2, "quotes"),
        ("a: 1\nb: *nothing", 2, "anchor"),
        ("a:\n  b: 1\n\tc: 2", 3, "tab"),
        ("a=1", 1, "key: value"),
        ("a: 1\nb: \x07", 2, "U+0007"),
        ("a: 1\n<<: text", 2, "<<: *name"),
        ("a: 1\nb: 2\na: 3", 3, "twice"),
    ] {
        assert_refused(file("application.yml", text), &[&format!("application.yml:{line}:"), remedy]);
    }
}

#[test]
fn a_redefined_anchor_is_never_misread() {
    assert_values(&yaml("a: &x 1\nb: &x 2\nc: *x"), &[("c", "2")]);
    assert_refused(file("application.yml", "a: &x 1\nb: &x 2\nc: &y 3\nd: *x"), &["application.yml:2", "&x"]);
}

#[test]
fn brackets_in_yaml_text_are_not_nesting() {
    let text: String = (0..500).map(|n| format!("a{n}: \"[[\"\nb{n}: x[ # [\n")).collect();
    assert_values(&yaml(&text), &[("a499", "[["), ("b499", "x[")]);
}

#[test]
fn malformed_toml_names_its_line() {
    assert_refused(file("application.toml", "a = 1\nb = 5s"), &["application.toml:2", "quotes"]);
    assert_refused(file("application.toml", "a = 1\na = 2"), &["application.toml:2", "duplicate"]);
}

#[test]
fn properties_escapes_join_surrogates_and_refuse_lone_ones() {
    assert_values(&properties("a=\\uD83D\\uDE00"), &[("a", "😀")]);
    assert_refused(file("application.properties", "\na=\\uD83D"), &["application.properties:2"]);
}

#[test]
fn separators_in_a_row_still_separate() {
    assert_values(&properties("a=1\n#---\n#---\nspring.config.activate.on-profile=prod\na=2"), &[("a", "1")]);
}

#[test]
fn a_separator_beside_a_comment_draws_a_warning() {
    let environment = properties("a=1\n#---\n# production\nspring.config.activate.on-profile=prod");
    assert_eq!(value(&environment, "a"), None);
    assert!(environment.warnings()[0].starts_with("application.properties:2 does not start a new document"));
}

#[test]
fn an_empty_mapping_keeps_its_place_in_a_list() {
    #[derive(Debug, serde::Deserialize, PartialEq)]
    struct Item {
        n: Option<u8>,
    }
    let json = variables(&[("SPRING_APPLICATION_JSON", r#"{"a": [{}, {"n": 255}]}"#)]).load().unwrap();
    for environment in [yaml("a: [{}, {n: '#FF'}]"), file("application.toml", "a = [{}, {n = 255}]").unwrap(), json] {
        assert_eq!(environment.bind("a"), Ok(vec![Item { n: None }, Item { n: Some(255) }]));
    }
}

#[test]
fn quotes_keep_a_dot_inside_a_toml_key() {
    let environment = file("application.toml", "\"x.y\" = 1\n[sources.\"eu.west\"]\nurl = \"u\"").unwrap();
    assert_values(&environment, &[("sources[eu.west].url", "u"), ("sources.eu.west.url", "u"), ("x.y", "1")]);
}

#[test]
fn a_location_may_have_springs_hint_of_its_encoding_and_a_urls_escapes() {
    let import =
        |location| load(vesna_config::Environment::builder().location(location), &[("my conf/more.properties", "a=é")]);
    assert_values(&import("file:./my%20conf/more.properties[encoding=utf-8]").unwrap(), &[("a", "é")]);
    assert_refused(import("my conf/more.properties[encoding=shift_jis]"), &["Save the file as UTF-8"]);
    assert_refused(import("configserver:http://config"), &["Add the starter"]);
}
