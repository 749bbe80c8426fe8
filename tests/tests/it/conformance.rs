//! Runs the cases in `conformance/` against their probes. Each case's `why` states its rule.

use base64::prelude::{BASE64_STANDARD, Engine};
use percent_encoding::percent_decode_str;
use serde_json::{Value, json};
use std::collections::BTreeSet;
use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Command, Stdio};
use vesna_harness::Client;

type Verdict<T = ()> = Result<T, String>;

fn suite(cases: &str, check: impl Fn(&Value, &Path) -> Verdict) {
    let cases: Vec<Value> = serde_json::from_str(cases).unwrap();
    let failed = |case: &Value| {
        let mismatch = check(case, tempfile::tempdir().unwrap().path()).err()?;
        Some(format!("{}: {mismatch}\n  rule: {}", case["id"], case["why"]))
    };
    let failures: Vec<_> = cases.iter().filter_map(failed).collect();
    assert!(!cases.is_empty() && failures.is_empty(), "{}", failures.join("\n"));
}

fn items(value: &Value) -> impl Iterator<Item = &Value> {
    value.as_array().into_iter().flatten()
}

fn texts(value: &Value) -> impl Iterator<Item = &str> {
    items(value).map(|item| item.as_str().unwrap())
}

fn entries(value: &Value) -> impl Iterator<Item = (&String, &Value)> {
    value.as_object().into_iter().flatten()
}

fn same<T: PartialEq + std::fmt::Debug>(what: &str, actual: T, expected: T) -> Verdict {
    if actual == expected { Ok(()) } else { Err(format!("{what}: expected {expected:?}, got {actual:?}")) }
}

/// The probe's answer, or `None` where the case expects a refusal and got it.
fn ask(probe: &str, case: &Value, question: &Value, folder: &Path) -> Verdict<Option<Value>> {
    let mut command = Command::new(probe);
    command.current_dir(folder).args(texts(&case["args"])).env_clear();
    command.envs(entries(&case["env"]).map(|(name, value)| (name, value.as_str().unwrap())));
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    child.stdin.take().unwrap().write_all(question.to_string().as_bytes()).unwrap();
    let output = child.wait_with_output().unwrap();
    let (message, refuses) = (String::from_utf8_lossy(&output.stderr), case.get("error").is_some());
    same(&format!("the exit code after {message:?}"), output.status.code(), Some(refuses.into()))?;
    for part in texts(&case["error"]).chain(texts(&case["warns"])) {
        same(&format!("{part:?} in {message:?}"), message.contains(part), true)?;
    }
    (!refuses).then(|| serde_json::from_slice(&output.stdout)).transpose().map_err(|error| error.to_string())
}

#[test]
fn conditions() {
    suite(include_str!("../../conformance/conditions.json"), |case, folder| {
        let Some(answer) = ask(env!("CARGO_BIN_EXE_probe-conditions"), case, case, folder)? else { return Ok(()) };
        let expect = &case["expect"];
        for (key, wanted) in [("present", true), ("absent", false)] {
            texts(&expect[key])
                .try_for_each(|name| same(name, texts(&answer["beans"]).any(|bean| bean == name), wanted))?;
        }
        entries(&expect["resolve"]).try_for_each(|(kind, name)| same(kind, &answer["resolve"][kind], name))?;
        for (kind, names) in entries(&expect["all"]) {
            let declared =
                items(&case["beans"]).chain(items(&case["autoconfigs"]).flat_map(|auto| items(&auto["beans"])));
            let listed = declared.filter(|bean| items(names).any(|name| *name == bean["name"]));
            let orders: BTreeSet<_> = listed.map(|bean| bean["order"].as_i64()).collect();
            let [mut actual, mut expected] = [&answer["all"][kind], names].map(|list| Vec::from_iter(texts(list)));
            // The suite leaves the place of beans with equal orders open.
            if orders.len() != expected.len() {
                actual.sort_unstable();
                expected.sort_unstable();
            }
            same(kind, actual, expected)?;
        }
        expect.get("applied").map_or(Ok(()), |applied| same("applied", &answer["applied"], applied))
    });
}

