//! The pages, and what all of them share.

mod admin;
mod registration;
mod shop;

use crate::cart::Cart;
use std::sync::Arc;
use vesna::Result;
use vesna::prelude::*;
use vesna_starter_templates::minijinja;
use vesna_starter_templates::prelude::*;
use vesna_starter_web::prelude::*;

#[component(provides = dyn ModelAdvice)]
struct Header {
    cart: Provider<Cart>,
    sessions: Arc<Sessions>,
}

#[async_trait]
impl ModelAdvice for Header {
    async fn advise(&self, model: &mut Model, request: &Request<'_>) -> Result<()> {
        // Asking for the cart would begin a session for every passer-by.
        let has_session = request.cookie::<String>(&self.sessions.cookie().name).is_ok();
        let lines = if has_session { self.cart.get().await?.contents().lines() } else { Vec::new() };
        model.insert("in_cart", lines.iter().map(|line| line.quantity).sum::<i32>());
        Ok(())
    }
}

#[component(provides = dyn TemplateCustomizer)]
struct Filters;

impl TemplateCustomizer for Filters {
    fn customize(&self, templates: &mut minijinja::Environment<'static>) {
        templates.add_filter("decimal", |cents: i64| format!("{}.{:02}", cents / 100, cents % 100));
    }
}
