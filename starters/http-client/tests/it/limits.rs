//! Timeouts, sizes, redirects, interceptors and metrics.

use crate::server;
use std::sync::Arc;
use vesna::prelude::*;
use vesna_contracts::{Meters, MetricSource, Reading};
use vesna_starter_http_client::prelude::*;
use vesna_starter_http_client::reqwest;
use vesna_starter_test::ContextRunner;

#[component]
struct Caller(Arc<HttpClient>);

#[bean]
fn meters() -> Meters {
    Meters::default()
}

#[component(provides = dyn ClientInterceptor)]
struct Tracing;

#[async_trait]
impl ClientInterceptor for Tracing {
    async fn before(&self, request: &mut reqwest::Request, service: Option<&str>) -> vesna::Result<()> {
        request.headers_mut().insert("x-trace-id", service.unwrap_or("plain").parse()?);
        Ok(())
    }
}

fn call(settings: &[(&str, &str)], test: impl AsyncFnOnce(&HttpClient, &str, Arc<Meters>)) {
    let (_server, url) = server();
    let set = |runner: ContextRunner, (key, value): &(&str, &str)| {
        runner.property(format!("vesna.http.{key}"), value.replace("URL", &url))
    };
    let started = settings.iter().fold(crate::runner(module_path!()), set).start();
    started.block_on(test(&started.bean::<Caller>().0, &url, started.bean()));
}

#[test]
fn a_silent_or_absent_server_is_unavailable_and_the_message_has_no_secret() {
    for key in ["clients.read-timeout", "clients.timeout"] {
        call(&[(key, "200ms")], async |client, url, _| {
            let closed = format!("http://ann:hunter2@127.0.0.1:{}/a?key=hunter2", vesna_harness::Server::free_port());
            for (url, kind) in
                [(format!("{url}/v1/after/600000"), ClientErrorKind::Timeout), (closed, ClientErrorKind::Connect)]
            {
                let error = client.get(url).send().await.unwrap_err();
                assert_eq!((error.kind(), format!("{error:?}").contains("hunter2")), (kind, false), "{error:?}");
                let error = vesna::Error::from(error);
                assert!(
                    error
                        .chain()
                        .any(|cause| cause.downcast_ref().map(Fault::kind) == Some(vesna::FaultKind::Unavailable))
                );
            }
        });
    }
}

#[test]
fn an_answer_may_take_less_than_a_timeout_and_no_more() {
    for key in ["clients.read-timeout", "clients.timeout"] {
        call(&[(key, "2s")], async |client, url, _| {
            let after = async |millis: u32| {
                let answer = client.get(format!("{url}/v1/after/{millis}")).send().await;
                answer.err().map(|error| error.kind())
            };
            let late = Some(ClientErrorKind::Timeout);
            assert_eq!(tokio::join!(after(1_000), after(2_500), after(20_000)), (None, late, late), "{key}");
        });
    }
}

#[test]
fn a_body_beyond_the_limit_is_refused() {
    call(&[("clients.max-response-size", "1000B")], async |client, url, _| {
        let get = |count: u32| client.get(format!("{url}/v1/bytes/{{count}}")).path("count", count).send();
        assert_eq!(get(1000).await.unwrap().bytes().len(), 1000);
        for count in [1001, 10_000] {
            let error = get(count).await.unwrap_err();
            assert!(error.to_string().ends_with("vesna.http.clients.max-response-size is the limit"));
        }
    });
}

#[test]
fn ten_redirects_are_followed() {
    call(&[("serviceclient.shop.base-url", "URL/v1")], async |client, url, _| {
        for (client, base) in [(client, format!("{url}/v1")), (&client.service("shop").unwrap(), String::new())] {
            let hop = |count: u32| client.get(format!("{base}/hops/{{count}}")).path("count", count - 1).send();
            assert_eq!(
                hop(10).await.unwrap().text(),
                "GET /v1/echo ".to_owned() + if base.is_empty() { "shop " } else { "plain " }
            );
            for count in [11, 100] {
                let error = format!("{:#}", vesna::Error::from(hop(count).await.unwrap_err()));
                assert!(error.contains("more than 10 redirects"), "{error}");
            }
        }
    });
}

#[test]
fn a_services_headers_are_not_redirected_to_another_origin() {
    let (_other, elsewhere) = server();
    let settings = [("serviceclient.shop.base-url", "URL/v1"), ("serviceclient.shop.default-header.x-api-key", "key")];
    call(&settings, async |client, url, _| {
        let (service, away) = (client.service("shop").unwrap(), format!("{elsewhere}/v1/echo"));
        assert_eq!(
            service.get("/moved").query("to", "/v1/echo").send().await.unwrap().text(),
            "GET /v1/echo key,shop "
        );
        assert_eq!(
            service.get("/echo").header("x-api-key", "own").send().await.unwrap().text(),
            "GET /v1/echo own,shop "
        );
        assert_eq!(service.get("/moved").query("to", &away).send().await.unwrap_err().status().unwrap(), 302);
        assert_eq!(
            client.get(format!("{url}/v1/moved")).query("to", &away).send().await.unwrap().text(),
            "GET /v1/echo plain "
        );
    });
}

#[test]
fn calls_are_timed_by_their_patterns_of_which_there_are_few() {
    call(&[], async |client, url, meters| {
        for id in [1, 1, 410] {
            drop(client.get(format!("{url}/v1/books/{{id}}")).path("id", id).send().await);
        }
        let series = Vec::from_iter(meters.samples().into_iter().map(|sample| {
            let Reading::Timer(timings) = sample.reading else { panic!("it is no timer") };
            format!("{} {}", Vec::from_iter(sample.tags.into_iter().map(|(_, value)| value)).join(" "), timings.count)
        }));
        assert_eq!(
            series,
            [
                "127.0.0.1 none none GET CLIENT_ERROR 410 /v1/books/{id} 1",
                "127.0.0.1 none none GET SUCCESS 200 /v1/books/{id} 2"
            ]
        );
        for count in 0..150 {
            client.get(format!("{url}/v1/bytes/{count}")).send().await.unwrap();
        }
        assert_eq!(meters.samples().len(), 102);
    });
}
