//! The rules of an application, checked and ready to decide.

use super::shape::Shape;
use super::{Access, Rule, Rules};
use crate::properties::{PlainAccess, RuleProperties};
use std::sync::Arc;
use vesna::{Environment, Failure, Fault, FaultKind};
use vesna_web::{Method, OpenRoute, Paths, Route};

pub(crate) struct RuleTable(Vec<Entry>);

pub(crate) fn is_open(route: &Route) -> bool {
    route.attributes().get::<OpenRoute>().is_some()
}

struct Entry {
    rule: Rule,
    paths: Paths,
    shape: Shape,
}

impl Rule {
    /// HEAD reaches the handler of GET.
    fn takes(&self, method: &Method) -> bool {
        let own = &self.methods;
        own.is_empty() || own.contains(method) || (method == Method::HEAD && own.contains(&Method::GET))
    }

    fn compile(self) -> Result<Entry, Fault> {
        let fault = |problem: &str, action: &str| {
            Fault::new(FaultKind::Definition, format!("The security rule {self} {problem}"), action)
        };
        if !self.pattern.starts_with('/') {
            return Err(fault("has a pattern that does not begin with a slash.", "Write it as in /books/**."));
        }
        match &self.access {
            Access::Roles(names) | Access::Authorities(names) if names.is_empty() || names.contains(&String::new()) => {
                return Err(fault("names no role or authority, or an empty one.", "Name one, or deny the requests."));
            }
            Access::Roles(roles) if roles.iter().any(|role| role.starts_with("ROLE_")) => {
                return Err(fault("names a role with ROLE_, which is added by itself.", "Leave ROLE_ out."));
            }
            _ => {}
        }
        let paths = Paths::only([&self.pattern]);
        let paths =
            paths.map_err(|cause| fault(&format!("cannot be used. {}", cause.description()), cause.action()))?;
        Ok(Entry { shape: Shape::of(&self.pattern), paths, rule: self })
    }
}

impl RuleProperties {
    fn rule(&self, position: usize, environment: &Environment) -> Result<Rule, Fault> {
        let place = format!("vesna.security.rules[{position}]");
        let method = |name: &String| {
            let known = ["GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS", "TRACE", "CONNECT"];
            let method = known.iter().find(|known| known.eq_ignore_ascii_case(name.trim()));
            let problem = || format!("has `{name}`, which is none of {}", known.join(", "));
            let method = method.and_then(|method| method.parse().ok());
            method.ok_or_else(|| environment.fault_for(&format!("{place}.methods"), &problem()))
        };
        let access = match (self.access, &self.roles[..], &self.authorities[..]) {
            (Some(PlainAccess::Permit), [], []) => Access::Permit,
            (Some(PlainAccess::Authenticated), [], []) => Access::Authenticated,
            (Some(PlainAccess::Deny), [], []) => Access::Deny,
            (None, [_, ..], []) => Access::Roles(self.roles.clone()),
            (None, [], [_, ..]) => Access::Authorities(self.authorities.clone()),
            _ => {
                let description =
                    format!("The security rule {place} does not say whom it lets through, or does twice.");
                return Err(Fault::new(FaultKind::Property, description, "Set one of access, roles and authorities."));
            }
        };
        let methods = self.methods.iter().map(method).collect::<Result<_, _>>()?;
        Ok(Rule { methods, pattern: self.path.clone(), access, place })
    }
}

/// The fault of a rule that no request reaches, since earlier ones take all its methods.
fn hidden(entry: &Entry, earlier: &[Entry]) -> Option<Fault> {
    let wider = Vec::from_iter(earlier.iter().filter(|one| one.shape.includes(&entry.shape)).map(|one| &one.rule));
    let taker = |method| wider.iter().find(|rule| rule.takes(method));
    let first = match &entry.rule.methods[..] {
        [] => wider.iter().find(|rule| rule.methods.is_empty())?,
        methods => methods.iter().map(taker).collect::<Option<Vec<_>>>()?[0],
    };
    Some(Fault::new(
        FaultKind::Definition,
        format!("The security rule {} can never apply, because {first} comes first.", entry.rule),
        "Put the narrower rule before the wider one, or remove it.",
    ))
}

impl RuleTable {
    pub(crate) fn new(
        environment: &Environment,
        configured: &[RuleProperties],
        beans: &[Arc<Rules>],
    ) -> Result<Self, Failure> {
        let configured = configured.iter().enumerate().map(|(position, one)| one.rule(position, environment));
        let written = beans.iter().flat_map(|rules| &rules.0).cloned().map(Ok);
        let (mut entries, mut faults) = (Vec::new(), Vec::new());
        // A rule in the properties may well be meant to override one in the code, so each group is checked alone.
        for group in [Vec::from_iter(configured), Vec::from_iter(written)] {
            let start = entries.len();
            for rule in group {
                match rule.and_then(Rule::compile) {
                    Ok(entry) => {
                        faults.extend(hidden(&entry, &entries[start..]));
                        entries.push(entry);
                    }
                    Err(fault) => faults.push(fault),
                }
            }
        }
        Failure::check(faults).map(|()| Self(entries))
    }

    /// For a path as it was sent, without the context path. It also says whether a rule names the path, and is more than a
    /// catch-all: only such a one closes an [`OpenRoute`].
    pub(crate) fn for_path(&self, method: &Method, path: &str) -> (&Access, bool) {
        let found = self.0.iter().find(|entry| entry.rule.takes(method) && entry.paths.contains(path));
        found.map_or((&Access::Authenticated, false), |entry| (&entry.rule.access, !entry.shape.is_catch_all()))
    }

    /// Whatever may apply to some path of a route.
    pub(crate) fn for_route(&self, method: &Method, route: &Route) -> Vec<&Access> {
        let (pattern, shape) = (route.pattern(), Shape::of(route.pattern()));
        let decided =
            |(access, is_named): (_, bool)| if !is_named && is_open(route) { &Access::Permit } else { access };
        if shape.is_literal() && !pattern.contains(['%', ';']) {
            return vec![decided(self.for_path(method, pattern))];
        }
        let mut found = Vec::new();
        for entry in self.0.iter().filter(|entry| entry.rule.takes(method) && entry.shape.may_overlap(&shape)) {
            found.push(decided((&entry.rule.access, !entry.shape.is_catch_all())));
            if entry.shape.includes(&shape) {
                return found;
            }
        }
        found.push(decided((&Access::Authenticated, false)));
        found
    }
}
