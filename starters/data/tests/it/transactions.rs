//! `#[transactional]`.

use crate::fixture::{Book, Books, Site, bean, book, books, everywhere};
use std::future::pending;
use std::sync::Arc;
use tokio::sync::oneshot;
use vesna::prelude::*;
use vesna::{Result, bail, ensure};
use vesna_contracts::Transactions;
use vesna_starter_data::prelude::*;
use vesna_starter_data::sea_orm::{ConnectionTrait, EntityTrait};
use vesna_starter_data::{Isolation, TransactionOptions, Vendor};

everywhere!(async
    ok_commits_and_err_or_a_panic_rolls_back,
    a_swallowed_failure_is_never_committed,
    a_nested_one_undoes_only_its_own_work,
    a_new_one_stands_alone,
    a_read_only_one_refuses_writes,
    isolation_is_set,
    a_spawned_task_is_outside,
    concurrent_checkouts_never_oversell,
    a_test_can_undo_its_work,
);
everywhere!(cancellation_at_any_point_leaves_nothing_open);

struct Shop(Arc<dyn Books>);

impl Shop {
    async fn write(&self, title: &str, succeeds: bool) -> Result<()> {
        self.0.add(title).await?;
        ensure!(succeeds, "it failed");
        Ok(())
    }

    #[transactional]
    async fn required(&self, title: &str, succeeds: bool) -> Result<()> {
        self.write(title, succeeds).await
    }

    #[transactional(nested)]
    async fn nested(&self, title: &str, succeeds: bool) -> Result<()> {
        self.required(title, succeeds).await
    }

    #[transactional(requires_new)]
    async fn new(&self, title: &str, succeeds: bool) -> Result<()> {
        self.write(title, succeeds).await
    }

    #[transactional(requires_new, read_only)]
    async fn committed(&self) -> DataResult<u64> {
        self.0.count().await
    }

    #[transactional]
    async fn sell(&self, id: i64) -> DataResult<bool> {
        let book = self.0.find_by_id_for_update(id).await?;
        if book.stock > 0 {
            self.0.update(Book { stock: book.stock - 1, ..book.clone() }).await?;
        }
        Ok(book.stock > 0)
    }
}

#[async_trait]
trait Till: Send + Sync {
    async fn ring(&self) -> Result<()>;
}

#[async_trait]
impl Till for Shop {
    #[transactional]
    async fn ring(&self) -> Result<()> {
        self.write("rung", false).await
    }
}

#[transactional]
pub(crate) async fn within<T: Send>(body: impl Future<Output = Result<T>> + Send) -> Result<T> {
    body.await
}

#[track_caller]
fn assert_says<T: std::fmt::Debug>(outcome: Result<T>, words: &str) {
    let text = format!("{:#}", outcome.unwrap_err());
    assert!(text.contains(words), "{text}");
}

async fn ok_commits_and_err_or_a_panic_rolls_back(_: Vendor) {
    let (shop, source) = (Shop(books().await), bean::<DataSource>().await);
    shop.required("kept", true).await.unwrap();
    assert_says(shop.required("lost", false).await, "it failed");
    assert_says(shop.ring().await, "it failed");
    let own_statements = within::<()>(async {
        tokio::try_join!(shop.required("a", true), shop.write("b", true))?;
        assert_eq!(book::Entity::find().all(&*source).await?.len(), 3);
        source.execute_unprepared("delete from books").await?;
        bail!("at the end")
    });
    assert_says(own_statements.await, "at the end");

    let panics = vesna::spawn(within::<()>(async {
        books().await.add("panic").await?;
        panic!("on purpose")
    }));
    assert!(panics.await.unwrap_err().is_panic());
    shop.required("panic", true).await.unwrap();
    assert_eq!(shop.0.titles().await, ["kept", "panic"]);
    assert!(source.execute_unprepared("BEGIN").await.unwrap_err().to_string().contains("#[transactional]"));
}

