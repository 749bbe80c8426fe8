//! Registers the definitions of a conformance case by hand, starts them, and tells what exists.

use serde::Deserialize;
use serde_json::{Map, Value, json};
use std::collections::BTreeMap;
use std::sync::Arc;
use vesna::AutoConfiguration;
use vesna::container::{Arguments, Definition, Dependency, Status};
use vesna::prelude::*;

#[derive(Deserialize, Default)]
#[serde(default)]
struct Question {
    properties: BTreeMap<String, String>,
    profiles: Vec<String>,
    beans: Vec<BeanCase>,
    autoconfigs: Vec<AutoConfigurationCase>,
}

#[derive(Deserialize, Default)]
#[serde(default)]
struct AutoConfigurationCase {
    name: String,
    order: i32,
    before: Vec<String>,
    after: Vec<String>,
    when: Vec<When>,
    beans: Vec<BeanCase>,
}

#[derive(Deserialize)]
struct BeanCase {
    name: String,
    #[serde(rename = "type")]
    kind: Kind,
    #[serde(default)]
    primary: bool,
    #[serde(default)]
    fallback: bool,
    order: Option<i32>,
    #[serde(default)]
    when: Vec<When>,
    #[serde(default)]
    needs: Vec<Need>,
}

#[derive(Deserialize)]
struct Need {
    #[serde(rename = "type")]
    kind: Kind,
    name: Option<String>,
}

#[derive(Deserialize)]
#[serde(untagged)]
enum When {
    Property {
        property: String,
        having_value: Option<String>,
        #[serde(default)]
        match_if_missing: bool,
    },
    Other(OtherWhen),
}

#[derive(Deserialize)]
#[serde(rename_all = "snake_case")]
enum OtherWhen {
    Profile(String),
    Bean(Kind),
    MissingBean(Kind),
    SingleCandidate(Kind),
    BeanNamed(String),
    MissingBeanNamed(String),
}

#[derive(Clone, Copy, Debug, Deserialize)]
enum Kind {
    A,
    B,
    C,
}

trait Named: Send + Sync {
    fn name(&self) -> &str;
}

trait A: Named {}
trait B: Named {}
trait C: Named {}

struct Thing(String);

impl Named for Thing {
    fn name(&self) -> &str {
        &self.0
    }
}

impl A for Thing {}
impl B for Thing {}
impl C for Thing {}

/// Evaluates an expression with `$T` as the kind's trait object.
macro_rules! with_kind {
    ($kind:expr, $T:ident => $body:expr) => {
        with_kind!($kind, $T => $body; A B C)
    };
    ($kind:expr, $T:ident => $body:expr; $($name:ident)*) => {
        match $kind {
            $(Kind::$name => {
                type $T = dyn $name;
                $body
            })*
        }
    };
}

fn condition(when: When) -> Arc<dyn Condition> {
    match when {
        When::Property { property: key, having_value, match_if_missing } => {
            let condition =
                having_value.into_iter().fold(property(key), |condition, value| condition.having_value(value));
            Arc::new(if match_if_missing { condition.match_if_missing() } else { condition })
        }
        When::Other(OtherWhen::Profile(expression)) => Arc::new(profile(expression)),
        When::Other(OtherWhen::Bean(kind)) => with_kind!(kind, T => Arc::new(bean::<T>())),
        When::Other(OtherWhen::MissingBean(kind)) => with_kind!(kind, T => Arc::new(missing_bean::<T>())),
        When::Other(OtherWhen::SingleCandidate(kind)) => with_kind!(kind, T => Arc::new(single_candidate::<T>())),
        When::Other(OtherWhen::BeanNamed(name)) => Arc::new(bean_named(name)),
        When::Other(OtherWhen::MissingBeanNamed(name)) => Arc::new(missing_bean_named(name)),
    }
}

fn definition(case: BeanCase) -> Definition {
    let dependencies = case.needs.iter().enumerate().map(|(position, need)| {
        let dependency = with_kind!(need.kind, T => Dependency::on::<Arc<T>>(format!("need{position}")));
        need.name.iter().fold(dependency, Dependency::qualified)
    });
    let (dependencies, name, needs) = (dependencies.collect(), case.name.clone(), case.needs);
    let construct = move |arguments: &mut Arguments<'_>| {
        for need in &needs {
            with_kind!(need.kind, T => drop(arguments.take::<Arc<T>>()?));
        }
        Ok::<_, Fault>(Arc::new(Thing(name.clone())))
    };
    let mut definition: Definition = with_kind!(case.kind, T => {
        Bean::<T>::from_arguments(dependencies, move |arguments| Ok(construct(arguments)?)).name(case.name).into()
    });
    (definition.primary, definition.fallback, definition.order) = (case.primary, case.fallback, case.order);
    definition.conditions = case.when.into_iter().map(condition).collect();
    definition
}

fn auto_configuration(case: AutoConfigurationCase) -> AutoConfiguration {
    let configuration = case.when.into_iter().map(condition).fold(Configuration::new(case.name), Configuration::when);
    let configuration = case.beans.into_iter().map(definition).fold(configuration, Configuration::bean);
    let placed = case.before.into_iter().fold(AutoConfiguration::new(configuration), AutoConfiguration::before);
    case.after.into_iter().fold(placed, AutoConfiguration::after).order(case.order)
}

#[vesna::main]
async fn main() -> vesna::Result<()> {
    let question: Question = vesna_tests::question()?;
    let application = vesna_tests::application();
    let application = question.properties.into_iter().fold(application, |all, (key, value)| all.property(key, value));
    let application = question.profiles.into_iter().fold(application, Application::profile);
    let application = question.beans.into_iter().map(definition).fold(application, Application::register);
    let application =
        question.autoconfigs.into_iter().map(auto_configuration).fold(application, Application::auto_configuration);
    let running = application.start().await?;

    let (mut resolve, mut all) = (Map::new(), Map::new());
    for kind in [Kind::A, Kind::B, Kind::C] {
        let (one, every): (Value, Value) = with_kind!(kind, T => (
            running.get::<T>().await.ok().map(|bean| bean.name().to_owned()).into(),
            running.get_all::<T>().await?.iter().map(|bean| bean.name()).collect(),
        ));
        resolve.insert(format!("{kind:?}"), one);
        all.insert(format!("{kind:?}"), every);
    }
    let plan = running.plan();
    let beans: Vec<_> = plan.beans().map(|bean| bean.name()).collect();
    let applied = plan.configurations().filter(|one| one.is_auto() && one.status() == Status::Planned);
    let applied: Vec<_> = applied.map(|one| one.definition().full_name()).collect();
    println!("{}", json!({ "beans": beans, "resolve": resolve, "all": all, "applied": applied }));
    running.stop().await;
    Ok(())
}
