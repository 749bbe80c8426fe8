//! Parses and checks routes.

use super::conditions::Conditions;
use super::controller::Mapped;
use super::{Pattern, Route};
use vesna_container::support::{Sorted, distinct};
use vesna_container::{Failure, Fault, FaultKind, Plan};

pub(super) const SYNTAX: &str = "A path has text, `?`, `*`, `{name}` and `{name:regex}` in its segments, and may begin or end with \
                                 `**` or `{*name}`.";

/// The routes of a plan's controllers. No bean is built, so it lacks those of [`Routes`](super::Routes) beans.
///
/// # Errors
/// Every malformed route, and every set of routes that no request could tell apart.
pub fn routes_of(plan: &Plan) -> Result<Vec<&Route>, Failure> {
    let mapped = plan.beans().filter_map(|bean| bean.definition().attributes.get::<Mapped>());
    let routes: Vec<_> = mapped.flat_map(|mapped| &mapped.0).map(|(route, _)| route).collect();
    compile(&routes).map(|_| routes)
}

pub(super) fn compile(routes: &[&Route]) -> Result<Vec<(Pattern, Conditions)>, Failure> {
    let (mut compiled, mut faults, mut alike) = (Vec::new(), Vec::new(), Vec::new());
    for route in routes {
        match parse(route) {
            Ok((pattern, conditions)) => {
                let methods = route.methods.iter().map(http::Method::as_str);
                for method in distinct(methods.chain(route.methods.is_empty().then_some(""))) {
                    alike.push(((pattern.shape(), conditions.shape(), method, route.is_fallback), route));
                }
                compiled.push((pattern, conditions));
            }
            Err(fault) => faults.push(fault),
        }
    }
    alike.order_by(|one, other| one.0.cmp(&other.0));
    for twins in alike.chunk_by(|one, other| one.0 == other.0).filter(|twins| twins.len() > 1) {
        let list: String = twins.iter().map(|(_, twin)| format!("\n  - {twin:?}")).collect();
        faults.push(Fault::new(
            FaultKind::Definition,
            format!("These routes take the same requests:\n{list}"),
            "Change the method, the path or a condition of all but one, or switch a controller off.",
        ));
    }
    Failure::check(faults).map(|()| compiled)
}

fn parse(route: &Route) -> Result<(Pattern, Conditions), Fault> {
    let fault = |problem: &str, action| {
        Fault::new(FaultKind::Definition, format!("The route {route:?} is malformed: {problem}."), action)
    };
    let pattern = Pattern::parse(&route.pattern).map_err(|problem| fault(&problem, SYNTAX))?;
    let conditions = Conditions::of(route).map_err(|problem| fault(&problem, "Correct that condition."))?;
    match route.cors.as_ref().and_then(crate::Cors::problem) {
        Some(problem) => Err(fault(&format!("its CORS setting is not valid: {problem}"), "Correct the setting.")),
        None => Ok((pattern, conditions)),
    }
}
