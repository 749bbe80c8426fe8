//! Headless Chromium, through ChromeDriver's WebDriver protocol.

use crate::{Client, Program};
use base64::prelude::{BASE64_STANDARD, Engine};
use serde_json::{Value, json};
use std::path::Path;
use std::process::Command;
use std::time::Duration;

/// A browser, which waits for each element that it is asked about. Both programs end when it is dropped.
pub struct Browser {
    client: Client,
    session: String,
    _driver: Program,
}

impl Browser {
    /// Starts the `chromedriver` on the path, with a window of that size.
    pub fn start(width: u32, height: u32) -> Self {
        let mut driver = Program::start(Command::new("chromedriver").arg("--port=0"));
        let port: u16 = driver.wait_for("started successfully on port ").trim_end_matches('.').parse().unwrap();
        let flags = "headless disable-gpu disable-quic no-first-run disable-background-networking disable-component-update disable-sync";
        let mut arguments: Vec<_> = flags.split(' ').map(|flag| format!("--{flag}")).collect();
        arguments.push(format!("--window-size={width},{height}"));
        // Chromium refuses to start as root with its sandbox on.
        if Command::new("id").arg("-u").output().unwrap().stdout == b"0\n" {
            arguments.push("--no-sandbox".to_owned());
        }
        let wanted = json!({ "goog:chromeOptions": { "args": arguments }, "goog:loggingPrefs": { "browser": "ALL" }, "timeouts": { "implicit": 30_000 } });
        let mut browser = Self {
            client: Client::new(([127, 0, 0, 1], port).into()),
            session: "/session".to_owned(),
            _driver: driver,
        };
        let created = browser.post("", &json!({ "capabilities": { "alwaysMatch": wanted } }));
        browser.session += &format!("/{}", created["sessionId"].as_str().unwrap());
        browser
    }

    /// Loads a page.
    #[track_caller]
    pub fn open(&self, url: &str) {
        self.post("/url", &json!({ "url": url }));
    }

    /// Clicks the first element that a CSS selector finds, as a user would.
    #[track_caller]
    pub fn click(&self, selector: &str) {
        self.post(&format!("{}/click", self.element(selector)), &json!({}));
    }

    /// Replaces the text of a field by typing.
    #[track_caller]
    pub fn fill(&self, selector: &str, text: &str) {
        const SELECT_ALL_AND_DELETE: &str = "\u{e009}a\u{e000}\u{e003}";
        self.post(
            &format!("{}/value", self.element(selector)),
            &json!({ "text": format!("{SELECT_ALL_AND_DELETE}{text}") }),
        );
    }

    /// Chooses a file for a field.
    #[track_caller]
    pub fn attach(&self, selector: &str, file: &Path) {
        self.post(&format!("{}/value", self.element(selector)), &json!({ "text": file }));
    }

    /// Clicks what leads to another page, and waits until that has loaded.
    #[track_caller]
    pub fn follow(&self, selector: &str) {
        self.element(selector);
        self.evaluate("window.isOld = true");
        self.click(selector);
        self.wait_until("!window.isOld && document.readyState == 'complete'");
    }

    /// Waits until a JavaScript expression is true.
    #[track_caller]
    pub fn wait_until(&self, expression: &str) {
        let holds = || self.evaluate(expression) == true;
        let came = (0..1500).any(|_| {
            holds() || {
                std::thread::sleep(Duration::from_millis(20));
                false
            }
        });
        assert!(came, "{expression} has stayed false in {:?}: {}", self.texts("body"), self.console());
    }

    /// Goes to the tab at a position, which is opened if it is the next.
    #[track_caller]
    pub fn tab(&self, position: usize) {
        let tabs = self.client.get(&format!("{}/window/handles", self.session)).json()["value"].take();
        let handle = tabs
            .get(position)
            .cloned()
            .unwrap_or_else(|| self.post("/window/new", &json!({ "type": "tab" }))["handle"].take());
        self.post("/window", &json!({ "handle": handle }));
    }

    /// Gives the page of this tab another size.
    pub fn resize(&self, width: u32, height: u32) {
        let size = json!({ "width": width, "height": height, "deviceScaleFactor": 1, "mobile": false });
        self.post("/goog/cdp/execute", &json!({ "cmd": "Emulation.setDeviceMetricsOverride", "params": size }));
    }

    /// What it shows, as a PNG.
    pub fn screenshot(&self) -> Vec<u8> {
        let encoded = self.client.get(&format!("{}/screenshot", self.session)).json();
        BASE64_STANDARD.decode(encoded["value"].as_str().unwrap()).unwrap()
    }

    /// The value of a JavaScript expression.
    #[track_caller]
    pub fn evaluate(&self, expression: &str) -> Value {
        self.post("/execute/sync", &json!({ "script": format!("return {expression}"), "args": [] }))
    }

    /// The visible text of the first element that a CSS selector finds.
    #[track_caller]
    pub fn text(&self, selector: &str) -> String {
        self.element(selector);
        self.texts(selector).swap_remove(0)
    }

    /// The visible text of each element that a CSS selector finds.
    #[track_caller]
    pub fn texts(&self, selector: &str) -> Vec<String> {
        let texts = self.evaluate(&format!(
            "[...document.querySelectorAll({})].map(node => node.innerText ?? '')",
            json!(selector)
        ));
        serde_json::from_value(texts).unwrap()
    }

    /// What the page has written to the console, its errors included.
    pub fn console(&self) -> Value {
        self.post("/se/log", &json!({ "type": "browser" }))
    }

    #[track_caller]
    fn element(&self, selector: &str) -> String {
        let found = self.post("/element", &json!({ "using": "css selector", "value": selector }));
        format!("/element/{}", found.as_object().unwrap().values().next().unwrap().as_str().unwrap())
    }

    #[track_caller]
    fn post(&self, path: &str, body: &Value) -> Value {
        let headers = [("content-type", "application/json")];
        let reply = self.client.send("POST", &format!("{}{path}", self.session), &headers, &body.to_string());
        assert_eq!(reply.status, 200, "{path} {body}: {}", reply.body);
        reply.json()["value"].take()
    }
}

impl Drop for Browser {
    fn drop(&mut self) {
        self.client.send("DELETE", &self.session, &[], "");
    }
}
