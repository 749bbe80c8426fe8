//! Vesna's dependency injection container, which plans and checks the wiring before it builds anything.
