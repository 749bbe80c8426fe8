//! Runs programs and talks HTTP to them, for Vesna's own tests. Everything here panics where a test should fail.

mod browser;
mod client;
mod log;
mod program;
mod server;

pub use browser::Browser;
pub use client::{Client, Reply};
pub use log::Log;
pub use program::{Ended, Program};
pub use server::Server;

use std::io::{Seek, Write};

/// A Python that has the packages of `tests/requirements.txt`, as `scripts/test` installs them.
pub fn python() -> std::process::Command {
    let variable = |name| std::env::var_os(name).filter(|value| !value.is_empty()).map(std::path::PathBuf::from);
    let cache = variable("XDG_CACHE_HOME").or_else(|| Some(variable("HOME")?.join(".cache"))).unwrap();
    let program = cache.join("vesna-python/bin/python");
    assert!(program.exists(), "{} is missing: run scripts/test once", program.display());
    std::process::Command::new(program)
}

/// What a command prints for an input. It must succeed.
#[track_caller]
pub fn output(command: &mut std::process::Command, input: &[u8]) -> String {
    let output = command.stdin(file_of(input)).output().unwrap();
    let printed = String::from_utf8(output.stdout).unwrap();
    assert!(output.status.success(), "{printed}{}", String::from_utf8_lossy(&output.stderr));
    printed
}

fn file_of(bytes: &[u8]) -> std::fs::File {
    let mut file = tempfile::tempfile().unwrap();
    file.write_all(bytes).and_then(|()| file.rewind()).unwrap();
    file
}

/// The text of a PDF, as pdftotext lays it out.
#[track_caller]
pub fn pdf_text(pdf: &[u8]) -> String {
    output(std::process::Command::new("pdftotext").args(["-layout", "-", "-"]), pdf)
}

/// The rows of a workbook as openpyxl reads them, with each cell as its type's letter and its value.
#[track_caller]
pub fn xlsx_rows(workbook: &[u8]) -> serde_json::Value {
    const READ: &str = "import io, json, sys, openpyxl\n\
        sheet = openpyxl.load_workbook(io.BytesIO(sys.stdin.buffer.read())).active\n\
        print(json.dumps([[f'{cell.data_type}:{cell.value}' for cell in row] for row in sheet]))";
    serde_json::from_str(&output(python().args(["-c", READ]), workbook)).unwrap()
}

/// The metrics that `promtool check metrics` complains about, once it has parsed a scrape.
#[track_caller]
pub fn promtool(scrape: &str) -> Vec<String> {
    let input = file_of(scrape.as_bytes());
    let output = std::process::Command::new("promtool").args(["check", "metrics"]).stdin(input).output().unwrap();
    let complaints = String::from_utf8(output.stderr).unwrap();
    // 1 is a text that does not parse, and 3 one whose style it dislikes.
    assert!(matches!(output.status.code(), Some(0 | 3)), "{complaints}\n{scrape}");
    complaints.lines().filter_map(|line| line.split(' ').next()).map(str::to_owned).collect()
}

/// Asserts that a text holds each of the parts, in that order.
#[track_caller]
pub fn assert_in_order(text: &str, parts: &[&str]) {
    parts.iter().fold(text, |rest, part| match rest.split_once(part) {
        Some((_, rest)) => rest,
        None => panic!("{part:?} is missing or out of order in:\n{text}"),
    });
}

/// A message with each place as `file.rs:N`, so that moving a test does not change its snapshot.
pub fn without_lines(text: &str) -> String {
    let mut parts = text.split(".rs:");
    let first = parts.next().unwrap_or_default().to_owned();
    parts.fold(first, |text, part| text + ".rs:N" + part.trim_start_matches(|c: char| c.is_ascii_digit()))
}
