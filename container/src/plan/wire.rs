//! Resolves every injection point of the planned beans, and binds their properties.

use super::decorate::is_inner;
use super::diagnose::Request;
use super::{BeanId, Edge, Model, Status, Target, Wire};
use crate::definition::Factory;
use crate::inject::Need;
use crate::unwind::guarded;
use crate::{Cardinality, Dependency, Failure, Fault, FaultKind, Key, Timing};

impl Model {
    pub(super) fn wire(&mut self) {
        let mut reached = vec![false; self.graph.node_count()];
        let mut queue: Vec<BeanId> = self.planned().filter(|bean| !self.definition(*bean).on_demand).collect();
        queue.iter().for_each(|bean| reached[bean.index()] = true);
        let (mut next, mut edges, advice) = (0, Vec::new(), self.advice_on_demand());
        while let Some(&bean) = queue.get(next) {
            next += 1;
            let mut faults = Vec::new();
            self.wire_bean(bean, &mut edges, &mut faults);
            self.faults.append(&mut faults);
            let advice = advice.iter().filter(|(method, _)| self.owns(bean, method)).map(|(_, advice)| *advice);
            for needed in self.graph.neighbors(bean).chain(self.scope_beans(bean)).chain(advice) {
                if !std::mem::replace(&mut reached[needed.index()], true) {
                    queue.push(needed);
                }
            }
        }

        let unneeded: Vec<_> = self.planned().filter(|bean| !reached[bean.index()]).collect();
        if !unneeded.is_empty() {
            unneeded.into_iter().for_each(|bean| self.graph[bean].verdict.status = Status::Unneeded);
            self.build_index();
        }
    }

    /// `edges` is empty room, which every bean uses in turn.
    fn wire_bean(&mut self, bean: BeanId, edges: &mut Vec<(BeanId, Option<usize>, Timing)>, faults: &mut Vec<Fault>) {
        let definition = self.definition(bean);
        if self.graph[bean].key.full_name().starts_with("core::result::Result<") {
            faults.push(Fault::new(
                FaultKind::Definition,
                format!("Bean {definition} is itself a `{}`, so its error would pass unseen.", definition.key()),
                "Write the function's return type as `Result<T, E>`: a macro cannot see through an alias of another name.",
            ));
        }
        let wires: Box<[Wire]> = definition.dependencies.iter().map(|one| self.resolve(bean, one, faults)).collect();

        for (position, (dependency, wire)) in definition.dependencies.iter().zip(&wires).enumerate() {
            let Some(timing) = dependency.timing() else { continue };
            edges.extend(wire.targets().iter().map(|target| (target.bean, Some(position), timing)));
        }
        for name in &definition.depends_on {
            match self.named(name) {
                Some(needed) => edges.push((needed, None, Timing::Eager)),
                None => faults.extend(self.missing_name(bean, name)),
            }
        }
        let bound = match &definition.factory {
            Factory::Bound(bind) if !definition.is_inherited() => {
                let bound = guarded("Binding", || bind(&self.environment, definition.prefix().unwrap_or_default()));
                bound.map_err(|failure| self.blame(bean, failure, faults)).ok()
            }
            _ => None,
        };

        let node = &mut self.graph[bean];
        node.prerequisites = edges.iter().filter(|edge| edge.2 == Timing::Eager).map(|edge| edge.0).collect();
        node.wires = wires;
        if bound.is_some() {
            node.rare_mut().bound = bound;
        }
        for (needed, dependency, timing) in edges.drain(..) {
            self.graph.add_edge(bean, needed, Edge::new(dependency, timing));
        }
    }

    fn resolve(&self, bean: BeanId, dependency: &Dependency, faults: &mut Vec<Fault>) -> Wire {
        match &dependency.need {
            Need::Beans { key, cardinality, timing } => {
                let request = Request { key, qualifier: dependency.qualifier(), by: Some((bean, dependency)) };
                match self.select(bean, &request, *cardinality, *timing) {
                    Ok(wire) => return wire,
                    Err(candidates) if candidates.is_empty() => faults.extend(self.missing(&request)),
                    Err(candidates) => faults.push(self.ambiguous(&request, &candidates)),
                }
            }
            Need::Value(setting) => match guarded("Binding", || (setting.bind)(&self.environment, &setting.template)) {
                Ok(value) => return Wire::Value(value),
                Err(failure) => self.blame(bean, failure, faults),
            },
            Need::BuiltIn(_) => {}
            Need::Absent(_) => faults.push(Fault::new(
                FaultKind::Definition,
                format!(
                    "Bean {} has a qualifier for a parameter {} that it lacks.",
                    self.definition(bean),
                    dependency.name()
                ),
                "Count the constructor's parameters from 0.",
            )),
        }
        Wire::Nothing
    }

    /// The beans for an injection point, or else the candidates among which there is no single one.
    fn select(
        &self,
        bean: BeanId,
        request: &Request<'_>,
        cardinality: Cardinality,
        timing: Timing,
    ) -> Result<Wire, Vec<Target>> {
        let (node, key) = (&self.graph[bean], request.key);
        if let (Some(inner), Some((_, dependency))) = (node.rare().wraps, request.by)
            && node.definition.decorates().is_some_and(|decorated| is_inner(dependency, decorated))
        {
            return Ok(Wire::One(inner));
        }
        let takes_one = cardinality != Cardinality::All;
        let only = match request.qualifier.map(|qualifier| self.catalog.called(qualifier)) {
            None => self.index.one(key),
            Some(&[called]) => self.target(called, key),
            Some(_) => None,
        };
        if let Some(one) = only.filter(|one| takes_one && one.named != bean) {
            return Ok(Wire::One(one));
        }

        let mut candidates = self.candidates(key, request.qualifier);
        // A bean is never given itself, except that a handle may lead back to it when nothing else fits.
        if !(takes_one && timing != Timing::Eager && candidates.len() == 1) {
            candidates.retain(|candidate| candidate.named != bean);
        }
        let is_slip =
            |word| self.catalog.called(word).iter().all(|named| self.definition(*named).view_of(key).is_none());
        if request.by.is_some_and(|(_, dependency)| dependency.must_be_met) && request.qualifier.is_some_and(is_slip) {
            return Err(Vec::new());
        }
        if !takes_one || (cardinality == Cardinality::Optional && candidates.is_empty()) {
            return Ok(Wire::Beans(candidates));
        }
        self.pick(&candidates).map(Wire::One).ok_or(candidates)
    }

    pub(crate) fn candidates(&self, key: &Key, qualifier: Option<&str>) -> Vec<Target> {
        qualifier.map_or_else(|| self.index.all(key).to_vec(), |qualifier| self.qualified(key, qualifier))
    }

    /// Adds to each fault of a binding which bean wanted the property.
    fn blame(&self, bean: BeanId, failure: Failure, faults: &mut Vec<Fault>) {
        faults.extend(failure.into_iter().map(|fault| {
            let description = format!("{}\nIt is read by bean {}.", fault.description(), self.definition(bean));
            Fault::new(fault.kind(), description, fault.action())
        }));
    }
}
