//! Opens the listening socket, or explains why not.

use super::ServerSettings;
use std::io::{self, ErrorKind};
use std::net::{Ipv4Addr, SocketAddr};
use tokio::net::{TcpListener, TcpSocket, lookup_host};
use vesna_container::{Environment, Fault, FaultKind};

const BACKLOG: u32 = 1024;

pub(super) async fn listen(settings: &ServerSettings, environment: &Environment) -> Result<TcpListener, Fault> {
    let prefix = settings.prefix.unwrap_or("server");
    let address = resolve(settings).await.map_err(|error| {
        let host = settings.address.as_deref().unwrap_or_default();
        Fault::new(
            FaultKind::Property,
            format!(
                "The web server cannot find the address \"{host}\": {error}. {}",
                source(environment, prefix, "address")
            ),
            format!("Set {prefix}.address to an IP address or a host name of this machine."),
        )
    })?;
    bind(address).map_err(|error| explain(address, &error, environment, prefix))
}

async fn resolve(settings: &ServerSettings) -> io::Result<SocketAddr> {
    let Some(host) = settings.address.as_deref() else {
        return Ok((Ipv4Addr::UNSPECIFIED, settings.port).into());
    };
    let found = lookup_host((host, settings.port)).await?;
    // A name such as localhost has both kinds, and more clients reach IPv4.
    found.min_by_key(SocketAddr::is_ipv6).ok_or_else(|| ErrorKind::NotFound.into())
}

fn bind(address: SocketAddr) -> io::Result<TcpListener> {
    let socket = if address.is_ipv4() { TcpSocket::new_v4() } else { TcpSocket::new_v6() }?;
    // It lets a restart take the port at once. On Windows it would let two servers share one.
    socket.set_reuseaddr(cfg!(unix))?;
    socket.bind(address)?;
    socket.listen(BACKLOG)
}

fn explain(address: SocketAddr, error: &io::Error, environment: &Environment, prefix: &str) -> Fault {
    let port = address.port();
    let (cause, key, action) = match error.kind() {
        ErrorKind::AddrInUse => (
            format!("port {port} is already in use"),
            "port",
            format!(
                "Stop the process that listens on port {port}, or set {prefix}.port to another port; 0 picks a free one."
            ),
        ),
        ErrorKind::PermissionDenied => (
            format!("this user may not use port {port}"),
            "port",
            format!("Set {prefix}.port to 1024 or above, or give the process the right to use lower ports."),
        ),
        ErrorKind::AddrNotAvailable => (
            format!("{} is no address of this machine", address.ip()),
            "address",
            format!("Set {prefix}.address to one that is, or leave it unset to listen on all of them."),
        ),
        _ => (error.to_string(), "address", format!("Check {prefix}.address and {prefix}.port.")),
    };
    Fault::new(
        FaultKind::Other,
        format!("The web server cannot listen on {address}: {cause}. {}", source(environment, prefix, key)),
        action,
    )
}

fn source(environment: &Environment, prefix: &str, name: &str) -> String {
    let key = format!("{prefix}.{name}");
    match environment.get(&key) {
        Ok(Some(property)) => format!("{key} is set by {}.", property.origin()),
        _ => format!("{key} is not set."),
    }
}