async fn a_swallowed_failure_is_never_committed(_: Vendor) {
    let shop = Shop(books().await);
    let method = within(async { Ok(shop.required("a", false).await.is_err()) });
    assert_says(method.await, "make the method `nested`");
    let statement = within(async {
        shop.0.add("a").await?;
        assert!(matches!(shop.0.add("a").await, Err(DataError::UniqueViolation(_))));
        assert!(matches!(shop.0.add("b").await, Err(DataError::RolledBack(_))));
        Ok(())
    });
    assert_says(statement.await, "a statement in it failed");
    let dropped = within(async {
        let (written, wait) = oneshot::channel();
        let inner = within::<()>(async {
            written.send(shop.0.add("a").await?).unwrap();
            pending().await
        });
        tokio::select! { _ = inner => unreachable!(), _ = wait => Ok(()) }
    });
    assert_says(dropped.await, "rolled back");
    assert!(shop.0.titles().await.is_empty());
}

async fn a_nested_one_undoes_only_its_own_work(_: Vendor) {
    let shop = Shop(books().await);
    let outer = within(async {
        shop.0.add("a").await?;
        assert!(shop.nested("a", true).await.is_err());
        let (lost, kept, plain) = tokio::join!(shop.nested("lost", false), shop.nested("b", true), shop.0.add("c"));
        assert!(lost.is_err() && kept.is_ok() && plain.is_ok());
        Ok(())
    });
    outer.await.unwrap();
    assert_says(within(async { shop.nested("d", true).await.and(shop.write("e", false).await) }).await, "it failed");
    shop.nested("alone", true).await.unwrap();
    let mut titles = shop.0.titles().await;
    titles.sort();
    assert_eq!(titles, ["a", "alone", "b", "c"]);
}

async fn a_new_one_stands_alone(vendor: Vendor) {
    let shop = Shop(books().await);
    let outer = within::<()>(async {
        shop.0.add("outer").await?;
        assert_eq!(shop.committed().await?, 0);
        shop.new("inner", true).await?;
        bail!("at the end")
    });
    if vendor == Vendor::Sqlite {
        assert_says(outer.await, "SQLite has one writer");
        let source = bean::<DataSource>().await;
        source.transaction(TransactionOptions::new().read_only(), shop.new("inner", true)).await.unwrap();
    } else {
        assert_says(outer.await, "at the end");
        within(async { Ok(shop.new("lost", false).await.is_err()) }).await.unwrap();
    }
    assert_eq!(shop.0.titles().await, ["inner"]);
}

async fn a_read_only_one_refuses_writes(_: Vendor) {
    #[transactional(read_only)]
    async fn write(shop: &Shop) -> Result<()> {
        shop.required("a", true).await
    }

    let shop = Shop(books().await);
    let refusal = format!("{:#}", write(&shop).await.unwrap_err()).to_lowercase().replace([' ', '-'], "");
    assert!(refusal.contains("readonly"), "{refusal}");
    for number in 0..20 {
        assert_eq!(shop.committed().await.unwrap(), number);
        shop.0.add(&number.to_string()).await.unwrap();
    }
}

async fn isolation_is_set(vendor: Vendor) {
    async fn sees_another(title: &'static str) -> Result<bool> {
        let before = books().await.count().await?;
        vesna::spawn(async { books().await.add(title).await }).await??;
        Ok(books().await.count().await? > before)
    }

    #[transactional(read_only, isolation = repeatable_read)]
    async fn repeatable() -> Result<bool> {
        sees_another("a").await
    }

    assert!(!repeatable().await.unwrap());
    let options = TransactionOptions::new().read_only().isolation(Isolation::ReadCommitted);
    let seen = bean::<DataSource>().await.transaction(options, sees_another("b")).await.unwrap();
    assert_eq!(seen, vendor != Vendor::Sqlite);
    assert_says(within(repeatable()).await, "did not ask for as much");
}

async fn a_spawned_task_is_outside(_: Vendor) {
    let (books, transactions) = (books().await, bean::<dyn Transactions>().await);
    let look = || {
        let (books, transactions) = (Arc::clone(&books), Arc::clone(&transactions));
        async move { (books.count().await.unwrap(), transactions.is_active()) }
    };
    let outer = within(async {
        books.add("a").await?;
        Ok([look().await, vesna::spawn(look()).await?, tokio::spawn(look()).await?])
    });
    assert_eq!(outer.await.unwrap(), [(1, true), (0, false), (0, false)]);

    let shop = Shop(Arc::clone(&books));
    assert_says(tokio::spawn(async move { shop.required("b", true).await }).await.unwrap(), "outside any context");
    assert_eq!(books.titles().await, ["a"]);
}

