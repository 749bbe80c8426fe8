//! Forms and uploads.

use serde::{Deserialize, Serialize};
use std::sync::Arc;
use vesna::Result;
use vesna::prelude::*;
use vesna_starter_test::{ContextRunner, TestClient, Value, json};
use vesna_starter_web::WebServerAutoConfiguration;
use vesna_starter_web::prelude::*;

const HERE: &str = module_path!();
const FORM: &str = "application/x-www-form-urlencoded";

#[derive(Deserialize, Serialize)]
struct Profile {
    name: String,
    age: Option<u8>,
    subscribe: bool,
    tags: Vec<String>,
}

#[derive(Deserialize)]
struct Album {
    title: String,
    cover: Option<Upload>,
    photos: Vec<Upload>,
}

#[component]
struct Forms;

#[routes]
impl Forms {
    #[post("/profile")]
    fn profile(&self, #[form] profile: Profile) -> Json<Profile> {
        Json(profile)
    }

    #[post("/rows")]
    fn rows(&self, #[form] name: Vec<String>, #[form] count: Vec<Option<u8>>, #[form] id: Vec<u8>) -> Json<Value> {
        Json(json!([name, count, id]))
    }

    #[post("/album")]
    async fn album(&self, #[form] album: Album) -> Result<Json<Value>> {
        let mut files = Vec::new();
        for file in album.cover.iter().chain(&album.photos) {
            files.push(json!([file.file_name(), file.content_type(), String::from_utf8(file.bytes().await?.into())?]));
        }
        Ok(Json(json!([album.title, files])))
    }

    #[post("/file")]
    async fn file(&self, #[form] to: Option<String>, #[form] file: Upload) -> Result<String> {
        match to.as_deref() {
            Some("panic") => panic!("with the file in hand"),
            Some(path) => file.save_to(path).await?,
            None => {}
        }
        Ok(format!("{} {}", file.file_name(), file.size()))
    }
}

#[vesna::test(components = HERE)]
async fn a_form_is_read_as_browsers_send_it(client: Arc<TestClient>) {
    let send = |body: &'static str| client.post("/profile").body(FORM, body);
    send("name=Ada+L%2B&age=&tags=a,b")
        .await
        .assert_json(json!({"name": "Ada L+", "age": null, "subscribe": false, "tags": ["a,b"]}));
    send("name=&age=36&subscribe=on&tags[]=a&tags[]=b")
        .await
        .assert_json(json!({"name": "", "age": 36, "subscribe": true, "tags": ["a", "b"]}));
    send("name=a&subscribe=false&subscribe=true").await.assert_json_includes(json!({"subscribe": true, "tags": []}));
    send("_charset_=windows-1252&name=Zo%EB").await.assert_json_includes(json!({"name": "Zoë"}));
    send("name=Zo%EB").await.assert_json_includes(json!({"detail": "Field 'name': must be UTF-8 text."}));
    client
        .post("/profile")
        .body(&format!("{FORM}; charset=GBK"), "name=%D6%D0")
        .await
        .assert_json_includes(json!({"name": "中"}));
    client
        .post("/profile")
        .part("name", "Ada")
        .part("age", "")
        .await
        .assert_json_includes(json!({"name": "Ada", "age": null}));
    client.post("/profile").json(json!({"name": "Ada"})).await.assert_status(415);
}

#[vesna::test(components = HERE)]
async fn several_files_come_with_the_fields(client: Arc<TestClient>) {
    let album = client.post("/album").file("photos", "a.png", "image/png", "one").part("title", "Trip");
    let album = album.file("cover", "", "application/octet-stream", "").file("photos", "büro.jpg", "image/jpeg", "two");
    album.await.assert_json(json!(["Trip", [["a.png", "image/png", "one"], ["büro.jpg", "image/jpeg", "two"]]]));
    client.post("/file").part("file", "text").await.assert_contains("must be a file");
    client.post("/file").body("multipart/form-data; boundary=x", "--x\r\nbroken").await.assert_status(400);
}

#[vesna::test(components = HERE)]
async fn a_clients_file_name_is_never_a_path(client: Arc<TestClient>) {
    for (given, kept) in [
        ("../../etc/passwd", "passwd"),
        ("C:\\Users\\a\\b.txt", "b.txt"),
        ("..", "upload"),
        (".env", "env"),
        ("a/", "upload"),
    ] {
        client.post("/file").file("file", given, "text/plain", "x").await.assert_text(&format!("{kept} 1"));
    }
}

#[vesna::test(components = HERE, properties = ["spring.servlet.multipart.max-file-size=1KB", "spring.servlet.multipart.max-request-size=3KB"])]
async fn uploads_have_limits(client: Arc<TestClient>) {
    let send = |sizes: &[usize]| {
        sizes.iter().fold(client.post("/file"), |request, size| request.file("file", "a", "text/plain", vec![0; *size]))
    };
    send(&[1024]).await.assert_text("a 1024");
    send(&[1025]).await.assert_status(413).assert_contains("A file may have at most 1024 bytes.");
    send(&[1000; 4]).await.assert_status(413).assert_contains("at most 3072 bytes");
}

#[test]
fn no_temporary_file_is_left_whatever_the_handler_does() {
    let (spool, kept) = (tempfile::tempdir().unwrap(), tempfile::NamedTempFile::new().unwrap());
    let runner = ContextRunner::of::<WebServerAutoConfiguration>()
        .register(Forms::bean())
        .property("spring.servlet.multipart.max-file-size", "-1");
    let started = runner.property("spring.servlet.multipart.location", spool.path().to_str().unwrap()).start();
    let (client, content) = (TestClient::new(started.bean()), vec![7; 3 << 20]);
    for (to, status) in [(kept.path().to_str().unwrap(), 200), ("panic", 500), ("/no/such/folder", 500)] {
        started
            .block_on(client.post("/file").part("to", to).file("file", "a", "text/plain", &content).into_future())
            .assert_status(status);
    }
    assert!(std::fs::read(kept.path()).unwrap() == content);
    let open = std::fs::read_dir("/proc/self/fd")
        .into_iter()
        .flatten()
        .filter_map(|entry| std::fs::read_link(entry.ok()?.path()).ok());
    assert_eq!(
        (open.filter(|target| target.starts_with(&spool)).count(), spool.path().read_dir().unwrap().count()),
        (0, 0)
    );

    let failure = runner.property("spring.servlet.multipart.location", "/no/such/folder").failure().to_string();
    vesna_harness::assert_in_order(&failure, &["spring.servlet.multipart.location", "a folder that exists"]);
}

#[vesna::test(components = HERE)]
async fn an_empty_input_keeps_its_row_where_the_type_has_a_way_to_say_so(client: Arc<TestClient>) {
    let rows = client.post("/rows").body(FORM, "name=a&name=&count=&count=2&id=&id=7").await;
    rows.assert_json(json!([["a", ""], [null, 2], [7]]));
}

#[vesna::test(components = HERE)]
async fn the_head_of_a_part_has_a_limit(client: Arc<TestClient>) {
    let endless = format!("--x\r\nContent-Disposition: {}", "a".repeat(20_000));
    client
        .post("/file")
        .body("multipart/form-data; boundary=x", endless)
        .await
        .assert_status(413)
        .assert_contains("head of a part");
}
