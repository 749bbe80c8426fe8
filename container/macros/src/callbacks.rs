//! `#[callbacks]`: the `#[init]`, `#[destroy]` and `#[listener]` methods of an impl block.

use crate::options::respan;
use proc_macro2::{Span, TokenStream};
use quote::quote;
use syn::{Attribute, Expr, FnArg, Generics, Ident, ImplItem, Item, ItemImpl, Meta, ReceiverKind, Signature, Type};
use vesna_macro_support::{Options, cfgs, container_runtime, error, flag, inherent_impl, list, once};
use vesna_macro_support::{register_extension, take_attributes};

pub(crate) fn expand(options: TokenStream, item: &mut Item) -> syn::Result<TokenStream> {
    let mut listed = Vec::new();
    let names = &["instances"];
    Options { attribute: "callbacks", names }
        .parse(options, |_, option| list(option).map(|more| listed.extend(more)))?;
    let block = inherent_impl(item, "callbacks")?;
    let container = container_runtime();
    let callbacks = take(&container, block)?;
    if callbacks.0.is_empty() {
        return error(&block.self_ty, "this block has no `#[init]`, `#[destroy]` or `#[listener]` method");
    }
    let extend = |of: &Type| register_extension(&container, of, "callbacks", &callbacks.apply(&quote!(bean), of));
    Ok(instances(&block.self_ty, &block.generics, &listed)?.iter().map(extend).collect())
}

/// The concrete types to register: a static cannot be generic.
pub(crate) fn instances(of: &Type, generics: &Generics, listed: &[Type]) -> syn::Result<Vec<Type>> {
    match (generics.params.first(), listed.first()) {
        (None, None) => Ok(vec![of.clone()]),
        (None, Some(instance)) => error(instance, "only a generic type has `instances`"),
        (Some(parameter), None) => error(parameter, "list the types that are beans, as in `instances = [Repo<User>]`"),
        (Some(_), Some(_)) => Ok(listed.to_vec()),
    }
}

pub(crate) struct Callbacks(Vec<Callback>);

struct Callback {
    cfgs: TokenStream,
    /// The builder's method, and its arguments before the callback.
    adder: (Ident, TokenStream),
    method: Ident,
}

impl Callbacks {
    /// An expression that goes on from `builder`, a `Bean<of>`.
    pub(crate) fn apply(&self, builder: &TokenStream, of: &Type) -> TokenStream {
        let bean = Ident::new("bean", Span::mixed_site());
        let steps = self.0.iter().map(|Callback { cfgs, adder: (adder, arguments), method }| {
            let method = respan(quote!(<#of>::#method), method.span());
            quote!(#cfgs let #bean = #bean.#adder(#arguments #method);)
        });
        quote!({ let #bean = #builder; #(#steps)* #bean })
    }
}

pub(crate) fn take(container: &TokenStream, block: &mut ItemImpl) -> syn::Result<Callbacks> {
    let mut callbacks = Vec::new();
    for member in &mut block.items {
        let ImplItem::Fn(function) = member else { continue };
        for marker in take_attributes(&mut function.attrs, &["init", "destroy", "listener"]) {
            let Some(adder) = marker.path().segments.last().map(|last| last.ident.clone()) else { continue };
            let is_listener = adder == "listener";
            check(&function.sig, is_listener)?;
            let arguments = if is_listener {
                listener(container, &marker)?
            } else {
                marker.meta.require_path_only().map(|_| quote!())?
            };
            callbacks.push(Callback {
                cfgs: cfgs(&function.attrs),
                adder: (adder, arguments),
                method: function.sig.ident.clone(),
            });
        }
    }
    Ok(Callbacks(callbacks))
}

fn check(signature: &Signature, is_listener: bool) -> syn::Result<()> {
    let mut inputs = signature.inputs.iter();
    match inputs.next() {
        Some(FnArg::Receiver(receiver)) if matches!(receiver.kind, ReceiverKind::Reference(_, _, None)) => {}
        Some(FnArg::Receiver(receiver)) if matches!(receiver.kind, ReceiverKind::Typed(..)) && !is_listener => {}
        Some(first) => return error(first, "a callback takes `&self`, because the bean is shared"),
        None => return error(&signature.ident, "a callback takes `&self`"),
    }
    if is_listener {
        match inputs.next() {
            Some(FnArg::Typed(event)) if matches!(&*event.ty, Type::Reference(event) if event.mutability.is_none()) => {
            }
            Some(event) => return error(event, "a listener takes its event by reference: `event: &Event`"),
            None => return error(&signature.ident, "a listener takes its event as a parameter: `event: &Event`"),
        }
    }
    inputs.next().map_or(Ok(()), |extra| error(extra, "a callback takes no further parameter: inject it into the bean"))
}

fn listener(container: &TokenStream, marker: &Attribute) -> syn::Result<TokenStream> {
    let (mut order, mut background) = (None::<Expr>, false);
    if !matches!(marker.meta, Meta::Path(_)) {
        let options = Options { attribute: "listener", names: &["order", "background"] };
        options.parse(marker.meta.require_list()?.tokens.clone(), |name, option| match name {
            "order" => once(&mut order, option),
            _ => flag(option).map(|value| background = value),
        })?;
    }
    let delivery = if background { quote!(Background) } else { quote!(Awaited) };
    let order = order.map_or_else(|| quote!(None), |order| quote!(Some(#order)));
    Ok(quote!(#container::Delivery::#delivery, ::core::option::Option::#order,))
}
