//! The words for why a bean is missing, ambiguous or ruled out.

use super::{BeanId, Group, Model, Status, Target, Verdict};
use crate::condition::Query;
use crate::{Dependency, Fault, FaultKind, Key};
use petgraph::graph::EdgeIndex;
use std::collections::HashSet;
use std::fmt;

/// Each search for near misses reads every bean, so a flood of faults goes without.
const FAULTS_WITH_HINTS: usize = 100;
const NEAR_MISSES: usize = 5;
const LISTED: usize = 20;
const CHAIN_DEPTH: usize = 16;

/// What is asked for, by an injection point or by a look-up.
pub(crate) struct Request<'a> {
    pub(crate) key: &'a Key,
    pub(crate) qualifier: Option<&'a str>,
    pub(crate) by: Option<(BeanId, &'a Dependency)>,
}

impl fmt::Display for Group {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let auto = if self.auto && self.importers.is_empty() { "auto-" } else { "" };
        write!(f, "{auto}configuration {}", self.configuration)
    }
}

impl Model {
    pub(super) fn introduce(&self, bean: BeanId) -> String {
        let node = &self.graph[bean];
        let group = node.group.map(|group| format!(" in `{}`", self.groups[group].configuration.short_name()));
        format!("{}, a `{}`{}", node.definition, node.definition.key(), group.unwrap_or_default())
    }

    /// What an edge stands for, as one line between two beans.
    pub(super) fn hop(&self, edge: EdgeIndex) -> String {
        let holder = self.graph.edge_endpoints(edge).map(|(holder, _)| self.definition(holder));
        match holder.zip(self.graph[edge].dependency()) {
            Some((holder, position)) => format!("needs `{:?}`", holder.dependencies[position]),
            None => "has in its `depends_on`".to_owned(),
        }
    }

    fn asked(&self, request: &Request<'_>) -> String {
        let qualifier =
            request.qualifier.map(|word| format!(" with the name or qualifier `{word}`")).unwrap_or_default();
        match request.by {
            Some((bean, dependency)) => format!("Bean {} needs `{dependency:?}`{qualifier}", self.definition(bean)),
            None => format!("A `{}`{qualifier} was asked for", request.key),
        }
    }

    /// A look-up's fault, for when no single bean fits.
    pub(crate) fn unresolved(&self, key: &Key, qualifier: Option<&str>) -> Fault {
        let request = Request { key, qualifier, by: None };
        match &self.candidates(key, qualifier)[..] {
            [] => self.describe_missing(&request),
            candidates => self.ambiguous(&request, candidates),
        }
    }

    /// `None` if a candidate's condition has a fault of its own, of which this would only be the echo.
    pub(super) fn missing(&self, request: &Request<'_>) -> Option<Fault> {
        (!self.ruled_out(request).any(|bean| self.is_undecided(bean))).then(|| self.describe_missing(request))
    }

    fn is_undecided(&self, bean: BeanId) -> bool {
        let node = &self.graph[bean];
        let group = node.group.map(|group| self.groups[group].verdict.status);
        node.verdict.status == Status::Faulty || group == Some(Status::Faulty)
    }

    fn ruled_out(&self, request: &Request<'_>) -> impl Iterator<Item = BeanId> {
        let beans = request.qualifier.map_or(self.catalog.providing(request.key), |word| self.catalog.called(word));
        beans.iter().copied().filter(|bean| {
            let node = &self.graph[*bean];
            !node.is_planned() && node.definition.decorates.is_none() && node.definition.view_of(request.key).is_some()
        })
    }

    fn describe_missing(&self, request: &Request<'_>) -> Fault {
        let key = request.key;
        let provides_itself = request.by.is_some_and(|(bean, _)| self.definition(bean).view_of(key).is_some());
        let other = if provides_itself { "other" } else { "such" };
        let mut description = format!("{}, but there is no {other} bean.", self.asked(request));
        if let Some(action) = super::hints::wrapped_twice(key) {
            return Fault::new(FaultKind::MissingBean, description, action);
        }
        let ruled_out: Vec<_> = self.ruled_out(request).collect();
        description += &self.list_ruled_out(&ruled_out);
        let near = if self.faults.len() < FAULTS_WITH_HINTS { self.near_misses(request) } else { Vec::new() };
        if !near.is_empty() {
            description += "\n\nNear misses:";
            near.iter().take(NEAR_MISSES).for_each(|miss| description += &format!("\n  - {miss}"));
        }

        let mut ways = Vec::new();
        ways.extend((!ruled_out.is_empty()).then(|| "undo what ruled a candidate out".to_owned()));
        ways.push(self.remedy(request, provides_itself));
        let mut action = ways.join(", or ") + ".";
        action[..1].make_ascii_uppercase();
        if let Some((_, dependency)) = request.by.filter(|(_, dependency)| !dependency.must_be_met) {
            action += &format!(" If the bean can do without it, make {} an `Option`.", dependency.label());
        }
        Fault::new(FaultKind::MissingBean, description, action)
    }

    pub(super) fn missing_name(&self, asker: BeanId, name: &str) -> Option<Fault> {
        let is_echo = self.answers(&Query::Name(name.to_owned())).any(|bean| self.is_undecided(bean));
        (!is_echo)
            .then(|| self.unknown_name(&format!("The `depends_on` of bean {} names", self.definition(asker)), name))
    }

