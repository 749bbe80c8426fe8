//! The procedural macros of `vesna-starter-http-client`, which re-exports them.

mod method;

use proc_macro::TokenStream;
use proc_macro2::{Span, TokenStream as Tokens};
use quote::{format_ident, quote};
use syn::{Item, LitStr, TraitItem, parse_quote};
use vesna_macro_support::{cfgs, container_runtime, error, expand, runtime, take_attributes};

/// Implements a trait by calls to a remote API, as a bean: `#[http_client("catalog")]`. Its address is
/// `vesna.http.serviceclient.catalog.base-url`.
///
/// Each method without a body is async, and marked `#[get("/books/{id}")]`, or `post`, `put`, `patch`, `delete` or `head`.
///
/// | Parameter | Is sent as |
/// |---|---|
/// | `#[path]`, `#[query]`, `#[header]`, `#[form]` | the value of that name; each takes another name, as in `#[query("pageSize")]` |
/// | `#[body]` | JSON |
///
/// It returns a `Result` whose error is `From<ClientError>`, of `()`, `String`, `Bytes`, `ClientResponse`, a type that is read
/// from JSON, or an `Option` of one, which is `None` for a 404.
#[proc_macro_attribute]
pub fn http_client(options: TokenStream, item: TokenStream) -> TokenStream {
    expand(item.into(), &[], |item| implement(options.into(), item)).into()
}

fn implement(options: Tokens, item: &mut Item) -> syn::Result<Tokens> {
    let Item::Trait(item) = item else {
        return Err(syn::Error::new(Span::call_site(), "`#[http_client]` goes on a trait"));
    };
    let (starter, container) = (runtime(&["vesna_starter_http_client"]), container_runtime());
    take_attributes(&mut item.attrs, &["async_trait"]);
    item.attrs.push(parse_quote!(#[#container::async_trait]));
    item.colon_token.get_or_insert_default();
    item.supertraits.push(parse_quote!(::core::marker::Send));
    item.supertraits.push(parse_quote!(::core::marker::Sync));

    // Every method is read before any error is given, so that none keeps its attributes.
    let methods = Vec::from_iter(item.items.iter_mut().map(|member| {
        let TraitItem::Fn(function) = member else { return error(member, "a remote API has only methods") };
        let Some(body) = method::body(&starter, function)? else { return Ok(Tokens::new()) };
        let (cfgs, signature) = (cfgs(&function.attrs), &function.sig);
        Ok(quote!(#cfgs #signature { #body }))
    }));
    let methods = methods.into_iter().collect::<syn::Result<Vec<_>>>()?;
    if let Some(parameter) = item.generics.params.first() {
        return error(parameter, "a remote API cannot be generic");
    }
    let is_plain = |name: &LitStr| {
        !name.value().is_empty() && name.value().chars().all(|c| matches!(c, 'a'..='z' | '0'..='9' | '-'))
    };
    let unnamed = "name the service in lower-case letters, digits and dashes, as in `#[http_client(\"catalog\")]`";
    let service =
        syn::parse2(options).ok().filter(is_plain).ok_or_else(|| syn::Error::new(Span::call_site(), unnamed))?;

    let (name, qualifier) = (&item.ident, format!("vesna.http.serviceclient.{}", service.value()));
    let implementation = format_ident!("{name}Impl", span = name.span());
    Ok(quote! {
        const _: () = {
            struct #implementation(#starter::HttpClient);

            // The qualifier tells `--check` which services need an address.
            #[#container::component(provides = dyn #name, fallback, qualifier = #qualifier)]
            impl #implementation {
                #[constructor]
                fn new(client: ::std::sync::Arc<#starter::HttpClient>) -> ::core::result::Result<Self, #container::Failure> {
                    client.service(#service).map(Self)
                }
            }

            // Its code has the spans of the user's methods, and would draw lints that they cannot mend.
            #[allow(clippy::all, clippy::pedantic)]
            #[#container::async_trait]
            impl #name for #implementation {
                #(#methods)*
            }
        };
    })
}
