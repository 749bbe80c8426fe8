//! The procedural macros of `vesna-starter-security`, which re-exports them.

use proc_macro::TokenStream;
use proc_macro2::{Span, TokenStream as Tokens};
use quote::{ToTokens, quote};
use syn::{Attribute, Expr, Item, LitStr, parse_quote};
use vesna_macro_support::{Options, add_advice, container_runtime, error, expand, list, runtime};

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
    let returned =
        vesna_macro_support::async_output(&function.sig).unwrap_or_else(|| function.sig.output.to_token_stream());
    if !returned.to_string().contains("Result") {
        return error(
            &function.sig.ident,
            "a secured method returns a `Result`, such as `vesna::Result<T>`, since its caller may be refused",
        );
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
    add_advice(&mut function.attrs, advice);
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
    if let Some(name) = names.iter().find(|name| name.value().contains(['(', ',']) && kind == "role") {
        return error(name, "write a plain name, or a list such as `role = [\"ADMIN\", \"CLERK\"]`");
    }
    let has = quote::format_ident!("has_{kind}");
    Ok(quote!(|user| #(user.#has(#names))||*))
}

/// The advice that a `#[cacheable]` above has left.
fn is_cache_lookup(attribute: &Attribute) -> bool {
    let text = attribute.to_token_stream().to_string().replace(char::is_whitespace, "");
    text.contains("::CacheManager,") && text.contains("::support::Load(")
}
