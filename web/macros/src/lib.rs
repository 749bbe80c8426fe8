//! The procedural macros of `vesna-web`, which re-exports them.

mod handler;

use proc_macro::TokenStream;
use proc_macro2::TokenStream as Tokens;
use quote::quote;
use syn::{ImplItem, Item};
use vesna_macro_support::{Options, cfgs, error, expand, inherent_impl, register_extension, runtime, take_attributes};

const METHODS: &[&str] = &["get", "post", "put", "patch", "delete", "head", "options"];
const SOURCES: &[&str] = &["path", "query", "body", "qualifier"];

/// Makes the marked methods of an `impl` block the handlers of a bean, which is then a controller.
///
/// A handler is marked `#[get("/users/{id}")]`, or `post`, `put`, `patch`, `delete`, `head` or `options`. It takes
/// `&self`, may be async, and returns an `IntoResponse` type.
///
/// | Parameter | Receives |
/// |---|---|
/// | `#[path] id: u64` | the path variable of that name |
/// | `#[query] page: Option<u32>` | the query parameter of that name; a struct takes one for each field |
/// | `#[body] user: NewUser` | the JSON body |
/// | `cart: Arc<Cart>` | that bean, of this request or session if it has such a scope; it can have a `#[qualifier("name")]` |
/// | no attribute | a `FromRequest` type |
///
/// `#[path("user-id")]` and `#[query("pageSize")]` give another name than the parameter's.
#[proc_macro_attribute]
pub fn routes(options: TokenStream, item: TokenStream) -> TokenStream {
    expand(item.into(), &[METHODS, SOURCES].concat(), |item| expand_routes(options.into(), item)).into()
}

fn expand_routes(options: Tokens, item: &mut Item) -> syn::Result<Tokens> {
    Options { attribute: "routes", names: &[] }.parse(options, |_, _| Ok(()))?;
    let block = inherent_impl(item, "routes")?;
    if let Some(parameter) = block.generics.params.first() {
        return error(parameter, "routes need a concrete type: write the block for one instance");
    }
    let web = runtime(&["vesna_starter_web", "vesna_web", "vesna_starter_plugins::web"]);
    let mut steps = Vec::new();
    for member in &mut block.items {
        let ImplItem::Fn(function) = member else { continue };
        let mappings = take_attributes(&mut function.attrs, METHODS);
        let cfgs = cfgs(&function.attrs);
        for route in handler::routes(&web, &mappings, &mut function.sig)? {
            steps.push(quote!(#cfgs let bean = #web::ControllerBean::route(bean, #route);));
        }
    }
    if steps.is_empty() {
        return error(&block.self_ty, "this block has no handler: mark a method `#[get(\"/path\")]` or the like");
    }

    // The routes are made inside an impl of the type, where `Self` in a handler's signature means what it did.
    let of = &block.self_ty;
    let container = quote!(#web::support::container);
    let extension = register_extension(&container, of, "routes", &quote!(<#of as VesnaRoutes>::add_vesna_routes(bean)));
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
