//! Error pages.

use crate::{BROWSER, Site};
use std::num::ParseIntError;
use vesna::prelude::*;
use vesna_starter_templates::prelude::*;
use vesna_starter_web::prelude::*;

#[component]
struct Failing;

#[routes]
impl Failing {
    #[get("/{status}")]
    fn fail(&self, #[path] status: String) -> vesna::Result<Problem> {
        Ok(Problem::new(StatusCode::from_u16(status.parse()?)?).detail("<why>"))
    }

    #[error_handler]
    fn no_number(&self, _: &ParseIntError) -> (StatusCode, View) {
        (StatusCode::IM_A_TEAPOT, View::new("teapot"))
    }
}

#[test]
fn the_most_specific_page_goes_to_those_who_prefer_html() {
    let files = [
        ("templates/error/404.html", "lost"),
        ("templates/error/4xx.html", "yours {{ status }} {{ title }} {{ detail }}"),
        ("templates/error.html", "ours {{ status }} {{ detail }}"),
        ("templates/teapot.html", "tea"),
    ];
    Site::new(module_path!(), &files).visit(async |client| {
        let pages = [
            ("/a/b", 404, "lost"),
            ("/409", 409, "yours 409 Conflict &lt;why&gt;"),
            ("/7", 500, "ours 500 "),
            ("/x", 418, "tea"),
        ];
        for (path, status, text) in pages {
            client.get(path).header("accept", BROWSER).await.assert_status(status).assert_text(text);
        }
        for accept in ["*/*", "application/json, text/html", "text/html;q=0.5, */*", "image/png"] {
            let response = client.get("/404").header("accept", accept).await;
            response.assert_header("content-type", "application/problem+json").assert_header("vary", "accept");
        }
    });
}

#[test]
fn without_a_page_or_with_one_that_fails_there_is_a_plain_one() {
    for files in [&[][..], &[("templates/error.html", "{{ nothing }}")]] {
        Site::new(module_path!(), files).visit(async |client| {
            let page = client.get("/409").header("accept", BROWSER).await;
            page.assert_status(409).assert_contains("<h1>409 Conflict</h1>").assert_contains("&lt;why&gt;");
        });
    }
}
