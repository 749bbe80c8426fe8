//! The rules of an application, checked and ready to decide.

use super::shape::Shape;
use super::{Access, Rule, Rules};
use crate::Principal;
use crate::properties::{PlainAccess, RuleProperties};
use std::fmt;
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
            Access::Roles(roles) if roles.iter().any(|role| role.contains(['(', ','])) => {
                return Err(fault(
                    "has an expression or a list for a role.",
                    "Give each role's name by itself, such as ADMIN.",
                ));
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
fn hidden<'a>(entry: &Entry, earlier: impl Iterator<Item = &'a Entry>) -> Option<Fault> {
    let wider = Vec::from_iter(earlier.filter(|one| one.shape.includes(&entry.shape)).map(|one| &one.rule));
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
        let mut from_properties = 0;
        for (is_written, rule) in configured.map(|rule| (false, rule)).chain(written.map(|rule| (true, rule))) {
            let Ok(entry) = rule.and_then(Rule::compile).map_err(|fault| faults.push(fault)) else { continue };
            // A rule in the properties may well be meant to override one in the code, unless it overrides them all.
            let is_meant = |(position, one): &(usize, &Entry)| {
                is_written && *position < from_properties && !one.shape.is_catch_all()
            };
            let unmeant = entries.iter().enumerate().filter(|one| !is_meant(one)).map(|(_, one)| one);
            match (hidden(&entry, unmeant), hidden(&entry, entries.iter())) {
                (Some(fault), _) => faults.push(fault),
                (None, Some(overridden)) => vesna::tracing::warn!("{}", overridden.description()),
                (None, None) => {}
            }
            from_properties += usize::from(!is_written);
            entries.push(entry);
        }
        Failure::check(faults).map(|()| Self(entries))
    }

    /// The rule for a path as it was sent, without the context path. No catch-all counts for an [`OpenRoute`].
    pub(crate) fn for_path(&self, method: &Method, path: &str, is_open: bool) -> Ruling<'_> {
        let found = self.applying(method, is_open).find(|entry| entry.paths.contains(path));
        Ruling { rule: found.map(|entry| &entry.rule), is_open }
    }

    fn applying(&self, method: &Method, is_open: bool) -> impl Iterator<Item = &Entry> {
        self.0.iter().filter(move |entry| entry.rule.takes(method) && !(is_open && entry.shape.is_catch_all()))
    }

    /// Whatever may apply to some path of a route.
    pub(crate) fn for_route(&self, method: &Method, route: &Route) -> Vec<Ruling<'_>> {
        let (pattern, shape, is_open) = (route.pattern(), Shape::of(route.pattern()), is_open(route));
        if shape.is_literal() && !pattern.contains(['%', ';']) {
            return vec![self.for_path(method, pattern, is_open)];
        }
        let mut found = Vec::new();
        for entry in self.applying(method, is_open).filter(|entry| entry.shape.may_overlap(&shape)) {
            found.push(Ruling { rule: Some(&entry.rule), is_open });
            if entry.shape.includes(&shape) {
                return found;
            }
        }
        found.push(Ruling { rule: None, is_open });
        found
    }
}

/// A rule, or the lack of one.
#[derive(Clone, Copy)]
pub(crate) struct Ruling<'a> {
    rule: Option<&'a Rule>,
    is_open: bool,
}

impl Ruling<'_> {
    pub(crate) fn admits(self, caller: Option<&Principal>) -> bool {
        self.rule.map_or(self.is_open || caller.is_some(), |rule| rule.access.admits(caller))
    }
}

impl fmt::Display for Ruling<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.rule {
            Some(rule) => write!(f, "the rule {rule} says {:?}", rule.access),
            None => f.write_str("no rule opens it"),
        }
    }
}
