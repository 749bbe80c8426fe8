//! What the macros' expansions call. Nothing here is a stable interface.

pub use crate::binding::client_path;
pub use crate::vesna_described as described;
pub use vesna_container as container;

use crate::pipeline::Catch;
use crate::{BoxError, FieldErrors, FromRequest, Problem, Request, Sessions};
use container::{BoxFuture, Error, Result, anyhow};
use serde::de::DeserializeOwned;
use std::fmt::Display;
use std::sync::Arc;

/// Keeps the statements that describe a handler.
#[cfg(feature = "describe")]
#[doc(hidden)]
#[macro_export]
macro_rules! vesna_described {
    ($($statements:tt)*) => { $($statements)* };
}

/// Drops the statements that describe a handler, since nothing would read them.
#[cfg(not(feature = "describe"))]
#[doc(hidden)]
#[macro_export]
macro_rules! vesna_described {
    ($($statements:tt)*) => {};
}

pub const MAX_ERRORS: usize = FieldErrors::LIMIT;

/// Its future is a named type without bounds, so a type that cannot be bound is reported once, where it stands.
pub fn from_request<'a, T: FromRequest + 'a>(request: &'a mut Request<'_>) -> BoxFuture<'a, Result<T>> {
    Box::pin(T::from_request(request))
}

pub async fn session<T: DeserializeOwned>(sessions: &Sessions, name: &str) -> Result<T> {
    let missing = || Problem::invalid("Session attribute", FieldErrors::one(name, "is missing"));
    Ok(sessions.get(name).await?.or_else(|| T::deserialize(serde_json::Value::Null).ok()).ok_or_else(missing)?)
}

pub fn formatted<T, E>(kind: &str, name: &str, format: &str, parsed: Result<T, E>) -> Result<T, Problem> {
    parsed.map_err(|_| Problem::invalid(kind, FieldErrors::one(name, format!("must have the format {format}"))))
}

pub fn valid(kind: &str, errors: FieldErrors) -> Result<(), Problem> {
    if errors.is_empty() { Ok(()) } else { Err(Problem::invalid(kind, errors)) }
}

/// An argument for a handler that takes the errors of its fields itself.
pub fn with_errors<T>(bound: Result<T>) -> Result<Result<T, FieldErrors>> {
    bound.map(Ok).or_else(|error| match error.downcast_ref::<Problem>().map(Problem::errors) {
        Some(errors) if !errors.is_empty() => Ok(Err(errors.clone())),
        _ => Err(error),
    })
}

pub fn failure(request: &Request<'_>) -> Result<Arc<Error>> {
    request
        .rare
        .as_ref()
        .and_then(|rare| rare.failure.clone())
        .ok_or_else(|| anyhow!("an error handler was called without an error"))
}

pub fn cause<E: Catch<How>, How>(failure: &Error) -> Result<&E> {
    E::find(failure).map(|(_, cause)| cause).ok_or_else(|| anyhow!("an error handler was called for another type"))
}

pub async fn blocking<R: Send + 'static>(call: impl FnOnce() -> R + Send + 'static) -> Result<R> {
    Ok(container::spawn_blocking(|| container::catch_panic_sync(call)).await??)
}

/// Keeps a boxed error findable by its type.
pub(crate) fn from_box(error: BoxError) -> Error {
    #[derive(Debug)]
    struct Boxed(BoxError);

    impl Display for Boxed {
        fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
            f.write_str("a boxed error")
        }
    }

    impl std::error::Error for Boxed {
        fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
            Some(&*self.0)
        }
    }

    error.downcast::<Problem>().map_or_else(|error| Boxed(error).into(), |problem| (*problem).into())
}

/// Turns a handler's error into the pipeline's, in the best way that its type has: `(&&&Kind::of(&error)).convert(error)`.
/// Each `&` that the compiler takes off leads to the next of the traits.
pub mod errors {
    use super::{BoxError, Display, Error, Problem};
    use http::StatusCode;
    use std::marker::PhantomData;

    pub struct Kind<E>(PhantomData<fn(E)>);

    impl<E> Kind<E> {
        pub fn of(_: &E) -> Self {
            Self(PhantomData)
        }
    }

    pub trait Known<E> {
        fn convert(&self, error: E) -> Error;
    }

    macro_rules! known {
        ($($error:ty = $convert:expr;)*) => {$(
            impl Known<$error> for &&Kind<$error> {
                fn convert(&self, error: $error) -> Error {
                    Error::from($convert(error))
                }
            }
        )*};
    }

    known! {
        StatusCode = Problem::new;
        (StatusCode, String) = |(status, detail): (_, String)| Problem::new(status).detail(detail);
        (StatusCode, &'static str) = |(status, detail): (_, &str)| Problem::new(status).detail(detail);
        crate::FieldErrors = Problem::from;
        BoxError = super::from_box;
    }

    pub trait Convertible<E> {
        fn convert(&self, error: E) -> Error;
    }

    impl<E: Into<Error>> Convertible<E> for &Kind<E> {
        fn convert(&self, error: E) -> Error {
            error.into()
        }
    }

    pub trait Printable<E> {
        fn convert(&self, error: E) -> Error
        where
            E: Display,
        {
            Error::msg(error.to_string())
        }
    }

    impl<E> Printable<E> for Kind<E> {}
}
