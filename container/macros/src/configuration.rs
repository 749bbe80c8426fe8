//! `#[configuration]` and `#[bean]`.

use crate::factory;
use crate::options::BeanOptions;
use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote};
use syn::ext::IdentExt;
use syn::spanned::Spanned;
use syn::{Expr, Ident, ImplItem, Item, LitStr, Meta, Signature, Type};
use vesna_macro_support::{Options, cfgs, container_runtime, error, flag, inherent_impl, list, location};
use vesna_macro_support::{discover, take_attributes};

pub(crate) fn expand(options: TokenStream, item: &mut Item) -> syn::Result<TokenStream> {
    let (mut conditions, mut imports, mut discovered) = (Vec::<Expr>::new(), Vec::<Type>::new(), true);
    let names = &["when", "import", "discover"];
    Options { attribute: "configuration", names }.parse(options, |name, option| match name {
        "when" => list(option).map(|more| conditions.extend(more)),
        "import" => list(option).map(|more| imports.extend(more)),
        _ => flag(option).map(|value| discovered = value),
    })?;
    let block = inherent_impl(item, "configuration")?;
    if let Some(parameter) = block.generics.params.first() {
        return error(parameter, "a configuration cannot be generic");
    }

    let container = container_runtime();
    let configuration = Ident::new("configuration", Span::mixed_site());
    let mut beans = Vec::new();
    for member in &mut block.items {
        let ImplItem::Fn(function) = member else { continue };
        let mut markers = take_attributes(&mut function.attrs, &["bean"]).into_iter();
        let Some(marker) = markers.next() else { continue };
        if let Some(second) = markers.next() {
            return error(second, "a function makes one bean; give it more names with `alias`");
        }
        let options =
            if let Meta::Path(_) = marker.meta { quote!() } else { marker.meta.require_list()?.tokens.clone() };
        let bean = bean(&container, options, &mut function.sig, &quote!(Self::))?;
        let cfgs = cfgs(&function.attrs);
        beans.push(quote!(#cfgs let #configuration = #configuration.bean(#bean);));
    }

    let of = &block.self_ty;
    let location = location(&container, of.span());
    let entry = quote!(Configuration(<#of as #container::ConfigurationBlock>::configuration));
    let entry = discovered.then(|| discover(&container, &entry));
    Ok(quote! {
        #[automatically_derived]
        impl #container::ConfigurationBlock for #of {
            fn configuration() -> #container::Configuration {
                let #configuration = #container::Configuration::new(::core::any::type_name::<Self>())
                    .location(#location)
                    #(.when(#conditions))*
                    #(.import::<#imports>())*;
                #(#beans)*
                #configuration
            }
        }
        #entry
    })
}

pub(crate) fn expand_bean(options: TokenStream, item: &mut Item) -> syn::Result<TokenStream> {
    let function = match item {
        Item::Fn(function) => function,
        Item::Struct(item) => return error(&item.ident, "a struct becomes a bean with `#[component]`"),
        _ => return Err(syn::Error::new(Span::call_site(), "`#[bean]` goes on a function")),
    };
    let container = container_runtime();
    let bean = bean(&container, options, &mut function.sig, &quote!())?;
    let mentions_self = function.sig.to_token_stream().into_iter().find(|token| token.to_string() == "Self");
    if let Some(token) = mentions_self {
        return error(token, "put `#[configuration]` on the impl block that holds this `#[bean]` function");
    }
    Ok(discover(&container, &quote!(Component(|| ::core::convert::Into::into(#bean)))))
}

fn bean(
    container: &TokenStream,
    options: TokenStream,
    signature: &mut Signature,
    path: &TokenStream,
) -> syn::Result<TokenStream> {
    let mut options = BeanOptions::parse("bean", options)?;
    let (builder, of) = factory::builder(container, signature, path)?;
    let name = &signature.ident;
    options.name.get_or_insert_with(|| LitStr::new(&name.unraw().to_string(), name.span()));
    options.apply(container, &builder, &of, name.span())
}
