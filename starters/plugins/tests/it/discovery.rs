//! Which plugins are loaded, in which order, and how they show in the plan.

use crate::api::Greeter;
use crate::calls::porter;
use crate::fixture::{Host, greetings, in_c};
use insta::assert_snapshot;
use vesna::autoconfigure::{ConditionReport, Explanation, Graph, GraphFormat};
use vesna::prelude::*;
use vesna_harness::assert_in_order;
use vesna_starter_plugins::Plugin;

#[tokio::test]
async fn nothing_is_loaded_without_the_folder_or_the_auto_configuration() {
    let host = Host::new();
    host.put("c", &in_c(&[]));
    for application in
        [host.application().property("vesna.plugins.dir", ""), host.application().exclude("PluginsAutoConfiguration")]
    {
        assert_eq!(greetings(&application.start().await.unwrap()).await, [""; 0]);
    }
}

#[tokio::test]
async fn plugins_go_by_their_files_names_and_after_what_they_require() {
    let host = Host::new();
    host.put("1", &in_c(&["NAME=\"top\"", "REQUIRES=\"base\""])).put("2", &in_c(&["NAME=\"zebra\""]));
    let running = host.put("3", &in_c(&["NAME=\"base\"", "VERSION=\"1.4.0\""])).start().await;
    let names: Vec<_> = running.get_all::<Plugin>().await.unwrap().iter().map(|plugin| plugin.name()).collect();
    assert_eq!(names, ["zebra", "base", "top"]);
    assert_eq!(greetings(&running).await, ["zebra 1.0.0 greets Ada", "base 1.4.0 greets Ada", "top 1.0.0 greets Ada"]);
}

#[tokio::test]
async fn a_plugin_is_excluded_by_its_name_or_its_files_and_a_slip_draws_a_warning() {
    let host = Host::new();
    host.put("libbroken", b"never read").put("one", &in_c(&["NAME=\"named\""])).put("two", &in_c(&[]));
    let running = host.application().property("vesna.plugins.exclude", "broken,named,twoo").start().await.unwrap();
    assert_eq!(greetings(&running).await, ["c 1.0.0 greets Ada"]);
    assert!(host.logged("`twoo`").await.ends_with("Did you mean `two`?"));
}

#[tokio::test]
async fn a_plugins_bean_replaces_an_auto_configured_default() {
    let host = Host::new();
    let default = || {
        vesna::AutoConfiguration::new(Configuration::new("Defaults").bean(porter().when(missing_bean::<dyn Greeter>())))
    };
    let start = async || greetings(&host.application().auto_configuration(default()).start().await.unwrap()).await;
    assert_eq!(start().await, ["the porter greets Ada"]);
    host.put("c", &in_c(&[]));
    assert_eq!(start().await, ["c 1.0.0 greets Ada"]);
}

#[test]
fn planning_builds_nothing_and_the_reports_name_the_plugin() {
    let host = Host::with_subject();
    let plan = host.application().plan().unwrap();
    assert_eq!(host.notes.all(), "");
    let explained =
        ["plugin subject", "toolbox", "friend"].map(|name| Explanation::new(&plan, name).unwrap().to_string());
    assert_snapshot!(host.plain(explained.join("----\n")));
    let report = host.plain(ConditionReport::new(&plan));
    assert_in_order(
        &report,
        &["the plugin `subject` 1.2.0 (FOLDER/subject.so) is loaded", "subject/toolbox", "subject/friend"],
    );
    assert_in_order(&Graph::new(&plan, GraphFormat::Dot).to_string(), &["label=\"plugin subject\"", "subject/toolbox"]);
}

#[test]
fn the_host_knows_a_plugins_keys_and_masks_its_secrets() {
    let host = Host::with_subject();
    let application = || {
        host.application().arguments(["--subject.code=hunter2", "--subject.mode=plain", "--vesna.config.strict=true"])
    };
    let plan = application().plan().unwrap();
    assert_in_order(&Explanation::new(&plan, "subject.code").unwrap().to_string(), &["is \"******\""]);
    assert_eq!(plan.schema().find("subject.mode").unwrap().doc, "Where it fails.");
    let slip = host.application().arguments(["--subject.szie=1", "--vesna.config.strict=true"]).plan().unwrap_err();
    assert_eq!(slip.faults()[0].action(), "Did you mean 'subject.size'?");
}

#[test]
fn keys_that_nothing_knows_are_masked_while_a_plugin_is_left_out() {
    let host = Host::with_subject();
    let explain = |key: &str, change: &[&str]| {
        let given =
            ["--subject.code=hunter2", "--vault.entry=hunter2", "--vesna.application.name=${shop}", "--shop=plain"];
        let application = host.application().arguments(given.iter().chain(change).copied());
        let plan = application.sources(|sources| sources.variables([("SUBJECT_CODE", "hunter2")])).plan().unwrap();
        Explanation::new(&plan, key).unwrap().to_string()
    };
    assert!(explain("vault.entry", &[]).contains("hunter2"));
    let skip = "--vesna.plugins.on-error=skip";
    for change in [&["--vesna.plugins.exclude=subject"][..], &[skip, "--subject.size=vast"]] {
        for text in ["subject.code", "subject", "vault.entry"].map(|key| explain(key, change)) {
            assert!(text.contains("******") && !text.contains("hunter2"), "{change:?}: {text}");
        }
        assert!(explain("vesna.application.name", change).contains("plain"));
    }
    std::fs::remove_dir_all(host.folder.path()).unwrap();
    assert!(!explain("subject.code", &[skip]).contains("hunter2"));
}
