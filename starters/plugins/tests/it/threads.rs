//! A call begins on the caller's thread, which must not show.

use crate::fixture::Host;
use std::pin::pin;
use std::sync::{Arc, mpsc};
use std::task::{Context, Waker};
use std::time::Duration;
use vesna::container::catch_panic_sync;

/// Fails where the work would hang.
fn unless_it_hangs<T: Send + 'static>(work: impl FnOnce() -> T + Send + 'static) -> Option<T> {
    let (done, result) = mpsc::channel();
    std::thread::spawn(move || done.send(work()));
    result.recv_timeout(Duration::from_secs(60)).ok()
}

#[test]
fn a_plain_method_blocks_on_an_async_one_of_the_host_on_more_tasks_than_there_are_workers() {
    let answers = unless_it_hangs(|| {
        let runtime = tokio::runtime::Builder::new_multi_thread().worker_threads(1).enable_all().build().unwrap();
        runtime.block_on(async {
            let (_running, probe) = Host::with_subject().probe().await;
            let calls = (0..64).map(|_| Arc::clone(&probe)).map(|probe| async move {
                probe.block_on_a_nap();
                probe.block_on_a_pause()
            });
            tokio::task::JoinSet::from_iter(calls).join_all().await
        })
    });
    assert_eq!(answers, Some(vec![false; 64]));
}

#[test]
fn blocking_the_hosts_only_thread_is_refused() {
    let refused = unless_it_hangs(|| {
        tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap().block_on(async {
            let (_running, probe) = Host::with_subject().probe().await;
            catch_panic_sync(|| probe.block_on_a_nap()).unwrap_err().to_string()
        })
    });
    assert!(refused.unwrap().contains("the only thread that could run it; make that method async"));
}

#[tokio::test]
async fn a_loop_that_only_cooperates_is_cancelled() {
    let host = Host::with_subject();
    let (_running, probe) = host.probe().await;
    let polled = unless_it_hangs(move || pin!(probe.spin()).poll(&mut Context::from_waker(Waker::noop())).is_pending());
    if polled != Some(true) {
        host.notes.tell(&["rest"]);
        panic!("it kept the caller's thread");
    }
    host.notes.end_with("spinning ended").await;
}

#[tokio::test]
async fn a_bean_that_is_called_back_is_outside_the_callers_scope_before_and_after_a_wait() {
    let (running, probe) = Host::with_subject().probe().await;
    assert_eq!(running.open_scope("job").run(probe.is_in_a_job()).await, [false; 2]);
}
