//! Programs that teams already run accept the bookstore.

use crate::programs::{PASSWORD, add_book, alone, check_out, fill_cart};
use vesna_harness::{Browser, Program, promtool, python};

#[test]
#[ignore = "needs promtool"]
fn promtool_complains_only_of_springs_own_names() {
    let mut program = Program::start(&mut alone());
    let client = program.client();
    check_out(&client, &fill_cart(&client, &[add_book(&client, "1", 5)]));
    let scrape = client.get("/actuator/prometheus").body;
    for name in [
        "http_server_requests_seconds_count",
        "bookstore_checkout_seconds_sum",
        "cache_gets_total",
        "jdbc_connections_idle",
    ] {
        assert!(scrape.contains(&format!("\n{name}{{")), "{name} is not in {scrape}");
    }
    assert_eq!(promtool(&scrape), ["system_cpu_count"]);
    assert_eq!(client.get("/actuator/info").json()["build"]["name"], "bookstore");
}

#[test]
#[ignore = "needs the Python package schemathesis"]
fn schemathesis_finds_no_server_error_and_no_response_outside_the_schema() {
    const CHECKS: &str = "not_a_server_error,status_code_conformance,content_type_conformance,\
                          response_headers_conformance,response_schema_conformance";
    let (mut program, folder) = (Program::start(&mut alone()), tempfile::tempdir().unwrap());
    let client = program.client();
    // With a `default` response, no status could be outside the document.
    let mut document = client.get("/v3/api-docs").json();
    let operations = document["paths"]
        .as_object_mut()
        .unwrap()
        .values_mut()
        .flat_map(|path| path.as_object_mut().unwrap().values_mut());
    operations.for_each(|operation| drop(operation["responses"].as_object_mut().unwrap().remove("default")));
    std::fs::write(folder.path().join("api.json"), document.to_string()).unwrap();
    let mut command = python();
    command.args(["-m", "schemathesis.cli", "run", "api.json", "--url", &format!("http://{}", client.address)]);
    command.args(["--auth", &format!("admin:{PASSWORD}"), "--checks", CHECKS]);
    command.args(["--max-examples", "30", "--seed", "1", "--max-redirects", "0"]);
    let output = command.current_dir(&folder).env("NO_PROXY", "127.0.0.1").output().unwrap();
    let report = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    assert!(output.status.success() && report.contains("Tested: 9"), "{report}");
}

#[test]
#[ignore = "needs Chromium"]
fn swagger_ui_adds_a_book_as_the_admin() {
    let mut program = Program::start(&mut alone());
    let (client, browser) = (program.client(), Browser::start(1200, 1600));
    browser.open(&format!("http://{}/swagger-ui.html", client.address));
    browser.click("button.authorize");
    browser.fill("#auth-basic-username", "admin");
    browser.fill("#auth-basic-password", PASSWORD);
    browser.click(".auth-container:has(#auth-basic-username) button.authorize");
    browser.click(".close-modal");
    let within = |selector: &str| format!("#operations-Books-BooksApi_add {selector}");
    [".opblock-summary-control", ".try-out__btn", ".execute"]
        .into_iter()
        .for_each(|button| browser.click(&within(button)));
    assert!(browser.text(&within(".live-responses-table .response")).starts_with("201"));
    assert_eq!(client.get("/api/books").json()["page"]["totalElements"], 1);
}
