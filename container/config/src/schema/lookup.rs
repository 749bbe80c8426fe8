//! Finding keys in a schema, however they are spelled.

use super::{Kind, Node, Schema};
use crate::{key, nearest};

impl Node {
    /// Whether a key is known below this node, and if so, whether its value may hold a secret.
    pub(super) fn find(&self, segments: &[key::Segment]) -> Option<bool> {
        let Some((next, rest)) = segments.split_first() else {
            return Some(self.secret || (matches!(self.kind, Kind::List(_) | Kind::Map(_)) && self.holds_secret()));
        };
        let in_field = self.positions.get(&next.relaxed).and_then(|position| self.fields[*position].1.find(rest));
        let found = in_field.or_else(|| match &self.kind {
            // A map of plain values takes the rest of the key as the entry's name.
            Kind::Map(entry) if entry.fields.is_empty() => Some(entry.find(rest).unwrap_or(entry.secret)),
            Kind::Map(entry) => entry.find(rest),
            Kind::List(item) => next.index().and_then(|_| item.find(rest)),
            Kind::Any => Some(false),
            _ => None,
        });
        found.map(|secret| secret || self.secret)
    }

    /// The node that one part of a key leads to.
    pub(super) fn child(&self, segment: &key::Segment) -> Option<&Self> {
        match (self.positions.get(&segment.relaxed), &self.kind) {
            (Some(position), _) => Some(&self.fields[*position].1),
            (_, Kind::Map(entry)) => Some(entry),
            (_, Kind::List(item)) => segment.index().map(|_| &**item),
            _ => None,
        }
    }

    /// Goes on from a key with the parts of a variable's name, of which a field may take several.
    fn spell(&self, key: &str, parts: &[key::Segment]) -> Option<String> {
        let Some((next, rest)) = parts.split_first() else { return Some(key.to_owned()) };
        let in_field = (1..=parts.len()).rev().find_map(|length| {
            let (name, field) = &self.fields[*self.positions.get(&key::squash(&parts[..length]))?];
            field.spell(&key::join(key, name), &parts[length..])
        });
        in_field.or_else(|| match &self.kind {
            Kind::List(item) => item.spell(&format!("{key}[{}]", next.index()?), rest),
            Kind::Map(entry) if entry.fields.is_empty() => Some(key::extend(key, parts)),
            Kind::Map(entry) => entry.spell(&key::join(key, &next.text), rest).or_else(|| {
                let mut lengths = 2..parts.len();
                lengths.find_map(|length| {
                    entry.spell(&format!("{key}[{}]", key::spell(&parts[..length])), &parts[length..])
                })
            }),
            _ => None,
        })
    }
}

impl Schema {
    /// Whether something reads the key, or keys below it.
    pub fn knows(&self, key: &str) -> bool {
        self.root.find(&key::parse(key)).is_some()
    }

    /// The known key that a key is most likely a misspelling of.
    pub fn nearest(&self, key: &str) -> Option<String> {
        let segments = key::parse(key);
        let (mut node, mut mended) = (&self.root, String::new());
        for segment in &segments {
            if node.fields.is_empty() && matches!(node.kind, Kind::List(_) | Kind::Map(_) | Kind::Any) {
                mended = key::extend(&mended, std::slice::from_ref(segment));
                continue;
            }
            let exact = node.positions.get(&segment.relaxed).map(|position| node.fields[*position].0.as_str());
            let name = exact
                .or_else(|| nearest(&key::kebab(&segment.text), node.fields.iter().map(|(name, _)| name.as_str())))?;
            mended = key::join(&mended, if exact.is_some() { &segment.text } else { name });
            node = &node.fields[*node.positions.get(&key::relax(name))?].1;
        }
        Some(mended).filter(|mended| mended != key)
    }

    /// The key behind a path of fields as Rust names them, such as `pool.max_idle`, in the type at a prefix.
    #[doc(hidden)]
    pub fn key_of(&self, prefix: &str, path: &str) -> String {
        let (mut key, mut node) = (prefix.to_owned(), self.node_at(prefix));
        for segment in key::parse(path) {
            let segment = match node.and_then(|node| node.members.iter().rfind(|(member, _)| segment.text == *member)) {
                Some((_, None)) => continue,
                Some((_, Some(name))) => key::Segment::new(name),
                None => segment,
            };
            node = node.and_then(|node| node.child(&segment));
            key = key::extend(&key, &[segment]);
        }
        key
    }

    /// The key of the list or the plain value that an unknown key lies below, where no such key can be.
    #[doc(hidden)]
    pub fn value_above(&self, key: &str) -> Option<String> {
        let (segments, mut node) = (key::parse(key), &self.root);
        for (depth, segment) in segments.iter().enumerate() {
            let Some(child) = node.child(segment) else {
                return (!matches!(node.kind, Kind::Section | Kind::Any)).then(|| key::extend("", &segments[..depth]));
            };
            node = child;
        }
        None
    }

    /// Whether a key lies inside a value whose fields cannot be seen, such as a tagged enum.
    pub(crate) fn is_opaque(&self, segments: &[key::Segment]) -> bool {
        let mut nodes = segments.iter().scan(&self.root, |node, segment| {
            let above = *node;
            *node = node.child(segment).unwrap_or(above);
            Some((above, above.child(segment).is_none()))
        });
        nodes.find(|(_, ends)| *ends).is_some_and(|(node, _)| matches!(node.kind, Kind::Any))
    }

    pub(super) fn node_at(&self, key: &str) -> Option<&Node> {
        key::parse(key).iter().try_fold(&self.root, Node::child)
    }

    /// Like [`knows`](Schema::knows), without the keys that lie in a value of unknown shape.
    pub(crate) fn declares(&self, key: &str) -> bool {
        self.node_at(key).is_some()
    }

    #[doc(hidden)]
    pub fn is_list(&self, key: &str) -> bool {
        self.node_at(key).is_some_and(|node| matches!(node.kind, Kind::List(_)))
    }

    /// The key of the `Secret` that an unknown one lies below. YAML makes such a key of a value in braces.
    #[doc(hidden)]
    pub fn secret_above(&self, key: &str) -> Option<String> {
        self.value_above(key).filter(|above| self.is_secret(above) && !self.is_list(above))
    }

    pub(crate) fn is_secret(&self, key: &str) -> bool {
        self.root.find(&key::parse(key)) == Some(true)
    }

    /// The known key that the parts of a variable's name make below a prefix.
    pub(crate) fn spell(&self, prefix: &str, parts: &[key::Segment]) -> Option<String> {
        self.node_at(prefix)?.spell(prefix, parts)
    }
}
