//! A server that goes away, and comes back.

use crate::fixture::{Books, shop, starter};
use vesna::container::BoxFuture;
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

#[test]
#[ignore = "needs postgresql"]
fn open_connections_serve_while_the_server_takes_no_new_one() {
    let server = Server::postgres();
    let started = shop(&starter()).property("vesna.datasource.url", server.url("test")).start();
    let (books, source) = (started.bean::<dyn Books>(), started.bean::<DataSource>());
    let settle = async || {
        while source.pool().idle < source.pool().size {
            tokio::task::yield_now().await;
        }
    };
    started.block_on(books.count()).unwrap();
    started.block_on(settle());
    server.query("postgres", "alter database test allow_connections false");
    let nested = (0..=source.pool().size)
        .fold(Box::pin(async { Ok(()) }) as BoxFuture<'_, DataResult<()>>, |inner, _| {
            Box::pin(source.transaction(TransactionOptions::new().requires_new(), inner))
        });
    assert!(matches!(started.block_on(nested), Err(DataError::Unavailable(_))));
    started.block_on(settle());
    assert_eq!(started.block_on(books.count()).unwrap(), 0);
}
