//! The formats in which bodies are read and written.

use super::JsonConverter;
use crate::media::Media;
use crate::{FieldErrors, Problem};
use serde::de::{DeserializeOwned, Deserializer};
use std::any::Any;
use std::sync::Arc;
use vesna_container::{Fault, FaultKind, Result};

/// A value of any type. It is `Serialize`.
pub type AnyBody<'a> = dyn erased_serde::Serialize + 'a;

/// A bean that adds a format for `#[body]` arguments and [`Negotiated`](super::Negotiated) results, or replaces one.
///
/// Where a client takes several formats equally, the converters' order decides.
pub trait Converter: Any + Send + Sync {
    /// Its type, such as `application/yaml`. It also reads those that end in `+yaml`, and `?format=yaml` names it.
    fn media_type(&self) -> &str;

    /// The bytes of a value.
    ///
    /// # Errors
    /// If the value cannot be written in this format. After a 406 [`Problem`], the client's next choice is tried.
    fn write(&self, value: &AnyBody<'_>) -> Result<Vec<u8>>;

    /// Reads bytes, by giving its deserializer for them to the target. Text has been converted to UTF-8.
    ///
    /// # Errors
    /// What the target gives, or a [`Problem`]. The default is a 415, for a format that is only written.
    fn read(&self, bytes: &[u8], target: Target<'_>) -> Result<()> {
        let _ = (bytes, target);
        Err(Problem::new(http::StatusCode::UNSUPPORTED_MEDIA_TYPE).into())
    }
}

/// The value that a [`Converter`] reads.
pub struct Target<'a>(&'a mut dyn FnMut(&mut dyn erased_serde::Deserializer<'_>) -> Result<(), Problem>);

impl Target<'_> {
    /// Reads the value.
    ///
    /// # Errors
    /// A 400 [`Problem`] with the path of the field that does not fit.
    pub fn read_from<'de>(self, deserializer: impl Deserializer<'de>) -> Result<()> {
        Ok((self.0)(&mut <dyn erased_serde::Deserializer>::erase(deserializer))?)
    }
}

impl std::fmt::Debug for Target<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Target").finish_non_exhaustive()
    }
}

pub(crate) struct Format {
    pub(super) media: Media,
    pub(super) converter: Arc<dyn Converter>,
    /// Vesna's own JSON, which is read and written without erasing the value's type.
    pub(super) is_plain_json: bool,
}

impl Format {
    pub(crate) fn read<T: DeserializeOwned>(&self, bytes: &[u8]) -> Result<T> {
        if let Some(value) = self.is_plain_json.then(|| serde_json::from_slice(bytes).ok()).flatten() {
            return Ok(value);
        }
        let mut value = None;
        let mut read = |deserializer: &mut dyn erased_serde::Deserializer<'_>| {
            value = Some(serde_path_to_error::deserialize(deserializer).map_err(misfit)?);
            Ok(())
        };
        self.converter.read(bytes, Target(&mut read))?;
        value.ok_or_else(|| vesna_container::anyhow!("the converter for {} read nothing", self.media))
    }
}

fn misfit(error: serde_path_to_error::Error<erased_serde::Error>) -> Problem {
    let (path, message) = (error.path().to_string(), error.inner().to_string());
    let path = path.trim_matches(['.', '?']);
    // The path says where, and a refused value may be long, or a password.
    let cause = message.split(" at line ").next().unwrap_or_default();
    let (field, cause) = match (cause.strip_prefix("missing field `"), cause.rsplit_once(", expected ")) {
        (Some(name), _) => {
            ([path, name.trim_end_matches('`')].join(".").trim_start_matches('.').to_owned(), "is missing".to_owned())
        }
        (_, Some((found, expected))) if !found.starts_with("unknown field") => {
            (path.to_owned(), format!("must be {}", in_words(expected)))
        }
        _ => (path.to_owned(), cause.to_owned()),
    };
    Problem::from(FieldErrors::one(&field, cause))
}

/// Serde names Rust's types, which say nothing to a client.
fn in_words(expected: &str) -> String {
    let bits = expected.get(1..).and_then(|bits| if bits == "size" { Some(64) } else { bits.parse::<u32>().ok() });
    match (expected.as_bytes().first(), bits) {
        (Some(b'u'), Some(bits @ 8..=64)) => format!("a whole number from 0 to {}", u64::MAX >> (64 - bits)),
        (Some(b'i'), Some(bits @ 8..=64)) => {
            format!("a whole number from {} to {}", i64::MIN >> (64 - bits), i64::MAX >> (64 - bits))
        }
        (Some(b'f'), Some(_)) => "a number".to_owned(),
        _ if expected.starts_with("struct ") => "an object".to_owned(),
        _ => expected.replace('`', ""),
    }
}

pub(crate) struct Converters {
    pub(super) formats: Vec<Format>,
}

impl Converters {
    /// Of several for one type, the last takes the place of the first, so that the application's beats the default.
    pub(crate) fn new(converters: Vec<Arc<dyn Converter>>) -> Result<Self, Fault> {
        let mut formats = Vec::<Format>::new();
        for converter in converters {
            let media =
                Media::parse(converter.media_type()).filter(|media| media.generality() == 0).ok_or_else(|| {
                    let description = format!("A converter gives `{}` as its media type.", converter.media_type());
                    Fault::new(
                        FaultKind::Definition,
                        description,
                        "Give one such as `application/yaml`, without wildcards.",
                    )
                })?;
            let is_plain_json = (&*converter as &dyn Any).is::<JsonConverter>();
            match (
                formats.iter_mut().find(|known| known.media.is_same(&media)),
                Format { media, converter, is_plain_json },
            ) {
                (Some(_), format)
                    if format.is_plain_json || (&*format.converter as &dyn Any).is::<super::XmlConverter>() => {}
                (Some(known), format) => *known = format,
                (None, format) => formats.push(format),
            }
        }
        Ok(Self { formats })
    }

    pub(crate) fn of_format(&self, name: &str) -> Option<Media> {
        let is_named = |format: &&Format| {
            format.media.to_string().split(['/', '+', ';']).skip(1).any(|part| part.eq_ignore_ascii_case(name))
        };
        self.formats.iter().find(is_named).map(|format| format.media.clone())
    }

    pub(super) fn of(&self, media: &Media) -> Option<&Format> {
        let exact = self.formats.iter().find(|format| format.media.is_same(media));
        let is_alias = |format: &Format| media.is("text/xml") && format.media.is("application/xml");
        exact.or_else(|| self.formats.iter().find(|format| media.is_written_as(&format.media) || is_alias(format)))
    }

    pub(crate) fn reader(&self, media: Option<&Media>, only: Option<&str>) -> Result<&Format, Problem> {
        let is_allowed = |format: &&Format| only.is_none_or(|only| format.media.is(only));
        media.and_then(|media| self.of(media)).filter(is_allowed).ok_or_else(|| {
            let types = Vec::from_iter(self.formats.iter().filter(is_allowed).map(|format| format.media.to_string()))
                .join(", ");
            Problem::unsupported(&types).header(http::header::ACCEPT, types)
        })
    }
}
