//! A server that goes away, and comes back.

use crate::fixture::{Books, shop, starter};
use vesna_harness::Server;
use vesna_starter_data::TransactionOptions;
use vesna_starter_data::prelude::*;

fn calls_fail_and_resume(mut server: Server) {
    let runner = shop(&starter()).property("vesna.datasource.url", server.url("test"));
    let runner = runner.property("vesna.datasource.hikari.connection-timeout", "2s");
    let started = runner.property("vesna.datasource.statement-timeout", "2s").start();
    let (books, source) = (started.bean::<dyn Books>(), started.bean::<DataSource>());
    for freezes in [false, true] {
        let interrupted = started.block_on(source.transaction(TransactionOptions::new(), async {
            books.add("lost").await?;
            if freezes {
                server.freeze(true)
            } else {
                server.stop()
            }
            // The signal takes a moment, and a commit that got in before it would have an unknown outcome.
            for _ in 0..10_000 {
                books.count().await?;
            }
            DataResult::Ok(())
        }));
        let (count, ping) = started.block_on(async { tokio::join!(books.count(), source.ping()) });
        for error in [interrupted.err(), count.err(), ping.err()] {
            assert!(matches!(error, Some(DataError::Unavailable(_))), "{error:?}");
            assert!(!format!("{error:?}").contains(Server::PASSWORD));
        }
        // Once it is known to be down, a call tries just once, and so learns the cause.
        let again = format!("{:?}", started.block_on(books.count()).unwrap_err());
        assert_eq!(again.contains("refused"), !freezes, "{again}");
        if freezes {
            server.freeze(false)
        } else {
            server.start()
        }
        started.block_on(books.add(&freezes.to_string())).unwrap();
    }
    assert_eq!(started.block_on(books.titles()), ["false", "true"]);
}

#[test]
#[ignore = "needs postgresql"]
fn postgres() {
    calls_fail_and_resume(Server::postgres());
}

#[test]
#[ignore = "needs mariadb"]
fn mysql() {
    calls_fail_and_resume(Server::mariadb());
}
