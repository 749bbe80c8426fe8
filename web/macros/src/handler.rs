//! One method, as a `Handler`.

use crate::argument::Binder;
use crate::mapping::Mapping;
use crate::{RULES, SOURCES, describe};
use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote, quote_spanned};
use syn::ext::IdentExt;
use syn::spanned::Spanned;
use syn::{FnArg, Ident, ImplItemFn, LitStr, ReceiverKind, ReturnType, Signature, Type};
use vesna_macro_support::{error, take_attributes};

pub(crate) fn local(name: &str) -> Ident {
    Ident::new(name, Span::mixed_site())
}

/// The last name of a type's path.
pub(crate) fn type_name(of: &Type) -> String {
    match of {
        Type::Group(group) => type_name(&group.elem),
        Type::Path(path) => path.path.segments.last().map(|last| last.ident.to_string()).unwrap_or_default(),
        _ => String::new(),
    }
}

/// Statements that end in `bean` with the method's routes.
pub(crate) fn for_routes(
    web: &TokenStream,
    of: &Type,
    mappings: &[Mapping],
    block_doc: &TokenStream,
    function: &mut ImplItemFn,
) -> syn::Result<TokenStream> {
    let signature = &mut function.sig;
    let patterns: Vec<_> = mappings.iter().flat_map(|mapping| mapping.patterns.clone()).collect();
    let (handler, parameters) =
        handler(web, &patterns, signature, mappings.iter().find_map(|mapping| mapping.blocking), false)?;
    let name = format!("{}::{}", type_name(of), signature.ident.unraw());
    let (routes, make) = (mappings.iter().flat_map(|mapping| mapping.routes(web, &name)), local("handler"));
    let description = describe::handler(web, block_doc, &function.attrs, signature, &parameters);
    let (described, route) = (local("described"), local("route"));
    Ok(quote! {
        let #make = || #handler;
        #web::support::described! { let #described = #description; }
        #(
            let #route = #routes;
            #web::support::described! { let #route = #route.attribute(#described); }
            let bean = #web::ControllerBean::route(bean, #route, #make());
        )*
        bean
    })
}

/// Likewise, with the method as an error handler.
pub(crate) fn for_error(web: &TokenStream, signature: &mut Signature, is_global: bool) -> syn::Result<TokenStream> {
    let first =
        signature.inputs.iter().find_map(|input| if let FnArg::Typed(input) = input { Some(&*input.ty) } else { None });
    let Some(Type::Reference(caught)) = first.cloned() else {
        return error(
            &signature.ident,
            "an error handler takes a reference to its error first, as in `error: &MyError`",
        );
    };
    let (caught, (handler, _)) = (&caught.elem, handler(web, &[], signature, None, true)?);
    let add = quote_spanned!(caught.span()=> #web::ControllerBean::error_handler::<#caught, _>);
    let reply = describe::reply(web, signature);
    Ok(quote! {
        #web::support::described! { let bean = #web::describe::with_error_reply(bean, #is_global, #reply); }
        #add(bean, #is_global, #handler)
    })
}

pub(crate) fn check_unmarked(signature: &mut Signature) -> syn::Result<()> {
    for parameter in &mut signature.inputs {
        if let FnArg::Typed(parameter) = parameter
            && !take_attributes(&mut parameter.attrs, &[SOURCES, RULES].concat()).is_empty()
        {
            return error(
                &signature.ident,
                "this method binds a request, so it needs a route such as `#[get(\"/path\")]`",
            );
        }
    }
    Ok(())
}

/// The handler, and the descriptions of its parameters.
fn handler(
    web: &TokenStream,
    patterns: &[LitStr],
    signature: &mut Signature,
    blocking: Option<Span>,
    mut takes_error: bool,
) -> syn::Result<(TokenStream, Vec<TokenStream>)> {
    if let Some(parameter) = signature.generics.type_params().next() {
        return error(parameter, "a handler cannot be generic");
    }
    if let Some((span, _)) = blocking.zip(signature.asyncness) {
        return Err(syn::Error::new(span, "only a plain `fn` can be `blocking`"));
    }
    let (controller, request, failure) = (local("controller"), local("request"), local("failure"));
    let mut binder = Binder::new(web, patterns, &request, signature.ident.to_string());
    let (mut arguments, mut bindings) = (Vec::new(), Vec::new());
    for (position, parameter) in signature.inputs.iter_mut().enumerate() {
        let argument = local(&format!("argument{position}"));
        arguments.push(match parameter {
            FnArg::Receiver(receiver) if matches!(receiver.kind, ReceiverKind::Reference(_, _, None)) => quote!(&**#controller),
            FnArg::Receiver(receiver) => return error(receiver, "a handler takes `&self`, because requests share the controller"),
            FnArg::Typed(_) if std::mem::take(&mut takes_error) => {
                bindings.push(quote!(let #failure = #web::support::failure(#request)?;));
                quote!(#web::support::cause(&#failure)?)
            }
            FnArg::Typed(parameter) if matches!(&*parameter.ty, Type::Reference(to) if type_name(&to.elem) == "Request") => {
                if blocking.is_some() {
                    return error(&parameter.ty, "a `blocking` handler runs on another thread, so it cannot borrow the request");
                }
                quote!(&mut *#request)
            }
            FnArg::Typed(parameter) => {
                let value = binder.bind(parameter)?;
                bindings.push(quote!(let #argument = #value;));
                argument.to_token_stream()
            }
        });
    }

    let name = &signature.ident;
    let call = match (signature.asyncness, blocking) {
        (Some(_), _) => quote_spanned!(name.span()=> Self::#name(#(#arguments),*).await),
        (None, None) => quote_spanned!(name.span()=> Self::#name(#(#arguments),*)),
        (None, Some(_)) => quote_spanned! {name.span()=> {
            let #controller = ::std::sync::Arc::clone(#controller);
            #web::support::blocking(move || { let #controller = &#controller; Self::#name(#(#arguments),*) }).await?
        }},
    };
    let returned = if let ReturnType::Type(_, returned) = &signature.output { Some(&**returned) } else { None };
    let output = Ident::new("output", Span::mixed_site().located_at(returned.map_or(name.span(), Spanned::span)));
    let convert = returned.filter(|returned| type_name(returned).ends_with("Result")).map(|returned| {
        let convert =
            quote_spanned!(returned.span()=> |error| (&&&#web::support::errors::Kind::of(&error)).convert(error));
        quote!(let #output = { use #web::support::errors::*; #output.map_err(#convert)? };)
    });
    let future = quote_spanned! {name.span()=> async move {
        #(#bindings)*
        let #output = #call;
        #convert
        #web::IntoResponse::into_response(#output, #request)
    }};
    let (boxed, needs) = (quote_spanned!(name.span()=> ::std::boxed::Box::pin(#future)), binder.needs);
    let handler =
        quote!(#web::Handler::<Self>::new(|#[allow(unused_variables)] #controller, #request| #boxed) #(#needs)*);
    Ok((handler, binder.described))
}
