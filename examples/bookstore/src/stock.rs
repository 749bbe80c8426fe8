//! Tells every open page when a book's stock changes.

use crate::catalogue::{Books, StockChanged};
use std::sync::Arc;
use vesna::Result;
use vesna::prelude::*;
use vesna_starter_websocket::prelude::*;

const WATCHERS: &str = "stock";

#[derive(serde::Serialize)]
struct Stock {
    id: i64,
    stock: i32,
}

#[component(provides = dyn SocketHandler)]
struct LiveStock {
    books: Arc<dyn Books>,
    groups: Arc<Groups>,
    /// Held from reading a stock until it is sent, so that an older figure cannot follow a newer one.
    #[default]
    turn: tokio::sync::Mutex<()>,
}

#[async_trait]
impl SocketHandler for LiveStock {
    fn path(&self) -> &str {
        "/stock"
    }

    async fn open(&self, socket: &Socket) -> Result<()> {
        socket.join(WATCHERS);
        Ok(())
    }

    /// A page names the books that it shows, since they may have changed before its socket opened.
    async fn message(&self, socket: &Socket, message: Message) -> Result<()> {
        let shown: Vec<i64> = message.parse()?;
        let _turn = self.turn.lock().await;
        for book in self.books.find_by_id_in(&shown[..shown.len().min(100)]).await? {
            socket.send(Message::json(&Stock { id: book.id, stock: book.stock })?);
        }
        Ok(())
    }
}

#[callbacks]
impl LiveStock {
    #[listener(background)]
    async fn changed(&self, changed: &StockChanged) -> Result<()> {
        let _turn = self.turn.lock().await;
        let Some(book) = self.books.find_by_id(changed.0).await? else { return Ok(()) };
        self.groups.broadcast(WATCHERS, Message::json(&Stock { id: book.id, stock: book.stock })?).await
    }
}
