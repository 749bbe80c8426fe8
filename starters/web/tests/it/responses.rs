//! What handlers return.

use serde::{Deserialize, Serialize};
use std::sync::Arc;
use vesna::Result;
use vesna::prelude::*;
use vesna_starter_test::{TestClient, json};
use vesna_starter_web::prelude::*;
use vesna_starter_web::{AnyBody, Body, BodyAdvice, Converter, Target};

const HERE: &str = module_path!();

#[derive(Deserialize, Serialize)]
struct Book {
    title: String,
}

fn emma() -> Book {
    Book { title: "Emma & <co>".into() }
}

#[component]
struct Shelf;

#[routes]
impl Shelf {
    #[get("/book")]
    fn book(&self) -> Negotiated<Book> {
        Negotiated(emma())
    }

    #[post("/books")]
    fn add_all(&self, #[body] books: Vec<Book>) -> Json<Vec<Book>> {
        Json(books)
    }

    #[get("/echo")]
    fn echo(&self, #[query] text: String) -> Negotiated<String> {
        Negotiated(text)
    }

    #[get("/books")]
    fn books(&self) -> Negotiated<[Book; 1]> {
        Negotiated([emma()])
    }

    #[post("/book")]
    fn add(&self, request: &Request<'_>, #[body] book: Book) -> Result<Entity<Json<Book>>> {
        Ok(Entity::created(request.url("Shelf::book", &[("title", &book.title)])?, Json(book))
            .cookie(Cookie::new("last", "a b;c")))
    }

    #[get("/csv", produces = "text/csv")]
    fn csv(&self) -> &'static str {
        "a,b"
    }

    #[get("/versioned")]
    fn versioned(&self) -> Entity<&'static str> {
        Entity::ok("text").etag(7).header("cache-control", "no-cache")
    }

    #[get("/hashed")]
    fn hashed(&self, #[query] text: String) -> Entity<String> {
        Entity::ok(text).etag_from_body()
    }

    #[get("/away")]
    fn away(&self, #[query] to: String) -> Redirect {
        Redirect::see_other(to)
    }

    #[get("/moved/{how}")]
    fn moved(&self, #[path] how: usize) -> Redirect {
        [Redirect::to, Redirect::temporary, Redirect::permanent][how]("/there")
    }

    #[get("/header")]
    fn header(&self, #[query] value: String) -> Entity<()> {
        Entity::ok(()).header("x-value", value)
    }

    #[get("/download")]
    async fn download(&self, #[query] path: Option<String>) -> Result<Download> {
        Ok(match path {
            Some(path) => Download::file(path).await?,
            None => Download::bytes("报告 \"1\".txt", "0123456789"),
        })
    }

    #[get("/stream")]
    fn stream(&self) -> Body {
        Body::from_stream(futures_util::stream::iter(["a", "b"].map(Ok::<_, std::io::Error>)))
    }

    #[get("/events")]
    fn events(&self) -> EventStream {
        let (sender, stream) = EventStream::channel();
        vesna::spawn(async move { sender.send(Event::text("one\n\nevent: forged").name("news\ndata: x").id(1)).await });
        stream
    }

    #[get("/blocking", blocking)]
    fn blocking(&self, #[query] n: u8) -> String {
        // Only a thread that is not running async code may do this.
        tokio::runtime::Handle::current().block_on(async { format!("{n} {}", Context::current().is_some()) })
    }
}

/// JSON, backwards.
#[component(provides = dyn Converter)]
struct Mirror;

impl Converter for Mirror {
    fn media_type(&self) -> &str {
        "application/mirror"
    }

    fn write(&self, value: &AnyBody<'_>) -> Result<Vec<u8>> {
        Ok(serde_json::to_vec(value)?.into_iter().rev().collect())
    }

    fn read(&self, bytes: &[u8], target: Target<'_>) -> Result<()> {
        target.read_from(&mut serde_json::Deserializer::from_slice(&Vec::from_iter(bytes.iter().copied().rev())))
    }
}

#[component(provides = dyn BodyAdvice, when = profile("envelope"))]
struct Envelopes;

impl BodyAdvice for Envelopes {
    fn wrap<'a>(&self, body: &'a AnyBody<'a>, _: &Request<'_>) -> Box<AnyBody<'a>> {
        #[derive(Serialize)]
        struct Envelope<T> {
            data: T,
        }
        Box::new(Envelope { data: body })
    }
}

#[vesna::test(components = HERE)]
async fn the_client_picks_the_format(client: Arc<TestClient>) {
    let get = |path: &str, accept: &str| client.get(path).header("accept", accept);
    client.get("/book?format=xml").await.assert_json(emma()).assert_header("vary", "accept");
    get("/book", "application/json;q=0.5, application/xml")
        .await
        .assert_text("<Book><title>Emma &amp; &lt;co&gt;</title></Book>");
    get("/books", "application/xml").await.assert_contains("<list><item><title>");
    get("/book", "application/*, application/json;q=0").await.assert_header("content-type", "application/xml");
    get("/book", "application/mirror").await.assert_contains("ammE");
    get("/book", "image/png")
        .await
        .assert_status(406)
        .assert_contains("application/json or application/xml or application/mirror");
    get("/echo?text=%00", "application/xml").await.assert_status(406);
    get("/echo?text=%00", "application/xml, */*;q=0.8").await.assert_json("\0");
    get("/csv", "text/*").await.assert_header("content-type", "text/csv; charset=utf-8");
}

