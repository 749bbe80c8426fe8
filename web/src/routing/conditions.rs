//! What a route asks of a request besides its path and its method, and which of two routes fits it better.

use super::Route;
use crate::media::Media;
use crate::{Request, binding};
use std::cmp::{Ordering, Reverse};
use std::fmt;
use std::sync::Arc;
use vesna_container::support::Sorted;

/// A condition of your own on a route. A request that fails it gets another route, or 404.
///
/// Two routes are duplicates only if their conditions display alike. Where all else is equal, the route with more
/// conditions wins.
pub trait RouteCondition: fmt::Display + Send + Sync + 'static {
    /// Whether the route takes the request.
    fn matches(&self, request: &Request<'_>) -> bool;
}

/// The checks, in the order in which the first that fails gives the status.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Miss {
    Method,
    Consumes,
    Produces,
    Parameters,
    Other,
}

/// `name`, `!name`, `name=value` or `name!=value`.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Expression {
    name: String,
    value: Option<String>,
    negated: bool,
}

impl Expression {
    fn parse(text: &str) -> Self {
        let (name, value) = text.split_once('=').map_or((text, None), |(name, value)| (name, Some(value.to_owned())));
        let bare = if value.is_some() { name.strip_suffix('!') } else { name.strip_prefix('!') };
        Self { name: bare.unwrap_or(name).to_owned(), value, negated: bare.is_some() }
    }

    fn holds(&self, given: Option<&[u8]>) -> bool {
        self.negated != given.is_some_and(|given| self.value.as_ref().is_none_or(|value| value.as_bytes() == given))
    }
}

impl fmt::Display for Expression {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let not = if self.negated { "!" } else { "" };
        match &self.value {
            Some(value) => write!(f, "{}{not}={value}", self.name),
            None => write!(f, "{not}{}", self.name),
        }
    }
}

/// A media type, and whether it is negated.
type Kind = (Media, bool);

pub(crate) struct Conditions {
    pub(super) parameters: Vec<Expression>,
    headers: Vec<Expression>,
    pub(super) consumes: Vec<Kind>,
    pub(crate) produces: Vec<Kind>,
    own: Vec<Arc<dyn RouteCondition>>,
}

fn kinds(texts: &[String], from_headers: Vec<Expression>) -> Result<Vec<Kind>, String> {
    let parse = |text| Media::parse(text).ok_or_else(|| format!("`{text}` is no media type"));
    let mut kinds = Vec::new();
    for text in texts {
        kinds.push((parse(text.trim_start_matches('!'))?, text.starts_with('!')));
    }
    for Expression { value, negated, .. } in &from_headers {
        let Some(value) = value else { continue };
        for text in value.split(',') {
            kinds.push((parse(text)?, *negated));
        }
    }
    kinds.order_by_key(|(media, _)| media.generality());
    Ok(kinds)
}

impl Conditions {
    pub(super) fn of(route: &Route) -> Result<Self, String> {
        let parse = |texts: &[String]| Vec::from_iter(texts.iter().map(|text| Expression::parse(text)));
        let (mut parameters, mut headers) = (parse(&route.parameters), parse(&route.headers));
        headers.iter_mut().for_each(|header| header.name.make_ascii_lowercase());
        if let Some(header) = headers.iter().find(|header| header.name.parse::<http::HeaderName>().is_err()) {
            return Err(format!("`{}` is no name of a header", header.name));
        }
        let mut take = |name| headers.extract_if(.., |one| one.name == name && one.value.is_some()).collect();
        let (consumes, produces) =
            (kinds(&route.consumes, take("content-type"))?, kinds(&route.produces, take("accept"))?);
        for expressions in [&mut parameters, &mut headers] {
            expressions.order();
            expressions.dedup();
        }
        Ok(Self { parameters, headers, consumes, produces, own: route.conditions.clone() })
    }

    pub(super) fn is_empty(&self) -> bool {
        self.parameters.len() + self.headers.len() + self.consumes.len() + self.produces.len() + self.own.len() == 0
    }

