//! The options in an attribute's parentheses.

use proc_macro2::TokenStream;
use syn::meta::ParseNestedMeta;
use syn::parse::{Parse, Parser};
use syn::{LitBool, Token};

/// The options that one attribute takes.
pub struct Options<'a> {
    /// The attribute's name, for messages.
    pub attribute: &'a str,
    /// The options' names.
    pub names: &'a [&'a str],
}

impl Options<'_> {
    /// Calls `read` with each option's name, and refuses one that is not listed.
    pub fn parse(
        &self,
        tokens: TokenStream,
        mut read: impl FnMut(&str, &ParseNestedMeta<'_>) -> syn::Result<()>,
    ) -> syn::Result<()> {
        if let (Some(proc_macro2::TokenTree::Literal(value)), [first, ..]) =
            (tokens.clone().into_iter().next(), self.names)
        {
            let name = if self.names.contains(&"name") { "name" } else { first };
            return crate::error(
                &value,
                format!("`#[{}]` takes options by name, as in `{name} = {value}`", self.attribute),
            );
        }
        let parser = syn::meta::parser(|option| match self.names.iter().find(|name| option.path.is_ident(name)) {
            Some(name) => read(name, &option),
            None if self.names.is_empty() => {
                crate::error(&option.path, format!("`#[{}]` takes no options", self.attribute))
            }
            None => crate::error(
                &option.path,
                format!("`#[{}]` has no such option; it takes {}", self.attribute, self.names.join(", ")),
            ),
        });
        parser.parse2(tokens)
    }
}

/// Reads `name = value` into a slot that must still be empty.
pub fn once<T: Parse>(slot: &mut Option<T>, option: &ParseNestedMeta<'_>) -> syn::Result<()> {
    if slot.is_some() {
        return crate::error(&option.path, "this option is given twice");
    }
    *slot = Some(option.value()?.parse()?);
    Ok(())
}

/// Reads `name`, `name = true` or `name = false`.
pub fn flag(option: &ParseNestedMeta<'_>) -> syn::Result<bool> {
    if option.input.peek(Token![=]) { Ok(option.value()?.parse::<LitBool>()?.value) } else { Ok(true) }
}

/// Reads `name = value` or `name = [value, value]`.
pub fn list<T: Parse>(option: &ParseNestedMeta<'_>) -> syn::Result<Vec<T>> {
    let value = option.value()?;
    if !value.peek(syn::token::Bracket) {
        return Ok(vec![value.parse()?]);
    }
    let items;
    syn::bracketed!(items in value);
    Ok(items.parse_terminated(T::parse, Token![,])?.into_iter().collect())
}
