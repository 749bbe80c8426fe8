//! Gathers the keys that the definitions read, whether they are ruled out or not.

use super::Model;
use crate::discovery::{Entry, VESNA_ENTRIES};
use crate::inject::Need;
use crate::settings::Settings;
use vesna_config::Schema;

/// A schema that has what `#[properties]` tells of each linked type, and none of their keys yet.
pub(crate) fn described() -> Schema {
    let mut schema = Schema::new();
    for entry in VESNA_ENTRIES {
        if let Entry::Described(describe) = entry {
            schema.describe(describe());
        }
    }
    schema
}

impl Model {
    /// It comes before the conditions, so that their reasons cannot show what a struct has as a `Secret`.
    pub(super) fn describe(&mut self) {
        let mut schema = described();
        Settings::describe(&mut schema);
        crate::declared::describe(&mut schema);
        for entry in VESNA_ENTRIES {
            if let Entry::Keys(add) = entry {
                add(&mut schema);
            }
        }
        let definitions = || self.graph.node_weights().map(|node| &node.definition);
        for (prefix, shape) in definitions().filter_map(|definition| definition.prefix().zip(definition.rare().shape)) {
            schema.bound(prefix, shape);
        }
        for dependency in definitions().flat_map(|definition| &definition.dependencies) {
            if let Need::Value(setting) = &dependency.need {
                schema.template(&setting.template, setting.shape, setting.doc);
            }
        }
        let of_groups = self.groups.iter().flat_map(|group| &group.configuration.conditions);
        of_groups
            .chain(definitions().flat_map(|definition| &definition.conditions))
            .for_each(|one| one.describe(&mut schema));
        self.environment.conceal(&schema);
        self.schema = schema;
    }
}