#[vesna::test(components = HERE, properties = ["spring.mvc.contentnegotiation.favor-parameter=true", "vesna.mvc.xml.enabled=false"])]
async fn a_parameter_picks_it_if_that_is_switched_on(client: Arc<TestClient>) {
    client
        .get("/book?format=mirror")
        .header("accept", "application/json")
        .await
        .assert_header("content-type", "application/mirror");
    client.get("/book?format=xml").await.assert_status(406);
}

#[vesna::test(components = HERE, properties = "server.servlet.context-path=/shop/")]
async fn a_body_is_read_in_any_format_and_answered_with_a_location_and_a_cookie(client: Arc<TestClient>) {
    for (media, body) in [("text/xml", "<a><title>A&amp;B</title></a>"), ("application/mirror", r#"}"B&A":"eltit"{"#)] {
        let response = client.post("/shop/book").body(media, body).await;
        response
            .assert_status(201)
            .assert_header("location", "/shop/book?title=A%26B")
            .assert_json(json!({"title": "A&B"}));
        response.assert_header("set-cookie", "last=a%20b%3Bc; Path=/; HttpOnly; SameSite=Lax");
    }
    let entity = r#"<!DOCTYPE a [<!ENTITY e SYSTEM "file:///etc/hostname">]><a><title>&e;</title></a>"#;
    client.post("/shop/book").body("application/xml", entity).await.assert_status(400);
    for outside in ["/book", "/shopbook"] {
        client.get(outside).await.assert_status(404);
    }
}

#[vesna::test(components = HERE, profiles = "envelope")]
async fn advice_wraps_every_value(client: Arc<TestClient>) {
    client.get("/book").await.assert_json(json!({"data": emma()}));
    client.post("/book").json(emma()).await.assert_json(json!({"data": emma()}));
    client.get("/book").header("accept", "application/xml").await.assert_contains("<Envelope><data><title>");
}

#[vesna::test(components = HERE)]
async fn a_version_that_the_client_has_is_not_sent_again(client: Arc<TestClient>) {
    let versioned = |tags: &str| client.get("/versioned").header("if-none-match", tags);
    versioned("\"6\", W/\"7\"").await.assert_status(304).assert_text("").assert_header("cache-control", "no-cache");
    versioned("\"6\"").await.assert_status(200).assert_header("etag", "W/\"7\"");
    let first = client.get("/hashed?text=a").await;
    for (text, status) in [("a", 304), ("b", 200)] {
        client
            .get("/hashed")
            .query("text", text)
            .header("if-none-match", first.header("etag").unwrap())
            .await
            .assert_status(status);
    }
}

#[vesna::test(components = HERE)]
async fn each_kind_of_redirect_has_its_status(client: Arc<TestClient>) {
    for (how, status) in [302, 307, 308].into_iter().enumerate() {
        client.get(format!("/moved/{how}")).await.assert_status(status).assert_header("location", "/there");
    }
}

#[vesna::test(components = HERE)]
async fn a_clients_text_cannot_add_a_header(client: Arc<TestClient>) {
    client
        .get("/away")
        .query("to", "/é\r\nx: y")
        .await
        .assert_status(303)
        .assert_header("location", "/%C3%A9%0D%0Ax:%20y");
    client.get("/header").query("value", "a\r\nx: y").await.assert_status(500).assert_no_header("x");
}

#[vesna::test(components = HERE)]
async fn a_download_has_its_name_and_ranges(client: Arc<TestClient>) {
    let disposition = "attachment; filename=\"__ _1_.txt\"; filename*=UTF-8''%E6%8A%A5%E5%91%8A%20%221%22.txt";
    client
        .get("/download")
        .await
        .assert_header("content-disposition", disposition)
        .assert_header("content-type", "text/plain");

    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, "0123456789").unwrap();
    for target in ["/download".to_owned(), format!("/download?path={}", file.path().display())] {
        let part = |range: &str| client.get(&target).header("range", range);
        part("bytes=2-4").await.assert_status(206).assert_text("234").assert_header("content-range", "bytes 2-4/10");
        part("bytes=-3").await.assert_text("789");
        part("bytes=8-99999999999999999999999").await.assert_text("89");
        part("bytes=10-").await.assert_status(416).assert_header("content-range", "bytes */10");
        part("bytes=4-2").await.assert_status(200);
        part("bytes=2-4").header("if-range", "\"other\"").await.assert_text("0123456789");
    }
    let get = || client.get("/download").query("path", file.path().display());
    get().header("if-modified-since", get().await.header("last-modified").unwrap()).await.assert_status(304);
    client.get("/download?path=/no/such/file").await.assert_status(404);
}

#[vesna::test(components = HERE)]
async fn streams_and_events_arrive_and_an_events_text_stays_its_data(client: Arc<TestClient>) {
    client.get("/stream").await.assert_text("ab");
    let mut events = client.get("/events").await;
    let event = events.next_event().await.unwrap();
    assert_eq!(
        (event.name.as_deref(), event.id.as_deref(), &*event.data),
        (Some("news data: x"), Some("1"), "one\n\nevent: forged")
    );
    assert_eq!(events.next_event().await, None);
}

#[vesna::test(components = HERE)]
async fn a_blocking_handler_runs_off_the_async_threads_and_in_the_context(client: Arc<TestClient>) {
    client.get("/blocking?n=1").await.assert_text("1 true");
}

#[vesna::test(components = HERE)]
async fn a_list_in_xml_is_read_as_it_is_written(client: Arc<TestClient>) {
    let written = client.get("/books").header("accept", "application/xml").await;
    let send = |body: &str| client.post("/books").body("application/xml", body);
    send(&format!("<?xml version=\"1.0\"?>\n{}", written.text())).await.assert_json([emma()]);
    send("<list/>").await.assert_json(json!([]));
    send("<list/>").header("content-encoding", "gzip").await.assert_status(415);
}
