//! The other side.

use vesna::prelude::*;
use vesna_starter_test::{Value, json};
use vesna_starter_web::prelude::*;

#[component]
pub(crate) struct Remote;

#[routes("/v1")]
impl Remote {
    #[route("/echo/**")]
    async fn echo(&self, request: &mut Request<'_>) -> vesna::Result<String> {
        let names = ["content-type", "x-api-key", "x-trace-id", "authorization"];
        let headers = Vec::from_iter(
            names
                .iter()
                .flat_map(|name| request.headers().get_all(*name))
                .map(|value| value.to_str().unwrap().to_owned()),
        );
        Ok(format!(
            "{} {} {} {}",
            request.method().clone(),
            request.uri().clone(),
            headers.join(","),
            request.text().await?
        ))
    }

    #[get("/books/{id}")]
    fn book(&self, #[path] id: u32) -> Result<Json<Value>, Problem> {
        match id {
            1 => Ok(Json(json!({ "title": "Emma", "cents": 950 }))),
            2 => Ok(Json(json!({ "title": "Emma", "cents": "hunter2" }))),
            3 => Ok(Json(Value::Null)),
            status => Err(Problem::new(StatusCode::from_u16(status as u16).unwrap()).detail("It is out of print.")),
        }
    }

    #[get("/latin", produces = "text/plain; charset=ISO-8859-1")]
    fn latin(&self) -> Vec<u8> {
        b"Bront\xeb".into()
    }

    #[get("/bytes/{count}")]
    fn bytes(&self, #[path] count: usize) -> Vec<u8> {
        vec![0; count]
    }

    #[get("/after/{millis}")]
    async fn after(&self, #[path] millis: u64) {
        tokio::time::sleep(std::time::Duration::from_millis(millis)).await;
    }

    #[get("/hops/{more}")]
    fn hops(&self, #[path] more: u32) -> Redirect {
        Redirect::to(more.checked_sub(1).map_or("/v1/echo".to_owned(), |more| format!("/v1/hops/{more}")))
    }

    #[get("/moved")]
    fn moved(&self, #[query] to: String) -> Redirect {
        Redirect::to(to)
    }
}