#[test]
fn config() {
    suite(include_str!("../../conformance/config.json"), |case, folder| {
        for (name, content) in entries(&case["files"]) {
            let decoded = || BASE64_STANDARD.decode(content["base64"].as_str().unwrap()).unwrap();
            std::fs::create_dir_all(folder.join(name).parent().unwrap()).unwrap();
            std::fs::write(folder.join(name), content.as_str().map_or_else(decoded, Vec::from)).unwrap();
        }
        let keys: Vec<_> = entries(&case["get"]).chain(entries(&case["match"])).map(|(key, _)| key).collect();
        let question = json!({ "get": keys, "bind": case.get("bind").or(case.get("error")).is_some() });
        let Some(answer) = ask(env!("CARGO_BIN_EXE_probe-config"), case, &question, folder)? else { return Ok(()) };
        entries(&case["get"]).try_for_each(|(key, value)| same(key, &answer["get"][key], value))?;
        for (key, pattern) in entries(&case["match"]) {
            let value = answer["get"][key].as_str().unwrap_or_default();
            same(
                &format!("{value:?} matches {pattern}"),
                regex_lite::Regex::new(pattern.as_str().unwrap()).unwrap().is_match(value),
                true,
            )?;
        }
        case.get("profiles").map_or(Ok(()), |profiles| same("profiles", &answer["profiles"], profiles))?;
        case.get("bind").map_or(Ok(()), |bound| holds("probe", &answer["bind"], bound))
    });
}

#[test]
fn routing() {
    const PROBE: &str = env!("CARGO_BIN_EXE_probe-routing");
    suite(include_str!("../../conformance/routing.json"), |case, folder| {
        if case.get("error").is_some() {
            return ask(PROBE, case, &case["routes"], folder).map(drop);
        }
        let mut child = Command::new(PROBE)
            .env_clear()
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        child.stdin.take().unwrap().write_all(case["routes"].to_string().as_bytes()).unwrap();
        let port = BufReader::new(child.stdout.take().unwrap()).lines().next().and_then(|line| line.ok()?.parse().ok());
        let client =
            port.map(|port| Client::new(([127, 0, 0, 1], port).into())).ok_or("the probe printed no port".to_owned());
        let verdict =
            client.and_then(|client| items(&case["requests"]).try_for_each(|request| exchange(&client, request)));
        child.kill().and_then(|()| child.wait()).unwrap();
        verdict
    });
}

/// Written by hand, since a client library adds headers and refuses odd paths.
fn exchange(client: &Client, request: &Value) -> Verdict {
    let [method, target, body] = ["method", "target", "body"].map(|name| request[name].as_str().unwrap_or_default());
    let headers: String =
        entries(&request["headers"]).map(|(name, value)| format!("{name}: {}\r\n", value.as_str().unwrap())).collect();
    let length = body.len();
    let text = format!(
        "{method} {target} HTTP/1.1\r\nHost: a\r\nConnection: close\r\nContent-Length: {length}\r\n{headers}\r\n{body}"
    );
    let reply = Client::read_to_end(client.open(&text));
    let header =
        |name: &str| reply.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix(": ")).unwrap_or_default();
    let variables =
        serde_json::from_str::<Value>(&percent_decode_str(header("x-vars")).decode_utf8_lossy()).unwrap_or_default();
    let status = reply.get(9..12).and_then(|status| status.parse::<u16>().ok());
    for (name, actual) in [("status", json!(status)), ("route", json!(header("x-route"))), ("vars", variables)] {
        request.get(name).map_or(Ok(()), |expected| same(&format!("{method} {target} {name}"), &actual, expected))?;
    }
    texts(&request["allow"]).try_for_each(|name| same(name, header("allow").split(", ").any(|own| own == name), true))
}

/// A struct may hold more fields than a case names; a map or a list may not.
fn holds(what: &str, actual: &Value, expected: &Value) -> Verdict {
    match (actual, expected) {
        (Value::Object(actual), Value::Object(expected)) => {
            if what.ends_with(".labels") || what.ends_with(".sources") {
                same(what, BTreeSet::from_iter(actual.keys()), BTreeSet::from_iter(expected.keys()))?;
            }
            expected.iter().try_for_each(|(key, value)| {
                holds(&format!("{what}.{key}"), actual.get(key).unwrap_or_default(), value)
            })
        }
        (Value::Array(actual), Value::Array(expected)) if actual.len() == expected.len() => {
            actual.iter().zip(expected).try_for_each(|(actual, expected)| holds(&format!("{what}[]"), actual, expected))
        }
        _ => same(what, actual, expected),
    }
}
