//! Hooks, events and runners, in the order of start-up.

use std::fmt::Debug;
use std::sync::{Arc, Mutex};
use vesna_autoconfigure::*;
use vesna_container::config::EnvironmentBuilder;
use vesna_container::prelude::*;
use vesna_container::{ContextClosed, ContextRefreshed, Failure, Plan, Result, bail};

type Journal = Arc<Mutex<Vec<String>>>;

struct Step(Journal, &'static str);

#[async_trait]
impl Runner for Step {
    async fn run(&self, arguments: &[String]) -> Result<()> {
        self.0.lock().unwrap().push(format!("{} {arguments:?}", self.1));
        match arguments.first().filter(|_| self.1 == "first").map(String::as_str) {
            Some("exit") => bail!(Exit(3)),
            Some("fail") => bail!("no luck"),
            _ => Ok(()),
        }
    }
}

fn heard<E: Debug + Send + Sync + 'static>(application: Application, journal: &Journal) -> Application {
    let journal = Arc::clone(journal);
    application
        .on(move |event: &E| journal.lock().unwrap().push(format!("{event:?}").split(' ').next().unwrap().to_owned()))
}

async fn life(change: impl FnOnce(Application) -> Application) -> (String, Result<()>) {
    let journal = Journal::default();
    let step = |name, order| Bean::instance(Arc::new(Step(Arc::clone(&journal), name))).name(name).order(order);
    let application = Application::isolated()
        .discovery(Discovery::Off)
        .register(step("second", 2).provides::<dyn Runner>(|step| step))
        .register(step("first", 1).provides::<dyn Runner>(|step| step));
    let listeners = [
        heard::<ApplicationStarting>,
        heard::<EnvironmentPrepared>,
        heard::<ContextInitialized>,
        heard::<ApplicationPrepared>,
        heard::<ContextRefreshed>,
        heard::<ApplicationStarted>,
        heard::<Liveness>,
        heard::<ApplicationReady>,
        heard::<Readiness>,
        heard::<ApplicationFailed>,
        heard::<ContextClosed>,
    ];
    let result =
        change(listeners.into_iter().fold(application, |application, add| add(application, &journal))).run().await;
    (journal.lock().unwrap().join(", "), result)
}

const PLANNED: &str = "ApplicationStarting, EnvironmentPrepared, ContextInitialized";
const STARTED: &str = "ApplicationPrepared, ContextRefreshed, ApplicationStarted, Correct";

#[tokio::test]
async fn events_and_runners_come_in_springs_order_and_an_idle_application_ends() {
    let (journal, result) = life(|application| application.arguments(["a", "--b=c"])).await;
    result.unwrap();
    let rest = r#"first ["a"], second ["a"], ApplicationReady, AcceptingTraffic, RefusingTraffic, ContextClosed"#;
    assert_eq!(journal, format!("{PLANNED}, {STARTED}, {rest}"));
}

