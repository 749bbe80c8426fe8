//! The text of every fault in the wiring.

use crate::fixture::{A, B, C, Thing, a, b, c, discover, faults};
use insta::assert_snapshot;
use std::sync::Arc;
use vesna_container::prelude::*;
use vesna_container::{Dependency, Location};

fn needs<T: ?Sized + Send + Sync + 'static>(name: &'static str) -> Dependency {
    Dependency::on::<Arc<T>>(name)
}

#[test]
fn a_missing_bean_lists_what_was_ruled_out_with_the_chain_of_conditions() {
    let smtp = Configuration::new("mail::SmtpAuto").when(bean::<dyn B>()).bean(a("smtp"));
    let socket = Configuration::new("net::SocketAuto").bean(b("socket").when(property("socket.host")));
    let pigeon = Configuration::new("PigeonAuto").bean(a("pigeon")).exclude("by a test");
    let container = Container::new().register(c("mailer").needs(needs::<dyn A>("link")));
    assert_snapshot!(faults(container.auto_configuration(smtp).auto_configuration(socket).auto_configuration(pigeon)));
}

mod near_misses {
    use std::sync::Arc;
    use vesna_container::prelude::*;

    trait Greeter: Send + Sync {}
    trait Clock: Send + Sync {}

    #[component]
    struct PoliteGreeter;

    struct SystemClock;
    impl Clock for SystemClock {}

    #[bean]
    fn clock() -> Arc<dyn Clock> {
        Arc::new(SystemClock)
    }

    struct UserStore;

    #[component]
    struct UsersStore;

    #[component(autowire = false)]
    struct Vault;

    #[component]
    struct Page {
        _greeter: Arc<dyn Greeter>,
        _clock: Arc<SystemClock>,
        _bounded: Arc<dyn Clock + Send>,
        _users: Arc<UserStore>,
        _vault: Arc<Vault>,
        _locked: Arc<std::sync::Mutex<PoliteGreeter>>,
        #[qualifier("vault")]
        _named: Arc<dyn Clock>,
    }
}

#[test]
fn a_missing_bean_lists_near_misses() {
    assert_snapshot!(faults(discover("it::messages::near_misses")));
}

#[test]
fn an_ambiguous_need_lists_the_candidates() {
    let container = Container::new().register(a("north")).register(a("south")).register(a("old").fallback());
    let container = container.register(b("left").primary()).register(b("right").primary());
    assert_snapshot!(faults(
        container.register(c("cart").needs(needs::<dyn A>("well")).needs(needs::<dyn B>("wheel")))
    ));
}

#[test]
fn a_cycle_is_drawn_hop_by_hop() {
    let container = Container::new()
        .register(a("lock").needs(needs::<dyn B>("ring")).needs(needs::<Thing>("spare")))
        .register(b("ring").depends_on("safe"))
        .register(c("safe").needs(needs::<dyn A>("lock")))
        .register(Bean::instance(Arc::new(Thing)).needs(needs::<dyn B>("ring")));
    assert_snapshot!(faults(container));
}

#[test]
fn a_name_is_given_twice_or_not_at_all() {
    let books = Configuration::new("BooksAuto").bean(b("other").alias("ledger"));
    assert_snapshot!(faults(
        Container::new().register(a("ledger")).register(c("till").depends_on("othre")).auto_configuration(books)
    ));
}

#[test]
fn undecidable_conditions_are_one_fault_without_echoes() {
    let container = Container::new()
        .register(a("tide").when(missing_bean::<dyn B>()))
        .register(b("shore").when(missing_bean::<dyn A>()))
        .register(
            Bean::instance(Arc::new(0_u8))
                .needs(needs::<dyn A>("tide"))
                .needs(Dependency::on::<Vec<Arc<dyn C>>>("all")),
        );
    assert_snapshot!(faults(container));
}

mod aliased {
    type Outcome<T> = std::io::Result<T>;

    #[vesna_container::bean]
    fn number() -> Outcome<u8> {
        Ok(1)
    }
}

#[test]
fn a_result_behind_an_alias_is_refused() {
    assert_snapshot!(faults(discover("it::messages::aliased")));
}

#[test]
fn a_place_in_a_downloaded_package_is_given_from_its_name() {
    let place = Location::in_module(
        "/home/a/.cargo/git/checkouts/mail-1f/9c/smtp/src/pool/mod.rs",
        7,
        "smtp::pool",
        "mail-smtp",
    );
    assert_eq!(place.to_string(), "mail-smtp/src/pool/mod.rs:7");
}

mod orphan {
    struct Forgotten;

    #[vesna_container::callbacks]
    impl Forgotten {
        #[init]
        fn start(&self) {}
    }
}

#[test]
fn callbacks_on_a_type_that_is_no_bean_draw_a_warning() {
    let plan = discover("it::messages::orphan").plan();
    assert_snapshot!(crate::fixture::without_lines(plan.warnings().last().unwrap()));
}

mod remedies {
    use std::sync::Arc;
    use vesna_container::prelude::*;

    trait St: Send + Sync {}

    #[component]
    struct RequestStore;

    #[component(instances = [Repo<u8>])]
    struct Repo<T>(std::marker::PhantomData<T>);

    #[component(discover = false)]
    struct Hidden;

    #[component]
    struct Page {
        _context: Arc<Context>,
        _lazy: Arc<Lazy<RequestStore>>,
        _provider: Provider<Arc<RequestStore>>,
        _generic: Arc<Repo<u16>>,
        _hidden: Arc<Hidden>,
        _elsewhere: Arc<super::Elsewhere>,
        _short: Arc<dyn St>,
    }
}

#[component]
struct Elsewhere;

#[test]
fn a_missing_bean_gets_the_remedy_that_fits_its_type() {
    assert_snapshot!(faults(discover("it::messages::remedies")));
}
