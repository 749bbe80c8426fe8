//! Arguments and environment variables.

use crate::Sorted;
use std::{
    collections::{BTreeMap, HashMap, HashSet},
    ffi::OsString,
};

use crate::{
    Fault, FaultKind, Origin, key, redact,
    source::{Document, Entry},
};

pub(super) struct Arguments {
    pub(super) options: Document,
    pub(super) plain: Vec<String>,
    pub(super) bare: Vec<(String, Option<String>)>,
}

pub(super) fn arguments(all: &[OsString], warnings: &mut Vec<String>) -> Result<Arguments, Fault> {
    let mut options: Vec<(Entry, Vec<String>)> = Vec::new();
    let mut places = HashMap::new();
    let (mut plain, mut bare) = (Vec::new(), Vec::new());
    let mut options_ended = false;
    for (index, argument) in all.iter().enumerate() {
        let (text, garbled) = (argument.to_string_lossy(), argument.to_str().is_none());
        let Some(option) = text.strip_prefix("--").filter(|_| !options_ended) else {
            if garbled {
                warnings.push(format!("Argument {} is not valid UTF-8; its bad bytes were replaced.", index + 1));
            }
            if let Some(rest) =
                ["-Dspring.", "-Dvesna."].iter().find_map(|start| text.strip_prefix(start)).filter(|_| !options_ended)
            {
                let name = redact::printable(rest.split(['=', ':', ' ']).next().unwrap_or_default());
                warnings.push(format!(
                    "Argument {} sets a property only in Java: write it as --vesna.{name}=VALUE.",
                    index + 1
                ));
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
        // The rest of such a name is a value, perhaps a secret, which must not be shown as a key. Base64 ends in `=`.
        let has_value = value.is_some_and(|value| value.bytes().any(|byte| byte != b'='));
        if let Some(head) = key::before_value(name).filter(|_| !has_value) {
            warnings.push(format!(
                "Argument {} is ignored: write it as --{}=VALUE.",
                index + 1,
                redact::printable(head)
            ));
            continue;
        }
        if value.is_none() && name.contains('.') {
            let next = all.get(index + 1).map(|next| next.to_string_lossy().into_owned());
            bare.push((name.to_owned(), next.filter(|next| !next.starts_with("--"))));
        }
        let place = *places.entry(name.to_owned()).or_insert_with(|| {
            options.push((Entry::new(name.to_owned(), String::new(), Origin::Argument(name.into())), Vec::new()));
            options.len() - 1
        });
        options[place].0.garbled |= garbled;
        options[place].1.extend(value.map(str::to_owned));
    }
    let options = options.into_iter().map(|(entry, values)| Entry { value: values.join(","), ..entry }).collect();
    Ok(Arguments { options, plain, bare })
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
    entries.order_by_key(|entry| entry.segments.len());
    without_service_links(entries)
}

/// For a service `shop`, Kubernetes sets `SHOP_PORT=tcp://…` and `SHOP_PORT_80_TCP…`. They are no properties, so only their
/// exact names reach them.
pub(crate) fn without_service_links(entries: Vec<Entry>) -> Document {
    let variables = || entries.iter().filter(|entry| entry.is_variable());
    let services: HashSet<_> =
        variables().filter_map(|entry| entry.key.strip_suffix("_SERVICE_HOST")).map(str::to_owned).collect();
    if services.is_empty() {
        return entries.into_iter().collect();
    }
    let is_link = |entry: &Entry| {
        entry.key.match_indices("_PORT").any(|(at, _)| {
            let (service, rest) = (&entry.key[..at], &entry.key[at + "_PORT".len()..]);
            let is_protocol = |word: &str| ["tcp", "udp", "sctp"].iter().any(|known| word.eq_ignore_ascii_case(known));
            let protocol =
                if rest.is_empty() { entry.value.split_once("://").map(|url| url.0) } else { rest.split('_').nth(2) };
            services.contains(service) && protocol.is_some_and(is_protocol)
        })
    };
    let opaque = |entry: Entry| Entry { segments: key::parse_variable(&format!("_{}", entry.key)), ..entry };
    entries.into_iter().map(|entry| if is_link(&entry) { opaque(entry) } else { entry }).collect()
}

/// Each platform by its relaxed name, with the variables that give it away.
pub(super) const PLATFORMS: [(&str, &[&str]); 6] = [
    ("cloudfoundry", &["VCAP_APPLICATION"]),
    ("heroku", &["DYNO"]),
    ("sap", &["HC_LANDSCAPE"]),
    ("nomad", &["NOMAD_ALLOC_ID"]),
    ("kubernetes", &["KUBERNETES_SERVICE_HOST", "KUBERNETES_SERVICE_PORT"]),
    ("azureappservice", &["WEBSITE_SITE_NAME", "WEBSITE_INSTANCE_ID"]),
];

/// The platform that `vesna.config.activate.on-cloud-platform` is compared with, as a relaxed name.
pub(super) fn cloud_platform(variables: &BTreeMap<OsString, OsString>) -> Option<&'static str> {
    let is_set = |name: &&str| variables.contains_key(&OsString::from(name));
    PLATFORMS.iter().find(|(_, names)| names.iter().all(is_set)).map(|&(platform, _)| platform)
}
