//! A folder of plugins, and a host for them.

use crate::api::{Greeter, Journal, Probe};
use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};
use std::fs;
use std::path::PathBuf;
use std::process::Command;
use std::sync::{Arc, LazyLock, Mutex};
use std::time::Duration;
use tempfile::TempDir;
use tokio::sync::Semaphore;
use tracing_subscriber::filter::{LevelFilter, Targets};
use tracing_subscriber::prelude::*;
use vesna::Running;
use vesna::container::TaskScope;
use vesna::prelude::*;
use vesna_harness::without_lines;
use vesna_starter_web as _;

/// What the host and its plugins did, in order.
pub(crate) struct Notes {
    entries: Mutex<Vec<String>>,
    orders: Mutex<Vec<&'static str>>,
    pub(crate) gate: Semaphore,
}

#[async_trait]
impl Journal for Notes {
    fn note(&self, entry: &str) {
        self.entries.lock().unwrap().push(entry.to_owned());
    }

    async fn pause(&self) {
        self.gate.acquire().await.unwrap().forget();
    }

    fn is_told(&self, order: &str) -> bool {
        self.orders.lock().unwrap().contains(&order)
    }

    async fn nap(&self) {
        tokio::time::sleep(Duration::from_millis(30)).await;
    }

    fn is_in_a_job(&self) -> bool {
        TaskScope::store("job").is_some()
    }
}

impl Notes {
    pub(crate) fn tell(&self, orders: &[&'static str]) {
        *self.orders.lock().unwrap() = orders.to_vec();
    }

    pub(crate) async fn end_with(&self, end: &str) {
        eventually(|| self.all().ends_with(end).then_some(())).await;
    }

    pub(crate) fn all(&self) -> String {
        self.entries.lock().unwrap().join(", ")
    }
}

pub(crate) struct Host {
    pub(crate) folder: TempDir,
    pub(crate) notes: Arc<Notes>,
}

impl Host {
    pub(crate) fn new() -> Self {
        LazyLock::force(&LOG);
        let notes = Arc::new(Notes { entries: Mutex::default(), orders: Mutex::default(), gate: Semaphore::new(0) });
        Self { folder: tempfile::tempdir().unwrap(), notes }
    }

    pub(crate) fn with_subject() -> Self {
        let host = Self::new();
        host.put("subject", &subject());
        host
    }

    pub(crate) fn file(&self, name: &str) -> PathBuf {
        self.folder.path().join(format!("{name}{DLL_SUFFIX}"))
    }

    pub(crate) fn put(&self, name: &str, library: &[u8]) -> &Self {
        fs::write(self.file(name), library).unwrap();
        self
    }

    pub(crate) fn application(&self) -> Application {
        let journal = Bean::instance(Arc::clone(&self.notes)).name("journal").provides::<dyn Journal>(|notes| notes);
        Application::isolated()
            .component_discovery(Discovery::Off)
            .default_property("vesna.main.web-application-type", "none")
            .default_property("vesna.plugins.dir", self.folder.path().to_str().unwrap())
            .register(journal.destroy(|notes: &Notes| notes.note("journal destroyed")))
    }

    pub(crate) async fn start(&self) -> Running {
        self.application().start().await.unwrap()
    }

    pub(crate) async fn probe(&self) -> (Running, Arc<dyn Probe>) {
        let running = self.application().profile("probe").start().await.unwrap();
        let probe = running.get().await.unwrap();
        (running, probe)
    }

    /// Takes every line so far about this host's plugins.
    pub(crate) fn take_log(&self) -> String {
        let own = self.folder.path().to_str().unwrap();
        let lines: String = LOG.lock().unwrap().extract_if(.., |line| line.contains(own)).collect();
        self.plain(lines)
    }

    /// A text in a form that is the same in every run.
    pub(crate) fn plain(&self, text: impl ToString) -> String {
        let text = without_lines(&text.to_string()).replace(self.folder.path().to_str().unwrap(), "FOLDER");
        text.replace("starters/plugins/tests/", "")
    }

    /// Waits for a line about this host's plugins.
    pub(crate) async fn logged(&self, part: &str) -> String {
        let find = || {
            let mut lines = LOG.lock().unwrap();
            let own = self.folder.path().to_str().unwrap();
            lines.iter().position(|line| line.contains(own) && line.contains(part)).map(|at| lines.remove(at))
        };
        self.plain(eventually(find).await.trim())
    }
}

pub(crate) async fn eventually<T>(mut find: impl FnMut() -> Option<T>) -> T {
    for _ in 0..6000 {
        match find() {
            Some(found) => return found,
            None => tokio::time::sleep(Duration::from_millis(10)).await,
        }
    }
    // A panic under the lock would fail every other test.
    let log = LOG.lock().unwrap().clone();
    panic!("it never happened; the log has {log:#?}");
}

pub(crate) fn is_logged(whole: &str) -> bool {
    LOG.lock().unwrap().iter().any(|line| line.trim() == whole)
}

pub(crate) async fn greetings(context: &Context) -> Vec<String> {
    let mut greetings = Vec::new();
    for greeter in context.get_all::<dyn Greeter>().await.unwrap() {
        greetings.push(greeter.greet("Ada").await);
    }
    greetings
}

pub(crate) fn subject() -> Vec<u8> {
    let name = format!("{DLL_PREFIX}subject_plugin{DLL_SUFFIX}");
    fs::read(std::env::current_exe().unwrap().with_file_name(name)).unwrap()
}

/// The C plugin, with definitions such as `NAME="a"`, or options of the compiler.
pub(crate) fn in_c(definitions: &[&str]) -> Vec<u8> {
    let folder = tempfile::tempdir().unwrap();
    let library = folder.path().join("library");
    let mut compiler = Command::new("cc");
    compiler
        .current_dir(env!("CARGO_MANIFEST_DIR"))
        .args(["-std=c11", "-Wall", "-Wextra", "-Werror", "-shared", "-fPIC"]);
    compiler.args(["-I../../plugins/include", "tests/greeter.c", "-o"]).arg(&library);
    let option = |word: &&str| format!("{}{word}", if word.starts_with('-') { "" } else { "-D" });
    assert!(compiler.args(definitions.iter().map(option)).status().unwrap().success());
    fs::read(library).unwrap()
}

/// Every line of the process.
static LOG: LazyLock<Mutex<Vec<String>>> = LazyLock::new(|| {
    struct Writer;

    impl std::io::Write for Writer {
        fn write(&mut self, line: &[u8]) -> std::io::Result<usize> {
            LOG.lock().unwrap().push(String::from_utf8_lossy(line).into_owned());
            Ok(line.len())
        }

        fn flush(&mut self) -> std::io::Result<()> {
            Ok(())
        }
    }

    let levels = Targets::new().with_default(LevelFilter::INFO).with_target("silenced", LevelFilter::OFF);
    tracing_subscriber::fmt().without_time().with_writer(|| Writer).finish().with(levels).init();
    Mutex::default()
});
