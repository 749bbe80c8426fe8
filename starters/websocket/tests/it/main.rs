//! The WebSocket starter, against Python's `websockets`.

mod closing;
mod groups;
mod handshake;
mod room;

use vesna_starter_test::{ContextRunner, Started};
use vesna_starter_web::{WebServer, WebServerAutoConfiguration};
use vesna_starter_websocket::WebSocketAutoConfiguration;

fn runner() -> ContextRunner {
    use vesna::Component;
    ContextRunner::of::<WebSocketAutoConfiguration>().and::<WebServerAutoConfiguration>().register(room::Rooms::bean())
}

const PRELUDE: &str = r#"
import sys, time
from websockets.exceptions import ConnectionClosed, InvalidStatus
from websockets.sync.client import connect as plain_connect
def connect(room="hall", server=1, **options):
    socket = plain_connect(f"ws://{sys.argv[server]}/rooms/{room}", proxy=None, max_size=None, **options)
    socket.greeting = socket.recv(60)
    return socket
def ask(socket, message):
    socket.send(message)
    return socket.recv(60)
def ending(socket):
    try:
        while True: socket.recv(60)
    except ConnectionClosed as closed:
        return closed.rcvd and closed.rcvd.code
def status(**options):
    try:
        connect(**options).close()
        return 101
    except InvalidStatus as refusal:
        return refusal.response.status_code
"#;

/// A Python program that knows the servers' addresses.
fn script(servers: &[&Started], lines: &str) -> std::process::Command {
    let mut command = vesna_harness::python();
    command.args(["-u", "-c", &format!("{PRELUDE}{lines}")]);
    command.args(servers.iter().map(|started| started.bean::<WebServer>().address().unwrap().to_string()));
    command
}

/// What it prints, with a bar between the lines.
#[track_caller]
fn python(servers: &[&Started], lines: &str) -> String {
    vesna_harness::output(&mut script(servers, lines), b"").trim_end().replace('\n', "|")
}

#[track_caller]
fn eventually(mut holds: impl FnMut() -> bool) {
    assert!((0..6000).any(|_| holds() || {
        std::thread::sleep(std::time::Duration::from_millis(10));
        false
    }));
}
