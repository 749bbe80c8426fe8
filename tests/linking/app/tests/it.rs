//! Starters are linked into a test, too.

use boot::prelude::*;
use linking_library::Shelf;
use std::sync::Arc;

boot::link_dependencies!();

#[component(when = profile("shelves"))]
struct Room {
    _shelf: Arc<dyn Shelf>,
}

#[test]
fn every_starter_and_the_packages_library_are_discovered() {
    let plan = Application::isolated().plan().unwrap();
    for name in ["in_library", "inner", "outer", "renamed"] {
        assert!(plan.bean(name).is_some(), "{name} is not in {plan:?}");
    }
    assert_eq!(plan.bean("optional").is_some(), cfg!(feature = "optional"));
    assert!(plan.starters().iter().any(|starter| starter.name() == "linking-bundle"));
}

#[test]
fn a_trait_is_injected_across_crates() {
    let plan = Application::isolated().profile("shelves").plan().unwrap();
    assert_eq!(format!("{:?}", plan.bean("room").unwrap().needs()), "[oak_shelf]");
}
