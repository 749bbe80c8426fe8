use crate::fixture::*;

const SAMPLES: [(&str, &str); 3] = [
    ("application.yml", "a: Zoë €\nb: |\n  up\n  down\n"),
    ("application.properties", "a=Zoë €\nb=up\\n\\\n  down\\n\n"),
    ("application.toml", "a = 'Zoë €'\nb = '''\nup\ndown\n'''\n"),
];

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

#[test]
fn marks_wide_encodings_and_line_ends_read_like_a_clean_file() {
    for (name, text) in SAMPLES {
        let marked = format!("\u{feff}{text}");
        let saved = [
            marked.clone().into_bytes(),
            text.replace('\n', "\r\n").into_bytes(),
            text.replace('\n', "\r").into_bytes(),
            format!("{text}\x1a").into_bytes(),
            utf16(&marked, u16::to_le_bytes),
            utf16(&marked, u16::to_be_bytes),
            utf16(text, u16::to_le_bytes),
            utf16(text, u16::to_be_bytes),
            marked.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect(),
        ];
        for bytes in saved {
            let environment = file(name, bytes).unwrap();
            assert_values(&environment, &[("a", "Zoë €"), ("b", "up\ndown\n")]);
            assert_eq!(environment.get("b").unwrap().unwrap().origin().to_string(), format!("{name}:2"));
            assert!(environment.warnings().is_empty());
        }
    }
}

#[test]
fn windows_1252_is_read_with_a_warning_that_names_the_line() {
    let environment = file("application.yml", b"x: 1\na: Zo\xeb \x80").unwrap();
    assert_values(&environment, &[("a", "Zoë €")]);
    assert!(environment.warnings()[0].starts_with("application.yml:2 is not valid UTF-8"));
}

#[test]
fn a_stray_byte_does_not_garble_the_rest_of_a_utf8_file() {
    let environment = file("application.yml", ["a: Привет\nb: Zo".as_bytes(), b"\xeb"].concat()).unwrap();
    assert_values(&environment, &[("a", "Привет"), ("b", "Zoë")]);
    assert!(environment.warnings()[0].starts_with("application.yml:2 is not valid UTF-8"));
}

#[test]
fn what_pasting_brings_along_is_named() {
    assert_refused(file("application.yml", "```yaml\na: 1\n```"), &["application.yml:1", "Markdown"]);
    assert_refused(file("application.yml", "a:\u{a0}1\nb: 2"), &["application.yml:1", "U+00A0"]);
    assert_refused(file("application.toml", "a =\u{a0}1"), &["application.toml:1", "U+00A0"]);
    assert_refused(file("application.toml", b"a = \"\x95\\\""), &["application.toml:1", "not UTF-8"]);
    assert_refused(properties("a=\"1\"").bind::<u8>("a"), &["Remove the quotes"]);
}

#[test]
fn a_file_that_breaks_its_own_encoding_is_refused() {
    assert_refused(file("application.yml", b"\xef\xbb\xbfa: 1\nb: \xeb"), &["application.yml:2", "UTF-8"]);
    assert_refused(file("application.properties", b"\xff\xfea\0\n\0b"), &["application.properties:2", "UTF-16"]);
    assert_refused(file("application.properties", "a=1\nb\0=\0"), &["application.properties:2", "NUL"]);
}

#[test]
fn invisible_characters_in_a_key_are_refused() {
    assert_refused(file("application.yml", "a:\n\u{a0}\u{a0}b: 1"), &["application.yml:2", "U+00A0"]);
    assert_refused(file("application.properties", "a\u{200b}=1"), &["application.properties:1", "U+200B"]);
}

#[cfg(unix)]
#[test]
fn bytes_that_are_not_utf8_fail_only_the_value_that_holds_them() {
    use std::{ffi::OsStr, os::unix::ffi::OsStrExt};

    let os = |bytes: &[u8]| OsStr::from_bytes(bytes).to_owned();
    let environment = vesna_config::Environment::builder()
        .arguments([os(b"--a=\xff"), os(b"--b=1"), os(b"file\xff")])
        .variables([(os(b"C"), os(b"\xff")), (os(b"\xff"), os(b"1"))])
        .load()
        .unwrap();
    assert_values(&environment, &[("b", "1")]);
    assert_refused(environment.get("a"), &["argument --a", "UTF-8"]);
    assert_refused(environment.bind::<String>("c"), &["environment variable C", "UTF-8"]);
    assert_eq!(environment.arguments(), ["file\u{fffd}"]);
    assert!(environment.warnings()[0].contains("Argument 3"));
}
