//! `#[background]`: the body becomes a private method, and the method a call of the executor.

use proc_macro2::{Span, TokenStream};
use quote::{format_ident, quote, quote_spanned};
use syn::ext::IdentExt;
use syn::spanned::Spanned;
use syn::{FnArg, Ident, Item, Pat, ReceiverKind, ReturnType, Type, Visibility, parse_quote};
use vesna_macro_support::{Options, error, runtime, take_attributes, type_argument};

const RECEIVER: &str = "a background method takes `self: &Arc<Self>`, because it outlasts its call";

pub(crate) fn expand(options: TokenStream, item: &mut Item) -> syn::Result<TokenStream> {
    Options { attribute: "background", names: &[] }.parse(options, |_, _| Ok(()))?;
    let Item::Fn(function) = item else {
        return Err(syn::Error::new(Span::call_site(), "`#[background]` goes on a method that has a body"));
    };
    let mut outer = function.sig.clone();
    if outer.generics.lifetimes().any(|parameter| parameter.lifetime.ident == "async_trait") {
        return error(&outer.ident, "`#[background]` changes the signature, so it cannot go on a trait's method");
    }
    let this = match outer.inputs.first() {
        Some(FnArg::Receiver(receiver)) if matches!(receiver.kind, ReceiverKind::Typed(..)) => receiver.self_token,
        Some(first) => return error(first, RECEIVER),
        None => return error(&outer.ident, RECEIVER),
    };
    let mut arguments = Vec::new();
    for (index, parameter) in outer.inputs.iter_mut().enumerate() {
        let FnArg::Typed(parameter) = parameter else { continue };
        if matches!(&*parameter.ty, Type::Reference(to) if to.lifetime.as_ref().is_none_or(|of| of.ident != "static")) {
            return error(
                &parameter.ty,
                "a background method outlasts its call, so it takes owned values, such as `String`",
            );
        }
        let name = match &*parameter.pat {
            Pat::Ident(pattern) => pattern.ident.clone(),
            _ => format_ident!("argument_{index}"),
        };
        *parameter.pat = parse_quote!(#name);
        arguments.push(name);
    }

    let starter = runtime(&["vesna_starter_scheduling"]);
    let name = outer.ident.unraw().to_string();
    let (inner, bean) =
        (format_ident!("{name}_in_background", span = outer.ident.span()), Ident::new("bean", Span::mixed_site()));
    let written = match &outer.output {
        ReturnType::Type(_, written) => (**written).clone(),
        ReturnType::Default => parse_quote!(()),
    };
    let is_async = outer.asyncness.take().is_some();
    let wait = is_async.then(|| quote!(.await));
    let call = quote!(#bean.#inner(#(#arguments),*) #wait);
    let (value, call) = match type_argument(&written, |name| name.ends_with("Result")) {
        Some(value) => (value, quote_spanned!(written.span()=> #starter::support::fallible(#call))),
        None => (&written, quote!(::core::result::Result::Ok(#call))),
    };
    let [executor, task] = ["executor", "task"].map(|name| Ident::new(name, Span::mixed_site()));
    let submit = if is_async {
        quote!(spawn(#task, async move { #call }))
    } else {
        quote!(spawn_blocking(#task, move || #call))
    };
    outer.output = parse_quote!(-> ::core::result::Result<#starter::Task<#value>, #starter::Rejected>);

    // Other attributes stay with the body, so that advice runs in the background too.
    let public = take_attributes(&mut function.attrs, &["doc", "deprecated"]);
    let visibility = std::mem::replace(&mut function.vis, Visibility::Inherited);
    function.sig.ident = inner;
    Ok(quote! {
        #(#public)*
        #visibility #outer {
            let #bean = <::std::sync::Arc<Self> as ::core::clone::Clone>::clone(&#this);
            #starter::support::submit::<Self, _>(#name, move |#executor, #task| #executor.#submit)
        }
    })
}
