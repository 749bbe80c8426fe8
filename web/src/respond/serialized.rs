//! Results that a converter writes.

use super::convert::Format;
use super::{AnyBody, Converter, JsonConverter, typed};
use crate::{IntoResponse, Problem, Request, Response};
use http::header::VARY;
use http::{HeaderValue, StatusCode};
use serde::{Deserialize, Deserializer, Serialize};
use vesna_container::Result;

/// A value as JSON, whatever the client accepts: the response's body when a handler returns it, and the request's when it
/// is a parameter.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Json<T>(pub T);

/// A value in the format that the client asks for, among those of the [`Converter`]s and of the route's `produces`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Negotiated<T>(pub T);

/// A bean that changes the value of every [`Json`] and [`Negotiated`] result before it is written, as by putting it into
/// an envelope. Several run in their order, so the last is outermost.
pub trait BodyAdvice: Send + Sync + 'static {
    /// The value to write in place of this one. `Box::new(body)` leaves it as it is.
    fn wrap<'a>(&self, body: &'a AnyBody<'a>, request: &Request<'_>) -> Box<AnyBody<'a>>;
}

fn write(
    value: &AnyBody<'_>,
    converter: &dyn Converter,
    advice: &[std::sync::Arc<dyn BodyAdvice>],
    request: &Request<'_>,
) -> Result<Vec<u8>> {
    match advice {
        [] => converter.write(value),
        [first, rest @ ..] => write(&*first.wrap(value, request), converter, rest, request),
    }
}

impl<T: Serialize> IntoResponse for Json<T> {
    #[inline]
    fn into_response(self, request: &Request<'_>) -> Result<Response> {
        let bytes = if request.pipeline.writes_plain_json {
            serde_json::to_vec(&self.0)?
        } else {
            advised_json(&self.0, request)?
        };
        Ok(typed(request.content_type(const { HeaderValue::from_static("application/json") }, false), bytes))
    }
}

fn advised_json(value: &AnyBody<'_>, request: &Request<'_>) -> Result<Vec<u8>> {
    let own = request.pipeline.converters.json().map(|format| &*format.converter);
    write(value, own.unwrap_or(&JsonConverter), &request.pipeline.body_advice, request)
}

impl super::Converters {
    fn json(&self) -> Option<&Format> {
        self.formats.iter().find(|format| format.media.is("application/json"))
    }

    pub(crate) fn has_plain_json(&self) -> bool {
        self.json().is_none_or(|format| format.is_plain_json)
    }
}

impl<T: Serialize> IntoResponse for Negotiated<T> {
    fn into_response(self, request: &Request<'_>) -> Result<Response> {
        negotiate(request, &mut |format| match &request.pipeline.body_advice[..] {
            [] if format.is_plain_json => Ok(serde_json::to_vec(&self.0)?),
            advice => write(&self.0, &*format.converter, advice, request),
        })
    }
}

fn negotiate(request: &Request<'_>, write: &mut dyn FnMut(&Format) -> Result<Vec<u8>>) -> Result<Response> {
    let converters = &request.pipeline.converters;
    let mut offered = request.concrete_types();
    if offered.is_empty() {
        let is_produced = |media: &_| request.produces().iter().all(|(own, negated)| *negated != own.includes(media));
        offered.extend(converters.formats.iter().map(|format| format.media.clone()).filter(is_produced));
    }
    // A client that is told of an error in a format that it did not ask for is still better off than with a 406.
    let is_error = request.rare.as_ref().is_some_and(|rare| rare.failure.is_some());
    while let Some(media) = request.choose(&offered).or(offered.first().filter(|_| is_error)).cloned() {
        let format = converters
            .of(&media)
            .ok_or_else(|| vesna_container::anyhow!("the route produces {media}, which no converter writes"))?;
        match write(format) {
            Err(error)
                if error
                    .downcast_ref::<Problem>()
                    .is_some_and(|problem| problem.status() == StatusCode::NOT_ACCEPTABLE) =>
            {
                offered.retain(|other| *other != media);
            }
            bytes => {
                let mut response = typed(media.to_string().try_into()?, bytes?);
                response.headers_mut().append(VARY, const { HeaderValue::from_static("accept") });
                return Ok(response);
            }
        }
    }
    Err(Problem::not_acceptable(&Vec::from_iter(offered.iter().map(ToString::to_string)).join(", ")).into())
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Json<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        T::deserialize(deserializer).map(Self)
    }
}
