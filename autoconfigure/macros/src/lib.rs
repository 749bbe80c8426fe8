//! The procedural macros of `vesna-autoconfigure`, which re-exports them.

use proc_macro::TokenStream;
use proc_macro2::{Span, TokenStream as Tokens};
use quote::{format_ident, quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{Expr, Ident, Item, parse_quote};
use vesna_macro_support::{Options, container_runtime, error, expand, inherent_impl, list, location, once};
use vesna_macro_support::{register, runtime};

fn autoconfigure_runtime() -> Tokens {
    runtime(&["vesna::autoconfigure", "vesna_autoconfigure"])
}

/// Makes an `impl` block of `#[bean]` functions an auto-configuration: defaults that apply wherever the crate is a
/// dependency, and rank below the application's own beans.
///
/// | Option | Meaning |
/// |---|---|
/// | `when = condition` | it applies only if the condition holds |
/// | `order = 1` | lower orders are sorted first; the default is 0 |
/// | `before = "Name"`, `after = "Name"` | its place beside another, by name or by type; one that is not linked is ignored |
/// | `import = Other` | that configuration applies along with it |
///
/// It also declares the crate a starter, as [`starter!`] does.
#[proc_macro_attribute]
pub fn auto_configuration(options: TokenStream, item: TokenStream) -> TokenStream {
    let helpers = &["bean", "default", "qualifier", "value"];
    expand(item.into(), helpers, |item| expand_auto_configuration(options.into(), item)).into()
}

fn expand_auto_configuration(options: Tokens, item: &mut Item) -> syn::Result<Tokens> {
    let container = container_runtime();
    let (mut order, mut places, mut passed_on) = (None::<Expr>, Tokens::new(), Tokens::new());
    let names = &["when", "order", "before", "after", "import"];
    Options { attribute: "auto_configuration", names }.parse(options, |name, option| {
        let method = format_ident!("{name}", span = option.path.span());
        match name {
            "order" => once(&mut order, option)?,
            "before" | "after" => {
                for other in list::<Expr>(option)? {
                    places.extend(match other {
                        Expr::Lit(name) => quote!(.#method(#name)),
                        Expr::Path(of) => quote!(.#method(#container::support::name_of::<#of>())),
                        other => return error(other, "name another auto-configuration by a string or by its type"),
                    });
                }
            }
            _ => passed_on.extend(list::<Expr>(option)?.iter().map(|value| quote!(#method = #value,))),
        }
        Ok(())
    })?;
    let block = inherent_impl(item, "auto_configuration")?;
    if let Some(parameter) = block.generics.params.first() {
        return error(parameter, "an auto-configuration cannot be generic");
    }
    block.attrs.push(parse_quote!(#[#container::configuration(discover = false, #passed_on)]));

    let (runtime, of, order) = (autoconfigure_runtime(), &block.self_ty, order.iter());
    let entry = quote!(<#of as #runtime::AutoConfigurationBlock>::auto_configuration);
    let entry = register(
        &quote!(#runtime::support),
        "VESNA_AUTO_CONFIGURATIONS",
        &quote!(fn() -> #runtime::AutoConfiguration),
        &entry,
    );
    let starter = declare_starter();
    Ok(quote! {
        #[automatically_derived]
        impl #runtime::AutoConfigurationBlock for #of {
            fn auto_configuration() -> #runtime::AutoConfiguration {
                #runtime::AutoConfiguration::new(<Self as #container::ConfigurationBlock>::configuration())
                    #(.order(#order))* #places
            }
        }
        #entry
        #starter
    })
}

/// Registers a function that runs before any bean exists. The option says when, and so what its signature is.
///
/// | Option | Signature |
/// |---|---|
/// | `sources` | `fn(EnvironmentBuilder) -> Result<EnvironmentBuilder, Failure>` |
/// | `environment` | `fn(&Environment) -> Result<(), Failure>` |
/// | `definitions` | `fn(&mut Contributions) -> Result<(), Failure>` |
/// | `editor` | `fn(&mut Definitions) -> Result<(), Failure>` |
/// | `validator` | `fn(&Plan) -> Result<(), Failure>` |
#[proc_macro_attribute]
pub fn hook(options: TokenStream, item: TokenStream) -> TokenStream {
    expand(item.into(), &[], |item| expand_hook(options.into(), item)).into()
}

fn expand_hook(options: Tokens, item: &Item) -> syn::Result<Tokens> {
    let mut kind = None::<Ident>;
    let names = &["sources", "environment", "definitions", "editor", "validator"];
    Options { attribute: "hook", names }.parse(options, |name, option| {
        let variant = format_ident!("{}{}", name[..1].to_uppercase(), &name[1..]);
        kind.replace(variant).map_or(Ok(()), |_| error(&option.path, "a function is one kind of hook"))
    })?;
    let Item::Fn(function) = item else {
        return Err(syn::Error::new(Span::call_site(), "`#[hook]` goes on a function"));
    };
    let name = &function.sig.ident;
    let Some(kind) = kind else { return error(name, format!("say which kind of hook this is: {}", names.join(", "))) };
    let (runtime, location) = (autoconfigure_runtime(), location(&container_runtime(), name.span()));
    let hook = quote_spanned!(name.span()=> #kind(#name));
    let element = quote!(#runtime::support::HookEntry);
    Ok(register(&quote!(#runtime::support), "VESNA_HOOKS", &element, &quote!((#location, #runtime::Hook::#hook))))
}

/// Declares the crate a starter, and links its dependencies.
///
/// A starter that is only a list of other starters needs this one line. One with an `#[auto_configuration]` does not.
#[proc_macro]
pub fn starter(input: TokenStream) -> TokenStream {
    syn::parse_macro_input!(input as syn::parse::Nothing);
    declare_starter().into()
}

/// Links every dependency of the crate, so that the components and starters among them are discovered.
///
/// The compiler drops a dependency that no code names. `#[vesna::main]` and `#[auto_configuration]` see to that
/// themselves; this is for a library, a test or a `main` that has neither.
#[proc_macro]
pub fn link_dependencies(input: TokenStream) -> TokenStream {
    syn::parse_macro_input!(input as syn::parse::Nothing);
    vesna_macro_support::link_dependencies().into()
}

fn declare_starter() -> Tokens {
    let (runtime, container) = (autoconfigure_runtime(), container_runtime());
    let [name, version] = ["CARGO_PKG_NAME", "CARGO_PKG_VERSION"].map(|name| std::env::var(name).unwrap_or_default());
    let starter = quote!(#container::Starter::new(#name, #version));
    let starter = register(&quote!(#runtime::support), "VESNA_STARTERS", &quote!(#container::Starter), &starter);
    let links = vesna_macro_support::link_dependencies();
    quote!(#starter #links)
}
