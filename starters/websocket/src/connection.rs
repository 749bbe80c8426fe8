//! One socket, from its opening to its end. Reading and writing do not wait for each other.

use crate::handshake::Endpoint;
use crate::socket::Handshake;
use crate::{Close, Message, Socket};
use futures_util::stream::{SplitSink, SplitStream};
use futures_util::{SinkExt, StreamExt};
use std::sync::Arc;
use std::time::Duration;
use tokio::io::AsyncWriteExt;
use tokio::sync::mpsc::UnboundedReceiver;
use tokio::time::{Instant, MissedTickBehavior, interval_at, sleep, timeout};
use tokio_tungstenite::WebSocketStream;
use tokio_tungstenite::tungstenite::error::ProtocolError;
use tokio_tungstenite::tungstenite::protocol::{Role, WebSocketConfig};
use tokio_tungstenite::tungstenite::{Error, Message as Frame};
use vesna::container::catch_panic;
use vesna::{Result, tracing};
use vesna_web::{Bytes, Transport};

type Wire = WebSocketStream<Box<dyn Transport>>;

/// How long a client gets to take the last frames, and again to hang up.
const FAREWELL: Duration = Duration::from_secs(2);
/// tungstenite's own 128 KiB for each socket would be most of a server's memory.
const BUFFER: usize = 4 << 10;

pub(crate) async fn serve(endpoint: Arc<Endpoint>, handshake: Handshake, transport: Box<dyn Transport>, read: Bytes) {
    let size = |size: vesna::config::DataSize| usize::try_from(size.bytes()).unwrap_or(usize::MAX);
    let (properties, limit) = (&endpoint.properties, Some(size(endpoint.properties.max_message_size)));
    let config = WebSocketConfig::default()
        .read_buffer_size(BUFFER)
        .write_buffer_size(BUFFER)
        .max_message_size(limit)
        .max_frame_size(limit);
    let (mut sink, mut stream) =
        Wire::from_partially_read(transport, read.into(), Role::Server, Some(config)).await.split();
    let (socket, queue) = Socket::new(
        handshake,
        Arc::clone(&endpoint.members),
        size(properties.send_buffer_size),
        2 * properties.ping_interval,
    );
    let membership = endpoint.members.add(&socket);

    let writing = async {
        let too_late = async {
            socket.closed().await;
            sleep(FAREWELL).await;
        };
        tokio::select! {
            written = write(&mut sink, queue, &socket, properties.ping_interval) => written.unwrap_or_else(|_| socket.close(Close::new(1006, ""))),
            () = too_late => {}
        }
    };
    tokio::join!(self::read(&mut stream, &endpoint, &socket), writing);
    drop(membership);
    let ending =
        async { call(&endpoint, &socket, "close", endpoint.handler.close(&socket, &socket.closed().await)).await };
    tokio::join!(ending, timeout(FAREWELL, hang_up(sink, stream))).0
}

/// Closing with bytes unread would reset the connection, and the client might never see the close frame.
async fn hang_up(sink: SplitSink<Wire, Frame>, stream: SplitStream<Wire>) -> Result<()> {
    let mut wire = sink.reunite(stream).map_err(|_| vesna::anyhow!("the halves are of two sockets"))?;
    wire.get_mut().shutdown().await?;
    Ok(tokio::io::copy(wire.get_mut(), &mut tokio::io::sink()).await.map(drop)?)
}

async fn call(endpoint: &Endpoint, socket: &Socket, name: &str, callback: impl Future<Output = Result<()>>) {
    let Err(error) = catch_panic(callback).await.unwrap_or_else(|panic| Err(panic.into())) else { return };
    socket.close(error.downcast().unwrap_or_else(|error| {
        let cause = format!("{error:#}");
        tracing::error!(
            "The callback `{name}` of the socket at {} failed: {}",
            endpoint.handler.path(),
            vesna::config::redact(&cause)
        );
        Close::new(1011, "The server has failed.")
    }));
}

async fn read(stream: &mut SplitStream<Wire>, endpoint: &Endpoint, socket: &Socket) {
    call(endpoint, socket, "open", endpoint.handler.open(socket)).await;
    loop {
        let next = tokio::select! {
            biased;
            _ = socket.closed() => return,
            next = timeout(2 * endpoint.properties.ping_interval, stream.next()) => next,
        };
        socket.close(match next {
            Ok(Some(Ok(frame @ (Frame::Text(_) | Frame::Binary(_))))) => {
                call(endpoint, socket, "message", endpoint.handler.message(socket, Message(frame))).await;
                // Frames that have been read ahead never wait, and the writer needs its turn before their answers pile up.
                tokio::task::yield_now().await;
                continue;
            }
            Ok(Some(Ok(Frame::Close(Some(frame))))) => Close::new(frame.code.into(), frame.reason.as_str()),
            Ok(Some(Ok(Frame::Close(None)))) => Close::new(1005, ""),
            Ok(Some(Ok(Frame::Ping(data)))) => {
                // tungstenite buffers the answer without bound, so a stand-in for it waits in the queue, which has one.
                socket.send(Message(Frame::Pong(data)));
                tokio::task::yield_now().await;
                continue;
            }
            Ok(Some(Ok(_))) => continue,
            Ok(Some(Err(Error::Capacity(_)))) => Close::new(
                1009,
                format!("A message may have at most {} bytes.", endpoint.properties.max_message_size.bytes()),
            ),
            Ok(Some(Err(Error::Utf8(_)))) => Close::new(1007, "The text is not UTF-8."),
            Ok(Some(Err(Error::Protocol(error)))) if error != ProtocolError::ResetWithoutClosingHandshake => {
                Close::new(1002, error.to_string())
            }
            Ok(_) => Close::new(1006, ""),
            Err(_) => Close::new(1001, "The client has not answered a ping."),
        });
    }
}

async fn write(
    sink: &mut SplitSink<Wire, Frame>,
    mut queue: UnboundedReceiver<Message>,
    socket: &Socket,
    period: Duration,
) -> Result<(), Error> {
    let mut pings = interval_at(Instant::now() + period, period);
    pings.set_missed_tick_behavior(MissedTickBehavior::Delay);
    loop {
        let frame = tokio::select! {
            biased;
            _ = pings.tick() => Frame::Ping(Bytes::new()),
            Some(message) = queue.recv() => {
                socket.dequeued(&message);
                message.0
            }
            close = socket.closed() => Frame::Close(close.frame()),
        };
        let is_last = frame.is_close();
        let written = match frame {
            Frame::Pong(_) => sink.flush().await,
            frame if queue.is_empty() || is_last => sink.send(frame).await,
            frame => sink.feed(frame).await,
        };
        if is_last || written.is_err() {
            // Where the client has closed first, tungstenite refuses further frames, and has the answer waiting.
            let _ = sink.flush().await;
            return written;
        }
    }
}
