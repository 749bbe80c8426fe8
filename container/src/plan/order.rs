//! Refuses cycles, and settles the order in which beans are built and listeners are called.
//!
//! Nothing here recurses, so the length of a chain of beans is not limited by the stack.

use super::index::rank;
use super::{BeanId, Edge, Model, Node};
use crate::definition::Factory;
use crate::{BeanScope, Fault, FaultKind, Key, Lifecycle, PostProcessor, Runner, Timing};
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{EdgeIndex, EdgeReference};
use petgraph::visit::{DfsPostOrder, EdgeFiltered, EdgeRef};
use std::collections::{HashMap, HashSet, VecDeque};
use vesna_config::Sorted;

fn is_eager(edge: EdgeReference<'_, Edge>) -> bool {
    edge.weight().timing == Timing::Eager
}

impl Model {
    pub(super) fn sort(&mut self) {
        let eager = EdgeFiltered::from_fn(&self.graph, is_eager);
        self.post_processors = self.every(&Key::of::<dyn PostProcessor>());
        let mut walk = DfsPostOrder::empty(&eager);
        let mut order = Vec::new();
        let mut visit = |start, order: &mut Vec<BeanId>| {
            walk.move_to(start);
            order.extend(std::iter::from_fn(|| walk.next(&eager)));
        };
        self.post_processors.iter().for_each(|processor| visit(processor.bean, &mut order));
        let early = order.len();
        self.planned().for_each(|bean| visit(bean, &mut order));

        self.faults.extend(self.cycles(&order));
        order[..early].iter().for_each(|bean| self.graph[*bean].early = true);
        self.order = order;
        self.mark_eager();
        self.mark_plain();
        self.check_runners();
        self.mark_deferred_cycles();
        self.sort_listeners();
    }

    fn cycles(&self, order: &[BeanId]) -> Vec<Fault> {
        let mut positions = vec![0; self.graph.node_count()];
        order.iter().enumerate().for_each(|(position, bean)| positions[bean.index()] = position);
        let is_in_order =
            |edge: EdgeReference<'_, Edge>| positions[edge.target().index()] < positions[edge.source().index()];
        if self.graph.edge_references().filter(|edge| is_eager(*edge)).all(is_in_order) {
            return Vec::new();
        }
        let mut knots = kosaraju_scc(&EdgeFiltered::from_fn(&self.graph, is_eager));
        knots.retain(|knot| knot.len() > 1 || self.graph[knot[0]].prerequisites.contains(&knot[0]));
        knots.iter_mut().for_each(|knot| knot.order());
        knots.order();
        knots.iter().map(|knot| self.cycle(knot)).collect()
    }

    fn mark_eager(&mut self) {
        let lazy = self.settings.lazy;
        for node in self.graph.node_weights_mut().filter(|node| node.is_planned()) {
            node.eager = node.is_singleton() && !node.definition.lazy.unwrap_or(lazy);
        }
        // Nobody asks for these, so they would otherwise never be built.
        for key in [Key::of::<dyn Lifecycle>(), Key::of::<dyn PostProcessor>()] {
            for target in self.every(&key) {
                let node = &mut self.graph[target.bean];
                node.eager = node.is_singleton();
                if !node.eager {
                    let definition = &node.definition;
                    self.faults.push(Fault::new(
                        FaultKind::Scope,
                        format!("Bean {definition} is a `{key}` with the scope `{}`.", definition.scope),
                        "Remove its `scope`: only a singleton can be one.",
                    ));
                }
            }
        }
    }

    fn mark_plain(&mut self) {
        let singletons = Vec::from_iter(self.graph.node_weights().map(Node::is_singleton));
        for bean in self.graph.node_indices() {
            let node = &self.graph[bean];
            let definition = &node.definition;
            self.graph[bean].is_plain = matches!(definition.factory, Factory::Sync(_))
                && (definition.rare().init.is_empty()
                    && definition.rare().destroy.is_empty()
                    && self.post_processors.is_empty())
                && !(definition.is_inherited() || definition.is_serializable())
                && node.prerequisites.iter().all(|needed| singletons[needed.index()]);
            let needs = &self.graph[bean].prerequisites;
            self.graph[bean].needs_only_eager =
                !singletons[bean.index()] && needs.iter().all(|needed| self.graph[*needed].eager);
        }
    }

