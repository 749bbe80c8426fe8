//! A server that goes away, and comes back.

use crate::fixture::{Books, shop, starter};
use std::sync::Arc;
use tokio::sync::Barrier;
use tokio::task::JoinSet;
use vesna::container::BoxFuture;
use vesna_harness::Server;
use vesna_starter_data::TransactionOptions;
use vesna_starter_data::prelude::*;
use vesna_starter_data::sea_orm::ConnectionTrait;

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
fn a_statement_may_take_less_than_its_timeout_and_no_more() {
    let server = Server::postgres();
    let runner = shop(&starter()).property("vesna.datasource.url", server.url("test"));
    let started = runner.property("vesna.datasource.statement-timeout", "2s").start();
    let source = started.bean::<DataSource>();
    let run = async |statement| source.execute_unprepared(statement).await.map_err(DataError::from);
    let (under, over, far_over) = started.block_on(async {
        tokio::join!(run("select pg_sleep(1)"), run("select pg_sleep(2.5)"), run("select pg_sleep(20)"))
    });
    under.unwrap();
    for outcome in [over, far_over] {
        let Err(error @ DataError::Unavailable(_)) = outcome else { panic!("{outcome:?}") };
        assert!(format!("{error:?}").contains("statement-timeout"), "{error:?}");
    }
    assert_eq!(started.block_on(started.bean::<dyn Books>().count()).unwrap(), 0);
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

#[test]
#[ignore = "needs postgresql"]
fn callers_beyond_ten_connections_wait_and_are_then_refused() {
    let server = Server::postgres();
    let started = shop(&starter()).property("vesna.datasource.url", server.url("test")).start();
    let source = started.bean::<DataSource>();
    for callers in [10, 11, 100] {
        // Each holds its connection until every caller has one or has been refused.
        let (settled, mut tasks) = (Arc::new(Barrier::new(callers)), JoinSet::new());
        let outcomes = started.block_on(async {
            for (source, settled) in std::iter::repeat_n((source.clone(), settled), callers) {
                tasks.spawn(async move {
                    let hold = async { DataResult::Ok(settled.wait().await) };
                    let outcome = source.transaction(TransactionOptions::new(), hold).await;
                    if outcome.is_err() {
                        settled.wait().await;
                    }
                    outcome
                });
            }
            tasks.join_all().await
        });
        let refused = outcomes.iter().filter(|outcome| matches!(outcome, Err(DataError::Unavailable(_))));
        assert_eq!((outcomes.iter().flatten().count(), refused.count()), (10, callers - 10));
    }
}
