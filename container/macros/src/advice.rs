//! `#[advice]`: wraps a function's body in a call of a bean.

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote, quote_spanned};
use syn::parse::{ParseStream, Parser};
use syn::spanned::Spanned;
use syn::{Attribute, Block, Expr, Ident, Item, ReturnType, Signature, Stmt, Token, Type, parse_quote};
use vesna_macro_support::{Options, container_runtime, discover, error, flag, location, once, take_attributes};

struct Advice {
    bean: Type,
    with: Option<Expr>,
    optional: bool,
    /// How many other macros had yet to expand when it last stepped behind one.
    behind: Option<syn::LitInt>,
}

/// Attributes that the compiler reads itself.
const INERT: &[&str] = &[
    "doc",
    "allow",
    "expect",
    "warn",
    "deny",
    "cfg",
    "inline",
    "must_use",
    "track_caller",
    "deprecated",
    "rustfmt",
    "clippy",
];

fn is_advice(attribute: &Attribute) -> bool {
    attribute.path().segments.last().is_some_and(|last| last.ident == "advice")
}

/// A macro below may yet become advice, as `#[transactional]` does, and must end up inside this one. So this steps behind it,
/// under a full path, which tells that macro to leave its own further down.
fn step_behind(options: &TokenStream, attributes: &mut Vec<Attribute>) -> syn::Result<bool> {
    let is_macro = |one: &Attribute| {
        !is_advice(one)
            && one.path().segments.first().is_some_and(|first| !INERT.iter().any(|name| first.ident == name))
    };
    let (count, first) = (attributes.iter().filter(|one| is_macro(one)).count(), attributes.iter().position(is_macro));
    let before = parse(options.clone())?.behind.map(|before| before.base10_parse::<usize>()).transpose()?;
    let Some(first) = first.filter(|_| before.is_none_or(|before| count < before)) else { return Ok(false) };

    let mut moved = vec![options.clone()];
    for other in Vec::from_iter(attributes.extract_if(..first, |one| is_advice(one))) {
        moved.push(other.meta.require_list()?.tokens.clone());
    }
    let place = attributes
        .iter()
        .position(|one| is_advice(one) && one.path().leading_colon.is_none())
        .unwrap_or(attributes.len());
    let container = container_runtime();
    let moved = moved.into_iter().map(|options| {
        let comma = (!options.to_string().ends_with(',')).then(|| quote!(,));
        parse_quote!(#[#container::advice(#options #comma behind = #count)])
    });
    attributes.splice(place..place, moved);
    Ok(true)
}

pub(crate) fn expand(options: TokenStream, item: &mut Item) -> syn::Result<TokenStream> {
    let Item::Fn(function) = item else {
        return Err(syn::Error::new(Span::call_site(), "`#[advice]` goes on a method or a function that has a body"));
    };
    if step_behind(&options, &mut function.attrs)? {
        return Ok(TokenStream::new());
    }
    // The first attribute is expanded first, and must end up outermost, so it applies the others too.
    let mut all = vec![parse(options)?];
    for other in take_attributes(&mut function.attrs, &["advice"]) {
        all.push(parse(other.meta.require_list()?.tokens.clone())?);
    }
    let signature = &function.sig;
    let (body, is_async, returned) = match boxed_body(signature, &mut function.block) {
        Some(body) => (body, true, None),
        None => (&mut *function.block, signature.asyncness.is_some(), Some(returned(signature))),
    };
    for advice in all.iter().rev() {
        *body = wrap(advice, signature, body, is_async, returned.as_ref());
    }
    Ok(TokenStream::new())
}

fn parse(tokens: TokenStream) -> syn::Result<Advice> {
    let split = |input: ParseStream<'_>| {
        if input.is_empty() {
            return Err(syn::Error::new(
                Span::call_site(),
                "name the bean whose logic wraps the method: `#[advice(Audit)]`",
            ));
        }
        let bean = input.parse::<Type>()?;
        (!input.is_empty()).then(|| input.parse::<Token![,]>()).transpose()?;
        Ok((bean, input.parse::<TokenStream>()?))
    };
    let (bean, options) = split.parse2(tokens)?;
    if let Type::TraitObject(bean) = bean {
        return error(bean, "advice is a concrete type; it can hold an `Arc<dyn Trait>` and pass the call on");
    }
    let mut advice = Advice { bean, with: None, optional: false, behind: None };
    let is_moved = options.clone().into_iter().any(|token| token.to_string() == "behind");
    let names = if is_moved { &["with", "optional", "behind"][..] } else { &["with", "optional"] };
    Options { attribute: "advice", names }.parse(options, |name, option| match name {
        "with" => once(&mut advice.with, option),
        "behind" => option.value()?.parse().map(|count| advice.behind = Some(count)),
        _ => flag(option).map(|value| advice.optional = value),
    })?;
    Ok(advice)
}

