//! A form that is shown again.

use crate::Site;
use garde::Validate;
use serde::Deserialize;
use vesna::prelude::*;
use vesna_starter_templates::prelude::*;
use vesna_starter_web::CsrfToken;
use vesna_starter_web::prelude::*;

#[derive(Deserialize, Validate)]
struct Book {
    #[garde(length(min = 3))]
    title: String,
    #[garde(range(max = 9))]
    stock: u8,
    #[garde(inner(length(min = 10)))]
    isbn: Option<String>,
}

#[component]
struct Editor;

#[routes("/book")]
impl Editor {
    #[get]
    fn form(&self) -> View {
        View::new("form")
    }

    #[post("/step")]
    fn step(&self, #[form] _name: Option<String>) -> View {
        self.form()
    }

    #[post("/elsewhere")]
    fn elsewhere(&self) -> Flashed {
        let mut errors = FieldErrors::default();
        errors.add("title", "is taken");
        Redirect::see_other("/book").flash("errors", errors)
    }

    #[put]
    fn save(&self, #[form] book: Result<Book, FieldErrors>) -> Either<String, View> {
        book.map_or_else(
            |errors| Either::Right(self.form().errors(errors)),
            |book| Either::Left(format!("{} {}", book.title, book.stock)),
        )
    }
}

const FORM: &str = "{{ input('title', 'Emma') }}/{{ error('title') }}|{{ input('stock') }}/{{ error('stock') }}|{{ inputs('tags', [7])|join }}|{{ errors|length }}";

fn site(form: &str) -> Site {
    Site::new(module_path!(), &[("templates/form.html", form)]).set("vesna.mvc.hiddenmethod.filter.enabled", "true")
}

#[test]
fn it_has_the_users_input_and_an_error_beside_each_field() {
    site(FORM).visit(async |client| {
        client.get("/book").await.assert_text("Emma/|/|7|0");
        let fields = [("_method", "put"), ("title", "<"), ("stock", "10"), ("tags", "a"), ("tags", "b")];
        let again = "&lt;/length is lower than 3|10/greater than 9|ab|2";
        client.post("/book").form(fields).await.assert_status(400).assert_text(again);
        fields
            .into_iter()
            .fold(client.post("/book"), |request, (name, value)| request.part(name, value))
            .await
            .assert_text(again);
        client
            .put("/book")
            .form([("stock", "\"x")])
            .await
            .assert_text("Emma/is missing|&quot;x/must be a whole number from 0 to 255||2");
        client.put("/book").form([("title", "Emma"), ("stock", "1"), ("isbn", "")]).await.assert_text("Emma 1");
    });
}

#[test]
fn the_hidden_fields_are_written_and_only_a_post_can_change_its_method() {
    let site = site("{{ method_field('put') }}{{ csrf_field() }}");
    site.visit(async |client| {
        let method = r#"<input type="hidden" name="_method" value="PUT">"#;
        client.get("/book?_method=PUT").await.assert_text(method);
        let page = client.get("/book").extension(CsrfToken::new(|| Ok("abc".to_owned()))).await;
        page.assert_text(&format!(r#"{method}<input type="hidden" name="_csrf" value="abc">"#));
        client.post("/book").form([("_method", "GET")]).await.assert_status(405);
    });
    site.set("vesna.mvc.hiddenmethod.filter.enabled", "false").visit(async |client| {
        client.get("/book").await.assert_status(500);
        client.post("/book").form([("_method", "PUT")]).await.assert_status(405);
    });
}

#[test]
fn the_next_form_is_fresh_and_errors_outlast_a_redirect() {
    site(FORM).visit(async |client| {
        client.post("/book/step").form([("name", "Ada")]).await.assert_text("Emma/|/|7|0");
        client.post("/book/elsewhere").await.assert_status(303);
        client.get("/book").await.assert_text("Emma/is taken|/|7|1");
    });
}

#[test]
fn a_choice_and_a_single_box_are_texts_before_and_after_a_post() {
    site("{{ input('stock', 3) == '3' }} {{ 'true' in inputs('gift', true) }}").visit(async |client| {
        client.get("/book").await.assert_text("true true");
        client.put("/book").form([("stock", "3")]).await.assert_text("true false");
    });
}
