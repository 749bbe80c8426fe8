//! What is recorded of a handler for an OpenAPI document. All of it goes through `described!`, which drops it unless
//! `vesna-web` has the feature `describe`.

use crate::handler::{local, type_name};
use crate::source::Source;
use proc_macro2::TokenStream;
use quote::{format_ident, quote, quote_spanned};
use syn::punctuated::Punctuated;
use syn::{Attribute, Expr, ExprLit, Lit, Meta, Signature, Token, Type, parse_quote};
use vesna_macro_support::{dependency, type_argument};

/// An expression for the whole text of a doc comment.
pub(crate) fn doc(attributes: &[Attribute]) -> TokenStream {
    let lines = attributes.iter().filter(|attribute| attribute.path().is_ident("doc"));
    let lines = lines.filter_map(|line| line.meta.require_name_value().ok()).map(|line| &line.value);
    quote!(::core::concat!(#(#lines, "\n"),*))
}

/// A `Described`, given the expressions for the handler's parameters.
pub(crate) fn handler(
    web: &TokenStream,
    block_doc: &TokenStream,
    attributes: &[Attribute],
    signature: &Signature,
    parameters: &[TokenStream],
) -> TokenStream {
    let (doc, reply) = (doc(attributes), reply(web, signature));
    let is_deprecated = attributes.iter().any(|attribute| attribute.path().is_ident("deprecated"));
    let is_secured =
        attributes.iter().any(|one| one.path().segments.last().is_some_and(|last| last.ident == "secured"))
            || signature
                .inputs
                .iter()
                .any(|input| matches!(input, syn::FnArg::Typed(input) if type_name(&input.ty) == "Principal"));
    quote!(#web::describe::Described(|| {
        #web::describe::Description {
            controller: ::core::any::type_name::<Self>(),
            block_doc: #block_doc,
            doc: #doc,
            is_deprecated: #is_deprecated,
            is_secured: #is_secured,
            parameters: ::std::vec![#(#parameters),*],
            reply: #reply,
        }
    }))
}

