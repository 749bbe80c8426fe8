//! Swagger UI.

use crate::{get, runner};
use vesna::prelude::*;
use vesna_harness::Browser;
use vesna_starter_openapi::json;
use vesna_starter_test::TestClient;
use vesna_starter_web::prelude::*;
use vesna_starter_web::{Dispatcher, WebServer};

#[test]
fn every_file_that_the_page_names_is_served_and_can_be_kept() {
    let started = runner("sample").start();
    let page = get(&started, "/swagger-ui.html").text().into_owned();
    let files: Vec<_> = page.split('"').filter(|part| part.starts_with("/swagger-ui/")).collect();
    assert_eq!((files.len(), page.contains("//")), (5, false), "{page}");
    let client = TestClient::new(started.bean::<Dispatcher>());
    for file in files {
        let response = get(&started, file);
        assert!(response.assert_status(200).bytes().len() > 100, "{file}");
        let again = client.get(file).header("if-none-match", response.header("etag").unwrap());
        started.block_on(async { again.await }).assert_status(304);
    }
}

/// With this policy, the browser reports any request to another host as an error.
#[component(provides = dyn Filter, discover = false)]
struct Strict;

#[async_trait]
impl Filter for Strict {
    async fn filter(&self, request: &mut Request<'_>, next: Next) -> vesna::Result<Response> {
        let mut response = next.run(request).await;
        let headers = response.headers_mut();
        headers.insert("content-security-policy", "default-src 'self'; img-src 'self' data:".parse()?);
        headers.insert("x-content-type-options", "nosniff".parse()?);
        headers.insert("x-frame-options", "DENY".parse()?);
        Ok(response)
    }
}

#[test]
#[ignore = "needs Chromium"]
fn it_performs_requests_below_a_context_path_and_a_strict_policy() {
    let runner = runner("sample").register(Strict::bean()).property("springdoc.info.title", "The <b>shop</b>");
    let started = runner.property("server.servlet.context-path", "/shop").start();
    let base = format!("http://{}/shop", started.bean::<WebServer>().address().unwrap());
    let browser = Browser::start(1200, 1600);
    browser.open(&format!("{base}/swagger-ui.html"));
    assert!(browser.text(".info .title").starts_with("The <b>shop</b>"));

    // Each is sent as the page fills it in, which the server must take.
    for (operation, path, status, answer) in
        [("list", "/books?genre=poetry&page=0&size=20", "200", "Emma"), ("add", "/books", "201", "priceCents")]
    {
        let within = |selector: &str| format!("#operations-Books-Books_{operation} {selector}");
        for button in [".opblock-summary-control", ".try-out__btn", ".execute"] {
            browser.click(&within(button));
        }
        let shown = browser.text(&within(".live-responses-table .response"));
        assert!(shown.starts_with(status) && shown.contains(answer), "{shown}");
        assert_eq!(browser.texts(&within(".request-url pre")), [format!("{base}{path}")]);
    }
    assert_eq!(browser.console(), json!([]));
}
