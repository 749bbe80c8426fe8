//! The grammar of a derived query's name.

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Verb {
    Find,
    First,
    Count,
    Exists,
    Delete,
}

/// A condition on one field.
pub(crate) struct Term<'a> {
    pub(crate) field: &'a str,
    /// A variant of the runtime's `Operator`.
    pub(crate) operator: &'static str,
    pub(crate) ignores_case: bool,
}

pub(crate) struct Name<'a> {
    pub(crate) verb: Verb,
    /// One of the groups must hold, with all of its terms.
    pub(crate) groups: Vec<Vec<Term<'a>>>,
    /// Each field, and whether it is descending.
    pub(crate) order: Vec<(&'a str, bool)>,
    pub(crate) locks: bool,
}

const VERBS: &[(&str, Verb)] = &[
    ("find_first", Verb::First),
    ("find_all", Verb::Find),
    ("find", Verb::Find),
    ("count", Verb::Count),
    ("exists", Verb::Exists),
    ("delete", Verb::Delete),
];

/// An ending comes before those that it ends with.
const OPERATORS: &[(&str, &str)] = &[
    ("_not_null", "NotNull"),
    ("_null", "Null"),
    ("_true", "True"),
    ("_false", "False"),
    ("_not_in", "NotIn"),
    ("_in", "In"),
    ("_between", "Between"),
    ("_greater_than_equal", "AtLeast"),
    ("_greater_than", "Greater"),
    ("_after", "Greater"),
    ("_less_than_equal", "AtMost"),
    ("_less_than", "Less"),
    ("_before", "Less"),
    ("_not_containing", "NotContaining"),
    ("_containing", "Containing"),
    ("_starting_with", "StartingWith"),
    ("_ending_with", "EndingWith"),
    ("_not", "NotEqual"),
    ("_equals", "Equal"),
];

pub(crate) fn parse(name: &str) -> Option<Name<'_>> {
    let (rest, verb) = VERBS.iter().find_map(|(start, verb)| Some((name.strip_prefix(start)?, *verb)))?;
    let (rest, locks) = without(rest, "_for_update");
    let (conditions, order) = match rest.rsplit_once("_order_by_") {
        Some((conditions, order)) => (conditions, order.split("_and_").map(direction).collect()),
        None => (rest, Vec::new()),
    };
    let groups = match conditions {
        "" => Vec::new(),
        _ => conditions.strip_prefix("_by_")?.split("_or_").map(|all| all.split("_and_").map(term).collect()).collect(),
    };
    Some(Name { verb, groups, order, locks })
}

fn without<'a>(text: &'a str, ending: &str) -> (&'a str, bool) {
    text.strip_suffix(ending).map_or((text, false), |rest| (rest, true))
}

fn direction(text: &str) -> (&str, bool) {
    text.strip_suffix("_asc").map_or_else(|| without(text, "_desc"), |field| (field, false))
}

fn term(text: &str) -> Term<'_> {
    let (text, ignores_case) = without(text, "_ignore_case");
    let found = OPERATORS.iter().find_map(|(ending, operator)| Some((text.strip_suffix(ending)?, *operator)));
    let (field, operator) = found.unwrap_or((text, "Equal"));
    Term { field: without(field, "_is").0, operator, ignores_case }
}