/// The traits come into scope without their names, which could hide the user's types.
fn import(web: &TokenStream, traits: &str) -> TokenStream {
    let traits = traits.split(' ').map(|name| format_ident!("{name}"));
    quote!(#[allow(unused_imports)] use #web::describe::probes::{#(#traits as _),*};)
}

const SCHEMAS: &str = "OwnSchema PagedSchema OuterSchema NoSchema";

/// A `Reply`.
pub(crate) fn reply(web: &TokenStream, signature: &Signature) -> TokenStream {
    let (name, reply, value) = (&signature.ident, local("reply"), local("value"));
    let arguments = signature.inputs.iter().map(|_| quote!(#web::describe::probes::argument()));
    let call = quote_spanned!(name.span()=> Self::#name(#(#arguments),*));
    let infer = if signature.asyncness.is_some() { quote!(output) } else { quote!(result) };
    let imports = import(web, &format!("{SCHEMAS} KnownReply UnknownReply"));
    quote!({
        #imports
        let (#reply, #value) = (&&#web::describe::probes::Of::#infer(|| #call)).reply();
        #web::describe::Reply { schema: (&&&&#value).schema(), ..#reply }
    })
}

/// A `Parameter`.
pub(crate) fn parameter(
    web: &TokenStream,
    source: &Source,
    of: &Type,
    docs: &[Attribute],
    rules: &[Attribute],
) -> TokenStream {
    let (describe, name, doc) = (quote!(#web::describe), &source.name, doc(docs));
    let some = |text: Option<_>| {
        text.map_or(quote!(::core::option::Option::None), |text| quote!(::core::option::Option::Some(#text)))
    };
    // A date with a format is text, whatever its own schema says.
    let sent: Type = match (&source.format, type_name(of) == "Option") {
        (None, _) => of.clone(),
        (Some(_), true) => parse_quote!(::core::option::Option<::std::string::String>),
        (Some(_), false) => parse_quote!(::std::string::String),
    };
    let (probe, format) = (quote!(#describe::probes::Of::<#sent>::new()), some(source.format.as_ref()));
    let place = match &*source.kind {
        "" => quote!((&&#probe).place()),
        "body" if crate::source::is_bytes(of) => quote!(#describe::Place::Bytes),
        "body" if type_name(of) == "String" => quote!(#describe::Place::Text),
        "matrix" => {
            let segment = some(source.segment.as_ref());
            quote!(#describe::Place::Matrix(#segment))
        }
        kind => {
            let variant = format_ident!("{}{}", kind[..1].to_uppercase(), &kind[1..]);
            quote!(#describe::Place::#variant)
        }
    };
    let has_default = source.default.is_some();
    let default = match source.default.as_ref().filter(|default| source.format.is_none() && is_constant(default)) {
        Some(Expr::Lit(ExprLit { lit: Lit::Str(text), .. })) => quote!((&&#probe).json(#text.into())),
        Some(default) => quote!((&&#probe).json(#default)),
        None => quote!(::core::option::Option::None),
    };
    let rules: Vec<_> =
        rules.iter().filter(|rule| rule.path().is_ident("garde")).flat_map(|rule| nested(&rule.meta)).collect();
    // An adapter gives the rules other meanings.
    let is_plain = !rules.iter().any(|rule| rule.path().is_ident("adapt") || rule.path().is_ident("skip"));
    let rules = rules.iter().filter(|_| is_plain).flat_map(|one| rule(&describe, one, of, 0));
    let imports = import(web, &format!("{SCHEMAS} OwnOutline NoOutline KnownPlace UnknownPlace Written Unwritten"));
    quote!({
        #imports
        #describe::Parameter {
            place: #place,
            name: #name,
            doc: #doc,
            schema: (&&&&#probe).schema(),
            outline: (&&#probe).outline(),
            has_default: #has_default,
            default: #default,
            format: #format,
            rules: ::std::vec![#(#rules),*],
        }
    })
}

/// Any other default may be another for each request, or have effects.
fn is_constant(default: &Expr) -> bool {
    match default {
        Expr::Lit(_) | Expr::Path(_) => true,
        Expr::Unary(unary) => is_constant(&unary.expr),
        Expr::Group(group) => is_constant(&group.expr),
        _ => quote!(#default).to_string() == quote!(::core::default::Default::default()).to_string(),
    }
}

fn nested(meta: &Meta) -> Vec<Meta> {
    // Garde's `if` is a keyword, and so no `Meta`. It is passed over, with whatever else is none.
    let one = |input: syn::parse::ParseStream<'_>| {
        let mut tokens = TokenStream::new();
        while !input.is_empty() && !input.peek(Token![,]) {
            tokens.extend([input.parse::<proc_macro2::TokenTree>()?]);
        }
        Ok(syn::parse2::<Meta>(tokens).ok())
    };
    let all = |input: syn::parse::ParseStream<'_>| Punctuated::<_, Token![,]>::parse_terminated_with(input, one);
    meta.require_list().and_then(|list| list.parse_args_with(all)).into_iter().flatten().flatten().collect()
}

/// The `Rule`s for one of garde's, on a value of that type.
fn rule(describe: &TokenStream, meta: &Meta, of: &Type, depth: usize) -> Vec<TokenStream> {
    let kind = meta.path().get_ident().map(ToString::to_string).unwrap_or_default();
    let make = |name: &str, value: TokenStream| quote!(#describe::Rule { depth: #depth, name: #name, value: ::std::string::ToString::to_string(&#value) });
    match (&*kind, meta) {
        (_, Meta::Path(_)) => vec![make(&kind, quote!(""))],
        ("inner", _) => {
            let Some(item) = type_argument(of, |name| matches!(name, "Option" | "Vec")) else { return Vec::new() };
            let depth = depth + usize::from(type_name(of) == "Vec");
            nested(meta).iter().flat_map(|inner| rule(describe, inner, item, depth)).collect()
        }
        ("length" | "range", _) => {
            let Some(garde) = dependency("garde") else { return Vec::new() };
            let size =
                if kind == "length" { quote!(usize) } else { quote!(<#of as #garde::rules::range::Bounds>::Size) };
            let limit = |limit: &Meta| {
                let (name, value) = (limit.path().get_ident()?, &limit.require_name_value().ok()?.value);
                Some(make(&format!("{kind}.{name}"), quote!(::core::convert::identity::<#size>(#value))))
            };
            nested(meta).iter().filter_map(limit).collect()
        }
        ("pattern" | "prefix" | "suffix" | "contains", Meta::List(list)) => {
            list.parse_args::<syn::LitStr>().iter().map(|text| make(&kind, quote!(#text))).collect()
        }
        _ => Vec::new(),
    }
}
