//! Where a parameter's value comes from: `#[query("name", default = 1)]` and the like.

use crate::argument::Binder;
use crate::handler::type_name;
use crate::mapping::{arguments, leading_texts, variables};
use proc_macro2::{Span, TokenStream};
use quote::{format_ident, quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{Attribute, Expr, ExprLit, Lit, LitStr, PatType, Token, Type, parse_quote};
use vesna_macro_support::{Options, error, once, parameter_name, type_argument};

pub(crate) struct Source {
    /// The attribute's name, or empty for a `FromRequest` type.
    pub(crate) kind: String,
    pub(crate) name: LitStr,
    pub(crate) default: Option<Expr>,
    pub(crate) format: Option<LitStr>,
    /// The path variable in whose segment a matrix variable stands.
    pub(crate) segment: Option<LitStr>,
}

fn optional(of: &Type) -> Option<&Type> {
    type_argument(of, |name| name == "Option")
}

pub(crate) fn is_bytes(of: &Type) -> bool {
    type_name(of) == "Bytes" || type_argument(of, |name| name == "Vec").is_some_and(|item| type_name(item) == "u8")
}

impl Source {
    pub(crate) fn parse(attribute: Option<&Attribute>, parameter: &PatType, of: &Type) -> syn::Result<Self> {
        let kind =
            attribute.and_then(|one| one.path().segments.last()).map(|last| last.ident.to_string()).unwrap_or_default();
        let (mut names, rest) = leading_texts(attribute.map(arguments).transpose()?.unwrap_or_default())?;
        let own = parameter_name(parameter)
            .map(|name| name.trim_start_matches('_').replace('_', if kind == "header" { "-" } else { "_" }));
        let name = match (names.pop(), own) {
            (Some(name), _) if kind == "body" || !names.is_empty() => return error(name, "this name is one too many"),
            (Some(name), _) => name,
            (None, _) if matches!(&*kind, "" | "body") => LitStr::new("", parameter.pat.span()),
            (None, Some(own)) => LitStr::new(&own, parameter.pat.span()),
            (None, None) if matches!(&*parameter.pat, syn::Pat::Struct(_)) => LitStr::new("", parameter.pat.span()),
            (None, None) => return error(&parameter.pat, "give this parameter a plain name, or one in the attribute"),
        };
        let mut source = Self { kind: kind.clone(), name, default: None, format: None, segment: None };
        let names: &[&str] = match &*kind {
            "body" => &[],
            "session" => &["default"],
            "matrix" => &["default", "format", "of"],
            _ => &["default", "format"],
        };
        Options { attribute: &kind, names }.parse(rest, |name, option| match name {
            "default" if optional(of).is_some() => {
                error(&option.path, "an `Option` is `None` by default: drop it, or the default")
            }
            "default" if !option.input.peek(Token![=]) => {
                source.default = Some(parse_quote!(::core::default::Default::default()));
                Ok(())
            }
            "default" => once(&mut source.default, option),
            "format" => once(&mut source.format, option),
            _ => once(&mut source.segment, option),
        })?;
        Ok(source)
    }

    /// Whether it takes the body, and if so, whether as a form.
    pub(crate) fn takes_body(&self, of: &Type) -> Option<bool> {
        let is_whole = self.kind == "body" || (self.kind.is_empty() && ["Json", "Bytes"].contains(&&*type_name(of)));
        (is_whole || self.kind == "form").then_some(!is_whole)
    }

    /// What a message calls one of its values.
    pub(crate) fn label(&self) -> &'static str {
        match &*self.kind {
            "path" => "Path variable",
            "query" => "Query parameter",
            "header" => "Header",
            "cookie" => "Cookie",
            "matrix" => "Matrix variable",
            _ => "Field",
        }
    }

    /// The expression for the value, which returns from the handler's future if there is none.
    pub(crate) fn read(&self, binder: &mut Binder<'_>, of: &Type) -> syn::Result<TokenStream> {
        if optional(of).is_some_and(|inner| type_name(inner) == "Json") {
            return error(of, "write an optional body as `Json<Option<T>>` or `#[body] Option<T>`");
        }
        if self.kind == "path" {
            check_variable(binder.patterns, &self.name, optional(of).is_some() || self.default.is_some())?;
        }
        self.segment.iter().try_for_each(|segment| check_variable(binder.patterns, segment, false))?;
        let Some(default) = &self.default else { return self.parsed(binder, of) };
        let given = self.parsed(binder, &parse_quote!(::core::option::Option<#of>))?;
        // As in Spring, empty text gets the default too.
        let filled = (type_name(of) == "String").then(|| quote!(.filter(|text| !text.is_empty())));
        let convert = matches!(default, Expr::Lit(ExprLit { lit: Lit::Str(_), .. }))
            .then(|| quote_spanned!(default.span()=> .into()));
        Ok(
            quote!(match #given #filled { ::core::option::Option::Some(given) => given, ::core::option::Option::None => #default #convert }),
        )
    }

    /// A date is parsed by its own crate, chrono or jiff, so that Vesna needs neither.
    fn parsed(&self, binder: &mut Binder<'_>, of: &Type) -> syn::Result<TokenStream> {
        let Some(format) = &self.format else { return Ok(self.plain(binder, of)) };
        let Type::Path(mut date) = optional(of).unwrap_or(of).clone() else {
            return error(of, "`format` is for a date or a time of chrono or jiff");
        };
        let has_zone = date.path.segments.last_mut().is_some_and(|last| !std::mem::take(&mut last.arguments).is_none());
        let parsed = match () {
            () if has_zone => {
                quote_spanned!(of.span()=> #date::parse_from_str(&text, #format).map(::core::convert::Into::into))
            }
            () if type_name(&Type::Path(date.clone())).starts_with("Naive") => {
                quote_spanned!(of.span()=> #date::parse_from_str(&text, #format))
            }
            () => quote_spanned!(of.span()=> #date::strptime(#format, &text)),
        };
        let (web, label, name) = (binder.web, self.label(), &self.name);
        let parse = quote_spanned!(of.span()=> |text: ::std::string::String| #web::support::formatted(#label, #name, #format, #parsed));
        Ok(match optional(of) {
            Some(_) => {
                let text = self.plain(binder, &parse_quote!(::core::option::Option<::std::string::String>));
                quote!(#text.filter(|text| !text.is_empty()).map(#parse).transpose()?)
            }
            None => {
                let text = self.plain(binder, &parse_quote!(::std::string::String));
                quote!({ let parse = #parse; parse(#text)? })
            }
        })
    }

    fn plain(&self, binder: &mut Binder<'_>, of: &Type) -> TokenStream {
        let (web, request, name) = (binder.web, binder.request, &self.name);
        match &*self.kind {
            "body" if is_bytes(of) => quote!(::core::convert::From::from(#request.bytes().await?)),
            "body" if type_name(of) == "String" => quote!(#request.text().await?),
            "body" if type_name(of) != "Json" => quote!(#request.read::<#of>().await?),
            "" | "body" => quote!(#web::support::from_request::<#of>(#request).await?),
            "form" => quote!(#request.form::<#of>(#name).await?),
            "session" => {
                let sessions = binder.bean(&quote!(#web::Sessions), &name.value(), None);
                quote!(#web::support::session::<#of>(&*#sessions, #name).await?)
            }
            "matrix" => {
                let segment = self.segment.as_ref().map_or_else(|| quote!(None), |segment| quote!(Some(#segment)));
                quote!(#request.matrix::<#of>(#name, ::core::option::Option::#segment)?)
            }
            kind => {
                let method = format_ident!("{kind}", span = Span::call_site());
                quote!(#request.#method::<#of>(#name)?)
            }
        }
    }
}

/// An optional variable may be in only some of a handler's patterns.
fn check_variable(patterns: &[LitStr], variable: &LitStr, optional: bool) -> syn::Result<()> {
    let name = variable.value();
    let lacking: Vec<_> = patterns.iter().map(LitStr::value).filter(|one| !variables(one).contains(&&*name)).collect();
    let Some(pattern) = lacking.first().filter(|_| !optional || lacking.len() == patterns.len()) else { return Ok(()) };
    let known = match &variables(pattern)[..] {
        [] => format!("write one as `{{{name}}}`"),
        known => format!("it has `{}`", known.join("`, `")),
    };
    error(variable, format!("the path \"{pattern}\" has no variable `{name}`; {known}"))
}
