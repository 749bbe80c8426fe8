//! The procedural macros of `vesna-starter-actuator`, which re-exports them.

use proc_macro::TokenStream;
use proc_macro2::{Span, TokenStream as Tokens};
use quote::{ToTokens, quote};
use syn::parse::{ParseStream, Parser};
use syn::{Item, LitStr, ReturnType, Token, parse_quote};
use vesna_macro_support::{Options, add_advice, async_output, error, expand, once, runtime};

/// Times each call of a method: `#[timed]`, or `#[timed("orders.checkout", description = "…")]`.
///
/// The timer is `method.timed` unless it is named, with the tags `class`, `method` and `exception`. Outside an application
/// the method just runs.
#[proc_macro_attribute]
pub fn timed(options: TokenStream, item: TokenStream) -> TokenStream {
    expand(item.into(), &[], |item| advise(options.into(), item)).into()
}

fn advise(options: Tokens, item: &mut Item) -> syn::Result<Tokens> {
    let Item::Fn(function) = item else {
        return Err(syn::Error::new(Span::call_site(), "`#[timed]` goes on a method that has a body"));
    };
    let split = |input: ParseStream<'_>| {
        let name = input.parse::<Option<LitStr>>()?;
        input.parse::<Option<Token![,]>>()?;
        Ok((name, input.parse::<Tokens>()?))
    };
    let (name, rest) = split.parse2(options)?;
    if let Some(name) = name.as_ref().filter(|name| name.value().trim().is_empty()) {
        return error(name, "give the timer a name, such as \"orders.checkout\", or leave the text out");
    }
    let mut description = None::<LitStr>;
    Options { attribute: "timed", names: &["description"] }.parse(rest, |_, option| once(&mut description, option))?;
    let name = name.map_or_else(|| "method.timed".to_owned(), |name| name.value());
    let description = description.map(|text| text.value()).unwrap_or_default();

    let starter = runtime(&["vesna_starter_actuator"]);
    let support = quote!(#starter::support);
    let returned = async_output(&function.sig).unwrap_or_else(|| match &function.sig.output {
        ReturnType::Type(_, written) => written.to_token_stream(),
        ReturnType::Default => quote!(()),
    });
    // An `impl Trait` cannot be named in an expression.
    let text = returned.to_string();
    let failed = if !text.split(|c: char| !c.is_alphanumeric() && c != '_').any(|word| word == "impl") {
        quote!((&&#support::Returns::<#returned>::NEW).failed())
    } else if text.split('<').next().and_then(|head| head.split_whitespace().last()) == Some("Result") {
        quote!(::core::result::Result::is_err)
    } else {
        quote!(|_| false)
    };
    let advice = parse_quote! {
        #[#support::container::advice(#support::MethodTimers, optional, with = {
            #[allow(unused_imports)]
            use #support::{Fallible as _, Infallible as _};
            #support::Timed { name: #name, description: #description, failed: #failed }
        })]
    };
    add_advice(&mut function.attrs, advice);
    Ok(Tokens::new())
}
