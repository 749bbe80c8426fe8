//! From the configuration to a checked plan.

use crate::Contributions;
use crate::support::{VESNA_AUTO_CONFIGURATIONS, VESNA_HOOKS, VESNA_STARTERS};
use crate::{Application, AutoConfiguration, ConditionReport, ContextInitialized, EnvironmentPrepared, Hook};
use crate::{exclude, sort};
use std::collections::HashSet;
use std::io::Write;
use vesna_container::support::guarded;
use vesna_container::{Attributes, Container, Environment, Failure, Fault, FaultKind, Plan};

/// A plan, with the faults that were found around it.
pub(crate) struct Prepared {
    pub(crate) plan: Plan,
    faults: Vec<Fault>,
}

/// What lasts from one attempt at start-up to the next.
#[derive(Default)]
pub(crate) struct Attempts {
    memory: Attributes,
    skipped: HashSet<String>,
}

impl Attempts {
    /// Whether some part has newly taken itself out. One that does so twice has not, and its fault stands.
    pub(crate) fn go_again(&mut self, faults: &[Fault]) -> bool {
        let skipped = faults.iter().filter(|fault| fault.kind() == FaultKind::Skipped);
        let new: Vec<_> = skipped.filter(|fault| self.skipped.insert(fault.description().to_owned())).collect();
        new.iter().for_each(|fault| tracing::warn!("Starting again without a part that failed. {fault}"));
        !new.is_empty()
    }
}

impl Prepared {
    pub(crate) fn check(&self) -> Result<(), Failure> {
        Failure::check(self.faults.iter().cloned())
    }
}

impl Application {
    /// Loads the configuration, plans and checks everything, and builds nothing. With `debug` set, it prints the
    /// condition report, whether there are faults or not.
    ///
    /// # Errors
    /// Every fault of the configuration, the conditions, the wiring and the properties.
    pub fn plan(self) -> Result<Plan, Failure> {
        let prepared = self.prepare(&mut Attempts::default())?;
        prepared.check().map(|()| prepared.plan)
    }

    /// It fails only where there is no configuration to plan with.
    pub(crate) fn prepare(&self, attempts: &mut Attempts) -> Result<Prepared, Failure> {
        loop {
            // The options of a macro are users' expressions, which run as the definitions are made.
            let prepared = guarded("Planning", || self.clone().load_and_plan(&mut attempts.memory))?;
            if attempts.go_again(&prepared.faults) {
                continue;
            }
            if wants_report(prepared.plan.environment()) {
                // Not `println!`, which panics once the reader has gone.
                let out: &mut dyn Write =
                    if self.keeps_stdout_free { &mut std::io::stderr() } else { &mut std::io::stdout() };
                let _ = writeln!(out, "{}", ConditionReport::new(&prepared.plan));
            }
            return Ok(prepared);
        }
    }

    fn load_and_plan(mut self, memory: &mut Attributes) -> Result<Prepared, Failure> {
        let hooks = self.all_hooks();
        // After a lone `--`, no argument is an option.
        let arguments =
            (!self.reads_options).then(|| "--".into()).into_iter().chain(std::mem::take(&mut self.arguments));
        let mut sources = std::mem::take(&mut self.environment).arguments(arguments);
        for hook in &hooks {
            if let Hook::Sources(add) = hook {
                sources = add(sources)?;
            }
        }
        let environment = sources.load()?;

        let mut faults = Vec::new();
        for hook in &hooks {
            if let Hook::Environment(read) = hook {
                faults.extend(guarded("A hook", || read(&environment)).err().into_iter().flatten());
            }
        }
        environment.warnings().iter().for_each(|warning| tracing::warn!("{warning}"));
        self.listeners.publish(&EnvironmentPrepared { environment: environment.clone() })?;

        let listeners = self.listeners.clone();
        let container = self.assemble(&hooks, &environment, &mut faults);
        let mut contributions = Contributions { environment: &environment, container, memory };
        for hook in &hooks {
            if let Hook::Definitions(contribute) = hook {
                faults.extend(guarded("A hook", || contribute(&mut contributions)).err().into_iter().flatten());
            }
        }
        listeners.publish(&ContextInitialized)?;
        let plan = contributions.container.plan();
        faults.extend(plan.check().err().into_iter().flatten());
        faults.extend(crate::events::unheard(&plan));
        for hook in &hooks {
            if let Hook::Validator(validate) = hook {
                faults.extend(guarded("A hook", || validate(&plan)).err().into_iter().flatten());
            }
        }

        plan.warnings().iter().for_each(|warning| tracing::warn!("{warning}"));
        faults.extend(crate::keys::check_unread(&plan).err().into_iter().flatten());
        Ok(Prepared { plan, faults })
    }

    fn all_hooks(&self) -> Vec<Hook> {
        let always = |hook: &Hook| matches!(hook, Hook::Environment(_) | Hook::Validator(_));
        let mut linked: Vec<_> =
            VESNA_HOOKS.iter().filter(|(place, hook)| always(hook) || self.discovery.covers(place)).collect();
        linked.sort_by_key(|(place, _)| (place.module(), place));
        linked.into_iter().map(|(_, hook)| hook).chain(&self.hooks).copied().collect()
    }

    fn assemble(self, hooks: &[Hook], environment: &Environment, faults: &mut Vec<Fault>) -> Container {
        let mut container = VESNA_STARTERS.iter().cloned().fold(self.container, Container::starter);
        for hook in hooks {
            if let Hook::Editor(edit) = hook {
                container = container.edit(*edit);
            }
        }

        let mut list = self.auto_configurations;
        let is_wanted = |found: &AutoConfiguration| {
            let by_hand = list.iter().any(|listed| listed.configuration.full_name() == found.configuration.full_name());
            !by_hand && self.discovery.covers(found.configuration.declared_at())
        };
        let discovered: Vec<_> = VESNA_AUTO_CONFIGURATIONS.iter().map(|define| define()).filter(is_wanted).collect();
        list.extend(discovered);
        for warning in exclude::exclude(&mut list, &self.exclusions, environment, faults) {
            tracing::warn!("{warning}");
        }
        let sorted = sort::sort(list, faults).into_iter().map(|one| one.configuration);
        sorted.fold(container, Container::auto_configuration).environment(environment.clone())
    }
}

/// Other tools give `DEBUG` values of their own, so none is refused.
fn wants_report(environment: &Environment) -> bool {
    let off = |value: &str| ["false", "off", "no", "0"].iter().any(|word| value.trim().eq_ignore_ascii_case(word));
    environment.get("debug").ok().flatten().is_some_and(|debug| !off(debug.value()))
}
