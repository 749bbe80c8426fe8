//! Discovery, order, exclusion and the report.

use std::sync::Arc;
use vesna_autoconfigure::condition::{WebApplication, not_web_application, web_application};
use vesna_autoconfigure::{Application, AutoConfiguration, AutoConfigurationBlock, ConditionReport};
use vesna_container::prelude::*;
use vesna_container::{Plan, Status};

mod starters {
    use serde::Deserialize;
    use std::sync::Arc;
    use vesna_autoconfigure::auto_configuration;
    use vesna_container::prelude::*;

    pub(super) trait Mailer: Send + Sync {
        fn via(&self) -> String;
    }

    impl Mailer for String {
        fn via(&self) -> String {
            self.clone()
        }
    }

    #[properties(prefix = "mail")]
    #[derive(Deserialize)]
    struct MailProperties {
        host: String,
        port: Option<u16>,
    }

    pub(super) struct MailAutoConfiguration;

    #[auto_configuration(after = "DataSourceAutoConfiguration", when = property("mail.host"))]
    impl MailAutoConfiguration {
        #[bean(when = missing_bean::<dyn Mailer>())]
        async fn mailer(properties: Arc<MailProperties>) -> vesna_container::Result<Arc<dyn Mailer>> {
            Ok(Arc::new(format!("{}:{}", properties.host, properties.port.unwrap_or(25))))
        }
    }

    #[component(owner = MailAutoConfiguration)]
    struct Outbox;

    pub(super) struct DataSourceAutoConfiguration;

    #[auto_configuration(order = 5)]
    impl DataSourceAutoConfiguration {}

    struct QueueAutoConfiguration;

    #[auto_configuration(order = 9, before = DataSourceAutoConfiguration, when = [bean::<dyn Mailer>(), profile("!test")])]
    impl QueueAutoConfiguration {}
}

mod own {
    #[vesna_container::component]
    struct Shop;
}

use starters::{MailAutoConfiguration, Mailer};

fn application() -> Application {
    Application::isolated().discovery(Discovery::modules([module_path!()])).property("mail.host", "relay")
}

fn applied(plan: &Plan) -> Vec<String> {
    let applied = plan.configurations().filter(|one| one.status() == Status::Planned);
    applied.map(|one| one.definition().short_name().replace("AutoConfiguration", "")).collect()
}

fn beans(plan: &Plan) -> String {
    format!("{plan:?}")
}

#[tokio::test]
async fn discovered_auto_configurations_are_sorted_and_give_their_defaults() {
    let running = application().start().await.unwrap();
    assert_eq!(applied(running.plan()), ["Queue", "DataSource", "Mail"]);
    assert_eq!(beans(running.plan()), "[mail_properties, shop, mailer, outbox]");
    assert_eq!(running.get::<dyn Mailer>().await.unwrap().via(), "relay:25");
}

#[tokio::test]
async fn a_users_bean_replaces_a_default_whose_properties_are_then_not_bound() {
    let own = Bean::<dyn Mailer>::instance(Arc::new("pigeon".to_owned())).name("pigeon");
    let running = application().property("mail.port", "not a number").register(own).start().await.unwrap();
    assert_eq!(running.get::<dyn Mailer>().await.unwrap().via(), "pigeon");
    assert!(application().property("mail.port", "not a number").plan().is_err());
}

#[test]
fn an_exclusion_takes_along_what_the_starter_brought() {
    let by_key = |name: &str| application().property("vesna.autoconfigure.exclude", name);
    for excluding in [
        application().exclude(MailAutoConfiguration),
        application().exclude("MailAutoConfiguration"),
        by_key("it::discovery::starters::MailAutoConfiguration"),
        by_key("it::MailAutoConfiguration"),
        by_key("org.springframework.boot.mail.autoconfigure.MailAutoConfiguration"),
        application().arguments(["--vesna.autoconfigure.exclude=Ghost,MailAutoConfiguration"]),
        application().sources(|sources| sources.variables([("SPRING_AUTOCONFIGURE_EXCLUDE", "MailAutoConfiguration")])),
    ] {
        assert_eq!(beans(&excluding.property("mail.port", "never bound").plan().unwrap()), "[shop]");
    }
    assert_eq!(applied(&by_key("other::MailAutoConfiguration").plan().unwrap()), ["Queue", "DataSource", "Mail"]);
}

#[test]
fn exclusions_in_code_and_in_configuration_add_up() {
    let both = application()
        .exclude("QueueAutoConfiguration")
        .property("vesna.autoconfigure.exclude", "MailAutoConfiguration");
    assert_eq!(applied(&both.plan().unwrap()), ["DataSource"]);
}

#[test]
fn discovery_can_be_limited_or_turned_off() {
    let plan = |application: Application| beans(&application.plan().unwrap());
    assert_eq!(plan(application().discovery(Discovery::Off)), "[]");
    assert_eq!(plan(application().discovery(Discovery::modules(["it::discovery::own"]))), "[shop]");
    assert_eq!(plan(application().component_discovery(Discovery::Off)), "[mail_properties, mailer, outbox]");
    let by_hand =
        application().discovery(Discovery::Off).auto_configuration(MailAutoConfiguration::auto_configuration());
    assert_eq!(plan(by_hand), "[mail_properties, mailer, outbox]");
}

#[test]
fn one_registered_by_hand_takes_the_place_of_the_discovered_one() {
    let early = starters::DataSourceAutoConfiguration::auto_configuration().before("QueueAutoConfiguration");
    let failure = application().auto_configuration(early).plan().unwrap_err();
    assert_eq!(failure.faults().iter().map(Fault::kind).collect::<Vec<_>>(), [FaultKind::Cycle]);
}

#[test]
fn the_order_of_auto_configurations_does_not_depend_on_their_registration() {
    let one = |name: &str, order| AutoConfiguration::new(Configuration::new(name)).order(order);
    let mut list =
        [one("a::Ash", 0).after("Yew"), one("b::Ash", 0), one("Elm", -1), one("Oak", 3).before("Elm"), one("Yew", 1)];
    for turn in 0..20 {
        list.rotate_left(1);
        list.swap(0, turn % 5);
        let application = Application::isolated().discovery(Discovery::Off);
        let plan = list.iter().cloned().fold(application, Application::auto_configuration).plan().unwrap();
        assert_eq!(format!("{:?}", Vec::from_iter(plan.configurations())), "[Oak, Elm, Yew, a::Ash, b::Ash]");
    }
}

#[test]
fn an_application_is_a_web_application_if_something_serves_it() {
    let application = || {
        let marker = |name: &str| Bean::instance(Arc::new(())).name(name);
        let application = Application::isolated().discovery(Discovery::Off);
        application
            .register(marker("web").when(web_application()))
            .register(marker("batch").when(not_web_application()))
    };
    assert_eq!(beans(&application().plan().unwrap()), "[batch]");
    let server = AutoConfiguration::new(Configuration::new("Server").bean(Bean::instance(Arc::new(WebApplication))));
    assert_eq!(beans(&application().auto_configuration(server).plan().unwrap()), "[web, web_application]");
}

#[test]
fn the_report_has_springs_layout() {
    let spare = AutoConfiguration::new(Configuration::new("spare::SpareAutoConfiguration"));
    let application = application().profile("test").auto_configuration(spare).exclude("SpareAutoConfiguration");
    let guarded = Bean::instance(Arc::new(()))
        .name("guarded")
        .when(property("mail.host"))
        .when(missing_starter("vesna-autoconfigure"));
    insta::assert_snapshot!(ConditionReport::new(&application.register(guarded).plan().unwrap()));
}
