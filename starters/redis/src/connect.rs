//! Making one connection: to a server, to the master that sentinels name, or to a cluster.

use crate::settings::{Address, Login, Settings, Topology};
use futures_util::future::select_ok;
use redis::aio::{ConnectionLike, MultiplexedConnection, PubSub};
use redis::cluster::ClusterClientBuilder;
use redis::cluster_async::ClusterConnection;
use redis::cluster_routing::RoutingInfo;
use redis::io::tcp::TcpSettings;
use redis::{
    AsyncConnectionConfig, Client, Cmd, ConnectionAddr, ConnectionInfo, FromRedisValue, IntoConnectionInfo,
    RedisConnectionInfo, RedisResult, Value, cmd,
};
use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;
use vesna::Fault;

pub(crate) struct Connection {
    wire: Wire,
    is_lost: AtomicBool,
}

enum Wire {
    Server(MultiplexedConnection, Address),
    Cluster(ClusterConnection),
}

impl Connection {
    fn new(wire: Wire) -> Arc<Self> {
        Arc::new(Self { wire, is_lost: AtomicBool::new(false) })
    }

    pub(crate) async fn send(&self, command: &Cmd, route: Option<&RoutingInfo>) -> RedisResult<Value> {
        let reply = match (&self.wire, route) {
            (Wire::Server(server, _), _) => server.clone().req_packed_command(command).await,
            (Wire::Cluster(cluster), None) => cluster.clone().req_packed_command(command).await,
            (Wire::Cluster(cluster), Some(route)) => {
                cluster.clone().route_command(command.clone(), route.clone()).await
            }
        };
        reply?.extract_error()
    }

    pub(crate) fn is_lost(&self) -> bool {
        self.is_lost.load(Ordering::Relaxed)
    }

    /// Marks it, and says whether that is news.
    pub(crate) fn lose(&self) -> bool {
        !self.is_lost.swap(true, Ordering::Relaxed)
    }
}

pub(crate) async fn within<T>(limit: Duration, work: impl Future<Output = RedisResult<T>>) -> RedisResult<T> {
    tokio::time::timeout(limit, work).await.unwrap_or_else(|_| Err(io::Error::from(io::ErrorKind::TimedOut).into()))
}

/// A new connection, or the current one if the sentinels still name its server.
pub(crate) async fn connect(settings: &Settings, current: Option<&Arc<Connection>>) -> Result<Arc<Connection>, Fault> {
    // In both lists the first node that serves wins, so one that is frozen delays nothing. Neither list is empty.
    match &settings.topology {
        Topology::Single(address) => {
            let (server, ()) = greet(settings, address, None, &cmd("PING")).await?;
            Ok(Connection::new(Wire::Server(server, address.clone())))
        }
        Topology::Sentinel { master, nodes, login } => {
            let attempts = nodes.iter().map(|node| Box::pin(follow(settings, node, login, master, current)));
            Ok(select_ok(attempts).await?.0)
        }
        Topology::Cluster { nodes, max_redirects } => {
            // Asking a node directly tells a wrong password from a wrong address, which the cluster's client does not.
            let probes = nodes.iter().map(|node| {
                Box::pin(
                    async move { greet::<()>(settings, node, None, cmd("CLUSTER").arg("SLOTS")).await.map(|_| node) },
                )
            });
            let node = select_ok(probes).await?.0;
            let cluster = join(settings, node, *max_redirects).await;
            Ok(Connection::new(Wire::Cluster(cluster.map_err(|error| settings.refused(node, false, &error))?)))
        }
    }
}

/// At the server that a connection leads to. In a cluster any node has every message.
pub(crate) async fn subscribe(settings: &Settings, beside: &Connection, channel: &str) -> Result<PubSub, Fault> {
    let addresses = match (&beside.wire, &settings.topology) {
        (Wire::Server(_, address), _) | (_, Topology::Single(address)) => std::slice::from_ref(address),
        (_, Topology::Cluster { nodes, .. } | Topology::Sentinel { nodes, .. }) => nodes,
    };
    let attempts = addresses.iter().map(|address| {
        let subscribing = async move {
            let mut connection = Client::open(info(settings, address, &settings.login)?)?.get_async_pubsub().await?;
            connection.subscribe(channel).await.map(|()| connection)
        };
        Box::pin(async move {
            within(settings.connect_timeout, subscribing)
                .await
                .map_err(|error| settings.refused(address, false, &error))
        })
    });
    Ok(select_ok(attempts).await?.0)
}

