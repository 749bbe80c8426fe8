//! The plugin plans twice. The first plan decides its conditions and tells the host what it exports and needs. The
//! second keeps those decisions, and wires its beans to the ones that the host has planned in the end.

use crate::VESNA_BRIDGES;
use crate::channel::{CONTROL, Channel};
use crate::codec::{decode, encode};
use crate::interface::InterfaceEntry;
use crate::link::{RemoteBean, Route, dress};
use crate::messages::{BeanInfo, Exports, Faults, Need, Setting, Setup, host};
use std::collections::{BTreeSet, HashSet};
use std::sync::Arc;
use vesna_autoconfigure::condition::WebApplication;
use vesna_autoconfigure::support::VESNA_STARTERS;
use vesna_container::{Bean, BeanRef, BeanScope, Cardinality, Container, Definition, Discovery, Environment, Failure};
use vesna_container::{Fault, FaultKind, Key, Location, Plan, Runner, Status, Timing, anyhow};

pub(super) struct Decided {
    environment: Environment,
    /// Those whose conditions held, without them.
    definitions: Vec<Definition>,
    /// The name of each exported bean, and the number of its first object.
    pub(super) exports: Vec<(String, u32)>,
    pub(super) threads: usize,
}

fn is_own(bean: &BeanRef<'_>) -> bool {
    *bean.definition().key() != Key::of::<RemoteBean>() && bean.wraps().is_none()
}

impl Decided {
    pub(super) fn new(channel: &'static Channel, setup: &Setup) -> (Self, Exports) {
        let environment = Environment::from(setup.snapshot());
        let mut container = container(&environment, channel, &setup.beans).discovery(Discovery::All);
        if setup.web {
            container = container.register(Bean::instance(Arc::new(WebApplication)).name("host:web_application"));
        }
        // Its faults are left to the second plan, where the beans that it lacks may be there.
        let plan = VESNA_BRIDGES.iter().fold(container, |container, bridge| (bridge.prepare)(container)).plan();
        plan.warnings().iter().for_each(|warning| tracing::warn!("{warning}"));
        let undecided = plan.check().err().into_iter().flatten().filter(|fault| fault.kind() == FaultKind::Condition);

        let mut faults: Vec<_> = undecided.chain(plan.providing(&Key::of::<dyn Runner>()).map(never_run)).collect();
        let mut exported: Vec<_> =
            plan.definitions().filter(|bean| is_own(bean) && bean.definition().decorates().is_none()).collect();
        exported.retain(|bean| !InterfaceEntry::provided_by(bean.definition()).is_empty());
        // So that the objects keep their numbers when a new version only adds what it does not export.
        exported.sort_by_key(|bean| (bean.status() != Status::Planned, bean.name()));
        let (mut beans, mut exports, mut next_object) = (Vec::new(), Vec::new(), 1);
        for bean in exported {
            match describe(&plan, bean, next_object) {
                Ok(info) => {
                    exports.push((info.name.clone(), next_object));
                    next_object += info.provides.len() as u32;
                    beans.push(info);
                }
                Err(failure) => faults.extend(failure),
            }
        }

        let kept = plan.definitions().filter(|bean| {
            is_own(bean) && matches!(bean.status(), Status::Planned | Status::Template | Status::Unneeded)
        });
        let definitions = kept.map(|bean| {
            let mut definition = bean.definition().clone();
            (definition.conditions, definition.owner) = (Vec::new(), None);
            definition
        });
        let decided = Self { environment, definitions: definitions.collect(), exports, threads: setup.threads };
        (
            decided,
            Exports { beans, needs: needs(plan.beans().filter(is_own)), keys: keys(&plan), faults: Faults::of(faults) },
        )
    }

    pub(super) fn wire(&self, channel: &'static Channel, offered: &[BeanInfo]) -> Plan {
        self.definitions
            .iter()
            .cloned()
            .fold(container(&self.environment, channel, offered), Container::register)
            .plan()
    }
}

fn never_run(runner: BeanRef<'_>) -> Fault {
    Fault::new(
        FaultKind::Definition,
        format!("Bean {runner} is a `Runner`, and those of a plugin are never run."),
        "Make it a `Lifecycle` bean, or export an interface that a runner of the application calls.",
    )
}

/// Without those that it only has from linking Vesna.
fn keys(plan: &Plan) -> Vec<Setting> {
    let all = plan.schema().keys().into_iter();
    let own = all.filter(|known| !matches!(known.key.split('.').next(), Some("vesna" | "logging" | "debug")));
    own.map(|known| Setting { key: known.key, default: known.default, doc: known.doc, secret: known.secret }).collect()
}

