//! What a bean is asked for by.

use std::any::{TypeId, type_name};
use std::borrow::Cow;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

/// What a bean provides and an injection point asks for: a Rust type, or the name of an interface.
///
/// It displays without module paths; [`Key::full_name`] has them.
#[derive(Clone)]
pub struct Key(Kind);

#[derive(Clone)]
enum Kind {
    Type(&'static Type),
    Interface(Arc<str>),
}

/// Behind a reference, since every view and injection point has a key.
struct Type {
    id: TypeId,
    name: fn() -> &'static str,
}

impl Key {
    /// The key of a type or trait object, such as `Key::of::<dyn Greeter>()`.
    #[inline]
    pub fn of<T: ?Sized + 'static>() -> Self {
        Self(Kind::Type(const { &Type { id: TypeId::of::<T>(), name: type_name::<T> } }))
    }

    /// The key of a named interface, for code that shares no Rust type with its users.
    pub fn interface(name: &str) -> Self {
        Self(Kind::Interface(name.into()))
    }

    /// The name with its module paths.
    pub fn full_name(&self) -> &str {
        match &self.0 {
            Kind::Type(of) => (of.name)(),
            Kind::Interface(name) => name,
        }
    }

    pub(crate) fn type_id(&self) -> Option<TypeId> {
        if let Kind::Type(of) = self.0 { Some(of.id) } else { None }
    }
}

impl PartialEq for Key {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        match (&self.0, &other.0) {
            (Kind::Type(one), Kind::Type(other)) => one.id == other.id,
            (Kind::Interface(one), Kind::Interface(other)) => one == other,
            _ => false,
        }
    }
}

impl Eq for Key {}

impl Hash for Key {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        match &self.0 {
            Kind::Type(of) => of.id.hash(state),
            Kind::Interface(name) => name.hash(state),
        }
    }
}

impl fmt::Display for Key {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&short_name(self.full_name()))
    }
}

impl fmt::Debug for Key {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.full_name())
    }
}

/// Drops every module path: `dyn app::Store<app::User>` becomes `dyn Store<User>`.
pub(crate) fn short_name(full: &str) -> String {
    let is_path = |c: char| c.is_alphanumeric() || matches!(c, '_' | '{' | '}');
    let (mut short, mut rest) = (String::with_capacity(full.len()), full);
    while let Some(at) = rest.as_bytes().windows(2).position(|pair| pair == b"::") {
        short.push_str(rest[..at].trim_end_matches(is_path));
        rest = &rest[at + 2..];
    }
    short.push_str(rest);
    short
}

/// The default name of a bean of the type: `HttpClient` and `HTTPClient` give `http_client`.
pub(crate) fn bean_name(full: &str) -> String {
    let is_plain_path = full.bytes().all(|byte| byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b':'));
    let short = match full.bytes().rposition(|byte| byte == b':') {
        Some(colon) if is_plain_path => Cow::Borrowed(&full[colon + 1..]),
        _ => Cow::Owned(short_name(full)),
    };
    let short = short.strip_prefix("dyn ").unwrap_or(&short);
    let (head, generics) = short.split_at(short.find('<').unwrap_or(short.len()));
    let (mut name, mut letters, mut previous) = (String::with_capacity(short.len() + 4), head.chars().peekable(), '_');
    while let Some(letter) = letters.next() {
        let ends_acronym = letters.peek().is_some_and(|next| next.is_lowercase());
        if letter.is_uppercase() && previous != '_' && (!previous.is_uppercase() || ends_acronym) {
            name.push('_');
        }
        if letter.is_ascii() {
            name.push(letter.to_ascii_lowercase())
        } else {
            name.extend(letter.to_lowercase())
        }
        previous = letter;
    }
    name + generics
}
