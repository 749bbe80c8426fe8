//! Why a bean, a type or a configuration exists or does not, what it needs, and who needs it.

use std::fmt;
use vesna_container::condition::Outcome;
use vesna_container::config::nearest;
use vesna_container::support::{Sorted, distinct};
use vesna_container::{BeanRef, ConfigurationRef, Definition, Fault, FaultKind, Key, Plan, Status};

/// What `--explain=NAME` prints.
#[derive(Debug)]
pub struct Explanation<'a> {
    plan: &'a Plan,
    configurations: Vec<ConfigurationRef<'a>>,
    types: Vec<&'a Key>,
    beans: Vec<BeanRef<'a>>,
    unregistered: Vec<(&'a Definition, &'a str)>,
    properties: Vec<String>,
}

impl<'a> Explanation<'a> {
    /// Explains everything that has a name. Case, dashes, underscores, module paths and `dyn` may be left out.
    ///
    /// # Errors
    /// If nothing has that name.
    pub fn new(plan: &'a Plan, name: &str) -> Result<Self, Fault> {
        let asked = relaxed(name);
        let is_asked = |name: &str| relaxed(name) == asked;
        let is_named =
            |one: &ConfigurationRef<'_>| one.definition().is_named(name) || is_asked(&one.definition().short_name());
        let configurations: Vec<_> = plan.configurations().filter(is_named).collect();
        let is_type = |key: &Key| is_asked(key.full_name()) || is_asked(&key.to_string());
        let mut types: Vec<_> = keys(plan).filter(|key| is_type(key)).collect();
        types.order_by_key(|key| key.full_name());
        types.dedup();
        let is_meant = |bean: &BeanRef<'_>| {
            let definition = bean.definition();
            let in_report =
                bean.configuration().map(|holder| format!("{}#{}", holder.definition().short_name(), bean.name()));
            let mut names = [&definition.name]
                .into_iter()
                .chain(&definition.aliases)
                .chain(&definition.qualifiers)
                .chain(&in_report);
            names.any(|name| is_asked(name)) || definition.provides().any(|key| types.contains(&key))
        };
        let beans: Vec<_> = plan.definitions().filter(is_meant).collect();
        let properties = super::property::keys(plan, name);
        let is_unregistered =
            |(definition, _): &(&Definition, &str)| is_asked(&definition.name) || definition.provides().any(is_type);
        let unregistered: Vec<_> = plan.unregistered().filter(is_unregistered).collect();
        if configurations.len() + types.len() + beans.len() + unregistered.len() + properties.len() == 0 {
            return Err(unknown(plan, name));
        }
        // A struct that is one bean's own type has nothing to add to that bean.
        types.retain(|key| !matches!(beans[..], [only] if only.definition().key() == *key));
        types.retain(|key| {
            !beans.iter().any(|bean| bean.definition().key() == *key && bean.status() == Status::Template)
        });
        Ok(Self { plan, configurations, types, beans, unregistered, properties })
    }

    fn write_type(&self, f: &mut fmt::Formatter<'_>, key: &Key) -> fmt::Result {
        if self.plan.definitions().any(|bean| bean.definition().listens_for().any(|event| event == key)) {
            writeln!(f, "Event `{key}`\n  Path: {}", key.full_name())?;
            return list(f, "Heard by", self.plan.listeners(key).map(|bean| bean.to_string()));
        }
        writeln!(f, "Type `{key}`\n  Path: {}", key.full_name())?;
        let all: Vec<_> = self.plan.resolve_all(key).map(|bean| format!("`{}`", bean.name())).collect();
        match (self.plan.resolve(key), all.len()) {
            (Some(bean), _) => writeln!(f, "  An `Arc<{key}>` is given {bean}.")?,
            (None, 0) => writeln!(f, "  No bean provides it.")?,
            (None, _) => writeln!(f, "  An `Arc<{key}>` needs a qualifier, because no single bean wins.")?,
        }
        if all.len() > 1 {
            writeln!(f, "  A `Vec` is given {}.", all.join(", "))?;
        }
        list(f, "Asked for by", askers(self.plan, &[key]))
    }

    fn write_bean(&self, f: &mut fmt::Formatter<'_>, bean: BeanRef<'_>) -> fmt::Result {
        let definition = bean.definition();
        if let Some(decorated) = definition.decorates().filter(|_| bean.status() == Status::Template) {
            writeln!(
                f,
                "Decorator `{}` wraps every `{decorated}`\n  Declared at: {}",
                bean.name(),
                definition.location
            )?;
            let copies = self.plan.beans().filter(|copy| copy.definition().key() == definition.key());
            return list(
                f,
                "Wraps",
                copies.filter_map(|copy| Some(format!("{}, as `{}`", copy.wraps()?, copy.name()))),
            );
        }
        let verdict = if bean.status() == Status::Planned { "exists" } else { "does not exist" };
        writeln!(f, "Bean `{}` {verdict}", bean.name())?;
        let traits: String = definition.provides().skip(1).map(|key| format!(", also as {key}")).collect();
        writeln!(f, "  Type: {}{traits}", definition.key().full_name())?;
        let marks =
            [(bean.is_lazy(), ", lazy"), (definition.primary, ", primary"), (definition.fallback, ", fallback")];
        writeln!(
            f,
            "  Scope: {}{}",
            definition.scope,
            marks.iter().filter(|mark| mark.0).map(|mark| mark.1).collect::<String>()
        )?;
        let holder = bean.configuration().map(|holder| format!(", in {holder}")).unwrap_or_default();
        writeln!(f, "  Declared at: {}{holder}", definition.location)?;
        definition.prefix().iter().try_for_each(|prefix| writeln!(f, "  Bound from: {prefix}.*"))?;

        if let Some(reason) = bean.ruled_out_by() {
            list(f, "Because", [reason.replace('\n', "\n    ")])?;
            list(f, "Would need", definition.dependencies().iter().map(|dependency| format!("{dependency:?}")))?;
            return list(f, "Its types are asked for by", askers(self.plan, &Vec::from_iter(definition.provides())));
        }
        let outcomes = bean.configuration().map_or(&[][..], ConfigurationRef::outcomes).iter().chain(bean.outcomes());
        list(f, "Because", reasons(outcomes))?;
        let injections = bean.injections().map(|(dependency, given)| match dependency.shape() {
            Some(_) if given.is_empty() => format!("{dependency:?}, given nothing"),
            Some(_) => {
                format!("{dependency:?}, given {}", Vec::from_iter(given.iter().map(ToString::to_string)).join(", "))
            }
            None => format!("{dependency:?}"),
        });
        list(
            f,
            "Needs",
            injections.chain(definition.depends_on.iter().map(|name| format!("`{name}`, by depends_on"))),
        )?;
        let holders = bean.needed_by().into_iter().map(|holder| {
            let points =
                holder.injections().filter(|(_, given)| given.iter().any(|given| given.index() == bean.index()));
            let points: Vec<_> = points.map(|(dependency, _)| format!("as {dependency:?}")).collect();
            format!("{holder}, {}", if points.is_empty() { "by depends_on".to_owned() } else { points.join(" and ") })
        });
        list(f, "Needed by", holders)?;
        let rarer: [(_, Vec<_>); 3] = [
            ("Advised by", bean.advised_by().map(|(method, advice)| format!("{advice}, around `{method}`")).collect()),
            ("Advises", bean.advises().map(|method| format!("`{method}` ({})", method.location())).collect()),
            ("Listens for", definition.listens_for().map(|event| format!("`{event}`")).collect()),
        ];
        rarer
            .into_iter()
            .filter(|(_, items)| !items.is_empty())
            .try_for_each(|(heading, items)| list(f, heading, items))
    }
}

