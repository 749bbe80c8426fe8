//! The procedural macros of `vesna-starter-security`, which re-exports them.

use proc_macro::TokenStream;
use proc_macro2::{Span, TokenStream as Tokens};
use quote::{ToTokens, quote};
use syn::{Attribute, Expr, Item, LitStr, ReturnType, parse_quote};
use vesna_macro_support::{Options, container_runtime, error, expand, list, runtime};

/// Runs a method only for an authenticated caller. Any other gets an `AccessDenied` as the method's error.
///
/// | Option | The caller must also |
/// |---|---|
/// | `role = "ADMIN"`, `role = ["ADMIN", "CLERK"]` | have one of the roles |
/// | `authority = "SCOPE_read"`, or a list | have one of the authorities |
/// | `check = \|user\| user.name() == owner` | pass a test, which can use the method's arguments |
///
/// It takes one option. Of several attributes, all must hold.
#[proc_macro_attribute]
pub fn secured(options: TokenStream, item: TokenStream) -> TokenStream {
    expand(item.into(), &[], |item| secure(options.into(), item)).into()
}

fn secure(options: Tokens, item: &mut Item) -> syn::Result<Tokens> {
    let Item::Fn(function) = item else {
        return Err(syn::Error::new(Span::call_site(), "`#[secured]` goes on a method or a function that has a body"));
    };
    if matches!(function.sig.output, ReturnType::Default) {
        return error(&function.sig.ident, "a secured method returns a `Result`, since its caller may be refused");
    }
    if function.attrs.iter().any(is_cache_lookup) {
        let message = "write `#[secured]` above `#[cacheable]`, or the cache would answer callers that it refuses";
        return Err(syn::Error::new(Span::call_site(), message));
    }
    let mut test = None;
    Options { attribute: "secured", names: &["role", "authority", "check"] }.parse(options, |name, option| {
        let own = match name {
            "check" => option.value()?.parse::<Expr>()?.into_token_stream(),
            _ => one_of(name, option)?,
        };
        let twice = "give one option: a second `#[secured]` demands both, and `check` can allow either";
        test.replace(own).map_or(Ok(()), |_| error(&option.path, twice))
    })?;

    let (starter, container) = (runtime(&["vesna_starter_security"]), container_runtime());
    let test = test.unwrap_or_else(|| quote!(|_| true));
    let advice = parse_quote!(#[#container::advice(#starter::MethodSecurity, with = #starter::support::judge(#test))]);
    // Behind the attributes that have yet to become advice, so that the first one written stays outermost.
    let place = function.attrs.iter().position(|other| other.path().is_ident("advice"));
    function.attrs.insert(place.unwrap_or(function.attrs.len()), advice);
    Ok(Tokens::new())
}

fn one_of(kind: &str, option: &syn::meta::ParseNestedMeta<'_>) -> syn::Result<Tokens> {
    let names = list::<LitStr>(option)?;
    if names.is_empty() || names.iter().any(|name| name.value().is_empty()) {
        return error(&option.path, format!("name at least one {kind}, and no empty one"));
    }
    if let Some(name) = names.iter().find(|name| kind == "role" && name.value().starts_with("ROLE_")) {
        return error(name, "write the role without `ROLE_`");
    }
    let has = quote::format_ident!("has_{kind}");
    Ok(quote!(|user| #(user.#has(#names))||*))
}

/// The advice that a `#[cacheable]` above has left.
fn is_cache_lookup(attribute: &Attribute) -> bool {
    let text = attribute.to_token_stream().to_string().replace(char::is_whitespace, "");
    text.contains("::CacheManager,") && text.contains("::support::Load(")
}
