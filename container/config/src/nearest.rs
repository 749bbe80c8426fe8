//! Suggestions for misspelt names.

/// The candidate that `name` is most likely a misspelling of, ignoring case, or `None` if none is close.
///
/// Of equally close candidates the first in alphabetical order wins, so the order in which they come has no effect.
///
/// ```
/// assert_eq!(vesna_config::nearest("timeuot", ["port", "timeout"]), Some("timeout"));
/// assert_eq!(vesna_config::nearest("colour", ["port", "timeout"]), None);
/// ```
pub fn nearest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    among(name, &mut candidates.into_iter())
}

fn among<'a>(name: &str, candidates: &mut dyn Iterator<Item = &'a str>) -> Option<&'a str> {
    let name = name.to_lowercase();
    let length = name.chars().count();
    // One slip in three characters, but long names that share an ending are not misspellings of each other.
    let allowed = (length / 3).clamp(1, 4);
    let distance = |candidate: &str| {
        let candidate = candidate.to_lowercase();
        // Each letter that the candidate lacks takes a slip, and counting them is far quicker.
        let may_be_near = candidate.chars().count().abs_diff(length) <= allowed
            && name.chars().filter(|letter| !candidate.contains(*letter)).nth(allowed).is_none();
        may_be_near.then(|| strsim::osa_distance(&name, &candidate))
    };
    candidates
        .filter_map(|candidate| Some((distance(candidate)?, candidate)))
        .filter(|&(distance, _)| distance <= allowed && distance < length)
        .min()
        .map(|(_, candidate)| candidate)
}
