//! Picks the route for a request, or the status for one that has none.

use super::conditions::{Conditions, Miss};
use super::controller::Mapped;
use super::tree::Tree;
use super::{Callable, Catcher, Catchers, Controller, Pattern, Route, Routes, table};
use crate::{Problem, Request};
use http::header::{ACCEPT, ALLOW};
use http::{Method, StatusCode};
use std::cmp::{Ordering, Reverse};
use std::fmt;
use std::sync::Arc;
use vesna_container::support::{Sorted, distinct};
use vesna_container::{Context, Error, Failure, Provider, Result, anyhow};

/// Decides which route takes a request. Without such a bean, the [`Router`] does.
pub trait HandlerMapping: Send + Sync + 'static {
    /// The endpoint, which is one of the router's. It may change the request first, such as its path.
    ///
    /// # Errors
    /// A [`Problem`] if there is none, as [`Router::find`] gives it.
    fn find<'a>(&self, router: &'a Router, request: &mut Request<'_>) -> Result<&'a Endpoint>;
}

/// A route with its handler.
pub struct Endpoint {
    pub(crate) route: Route,
    pub(crate) pattern: Pattern,
    pub(crate) conditions: Conditions,
    pub(crate) callable: Callable,
    /// The error handlers of its controller.
    pub(crate) catchers: Arc<[Catcher]>,
    /// Its position in the router.
    pub(crate) position: usize,
    /// The tree and the method decide alone whether it takes a request.
    is_plain: bool,
    is_literal: bool,
    /// Lower for a more specific pattern.
    generality: usize,
}

impl Endpoint {
    /// Its route.
    pub fn route(&self) -> &Route {
        &self.route
    }

    /// 0 if it does not take the method, and otherwise higher the more plainly it names it.
    #[inline]
    fn fit(&self, method: &Method) -> u8 {
        match &self.route.methods[..] {
            own if own.contains(method) => 3,
            [] => u8::from(method != Method::OPTIONS),
            own => 2 * u8::from(method == Method::HEAD && own.contains(&Method::GET)),
        }
    }

    fn has_path(&self, path: &str) -> bool {
        !self.pattern.is_intricate() || self.pattern.matches(path)
    }

    /// `Less` if it is the better of two that both take a request.
    fn compare(&self, other: &Self, request: &Request<'_>) -> Ordering {
        let method = request.method();
        let by_path = |one: &Self| {
            (!one.is_literal, Reverse(if method == Method::HEAD { one.fit(method) } else { 0 }), one.generality)
        };
        let at_last = |one: &Self| Reverse((one.fit(method), one.conditions.own_count(), one.pattern.constraints()));
        (by_path(self).cmp(&by_path(other)))
            .then_with(|| self.conditions.compare(&other.conditions, request))
            .then_with(|| at_last(self).cmp(&at_last(other)))
    }
}

impl fmt::Debug for Endpoint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.route.fmt(f)
    }
}

/// Every route of an application, in a tree of path segments. Singleton controllers are looked up once, when it is made.
pub struct Router {
    tree: Tree,
    pub(crate) endpoints: Vec<Endpoint>,
    /// The positions of the fallbacks, most specific first. They are not in the tree.
    fallbacks: Vec<usize>,
    pub(crate) context_path: String,
}

impl Router {
    /// A router for these controllers, which are beans of the context, and these further routes, below a context path.
    ///
    /// # Errors
    /// If the routes have faults, or a controller cannot be built.
    pub async fn new(
        context: &Context,
        controllers: &[Provider<dyn Controller>],
        further: &[Arc<Routes>],
        context_path: &str,
    ) -> Result<Self, Failure> {
        let mut handlers = Vec::new();
        for controller in controllers {
            let Some(bean) = controller.bean() else { continue };
            let catchers = Catchers::bind(context, bean, false).await?;
            for (route, handler) in bean.definition().attributes.get::<Mapped>().map_or(&[][..], |mapped| &mapped.0) {
                handlers.push((route, handler.bind(context, bean).await?, Arc::clone(&catchers)));
            }
        }
        for (route, handler) in further.iter().flat_map(|routes| &routes.0) {
            handlers.push((route, Callable { handler: Arc::clone(handler), beans: Box::default() }, Arc::default()));
        }
        let compiled = table::compile(&Vec::from_iter(handlers.iter().map(|(route, ..)| *route)))?;
        let generalities = distinct(compiled.iter().map(|(pattern, _)| pattern.generality()));

        let (mut tree, mut endpoints, mut fallbacks) = (Tree::default(), Vec::new(), Vec::new());
        for ((route, callable, catchers), (pattern, conditions)) in handlers.into_iter().zip(compiled) {
            tracing::debug!("Mapped {route:?}");
            if route.is_fallback {
                fallbacks.push(endpoints.len());
            } else {
                tree.insert(&pattern, endpoints.len());
            }
            endpoints.push(Endpoint {
                route: route.clone(),
                position: endpoints.len(),
                is_plain: conditions.is_empty() && !pattern.is_intricate(),
                is_literal: pattern.is_literal(),
                generality: generalities.partition_point(|lower| *lower < pattern.generality()),
                pattern,
                conditions,
                callable,
                catchers,
            });
        }
        fallbacks.order_by_key(|position| endpoints[*position].generality);
        Ok(Self { tree, endpoints, fallbacks, context_path: context_path.trim_end_matches('/').to_owned() })
    }

    /// The path below which every route lies: empty, or with a leading slash and no trailing one.
    pub fn context_path(&self) -> &str {
        &self.context_path
    }

