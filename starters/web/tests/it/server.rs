//! Starting and stopping the server.

use crate::served::{Served, application, try_serve};
use std::io::{Read, Write};
use std::net::TcpStream;
use std::sync::{Arc, Mutex, mpsc};
use tokio::sync::Semaphore;
use vesna::prelude::*;
use vesna_harness::{Client, assert_in_order};
use vesna_starter_web::prelude::*;
use vesna_starter_web::{Body, Dispatcher, ServerSettings, WebServer, WebServerInitialized};

#[component]
struct Gate {
    #[default(Semaphore::new(0))]
    entered: Semaphore,
    #[default(Semaphore::new(0))]
    open: Semaphore,
    #[default]
    journal: Mutex<Vec<&'static str>>,
}

#[routes]
impl Gate {
    #[get("/wait")]
    async fn wait(&self) -> vesna::Result<&'static str> {
        self.entered.add_permits(1);
        self.open.acquire().await?.forget();
        self.journal.lock().unwrap().push("answered");
        Ok("through")
    }
}

#[routes]
impl Gate {
    #[get("/events")]
    fn events(&self) -> EventStream {
        EventStream::new(futures_util::stream::pending())
    }

    #[get("/large")]
    fn large(&self) -> Vec<u8> {
        vec![b'a'; 16 << 20]
    }

    #[get("/host")]
    fn host(&self, #[header] host: String) -> String {
        host
    }

    #[get("/flood", produces = "text/event-stream")]
    fn flood(&self) -> Body {
        Body::from_stream(futures_util::stream::repeat_with(|| Ok::<_, std::io::Error>(vec![b'a'; 1 << 16])))
    }

    #[post("/body")]
    async fn body(&self, request: &mut Request<'_>) -> vesna::Result<String> {
        self.entered.add_permits(1);
        Ok(request.text().await?)
    }
}

#[callbacks]
impl Gate {
    #[destroy]
    fn destroy(&self) {
        self.journal.lock().unwrap().push("destroyed");
    }
}

/// Stops the application while a request waits in its handler, and gives that request's connection.
fn stop_in_flight(served: Served, meanwhile: impl FnOnce(&Client, &Gate)) -> (String, Vec<&'static str>) {
    let gate = served.bean::<Gate>();
    let connection = served.open("GET /wait HTTP/1.1\r\nHost: a\r\n\r\n");
    served.runtime.block_on(gate.entered.acquire()).unwrap().forget();
    let stopped = served.runtime.spawn(served.running.stop());
    meanwhile(&served.client, &gate);
    served.runtime.block_on(stopped).unwrap();
    (Client::read_to_end(connection), gate.journal.lock().unwrap().clone())
}

#[test]
fn stopping_takes_no_new_connection_and_answers_the_requests_in_flight_before_beans_are_destroyed() {
    let served = try_serve(application(module_path!())).unwrap();
    let mut idle = served.open("GET /nothing HTTP/1.1\r\nHost: a\r\n\r\n");
    idle.read_exact(&mut [0]).unwrap();
    let (response, journal) = stop_in_flight(served, |client, gate| {
        Client::read_to_end(idle);
        while TcpStream::connect(client.address).is_ok() {
            std::thread::yield_now();
        }
        gate.open.add_permits(1);
    });
    assert_in_order(&response, &["200 OK", "connection: close", "through"]);
    assert_eq!(journal, ["answered", "destroyed"]);
}

#[test]
fn stopping_answers_the_requests_that_were_sent_and_not_yet_read() {
    const REQUEST: &str = "GET /host HTTP/1.1\r\nHost: sent\r\n\r\n";
    for http2 in ["false", "true"] {
        // Between the calls of `block_on`, this runtime notices nothing.
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap();
        let application = application(module_path!()).property("server.http2.enabled", http2);
        let running = runtime.block_on(application.start()).unwrap();
        let address = runtime.block_on(running.get::<WebServer>()).unwrap().address().unwrap();
        let connect = |_| TcpStream::connect(address).unwrap();
        let mut connections = Vec::from_iter((0..10).map(connect));
        runtime.block_on(async { tokio::time::sleep(std::time::Duration::from_millis(20)).await });
        connections.extend((0..10).map(connect));
        connections.iter_mut().for_each(|connection| connection.write_all(REQUEST.as_bytes()).unwrap());
        runtime.block_on(running.stop());
        for connection in connections {
            assert_in_order(&Client::read_to_end(connection), &["200 OK", "sent"]);
        }
    }
}

