//! The options of `#[component]` and `#[bean]`, as calls on the builder.

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, format_ident, quote, quote_spanned};
use syn::meta::ParseNestedMeta;
use syn::spanned::Spanned;
use syn::{Expr, Ident, LitStr, Path, Type};
use vesna_macro_support::{Options, error, flag, list, location, once};

const NAMES: &[&str] = &[
    "provides",
    "name",
    "alias",
    "qualifier",
    "primary",
    "fallback",
    "order",
    "when",
    "scope",
    "lazy",
    "on_demand",
    "depends_on",
    "autowire",
    "init",
    "destroy",
    "decorates",
    "defines_scope",
    "inside",
    "owner",
    "instances",
    "discover",
];

/// A function has neither instances nor a type by which it could be registered by hand.
const FUNCTION_NAMES: &[&str] = NAMES.split_at(NAMES.len() - 2).0;

#[derive(Default)]
pub(crate) struct BeanOptions {
    pub(crate) name: Option<LitStr>,
    pub(crate) instances: Vec<Type>,
    pub(crate) hidden: bool,
    order: Option<Expr>,
    scope: Option<Expr>,
    decorates: Option<Type>,
    owner: Option<Type>,
    defines_scope: Option<LitStr>,
    inside: Vec<LitStr>,
    rank: Option<Path>,
    /// The builder's method, and the bean's.
    callbacks: Vec<(Ident, Path)>,
    calls: TokenStream,
}

impl BeanOptions {
    pub(crate) fn parse(attribute: &str, tokens: TokenStream) -> syn::Result<Self> {
        let mut options = Self::default();
        let names = if attribute == "bean" { FUNCTION_NAMES } else { NAMES };
        Options { attribute, names }.parse(tokens, |name, option| options.read(name, option))?;
        match (&options.defines_scope, options.inside.first()) {
            (None, Some(inside)) => error(inside, "`inside` tells where a scope lies, so it needs `defines_scope`"),
            _ => Ok(options),
        }
    }

    fn read(&mut self, name: &str, option: &ParseNestedMeta<'_>) -> syn::Result<()> {
        let method = format_ident!("{name}", span = option.path.span());
        match name {
            "name" => once(&mut self.name, option)?,
            "order" => once(&mut self.order, option)?,
            "scope" => once(&mut self.scope, option)?,
            "decorates" => once(&mut self.decorates, option)?,
            "owner" => once(&mut self.owner, option)?,
            "defines_scope" => once(&mut self.defines_scope, option)?,
            "inside" => self.inside.extend(list(option)?),
            "instances" => self.instances.extend(list(option)?),
            "discover" => self.hidden = !flag(option)?,
            "init" | "destroy" => self.callbacks.extend(list(option)?.into_iter().map(|path| (method.clone(), path))),
            "provides" => {
                for provided in list::<Type>(option)? {
                    self.calls.extend(cast(&method, &provided)?);
                }
            }
            "primary" | "fallback" => {
                if flag(option)? {
                    if self.rank.replace(option.path.clone()).is_some() {
                        return error(&option.path, "a bean takes only one of `primary` and `fallback`");
                    }
                    self.calls.extend(quote!(.#method()));
                }
            }
            "on_demand" => self.calls.extend(flag(option)?.then(|| quote!(.#method()))),
            "lazy" | "autowire" => {
                let value = flag(option)?;
                self.calls.extend(quote!(.#method(#value)));
            }
            _ => self.calls.extend(list::<Expr>(option)?.iter().map(|value| quote!(.#method(#value)))),
        }
        Ok(())
    }

    /// An expression that goes on from `builder`, a `Bean<of>` that was declared at `span`.
    pub(crate) fn apply(
        &self,
        container: &TokenStream,
        builder: &TokenStream,
        of: &Type,
        span: Span,
    ) -> syn::Result<TokenStream> {
        let Self { name, order, owner, inside, calls, .. } = self;
        if let Some(name) = name.as_ref().filter(|name| name.value().trim().is_empty()) {
            return error(name, "a bean's name cannot be empty");
        }
        let (name, order, owner, defines_scope) = (name.iter(), order.iter(), owner.iter(), self.defines_scope.iter());
        let owner = owner.map(|owner| quote_spanned!(owner.span()=> name_of::<#owner>()));
        let inside = quote!(&[#(#inside),*]);
        let scope = self.scope.as_ref().map(scope_name).transpose()?;
        let may_be_stored =
            scope.as_deref().is_some_and(|scope| !["singleton", "prototype", "request"].contains(&scope));
        let scope = scope.into_iter();
        let decorates =
            self.decorates.as_ref().map(|decorated| cast(&format_ident!("decorates"), decorated)).transpose()?;
        let callbacks = self.callbacks.iter().map(|(method, function)| match function.get_ident() {
            Some(name) => {
                let function = respan(quote!(<#of>::#name), name.span());
                quote!(.#method(#function))
            }
            None => quote!(.#method(#function)),
        });
        let location = location(container, span);
        let bean = Ident::new("bean", Span::mixed_site());
        let stored = may_be_stored.then(|| quote!(let #bean = probe.serializable(#bean);));
        Ok(quote! {{
            let #bean = #builder
                .location(#location)
                #(.name(#name))* #(.order(#order))* #(.scope(#scope))* #(.owner(#container::support::#owner))*
                #(.defines_scope(#defines_scope, #inside))*
                #decorates #(#callbacks)* #calls;
            use #container::support::probes::*;
            let probe = &#container::support::Probe::<#of>::new();
            #stored
            probe.lifecycle(probe.post_processor(probe.runner(#bean)))
        }})
    }
}

/// Moves tokens to a span, so that an error in them points at the user's own word.
pub(crate) fn respan(tokens: TokenStream, span: Span) -> TokenStream {
    let moved = tokens.into_iter().map(|mut token| {
        token.set_span(token.span().located_at(span));
        token
    });
    moved.collect()
}

fn cast(method: &Ident, to: &Type) -> syn::Result<TokenStream> {
    match to {
        Type::Path(_) => error(to, format!("`{method}` takes a trait object: write `dyn {}`", to.to_token_stream())),
        Type::Tuple(_) => error(to, format!("list several traits in brackets: `{method} = [dyn A, dyn B]`")),
        _ => Ok(quote_spanned!(to.span()=> .#method::<#to>(|bean| bean))),
    }
}

fn scope_name(scope: &Expr) -> syn::Result<String> {
    match scope {
        Expr::Lit(syn::ExprLit { lit: syn::Lit::Str(name), .. }) => Ok(name.value()),
        Expr::Path(path) if path.path.get_ident().is_some() => Ok(path.path.to_token_stream().to_string()),
        _ => error(scope, "a scope is a name: `singleton`, `prototype`, `request`, `session` or one of your own"),
    }
}
