//! Makes sure that no two planned beans share a name.

use super::{BeanId, Model};
use crate::{Fault, FaultKind};
use std::collections::BTreeMap;

impl Model {
    pub(super) fn check_names(&mut self) {
        if !self.catalog.has_shared_word {
            return;
        }
        // `users::Service` beside `orders::Service` is ordinary Rust, so names that nobody chose give way.
        for bean in self.clashes().into_values().flatten() {
            let definition = &mut self.graph[bean].definition;
            let type_name = definition.key().full_name().trim_start_matches("dyn ");
            let module = type_name.split('<').next().and_then(|path| path.rsplit_once("::"));
            if let Some((module, _)) =
                module.filter(|_| definition.named_after_type && definition.name == crate::key::bean_name(type_name))
            {
                definition.name = format!("{module}::{}", definition.name);
                definition.named_after_type = false;
                self.catalog.call(bean, &definition.name);
            }
        }
        for (name, beans) in self.clashes() {
            let mut description = format!("{} beans have the name `{name}`:\n", beans.len());
            beans.iter().for_each(|bean| description += &format!("\n  - {}", self.introduce(*bean)));
            let action = format!(
                "Rename one with `name = \"...\"`, or make one step aside with `when = missing_bean_named(\"{name}\")`."
            );
            self.faults.push(Fault::new(FaultKind::Definition, description, action));
        }
    }

    fn clashes(&self) -> BTreeMap<String, Vec<BeanId>> {
        let mut clashes = BTreeMap::<String, Vec<BeanId>>::new();
        for bean in self.planned() {
            for name in self.definition(bean).names().filter(|name| self.catalog.called(name).len() > 1) {
                clashes.entry(name.to_owned()).or_default().push(bean);
            }
        }
        clashes.values_mut().for_each(Vec::dedup);
        clashes.retain(|_, beans| beans.len() > 1);
        clashes
    }
}
