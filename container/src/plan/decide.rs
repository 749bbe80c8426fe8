//! Decides every condition, with a result that no order of registration can change.
//!
//! The first round settles what does not ask about beans, and learns what the rest asks. Each of the rest then waits
//! for every definition that could answer it. Where some wait for each other, whatever can no longer change is settled,
//! and only if that does not untie them is the one with precedence decided, as if the others did not exist.

use super::{BeanId, Model, Status, Verdict};
use crate::condition::{Beans, ConditionContext, Outcome, Query};
use crate::{Condition, Definition, Fault, FaultKind};
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use std::collections::HashSet;
use std::convert::identity;
use std::sync::Arc;
use vesna_config::FastMap;
use vesna_config::Sorted;

/// A configuration or a bean: the groups are numbered first, and the beans after them.
type Subject = usize;

#[derive(Default)]
struct Progress {
    status: Option<Status>,
    /// One for each condition that was reached; `None` while it waits for beans.
    outcomes: Vec<Option<Outcome>>,
    /// What the waiting conditions ask, by their positions.
    queries: Vec<(usize, Query)>,
    fault: Option<Fault>,
}

/// A condition asked about further beans, which changes who waits for whom.
struct AskedMore;

struct Judge<'a> {
    model: &'a Model,
    progress: Vec<Progress>,
}

impl Model {
    #[expect(clippy::filter_map_identity, reason = "unlike `flatten`, it collects into the same allocation")]
    pub(super) fn decide(&mut self) {
        let subjects = self.groups.len() + self.graph.node_count();
        let mut judge = Judge { model: self, progress: (0..subjects).map(|_| Progress::default()).collect() };
        (0..subjects).for_each(|subject| judge.first_round(subject));
        judge.second_round();

        // What was found out about the members of a configuration that does not apply is beside the point.
        let live: Vec<bool> = (0..subjects).map(|subject| judge.is_live(subject)).collect();
        let mut progress = judge.progress.into_iter().zip(live);
        let groups = self.groups.iter_mut().map(|group| &mut group.verdict);
        let verdicts = groups.chain(self.graph.node_weights_mut().map(|node| &mut node.verdict));
        for (verdict, (progress, live)) in verdicts.zip(&mut progress) {
            *verdict = match progress.status {
                Some(status) if live => {
                    Verdict { status, outcomes: progress.outcomes.into_iter().filter_map(identity).collect() }
                }
                _ => Verdict::of(Status::OwnerOff),
            };
            self.faults.extend(progress.fault.filter(|_| live));
        }
    }
}

impl<'a> Judge<'a> {
    fn bean(&self, subject: Subject) -> Option<BeanId> {
        subject.checked_sub(self.model.groups.len()).map(BeanId::new)
    }

    fn subject(&self, bean: BeanId) -> Subject {
        self.model.groups.len() + bean.index()
    }

