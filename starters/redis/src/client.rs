//! The client, and sending any command or script.

use crate::link::Link;
use crate::properties::RedisProperties;
use crate::settings::{Settings, Topology};
use redis::cluster_routing::{Route, RoutingInfo, SingleNodeRoutingInfo, SlotAddr};
use redis::{Arg, Cmd, FromRedisValue, Script, ToRedisArgs, Value, cmd};
use std::fmt;
use std::sync::Arc;
use vesna::{Environment, Failure, Fault, FaultKind, tracing};

/// Commands that would hold up or change the connection for everybody, by their first words.
const EXCLUSIVE: &str = "AUTH,BLMOVE,BLMPOP,BLPOP,BRPOP,BRPOPLPUSH,BZMPOP,BZPOPMAX,BZPOPMIN,CLIENT REPLY,HELLO,MONITOR,\
                         MULTI,PSUBSCRIBE,PSYNC,PUNSUBSCRIBE,QUIT,RESET,SELECT,SSUBSCRIBE,SUBSCRIBE,SUNSUBSCRIBE,SYNC,\
                         UNSUBSCRIBE,WAIT,WAITAOF,WATCH";

/// A connection to Redis that all tasks share, and that is made again when it is lost. Clones share it too.
///
/// Every method fails with [`FaultKind::Unavailable`] while the server is out, and with [`FaultKind::Other`] if it
/// refuses the command or a value does not fit its type. A command that fails by a timeout may still have run.
#[derive(Clone)]
pub struct Redis(pub(crate) Arc<Link>);

impl Redis {
    /// Connects by the keys under a prefix, which are those of `vesna.data.redis`.
    ///
    /// # Errors
    /// If a setting is bad or the server cannot be reached, with the key to change.
    pub async fn connect(environment: &Environment, prefix: &str) -> Result<Self, Failure> {
        Self::open(Settings::new(&environment.bind::<RedisProperties>(prefix)?, environment, prefix)?).await
    }

    pub(crate) async fn open(settings: Settings) -> Result<Self, Failure> {
        let link = Link::open(settings).await?;
        tracing::info!("Connected to {}", link.settings.topology);
        Ok(Self(link))
    }

    /// Succeeds if the server answers; in a cluster, if every master does.
    pub async fn ping(&self) -> Result<(), Fault> {
        // Sent to all at once, it would pass over a master that has no connection.
        for master in self.masters().await? {
            self.send::<()>(&cmd("PING"), master.as_ref()).await?;
        }
        Ok(())
    }

    /// The server's version, such as `7.0.15`; in a cluster, that of one master.
    pub async fn version(&self) -> Result<String, Fault> {
        let any_master = RoutingInfo::SingleNode(SingleNodeRoutingInfo::RandomPrimary);
        let info: String = self.send(cmd("INFO").arg("server"), Some(&any_master)).await?;
        let version = info.lines().find_map(|line| line.strip_prefix("redis_version:"));
        version.map(str::to_owned).ok_or_else(|| {
            let description = format!("{} does not tell its version.", self.0.settings.topology);
            Fault::new(FaultKind::Other, description, "Check that it is Redis, and no proxy.")
        })
    }

    /// Sends a command, which [`cmd`] builds. Those that block or change the shared connection are refused, such as
    /// `BLPOP`, `SUBSCRIBE`, `MULTI` and `SELECT`.
    pub async fn command<T: FromRedisValue>(&self, command: &Cmd) -> Result<T, Fault> {
        let refuse = |problem: String, action| Err(Fault::new(FaultKind::Other, problem, action));
        if words(command).next().is_none() {
            return refuse("A Redis command is empty.".to_owned(), "Begin it with `cmd(\"NAME\")`.");
        }
        if is_exclusive(command) {
            return refuse(
                format!("{} would block or change the Redis connection that all tasks share.", name(command)),
                "Use a script in place of a transaction, and a connection of your own to block or subscribe.",
            );
        }
        self.send(command, None).await
    }

    /// Runs a Lua script, which no other command interrupts. It sees `KEYS` and `ARGV`; several arguments are given as
    /// a tuple or a slice. In a cluster, all of its keys need the same `{tag}`.
    pub async fn script<T: FromRedisValue>(
        &self,
        source: &str,
        keys: &[&str],
        arguments: impl ToRedisArgs,
    ) -> Result<T, Fault> {
        let call = |name, script: &str| cmd(name).arg(script).arg(keys.len()).arg(keys).arg(&arguments).take();
        let by_hash = call("EVALSHA", Script::new(source).get_hash());
        match self.0.send(&by_hash, None).await? {
            // Unlike SCRIPT LOAD, this needs no node but the one that has the keys.
            Err(error) if error.code() == Some("NOSCRIPT") => self.send(&call("EVAL", source), None).await,
            reply => self.read(&by_hash, reply),
        }
    }

