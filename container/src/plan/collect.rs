//! Puts configurations and definitions into an order that does not depend on how they were registered.

use super::{Group, Model, Node, Status, Verdict};
use crate::container::Extensions;
use crate::edit::{Definitions, Editor};
use crate::{Configuration, Container, Definition, Fault, FaultKind, Key};
use std::collections::{HashMap, HashSet};
use std::mem::take;
use vesna_config::Sorted;

impl Model {
    pub(super) fn collect(&mut self, container: &mut Container) {
        self.collect_groups(take(&mut container.configurations), take(&mut container.auto_configurations));
        let extensions = Extensions::linked();
        let mut list: Vec<_> =
            take(&mut container.beans).into_iter().map(|bean| (None, extensions.apply(bean))).collect();
        for (index, group) in self.groups.iter_mut().enumerate() {
            list.extend(
                take(&mut group.configuration.beans).into_iter().map(|bean| (Some(index), extensions.apply(bean))),
            );
        }
        sort(&mut list);

        let mut definitions =
            Definitions { environment: &self.environment, extensions: &extensions, list, is_changed: false };
        for editor in
            std::iter::once(std::sync::Arc::new(crate::declared::declare) as Editor).chain(take(&mut container.editors))
        {
            self.faults.extend(
                crate::unwind::guarded("An editor of definitions", || editor(&mut definitions))
                    .err()
                    .into_iter()
                    .flatten(),
            );
        }
        let mut list = definitions.list;
        if definitions.is_changed {
            sort(&mut list);
        }

        // What a configuration owns comes after what it declares.
        let owner = |bean: &Definition| self.group_named(bean.owner.as_deref()?);
        let mut placed: Vec<_> =
            list.into_iter().map(|(group, bean)| (group.or_else(|| owner(&bean)), group.is_none(), bean)).collect();
        placed.order_by_key(|(group, is_owned, _)| (*group, *is_owned));
        self.graph.reserve_nodes(placed.len());
        for (group, _, bean) in placed {
            let status = if group.is_none() && bean.owner.is_some() { Status::OwnerOff } else { Status::Planned };
            let bean = self.graph.add_node(Node { verdict: Verdict::of(status), ..Node::new(bean, group) });
            group.into_iter().for_each(|group| self.groups[group].members.push(bean));
        }
        self.inherit();
        self.build_catalog();
        self.warnings.extend(extensions.orphans(container, |key| !self.catalog.providing(key).is_empty()));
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
        own.order_by(|one, other| (&one.name, &one.location).cmp(&(&other.name, &other.location)));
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
                    self.check_same(known, &configuration, importer.is_some());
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

    fn check_same(&mut self, known: usize, again: &Configuration, is_import: bool) {
        let known = &self.groups[known].configuration;
        // One line of code can make many configurations, unless it is a macro's.
        if known.location != again.location || (again.location.module().is_empty() && !is_import) {
            self.faults.push(Fault::new(
                FaultKind::Definition,
                format!("Two configurations have the name `{}`: {known} and {again}.", known.name),
                "Rename one of them, or move the beans of both into one.",
            ));
        }
    }
}

/// The beans that stand alone go by name, and a configuration's stay as it declares them.
fn sort(list: &mut [(Option<usize>, Box<Definition>)]) {
    fn rest(bean: &Definition) -> impl Ord {
        (&bean.location, bean.key().full_name(), bean.provides().last().map(Key::full_name))
    }
    list.order_by(|(group, one), (other_group, other)| match (group, other_group) {
        (None, None) => one.name.cmp(&other.name).then_with(|| rest(one).cmp(&rest(other))),
        _ => group.cmp(other_group),
    });
}
