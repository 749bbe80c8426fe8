//! One model in several formats.

use crate::{BROWSER, Site};
use serde::Serialize;
use vesna::prelude::*;
use vesna_starter_templates::prelude::*;
use vesna_starter_test::json;
use vesna_starter_web::prelude::*;

#[derive(Serialize)]
struct Book {
    title: String,
    copies: i64,
    note: Option<&'static str>,
}

#[component]
struct Lists;

#[routes]
impl Lists {
    #[get("/books")]
    fn books(
        &self,
        #[query] title: String,
        #[query(default = -3)] copies: i64,
        #[query(default = 1)] count: u32,
    ) -> View {
        let books =
            (0..count).map(|number| Book { title: title.replace('#', &number.to_string()), copies, note: None });
        let table = Table::of("books").column("title", "{title}").column("copies", "Copies").title("Stock: all");
        View::new("books")
            .with("books", Page::of(books, &PageRequest::new(0, 500)))
            .with("secret", "hunter2")
            .export(table)
    }

    #[get("/uneven")]
    fn uneven(&self) -> View {
        View::new("bare").with("all", json!([{ "a": 1 }, { "a": 2, "b": 3 }])).export(Table::of("all"))
    }

    #[get("/bare")]
    fn bare(&self) -> View {
        View::new("bare").with("all", [Book { title: "Emma".into(), copies: 1, note: None }]).export(Table::of("all"))
    }
}

fn site() -> Site {
    Site::new(
        module_path!(),
        &[("templates/books.html", "{{ books.content[0].title }}"), ("messages.properties", "title=Title")],
    )
}

#[test]
fn accept_or_a_parameter_picks_the_format_and_only_the_table_leaves() {
    site().visit(async |client| {
        let get = |accept| client.get("/books?title=Emma").header("accept", accept);
        get(BROWSER).await.assert_text("Emma");
        get("*/*").await.assert_text("Emma");
        get("application/json")
            .await
            .assert_json(json!([{ "title": "Emma", "copies": -3 }]))
            .assert_header("vary", "accept");
        let csv = get(BROWSER).query("format", "CSV").await;
        csv.assert_text("\u{feff}\"Title\",\"Copies\"\r\n\"Emma\",-3\r\n")
            .assert_header("content-disposition", "attachment; filename=\"books.csv\"");
        assert_eq!(get("text/csv").await.bytes(), csv.bytes());
        get("image/png").await.assert_status(406).assert_contains("html, json, csv");
        get("*/*").query("format", "doc").await.assert_status(406);
        client.get("/bare").await.assert_text(r#"[{"title":"Emma","copies":1,"note":null}]"#);
        client.get("/uneven").await.assert_text(r#"[{"a":1,"b":null},{"a":2,"b":3}]"#);
    });
}

const FORMULAS: [&str; 7] = ["=1+1", "+1+1", "-1+1", "@SUM(1)", " =1", "\t=1", "＝1"];

#[test]
fn in_csv_no_text_is_a_formula() {
    site().visit(async |client| {
        for title in FORMULAS {
            client
                .get("/books?format=csv")
                .query("title", title)
                .await
                .assert_contains(&format!("\r\n\"'{title}\",-3"));
        }
        client.get("/books?format=csv").query("title", "a;=1\"\n=1").await.assert_contains("\"a;=1\"\"\n=1\",-3");
    });
}

#[test]
#[cfg(feature = "xlsx")]
#[ignore = "needs openpyxl"]
fn in_xlsx_text_is_text_and_no_digit_is_lost() {
    site().visit(async |client| {
        for (title, copies, kind) in [("=1+1", 5, "n"), ("<红楼梦> & {=A1}", i64::MAX, "s")] {
            let file = client.get("/books?format=xlsx").query("title", title).query("copies", copies).await;
            let rows = json!([["s:Title", "s:Copies"], [format!("s:{title}"), format!("{kind}:{copies}")]]);
            assert_eq!(vesna_harness::xlsx_rows(file.assert_status(200).bytes()), rows);
        }
        client
            .get("/books?format=xlsx")
            .query("title", "a".repeat(32_768))
            .await
            .assert_status(406)
            .assert_contains("Ask for CSV");
    });
}

#[test]
#[cfg(feature = "pdf")]
#[ignore = "needs pdftotext, and a font with Chinese"]
fn a_pdf_has_every_word_on_as_many_pages_as_that_takes() {
    site().visit(async |client| {
        let read = async |title: &str, count: u32| {
            let file = client.get("/books?format=pdf").query("title", title).query("count", count).await;
            vesna_harness::pdf_text(file.assert_status(200).bytes())
        };
        let text = read("Ünï (红楼梦) =1+1 \\ no#.", 120).await;
        vesna_harness::assert_in_order(
            &text,
            &["Stock: all", "Title", "Ünï (红楼梦) =1+1 \\ no0.", "-3", "\u{c}", "Title", "no119."],
        );
        let long = read(&format!("{} end\n\u{0}{}", "word ".repeat(3000), "x".repeat(500)), 1).await;
        assert_eq!([long.matches("word").count(), long.matches('x').count()], [3000, 500]);
        assert!(read("", 0).await.contains("Title"));
    });
    assert!(
        site()
            .set("vesna.mvc.export.fonts", "classpath:messages.properties")
            .runner
            .failure()
            .to_string()
            .contains("no TrueType")
    );
}
