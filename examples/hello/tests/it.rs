//! The program, run as a user would run it.

use std::net::TcpListener;
use std::process::{Command, Stdio};
use vesna_harness::{Client, Ended, Program, assert_in_order};

fn hello() -> Command {
    Program::command(env!("CARGO_BIN_EXE_hello"))
}

fn greeting(command: &mut Command) -> String {
    Program::start(command).client().get("/hello/Ada").json()["text"].as_str().unwrap().to_owned()
}

#[track_caller]
fn refused(command: &mut Command, parts: &[&str]) -> Ended {
    let ended = Program::run(command);
    assert_eq!(ended.code, Some(1), "{ended:#?}");
    let stars = "*".repeat(27);
    assert_in_order(
        &ended.stderr,
        &[&[&*format!("{stars}\nAPPLICATION FAILED TO START\n{stars}\n\n")], parts].concat(),
    );
    assert!(!ended.stderr.contains("panicked") && !ended.stderr.contains("backtrace"), "{}", ended.stderr);
    ended
}

#[test]
fn it_greets_on_the_loopback_address_that_its_resources_set() {
    let mut program = Program::start(hello().env_remove("SERVER_ADDRESS").current_dir("/"));
    let client = program.client();
    assert!(client.address.ip().is_loopback());
    assert_eq!(client.get("/hello/Ada").body, r#"{"text":"Hello, Ada!"}"#);
}

#[test]
fn arguments_beat_the_environment_which_beats_profile_files_and_files() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("application.yml"), "greeting:\n  salutation: Hei\n").unwrap();
    std::fs::write(folder.path().join("application-de.toml"), "greeting.salutation = 'Hallo'\n").unwrap();
    let mut command = hello();
    assert_eq!(greeting(command.current_dir(&folder)), "Hei, Ada!");
    assert_eq!(greeting(command.arg("--spring.profiles.active=de")), "Hallo, Ada!");
    assert_eq!(greeting(command.env("GREETING_SALUTATION", "Ciao")), "Ciao, Ada!");
    assert_eq!(greeting(command.arg("--greeting.salutation=Salut")), "Salut, Ada!");
}

#[test]
fn debug_prints_the_condition_report() {
    let output = |command: &mut Command| {
        let mut program = Program::start(command);
        program.client();
        program.terminate().stdout
    };
    let report = [
        "CONDITIONS EVALUATION REPORT",
        "Positive matches:",
        "   GreetingAutoConfiguration matched:\n      - property greeting.enabled is not set",
        "   GreetingAutoConfiguration#greeter matched:\n      - found no bean of type `dyn Greeter` (OnBeanCondition)",
        "   WebServerAutoConfiguration matched:",
        "Negative matches:",
        "Exclusions:",
        "Unconditional classes:",
        "Linked starters:",
        "greeting-starter",
        "vesna-starter-web",
    ];
    assert_in_order(&output(hello().arg("--debug")), &report);
    assert_in_order(&output(hello().env("DEBUG", "true")), &report);
    assert!(!output(hello().arg("--debug=false")).contains(report[0]));
}

#[test]
fn a_failed_start_gives_every_fault_and_still_the_report() {
    let ended = refused(
        hello().args(["--debug", "--greeting.enabled=false", "--server.port=eighty"]),
        &[
            "Description:",
            "`hello_controller` (examples/hello/src/main.rs:",
            "`greeter` (examples/greeting-starter/src/lib.rs:",
            "greeting.enabled",
            "Action:",
            "Description:",
            "eighty",
            "Action:",
        ],
    );
    assert_in_order(&ended.stdout, &["Negative matches:", "   GreetingAutoConfiguration:\n      Did not match:"]);
}

#[test]
fn a_port_in_use_is_explained() {
    let taken = TcpListener::bind("127.0.0.1:0").unwrap();
    let port = taken.local_addr().unwrap().port().to_string();
    let description = format!("port {port} is already in use. server.port is set by environment variable SERVER_PORT");
    refused(hello().env("SERVER_PORT", &port), &[&description, "Action:", "set server.port to another port"]);
}

#[test]
fn a_bad_number_of_threads_is_explained() {
    refused(hello().env("TOKIO_WORKER_THREADS", "0"), &["TOKIO_WORKER_THREADS", "Action:"]);
}

#[test]
fn without_its_server_it_starts_and_ends() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(
        folder.path().join("application.yml"),
        "vesna.autoconfigure.exclude:\n  - WebServerAutoConfiguration\n",
    )
    .unwrap();
    for ended in [
        Program::run(hello().current_dir(&folder)),
        Program::run(hello().env("VESNA_AUTOCONFIGURE_EXCLUDE", "vesna_starter_web::WebServerAutoConfiguration")),
        Program::run(
            hello().args(["--vesna.autoconfigure.exclude=WebServerAutoConfiguration", "--server.port=unread"]),
        ),
        Program::run(hello().arg("--spring.main.web-application-type=none")),
    ] {
        assert!(
            ended.code == Some(0) && ended.stdout.contains("Started hello") && !ended.stdout.contains("Listening"),
            "{ended:#?}"
        );
    }
}

#[test]
fn an_exclusion_that_matches_nothing_draws_a_warning_with_the_nearest_name() {
    for (name, nearest) in [
        ("WebServrAutoConfiguration", "WebServer"),
        ("WebAutoConfiguration", "WebServer"),
        ("greeting", "Greeting"),
        ("GreetingAutoConfig", "Greeting"),
    ] {
        let mut program = Program::start(hello().arg(format!("--vesna.autoconfigure.exclude={name}")));
        assert_in_order(&program.wait_for("WARN"), &[name, "Did you mean", &format!("`{nearest}AutoConfiguration`?")]);
        program.client();
    }
}

#[test]
fn sigterm_and_ctrl_c_end_it_with_zero_although_a_connection_is_idle() {
    for signal in ["TERM", "INT"] {
        let mut program = Program::start(&mut hello());
        let client = program.client();
        let idle = client.open("");
        assert_eq!(client.get("/hello/Ada").status, 200);
        program.signal(signal);
        assert_eq!(program.end().code, Some(0));
        assert_eq!(Client::read_to_end(idle), "");
    }
}

#[test]
fn a_closed_standard_output_is_no_panic() {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let mut command = hello();
    let output = command
        .args(["--debug", "--vesna.main.web-application-type=none"])
        .stdout(writer)
        .stderr(Stdio::piped())
        .output()
        .unwrap();
    assert_eq!((output.status.code(), &*String::from_utf8_lossy(&output.stderr)), (Some(0), ""));
}

#[test]
fn explain_works_on_an_application_that_would_not_start() {
    let ended = Program::run(hello().args(["--explain=GreetingAutoConfiguration", "--greeting.enabled=false"]));
    assert_eq!(ended.code, Some(0));
    assert_in_order(
        &ended.stdout,
        &["`GreetingAutoConfiguration` does not apply", "greeting.enabled is \"false\"", "`greeter`"],
    );
    let applied = Program::run(hello().arg("--explain=greeting_starter::GreetingAutoConfiguration")).stdout;
    assert_in_order(
        &applied,
        &["applies", "Beans:", "`greeter`", "Needs:", "`greeting_properties`", "Needed by:", "`hello_controller`"],
    );
}
