//! The procedural macros of `vesna-web`, which re-exports them.

mod argument;
mod describe;
mod handler;
mod mapping;
mod source;
mod validation;

use mapping::Mapping;
use proc_macro::TokenStream;
use proc_macro2::TokenStream as Tokens;
use quote::quote;
use syn::{ImplItem, Item};
use vesna_macro_support::{cfgs, error, expand, inherent_impl, register_extension, runtime, take_attributes};

const MAPPINGS: &[&str] = &["get", "post", "put", "patch", "delete", "head", "options", "route"];
const SOURCES: &[&str] = &["path", "query", "header", "cookie", "matrix", "form", "body", "session", "qualifier"];
const RULES: &[&str] = &["valid", "garde"];

/// Makes the marked methods of an `impl` block the handlers of a bean, which is then a controller.
///
/// A handler is marked `#[get("/users/{id}")]`, or `post`, `put`, `patch`, `delete`, `head`, `options`, or `route` for any
/// method. After the paths come options; all but the last three can also stand in `#[routes("/prefix", ...)]`.
///
/// | Option | Meaning |
/// |---|---|
/// | `params`, `headers`, `consumes`, `produces`, `when` | conditions, each a value or a `[list]`; see `Route` |
/// | `attribute = value` | a value for interceptors to read |
/// | `timeout = duration`, `cors = Cors::origins([...])` | in place of the global settings |
/// | `method = [GET, POST]` | the methods of a `#[route]` |
/// | `name = "..."` | the name for building URLs, in place of `Type::method` |
/// | `blocking` | a plain `fn` runs on a thread where it may block |
///
/// | Parameter | Receives |
/// |---|---|
/// | `#[path]`, `#[query]`, `#[header]`, `#[cookie]`, `#[matrix]`, `#[form]`, `#[session]` | the value of that name; each takes another name, `default` and `format` |
/// | `#[body]` | the body: text, bytes, or what a converter reads |
/// | `Arc<T>` | that bean, in this request's scope; it can have a `#[qualifier("name")]` |
/// | `&Request`, `&mut Request` | the request |
/// | no attribute | a `FromRequest` type |
///
/// `#[garde(...)]` and `#[valid(context = ..., with = Bean)]` add rules to a parameter. A method marked `#[error_handler]`
/// takes a reference to an error first, and answers that type of error for this controller.
///
/// With `vesna-starter-openapi`, the doc comments of the block, of a handler and of its parameters go into the document.
#[proc_macro_attribute]
pub fn routes(options: TokenStream, item: TokenStream) -> TokenStream {
    expand(item.into(), &helpers(), |item| expand_block("routes", options.into(), item)).into()
}

/// Makes the `#[error_handler]` methods of an `impl` block answer the errors of every request, after those of the
/// controller. Such beans are asked in their `order`, and the first with a handler for any cause of the error wins.
#[proc_macro_attribute]
pub fn error_handlers(options: TokenStream, item: TokenStream) -> TokenStream {
    expand(item.into(), &helpers(), |item| expand_block("error_handlers", options.into(), item)).into()
}

fn helpers() -> Vec<&'static str> {
    [MAPPINGS, SOURCES, RULES, &["error_handler"]].concat()
}

fn expand_block(attribute: &str, options: Tokens, item: &mut Item) -> syn::Result<Tokens> {
    let is_global = attribute == "error_handlers";
    if is_global && !options.is_empty() {
        return error(options, "`#[error_handlers]` takes no options");
    }
    let common = Mapping::of_block(options)?;
    let block = inherent_impl(item, attribute)?;
    if let Some(parameter) = block.generics.params.first() {
        return error(parameter, "handlers need a concrete type: write the block for one instance");
    }
    let web = runtime(&["vesna_starter_web", "vesna_web", "vesna_starter_plugins::web"]);
    let (of, doc, mut steps) = (&*block.self_ty, describe::doc(&block.attrs), Vec::new());
    for member in &mut block.items {
        let ImplItem::Fn(function) = member else { continue };
        let (cfgs, marks) = (cfgs(&function.attrs), take_attributes(&mut function.attrs, MAPPINGS));
        let catches = take_attributes(&mut function.attrs, &["error_handler"]);
        let signature = &mut function.sig;
        let step = match (marks.first(), catches.first()) {
            (Some(mark), _) if is_global => return error(mark, "a route belongs in a `#[routes]` block"),
            (Some(_), Some(catch)) => return error(catch, "a method is either a route's handler or an error's"),
            (None, Some(catch)) => {
                catch.meta.require_path_only().and_then(|_| handler::for_error(&web, signature, is_global))?
            }
            (None, None) => handler::check_unmarked(signature).map(|()| quote!())?,
            (Some(_), None) => {
                let mappings =
                    marks.iter().map(|mark| Mapping::of_handler(mark, &common)).collect::<syn::Result<Vec<_>>>()?;
                handler::for_routes(&web, of, &mappings, &doc, function)?
            }
        };
        // A deprecated handler is still served.
        let is_deprecated = function.attrs.iter().any(|attribute| attribute.path().is_ident("deprecated"));
        let allow = is_deprecated.then(|| quote!(#[allow(deprecated)]));
        steps.extend((!step.is_empty()).then(|| quote!(#cfgs #allow let bean = { #step };)));
    }
    if steps.is_empty() {
        let mark = if is_global { "`#[error_handler]`" } else { "`#[get(\"/path\")]` or the like" };
        return error(of, format!("this block has no handler: mark a method {mark}"));
    }

    // The handlers are made inside an impl of the type, where `Self` in a signature means what it did.
    let container = quote!(#web::support::container);
    let extension =
        register_extension(&container, of, attribute, &quote!(<#of as VesnaRoutes>::add_vesna_routes(bean)));
    Ok(quote! {
        const _: () = {
            trait VesnaRoutes {
                fn add_vesna_routes(bean: #container::Bean<Self>) -> #container::Bean<Self>;
            }
            impl VesnaRoutes for #of {
                fn add_vesna_routes(bean: #container::Bean<Self>) -> #container::Bean<Self> {
                    #(#steps)*
                    bean
                }
            }
            #extension
        };
    })
}
