//! `#[component]`, on a struct or on an impl block with a constructor.

use crate::options::BeanOptions;
use crate::points::Points;
use crate::{callbacks, factory};
use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote};
use syn::ext::IdentExt;
use syn::spanned::Spanned;
use syn::{Generics, ImplItem, Item, ItemImpl, ItemStruct, Type, parse_quote};
use vesna_macro_support::{cfgs, container_runtime, discover, error, inherent_impl, take_attributes};

pub(crate) fn expand(options: TokenStream, item: &mut Item) -> syn::Result<TokenStream> {
    let options = BeanOptions::parse("component", options)?;
    let container = container_runtime();
    let (builder, of, generics) = match item {
        Item::Struct(item) => from_fields(&container, item)?,
        Item::Impl(_) => from_constructor(&container, inherent_impl(item, "component")?)?,
        Item::Fn(function) => return error(&function.sig.ident, "a function makes a bean with `#[bean]`"),
        Item::Trait(item) => {
            return error(
                &item.ident,
                format!("put `#[component(provides = dyn {})]` on a struct that implements it", item.ident),
            );
        }
        _ => {
            return Err(syn::Error::new(
                Span::call_site(),
                "`#[component]` goes on a struct, or on an impl block with a `#[constructor]`",
            ));
        }
    };
    if let Some(lifetime) = generics.lifetimes().next() {
        return error(lifetime, "a bean cannot borrow: hold an `Arc<T>` or an owned value");
    }
    if let (Some(name), [_, _, ..]) = (&options.name, &options.instances[..]) {
        return error(name, "several instances cannot share one name");
    }
    let by_hand_only = options.hidden && options.instances.is_empty() && !generics.params.is_empty();
    let instances = if by_hand_only { Vec::new() } else { callbacks::instances(&of, &generics, &options.instances)? };
    let bean = options.apply(&container, &builder, &parse_quote!(Self), of.span())?;
    let kind = if options.hidden { "Template" } else { "Component" };
    let entries = instances.iter().map(|instance| entry(&container, kind, instance));
    let implementation = implement(&container, &of, generics, &bean);
    Ok(quote!(#implementation #(#entries)*))
}

/// `impl Component`.
pub(crate) fn implement(container: &TokenStream, of: &Type, mut generics: Generics, bean: &TokenStream) -> TokenStream {
    let parameters: Vec<_> = generics.type_params().map(|parameter| parameter.ident.clone()).collect();
    let bounds = parameters.iter().map(|name| -> syn::WherePredicate {
        parse_quote!(#name: ::core::marker::Send + ::core::marker::Sync + 'static)
    });
    generics.make_where_clause().predicates.extend(bounds);
    let (parameters, _, bounds) = generics.split_for_impl();
    quote! {
        #[automatically_derived]
        impl #parameters #container::Component for #of #bounds {
            fn bean() -> #container::Bean<Self> #bean
        }
    }
}

/// Registers a `Component` for discovery.
pub(crate) fn entry(container: &TokenStream, kind: &str, of: &Type) -> TokenStream {
    let kind = quote::format_ident!("{kind}");
    discover(container, &quote!(#kind(|| <#of as #container::Component>::bean().into())))
}

fn from_fields(container: &TokenStream, item: &mut ItemStruct) -> syn::Result<(TokenStream, Type, Generics)> {
    let mut points = Points::new(container);
    let mut fields = Vec::new();
    let members: Vec<_> = item.fields.members().collect();
    for (field, member) in item.fields.iter_mut().zip(members) {
        let name =
            field.ident.as_ref().map_or_else(|| member.to_token_stream().to_string(), |name| name.unraw().to_string());
        let value = points.add(&name, &mut field.attrs, &field.ty)?;
        let cfgs = cfgs(&field.attrs);
        fields.push(quote!(#cfgs #member: #value));
    }
    let body = quote!(::core::result::Result::Ok(::std::sync::Arc::new(Self { #(#fields),* })));
    let (name, (_, arguments, _)) = (&item.ident, item.generics.split_for_impl());
    Ok((
        points.builder(&parse_quote!(Self), &syn::Ident::new("from_arguments", name.span()), &body),
        parse_quote!(#name #arguments),
        item.generics.clone(),
    ))
}

fn from_constructor(container: &TokenStream, block: &mut ItemImpl) -> syn::Result<(TokenStream, Type, Generics)> {
    let mut builder = None;
    for member in &mut block.items {
        let ImplItem::Fn(function) = member else { continue };
        for marker in take_attributes(&mut function.attrs, &["constructor"]) {
            marker.meta.require_path_only()?;
            let (made, of) = factory::builder(container, &mut function.sig, &quote!(Self::))?;
            let of = of.to_token_stream().to_string();
            if of != "Self" && of != block.self_ty.to_token_stream().to_string() {
                return error(
                    &function.sig.output,
                    "a constructor returns `Self` or `Arc<Self>`, or a `Result` of one",
                );
            }
            if builder.replace(made).is_some() {
                return error(marker, "a component has only one constructor");
            }
        }
    }
    let Some(builder) = builder else {
        let message = "this block has no `#[constructor]` function; to inject fields, put `#[component]` on the struct";
        return error(&block.self_ty, message);
    };
    let callbacks = callbacks::take(container, block)?.apply(&builder, &parse_quote!(Self));
    Ok((quote!((#callbacks)), (*block.self_ty).clone(), block.generics.clone()))
}
