//! A function that makes a bean: `#[bean]` or `#[constructor]`.

use crate::points::Points;
use proc_macro2::{Span, TokenStream};
use quote::{quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{FnArg, Ident, ReturnType, Signature, Type};
use vesna_macro_support::{cfgs, error, parameter_name, type_argument};

/// The builder of the function's bean, and the bean's type. `path` is what the function's name is called through.
pub(crate) fn builder(
    container: &TokenStream,
    signature: &mut Signature,
    path: &TokenStream,
) -> syn::Result<(TokenStream, Type)> {
    if let Some(parameter) = signature.generics.params.first() {
        return error(parameter, "a function that makes a bean cannot be generic: write one for each instance");
    }
    let mut points = Points::new(container);
    let mut arguments = Vec::new();
    for (position, parameter) in signature.inputs.iter_mut().enumerate() {
        let parameter = match parameter {
            FnArg::Typed(parameter) => parameter,
            FnArg::Receiver(receiver) => {
                return error(
                    receiver,
                    "a function that makes a bean takes no `self`: inject what it needs as parameters",
                );
            }
        };
        let name = parameter_name(parameter).unwrap_or_else(|| position.to_string());
        let value = points.add(name.trim_start_matches('_'), &mut parameter.attrs, &parameter.ty)?;
        let cfgs = cfgs(&parameter.attrs);
        arguments.push(quote!(#cfgs #value));
    }

    let ReturnType::Type(_, returned) = &signature.output else {
        return error(&signature.ident, "this function must return the bean");
    };
    let made = Ident::new("made", Span::mixed_site());
    let fallible = type_argument(returned, |name| name.ends_with("Result"));
    let success = fallible.unwrap_or(returned);
    let (of, share) = match (type_argument(success, |name| name == "Arc"), type_argument(success, |name| name == "Box"))
    {
        (Some(of), _) => (of, quote!(::core::convert::identity)),
        (_, Some(of @ Type::TraitObject(_))) => (of, quote!(::std::sync::Arc::from)),
        _ => (success, quote!(::std::sync::Arc::new)),
    };
    match of {
        Type::ImplTrait(_) => return error(of, "a bean needs a type that can be named: return `Arc<dyn Trait>`"),
        Type::Tuple(unit) if unit.elems.is_empty() => return error(of, "this function must return the bean"),
        _ => {}
    }
    let finish = match fallible {
        Some(_) => {
            // `anyhow!` also takes text and boxed errors, which `?` does not.
            let anyhow = crate::options::respan(quote!(#container::anyhow), returned.span());
            let convert = quote_spanned!(returned.span()=> |error| #anyhow!(error));
            quote!(#made.map::<::std::sync::Arc<#of>, _>(#share).map_err(#convert))
        }
        None => quote!(#container::Result::<::std::sync::Arc<#of>>::Ok(#share(#made))),
    };

    let name = &signature.ident;
    let call = quote!(let #made = #path #name(#(#arguments),*););
    let builder = match signature.asyncness {
        Some(_) => {
            let future = quote_spanned!(name.span()=> async move { let #made = #made.await; #finish });
            points.builder(
                of,
                &Ident::new("from_arguments_async", name.span()),
                &quote!({ #call ::core::result::Result::Ok(#future) }),
            )
        }
        None => points.builder(of, &Ident::new("from_arguments", name.span()), &quote!({ #call #finish })),
    };
    Ok((builder, of.clone()))
}
