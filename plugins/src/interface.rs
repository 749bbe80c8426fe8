//! The interfaces that are compiled into this side, and whether the other side's fit them.

use crate::channel::Dispatch;
use crate::link::{Link, RemoteBean};
use crate::messages::{Method, Provided};
use semver::Version;
use std::sync::Arc;
use vesna_container::{Bean, BeanRef, BoxFuture, Context, Definition, Fault, FaultKind, Key};

/// A trait object that can cross a plugin's boundary. `#[interface]` implements it for `dyn Trait`.
///
/// Only Vesna implements this trait, which may gain items.
pub trait Interface: Send + Sync + 'static {
    /// The name by which both sides know it.
    const NAME: &'static str;
    /// Its version, by the rules of semver.
    const VERSION: &'static str;
    #[doc(hidden)]
    const METHODS: &'static [MethodEntry];

    #[doc(hidden)]
    fn proxy(link: Link) -> Arc<Self>;

    #[doc(hidden)]
    fn dispatcher(bean: Arc<Self>) -> Box<dyn Dispatch>;
}

#[doc(hidden)]
pub struct MethodEntry {
    pub name: &'static str,
    pub is_async: bool,
    pub arguments: usize,
    pub has_default: bool,
}

type Acquire = for<'a> fn(&'a Context, BeanRef<'a>) -> BoxFuture<'a, Result<Box<dyn Dispatch>, Fault>>;

/// An interface with its type erased.
#[doc(hidden)]
pub struct InterfaceEntry {
    pub(crate) name: &'static str,
    version: &'static str,
    methods: &'static [MethodEntry],
    pub(crate) key: fn() -> Key,
    pub(crate) provide: fn(Bean<RemoteBean>) -> Bean<RemoteBean>,
    pub(crate) acquire: Acquire,
}

#[doc(hidden)]
#[linkme::distributed_slice]
pub static VESNA_INTERFACES: [InterfaceEntry];

impl InterfaceEntry {
    pub const fn of<I: Interface + ?Sized>() -> Self {
        Self {
            name: I::NAME,
            version: I::VERSION,
            methods: I::METHODS,
            key: Key::of::<I>,
            provide: |bean| bean.provides::<I>(|remote| remote.proxy::<I>()),
            acquire: |context, bean| {
                Box::pin(async move { Ok(I::dispatcher(context.provider_of::<I>(bean)?.get().await?)) })
            },
        }
    }

    pub(crate) fn named(name: &str) -> Option<&'static Self> {
        VESNA_INTERFACES.iter().find(|entry| entry.name == name)
    }

    pub(crate) fn keyed(key: &Key) -> Option<&'static Self> {
        VESNA_INTERFACES.iter().find(|entry| (entry.key)() == *key)
    }

    /// Those that a definition provides, by name.
    pub(crate) fn provided_by(definition: &Definition) -> Vec<&'static Self> {
        let mut entries: Vec<_> = definition.provides().filter_map(Self::keyed).collect();
        entries.sort_by_key(|entry| entry.name);
        entries
    }

    pub(crate) fn describe(&self, object: u32) -> Provided {
        let method = |method: &MethodEntry| Method {
            name: method.name.to_owned(),
            is_async: method.is_async,
            arguments: method.arguments,
        };
        Provided {
            interface: self.name.to_owned(),
            version: self.version.to_owned(),
            object,
            methods: self.methods.iter().map(method).collect(),
        }
    }

    /// The other side's number for each of our methods. One that it lacks is `None`, and has a default body here.
    ///
    /// `provider` and `user` name the two sides in a fault.
    pub(crate) fn match_methods(
        &self,
        theirs: &Provided,
        provider: &str,
        user: &str,
    ) -> Result<Vec<Option<u32>>, Fault> {
        let Self { name, version, .. } = self;
        let mismatch = |problem: String| {
            let description = format!(
                "{provider} provides the interface `{name}` {}, and {user} uses {version}: {problem}.",
                theirs.version
            );
            Fault::new(
                FaultKind::Definition,
                description,
                "Build the plugin against the version of the interface that the application has.",
            )
        };
        if !is_compatible(version, &theirs.version) {
            return Err(mismatch("these versions are not compatible".to_owned()));
        }
        let number =
            |ours: &MethodEntry| match theirs.methods.iter().zip(0..).find(|(theirs, _)| theirs.name == ours.name) {
                Some((theirs, number)) if (theirs.is_async, theirs.arguments) == (ours.is_async, ours.arguments) => {
                    Ok(Some(number))
                }
                Some((theirs, _)) => Err(mismatch(format!(
                    "the method `{}` is provided as `{}`, and used as `{}`",
                    ours.name,
                    signature(ours.name, theirs.is_async, theirs.arguments),
                    signature(ours.name, ours.is_async, ours.arguments),
                ))),
                None if ours.has_default => Ok(None),
                None => Err(mismatch(format!("the method `{}` is missing", ours.name))),
            };
        self.methods.iter().map(number).collect()
    }
}

/// As much of it as crosses.
fn signature(name: &str, is_async: bool, arguments: usize) -> String {
    let (kind, plural) = (if is_async { "async fn" } else { "fn" }, if arguments == 1 { "" } else { "s" });
    format!("{kind} {name}({arguments} argument{plural})")
}

/// Cargo's rule: the first part that is not zero is the same.
fn is_compatible(one: &str, other: &str) -> bool {
    let series = |text| {
        Version::parse(text).ok().map(|version| match (version.major, version.minor) {
            (0, 0) => (0, 0, version.patch),
            (0, minor) => (0, minor, 0),
            (major, _) => (major, 0, 0),
        })
    };
    series(one).is_some() && series(one) == series(other)
}
