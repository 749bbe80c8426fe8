//! Switches auto-configurations off by name.

use crate::{AutoConfiguration, AutoConfigurationBlock};
use vesna_container::config::nearest;
use vesna_container::support::Sorted;
use vesna_container::{Environment, Fault};

pub(crate) const KEY: &str = "vesna.autoconfigure.exclude";

/// What names an auto-configuration: its short or full name, or its unit struct.
///
/// Only Vesna implements this trait, which may gain items.
#[diagnostic::on_unimplemented(message = "`{Self}` does not name an auto-configuration")]
pub trait Exclusion {
    #[doc(hidden)]
    fn into_name(self) -> String;
}

impl Exclusion for &str {
    fn into_name(self) -> String {
        self.to_owned()
    }
}

impl Exclusion for String {
    fn into_name(self) -> String {
        self
    }
}

impl<A: AutoConfigurationBlock> Exclusion for A {
    fn into_name(self) -> String {
        std::any::type_name::<A>().to_owned()
    }
}

/// Marks what the code and the configuration exclude, and gives a warning for each name that matches nothing.
pub(crate) fn exclude(
    list: &mut [AutoConfiguration],
    in_code: &[String],
    environment: &Environment,
    faults: &mut Vec<Fault>,
) -> Vec<String> {
    let configured = environment.bind::<Option<Vec<String>>>(KEY).map_err(|failure| faults.extend(failure));
    let configured = configured.ok().flatten().unwrap_or_default();
    let origin = |position: usize| {
        let mut set =
            [format!("{KEY}[{position}]"), KEY.to_owned()].into_iter().filter_map(|key| environment.get(&key).ok()?);
        let property = set.find(|property| property.value().contains(configured[position].as_str()));
        property.map_or_else(|| KEY.to_owned(), |property| format!("{KEY} ({})", property.origin()))
    };
    let in_code = in_code.iter().map(|name| (name, "Application::exclude".to_owned()));
    let configured = configured.iter().enumerate().map(|(position, name)| (name, origin(position)));

    let mut warnings = Vec::new();
    for (name, origin) in in_code.chain(configured).filter(|(name, _)| !name.trim().is_empty()) {
        // A Java class name, as in a file that came from Spring, counts by its last part.
        let asked = name.trim().rsplit('.').next().unwrap_or(name);
        let mut found = false;
        for one in list.iter_mut().filter(|one| one.configuration.is_named(asked)) {
            one.configuration = one.configuration.clone().exclude(format!("by {origin}"));
            (one.excluded, found) = (true, true);
        }
        if !found {
            warnings
                .push(format!("{origin} names `{name}`, which is no linked auto-configuration. {}", hint(asked, list)));
        }
    }
    warnings
}

fn hint(asked: &str, list: &[AutoConfiguration]) -> String {
    // The suffix that all of them share would make any two look alike.
    let stem = |name: &str| name.to_lowercase().trim_end_matches("autoconfiguration").to_owned();
    let short = asked.rsplit("::").next().unwrap_or(asked);
    let mut names: Vec<_> = list.iter().map(|one| one.configuration.short_name()).collect();
    names.order();
    let (wanted, stems) = (stem(short), Vec::from_iter(names.iter().map(|name| stem(name))));
    let misspelt = nearest(&wanted, stems.iter().map(String::as_str)).map(str::to_owned);
    let is_alike = |name: &&str| match (&misspelt, stem(name)) {
        (Some(misspelt), stem) => stem == *misspelt,
        (None, stem) => wanted.len() > 2 && (stem.contains(&wanted) || wanted.starts_with(&stem)),
    };
    let mut alike: Vec<_> = names.iter().map(String::as_str).filter(is_alike).collect();
    alike.extend(nearest(short, names.iter().map(String::as_str)).filter(|_| alike.is_empty()));
    match (&alike[..], &names[..]) {
        ([], []) => "None is linked.".to_owned(),
        ([], _) => format!("The linked ones are {}.", names.join(", ")),
        _ => format!("Did you mean `{}`?", alike.join("` or `")),
    }
}
