//! Embeds the package's `resources/` folder.

use proc_macro2::{Span, TokenStream};
use quote::quote;
use std::path::{Path, PathBuf};
use std::{fs, io};

/// Symbolic links can make a folder endless.
const MAX_DEPTH: usize = 32;

/// A debug build reads the folder as it runs, so an edit needs no rebuild. A release build holds the files.
pub(crate) fn expand(vesna: &TokenStream) -> syn::Result<TokenStream> {
    let package = PathBuf::from(std::env::var_os("CARGO_MANIFEST_DIR").unwrap_or_default());
    let folder = package.join("resources");
    let unreadable =
        |error| syn::Error::new(Span::call_site(), format!("{} cannot be embedded: {error}", folder.display()));
    let mut files = Vec::new();
    if folder.is_dir() {
        list(&folder, "", &mut files).map_err(unreadable)?;
    }
    files.retain(|file| !leaves_served_folder(&folder, file));
    files.sort();
    let root = text(&folder).map_err(unreadable)?;
    let files = files.iter().map(|file| quote!((#file, ::core::include_bytes!(::core::concat!(#root, "/", #file)))));
    let stamp = (folder.is_dir() && !is_watched(&package)).then(stamp).flatten().into_iter();
    let absent = (!folder.is_dir()).then(|| quote!(#vesna::support::expect_no_resources(#root);));
    Ok(quote! {{
        #[cfg(debug_assertions)]
        let resources = #vesna::config::Resources::directory(#root);
        #[cfg(not(debug_assertions))]
        let resources = {
            #(const _: &[u8] = ::core::include_bytes!(#stamp);)*
            #absent
            #vesna::config::Resources::embedded(&[#(#files),*])
        };
        resources
    }})
}

fn text(path: &Path) -> io::Result<&str> {
    path.to_str().ok_or_else(|| io::Error::other(format!("the name {} is not UTF-8", path.display())))
}

fn list(folder: &Path, prefix: &str, files: &mut Vec<String>) -> io::Result<()> {
    if prefix.matches('/').count() > MAX_DEPTH {
        return Err(io::Error::other(format!("it nests more than {MAX_DEPTH} deep at {prefix}")));
    }
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        let (path, name) = (entry.path(), format!("{prefix}{}", text(entry.file_name().as_ref())?));
        if path.is_dir() {
            list(&path, &format!("{name}/"), files)?;
        } else if path.is_file() {
            files.push(name);
        }
    }
    Ok(())
}

/// Once it is embedded, nothing could tell that a file behind a link was not meant to be served.
fn leaves_served_folder(resources: &Path, file: &str) -> bool {
    let real = |path: &str| resources.join(path).canonicalize().unwrap_or_default();
    file.split_once('/')
        .is_some_and(|(top, _)| ["static", "public"].contains(&top) && !real(file).starts_with(real(top)))
}

/// Whether a build script tells Cargo to watch the folder.
fn is_watched(package: &Path) -> bool {
    let script = fs::read_to_string(package.join("build.rs")).unwrap_or_default();
    let code = script.lines().filter_map(|line| line.split("//").next());
    code.filter_map(|line| line.split_once("rerun-if-changed=")?.1.split('"').next())
        .any(|path| path.trim_start_matches("./").trim_end_matches('/') == "resources")
}

/// Writes a file for the build to include, and gives its path.
///
/// Cargo notices a change to an included file, but not a new file beside it. A file that was written during the build
/// is always out of date, so the package is compiled again each time and never ships a stale set.
fn stamp() -> Option<String> {
    let directory = std::env::args_os().skip_while(|argument| argument != "--out-dir").nth(1)?;
    let path =
        std::path::absolute(directory).ok()?.join(format!("{}.resources", std::env::var("CARGO_CRATE_NAME").ok()?));
    fs::write(&path, "Written by each build, so that the next one lists the resources again.\n").ok()?;
    text(&path).ok().map(str::to_owned)
}

#[cfg(all(test, unix))]
mod tests {
    #[test]
    fn a_link_out_of_the_static_files_is_not_embedded() {
        let folder = tempfile::tempdir().unwrap();
        let at = |path: &str| folder.path().join(path);
        ["static", "db"].map(at).iter().for_each(|path| std::fs::create_dir(path).unwrap());
        ["secret", "static/own"].map(at).iter().for_each(|path| std::fs::write(path, "").unwrap());
        let links = [("static/out", "../secret"), ("static/in", "own"), ("db/out", "../secret")];
        links.iter().for_each(|(link, target)| std::os::unix::fs::symlink(target, at(link)).unwrap());
        assert_eq!(links.map(|(link, _)| super::leaves_served_folder(folder.path(), link)), [true, false, false]);
    }
}