    /// Every endpoint.
    pub fn endpoints(&self) -> &[Endpoint] {
        &self.endpoints
    }

    /// A path without the context path, if it lies below that.
    #[inline]
    pub(crate) fn local<'p>(&self, path: &'p str) -> Option<&'p str> {
        let rest = if self.context_path.is_empty() { path } else { path.strip_prefix(&self.context_path)? };
        if rest.is_empty() { Some("/") } else { Some(rest).filter(|rest| rest.starts_with('/')) }
    }

    /// The endpoint that fits a request best.
    ///
    /// # Errors
    /// A [`Problem`] with the status for the miss, or any other error if two fit equally well.
    #[inline]
    pub fn find(&self, request: &Request<'_>) -> Result<&Endpoint> {
        let path = self.local(request.uri().path()).ok_or_else(|| Problem::new(StatusCode::NOT_FOUND))?;
        let (mut best, mut tied) = (None::<&Endpoint>, None);
        self.tree.walk(path, &mut |position| {
            let endpoint = &self.endpoints[position];
            let takes = endpoint.fit(request.method()) > 0
                && (endpoint.is_plain || (endpoint.has_path(path) && endpoint.conditions.check(request).is_ok()));
            match takes.then(|| best.map_or(Ordering::Less, |best| endpoint.compare(best, request))) {
                Some(Ordering::Less) => (best, tied) = (Some(endpoint), None),
                Some(Ordering::Equal) => tied = Some(endpoint),
                _ => {}
            }
        });
        match (best, tied) {
            (Some(best), None) => Ok(best),
            (Some(best), Some(tied)) => Err(ambiguous(best, tied)),
            (None, _) => self.fall_back(path, request),
        }
    }

    /// The endpoints whose patterns match a request's path.
    pub(crate) fn at(&self, request: &Request<'_>) -> Vec<&Endpoint> {
        let mut found = Vec::new();
        if let Some(path) = self.local(request.uri().path()) {
            self.tree.walk(path, &mut |position| found.push(&self.endpoints[position]));
            found.retain(|endpoint| endpoint.has_path(path));
        }
        found
    }

    /// The endpoint that a request would reach with another method, leaving aside what a preflight cannot show.
    pub(crate) fn for_method(&self, request: &Request<'_>, method: &Method) -> Option<&Endpoint> {
        let fitting = self.at(request).into_iter().filter(|endpoint| endpoint.fit(method) > 0);
        fitting.min_by_key(|one| (!one.is_literal, one.generality, one.route.cors.is_none()))
    }

    #[cold]
    fn fall_back(&self, path: &str, request: &Request<'_>) -> Result<&Endpoint> {
        let candidates = self.at(request);
        let takes = |one: &&Endpoint| {
            one.fit(request.method()) > 0 && one.pattern.matches(path) && one.conditions.check(request).is_ok()
        };
        let mut fallbacks =
            self.fallbacks.iter().map(|position| &self.endpoints[*position]).filter(|_| candidates.is_empty());
        fallbacks.find(takes).ok_or_else(|| Self::miss(&candidates, request).into())
    }

    fn miss(candidates: &[&Endpoint], request: &Request<'_>) -> Problem {
        let miss = |one: &Endpoint| {
            if one.fit(request.method()) == 0 { Some(Miss::Method) } else { one.conditions.check(request).err() }
        };
        let furthest = candidates.iter().filter_map(|one| miss(one)).max();
        let reached = || candidates.iter().filter(|one| miss(one) == furthest).map(|one| &one.conditions);
        let types = |kinds: fn(&Conditions) -> &Vec<_>| {
            let named = reached().flat_map(kinds).filter(|(_, negated): &&(crate::media::Media, bool)| !negated);
            distinct(named.map(|(media, _)| media.to_string())).join(", ")
        };
        match furthest {
            Some(Miss::Method) => Problem::new(StatusCode::METHOD_NOT_ALLOWED).header(ALLOW, allowed(candidates)),
            Some(Miss::Consumes) => match types(|conditions| &conditions.consumes) {
                types if types.is_empty() => Problem::new(StatusCode::UNSUPPORTED_MEDIA_TYPE),
                types => Problem::unsupported(&types).header(ACCEPT, types),
            },
            Some(Miss::Produces) => Problem::not_acceptable(&types(|conditions| &conditions.produces)),
            Some(Miss::Parameters) => {
                let sets =
                    reached().map(|one| Vec::from_iter(one.parameters.iter().map(ToString::to_string)).join(" and "));
                Problem::bad_request(format!("The query must have {}.", Vec::from_iter(sets).join(", or ")))
            }
            Some(Miss::Other) | None => Problem::new(StatusCode::NOT_FOUND),
        }
    }
}

#[cold]
fn ambiguous(one: &Endpoint, other: &Endpoint) -> Error {
    anyhow!("the routes {one:?} and {other:?} fit the request equally well; make one of them more specific")
}

fn allowed(endpoints: &[&Endpoint]) -> String {
    const COMMON: &[Method] = &[Method::GET, Method::POST, Method::PUT, Method::PATCH, Method::DELETE];
    let methods =
        endpoints.iter().flat_map(|one| if one.route.methods.is_empty() { COMMON } else { &one.route.methods });
    let names = Vec::from_iter(methods.map(Method::as_str).chain(["OPTIONS"]));
    distinct(names.iter().copied().chain(names.contains(&"GET").then_some("HEAD"))).join(", ")
}

impl fmt::Debug for Router {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(&self.endpoints).finish()
    }
}
