//! Headers, cookies, matrix variables, sessions, dates, paging, and the user's own arguments.

use chrono::{DateTime, NaiveDate, Utc};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::sync::Arc;
use vesna::Result;
use vesna::prelude::*;
use vesna_starter_test::{TestClient, Value, json};
use vesna_starter_web::prelude::*;
use vesna_starter_web::{Binder, Source};

const HERE: &str = module_path!();

#[derive(Deserialize, Serialize)]
struct Line {
    name: String,
    count: u8,
}

#[derive(Deserialize, Serialize)]
struct Order {
    address: BTreeMap<String, String>,
    lines: Vec<Line>,
    gift: Option<Line>,
}

struct Tenant(String);

impl FromRequest for Tenant {
    async fn from_request(request: &mut Request<'_>) -> Result<Self> {
        Ok(Self(request.host().ok_or(Problem::new(StatusCode::FORBIDDEN))?.to_owned()))
    }
}

#[component]
struct Echo;

#[routes]
impl Echo {
    #[get("/headers")]
    fn headers(
        &self,
        #[header] x_count: u8,
        #[header("Accept-Language")] languages: Vec<String>,
        #[cookie(default = "light")] theme: String,
    ) -> Json<Value> {
        Json(json!([x_count, languages, theme]))
    }

    #[get("/defaults")]
    fn defaults(&self, #[query(default = 5)] size: u8, #[query("q", default)] text: String) -> Json<Value> {
        Json(json!([size, text]))
    }

    #[get("/owners/{owner}/pets/{pet}")]
    fn matrix(
        &self,
        #[matrix("q", of = "pet")] of_pet: u8,
        #[matrix] colours: Vec<String>,
        #[path] owner: u8,
    ) -> Json<Value> {
        Json(json!([of_pet, colours, owner]))
    }

    #[get("/days/{day}")]
    fn dates(
        &self,
        #[path(format = "%d.%m.%Y")] day: NaiveDate,
        #[query(format = "%Y%m%d %H%M %z")] at: Option<DateTime<Utc>>,
    ) -> String {
        format!("{day} {at:?}")
    }

    #[get("/order")]
    fn order(&self, #[query] order: Order) -> Json<Order> {
        Json(order)
    }

    #[post("/visits")]
    async fn visit(&self, #[session(default)] visits: u8, sessions: Arc<Sessions>) -> Result<String> {
        sessions.set("visits", &(visits + 1)).await?;
        Ok(visits.to_string())
    }

    #[get("/visits")]
    fn visits(&self, #[session] visits: u8) -> String {
        visits.to_string()
    }

    #[post("/own")]
    fn own(&self, request: &Request<'_>, #[body] text: String, tenant: Tenant) -> String {
        format!("{} {text} {}", request.method(), tenant.0)
    }

    #[get("/page")]
    fn page(&self, page: PageRequest) -> Result<Json<Value>> {
        let orders = format!("{:?}", page.sort().among(&["name", "age"])?);
        Ok(Json(json!([Page::of(0..7, &page), orders])))
    }
}

#[component(provides = dyn Binder, when = profile("trim"))]
struct Trim;

impl Binder for Trim {
    fn edit(&self, source: Source, values: &mut Vec<(String, String)>, _: &Request<'_>) {
        values.retain(|(name, _)| !(source == Source::Query && name == "size"));
        values.iter_mut().for_each(|(_, value)| *value = value.trim().to_owned());
    }
}

fn detail(text: &str) -> Value {
    json!({"status": 400, "detail": text})
}

#[vesna::test(components = HERE)]
async fn headers_and_cookies_are_converted(client: Arc<TestClient>) {
    let asked = || client.get("/headers").header("accept-language", "de, en").header("accept-language", "fr");
    asked().header("X-Count", 3).await.assert_json(json!([3, ["de", "en", "fr"], "light"]));
    asked()
        .header("x-count", 3)
        .header("cookie", "a=1; [theme]=ö; .theme=b; theme=\"d%C3%BCster\"")
        .await
        .assert_json(json!([3, ["de", "en", "fr"], "düster"]));
    asked().await.assert_json_includes(detail("Header 'x-count': is missing."));
}

#[vesna::test(components = HERE)]
async fn a_default_stands_in_for_an_absent_or_empty_value_and_not_for_a_malformed_one(client: Arc<TestClient>) {
    client.get("/defaults").await.assert_json(json!([5, ""]));
    client.get("/defaults?size=&q=a").await.assert_json(json!([5, "a"]));
    client.get("/defaults?size=x").await.assert_status(400);
}

