//! The body of a method with `#[query]`.

use crate::method::{Method, Shape, is_list, is_named};
use crate::sql::{self, Piece};
use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use syn::ext::IdentExt;
use syn::spanned::Spanned;
use syn::{Attribute, LitStr, Path, Type};
use vesna_macro_support::error;

pub(crate) fn body(method: &Method<'_>, query: &Attribute, entity: &Path) -> syn::Result<TokenStream> {
    let literal: LitStr = query.parse_args()?;
    let text = literal.value();
    let sql = sql::parse(&text).or_else(|problem| error(&literal, problem))?;
    if let Some(sort) = method.sort {
        return error(sort, "a declared query has its own `order by`, or takes a `&PageRequest`");
    }

    let mut steps = TokenStream::new();
    let mut unused = method.parameters.clone();
    for piece in &sql.pieces {
        steps.extend(match piece {
            Piece::Text(text) => quote!(.text(#text)),
            Piece::Parameter(name) => {
                let Some((parameter, of)) = method.parameters.iter().find(|(own, _)| own.unraw() == name) else {
                    return error(&literal, format!("the method has no parameter `{name}` for `:{name}`"));
                };
                unused.retain(|(own, _)| own != parameter);
                match of {
                    _ if is_list(of) => quote_spanned!(of.span()=> .values(&#parameter[..])),
                    Type::Reference(_) => quote_spanned!(of.span()=> .value(#parameter)),
                    _ => quote_spanned!(of.span()=> .value(&#parameter)),
                }
            }
        });
    }
    if let Some((parameter, _)) = unused.first() {
        return error(parameter, format!("the query does not use `:{}`", parameter.unraw()));
    }

    // A result of the wrong type is then reported at the method.
    let (page, span) = (method.page, method.name.span());
    let run = match method.shape {
        Shape::Nothing => quote_spanned!(span=> execute().await.map(::core::mem::drop)),
        _ if sql.modifies() && is_named(method.returned, "u64") => quote_spanned!(span=> execute().await),
        _ if sql.modifies() => return error(method.returned, "this statement gives the number of rows, as a `u64`"),
        _ if is_named(method.returned, "u64") => {
            return error(method.returned, "not every database has unsigned numbers: return an `i64`");
        }
        Shape::One => quote_spanned!(span=> one().await),
        Shape::Optional => quote_spanned!(span=> optional().await),
        Shape::List => quote_spanned!(span=> list().await),
        Shape::Page if sql.has("order") => {
            return error(&literal, "a page gets its order from the `PageRequest`, so leave `order by` out");
        }
        Shape::Page => quote_spanned!(span=> page::<#entity>(&#page).await),
    };
    let (data, name) = (crate::data_runtime(), method.name.to_string());
    Ok(quote_spanned!(span=> #data::support::Declared::new(&self.source, #name) #steps.#run))
}
