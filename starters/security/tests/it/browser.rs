//! Real clients.

use crate::shop::with_form;
use std::process::Command;
use vesna_harness::Browser;
use vesna_starter_web::WebServer;

/// A click does not wait for the page that a form leads to.
fn submit(browser: &Browser) -> String {
    browser.evaluate("window.isOld = true");
    browser.click("button");
    let text = || browser.evaluate("!window.isOld && document.readyState == 'complete' && document.body.innerText");
    let pause = || std::thread::sleep(std::time::Duration::from_millis(50));
    (0..1200).find_map(|_| text().as_str().map(str::to_owned).ok_or_else(pause).ok()).unwrap()
}

#[test]
#[ignore = "needs chromium"]
fn chromium_logs_in_and_out() {
    let started = with_form().start();
    let (url, browser) = (started.bean::<WebServer>().url().unwrap(), Browser::start(400, 700));
    browser.open(&format!("{url}/admin/x"));
    for (password, outcome) in [("wrong", "The name or the password is wrong."), ("admin-pw", "admin")] {
        assert_eq!(browser.texts("h1"), ["Log in"]);
        browser.fill("[name=username]", "admin");
        browser.fill("[name=password]", password);
        assert!(submit(&browser).lines().any(|line| line == outcome));
    }
    assert_eq!(browser.evaluate("location.pathname"), "/admin/x");
    browser.open(&format!("{url}/logout"));
    assert!(submit(&browser).contains("You have been logged out."));
    browser.open(&format!("{url}/admin/x"));
    assert_eq!(browser.evaluate("location.pathname"), "/login");
}

#[test]
#[ignore = "needs curl"]
fn curl_needs_only_a_password() {
    let started = with_form().start();
    let url = started.bean::<WebServer>().url().unwrap();
    let table = [
        ("-u admin:admin-pw -d a=b", "/books", "200"),
        ("-u admin:admin-pw -X DELETE", "/books/1", "200"),
        ("-u admin:admin-pw", "/missing", "404"),
        ("-u admin:admin-pw --anyauth", "/admin", "200"),
        ("-u user:user-pw -d a=b", "/books", "403"),
        ("-d a=b", "/books", "401"),
        ("--path-as-is", "/books/../admin", "400"),
    ];
    for (arguments, path, status) in table {
        let mut curl = Command::new("curl");
        curl.args(["--silent", "--noproxy", "*", "--write-out", "%{stderr}%{http_code}"]).args(arguments.split(' '));
        let output = curl.arg(format!("{url}{path}")).output().unwrap();
        assert_eq!(String::from_utf8_lossy(&output.stderr), status, "{arguments} {path}");
    }
}