#[tokio::test]
async fn a_runner_can_end_the_application_with_an_exit_code() {
    let (journal, result) = life(|application| application.arguments(["exit"])).await;
    assert_eq!(result.unwrap_err().downcast::<Exit>().unwrap(), Exit(3));
    assert_eq!(journal, format!(r#"{PLANNED}, {STARTED}, first ["exit"], RefusingTraffic, ContextClosed"#));
}

#[tokio::test]
async fn a_failing_runner_fails_the_application_and_closes_it() {
    let (journal, result) = life(|application| application.arguments(["fail"])).await;
    assert!(result.unwrap_err().downcast::<Failure>().unwrap().to_string().contains("no luck"));
    assert_eq!(
        journal,
        format!(r#"{PLANNED}, {STARTED}, first ["fail"], ApplicationFailed, RefusingTraffic, ContextClosed"#)
    );
}

#[tokio::test]
async fn a_fault_in_the_plan_replaces_the_remaining_steps() {
    let (journal, result) =
        life(|application| application.register(Bean::new(|byte: Arc<u8>| Ok(Arc::new(u16::from(*byte)))))).await;
    assert!(result.is_err());
    assert_eq!(journal, format!("{PLANNED}, ApplicationFailed"));
}

#[hook(sources)]
fn add_source(sources: EnvironmentBuilder) -> Result<EnvironmentBuilder, Failure> {
    Ok(sources.default_property("hooked.name", "contributed"))
}

#[hook(definitions)]
fn contribute(contributions: &mut Contributions<'_>) -> Result<(), Failure> {
    let name = contributions.environment().resolve("${hooked.name}")?;
    contributions.add(Configuration::new("Hooked").bean(Bean::instance(Arc::new(())).name(name)));
    Ok(())
}

#[hook(validator)]
fn refuse_forbidden(plan: &Plan) -> Result<(), Failure> {
    Failure::check(plan.bean("forbidden").map(|_| Fault::new(FaultKind::Other, "It is forbidden.", "Rename it.")))
}

#[test]
fn hooks_add_sources_and_definitions_where_discovery_takes_them() {
    let plan = |discovery| format!("{:?}", Application::isolated().discovery(discovery).plan().unwrap());
    assert_eq!(plan(Discovery::modules([module_path!()])), "[contributed]");
    assert_eq!(plan(Discovery::Off), "[]");
}

#[test]
fn the_faults_of_hooks_are_reported_with_the_plans() {
    let failure = Application::isolated()
        .discovery(Discovery::Off)
        .hook(Hook::Environment(|_| Err(Fault::new(FaultKind::Source, "It is too dark.", "Turn on the light.").into())))
        .register(Bean::new(|_: Arc<u8>| Ok(Arc::new(()))).name("forbidden"))
        .plan()
        .unwrap_err();
    assert_eq!(
        failure.faults().iter().map(Fault::kind).collect::<Vec<_>>(),
        [FaultKind::Source, FaultKind::MissingBean, FaultKind::Other]
    );
}

#[tokio::test]
async fn a_panic_before_any_bean_exists_is_a_fault() {
    let application = || Application::isolated().discovery(Discovery::Off);
    for panicking in [
        application().hook(Hook::Sources(|_| panic!("broken"))),
        application().hook(Hook::Environment(|_| panic!("broken"))),
        application().hook(Hook::Definitions(|_| panic!("broken"))),
        application().hook(Hook::Editor(|_| panic!("broken"))),
        application().hook(Hook::Validator(|_| panic!("broken"))),
        application().on(|_: &ApplicationStarting| panic!("broken")),
        application().register(Bean::<u8>::from_environment(|_| panic!("broken"))),
    ] {
        let failure = panicking.start().await.unwrap_err().to_string();
        assert!(failure.contains("panicked: broken"), "{failure}");
    }
}

#[tokio::test(start_paused = true)]
async fn a_request_to_stop_cancels_a_runner_and_no_listener_holds_up_the_end() {
    struct Loop(Context);

    #[async_trait]
    impl Runner for Loop {
        async fn run(&self, _: &[String]) -> Result<()> {
            self.0.request_stop();
            std::future::pending().await
        }
    }

    async fn hang(_: &Loop, _: &Readiness) {
        std::future::pending::<()>().await;
    }

    let runner = Bean::new(|context: Context| Ok(Arc::new(Loop(context)))).order(0).provides::<dyn Runner>(|bean| bean);
    let runner = runner.listener(vesna_container::Delivery::Awaited, None, hang);
    let (journal, result) = life(|application| application.register(runner)).await;
    result.unwrap();
    assert_eq!(journal, format!("{PLANNED}, {STARTED}, ContextClosed"));
}

#[test]
fn a_listener_that_could_never_hear_its_event_is_refused() {
    use vesna_container::{Delivery::Awaited, TaskScope};

    let early = Bean::instance(Arc::new(0_u8)).listener(Awaited, None, |_: &u8, _: &EnvironmentPrepared| ());
    let scoped =
        Bean::instance(Arc::new(0_u16)).scope("job").listener(Awaited, None, |_: &u16, _: &ApplicationReady| ());
    let application = Application::isolated().discovery(Discovery::Off).register(TaskScope::bean("job", &[]));
    let failure = application.register(early).register(scoped).plan().unwrap_err();
    insta::assert_snapshot!(vesna_harness::without_lines(&failure.to_string()));
}

#[test]
fn a_fault_from_before_the_plan_shows_no_secret() {
    for (template, shown) in
        [("${door.code}", "'******'"), ("1, ${door.code}", "'******'"), ("${door.name}", "'front'")]
    {
        let failure = Application::isolated()
            .discovery(Discovery::Off)
            .arguments(["--door.code=sesame", "--door.name=front", &format!("--early={template}")])
            .hook(Hook::Environment(|environment| environment.bind::<Vec<u8>>("early").map(drop)))
            .register(Bean::<vesna_container::config::Secret<String>>::properties("door.code"))
            .plan()
            .unwrap_err()
            .to_string();
        assert!(failure.contains(shown) && !failure.contains("sesame"), "{failure}");
    }
}

#[test]
fn without_options_no_argument_sets_a_property() {
    let application = || Application::isolated().discovery(Discovery::Off).arguments(["--shop.title=Corner", "plain"]);
    let plan = application().plan().unwrap();
    assert_eq!(plan.environment().get("shop.title").unwrap().unwrap().value(), "Corner");
    assert_eq!(plan.environment().arguments(), ["plain"]);

    let plan = application().options(false).plan().unwrap();
    assert!(plan.environment().get("shop.title").unwrap().is_none());
    assert_eq!(plan.environment().arguments(), ["--shop.title=Corner", "plain"]);
}
