//! Each way in which a socket ends.

use crate::room::Rooms;
use crate::{eventually, python, runner, script};
use vesna_harness::{Client, Program};
use vesna_starter_web::WebServer;
use vesna_starter_websocket::Groups;

pub(crate) const HANDSHAKE: &str = "GET /rooms/hall HTTP/1.1\r\nHost: a\r\nConnection: keep-alive, Upgrade\r\nUpgrade: WebSocket\r\n\
                                    Sec-WebSocket-Key: dGhlIHNhbXBsZSBub25jZQ==\r\nSec-WebSocket-Version: 13\r\n\r\n";

#[test]
#[ignore = "needs the Python package websockets"]
fn each_end_has_its_code_on_both_sides() {
    let lines = r#"
for message in ["fail", "panic", "{", "a" * 1001, "a" * 10_000, iter(["a" * 600] * 2)]:
    socket = connect()
    try: socket.send(message)
    except ConnectionClosed: pass
    print(ending(socket), end=" ")
socket = connect()
print(len(ask(socket, "a" * 1000)), ask(socket, "bye"), ending(socket), len(socket.close_reason))
socket = connect()
socket.close(4002)
print(socket.close_code)
import os
socket = connect()
os._exit(0)"#;
    let started = runner().property("vesna.websocket.max-message-size", "1000B").start();
    assert_eq!(python(&[&started], lines), "1011 1011 1007 1009 1009 1009 1000 last 4001 61|4002");
    assert_eq!(started.bean::<Rooms>().ended(9), [1006, 1007, 1009, 1009, 1009, 1011, 1011, 4001, 4002]);
    assert_eq!(started.bean::<Groups>().size("hall"), 0);
}

#[test]
fn a_client_that_does_not_read_is_closed_and_holds_up_no_sender() {
    let started = runner().start();
    let (groups, _stream) =
        (started.bean::<Groups>(), Client::new(started.bean::<WebServer>().address().unwrap()).open(HANDSHAKE));
    eventually(|| groups.size("hall") == 1);
    eventually(|| started.block_on(groups.broadcast("hall", vec![0; 200_000])).is_ok() && groups.size("hall") == 0);
    assert_eq!(started.bean::<Rooms>().ended(1), [1013]);
}

#[test]
fn a_client_that_pings_and_does_not_read_is_closed() {
    let started = runner().start();
    let mut stream = Client::new(started.bean::<WebServer>().address().unwrap()).open(HANDSHAKE);
    let pings = [[0x89, 0x80 | 125, 0, 0, 0, 0].as_slice(), &[0; 125]].concat().repeat(1000);
    eventually(|| started.bean::<Groups>().size("hall") == 1);
    // Far more than the system's buffers hold.
    let _ = (0..400).try_for_each(|_| std::io::Write::write_all(&mut stream, &pings));
    assert_eq!(started.bean::<Rooms>().ended(1), [1013]);
}

#[test]
#[ignore = "needs the Python package websockets"]
fn a_burst_that_waits_for_room_arrives_whole_and_a_ping_is_answered() {
    let lines = r#"
socket = connect()
print(len(ask(socket, "burst")) + sum(len(socket.recv()) for _ in range(99)), socket.ping().wait(60))
socket.close()"#;
    assert_eq!(python(&[&runner().start()], lines), "1000000 True");
}

#[test]
#[ignore = "needs the Python package websockets"]
fn a_client_that_answers_pings_outlasts_the_servers_timeouts_and_a_silent_one_does_not() {
    let started =
        runner().property("vesna.websocket.ping-interval", "1s").property("server.idle-timeout", "200ms").start();
    let _silent = Client::new(started.bean::<WebServer>().address().unwrap()).open(HANDSHAKE);
    assert_eq!(
        python(&[&started], "socket = connect()\ntime.sleep(3)\nprint(ask(socket, 'here'))\nsocket.close()"),
        "here"
    );
    assert_eq!(started.bean::<Rooms>().ended(2), [1000, 1001]);
}

#[test]
#[ignore = "needs the Python package websockets"]
fn stopping_sends_a_close_frame() {
    for shutdown in ["graceful", "immediate"] {
        let started = runner().property("server.shutdown", shutdown).start();
        let mut client = Program::start(&mut script(
            &[&started],
            "socket = connect()\nprint('open')\nprint('code', ending(socket))",
        ));
        client.wait_for("open");
        let rooms = started.bean::<Rooms>();
        drop(started);
        assert_eq!((client.wait_for("code "), rooms.ended(1)), ("1001".to_owned(), vec![1001]));
    }
}
