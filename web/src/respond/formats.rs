//! JSON and XML.

use super::{AnyBody, Converter, Target};
use crate::Problem;
use serde::Serialize;
use serde::de::IgnoredAny;
use vesna_container::Result;

/// `application/json`, by serde_json.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct JsonConverter;

impl Converter for JsonConverter {
    fn media_type(&self) -> &str {
        "application/json"
    }

    fn write(&self, value: &AnyBody<'_>) -> Result<Vec<u8>> {
        Ok(serde_json::to_vec(value)?)
    }

    fn read(&self, bytes: &[u8], target: Target<'_>) -> Result<()> {
        // A slip in the syntax is no fault of the field at which it shows.
        serde_json::from_slice::<IgnoredAny>(bytes)
            .map_err(|error| Problem::bad_request(format!("The body is not valid JSON: {error}.")))?;
        target.read_from(&mut serde_json::Deserializer::from_slice(bytes))
    }
}

/// `application/xml`, by quick-xml. The root is named after a struct; a list has `<list>` and `<item>`, and anything else
/// `<value>`. Entities other than XML's own are refused.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct XmlConverter;

impl Converter for XmlConverter {
    fn media_type(&self) -> &str {
        "application/xml"
    }

    fn write(&self, value: &AnyBody<'_>) -> Result<Vec<u8>> {
        #[derive(Serialize)]
        #[serde(rename = "list")]
        struct List<'a> {
            item: &'a AnyBody<'a>,
        }

        // Only the first byte of its JSON is wanted, which tells a list from the rest.
        let mut first = [0];
        let _ = serde_json::to_writer(&mut first[..], value);
        let text = match first {
            [b'['] => quick_xml::se::to_string(&List { item: value }),
            [b'{'] => quick_xml::se::to_string(value).or_else(|_| quick_xml::se::to_string_with_root("value", value)),
            _ => quick_xml::se::to_string_with_root("value", value),
        };
        // A map's key may be no name of an element, say, and the client can still have the value in another format.
        let refusal =
            || Problem::new(http::StatusCode::NOT_ACCEPTABLE).detail("This response cannot be written as XML.");
        let text = text.map_err(|error| vesna_container::Error::new(error).context(refusal()))?;
        // XML has no way to write the other control characters.
        let is_writable = text.bytes().all(|byte| byte >= b' ' || b"\t\n\r".contains(&byte));
        if is_writable { Ok(text.into()) } else { Err(refusal().into()) }
    }

    fn read(&self, bytes: &[u8], target: Target<'_>) -> Result<()> {
        let text = str::from_utf8(bytes).map_err(|_| Problem::bad_request("The body is not valid UTF-8."))?;
        // To quick-xml a list is its items, with nothing around them.
        let root = text
            .trim()
            .strip_prefix("<?xml")
            .and_then(|rest| rest.split_once("?>"))
            .map_or(text, |(_, rest)| rest)
            .trim();
        let items = root
            .strip_prefix("<list>")
            .and_then(|rest| rest.strip_suffix("</list>"))
            .or((root == "<list/>").then_some(""));
        target.read_from(&mut quick_xml::de::Deserializer::from_str(items.unwrap_or(text)))
    }
}
