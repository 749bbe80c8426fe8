//! Media types, as `Content-Type` and `Accept` carry them.

use http::HeaderMap;
use http::header::{ACCEPT, CONTENT_TYPE};
use std::cmp::{Ordering, Reverse};
use std::fmt;

/// An `Accept` header with more entries is refused, since each is compared with every candidate.
const MAX_ACCEPTED: usize = 50;

/// A type such as `text/csv;header=present`, which may have wildcards.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Media {
    kind: String,
    subtype: String,
    parameters: Vec<(String, String)>,
    /// In thousandths.
    quality: u16,
}

pub(crate) fn is_token(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"!#$%&'*+-.^_`|~".contains(&byte))
}

/// Splits at a separator, except inside quotes.
pub(crate) fn split_unquoted(text: &str, separator: char) -> impl Iterator<Item = &str> {
    let mut quoted = false;
    let is_separator = move |c| {
        quoted ^= c == '"';
        c == separator && !quoted
    };
    text.split(is_separator).map(str::trim).filter(|part| !part.is_empty())
}

impl Media {
    pub(crate) fn parse(text: &str) -> Option<Self> {
        let mut parts = split_unquoted(text, ';');
        let essence = parts.next()?.to_ascii_lowercase();
        // Java's own HTTP client sends a lone `*`.
        let (kind, subtype) = if essence == "*" { ("*", "*") } else { essence.split_once('/')? };
        if !is_token(kind) || !is_token(subtype) || (kind == "*" && subtype != "*") {
            return None;
        }
        let mut media = Self { kind: kind.into(), subtype: subtype.into(), parameters: Vec::new(), quality: 1000 };
        for (name, value) in parts.filter_map(|part| part.split_once('=')) {
            match (name.trim().to_ascii_lowercase(), value.trim().trim_matches('"')) {
                (name, value) if name == "q" => {
                    media.quality =
                        (value.parse().ok().filter(|q| (0.0..=1.0_f32).contains(q))? * 1000.0).ceil() as u16;
                }
                (name, value) => media.parameters.push((name, value.to_owned())),
            }
        }
        Some(media)
    }

    pub(crate) fn any() -> Self {
        Self { kind: "*".into(), subtype: "*".into(), parameters: Vec::new(), quality: 1000 }
    }

    /// That of a request's body, unless it is malformed. None at all means bytes.
    pub(crate) fn of_body(headers: &HeaderMap) -> Option<Self> {
        match headers.get(CONTENT_TYPE).filter(|value| !value.is_empty()) {
            Some(value) => Self::parse(value.to_str().ok()?),
            None => Self::parse("application/octet-stream"),
        }
    }

    /// What a request accepts, the most wanted first, unless that is malformed.
    pub(crate) fn accepted(headers: &HeaderMap) -> Option<Vec<Self>> {
        let mut all = Vec::new();
        for value in headers.get_all(ACCEPT) {
            for entry in split_unquoted(value.to_str().ok()?, ',') {
                all.push(Self::parse(entry).filter(|_| all.len() < MAX_ACCEPTED)?);
            }
        }
        all.sort_by_key(|media| (Reverse(media.quality), media.generality()));
        Some(if all.is_empty() { vec![Self::any()] } else { all })
    }

    pub(crate) fn parameter(&self, name: &str) -> Option<&str> {
        self.parameters.iter().find(|(own, _)| own == name).map(|(_, value)| value.as_str())
    }

    pub(crate) fn is(&self, essence: &str) -> bool {
        essence.split_once('/') == Some((&self.kind, &self.subtype))
    }

    pub(crate) fn is_text(&self) -> bool {
        self.kind == "text"
    }

    pub(crate) fn is_refused(&self) -> bool {
        self.quality == 0
    }

    pub(crate) fn is_same(&self, other: &Self) -> bool {
        self.kind == other.kind && self.subtype == other.subtype
    }

    /// 0 for a concrete type, 1 for `text/*` and the like, and 2 for `*/*`.
    pub(crate) fn generality(&self) -> u8 {
        u8::from(self.kind == "*") + u8::from(self.subtype.starts_with('*'))
    }

    /// `Less` if it is the more specific.
    pub(crate) fn compare(&self, other: &Self) -> Ordering {
        let by_parameters = || other.parameters.len().cmp(&self.parameters.len());
        self.generality()
            .cmp(&other.generality())
            .then_with(|| if self.is_same(other) { by_parameters() } else { Ordering::Equal })
    }

    fn suffix(&self) -> Option<&str> {
        self.subtype.rsplit_once('+').map(|(_, suffix)| suffix)
    }

    /// Whether it is that type, or is written in its syntax, as `application/problem+json` is in JSON's.
    pub(crate) fn is_written_as(&self, syntax: &Self) -> bool {
        self.is_same(syntax) || self.suffix() == Some(&syntax.subtype)
    }

    pub(crate) fn includes(&self, other: &Self) -> bool {
        let by_suffix = || self.subtype.starts_with("*+") && self.suffix() == other.suffix();
        self.kind == "*"
            || (self.kind == other.kind && (self.subtype == "*" || self.subtype == other.subtype || by_suffix()))
    }

    pub(crate) fn overlaps(&self, other: &Self) -> bool {
        let covers = |one: &Self, other: &Self| {
            one.includes(other) || (one.kind == other.kind && one.subtype.strip_prefix("*+") == Some(&other.subtype))
        };
        covers(self, other) || covers(other, self)
    }

    /// Whether no parameter that both have differs.
    pub(crate) fn agrees_with(&self, other: &Self) -> bool {
        self.parameters
            .iter()
            .all(|(name, own)| other.parameter(name).is_none_or(|value| value.eq_ignore_ascii_case(own)))
    }
}

impl fmt::Display for Media {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.kind, self.subtype)?;
        self.parameters.iter().try_for_each(|(name, value)| match is_token(value) {
            true => write!(f, "; {name}={value}"),
            false => write!(f, "; {name}=\"{value}\""),
        })
    }
}
