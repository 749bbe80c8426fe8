//! `#[transactional]`: advice, with its options as a value.

use proc_macro2::{Span, TokenStream};
use quote::{format_ident, quote};
use syn::{Ident, Item, LitStr, ReturnType, parse_quote};
use vesna_macro_support::{Options, add_advice, container_runtime, error, flag, location, once, register};

const NAMES: &[&str] = &["required", "requires_new", "nested", "read_only", "isolation", "data_source", "rollback"];

pub(crate) fn expand(options: TokenStream, item: &mut Item) -> syn::Result<TokenStream> {
    let Item::Fn(function) = item else {
        return Err(syn::Error::new(Span::call_site(), "`#[transactional]` goes on an async method that has a body"));
    };
    let is_boxed = function.sig.generics.lifetimes().any(|parameter| parameter.lifetime.ident == "async_trait");
    if function.sig.asyncness.is_none() && !is_boxed {
        return error(
            function.sig.fn_token,
            "`#[transactional]` needs an `async fn`; in a test, put it below `#[vesna::test]`",
        );
    }
    let (mut kind, mut read_only, mut isolation, mut source) = (None::<String>, false, None::<Ident>, None::<LitStr>);
    Options { attribute: "transactional", names: NAMES }.parse(options, |name, option| match name {
        "read_only" => flag(option).map(|value| read_only = value),
        "isolation" => once(&mut isolation, option),
        "data_source" => once(&mut source, option),
        _ => kind.replace(name.to_owned()).map_or(Ok(()), |_| {
            error(&option.path, "give only one of `required`, `requires_new`, `nested` and `rollback`")
        }),
    })?;

    let (data, container) = (crate::data_runtime(), container_runtime());
    let mut options = quote!(#data::TransactionOptions::new());
    if let Some(kind @ ("requires_new" | "nested")) = kind.as_deref() {
        let kind = format_ident!("{kind}");
        options.extend(quote!(.#kind()));
    }
    options.extend(read_only.then(|| quote!(.read_only())));
    if let Some(level) = isolation {
        let variant = match level.to_string().as_str() {
            "read_uncommitted" => quote!(ReadUncommitted),
            "read_committed" => quote!(ReadCommitted),
            "repeatable_read" => quote!(RepeatableRead),
            "serializable" => quote!(Serializable),
            _ => {
                return error(
                    level,
                    "the levels are read_uncommitted, read_committed, repeatable_read and serializable",
                );
            }
        };
        options.extend(quote!(.isolation(#data::Isolation::#variant)));
    }
    if let Some(name) = &source {
        let (place, of) =
            (location(&container, function.sig.ident.span()), quote!((#container::Location, &'static str)));
        let entry = register(&quote!(#data::support), "VESNA_NAMED_TRANSACTIONS", &of, &quote!((#place, #name)));
        function.block.stmts.insert(0, parse_quote!(#entry));
    }
    let source = source.map_or_else(|| quote!(None), |name| quote!(Some(#name)));
    let with = quote!(#data::support::Demand { source: ::core::option::Option::#source, options: #options });

    let returned = match &function.sig.output {
        ReturnType::Type(_, of) => Some(of),
        ReturnType::Default => None,
    };
    if kind.as_deref() == Some("rollback") {
        if is_boxed {
            return error(&function.sig.ident, "`rollback` is for the function of a test");
        }
        let (body, of) = (&function.block, returned.map_or_else(|| quote!(()), |of| quote!(#of)));
        function.block = parse_quote!({ #data::support::rolled_back::<#of>(#with, async move #body).await });
    } else if returned.is_none() {
        let message = "a transactional method returns a `Result`, since a commit can fail; a test takes `#[transactional(rollback)]`";
        return error(&function.sig.ident, message);
    } else {
        add_advice(&mut function.attrs, parse_quote!(#[#container::advice(#data::TransactionManager, with = #with)]));
    }
    Ok(TokenStream::new())
}
