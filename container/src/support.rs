//! What the macros' expansions and Vesna's other crates call. Nothing here is a stable interface.

pub use crate::advice::expansion as advice;
pub use crate::context::lock;
pub use crate::context::task::chore;
pub use crate::discovery::{Entry, VESNA_ENTRIES};
pub use crate::unwind::{guarded, report_panics_once};
pub use linkme;
pub use vesna_config::{Sorted, distinct};

use crate::{
    Arguments, Bean, ConfigurationBlock, Definition, Dependency, Fault, Inject, Lifecycle, PostProcessor, Runner,
};
use serde::de::DeserializeOwned;
use std::marker::PhantomData;

/// Takes one argument. It has no bounds, so a type that cannot be injected is reported once, where it is declared.
pub type Take<T> = fn(&mut Arguments<'_>) -> Result<T, Fault>;

pub fn point<I: Inject>(dependencies: &mut Vec<Dependency>, name: &'static str, qualifier: Option<&str>) -> Take<I> {
    dependencies.push(qualifier.into_iter().fold(Dependency::on::<I>(name), Dependency::qualified));
    |arguments| arguments.take()
}

pub fn value<V>(dependencies: &mut Vec<Dependency>, name: &'static str, template: &str, doc: &'static str) -> Take<V>
where
    V: DeserializeOwned + Clone + Send + Sync + 'static,
{
    dependencies.push(Dependency::value::<V>(name, template).described(doc));
    |arguments| arguments.value()
}

pub fn properties<T: DeserializeOwned + Send + Sync + 'static>(
    prefix: &str,
    validate: fn(&T) -> Vec<(String, String)>,
) -> Bean<T> {
    Bean::validated_properties(prefix, validate).fallback()
}

pub fn name_of<C: ConfigurationBlock>() -> &'static str {
    std::any::type_name::<C>()
}

/// Adds what an impl block declares to a definition of its type.
pub fn extend<T: ?Sized + Send + Sync + 'static>(definition: Definition, add: fn(Bean<T>) -> Bean<T>) -> Definition {
    Bean::<T>::typed(definition).map_or_else(|other| *other, |bean| add(bean).into())
}

/// Finds what a concrete type implements. A method on `Probe<T>` that has a bound is chosen before its twin on
/// `&Probe<T>`, which has none.
pub struct Probe<T: ?Sized>(PhantomData<fn(&T)>);

impl<T: ?Sized> Probe<T> {
    pub const fn new() -> Self {
        Self(PhantomData)
    }
}

impl<T: ?Sized> Default for Probe<T> {
    fn default() -> Self {
        Self::new()
    }
}

/// The traits that must be in scope for probing.
pub mod probes {
    use super::{Bean, Lifecycle, PostProcessor, Probe, Runner};

    macro_rules! probe {
        ($($method:ident: $role:ident => $found:ident, $absent:ident;)*) => {$(
            pub trait $found<T> {
                fn $method(&self, bean: Bean<T>) -> Bean<T>;
            }

            impl<T: $role> $found<T> for Probe<T> {
                fn $method(&self, bean: Bean<T>) -> Bean<T> {
                    bean.provides::<dyn $role>(|bean| bean)
                }
            }

            pub trait $absent<T: ?Sized> {
                fn $method(&self, bean: Bean<T>) -> Bean<T> {
                    bean
                }
            }

            impl<T: ?Sized> $absent<T> for &Probe<T> {}
        )*};
    }

    probe! {
        lifecycle: Lifecycle => IsLifecycle, IsNoLifecycle;
        post_processor: PostProcessor => IsPostProcessor, IsNoPostProcessor;
        runner: Runner => IsRunner, IsNoRunner;
    }

    pub trait IsSerializable<T> {
        fn serializable(&self, bean: Bean<T>) -> Bean<T>;
    }

    impl<T: serde::Serialize + serde::de::DeserializeOwned + Send + Sync + 'static> IsSerializable<T> for Probe<T> {
        fn serializable(&self, bean: Bean<T>) -> Bean<T> {
            bean.serializable()
        }
    }

    pub trait IsNotSerializable<T: ?Sized> {
        fn serializable(&self, bean: Bean<T>) -> Bean<T> {
            bean
        }
    }

    impl<T: ?Sized> IsNotSerializable<T> for &Probe<T> {}
}
