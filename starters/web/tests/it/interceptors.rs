//! The order of filters and interceptors.

use std::sync::{Arc, Mutex};
use vesna::prelude::*;
use vesna::{Error, Result, bail};
use vesna_starter_test::TestClient;
use vesna_starter_web::prelude::*;

const HERE: &str = module_path!();

#[component]
struct Journal(#[default] Mutex<Vec<String>>);

impl Journal {
    fn note(&self, text: String) {
        self.0.lock().unwrap().push(text);
    }

    /// What a request leads to, where `fault` names the step that stops or fails.
    async fn of(&self, client: &TestClient, target: &str, fault: &str) -> String {
        let status = client.get(target).header("x-fault", fault).await.status().as_u16();
        format!("{} {status}", std::mem::take(&mut *self.0.lock().unwrap()).join(" "))
    }
}

struct Step(u8, Arc<Journal>);

impl Step {
    fn pass(&self, name: &str, request: &Request<'_>) -> Result<bool> {
        let name = format!("{name}{}", self.0);
        self.1.note(name.clone());
        match request.header::<String>("x-fault")?.strip_prefix(&name) {
            Some(" fails") => bail!("{name} failed"),
            Some(" panics") => panic!("{name} panicked"),
            rest => Ok(rest.is_none()),
        }
    }
}

#[async_trait]
impl Interceptor for Step {
    fn paths(&self) -> Result<Paths, Fault> {
        if self.0 == 3 { Paths::only(["/deep/**"])?.except(["/deep/open"]) } else { Ok(Paths::all()) }
    }

    async fn pre_handle(&self, request: &mut Request<'_>) -> Result<Option<Response>> {
        if let Some(Role(role)) = request.route().and_then(|route| route.attributes().get()).filter(|_| self.0 == 1) {
            self.1.note((*role).to_owned());
        }
        (!self.pass("pre", request)?).then(|| StatusCode::FORBIDDEN.into_response(request)).transpose()
    }

    async fn post_handle(&self, request: &Request<'_>, _: &mut Response) -> Result<()> {
        self.pass("post", request).map(drop)
    }

    async fn after_completion(&self, request: &Request<'_>, _: StatusCode, error: Option<&Error>) -> Result<()> {
        self.pass(if error.is_some() { "after!" } else { "after" }, request).map(drop)
    }
}

#[async_trait]
impl Filter for Step {
    async fn filter(&self, request: &mut Request<'_>, next: Next) -> Result<Response> {
        self.pass("in", request)?;
        let response = next.run(request).await;
        self.1.note(format!("out{}:{}", self.0, response.status().as_u16()));
        Ok(response)
    }
}

struct Steps;

#[configuration]
impl Steps {
    #[bean(order = 3)]
    fn third(journal: Arc<Journal>) -> Arc<dyn Interceptor> {
        Arc::new(Step(3, journal))
    }

    #[bean(order = 1)]
    fn first(journal: Arc<Journal>) -> Arc<dyn Interceptor> {
        Arc::new(Step(1, journal))
    }

    #[bean(order = 2)]
    fn second(journal: Arc<Journal>) -> Arc<dyn Interceptor> {
        Arc::new(Step(2, journal))
    }

    #[bean(order = 2, when = profile("filters"))]
    fn inner(journal: Arc<Journal>) -> Arc<dyn Filter> {
        Arc::new(Step(2, journal))
    }

    #[bean(order = 1, when = profile("filters"))]
    fn outer(journal: Arc<Journal>) -> Arc<dyn Filter> {
        Arc::new(Step(1, journal))
    }
}

struct Role(&'static str);

#[component]
struct Handlers(Arc<Journal>);

#[routes]
impl Handlers {
    #[get("/deep/{name}", "/flat")]
    #[get("/admin", attribute = Role("admin"))]
    #[post("/posted")]
    fn handle(&self, #[header] x_fault: String) -> Result<()> {
        self.0.note("handler".into());
        match &*x_fault {
            "handled" => Err(std::fmt::Error.into()),
            "unhandled" => bail!("nothing handles it"),
            _ => Ok(()),
        }
    }

    #[error_handler]
    fn answer(&self, _: &std::fmt::Error) -> StatusCode {
        self.0.note("caught".into());
        StatusCode::CONFLICT
    }
}

#[vesna::test(components = HERE)]
async fn interceptors_run_in_springs_order(client: Arc<TestClient>, journal: Arc<Journal>) {
    for (fault, expected) in [
        ("none", "pre1 pre2 pre3 handler post3 post2 post1 after3 after2 after1 200"),
        ("pre2 stops", "pre1 pre2 after1 403"),
        ("pre2 fails", "pre1 pre2 after!1 500"),
        ("pre2 panics", "pre1 pre2 after!1 500"),
        ("handled", "pre1 pre2 pre3 handler caught after3 after2 after1 409"),
        ("unhandled", "pre1 pre2 pre3 handler after!3 after!2 after!1 500"),
        ("after2 panics", "pre1 pre2 pre3 handler post3 post2 post1 after3 after2 after1 200"),
    ] {
        assert_eq!(journal.of(&client, "/deep/a", fault).await, expected);
    }
    assert_eq!(journal.of(&client, "/posted", "none").await, " 405");
}

#[vesna::test(components = HERE)]
async fn an_interceptor_has_paths_and_sees_the_handlers_attributes(client: Arc<TestClient>, journal: Arc<Journal>) {
    for (target, applies) in [("/flat", false), ("/deep/open", false), ("/%64eep;x/a", true)] {
        assert_eq!(journal.of(&client, target, "none").await.contains("pre3"), applies, "{target}");
    }
    assert_eq!(journal.of(&client, "/admin", "pre1 stops").await, "admin pre1 403");
}

#[vesna::test(components = HERE, profiles = "filters")]
async fn filters_stand_around_everything_and_see_the_response_for_an_error(
    client: Arc<TestClient>,
    journal: Arc<Journal>,
) {
    assert_eq!(journal.of(&client, "/flat", "pre1 stops").await, "in1 in2 pre1 out2:403 out1:403 403");
    assert_eq!(journal.of(&client, "/nothing", "none").await, "in1 in2 out2:404 out1:404 404");
    assert_eq!(journal.of(&client, "/flat", "in2 panics").await, "in1 in2 out1:500 500");
}
