//! Which keys a misplaced value was meant for, and which values are therefore secret.

use super::{Kind, Node, Schema};
use crate::key::{self, Segment};
use crate::nearest;
use crate::store::{Slot, Store};

impl Schema {
    /// The key that an unknown one would be with a level more or less, or if a file could hold variables.
    #[doc(hidden)]
    pub fn misplaced(&self, key: &str) -> Option<String> {
        if key::names_variable(key) {
            return self.spell("", &key::parse_variable(key)).filter(|key| !self.is_section(key));
        }
        let [only] = self.namesakes(&key::parse(key), |_| true).try_into().ok()?;
        Some(only)
    }

    /// Whether a key only has others below it.
    pub(crate) fn is_section(&self, key: &str) -> bool {
        self.node_at(key).is_some_and(|node| matches!(node.kind, Kind::Section) && !node.fields.is_empty())
    }

    /// The known keys that differ from these parts by one level between the first and the last.
    fn namesakes(&self, parts: &[Segment], enters: fn(&Node) -> bool) -> Vec<String> {
        let is_within = |short: &[Segment], long: &[Segment]| {
            let without = |level: usize| key::identity(&[&long[..level], &long[level + 1..]].concat());
            short.len() + 1 == long.len() && (1..short.len()).any(|level| without(level) == key::identity(short))
        };
        let mut found = Vec::new();
        self.root.walk("", enters, &mut |key, _| {
            let known = key::parse(key);
            found.extend((is_within(&known, parts) || is_within(parts, &known)).then(|| key.to_owned()));
        });
        found
    }

    /// The entries that its `Secret`s would be bound from.
    pub(crate) fn secrets<'a>(&self, store: &'a Store) -> Vec<&'a Slot> {
        let mut found = Vec::new();
        self.root.walk("", Node::holds_secret, &mut |key, node| {
            // What cannot be followed, as a variable's name may not, is taken for a secret.
            let secrets = store.under(key).into_iter().filter(|cursor| node.find(cursor.rest()).unwrap_or(true));
            found.extend(secrets.map(|cursor| cursor.slot));
        });
        found
    }

    /// The entries that look as if they were meant for a `Secret`.
    pub(crate) fn slips_for_secrets<'a>(&self, store: &'a Store) -> Vec<&'a Slot> {
        let tops = self.root.fields.iter().filter(|(_, field)| field.holds_secret());
        let tops = Vec::from_iter(tops.map(|(name, _)| name.as_str()));
        let is_slip = |Slot { entry, .. }: &&Slot| {
            if !entry.is_variable() && key::names_variable(&entry.key) {
                return self.misplaced(&entry.key).is_some_and(|meant| self.is_secret(&meant));
            }
            // Most variables are strays, and their first word shows that at far less cost.
            let is_near = |first: &Segment| {
                self.root.child(first).is_some_and(Node::holds_secret)
                    || nearest(&key::kebab(&first.text), tops.iter().copied()).is_some()
            };
            if !entry.segments.first().is_some_and(is_near) {
                return false;
            }
            let key = key::extend("", &entry.segments);
            if self.knows(&key) {
                // A variable such as `SERVER` has a use of its own.
                return !entry.is_variable()
                    && !entry.value.is_empty()
                    && self.node_at(&key).is_some_and(Node::holds_secret);
            }
            self.nearest(&key).is_some_and(|meant| self.is_secret(&meant))
                || self.namesakes(&entry.segments, Node::holds_secret).iter().any(|meant| self.is_secret(meant))
        };
        store.slots.iter().filter(is_slip).collect()
    }
}
