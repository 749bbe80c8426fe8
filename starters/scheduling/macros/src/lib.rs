//! The procedural macros of `vesna-starter-scheduling`, which re-exports them.

mod background;
mod jobs;

use proc_macro::TokenStream;
use proc_macro2::Span;
use vesna_macro_support::expand;

/// Makes jobs of the `#[scheduled]` methods of a bean's `impl` block.
#[proc_macro_attribute]
pub fn jobs(options: TokenStream, item: TokenStream) -> TokenStream {
    expand(item.into(), &["scheduled"], |item| jobs::expand(options.into(), item)).into()
}

/// Runs a method of a [`macro@jobs`] block on a schedule. It takes only `&self`, and returns `()` or `Result<(), E>`.
///
/// | Option | Meaning |
/// |---|---|
/// | `fixed_rate = "30s"` | the time from one start to the next |
/// | `fixed_delay = "30s"` | the time from one run's end to the next start |
/// | `cron = "0 0 9 * * MON-FRI"`, `zone = "Europe/Prague"` | Spring's six fields; `-` disables the job |
/// | `initial_delay = "1m"` | no run starts sooner after start-up; alone, it means one run |
/// | `once_per_cluster` | only one of all instances runs each tick |
/// | `name = "..."` | in place of `bean.method` |
///
/// Each text may hold `${placeholders}`.
#[proc_macro_attribute]
pub fn scheduled(_options: TokenStream, item: TokenStream) -> TokenStream {
    let message = "`#[scheduled]` goes on a bean's method, in an `impl` block that is marked `#[jobs]`";
    expand(item.into(), &["scheduled"], |_| Err(syn::Error::new(Span::call_site(), message))).into()
}

/// Makes a call of a method hand its body to the `TaskExecutor`, and return at once.
///
/// The method takes `self: &Arc<Self>` and owned arguments. Where it is written to return `T` or `Result<T, E>`, async or
/// not, callers see a plain `fn` that returns `Result<Task<T>, Rejected>`.
#[proc_macro_attribute]
pub fn background(options: TokenStream, item: TokenStream) -> TokenStream {
    expand(item.into(), &[], |item| background::expand(options.into(), item)).into()
}
