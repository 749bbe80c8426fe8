//! A program for the tests of logging. `LOGGER` names what it does besides logging one line at each step.

use vesna::logging::{Level, set_level};
use vesna::prelude::*;
use vesna::tracing::{debug, info, info_span, warn};

#[component]
struct Talker;

#[async_trait]
impl Runner for Talker {
    async fn run(&self, _: &[String]) -> vesna::Result<()> {
        let talk = |round: u8| {
            debug!(target: "app::web::users", round, "web debug");
            debug!(target: "app::web_extra", round, "extra debug");
            debug!(target: "app::store", round, "store debug");
            log::debug!(target: "app::web", "bridged debug round={round}");
        };
        talk(1);
        info_span!("request", id = 7)
            .in_scope(|| warn!(user = "Ann Lee", level = 3, "to postgres://ann:hunter2@db/shop\n\x1b[2Jforged"));
        if mode() == "change" {
            set_level("app.web", Some(Level::Debug));
            talk(2);
            set_level("app::web", None);
            talk(3);
        }
        Ok(())
    }
}

fn mode() -> String {
    std::env::var("LOGGER").unwrap_or_default()
}

#[vesna::main]
async fn main() -> vesna::Result<()> {
    info!("first line");
    debug!(target: "app::web", "early debug");
    if mode() == "own" {
        tracing_subscriber::fmt().without_time().init();
        info_span!("own").in_scope(|| info!("own line"));
    }
    if mode() != "idle" {
        Application::new().run().await?;
    }
    info!("last line");
    Ok(())
}
