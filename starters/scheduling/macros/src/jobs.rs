//! `#[jobs]` and the `#[scheduled]` methods in it.

use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use syn::ext::IdentExt;
use syn::spanned::Spanned;
use syn::{Attribute, FnArg, ImplItem, Item, LitStr, Meta, ReceiverKind, Signature, Type};
use vesna_macro_support::{Options, cfgs, error, flag, inherent_impl, location, once};
use vesna_macro_support::{register_extension, runtime, take_attributes};

pub(crate) fn expand(options: TokenStream, item: &mut Item) -> syn::Result<TokenStream> {
    Options { attribute: "jobs", names: &[] }.parse(options, |_, _| Ok(()))?;
    let block = inherent_impl(item, "jobs")?;
    if let Some(parameter) = block.generics.params.first() {
        return error(parameter, "jobs need a concrete type: write the block for one instance");
    }
    let starter = runtime(&["vesna_starter_scheduling"]);
    let support = quote!(#starter::support);
    let (of, mut steps) = (&*block.self_ty, Vec::new());
    for member in &mut block.items {
        let ImplItem::Fn(function) = member else { continue };
        for marker in take_attributes(&mut function.attrs, &["scheduled"]) {
            if let Some(other) = take_attributes(&mut function.attrs, &["background"]).first() {
                return error(other, "a job runs in the background already, and its runs must not overlap");
            }
            let (cfgs, job) = (cfgs(&function.attrs), job(&support, of, &marker, &function.sig)?);
            steps.push(quote!(#cfgs let bean = #support::add(bean, #job);));
        }
    }
    if steps.is_empty() {
        return error(of, "this block has no job: mark a method `#[scheduled(fixed_rate = \"1m\")]` or the like");
    }
    Ok(register_extension(&quote!(#support::container), of, "jobs", &quote!({ #(#steps)* bean })))
}

fn job(support: &TokenStream, of: &Type, marker: &Attribute, signature: &Signature) -> syn::Result<TokenStream> {
    match signature.inputs.first() {
        Some(FnArg::Receiver(receiver)) if matches!(receiver.kind, ReceiverKind::Reference(_, _, None)) => {}
        Some(FnArg::Receiver(receiver)) if matches!(receiver.kind, ReceiverKind::Typed(..)) => {}
        _ => return error(&signature.ident, "a job takes `&self`, because the bean is shared"),
    }
    if let Some(extra) = signature.inputs.iter().nth(1) {
        return error(extra, "a job takes no further parameter: inject it into the bean");
    }

    let names = &["cron", "fixed_rate", "fixed_delay", "initial_delay", "zone", "name", "once_per_cluster"];
    let (mut texts, mut is_clustered): ([Option<LitStr>; 6], _) = (Default::default(), false);
    if !matches!(marker.meta, Meta::Path(_)) {
        let tokens = marker.meta.require_list()?.tokens.clone();
        Options { attribute: "scheduled", names }.parse(tokens, |name, option| {
            match names.iter().zip(&mut texts).find(|(known, _)| **known == name) {
                Some(_) if option.input.peek2(syn::LitInt) => {
                    Err(option.error(format!("write a time in quotes, with its unit: `{name} = \"5s\"`")))
                }
                Some((_, text)) => once(text, option),
                None => flag(option).map(|value| is_clustered = value),
            }
        })?;
    }
    let [cron, rate, delay, initial_delay, zone, name] = texts;
    if let (None, Some(zone)) = (&cron, &zone) {
        return error(zone, "only `cron` has a `zone`");
    }
    if is_clustered && cron.is_none() && rate.is_none() {
        return error(marker, "`once_per_cluster` needs `cron` or `fixed_rate`, whose times all instances agree on");
    }
    let when = match (cron, rate, delay) {
        (Some(cron), None, None) => quote!(Cron(#cron)),
        (None, Some(rate), None) => quote!(FixedRate(#rate)),
        (None, None, Some(delay)) => quote!(FixedDelay(#delay)),
        (None, None, None) if initial_delay.is_some() => quote!(Once),
        _ => return error(marker, "a job needs exactly one of `cron`, `fixed_rate` and `fixed_delay`"),
    };
    let [initial_delay, zone, name] = [initial_delay, zone, name].map(|text| {
        text.map_or_else(|| quote!(::core::option::Option::None), |text| quote!(::core::option::Option::Some(#text)))
    });

    let method = &signature.ident;
    let run = match signature.asyncness {
        Some(_) => {
            quote_spanned!(method.span()=> #support::run_async(context, name, |bean: ::std::sync::Arc<#of>| async move { bean.#method().await }))
        }
        None => {
            quote_spanned!(method.span()=> #support::run_blocking(context, name, |bean: ::std::sync::Arc<#of>| bean.#method()))
        }
    };
    let run = quote_spanned!(method.span()=> |context, name| #run);
    let (method, location) = (method.unraw().to_string(), location(&quote!(#support::container), marker.span()));
    Ok(quote! {
        #support::Declared {
            method: #method,
            location: #location,
            when: #support::When::#when,
            initial_delay: #initial_delay,
            zone: #zone,
            name: #name,
            is_clustered: #is_clustered,
            run: #run,
        }
    })
}
