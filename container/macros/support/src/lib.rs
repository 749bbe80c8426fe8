//! What Vesna's procedural macros share. It is no stable interface.

mod externs;
mod options;
mod syntax;

pub use externs::{container_runtime, dependency, link_dependencies, runtime};
pub use options::{Options, flag, list, once};
pub use syntax::{add_advice, async_output, cfgs, doc, inherent_impl, location};
pub use syntax::{parameter_name, strip, take_attributes, type_argument};

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};

/// Expands an attribute on an item. After an error the item is still emitted, without the `helpers` attributes inside
/// it, so that the error stands alone.
pub fn expand(
    item: TokenStream,
    helpers: &[&str],
    generate: impl FnOnce(&mut syn::Item) -> syn::Result<TokenStream>,
) -> TokenStream {
    let mut item = match syn::parse2::<syn::Item>(item.clone()) {
        Ok(item) => item,
        // The compiler's own message on a syntax error is the better one.
        Err(_) => return item,
    };
    let generated = generate(&mut item).unwrap_or_else(|error| {
        strip(&mut item, helpers);
        error.into_compile_error()
    });
    quote!(#item #generated)
}

/// An error on a piece of the user's code.
pub fn error<T>(tokens: impl ToTokens, message: impl std::fmt::Display) -> syn::Result<T> {
    Err(syn::Error::new_spanned(tokens, message))
}

/// Puts a value into one of the link-time slices in `support`, a module that also re-exports linkme.
pub fn register(support: &TokenStream, slice: &str, element: &TokenStream, value: &TokenStream) -> TokenStream {
    let slice = quote::format_ident!("{slice}");
    quote! {
        const _: () = {
            #[#support::linkme::distributed_slice(#support::#slice)]
            #[linkme(crate = #support::linkme)]
            static VESNA_ENTRY: #element = #value;
        };
    }
}

/// Registers what an impl block adds to every bean of a type. `add` is an expression that goes on from `bean`.
pub fn register_extension(container: &TokenStream, of: &syn::Type, attribute: &str, add: &TokenStream) -> TokenStream {
    let location = location(container, syn::spanned::Spanned::span(of));
    let entry = quote! {
        Extension {
            of: #container::Key::of::<#of>,
            apply: |definition| #container::support::extend::<#of>(definition, |bean| #add),
            attribute: #attribute,
            location: #location,
        }
    };
    discover(container, &entry)
}

/// Registers a variant of the container's `Entry`.
pub fn discover(container: &TokenStream, variant: &TokenStream) -> TokenStream {
    let support = quote!(#container::support);
    register(&support, "VESNA_ENTRIES", &quote!(#support::Entry), &quote!(#support::Entry::#variant))
}
