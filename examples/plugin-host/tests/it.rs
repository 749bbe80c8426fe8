//! The host with the example plugin, run as a user would run them.

use serde_json::json;
use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};
use std::fs;
use std::path::PathBuf;
use std::process::Command;
use tempfile::TempDir;
use vesna_harness::{Program, assert_in_order};

fn library() -> Vec<u8> {
    let name = format!("{DLL_PREFIX}plugin_greeter{DLL_SUFFIX}");
    fs::read(std::env::current_exe().unwrap().with_file_name(name)).unwrap()
}

fn file(folder: &TempDir, name: &str) -> PathBuf {
    folder.path().join(format!("{name}{DLL_SUFFIX}"))
}

fn folder(content: &[u8]) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    fs::write(file(&folder, "greeter"), content).unwrap();
    folder
}

fn host(folder: &TempDir, arguments: &[&str]) -> Command {
    let mut command = Program::command(env!("CARGO_BIN_EXE_plugin-host"));
    command.env("VESNA_PLUGINS_DIR", folder.path()).args(arguments);
    command
}

#[test]
fn the_plugin_greets_with_the_hosts_bean_serves_its_route_and_is_destroyed() {
    let folder = folder(&library());
    fs::write(folder.path().join("README.txt"), "Not a library.").unwrap();
    let mut program = Program::start(&mut host(&folder, &["--venue.name=the pier"]));
    let client = program.client();
    assert_eq!(client.get("/greetings/Ada").json(), json!(["Hello, Ada!", "Ahoy, Ada! Welcome to the pier."]));
    assert_eq!(client.get("/greeter/count").body, "1");
    let ended = program.terminate();
    assert_eq!(ended.code, Some(0));
    assert_in_order(&ended.stdout, &["Going ashore after 1 greetings"]);
}

#[test]
fn a_broken_replacement_leaves_the_old_version_serving_and_a_good_one_takes_over() {
    let (library, watch) = (library(), ["--vesna.plugins.watch=true", "--vesna.plugins.watch-interval=20ms"]);
    let folder = folder(&library);
    let mut program = Program::start(&mut host(&folder, &watch));
    let client = program.client();
    let expected = json!(["Hello, Ada!", "Ahoy, Ada! Welcome to the harbour."]);

    fs::write(file(&folder, "greeter"), &library[..20_000]).unwrap();
    program.wait_for("the old version goes on serving");
    assert_eq!(client.get("/greetings/Ada").json(), expected);
    assert_eq!(client.get("/greeter/count").body, "1");

    fs::write(file(&folder, "greeter"), &library).unwrap();
    program.wait_for("Reloaded ");
    assert_eq!(client.get("/greeter/count").body, "0");
    assert_eq!(client.get("/greetings/Ada").json(), expected);
}

#[test]
fn securitys_rules_cover_a_plugins_route() {
    use vesna_starter_security::{Principal, SecurityAutoConfiguration};
    use vesna_starter_test::{ContextRunner, TestClient};

    let folder = folder(&library());
    let runner =
        ContextRunner::of::<vesna_starter_plugins::PluginsAutoConfiguration>().and::<SecurityAutoConfiguration>();
    let runner = runner
        .and::<vesna_starter_web::WebServerAutoConfiguration>()
        .property("vesna.plugins.dir", folder.path().to_str().unwrap());
    let started = runner
        .property("vesna.security.rules[0].path", "/greeter/**")
        .property("vesna.security.rules[0].roles", "SAILOR")
        .start();
    let client = TestClient::new(started.bean());
    started.block_on(async {
        client.get("/greeter/count").await.assert_status(401);
        client.get("/greeter/count").as_user(Principal::new("ada")).await.assert_status(403);
        client.get("/greeter/count").as_user(Principal::new("ada").with_roles(["SAILOR"])).await.assert_text("0");
    });
}
