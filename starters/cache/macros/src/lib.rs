//! The procedural macros of `vesna-starter-cache`, which re-exports them.

mod options;

use options::{Kind, Marker};
use proc_macro::TokenStream;
use proc_macro2::{Span, TokenStream as Tokens};
use quote::{quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{Attribute, FnArg, Item, Pat, Signature};
use vesna_macro_support::{add_advice, async_output, error, expand, location, register, runtime};

/// Answers an async method from a cache, and runs it only on a miss: `#[cacheable("books")]`.
///
/// | Option | Meaning |
/// |---|---|
/// | `key = isbn` | the key, in place of all the arguments; a tuple for several parts |
/// | `condition = page == 0` | the cache is used only if it holds |
/// | `unless = \|book\| book.draft` | such a value is not kept |
/// | `cache_none = false` | `None` is not kept |
/// | `local` | the value stays in this process, and so needs only `Clone` |
#[proc_macro_attribute]
pub fn cacheable(options: TokenStream, item: TokenStream) -> TokenStream {
    expand(item.into(), &[], |item| advise(Kind::Cacheable, options.into(), item)).into()
}

/// Always runs an async method, and keeps its value: `#[cache_put("books", key = book.isbn)]`.
///
/// It takes the options of [`macro@cacheable`], and needs `key`. A value that is not kept removes the entry.
#[proc_macro_attribute]
pub fn cache_put(options: TokenStream, item: TokenStream) -> TokenStream {
    expand(item.into(), &[], |item| advise(Kind::Put, options.into(), item)).into()
}

/// Removes an entry once an async method has ended: `#[cache_evict("books", key = isbn)]`.
///
/// With `all` it removes every entry. `key` and `condition` are those of [`macro@cacheable`].
#[proc_macro_attribute]
pub fn cache_evict(options: TokenStream, item: TokenStream) -> TokenStream {
    expand(item.into(), &[], |item| advise(Kind::Evict, options.into(), item)).into()
}

fn advise(kind: Kind, options: Tokens, item: &mut Item) -> syn::Result<Tokens> {
    let attribute = kind.attribute();
    let Item::Fn(function) = item else {
        return Err(syn::Error::new(Span::call_site(), format!("`#[{attribute}]` goes on a method that has a body")));
    };
    let (marker, signature) = (Marker::parse(kind, options)?, &function.sig);
    let Some(returned) = async_output(signature) else {
        let message = format!("`#[{attribute}]` needs an `async fn`, because a cache may have to wait");
        return error(&signature.ident, message);
    };
    let starter = runtime(&["vesna_starter_cache"]);
    let support = quote!(#starter::support);
    let container = quote!(#support::container);
    let Marker { cache, condition, unless, cache_none, .. } = &marker;

    let target = match &marker.key {
        _ if marker.all => quote!(#support::Target::All),
        Some(key) => quote_spanned!(key.span()=> #support::key(&(#key))),
        None => arguments(&support, signature)?,
    };
    let target = match condition {
        Some(condition) => quote!(if #condition { #target } else { #support::Target::Nothing }),
        None => target,
    };
    let shape = quote!((&&&#support::Probe::<#returned>::NEW).shape());
    let keep = syn::Ident::new(if marker.local { "local" } else { "storable" }, returned.span());
    let unless = unless.iter();
    let values = quote!(#shape.#keep(#cache_none) #(.unless(#unless))*);
    let is_private = marker.key.is_none();
    let call = match kind {
        Kind::Cacheable => quote!(#support::Load(#cache, #target, #values, #is_private)),
        Kind::Put => quote!(#support::Put(#cache, #target, #values)),
        Kind::Evict => quote!(#support::Evict(#cache, #target)),
    };
    let place = location(&container, signature.ident.span());
    let declared = quote!(#support::Declared { cache: #cache, location: #place });
    let declared = register(&support, "VESNA_CACHES", &quote!(#support::Declared), &declared);
    let advice: Attribute = syn::parse_quote! {
        #[#container::advice(#starter::CacheManager, optional, with = {
            #declared
            #[allow(unused_imports)]
            use #support::shapes::*;
            #call
        })]
    };
    add_advice(&mut function.attrs, advice);
    Ok(Tokens::new())
}

/// The key that all the arguments make.
fn arguments(support: &Tokens, signature: &Signature) -> syn::Result<Tokens> {
    let mut names = Vec::new();
    for parameter in &signature.inputs {
        let FnArg::Typed(parameter) = parameter else { continue };
        match &*parameter.pat {
            Pat::Ident(pattern) => names.push(&pattern.ident),
            other => return error(other, "the key is made of the arguments: give this one a name, or set `key = ...`"),
        }
    }
    Ok(match names[..] {
        [one] => quote_spanned!(one.span()=> #support::key(&#one)),
        _ => quote_spanned!(signature.inputs.span()=> #support::key(&(#(&#names,)*))),
    })
}
