//! Environments made from a few lines.

use std::{fmt::Debug, fs};

use tempfile::TempDir;
use vesna_config::{Environment, EnvironmentBuilder, Failure};

pub(crate) fn folder(files: &[(&str, impl AsRef<[u8]>)]) -> TempDir {
    let folder = TempDir::new().unwrap();
    for (name, content) in files {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content).unwrap();
    }
    folder
}

pub(crate) fn load(builder: EnvironmentBuilder, files: &[(&str, impl AsRef<[u8]>)]) -> Result<Environment, Failure> {
    builder.directory(folder(files).path()).load()
}

pub(crate) fn file(name: &str, content: impl AsRef<[u8]>) -> Result<Environment, Failure> {
    load(Environment::builder(), &[(name, content)])
}

pub(crate) fn yaml(content: &str) -> Environment {
    file("application.yml", content).unwrap()
}

pub(crate) fn properties(content: &str) -> Environment {
    file("application.properties", content).unwrap()
}

pub(crate) fn variables(variables: &[(&str, &str)]) -> EnvironmentBuilder {
    Environment::builder().variables(variables.iter().copied())
}

#[track_caller]
pub(crate) fn value(environment: &Environment, key: &str) -> Option<String> {
    environment.get(key).unwrap().map(|property| property.value().to_owned())
}

#[track_caller]
pub(crate) fn assert_values(environment: &Environment, expected: &[(&str, &str)]) {
    for &(key, text) in expected {
        assert_eq!(value(environment, key).as_deref(), Some(text), "{key}");
    }
}

/// Returns the message.
#[track_caller]
pub(crate) fn assert_refused<T>(result: Result<T, impl Debug>, parts: &[&str]) -> String {
    let message = format!("{:?}", result.err().expect("this should have been refused"));
    for part in parts {
        assert!(message.contains(part), "{part:?} is not in:\n{message}");
    }
    message
}

/// One fault for each part, in any order, and no others.
#[track_caller]
pub(crate) fn assert_faults<T>(result: Result<T, Failure>, parts: &[&str]) {
    let failure = result.err().expect("this should have been refused");
    assert_eq!(failure.faults().len(), parts.len(), "{failure}");
    assert_refused(Err::<(), _>(failure), parts);
}
