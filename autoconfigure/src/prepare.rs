//! From the configuration to a checked plan.

use crate::Contributions;
use crate::support::{VESNA_AUTO_CONFIGURATIONS, VESNA_HOOKS, VESNA_STARTERS};
use crate::{Application, AutoConfiguration, ConditionReport, ContextInitialized, EnvironmentPrepared, Hook};
use crate::{exclude, sort};
use std::collections::HashSet;
use std::io::Write;
use vesna_container::config::{Origin, redact};
use vesna_container::support::Sorted;
use vesna_container::support::guarded;
use vesna_container::{Attributes, Container, Environment, Failure, Fault, FaultKind, Plan};

/// A plan, with the faults that were found around it.
pub(crate) struct Prepared {
    pub(crate) plan: Plan,
    faults: Vec<Fault>,
    warnings: Vec<String>,
}

/// What lasts from one attempt at start-up to the next.
#[derive(Default)]
pub(crate) struct Attempts {
    memory: Attributes,
    skipped: HashSet<String>,
    /// A plan has found that a location or a profile draws on a secret.
    doubts_placeholders: bool,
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
            let Some(prepared) = guarded("Planning", || self.clone().load_and_plan(attempts))? else { continue };
            if attempts.go_again(&prepared.faults) {
                continue;
            }
            prepared.warnings.iter().for_each(|warning| self.warn(warning));
            if wants_report(prepared.plan.environment()) {
                // Not `println!`, which panics once the reader has gone.
                let out: &mut dyn Write =
                    if self.keeps_stdout_free { &mut std::io::stderr() } else { &mut std::io::stdout() };
                let _ = writeln!(out, "{}", ConditionReport::new(&prepared.plan));
            }
            return Ok(prepared);
        }
    }

    /// A command's warnings are part of its answer, so no log level hides them.
    pub(crate) fn warn(&self, warning: &str) {
        match self.keeps_stdout_free {
            true => _ = writeln!(std::io::stderr(), "Warning: {}", redact(warning)),
            false => tracing::warn!("{warning}"),
        }
    }

    /// `None` if origins or profiles have turned out to hold a secret, and must be named anew.
    fn load_and_plan(mut self, attempts: &mut Attempts) -> Result<Option<Prepared>, Failure> {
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
        if attempts.doubts_placeholders {
            sources = sources.doubting_placeholders();
        }
        let schema = |partial: &Environment| {
            self.clone().assemble(&hooks, partial, &mut Vec::new(), &mut Vec::new()).plan().schema().clone()
        };
        let has_late_types = hooks.iter().any(|hook| matches!(hook, Hook::Definitions(_)));
        let environment = sources.load_discreetly(&schema, !has_late_types)?;

        let (mut faults, mut warnings) = (Vec::new(), Vec::new());
        for hook in &hooks {
            if let Hook::Environment(read) = hook {
                faults.extend(guarded("A hook", || read(&environment)).err().into_iter().flatten());
            }
        }
        self.listeners.publish(&EnvironmentPrepared { environment: environment.clone() })?;

        let listeners = self.listeners.clone();
        let container = self.assemble(&hooks, &environment, &mut faults, &mut warnings);
        let mut contributions = Contributions {
            environment: &environment,
            container,
            memory: &mut attempts.memory,
            warnings: &mut warnings,
        };
        for hook in &hooks {
            if let Hook::Definitions(contribute) = hook {
                faults.extend(guarded("A hook", || contribute(&mut contributions)).err().into_iter().flatten());
            }
        }
        listeners.publish(&ContextInitialized)?;
        let plan = contributions.container.plan();
        if environment.shows_secret() {
            attempts.doubts_placeholders = true;
            return Ok(None);
        }
        environment.check_exposure(plan.schema())?;
        for fault in &mut faults {
            *fault = Fault::new(fault.kind(), environment.conceal_in(fault.description()), fault.action());
        }
        warnings.iter_mut().for_each(|warning| *warning = environment.conceal_in(warning));
        faults.extend(plan.check().err().into_iter().flatten());
        faults.extend(crate::events::unheard(&plan));
        for hook in &hooks {
            if let Hook::Validator(validate) = hook {
                faults.extend(guarded("A hook", || validate(&plan)).err().into_iter().flatten());
            }
        }

        warnings.extend_from_slice(plan.warnings());
        faults.extend(crate::keys::check(&plan, &mut warnings).err().into_iter().flatten());
        Ok(Some(Prepared { plan, faults, warnings }))
    }

    fn all_hooks(&self) -> Vec<Hook> {
        let always = |hook: &Hook| matches!(hook, Hook::Environment(_) | Hook::Validator(_));
        let mut linked: Vec<_> =
            VESNA_HOOKS.iter().filter(|(place, hook)| always(hook) || self.discovery.covers(place)).collect();
        linked.order_by_key(|(place, _)| (place.module(), place));
        linked.into_iter().map(|(_, hook)| hook).chain(&self.hooks).copied().collect()
    }

    fn assemble(
        self,
        hooks: &[Hook],
        environment: &Environment,
        faults: &mut Vec<Fault>,
        warnings: &mut Vec<String>,
    ) -> Container {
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
        warnings.extend(exclude::exclude(&mut list, &self.exclusions, environment, faults));
        let sorted = sort::sort(list, faults).into_iter().map(|one| one.configuration);
        sorted.fold(container, Container::auto_configuration).environment(environment.clone())
    }
}

/// Other tools give `DEBUG` values of their own, such as `express:*`, which are not meant for Vesna.
fn wants_report(environment: &Environment) -> bool {
    let is_set = environment.get("debug").ok().flatten();
    is_set.is_some_and(|debug| match environment.bind::<Option<bool>>("debug") {
        Ok(Some(wanted)) => wanted,
        _ => !matches!(debug.origin(), Origin::Variable(_)),
    })
}
