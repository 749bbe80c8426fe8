//! How the process ends.

use std::process::Command;
use vesna_harness::{Program, assert_in_order};

pub(crate) fn subject(arguments: &[&str]) -> Command {
    let mut command = Program::command(env!("CARGO_BIN_EXE_subject"));
    command.args(arguments);
    command
}

#[test]
fn a_signal_during_a_constructor_or_a_runner_destroys_what_was_built() {
    for (mode, line) in [("--subject.mode=stall-start", "job begun"), ("--subject.mode=stall-run", "job runs")] {
        let mut program = Program::start(&mut subject(&[mode]));
        program.wait_for(line);
        let ended = program.terminate();
        assert_in_order(&ended.stdout, &["Stopping on SIGTERM", "database destroyed"]);
        assert_eq!((ended.code, ended.stderr.as_str()), (Some(0), ""));
    }
}

#[test]
fn a_second_signal_ends_it_at_once_although_its_thread_is_blocked() {
    let mut program = Program::start(subject(&["--subject.mode=stall-destroy"]).env("TOKIO_WORKER_THREADS", "1"));
    program.wait_for("job runs");
    program.signal("INT");
    program.wait_for("database destroyed");
    assert_eq!(program.terminate().code, Some(143));
}

#[test]
fn a_panicking_constructor_is_reported_once_with_its_place_and_without_a_backtrace() {
    let ended = Program::run(&mut subject(&["--subject.mode=panic"]));
    assert_in_order(&ended.stdout, &["job begun", "database destroyed"]);
    assert_eq!(ended.code, Some(1));
    insta::assert_snapshot!(vesna_harness::without_lines(&ended.stderr));
}

#[test]
fn a_runner_gets_the_arguments_and_sets_the_exit_code() {
    let ended = Program::run(&mut subject(&["in.csv", "--subject.mode=exit", "--", "--check"]));
    assert_in_order(&ended.stdout, &[r#"job runs with ["in.csv", "--check"]"#, "database destroyed"]);
    assert_eq!((ended.code, ended.stderr.as_str()), (Some(7), ""));
}

#[test]
fn a_signal_after_the_application_has_ended_ends_the_process() {
    let mut program = Program::start(subject(&[]).env("LINGER", ""));
    program.wait_for("lingering");
    assert_eq!(program.terminate().code, Some(143));
}
