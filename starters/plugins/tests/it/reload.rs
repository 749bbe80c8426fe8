//! Replacing a plugin's file while the application runs.

use crate::api::Tools;
use crate::fixture::{Host, eventually, greetings, in_c, subject};
use insta::assert_snapshot;
use vesna::Running;

async fn watch(host: &Host) -> Running {
    let application = host.application().property("vesna.plugins.watch", "true");
    application.property("vesna.plugins.watch-interval", "20ms").start().await.unwrap()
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