#[test]
fn a_request_is_cut_off_when_the_time_to_stop_runs_out_or_none_is_given() {
    for (key, value) in [("spring.lifecycle.timeout-per-shutdown-phase", "20ms"), ("server.shutdown", "immediate")] {
        let served = try_serve(application(module_path!()).property(key, value)).unwrap();
        assert_eq!(stop_in_flight(served, |_, _| {}), (String::new(), vec!["destroyed"]));
    }
}

#[test]
fn the_head_of_a_request_has_limits_on_its_time_and_its_size() {
    let served = try_serve(application(module_path!()).property("server.header-timeout", "200ms")).unwrap();
    assert!(!Client::read_to_end(served.open("GET /wait HTTP/1.1\r\nHost:")).contains("200"));

    let served = try_serve(application(module_path!())).unwrap();
    let status = |size| served.send("GET", "/", &[("x-filler", &"a".repeat(size))], "").status;
    assert_eq!([status(7 * 1024), status(9 * 1024)], [404, 431]);
}

#[test]
fn an_event_gives_the_port_that_was_picked() {
    let (sender, receiver) = mpsc::channel();
    let listening =
        application(module_path!()).on(move |event: &WebServerInitialized| sender.send(event.address).unwrap());
    let served = try_serve(listening.property("server.address", "localhost")).unwrap();
    assert_eq!(receiver.try_recv(), Ok(served.address));
    assert!(served.address.ip().is_loopback() && served.address.port() != 0);
}

#[test]
fn the_applications_own_server_replaces_the_default() {
    let own = Bean::new(|context: Context, dispatcher: Arc<Dispatcher>| {
        let mut settings = ServerSettings::default();
        (settings.address, settings.port) = (Some("127.0.0.1".into()), 0);
        Ok(Arc::new(WebServer::new(context, dispatcher, settings)))
    });
    let own = own.name("own").provides::<dyn Lifecycle>(|server| server);
    let served = try_serve(application(module_path!()).register(own)).unwrap();
    assert!(served.running.plan().bean("web_server").is_none());
    assert_eq!(served.get("/").status, 404);
}

#[test]
fn an_address_with_a_port_is_explained() {
    let failure =
        application(module_path!()).property("server.address", "127.0.0.1:80").plan().unwrap_err().to_string();
    assert_in_order(&failure, &["127.0.0.1:80", "server.address", "server.port"]);
}

#[test]
fn a_timeout_of_zero_or_of_ages_is_none() {
    for timeout in ["0", "9223372036854775807s"] {
        let served = try_serve(application(module_path!()).property("server.header-timeout", timeout)).unwrap();
        let mut slow = served.open("GET / HTTP/1.1\r\n");
        assert_eq!(served.get("/").status, 404);
        slow.write_all(b"Host: a\r\nConnection: close\r\n\r\n").unwrap();
        assert_in_order(&Client::read_to_end(slow), &["404"]);
    }
}

#[test]
fn an_unknown_kind_of_application_is_refused() {
    let failure = application(module_path!()).property("spring.main.web-application-type", "non").plan().unwrap_err();
    assert_in_order(&failure.to_string(), &["'non'", "none"]);
}

#[test]
fn stopping_is_not_held_up_by_a_half_sent_request_or_an_event_stream_even_if_that_is_not_read() {
    // With a deadline that never comes, the test would hang if any of them were waited for.
    let served =
        try_serve(application(module_path!()).property("spring.lifecycle.timeout-per-shutdown-phase", "1d")).unwrap();
    let gate = served.bean::<Gate>();
    let half_head = served.open("GET /wait HTTP/1.1\r\nHo");
    let half_body = served.open("POST /body HTTP/1.1\r\nHost: a\r\nContent-Length: 9\r\n\r\nhalf");
    let [events, _unread] = ["events", "flood"].map(|path| {
        let mut stream = served.open(&format!("GET /{path} HTTP/1.1\r\nHost: a\r\n\r\n"));
        stream.read_exact(&mut [0]).unwrap();
        stream
    });
    served.runtime.block_on(gate.entered.acquire()).unwrap().forget();
    let stopping = async { tokio::time::timeout(std::time::Duration::from_secs(50), served.running.stop()).await };
    served.runtime.block_on(stopping).unwrap();
    assert!(Client::read_to_end(events).ends_with("0\r\n\r\n"), "the stream was cut off rather than ended");
    assert_in_order(&Client::read_to_end(half_body), &["408"]);
    assert_eq!(Client::read_to_end(half_head), "");
}

