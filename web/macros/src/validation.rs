//! The rules of a parameter. They are written against the caller's own garde, so that others need not compile it.

use crate::argument::Binder;
use crate::handler::{local, type_name};
use crate::mapping::arguments;
use crate::source::Source;
use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{Attribute, Expr, Ident, Type};
use vesna_macro_support::{Options, dependency, error, list, once, type_argument};

#[derive(Default)]
pub(crate) struct Rules {
    /// `#[garde(...)]` on the parameter itself.
    own: Vec<Attribute>,
    context: Option<Expr>,
    validators: Vec<Type>,
    /// `#[valid]` was written, so a type without rules is a mistake.
    demand: Option<Attribute>,
}

impl Rules {
    pub(crate) fn parse(attributes: &[Attribute]) -> syn::Result<Self> {
        let mut rules = Self::default();
        for attribute in attributes {
            if attribute.path().is_ident("garde") {
                rules.own.push(attribute.clone());
                continue;
            }
            Options { attribute: "valid", names: &["context", "with"] }.parse(
                arguments(attribute)?,
                |name, option| match name {
                    "context" => once(&mut rules.context, option),
                    _ => list(option).map(|more| rules.validators.extend(more)),
                },
            )?;
            rules.demand = Some(attribute.clone()).filter(|_| rules.context.is_some() || rules.validators.is_empty());
        }
        Ok(rules)
    }

    /// Statements that return from the handler's future if `value` is not valid.
    pub(crate) fn checks(
        &self,
        binder: &mut Binder<'_>,
        source: &Source,
        of: &Type,
        value: &Ident,
    ) -> syn::Result<TokenStream> {
        let (web, errors, label, name) = (binder.web, local("errors"), source.label(), &source.name);
        let (checked, inner) = match type_argument(of, |name| name == "Json") {
            Some(inner) => (quote!(&#value.0), inner),
            None => (quote!(&#value), of),
        };
        let is_bound = (!matches!(&*source.kind, "" | "session") && source.format.is_none()) || type_name(of) == "Json";
        let mut checks = match (dependency("garde"), self.own.first().or(self.demand.as_ref())) {
            (None, Some(rule)) => {
                return error(
                    rule,
                    "these rules need garde: add `garde = { version = \"0.23\", features = [\"derive\"] }`",
                );
            }
            (Some(garde), _) => {
                let own = (!self.own.is_empty()).then(|| self.own_rules(&garde, web, source, of, value, &errors));
                let has_word = |rule: &Attribute| {
                    rule.meta.require_list().is_ok_and(|list| {
                        list.tokens.clone().into_iter().any(|token| ["dive", "skip"].contains(&&*token.to_string()))
                    })
                };
                let is_checked = self.demand.is_some() || (is_bound && !self.own.iter().any(has_word));
                let report = is_checked.then(|| self.report(&garde, web, inner, &checked)).into_iter();
                quote!(#own #(for (path, error) in #report.err().iter().flat_map(#garde::Report::iter).take(#web::support::MAX_ERRORS) {
                    #errors.add(#web::support::client_path::<#inner>(#name, &path.to_string()), error.to_string());
                })*)
            }
            _ => quote!(),
        };
        for validator in &self.validators {
            let bean = binder.bean(&quote!(#validator), &type_name(validator), None);
            checks.extend(
                quote_spanned!(validator.span()=> #web::Validator::validate(&*#bean, #checked, &mut #errors).await?;),
            );
        }
        Ok(if checks.is_empty() {
            checks
        } else {
            quote!(let mut #errors = #web::FieldErrors::default(); #checks #web::support::valid(#label, #errors)?;)
        })
    }

    /// The value goes into a struct of one field that has the rules, and comes out again.
    fn own_rules(
        &self,
        garde: &TokenStream,
        web: &TokenStream,
        source: &Source,
        of: &Type,
        value: &Ident,
        errors: &Ident,
    ) -> TokenStream {
        let (own, name) = (&self.own, &source.name);
        quote!(let #value = {
            #[derive(#garde::Validate)]
            struct Parameter { #(#own)* value: #of }
            let parameter = Parameter { value: #value };
            for (path, error) in #garde::Validate::validate(&parameter).err().iter().flat_map(#garde::Report::iter).take(#web::support::MAX_ERRORS) {
                #errors.add(path.to_string().replacen("value", #name, 1).trim_start_matches('.'), error.to_string());
            }
            parameter.value
        };)
    }

    fn report(&self, garde: &TokenStream, web: &TokenStream, of: &Type, checked: &TokenStream) -> TokenStream {
        match (&self.context, &self.demand) {
            (Some(context), _) => {
                return quote_spanned!(context.span()=> #garde::Validate::validate_with(#checked, &#context));
            }
            (None, Some(_)) => return quote_spanned!(of.span()=> #garde::Validate::validate(#checked)),
            (None, None) => {}
        }
        let (probe, outcome) =
            (quote!(#web::support::container::support::Probe), quote!(::core::result::Result<(), #garde::Report>));
        // The context's bound is on the method, so that one without a default is an error rather than a check left out.
        let call = quote_spanned!(of.span()=> (&#probe::<#of>::new()).report(#checked));
        quote!({
            #[allow(dead_code)]
            trait Validated<T: #garde::Validate> {
                fn report(&self, value: &T) -> #outcome where T::Context: ::core::default::Default {
                    #garde::Validate::validate(value)
                }
            }
            impl<T: #garde::Validate> Validated<T> for #probe<T> {}
            #[allow(dead_code)]
            trait Unvalidated<T> {
                fn report(&self, _: &T) -> #outcome {
                    ::core::result::Result::Ok(())
                }
            }
            impl<T> Unvalidated<T> for &#probe<T> {}
            #call
        })
    }
}
