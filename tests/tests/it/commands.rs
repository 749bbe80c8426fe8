//! `--check`, `--explain`, `--graph` and `--help`.

use crate::signals::subject;
use insta::assert_snapshot;
use serde_json::{Value, json};
use vesna_harness::{Ended, Program, assert_in_order, without_lines};

#[track_caller]
fn run(arguments: &[&str], code: i32) -> Ended {
    let ended = Program::run(&mut subject(arguments));
    assert!(ended.code == Some(code) && !ended.stdout.contains("database built"), "{ended:#?}");
    ended
}

#[test]
fn check_binds_every_property_for_its_profile_and_builds_nothing() {
    let passed = run(&["--check", "--vesna.profiles.active=ci", "--mail.port=unread"], 0);
    assert_eq!(
        passed.stdout,
        "No fault in vesna-tests 0.1.0 with the profiles [ci]. Beans: 2. Auto-configurations: 0.\n"
    );
    assert_in_order(
        &run(&["--check", "--mail.host=relay", "--mail.port=many"], 1).stderr,
        &["'many'", "mail.port", "`smtp`"],
    );
}

#[test]
fn explain_says_why_what_it_needs_and_who_needs_it() {
    let explain = |arguments: &[&str]| without_lines(&run(arguments, 0).stdout);
    assert_snapshot!("explain_a_bean", explain(&["--explain=database"]));
    assert_eq!(explain(&["--explain", "database"]), explain(&["--explain=database"]));
    assert_snapshot!("explain_a_type_that_is_ruled_out", explain(&["--explain=Mailer"]));
    assert_snapshot!("explain_a_type", explain(&["--explain=dyn subject::Mailer", "--mail.host=relay"]));
}

#[test]
fn a_misused_command_is_explained() {
    for (arguments, remedy) in [
        (&["--explain=databse"][..], "Did you mean `Database`?"),
        (&["--explain"], "Write --explain=NAME"),
        (&["--graph=svg"], "--graph=mermaid"),
        (&["--graph", "--debug"], "--graph=dot"),
        (&["--check=yes"], "Write it without a value."),
        (&["--check", "--graph=dot"], "cannot be combined"),
    ] {
        let ended = run(arguments, 1);
        assert!(ended.stdout.is_empty() && ended.stderr.contains(remedy), "{ended:#?}");
    }
}

#[test]
fn a_graph_has_standard_output_to_itself_even_with_warnings_and_faults() {
    let noise = [
        "--debug",
        "--logging.level.root=trace",
        "--vesna.autoconfigure.exclude=Ghost",
        "--mail.host=x",
        "--mail.port=many",
    ];
    let ended = run(&[&["--graph=json"][..], &noise].concat(), 0);
    assert_in_order(&ended.stderr, &["Ghost", "CONDITIONS EVALUATION REPORT", "would not start"]);
    let graph: Value = serde_json::from_str(&ended.stdout).unwrap();
    assert_eq!(graph["faults"].as_array().unwrap().len(), 1);
    assert_eq!((&graph["beans"][1]["name"], &graph["beans"][1]["needs"]), (&json!("job"), &json!([0, 2])));
}

#[test]
fn each_format_shows_the_wiring_and_what_was_ruled_out() {
    assert_snapshot!("graph_json", without_lines(&run(&["--graph=json"], 0).stdout));
    assert_snapshot!("graph_dot", run(&["--graph=dot"], 0).stdout);
    assert_snapshot!("graph_mermaid", run(&["--graph=mermaid", "--mail.host=relay"], 0).stdout);
}

#[test]
fn help_lists_the_commands_even_if_the_configuration_is_broken() {
    let help = run(&["--vesna.config.location=missing.yml", "--help"], 0).stdout;
    assert_in_order(&help, &["Usage: vesna-tests", "--check", "--explain=NAME", "--graph=FORMAT", "--help", "--debug"]);
}

#[test]
fn commands_come_from_the_command_line_only_and_can_be_turned_off() {
    let from_variables =
        Program::run(subject(&[]).envs([("CHECK", "true"), ("GRAPH", "dot"), ("HELP", ""), ("EXPLAIN", "job")]));
    for ended in [from_variables, Program::run(subject(&["--help", "--graph=svg"]).env("OWN_FLAGS", ""))] {
        assert!(ended.code == Some(0) && ended.stdout.contains("job runs"), "{ended:#?}");
    }
}

#[test]
fn a_misspelt_command_draws_a_warning() {
    let ended = Program::run(&mut subject(&["--chekc", "--grpah=dot", "--unrelated"]));
    assert_in_order(&ended.stdout, &["Did you mean --check?", "Did you mean --graph?"]);
    assert!(!ended.stdout.contains("unrelated"), "{ended:#?}");
}
