//! One method of an interface: whether it can cross, and its two ends.

use proc_macro2::{Span, TokenStream, TokenTree};
use quote::{ToTokens, format_ident, quote, quote_spanned};
use syn::ext::IdentExt;
use syn::spanned::Spanned;
use syn::{
    FnArg, GenericArgument, Ident, Pat, PathArguments, ReceiverKind, ReturnType, TraitItemFn, Type, parse_quote,
};
use vesna_macro_support::{cfgs, error};

const MAX_ARGUMENTS: usize = 16;
const BYTES: &str = "&[u8]";

pub(crate) struct Method {
    function: TraitItemFn,
    position: u32,
    arguments: Vec<(Ident, Pat, Type)>,
}

/// The first token that satisfies a test, at any depth.
fn find(tokens: TokenStream, test: &impl Fn(&str) -> bool) -> Option<TokenTree> {
    tokens.into_iter().find_map(|token| match &token {
        TokenTree::Group(group) => find(group.stream(), test),
        other => test(&other.to_string()).then_some(token),
    })
}

fn check(of: &Type, is_result: bool) -> syn::Result<()> {
    let has = |words: &[&str]| find(of.to_token_stream(), &|token| words.contains(&token)).is_some();
    let holds_only_errors = is_result && has(&["Error"]);
    match () {
        () if has(&["mut"]) => error(
            of,
            "a mutable borrow cannot cross a plugin's boundary, since the other side gets a copy: return the new value",
        ),
        () if has(&["impl", "fn", "Self"]) || (has(&["dyn"]) && !holds_only_errors) => error(
            of,
            "only data crosses a plugin's boundary, and no code: use a `Serialize` type, or inject another interface",
        ),
        () if is_result && has(&["&", "'"]) => {
            error(of, "a borrow cannot be returned across a plugin's boundary: return an owned value")
        }
        () if has(&["'"]) => error(of, "an argument is borrowed only for the call, so it cannot name a lifetime"),
        () if ["Option<Option<", "Option<()>"].iter().any(|lossy| spells(of, lossy)) => error(
            of,
            "a `Some` of `None` or `()` would arrive across a plugin's boundary as `None`: use an enum or a `bool`",
        ),
        () if spells(of, BYTES) && as_binary(of, &TokenStream::new()).is_none() => error(
            of,
            "`&[u8]` crosses a plugin's boundary only alone, or in an `Option`, a slice or a `Vec`: use `Vec<u8>` here",
        ),
        () => Ok(()),
    }
}

/// Whether a type has a part, as a whole word.
fn spells(of: &Type, part: &str) -> bool {
    let text = of.to_token_stream().to_string().replace(' ', "");
    text.match_indices(part).any(|(at, _)| !text[..at].ends_with(|c: char| c.is_alphanumeric() || c == '_'))
}

impl Method {
    pub(crate) fn new(function: &TraitItemFn, position: u32) -> syn::Result<Self> {
        let signature = &function.sig;
        if signature.generics.lifetimes().any(|parameter| parameter.lifetime.ident == "async_trait") {
            return error(&signature.ident, "put `#[interface]` above `#[async_trait]`, or leave that out");
        }
        if let Some(parameter) = signature.generics.params.first() {
            return error(
                parameter,
                "a method of an interface cannot be generic, because no type crosses a plugin's boundary",
            );
        }
        if !cfgs(&function.attrs).is_empty() {
            return error(
                &signature.ident,
                "a method of an interface cannot have a `#[cfg]`, because the other side may be built without it",
            );
        }
        let mut inputs = signature.inputs.iter();
        match inputs.next() {
            Some(FnArg::Receiver(receiver)) if matches!(receiver.kind, ReceiverKind::Reference(_, _, None)) => {}
            Some(first @ FnArg::Receiver(_)) => {
                return error(first, "a method of an interface takes `&self`, because the bean is shared");
            }
            _ => return error(&signature.ident, "a method of an interface takes `&self`"),
        }
        let mut arguments = Vec::new();
        for (position, input) in inputs.enumerate() {
            let FnArg::Typed(input) = input else { continue };
            if position == MAX_ARGUMENTS {
                return error(
                    input,
                    format!("a method of an interface has at most {MAX_ARGUMENTS} arguments: put some in a struct"),
                );
            }
            check(&input.ty, false)?;
            let span = Span::call_site().located_at(input.ty.span());
            arguments.push((
                format_ident!("vesna_argument{position}", span = span),
                (*input.pat).clone(),
                (*input.ty).clone(),
            ));
        }
        if let ReturnType::Type(_, returned) = &signature.output {
            check(returned, true)?;
        }
        Ok(Self { function: function.clone(), position, arguments })
    }

    pub(crate) fn is_async(&self) -> bool {
        self.function.sig.asyncness.is_some()
    }

    /// The generated code is placed at the method's name, where a type that cannot be encoded is then reported.
    fn span(&self) -> Span {
        Span::call_site().located_at(self.function.sig.ident.span())
    }