    fn check_runners(&mut self) {
        for runner in self.every(&Key::of::<dyn Runner>()) {
            let node = &self.graph[runner.bean];
            if let Some(scope) = node.needs_scope() {
                let action = match node.definition.scope {
                    BeanScope::Prototype => format!("Reach the {scope} bean through a `Provider`."),
                    _ => "Remove its `scope`.".to_owned(),
                };
                let description = format!("Runner {} needs a {scope}, and runs outside any.", node.definition);
                self.faults.push(Fault::new(FaultKind::Scope, description, action));
            }
        }
    }

    fn mark_deferred_cycles(&mut self) {
        if self.graph.edge_references().all(is_eager) {
            return;
        }
        let mut knot_of = vec![0; self.graph.node_count()];
        for (knot, beans) in kosaraju_scc(&self.graph).into_iter().enumerate() {
            beans.into_iter().for_each(|bean| knot_of[bean.index()] = knot);
        }
        let deferred = self.graph.edge_references().filter(|edge| !is_eager(*edge));
        let deferred: Vec<_> = deferred
            .map(|edge| (edge.id(), knot_of[edge.source().index()] == knot_of[edge.target().index()]))
            .collect();
        for (edge, closes_cycle) in deferred {
            self.graph[edge].closes_cycle = closes_cycle;
            self.has_deferred_order |= !closes_cycle;
        }
    }

    fn sort_listeners(&mut self) {
        let (mut listeners, mut faults) = (Vec::new(), Vec::new());
        for bean in self.planned() {
            let definition = self.definition(bean);
            for (position, listener) in definition.rare().listeners.iter().enumerate() {
                faults.extend(crate::events::pointee(&listener.event).map(|event| {
                    let description = format!("{listener} of bean {definition} would hear no `{event}`.");
                    Fault::new(FaultKind::Definition, description, format!("Let it take `&{event}`."))
                }));
                listeners.push((rank(listener.order.or(definition.order)), bean, position, listener.event.clone()));
            }
        }
        self.faults.extend(faults);
        listeners.order_by_key(|(rank, bean, position, _)| (*rank, *bean, *position));
        for (_, bean, position, event) in listeners {
            self.listeners.entry(event).or_default().push((bean, position));
        }
    }

    /// The shortest way from a knot's first bean back to itself.
    fn shortest_cycle(&self, knot: &[BeanId]) -> Vec<(BeanId, EdgeIndex)> {
        let (start, members) = (knot[0], knot.iter().collect::<HashSet<_>>());
        let mut reached_by = HashMap::new();
        let mut queue = VecDeque::from([start]);
        while let Some(bean) = queue.pop_front().filter(|_| !reached_by.contains_key(&start)) {
            for edge in self.graph.edges(bean).filter(|edge| is_eager(*edge) && members.contains(&edge.target())) {
                reached_by.entry(edge.target()).or_insert_with(|| {
                    queue.push_back(edge.target());
                    (bean, edge.id())
                });
            }
        }
        let previous = |(bean, _): &(BeanId, EdgeIndex)| reached_by.get(bean).copied().filter(|_| *bean != start);
        let mut hops: Vec<_> = std::iter::successors(reached_by.get(&start).copied(), previous).collect();
        hops.reverse();
        hops
    }

    fn cycle(&self, knot: &[BeanId]) -> Fault {
        let hops = self.shortest_cycle(knot);
        let mut description = "These beans need each other, so none of them can be built first:\n".to_owned();
        for (position, (bean, edge)) in hops.iter().enumerate() {
            let margin = if position == 0 { "┌─>" } else { "│  " };
            description += &format!("\n  {margin} {}\n  │     {}", self.definition(*bean), self.hop(*edge));
        }
        description += "\n  └─────┘";
        let on_cycle: HashSet<_> = hops.iter().map(|(bean, _)| bean).collect();
        let others = knot.iter().filter(|bean| !on_cycle.contains(bean));
        let others: Vec<_> = others.map(|bean| self.definition(*bean).to_string()).collect();
        if !others.is_empty() {
            description += &format!("\n\nFurther cycles run through {}.", others.join(", "));
        }
        let injected =
            hops.iter().rev().find_map(|(bean, edge)| Some((self.definition(*bean), self.graph[*edge].dependency()?)));
        let action = match injected.map(|(bean, position)| (&bean.name, &bean.dependencies[position])) {
            Some((bean, dependency)) => format!(
                "Move what they share into a bean of its own, or break the cycle with a handle: in `{bean}`, let {} hold \
                 `Lazy<{}>` in place of `Arc`.",
                dependency.label(),
                dependency.key()
            ),
            None => "Remove one `depends_on`.".to_owned(),
        };
        Fault::new(FaultKind::Cycle, description, action)
    }
}