fn container(environment: &Environment, channel: &'static Channel, offered: &[BeanInfo]) -> Container {
    let container =
        VESNA_STARTERS.iter().cloned().fold(Container::new().environment(environment.clone()), Container::starter);
    offered.iter().map(|info| stand_in(channel, info)).fold(container, Container::register)
}

fn stand_in(channel: &'static Channel, info: &BeanInfo) -> Bean<RemoteBean> {
    let provider = format!("Bean `{}` ({})", info.name, info.location);
    let objects: Vec<_> = info.provides.iter().map(|provided| provided.object).collect();
    let bean = match RemoteBean::new(Route::ToHost(channel), &info.name, &info.provides, [&provider, "the plugin"]) {
        Ok(remote) => Bean::new_async(move || acquire(channel, objects.clone(), remote.clone())),
        // It is a fault only if a bean here needs it.
        Err(fault) => Bean::from_environment(move |_| Err(fault.clone().into())),
    };
    // The name of a host's bean may be that of a bean here. Another plugin's has that plugin's before it already.
    let name = if info.name.contains('/') { info.name.clone() } else { format!("host:{}", info.name) };
    let bean = bean.name(name).qualifier(&info.name).on_demand().lazy(true);
    dress(bean, info, Location::new(info.location.clone(), 0))
}

async fn acquire(
    channel: &'static Channel,
    objects: Vec<u32>,
    remote: RemoteBean,
) -> vesna_container::Result<Arc<RemoteBean>> {
    for object in objects {
        let arguments = encode(&(object,)).map_err(|reason| anyhow!(reason))?;
        let answer = channel.start(CONTROL, host::ACQUIRE, &arguments, |bytes| decode::<Faults>(bytes)).await;
        answer.map_err(|broken| anyhow!("the host {broken}"))?.check()?;
    }
    Ok(Arc::new(remote))
}

fn describe(plan: &Plan, bean: BeanRef<'_>, first_object: u32) -> Result<BeanInfo, Failure> {
    let definition = bean.definition();
    let provides = InterfaceEntry::provided_by(definition).into_iter().zip(first_object..);
    let mut info = BeanInfo::new(definition, provides.map(|(entry, object)| entry.describe(object)).collect());
    info.ruled_out = bean.ruled_out_by();
    if info.ruled_out.is_some() {
        return Ok(info);
    }
    if definition.scope != BeanScope::Singleton {
        let description = format!("Bean {definition} provides an interface and has the scope `{}`.", definition.scope);
        return Err(Fault::new(
            FaultKind::Scope,
            description,
            "Make it a singleton: only those cross a plugin's boundary.",
        )
        .into());
    }
    let outcomes = bean.configuration().map_or(&[][..], |holder| holder.outcomes()).iter().chain(bean.outcomes());
    info.reasons = outcomes.map(|outcome| outcome.reason().to_owned()).collect();
    let wrappers = plan.beans().filter(|other| {
        std::iter::successors(other.wraps(), |inner| inner.wraps()).any(|inner| inner.index() == bean.index())
    });
    info.needs = needs(wrappers.chain([bean]));
    for bridge in VESNA_BRIDGES {
        info.details.extend((bridge.export)(plan, bean)?.map(|details| (bridge.name.to_owned(), details.into())));
    }
    Ok(info)
}

/// The interfaces that some beans ask for, themselves or through the plugin's other beans.
fn needs<'a>(beans: impl Iterator<Item = BeanRef<'a>>) -> Vec<Need> {
    let (mut needs, mut seen) = (BTreeSet::new(), HashSet::new());
    let mut pending: Vec<_> = beans.map(|bean| (bean, false)).collect();
    while let Some((bean, behind_handle)) = pending.pop() {
        if !seen.insert((bean.index(), behind_handle)) {
            continue;
        }
        for (point, given) in bean.injections() {
            let Some((cardinality, timing)) = point.shape() else { continue };
            let deferred = behind_handle || timing != Timing::Eager;
            let is_inner = bean.wraps().is_some_and(|inner| given.iter().any(|given| given.index() == inner.index()));
            if let Some(entry) = InterfaceEntry::keyed(point.key()).filter(|_| !is_inner) {
                let qualifier = point.qualifier().map(str::to_owned);
                needs.insert(Need {
                    interface: entry.name.to_owned(),
                    qualifier,
                    all: cardinality == Cardinality::All,
                    deferred,
                });
            }
            pending.extend(given.into_iter().map(|given| (given, deferred)));
        }
        let named = bean
            .needs()
            .into_iter()
            .filter(|needed| bean.definition().depends_on.iter().any(|name| name == needed.name()));
        pending.extend(named.map(|needed| (needed, behind_handle)));
    }
    needs.into_iter().collect()
}
