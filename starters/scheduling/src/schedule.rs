//! From the declarations in a plan to checked schedules.

use crate::cron::{self, Cron};
use crate::declared::{Declared, Jobs, When};
use crate::properties::MAX_TIME;
use jiff::tz::TimeZone;
use std::fmt;
use std::time::{Duration, SystemTime};
use vesna::container::{BeanRef, BeanScope};
use vesna::{Environment, Failure, Fault, FaultKind, Plan};

/// When a job runs, with its placeholders resolved.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Schedule {
    /// At the times of an expression.
    #[non_exhaustive]
    Cron {
        /// The expression, as it was written.
        expression: String,
        /// The time zone that it is read in.
        zone: String,
    },
    /// With this time from one start to the next.
    FixedRate(Duration),
    /// With this time from one run's end to the next start.
    FixedDelay(Duration),
    /// Once, after the initial delay.
    Once,
    /// Never, because its expression is `-`.
    Disabled,
}

impl fmt::Display for Schedule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Cron { expression, zone } => write!(f, "cron {expression} ({zone})"),
            Self::FixedRate(period) => write!(f, "every {period:?}"),
            Self::FixedDelay(delay) => write!(f, "{delay:?} after each run"),
            Self::Once => f.write_str("once"),
            Self::Disabled => f.write_str("disabled"),
        }
    }
}

/// A job that has passed every check.
pub(crate) struct Planned {
    pub(crate) name: String,
    pub(crate) bean: String,
    /// `Type::method`.
    pub(crate) method: String,
    pub(crate) declared: Declared,
    pub(crate) schedule: Schedule,
    pub(crate) cron: Option<Cron>,
    pub(crate) initial_delay: Duration,
}

pub(crate) fn jobs_of(plan: &Plan) -> Result<Vec<Planned>, Failure> {
    let (mut jobs, mut faults) = (Vec::<Planned>::new(), Vec::new());
    // A parent context runs its own.
    for bean in plan.beans().filter(|bean| !bean.definition().is_inherited()) {
        let Some(Jobs(all)) = bean.definition().attributes.get() else { continue };
        for (index, declared) in all.iter().enumerate() {
            let method = format!("{}::{}", bean.definition().key(), declared.method);
            let reader = Reader { environment: plan.environment(), declared, method };
            let repeats = all[..index].iter().filter(|other| other.method == declared.method).count();
            match reader.read(bean, repeats) {
                Ok(job) => match jobs.iter().find(|other| other.name == job.name) {
                    Some(other) => {
                        let problem = format!("has the name '{}', and so has `{}`.", job.name, other.method);
                        faults.push(reader.fault(&problem, "Give each job a name of its own."));
                    }
                    None => jobs.push(job),
                },
                Err(fault) => faults.push(fault),
            }
        }
    }
    jobs.sort_by(|one, other| one.name.cmp(&other.name));
    Failure::check(faults).map(|()| jobs)
}

struct Reader<'a> {
    environment: &'a Environment,
    declared: &'a Declared,
    method: String,
}