impl fmt::Display for Explanation<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for configuration in &self.configurations {
            write_configuration(f, *configuration)?;
            writeln!(f)?;
        }
        for key in &self.types {
            self.write_type(f, key)?;
            writeln!(f)?;
        }
        self.beans.iter().try_for_each(|bean| self.write_bean(f, *bean).and_then(|()| writeln!(f)))?;
        for (definition, reason) in &self.unregistered {
            writeln!(f, "Component `{}` is not registered\n  Declared at: {}", definition.key(), definition.location)?;
            list(f, "Because", [(*reason).to_owned()])?;
            writeln!(f)?;
        }
        self.properties.iter().try_for_each(|key| super::property::write(f, self.plan, key).and_then(|()| writeln!(f)))
    }
}

fn write_configuration(f: &mut fmt::Formatter<'_>, configuration: ConfigurationRef<'_>) -> fmt::Result {
    let definition = configuration.definition();
    let kind = if configuration.is_auto() { "Auto-configuration" } else { "Configuration" };
    let reason = configuration.ruled_out_by();
    writeln!(
        f,
        "{kind} `{}` {}",
        definition.short_name(),
        if reason.is_none() { "applies" } else { "does not apply" }
    )?;
    writeln!(f, "  Path: {}\n  Declared at: {}", definition.full_name(), definition.declared_at())?;
    let reason = reason.map(|reason| vec![format!("it {}", reason.replace('\n', "\n    "))]);
    list(f, "Because", reason.unwrap_or_else(|| reasons(configuration.outcomes().iter())))?;

    let describe = |bean: BeanRef<'_>| match bean.ruled_out_by() {
        Some(_) if bean.status() == Status::OwnerOff => format!("{bean}, which goes with it"),
        Some(reason) => format!("{bean}, which does not exist: {}", reason.replace('\n', "\n    ")),
        None => bean.to_string(),
    };
    list(f, "Beans", configuration.beans().map(describe))?;
    let members = distinct(configuration.beans().map(BeanRef::index));
    let outside = |beans: Vec<BeanRef<'_>>| {
        distinct(beans.iter().filter(|bean| members.binary_search(&bean.index()).is_err()).map(ToString::to_string))
    };
    list(f, "Needs", outside(configuration.beans().flat_map(BeanRef::needs).collect()))?;
    list(f, "Needed by", outside(configuration.beans().flat_map(BeanRef::needed_by).collect()))
}

