//! Message bundles, and the locale of a request.

mod format;
mod locales;
mod tag;
mod validation;

pub(crate) use locales::{LocaleProperties, Locales};

use crate::lock;
use serde::Deserialize;
use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::fmt::{self, Display};
use std::sync::{Arc, Mutex};
use tag::Tag;
use vesna::{Environment, Failure, Result, properties};
use vesna_web::{FieldErrors, FromRequest, Request};

const MAX_WARNINGS: usize = 1000;

#[properties(prefix = "vesna.messages")]
#[derive(Deserialize)]
#[serde(default)]
pub(crate) struct MessageProperties {
    /// The bundles among the resources, without locale and extension, such as `i18n/shop`. The first that has a key wins.
    basename: Vec<String>,
}

impl Default for MessageProperties {
    fn default() -> Self {
        Self { basename: vec!["messages".to_owned()] }
    }
}

/// The application's messages, in every language.
#[derive(Clone)]
pub struct MessageSource(Arc<Bundles>);

struct Bundles {
    /// By their tags, with `""` for the one without a locale.
    texts: BTreeMap<String, HashMap<String, String>>,
    default: Tag,
    missed: Mutex<BTreeSet<String>>,
}

impl MessageSource {
    pub(crate) fn load(
        environment: &Environment,
        properties: &MessageProperties,
        locale: &LocaleProperties,
        mut warn: impl FnMut(String),
    ) -> Result<Self, Failure> {
        let (mut texts, mut faults) = (BTreeMap::<_, HashMap<_, _>>::new(), Vec::new());
        let unusable = |problem: String| environment.fault_for("vesna.messages.basename", &problem);
        for basename in properties.basename.iter().rev() {
            let base = basename.trim().trim_start_matches("classpath:").trim_start_matches('/').replace('.', "/");
            let folder = base.rsplit_once('/').map_or("", |(folder, _)| folder);
            let files =
                environment.resources().list(folder).map_err(|error| unusable(format!("cannot be read: {error}")))?;
            let mut has_any = false;
            for file in &files {
                let tag = match file.strip_prefix(&base).and_then(|rest| rest.strip_suffix(".properties")) {
                    Some("") => String::new(),
                    Some(rest) => match rest.strip_prefix('_').and_then(Tag::parse) {
                        Some(tag) if tag.to_string().len() + 1 == rest.len() => tag.to_string(),
                        Some(tag) => {
                            warn(format!(
                                "The resource {file} is not read, since more than the locale {tag} follows {base}."
                            ));
                            continue;
                        }
                        None => continue,
                    },
                    None => continue,
                };
                has_any = true;
                match environment.read_properties(&format!("classpath:{file}"), &mut warn) {
                    Ok(entries) => texts.entry(tag).or_default().extend(entries.unwrap_or_default()),
                    Err(fault) => faults.push(fault),
                }
            }
            faults.extend(
                (!has_any && base != "messages")
                    .then(|| unusable(format!("names no resource {base}.properties, in any language"))),
            );
        }
        let malformed = || environment.fault_for("vesna.web.locale", "must be a language such as en or zh-CN");
        let default = Tag::parse(&locale.locale).ok_or_else(malformed)?;
        Failure::check(faults).map(|()| Self(Arc::new(Bundles { texts, default, missed: Mutex::default() })))
    }

    /// Those for a locale such as `de` or `zh-CN`; for one that has no bundle, those of `vesna.web.locale`.
    pub fn messages(&self, locale: &str) -> Messages {
        self.offered(locale).unwrap_or_else(|| self.of(self.0.default.clone()))
    }

    /// `None` unless the language is the default one, or has a bundle.
    fn offered(&self, locale: &str) -> Option<Messages> {
        let tag = Tag::parse(locale)?;
        if tag.language == self.0.default.language || tag.fallbacks().any(|own| self.0.texts.contains_key(&own)) {
            return Some(self.of(tag));
        }
        self.sibling(&tag).map(|own| self.of(own))
    }

    /// The first bundle of that language, in the same script if there is one.
    fn sibling(&self, tag: &Tag) -> Option<Tag> {
        let all = self.0.texts.keys().filter_map(|own| Tag::parse(own)).filter(|own| own.language == tag.language);
        all.min_by_key(|own| own.is_traditional() != tag.is_traditional())
    }

    fn of(&self, tag: Tag) -> Messages {
        let default = &self.0.default;
        let further = default.fallbacks().filter(|_| default.language == tag.language);
        let chain = tag
            .fallbacks()
            .chain(further)
            .chain([String::new()])
            .chain(self.sibling(&tag).map(|own| own.to_string()))
            .filter(|own| self.0.texts.contains_key(own))
            .collect();
        Messages { source: self.clone(), locale: tag.to_string(), chain }
    }
}

impl fmt::Debug for MessageSource {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_set().entries(self.0.texts.keys()).finish()
    }
}

/// The messages in one language. As a handler's argument, that is the request's.
#[derive(Clone, Debug)]
pub struct Messages {
    source: MessageSource,
    locale: String,
    /// The bundles to ask, the most specific first.
    chain: Vec<String>,
}

impl Messages {
    /// The locale, such as `zh-CN`.
    pub fn locale(&self) -> &str {
        &self.locale
    }

    /// The text of a key, with its `{0}` and so on filled in. A key that no bundle has is its own text, and is logged once.
    pub fn get(&self, key: &str, arguments: &[&dyn Display]) -> String {
        self.find(key, arguments).unwrap_or_else(|| {
            let mut missed = lock(&self.source.0.missed);
            if missed.len() < MAX_WARNINGS && missed.insert(key.to_owned()) {
                vesna::tracing::warn!("No bundle has the message {key:?} for the locale {}", self.locale);
            }
            key.to_owned()
        })
    }

    fn find(&self, key: &str, arguments: &[&dyn Display]) -> Option<String> {
        let pattern = self.chain.iter().find_map(|tag| self.source.0.texts.get(tag)?.get(key))?;
        Some(if arguments.is_empty() { pattern.clone() } else { format::fill(pattern, arguments) })
    }

    /// A text that may be a `{key}`.
    pub(crate) fn label(&self, text: &str) -> String {
        key_in(text).map_or_else(|| text.to_owned(), |key| self.get(key, &[]))
    }

    /// The same errors in this language, as far as the bundles have them.
    pub fn errors(&self, errors: &FieldErrors) -> FieldErrors {
        let mut translated = FieldErrors::default();
        errors.iter().for_each(|error| translated.add(&error.field, validation::translate(error, self)));
        translated
    }
}

fn key_in(text: &str) -> Option<&str> {
    text.strip_prefix('{')?.strip_suffix('}')
}

impl FromRequest for Messages {
    async fn from_request(request: &mut Request<'_>) -> Result<Self> {
        request.context().get::<Locales>().await?.messages(request).await
    }
}
