//! Misuse of a macro is a compile error on the user's own token.

#[test]
fn misuse_is_reported_on_the_users_token() {
    let _turn = crate::cargo::turn();
    trybuild::TestCases::new().compile_fail("ui/*.rs");
}