fn reasons<'a>(outcomes: impl Iterator<Item = &'a Outcome>) -> Vec<String> {
    let reasons: Vec<_> = outcomes.map(|outcome| outcome.reason().to_owned()).collect();
    if reasons.is_empty() { vec!["it has no condition".to_owned()] } else { reasons }
}

pub(super) fn list(f: &mut fmt::Formatter<'_>, heading: &str, items: impl IntoIterator<Item = String>) -> fmt::Result {
    let items: String = items.into_iter().map(|item| format!("\n    - {item}")).collect();
    writeln!(f, "  {heading}:{}", if items.is_empty() { " nothing" } else { &items })
}

fn askers(plan: &Plan, keys: &[&Key]) -> Vec<String> {
    let points = plan.beans().flat_map(|bean| bean.definition().dependencies().iter().map(move |point| (bean, point)));
    let points = points.filter(|(_, point)| point.shape().is_some() && keys.contains(&point.key()));
    points.map(|(bean, point)| format!("{bean}, as {point:?}")).collect()
}

/// Every type that a bean provides, asks for or listens for.
fn keys(plan: &Plan) -> impl Iterator<Item = &Key> {
    plan.definitions().map(BeanRef::definition).flat_map(|definition| {
        let asked = definition.dependencies().iter().filter(|point| point.shape().is_some());
        definition.provides().chain(asked.map(|point| point.key())).chain(definition.listens_for())
    })
}

fn relaxed(name: &str) -> String {
    let name = name.trim().trim_start_matches("dyn ");
    name.chars().filter(|c| !matches!(c, '_' | '-' | ' ')).flat_map(char::to_lowercase).collect()
}

fn unknown(plan: &Plan, name: &str) -> Fault {
    let beans = plan.definitions().map(|bean| bean.name().to_owned());
    let types = keys(plan).map(|key| key.to_string().trim_start_matches("dyn ").to_owned());
    let names = distinct(beans.chain(types).chain(plan.configurations().map(|one| one.definition().short_name())));
    let partly: Vec<_> =
        names.iter().filter(|known| relaxed(known).contains(&relaxed(name))).take(8).map(String::as_str).collect();
    let nearest = nearest(name, names.iter().map(String::as_str)).map(str::to_owned);
    let action = match nearest.or_else(|| plan.schema().nearest(name)) {
        Some(nearest) => format!("Did you mean `{nearest}`?"),
        None if !partly.is_empty() => format!("Did you mean one of `{}`?", partly.join("`, `")),
        None => "--graph=html shows the beans, and --config-schema the properties.".to_owned(),
    };
    Fault::new(FaultKind::MissingBean, format!("No bean, type, configuration or property is called `{name}`."), action)
}
