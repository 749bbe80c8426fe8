//! Finds each bean's scope, and refuses a bean that would outlive one that it holds.

use super::{BeanId, Model, Target};
use crate::{BeanScope, Fault, FaultKind, Key, Scope, Timing};
use petgraph::Direction::Incoming;
use petgraph::graph::EdgeIndex;
use petgraph::visit::EdgeRef;
use std::collections::{BTreeMap, HashMap, VecDeque};
use vesna_config::Sorted;

impl Model {
    pub(super) fn check_lifetimes(&mut self) {
        let mut scoped = BTreeMap::<String, Vec<BeanId>>::new();
        for bean in self.planned() {
            if let BeanScope::Named(name) = &self.definition(bean).scope {
                scoped.entry(name.to_string()).or_default().push(bean);
            }
        }
        for (name, mut beans) in scoped {
            match self.scope_bean(&name, &beans) {
                Ok(scope) => beans.iter().for_each(|bean| self.graph[*bean].rare_mut().scope = Some(scope)),
                Err(fault) => {
                    // The name may be a slip, and then nothing can be said of who outlives whom.
                    self.faults.push(fault);
                    continue;
                }
            }
            beans.extend(self.planned().filter(|inherited| self.graph[*inherited].rare().captures.contains(&name)));
            let (faults, prototypes) = self.captures(&name, beans);
            self.faults.extend(faults);
            prototypes.into_iter().for_each(|prototype| self.graph[prototype].rare_mut().captures.push(name.clone()));
        }
    }

    /// The beans that could serve a bean's scope.
    pub(super) fn scope_beans(&self, bean: BeanId) -> Vec<BeanId> {
        let BeanScope::Named(name) = &self.definition(bean).scope else { return Vec::new() };
        self.scopes().filter(|(_, scope)| scope.name == *name).map(|(target, _)| target.bean).collect()
    }

    fn scopes(&self) -> impl Iterator<Item = (Target, &crate::definition::ScopeDefinition)> {
        let targets = self.every(&Key::of::<dyn Scope>()).into_iter();
        targets.filter_map(|target| Some((target, self.definition(target.named).rare().defines_scope.as_ref()?)))
    }

    fn scope_bean(&self, name: &str, users: &[BeanId]) -> Result<Target, Fault> {
        let servers: Vec<Target> = self.scopes().filter(|(_, scope)| scope.name == name).map(|(one, _)| one).collect();
        let list = |beans: &mut dyn Iterator<Item = BeanId>| -> String {
            beans.map(|bean| format!("\n  - {}", self.introduce(bean))).collect()
        };
        let (description, action) = match self.pick(&servers) {
            Some(scope) if self.definition(scope.bean).scope == BeanScope::Singleton => return Ok(scope),
            Some(scope) => (
                format!("Bean {} defines the scope `{name}`, and is no singleton.", self.definition(scope.named)),
                "Remove its own `scope`.".to_owned(),
            ),
            None if servers.is_empty() => {
                let known = self.scopes().map(|(_, scope)| scope.name.as_str());
                let nearest =
                    vesna_config::nearest(name, known.chain(["singleton", "prototype", "request", "session"]));
                let define = format!("a bean that implements `Scope` and has `defines_scope = \"{name}\"`");
                let action = match nearest {
                    Some(same) if same == name => format!("Depend on vesna-starter-web, or add {define}."),
                    Some(nearest) => format!("Did you mean `{nearest}`? If not, add {define}."),
                    None => format!("Add {define}."),
                };
                (
                    format!(
                        "Nothing defines the scope `{name}`, which these have:\n{}",
                        list(&mut users.iter().copied())
                    ),
                    action,
                )
            }
            None => (
                format!("Several beans define the scope `{name}`:\n{}", list(&mut servers.iter().map(|one| one.named))),
                "Mark one `primary`, or remove the others.".to_owned(),
            ),
        };
        Err(Fault::new(FaultKind::Scope, description, action))
    }

    /// Whether every unit of the scope `inner` ends no later than the unit of `outer` that it began in.
    fn lies_inside(&self, inner: &str, outer: &str) -> bool {
        let mut found = vec![inner];
        let mut next = 0;
        while let Some(&name) = found.get(next) {
            next += 1;
            for around in self.scopes().filter(|(_, scope)| scope.name == name).flat_map(|(_, scope)| &scope.inside) {
                if !found.contains(&around.as_str()) {
                    found.push(around);
                }
            }
        }
        found.contains(&outer)
    }

    /// Walks back from a scope's beans to their holders. A prototype lives as long as its holder, so it is passed through.
    fn captures(&self, scope: &str, beans: Vec<BeanId>) -> (Vec<Fault>, Vec<BeanId>) {
        let mut faults = Vec::new();
        let mut onward = HashMap::<BeanId, EdgeIndex>::new();
        let mut queue = VecDeque::from(beans);
        while let Some(held) = queue.pop_front() {
            let holds =
                self.graph.edges_directed(held, Incoming).filter(|edge| edge.weight().timing != Timing::EachUse);
            let mut holds: Vec<_> = holds.map(|edge| (edge.source(), edge.id())).collect();
            holds.order();
            for (holder, edge) in holds {
                match &self.definition(holder).scope {
                    BeanScope::Prototype if onward.contains_key(&holder) => {}
                    BeanScope::Prototype => {
                        onward.insert(holder, edge);
                        queue.push_back(holder);
                    }
                    BeanScope::Named(own) if self.lies_inside(own, scope) => {}
                    _ => {
                        let next = |edge: &EdgeIndex| onward.get(&self.graph.edge_endpoints(*edge)?.1).copied();
                        faults.push(self.captured(
                            holder,
                            scope,
                            &Vec::from_iter(std::iter::successors(Some(edge), next)),
                        ));
                    }
                }
            }
        }
        (faults, onward.into_keys().collect())
    }

    fn captured(&self, holder: BeanId, scope: &str, path: &[EdgeIndex]) -> Fault {
        let holder = self.definition(holder);
        let mut description = format!(
            "The {} bean `{}` would keep a {scope} bean after its {scope} has ended:\n\n  {holder}, {0}",
            holder.scope, holder.name
        );
        for (edge, (_, held)) in path.iter().filter_map(|edge| Some((*edge, self.graph.edge_endpoints(*edge)?))) {
            let held = self.definition(held);
            description += &format!("\n    {}\n  {held}, {}", self.hop(edge), held.scope);
        }
        let mut action = match self.graph[path[0]].dependency().map(|position| &holder.dependencies[position]) {
            Some(dependency) => format!(
                "Let {} hold `Provider<{}>` and call `.get().await?` where the bean is used, or give `{}` the scope `{scope}`.",
                dependency.label(),
                dependency.key(),
                holder.name
            ),
            None => format!("Remove `depends_on` from `{}`, and reach the bean through a `Provider<T>`.", holder.name),
        };
        if let BeanScope::Named(own) = &holder.scope
            && !self.lies_inside(scope, own)
        {
            action += &format!(
                " If every {own} ends within a {scope}, put `inside = \"{scope}\"` beside its `defines_scope`."
            );
        }
        Fault::new(FaultKind::Scope, description, action)
    }
}
