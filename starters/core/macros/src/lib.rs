//! The procedural macros of `vesna`, which re-exports them.

mod resources;
mod test;

use proc_macro::TokenStream;
use proc_macro2::{Span, TokenStream as Tokens};
use quote::{quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{Item, ReturnType, parse_quote};
use vesna_macro_support::{Options, error, expand, link_dependencies, register, runtime};

/// Makes `async fn main` the program's entry.
///
/// It links every dependency, so that a starter needs no `use`, and embeds the package's `resources/` folder. It runs
/// the function on a multi-threaded tokio runtime, whose size `TOKIO_WORKER_THREADS` sets. An error is printed
/// without a backtrace, and gives the exit code 1.
#[proc_macro_attribute]
pub fn main(options: TokenStream, item: TokenStream) -> TokenStream {
    expand(item.into(), &[], |item| expand_main(options.into(), item)).into()
}

fn expand_main(options: Tokens, item: &mut Item) -> syn::Result<Tokens> {
    let Item::Fn(function) = item else {
        return Err(syn::Error::new(Span::call_site(), "`#[vesna::main]` goes on `async fn main`"));
    };
    let mut inner = function.clone();
    // From here on the item is a `main` that the compiler accepts, so that an error below stands alone.
    let name = &inner.sig.ident;
    function.sig = parse_quote!(fn #name() -> ::std::process::ExitCode);
    function.block = parse_quote!({ ::std::process::ExitCode::FAILURE });

    Options { attribute: "vesna::main", names: &[] }.parse(options, |_, _| Ok(()))?;
    if inner.sig.asyncness.is_none() {
        return error(inner.sig.fn_token, "`#[vesna::main]` needs an `async fn`");
    }
    if let Some(parameter) = inner.sig.inputs.first() {
        return error(parameter, "`main` takes no parameters; get beans from the `Application` that it starts");
    }

    let vesna = runtime(&["vesna"]);
    let returned = if let ReturnType::Type(_, returned) = &inner.sig.output { returned.span() } else { name.span() };
    let call = quote_spanned!(returned=> __vesna_main());
    inner.sig.ident = quote::format_ident!("__vesna_main", span = returned);
    inner.attrs.clear();
    function.block = parse_quote!({ #inner #vesna::support::main(#call) });

    let [package, version] =
        ["CARGO_PKG_NAME", "CARGO_PKG_VERSION"].map(|name| std::env::var(name).unwrap_or_default());
    let (support, resources) = (quote!(#vesna::autoconfigure::support), resources::expand(&vesna)?);
    let main = quote!(#support::Main { name: #package, version: #version, resources: || #resources });
    let (main, links) = (register(&support, "VESNA_MAIN", &quote!(#support::Main), &main), link_dependencies());
    Ok(quote!(#main #links))
}

/// Makes an `async fn` a test with an application of its own. It needs `vesna-starter-test` as a dev-dependency.
///
/// Its parameters are injected as a component's fields are. The application reads the package's `resources/` and nothing
/// of the process, and is stopped when the test ends. Each option takes a value or a `[list]`.
///
/// | Option | Meaning |
/// |---|---|
/// | `properties = "key=value"` | a property above every other source |
/// | `profiles = "name"` | an active profile |
/// | `replace = value` | an `Arc<T>` or a `Bean`, in place of the application's bean of that type |
/// | `controllers = Type` | only these controllers, the web pipeline, and what they need |
/// | `components = "module"` | only the components in these modules, and every starter |
/// | `with = function` | any other change to the `Application` |
#[proc_macro_attribute]
pub fn test(options: TokenStream, item: TokenStream) -> TokenStream {
    expand(item.into(), test::HELPERS, |item| test::expand(options.into(), item)).into()
}

/// The calling package's `resources/` folder, for `Application::resources` where there is no `#[vesna::main]`.
#[proc_macro]
pub fn resources(input: TokenStream) -> TokenStream {
    syn::parse_macro_input!(input as syn::parse::Nothing);
    resources::expand(&runtime(&["vesna"])).unwrap_or_else(syn::Error::into_compile_error).into()
}
