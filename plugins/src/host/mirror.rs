//! A plugin as definitions in the host's plan, so that the host's order of building and destroying covers it too.
//!
//! `NAME/` is the library, which everything else needs. `NAME/BEAN` stands in for each export, and needs what that bean
//! does. `NAME/*` needs them all, and stands for the beans that nothing exported needs.

use super::offers::Exported;
use super::stages::PluginLifecycle;
use super::{Generation, Plugin, Slot};
use crate::channel::Home;
use crate::link::{Route, dress, key_of};
use crate::messages::{BeanInfo, Need, Setting, plugin};
use crate::{RemoteBean, VESNA_BRIDGES};
use std::path::Path;
use std::sync::Arc;
use vesna_container::condition::{Condition, ConditionContext, Outcome};
use vesna_container::config::Schema;
use vesna_container::{
    Bean, Configuration, Context, Dependency, Failure, Fault, FaultKind, Lifecycle, Location, Plan, Provider,
};

/// What has been decided elsewhere, for the report, and the keys that were read there.
struct OnPluginCondition(Outcome, Vec<Setting>);

impl Condition for OnPluginCondition {
    fn evaluate(&self, _: &ConditionContext<'_>) -> Result<Outcome, Fault> {
        Ok(self.0.clone())
    }

    fn describe(&self, schema: &mut Schema) {
        self.1.iter().for_each(|known| schema.foreign(&known.key, known.default.as_deref(), &known.doc, known.secret));
    }
}

fn found(matched: bool, reason: impl Into<String>) -> OnPluginCondition {
    OnPluginCondition(Outcome::new(matched, reason), Vec::new())
}

fn place(name: &str, text: String) -> Location {
    Location::new(text, 0).of_package(format!("plugin {name}"))
}

/// The plan sorts configurations by their paths, so the position in this one keeps the order of loading.
fn group(name: &str, position: usize, path: &Path) -> Configuration {
    Configuration::new(format!("plugins::{position:04}::plugin {name}"))
        .location(place(name, path.display().to_string()))
}

/// It goes by its file, since its name may be another plugin's.
pub(super) fn absent(name: &str, path: &Path, reason: String) -> Configuration {
    let file = path.file_name().unwrap_or_default().to_string_lossy();
    group(&file, 0, path).when(found(false, format!("the plugin `{name}` is left out, because {reason}")))
}

/// Stands for the plugins of a folder that cannot be used.
pub(super) fn all_absent(folder: &Path, fault: &Fault) -> Configuration {
    group("folder", 0, folder).when(found(false, format!("no plugin is loaded: {}", fault.description())))
}

/// Whether a plugin is left out. Only those have the position 0.
pub(super) fn any_absent(plan: &Plan) -> bool {
    plan.configurations().any(|one| one.definition().full_name().starts_with("plugins::0000::plugin "))
}

pub(super) fn configuration(slot: &Arc<Slot>, position: usize) -> Result<Configuration, Failure> {
    let generation = slot.current();
    let name = &generation.name;
    let loaded = OnPluginCondition(Outcome::new(true, format!("{generation} is loaded")), slot.exports.keys.clone());
    let mut configuration = group(name, position, &generation.path).when(loaded);
    let location = configuration.declared_at().clone();
    let required = || generation.requires.iter().map(|(required, _)| required);

    let library = required()
        .fold(library(slot).name(bean_name(name, "")), |bean, required| bean.depends_on(bean_name(required, "")));
    configuration = configuration.bean(library.location(location.clone()));
    let rest = required()
        .fold(rest(slot).name(bean_name(name, "*")), |bean, required| bean.depends_on(bean_name(required, "*")));
    let mut rest = rest.depends_on(bean_name(name, "")).location(location);
    for (position, info) in slot.exports.beans.iter().enumerate() {
        let blamed = |failure: Failure| {
            Failure::check(failure.faults().iter().map(|fault| generation.blame(fault))).err().unwrap_or(failure)
        };
        let bean = export(slot, &generation, position, info).map_err(blamed)?;
        if info.ruled_out.is_none() {
            rest = rest.depends_on(&bean.definition().name);
        }
        configuration = configuration.bean(bean);
    }
    Ok(configuration.bean(rest))
}

fn bean_name(plugin: &str, bean: &str) -> String {
    format!("{plugin}/{bean}")
}

