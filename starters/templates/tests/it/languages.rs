//! Bundles and locales.

use crate::Site;
use garde::Validate;
use serde::Deserialize;
use vesna::prelude::*;
use vesna_starter_templates::MessageSource;
use vesna_starter_templates::prelude::*;
use vesna_starter_test::json;
use vesna_starter_web::prelude::*;

#[derive(Deserialize, Validate)]
struct Every {
    #[garde(length(min = 2))]
    a: String,
    #[garde(length(max = 0), ascii, alphanumeric, contains("x"), prefix("p"), suffix("s"), matches(a), ipv4)]
    b: String,
    #[garde(range(min = 5, max = 9))]
    c: u8,
    #[garde(range(max = 9))]
    d: u8,
    #[garde(required)]
    e: Option<u8>,
    #[garde(custom(|_, _| Err::<(), _>(garde::Error::new("{own}"))))]
    f: bool,
}

#[component]
struct Greeter;

#[routes]
impl Greeter {
    #[get("/hello")]
    fn hello(&self, messages: Messages) -> String {
        format!("{} {} {}", messages.locale(), messages.get("hello", &[&"Ada"]), messages.get("bye", &[]))
    }

    #[get("/valid")]
    fn valid(&self, #[query] _every: Every) {}
}

fn site() -> Site {
    let files = [
        ("messages.properties", "hello=Hello, {0}\nbye=Bye"),
        ("messages_de.properties", "hello=Hallo, {0}\nbye=Tschüss"),
        ("messages_de_AT.properties", "hello=Servus, {0}"),
        ("messages_zh_CN.properties", "hello=\\u4f60好，{0}"),
        ("messages_zh_TW.properties", "hello=哈囉，{0}"),
        ("templates/index.html", "{{ locale }} {{ message('hello', '<b>') }} {{ message('absent') }}"),
    ];
    Site::new(module_path!(), &files)
}

#[test]
fn accept_language_picks_the_first_that_has_a_bundle_and_keys_fall_back() {
    site().visit(async |client| {
        let cases = [
            ("de-at", "de-AT Servus, Ada Tschüss"),
            ("fr, en;q=0.3, de-CH;q=0.5", "de-CH Hallo, Ada Tschüss"),
            ("en-GB, de", "en-GB Hello, Ada Bye"),
            ("zh-Hans-CN", "zh-Hans-CN 你好，Ada Bye"),
            ("zh", "zh-CN 你好，Ada Bye"),
            ("zh-HK", "zh-TW 哈囉，Ada Bye"),
            ("de;q=0, *, ../x, ;;q=NaN", "en Hello, Ada Bye"),
        ];
        for (accepted, expected) in cases {
            client.get("/hello").header("accept-language", accepted).await.assert_text(expected);
        }
        for (place, expected) in [(20, "de Hallo"), (21, "en Hello"), (200, "en Hello")] {
            client
                .get("/hello")
                .header("accept-language", "fr,".repeat(place - 1) + "de")
                .await
                .assert_contains(expected);
        }
        let page = client.get("/").header("accept-language", "de").await;
        page.assert_text("de Hallo, &lt;b&gt; absent")
            .assert_header("content-language", "de")
            .assert_header("vary", "accept-language, cookie");
    });
}

#[test]
fn lang_changes_it_for_as_long_as_the_resolver_keeps_it() {
    for (resolver, cookie, now, later) in [
        ("cookie", Some("lang"), "de", "de"),
        ("session", Some("SESSION"), "de", "de"),
        ("accept-header", None, "de", "zh"),
        ("fixed", None, "en", "en"),
    ] {
        site().set("spring.web.locale-resolver", resolver).visit(async |client| {
            let get = |path| client.get(path).header("accept-language", "zh");
            let chosen = get("/hello?lang=de").await;
            assert_eq!(chosen.header("set-cookie").and_then(|line| line.split('=').next()), cookie);
            let unknown = get("/hello?lang=%22x").await;
            assert_eq!(
                [&chosen.text()[..2], &unknown.assert_no_header("set-cookie").text()[..2]],
                [now, later],
                "{resolver}"
            );
        });
    }
}

#[test]
fn validation_messages_are_translated_by_their_rules() {
    let keys = [
        "length.min",
        "length.max",
        "ascii",
        "alphanumeric",
        "contains",
        "prefix",
        "suffix",
        "matches",
        "ip",
        "range.min",
        "range.max",
        "required",
        "integer",
    ];
    let site = site();
    let lines = keys.map(|key| format!("validation.{key}=de {key} {{0}}\n")).concat();
    site.write("messages_de.properties", lines + "validation.range.max.d=d bis {0}\nown=eigen");
    site.visit(async |client| {
        let errors = client.get("/valid?lang=de&a=1&b=%C3%BC!&c=1&d=10").await.json::<vesna_starter_test::Value>()["errors"].take();
        let mut messages = Vec::from_iter(errors.as_array().unwrap().iter().map(|error| error["message"].as_str().unwrap()));
        messages.sort_unstable();
        let expected = "d bis 9|de alphanumeric {0}|de ascii {0}|de contains x|de ip IPv4|de length.max 0|de length.min 2|de matches a|\
                        de prefix p|de range.min 5|de required {0}|de suffix s|eigen";
        assert_eq!(messages.join("|"), expected);
        client.get("/valid?a=1&b=1&c=x&d=1").await.assert_json_includes(json!({ "errors": [{ "message": "de integer 0" }] }));
    });
}

#[test]
fn a_bundle_is_read_in_any_encoding_and_a_bad_one_is_named() {
    let text = "bye = Tschüss\r\n";
    let utf16 = Vec::from_iter(format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes));
    for bytes in [format!("\u{feff}{text}").into_bytes(), utf16, text.chars().map(|c| c as u8).collect()] {
        let site = site().set("vesna.messages.basename", "i18n/own,messages");
        site.write("i18n/own_fr.properties", bytes);
        let messages = site.runner.start().bean::<MessageSource>().messages("fr_FR");
        assert_eq!([messages.get("bye", &[]), messages.get("hello", &[&1])], ["Tschüss", "Hello, 1"]);
    }
    let broken = site();
    broken.write("messages_fr.properties", "a=1\nb=\\u12");
    for (site, named) in [
        (broken, "messages_fr.properties:2"),
        (site().set("vesna.messages.basename", "mesages"), "mesages.properties"),
        (site().set("vesna.web.locale", "English"), "vesna.web.locale"),
    ] {
        assert!(site.runner.failure().to_string().contains(named), "{named}");
    }
}

#[test]
fn the_default_language_may_have_only_a_regions_bundle_and_a_spare_copy_is_not_read() {
    let files = [
        ("messages_en_US.properties", "hello=Howdy, {0}!"),
        ("messages_en_US_old.properties", "hello=Old"),
        ("templates/index.html", "{{ message('hello', none) }}"),
    ];
    Site::new(module_path!(), &files).visit(async |client| {
        for accepted in ["fr", "en", "en-GB", "en-US"] {
            client.get("/").header("accept-language", accepted).await.assert_text("Howdy, !");
        }
    });
}
