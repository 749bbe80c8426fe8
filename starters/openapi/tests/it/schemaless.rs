//! Handlers that were written without a thought of OpenAPI still compile, and are described as far as they can be.

use crate::{document, keys, runner};
use garde::Validate;
use serde::{Deserialize, Serialize};
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use vesna::prelude::*;
use vesna_starter_openapi::json;
use vesna_starter_web::prelude::*;

#[derive(Default, Deserialize, Serialize, Validate)]
struct Plain {
    #[garde(length(min = 1))]
    name: String,
}

#[derive(Deserialize)]
enum Mode {
    Fast,
}

/// The expansion has a type of this name too.
#[derive(Deserialize)]
struct Of(#[expect(dead_code)] u8);

struct Own<T: Serialize>(T);

impl<T: Serialize> IntoResponse for Own<T> {
    fn into_response(self, request: &Request<'_>) -> vesna::Result<Response> {
        Json(self.0).into_response(request)
    }
}

type Answer<T> = Result<Option<Json<T>>, Problem>;

static TICKETS: AtomicU32 = AtomicU32::new(0);

#[component]
struct Api {
    #[default]
    kept: Plain,
}

#[routes]
impl Api {
    #[post("/plain")]
    fn plain(&self, #[body] plain: Plain, #[query(default = Mode::Fast)] _mode: Mode, #[query] _of: Of) -> Json<Plain> {
        Json(plain)
    }

    #[get("/query")]
    fn query(&self, #[query] plain: Result<Plain, FieldErrors>, #[query] _modes: Vec<Mode>) -> Json<Vec<Plain>> {
        Json(plain.into_iter().collect())
    }

    #[get("/page")]
    fn page(&self, page: PageRequest) -> Json<Page<Plain>> {
        Json(Page::of([], &page))
    }

    #[get("/borrowed")]
    #[expect(clippy::needless_lifetimes)]
    async fn borrowed<'a>(&'a self) -> Json<&'a str> {
        Json(&self.kept.name)
    }

    #[get("/opaque")]
    async fn opaque(&self) -> vesna::Result<Json<impl Serialize + use<>>> {
        Ok(Json(1))
    }

    #[get("/own")]
    fn own() -> Own<impl Serialize> {
        Own(1)
    }

    #[get("/anything")]
    fn anything(&self, _: &mut Request<'_>) -> impl IntoResponse + use<> {
        "text"
    }

    #[get("/alias")]
    fn alias(&self, #[query(default = TICKETS.fetch_add(1, Relaxed))] ticket: u32) -> Answer<bool> {
        Ok(Some(Json(ticket > 0)))
    }
}

#[test]
fn a_type_without_a_schema_is_any_value() {
    let paths = &document(&runner("schemaless"))["paths"];
    let result =
        |path: &str, method: &str| &paths[path][method]["responses"]["200"]["content"]["application/json"]["schema"];
    assert_eq!(paths["/plain"]["post"]["requestBody"]["content"], json!({ "application/json": { "schema": {} } }));
    assert_eq!([result("/plain", "post"), result("/opaque", "get")], [&json!({}); 2]);
    assert_eq!(result("/query", "get")["type"], "array");
    assert_eq!(result("/page", "get")["$ref"], "#/components/schemas/AnyValuePage");
    assert_eq!([&result("/borrowed", "get")["type"], &result("/alias", "get")["type"]], ["string", "boolean"]);
    for path in ["/own", "/anything"] {
        let expected =
            json!({ "2XX": { "description": "A success" }, "default": { "description": "Any other status" } });
        assert_eq!(paths[path]["get"]["responses"], expected);
    }
}

#[test]
fn serde_still_tells_the_names_in_a_query() {
    let paths = &document(&runner("schemaless"))["paths"];
    let query = |name, required, schema| json!({ "name": name, "in": "query", "required": required, "schema": schema });
    let list = json!({ "type": "array", "items": true });
    assert_eq!(
        paths["/query"]["get"]["parameters"],
        json!([query("name", false, json!({})), query("modes", false, list)])
    );
    assert_eq!(
        paths["/plain"]["post"]["parameters"],
        json!([query("mode", false, json!({})), query("of", true, json!({}))])
    );
}

#[test]
fn a_default_that_is_no_constant_is_not_run() {
    let ticket = &document(&runner("schemaless"))["paths"]["/alias"]["get"]["parameters"][0];
    assert_eq!((&ticket["required"], TICKETS.load(Relaxed)), (&json!(false), 0));
    assert!(!keys(&ticket["schema"]).contains(&"default"));
}
