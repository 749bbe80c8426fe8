//! The body of a query that is derived from its name.

use crate::method::{Method, Shape, is_named};
use crate::name::{self, Term, Verb};
use proc_macro2::{Span, TokenStream};
use quote::{format_ident, quote, quote_spanned};
use syn::ext::IdentExt;
use syn::{Ident, Path};
use vesna_macro_support::error;

const GRAMMAR: &str = "no query can be derived from this name: begin it with `find_by_`, `find_first_by_`, `count_by_`, \
                       `exists_by_` or `delete_by_` and go on with fields, or declare one with `#[query(\"…\")]`";

pub(crate) fn body(method: &Method<'_>, entity: &Path) -> syn::Result<TokenStream> {
    let text = method.name.unraw().to_string();
    let Some(name) = name::parse(&text) else { return error(method.name, GRAMMAR) };
    let needed: usize = name.groups.iter().flatten().map(arity).sum();
    if needed != method.parameters.len() {
        let message = format!("this name takes {needed} value(s), and the method has {}", method.parameters.len());
        return error(method.name, message);
    }
    let finds = matches!(name.verb, Verb::Find | Verb::First);
    if !finds && (name.locks || !name.order.is_empty() || method.sort.is_some()) {
        return error(method.name, "only a `find` sorts or locks");
    }
    if name.locks && method.shape == Shape::Page {
        return error(method.name, "a page cannot be locked");
    }

    let data = crate::data_runtime();
    let mut parameters = method.parameters.iter().map(|(parameter, _)| *parameter);
    let mut steps = TokenStream::new();
    for group in &name.groups {
        let mut terms = Vec::new();
        for term in group {
            let own: Vec<_> = parameters.by_ref().take(arity(term)).collect();
            terms.push(condition(term, &own, entity, method.name.span())?);
        }
        steps.extend(quote!(.or([#(#terms),*])));
    }
    for (field, descending) in &name.order {
        let field = self::field(field, entity, method.name.span())?;
        steps.extend(quote!(.order(#field, #descending)));
    }
    steps.extend(method.sort.map(|sort| quote!(.sorted(&#sort)?)));
    steps.extend(name.locks.then(|| quote!(.locked())));
    steps.extend((name.verb == Verb::First).then(|| quote!(.first())));

    // A result of the wrong type is then reported at the method.
    let (page, span) = (method.page, method.name.span());
    let run = match (name.verb, method.shape) {
        (Verb::Find | Verb::First, Shape::One) => quote_spanned!(span=> one(&self.source).await),
        (Verb::Find | Verb::First, Shape::Optional) => quote_spanned!(span=> optional(&self.source).await),
        (Verb::Find, Shape::List) => quote_spanned!(span=> list(&self.source).await),
        (Verb::Find, Shape::Page) => quote_spanned!(span=> page(&self.source, &#page).await),
        (Verb::Count, _) if is_named(method.returned, "u64") => quote_spanned!(span=> count(&self.source).await),
        (Verb::Exists, _) if is_named(method.returned, "bool") => quote_spanned!(span=> exists(&self.source).await),
        (Verb::Delete, _) if is_named(method.returned, "u64") => quote_spanned!(span=> delete(&self.source).await),
        (Verb::Delete, Shape::Nothing) => quote_spanned!(span=> delete(&self.source).await.map(::core::mem::drop)),
        (Verb::Find, _) => {
            return error(method.returned, "this gives the model, or an `Option`, `Vec` or `Page` of it");
        }
        (Verb::First, _) => return error(method.returned, "this gives the model, or an `Option` of it"),
        (Verb::Exists, _) => return error(method.returned, "this gives a `bool`"),
        (Verb::Count | Verb::Delete, _) => return error(method.returned, "this gives a `u64`"),
    };
    Ok(quote_spanned!(span=> #data::support::Derived::<#entity>::default() #steps.#run))
}

fn arity(term: &Term<'_>) -> usize {
    match term.operator {
        "Null" | "NotNull" | "True" | "False" => 0,
        "Between" => 2,
        _ => 1,
    }
}

/// A field's column, with the field's type. Both have the method's span, where the compiler then reports one that is absent.
fn field(name: &str, entity: &Path, span: Span) -> syn::Result<TokenStream> {
    let capitalized = |word: &str| {
        let mut letters = word.chars();
        letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect::<String>()
    };
    let variant: String = name.split('_').map(capitalized).collect();
    if syn::parse_str::<Ident>(&variant).is_err() || syn::parse_str::<Ident>(&format!("r#{name}")).is_err() {
        return Err(syn::Error::new(span, format!("`{name}` in this name is no field")));
    }
    let (data, variant, name) = (crate::data_runtime(), Ident::new(&variant, span), Ident::new_raw(name, span));
    let column = quote_spanned!(span=> <#data::support::Column<#entity>>::#variant);
    Ok(quote_spanned!(span=> #data::support::Field::<#entity, _>::new(#column, |model| &model.#name)))
}

fn condition(term: &Term<'_>, parameters: &[&Ident], entity: &Path, span: Span) -> syn::Result<TokenStream> {
    let (data, field) = (crate::data_runtime(), field(term.field, entity, span)?);
    let operator = format_ident!("{}", term.operator);
    let call = |name| Ident::new(name, span);
    let case = term.ignores_case.then(|| call("ignoring_case")).into_iter();
    let method = call(match term.operator {
        "Null" | "NotNull" => "null",
        "True" | "False" => "truth",
        "Between" => "between",
        "In" | "NotIn" => "among",
        "Containing" | "NotContaining" | "StartingWith" | "EndingWith" => "text",
        _ => "compare",
    });
    Ok(quote!(#field #(.#case())*.#method(#data::support::Operator::#operator, #(#parameters),*)))
}
