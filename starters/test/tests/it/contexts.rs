//! Private contexts, their options, and replaced beans.

use mockall::predicate::eq;
use std::sync::atomic::{AtomicU32, Ordering::SeqCst};
use std::sync::{Arc, Mutex};
use vesna::prelude::*;
use vesna_starter_test::Replacement;
use vesna_starter_web::WebServer;

const HERE: &str = module_path!();

#[mockall::automock]
trait Mailer: Send + Sync {
    fn send(&self, to: &str) -> bool;
}

#[bean(name = "smtp", when = not(profile("offline")))]
fn smtp() -> vesna::Result<Arc<dyn Mailer>> {
    vesna::bail!("the real constructor ran")
}

#[bean(when = profile("offline"))]
fn nowhere() -> Arc<dyn Mailer> {
    Arc::new(Outbox::default())
}

#[component(provides = dyn Mailer, discover = false)]
#[derive(Default)]
struct Outbox(#[default] Mutex<Vec<String>>);

impl Mailer for Outbox {
    fn send(&self, to: &str) -> bool {
        self.0.lock().unwrap().push(to.to_owned());
        true
    }
}

#[component]
struct Signup {
    mailer: Arc<dyn Mailer>,
    #[default]
    count: AtomicU32,
}

#[component(scope = request)]
struct Visit(#[default] AtomicU32);

#[bean]
fn left() -> u8 {
    1
}

#[bean]
fn right() -> u8 {
    2
}

fn expecting(to: &'static str) -> Arc<dyn Mailer> {
    let mut mock = MockMailer::new();
    mock.expect_send().with(eq(to)).times(1).return_const(true);
    Arc::new(mock)
}

#[vesna::test(components = HERE, profiles = "offline", properties = ["shop.size = 3", "shop.url=a=b"])]
async fn arguments_are_injected(
    signup: Arc<Signup>,
    #[qualifier("right")] number: Arc<u8>,
    #[value("${shop.size}")] size: u32,
    context: Context,
) -> vesna::Result<()> {
    assert_eq!((signup.count.fetch_add(1, SeqCst), *number, size), (0, 2, 3));
    assert_eq!(context.environment().resolve("${shop.url}")?, "a=b");
    assert!(Arc::ptr_eq(&signup, &Context::current().unwrap().get().await?));
    Ok(())
}

#[vesna::test(components = HERE, profiles = "offline")]
async fn no_other_test_shares_a_bean_and_no_port_is_open(signup: Arc<Signup>, context: Context) {
    assert_eq!(signup.count.fetch_add(1, SeqCst), 0);
    assert!(context.get::<WebServer>().await.is_err());
}

#[vesna::test(components = HERE, profiles = "offline")]
async fn asking_for_the_server_starts_it_on_a_free_port(server: Arc<WebServer>) {
    assert_eq!(vesna_harness::Client::new(server.address().unwrap()).get("/").status, 404);
}

#[vesna::test(components = HERE, profiles = "offline")]
async fn a_test_that_takes_a_request_bean_is_a_request(visit: Arc<Visit>, again: Provider<Visit>) {
    visit.0.store(7, SeqCst);
    assert_eq!(again.get().await.unwrap().0.load(SeqCst), 7);
}

#[vesna::test(components = HERE, replace = Outbox::bean())]
async fn a_fake_takes_the_place_and_the_name(
    signup: Arc<Signup>,
    outbox: Arc<Outbox>,
    #[qualifier("nowhere")] _named: Arc<dyn Mailer>,
) {
    signup.mailer.send("ada");
    assert_eq!(*outbox.0.lock().unwrap(), ["ada"]);
}

#[vesna::test(components = HERE, replace = expecting("ada"))]
async fn a_mock_is_called(signup: Arc<Signup>) {
    assert!(signup.mailer.send("ada"));
}

#[vesna::test(components = HERE, replace = expecting("ada"))]
#[should_panic(expected = "fewer than expected 1")]
async fn a_mock_that_was_not_called_fails_the_test(_signup: Arc<Signup>) {}

#[vesna::test(components = HERE)]
#[should_panic(expected = "the real constructor ran")]
async fn an_application_that_cannot_start_fails_the_test() {}

#[vesna::test(components = HERE, profiles = "offline", replace = Arc::new(MockMailer::new()))]
#[should_panic(expected = "matches nothing: no bean provides `MockMailer`")]
async fn a_replacement_that_matches_nothing_fails_the_test() {}

#[vesna::test(components = HERE, profiles = "offline", replace = Arc::new(9_u8))]
#[should_panic(expected = "fits several beans")]
async fn a_replacement_that_fits_two_beans_fails_the_test() {}

#[vesna::test(components = HERE, profiles = "offline", replace = Replacement::from(Arc::new(9_u8)).named("left"))]
async fn a_name_picks_one_of_several(numbers: std::collections::BTreeMap<String, Arc<u8>>) {
    assert_eq!(Vec::from_iter(numbers.iter().map(|(name, number)| (&**name, **number))), [("left", 9), ("right", 2)]);
}

#[vesna::test(components = HERE, profiles = "offline")]
#[should_panic(expected = "missing")]
async fn an_argument_that_is_no_bean_is_named(missing: Arc<String>) {
    drop(missing);
}

#[test]
fn beans_are_destroyed_even_after_a_panic() {
    static DESTROYED: AtomicU32 = AtomicU32::new(0);

    #[component(discover = false, scope = prototype)]
    struct Prototype;

    let counted = Bean::instance(Arc::new(())).destroy(|(): &()| _ = DESTROYED.fetch_add(1, SeqCst));
    let test = vesna_starter_test::support::Test::new(vesna::resources!())
        .components("none")
        .with(|application| application.register(counted));
    let run = std::panic::AssertUnwindSafe(|| test.run(|Prototype| async { panic!("it fails") }));
    assert!(std::panic::catch_unwind(run).is_err());
    assert_eq!(DESTROYED.load(SeqCst), 1);
}
