//! From a request to a handler's arguments, and from its result to a response.

use crate::served::{application, serve, try_serve};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use vesna::prelude::*;
use vesna_harness::Client;
use vesna_starter_web::prelude::*;

#[derive(Deserialize, Serialize)]
enum Colour {
    Red,
    Green,
}

#[derive(Deserialize, Serialize)]
struct Id(u8);

#[derive(Deserialize, Serialize)]
struct Filter {
    size: u8,
    colour: Option<Colour>,
    #[serde(default)]
    tags: Vec<String>,
}

#[component]
struct Echo;

#[routes]
impl Echo {
    #[get("/path/{id}/{user-name}")]
    async fn path(&self, #[path("user-name")] name: String, #[path] id: Id) -> Json<Value> {
        Json(json!([id, name]))
    }

    #[get("/page")]
    #[get("/page/{number}")]
    fn page(&self, #[path] number: Option<u8>) -> Json<Option<u8>> {
        Json(number)
    }

    #[get("/query")]
    async fn query(
        &self,
        #[query] r#type: String,
        #[query("n")] count: Option<i8>,
        #[query] on: Option<bool>,
        #[query] note: Option<String>,
    ) -> Json<Value> {
        Json(json!([r#type, count, on, note]))
    }

    #[get("/filter")]
    async fn filter(&self, #[query] filter: Filter) -> Json<Filter> {
        Json(filter)
    }

    #[get("/optional")]
    async fn optional_filter(&self, #[query] filter: Option<Filter>, #[query] ids: Option<Vec<u8>>) -> Json<Value> {
        Json(json!([filter.map(|filter| filter.size), ids]))
    }

    #[post("/body")]
    async fn body(&self, #[body] filter: Filter) -> (StatusCode, Json<Filter>) {
        (StatusCode::CREATED, Json(filter))
    }

    #[put("/body")]
    async fn optional(&self, Json(number): Json<Option<u8>>, headers: HeaderMap) -> String {
        format!("{number:?} {:?}", headers["x-note"])
    }

    #[get("/outcome/{which}")]
    async fn outcome(&self, #[path] which: String) -> vesna::Result<Option<&'static str>> {
        match which.as_str() {
            "problem" => {
                Err(vesna::Error::from(Problem::new(StatusCode::CONFLICT).detail("It is \"taken\".")).context("saving"))
            }
            "error" => vesna::bail!("the password is hunter2"),
            "panic" => panic!("the password is hunter2"),
            "none" => Ok(None),
            _ => Ok(Context::current().map(|_| "in context")),
        }
    }
}

#[track_caller]
fn refusal(client: &Client, target: &str) -> String {
    let reply = client.get(target);
    assert_eq!((reply.status, reply.header("content-type")), (400, Some("application/problem+json")), "{reply:?}");
    reply.json()["detail"].as_str().unwrap().to_owned()
}

#[test]
fn path_variables_are_decoded_once_and_converted() {
    let served = serve(module_path!());
    assert_eq!(served.get("/path/7;v=1/a+b%2F%2541%C3%AB").json(), json!([7, "a+b/%41ë"]));
    assert_eq!((served.get("/page").json(), served.get("/page/2").json()), (json!(null), json!(2)));
    assert_eq!(refusal(&served, "/path/256/a"), "Path variable 'id': must be a whole number from 0 to 255.");
    assert_eq!(refusal(&served, "/path/1/%FF"), "Path variable 'user-name': must be UTF-8 text.");
}

#[test]
fn an_absent_or_empty_query_parameter_is_none_and_a_malformed_one_is_refused() {
    let served = serve(module_path!());
    assert_eq!(served.get("/query?type=a+b%26c&n=-3&on=YES&n=9").json(), json!(["a b&c", -3, true, null]));
    assert_eq!(served.get("/query?type=&n=&on&note=&%FF=1").json(), json!(["", null, null, ""]));
    assert_eq!(refusal(&served, "/query?n=1"), "Query parameter 'type': is missing.");
    assert_eq!(refusal(&served, "/query?type=a&on=maybe"), "Query parameter 'on': must be true or false.");
}

#[test]
fn a_struct_takes_a_query_parameter_for_each_field() {
    let served = serve(module_path!());
    assert_eq!(
        served.get("/filter?size=1&colour=green&tags=a,b").json(),
        json!({"size": 1, "colour": "Green", "tags": ["a", "b"]})
    );
    assert_eq!(
        served.get("/filter?size=1&colour=&tags=a,b&tags=c").json(),
        json!({"size": 1, "colour": null, "tags": ["a,b", "c"]})
    );
    assert_eq!(refusal(&served, "/filter?size="), "Query parameter 'size': is missing.");
    assert_eq!(refusal(&served, "/filter?size=1&colour=blue"), "Query parameter 'colour': must be one of Red, Green.");
}

#[test]
fn an_optional_struct_is_there_if_any_of_its_fields_is() {
    let served = serve(module_path!());
    assert_eq!(served.get("/optional?size=3").json(), json!([3, null]));
    assert_eq!(served.get("/optional?ids=1,2").json(), json!([null, [1, 2]]));
    assert_eq!(refusal(&served, "/optional?colour=red"), "Query parameter 'size': is missing.");
}

#[test]
fn a_body_is_json_and_says_so() {
    let served = serve(module_path!());
    let post = |content_type: &str, body: &str| served.send("POST", "/body", &[("content-type", content_type)], body);
    let created = post("Application/JSON; charset=utf-8", "\u{feff}{\"size\": 2}");
    assert_eq!((created.status, created.header("content-type")), (201, Some("application/json")));
    assert_eq!(created.json(), json!({"size": 2, "colour": null, "tags": []}));
    assert_eq!(post("text/plain", r#"{"size": 2}"#).status, 415);
    assert_eq!(served.send("POST", "/body", &[], r#"{"size": 2}"#).status, 415);
    assert_eq!(post("application/json", "").json()["detail"], "The request needs a body.");
    assert_eq!(post("application/json", "{}").json()["detail"], "Field 'size': is missing.");
    assert_eq!(served.send("PUT", "/body", &[("x-note", "hi")], "").body, r#"None "hi""#);
}

#[test]
fn a_body_has_limits_on_its_size_and_its_pauses() {
    let limited = application(module_path!())
        .property("server.max-request-body-size", "12B")
        .property("server.body-timeout", "50ms");
    let served = try_serve(limited).unwrap();
    let status = |rest: &str| {
        let head = "POST /body HTTP/1.1\r\nHost: a\r\nConnection: close\r\nContent-Type: application/json\r\n";
        Client::read_to_end(served.open(&format!("{head}{rest}")))[9..12].to_owned()
    };
    assert_eq!(status("Content-Length: 12\r\n\r\n{\"size\":  2}"), "201");
    assert_eq!(status("Content-Length: 13\r\n\r\n"), "413");
    assert_eq!(status("Transfer-Encoding: chunked\r\n\r\n8\r\n{\"size\":\r\n4\r\n  2}\r\n0\r\n\r\n"), "201");
    assert_eq!(status("Transfer-Encoding: chunked\r\n\r\n8\r\n{\"size\":\r\n5\r\n   2}\r\n0\r\n\r\n"), "413");
    assert_eq!(status("Content-Length: 12\r\n\r\n{"), "408");
}

#[test]
fn a_problem_reaches_the_client_and_any_other_failure_does_not() {
    let served = serve(module_path!());
    let problem =
        json!({"title": "Conflict", "status": 409, "detail": "It is \"taken\".", "instance": "/outcome/problem"});
    assert_eq!(served.get("/outcome/problem").json(), problem);
    assert_eq!(served.get("/outcome/none").status, 404);
    for which in ["error", "panic"] {
        let path = format!("/outcome/{which}");
        assert_eq!(
            served.get(&path).json(),
            json!({"title": "Internal Server Error", "status": 500, "instance": path})
        );
    }
    assert_eq!(served.get("/outcome/fine").body, "in context");
}
