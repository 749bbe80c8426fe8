//! SIGTERM and Ctrl-C.

use std::future::poll_fn;
use std::io;
use std::task::{self, Poll};
use tokio::sync::watch;

/// Listens for as long as it lives. The first signal asks for a stop; a second one ends the process at once.
pub(crate) struct Signals {
    received: watch::Receiver<bool>,
}

impl Signals {
    /// It has a thread and a runtime of its own, so that it hears signals while blocking code holds up the application's.
    pub(crate) fn listen() -> io::Result<Self> {
        let (sender, received) = watch::channel(false);
        let (report, listening) = std::sync::mpsc::channel();
        std::thread::Builder::new().name("vesna-signals".to_owned()).spawn(move || {
            let runtime = tokio::runtime::Builder::new_current_thread().enable_io().build();
            let result = runtime.and_then(|runtime| {
                runtime.block_on(async {
                    let streams = Streams::new()?;
                    let _ = report.send(Ok(()));
                    crate::run::unless(sender.closed(), relay(streams, &sender)).await;
                    Ok(())
                })
            });
            // Nobody is waiting any more if the first report has gone.
            let _ = report.send(result);
        })?;
        listening.recv().map_err(io::Error::other)?.map(|()| Self { received })
    }

    pub(crate) async fn received(&self) {
        // The sender lives as long as this receiver does, so the wait cannot fail.
        let _ = self.received.clone().wait_for(|received| *received).await;
    }
}

async fn relay(mut streams: Streams, sender: &watch::Sender<bool>) {
    let (name, _) = poll_fn(|cx| streams.poll(cx)).await;
    tracing::info!("Stopping on {name}; a second signal stops at once");
    sender.send_replace(true);
    let (name, status) = poll_fn(|cx| streams.poll(cx)).await;
    tracing::warn!("Stopping at once on {name}, without waiting for requests or beans");
    std::process::exit(status);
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
