//! A starter that is only a line in `Cargo.toml` takes effect. The crates are in `linking/`.

use crate::cargo::{cargo, repository, scratch, turn};

fn in_linking(arguments: &[&str]) -> String {
    let _turn = turn();
    cargo(&repository().join("tests/linking"), &scratch("linking"), &[arguments, &["--locked"]].concat())
}

#[test]
fn starters_survive_fat_lto_and_strip_and_an_optional_one_follows_its_feature() {
    let beans = |features| in_linking(&["run", "--release", "--features", features]);
    assert_eq!(beans(""), "[in_library, in_main, inner, outer, renamed]\n");
    assert_eq!(beans("optional"), "[in_library, in_main, inner, optional, outer, renamed]\n");
}

#[test]
fn starters_are_linked_into_a_packages_tests() {
    let output = in_linking(&["test", "--release", "--package", "linking-app"]);
    assert!(output.contains("ok. 2 passed"), "{output}");
}
