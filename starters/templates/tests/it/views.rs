//! Names, models, links, and what leads from one page to another.

use crate::Site;
use std::sync::Arc;
use vesna::config::Resources;
use vesna::prelude::*;
use vesna_harness::assert_in_order;
use vesna_starter_templates::prelude::*;
use vesna_starter_templates::{MessageSource, Templates};
use vesna_starter_web::prelude::*;

#[component]
struct Pages;

#[routes]
impl Pages {
    #[get("/show/{name}")]
    fn show(&self, #[path] name: String, #[query] text: Option<String>) -> View {
        View::new(name).with("text", text)
    }

    #[get("/gone")]
    fn gone(&self) -> Entity<View> {
        Entity::ok(View::new("page").with("text", true)).status(StatusCode::GONE).header("x-why", "sold")
    }

    #[post("/save")]
    fn save(&self) -> Flashed {
        Redirect::see_other("/show/notice").flash("notice", "<Saved>").flash("count", 2)
    }

    #[get("/to/{*target}")]
    fn forward(&self, #[path] target: String) -> Forward {
        Forward::to(target)
    }

    #[get("/circle")]
    fn circle(&self) -> Forward {
        Forward::to("/circle")
    }
}

#[component(provides = dyn ModelAdvice)]
struct Everywhere;

#[async_trait]
impl ModelAdvice for Everywhere {
    async fn advise(&self, model: &mut Model, _: &Request<'_>) -> vesna::Result<()> {
        ["shop", "shelf", "text"].into_iter().for_each(|name| model.insert(name, "all"));
        Ok(())
    }
}

#[component]
struct Poetry;

#[routes("/poetry", attribute = SharedModel::of::<Self>())]
impl Poetry {
    #[get]
    fn list(&self) -> View {
        View::new("shared")
    }
}

#[async_trait]
impl ModelAdvice for Poetry {
    async fn advise(&self, model: &mut Model, _: &Request<'_>) -> vesna::Result<()> {
        model.insert("shelf", "poetry");
        Ok(())
    }
}

#[component(provides = dyn ViewResolver)]
struct Shouting;

impl ViewResolver for Shouting {
    fn resolve(&self, name: &str, _: &str) -> vesna::Result<Option<Arc<dyn Renderer>>> {
        Ok((name == "loud").then(|| Arc::new(Self) as _))
    }
}

impl Renderer for Shouting {
    fn media_type(&self) -> &str {
        "text/plain"
    }

    fn render(&self, model: &Model, _: &Messages, _: &Request<'_>) -> vesna::Result<Vec<u8>> {
        Ok(model.get("text").unwrap().to_string().to_uppercase().into())
    }
}

fn site(files: &[(&str, &str)]) -> Site {
    let site = Site::new(module_path!(), files);
    site.write("templates/page.html", "[{{ text }}]");
    site
}

#[test]
fn text_is_escaped_in_every_kind_of_template_but_plain_text() {
    let files = ["feed.xml", "odd.j2", "mail.txt"].map(|name| format!("templates/{name}"));
    site(&files.each_ref().map(|path| (path.as_str(), "[{{ text }}]"))).visit(async |client| {
        let (text, escaped) = ("<a href='/'>&\"{{ 1 }}", "[&lt;a href=&#39;/&#39;&gt;&amp;&quot;{{ 1 }}]");
        for (name, media, expected) in [
            ("page", "text/html", escaped),
            ("feed.xml", "text/xml", escaped),
            ("odd.j2", "text/html", escaped),
            ("mail.txt", "text/plain", &format!("[{text}]")),
        ] {
            let page = client.get(format!("/show/{name}")).query("text", text).await;
            page.assert_text(expected).assert_header("content-type", &format!("{media}; charset=utf-8"));
        }
        client.get("/show/page").await.assert_text("[]");
        client.get("/gone").await.assert_status(410).assert_header("x-why", "sold").assert_text("[true]");
    });
}

#[test]
fn a_resolver_of_ones_own_comes_first_and_no_name_leaves_the_folder() {
    site(&[("templates/loud.html", "quiet"), ("secret.html", "secret")]).visit(async |client| {
        client.get("/show/loud?text=hi").await.assert_text("HI");
        for name in ["absent", "..%2Fsecret", "%2F..%2Fsecret.html"] {
            client.get(format!("/show/{name}")).await.assert_status(500);
        }
    });
}

#[test]
fn a_handlers_values_outrank_its_controllers_and_those_outrank_advice() {
    site(&[("templates/shared.html", "{{ shop }} {{ shelf }} {{ text }}")]).visit(async |client| {
        client.get("/poetry").await.assert_text("all poetry all");
        client.get("/show/shared?text=own").await.assert_text("all all own");
    });
}

#[test]
fn a_flash_is_shown_once_and_to_its_own_session() {
    site(&[("templates/notice.html", "{% if notice %}{{ notice }} {{ count + 1 }}{% endif %}")]).visit(
        async |client| {
            client.get("/show/notice").await.assert_no_header("set-cookie");
            client.post("/save").await.assert_status(303).assert_header("location", "/show/notice");
            client.stranger().get("/show/notice").await.assert_text("");
            client.get("/show/notice").await.assert_text("&lt;Saved&gt; 3");
            client.get("/show/notice").await.assert_text("");
        },
    );
}