async fn concurrent_checkouts_never_oversell(_: Vendor) {
    let shop = Arc::new(Shop(books().await));
    let id = shop.0.insert(Book { stock: 25, ..Book::default() }).await.unwrap().id;
    let buyers = (0..40).map(|_| Arc::clone(&shop)).map(|shop| vesna::spawn(async move { shop.sell(id).await }));
    let mut sold = 0;
    for buyer in buyers.collect::<Vec<_>>() {
        sold += u32::from(buyer.await.unwrap().unwrap());
    }
    assert_eq!((sold, shop.0.get_by_id(id).await.unwrap().stock), (25, 0));
}

async fn a_test_can_undo_its_work(_: Vendor) {
    #[transactional(rollback)]
    async fn test(shop: &Shop) -> Result<Vec<String>> {
        assert!(!bean::<dyn Transactions>().await.is_active());
        shop.0.add("a").await?;
        assert!(shop.0.add("a").await.is_err() && shop.required("lost", false).await.is_err());
        shop.new("b", true).await?;
        within(async {
            after_commit(async { drop(books().await.add("c").await) }).await;
            Ok(())
        })
        .await?;
        Ok(shop.0.titles().await)
    }

    let shop = Shop(books().await);
    assert_eq!(test(&shop).await.unwrap(), ["a", "b", "c"]);
    assert!(shop.0.titles().await.is_empty());
}

/// With one connection, whatever a dropped future left on it would meet the next caller.
fn cancellation_at_any_point_leaves_nothing_open(vendor: Vendor) {
    let site = Site::new(vendor);
    let (started, observer) =
        (site.shop().property("vesna.datasource.hikari.maximum-pool-size", "1").start(), site.shop().start());
    let shop = Shop(started.bean());
    for polls in 1..=25 {
        started.block_on(async {
            let (written, mut wait) = oneshot::channel();
            let mut work = Box::pin(within::<()>(async {
                shop.0.add(&format!("{polls}")).await?;
                shop.nested("lost", true).await?;
                written.send(()).unwrap();
                pending().await
            }));
            let mut left = polls;
            std::future::poll_fn(|waker| {
                assert!(work.as_mut().poll(waker).is_pending());
                left -= 1;
                if left == 0 || wait.try_recv().is_ok() { std::task::Poll::Ready(()) } else { std::task::Poll::Pending }
            })
            .await;
            drop(work);
            shop.0.add(&format!("{polls}")).await.unwrap();
        });
        assert_eq!(observer.block_on(async { books().await.count().await }).unwrap(), polls);
    }
}

fn a_deadlock_is_a_conflict(vendor: Vendor) {
    let site = Site::new(vendor);
    site.shop().start().block_on(async {
        let (books, both) = (books().await, tokio::sync::Barrier::new(2));
        let (a, b) = (books.add("a").await.unwrap().id, books.add("b").await.unwrap().id);
        let lock = |first, second| {
            let (books, both) = (&books, &both);
            within(async move {
                books.find_by_id_for_update(first).await?;
                both.wait().await;
                Ok(books.find_by_id_for_update(second).await?)
            })
        };
        let outcomes = <[_; 2]>::from(tokio::join!(lock(a, b), lock(b, a)));
        let errors: Vec<_> = outcomes.into_iter().filter_map(Result::err).collect();
        assert!(
            matches!(&errors[..], [one] if matches!(one.downcast_ref(), Some(DataError::Conflict(_)))),
            "{errors:?}"
        );
    });
}

#[test]
#[ignore = "needs postgresql and mariadb"]
fn a_deadlock_is_a_conflict_on_both_servers() {
    a_deadlock_is_a_conflict(Vendor::Postgres);
    a_deadlock_is_a_conflict(Vendor::MySql);
}
