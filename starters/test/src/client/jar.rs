//! The cookies of one client. Their paths count, and their domains and ages do not, unless that is 0.

use std::collections::BTreeMap;
use std::sync::{Mutex, MutexGuard};
use vesna::container::support::lock;
use vesna_web::HeaderMap;
use vesna_web::http::header::SET_COOKIE;

/// Values by path and name.
type Cookies = BTreeMap<(String, String), String>;

#[derive(Default)]
pub(super) struct Jar(Mutex<Cookies>);

impl Jar {
    fn lock(&self) -> MutexGuard<'_, Cookies> {
        lock(&self.0)
    }

    pub(super) fn value(&self, name: &str) -> Option<String> {
        self.lock().iter().find(|((_, own), _)| own == name).map(|(_, value)| value.clone())
    }

    pub(super) fn for_path(&self, path: &str) -> Vec<String> {
        let applies = |own: &str| {
            path.strip_prefix(own.trim_end_matches('/')).is_some_and(|rest| rest.is_empty() || rest.starts_with('/'))
        };
        self.lock()
            .iter()
            .rev()
            .filter(|((own, _), _)| applies(own))
            .map(|((_, name), value)| format!("{name}={value}"))
            .collect()
    }

    pub(super) fn keep(&self, headers: &HeaderMap) {
        for line in headers.get_all(SET_COOKIE).iter().filter_map(|line| line.to_str().ok()) {
            let pairs: Vec<_> = line.split(';').filter_map(|pair| pair.trim().split_once('=')).collect();
            let Some(((name, value), attributes)) = pairs.split_first() else { continue };
            let attribute = |wanted: &str| {
                attributes.iter().find(|(own, _)| own.eq_ignore_ascii_case(wanted)).map(|(_, value)| *value)
            };
            let key = (attribute("path").unwrap_or("/").to_owned(), (*name).to_owned());
            match attribute("max-age").and_then(|age| age.parse::<i64>().ok()) {
                Some(..=0) => self.lock().remove(&key),
                _ => self.lock().insert(key, (*value).to_owned()),
            };
        }
    }
}
