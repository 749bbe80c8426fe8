//! Arguments and environment variables.

use std::{
    collections::{BTreeMap, HashMap},
    ffi::OsString,
};

use crate::{
    Fault, FaultKind, Origin, redact,
    source::{Document, Entry},
};

/// The options as properties, and the other arguments.
pub(super) fn arguments(all: &[OsString], warnings: &mut Vec<String>) -> Result<(Document, Vec<String>), Fault> {
    let mut options: Vec<(Entry, Vec<String>)> = Vec::new();
    let mut places = HashMap::new();
    let mut plain = Vec::new();
    let mut options_ended = false;
    for (index, argument) in all.iter().enumerate() {
        let (text, garbled) = (argument.to_string_lossy(), argument.to_str().is_none());
        let Some(option) = text.strip_prefix("--").filter(|_| !options_ended) else {
            if garbled {
                warnings.push(format!("Argument {} is not valid UTF-8; its bad bytes were replaced.", index + 1));
            }
            plain.push(text.into_owned());
            continue;
        };
        if option.is_empty() {
            options_ended = true;
            continue;
        }
        let (name, value) = option.split_once('=').map_or((option, None), |(name, value)| (name, Some(value)));
        if name.is_empty() {
            let description = format!("The argument '{}' has no name before its =.", redact::printable(&text));
            return Err(Fault::new(FaultKind::Source, description, "Write it as --key=value."));
        }
        if value.is_none()
            && name.contains('.')
            && let Some(next) = all.get(index + 1).map(|next| next.to_string_lossy())
            && !next.starts_with("--")
        {
            let next = if redact::looks_secret(name) { redact::MASK.into() } else { redact::printable(&next) };
            warnings.push(format!(
                "The argument --{name} has no value, and does not take the one after it. Did you mean --{name}={next}?"
            ));
        }
        let place = *places.entry(name.to_owned()).or_insert_with(|| {
            options.push((Entry::new(name.to_owned(), String::new(), Origin::Argument(name.into())), Vec::new()));
            options.len() - 1
        });
        options[place].0.garbled |= garbled;
        options[place].1.extend(value.map(str::to_owned));
    }
    Ok((options.into_iter().map(|(entry, values)| Entry { value: values.join(","), ..entry }).collect(), plain))
}

pub(super) fn variables(all: &BTreeMap<OsString, OsString>) -> Document {
    let entry = |(name, value): (&OsString, &OsString)| {
        // No key can name a variable whose name is not text.
        let name = name.to_str()?;
        let entry = Entry::new(name.to_owned(), value.to_string_lossy().into_owned(), Origin::Variable(name.into()));
        Some(Entry { garbled: value.to_str().is_none(), ..entry }).filter(|entry| !entry.segments.is_empty())
    };
    let mut entries: Vec<_> = all.iter().filter_map(entry).collect();
    // `FIRSTNAME` beats `FIRST_NAME`; among equals the order of the names puts upper case first.
    entries.sort_by_key(|entry| entry.segments.len());
    entries.into_iter().collect()
}

/// The platform that `vesna.config.activate.on-cloud-platform` is compared with, as a relaxed name.
pub(super) fn cloud_platform(variables: &BTreeMap<OsString, OsString>) -> Option<&'static str> {
    const SIGNS: [(&str, &[&str]); 6] = [
        ("cloudfoundry", &["VCAP_APPLICATION"]),
        ("heroku", &["DYNO"]),
        ("sap", &["HC_LANDSCAPE"]),
        ("nomad", &["NOMAD_ALLOC_ID"]),
        ("kubernetes", &["KUBERNETES_SERVICE_HOST", "KUBERNETES_SERVICE_PORT"]),
        ("azureappservice", &["WEBSITE_SITE_NAME", "WEBSITE_INSTANCE_ID"]),
    ];
    let is_set = |name: &&str| variables.contains_key(&OsString::from(name));
    SIGNS.iter().find(|(_, names)| names.iter().all(is_set)).map(|&(platform, _)| platform)
}