    /// Removes the keys that match a pattern, in small steps, on every master.
    pub(crate) async fn delete_matching(&self, pattern: &str) -> Result<(), Fault> {
        for master in self.masters().await? {
            let mut cursor = 0_u64;
            loop {
                let scan = cmd("SCAN").arg(cursor).arg("MATCH").arg(pattern).arg("COUNT").arg(1000).take();
                let (next, keys): (u64, Vec<Vec<u8>>) = self.send(&scan, master.as_ref()).await?;
                if !keys.is_empty() {
                    self.send::<()>(cmd("UNLINK").arg(keys), None).await?;
                }
                cursor = next;
                if cursor == 0 {
                    break;
                }
            }
        }
        Ok(())
    }

    async fn masters(&self) -> Result<Vec<Option<RoutingInfo>>, Fault> {
        if !matches!(self.0.settings.topology, Topology::Cluster { .. }) {
            return Ok(vec![None]);
        }
        let ranges: Vec<Vec<Value>> = self.send(cmd("CLUSTER").arg("SLOTS"), None).await?;
        let (mut seen, mut routes) = (Vec::new(), Vec::new());
        for range in &ranges {
            if let [Value::Int(first), _, master, ..] = &range[..]
                && let Ok(slot) = u16::try_from(*first)
                && !seen.contains(&master)
            {
                seen.push(master);
                // By its slot, a command for a master that has no connection goes to any other node.
                let by_slot = SingleNodeRoutingInfo::SpecificNode(Route::new(slot, SlotAddr::Master));
                let route = by_address(master).unwrap_or(by_slot);
                routes.push(Some(RoutingInfo::SingleNode(route)));
            }
        }
        Ok(routes)
    }

    async fn send<T: FromRedisValue>(&self, command: &Cmd, route: Option<&RoutingInfo>) -> Result<T, Fault> {
        self.read(command, self.0.send(command, route).await?)
    }

    fn read<T: FromRedisValue>(&self, command: &Cmd, reply: redis::RedisResult<Value>) -> Result<T, Fault> {
        let value = reply.map_err(|error| self.0.settings.failed(&name(command), &error))?;
        let found = if value == Value::Nil { "nil, which is no" } else { "something that is no" };
        // The parser's own message quotes the value, which may be a secret.
        T::from_redis_value(value).map_err(|_| {
            Fault::new(
                FaultKind::Other,
                format!("Redis has answered {} with {found} `{}`.", name(command), std::any::type_name::<T>()),
                "Ask for a type that fits: an `Option` takes nil, and `Value` takes anything.",
            )
        })
    }
}

impl fmt::Debug for Redis {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.settings.topology.to_string().fmt(f)
    }
}

/// `None` for a node of `CLUSTER SLOTS` that does not know its own host.
fn by_address(node: &Value) -> Option<SingleNodeRoutingInfo> {
    let [Value::BulkString(host), Value::Int(port), ..] = node.as_sequence()? else { return None };
    let host = String::from_utf8(host.clone()).ok().filter(|host| !["", "?", "0.0.0.0", "::"].contains(&&**host))?;
    Some(SingleNodeRoutingInfo::ByAddress { host, port: (*port).try_into().ok()? })
}

fn words(command: &Cmd) -> impl Iterator<Item = &[u8]> {
    command.args_iter().filter_map(|word| if let Arg::Simple(word) = word { Some(word) } else { None })
}

fn name(command: &Cmd) -> String {
    String::from_utf8_lossy(words(command).next().unwrap_or_default()).to_uppercase()
}

fn is_exclusive(command: &Cmd) -> bool {
    let is = |word: &[u8], text: &str| word.eq_ignore_ascii_case(text.as_bytes());
    let begins_with = |start: &str| {
        let mut words = words(command);
        start.split(' ').all(|text| words.next().is_some_and(|word| is(word, text)))
    };
    let mut options = words(command).take_while(|word| !is(word, "STREAMS"));
    EXCLUSIVE.split(',').any(begins_with)
        || ((begins_with("XREAD") || begins_with("XREADGROUP")) && options.any(|word| is(word, "BLOCK")))
}