    fn parents(&self, subject: Subject) -> &'a [usize] {
        match self.bean(subject) {
            Some(bean) => self.model.graph[bean].group.as_slice(),
            None => &self.model.groups[subject].importers,
        }
    }

    fn conditions(&self, subject: Subject) -> &'a [Arc<dyn Condition>] {
        match self.bean(subject) {
            Some(bean) => &self.model.definition(bean).conditions,
            None => &self.model.groups[subject].configuration.conditions,
        }
    }

    fn describe(&self, subject: Subject) -> String {
        match self.bean(subject) {
            Some(bean) => format!("bean {}", self.model.definition(bean)),
            None => self.model.groups[subject].to_string(),
        }
    }

    /// Lower comes first. All that is the application's own has the same, `None`.
    fn precedence(&self, subject: Subject) -> Option<(usize, Subject)> {
        let group = self.bean(subject).map_or(Some(subject), |bean| self.model.graph[bean].group)?;
        self.model.groups[group].auto.then_some((group, subject))
    }

    fn is_planned(&self, subject: Subject) -> bool {
        self.progress[subject].status == Some(Status::Planned)
    }

    fn is_open(&self, subject: Subject) -> bool {
        self.progress[subject].status.is_none()
    }

    /// Whether only its own conditions stand in its way.
    fn is_live(&self, subject: Subject) -> bool {
        let parents = self.parents(subject);
        parents.is_empty() || parents.iter().any(|parent| self.is_planned(*parent))
    }

    /// Whether nothing that could bring it along is left.
    fn is_orphan(&self, subject: Subject) -> bool {
        !self.is_live(subject) && !self.parents(subject).iter().any(|parent| self.is_open(*parent))
    }

    fn first_round(&mut self, subject: Subject) {
        let preset = match self.bean(subject) {
            Some(bean) => Some(self.model.graph[bean].verdict.status).filter(|status| *status != Status::Planned),
            None => self.model.groups[subject].configuration.excluded.as_ref().map(|_| Status::Excluded),
        };
        let orphaned = self.is_orphan(subject);
        let mut progress = Progress { status: preset.or(orphaned.then_some(Status::OwnerOff)), ..Progress::default() };
        let conditions = self.conditions(subject);
        progress.outcomes.reserve_exact(conditions.len());
        for condition in conditions {
            if progress.status.is_some() {
                break;
            }
            match self.evaluate(subject, condition, None) {
                (result, queries) if queries.is_empty() => {
                    let outcome = progress.record(result);
                    progress.outcomes.push(outcome);
                }
                (_, queries) => {
                    progress.outcomes.push(None);
                    progress.queries.reserve_exact(queries.len());
                    progress.queries.extend(queries.into_iter().map(|query| (progress.outcomes.len() - 1, query)));
                }
            }
        }
        if progress.status.is_none() && progress.queries.is_empty() && self.is_live(subject) {
            progress.status = Some(Status::Planned);
        }
        self.progress[subject] = progress;
    }

    fn evaluate(
        &self,
        subject: Subject,
        condition: &Arc<dyn Condition>,
        beans: Option<&dyn Beans>,
    ) -> (Result<Outcome, Fault>, Vec<Query>) {
        let context = ConditionContext::new(&self.model.environment, &self.model.starters, beans);
        let result = crate::unwind::catch(|| condition.evaluate(&context)).unwrap_or_else(|panic| {
            Err(Fault::new(FaultKind::Condition, format!("It {panic}."), "Make the condition return a fault instead."))
        });
        let result = result.map(|outcome| outcome.of(condition.name())).map_err(|fault| {
            let subject = self.describe(subject);
            let description = format!("A condition of {subject} cannot be decided. {}", fault.description());
            Fault::new(FaultKind::Condition, description, fault.action())
        });
        (result, context.into_queries())
    }

    fn open(&self) -> Vec<Subject> {
        (0..self.progress.len()).filter(|subject| self.is_open(*subject)).collect()
    }

    fn second_round(&mut self) {
        let mut work = vec![self.open()];
        while let Some(mut set) = work.pop() {
            set.retain(|subject| self.is_open(*subject));
            let knots = if set.len() > 1 { self.knots(&set) } else { Vec::new() };
            if knots.len() > 1 {
                work.extend(knots.into_iter().rev());
                continue;
            }
            match self.untie(&set) {
                Ok(next) => work.extend(next),
                Err(AskedMore) => work = vec![self.open()],
            }
        }
    }

    /// Splits a set into the parts that wait on each other, each after those that it waits for.
    fn knots(&self, set: &[Subject]) -> Vec<Vec<Subject>> {
        let mut graph = DiGraph::<Option<Subject>, ()>::new();
        let vertices: FastMap<Subject, NodeIndex> = set.iter().map(|one| (*one, graph.add_node(Some(*one)))).collect();
        // Beans that ask the same question share one vertex for it, which keeps the edges linear.
        let mut questions = FastMap::<&Query, NodeIndex>::default();
        let link = |graph: &mut DiGraph<_, _>, from, to: &mut dyn Iterator<Item = Subject>| {
            for to in to.filter_map(|to| vertices.get(&to)) {
                graph.add_edge(from, *to, ());
            }
        };
        for &subject in set {
            let vertex = vertices[&subject];
            if !self.is_live(subject) {
                link(&mut graph, vertex, &mut self.parents(subject).iter().copied());
            }
            let view = View::new(self, subject);
            for (_, query) in &self.progress[subject].queries {
                if self.bean(subject).is_none() {
                    link(&mut graph, vertex, &mut view.answers(query));
                    continue;
                }
                let question = *questions.entry(query).or_insert_with(|| {
                    let question = graph.add_node(None);
                    link(&mut graph, question, &mut self.model.answers(query).map(|bean| self.subject(bean)));
                    question
                });
                graph.add_edge(vertex, question, ());
            }
        }
        let knots = kosaraju_scc(&graph).into_iter();
        let knots = knots.map(|knot| knot.into_iter().filter_map(|vertex| graph[vertex]).collect::<Vec<_>>());
        knots.filter(|knot| !knot.is_empty()).collect()
    }

    /// Makes progress on a knot, and gives the sets to look at next, the last one first.
    fn untie(&mut self, knot: &[Subject]) -> Result<Vec<Vec<Subject>>, AskedMore> {
        let mut changed = false;
        for &subject in knot {
            changed |= self.advance(subject, false)?;
        }
        if changed {
            return Ok(vec![knot.to_vec()]);
        }

        let mut live: Vec<Subject> = knot.iter().copied().filter(|subject| self.is_live(*subject)).collect();
        live.order_by_key(|subject| (self.precedence(*subject), *subject));
        let own: Vec<Subject> = knot.iter().copied().filter(|subject| self.precedence(*subject).is_none()).collect();
        match live[..] {
            [] => {
                // Configurations that only import each other, unless an importer outside is still to be decided.
                let inside = |parent: &Subject| !self.is_open(*parent) || knot.contains(parent);
                if knot.iter().all(|subject| self.parents(*subject).iter().all(inside)) {
                    knot.iter().for_each(|subject| self.progress[*subject].status = Some(Status::OwnerOff));
                }
                return Ok(Vec::new());
            }
            [first, ..] if self.precedence(first).is_none() && own.len() < knot.len() => {
                return Ok(vec![knot.to_vec(), own]);
            }
            [_, second, ..] if self.precedence(second).is_none() => {
                self.progress[live[0]].fault = Some(self.undecidable(&live));
                live.iter().for_each(|subject| self.progress[*subject].status = Some(Status::Faulty));
            }
            [first, ..] => drop(self.advance(first, true)?),
        }
        Ok(vec![knot.to_vec()])
    }

    /// Settles each waiting condition whose outcome can no longer change, or with `force` every one, and says whether
    /// that was any.
    fn advance(&mut self, subject: Subject, force: bool) -> Result<bool, AskedMore> {
        let mut changed = self.is_orphan(subject);
        self.progress[subject].status = changed.then_some(Status::OwnerOff);
        for (position, condition) in self.conditions(subject).iter().enumerate() {
            let known = &self.progress[subject];
            if known.status.is_some() || known.outcomes[position].is_some() {
                continue;
            }
            let view = View::new(self, subject);
            let (result, mut open) = self.evaluate(subject, condition, Some(&view));
            open.retain(|query| view.answers(query).any(|one| self.is_open(one)));
            let is_final = open.is_empty() || result.as_ref().is_ok_and(|outcome| outcome.is_final);
            let more: Vec<_> = open
                .into_iter()
                .map(|query| (position, query))
                .filter(|query| !known.queries.contains(query))
                .collect();

            let progress = &mut self.progress[subject];
            if !is_final && !more.is_empty() {
                progress.queries.extend(more);
                return Err(AskedMore);
            }
            if is_final || force {
                progress.outcomes[position] = progress.record(result);
                progress.queries.retain(|(asker, _)| *asker != position);
                changed = true;
            }
        }
        if self.is_open(subject) && self.progress[subject].queries.is_empty() && self.is_live(subject) {
            self.progress[subject].status = Some(Status::Planned);
            changed = true;
        }
        Ok(changed)
    }

    fn undecidable(&self, subjects: &[Subject]) -> Fault {
        let mut description = "The conditions of these wait for each other, and none has precedence:\n".to_owned();
        for &subject in subjects {
            let asked = self.progress[subject].queries.iter().map(|(_, query)| match query {
                Query::Key(key) => format!("`{key}`"),
                Query::Name(name) => format!("the name `{name}`"),
            });
            description +=
                &format!("\n  - {} asks about {}", self.describe(subject), asked.collect::<Vec<_>>().join(", "));
        }
        let action = "Drop the condition on beans from one of them, choose between them by a property or a profile, or \
                      move the one that should yield into an auto-configuration.";
        Fault::new(FaultKind::Condition, description, action)
    }
}