fn library(slot: &Arc<Slot>) -> Bean<Plugin> {
    let own = Arc::clone(slot);
    let construct = move |context: Context| {
        let unchecked = || vesna_container::anyhow!("`check_plugins` has not been run on the plan");
        let home = Home { context, runtime: tokio::runtime::Handle::current() };
        own.current().serve(Arc::clone(own.offers.get().ok_or_else(unchecked)?), Some(home.clone()));
        tracing::info!("Loaded {}", own.current());
        Ok(Arc::new(Plugin { slot: Arc::clone(&own), home }))
    };
    let close = async |plugin: Arc<Plugin>| plugin.slot.current().close(plugin.slot.timeouts.destroy).await;
    Bean::new(construct).attribute(Arc::clone(slot)).destroy(close).self_timed()
}

/// The plugin wires its beans itself, and reports what it lacks. These only put the host's in order, and are never taken.
fn dependencies(needs: &[Need]) -> Vec<Dependency> {
    let dependency = |need: &Need| {
        let on = match (need.all, need.deferred) {
            (true, true) => Dependency::on::<Vec<Provider<()>>>,
            (true, false) => Dependency::on::<Vec<Arc<()>>>,
            (false, true) => Dependency::on::<Option<Provider<()>>>,
            (false, false) => Dependency::on::<Option<Arc<()>>>,
        };
        need.qualifier.iter().fold(on(need.interface.clone()).keyed(key_of(&need.interface)), Dependency::qualified)
    };
    needs.iter().map(dependency).collect()
}

fn export(
    slot: &Arc<Slot>,
    generation: &Generation,
    position: usize,
    info: &BeanInfo,
) -> Result<Bean<RemoteBean>, Failure> {
    let name = bean_name(&generation.name, &info.name);
    let provider = format!("Bean `{}` ({})", info.name, info.location);
    let remote =
        match RemoteBean::new(Route::ToPlugin(Arc::clone(slot)), &name, &info.provides, [&provider, "the application"])
        {
            // A bean that does not exist has no need to fit.
            Err(_) if info.ruled_out.is_some() => {
                RemoteBean::new(Route::ToPlugin(Arc::clone(slot)), &name, &[], ["", ""])?
            }
            remote => remote?,
        };
    let (built, destroyed) = (Arc::clone(slot), Arc::clone(slot));
    let bean = Bean::from_arguments_async(dependencies(&info.needs), move |_| {
        let (slot, remote) = (Arc::clone(&built), remote.clone());
        Ok(async move { slot.start_up(plugin::BUILD, Some(position)).await.map(|()| Arc::new(remote)) })
    });
    let bean = bean.self_timed().destroy(move |_: Arc<RemoteBean>| {
        let (generation, patience) = (destroyed.current(), destroyed.timeouts.destroy);
        async move { generation.wind_down(plugin::DESTROY, &(position,), patience).await }
    });

    let interfaces: Vec<_> = info.provides.iter().map(|provided| format!("`{}`", provided.interface)).collect();
    let exported = found(true, format!("the plugin `{}` exports it as {}", generation.name, interfaces.join(", ")));
    let bean = info.reasons.iter().fold(bean.when(exported), |bean, reason| bean.when(found(true, reason)));
    let bean = info.ruled_out.iter().fold(bean, |bean, reason| bean.when(found(false, reason)));
    let bean =
        bean.name(name).qualifier(&info.name).qualifier(&generation.name).depends_on(bean_name(&generation.name, ""));
    let bean = bean.attribute(Exported { plugin: generation.name.clone(), provides: info.provides.clone() });
    let bean = dress(bean, info, place(&generation.name, format!("{} in plugin {}", info.location, generation.name)));
    info.details.iter().try_fold(bean, |bean, (feature, details)| {
        match VESNA_BRIDGES.iter().find(|bridge| bridge.name == feature) {
            Some(bridge) => (bridge.import)(details, bean),
            None => Err(Failure::from(Fault::new(
                FaultKind::Definition,
                format!("It uses the feature `{feature}`, which this application does not have."),
                format!("Turn on the feature `{feature}` of vesna-starter-plugins in the application."),
            ))),
        }
    })
}

fn rest(slot: &Arc<Slot>) -> Bean<PluginLifecycle> {
    let own = Arc::clone(slot);
    Bean::from_arguments(dependencies(&slot.exports.needs), move |_| Ok(Arc::new(PluginLifecycle::whole(&own))))
        .provides::<dyn Lifecycle>(|bean| bean)
        .destroy(PluginLifecycle::destroy)
        .self_timed()
}
