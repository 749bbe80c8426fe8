//! Puts configurations and definitions into an order that does not depend on how they were registered.

use super::{Group, Model, Node, Status, Verdict};
use crate::container::Extensions;
use crate::{Configuration, Container, Definition, Fault, FaultKind};
use std::collections::{HashMap, HashSet};
use std::mem::take;

impl Model {
    pub(super) fn collect(&mut self, mut container: Container) {
        self.collect_groups(take(&mut container.configurations), take(&mut container.auto_configurations));

        let mut beans = take(&mut container.beans);
        beans.sort_by(|one, other| sort_key(one).cmp(&sort_key(other)));
        let mut free = Vec::new();
        for bean in beans {
            match bean.owner.as_deref().and_then(|owner| self.group_named(owner)) {
                Some(group) => self.groups[group].configuration.beans.push(bean),
                None => free.push(bean),
            }
        }

        let extensions = Extensions::linked();
        for bean in free {
            let mut node = Node::new(extensions.apply(bean), None);
            if node.definition.owner.is_some() {
                node.verdict = Verdict::of(Status::OwnerOff);
            }
            self.graph.add_node(node);
        }
        for (index, group) in self.groups.iter_mut().enumerate() {
            let beans = take(&mut group.configuration.beans).into_iter();
            group.members =
                beans.map(|bean| self.graph.add_node(Node::new(extensions.apply(bean), Some(index)))).collect();
        }
        self.build_catalog();
        let orphans = extensions.orphans(&container, |key| !self.catalog.providing(key).is_empty());
        self.warnings.extend(orphans);
    }

    fn group_named(&self, name: &str) -> Option<usize> {
        let named = |exact: bool| {
            let mut configurations = self.groups.iter().map(|group| &group.configuration);
            configurations.position(|one| if exact { one.name == name } else { one.is_named(name) })
        };
        named(true).or_else(|| named(false))
    }

    /// The application's configurations come first, and each configuration is followed by what it alone imports.
    fn collect_groups(&mut self, mut own: Vec<Configuration>, auto: Vec<Configuration>) {
        own.sort_by(|one, other| (&one.name, &one.location).cmp(&(&other.name, &other.location)));
        let roots: HashSet<String> = own.iter().chain(&auto).map(|root| root.name.clone()).collect();
        let mut placed = HashMap::<String, usize>::new();
        for (root, auto) in own.into_iter().map(|own| (own, false)).chain(auto.into_iter().map(|auto| (auto, true))) {
            let mut pending = vec![(root, None)];
            while let Some((configuration, importer)) = pending.pop() {
                if importer.is_some() && roots.contains(&configuration.name) {
                    continue;
                }
                if let Some(&known) = placed.get(&configuration.name) {
                    self.groups[known].importers.extend(importer);
                    self.check_same(known, &configuration);
                    continue;
                }
                let index = self.groups.len();
                placed.insert(configuration.name.clone(), index);
                pending.extend(configuration.imports.iter().rev().map(|import| (import(), Some(index))));
                let verdict = Verdict::of(Status::Planned);
                let importers = importer.into_iter().collect();
                self.groups.push(Group { configuration, auto, importers, members: Vec::new(), verdict });
            }
        }
    }

    fn check_same(&mut self, known: usize, again: &Configuration) {
        let known = &self.groups[known].configuration;
        if known.location != again.location {
            self.faults.push(Fault::new(
                FaultKind::Definition,
                format!("Two configurations have the name `{}`: {known} and {again}.", known.name),
                "Rename one of them, or move the beans of both into one.",
            ));
        }
    }
}

fn sort_key(bean: &Definition) -> impl Ord {
    (&bean.name, &bean.location, bean.key().full_name(), bean.provides().map(|key| key.full_name()).last())
}
