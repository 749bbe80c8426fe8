//! What the type of a handler's result says about its responses.

use super::SchemaFn;
use crate::{Body, Bytes, Download, Entity, EventStream, Html, Json, Negotiated, Problem, Redirect, StatusCode};

#[derive(Clone, Copy, Debug)]
pub struct Reply {
    pub status: Status,
    pub content: Content,
    /// That of the value in a `Json` or a `Negotiated`.
    pub schema: Option<SchemaFn>,
    /// It is an `Option`, whose `None` is a 404.
    pub is_optional: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Ok,
    /// That of an `Entity`, which is mostly a success.
    Entity,
    /// A `StatusCode`, or whatever an unknown type sets.
    Any,
    Redirect,
    Error,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Content {
    Empty,
    Text,
    Html,
    Bytes,
    Json,
    Negotiated,
    Download,
    Events,
    Unknown,
}

impl Reply {
    /// That of a `Response`, or of any type that is not Vesna's.
    pub const UNKNOWN: Self = Self::new(Status::Any, Content::Unknown);

    const fn new(status: Status, content: Content) -> Self {
        Self { status, content, schema: None, is_optional: false }
    }
}

pub trait Replies {
    /// What is serialized.
    type Value;
    const REPLY: Reply;
}

macro_rules! replies {
    ($([$($generic:ident)?] $of:ty => $status:ident $content:ident $value:ty;)*) => {$(
        impl<$($generic)?> Replies for $of {
            type Value = $value;
            const REPLY: Reply = Reply::new(Status::$status, Content::$content);
        }
    )*};
}

replies! {
    [] () => Ok Empty ();
    [] &str => Ok Text ();
    [] String => Ok Text ();
    [] &[u8] => Ok Bytes ();
    [] Vec<u8> => Ok Bytes ();
    [] Bytes => Ok Bytes ();
    [] Body => Ok Bytes ();
    [] Download => Ok Download ();
    [] EventStream => Ok Events ();
    [] StatusCode => Any Empty ();
    [] Redirect => Redirect Empty ();
    [] Problem => Error Empty ();
    [T] Html<T> => Ok Html ();
    [T] Json<T> => Ok Json T;
    [T] Negotiated<T> => Ok Negotiated T;
}

impl<T: Replies> Replies for Option<T> {
    type Value = T::Value;
    const REPLY: Reply = Reply { is_optional: true, ..T::REPLY };
}

impl<T: Replies, E> Replies for Result<T, E> {
    type Value = T::Value;
    const REPLY: Reply = T::REPLY;
}

impl<T: Replies> Replies for (StatusCode, T) {
    type Value = T::Value;
    const REPLY: Reply = Reply { status: Status::Any, ..T::REPLY };
}

impl<T: Replies> Replies for Entity<T> {
    type Value = T::Value;
    const REPLY: Reply =
        if matches!(T::REPLY.status, Status::Ok) { Reply { status: Status::Entity, ..T::REPLY } } else { T::REPLY };
}