impl Progress {
    fn record(&mut self, result: Result<Outcome, Fault>) -> Option<Outcome> {
        match &result {
            Ok(outcome) if outcome.matched() => {}
            Ok(_) => self.status = Some(Status::NotMatched),
            Err(fault) => (self.status, self.fault) = (Some(Status::Faulty), Some(fault.clone())),
        }
        result.ok()
    }
}

/// The beans as one asker sees them: without itself and its own members.
struct View<'j, 'a> {
    judge: &'j Judge<'a>,
    asker: Subject,
    own_groups: HashSet<usize>,
}

impl<'j, 'a> View<'j, 'a> {
    fn new(judge: &'j Judge<'a>, asker: Subject) -> Self {
        let groups = &judge.model.groups;
        let mut own_groups = HashSet::new();
        let mut pending = Vec::from_iter(judge.bean(asker).is_none().then_some(asker));
        while let Some(group) = pending.pop() {
            if own_groups.insert(group) {
                // What another configuration imports as well is not this one's own.
                let is_own = |importers: &[usize]| importers.iter().all(|importer| own_groups.contains(importer));
                let imported = |other: &usize| groups[*other].importers.contains(&group);
                pending.extend((0..groups.len()).filter(imported).filter(|other| is_own(&groups[*other].importers)));
            }
        }
        Self { judge, asker, own_groups }
    }

    fn answers(&self, query: &Query) -> impl Iterator<Item = Subject> {
        let model = self.judge.model;
        let foreign = |bean: &BeanId| model.graph[*bean].group.is_none_or(|group| !self.own_groups.contains(&group));
        model.answers(query).filter(foreign).map(|bean| self.judge.subject(bean)).filter(|one| *one != self.asker)
    }
}

impl Beans for View<'_, '_> {
    fn existing(&self, query: &Query) -> Vec<&Definition> {
        let planned = self.answers(query).filter(|subject| self.judge.is_planned(*subject));
        planned.filter_map(|subject| self.judge.bean(subject)).map(|bean| self.judge.model.definition(bean)).collect()
    }
}
