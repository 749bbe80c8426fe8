//! The routes of a plan, parsed, checked and ranked.

use super::route::{Declared, Routes};
use super::{Beans, Bound, Pattern};
use http::Method;
use std::fmt;
use vesna_container::{BeanRef, Context, Failure, Fault, FaultKind, Plan};

/// A route of a plan.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RouteInfo {
    /// Its method.
    pub method: Method,
    /// Its path pattern.
    pub pattern: String,
    /// Where it was declared.
    pub location: vesna_container::Location,
}

/// The routes of a plan's controllers, the most specific first. No bean is built.
///
/// # Errors
/// Every malformed pattern, and every pair of routes that no request could tell apart.
pub fn routes_of(plan: &Plan) -> Result<Vec<RouteInfo>, Failure> {
    let info = |route: &Declared| RouteInfo {
        method: route.method.clone(),
        pattern: route.pattern.clone(),
        location: route.location.clone(),
    };
    Ok(Table::new(plan.beans())?.0.iter().map(|entry| info(entry.origin.route)).collect())
}

/// The most specific route comes first.
pub(crate) struct Table<'a>(pub(crate) Vec<Entry<'a>>);

pub(crate) struct Entry<'a> {
    pub(crate) pattern: Pattern,
    pub(crate) origin: Origin<'a>,
}

#[derive(Clone, Copy)]
pub(crate) struct Origin<'a> {
    controller: BeanRef<'a>,
    route: &'a Declared,
}

impl<'a> Table<'a> {
    pub(crate) fn new(beans: impl Iterator<Item = BeanRef<'a>>) -> Result<Self, Failure> {
        let (mut entries, mut faults) = (Vec::new(), Vec::new());
        for controller in beans {
            for route in controller.definition().attributes.get::<Routes>().into_iter().flat_map(|routes| &routes.0) {
                let origin = Origin { controller, route };
                match Pattern::parse(&route.pattern) {
                    Ok(pattern) => entries.push(Entry { pattern, origin }),
                    Err(problem) => faults.push(Fault::new(
                        FaultKind::Definition,
                        format!("The path of the route {origin} is malformed: {problem}."),
                        "Write each segment as plain text or as `{name}`; the last one can be `{*name}`.",
                    )),
                }
            }
        }
        entries.sort_by_cached_key(|entry| (entry.pattern.generality(), entry.origin.method().to_string()));
        let same = |one: &Entry<'_>, other: &Entry<'_>| {
            one.origin.method() == other.origin.method() && one.pattern.shape() == other.pattern.shape()
        };
        for twins in entries.chunk_by(same).filter(|twins| twins.len() > 1) {
            let list: String = twins.iter().map(|twin| format!("\n  - {}", twin.origin)).collect();
            faults.push(Fault::new(
                FaultKind::Definition,
                format!("These routes take the same requests:\n{list}"),
                "Change the method or the path of all but one, or put a condition on a controller.",
            ));
        }
        Failure::check(faults).map(|()| Self(entries))
    }
}

impl<'a> Origin<'a> {
    pub(crate) fn method(self) -> &'a Method {
        &self.route.method
    }

    pub(crate) fn beans(self, context: &Context) -> Result<Beans, Fault> {
        self.route
            .needs
            .iter()
            .map(|(dependency, provide)| provide(context, self.controller, dependency.name()))
            .collect()
    }

    pub(crate) async fn bind(self, context: &'a Context) -> Result<Box<dyn Bound>, Fault> {
        (self.route.bind)(context, self.controller).await
    }
}

impl fmt::Display for Origin<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Declared { method, pattern, name, location, .. } = self.route;
        let name = name.map(|name| format!("::{name}")).unwrap_or_default();
        write!(f, "{method} {pattern} to `{}{name}` ({location})", self.controller.definition().key())
    }
}
