//! Applications in a temporary folder, which get Vesna from a git URL as a user's would.

use crate::cargo::{cargo, repository, scratch, succeed, turn};
use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::mpsc::{self, TryRecvError};
use tempfile::TempDir;
use vesna_harness::{Program, assert_in_order};

/// A repository of the files as they are now, committed or not. The same files give the same commit, and so no rebuild.
fn git_url() -> String {
    let snapshot = scratch("repository");
    let _ = fs::remove_dir_all(&snapshot);
    fs::create_dir_all(&snapshot).unwrap();
    let git = |arguments: &[&str]| {
        let mut command = Command::new("git");
        command.current_dir(repository()).arg("--git-dir").arg(&snapshot).args(arguments);
        command.envs([("GIT_CONFIG_GLOBAL", "/dev/null"), ("GIT_CONFIG_NOSYSTEM", "1")]).env_remove("GIT_INDEX_FILE");
        for role in ["AUTHOR", "COMMITTER"] {
            let identity =
                [("NAME", "Vesna tests"), ("EMAIL", "tests@vesna.invalid"), ("DATE", "2026-01-01T00:00:00Z")];
            command.envs(identity.map(|(part, value)| (format!("GIT_{role}_{part}"), value)));
        }
        succeed(&mut command);
    };
    git(&["init", "--bare"]);
    git(&["--work-tree=.", "add", "--all"]);
    git(&["--work-tree=.", "commit", "--message=Snapshot"]);
    format!("file://{}", snapshot.display())
}

struct Package {
    folder: TempDir,
    name: &'static str,
}

impl Package {
    fn new(name: &'static str, main: &str, manifest_end: &str) -> Self {
        let package = Self::of(name, &["vesna", "vesna-starter-web"], manifest_end);
        package.write("src/main.rs", main);
        package
    }

