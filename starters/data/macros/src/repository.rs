//! `#[repository]`: the standard methods, the implementation and its bean.

use crate::method::Method;
use crate::{declared, derived};
use proc_macro2::{Span, TokenStream};
use quote::{quote, quote_spanned};
use syn::parse::{ParseStream, Parser};
use syn::{Item, ItemTrait, LitStr, Path, Token, TraitItem, parse_quote};
use vesna_macro_support::{Options, cfgs, container_runtime, error, once, take_attributes};

pub(crate) fn expand(options: TokenStream, item: &mut Item) -> syn::Result<TokenStream> {
    let Item::Trait(item) = item else {
        return Err(syn::Error::new(Span::call_site(), "`#[repository]` goes on a trait"));
    };
    let (data, container) = (crate::data_runtime(), container_runtime());
    // First, so that an error below is not followed by others about these attributes.
    let queries: Vec<_> = (item.items.iter_mut())
        .map(|member| match member {
            TraitItem::Fn(function) => take_attributes(&mut function.attrs, &["query"]),
            _ => Vec::new(),
        })
        .collect();
    take_attributes(&mut item.attrs, &["async_trait"]);
    item.attrs.push(parse_quote!(#[#container::async_trait]));
    item.colon_token.get_or_insert_default();
    item.supertraits.push(parse_quote!(::core::marker::Send));
    item.supertraits.push(parse_quote!(::core::marker::Sync));
    if let Some(parameter) = item.generics.params.first() {
        return error(parameter, "a repository cannot be generic");
    }
    let (entity, source) = parse.parse2(options)?;

    let (mut methods, mut errors) = (Vec::new(), TokenStream::new());
    for (member, queries) in item.items.iter().zip(queries) {
        let TraitItem::Fn(function) = member else { return error(member, "a repository has only methods") };
        let body = match (&function.default, &queries[..]) {
            (Some(_), []) => continue,
            (Some(_), [query, ..]) => error(query, "a method has a query or a body, not both"),
            (None, []) => Method::read(&function.sig).and_then(|method| derived::body(&method, &entity)),
            (None, [query]) => Method::read(&function.sig).and_then(|method| declared::body(&method, query, &entity)),
            (None, [_, second, ..]) => error(second, "a method has one query"),
        };
        let span = function.sig.ident.span();
        let body =
            body.map(|body| quote_spanned!(span=> ::core::result::Result::map_err(#body, ::core::convert::From::from)));
        let body = body.unwrap_or_else(|error| {
            errors.extend(error.into_compile_error());
            quote!(::core::unreachable!())
        });
        let (cfgs, signature) = (cfgs(&function.attrs), &function.sig);
        methods.push(quote!(#cfgs #signature { #body }));
    }
    methods.extend(add_standard(item, &entity));

    let name = &item.ident;
    let implementation = quote::format_ident!("{name}Impl", span = name.span());
    let qualifier = source.map(|source| quote!(#[qualifier(#source)]));
    Ok(quote! {
        #errors
        const _: () = {
            #[#container::component(provides = dyn #name, fallback)]
            struct #implementation {
                #qualifier
                source: ::std::sync::Arc<#data::DataSource>,
            }

            // Its code has the spans of the user's methods, and would draw lints that they cannot mend.
            #[allow(clippy::all, clippy::pedantic)]
            #[#container::async_trait]
            impl #name for #implementation {
                #(#methods)*
            }
        };
    })
}

fn parse(input: ParseStream<'_>) -> syn::Result<(Path, Option<LitStr>)> {
    let entity = input.parse::<Path>().ok().filter(|_| input.is_empty() || input.peek(Token![,]));
    let Some(entity) = entity else {
        return Err(syn::Error::new(Span::call_site(), "name the entity first, as in `#[repository(book::Entity)]`"));
    };
    input.parse::<Option<Token![,]>>()?;
    let mut source = None;
    Options { attribute: "repository", names: &["data_source"] }
        .parse(input.parse()?, |_, option| once(&mut source, option))?;
    Ok((entity, source))
}

/// They go into the trait itself and not into a supertrait, so that a mock of it has them too.
fn add_standard(item: &mut ItemTrait, entity: &Path) -> Vec<TokenStream> {
    let data = crate::data_runtime();
    let (model, id) = (quote!(#data::support::Model<#entity>), quote!(#data::support::Id<#entity>));
    let (list, page) = (quote!(::std::vec::Vec<#model>), quote!(#data::Page<#model>));
    let standard: ItemTrait = parse_quote! {
        trait Standard {
            /// Stores a new row, and gives it back with its key and timestamps.
            async fn insert(&self, model: #model) -> #data::DataResult<#model>;
            /// Writes every column of the row that has the model's key, or fails with `NotFound`.
            async fn update(&self, model: #model) -> #data::DataResult<#model>;
            /// The row with that key, if there is one.
            async fn find_by_id(&self, id: #id) -> #data::DataResult<::core::option::Option<#model>>;
            /// The row with that key, or `NotFound`.
            async fn get_by_id(&self, id: #id) -> #data::DataResult<#model>;
            /// Whether a row has that key.
            async fn exists_by_id(&self, id: #id) -> #data::DataResult<bool>;
            /// Every row, in the order of their keys.
            async fn find_all(&self) -> #data::DataResult<#list>;
            /// Every row, in that order.
            async fn find_all_sorted(&self, sort: &#data::Sort) -> #data::DataResult<#list>;
            /// One page of the rows.
            async fn find_page(&self, request: &#data::PageRequest) -> #data::DataResult<#page>;
            /// How many rows there are.
            async fn count(&self) -> #data::DataResult<u64>;
            /// Deletes the row with that key, or fails with `NotFound`.
            async fn delete_by_id(&self, id: #id) -> #data::DataResult<()>;
            /// Deletes every row, and gives their number.
            async fn delete_all(&self) -> #data::DataResult<u64>;
        }
    };
    let mut methods = Vec::new();
    for member in standard.items {
        let TraitItem::Fn(mut function) = member else { continue };
        let (signature, name) = (&function.sig, &function.sig.ident);
        if item.items.iter().any(|own| matches!(own, TraitItem::Fn(own) if own.sig.ident == *name)) {
            continue;
        }
        let arguments = signature.inputs.iter().filter_map(|input| match input {
            syn::FnArg::Typed(input) => Some(&input.pat),
            syn::FnArg::Receiver(_) => None,
        });
        methods
            .push(quote!(#signature { #data::support::crud::#name::<#entity>(&self.source, #(#arguments),*).await }));
        function.attrs.push(parse_quote!(#[allow(dead_code)]));
        item.items.push(TraitItem::Fn(function));
    }
    methods
}
