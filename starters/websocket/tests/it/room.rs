//! A handler that does what it is told.

use std::sync::{Arc, Mutex};
use vesna::prelude::*;
use vesna_starter_security::current_principal;
use vesna_starter_web::prelude::*;
use vesna_starter_websocket::prelude::*;

#[component(provides = dyn SocketHandler)]
pub(crate) struct Rooms {
    groups: Arc<Groups>,
    /// The code of each socket that has ended.
    #[default]
    ended: Mutex<Vec<u16>>,
}

impl Rooms {
    pub(crate) fn ended(&self, count: usize) -> Vec<u16> {
        crate::eventually(|| self.ended.lock().unwrap().len() >= count);
        let mut codes = self.ended.lock().unwrap().clone();
        codes.sort_unstable();
        codes
    }
}

#[async_trait]
impl SocketHandler for Rooms {
    fn path(&self) -> &str {
        "/rooms/{name}"
    }

    fn protocols(&self) -> &[&str] {
        &["chat.v2", "chat.v1"]
    }

    async fn handshake(&self, request: &mut Request<'_>) -> vesna::Result<()> {
        vesna::ensure!(request.path::<String>("name")? != "locked", Problem::new(StatusCode::LOCKED));
        request.extensions_mut().insert(7_u8);
        Ok(())
    }

    async fn open(&self, socket: &Socket) -> vesna::Result<()> {
        let room = socket.variable("name").unwrap();
        socket.join(room);
        socket.send(format!("{room} {:?} {:?}", socket.extension::<u8>(), socket.principal().map(|user| user.name())));
        Ok(())
    }

    async fn message(&self, socket: &Socket, message: Message) -> vesna::Result<()> {
        let room = socket.variable("name").unwrap();
        match message.text() {
            Some("fail") => vesna::bail!("it was asked to"),
            Some("panic") => panic!("it was asked to"),
            Some("{") => drop(message.parse::<u8>()?),
            Some("bye") => {
                socket.send("last");
                socket.close(Close::new(4001, "ü".repeat(100)));
            }
            Some("burst") => {
                for _ in 0..100 {
                    socket.send("a".repeat(10_000));
                    socket.drained().await;
                }
            }
            Some("who") => _ = socket.send(format!("{:?}", current_principal().map(|user| user.name().to_owned()))),
            Some("leave") => {
                socket.leave(room);
                socket.send("left");
            }
            _ if message.bytes().starts_with(b"all") => drop(self.groups.broadcast(room, message).await),
            _ => _ = socket.send(message),
        }
        Ok(())
    }

    async fn close(&self, _: &Socket, close: &Close) -> vesna::Result<()> {
        self.ended.lock().unwrap().push(close.code);
        Ok(())
    }
}