impl Reader<'_> {
    fn read(&self, bean: BeanRef<'_>, repeats: usize) -> Result<Planned, Fault> {
        if bean.definition().scope != BeanScope::Singleton {
            let action = "Move the method to a singleton, which can reach this bean through a `Provider`.";
            return Err(self.fault("belongs to a bean that is no singleton.", action));
        }
        let name = match self.declared.name {
            Some(name) => self.resolve("name", name)?,
            None if repeats == 0 => format!("{}.{}", bean.name(), self.declared.method),
            None => format!("{}.{}#{}", bean.name(), self.declared.method, repeats + 1),
        };
        let (schedule, cron) = match self.declared.when {
            When::Cron(text) => self.cron(text)?,
            When::FixedRate(text) => (Schedule::FixedRate(self.period("fixed_rate", text)?), None),
            When::FixedDelay(text) => (Schedule::FixedDelay(self.period("fixed_delay", text)?), None),
            When::Once => (Schedule::Once, None),
        };
        let initial_delay = self.declared.initial_delay.map(|text| self.time("initial_delay", text)).transpose()?;
        Ok(Planned {
            name,
            bean: bean.name().to_owned(),
            method: self.method.clone(),
            declared: self.declared.clone(),
            schedule,
            cron,
            initial_delay: initial_delay.unwrap_or_default(),
        })
    }

    fn cron(&self, text: &str) -> Result<(Schedule, Option<Cron>), Fault> {
        let expression = self.resolve("cron", text)?;
        if expression == "-" {
            return Ok((Schedule::Disabled, None));
        }
        let (zone, name) = self.zone()?;
        let action = "Write an expression such as `0 30 9 * * MON-FRI`, or `-` to disable the job.";
        let cron = Cron::parse(&expression, zone).map_err(|problem| self.invalid("cron", text, &problem, action))?;
        if cron.next_after(SystemTime::now()).is_none() {
            return Err(self.invalid("cron", text, "no date ever matches it", action));
        }
        Ok((Schedule::Cron { expression, zone: name }, Some(cron)))
    }

    fn zone(&self) -> Result<(TimeZone, String), Fault> {
        let text = self.declared.zone.unwrap_or_default();
        let name = self.resolve("zone", text)?;
        if name.is_empty() {
            // Instances must agree on the ticks, whatever their machines are set to.
            let system = (!self.declared.is_clustered).then(TimeZone::try_system).and_then(Result::ok);
            let zone = system.unwrap_or(TimeZone::UTC);
            let name = zone.iana_name().unwrap_or("local time").to_owned();
            return Ok((zone, name));
        }
        let action = "Write a name such as Europe/Prague or UTC, or an offset such as +02:00. \
                      Names need the system's time zone database, which is the package tzdata.";
        let zone = cron::zone(&name).ok_or_else(|| self.invalid("zone", text, "no such time zone is known", action))?;
        Ok((zone, name))
    }

    fn period(&self, option: &str, text: &str) -> Result<Duration, Fault> {
        let period = self.time(option, text)?;
        if period < Duration::from_millis(1) {
            return Err(self.invalid(option, text, "it must be at least 1ms", "Write a longer time."));
        }
        Ok(period)
    }

    fn time(&self, option: &str, text: &str) -> Result<Duration, Fault> {
        self.resolve(option, text)?;
        self.environment.bind_template(text).ok().filter(|time| *time <= MAX_TIME).ok_or_else(|| {
            let action = "Write a time such as 500ms, 30s, 1h 30m or PT2M.";
            self.invalid(option, text, "it must be a duration from 0 to 36500d", action)
        })
    }

    fn resolve(&self, option: &str, text: &str) -> Result<String, Fault> {
        let resolved = self.environment.resolve(text).map_err(|cause| {
            self.fault(&format!("has a `{option}` that cannot be read. {}", cause.description()), cause.action())
        })?;
        Ok(resolved.trim().to_owned())
    }

    fn invalid(&self, option: &str, text: &str, problem: &str, action: &str) -> Fault {
        // The configuration knows where a property is set, and whether its value may be shown.
        let key = text.strip_prefix("${").and_then(|rest| rest.strip_suffix('}')?.split(':').next());
        let problem = match key.filter(|key| matches!(self.environment.get(key), Ok(Some(_)))) {
            Some(key) => format!("has a bad `{option}`. {}", self.environment.fault_for(key, problem).description()),
            None => format!("cannot use `{option} = {text:?}`: {problem}."),
        };
        self.fault(&problem, action)
    }

    fn fault(&self, problem: &str, action: &str) -> Fault {
        let description = format!("The job `{}` ({}) {problem}", self.method, self.declared.location);
        Fault::new(FaultKind::Definition, description, action)
    }
}
