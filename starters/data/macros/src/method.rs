//! What the signature of a repository's method says.

use syn::{FnArg, Ident, Pat, ReceiverKind, ReturnType, Signature, Type};
use vesna_macro_support::{error, type_argument};

/// How many rows a method returns.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Shape {
    Nothing,
    One,
    Optional,
    List,
    Page,
}

pub(crate) struct Method<'a> {
    pub(crate) name: &'a Ident,
    /// Without the one that sorts or pages.
    pub(crate) parameters: Vec<(&'a Ident, &'a Type)>,
    pub(crate) sort: Option<&'a Ident>,
    pub(crate) page: Option<&'a Ident>,
    /// What is inside the `Result`.
    pub(crate) returned: &'a Type,
    pub(crate) shape: Shape,
}

impl<'a> Method<'a> {
    pub(crate) fn read(signature: &'a Signature) -> syn::Result<Self> {
        let name = &signature.ident;
        let takes_self =
            signature.receiver().is_some_and(|own| matches!(own.kind, ReceiverKind::Reference(_, _, None)));
        if signature.asyncness.is_none() || !takes_self {
            return error(name, "a query is an `async fn` that takes `&self`");
        }
        let returned = match &signature.output {
            ReturnType::Type(_, of) => type_argument(of, |name| name.ends_with("Result")),
            ReturnType::Default => None,
        };
        let Some(returned) = returned else { return error(name, "a query returns a `DataResult<…>`") };
        let shape = match returned {
            Type::Tuple(tuple) if tuple.elems.is_empty() => Shape::Nothing,
            _ if is_named(returned, "Option") => Shape::Optional,
            _ if is_named(returned, "Vec") && is_list(returned) => Shape::List,
            _ if is_named(returned, "Page") => Shape::Page,
            _ => Shape::One,
        };
        let mut parameters = Vec::new();
        for input in &signature.inputs {
            let FnArg::Typed(input) = input else { continue };
            let Pat::Ident(pattern) = &*input.pat else { return error(&input.pat, "give the parameter a plain name") };
            parameters.push((&pattern.ident, &*input.ty));
        }
        let mut last = |name| parameters.pop_if(|(_, of)| is_named(of, name)).map(|(parameter, _)| parameter);
        let page = last("PageRequest");
        let sort = if page.is_none() { last("Sort") } else { None };
        if page.is_some() != (shape == Shape::Page) {
            return error(returned, "a `Page` as the result and a `&PageRequest` as the last parameter go together");
        }
        Ok(Self { name, parameters, sort, page, returned, shape })
    }
}

fn bare(of: &Type) -> &Type {
    match of {
        Type::Reference(reference) => bare(&reference.elem),
        Type::Group(group) => bare(&group.elem),
        other => other,
    }
}

pub(crate) fn is_named(of: &Type, name: &str) -> bool {
    matches!(bare(of), Type::Path(path) if path.path.segments.last().is_some_and(|last| last.ident == name))
}

/// Bytes are one value.
pub(crate) fn is_list(of: &Type) -> bool {
    let element = match bare(of) {
        Type::Slice(slice) => Some(&*slice.elem),
        other => type_argument(other, |name| name == "Vec"),
    };
    element.is_some_and(|element| !is_named(element, "u8"))
}
