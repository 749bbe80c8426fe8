//! A library that has only the container, under another name.

/// What another crate injects.
pub trait Shelf: Send + Sync {}

#[wiring::component(provides = dyn Shelf, when = wiring::condition::profile("shelves"))]
struct OakShelf;

impl Shelf for OakShelf {}
