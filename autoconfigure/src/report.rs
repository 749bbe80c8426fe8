//! The condition report, in Spring Boot's layout.

use std::fmt;
use vesna_container::condition::Outcome;
use vesna_container::support::Sorted;
use vesna_container::{Plan, Status};

/// Which conditions held and why, as `--debug` prints it.
#[derive(Clone, Copy, Debug)]
pub struct ConditionReport<'a>(&'a Plan);

impl<'a> ConditionReport<'a> {
    /// The report on a plan, which may have faults.
    pub fn new(plan: &'a Plan) -> Self {
        Self(plan)
    }

    /// Whatever had a condition of its own evaluated, by name.
    pub fn entries(&self) -> Vec<(String, Status, &'a [Outcome])> {
        let configurations =
            self.0.configurations().map(|one| (one.definition().short_name(), one.status(), one.outcomes()));
        let beans = self.0.definitions().map(|bean| {
            let holder = bean.configuration().map(|holder| holder.definition().short_name() + "#");
            (holder.unwrap_or_default() + bean.name(), bean.status(), bean.outcomes())
        });
        let evaluated =
            |(_, status, outcomes): &(_, Status, &[Outcome])| !outcomes.is_empty() || *status == Status::Faulty;
        let mut entries: Vec<_> = configurations.chain(beans).filter(evaluated).collect();
        entries.order_by(|one, other| one.0.cmp(&other.0));
        entries
    }

    /// The full names of the auto-configurations with a status for which no condition was evaluated, sorted.
    pub fn unconditional(&self, status: Status) -> Vec<&'a str> {
        let automatic = self.0.configurations().filter(|one| one.is_auto() && one.outcomes().is_empty());
        let mut names =
            Vec::from_iter(automatic.filter(|one| one.status() == status).map(|one| one.definition().full_name()));
        names.order();
        names
    }
}

impl fmt::Display for ConditionReport<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const TITLE: &str = "CONDITIONS EVALUATION REPORT";
        write!(f, "\n{0}\n{TITLE}\n{0}\n", "=".repeat(TITLE.len()))?;

        let (mut positive, mut negative) = (Vec::new(), Vec::new());
        for (name, status, outcomes) in self.entries() {
            if !matches!(status, Status::NotMatched | Status::Faulty) {
                positive.push(format!("   {name} matched:{}", lines(outcomes, true, 6)));
                continue;
            }
            let mut entry = format!("   {name}:\n      Did not match:{}", lines(outcomes, false, 9));
            if status == Status::Faulty {
                entry += "\n         - a condition could not be decided, which stops start-up";
            }
            if outcomes.iter().any(Outcome::matched) {
                entry += &format!("\n      Matched:{}", lines(outcomes, true, 9));
            }
            negative.push(entry);
        }
        section(f, "Positive matches:", &positive)?;
        section(f, "Negative matches:", &negative)?;

        let names = |status| Vec::from_iter(self.unconditional(status).iter().map(|name| format!("    {name}")));
        section(f, "Exclusions:", &names(Status::Excluded))?;
        section(f, "Unconditional classes:", &names(Status::Planned))?;
        let starters = self.0.starters().iter().map(|starter| format!("    {} {}", starter.name(), starter.version()));
        section(f, "Linked starters:", &starters.collect::<Vec<_>>())
    }
}

fn lines(outcomes: &[Outcome], matched: bool, indent: usize) -> String {
    let outcomes = outcomes.iter().filter(|outcome| outcome.matched() == matched);
    outcomes.map(|outcome| format!("\n{:indent$}- {} ({})", "", outcome.reason(), outcome.condition())).collect()
}

fn section(f: &mut fmt::Formatter<'_>, heading: &str, entries: &[String]) -> fmt::Result {
    let body = if entries.is_empty() { "    None".to_owned() } else { entries.join("\n\n") };
    write!(f, "\n\n{heading}\n{}\n\n{body}\n", "-".repeat(heading.len()))
}
