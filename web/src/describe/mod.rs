//! What `#[routes]` records of each handler for `vesna-starter-openapi`, which switches this module on. Nothing here is a
//! stable interface.

mod outline;
pub mod probes;
mod reply;
mod schemas;

pub use crate::routing::template::{Part, template};
pub use outline::{Form, Outline};
pub use reply::{Content, Reply, Status};
pub use schemas::PageSchema;

use schemars::{Schema, SchemaGenerator};
use serde_json::Value;
use vesna_container::Bean;

/// Makes the schema of a type that has one.
pub type SchemaFn = fn(&mut SchemaGenerator) -> Schema;

/// The attribute of a route that `#[routes]` has made. Nothing is worked out until it is called.
#[derive(Clone, Copy, Debug)]
pub struct Described(pub fn() -> Description);

#[derive(Debug)]
pub struct Description {
    /// As `type_name` gives it.
    pub controller: &'static str,
    /// The doc comment of the `impl` block.
    pub block_doc: &'static str,
    pub doc: &'static str,
    pub is_deprecated: bool,
    /// The handler needs a caller, whatever the rules say.
    pub is_secured: bool,
    pub parameters: Vec<Parameter>,
    pub reply: Reply,
}

#[derive(Debug)]
pub struct Parameter {
    pub place: Place,
    pub name: &'static str,
    pub doc: &'static str,
    pub schema: Option<SchemaFn>,
    pub outline: Outline,
    pub has_default: bool,
    /// Only a constant default is worked out.
    pub default: Option<Value>,
    /// The strftime format of a date.
    pub format: Option<&'static str>,
    pub rules: Vec<Rule>,
}

/// Where an argument comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Place {
    Path,
    Query,
    Header,
    Cookie,
    /// With the path variable in whose segment it stands.
    Matrix(Option<&'static str>),
    Form,
    Session,
    /// A body that a converter reads.
    Body,
    Text,
    Bytes,
    Page,
    Sort,
    /// Any other `FromRequest` type.
    Unknown,
}

/// One of garde's rules on a parameter.
#[derive(Debug)]
pub struct Rule {
    /// How many lists deep the values lie that it applies to.
    pub depth: usize,
    /// Such as `email`, or `length.min`.
    pub name: &'static str,
    pub value: String,
}

/// The attribute of a bean that has error handlers.
#[derive(Clone, Debug, Default)]
pub struct ErrorReplies(pub Vec<ErrorReply>);

#[derive(Clone, Copy, Debug)]
pub struct ErrorReply {
    /// `None` if it serves every controller.
    pub controller: Option<&'static str>,
    pub reply: Reply,
}

pub fn with_error_reply<C>(bean: Bean<C>, is_global: bool, reply: Reply) -> Bean<C> {
    let mut replies = bean.definition().attributes.get::<ErrorReplies>().cloned().unwrap_or_default();
    replies.0.push(ErrorReply { controller: (!is_global).then(std::any::type_name::<C>), reply });
    bean.attribute(replies)
}
