//! Who is in which group, and messages for all of them, on every instance.

use crate::{Close, Message, Socket, lock};
use std::collections::{HashMap, HashSet};
use std::fmt;
use std::sync::{Arc, Mutex};
use std::time::Duration;
use tokio::sync::watch;
use vesna::{Lifecycle, Result, anyhow, async_trait};
use vesna_contracts::{Broadcast, MetricSource, Sample, Subscription};
use vesna_web::WebServer;

const CHANNEL: &str = "websocket";
/// A message between instances is this, the sender's 16 bytes, `t` or `b`, the group's length in 4 bytes, the group, and the rest.
const VERSION: &[u8] = b"v1:";
/// For the close frames to leave, even where stopping cuts connections off.
const PATIENCE: Duration = Duration::from_secs(3);

#[derive(Default)]
pub(crate) struct Members {
    tables: Mutex<Tables>,
    count: watch::Sender<usize>,
}

#[derive(Default)]
struct Tables {
    sockets: HashMap<u64, (Socket, HashSet<String>)>,
    groups: HashMap<String, HashMap<u64, Socket>>,
    is_stopping: bool,
}

impl Tables {
    fn leave(&mut self, group: &str, id: u64) {
        if self.groups.get_mut(group).is_some_and(|members| members.remove(&id).is_some() && members.is_empty()) {
            self.groups.remove(group);
        }
    }
}

fn going_away() -> Close {
    Close::new(1001, "The server is stopping.")
}

/// A socket is a member for as long as this lives.
pub(crate) struct Membership(Arc<Members>, Socket);

impl Drop for Membership {
    fn drop(&mut self) {
        self.1.close(Close::new(1006, ""));
        let mut tables = lock(&self.0.tables);
        let groups = tables.sockets.remove(&self.1.id()).map(|(_, groups)| groups);
        groups.iter().flatten().for_each(|group| tables.leave(group, self.1.id()));
        self.0.count.send_replace(tables.sockets.len());
    }
}

impl Members {
    pub(crate) fn add(self: &Arc<Self>, socket: &Socket) -> Membership {
        let mut tables = lock(&self.tables);
        if tables.is_stopping {
            socket.close(going_away());
        }
        tables.sockets.insert(socket.id(), (socket.clone(), HashSet::new()));
        self.count.send_replace(tables.sockets.len());
        Membership(Arc::clone(self), socket.clone())
    }

    pub(crate) fn join(&self, group: String, socket: &Socket) {
        let Tables { sockets, groups, .. } = &mut *lock(&self.tables);
        if let Some((_, own)) = sockets.get_mut(&socket.id()) {
            own.insert(group.clone());
            groups.entry(group).or_default().insert(socket.id(), socket.clone());
        }
    }

    pub(crate) fn leave(&self, group: &str, id: u64) {
        let mut tables = lock(&self.tables);
        tables.sockets.get_mut(&id).map(|(_, own)| own.remove(group));
        tables.leave(group, id);
    }

    fn deliver(&self, group: &str, message: &Message) {
        lock(&self.tables)
            .groups
            .get(group)
            .into_iter()
            .flat_map(HashMap::values)
            .for_each(|socket| _ = socket.send(message.clone()));
    }
}

/// Sends messages to the sockets that have [joined](Socket::join) a group.
pub struct Groups {
    pub(crate) members: Arc<Members>,
    others: Option<(Arc<dyn Broadcast>, Subscription)>,
    instance: [u8; 16],
}

/// `None` for this instance's own, and for a form that is not known here.
fn read<'a>(bytes: &'a [u8], instance: &[u8; 16]) -> Option<(&'a str, Message)> {
    let (sender, rest) = bytes.strip_prefix(VERSION)?.split_first_chunk()?;
    let ([kind, length @ ..], rest) = rest.split_first_chunk::<5>().filter(|_| sender != instance)?;
    let (group, content) = rest.split_at_checked(u32::from_be_bytes(*length).try_into().ok()?)?;
    Some((
        str::from_utf8(group).ok()?,
        if *kind == b't' { str::from_utf8(content).ok()?.into() } else { content.to_vec().into() },
    ))
}

impl Groups {
    pub(crate) async fn new(broadcast: Option<Arc<dyn Broadcast>>) -> Result<Self> {
        let (members, mut instance) = (Arc::<Members>::default(), [0; 16]);
        getrandom::fill(&mut instance).map_err(|error| anyhow!("the system has no random numbers: {error}"))?;
        let Some(broadcast) = broadcast else { return Ok(Self { members, others: None, instance }) };
        let own = Arc::clone(&members);
        let receive = move |bytes: &[u8]| {
            read(bytes, &instance).into_iter().for_each(|(group, message)| own.deliver(group, &message))
        };
        let subscription = broadcast.subscribe(CHANNEL, Box::new(receive)).await?;
        Ok(Self { members, others: Some((broadcast, subscription)), instance })
    }

    /// Queues a message for each socket of a group, and with Redis for those of the other instances.
    ///
    /// # Errors
    /// If Redis cannot be reached. This instance's sockets have got it then.
    pub async fn broadcast(&self, group: &str, message: impl Into<Message>) -> Result<()> {
        let message = message.into();
        self.members.deliver(group, &message);
        let Some((broadcast, _)) = &self.others else { return Ok(()) };
        let (kind, length) =
            (if message.text().is_some() { b"t" } else { b"b" }, u32::try_from(group.len())?.to_be_bytes());
        broadcast
            .publish(CHANNEL, &[VERSION, &self.instance, kind, &length, group.as_bytes(), &message.bytes()].concat())
            .await
    }

    /// How many of this instance's sockets are in a group.
    pub fn size(&self, group: &str) -> usize {
        lock(&self.members.tables).groups.get(group).map_or(0, HashMap::len)
    }
}

#[async_trait]
impl Lifecycle for Groups {
    async fn start(&self) -> Result<()> {
        Ok(())
    }

    async fn stop(&self) -> Result<()> {
        {
            let mut tables = lock(&self.members.tables);
            tables.is_stopping = true;
            tables.sockets.values().for_each(|(socket, _)| socket.close(going_away()));
        }
        let _ = tokio::time::timeout(PATIENCE, self.members.count.subscribe().wait_for(|count| *count == 0)).await;
        Ok(())
    }

    fn phase(&self) -> i32 {
        WebServer::PHASE + 1
    }

    fn keeps_running(&self) -> bool {
        false
    }
}

impl MetricSource for Groups {
    fn samples(&self) -> Vec<Sample> {
        vec![
            Sample::gauge("websocket.sessions", *self.members.count.borrow() as f64).described("Sockets that are open"),
        ]
    }
}

impl fmt::Debug for Groups {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Groups").field("is_shared", &self.others.is_some()).finish_non_exhaustive()
    }
}
