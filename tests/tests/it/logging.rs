//! Logging, as a process shows it.

use regex_lite::Regex;
use serde_json::{Value, json};
use std::fs;
use std::process::Command;
use vesna_harness::{Program, assert_in_order};

const LOGGER: &str = env!("CARGO_BIN_EXE_logger");

fn logger(arguments: &[&str]) -> Command {
    let mut command = Program::command(LOGGER);
    command.args(arguments);
    command
}

/// The debug lines that the application's own modules wrote.
fn debug_lines(command: &mut Command) -> String {
    let stdout = Program::run(command).stdout;
    let lines = stdout.lines().filter(|line| line.contains("DEBUG") && line.contains("] app::"));
    lines
        .map(|line| line.split_once(" : ").unwrap().1.replace(" debug", "").replace(" round=", ""))
        .collect::<Vec<_>>()
        .join(" ")
}

#[test]
fn a_level_names_a_module_in_any_spelling_or_a_group() {
    assert_eq!(debug_lines(&mut logger(&[])), "");
    for web in [
        logger(&["--logging.level.app.web=debug"]),
        logger(&["--logging.level.app::web=DEBUG"]),
        logger(&["--logging.group.front=app.web,other", "--logging.level.front=trace"]),
        logger(&[
            "--logging.group.all=app.web,app.store",
            "--logging.level.app.store=off",
            "--logging.level.all=debug",
        ]),
    ]
    .iter_mut()
    {
        assert_eq!(debug_lines(web), "early web1 bridged1", "{web:?}");
    }
    assert_eq!(debug_lines(logger(&[]).env("LOGGING_LEVEL_APP_WEB_EXTRA", "debug")), "extra1");
    assert_eq!(
        debug_lines(&mut logger(&["--logging.level.root=debug", "--logging.level.app.web=info"])),
        "extra1 store1"
    );
}

#[test]
fn rust_log_beats_files_and_loses_to_arguments() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("application.yml"), "logging.level:\n  app.store: off\n  app::web_extra: debug\n")
        .unwrap();
    let mut command = logger(&["--logging.level.app.web=info"]);
    command.current_dir(&folder).env("RUST_LOG", "warn,app::store=debug,app::web,[span]=trace");
    assert_eq!(debug_lines(&mut command), "extra1 store1");
    let stdout = Program::run(&mut command).stdout;
    assert!(stdout.contains("RUST_LOG has `[span]=trace`") && !stdout.contains("INFO"), "{stdout}");
}

#[test]
fn the_higher_source_sets_a_modules_level_however_each_names_it() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("application.yml"), "logging.level:\n  app::store: debug\n").unwrap();
    fs::write(folder.path().join("application-prod.yml"), "logging.level:\n  app.store: warn\n").unwrap();
    assert_eq!(debug_lines(logger(&[]).current_dir(&folder)), "store1");
    assert_eq!(debug_lines(logger(&["--vesna.profiles.active=prod"]).current_dir(&folder)), "");

    let mut command = logger(&["--logging.group.g=app.store", "--logging.level.g=debug"]);
    assert_eq!(debug_lines(command.env("LOGGING_LEVEL_APP_STORE", "warn")), "store1");
}

#[test]
fn a_level_can_change_while_the_application_runs() {
    assert_eq!(debug_lines(logger(&[]).env("LOGGER", "change")), "web2 bridged2");
}

#[test]
fn a_console_line_has_springs_layout_no_secret_and_no_control_character() {
    let stdout = Program::run(&mut logger(&["--spring.application.name=shop"])).stdout;
    let layout = Regex::new(
        r"(?m)^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}Z  WARN \d+ --- \[shop\] \[ {11}main\] logger {34} : to ",
    )
    .unwrap();
    assert!(layout.is_match(&stdout), "{stdout}");
    assert_in_order(&stdout, &["postgres://ann:******@db/shop\n    \\u{1b}[2Jforged id=7 user=\"Ann Lee\" level=3\n"]);
}

#[test]
fn there_is_colour_only_on_a_terminal() {
    let on_a_terminal = |variables: &[(&str, &str)]| {
        let mut script = Command::new("script");
        Program::run(
            script
                .args(["--quiet", "--return", "--command", LOGGER, "/dev/null"])
                .env("TERM", "xterm")
                .env_remove("NO_COLOR")
                .envs(variables.iter().copied()),
        )
        .stdout
    };
    assert!(on_a_terminal(&[]).contains("\x1b[33m WARN\x1b[0m"));
    for plain in [
        on_a_terminal(&[("NO_COLOR", "1")]),
        on_a_terminal(&[("SPRING_OUTPUT_ANSI_ENABLED", "never")]),
        Program::run(&mut logger(&[])).stdout,
    ] {
        assert!(plain.contains(" WARN ") && !plain.contains('\x1b'), "{plain}");
    }
}

#[test]
fn every_line_is_json_in_the_layout_that_was_asked_for() {
    let message = json!("to postgres://ann:******@db/shop\n\u{1b}[2Jforged");
    for (layout, members) in [
        (
            "ecs",
            vec![
                ("/message", message.clone()),
                ("/log/level", json!("WARN")),
                ("/log/logger", json!("logger")),
                ("/id", json!(7)),
            ],
        ),
        (
            "json",
            vec![
                ("/message", message.clone()),
                ("/level", json!("WARN")),
                ("/level_", json!(3)),
                ("/user", json!("Ann Lee")),
            ],
        ),
        ("gelf", vec![("/short_message", message), ("/level", json!(4)), ("/_level", json!(3)), ("/_id_", json!(7))]),
    ] {
        let stdout = Program::run(&mut logger(&[&format!("--logging.structured.format.console={layout}")])).stdout;
        let lines: Vec<Value> = stdout.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
        assert_eq!(lines.len(), 4);
        members.iter().for_each(|(pointer, value)| assert_eq!(lines[2].pointer(pointer), Some(value), "{}", lines[2]));
    }
}

