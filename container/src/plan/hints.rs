//! What was probably meant where a bean is missing, and what to do about it.

use super::Model;
use super::diagnose::Request;
use crate::discovery::{Entry, VESNA_ENTRIES};
use crate::key::{bean_name, short_name};
use crate::{Context, Definition, Environment, Events, Key};
use vesna_config::Sorted;

impl Model {
    pub(super) fn near_misses(&self, request: &Request<'_>) -> Vec<String> {
        let key = request.key;
        let others = || self.planned().filter(|bean| request.by.is_none_or(|(asker, _)| asker != *bean));
        if let Some(word) = request.qualifier {
            let named = self.catalog.called(word).iter().filter(|bean| self.graph[**bean].is_planned());
            let named = named.filter(|bean| self.definition(**bean).view_of(key).is_none());
            let named =
                named.map(|bean| format!("{}, has that name but does not provide `{key}`", self.introduce(*bean)));
            let mut typed: Vec<_> = others().filter(|bean| self.definition(*bean).view_of(key).is_some()).collect();
            let nearest = vesna_config::nearest(word, typed.iter().map(|bean| self.definition(*bean).name.as_str()));
            typed.order_by_key(|bean| Some(self.definition(*bean).name.as_str()) != nearest);
            let typed = typed.into_iter().map(|bean| format!("{} is a `{key}` of another name", self.definition(bean)));
            return named.chain(typed).collect();
        }

        let (short, stem) = (key.to_string(), bean_name(key.full_name()));
        let describe = |bean| {
            let definition = self.definition(bean);
            let own = bean_name(definition.key().full_name());
            let alike = |other: &&Key| other.to_string().split(" + ").next() == short.split(" + ").next();
            if definition.view_of(key).is_some() {
                Some(format!(
                    "{definition} is kept out of autowiring: ask for it with `#[qualifier(\"{}\")]`",
                    definition.name
                ))
            } else if let Some(other) = definition.provides().find(alike) {
                let twice =
                    if other.full_name() == key.full_name() { ", from another version of the crate" } else { "" };
                Some(format!("{definition} provides `{other:?}`{twice}, which is not the same type as `{key:?}`"))
            } else if let Some(other) = definition.provides().find(|other| wraps(key, other) || wraps(other, key)) {
                Some(format!("{definition} provides `{other}`, and is injected as `Arc<{other}>`"))
            } else if short.starts_with("dyn ") && (has_words(&own, &stem) || has_words(&definition.name, &stem)) {
                Some(format!(
                    "{}, does not provide `{key}`: if it implements it, add `provides = {key}`",
                    self.introduce(bean)
                ))
            } else if definition.key().full_name().starts_with("dyn ") && has_words(&stem, &own) {
                Some(format!("{definition} is known only as `{}`: inject that in its place", definition.key()))
            } else {
                vesna_config::nearest(&stem, [own.as_str()])
                    .map(|_| format!("{}, has a similar name", self.introduce(bean)))
            }
        };
        others().filter(|bean| self.graph[*bean].rare().wraps.is_none()).filter_map(describe).collect()
    }

    /// The components that are linked and that the plan was not given, each with the reason.
    pub(super) fn unregistered(&self) -> &[(Definition, &'static str)] {
        self.unregistered.get_or_init(|| {
            let linked = VESNA_ENTRIES.iter().filter_map(|entry| match entry {
                Entry::Component(define) => Some((define, "discovery does not cover it")),
                Entry::Template(define) => Some((define, "it has `discover = false`")),
                _ => None,
            });
            let linked = linked.filter_map(|(define, reason)| Some((crate::unwind::catch(define).ok()?, reason)));
            let is_given = |linked: &Definition| {
                self.catalog
                    .providing(linked.key())
                    .iter()
                    .any(|bean| self.definition(*bean).location == linked.location)
            };
            let mut found: Vec<_> = linked.filter(|(linked, _)| !is_given(linked)).collect();
            found.order_by(|(one, _), (other, _)| (&one.location, &one.name).cmp(&(&other.location, &other.name)));
            found
        })
    }

    /// The way to a bean that is missing, as words that may follow "or".
    pub(super) fn remedy(&self, request: &Request<'_>, provides_itself: bool) -> String {
        let key = request.key;
        let path = key.full_name();
        let is_foreign =
            ["std::", "core::", "alloc::"].iter().any(|root| path.starts_with(root)) || !path.contains("::");
        let unregistered = self.unregistered().iter().find(|(linked, _)| linked.view_of(key).is_some());
        match (request.qualifier, unregistered) {
            (Some(word), _) => format!("give a `{key}` bean the name or qualifier `{word}`, or change the qualifier"),
            _ if provides_itself => format!("remove the injection point, or add another bean that provides `{key}`"),
            (_, Some((linked, reason))) if linked.decorates.is_none() => format!(
                "add {linked}, which is left out because {reason}: call `.register({0}::bean())`, or set \
                 `vesna.beans.NAME.type={0}`",
                linked.key()
            ),
            _ if is_foreign => format!("return a `{key}` from a `#[bean]` function"),
            _ if path.starts_with("dyn ") => format!(
                "put `#[component(provides = {key})]` on a type that implements it, or return one from a `#[bean]` function"
            ),
            _ if path.ends_with('>') => {
                format!(
                    "list `{key}` in the `instances` of its `#[component]`, or return one from a `#[bean]` function"
                )
            }
            _ if path.ends_with("Properties") => format!("put `#[properties(prefix = \"...\")]` on `{key}`"),
            _ => format!("put `#[component]` or `#[properties]` on `{key}`, or return one from a `#[bean]` function"),
        }
    }
}

/// The action, where what is asked for is itself a way to hold a bean, so that no bean could be the answer.
pub(super) fn wrapped_twice(key: &Key) -> Option<String> {
    let (outer, inner) = key.full_name().split_once('<').unwrap_or((key.full_name(), ""));
    let is_handle =
        outer.starts_with("vesna_container::") && ["::Lazy", "::Provider"].iter().any(|end| outer.ends_with(end));
    if is_handle || [Key::of::<Context>(), Key::of::<Events>(), Key::of::<Environment>()].contains(key) {
        return Some(format!("Inject `{key}` as it is, with nothing around it."));
    }
    let inner = short_name(inner.strip_suffix('>').filter(|_| outer == "alloc::sync::Arc")?);
    Some(format!("Write `{inner}` in place of `{key}` there: every bean comes in an `Arc` already."))
}

/// Whether one type is the other inside something, such as a `Mutex` or a `Box`.
fn wraps(outer: &Key, inner: &Key) -> bool {
    outer.full_name().split_once('<').and_then(|(_, rest)| rest.strip_suffix('>')) == Some(inner.full_name())
}

/// Whether a name in snake case has these whole words in it.
fn has_words(name: &str, words: &str) -> bool {
    let spaced = |name: &str| format!("_{}_", name.split('<').next().unwrap_or(name));
    spaced(name).contains(&spaced(words))
}
