//! A program for the tests of signals and commands. `subject.mode` says where it stalls; it prints what it does.

use std::future::pending;
use std::sync::Arc;
use vesna::prelude::*;
use vesna::{Exit, Result};

trait Mailer: Send + Sync {}

#[component(provides = dyn Mailer, when = property("mail.host"))]
struct Smtp {
    #[value("${mail.port:25}")]
    _port: u16,
}

impl Mailer for Smtp {}

struct Database(String);

#[component]
impl Database {
    #[constructor]
    fn connect(#[value("${subject.mode:plain}")] mode: String) -> Self {
        println!("database built");
        Self(mode)
    }

    #[destroy]
    async fn disconnect(&self) {
        println!("database destroyed");
        if self.0 == "stall-destroy" {
            std::thread::sleep(std::time::Duration::MAX);
        }
    }
}

struct Job(Arc<Database>);

#[component]
impl Job {
    #[constructor]
    async fn new(database: Arc<Database>, _mailer: Option<Lazy<dyn Mailer>>) -> Self {
        println!("job begun");
        assert!(database.0 != "panic", "the job is beyond us");
        if database.0 == "stall-start" {
            pending::<()>().await;
        }
        Self(database)
    }
}

#[async_trait]
impl Runner for Job {
    async fn run(&self, arguments: &[String]) -> Result<()> {
        println!("job runs with {arguments:?}");
        match self.0.0.as_str() {
            "stall-run" | "stall-destroy" => pending().await,
            "exit" => Err(Exit(7).into()),
            _ => Ok(()),
        }
    }
}

#[vesna::main]
async fn main() -> Result<()> {
    Application::new().commands(std::env::var_os("OWN_FLAGS").is_none()).run().await?;
    if std::env::var_os("LINGER").is_some() {
        println!("lingering");
        pending::<()>().await;
    }
    Ok(())
}
