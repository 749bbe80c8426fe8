//! A configuration that a starter contributes.

use vesna_container::{Configuration, ConfigurationBlock};

/// A type that describes an [`AutoConfiguration`]. `#[auto_configuration]` implements it.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not an auto-configuration",
    note = "put `#[auto_configuration]` on its impl block"
)]
pub trait AutoConfigurationBlock: ConfigurationBlock {
    /// The auto-configuration, ready to be registered or changed first.
    fn auto_configuration() -> AutoConfiguration;
}

/// A [`Configuration`] of defaults, with its place among the others.
///
/// They are sorted by order and then by name, and each is preceded by those that it must come after. The place only
/// settles which of two defaults wins: beans are built in the order that their needs give.
#[derive(Clone, Debug)]
#[must_use = "an auto-configuration does nothing until it is registered"]
pub struct AutoConfiguration {
    pub(crate) configuration: Configuration,
    pub(crate) order: i32,
    pub(crate) before: Vec<String>,
    pub(crate) after: Vec<String>,
    pub(crate) excluded: bool,
}

impl AutoConfiguration {
    /// An auto-configuration with the order 0.
    pub fn new(configuration: Configuration) -> Self {
        Self { configuration, order: 0, before: Vec::new(), after: Vec::new(), excluded: false }
    }

    /// Sets the order: lower comes first.
    pub fn order(mut self, order: i32) -> Self {
        self.order = order;
        self
    }

    /// Places it before the one of that short or full name, if there is one.
    pub fn before(mut self, name: impl Into<String>) -> Self {
        self.before.push(name.into());
        self
    }

    /// Places it after the one of that short or full name, if there is one.
    pub fn after(mut self, name: impl Into<String>) -> Self {
        self.after.push(name.into());
        self
    }
}
