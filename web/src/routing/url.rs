//! URLs that lead to a route.

use super::pattern::{Piece, Segment};
use super::{Endpoint, Router};
use percent_encoding::{AsciiSet, CONTROLS, NON_ALPHANUMERIC, utf8_percent_encode};
use std::fmt::Display;
use vesna_container::{Result, anyhow, ensure};

const COMPONENT: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_').remove(b'~');

fn encode(text: &str) -> String {
    utf8_percent_encode(text, COMPONENT).to_string()
}

/// Encodes what cannot stand anywhere in a URL, and leaves its structure and its escapes alone.
pub(crate) fn encode_url(url: &str) -> String {
    const ILLEGAL: &AsciiSet = &CONTROLS.add(b' ').add(b'"').add(b'<').add(b'>').add(b'\\').add(b'`');
    utf8_percent_encode(url, ILLEGAL).to_string()
}

impl Router {
    /// The path of a named route, with the context path. Values that are no variables of it make the query.
    ///
    /// Of a handler with several patterns, it takes the one that uses the most values.
    ///
    /// # Errors
    /// If no route has the name, a variable has no value, or the values do not fit the pattern.
    pub fn url(&self, name: &str, values: &[(&str, &dyn Display)]) -> Result<String> {
        let named = self.endpoints.iter().filter(|endpoint| endpoint.route.handler_name() == Some(name));
        let has = |variable: &str| values.iter().any(|(own, _)| *own == variable);
        let usable = |endpoint: &&Endpoint| {
            (!endpoint.pattern.names().all(has), std::cmp::Reverse(endpoint.pattern.names().count()))
        };
        let endpoint = named.min_by_key(usable).ok_or_else(|| {
            let names = self.endpoints.iter().filter_map(|endpoint| endpoint.route.handler_name());
            let hint =
                vesna_container::config::nearest(name, names).map(|nearest| format!("; did you mean `{nearest}`?"));
            anyhow!("no route has the name `{name}`{}", hint.unwrap_or_default())
        })?;
        let value = |variable: &str| {
            let found = values.iter().find(|(own, _)| *own == variable).map(|(_, value)| value.to_string());
            found.ok_or_else(|| anyhow!("the URL of {endpoint:?} needs a value for `{variable}`"))
        };
        let wildcard = || anyhow!("no URL can be built for {endpoint:?}, because of its wildcard");
        let piece = |piece: &Piece| match piece {
            Piece::Text(text) => Ok(text.clone()),
            Piece::Variable { name, .. } => value(name),
            Piece::One | Piece::Any => Err(wildcard()),
        };
        let mut segments = Vec::new();
        for segment in &endpoint.pattern.segments {
            match segment {
                Segment::Literal(text) => segments.push(text.clone()),
                Segment::Variable(name) => segments.push(value(name)?),
                Segment::Mixed(pieces, _) => segments.push(pieces.iter().map(piece).collect::<Result<_>>()?),
                Segment::Several(Some(name)) => {
                    let rest = value(name)?;
                    segments.extend(super::raw_segments(&rest).filter(|_| !rest.is_empty()).map(str::to_owned));
                }
                Segment::Several(None) => {}
                Segment::Star => return Err(wildcard()),
            }
        }
        let path = format!("/{}", Vec::from_iter(segments.iter().map(|segment| encode(segment))).join("/"));
        // A client would resolve the dots, or take what follows two slashes for a host.
        let leads_elsewhere =
            path.starts_with("//") || segments.iter().any(|segment| segment == "." || segment == "..");
        ensure!(
            endpoint.pattern.matches(&path) && !leads_elsewhere,
            "the values do not fit the pattern of {endpoint:?}"
        );

        let spare = values.iter().filter(|(name, _)| endpoint.pattern.names().all(|variable| variable != *name));
        let query =
            Vec::from_iter(spare.map(|(name, value)| format!("{}={}", encode(name), encode(&value.to_string()))))
                .join("&");
        Ok([&*self.context_path, &path, if query.is_empty() { "" } else { "?" }, &query].concat())
    }
}
