//! Refuses paths that a proxy, a mounted service or a file system might read otherwise than the rules do.

use percent_encoding::percent_decode_str;
use vesna_web::{Problem, StatusCode};

pub(super) fn check(path: &str) -> Result<(), Problem> {
    let what = if path.contains("//") { Some("an empty segment") } else { path.split('/').find_map(flaw) };
    what.map_or(Ok(()), |what| Err(Problem::new(StatusCode::BAD_REQUEST).detail(format!("The path has {what}."))))
}

fn flaw(segment: &str) -> Option<&'static str> {
    let bytes = percent_decode_str(segment);
    if [&b"."[..], b".."].iter().any(|dots| bytes.clone().eq(dots.iter().copied())) {
        return Some("a segment of dots");
    }
    bytes.into_iter().find_map(|byte| match byte {
        b'/' => Some("an encoded slash"),
        b'\\' => Some("a backslash"),
        b';' => Some("a semicolon"),
        _ => byte.is_ascii_control().then_some("a control character"),
    })
}
