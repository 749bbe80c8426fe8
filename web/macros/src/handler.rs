//! One handler method, as `Route` values.

use crate::SOURCES;
use proc_macro2::{Span, TokenStream};
use quote::{format_ident, quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{Attribute, FnArg, Ident, LitStr, Meta, PatType, ReceiverKind, ReturnType, Signature, Type};
use vesna_macro_support::{error, location, parameter_name, take_attributes, type_argument};

/// One route for each mapping attribute of a method.
pub(crate) fn routes(
    web: &TokenStream,
    mappings: &[Attribute],
    signature: &mut Signature,
) -> syn::Result<Vec<TokenStream>> {
    if mappings.is_empty() {
        return check_unmapped(signature).map(|()| Vec::new());
    }
    let pattern = |mapping: &Attribute| match mapping.meta {
        Meta::List(_) => mapping.parse_args::<LitStr>(),
        _ => error(mapping, "give the path, as in `#[get(\"/users/{id}\")]`"),
    };
    let patterns = mappings.iter().map(pattern).collect::<syn::Result<Vec<_>>>()?;
    let (handler, needs) = handler(web, &patterns, signature)?;
    let name = signature.ident.to_string();
    let routes = mappings.iter().zip(&patterns).map(|(mapping, pattern)| {
        let method =
            mapping.path().segments.last().map(|last| format_ident!("{}", last.ident.to_string().to_uppercase()));
        let location = location(&quote!(#web::support::container), pattern.span());
        quote!(#web::Route::<Self>::new(#web::Method::#method, #pattern, #handler).name(#name).location(#location) #needs)
    });
    Ok(routes.collect())
}

fn check_unmapped(signature: &mut Signature) -> syn::Result<()> {
    for parameter in &mut signature.inputs {
        if let FnArg::Typed(parameter) = parameter
            && !take_attributes(&mut parameter.attrs, SOURCES).is_empty()
        {
            return error(
                &signature.ident,
                "this method binds a request, so it needs a route such as `#[get(\"/path\")]`",
            );
        }
    }
    Ok(())
}

/// The handler as a closure, and the calls that declare the beans which it takes.
fn handler(
    web: &TokenStream,
    patterns: &[LitStr],
    signature: &mut Signature,
) -> syn::Result<(TokenStream, TokenStream)> {
    if let Some(parameter) = signature.generics.type_params().next() {
        return error(parameter, "a handler cannot be generic");
    }
    let local = |name: &str| Ident::new(name, Span::mixed_site());
    let (controller, request) = (local("controller"), local("request"));
    let method = signature.ident.to_string();
    let mut binder = Binder { web, patterns, method, request: &request, has_body: false, needs: Vec::new() };
    let (mut arguments, mut bindings) = (Vec::new(), Vec::new());
    for (position, parameter) in signature.inputs.iter_mut().enumerate() {
        match parameter {
            FnArg::Receiver(receiver) if matches!(receiver.kind, ReceiverKind::Reference(_, _, None)) => {
                arguments.push(controller.clone())
            }
            FnArg::Receiver(receiver) => {
                return error(receiver, "a handler takes `&self`, because requests share the controller");
            }
            FnArg::Typed(parameter) => {
                let (argument, value) = (local(&format!("argument{position}")), binder.bind(parameter)?);
                bindings.push(quote!(let #argument = #value?;));
                arguments.push(argument);
            }
        }
    }

    let name = &signature.ident;
    let wait = signature.asyncness.map(|_| quote!(.await));
    let returned = if let ReturnType::Type(_, returned) = &signature.output { returned.span() } else { name.span() };
    let output = Ident::new("output", Span::mixed_site().located_at(returned));
    let future = quote_spanned! {name.span()=> async move {
        #(#bindings)*
        let #output = Self::#name(#(#arguments),*) #wait;
        #web::IntoResponse::into_response(#output)
    }};
    let boxed = quote_spanned!(name.span()=> ::std::boxed::Box::pin(#future));
    let handler =
        quote!(|#[allow(unused_variables)] #controller, #[allow(unused_mut, unused_variables)] mut #request| #boxed);
    Ok((handler, binder.needs.into_iter().collect()))
}

struct Binder<'a> {
    web: &'a TokenStream,
    patterns: &'a [LitStr],
    request: &'a Ident,
    method: String,
    has_body: bool,
    needs: Vec<TokenStream>,
}

impl Binder<'_> {
    /// The expression for a parameter's value, which is a `Result`.
    fn bind(&mut self, parameter: &mut PatType) -> syn::Result<TokenStream> {
        let (web, request) = (self.web, self.request);
        let sources = take_attributes(&mut parameter.attrs, SOURCES);
        let of = &*parameter.ty;
        if let Some(second) = sources.get(1) {
            return error(second, "a parameter has one source");
        }
        if matches!(of, Type::Reference(_) | Type::ImplTrait(_)) {
            return error(of, "a handler's parameter has an owned, named type, such as `String`");
        }
        let qualifier = sources.first().filter(|source| source.path().is_ident("qualifier"));
        match (type_argument(of, |name| name == "Arc"), qualifier) {
            (Some(bean), _) if sources.is_empty() || qualifier.is_some() => {
                return self.bean(parameter, bean, qualifier);
            }
            (_, Some(_)) => return error(of, "a handler takes a bean as `Arc<T>`"),
            _ => {}
        }
        let is_body = sources
            .first()
            .map_or(type_argument(of, |name| name == "Json").is_some(), |one| one.path().is_ident("body"));
        if is_body && std::mem::replace(&mut self.has_body, true) {
            return error(parameter, "a request has one body, which an earlier parameter takes");
        }

        let Some(source) = sources.first() else {
            return Ok(quote!(#web::support::from_request::<#of>(&mut #request).await));
        };
        if is_body {
            source.meta.require_path_only()?;
            return Ok(quote!(#request.json::<#of>().await));
        }
        let (name, span) = match (&source.meta, parameter_name(parameter)) {
            (Meta::Path(_), Some(name)) => (name.trim_start_matches('_').to_owned(), parameter.pat.span()),
            (Meta::Path(_), None) => {
                return error(&parameter.pat, "give this parameter a plain name, or one in the attribute");
            }
            _ => source.parse_args::<LitStr>().map(|name| (name.value(), name.span()))?,
        };
        if source.path().is_ident("query") {
            return Ok(quote!(#request.query::<#of>(#name)));
        }
        self.check_variable(&name, span, type_argument(of, |name| name == "Option").is_some())?;
        Ok(quote!(#request.path::<#of>(#name)))
    }

    fn bean(&mut self, parameter: &PatType, of: &Type, qualifier: Option<&Attribute>) -> syn::Result<TokenStream> {
        let (request, position) = (self.request, self.needs.len());
        let name = format!("{}({})", self.method, parameter_name(parameter).unwrap_or_else(|| position.to_string()));
        let qualifier = qualifier.map(Attribute::parse_args::<syn::Expr>).transpose()?;
        let qualifier = qualifier.map_or_else(|| quote!(None), |qualifier| quote!(Some(#qualifier)));
        self.needs.push(quote!(.needs::<#of>(#name, ::core::option::Option::#qualifier)));
        Ok(quote!(#request.bean::<#of>(#position).await))
    }

    /// An optional variable may be in only some of a handler's patterns.
    fn check_variable(&self, name: &str, span: Span, optional: bool) -> syn::Result<()> {
        let lacking: Vec<_> =
            self.patterns.iter().map(LitStr::value).filter(|one| !variables(one).contains(&name)).collect();
        let Some(pattern) = lacking.first().filter(|_| !optional || lacking.len() == self.patterns.len()) else {
            return Ok(());
        };
        let known = match &variables(pattern)[..] {
            [] => format!("write one as `{{{name}}}`"),
            known => format!("it has `{}`", known.join("`, `")),
        };
        Err(syn::Error::new(span, format!("the path \"{pattern}\" has no variable `{name}`; {known}")))
    }
}

fn variables(pattern: &str) -> Vec<&str> {
    pattern.split('{').skip(1).filter_map(|rest| rest.trim_start_matches('*').split(['}', ':']).next()).collect()
}