#[test]
fn an_idle_connection_is_closed_and_one_whose_handler_is_busy_is_not() {
    let served = try_serve(application(module_path!()).property("server.idle-timeout", "40ms")).unwrap();
    let gate = served.bean::<Gate>();
    let busy = served.open("GET /wait HTTP/1.1\r\nHost: a\r\n\r\n");
    served.runtime.block_on(gate.entered.acquire()).unwrap().forget();
    for _ in 0..2 {
        assert_in_order(&Client::read_to_end(served.open("GET / HTTP/1.1\r\nHost: a\r\n\r\n")), &["404"]);
    }
    gate.open.add_permits(1);
    assert_in_order(&Client::read_to_end(busy), &["through"]);
}

#[test]
fn connections_beyond_the_limit_wait_for_others_to_end() {
    let limited =
        application(module_path!()).property("server.max-connections", "10").property("server.server-header", "shop");
    let served = try_serve(limited).unwrap();
    let gate = served.bean::<Gate>();
    for count in [10, 11, 100] {
        let open = |_| served.open("GET /wait HTTP/1.1\r\nHost: a\r\nConnection: close\r\n\r\n");
        let connections = Vec::from_iter((0..count).map(open));
        served.runtime.block_on(gate.entered.acquire_many(10)).unwrap().forget();
        std::thread::sleep(std::time::Duration::from_millis(100));
        assert_eq!(gate.entered.available_permits(), 0, "{count}");
        gate.open.add_permits(count);
        connections
            .into_iter()
            .for_each(|one| assert_in_order(&Client::read_to_end(one), &["server: shop", "through"]));
        assert_eq!(gate.entered.forget_permits(count), count - 10);
    }
}

#[test]
fn stopping_waits_for_a_client_that_is_slow_to_read() {
    let served = try_serve(application(module_path!())).unwrap();
    let mut reader = served.open("GET /large HTTP/1.1\r\nHost: a\r\n\r\n");
    reader.read_exact(&mut [0]).unwrap();
    let stopped = served.runtime.spawn(served.running.stop());
    // Longer than a client that has gone quiet is waited for.
    std::thread::sleep(std::time::Duration::from_secs(3));
    assert!(Client::read_to_end(reader).len() > 16 << 20);
    served.runtime.block_on(stopped).unwrap();
}

/// Sends a GET for the host `a.test`, and never makes room for more than the first 64 KiB of the answer.
fn get_in_http2(client: &Client, path: &str) -> Vec<u8> {
    let block = [&[0x82, 0x86, 0x01, 6], &b"a.test"[..], &[0x04, path.len() as u8], path.as_bytes()].concat();
    let (settings, headers) = ([0, 0, 0, 4, 0, 0, 0, 0, 0], [0, 0, block.len() as u8, 1, 5, 0, 0, 0, 1]);
    let (mut stream, mut received) = (client.open("PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n"), Vec::new());
    stream.write_all(&[&settings[..], &headers, &block].concat()).unwrap();
    stream.read_to_end(&mut received).unwrap();
    received
}

#[test]
fn a_client_of_http2_has_a_host_and_is_closed_when_it_takes_no_more() {
    let application = application(module_path!()).property("server.http2.enabled", "true");
    let served = try_serve(application.property("server.idle-timeout", "200ms")).unwrap();
    let (received, goaway) = (get_in_http2(&served, "/host"), [0, 0, 8, 7, 0, 0, 0, 0, 0]);
    assert!(received.windows(6).any(|text| text == b"a.test") && received.windows(9).any(|head| head == goaway));
    for path in ["/large", "/flood"] {
        assert!((65_535..66_000).contains(&get_in_http2(&served, path).len()), "{path}");
    }
}

#[test]
fn a_client_that_sends_all_of_a_refused_body_before_it_reads_gets_its_answer() {
    let served = try_serve(application(module_path!())).unwrap();
    let head = format!("POST /body HTTP/1.1\r\nHost: a\r\nContent-Length: {}\r\n\r\n", 20 << 20);
    assert_in_order(&Client::read_to_end(served.open(&(head + &"a".repeat(20 << 20)))), &["413"]);
}
