//! `#[interface]`: a proxy that implements the trait by calling across, and a dispatcher that takes such calls.

use crate::method::Method;
use proc_macro2::{Span, TokenStream};
use quote::quote;
use syn::{Item, LitStr, TraitItem, TypeParamBound, parse_quote};
use vesna_macro_support::{Options, error, once, register, take_attributes};

pub(crate) fn expand(options: TokenStream, item: &mut Item) -> syn::Result<TokenStream> {
    let (mut name, mut version) = (None::<LitStr>, None);
    let names = &["name", "version"];
    Options { attribute: "interface", names }.parse(options, |option_name, option| {
        once(if option_name == "name" { &mut name } else { &mut version }, option)
    })?;
    let Item::Trait(item) = item else {
        return Err(syn::Error::new(Span::call_site(), "`#[interface]` goes on a trait"));
    };
    let (runtime, version) = (crate::plugins_runtime(), crate::version(version)?);
    if let Some(parameter) = item.generics.params.first() {
        return error(parameter, "an interface cannot be generic, because no type crosses a plugin's boundary");
    }
    let is_marker = |bound: &TypeParamBound, name: &str| matches!(bound, TypeParamBound::Trait(bound) if bound.path.segments.last().is_some_and(|last| last.ident == name));
    if let Some(bound) = item.supertraits.iter().find(|bound| {
        !is_marker(bound, "Send") && !is_marker(bound, "Sync") && !matches!(bound, TypeParamBound::Lifetime(_))
    }) {
        return error(
            bound,
            "an interface has no supertraits but `Send` and `Sync`, because its proxy could not implement them",
        );
    }
    let method = |(member, position): (&TraitItem, u32)| match member {
        TraitItem::Fn(function) => Method::new(function, position),
        other => error(other, "an interface has only methods, because nothing else crosses a plugin's boundary"),
    };
    let methods = item.items.iter().zip(0..).map(method).collect::<syn::Result<Vec<_>>>()?;

    if !["Send", "Sync"].iter().all(|name| item.supertraits.iter().any(|bound| is_marker(bound, name))) {
        item.supertraits = parse_quote!(::core::marker::Send + ::core::marker::Sync);
        item.colon_token.get_or_insert_default();
    }
    take_attributes(&mut item.attrs, &["async_trait"]);
    item.attrs.push(parse_quote!(#[#runtime::async_trait]));

    let (of, support) = (&item.ident, quote!(#runtime::support));
    let name = name
        .map_or_else(|| format!("{}.{of}", std::env::var("CARGO_PKG_NAME").unwrap_or_default()), |name| name.value());
    let entries = methods.iter().map(|method| method.entry(&support));
    let proxies = methods.iter().map(|method| method.proxy(&support));
    let [plain, awaited] = [false, true].map(|is_async| {
        Vec::from_iter(methods.iter().filter(|method| method.is_async() == is_async).map(|method| method.arm(&support)))
    });
    let unknown = quote!(::core::result::Result::Err(::std::format!("the interface has no such method {method}")));
    let answer = quote!(::core::result::Result<::std::vec::Vec<u8>, ::std::string::String>);
    let entry = register(
        &support,
        "VESNA_INTERFACES",
        &quote!(#support::InterfaceEntry),
        &quote!(#support::InterfaceEntry::of::<dyn #of>()),
    );
    Ok(quote! {
        const _: () = {
            #[allow(dead_code)]
            struct VesnaProxy(#support::Link);

            #[#runtime::async_trait]
            impl #of for VesnaProxy {
                #(#proxies)*
            }

            #[allow(dead_code)]
            struct VesnaDispatcher(::std::sync::Arc<dyn #of>);

            #[allow(unused_variables, deprecated)]
            impl #support::Dispatch for VesnaDispatcher {
                fn call(&self, method: u32, arguments: &[u8]) -> #answer {
                    let bean = &*self.0;
                    match method { #(#plain)* _ => #unknown }
                }

                fn start<'a>(&'a self, method: u32, arguments: &'a [u8]) -> #support::BoxFuture<'a, #answer> {
                    let bean = &*self.0;
                    ::std::boxed::Box::pin(async move { match method { #(#awaited)* _ => #unknown } })
                }
            }

            impl #runtime::Interface for dyn #of {
                const NAME: &'static str = #name;
                const VERSION: &'static str = #version;
                const METHODS: &'static [#support::MethodEntry] = &[#(#entries),*];

                fn proxy(link: #support::Link) -> ::std::sync::Arc<Self> {
                    ::std::sync::Arc::new(VesnaProxy(link))
                }

                fn dispatcher(bean: ::std::sync::Arc<Self>) -> ::std::boxed::Box<dyn #support::Dispatch> {
                    ::std::boxed::Box::new(VesnaDispatcher(bean))
                }
            }
        };
        #entry
    })
}
