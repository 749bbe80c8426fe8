//! Replacing a plugin's file while the application runs.

use crate::api::Tools;
use crate::fixture::{Host, eventually, greetings, in_c, subject};
use insta::assert_snapshot;
use std::io::Write;
use vesna::Running;
use vesna::prelude::*;

fn watching(host: &Host) -> Application {
    host.application().property("vesna.plugins.watch", "true").property("vesna.plugins.watch-interval", "20ms")
}

async fn watch(host: &Host) -> Running {
    watching(host).start().await.unwrap()
}

#[tokio::test]
async fn a_call_in_flight_finishes_on_the_old_version_which_is_destroyed_after_it() {
    let host = Host::with_subject();
    let running = watch(&host).await;
    let tools = running.get::<dyn Tools>().await.unwrap();
    host.notes.gate.add_permits(1);
    assert_eq!(tools.linger().await, 1);

    let replace = async {
        host.put("subject", &subject()).logged("Reloaded").await;
        assert!(host.notes.all().ends_with("lingering, store built"), "{}", host.notes.all());
        host.notes.gate.add_permits(1);
    };
    assert_eq!(tokio::join!(tools.linger(), replace).0, 2);
    eventually(|| host.notes.all().ends_with("lingering ended, toolbox destroyed, store destroyed").then_some(()))
        .await;
    host.notes.gate.add_permits(1);
    assert_eq!(tools.linger().await, 1);
    let stop_requested = tokio::time::timeout(std::time::Duration::ZERO, running.stop_requested()).await.is_ok();
    assert!(!stop_requested, "the end of the old version is not the application's");
    running.stop().await;
    assert!(host.notes.all().ends_with("lingering ended, toolbox destroyed, store destroyed, journal destroyed"));
}

#[tokio::test]
async fn another_plugin_reaches_the_new_version_through_the_same_bean() {
    let (host, oracle) = (Host::with_subject(), "INTERFACE=\"test.Oracle\"");
    let running = watch(host.put("c", &in_c(&[oracle]))).await;
    let tools = running.get::<dyn Tools>().await.unwrap();
    assert_eq!(tools.ask_the_others().await, ["c 1.0.0 greets the asker"]);
    host.put("c", &in_c(&[oracle, "VERSION=\"1.1.0\""])).logged("Reloaded").await;
    assert_eq!(tools.ask_the_others().await, ["c 1.1.0 greets the asker"]);
}

#[tokio::test]
async fn a_replacement_that_does_not_fit_is_refused_and_the_old_version_serves() {
    let host = Host::new();
    host.put("c", &in_c(&[])).put("user", &in_c(&["NAME=\"user\"", "REQUIRES=\"c\"", "INTERFACE=\"test.Other\""]));
    let running = watch(&host).await;
    let mut messages = Vec::new();
    for replacement in [
        in_c(&[])[..1000].to_vec(),
        in_c(&["BEAN=\"other\""]),
        in_c(&["INTERFACE=\"test.Other\""]),
        in_c(&["NAME=\"renamed\""]),
        in_c(&["VERSION=\"2.0.0\""]),
        in_c(&["REQUIRES=\"absent\""]),
        in_c(&["REQUIRES=\"user\""]),
    ] {
        messages.push(host.put("c", &replacement).logged("is refused").await);
        assert_eq!(greetings(&running).await, ["c 1.0.0 greets Ada"]);
    }
    std::fs::remove_file(host.file("c")).unwrap();
    messages.push(host.logged("has gone").await);
    messages.push(host.put("late", &in_c(&["NAME=\"late\""])).logged("is new").await);
    assert_snapshot!(messages.join("\n"));

    host.put("c", &in_c(&["VERSION=\"1.0.1\""])).logged("Reloaded").await;
    assert_eq!(greetings(&running).await, ["c 1.0.1 greets Ada"]);
}

