//! What crosses the boundary.

use crate::api::{Greeter, Journal, Probe, Refusal, Tools};
use crate::fixture::{Host, eventually, greetings, in_c, is_logged};
use std::io::Write;
use std::sync::{Arc, Mutex};
use vesna::container::catch_panic;
use vesna::prelude::*;
use vesna_harness::{Client, assert_in_order};
use vesna_starter_web::WebServer;

#[tokio::test]
async fn borrowed_arguments_results_and_errors_cross() {
    let host = Host::with_subject();
    let running = host.start().await;
    let tools = running.get::<dyn Tools>().await.unwrap();
    assert_eq!((tools.add(2, 3), tools.add_at_once(3, 4).await, tools.add_after_yielding(4, 5).await), (5, 7, 9));
    assert_eq!(tools.join(&["a", "é"], &[0, 255], &[300], Some("z")), r#"["a", "é"] [0, 255] [300] Some("z")"#);
    assert_eq!([tools.halve(8), tools.halve(1)], [Ok(4), Err(Refusal::TooSmall { least: 2 })]);
    assert_eq!(tools.parse("7").await.unwrap(), 7);
    assert_eq!(tools.parse("x").await.unwrap_err().to_string(), "no byte: invalid digit found in string");
}

#[tokio::test]
async fn a_plugin_sleeps_spawns_and_reads_a_socket() {
    let host = Host::with_subject();
    let running = host.start().await;
    let listener = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let port = listener.local_addr().unwrap().port();
    std::thread::spawn(move || listener.accept().unwrap().0.write_all(b"over the wire").unwrap());
    assert_eq!(running.get::<dyn Tools>().await.unwrap().fetch(port).await.unwrap(), "over the wire");
}

#[tokio::test]
async fn a_panic_is_raised_again_in_the_caller_and_the_plugin_carries_on() {
    let host = Host::with_subject();
    let running = host.start().await;
    let tools = running.get::<dyn Tools>().await.unwrap();
    let at_once = catch_panic(async { tools.panic_at_once() }).await.unwrap_err().to_string();
    assert_in_order(&at_once, &["`panic_at_once` of bean `subject/toolbox`", "lib.rs:", "the hammer slipped"]);
    assert_in_order(&catch_panic(tools.panic_later()).await.unwrap_err().to_string(), &["the ladder fell"]);
    assert_eq!(tools.add(1, 1), 2);
}

#[tokio::test]
async fn dropping_the_future_cancels_the_call_and_the_calls_that_it_made() {
    let host = Host::with_subject();
    let running = host.start().await;
    let tools = running.get::<dyn Tools>().await.unwrap();
    tokio::select! {
        _ = tools.linger() => panic!("nothing let it go on"),
        () = eventually(|| host.notes.all().ends_with("lingering").then_some(())) => {}
    }
    eventually(|| host.notes.all().ends_with("lingering ended").then_some(())).await;
    // If the first call's pause were still waiting, it would take this turn.
    tokio::task::yield_now().await;
    host.notes.gate.add_permits(1);
    assert_eq!(tools.linger().await, 1);
}

#[tokio::test]
async fn a_plugin_sees_the_hosts_configuration_and_profiles_and_logs_under_its_name() {
    let host = Host::with_subject();
    let application =
        host.application().profile("friendly").property("subject.size", "${other}").property("other", "41");
    let variables = [("SUBJECT_CODE", "x"), ("TOKEN", "eu"), ("VESNA_PROFILES_ACTIVE", "${TOKEN}")];
    let running = application.sources(|sources| sources.variables(variables)).start().await.unwrap();
    assert_eq!(
        running.get::<dyn Tools>().await.unwrap().settings(),
        r#"41 Some("x") ["friendly", "eu"] ["friendly", "${TOKEN}"]"#
    );
    assert_eq!(greetings(&running).await, ["Hi, Ada"]);
    assert!(is_logged("WARN subject: settings were asked for size=41"));
}

#[tokio::test]
async fn a_line_keeps_its_fields_and_its_spans_and_a_library_keeps_its_target() {
    let host = Host::with_subject();
    host.probe().await.1.log();
    assert!(is_logged("INFO subject::probe: a line with fields order=7 user=ada paid=true"));
    assert!(is_logged("WARN driver::query: a line of a library order=7 plugin=subject"));
    assert!(!is_logged("WARN silenced::query: a line that is off order=7 plugin=subject"));
}

#[tokio::test]
async fn fields_reach_the_hosts_subscriber_as_fields() {
    let (host, names) = (Host::with_subject(), Arc::new(Mutex::new(Vec::new())));
    let ((_running, probe), seen) = (host.probe().await, Arc::clone(&names));
    let note = tracing_subscriber::fmt::format::debug_fn(move |_, field, _| {
        seen.lock().unwrap().push(field.name());
        Ok(())
    });
    let subscriber = tracing_subscriber::fmt().fmt_fields(note).with_writer(std::io::sink).finish();
    vesna::tracing::subscriber::with_default(subscriber, || probe.log());
    assert_eq!(names.lock().unwrap()[..4], ["message", "order", "user", "paid"]);
}

/// The plugins have 1.1.0, with `greet`.
#[vesna_starter_plugins::interface(name = "test.Sage", version = "1.0.0")]
trait Sage {}

#[tokio::test]
async fn two_plugins_use_a_method_that_the_hosts_older_interface_lacks() {
    let host = Host::with_subject();
    host.put("c", &in_c(&["INTERFACE=\"test.Sage\"", "INTERFACE_VERSION=\"1.1.0\""]));
    let (running, probe) = host.probe().await;
    assert!(running.get::<dyn Sage>().await.is_ok());
    assert_eq!(probe.ask_the_sage().await, "c 1.0.0 greets the pupil");
}

#[tokio::test]
async fn the_hosts_decorator_is_between_two_plugins() {
    struct Loud(Arc<dyn Greeter>);

    #[async_trait]
    impl Greeter for Loud {
        async fn greet(&self, name: &str) -> String {
            self.0.greet(name).await.to_uppercase()
        }
    }

    let host = Host::with_subject();
    let loud = Bean::new(|inner: Arc<dyn Greeter>| Ok(Arc::new(Loud(inner)))).decorates::<dyn Greeter>(|loud| loud);
    let running = host.put("c", &in_c(&[])).application().register(loud).start().await.unwrap();
    assert_eq!(running.get::<dyn Tools>().await.unwrap().ask_the_others().await, ["C 1.0.0 GREETS THE PLUGIN"]);
}

#[tokio::test]
async fn a_map_in_a_plugin_says_whose_each_bean_is() {
    let host = Host::with_subject();
    let running = host.put("c", &in_c(&[])).application().profile("probe").register(porter()).start().await.unwrap();
    assert_eq!(running.get::<dyn Probe>().await.unwrap().greeters(), ["c/greeter", "host:porter"]);
}

struct Porter;

#[async_trait]
impl Greeter for Porter {
    async fn greet(&self, name: &str) -> String {
        format!("the porter greets {name}")
    }
}

pub(crate) fn porter() -> Bean<dyn Greeter> {
    Bean::<dyn Greeter>::instance(Arc::new(Porter)).name("porter")
}

#[tokio::test]
async fn a_plugin_injects_the_hosts_beans_and_other_plugins_also_by_interfaces_that_the_host_lacks() {
    let host = Host::with_subject();
    // It comes later by its name, and is found all the same.
    host.put("z", &in_c(&[])).put("oracle", &in_c(&["NAME=\"oracle\"", "INTERFACE=\"test.Oracle\""]));
    let running = host.application().register(porter().order(1)).start().await.unwrap();
    let expected = ["the porter greets the plugin", "c 1.0.0 greets the plugin", "oracle 1.0.0 greets the asker"];
    assert_eq!(running.get::<dyn Tools>().await.unwrap().ask_the_others().await, expected);
}

#[tokio::test]
async fn a_plugin_in_c_answers_refuses_logs_and_may_lack_a_method_with_a_default() {
    let host = Host::new();
    let running = host.put("c", &in_c(&["NAME=\"plain-c\"", "INTERFACE_VERSION=\"1.3.0\""])).start().await;
    let greeter = running.get::<dyn Greeter>().await.unwrap();
    assert_eq!([greeter.greet("Zoë").await, greeter.farewell()], ["plain-c 1.0.0 greets Zoë", "Bye"]);
    let refused = catch_panic(greeter.greet(&"x".repeat(40))).await.unwrap_err().to_string();
    assert!(refused.ends_with("cannot be called: the name is too long"), "{refused}");
    assert!(is_logged("INFO plain-c: ready to greet"));
}

#[tokio::test]
async fn beans_are_destroyed_in_the_order_of_their_needs_across_the_boundary() {
    struct Workshop(Arc<dyn Tools>, Arc<dyn Journal>);

    let host = Host::with_subject();
    let workshop = Bean::new(|tools: Arc<dyn Tools>, journal: Arc<dyn Journal>| Ok(Arc::new(Workshop(tools, journal))));
    let workshop =
        workshop.destroy(|shop: &Workshop| shop.1.note(&format!("workshop destroyed with {}", shop.0.add(1, 2))));
    host.application().register(workshop).start().await.unwrap().stop().await;
    let expected = "store built, workshop destroyed with 3, toolbox destroyed, store destroyed, journal destroyed";
    assert_eq!(host.notes.all(), expected);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_route_is_served_by_the_host_and_its_panic_is_a_500() {
    let host = Host::with_subject();
    let application = host.application().property("vesna.main.web-application-type", "servlet");
    let running =
        application.property("server.address", "127.0.0.1").property("server.port", "0").start().await.unwrap();
    assert!(host.notes.all().contains("on the web"));
    let client = Client::new(running.get::<WebServer>().await.unwrap().address().unwrap());
    let text = [("content-type", "text/plain")];
    for _ in 0..2 {
        assert_eq!(client.send("POST", "/tools/s%C3%A4ge?times=2", &text, "ab").body, "säge abab 0");
        let broken = client.get("/tools/broken");
        assert!(broken.status == 500 && !broken.body.contains("ladder"), "{broken:?}");
    }
    assert_eq!(
        [client.send("POST", "/tools/saw?times=x", &text, "a").status, client.get("/tools/saw").status],
        [400, 405]
    );
    // The answer has six bytes beside the text, and the limit is 64 MiB.
    for (length, times, status) in [(1, (64 << 20) - 6, "200"), (1, (64 << 20) - 5, "500"), (10, 64 << 20, "500")] {
        let head = format!("POST /tools/saw?times={times} HTTP/1.1\r\nHost: a\r\nConnection: close\r\n");
        let request = format!("{head}Content-Length: {length}\r\n\r\n{}", "a".repeat(length));
        assert_eq!(&Client::read_to_end(client.open(&request))[9..12], status);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_route_lies_below_the_hosts_context_path_and_behind_its_filters() {
    let host = Host::with_subject();
    let properties = [
        ("vesna.main.web-application-type", "servlet"),
        ("server.address", "127.0.0.1"),
        ("server.port", "0"),
        ("server.servlet.context-path", "/app"),
        ("server.rate-limit.enabled", "true"),
        ("server.rate-limit.requests", "1"),
        ("server.rate-limit.period", "1d"),
    ];
    let running = properties
        .into_iter()
        .fold(host.application(), |all, (key, value)| all.property(key, value))
        .start()
        .await
        .unwrap();
    let client = Client::new(running.get::<WebServer>().await.unwrap().address().unwrap());
    let call = || client.send("POST", "/app/tools/saw?times=1", &[], "a");
    assert_eq!((&*call().body, call().status), ("saw a 0", 429));
}
