//! Rules for bodies, forms and single parameters.

use garde::Validate;
use serde::Deserialize;
use std::sync::Arc;
use vesna::Result;
use vesna::prelude::*;
use vesna_starter_test::{TestClient, Value, json};
use vesna_starter_web::prelude::*;

const HERE: &str = module_path!();

#[derive(Deserialize, Validate)]
#[serde(rename_all = "camelCase")]
struct Line {
    #[garde(range(min = 1))]
    unit_price: u32,
}

#[derive(Deserialize, Validate)]
#[serde(rename_all = "camelCase")]
struct Order {
    #[garde(length(min = 1))]
    user_name: String,
    #[garde(dive)]
    #[serde(default)]
    order_lines: Vec<Line>,
    #[garde(skip)]
    password: Option<String>,
    #[garde(matches(password))]
    again: Option<String>,
}

#[derive(PartialEq)]
enum Group {
    Create,
    Update,
}

#[derive(Deserialize, Validate)]
#[garde(context(Group))]
struct Item {
    #[garde(custom(|id: &Option<u8>, group: &Group| match id.is_some() == (*group == Group::Update) {
        true => Ok(()),
        false => Err(garde::Error::new("is for updates alone")),
    }))]
    id: Option<u8>,
}

#[component]
struct FreeName(#[value("${taken:root}")] String);

impl Validator<Order> for FreeName {
    async fn validate(&self, order: &Order, errors: &mut FieldErrors) -> Result<()> {
        tokio::task::yield_now().await;
        if order.user_name == self.0 {
            errors.add("userName", "is taken");
        }
        Ok(())
    }
}

#[component]
struct Orders;

#[routes]
impl Orders {
    #[post("/orders")]
    fn body(
        &self,
        #[body]
        #[valid(with = FreeName)]
        _order: Order,
    ) {
    }

    #[post("/lines")]
    fn lines(
        &self,
        #[body]
        #[garde(length(min = 1))]
        _lines: std::collections::HashMap<String, Vec<Line>>,
    ) {
    }

    #[post("/json")]
    fn json(&self, _order: Json<Order>) {}

    #[post("/form")]
    fn form(&self, #[form] order: Result<Order, FieldErrors>) -> Json<Value> {
        Json(json!(order.map(|order| order.user_name)))
    }

    #[post("/items")]
    fn create(
        &self,
        #[body]
        #[valid(context = Group::Create)]
        _item: Item,
    ) {
    }

    #[put("/items")]
    fn update(
        &self,
        #[body]
        #[valid(context = Group::Update)]
        _item: Item,
    ) {
    }

    #[get("/search")]
    fn search(
        &self,
        #[query]
        #[garde(length(min = 3))]
        q: String,
        #[query]
        #[garde(range(max = 9))]
        n: Option<u8>,
    ) -> String {
        format!("{q} {n:?}")
    }
}

fn fields(names: &[&str]) -> Value {
    json!({"status": 400, "errors": Vec::from_iter(names.iter().map(|name| json!({"field": name})))})
}

#[vesna::test(components = HERE)]
async fn every_broken_rule_has_the_path_that_the_client_knows(client: Arc<TestClient>) {
    let order = json!({"userName": "", "orderLines": [{"unitPrice": 1}, {"unitPrice": 0}], "password": "hunter2", "again": "hunter3"});
    for path in ["/orders", "/json"] {
        let response = client.post(path).json(&order).await;
        response.assert_json_includes(fields(&["again", "orderLines[1].unitPrice", "userName"]));
        assert!(!response.text().contains("hunter"));
    }
    client.post("/orders").json(json!({"userName": "ada"})).await.assert_status(200);
}

#[vesna::test(components = HERE)]
async fn a_value_of_the_wrong_type_has_its_path_and_is_not_repeated(client: Arc<TestClient>) {
    client
        .post("/orders")
        .json(json!({"userName": "a", "orderLines": [{"unitPrice": "hunter2"}]}))
        .await
        .assert_json_includes(json!({
            "errors": [{"field": "orderLines[0].unitPrice", "message": "must be a whole number from 0 to 4294967295"}],
        }));
    client
        .post("/orders")
        .body("application/json", "{\"userName\": }")
        .await
        .assert_status(400)
        .assert_contains("line 1 column 14");
    client.post("/orders").body("application/json", "[".repeat(100_000)).await.assert_status(400);
}

#[vesna::test(components = HERE)]
async fn a_bean_adds_its_rule(client: Arc<TestClient>) {
    client
        .post("/orders")
        .json(json!({"userName": "root"}))
        .await
        .assert_json_includes(json!({"detail": "Field 'userName': is taken."}));
}

#[vesna::test(components = HERE)]
async fn the_context_picks_a_group(client: Arc<TestClient>) {
    client.post("/items").json(json!({})).await.assert_status(200);
    client.post("/items").json(json!({"id": 1})).await.assert_json_includes(fields(&["id"]));
    client.put("/items").json(json!({"id": 1})).await.assert_status(200);
}

#[vesna::test(components = HERE)]
async fn a_single_parameter_has_rules(client: Arc<TestClient>) {
    client.get("/search?q=abc").await.assert_text("abc None");
    client.get("/search?q=ab").await.assert_json_includes(fields(&["q"]));
    client.get("/search?q=abc&n=10").await.assert_json_includes(fields(&["n"]));
}

#[vesna::test(components = HERE)]
async fn a_handler_can_take_the_errors(client: Arc<TestClient>) {
    client.post("/form").form([("userName", "ada")]).await.assert_json(json!({"Ok": "ada"}));
    client
        .post("/form")
        .form([("userName", "")])
        .await
        .assert_status(200)
        .assert_json_includes(json!({"Err": [{"field": "userName"}]}));
    let unbound = client.post("/form").form([("userName", "a"), ("orderLines[0].unitPrice", "x")]).await;
    unbound.assert_json_includes(json!({"Err": [{"field": "orderLines[0].unitPrice"}]}));
    client.post("/form").json(1).await.assert_status(415);
}

#[vesna::test(components = HERE)]
async fn a_parameters_own_rule_adds_to_those_of_its_type_and_the_answer_stays_small(client: Arc<TestClient>) {
    client.post("/lines").json(json!({})).await.assert_status(400);
    let refused = client.post("/lines").json(json!({"k".repeat(50_000): vec![json!({"unitPrice": 0}); 500]})).await;
    assert!(refused.assert_status(400).bytes().len() < 50_000);
}
