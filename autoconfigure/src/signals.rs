//! SIGTERM and Ctrl-C.

use std::io;
use std::task::{self, Poll};
use tokio::sync::watch;
use tokio::task::JoinSet;

/// Listens for as long as it lives. The first signal asks for a stop; a second one ends the process at once.
pub(crate) struct Signals {
    received: watch::Receiver<bool>,
    _listener: JoinSet<()>,
}

impl Signals {
    pub(crate) fn listen() -> io::Result<Self> {
        let mut streams = Streams::new()?;
        let (sender, received) = watch::channel(false);
        let mut listener = JoinSet::new();
        listener.spawn(async move {
            let (name, _) = std::future::poll_fn(|cx| streams.poll(cx)).await;
            tracing::info!("Stopping on {name}; a second signal stops at once");
            sender.send_replace(true);
            let (name, status) = std::future::poll_fn(|cx| streams.poll(cx)).await;
            tracing::warn!("Stopping at once on {name}, without waiting for requests or beans");
            std::process::exit(status);
        });
        Ok(Self { received, _listener: listener })
    }

    pub(crate) async fn received(&self) {
        // The sender goes only with the runtime, and then there is nothing left to wait for.
        let _ = self.received.clone().wait_for(|received| *received).await;
    }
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
