//! What stands in the attributes' parentheses.

use proc_macro2::{Span, TokenStream};
use syn::parse::{ParseStream, Parser};
use syn::{Expr, LitStr, Token};
use vesna_macro_support::{Options, error, flag, once};

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Kind {
    Cacheable,
    Put,
    Evict,
}

impl Kind {
    pub(crate) fn attribute(self) -> &'static str {
        match self {
            Self::Cacheable => "cacheable",
            Self::Put => "cache_put",
            Self::Evict => "cache_evict",
        }
    }
}

pub(crate) struct Marker {
    pub(crate) cache: LitStr,
    pub(crate) key: Option<Expr>,
    pub(crate) condition: Option<Expr>,
    pub(crate) unless: Option<Expr>,
    pub(crate) cache_none: bool,
    pub(crate) local: bool,
    pub(crate) all: bool,
}

impl Marker {
    pub(crate) fn parse(kind: Kind, tokens: TokenStream) -> syn::Result<Self> {
        let attribute = kind.attribute();
        let split = |input: ParseStream<'_>| {
            if !input.peek(LitStr) {
                let message = format!("name the cache first, as in `#[{attribute}(\"books\")]`");
                return Err(syn::Error::new(Span::call_site(), message));
            }
            let cache = input.parse::<LitStr>()?;
            (!input.is_empty()).then(|| input.parse::<Token![,]>()).transpose()?;
            Ok((cache, input.parse::<TokenStream>()?))
        };
        let (cache, options) = split.parse2(tokens)?;
        let name = cache.value();
        if name.is_empty() || !name.chars().all(|letter| letter.is_alphanumeric() || "-_.".contains(letter)) {
            return error(cache, "a cache's name is made of letters, digits, `-`, `_` and `.`");
        }

        let mut marker =
            Self { cache, key: None, condition: None, unless: None, cache_none: true, local: false, all: false };
        let names: &[&str] = match kind {
            Kind::Evict => &["key", "all", "condition"],
            _ => &["key", "condition", "unless", "cache_none", "local"],
        };
        Options { attribute, names }.parse(options, |name, option| match name {
            "key" => once(&mut marker.key, option),
            "condition" => once(&mut marker.condition, option),
            "unless" => once(&mut marker.unless, option),
            "cache_none" => flag(option).map(|value| marker.cache_none = value),
            "local" => flag(option).map(|value| marker.local = value),
            _ => flag(option).map(|value| marker.all = value),
        })?;
        match &marker.key {
            Some(key) if marker.all => error(key, "`all` removes every entry, so it takes no `key`"),
            // Spring's expression would otherwise be one constant key for every call.
            Some(Expr::Lit(syn::ExprLit { lit: syn::Lit::Str(text), .. })) if text.value().contains('#') => {
                error(text, "a key is a Rust expression: write `key = book.isbn`, without quotes and `#`")
            }
            None if kind == Kind::Put => error(&marker.cache, "say which entry is put, as in `key = book.isbn`"),
            _ => Ok(marker),
        }
    }
}
