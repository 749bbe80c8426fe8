//! The plan as a graph, for tools and for people.

mod diagram;
mod json;

use std::fmt;
use vesna_container::{BeanRef, Plan};

/// What a [`Graph`] is written as.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum GraphFormat {
    /// Graphviz's language.
    Dot,
    /// A Mermaid flowchart.
    Mermaid,
    /// Every definition with its wiring and its conditions.
    Json,
    /// One page that needs no network.
    Html,
}

/// What `--graph=FORMAT` prints: every definition, ruled out or not, and what needs what. It holds no property's value
/// but those in the reasons of conditions, where secrets are masked.
#[derive(Clone, Debug)]
pub struct Graph<'a> {
    plan: &'a Plan,
    format: GraphFormat,
    title: String,
}

impl<'a> Graph<'a> {
    /// The graph of a plan, which may have faults.
    pub fn new(plan: &'a Plan, format: GraphFormat) -> Self {
        Self { plan, format, title: "application".to_owned() }
    }

    /// Names the application.
    #[must_use]
    pub fn title(mut self, title: impl Into<String>) -> Self {
        self.title = title.into();
        self
    }

    /// The starter that a bean comes from, or else its package.
    fn group(&self, bean: BeanRef<'a>) -> &str {
        let holder = bean.configuration().map(|holder| holder.definition().declared_at());
        let packages = holder.into_iter().chain([&bean.definition().location]).map(|place| place.package());
        packages.into_iter().find(|package| !package.is_empty()).unwrap_or(crate::run::package())
    }
}

impl fmt::Display for Graph<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.format {
            GraphFormat::Dot => self.write_dot(f),
            GraphFormat::Mermaid => self.write_mermaid(f),
            GraphFormat::Json => writeln!(f, "{:#}", self.json()),
            GraphFormat::Html => {
                // Without a `<`, no name can end the script element or open a comment in it.
                let data = self.json().to_string().replace('<', "\\u003c");
                write!(
                    f,
                    include_str!("page.html"),
                    style = include_str!("page.css"),
                    script = include_str!("page.js"),
                    data = data
                )
            }
        }
    }
}
