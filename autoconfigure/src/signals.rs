//! SIGTERM and Ctrl-C.

use std::future::poll_fn;
use std::io;
use std::mem::ManuallyDrop;
use std::sync::Mutex;
use std::task::{self, Poll};
use tokio::sync::watch;
use vesna_container::support::lock;

/// One for each application that is running. It is `None` until the thread that listens has been started.
static LISTENERS: Mutex<Option<Vec<watch::Sender<bool>>>> = Mutex::new(None);

/// While one lives, a signal asks for a stop. A second signal, or one after the last has gone, ends the process.
pub(crate) struct Signals(watch::Receiver<bool>);

impl Signals {
    pub(crate) fn listen() -> io::Result<Self> {
        let mut listeners = lock(&LISTENERS);
        if listeners.is_none() {
            start_thread()?;
        }
        let (sender, receiver) = watch::channel(false);
        let listeners = listeners.get_or_insert_default();
        listeners.retain(|listener| !listener.is_closed());
        listeners.push(sender);
        Ok(Self(receiver))
    }

    pub(crate) async fn received(&self) {
        // The sender lives as long as this receiver does, so the wait cannot fail.
        let _ = self.0.clone().wait_for(|received| *received).await;
    }
}

/// It has a runtime of its own, so that it hears signals while blocking code holds up the application's. It never
/// ends, because tokio cannot give a signal its default effect back.
fn start_thread() -> io::Result<()> {
    // A failure below would drop it inside the application's runtime, which panics.
    let runtime = ManuallyDrop::new(tokio::runtime::Builder::new_current_thread().enable_io().build()?);
    let mut streams = {
        let _entered = runtime.enter();
        Streams::new()?
    };
    let listen = poll_fn(move |cx| {
        while let Poll::Ready(signal) = streams.poll(cx) {
            relay(signal);
        }
        Poll::<()>::Pending
    });
    std::thread::Builder::new().name("vesna-signals".to_owned()).spawn(move || runtime.block_on(listen)).map(drop)
}

fn relay((name, status): (&str, i32)) {
    let listeners = lock(&LISTENERS);
    let untold: Vec<_> =
        listeners.iter().flatten().filter(|listener| !listener.is_closed() && !*listener.borrow()).collect();
    if untold.is_empty() {
        tracing::warn!("Stopping at once on {name}");
        std::process::exit(status);
    }
    tracing::info!("Stopping on {name}; a second signal stops at once");
    untold.iter().for_each(|listener| _ = listener.send_replace(true));
}

#[cfg(unix)]
struct Streams(tokio::signal::unix::Signal, tokio::signal::unix::Signal);

#[cfg(windows)]
struct Streams(tokio::signal::windows::CtrlC, tokio::signal::windows::CtrlShutdown);

impl Streams {
    #[cfg(unix)]
    fn new() -> io::Result<Self> {
        use tokio::signal::unix::{SignalKind, signal};
        Ok(Self(signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?))
    }

    #[cfg(windows)]
    fn new() -> io::Result<Self> {
        Ok(Self(tokio::signal::windows::ctrl_c()?, tokio::signal::windows::ctrl_shutdown()?))
    }

    /// The signal's name, and the status that a shell gives a process which it ended.
    fn poll(&mut self, cx: &mut task::Context<'_>) -> Poll<(&'static str, i32)> {
        match self.0.poll_recv(cx) {
            Poll::Ready(_) => Poll::Ready(("Ctrl-C", 130)),
            Poll::Pending => self.1.poll_recv(cx).map(|_| ("SIGTERM", 143)),
        }
    }
}