/// The body of a method that `#[async_trait]` has turned into `Box::pin(async move { ... })`.
fn boxed_body<'a>(signature: &Signature, block: &'a mut Block) -> Option<&'a mut Block> {
    let is_rewritten = signature.generics.lifetimes().any(|parameter| parameter.lifetime.ident == "async_trait");
    let Stmt::Expr(Expr::Call(call), None) = block.stmts.last_mut().filter(|_| is_rewritten)? else { return None };
    if let Expr::Async(future) = call.args.first_mut()? { Some(&mut future.block) } else { None }
}

fn returned(signature: &Signature) -> Type {
    match &signature.output {
        ReturnType::Type(_, of) if !mentions(of.to_token_stream(), "impl") => (**of).clone(),
        ReturnType::Type(..) => parse_quote!(_),
        ReturnType::Default => parse_quote!(()),
    }
}

fn mentions(tokens: TokenStream, word: &str) -> bool {
    tokens.into_iter().any(|token| match token {
        proc_macro2::TokenTree::Group(group) => mentions(group.stream(), word),
        other => other.to_string() == word,
    })
}

fn wrap(advice: &Advice, signature: &Signature, body: &Block, is_async: bool, returned: Option<&Type>) -> Block {
    let container = container_runtime();
    let Advice { bean, with, optional, .. } = advice;
    let (name, location) = (signature.ident.to_string(), location(&container, signature.ident.span()));
    let method = Ident::new("advised", Span::mixed_site());
    // A value of the wrong type is then reported where it is written.
    let argument = Ident::new("with", Span::mixed_site().located_at(with.as_ref().map_or(bean.span(), Spanned::span)));
    let with = with.as_ref().map_or_else(|| quote!(()), ToTokens::to_token_stream);
    let of = returned.map_or_else(|| quote!(_), ToTokens::to_token_stream);
    let support = quote!(#container::support::advice);
    let required = crate::options::respan(quote!(#support::required::<#of>), signature.output.span());
    let otherwise = if *optional { quote!(::core::option::Option::None) } else { quote!(#required()) };

    // It tells the compiler the body's type before it reads the body, which `?` and coercions need.
    let hint = returned.map(|of| {
        quote!(#[allow(unreachable_code, clippy::all, clippy::pedantic)] if false { let hint: #of = loop {}; return hint; })
    });
    let statements = &body.stmts;
    let call = if is_async {
        let future = quote_spanned!(signature.ident.span()=> async move { #hint #(#statements)* });
        let around = crate::options::respan(quote!(#support::around::<#bean, #of, _>), bean.span());
        quote_spanned!(bean.span()=> #around(#method, #otherwise, #argument, #future).await)
    } else {
        quote!(#support::around_sync::<#bean, #of, _>(#method, #otherwise, #argument, move || { #hint #(#statements)* }))
    };
    // A static cannot name the generics of the method or of its block.
    let is_plain = matches!(bean, Type::Path(path) if path.path.segments.iter().all(|part| part.arguments.is_none() && part.ident != "Self"));
    let entry = quote!(Advised { by: #container::Key::of::<#bean>, optional: #optional, method });
    let entry = is_plain.then(|| discover(&container, &entry));
    parse_quote!({
        let #method = {
            #[inline]
            fn method() -> #container::AdvisedMethod {
                static LOCATION: #container::Location = #location;
                #support::method(#name, ::core::any::type_name_of_val(&method), &LOCATION)
            }
            #entry
            method()
        };
        let #argument = #with;
        #call
    })
}
