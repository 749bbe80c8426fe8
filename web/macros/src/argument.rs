//! One parameter of a handler, as the expression for its value.

use crate::handler::{local, type_name};
use crate::source::Source;
use crate::validation::Rules;
use crate::{RULES, SOURCES, describe};
use proc_macro2::TokenStream;
use quote::quote;
use syn::{Attribute, Expr, GenericArgument, Ident, LitStr, PatType, PathArguments, Type};
use vesna_macro_support::{error, parameter_name, take_attributes, type_argument};

pub(crate) struct Binder<'a> {
    pub(crate) web: &'a TokenStream,
    pub(crate) patterns: &'a [LitStr],
    pub(crate) request: &'a Ident,
    /// The calls that declare the beans which the handler takes.
    pub(crate) needs: Vec<TokenStream>,
    /// A `Parameter` for each argument that comes from the request.
    pub(crate) described: Vec<TokenStream>,
    method: String,
    /// How an earlier parameter takes the body, if one does: `true` as a form, which several can share.
    body: Option<bool>,
}

/// The `T` of `Result<T, FieldErrors>`.
fn with_errors(of: &Type) -> Option<&Type> {
    let Type::Path(path) = of else { return None };
    let PathArguments::AngleBracketed(arguments) = &path.path.segments.last()?.arguments else { return None };
    let takes_errors =
        matches!(arguments.args.get(1)?, GenericArgument::Type(error) if type_name(error) == "FieldErrors");
    type_argument(of, |name| takes_errors && name == "Result")
}

impl<'a> Binder<'a> {
    pub(crate) fn new(web: &'a TokenStream, patterns: &'a [LitStr], request: &'a Ident, method: String) -> Self {
        Self { web, patterns, request, needs: Vec::new(), described: Vec::new(), method, body: None }
    }

    pub(crate) fn bind(&mut self, parameter: &mut PatType) -> syn::Result<TokenStream> {
        let (sources, rules) =
            (take_attributes(&mut parameter.attrs, SOURCES), take_attributes(&mut parameter.attrs, RULES));
        // Rust allows no doc comment on a parameter.
        let docs = take_attributes(&mut parameter.attrs, &["doc"]);
        if let Some(second) = sources.get(1) {
            return error(second, "a parameter has one source");
        }
        if matches!(&*parameter.ty, Type::Reference(_) | Type::ImplTrait(_)) {
            return error(&parameter.ty, "a handler's parameter has an owned, named type, such as `String`");
        }
        let (web, name) = (self.web, parameter_name(parameter));
        let qualifier = sources.first().filter(|source| source.path().is_ident("qualifier"));
        match (type_argument(&parameter.ty, |name| name == "Arc"), qualifier) {
            (Some(bean), _) if sources.is_empty() || qualifier.is_some() => {
                let qualifier = qualifier.map(Attribute::parse_args::<Expr>).transpose()?;
                return Ok(self.bean(&quote!(#bean), name.as_deref().unwrap_or("_"), qualifier));
            }
            (_, Some(_)) => return error(&parameter.ty, "a handler takes a bean as `Arc<T>`"),
            _ => {}
        }

        let of = with_errors(&parameter.ty).unwrap_or(&parameter.ty);
        let source = Source::parse(sources.first(), parameter, of)?;
        if let Some(is_form) = source.takes_body(of)
            && self.body.replace(is_form).is_some_and(|was_form| !(was_form && is_form))
        {
            return error(&*parameter, "a request has one body, which an earlier parameter takes");
        }
        let (value, read) = (local("value"), source.read(self, of)?);
        let checks = Rules::parse(&rules)?.checks(self, &source, of, &value)?;
        self.described.push(describe::parameter(web, &source, of, &docs, &rules));
        let bound = quote!({ let #value: #of = #read; #checks #value });
        Ok(match with_errors(&parameter.ty) {
            Some(_) => {
                quote!(#web::support::with_errors(async { #web::support::container::Result::<#of>::Ok(#bound) }.await)?)
            }
            None => bound,
        })
    }

    /// Declares a bean that the handler needs, and gives the expression for it.
    pub(crate) fn bean(&mut self, of: &TokenStream, name: &str, qualifier: Option<Expr>) -> TokenStream {
        let (request, position) = (self.request, self.needs.len());
        // The name identifies the injection point, so it must not be that of another.
        let is_taken = |name: &str| self.needs.iter().any(|known| known.to_string().contains(&format!("{name:?}")));
        let name = format!("{}({name})", self.method);
        let name = if is_taken(&name) { format!("{name}{position}") } else { name };
        let qualifier = qualifier.map_or_else(|| quote!(None), |qualifier| quote!(Some(#qualifier)));
        self.needs.push(quote!(.needs::<#of>(#name, ::core::option::Option::#qualifier)));
        quote!(#request.bean::<#of>(#position).await?)
    }
}