async fn follow(
    settings: &Settings,
    sentinel: &Address,
    login: &Login,
    master: &str,
    current: Option<&Arc<Connection>>,
) -> Result<Arc<Connection>, Fault> {
    let question = cmd("SENTINEL").arg("GET-MASTER-ADDR-BY-NAME").arg(master).take();
    let (_, Some((host, port))) = greet::<Option<(String, u16)>>(settings, sentinel, Some(login), &question).await?
    else {
        let action = format!("Change {}.", settings.key("sentinel.master"));
        return Err(settings.unavailable(&format!("{sentinel} knows no master of that name"), action));
    };
    let address = Address { host, port };
    if let Some(current) = current
        && !current.is_lost()
        && matches!(&current.wire, Wire::Server(_, known) if *known == address)
    {
        return Ok(current.clone());
    }
    let (server, role) = greet::<Vec<Value>>(settings, &address, None, &cmd("ROLE")).await?;
    if !matches!(role.first(), Some(Value::BulkString(role)) if role == b"master") {
        let action = format!("Wait for the failover to end, or check {}.", settings.key("sentinel.nodes"));
        return Err(settings.unavailable(&format!("{address} is not the master"), action));
    }
    Ok(Connection::new(Wire::Server(server, address)))
}

async fn join(settings: &Settings, node: &Address, max_redirects: u8) -> RedisResult<ClusterConnection> {
    let client = ClusterClientBuilder::new([info(settings, node, &settings.login)?])
        .connection_timeout(settings.connect_timeout)
        .tcp_settings(without_delay())
        // Its pauses grow as a power of this number, which overflows beyond 60.
        .retries(max_redirects.min(32).into())
        .min_retry_wait(10)
        .max_retry_wait(100)
        .build()?;
    // It waits for each node that is silent, and then goes on without it.
    let mut cluster = within(settings.connect_timeout.saturating_mul(4), client.get_async_connection()).await?;
    if let Some(naming) = naming(settings) {
        // A node that is down must not keep the others from being used.
        let _ = within(settings.connect_timeout, naming.exec_async(&mut cluster)).await;
    }
    Ok(cluster)
}

/// Connects to one server, logs in, and asks one question.
async fn greet<T: FromRedisValue>(
    settings: &Settings,
    address: &Address,
    sentinel: Option<&Login>,
    question: &Cmd,
) -> Result<(MultiplexedConnection, T), Fault> {
    let greeting = async {
        let client = Client::open(info(settings, address, sentinel.unwrap_or(&settings.login))?)?;
        let untimed = AsyncConnectionConfig::new().set_connection_timeout(None).set_response_timeout(None);
        let mut server = client.get_multiplexed_async_connection_with_config(&untimed).await?;
        if let Some(naming) = naming(settings).filter(|_| sentinel.is_none()) {
            naming.exec_async(&mut server).await?;
        }
        let answer = question.query_async(&mut server).await?;
        Ok((server, answer))
    };
    let greeted = within(settings.connect_timeout, greeting).await;
    greeted.map_err(|error| settings.refused(address, sentinel.is_some(), &error))
}

fn naming(settings: &Settings) -> Option<Cmd> {
    settings.client_name.as_ref().map(|name| cmd("CLIENT").arg("SETNAME").arg(name).take())
}

fn info(settings: &Settings, address: &Address, login: &Login) -> RedisResult<ConnectionInfo> {
    let Address { host, port } = address.clone();
    let address = if settings.tls {
        ConnectionAddr::TcpTls { host, port, insecure: false, tls_params: None }
    } else {
        ConnectionAddr::Tcp(host, port)
    };
    // rustls panics if another dependency brings a second provider and none is chosen. An earlier choice stands.
    #[cfg(feature = "tls")]
    let _ = tokio_rustls::rustls::crypto::aws_lc_rs::default_provider().install_default();
    let mut own = RedisConnectionInfo::default().set_db(login.database.into());
    if let Some(username) = &login.username {
        own = own.set_username(username);
    }
    if let Some(password) = &login.password {
        own = own.set_password(password.expose());
    }
    Ok(address.into_connection_info()?.set_redis_settings(own).set_tcp_settings(without_delay()))
}

/// By default, one task's command would wait until another's has been acknowledged.
fn without_delay() -> TcpSettings {
    TcpSettings::default().set_nodelay(true)
}
