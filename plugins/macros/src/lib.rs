//! The procedural macros of `vesna-plugins`, which re-exports them.

mod interface;
mod method;

use proc_macro::TokenStream;
use proc_macro2::{Span, TokenStream as Tokens};
use quote::quote;
use syn::LitStr;
use vesna_macro_support::{Options, error, expand, link_dependencies, list, once, runtime};

fn plugins_runtime() -> Tokens {
    runtime(&["vesna_starter_plugins", "vesna_plugins"])
}

/// Lets a trait cross a plugin's boundary. Put it in a crate that the host and its plugins both depend on.
///
/// Each method takes `&self` and may be async; implement those under `#[async_trait]`. Arguments are `Serialize` and
/// `Deserialize` types, `&str`, slices or other shared references. The result is an owned one, or a `Result` whose error
/// is `vesna::Error` or `io::Error`, which crosses as its message. A method with a default body may be missing on the
/// other side, which is how an interface grows.
///
/// | Option | Meaning |
/// |---|---|
/// | `name = "..."` | the name by which both sides know it; by default `package.Trait` |
/// | `version = "1.2.0"` | by default the package's. Two versions fit if Cargo would take one for the other. |
#[proc_macro_attribute]
pub fn interface(options: TokenStream, item: TokenStream) -> TokenStream {
    expand(item.into(), &[], |item| interface::expand(options.into(), item)).into()
}

/// Makes a `cdylib` a plugin: `plugin!(name = "greeter", version = "1.0.0", requires = ["store ^2.1"]);`.
///
/// The name and the version are the package's by default. Each requirement is another plugin's name and a range of its
/// versions, as Cargo writes them.
#[proc_macro]
pub fn plugin(options: TokenStream) -> TokenStream {
    expand_plugin(options.into()).unwrap_or_else(syn::Error::into_compile_error).into()
}

fn or_package(given: Option<LitStr>, variable: &str) -> LitStr {
    given.unwrap_or_else(|| LitStr::new(&std::env::var(variable).unwrap_or_default(), Span::call_site()))
}

fn version(given: Option<LitStr>) -> syn::Result<LitStr> {
    let version = or_package(given, "CARGO_PKG_VERSION");
    match semver::Version::parse(&version.value()) {
        Ok(_) => Ok(version),
        Err(problem) => error(version, format!("a version has three numbers, such as \"1.0.0\": {problem}")),
    }
}

fn expand_plugin(options: Tokens) -> syn::Result<Tokens> {
    let (mut name, mut given_version, mut requires) = (None, None, Vec::<LitStr>::new());
    Options { attribute: "plugin", names: &["name", "version", "requires"] }.parse(
        options,
        |option_name, option| match option_name {
            "name" => once(&mut name, option),
            "version" => once(&mut given_version, option),
            _ => list(option).map(|more| requires.extend(more)),
        },
    )?;
    let (name, version) = (or_package(name, "CARGO_PKG_NAME"), version(given_version)?);
    let is_name =
        |name: &str| !name.is_empty() && name.chars().all(|c| c.is_ascii_alphanumeric() || matches!(c, '-' | '_'));
    if !is_name(&name.value()) {
        return error(name, "a plugin's name is letters, digits, `-` and `_`");
    }
    let requirement = |text: &LitStr| {
        let value = text.value();
        let (name, range) = value.trim().split_once(' ').unwrap_or((value.trim(), "*"));
        if !is_name(name) || semver::VersionReq::parse(range).is_err() {
            return error(text, "a requirement is a plugin's name and a range of versions, such as \"store ^2.1\"");
        }
        Ok(quote!((#name, #range)))
    };
    let requires = requires.iter().map(requirement).collect::<syn::Result<Vec<_>>>()?;

    let (runtime, links, module) = (plugins_runtime(), link_dependencies(), or_package(None, "CARGO_CRATE_NAME"));
    Ok(quote! {
        #[cfg(not(panic = "unwind"))]
        ::core::compile_error!("a plugin must catch its panics, so it cannot be built with `panic = \"abort\"`");

        const _: () = {
            use #runtime::support::{HostTable, Identity, Side, enter};

            #[unsafe(no_mangle)]
            extern "C" fn vesna_plugin_entry(host: HostTable) -> *const Side {
                enter(&host, &Identity { name: #name, version: #version, requires: &[#(#requires),*], module: #module })
            }
        };
        #links
    })
}
