//! What can be injected, and how a constructor receives it.

mod arguments;
mod dependency;
mod lazy;
mod provider;

pub use arguments::Arguments;
pub use dependency::{Cardinality, Dependency, Timing};
pub use lazy::Lazy;
pub use provider::Provider;

pub(crate) use dependency::Need;

use crate::{Context, Environment, Events, Fault, Key};
use std::collections::{BTreeMap, HashMap};
use std::hash::BuildHasher;
use std::sync::Arc;

/// A type that a field or a constructor parameter can have.
///
/// | Type | Receives |
/// |---|---|
/// | `Arc<T>` | the one bean that provides `T` |
/// | [`Lazy<T>`], [`Provider<T>`] | a handle on that bean |
/// | `Option<H>` | any of those three, if there is such a bean |
/// | `Vec<H>` | one for every such bean, in order |
/// | `HashMap<String, H>`, `BTreeMap<String, H>` | the same, by bean name |
/// | [`Environment`], [`Events`], [`Context`] | the container's own |
///
/// Only Vesna implements this trait, which may gain items.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be injected",
    label = "this type is not an injection point",
    note = "a bean is injected as `Arc<T>`, `Lazy<T>` or `Provider<T>`: alone, or in an `Option`, a `Vec` or a map by name",
    note = "mark a setting `#[value(\"${{key}}\")]`, and a field that starts from its default `#[default]`"
)]
pub trait Inject: Sized + 'static {
    #[doc(hidden)]
    const SHAPE: Option<(Cardinality, Timing)>;

    #[doc(hidden)]
    fn dependency() -> Dependency;

    #[doc(hidden)]
    fn inject(arguments: &mut Arguments<'_>) -> Result<Self, Fault>;
}

/// A way to hold one bean.
#[doc(hidden)]
#[diagnostic::on_unimplemented(
    message = "`{Self}` does not hold a bean",
    note = "an injected `Option`, `Vec` or map holds `Arc<T>`, `Lazy<T>` or `Provider<T>`",
    note = "mark a setting `#[value(\"${{key}}\")]`, and a field that starts from its default `#[default]`"
)]
pub trait Handle: Sized + 'static {
    type Bean: ?Sized + 'static;
    const TIMING: Timing;

    /// The handle on the bean at a position among those of the current injection point.
    fn at(arguments: &mut Arguments<'_>, position: usize) -> Result<Self, Fault>;
}

impl<T: ?Sized + Send + Sync + 'static> Handle for Arc<T> {
    type Bean = T;
    const TIMING: Timing = Timing::Eager;

    fn at(arguments: &mut Arguments<'_>, position: usize) -> Result<Self, Fault> {
        arguments.bean(position)
    }
}

impl<T: ?Sized + Send + Sync + 'static> Handle for Provider<T> {
    type Bean = T;
    const TIMING: Timing = Timing::EachUse;

    fn at(arguments: &mut Arguments<'_>, position: usize) -> Result<Self, Fault> {
        Ok(Self::new(arguments.context(), arguments.target(position)?))
    }
}

impl<T: ?Sized + Send + Sync + 'static> Handle for Lazy<T> {
    type Bean = T;
    const TIMING: Timing = Timing::FirstUse;

    fn at(arguments: &mut Arguments<'_>, position: usize) -> Result<Self, Fault> {
        Ok(Self::new(Provider::at(arguments, position)?, arguments.holder()))
    }
}

fn on<H: Handle>(cardinality: Cardinality) -> Dependency {
    Dependency::unnamed(Need::Beans { key: Key::of::<H::Bean>(), cardinality, timing: H::TIMING })
}

fn by_name<H: Handle, M: FromIterator<(String, H)>>(arguments: &mut Arguments<'_>) -> Result<M, Fault> {
    (0..arguments.count()).map(|position| Ok((arguments.name(position)?, H::at(arguments, position)?))).collect()
}

macro_rules! inject_one {
    ($($handle:ident),*) => {$(
        #[diagnostic::do_not_recommend]
        impl<T: ?Sized + Send + Sync + 'static> Inject for $handle<T> {
            const SHAPE: Option<(Cardinality, Timing)> = Some((Cardinality::One, <Self as Handle>::TIMING));

            fn dependency() -> Dependency {
                on::<Self>(Cardinality::One)
            }

            fn inject(arguments: &mut Arguments<'_>) -> Result<Self, Fault> {
                Self::at(arguments, 0)
            }
        }
    )*};
}

inject_one!(Arc, Lazy, Provider);

#[diagnostic::do_not_recommend]
impl<H: Handle> Inject for Option<H> {
    const SHAPE: Option<(Cardinality, Timing)> = Some((Cardinality::Optional, H::TIMING));

    fn dependency() -> Dependency {
        on::<H>(Cardinality::Optional)
    }

    fn inject(arguments: &mut Arguments<'_>) -> Result<Self, Fault> {
        (arguments.count() > 0).then(|| H::at(arguments, 0)).transpose()
    }
}

#[diagnostic::do_not_recommend]
impl<H: Handle> Inject for Vec<H> {
    const SHAPE: Option<(Cardinality, Timing)> = Some((Cardinality::All, H::TIMING));

    fn dependency() -> Dependency {
        on::<H>(Cardinality::All)
    }

    fn inject(arguments: &mut Arguments<'_>) -> Result<Self, Fault> {
        (0..arguments.count()).map(|position| H::at(arguments, position)).collect()
    }
}

#[diagnostic::do_not_recommend]
impl<H: Handle, S: BuildHasher + Default + 'static> Inject for HashMap<String, H, S> {
    const SHAPE: Option<(Cardinality, Timing)> = Some((Cardinality::All, H::TIMING));

    fn dependency() -> Dependency {
        BTreeMap::<String, H>::dependency()
    }

    fn inject(arguments: &mut Arguments<'_>) -> Result<Self, Fault> {
        by_name(arguments)
    }
}

#[diagnostic::do_not_recommend]
impl<H: Handle> Inject for BTreeMap<String, H> {
    const SHAPE: Option<(Cardinality, Timing)> = Some((Cardinality::All, H::TIMING));

    fn dependency() -> Dependency {
        let mut dependency = on::<H>(Cardinality::All);
        dependency.by_name = true;
        dependency
    }

    fn inject(arguments: &mut Arguments<'_>) -> Result<Self, Fault> {
        by_name(arguments)
    }
}

macro_rules! inject_built_in {
    ($($built_in:ty = $make:expr;)*) => {$(
        #[diagnostic::do_not_recommend]
        impl Inject for $built_in {
            const SHAPE: Option<(Cardinality, Timing)> = None;

            fn dependency() -> Dependency {
                Dependency::unnamed(Need::BuiltIn(Key::of::<Self>()))
            }

            fn inject(arguments: &mut Arguments<'_>) -> Result<Self, Fault> {
                Ok($make(arguments.context()))
            }
        }
    )*};
}

inject_built_in! {
    Context = Context::handle;
    Events = Events::new;
    Environment = |context: &Context| context.environment().clone();
}