    /// Equal for conditions that take the same requests.
    pub(super) fn shape(&self) -> Vec<String> {
        let expressions = [("param", &self.parameters), ("header", &self.headers)];
        let expressions =
            expressions.into_iter().flat_map(|(role, all)| all.iter().map(move |one| format!("{role} {one}")));
        let kinds = [("consumes", &self.consumes), ("produces", &self.produces)];
        let kinds = kinds
            .into_iter()
            .flat_map(|(role, all)| all.iter().map(move |(media, not)| format!("{role} {not} {media}")));
        let mut shape: Vec<_> = expressions.chain(kinds).chain(self.own.iter().map(ToString::to_string)).collect();
        shape.order();
        shape
    }

    pub(super) fn check(&self, request: &Request<'_>) -> Result<(), Miss> {
        let require = |holds: bool, miss| if holds { Ok(()) } else { Err(miss) };
        require(self.consumes.is_empty() || self.consumed(request).is_some(), Miss::Consumes)?;
        let is_acceptable = |accepted: Vec<Media>| {
            self.produced(&accepted).next().is_some() || accepted.iter().any(|media| media.generality() == 2)
        };
        require(self.produces.is_empty() || request.accepted().is_some_and(is_acceptable), Miss::Produces)?;
        let query = request.uri().query().unwrap_or_default();
        let is_given =
            |one: &Expression| one.holds(binding::first_value(query, &one.name).as_deref().map(str::as_bytes));
        require(self.parameters.iter().all(is_given), Miss::Parameters)?;
        let is_sent = |one: &Expression| one.holds(request.headers().get(&one.name).map(http::HeaderValue::as_bytes));
        require(self.headers.iter().all(is_sent) && self.own.iter().all(|own| own.matches(request)), Miss::Other)
    }

    /// The most specific of its types that takes the request's body.
    fn consumed(&self, request: &Request<'_>) -> Option<&Media> {
        let given = Media::of_body(request.headers())?;
        let fitting =
            self.consumes.iter().filter(|(own, negated)| *negated != (own.includes(&given) && own.agrees_with(&given)));
        fitting.map(|(own, _)| own).min_by(|one, other| one.compare(other))
    }

    fn produced<'a>(&'a self, accepted: &[Media]) -> impl Iterator<Item = &'a Media> {
        let is_wanted = |own: &Media| accepted.iter().any(|wanted| own.overlaps(wanted) && own.agrees_with(wanted));
        self.produces.iter().filter(move |(own, negated)| *negated != is_wanted(own)).map(|(own, _)| own)
    }

    /// `Less` if these fit a request better than the others, where both take it.
    pub(super) fn compare(&self, other: &Self, request: &Request<'_>) -> Ordering {
        let weight = |all: &[Expression]| {
            Reverse((all.len(), all.iter().filter(|one| one.value.is_some() && !one.negated).count()))
        };
        let by_body = || match (self.consumed(request), other.consumed(request)) {
            (Some(own), Some(theirs)) => own.compare(theirs),
            (own, theirs) => theirs.is_some().cmp(&own.is_some()),
        };
        (weight(&self.parameters), weight(&self.headers))
            .cmp(&(weight(&other.parameters), weight(&other.headers)))
            .then_with(by_body)
            .then_with(|| self.compare_produces(other, &request.accepted().unwrap_or_default()))
    }

    fn compare_produces(&self, other: &Self, accepted: &[Media]) -> Ordering {
        let any = Media::any();
        let [own, theirs] = [self, other].map(|conditions| {
            let produced: Vec<_> = conditions.produced(accepted).collect();
            if produced.is_empty() { vec![&any] } else { produced }
        });
        let steps = accepted.iter().flat_map(|wanted| [Media::is_same, Media::includes].map(|fits| (wanted, fits)));
        let mut verdicts = steps.map(|(wanted, fits)| {
            match [&own, &theirs].map(|all| all.iter().position(|media| fits(wanted, media))) {
                [Some(one), Some(other)] if one == other => {
                    own[one].compare(theirs[one]).then_with(|| own[one].cmp(theirs[one]))
                }
                [one, other] => other.cmp(&one),
            }
        });
        verdicts.find(|verdict| verdict.is_ne()).unwrap_or(Ordering::Equal)
    }

    pub(super) fn own_count(&self) -> usize {
        self.own.len()
    }
}
