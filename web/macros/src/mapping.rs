//! The paths and options of `#[get(...)]` and the like, and of the block around them.

use proc_macro2::{Span, TokenStream};
use quote::{format_ident, quote};
use syn::parse::{ParseStream, Parser};
use syn::spanned::Spanned;
use syn::{Attribute, Expr, Ident, LitStr, Meta, Token};
use vesna_macro_support::{Options, error, flag, list, location, once};

const OPTIONS: &[&str] = &[
    "params",
    "headers",
    "consumes",
    "produces",
    "when",
    "attribute",
    "timeout",
    "cors",
    "method",
    "name",
    "blocking",
];
const COMMON: &[&str] = OPTIONS.split_at(OPTIONS.len() - 3).0;

#[derive(Default)]
pub(crate) struct Mapping {
    pub(crate) patterns: Vec<LitStr>,
    pub(crate) blocking: Option<Span>,
    methods: Vec<Ident>,
    name: Option<LitStr>,
    /// Methods of `Route`, with their arguments.
    calls: Vec<(Ident, Expr)>,
}

/// The literals that options begin with, and the rest.
pub(crate) fn leading_texts(tokens: TokenStream) -> syn::Result<(Vec<LitStr>, TokenStream)> {
    let split = |input: ParseStream<'_>| {
        let mut texts = Vec::new();
        while input.peek(LitStr) {
            texts.push(input.parse()?);
            (!input.is_empty()).then(|| input.parse::<Token![,]>()).transpose()?;
        }
        Ok((texts, input.parse()?))
    };
    split.parse2(tokens)
}

pub(crate) fn arguments(attribute: &Attribute) -> syn::Result<TokenStream> {
    if let Meta::Path(_) = attribute.meta { Ok(quote!()) } else { Ok(attribute.meta.require_list()?.tokens.clone()) }
}

impl Mapping {
    fn parse(attribute: &str, names: &[&str], tokens: TokenStream) -> syn::Result<Self> {
        let (patterns, rest) = leading_texts(tokens)?;
        let mut mapping = Self { patterns, ..Self::default() };
        Options { attribute, names }.parse(rest, |name, option| match name {
            "method" => list(option).map(|methods| mapping.methods.extend(methods)),
            "name" => once(&mut mapping.name, option),
            "blocking" => flag(option).map(|value| mapping.blocking = value.then(|| option.path.span())),
            _ => {
                let method = format_ident!("{name}", span = option.path.span());
                list(option).map(|values| mapping.calls.extend(values.into_iter().map(|value| (method.clone(), value))))
            }
        })?;
        Ok(mapping)
    }

    pub(crate) fn of_block(tokens: TokenStream) -> syn::Result<Self> {
        Self::parse("routes", COMMON, tokens)
    }

    pub(crate) fn of_handler(attribute: &Attribute, block: &Self) -> syn::Result<Self> {
        let Some(kind) = attribute.path().segments.last().map(|last| &last.ident) else { return Ok(Self::default()) };
        let mut own = Self::parse(&kind.to_string(), OPTIONS, arguments(attribute)?)?;
        if kind != "route" {
            own.methods.insert(0, format_ident!("{}", kind.to_string().to_uppercase(), span = kind.span()));
        }
        if own.patterns.is_empty() && block.patterns.is_empty() {
            return error(attribute, "give the path, as in `#[get(\"/users/{id}\")]`, or a prefix to `#[routes]`");
        }
        let none = [LitStr::new("", kind.span())];
        let [prefixes, paths] =
            [&block.patterns, &own.patterns].map(|given| if given.is_empty() { &none[..] } else { given });
        let joined = prefixes.iter().flat_map(|prefix| {
            paths.iter().map(|path| LitStr::new(&join(&prefix.value(), &path.value()), path.span()))
        });
        own.patterns = joined.collect();
        // As in Spring, a handler's media types take the place of its controller's, and other conditions add up.
        let is_replaced =
            |name: &Ident| (name == "consumes" || name == "produces") && own.calls.iter().any(|(own, _)| own == name);
        let inherited: Vec<_> = block.calls.iter().filter(|(name, _)| !is_replaced(name)).cloned().collect();
        own.calls.splice(..0, inherited);
        Ok(own)
    }

    /// An expression for each of its routes.
    pub(crate) fn routes(&self, web: &TokenStream, default_name: &str) -> Vec<TokenStream> {
        let (methods, name) =
            (&self.methods, self.name.as_ref().map_or_else(|| default_name.to_owned(), LitStr::value));
        let calls: TokenStream = self.calls.iter().map(|(method, value)| quote!(.#method(#value))).collect();
        let route = |pattern: &LitStr| {
            let location = location(&quote!(#web::support::container), pattern.span());
            quote!(#web::Route::any(#pattern) #(.method(#web::Method::#methods))* .name(#name).location(#location) #calls)
        };
        self.patterns.iter().map(route).collect()
    }
}

fn join(prefix: &str, path: &str) -> String {
    match (prefix, path) {
        (only, "") | ("", only) => only.to_owned(),
        _ => format!("{}/{}", prefix.trim_end_matches('/'), path.trim_start_matches('/')),
    }
}

/// The names of a pattern's variables. A constraint may have braces of its own.
pub(crate) fn variables(pattern: &str) -> Vec<&str> {
    let mut depth = 0;
    let opens = pattern.char_indices().filter(|(at, c)| {
        let is_escaped = pattern[..*at].ends_with('\\');
        depth += i32::from(*c == '{' && !is_escaped) - i32::from(*c == '}' && !is_escaped);
        *c == '{' && depth == 1 && !is_escaped
    });
    opens.filter_map(|(at, _)| pattern[at + 1..].trim_start_matches('*').split(['}', ':']).next()).collect()
}
