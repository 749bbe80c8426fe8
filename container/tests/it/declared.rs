//! Beans that the configuration declares.

use crate::fixture::{discover, faults};
use serde::Deserialize;
use std::sync::Arc;
use vesna_container::config::Resources;
use vesna_container::prelude::*;

trait Clock: Send + Sync {
    fn now(&self) -> u32;
}

#[component(provides = dyn Clock)]
struct SystemClock;

impl Clock for SystemClock {
    fn now(&self) -> u32 {
        1
    }
}

#[component(provides = dyn Clock, discover = false)]
struct FixedClock {
    #[value("${clock.time}")]
    time: u32,
}

impl Clock for FixedClock {
    fn now(&self) -> u32 {
        self.time
    }
}

#[properties(prefix = "pool")]
#[derive(Deserialize)]
struct PoolProperties {
    size: Option<u32>,
}

#[component]
struct Pool {
    #[qualifier("system_clock")]
    clock: Arc<dyn Clock>,
    properties: Arc<PoolProperties>,
    #[value("${pool.hosts:main}")]
    host_names: Vec<String>,
}

impl Pool {
    fn describe(&self) -> String {
        format!("{} {:?} {:?}", self.clock.now(), self.properties.size, self.host_names)
    }
}

fn configured(yaml: &'static str, variables: &[(&str, &str)]) -> Container {
    let files = Vec::leak(vec![("application.yml", yaml.as_bytes())]);
    let environment = Environment::builder().resources(Resources::embedded(files)).variables(variables.iter().copied());
    discover(module_path!()).environment(environment.load().unwrap())
}

#[tokio::test]
async fn an_operator_adds_a_second_instance_and_the_first_is_still_found_by_type() {
    let yaml = "
pool.size: 8
vesna.beans:
  noon: { type: FixedClock, values: { time: 12 } }
  backup-settings: { type: PoolProperties, values: { size: 2 } }
  backup:
    type: Pool
    values: { host-names: [east, west] }
    references: { clock: noon, properties: backup-settings }
";
    let context = configured(yaml, &[]).start().await.unwrap();
    assert_eq!(context.get::<Pool>().await.unwrap().describe(), r#"1 Some(8) ["main"]"#);
    assert_eq!(context.get_named::<Pool>("backup").await.unwrap().describe(), r#"12 Some(2) ["east", "west"]"#);
    assert_eq!(context.plan().bean("backup").unwrap().definition().location.to_string(), "classpath:application.yml:7");
    assert_eq!(context.environment().unread_keys(), []);
}

#[tokio::test]
async fn an_operator_rewires_a_bean_also_from_variables() {
    let variables = [
        ("VESNA_BEANS_NOON_TYPE", "it::declared::FixedClock"),
        ("VESNA_BEANS_NOON_VALUES_TIME", "12"),
        ("VESNA_BEANS_NOON_PRIMARY", "true"),
        ("VESNA_BEANS_POOL_REFERENCES_CLOCK", "noon"),
        ("VESNA_BEANS_POOL_VALUES_HOSTNAMES", "a,b"),
        ("VESNA_BEANS_POOL_DEPENDS_ON", "system_clock"),
        ("VESNA_BEANS_SYSTEMCLOCK_LAZY", "true"),
    ];
    let context = configured("", &variables).start().await.unwrap();
    assert_eq!(context.get::<Pool>().await.unwrap().describe(), r#"12 None ["a", "b"]"#);
    assert_eq!(context.get::<dyn Clock>().await.unwrap().now(), 12);
    assert_eq!(context.plan().bean("pool").unwrap().definition().depends_on, ["system_clock"]);
    assert!(context.plan().bean("system_clock").unwrap().is_lazy());
}

#[test]
fn every_mistake_in_a_declaration_is_reported_at_its_line() {
    let yaml = "
vesna.beans:
  a: { type: FixdClock }
  b:
    type: FixedClock
    values: { time: soon, zone: UTC }
  c:
    type: Pool
    reference: { clock: b }
    references: { clok: b, properties: nothing }
  pol: { lazy: true }
  system-clock: { scope: sesion }
";
    insta::assert_snapshot!(faults(configured(yaml, &[])));
}

#[tokio::test]
async fn a_default_does_not_step_aside_for_a_second_instance_of_itself() {
    let default =
        Configuration::new("Defaults").bean(Bean::new(|| Ok(Arc::new(0_u8))).name("first").when(missing_bean::<u8>()));
    let plan = configured("vesna.beans.second.type: first", &[]).auto_configuration(default).plan();
    assert_eq!(format!("{:?}", plan.resolve(&vesna_container::Key::of::<u8>())), "Some(first)");
    assert!(plan.bean("second").is_some());
}

#[test]
fn a_decorator_is_not_copied() {
    let wrapper = Bean::new(|inner: Arc<dyn Clock>| Ok(inner)).name("timed").decorates::<dyn Clock>(|clock| clock);
    let failure = configured("vesna.beans.again.type: timed", &[]).register(wrapper).plan().check().unwrap_err();
    assert_eq!(failure.faults()[0].action(), "Remove the key. To change that decorator, use 'vesna.beans.timed'.");
}

#[test]
fn a_slip_in_an_optional_reference_a_copys_properties_or_a_taken_name_is_refused() {
    let yaml = "
vesna.beans:
  spare: { type: PoolProperties, values: { szie: 2 } }
  pool: { type: FixedClock, values: { time: 12 } }
  tower: { references: { clocks: sytem_clock } }
";
    let clocks = vesna_container::Dependency::on::<std::collections::BTreeMap<String, Arc<dyn Clock>>>("clocks");
    let plan = configured(yaml, &[]).register(Bean::instance(Arc::new(0_u8)).name("tower").needs(clocks)).plan();
    insta::assert_snapshot!(crate::fixture::without_lines(&plan.check().unwrap_err().to_string()));
    assert_eq!(plan.environment().get("vesna.beans.pool.values.time").unwrap().unwrap().shown(), "******");
}
