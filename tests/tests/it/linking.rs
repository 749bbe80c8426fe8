//! A starter that is only a line in `Cargo.toml` takes effect. The crates are in `linking/`, with tests of their own.

use crate::cargo::{cargo, repository, scratch, turn};

#[test]
fn starters_survive_fat_lto_and_strip_and_an_optional_one_follows_its_feature() {
    let _turn = turn();
    let beans = |features: &str| {
        let arguments =
            ["run", "--locked", "--package", "linking-app", "--profile", "stripped", "--features", features];
        cargo(repository(), &scratch("linking"), &arguments)
    };
    assert_eq!(beans(""), "[in_library, in_main, inner, outer, renamed]\n");
    assert_eq!(beans("optional"), "[in_library, in_main, inner, optional, outer, renamed]\n");
}
