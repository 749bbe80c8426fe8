//! One method, as the request that it sends.

use proc_macro2::{Span, TokenStream};
use quote::{format_ident, quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{Attribute, FnArg, Ident, LitStr, Meta, Pat, ReturnType, TraitItemFn, Type};
use vesna_macro_support::{error, parameter_name, take_attributes, type_argument};

const METHODS: &[&str] = &["get", "post", "put", "patch", "delete", "head"];
const PLACES: &[&str] = &["path", "query", "header", "form", "body"];

fn word(attribute: &Attribute) -> String {
    attribute.path().segments.last().map(|last| last.ident.to_string()).unwrap_or_default()
}

fn text(attribute: &Attribute) -> syn::Result<Option<String>> {
    if matches!(attribute.meta, Meta::Path(_)) { Ok(None) } else { Ok(Some(attribute.parse_args::<LitStr>()?.value())) }
}

/// The call that reads a response as this type, unless that is read from JSON.
fn reading(of: &Type, response: &Ident) -> Option<TokenStream> {
    let name =
        if let Type::Path(path) = of { path.path.segments.last().map(|last| last.ident.to_string()) } else { None };
    match (of, name.as_deref()) {
        (Type::Group(group), _) => reading(&group.elem, response),
        (Type::Tuple(tuple), _) if tuple.elems.is_empty() => Some(quote!({ let _ = #response; })),
        (_, Some("String")) => Some(quote!(#response.text())),
        (_, Some("Bytes")) => Some(quote!(#response.bytes().clone())),
        (_, Some("ClientResponse")) => Some(quote!(#response)),
        _ => None,
    }
}

/// `None` for a method that has a body of its own. It takes the attributes off.
pub(crate) fn body(starter: &TokenStream, function: &mut TraitItemFn) -> syn::Result<Option<TokenStream>> {
    let (marks, signature) = (take_attributes(&mut function.attrs, METHODS), &mut function.sig);
    let typed = signature
        .inputs
        .iter_mut()
        .filter_map(|input| if let FnArg::Typed(input) = input { Some(input) } else { None });
    let parameters = Vec::from_iter(typed.map(|input| (take_attributes(&mut input.attrs, PLACES), input.clone())));
    let mark = match (&marks[..], &function.default) {
        ([], Some(_)) => return Ok(None),
        ([mark], None) => mark,
        ([], None) => return error(&signature.ident, "mark this method `#[get(\"/path\")]` or the like"),
        ([.., last], _) => return error(last, "a method has one request, or else a body"),
    };
    if signature.asyncness.is_none() || signature.receiver().is_none() {
        return error(&signature.ident, "a remote method is an `async fn` that takes `&self`");
    }
    let path = text(mark)?.unwrap_or_default();
    if !path.is_empty() && !path.starts_with('/') {
        return error(mark, "the path follows the base URL, so it begins with a slash");
    }
    let mut unfilled = Vec::from_iter(path.split('{').skip(1).map(|rest| rest.split('}').next().unwrap_or(rest)));
    let (mut steps, mut content) = (Vec::new(), None);
    for (places, parameter) in &parameters {
        let ([place], Pat::Ident(value), Some(own)) = (&places[..], &*parameter.pat, parameter_name(parameter)) else {
            return error(
                parameter,
                "a parameter has a name, and one of `#[path]`, `#[query]`, `#[header]`, `#[form]` and `#[body]`",
            );
        };
        let (kind, value) = (word(place), &value.ident);
        let name = text(place)?.unwrap_or_else(|| if kind == "header" { own.replace('_', "-") } else { own });
        if kind == "path" && unfilled.extract_if(.., |variable| *variable == name).count() == 0 {
            return error(parameter, format!("the path has no `{{{name}}}`"));
        }
        if matches!(&*kind, "form" | "body")
            && content.replace(kind.clone()).is_some_and(|before| before == "body" || kind == "body")
        {
            return error(parameter, "a request has one body, which an earlier parameter gives");
        }
        let call = format_ident!("{kind}", span = parameter.ty.span());
        steps.push(if kind == "body" {
            quote_spanned!(call.span()=> .json(&#value))
        } else {
            quote!(.#call(#name, &#value))
        });
    }
    if let Some(variable) = unfilled.first() {
        return error(mark, format!("no `#[path]` parameter fills `{{{variable}}}`"));
    }
    let returned = if let ReturnType::Type(_, returned) = &signature.output {
        type_argument(returned, |name| name.ends_with("Result"))
    } else {
        None
    };
    let Some(returned) = returned else {
        return error(&signature.ident, "a remote method returns a `Result`, such as `ClientResult<Book>`");
    };

    let (method, response) =
        (format_ident!("{}", word(mark).to_uppercase()), Ident::new("response", Span::mixed_site()));
    let request = quote!(self.0.request(#starter::Method::#method, #path) #(#steps)*);
    let json = quote_spanned!(returned.span()=> #response.json::<#returned>()?);
    Ok(Some(match type_argument(returned, |name| name == "Option") {
        Some(inner) => {
            let reading = reading(inner, &response).map_or(json, |read| quote!(::core::option::Option::Some(#read)));
            quote! {
                let ::core::option::Option::Some(#response) = #request.send_optional().await? else {
                    return ::core::result::Result::Ok(::core::option::Option::None);
                };
                ::core::result::Result::Ok(#reading)
            }
        }
        None => {
            let reading = reading(returned, &response).unwrap_or(json);
            quote!(let #response = #request.send().await?; ::core::result::Result::Ok(#reading))
        }
    }))
}

#[cfg(test)]
mod tests {
    #[test]
    fn each_mistake_is_named() {
        let cases = [
            ("async fn a(&self) -> Result<()>;", "mark this method"),
            (r#"#[get("/a")] fn a(&self) -> Result<()>;"#, "`async fn`"),
            (r#"#[get("a")] async fn a(&self) -> Result<()>;"#, "begins with a slash"),
            (r#"#[get("/{id}")] async fn a(&self) -> Result<()>;"#, "fills `{id}`"),
            (r#"#[get("/{id}")] async fn a(&self, #[path] di: u8) -> Result<()>;"#, "has no `{di}`"),
            ("#[get] async fn a(&self, id: u8) -> Result<()>;", "one of `#[path]`"),
            ("#[post] async fn a(&self, #[form] a: u8, #[body] b: u8) -> Result<()>;", "one body"),
            ("#[get] async fn a(&self) -> u8;", "returns a `Result`"),
        ];
        for (method, expected) in cases {
            let error =
                super::body(&quote::quote!(starter), &mut syn::parse_str(method).unwrap()).unwrap_err().to_string();
            assert!(error.contains(expected), "{method}: {error}");
        }
    }
}