#[test]
fn a_forward_keeps_the_query_and_cannot_go_round_for_ever() {
    site(&[("static/a.txt", "file")]).set("server.servlet.context-path", "/shop").visit(async |client| {
        client.get("/shop/to/show/page?text=kept").await.assert_text("[kept]");
        client.get("/shop/to/a.txt").await.assert_text("file");
        client.get("/shop/to/nothing").await.assert_status(404);
        client.get("/shop/circle").await.assert_status(500);
    });
}

#[test]
fn links_have_the_context_path_and_a_proxys_prefix_also_in_an_imported_macro() {
    let links = "{% macro all() %}{{ url('Pages::show', name='a b', tag=[1, 2], no=none) }} {{ url('/x#top', q='&') }} \
                 {{ current_url(page=2, old=none) }} {{ asset('app.css') }}{% endmacro %}";
    let files = [
        ("templates/parts.html", links),
        ("templates/links.html", "{% import 'parts.html' as parts %}{{ parts.all() }}"),
        ("static/app.css", "a {}"),
    ];
    site(&files).set("server.servlet.context-path", "/shop").set("server.forward-headers-strategy", "framework").visit(
        async |client| {
            let page = client
                .get("/shop/show/links?q=%22&page=1&old=1")
                .header("x-forwarded-prefix", "/far")
                .await
                .text()
                .into_owned();
            let (links, asset) = page.rsplit_once(' ').unwrap();
            assert_eq!(
                links,
                "/far/shop/show/a%20b?tag=1&amp;tag=2 /far/shop/x?q=%26#top /far/shop/show/links?q=%22&amp;page=2"
            );
            client
                .get(asset.strip_prefix("/far").unwrap())
                .await
                .assert_text("a {}")
                .assert_header("cache-control", "max-age=31536000, immutable");
        },
    );
}

#[test]
fn a_template_is_read_again_when_it_changes_unless_that_is_switched_off() {
    for (reload, expected) in [("true", "<b>new</b>"), ("false", "<b>[]</b>")] {
        let site = site(&[("templates/index.html", "<b>{% set text = none %}{% include 'page.html' %}</b>")])
            .set("vesna.mvc.view.reload", reload);
        site.visit(async |client| {
            client.get("/").await.assert_text("<b>[]</b>");
            site.write("templates/page.html", "new");
            client.get("/").await.assert_text(expected);
        });
    }
}

#[test]
fn each_syntax_error_is_a_fault_of_the_plan_with_its_file_and_line() {
    let site = site(&[
        ("templates/a/list.html", "<ul>\r\n{% for %}"),
        ("templates/b.txt", "\n\n{{ x"),
        ("templates/.a.swp", "{{"),
    ]);
    let application =
        Application::isolated().component_discovery(Discovery::Off).resources(Resources::directory(site.folder.path()));
    let failure = application.plan().and_then(|plan| plan.check()).unwrap_err().to_string();
    assert_in_order(
        &failure,
        &["1 of 2", "classpath:templates/a/list.html:2: syntax error", "classpath:templates/b.txt:3"],
    );
    assert_eq!(site.runner.failure().faults().len(), 2);
    assert!(
        Site::new("none", &[])
            .set("vesna.mvc.view.prefix", "classpath:views")
            .runner
            .failure()
            .to_string()
            .contains("folder that exists")
    );
}

#[test]
fn embedded_templates_render_without_a_server_and_a_slip_names_its_place() {
    const FILES: &[(&str, &[u8])] = &[
        ("templates/mail.txt", b"\xef\xbb\xbfDear {{ name }}"),
        ("templates/outer.html", b"{% include 'inner.html' %}"),
        ("templates/inner.html", b"\n{{ nmae }}"),
    ];
    let runner = site(&[]).runner.with(|application| application.resources(Resources::embedded(FILES)));
    let started = runner.property("vesna.main.web-application-type", "none").start();
    let (templates, messages) = (started.bean::<Templates>(), started.bean::<MessageSource>().messages("en"));
    let render = |name| templates.render(name, &Model::new().with("name", "hunter2"), &messages);
    assert_eq!(render("mail.txt").unwrap(), "Dear hunter2");
    let error = format!("{:?}", render("outer.html").unwrap_err());
    assert!(
        error.contains("classpath:templates/inner.html:2: undefined value, at `nmae`") && !error.contains("hunter2"),
        "{error}"
    );
}

#[test]
fn a_function_is_no_value_of_the_model() {
    let files = [
        ("templates/tested.html", "{% if message %}{{ message }}{% endif %}"),
        ("templates/printed.html", "{{ csrf_field }}"),
        ("templates/called.html", "{{ message('a') }}"),
    ];
    let site = site(&files);
    let started = site.runner.start();
    let (templates, messages) = (started.bean::<Templates>(), started.bean::<MessageSource>().messages("en"));
    let render =
        |name, model: &Model| templates.render(name, model, &messages).unwrap_or_else(|error| error.to_string());
    let (without, with) = (Model::new(), Model::new().with("message", "Saved"));
    assert_eq!([render("tested.html", &without), render("tested.html", &with)], ["", "Saved"]);
    assert_in_order(&render("printed.html", &without), &["`csrf_field`", "needs brackets"]);
    assert_in_order(&render("called.html", &with), &["`message('a')`", "hides a function"]);
}
