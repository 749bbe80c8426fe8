//! Properties that hold for generated input. The seed is fixed, so that a failure repeats.

use proptest::{
    collection::{btree_map, vec},
    prelude::*,
    sample::select,
    test_runner::RngSeed,
};
use vesna_config::{Environment, Failure, redact};

use crate::fixture::*;

fn config() -> ProptestConfig {
    ProptestConfig { cases: 400, rng_seed: RngSeed::Fixed(20), failure_persistence: None, ..ProptestConfig::default() }
}

fn parse(extension: &str, text: &str) -> Result<Environment, Failure> {
    variables(&[("TEXT", text)]).location(format!("env:TEXT[.{extension}]")).load()
}

fn soup(pieces: &'static [&'static str]) -> impl Strategy<Value = String> {
    vec(select(pieces), 0..24).prop_map(|pieces| pieces.concat())
}

/// Writes a text for a `.properties` file, breaking the line after every `width` characters.
fn escaped(text: &str, width: usize) -> String {
    let escape = |(index, c): (usize, char)| {
        let written = match c {
            'a'..='z' | '0'..='9' | 'é' => c.to_string(),
            ' ' | '=' | ':' | '#' | '!' | '\\' => format!("\\{c}"),
            '\n' => "\\n".to_owned(),
            _ => c.encode_utf16(&mut [0; 2]).iter().map(|unit| format!("\\u{unit:04x}")).collect(),
        };
        if index % width == width - 1 { written + "\\\n \t" } else { written }
    };
    text.chars().enumerate().map(escape).collect()
}

/// A template and what it resolves to when only `set` is set, to `V`.
fn template() -> impl Strategy<Value = (String, String)> {
    let plain = select(&["a", " ", ":", "é", "$ ", "{x}"][..]).prop_map(|text| (text.to_owned(), text.to_owned()));
    let fixed = select(&[("${set}", "V"), ("\\${set}", "${set}"), ("${s${none:e}t}", "V")][..]);
    prop_oneof![plain, fixed.prop_map(|(text, value)| (text.to_owned(), value.to_owned()))].prop_recursive(
        5,
        32,
        4,
        |inner| {
            prop_oneof![
                vec(inner.clone(), 0..4).prop_map(|parts| parts.into_iter().unzip()),
                inner.clone().prop_map(|(text, value)| (format!("${{none:{text}}}"), value)),
                inner.prop_map(|(text, _)| (format!("${{set:{text}${{none}}}}"), "V".to_owned())),
            ]
        },
    )
}

/// An expression and whether it holds when only `on` is active.
fn expression() -> impl Strategy<Value = (String, bool)> {
    let name = select(&[("on", true), ("off", false), (" on ", true), ("on-2", false)][..]);
    name.prop_map(|(name, holds)| (name.to_owned(), holds)).prop_recursive(5, 32, 4, |inner| {
        let chain = (vec(inner.clone(), 1..4), any::<bool>()).prop_map(|(operands, all)| {
            let (texts, values): (Vec<_>, Vec<_>) = operands.into_iter().unzip();
            let holds = if all { !values.contains(&false) } else { values.contains(&true) };
            (format!("({})", texts.join(if all { "&" } else { " | " })), holds)
        });
        prop_oneof![inner.prop_map(|(text, holds)| (format!("!{text}"), !holds)), chain]
    })
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn written_properties_read_back(
        entries in btree_map("[a-z =:#!\\\\é]{1,8}", "[^$]{0,16}", 0..6),
        separator in select(&["=", ":", " ", " = ", "\t:"][..]),
        line_end in select(&["\n", "\r\n", "\r"][..]),
        width in 1..12_usize,
    ) {
        let line = |(key, value): (&String, &String)| {
            format!("m[{}]{separator}{}\n\n# note\\\n", escaped(key, width), escaped(value, width))
        };
        let text = entries.iter().map(line).collect::<String>().replace('\n', line_end);
        prop_assert_eq!(parse("properties", &text).unwrap().bind("m"), Ok(entries));
    }

    #[test]
    fn any_text_loads_or_is_refused_with_its_line(
        text in soup(&[
            "a", "b.", "é", "\n", "\n  ", " ", "\t", "\\", "\\u00", "=", ": ", "- ", "#", "---", "[", "]", "[]",
            "{", "}", ",", "\"", "'", "&a ", "*a", "<<", "!", "|", "?", "1",
        ]),
        extension in select(&["properties", "yml", "toml"][..]),
    ) {
        match parse(extension, &text) {
            Ok(environment) => prop_assert!(environment.keys().all(|(key, _)| environment.get(key).is_ok())),
            Err(failure) => prop_assert!(failure.to_string().contains("Cannot read env:TEXT:"), "{}", failure),
        }
    }

    #[test]
    fn placeholders_resolve_as_they_were_composed((text, expected) in template()) {
        prop_assert_eq!(variables(&[("SET", "V")]).load().unwrap().resolve(&text), Ok(expected));
    }

    #[test]
    fn any_template_resolves_or_names_a_cause(text in soup(&["${", "}", "{", "$", "\\", ":", "a", "b", "é"])) {
        let environment = variables(&[("A", "1"), ("B", &text)]).load().unwrap();
        match environment.resolve(&text) {
            Ok(resolved) => prop_assert!(text.contains("${") || resolved == text, "{}", resolved),
            Err(fault) => prop_assert!(["nothing sets", "circle"].iter().any(|why| fault.description().contains(why))),
        }
    }

    #[test]
    fn profile_expressions_follow_boolean_logic((text, holds) in expression()) {
        prop_assert_eq!(Environment::builder().profile("on").load().unwrap().accepts_profiles(&text), Ok(holds));
    }

    #[test]
    fn whether_an_expression_is_malformed_does_not_depend_on_the_profiles(
        text in soup(&["a", "b", "!", "&", "|", "(", ")", " ", ","]),
    ) {
        let is_valid = |name| Environment::builder().profile(name).load().unwrap().accepts_profiles(&text).is_ok();
        prop_assert_eq!(is_valid("a"), is_valid("b"));
    }

    #[test]
    fn a_password_in_a_url_is_masked_among_any_text(
        before in soup(&["://", "@", ":", "/", "é", "password=", "jdbc:oracle:", "{", "'", "&"]),
        tail in "/?[a-z@:?#%é]{0,8}",
    ) {
        let text = format!("{before} db://ann:hunter{tail}@host/x");
        prop_assert!(!redact(&text).contains("hunter"), "{}", redact(&text));
    }
}
