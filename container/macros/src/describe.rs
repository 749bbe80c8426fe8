//! What a struct of properties tells the schema: its doc comments and its defaults.

use proc_macro2::TokenStream;
use quote::quote;
use syn::ext::IdentExt;
use syn::punctuated::Punctuated;
use syn::{Attribute, Expr, ExprLit, ExprPath, ItemStruct, Lit, LitStr, Meta, Token};
use vesna_macro_support::{cfgs, discover, doc};

/// The options of every `#[serde(...)]`. What does not parse is left for serde to refuse.
struct Serde(Vec<Meta>);

impl Serde {
    fn of(attributes: &[Attribute]) -> Self {
        let own = attributes.iter().filter(|attribute| attribute.path().is_ident("serde"));
        Self(
            own.filter_map(|one| one.parse_args_with(Punctuated::<Meta, Token![,]>::parse_terminated).ok())
                .flatten()
                .collect(),
        )
    }

    fn has(&self, name: &str) -> bool {
        self.0.iter().any(|option| option.path().is_ident(name))
    }

    fn text(&self, name: &str) -> Option<&LitStr> {
        match &self.0.iter().find(|option| option.path().is_ident(name))?.require_name_value().ok()?.value {
            Expr::Lit(ExprLit { lit: Lit::Str(text), .. }) => Some(text),
            _ => None,
        }
    }

    /// The expression for the default of a type, if `default` is given.
    fn default(&self, of: &dyn quote::ToTokens) -> Option<TokenStream> {
        match self.text("default") {
            Some(function) => function.parse::<ExprPath>().ok().map(|function| quote!(#function())),
            None => self.has("default").then(|| quote!(<#of as ::core::default::Default>::default())),
        }
    }
}

pub(crate) fn expand(container: &TokenStream, item: &ItemStruct) -> TokenStream {
    let (name, describe) = (&item.ident, quote!(#container::config::describe));
    let show = |value: TokenStream| quote!({ use #describe::*; (&&&&#describe::Show(&#value)).shown() });
    let option = |value: Option<TokenStream>| match value {
        Some(value) => quote!(::core::option::Option::Some(#value)),
        None => quote!(::core::option::Option::None),
    };
    let whole = Serde::of(&item.attrs).default(name);
    let (mut fields, mut values) = (Vec::new(), Vec::new());
    for field in &item.fields {
        let (serde, of, cfgs, doc) = (Serde::of(&field.attrs), &field.ty, cfgs(&field.attrs), doc(&field.attrs));
        let Some(member) = field.ident.as_ref().filter(|_| !serde.has("skip") && !serde.has("skip_deserializing"))
        else {
            continue;
        };
        let in_rust = member.unraw().to_string();
        let key = serde.text("rename").map_or_else(|| in_rust.clone(), LitStr::value);
        let default = serde.default(of).or_else(|| whole.as_ref().map(|whole| quote!(#whole.#member)));
        let default = option(default.map(show).map(|shown| quote!(|| #shown)));
        let is_plainly_flattened = serde.has("flatten") && !serde.has("with") && !serde.has("deserialize_with");
        let flattened = option(is_plainly_flattened.then(|| quote!(#container::config::Shape::of::<#of>())));
        fields.push(quote!(#cfgs #describe::Field { name: #key, member: #in_rust, doc: #doc, default: #default, flattened: #flattened }));
        let value = show(quote!(self.#member));
        values.push(quote!(#cfgs (#key, #value)));
    }

    let doc = doc(&item.attrs);
    let fields = quote!(::std::vec::Vec::from([#(#fields),*]));
    let description =
        quote!(#describe::Description { type_name: ::core::any::type_name::<#name>(), doc: #doc, fields: #fields });
    let entry = discover(container, &quote!(Described(|| #description)));
    quote! {
        #[automatically_derived]
        impl #describe::Fields for #name {
            fn fields(&self) -> ::std::vec::Vec<(&'static str, ::core::option::Option<#describe::Value>)> {
                ::std::vec::Vec::from([#(#values),*])
            }
        }
        #entry
    }
}
