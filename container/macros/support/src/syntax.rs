//! Reading and tidying the user's syntax.

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote, quote_spanned};
use syn::ext::IdentExt;
use syn::{Attribute, FnArg, GenericArgument, ImplItem, Item, ItemImpl, Pat, PatType, PathArguments, Signature, Type};

/// The `Location` of a span, as a constant expression.
pub fn location(container: &TokenStream, span: Span) -> TokenStream {
    let place = quote_spanned!(span=> ::core::file!(), ::core::line!());
    let package = std::env::var("CARGO_PKG_NAME").unwrap_or_default();
    quote!(#container::Location::in_module(#place, ::core::module_path!(), #package))
}

/// Removes and returns the attributes that have one of the names, under any path.
pub fn take_attributes(attributes: &mut Vec<Attribute>, names: &[&str]) -> Vec<Attribute> {
    let is_named = |attribute: &mut Attribute| {
        attribute.path().segments.last().is_some_and(|last| names.iter().any(|name| last.ident == name))
    };
    attributes.extract_if(.., is_named).collect()
}

/// The `#[cfg]` attributes, which code generated for the same field or function must repeat.
pub fn cfgs(attributes: &[Attribute]) -> TokenStream {
    let cfgs = attributes.iter().filter(|attribute| attribute.path().is_ident("cfg"));
    quote!(#(#cfgs)*)
}

/// The first paragraph of a doc comment, on one line.
pub fn doc(attributes: &[Attribute]) -> String {
    let texts = attributes.iter().filter_map(|attribute| match &attribute.meta.require_name_value().ok()?.value {
        syn::Expr::Lit(syn::ExprLit { lit: syn::Lit::Str(text), .. }) if attribute.path().is_ident("doc") => {
            Some(text.value())
        }
        _ => None,
    });
    let text = texts.collect::<Vec<_>>().join("\n");
    text.lines()
        .map(str::trim)
        .skip_while(|line| line.is_empty())
        .take_while(|line| !line.is_empty())
        .collect::<Vec<_>>()
        .join(" ")
}

/// Removes helper attributes from an item's fields, functions and parameters.
pub fn strip(item: &mut Item, names: &[&str]) {
    let parameters = |signature: &mut Signature| {
        for parameter in &mut signature.inputs {
            if let FnArg::Typed(parameter) = parameter {
                take_attributes(&mut parameter.attrs, names);
            }
        }
    };
    match item {
        Item::Struct(item) => item.fields.iter_mut().for_each(|field| drop(take_attributes(&mut field.attrs, names))),
        Item::Fn(item) => parameters(&mut item.sig),
        Item::Impl(item) => {
            for member in &mut item.items {
                if let ImplItem::Fn(function) = member {
                    take_attributes(&mut function.attrs, names);
                    parameters(&mut function.sig);
                }
            }
        }
        _ => {}
    }
}

/// The item as `impl Type { ... }`, or an error that says where the attribute goes.
pub fn inherent_impl<'a>(item: &'a mut Item, attribute: &str) -> syn::Result<&'a mut ItemImpl> {
    let message = format!("`#[{attribute}]` goes on an `impl Type {{ ... }}` block");
    match item {
        Item::Impl(block) => match &block.trait_ {
            Some((path, _)) => crate::error(path, format!("{message}, not on a trait's")),
            None => Ok(block),
        },
        Item::Struct(item) => crate::error(&item.ident, format!("{message}, not on the struct")),
        _ => Err(syn::Error::new(Span::call_site(), message)),
    }
}

/// A parameter's name without `r#`, if its pattern is a plain name.
pub fn parameter_name(parameter: &PatType) -> Option<String> {
    if let Pat::Ident(pattern) = &*parameter.pat { Some(pattern.ident.unraw().to_string()) } else { None }
}

/// The `T` of `Wrapper<T, ...>`, if the wrapper's name satisfies the test.
pub fn type_argument(outer: &Type, is_wrapper: impl Fn(&str) -> bool) -> Option<&Type> {
    match outer {
        Type::Group(group) => type_argument(&group.elem, is_wrapper),
        Type::Paren(paren) => type_argument(&paren.elem, is_wrapper),
        Type::Path(path) => {
            let last = path.path.segments.last().filter(|last| is_wrapper(&last.ident.to_string()))?;
            let PathArguments::AngleBracketed(arguments) = &last.arguments else { return None };
            if let GenericArgument::Type(inner) = arguments.args.first()? { Some(inner) } else { None }
        }
        _ => None,
    }
}

/// What an async method gives, also after `#[async_trait]` has made it `Pin<Box<dyn Future<Output = T>>>`.
pub fn async_output(signature: &Signature) -> Option<TokenStream> {
    let written = match &signature.output {
        syn::ReturnType::Type(_, written) => written,
        syn::ReturnType::Default => return signature.asyncness.map(|_| quote!(())),
    };
    if signature.asyncness.is_some() {
        return Some(written.to_token_stream());
    }
    signature.generics.lifetimes().find(|parameter| parameter.lifetime.ident == "async_trait")?;
    let boxed = type_argument(type_argument(written, |name| name == "Pin")?, |name| name == "Box")?;
    let Type::TraitObject(future) = boxed else { return None };
    let syn::TypeParamBound::Trait(future) = future.bounds.first()? else { return None };
    let PathArguments::AngleBracketed(arguments) = &future.path.segments.last()?.arguments else { return None };
    let GenericArgument::AssocType(output) = arguments.args.first()? else { return None };
    Some(output.ty.to_token_stream())
}

/// Adds an `#[advice]` with a full path, so that the first attribute written stays outermost: those above have left theirs
/// by a full path too, and those below will.
pub fn add_advice(attributes: &mut Vec<Attribute>, advice: Attribute) {
    let is_written = |other: &Attribute| {
        other.path().leading_colon.is_none() && other.path().segments.last().is_some_and(|last| last.ident == "advice")
    };
    attributes.insert(attributes.iter().position(is_written).unwrap_or(attributes.len()), advice);
}
