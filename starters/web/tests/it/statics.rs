//! Static files, embedded and on disk.

use std::sync::Arc;
use vesna::config::Resources;
use vesna::prelude::*;
use vesna_starter_test::{ContextRunner, TestClient};
use vesna_starter_web::{Dispatcher, Route, Routes, StaticFiles, WebServerAutoConfiguration};

const FILES: &[(&str, &[u8])] = &[
    ("application.yml", b"secret: 1"),
    ("public/robots.txt", b"Allow: /"),
    ("static/.env", b"secret"),
    ("static/.well-known/owner", b"Ada"),
    ("static/app.min.js", b"0123456789"),
    ("static/app.min.js.br", b"in brotli"),
    ("static/app.min.js.gz", b"in gzip"),
    ("static/books", b"shadowed"),
    ("static/index.html", b"<h1>Welcome</h1>"),
    ("static/ü x/a#.css", b"a {}"),
    ("staticky/secret", b"secret"),
];

fn runner(resources: Resources) -> ContextRunner {
    let routes = Routes::new().route(Route::post("/books"), |_| Box::pin(async { Ok(()) }));
    let runner = ContextRunner::of::<WebServerAutoConfiguration>().register(Bean::instance(Arc::new(routes)));
    runner.with(|application| application.resources(resources))
}

fn written() -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (path, bytes) in FILES.iter().map(|(path, bytes)| (folder.path().join(path), bytes)) {
        std::fs::create_dir_all(path.parent().unwrap()).and_then(|()| std::fs::write(path, bytes)).unwrap();
    }
    folder
}

fn visit(runner: &ContextRunner, test: impl AsyncFnOnce(TestClient, Arc<StaticFiles>)) {
    let started = runner.start();
    started.block_on(test(TestClient::new(started.bean::<Dispatcher>()), started.bean()));
}

/// As a release build has them, and as a debug build.
fn both(properties: &[(&str, &str)], test: impl AsyncFn(TestClient, Arc<StaticFiles>)) {
    let folder = written();
    for resources in [Resources::embedded(FILES), Resources::directory(folder.path())] {
        visit(&properties.iter().fold(runner(resources), |runner, (key, value)| runner.property(*key, *value)), &test);
    }
}

#[test]
fn files_have_types_tags_and_ranges_and_yield_to_routes() {
    both(&[], async |client, _| {
        client.get("/").await.assert_header("content-type", "text/html; charset=utf-8").assert_contains("Welcome");
        client.get("/robots.txt").await.assert_text("Allow: /").assert_no_header("content-disposition");
        client.get("/.well-known/owner").await.assert_text("Ada");
        let script = client.get("/app.min.js").header("accept-encoding", "gzip").await;
        script
            .assert_header("content-type", "text/javascript; charset=utf-8")
            .assert_header("cache-control", "no-cache");
        let again = || client.get("/app.min.js");
        again()
            .header("if-none-match", script.assert_text("0123456789").header("etag").unwrap())
            .await
            .assert_status(304);
        again().header("range", "bytes=2-4").await.assert_status(206).assert_text("234");
        again().header("range", "bytes=20-").await.assert_status(416);
        client.head("/app.min.js").await.assert_header("content-length", "10");
        client.get("/books").await.assert_status(405);
        client.post("/nothing").await.assert_status(404);
    });
}

#[test]
fn no_path_leaves_the_folder_or_names_a_hidden_file() {
    both(&[], async |client, _| {
        let ups =
            ["..", "%2e%2e", ".%2E", "%252e%252e", "..;", "%c0%ae%c0%ae", "ü x/../..", "/..", "%ef%bc%8e%ef%bc%8e"];
        let paths =
            ups.iter().flat_map(|up| ["/", "%2f", "%5c", "\\"].map(|slash| format!("/{up}{slash}application.yml")));
        let others = [
            "/.env",
            "/%2eenv",
            "/ky/secret",
            "//etc/passwd",
            "/%2fetc%2fpasswd",
            "/index.html%00",
            "/index.html/",
            "/ü x",
        ];
        for path in paths.chain(others.map(str::to_owned)).chain([format!("/{}", "a".repeat(5000))]) {
            client.get(path).await.assert_status(404);
        }
    });
}

