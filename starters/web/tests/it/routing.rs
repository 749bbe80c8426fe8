//! Which handler a request reaches.

use crate::served::{application, serve, try_serve};
use std::sync::Arc;
use vesna::prelude::*;
use vesna_starter_web::prelude::*;
use vesna_starter_web::{ControllerBean, Handler, Route};

#[component]
struct Garden;

#[routes]
impl Garden {
    #[get("/{*rest}")]
    fn anything(&self, #[path] rest: String) -> String {
        format!("anything {rest}")
    }

    #[get("/fruit/{name}/{part}")]
    fn part(&self) -> &'static str {
        "part"
    }

    #[get("/{place}/plum/stone")]
    fn stone() -> &'static str {
        "stone"
    }
}

#[routes]
impl Garden {
    #[get("fruit/{name}")]
    #[delete("/fruit/{name}")]
    fn any_fruit(&self) -> &'static str {
        "any fruit"
    }

    #[get("/fruit/sweet plum")]
    fn plum(&self) -> &'static str {
        "plum"
    }
}

#[test]
fn the_most_specific_pattern_wins() {
    let served = serve(module_path!());
    for (target, handler) in [
        ("/fruit/sweet%20plum", "plum"),
        ("/fruit/pear", "any fruit"),
        ("/fruit/plum/stone", "stone"),
        ("/fruit/pear/stone", "part"),
        ("/fruit/", "anything /fruit/"),
        ("/fruit//a;x=1/b%20c", "anything /fruit//a/b c"),
        ("/", "anything /"),
    ] {
        assert_eq!(served.get(target).body, handler, "{target}");
    }
    assert_eq!(served.send("DELETE", "/fruit/sweet%20plum", &[], "").body, "any fruit");
}

#[test]
fn head_and_options_are_answered_and_another_method_is_refused() {
    let served = serve(module_path!());
    let head = served.send("HEAD", "/fruit/pear", &[], "");
    assert_eq!((head.status, head.header("content-length"), head.body.as_str()), (200, Some("9"), ""));
    for (method, status) in [("OPTIONS", 200), ("POST", 405)] {
        let reply = served.send(method, "/fruit/pear", &[], "");
        assert_eq!((reply.status, reply.header("allow")), (status, Some("DELETE, GET, HEAD, OPTIONS")));
    }
}

fn by_hand(patterns: &[&str]) -> Application {
    let handler =
        || Handler::<String>::new(|text, request| Box::pin(async { String::clone(text).into_response(request) }));
    let controller = Bean::instance(Arc::new("by hand".to_owned()));
    let controller = patterns.iter().fold(controller, |bean, pattern| bean.route(Route::get(*pattern), handler()));
    application("").component_discovery(Discovery::Off).register(controller)
}

#[test]
fn routes_can_be_added_by_hand_and_an_unknown_path_is_404() {
    let served = try_serve(by_hand(&["/known"])).unwrap();
    assert_eq!(served.get("/known").body, "by hand");
    assert_eq!([served.get("/known/").status, served.get("/Known").status], [404; 2]);
}

#[test]
fn bad_routes_are_faults_of_the_plan() {
    let failure = by_hand(&["/a/{x}", "/a/{y}", "/b/{", "/c/{x}/{x}", "/d/{*rest}/e", "/e/{}"]).plan().unwrap_err();
    insta::assert_snapshot!(vesna_harness::without_lines(&failure.to_string()));
}
