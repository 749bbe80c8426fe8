//! `#[properties]`.

use crate::component::{entry, implement};
use proc_macro2::{Span, TokenStream};
use quote::{quote, quote_spanned};
use syn::{Item, LitStr, parse_quote};
use vesna_macro_support::{Options, container_runtime, dependency, discover, error, flag, location, once};

pub(crate) fn expand(options: TokenStream, item: &mut Item) -> syn::Result<TokenStream> {
    let (mut prefix, mut nested, mut discovered) = (None::<LitStr>, false, true);
    Options { attribute: "properties", names: &["prefix", "nested", "discover"] }.parse(options, |name, option| {
        match name {
            "prefix" => once(&mut prefix, option),
            "nested" => flag(option).map(|value| nested = value),
            _ => flag(option).map(|value| discovered = value),
        }
    })?;
    let (name, generics) = match &*item {
        Item::Struct(item) => (&item.ident, &item.generics),
        Item::Enum(item) => (&item.ident, &item.generics),
        _ => return Err(syn::Error::new(Span::call_site(), "`#[properties]` goes on a struct")),
    };
    if let Some(parameter) = generics.params.first() {
        return error(parameter, "properties cannot be generic or borrow");
    }
    let container = container_runtime();
    let description =
        if let Item::Struct(item) = &*item { crate::describe::expand(&container, item) } else { quote!() };
    let prefix = match (prefix, nested) {
        (Some(prefix), false) => prefix,
        (None, true) => return Ok(description),
        (Some(prefix), true) => {
            return error(prefix, "nested properties get their prefix from the field that holds them");
        }
        (None, false) => return error(name, "say which properties these are, with `prefix = \"mail\"` or `nested`"),
    };
    let is_word = |word: &str| !word.is_empty() && word.chars().all(|c| c.is_alphanumeric() || matches!(c, '-' | '_'));
    if !prefix.value().is_empty() && !prefix.value().split('.').all(is_word) {
        return error(prefix, "a prefix is words joined by dots, such as \"shop.mail-relay\"");
    }

    let location = location(&container, name.span());
    let validate = validation(&container, name);
    let bind = quote_spanned!(name.span()=> properties::<#name>(#prefix, #validate));
    let bean = quote!({ #container::support::#bind.location(#location) });
    let of = parse_quote!(#name);
    let implementation = implement(&container, &of, generics.clone(), &bean);
    let keys = quote!(Keys(|schema| schema.bound(#prefix, #container::config::Shape::of::<#name>())));
    let entry = if discovered { entry(&container, "Properties", &of) } else { discover(&container, &keys) };
    Ok(quote!(#description #implementation #entry))
}

/// A function that gives what garde finds wrong, if the type implements its trait.
///
/// It is written against the caller's own garde, so that applications without it need not compile it.
fn validation(container: &TokenStream, name: &syn::Ident) -> TokenStream {
    let Some(garde) = dependency("garde") else { return quote!(|_| ::std::vec::Vec::new()) };
    let found = quote!(::std::vec::Vec<(::std::string::String, ::std::string::String)>);
    // The context's bound is on the method, so that one without a default is an error rather than a check left out.
    let call = quote_spanned!(name.span()=> (&#container::support::Probe::<#name>::new()).invalid(bound));
    quote! {{
        #[allow(dead_code)]
        trait Validated<T: #garde::Validate> {
            fn invalid(&self, bound: &T) -> #found where T::Context: ::core::default::Default {
                let report = #garde::Validate::validate(bound).err().unwrap_or_else(#garde::Report::new);
                report.iter().map(|(path, error)| (path.to_string(), error.to_string())).collect()
            }
        }
        impl<T: #garde::Validate> Validated<T> for #container::support::Probe<T> {}
        #[allow(dead_code)]
        trait Unvalidated<T> {
            fn invalid(&self, _: &T) -> #found {
                ::std::vec::Vec::new()
            }
        }
        impl<T> Unvalidated<T> for &#container::support::Probe<T> {}
        |bound| #call
    }}
}
