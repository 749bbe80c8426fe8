//! The program, over each protocol.

use std::path::Path;
use std::process::Command;
use vesna_harness::{Client, Program, assert_in_order};

const PROGRAM: &str = env!("CARGO_BIN_EXE_rest-api");

fn succeed(command: &mut Command) -> String {
    let ended = Program::run(command);
    assert_eq!(ended.code, Some(0), "{command:?}: {ended:#?}");
    ended.stdout
}

fn certificate(folder: &Path, name: &str) {
    let options = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1";
    let files = ["-out", &format!("{name}.crt"), "-keyout", &format!("{name}.key")];
    succeed(Command::new("openssl").current_dir(folder).args(options.split(' ')).args(files));
}

/// Uses every kind of route, and stops the server while an event stream is open.
fn visit(folder: &Path, arguments: &[&str], protocol: &[&str], version: &str) {
    let mut server = Program::start(Program::command(PROGRAM).current_dir(folder).args(arguments));
    let base = server.wait_for("Listening on ");
    let curl = |path: &str, options: &[&str]| {
        let mut command = Command::new("curl");
        command.env_clear().current_dir(folder).args([
            "--disable",
            "--silent",
            "--show-error",
            "--include",
            "--no-buffer",
        ]);
        command.args(protocol).args(options).arg(format!("{base}{path}"));
        command
    };
    let mut events = Program::start(&mut curl("/users/events", &[]));
    events.wait_for("text/event-stream");

    let user = r#"{"name": "Zoë", "email": "zoe@example.org"}"#;
    let added = succeed(&mut curl("/users", &["--header", "content-type: application/json", "--data", user]));
    assert_in_order(&added, &[&format!("{version} 201"), "location: /users/1", "Zoë"]);
    assert_in_order(&events.wait_for("data: "), &["Zoë"]);

    let picture = [&b"\x89PNG\r\n\x1a\n"[..], &[7; 300 << 10]].concat();
    std::fs::write(folder.join("me.png"), &picture).unwrap();
    assert_in_order(&succeed(&mut curl("/users/1/avatar", &["--request", "PUT", "--form", "file=@me.png"])), &[" 204"]);
    succeed(&mut curl("/users/1/avatar", &["--no-include", "--output", "copy.png"]));
    assert!(std::fs::read(folder.join("copy.png")).unwrap() == picture);
    assert_in_order(
        &succeed(&mut curl("/users/1/avatar", &["--range", "1-3"])),
        &[" 206", "filename*=UTF-8''Zo%C3%AB.png", "PNG"],
    );
    assert_in_order(&succeed(&mut curl("/users/1/avatar", &["--head"])), &[" 200", "content-length: 307208"]);
    assert_in_order(&succeed(&mut curl("/users/1?token=hunter2", &["--head"])), &[" 200", "content-length: 48"]);
    assert_in_order(&succeed(&mut curl("/users/x", &[])), &[" 400", "application/problem+json", "'id'"]);

    let ended = server.terminate();
    assert_eq!((ended.code, events.end().code), (Some(0), Some(0)));
    assert_in_order(&ended.stdout, &["127.0.0.1 \"POST /users HTTP/", "\" 201 48 ", "request_id="]);
    assert!(!ended.stdout.contains("hunter2") && !ended.stdout.contains("WARN"), "{ended:#?}");
}

#[test]
#[ignore = "needs curl"]
fn over_http1_and_http2() {
    let folder = tempfile::tempdir().unwrap();
    visit(folder.path(), &[], &["--http1.1"], "HTTP/1.1");
    visit(folder.path(), &[], &["--http2-prior-knowledge"], "HTTP/2");
}

#[test]
#[ignore = "needs curl and openssl"]
fn over_tls() {
    let folder = tempfile::tempdir().unwrap();
    certificate(folder.path(), "own");
    let files = ["--server.ssl.certificate=own.crt", "--server.ssl.certificate-private-key=file:own.key"];
    visit(folder.path(), &files, &["--cacert", "own.crt"], "HTTP/2");
    visit(
        folder.path(),
        &[files[0], files[1], "--server.http2.enabled=false"],
        &["--cacert", "own.crt", "--tls-max", "1.2"],
        "HTTP/1.1",
    );
}

#[test]
#[ignore = "needs openssl"]
fn check_finds_a_key_of_another_certificate_and_never_prints_one() {
    let folder = tempfile::tempdir().unwrap();
    ["own", "other"].into_iter().for_each(|name| certificate(folder.path(), name));
    let key = std::fs::read_to_string(folder.path().join("other.key")).unwrap();
    for (certificate, cause) in [("own.crt", "not the key of the first certificate"), (&*key, "no certificate in PEM")]
    {
        let mut command = Program::command(PROGRAM);
        command
            .current_dir(&folder)
            .arg("--check")
            .env("SERVER_SSL_CERTIFICATE", certificate)
            .env("SERVER_SSL_CERTIFICATEPRIVATEKEY", &key);
        let ended = Program::run(&mut command);
        assert_in_order(&ended.stderr, &["SERVER_SSL_CERTIFICATE", cause]);
        assert!(ended.code == Some(1) && !ended.stderr.contains(&key.lines().nth(1).unwrap()[..20]), "{ended:#?}");
    }
}

#[test]
fn running_out_of_file_descriptors_does_not_end_the_server() {
    let mut server = Program::start(Program::command("/bin/sh").args(["-c", "ulimit -n 32 && exec \"$0\"", PROGRAM]));
    let client: Client = server.client();
    let crowd: Vec<_> = (0..40).map(|_| client.open("")).collect();
    assert_in_order(&server.wait_for("No connection can be accepted"), &["server.max-connections"]);
    drop(crowd);
    assert_eq!(client.get("/users").status, 200);
}
