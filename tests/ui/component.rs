use std::sync::Arc;
use vesna::prelude::*;

trait Greeter: Send + Sync {}

#[component(provide = dyn Greeter)]
struct UnknownOption {
    #[value("${size}")]
    size: u8,
}

#[component(provides = Greeter)]
struct WithoutDyn;

#[component(name = "one", name = "two")]
struct NamedTwice;

#[component(primary, fallback)]
struct Torn;

#[component(scope = 3)]
struct NumberedScope;

#[component]
struct Borrowing<'a>(std::borrow::Cow<'a, str>, #[default] u8);

#[component]
struct Generic<T>(Arc<T>);

#[component]
struct ByReference {
    greeter: &'static dyn Greeter,
}

#[component]
struct Constant {
    #[value("pool.size")]
    size: u8,
}

#[component]
struct Unclosed(#[value("${pool.size:${size}")] u8);

#[component]
struct TwoSources {
    #[value("${size}")]
    #[default]
    size: u8,
}

#[component]
trait NotAStruct {}

#[component]
fn not_a_struct() {}

struct Built;

#[component]
impl Built {
    fn new() -> Self {
        Self
    }
}

#[component]
impl Built {
    #[constructor]
    fn number() -> u8 {
        0
    }
}

fn main() {}
