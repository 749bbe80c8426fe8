//! Only some controllers, and what they need.

use std::sync::Arc;
use vesna::prelude::*;
use vesna::{Advice, AdvisedMethod, Result};
use vesna_starter_test::TestClient;
use vesna_starter_web::prelude::*;

struct Database;

#[bean]
fn database() -> Result<Database> {
    vesna::bail!("the database was opened")
}

#[component]
struct Shout;

impl Advice<Result<String>> for Shout {
    async fn around(
        &self,
        _: &AdvisedMethod,
        (): (),
        body: impl Future<Output = Result<String>> + Send,
    ) -> Result<String> {
        Ok(body.await?.to_uppercase())
    }
}

#[component]
struct Words;

impl Words {
    #[advice(Shout)]
    async fn greeting(&self) -> Result<String> {
        Ok("hello".into())
    }
}

#[component]
struct Greetings(Arc<Words>);

#[routes]
impl Greetings {
    #[get("/greeting")]
    async fn greeting(&self) -> Result<String> {
        self.0.greeting().await
    }
}

#[component]
struct Orders(#[expect(dead_code)] Arc<Database>);

#[routes]
impl Orders {
    #[get("/orders")]
    fn all(&self) {}
}

#[component(provides = dyn Filter)]
struct Stamp;

#[async_trait]
impl Filter for Stamp {
    async fn filter(&self, request: &mut Request<'_>, next: Next) -> Result<Response> {
        let response = next.run(request).await;
        Entity::ok(response).header("x-stamp", "1").into_response(request)
    }
}

#[vesna::test(components = module_path!(), controllers = Greetings)]
async fn a_slice_has_the_pipeline_and_what_its_controllers_need(client: Arc<TestClient>) {
    client.get("/greeting").await.assert_text("HELLO").assert_header("x-stamp", "1");
    client.get("/orders").await.assert_status(404);
}

#[vesna::test(components = module_path!(), controllers = Orders, replace = Arc::new(Database))]
async fn what_they_need_can_be_replaced(client: Arc<TestClient>) {
    client.get("/orders").await.assert_status(200);
}

#[vesna::test(components = module_path!(), controllers = Words)]
#[should_panic(expected = "names `Words` among its controllers")]
async fn a_bean_without_routes_is_refused() {}

#[vesna::test(components = module_path!(), controllers = [], replace = Arc::new(Stamp) as Arc<dyn Filter>)]
#[should_panic(expected = "fits several beans")]
async fn one_filter_does_not_replace_them_all() {}
