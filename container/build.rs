//! Records the compiler's version for the `rust_version` condition.

use std::{env, error::Error, process::Command};

fn main() -> Result<(), Box<dyn Error>> {
    let output = Command::new(env::var_os("RUSTC").ok_or("cargo did not set RUSTC")?).arg("--version").output()?;
    let output = String::from_utf8(output.stdout)?;
    // As in "rustc 1.96.0-nightly (hash date)".
    let version = output.split([' ', '-']).nth(1).ok_or("rustc printed no version")?;
    println!("cargo::rustc-env=VESNA_RUST_VERSION={}", version.trim());
    println!("cargo::rerun-if-changed=build.rs");
    Ok(())
}
