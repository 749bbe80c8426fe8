//! `#[properties]`.

use crate::component::{entry, implement};
use proc_macro2::{Span, TokenStream};
use quote::{quote, quote_spanned};
use syn::{Item, LitStr, parse_quote};
use vesna_macro_support::{Options, container_runtime, error, location, once};

pub(crate) fn expand(options: TokenStream, item: &mut Item) -> syn::Result<TokenStream> {
    let mut prefix = None::<LitStr>;
    Options { attribute: "properties", names: &["prefix"] }.parse(options, |_, option| once(&mut prefix, option))?;
    let (name, generics) = match item {
        Item::Struct(item) => (&item.ident, &item.generics),
        Item::Enum(item) => (&item.ident, &item.generics),
        _ => return Err(syn::Error::new(Span::call_site(), "`#[properties]` goes on a struct")),
    };
    if let Some(parameter) = generics.params.first() {
        return error(parameter, "properties cannot be generic or borrow");
    }
    let Some(prefix) = prefix else {
        return error(name, "say which properties these are: `#[properties(prefix = \"mail\")]`");
    };
    let is_word = |word: &str| !word.is_empty() && word.chars().all(|c| c.is_alphanumeric() || matches!(c, '-' | '_'));
    if !prefix.value().is_empty() && !prefix.value().split('.').all(is_word) {
        return error(prefix, "a prefix is words joined by dots, such as \"shop.mail-relay\"");
    }

    let container = container_runtime();
    let location = location(&container, name.span());
    let bind = quote_spanned!(name.span()=> properties::<#name>(#prefix));
    let bean = quote!({ #container::support::#bind.location(#location) });
    let of = parse_quote!(#name);
    let (implementation, entry) =
        (implement(&container, &of, generics.clone(), &bean), entry(&container, "Properties", &of));
    Ok(quote!(#implementation #entry))
}