    pub(crate) fn entry(&self, support: &TokenStream) -> TokenStream {
        let (name, is_async, arguments) =
            (self.function.sig.ident.unraw().to_string(), self.is_async(), self.arguments.len());
        let has_default = self.function.default.is_some();
        quote!(#support::MethodEntry { name: #name, is_async: #is_async, arguments: #arguments, has_default: #has_default })
    }

    pub(crate) fn proxy(&self, support: &TokenStream) -> TokenStream {
        let mut signature = self.function.sig.clone();
        for (input, (name, _, of)) in signature.inputs.iter_mut().skip(1).zip(&self.arguments) {
            *input = parse_quote!(#name: #of);
        }
        let receiver = signature.receiver().map(|receiver| receiver.self_token);
        let (position, name) = (self.position as usize, signature.ident.to_string());
        let bindings = self.arguments.iter().map(|(name, pattern, _)| quote!(let #pattern = #name;));
        let default = self.function.default.as_ref().map(|body| {
            let statements = &body.stmts;
            quote!(if !#receiver.0.has(#position) { #(#bindings)* return { #(#statements)* }; })
        });
        let values = self.arguments.iter().map(|(name, _, of)| {
            as_binary(of, support).map_or_else(|| quote!(&#name), |convert| quote!({ let value = &#name; #convert }))
        });
        // An empty tuple would be encoded as nothing rather than as an empty list.
        let values =
            if self.arguments.is_empty() { quote!([(); 0]) } else { quote_spanned!(self.span()=> (#(#values,)*)) };
        let (call, wait) = if self.is_async() {
            (quote_spanned!(self.span()=> start), quote_spanned!(self.span()=> .await))
        } else {
            (quote_spanned!(self.span()=> call), quote!())
        };
        let body = quote_spanned!(self.span()=> {
            #default
            let arguments = #support::encode(&#values);
            #receiver.0.#call(#position, #name, arguments) #wait
        });
        quote!(#[allow(unused_variables, unreachable_code)] #signature #body)
    }

    /// Its arm in the dispatcher's `match`.
    pub(crate) fn arm(&self, support: &TokenStream) -> TokenStream {
        let (position, method) = (self.position, &self.function.sig.ident);
        let names: Vec<_> = self.arguments.iter().map(|(name, ..)| name).collect();
        let (types, values): (Vec<_>, Vec<_>) = self
            .arguments
            .iter()
            .map(|(name, _, of)| match owned(of) {
                Some(owned) => (owned, quote!(&#name)),
                None => (of.to_token_stream(), quote!(#name)),
            })
            .unzip();
        let decode = (!names.is_empty())
            .then(|| quote_spanned!(self.span()=> let (#(#names,)*): (#(#types,)*) = #support::decode(arguments)?;));
        let wait = self.is_async().then(|| quote!(.await));
        quote_spanned!(self.span()=> #position => {
            #decode
            let result = bean.#method(#(#values),*) #wait;
            #support::Returnable::into_bytes(result)
        })
    }
}

fn is_named(of: &Type, name: &str) -> bool {
    matches!(of, Type::Path(path) if path.path.segments.last().is_some_and(|last| last.ident == name))
}

fn is_bytes(of: &Type) -> bool {
    matches!(of, Type::Reference(reference) if matches!(&*reference.elem, Type::Slice(slice) if is_named(&slice.elem, "u8")))
}

/// Serde writes `&[u8]` as a list, and can borrow it only from binary. This turns `value`, a reference to a type that
/// holds some, into what is written as binary.
fn as_binary(of: &Type, support: &TokenStream) -> Option<TokenStream> {
    let each = |item| {
        let item = as_binary(item, support)?;
        Some(quote!(value.iter().map(|value| #item).collect::<::std::vec::Vec<_>>()))
    };
    match of {
        _ if is_bytes(of) => Some(quote!(#support::Bytes::new(value))),
        Type::Reference(reference) => as_binary(&reference.elem, support),
        Type::Group(group) => as_binary(&group.elem, support),
        Type::Slice(slice) => each(&slice.elem),
        Type::Path(path) => {
            let PathArguments::AngleBracketed(generics) = &path.path.segments.last()?.arguments else { return None };
            match generics.args.first()? {
                GenericArgument::Type(item) if is_named(of, "Vec") => each(item),
                GenericArgument::Type(item) if is_named(of, "Option") => {
                    as_binary(item, support).map(|item| quote!(value.as_ref().map(|value| #item)))
                }
                _ => None,
            }
        }
        _ => None,
    }
}

/// What a borrowed argument is decoded as, unless it can borrow from the bytes themselves.
fn owned(of: &Type) -> Option<TokenStream> {
    let Type::Reference(reference) = of else { return None };
    match &*reference.elem {
        inner if is_bytes(of) || is_named(inner, "str") => None,
        inner if is_named(inner, "Path") => Some(quote!(::std::path::PathBuf)),
        Type::Slice(syn::TypeSlice { elem, .. }) => Some(quote!(::std::vec::Vec<#elem>)),
        inner => Some(inner.to_token_stream()),
    }
}
