//! Programs that read OpenAPI accept the document, and find that the server keeps to it.

use crate::pipeline::OnlyReading;
use crate::runner;
use std::process::Command;
use vesna::prelude::*;
use vesna_harness::python;
use vesna_starter_web::WebServer;

#[track_caller]
fn run(command: &mut Command) -> String {
    let folder = tempfile::tempdir().unwrap();
    let output = command.current_dir(&folder).env("NO_PROXY", "127.0.0.1").output().unwrap();
    let text = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    assert!(output.status.success(), "{text}");
    text
}

#[test]
#[ignore = "needs the Python package openapi-spec-validator"]
fn the_documents_are_valid() {
    const VALIDATE: &str = "import json, sys, openapi_spec_validator as v\n\
                            v.validate(json.loads(sys.argv[1]), cls=v.OpenAPIV31SpecValidator)";
    for module in ["sample", "schemaless", "pipeline"] {
        let document = crate::document(&runner(module).register(OnlyReading::bean()));
        run(python().args(["-c", VALIDATE, &document.to_string()]));
    }
}

#[test]
#[ignore = "needs the Python package schemathesis"]
fn schemathesis_finds_no_response_outside_the_document() {
    const CHECKS: &str = "not_a_server_error,status_code_conformance,content_type_conformance,\
                          response_headers_conformance,response_schema_conformance";
    let started = runner("sample").property("server.servlet.context-path", "/shop").start();
    let url = format!("http://{}/shop/v3/api-docs", started.bean::<WebServer>().address().unwrap());
    let options = ["--checks", CHECKS, "--max-examples", "25", "--seed", "1", "--max-redirects", "0"];
    let report = run(python().args(["-m", "schemathesis.cli", "run", &url]).args(options));
    assert!(report.contains("Tested: 26"), "{report}");
}
