//! Each fault stops start-up with the file, the cause and the remedy, unless it is to be skipped.

use crate::fixture::{Host, greetings, in_c, subject};
use insta::assert_snapshot;
use std::fs;
use vesna::prelude::*;

/// The message. With `skip`, a sound plugin beside the faulty ones must work.
async fn refused(host: &Host, change: fn(Application) -> Application) -> String {
    host.put("zz-sound", &in_c(&["NAME=\"sound\""]));
    // Otherwise any bean that needs a failing one may be the first to say so.
    let application = || change(host.application()).property("vesna.main.concurrent-initialization", "false");
    let failure = application().start().await.unwrap_err();
    host.take_log();
    let running = application().property("vesna.plugins.on-error", "skip").start().await.unwrap();
    assert_eq!(greetings(&running).await, ["sound 1.0.0 greets Ada"]);
    let warnings = host.take_log();
    for fault in failure.faults() {
        // Its last line is the cause, after whoever needed the plugin.
        let cause = host.plain(fault.description().lines().last().unwrap());
        assert!(warnings.contains(&cause), "no warning says {cause}: {warnings}");
    }
    host.plain(failure)
}

#[tokio::test]
async fn files_that_are_no_plugin_of_this_system() {
    let (host, sound) = (Host::new(), in_c(&[]));
    let mut foreign = sound.clone();
    foreign[18..20].copy_from_slice(&243_u16.to_le_bytes());
    host.put("1-text", b"Not a library.").put("2-empty", b"").put("3-cut", &sound[..1000]).put("4-foreign", &foreign);
    host.put("5-no-entry", &in_c(&["vesna_plugin_entry=other"])).put("6-newer", &in_c(&["BOUNDARY=2"]));
    fs::write(host.folder.path().join("notes.txt"), "It is ignored.").unwrap();
    assert_snapshot!(refused(&host, |application| application).await.replace(std::env::consts::ARCH, "ARCH"));
}

#[tokio::test]
async fn a_file_over_2_gib_is_refused_unread() {
    let host = Host::new();
    for length in [(2 << 30) + 1, 20 << 30] {
        host.put("huge", b"");
        let path = fs::read_dir(host.folder.path()).unwrap().next().unwrap().unwrap().path();
        fs::File::options().write(true).open(path).unwrap().set_len(length).unwrap();
        assert!(refused(&host, |application| application).await.contains("larger than 2 GiB"));
    }
}

#[tokio::test]
async fn a_library_cut_at_any_length_is_refused_without_a_crash() {
    let (host, library) = (Host::new(), in_c(&[]));
    for length in (0..library.len()).step_by(211).chain([library.len() - 1]) {
        let padded = [&library[..length], &vec![0; library.len() - length]].concat();
        assert!(host.put("c", &library[..length]).application().plan().is_err(), "{length}");
        // The last entry of the table of sections shows whether the end was written.
        assert!(length + 64 > library.len() || host.put("c", &padded).application().plan().is_err(), "{length}");
    }
}

#[test]
fn a_library_that_would_search_near_its_private_copy_is_refused() {
    let host = Host::new();
    let failure = host.put("c", &in_c(&["-Wl,-rpath,$ORIGIN/../lib"])).application().plan().unwrap_err();
    assert!(failure.to_string().contains("by $ORIGIN"), "{failure}");
}

#[tokio::test]
async fn interfaces_that_do_not_fit() {
    let host = Host::new();
    host.put("1", &in_c(&["NAME=\"newer\"", "INTERFACE_VERSION=\"2.0.0\""]));
    host.put("2", &in_c(&["NAME=\"mute\"", "METHOD=\"wave\""]));
    host.put("3", &in_c(&["NAME=\"wordy\"", "ARGUMENTS=2"]));
    assert_snapshot!(refused(&host, |application| application).await);
}

#[tokio::test]
async fn requirements_that_are_missing_out_of_range_or_cyclic() {
    let host = Host::new();
    host.put("1", &in_c(&["NAME=\"lonely\"", "REQUIRES=\"absent\""]));
    host.put("2", &in_c(&["NAME=\"hen\"", "REQUIRES=\"egg\""])).put("3", &in_c(&["NAME=\"egg\"", "REQUIRES=\"hen\""]));
    host.put("4", &in_c(&["NAME=\"old\"", "REQUIRES=\"new\""]));
    host.put("5", &in_c(&["NAME=\"new\"", "VERSION=\"2.0.0\"", "INTERFACE=\"test.Other\""]));
    assert_snapshot!(refused(&host, |application| application).await);
}

#[tokio::test]
async fn two_plugins_of_one_name() {
    let host = Host::new();
    host.put("a", &in_c(&["NAME=\"sound\""]));
    assert_snapshot!(refused(&host, |application| application).await);
}

#[tokio::test]
async fn a_constructor_that_fails_or_panics_or_a_bad_value_takes_its_dependents_along() {
    let host = Host::with_subject();
    host.put("dependent", &in_c(&["REQUIRES=\"subject\""]));
    let messages = [
        refused(&host, |application| application.property("subject.mode", "fail")).await,
        refused(&host, |application| application.property("subject.mode", "panic")).await,
        refused(&host, |application| application.property("subject.size", "vast")).await,
    ];
    assert_snapshot!(messages.join("\n\n====\n\n"));
}

#[tokio::test]
async fn a_skipped_plugin_is_blamed_and_not_the_beans_that_needed_it() {
    let host = Host::with_subject();
    let application = host.application().property("subject.mode", "panic").property("vesna.plugins.on-error", "skip");
    application.start().await.unwrap();
    let warning = host.logged("Starting again").await;
    assert!(warning.contains("a part that failed. In the plugin `subject`"), "{warning}");
}

#[test]
fn one_build_half_written_over_another_is_refused() {
    let (host, old, new) = (Host::new(), in_c(&[]), in_c(&["REQUIRES=\"other\""]));
    for length in [4096, 8192, 12288] {
        let failure = host.put("c", &[&new[..length], &old[length..]].concat()).application().plan().unwrap_err();
        assert!(failure.to_string().contains("half written"), "{length}: {failure}");
    }
}

#[test]
fn a_bean_that_the_plugin_lacks_is_found_by_planning() {
    let host = Host::new();
    host.put("subject", &subject());
    let application =
        Application::isolated().component_discovery(Discovery::Off).property("vesna.main.web-application-type", "none");
    let failure = application.property("vesna.plugins.dir", host.folder.path().to_str().unwrap()).plan().unwrap_err();
    assert_snapshot!(host.plain(failure));
}

#[cfg(unix)]
#[test]
fn what_every_user_can_write_to_is_refused() {
    use std::os::unix::fs::PermissionsExt;

    let host = Host::new();
    host.put("c", &in_c(&[]));
    let messages = [host.file("c"), host.folder.path().to_owned()].map(|path| {
        fs::set_permissions(path, fs::Permissions::from_mode(0o777)).unwrap();
        host.plain(host.application().plan().unwrap_err())
    });
    assert_snapshot!(messages.join("\n\n"));
}
