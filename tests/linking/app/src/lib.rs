//! The package's own library, which its program never names.

#[boot::component]
struct InLibrary;
