//! The dependencies of the crate that is being compiled.
//!
//! A macro runs inside the compiler, whose `--extern` arguments list them exactly: renamed ones by their new names,
//! optional ones only if they are enabled, and the package's own library too. A manifest would need interpreting.

use proc_macro2::{Ident, Span, TokenStream};
use quote::quote;
use std::path::Path;
use std::sync::OnceLock;

struct Extern {
    /// What the crate being compiled calls it.
    alias: String,
    /// What it calls itself.
    name: String,
}

fn externs() -> &'static [Extern] {
    static EXTERNS: OnceLock<Vec<Extern>> = OnceLock::new();
    EXTERNS.get_or_init(|| {
        let mut arguments = Vec::new();
        for argument in std::env::args_os().map(|argument| argument.to_string_lossy().into_owned()) {
            // Long command lines come in a file, one argument on each line.
            match argument.strip_prefix('@').and_then(|file| std::fs::read_to_string(file).ok()) {
                Some(file) => arguments.extend(file.lines().map(str::to_owned)),
                None => arguments.push(argument),
            }
        }
        let apart = arguments.windows(2).filter(|pair| pair[0] == "--extern").map(|pair| pair[1].as_str());
        let joined = arguments.iter().filter_map(|argument| argument.strip_prefix("--extern="));
        let mut externs: Vec<_> = apart.chain(joined).filter_map(parse).collect();
        externs.sort_by(|one, other| one.alias.cmp(&other.alias));
        externs.dedup_by(|one, other| one.alias == other.alias);
        externs
    })
}

/// Reads `[options:]alias=dir/libname-hash.rlib`. Crates of the standard library have no path, and are left out.
fn parse(argument: &str) -> Option<Extern> {
    let (alias, path) = argument.split_once('=')?;
    let (options, alias) = alias.rsplit_once(':').unwrap_or(("", alias));
    let file = Path::new(path).file_name()?.to_str()?;
    let name = file.strip_prefix("lib").unwrap_or(file).split(['-', '.']).next()?;
    (!options.contains("noprelude")).then(|| Extern { alias: alias.to_owned(), name: name.to_owned() })
}

fn identifier(name: &str) -> Option<Ident> {
    // A crate may be named like a keyword.
    let parsed = syn::parse_str::<Ident>(name).or_else(|_| syn::parse_str(&format!("r#{name}")));
    parsed.ok().map(|mut identifier| {
        identifier.set_span(Span::call_site());
        identifier
    })
}

/// The path of a macro's runtime: the first of `candidates` whose crate the caller depends on, under whatever name.
///
/// Each candidate is a path such as `vesna::support::container`. An editor runs macros outside the compiler and gets
/// the first as it stands.
pub fn runtime(candidates: &[&str]) -> TokenStream {
    let own = std::env::var("CARGO_CRATE_NAME").unwrap_or_default();
    let found = candidates.iter().find_map(|candidate| {
        let mut path: Vec<&str> = candidate.split("::").collect();
        let dependency = externs().iter().find(|one| one.name == path[0]).map(|one| one.alias.as_str());
        path[0] = dependency.or((own == path[0]).then_some(path[0]))?;
        Some(path)
    });
    let path = found.unwrap_or_else(|| candidates[0].split("::").collect()).into_iter().filter_map(identifier);
    quote!(#(::#path)*)
}

/// The path of a crate, if the caller depends on it.
pub fn dependency(name: &str) -> Option<TokenStream> {
    externs().iter().any(|one| one.name == name).then(|| runtime(&[name]))
}

/// The path of `vesna_container`.
pub fn container_runtime() -> TokenStream {
    runtime(&["vesna::container", "vesna_container", "vesna_autoconfigure::support::container"])
}

/// Names every dependency. The compiler does not link a crate that nothing names, and its entries would vanish.
pub fn link_dependencies() -> TokenStream {
    let aliases = externs().iter().filter_map(|one| identifier(&one.alias));
    quote! {
        // Not `extern crate`, after which the compiler's messages would spell the crate's name as `_`.
        #[allow(unused_imports, deprecated)]
        const _: () = {
            #(use ::#aliases as _;)*
        };
    }
}
