//! Makes the beans of a parent context part of the plan, as nodes that need nothing and are built by the parent.

use super::{BeanId, Model, Node, Status, Target};
use crate::definition::Inherited;
use crate::{Definition, Key, Lifecycle, PostProcessor, Runner};
use vesna_config::FastMap;

impl Model {
    pub(super) fn inherit(&mut self) {
        let Some(parent) = self.parent.clone() else { return };
        let theirs = parent.plan().model();
        let mut ours = FastMap::<BeanId, BeanId>::default();
        for bean in theirs.planned() {
            if let Some(definition) = stand_in(bean, theirs.definition(bean)) {
                let mut node = Node::new(definition, None);
                node.rare_mut().captures = theirs.graph[bean].rare().captures.clone();
                ours.insert(bean, self.graph.add_node(node));
            }
        }
        for ((named, key), outermost) in &theirs.index.decorated {
            let Some((&named, &bean)) = ours.get(named).zip(ours.get(&outermost.bean)) else { continue };
            let view = self.definition(bean).view_of(key);
            self.index.decorated.extend(view.map(|view| ((named, key.clone()), Target { named, bean, view })));
        }
    }

    /// A bean of this context hides the parent's of the same name.
    pub(super) fn hide_inherited(&mut self) {
        if self.parent.is_none() {
            return;
        }
        let is_own = |bean: BeanId| self.definition(bean).inherited.is_none();
        let is_hidden = |bean: &BeanId| {
            let mut names = self.definition(*bean).names();
            !is_own(*bean) && names.any(|name| self.named(name).is_some_and(is_own))
        };
        for bean in self.planned().filter(is_hidden).collect::<Vec<_>>() {
            self.graph[bean].verdict.status = Status::Hidden;
        }
    }
}

fn stand_in(bean: BeanId, original: &Definition) -> Option<Definition> {
    // The parent has run these already, and they act on its beans alone.
    let roles = [Key::of::<dyn Lifecycle>(), Key::of::<dyn PostProcessor>(), Key::of::<dyn Runner>()];
    if roles.contains(original.key()) {
        return None;
    }
    let mut definition = original.clone();
    definition.views.retain(|view| !roles.contains(view.key()));
    definition.inherited = Some(Inherited { bean, distance: original.distance() + 1 });
    definition.autowire = original.is_candidate();
    (definition.decorates, definition.owner, definition.on_demand, definition.named_after_type) =
        (None, None, false, false);
    definition.conditions.clear();
    definition.dependencies.clear();
    definition.depends_on.clear();
    definition.rare_mut().listeners.clear();
    Some(definition)
}