#[vesna::test(components = HERE)]
async fn a_matrix_variable_is_of_one_segment_or_of_any(client: Arc<TestClient>) {
    client.get("/owners/4;q=1;colours=red,green/pets/9;q=2").await.assert_json(json!([2, ["red", "green"], 4]));
    client.get("/owners/4;q=1/pets/9").await.assert_json_includes(detail("Matrix variable 'q': is missing."));
}

#[vesna::test(components = HERE)]
async fn dates_have_a_format(client: Arc<TestClient>) {
    client.get("/days/29.02.2024?at=").await.assert_text("2024-02-29 None");
    client
        .get("/days/01.01.2024")
        .query("at", "20240101 1200 +0200")
        .await
        .assert_text("2024-01-01 Some(2024-01-01T10:00:00Z)");
    client
        .get("/days/30.02.2024")
        .await
        .assert_json_includes(detail("Path variable 'day': must have the format %d.%m.%Y."));
}

#[vesna::test(components = HERE)]
async fn a_struct_has_nested_and_indexed_fields_and_all_their_errors(client: Arc<TestClient>) {
    let query = "address.city=Ulm&address[zip]=89073&lines[4000000000].name=b&lines[4000000000].count=2&lines[0].name=a&lines[0].count=1";
    client.get(format!("/order?{query}&gift.name=&gift.count=")).await.assert_json(json!({
        "address": {"city": "Ulm", "zip": "89073"},
        "lines": [{"name": "a", "count": 1}, {"name": "b", "count": 2}],
        "gift": null,
    }));
    client.get("/order?lines[0].count=many&lines[1].name=b&lines[1].count=300").await.assert_json_includes(json!({
        "errors": [{"field": "lines[0].count"}, {"field": "lines[0].name", "message": "is missing"}, {"field": "lines[1].count"}],
    }));
    client.get(format!("/order?{}", "a=1&".repeat(1001))).await.assert_contains("at most 1000 parameters");
}

#[vesna::test(components = HERE)]
async fn a_session_attribute_lasts_for_its_client(client: Arc<TestClient>) {
    client
        .get("/visits")
        .await
        .assert_json_includes(detail("Session attribute 'visits': is missing."))
        .assert_no_header("set-cookie");
    client.post("/visits").await.assert_text("0");
    client.post("/visits").await.assert_text("1");
    client.get("/visits").await.assert_text("2");
    client.stranger().post("/visits").await.assert_text("0");
}

#[vesna::test(components = HERE)]
async fn the_request_its_text_and_an_own_type_come_in_any_order(client: Arc<TestClient>) {
    client.post("/own").body("text/plain; charset=ISO-8859-1", b"caf\xe9").await.assert_text("POST café localhost");
    client
        .post("/own")
        .body("text/plain", b"caf\xe9")
        .await
        .assert_json_includes(detail("The body is not valid UTF-8."));
    client.post("/own").body("text/plain; charset=nonsense", "a").await.assert_status(415);
}

#[vesna::test(components = HERE, properties = ["spring.data.web.pageable.max-page-size=3"])]
async fn a_page_has_a_capped_size_and_known_properties(client: Arc<TestClient>) {
    client.get("/page?page=1&size=99999999999&sort=name,desc&sort=age").await.assert_json(json!([
        {"content": [3, 4, 5], "page": {"size": 3, "number": 1, "totalElements": 7, "totalPages": 3}},
        r#"[("name", Descending), ("age", Ascending)]"#,
    ]));
    client.get("/page?page=4294967295").await.assert_status(200).assert_contains(r#""content":[]"#);
    for query in ["page=-1", "size=0", "sort=name;drop", "sort=password"] {
        client.get(format!("/page?{query}")).await.assert_status(400);
    }
}

#[vesna::test(components = HERE, profiles = "trim")]
async fn a_binder_edits_values_before_they_are_bound(client: Arc<TestClient>) {
    client.get("/defaults?size=9&.size=9&size[]=9&[size]=9&q=+a+").await.assert_json(json!([5, "a"]));
}

#[component]
struct Switch;

#[routes]
impl Switch {
    #[get("/switch")]
    fn switch(&self, #[query] on: bool) -> String {
        on.to_string()
    }
}

#[vesna::test(components = HERE)]
async fn only_ascii_blanks_may_surround_a_truth_value(client: Arc<TestClient>) {
    client.get("/switch").query("on", " Yes\t").await.assert_text("true");
    for text in ["\u{a0}true", "off\u{2003}", "\u{b}1"] {
        client.get("/switch").query("on", text).await.assert_status(400).assert_contains("true or false");
    }
}
