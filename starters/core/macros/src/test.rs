//! `#[vesna::test]`: a plain test that starts an application, and calls the function with its beans.

use proc_macro2::{Span, TokenStream};
use quote::{format_ident, quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{Expr, FnArg, Item, Type, parse_quote};
use vesna_macro_support::{
    Options, dependency, error, link_dependencies, list, parameter_name, runtime, take_attributes,
};

pub(crate) const HELPERS: &[&str] = &["qualifier", "value"];

/// These speak to the test harness. Any other attribute, such as advice, stays on the async function.
const HARNESS: &[&str] = &["ignore", "should_panic", "cfg", "cfg_attr", "doc", "allow", "expect"];

pub(crate) fn expand(options: TokenStream, item: &mut Item) -> syn::Result<TokenStream> {
    let Item::Fn(function) = item else {
        return Err(syn::Error::new(Span::call_site(), "`#[vesna::test]` goes on an `async fn`"));
    };
    if function.sig.asyncness.is_none() {
        return error(function.sig.fn_token, "`#[vesna::test]` needs an `async fn`");
    }
    if let Some(parameter) = function.sig.generics.params.first() {
        return error(parameter, "a test cannot be generic");
    }
    let Some(starter) = dependency("vesna_starter_test") else {
        return error(&function.sig.ident, "`#[vesna::test]` needs `vesna-starter-test` under `[dev-dependencies]`");
    };
    let mut steps = Vec::new();
    let names = &["properties", "profiles", "replace", "controllers", "components", "with"];
    Options { attribute: "vesna::test", names }.parse(options, |name, option| {
        let method = format_ident!("{name}", span = option.path.span());
        if name == "controllers" {
            return list::<Type>(option).map(|types| steps.push(quote!(.slice() #(.#method::<#types>())*)));
        }
        list::<Expr>(option)
            .map(|values| steps.extend(values.iter().map(|value| quote_spanned!(value.span()=> .#method(#value)))))
    })?;

    let mut inner = function.clone();
    let (mut fields, mut names) = (Vec::new(), Vec::new());
    for (position, parameter) in inner.sig.inputs.iter_mut().enumerate() {
        let FnArg::Typed(parameter) = parameter else { return error(parameter, "a test takes no `self`") };
        let own = parameter_name(parameter).filter(|name| syn::parse_str::<syn::Ident>(name).is_ok());
        let name =
            format_ident!("{}", own.unwrap_or_else(|| format!("parameter{position}")), span = parameter.pat.span());
        let (helpers, of) = (take_attributes(&mut parameter.attrs, HELPERS), &parameter.ty);
        fields.push(quote!(#(#helpers)* #name: #of));
        names.push(name);
    }
    let (vesna, name, output) = (runtime(&["vesna"]), inner.sig.ident.clone(), inner.sig.output.clone());
    let (title, links) = (format!("test {name}"), link_dependencies());
    let resources = crate::resources::expand(&vesna)?;
    let arguments = format_ident!("Arguments", span = name.span());
    let test = format_ident!("test", span = Span::mixed_site());
    let locals: Vec<_> =
        (0..names.len()).map(|position| format_ident!("argument{position}", span = Span::mixed_site())).collect();
    function.attrs = take_attributes(&mut inner.attrs, HARNESS);
    function.attrs.push(parse_quote!(#[::core::prelude::v1::test]));
    function.sig = parse_quote!(fn #name() #output);
    // In a block of their own, so that the options can name a function that is called like the test.
    function.block = parse_quote!({
        #links
        let #test = #starter::support::Test::new(#resources) #(#steps)*;
        {
            #[#vesna::component(discover = false, name = #title, scope = prototype)]
            struct #arguments { #(#fields),* }
            #inner
            #test.run(|#arguments { #(#names: #locals),* }| #name(#(#locals),*))
        }
    });
    Ok(TokenStream::new())
}
