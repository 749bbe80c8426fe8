//! Opening a socket, and talking over it.

use crate::{python, runner};
use vesna_harness::Client;
use vesna_starter_security::SecurityAutoConfiguration;
use vesna_starter_web::WebServer;

#[test]
#[ignore = "needs the Python package websockets"]
fn text_bytes_fragments_and_pings_pass() {
    let lines = r#"
socket = connect("a%20b", subprotocols=["chat.v1", "chat.v2", "other"])
print(socket.greeting, socket.subprotocol, connect().subprotocol)
print(ask(socket, "红楼梦"), ask(socket, b"\x00\xff"), ask(socket, iter(["in ", "parts"])), repr(ask(socket, "")), socket.ping().wait(60))
for number in range(2000): socket.send(str(number))
print([socket.recv(60) for _ in range(2000)] == [str(number) for number in range(2000)])"#;
    let expected = r"a b Some(7) None chat.v2 None|红楼梦 b'\x00\xff' in parts '' True|True";
    assert_eq!(python(&[&runner().property("server.compression.enabled", "true").start()], lines), expected);
}

#[test]
#[ignore = "needs the Python package websockets"]
fn only_its_own_and_the_allowed_origins_may_open_it() {
    let lines = r#"print(*[status(origin=origin) for origin in [None, f"http://{sys.argv[1]}", "https://friend.example", "https://other.example", "null"]], status(room="locked"))"#;
    for (allowed, expected) in [
        ("", "101 101 403 403 403 423"),
        ("https://friend.example", "101 101 101 403 403 423"),
        ("*", "101 101 101 101 101 423"),
    ] {
        assert_eq!(python(&[&runner().property("vesna.websocket.allowed-origins", allowed).start()], lines), expected);
    }
}

#[test]
#[ignore = "needs the Python package websockets"]
fn the_handshake_is_under_the_rules_and_callbacks_have_its_user() {
    let lines = r#"
user = dict(additional_headers={"Authorization": "Basic dXNlcjpwdw=="})
socket = connect(**user)
print(status(), status(origin="https://other.example", **user), socket.greeting, ask(socket, "who"))"#;
    let runner = runner().and::<SecurityAutoConfiguration>().property("vesna.security.user.password", "pw");
    let started = runner.property("vesna.websocket.allowed-origins", "*").start();
    assert_eq!(python(&[&started], lines), r#"401 403 hall Some(7) Some("user") Some("user")"#);
}

#[test]
fn a_request_that_is_no_handshake_is_told_so_and_a_frame_that_comes_with_one_is_kept() {
    let started = runner().start();
    let client = Client::new(started.bean::<WebServer>().address().unwrap());
    let key = [("sec-websocket-key", "dGhlIHNhbXBsZSBub25jZQ=="), ("sec-websocket-version", "13")];
    assert_eq!([&key[..0], &key].map(|headers| client.send("GET", "/rooms/a", headers, "").status), [426, 426]);

    // A text frame and a close frame, both with a mask of zeros.
    let bytes = [crate::closing::HANDSHAKE.as_bytes(), b"\x81\x85\0\0\0\0early\x88\x80\0\0\0\0"].concat();
    let (mut stream, mut answer) = (client.open(""), Vec::new());
    std::io::Write::write_all(&mut stream, &bytes)
        .and_then(|()| std::io::Read::read_to_end(&mut stream, &mut answer))
        .unwrap();
    vesna_harness::assert_in_order(
        &String::from_utf8_lossy(&answer),
        &["101", "s3pPLMBiTxaQ9kYGzzhZRbK+xOo=", "early"],
    );
}

#[test]
fn a_bad_setting_is_named() {
    for (key, value) in [("allowed-origins", "friend.example"), ("ping-interval", "0"), ("max-message-size", "0")] {
        let key = format!("vesna.websocket.{key}");
        assert!(runner().property(&key, value).failure().to_string().contains(&key));
    }
}
