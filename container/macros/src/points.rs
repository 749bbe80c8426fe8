//! Fields and parameters, as injection points.

use proc_macro2::{Span, TokenStream};
use quote::{format_ident, quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{Attribute, Expr, Ident, LitStr, Meta, Type};
use vesna_macro_support::{cfgs, error, take_attributes, type_argument};

/// The injection points of one constructor.
pub(crate) struct Points<'a> {
    container: &'a TokenStream,
    declarations: Vec<TokenStream>,
    dependencies: Ident,
    arguments: Ident,
}

impl<'a> Points<'a> {
    pub(crate) fn new(container: &'a TokenStream) -> Self {
        let local = |name| Ident::new(name, Span::mixed_site());
        Self { container, declarations: Vec::new(), dependencies: local("dependencies"), arguments: local("arguments") }
    }

    /// Takes the helper attributes off a field or a parameter, and gives the expression for its value.
    pub(crate) fn add(&mut self, name: &str, attributes: &mut Vec<Attribute>, of: &Type) -> syn::Result<TokenStream> {
        let Self { container, dependencies, arguments, .. } = self;
        let helpers = take_attributes(attributes, &["qualifier", "value", "default"]);
        if let Some(second) = helpers.get(1) {
            return error(second, "only one of `#[qualifier]`, `#[value]` and `#[default]` can be given");
        }
        let declare = match helpers.first() {
            Some(helper) if helper.path().is_ident("default") => {
                return Ok(match &helper.meta {
                    Meta::Path(_) => quote_spanned!(of.span()=> <#of as ::core::default::Default>::default()),
                    _ => {
                        let value: Expr = helper.parse_args()?;
                        quote!(#value)
                    }
                });
            }
            Some(helper) if helper.path().is_ident("value") => {
                let template: LitStr = helper.parse_args()?;
                if template
                    .value()
                    .split_once("${")
                    .is_none_or(|(_, rest)| rest.matches('}').count() <= rest.matches("${").count())
                {
                    let message = "`#[value]` takes a placeholder, such as \"${pool.size:4}\"; for a constant, use `#[default(...)]`";
                    return error(template, message);
                }
                let doc = vesna_macro_support::doc(attributes);
                quote!(#container::support::value::<#of>(&mut #dependencies, #name, #template, #doc))
            }
            Some(helper) => {
                let qualifier: Expr = helper.parse_args()?;
                let qualifier = quote_spanned!(qualifier.span()=> ::core::option::Option::Some(#qualifier));
                quote!(#container::support::point::<#of>(&mut #dependencies, #name, #qualifier))
            }
            None if type_argument(of, |name| name == "PhantomData").is_some() => {
                return Ok(quote!(::core::marker::PhantomData));
            }
            None if matches!(of, Type::Reference(_) | Type::ImplTrait(_)) => {
                return error(of, "a bean is injected as `Arc<T>` or `Arc<dyn Trait>`");
            }
            None => quote!(#container::support::point::<#of>(&mut #dependencies, #name, ::core::option::Option::None)),
        };
        let take = format_ident!("take{}", self.declarations.len(), span = Span::mixed_site());
        let cfgs = cfgs(attributes);
        self.declarations.push(quote!(#cfgs let #take = #declare;));
        Ok(quote!(#take(#arguments)?))
    }

    /// A `Bean<of>` from a builder function, whose closure has the body given.
    pub(crate) fn builder(&self, of: &Type, function: &Ident, body: &TokenStream) -> TokenStream {
        let Self { container, declarations, dependencies, arguments } = self;
        // Errors in the closure, such as a future that is not `Send`, are reported on the call.
        let call = quote_spanned!(function.span()=> #function(#dependencies, move |#[allow(unused_variables)] #arguments| #body));
        let builder = crate::options::respan(quote!(#container::Bean::<#of>::), function.span());
        quote! {({
            #[allow(unused_mut)]
            let mut #dependencies = ::std::vec::Vec::new();
            #(#declarations)*
            #builder #call
        })}
    }
}