    pub(crate) fn unknown_name(&self, asked: &str, name: &str) -> Fault {
        let ruled_out = self.list_ruled_out(&Vec::from_iter(self.answers(&Query::Name(name.to_owned()))));
        let names = self.planned().flat_map(|bean| self.definition(bean).names());
        let nearest = vesna_config::nearest(name, names.take_while(|_| self.faults.len() < FAULTS_WITH_HINTS));
        let hint = nearest.map(|nearest| format!("Did you mean `{nearest}`? ")).unwrap_or_default();
        let description = format!("{asked} `{name}`, but there is no bean of that name.{ruled_out}");
        Fault::new(FaultKind::MissingBean, description, format!("{hint}Name a bean that exists."))
    }

    fn list_ruled_out(&self, beans: &[BeanId]) -> String {
        let mut text = String::from(if beans.is_empty() { "" } else { "\n\nRuled out:" });
        self.write_chains(beans.iter().copied(), 1, &mut HashSet::new(), &mut text);
        text
    }

    /// A reason, and below it why the beans that it lacked are not planned.
    pub(super) fn with_causes(&self, (mut text, lacked): (String, Option<&Query>), of: Option<BeanId>) -> String {
        self.write_chains(self.causes(lacked, of), 1, &mut of.into_iter().collect(), &mut text);
        text
    }

    fn causes(&self, lacked: Option<&Query>, of: Option<BeanId>) -> impl Iterator<Item = BeanId> {
        let lacked = lacked.into_iter().flat_map(|query| self.answers(query));
        lacked.filter(move |cause| Some(*cause) != of && !self.graph[*cause].is_planned())
    }

    fn write_chains(
        &self,
        beans: impl Iterator<Item = BeanId>,
        depth: usize,
        seen: &mut HashSet<BeanId>,
        text: &mut String,
    ) {
        let indent = "  ".repeat(depth);
        for (position, bean) in beans.enumerate() {
            if position == LISTED {
                return *text += &format!("\n{indent}- and more");
            }
            let (reason, lacked) = self.why_not(bean);
            *text += &format!("\n{indent}- {}: {reason}", self.definition(bean));
            if seen.insert(bean) && depth < CHAIN_DEPTH {
                self.write_chains(
                    Vec::from_iter(self.causes(lacked, Some(bean)).take(LISTED + 1)).into_iter(),
                    depth + 1,
                    seen,
                    text,
                );
            }
        }
    }

    pub(super) fn why_not(&self, bean: BeanId) -> (String, Option<&Query>) {
        let node = &self.graph[bean];
        match (node.verdict.status, node.group) {
            (Status::OwnerOff, Some(group)) => {
                let (reason, lacked) = self.why_group_not(group);
                (format!("its {} {reason}", self.groups[group]), lacked)
            }
            (Status::OwnerOff, None) => (
                format!("its owner `{}` is not registered", node.definition.owner.as_deref().unwrap_or_default()),
                None,
            ),
            (Status::Unneeded, _) => ("it is only planned when a bean needs it, and none does".to_owned(), None),
            (Status::Hidden, _) => ("it belongs to the parent, and a bean here has its name".to_owned(), None),
            (Status::Template, _) => {
                ("it is a decorator, so it exists once for each bean that it wraps".to_owned(), None)
            }
            _ => failed(&node.verdict),
        }
    }

    pub(super) fn why_group_not(&self, group: usize) -> (String, Option<&Query>) {
        let Group { configuration, importers, verdict, .. } = &self.groups[group];
        match verdict.status {
            Status::Excluded => {
                (format!("is excluded {}", configuration.excluded.as_deref().unwrap_or_default()), None)
            }
            Status::OwnerOff => {
                // The first importer always comes earlier, so this ends.
                let (reason, lacked) = self.why_group_not(importers[0]);
                (format!("is imported by {}, which {reason}", self.groups[importers[0]]), lacked)
            }
            _ => {
                let (reason, lacked) = failed(verdict);
                (format!("did not match: {reason}"), lacked)
            }
        }
    }

    pub(super) fn ambiguous(&self, request: &Request<'_>, candidates: &[Target]) -> Fault {
        let mut description = format!("{}, but {} beans fit:\n", self.asked(request), candidates.len());
        let mut primaries = 0;
        for candidate in candidates {
            let definition = self.definition(candidate.named);
            primaries += usize::from(definition.primary);
            let mark = [(definition.primary, ", primary"), (definition.fallback, ", fallback")]
                .into_iter()
                .find(|mark| mark.0);
            description += &format!("\n  - {}{}", self.introduce(candidate.named), mark.map_or("", |mark| mark.1));
        }
        let first = &self.definition(candidates[0].named).name;
        let settle = if primaries > 1 { "Leave only one of them `primary`" } else { "Mark one of them `primary`" };
        let action = match request.by {
            Some((_, dependency)) => format!(
                "{settle}, put `#[qualifier(\"{first}\")]` or the like on {}, or take them all in a `Vec`.",
                dependency.label()
            ),
            None => format!("{settle}, or ask for one by name."),
        };
        Fault::new(FaultKind::AmbiguousBean, description, action)
    }
}

fn failed(verdict: &Verdict) -> (String, Option<&Query>) {
    match verdict.outcomes.iter().find(|outcome| !outcome.matched()) {
        Some(outcome) => (outcome.reason().to_owned(), outcome.lacked.as_ref()),
        None => ("a condition cannot be decided".to_owned(), None),
    }
}