#[tokio::test]
async fn a_replacement_whose_constructor_fails_leaves_the_old_version_serving() {
    let host = Host::with_subject();
    let running = watch(&host).await;
    host.notes.tell(&["fail"]);
    assert!(host.put("subject", &subject()).logged("is refused").await.contains("the store is flooded"));
    assert_eq!(running.get::<dyn Tools>().await.unwrap().add(1, 2), 3);
    running.stop().await;
    assert_eq!(host.notes.all(), "store built, toolbox destroyed, store destroyed, journal destroyed");
}

const BOTH_DESTROYED: &str =
    "toolbox destroyed, store destroyed, toolbox destroyed, store destroyed, journal destroyed";

#[tokio::test]
async fn shutdown_closes_an_old_version_that_still_has_a_call() {
    let host = Host::with_subject();
    let running = watch(&host).await;
    let tools = running.get::<dyn Tools>().await.unwrap();
    let _call = tokio::spawn(async move { tools.linger().await });
    host.notes.end_with("lingering").await;
    host.put("subject", &subject()).logged("Reloaded").await;
    running.stop().await;
    let notes = host.notes.all().replace(", lingering ended", "");
    assert!(notes.ends_with(BOTH_DESTROYED), "{notes}");
}

#[tokio::test]
async fn a_replacement_that_hangs_is_named_holds_up_no_other_and_is_closed_at_shutdown() {
    let host = Host::with_subject();
    let application = watching(host.put("c", &in_c(&[]))).property("vesna.lifecycle.slow-start-warning", "200ms");
    let running = application.profile("hanging").start().await.unwrap();
    host.notes.tell(&["hang"]);
    host.put("subject", &subject()).logged("Still waiting for the plugin `subject`").await;
    host.notes.end_with("hanging").await;
    host.put("c", &in_c(&["VERSION=\"1.0.1\""])).logged("Reloaded the plugin `c`").await;
    running.stop().await;
    assert!(host.notes.all().ends_with(BOTH_DESTROYED), "{}", host.notes.all());
    assert!(!host.take_log().contains("did not start"));
}

#[tokio::test]
async fn a_replacement_that_hangs_gives_way_to_the_next() {
    let host = Host::with_subject();
    let _running = watching(&host).profile("hanging").start().await.unwrap();
    host.notes.tell(&["hang"]);
    host.put("subject", &subject()).notes.end_with("hanging").await;
    host.notes.tell(&[]);
    host.put("subject", &subject()).logged("when its file changed again").await;
    host.logged("Reloaded").await;
}

#[tokio::test]
async fn a_replacement_that_requires_a_later_one_is_swapped_in_after_it() {
    let (host, user) = (Host::new(), ["NAME=\"user\"", "REQUIRES=\"c\"", "VERSION=\"1.0.1\"", "RANGE=\"^1.1\""]);
    let running = watch(host.put("c", &in_c(&[])).put("user", &in_c(&user[..2]))).await;
    host.put("user", &in_c(&user)).logged("It requires the plugin `c` ^1.1").await;
    host.put("c", &in_c(&["VERSION=\"1.1.0\""])).logged("Reloaded the plugin `user`").await;
    assert_eq!(greetings(&running).await, ["c 1.1.0 greets Ada", "user 1.0.1 greets Ada"]);
}

#[tokio::test]
async fn mending_a_skipped_plugin_is_said_to_need_a_restart() {
    let host = Host::new();
    let application = watching(host.put("c", b"Not a library.")).property("vesna.plugins.on-error", "skip");
    let _running = application.start().await.unwrap();
    host.put("c", &in_c(&[])).logged("has changed since it was left out, and needs a restart").await;
}

#[cfg(target_os = "linux")]
#[tokio::test]
async fn a_file_is_not_read_while_a_writer_has_it_open() {
    let (host, new) = (Host::new(), in_c(&["VERSION=\"1.0.1\""]));
    let running = watch(host.put("c", &in_c(&[]))).await;
    let mut file = std::fs::File::options().write(true).open(host.file("c")).unwrap();
    file.write_all(&new[..8192]).unwrap();
    host.logged("has finished writing it").await;
    file.write_all(&new[8192..]).unwrap();
    drop(file);
    host.logged("Reloaded").await;
    assert_eq!(greetings(&running).await, ["c 1.0.1 greets Ada"]);
}
