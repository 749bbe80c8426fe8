//! The procedural macros of `vesna-container`, which re-exports them. Each expands to calls of its public builders.

mod advice;
mod callbacks;
mod component;
mod configuration;
mod describe;
mod factory;
mod options;
mod points;
mod properties;

use proc_macro::TokenStream;
use vesna_macro_support::expand;

const HELPERS: &[&str] = &["bean", "constructor", "default", "destroy", "init", "listener", "qualifier", "value"];

/// Makes a struct a bean, whose fields are injected.
///
/// A field is an `Inject` type, narrowed by `#[qualifier("name")]` if need be. `#[value("${key:default}")]` takes a
/// setting, and `#[default]` or `#[default(expression)]` marks a field that is not injected.
///
/// On an `impl` block in place of the struct, it builds the bean with the block's `#[constructor]` function, whose
/// parameters are injected. That may be async and may return a `Result`. The block may hold what
/// [`#[callbacks]`](macro@callbacks) does, too.
///
/// | Option | Meaning |
/// |---|---|
/// | `provides = dyn Trait` | it is also injected as that trait |
/// | `name = "..."`, `alias = "..."` | its names; by default, the type's in snake case |
/// | `qualifier = "..."` | a label that injection points can ask for |
/// | `primary`, `fallback` | it wins over, or loses to, the other beans of its types |
/// | `order = 1` | its place in a list |
/// | `when = condition` | it exists only if the condition holds |
/// | `scope = prototype` | or `request`, `session`, or a scope of your own |
/// | `lazy` | it is built on first use; `lazy = false` builds it at start-up whatever is configured |
/// | `on_demand` | it is left out of the plan unless a planned bean needs it |
/// | `depends_on = "name"` | that bean is built first and destroyed later |
/// | `autowire = false` | only a qualifier reaches it |
/// | `init = method`, `destroy = method` | callbacks, plain or async |
/// | `decorates = dyn Trait` | it wraps every bean of that trait, which it takes as an `Arc<dyn Trait>` |
/// | `defines_scope = "name"`, `inside = "outer"` | it is the `Scope` of that name |
/// | `owner = Type` | it comes and goes with that configuration |
/// | `instances = [Repo<User>]` | for a generic type, the instances that are beans |
/// | `discover = false` | it is a bean only where it is registered by hand or in configuration |
///
/// An option that makes sense several times can be repeated, or given a `[list]`.
#[proc_macro_attribute]
pub fn component(options: TokenStream, item: TokenStream) -> TokenStream {
    expand(item.into(), HELPERS, |item| component::expand(options.into(), item)).into()
}

/// Makes a function's result a bean, and injects its parameters. It is the way to register a foreign type.
///
/// The function stands alone, or in a [`#[configuration]`](macro@configuration) or `#[auto_configuration]` block. It
/// may be async, and returns `T`, `Arc<T>` or `Box<dyn Trait>`, or a `Result` of one. The bean has the function's
/// name. The options and the parameters' attributes are those of [`#[component]`](macro@component).
#[proc_macro_attribute]
pub fn bean(options: TokenStream, item: TokenStream) -> TokenStream {
    expand(item.into(), HELPERS, |item| configuration::expand_bean(options.into(), item)).into()
}

/// Makes the `#[bean]` functions of an `impl` block one group.
///
/// | Option | Meaning |
/// |---|---|
/// | `when = condition` | its beans exist only if the condition holds |
/// | `import = Other` | that configuration is registered along with it |
/// | `discover = false` | it applies only where it is imported or registered by hand |
#[proc_macro_attribute]
pub fn configuration(options: TokenStream, item: TokenStream) -> TokenStream {
    expand(item.into(), HELPERS, |item| configuration::expand(options.into(), item)).into()
}

/// Binds a `Deserialize` struct to the properties under `prefix = "..."`, and makes it a bean.
///
/// It is bound while planning, so every bad value is reported before any constructor runs. A starter's properties are
/// bound only if a planned bean needs them. If the struct implements garde's `Validate`, it is validated too.
///
/// Doc comments and defaults go into `--config-schema`, so write it above the `#[derive]`. On a struct that is only a
/// field of other properties, `#[properties(nested)]` does just that. `discover = false` adds the keys to the schema
/// and makes no bean, for code that binds them itself.
#[proc_macro_attribute]
pub fn properties(options: TokenStream, item: TokenStream) -> TokenStream {
    expand(item.into(), HELPERS, |item| properties::expand(options.into(), item)).into()
}

/// Adds the marked methods of an `impl` block to every bean of its type.
///
/// | Attribute | The method is called |
/// |---|---|
/// | `#[init]` | after the constructor |
/// | `#[destroy]` | when the bean's scope ends |
/// | `#[listener]` | with a reference to each published event of its parameter's type; it takes `order = 1` and `background` |
///
/// Each takes `&self`, may be async, and returns nothing or a `Result<(), E>`. For a generic type, list the
/// `instances = [...]`.
#[proc_macro_attribute]
pub fn callbacks(options: TokenStream, item: TokenStream) -> TokenStream {
    expand(item.into(), HELPERS, |item| callbacks::expand(options.into(), item)).into()
}

/// Wraps a method's body with the logic of a bean that implements `Advice`, or `SyncAdvice` if the method is not async.
///
/// `#[advice(Bean)]` finds the bean in the current context. Where it cannot, the body does not run and the method
/// returns the fault, so its error type must be `From<Fault>`. Of several, the first is outermost.
///
/// | Option | Meaning |
/// |---|---|
/// | `with = expression` | a value for the advice, such as a role or a key; it may read the parameters, but not keep a borrow of an owned one |
/// | `optional` | where there is no such bean, the bare body runs; the method may then return anything |
#[proc_macro_attribute]
pub fn advice(options: TokenStream, item: TokenStream) -> TokenStream {
    expand(item.into(), &[], |item| advice::expand(options.into(), item)).into()
}
