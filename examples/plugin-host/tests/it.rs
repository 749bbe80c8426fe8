//! The host with the example plugin, run as a user would run them.

use serde_json::json;
use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};
use std::fs;
use std::path::PathBuf;
use std::process::Command;
use std::sync::mpsc::{self, TryRecvError};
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

fn greetings(program: &mut Program) -> serde_json::Value {
    program.client().get("/greetings/Ada").json()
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
fn an_excluded_plugin_is_left_out() {
    let folder = folder(&library());
    let mut program = Program::start(&mut host(&folder, &["--vesna.plugins.exclude=greeter"]));
    assert_eq!(greetings(&mut program), json!(["Hello, Ada!"]));
}

#[test]
fn a_broken_library_stops_start_up_unless_it_is_to_be_skipped() {
    for content in [&b"Not a library."[..], &library()[..20_000]] {
        let folder = folder(content);
        let ended = Program::run(&mut host(&folder, &[]));
        assert_eq!(ended.code, Some(1), "{ended:#?}");
        assert_in_order(&ended.stderr, &[file(&folder, "greeter").to_str().unwrap(), "Action:"]);

        let mut program = Program::start(&mut host(&folder, &["--vesna.plugins.on-error=skip"]));
        assert_eq!(greetings(&mut program), json!(["Hello, Ada!"]));
    }
}

#[test]
fn two_plugins_of_one_name_are_refused() {
    let folder = folder(&library());
    fs::write(file(&folder, "twin"), library()).unwrap();
    let ended = Program::run(&mut host(&folder, &[]));
    assert_eq!(ended.code, Some(1), "{ended:#?}");
    assert_in_order(&ended.stderr, &[file(&folder, "twin").to_str().unwrap()]);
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
fn no_request_fails_during_twenty_reloads() {
    let (library, watch) = (library(), ["--vesna.plugins.watch=true", "--vesna.plugins.watch-interval=20ms"]);
    let folder = folder(&library);
    let mut program = Program::start(&mut host(&folder, &watch));
    let client = &program.client();
    let expected = &json!(["Hello, Ada!", "Ahoy, Ada! Welcome to the harbour."]);
    std::thread::scope(|scope| {
        // A caller stops when its sender is dropped, which a panic here does too.
        let _callers = [(); 4].map(|()| {
            let (sender, receiver) = mpsc::channel::<()>();
            scope.spawn(move || {
                while receiver.try_recv() == Err(TryRecvError::Empty) {
                    assert_eq!(&client.get("/greetings/Ada").json(), expected);
                    assert_eq!(client.get("/greeter/count").status, 200);
                }
            });
            sender
        });
        for version in 1..=20 {
            // Bytes after the end make it another file, and are never loaded.
            fs::write(file(&folder, "greeter"), [&library[..], &vec![0; version]].concat()).unwrap();
            program.wait_for("Reloaded ");
        }
    });
    assert_eq!(program.terminate().code, Some(0));
}
