//! Language tags, in the web's spelling or in Java's.

use std::fmt;

#[derive(Clone, Debug)]
pub(super) struct Tag {
    pub(super) language: String,
    script: Option<String>,
    region: Option<String>,
}

impl Tag {
    /// Variants and extensions are left out.
    pub(super) fn parse(text: &str) -> Option<Self> {
        let mut parts = text.trim().split(['-', '_']).peekable();
        let is_letters = |part: &str, lengths: &[usize]| {
            lengths.contains(&part.len()) && part.bytes().all(|byte| byte.is_ascii_alphabetic())
        };
        let language = parts.next().filter(|part| is_letters(part, &[2, 3]))?.to_lowercase();
        let script = parts
            .next_if(|part| is_letters(part, &[4]))
            .map(|part| part[..1].to_uppercase() + &part[1..].to_lowercase());
        let region = parts.next_if(|part| {
            is_letters(part, &[2]) || (part.len() == 3 && part.bytes().all(|byte| byte.is_ascii_digit()))
        });
        Some(Self { language, script, region: region.map(str::to_uppercase) })
    }

    /// Chinese is the language whose regions differ in their script.
    pub(super) fn is_traditional(&self) -> bool {
        let by_region = || self.region.as_deref().is_some_and(|region| ["TW", "HK", "MO"].contains(&region));
        self.script.as_ref().map_or_else(by_region, |script| script == "Hant")
    }

    /// Itself, and then ever more general ones.
    pub(super) fn fallbacks(&self) -> impl Iterator<Item = String> {
        [(true, true), (true, false), (false, true), (false, false)].into_iter().filter_map(
            |(has_script, has_region)| {
                let (script, region) =
                    (self.script.clone().filter(|_| has_script), self.region.clone().filter(|_| has_region));
                let is_whole = (script.is_some(), region.is_some()) == (has_script, has_region);
                is_whole.then(|| Self { language: self.language.clone(), script, region }.to_string())
            },
        )
    }
}

impl fmt::Display for Tag {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.language)?;
        self.script.iter().chain(&self.region).try_for_each(|part| write!(f, "-{part}"))
    }
}