#[test]
#[cfg(unix)]
fn no_link_leaves_the_folder() {
    let folder = written();
    for (link, target) in [
        ("out", "../application.yml"),
        ("up", ".."),
        ("near", "../staticky/secret"),
        ("in", "index.html"),
        ("loop", "loop"),
    ] {
        std::os::unix::fs::symlink(target, folder.path().join("static").join(link)).unwrap();
    }
    visit(&runner(Resources::directory(folder.path())), async |client, files| {
        for path in ["/out", "/up/application.yml", "/near", "/loop"] {
            client.get(path).await.assert_status(404);
            assert_eq!(files.hashed_path(path).unwrap(), None);
        }
        client.get("/in").await.assert_contains("Welcome");
    });
}

#[test]
fn a_hashed_path_is_kept_for_ever_and_follows_the_content() {
    let properties = [("vesna.mvc.static-path-pattern", "/assets/**"), ("vesna.web.resources.cache.period", "60")];
    both(&properties, async |client, files| {
        for path in ["assets/app.min.js", "/assets/ü x/a#.css", "/assets/books"] {
            let hashed = client.get(files.hashed_path(path).unwrap().unwrap()).await;
            hashed.assert_status(200).assert_header("cache-control", "max-age=31536000, immutable");
        }
        let stale = client.get("/assets/app.min-0000000000000000.js").await;
        stale.assert_status(302).assert_header("location", "./app.min.js");
        client.get("/assets/app.min.js").await.assert_header("cache-control", "max-age=60");
        client.get("/app.min.js").await.assert_status(404);
    });
    let folder = written();
    visit(&runner(Resources::directory(folder.path())), async |_, files| {
        let before = files.hashed_path("app.min.js").unwrap();
        std::fs::write(folder.path().join("static/app.min.js"), "new").unwrap();
        assert_ne!(files.hashed_path("app.min.js").unwrap(), before);
    });
}

#[test]
fn a_hashed_path_is_no_more_public_than_the_plain_one() {
    for (key, expected) in [("cache-private", "private, max-age=31536000, immutable"), ("no-store", "no-store")] {
        both(&[(&format!("vesna.web.resources.cache.cachecontrol.{key}"), "true")], async |client, files| {
            client
                .get(files.hashed_path("app.min.js").unwrap().unwrap())
                .await
                .assert_header("cache-control", expected);
        });
    }
}

#[test]
fn a_precompressed_variant_goes_to_those_who_accept_it() {
    both(&[("vesna.web.resources.chain.compressed", "true")], async |client, _| {
        let mut tags = std::collections::BTreeSet::new();
        for (accepted, coding, text) in [
            ("gzip, br", Some("br"), "in brotli"),
            ("br;q=0, *", Some("gzip"), "in gzip"),
            ("zstd", None, "0123456789"),
        ] {
            let response = client.get("/app.min.js").header("accept-encoding", accepted).await;
            response
                .assert_text(text)
                .assert_header("vary", "accept-encoding")
                .assert_header("content-type", "text/javascript; charset=utf-8");
            assert_eq!(response.header("content-encoding"), coding);
            assert!(tags.insert(response.header("etag").unwrap().to_owned()));
        }
    });
}

#[test]
fn a_folder_is_served_below_a_path_of_its_own_and_a_doubtful_one_is_refused() {
    let folder = written();
    let mounted = |path: &str, below: &str| {
        let runner = runner(Resources::default()).property("vesna.web.resources.folders[0].path", path);
        runner.property("vesna.web.resources.folders[0].location", folder.path().join(below).to_str().unwrap())
    };
    visit(&mounted("/vendor/kit", "static").property("server.servlet.context-path", "/shop"), async |client, _| {
        client.get("/shop/vendor/kit/app.min.js").await.assert_text("0123456789");
        client.get("/shop/vendor/kitapp.min.js").await.assert_status(404);
    });
    for (path, below, problem) in
        [("/a", "absent", "no folder"), ("/a", "", "would serve application.yml"), ("/{a}", "static", "plain path")]
    {
        vesna_harness::assert_in_order(&mounted(path, below).failure().to_string(), &["folders[0]", problem]);
    }
}