#[test]
fn the_file_gets_the_first_and_the_last_line_and_rolls() {
    let folder = tempfile::tempdir().unwrap();
    let arguments = [
        "--logging.file.name=logs/app.log",
        "--logging.logback.rollingpolicy.max-file-size=200B",
        "--logging.threshold.console=warn",
    ];
    let ended = Program::run(logger(&arguments).current_dir(&folder));
    assert!(ended.stdout.contains("WARN") && !ended.stdout.contains("INFO"));
    let mut files: Vec<_> =
        fs::read_dir(folder.path().join("logs")).unwrap().map(|entry| entry.unwrap().path()).collect();
    files.sort();
    files.rotate_left(1);
    assert_eq!(files.len(), 4);
    assert_in_order(
        &files.iter().map(|file| fs::read_to_string(file).unwrap()).collect::<String>(),
        &["first line", "Started", "forged", "last line"],
    );
}

#[test]
fn a_failed_start_is_in_the_file_and_a_check_leaves_the_file_alone() {
    let folder = tempfile::tempdir().unwrap();
    let run = |extra| Program::run(logger(&["--logging.file.path=.", extra]).current_dir(&folder));
    assert_eq!(run("--check").code, Some(0));
    assert!(!folder.path().join("spring.log").exists());
    assert_eq!(run("--vesna.main.lazy-initialization=perhaps").code, Some(1));
    assert_in_order(
        &fs::read_to_string(folder.path().join("spring.log")).unwrap(),
        &["ERROR", "APPLICATION FAILED TO START", "perhaps"],
    );
}

#[test]
fn bad_settings_are_faults() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(
        folder.path().join("application.properties"),
        "logging.level.app::web=debug\nlogging.level.root=loud\nlogging.file.name=.\n",
    )
    .unwrap();
    let ended = Program::run(logger(&[]).current_dir(&folder));
    assert_in_order(
        &ended.stderr,
        &["write the module with dots", "'loud'", "application.properties:2", "cannot be written there"],
    );
    assert_in_order(&Program::run(&mut logger(&["--logging.level=debug"])).stderr, &["logging.level.root"]);

    let in_the_way = Program::run(logger(&["--logging.file.name=application.properties/app.log"]).current_dir(&folder));
    assert_in_order(&in_the_way.stderr, &["cannot be written there", "Not a directory"]);
}

#[test]
fn a_full_disk_is_told_once_and_stops_nothing() {
    let ended = Program::run(&mut logger(&["--logging.file.name=/dev/full"]));
    assert_eq!((ended.code, ended.stderr.matches("cannot be written").count()), (Some(0), 1));
}

#[test]
fn early_lines_are_not_lost_if_logging_is_never_configured() {
    assert_in_order(&Program::run(logger(&[]).env("LOGGER", "idle")).stderr, &["first line", "last line"]);
    let broken = Program::run(&mut logger(&["--vesna.config.location=missing.yml"]));
    assert_in_order(&broken.stderr, &["first line", "APPLICATION FAILED TO START"]);
}

#[test]
fn the_applications_own_subscriber_wins_and_gets_every_line() {
    let ended = Program::run(logger(&["--logging.structured.format.console=ecs"]).env("LOGGER", "own"));
    assert_in_order(
        &ended.stdout,
        &["logger: first line", " INFO own: logger: own line", "Started", "request{id=7}", "last line"],
    );
    assert!(ended.code == Some(0) && !ended.stdout.contains("@timestamp") && ended.stderr.is_empty(), "{ended:#?}");
}

#[test]
fn a_variable_may_leave_out_the_separators_of_a_module() {
    assert_eq!(debug_lines(logger(&[]).env("LOGGING_LEVEL_APP_WEBEXTRA", "debug")), "extra1");
}

#[test]
fn variables_of_other_programs_and_springs_names_of_levels_do_not_stop_start_up() {
    let strays = [("LOGGING_FILE", "x"), ("LOGGING_CONSOLE", "true"), ("DEBUG", "express:*")];
    let ended =
        Program::run(logger(&["--logging.threshold.console=ALL", "--logging.threshold.file=false"]).envs(strays));
    assert!(
        ended.code == Some(0) && ended.stdout.contains("last line") && !ended.stdout.contains("CONDITIONS"),
        "{ended:#?}"
    );
    assert_eq!(Program::run(logger(&["--logging.level.root=loud"]).env("LOGGER", "own")).code, Some(0));
    assert_eq!(Program::run(&mut logger(&["--logging.console.enabled=false"])).stdout, "");
}

#[test]
fn the_report_of_a_failure_is_one_line_of_json_where_the_console_is_json() {
    let ended = Program::run(&mut logger(&[
        "--logging.structured.format.console=ecs",
        "--vesna.main.lazy-initialization=maybe",
    ]));
    let report: Value = serde_json::from_str(&ended.stderr).unwrap();
    assert_in_order(report["message"].as_str().unwrap(), &["APPLICATION FAILED TO START", "'maybe'"]);
}