    /// It depends on these crates of the repository, and on serde. The manifest's end may begin with more dependencies.
    fn of(name: &'static str, crates: &[&str], manifest_end: &str) -> Self {
        let (package, url) = (Self { folder: tempfile::tempdir().unwrap(), name }, git_url());
        let dependency = |name: &&str| {
            let features = if *name == "vesna-starter-plugins" { r#", features = ["web"]"# } else { "" };
            format!("{name} = {{ version = \"0.1\", git = \"{url}\"{features} }}\n")
        };
        let manifest = format!(
            r#"
            [package]
            name = "{name}"
            edition = "2021"

            [profile.dev]
            debug = false

            [dependencies]
            {dependencies}
            serde = {{ version = "1", features = ["derive"] }}
            {manifest_end}
            "#,
            dependencies = crates.iter().map(dependency).collect::<String>()
        );
        package.write("Cargo.toml", &manifest);
        // The same versions as here, so that a new release of another crate cannot fail the test.
        package.write("Cargo.lock", &fs::read_to_string(repository().join("Cargo.lock")).unwrap());
        package
    }

    fn write(&self, name: &str, text: &str) {
        let path = self.folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }

    fn build(&self) -> PathBuf {
        cargo(self.folder.path(), &scratch("outside"), &["build"]);
        scratch("outside").join("debug").join(self.name)
    }
}

fn greeting(command: &mut Command, target: &str) -> String {
    let mut program = Program::start(command);
    let reply = program.client().get(target);
    assert_eq!(program.terminate().code, Some(0));
    reply.body
}

const SAMPLE: &str = include_str!("../../sample/main.rs");

#[test]
fn the_sample_builds_against_a_git_url_and_greets_over_http() {
    let _turn = turn();
    let package = Package::new("sample", SAMPLE, "");
    let sample = package.build();
    assert_eq!(greeting(&mut Program::command(&sample), "/hello/Ada"), r#"{"text":"Hello, Ada!"}"#);
    assert_eq!(greeting(&mut Program::command(&sample), "/ping"), "pong");

    package.write("application.toml", "[greeting]\nsalutation = \"Privet\"\n");
    let mut configured = Program::command(&sample);
    assert_eq!(
        greeting(configured.current_dir(&package.folder), "/hello/Zo%C3%AB?shout=true"),
        r#"{"text":"PRIVET, ZOË!"}"#
    );
}

#[test]
fn the_readme_shows_the_sample() {
    assert_in_order(&fs::read_to_string(repository().join("README.md")).unwrap(), &[SAMPLE]);
}

#[test]
fn a_release_build_holds_its_resources_and_never_a_stale_set() {
    let _turn = turn();
    // This setting is what makes a build embed them, and it spares the test a release build of every dependency.
    let package = Package::new("embedding", SAMPLE, "[profile.dev.package.embedding]\ndebug-assertions = false");
    let without = package.build();
    package.write("resources/application.yml", "greeting.salutation: Hej\n");
    Program::start(&mut Program::command(without)).wait_for("Touch main.rs and build again");
    package.write("src/main.rs", SAMPLE);
    package.build();
    package.write("resources/application-fi.yml", "greeting.salutation: Moi\n");
    let program = package.build();
    drop(package);

    let command = || {
        let mut command = Program::command(&program);
        command.current_dir(Path::new("/"));
        command
    };
    assert_eq!(greeting(&mut command(), "/hello/Ada"), r#"{"text":"Hej, Ada!"}"#);
    assert_eq!(greeting(command().arg("--vesna.profiles.active=fi"), "/hello/Ada"), r#"{"text":"Moi, Ada!"}"#);
}

/// The example's plugin in release, once for each word that it may greet with.
fn release_plugins(words: [&str; 2]) -> [Vec<u8>; 2] {
    // The codec of the boundary itself has another version than the host's.
    let rest = r#"
        tokio = { version = "1", features = ["time"] }
        rmp-serde = "=1.3.0"

        [lib]
        crate-type = ["cdylib"]
    "#;
    let package = Package::of("sailor", &["vesna", "vesna-starter-plugins", "vesna-example-plugin-api"], rest);
    let source = fs::read_to_string(repository().join("examples/plugin-greeter/src/lib.rs")).unwrap();
    words.map(|word| {
        package.write("src/lib.rs", &source.replace("Ahoy", word));
        cargo(package.folder.path(), &scratch("outside"), &["build", "--release"]);
        fs::read(scratch("outside").join(format!("release/{DLL_PREFIX}sailor{DLL_SUFFIX}"))).unwrap()
    })
}

#[test]
fn a_release_plugin_from_elsewhere_is_reloaded_twenty_times_under_load_in_a_debug_host() {
    let (_turn, words) = (turn(), ["Ahoy", "Avast"]);
    let plugins = release_plugins(words);
    let host = Package::of(
        "harbour",
        &["vesna", "vesna-starter-plugins", "vesna-starter-web", "vesna-example-plugin-api"],
        "",
    );
    host.write("src/main.rs", &fs::read_to_string(repository().join("examples/plugin-host/src/main.rs")).unwrap());
    let folder = tempfile::tempdir().unwrap();
    let install =
        |version: usize| fs::write(folder.path().join(format!("sailor{DLL_SUFFIX}")), &plugins[version % 2]).unwrap();
    install(0);

    let mut command = Program::command(host.build());
    command
        .env("VESNA_PLUGINS_DIR", folder.path())
        .args(["--vesna.plugins.watch=true", "--vesna.plugins.watch-interval=20ms"]);
    let mut program = Program::start(&mut command);
    let client = &program.client();
    let answers = &words.map(|word| format!(r#"["Hello, Ada!","{word}, Ada! Welcome to the harbour."]"#));
    std::thread::scope(|scope| {
        // A caller stops when its sender is dropped, which a panic here does too.
        let _callers = [(); 4].map(|()| {
            let (sender, receiver) = mpsc::channel::<()>();
            scope.spawn(move || {
                while receiver.try_recv() == Err(TryRecvError::Empty) {
                    let reply = client.get("/greetings/Ada");
                    assert!(answers.contains(&reply.body), "{reply:?}");
                    assert_eq!(client.get("/greeter/count").status, 200);
                }
            });
            sender
        });
        for version in 1..=20 {
            install(version);
            program.wait_for("Reloaded ");
            assert_eq!(client.get("/greetings/Ada").body, answers[version % 2]);
        }
    });
    let ended = program.terminate();
    assert_eq!((ended.code, ended.stdout.matches("Going ashore").count()), (Some(0), 21));
}
