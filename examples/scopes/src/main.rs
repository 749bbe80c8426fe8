//! The four scopes. `GET /scopes` gives the serial numbers of two look-ups of a bean in each.
//!
//! Try it twice with `curl -b jar -c jar http://127.0.0.1:8080/scopes`, and again after a `DELETE /session`.

use serde::Serialize;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use vesna::prelude::*;
use vesna_starter_web::Sessions;
use vesna_starter_web::prelude::*;

/// A number that no other bean has.
struct Serial(u64);

impl Default for Serial {
    fn default() -> Self {
        static NEXT: AtomicU64 = AtomicU64::new(1);
        Self(NEXT.fetch_add(1, Ordering::Relaxed))
    }
}

#[component]
struct Shop(#[default] Serial);

#[component(scope = prototype)]
struct Ticket(#[default] Serial);

#[component(scope = request)]
struct Visit(#[default] Serial);

#[component(scope = session)]
struct Cart(#[default] Serial);

#[callbacks]
impl Cart {
    #[destroy]
    fn abandon(&self) {
        vesna::tracing::info!("Cart {} has ended with its session", self.0.0);
    }
}

#[derive(Serialize)]
struct Serials {
    singleton: [u64; 2],
    prototype: [u64; 2],
    request: [u64; 2],
    session: [u64; 2],
}

/// A singleton, so it reaches the shorter-lived beans through providers.
#[component]
struct ScopesController {
    shop: Provider<Shop>,
    ticket: Provider<Ticket>,
    visit: Provider<Visit>,
    cart: Provider<Cart>,
    sessions: Arc<Sessions>,
}

#[routes]
impl ScopesController {
    /// The first look-up of each bean is the argument's, and the second is the provider's.
    #[get("/scopes")]
    async fn scopes(
        &self,
        shop: Arc<Shop>,
        ticket: Arc<Ticket>,
        visit: Arc<Visit>,
        cart: Arc<Cart>,
    ) -> vesna::Result<Json<Serials>> {
        Ok(Json(Serials {
            singleton: [shop.0.0, self.shop.get().await?.0.0],
            prototype: [ticket.0.0, self.ticket.get().await?.0.0],
            request: [visit.0.0, self.visit.get().await?.0.0],
            session: [cart.0.0, self.cart.get().await?.0.0],
        }))
    }

    #[delete("/session")]
    async fn leave(&self) -> vesna::Result<StatusCode> {
        self.sessions.invalidate().await?;
        Ok(StatusCode::NO_CONTENT)
    }
}

#[vesna::main]
async fn main() -> vesna::Result<()> {
    Application::new().run().await
}
