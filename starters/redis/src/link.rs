//! Keeping a connection: noticing that it is lost, and making the next.

use crate::connect::{Connection, connect, within};
use crate::settings::{Settings, Topology};
use futures_util::FutureExt;
use futures_util::future::{BoxFuture, Shared, poll_immediate};
use redis::aio::PubSub;
use redis::cluster_routing::RoutingInfo;
use redis::{Cmd, Value};
use std::pin::pin;
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::{Duration, Instant};
use vesna::container::support::lock;
use vesna::{Fault, tracing};

/// How long a command waits for a connection once the server is known to be out.
const GRACE: Duration = Duration::from_millis(250);
/// How often, at most, sentinels or a cluster are asked who serves while there is a connection.
const REVIEW: Duration = Duration::from_secs(1);

type Attempt = Shared<BoxFuture<'static, Result<Arc<Connection>, Fault>>>;

pub(crate) struct Link {
    pub(crate) settings: Settings,
    state: Mutex<State>,
}

struct State {
    connection: Arc<Connection>,
    /// The one attempt under way, which all commands share.
    attempt: Option<Attempt>,
    last_attempt: Instant,
    /// Why the server is out, until there is a connection again.
    outage: Option<Fault>,
}

impl Link {
    pub(crate) async fn open(settings: Settings) -> Result<Arc<Self>, Fault> {
        let connection = connect(&settings, None).await?;
        let state = State { connection, attempt: None, last_attempt: Instant::now(), outage: None };
        Ok(Arc::new(Self { settings, state: Mutex::new(state) }))
    }

    /// The outer error says that there is no connection; the inner one is the command's.
    pub(crate) async fn send(
        self: &Arc<Self>,
        command: &Cmd,
        route: Option<&RoutingInfo>,
    ) -> Result<redis::RedisResult<Value>, Fault> {
        let mut may_repeat = true;
        loop {
            let connection = self.connection().await?;
            let mut sending = pin!(within(self.settings.timeout, connection.send(command, route)));
            // A connection that closed while it was idle fails before the command has left.
            let (reply, has_left) = match poll_immediate(&mut sending).await {
                Some(reply) => (reply, false),
                None => (sending.await, true),
            };
            let error = match reply {
                Err(error) if self.settings.is_outage(&error) => error,
                reply => return Ok(reply),
            };
            self.doubt(&connection, error.is_timeout());
            let has_not_run = (!has_left && error.is_connection_dropped()) || error.code() == Some("READONLY");
            if !(has_not_run && std::mem::take(&mut may_repeat)) {
                return Ok(Err(error));
            }
        }
    }

    /// A new connection that is subscribed to a channel.
    pub(crate) async fn subscribe(self: &Arc<Self>, channel: &str) -> Result<PubSub, Fault> {
        // It notices that the master has changed.
        drop(self.send(&redis::cmd("PING"), None).await?);
        crate::connect::subscribe(&self.settings, &*self.connection().await?, channel).await
    }

    async fn connection(self: &Arc<Self>) -> Result<Arc<Connection>, Fault> {
        let (attempt, outage) = {
            let mut state = self.state();
            if !state.connection.is_lost() {
                // A master that has been replaced goes on taking writes for a while, and loses them.
                if matches!(self.settings.topology, Topology::Sentinel { .. }) {
                    self.review(&mut state);
                }
                return Ok(state.connection.clone());
            }
            (self.attempt(&mut state).clone(), state.outage.clone())
        };
        let patience = self.settings.connect_timeout;
        let patience = if outage.is_some() { patience.min(GRACE) } else { patience };
        let waited = tokio::time::timeout(patience, attempt).await;
        waited.unwrap_or_else(|_| Err(outage.unwrap_or_else(|| self.settings.silent("connect-timeout"))))
    }

    fn doubt(self: &Arc<Self>, connection: &Connection, is_silent: bool) {
        let mut state = self.state();
        if matches!(self.settings.topology, Topology::Cluster { .. }) {
            // The other nodes go on serving through this connection until a better one is there.
            self.review(&mut state);
        } else if connection.lose() && is_silent && std::ptr::eq(connection, &*state.connection) {
            state.note(self.settings.silent("timeout"));
        }
    }

    fn review(self: &Arc<Self>, state: &mut State) {
        if state.last_attempt.elapsed() >= REVIEW {
            let _ = self.attempt(state);
        }
    }

    fn attempt<'a>(self: &Arc<Self>, state: &'a mut State) -> &'a Attempt {
        state.attempt.get_or_insert_with(|| {
            let attempt = self.clone().reconnect(state.connection.clone()).boxed().shared();
            // It goes on when those who wait for it give up.
            tokio::spawn(attempt.clone());
            attempt
        })
    }

    async fn reconnect(self: Arc<Self>, current: Arc<Connection>) -> Result<Arc<Connection>, Fault> {
        let outcome = connect(&self.settings, Some(&current)).await;
        let mut state = self.state();
        (state.attempt, state.last_attempt) = (None, Instant::now());
        match &outcome {
            Ok(connection) => {
                state.connection = connection.clone();
                if state.outage.take().is_some() {
                    tracing::info!("{} answers again", self.settings.topology);
                }
            }
            Err(fault) => state.note(fault.clone()),
        }
        outcome
    }

    fn state(&self) -> MutexGuard<'_, State> {
        lock(&self.state)
    }
}

impl State {
    fn note(&mut self, fault: Fault) {
        if self.outage.is_none() {
            let remark = if self.connection.is_lost() { "" } else { " The connection that is open stays in use." };
            tracing::warn!("{}{remark}", fault.description());
        }
        self.outage = Some(fault);
    }
}
