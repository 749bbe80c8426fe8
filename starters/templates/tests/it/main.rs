//! The templates starter, as an application uses it.

mod errors;
mod exports;
mod forms;
mod languages;
mod views;

use tempfile::TempDir;
use vesna::config::Resources;
use vesna_starter_templates::TemplatesAutoConfiguration;
use vesna_starter_test::{ContextRunner, TestClient};
use vesna_starter_web::WebServerAutoConfiguration;

const BROWSER: &str = "text/html,application/xhtml+xml,application/xml;q=0.9,*/*;q=0.8";

/// An application, and its resources.
struct Site {
    folder: TempDir,
    runner: ContextRunner,
}

impl Site {
    /// With the components of one module.
    fn new(module: &str, files: &[(&str, &str)]) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let modules = vesna::Discovery::modules(["vesna_starter_templates", "vesna_starter_web", module]);
        let runner = ContextRunner::of::<TemplatesAutoConfiguration>().and::<WebServerAutoConfiguration>();
        let runner =
            runner.with(|application| application.discovery(modules).resources(Resources::directory(folder.path())));
        let site = Self { folder, runner };
        files.iter().for_each(|(path, text)| site.write(path, text));
        site
    }

    fn write(&self, path: &str, bytes: impl AsRef<[u8]>) {
        let path = self.folder.path().join(path);
        std::fs::create_dir_all(path.parent().unwrap()).and_then(|()| std::fs::write(path, bytes)).unwrap();
    }

    fn set(self, key: &str, value: &str) -> Self {
        Self { runner: self.runner.property(key, value), ..self }
    }

    fn visit(&self, test: impl AsyncFnOnce(TestClient)) {
        let started = self.runner.start();
        let client = TestClient::new(started.bean());
        started.block_on(test(client));
    }
}
