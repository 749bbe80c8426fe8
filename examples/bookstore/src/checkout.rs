//! From a cart to an order.

use crate::cart::{Contents, Line};
use crate::catalogue::Catalogue;
use crate::entities::order::{self, Model as Order};
use crate::entities::order_line::{self, Model as OrderLine};
use std::fmt;
use std::sync::Arc;
use vesna::prelude::*;
use vesna::{Result, ensure};
use vesna_starter_actuator::timed;
use vesna_starter_data::prelude::*;

#[repository(order::Entity)]
pub(crate) trait Orders {}

#[repository(order_line::Entity)]
trait OrderLines {}

/// Why a cart cannot be bought.
#[derive(Debug)]
pub(crate) enum Refusal {
    Empty,
    SoldOut(Line),
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Empty => f.write_str("The cart is empty."),
            Self::SoldOut(Line { book_id, quantity }) => {
                write!(f, "The stock of book {book_id} is less than {quantity}.")
            }
        }
    }
}

impl std::error::Error for Refusal {}

#[component]
pub(crate) struct Checkout {
    catalogue: Arc<Catalogue>,
    orders: Arc<dyn Orders>,
    lines: Arc<dyn OrderLines>,
}

impl Checkout {
    /// Buys all of the lines, or none. For a cart that has been bought already, it fails with a `UniqueViolation`.
    #[timed("bookstore.checkout", description = "Checkouts, with their transactions")]
    #[transactional]
    pub(crate) async fn buy(&self, cart: &Contents) -> Result<Order> {
        let (wanted, cart_version) = (cart.lines(), cart.version.clone());
        ensure!(!wanted.is_empty(), Refusal::Empty);
        let mut lines = Vec::new();
        for line in wanted {
            let Line { book_id, quantity } = line;
            let price_cents = self.catalogue.take(book_id, quantity).await?.ok_or(Refusal::SoldOut(line))?;
            lines.push(OrderLine { book_id, quantity, price_cents, ..OrderLine::default() });
        }
        let total_cents = lines.iter().map(|line| line.price_cents * i64::from(line.quantity)).sum();
        let order = self.orders.insert(Order { cart_version, total_cents, ..Order::default() }).await?;
        for line in lines {
            self.lines.insert(OrderLine { order_id: order.id, ..line }).await?;
        }
        Ok(order)
    }
}
