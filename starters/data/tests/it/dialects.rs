//! Where one database or its driver would behave unlike the others.

use crate::fixture::{Site, bean, books, everywhere};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use vesna::{Result, bail};
use vesna_starter_data::prelude::*;
use vesna_starter_data::sea_orm::{ConnectionTrait, Statement, Value};
use vesna_starter_data::{DataSourceProperties, TransactionOptions, Vendor};

everywhere!(async
    one_text_takes_values_of_several_types,
    a_value_that_the_database_lacks_is_an_error,
    times_compare_across_zones,
    what_follows_a_change_of_schema_is_rolled_back,
    work_waits_for_the_transaction_that_its_method_has_joined,
);
everywhere!(a_migration_that_has_committed_is_not_called_rolled_back);

async fn count(condition: &str, value: impl Into<Value>) -> i64 {
    let source = bean::<DataSource>().await;
    let sql = format!(
        "select count(*) from books where {condition} {}",
        if source.vendor() == Vendor::Postgres { "$1" } else { "?" }
    );
    let statement = Statement::from_sql_and_values(source.get_database_backend(), sql, [value.into()]);
    source.query_one_raw(statement).await.unwrap().unwrap().try_get_by_index(0).unwrap()
}

async fn one_text_takes_values_of_several_types(_: Vendor) {
    books().await.add("a").await.unwrap();
    // In a transaction, so that both use one connection.
    let both = async { DataResult::Ok([count("stock + 1 >", 0_i64).await, count("stock + 1 >", 0.5).await]) };
    assert_eq!(bean::<DataSource>().await.transaction(TransactionOptions::new(), both).await.unwrap(), [1, 1]);
}

async fn a_value_that_the_database_lacks_is_an_error(vendor: Vendor) {
    let source = bean::<DataSource>().await;
    let select = async |value: Value| {
        let sql = if vendor == Vendor::Postgres { "select $1" } else { "select ?" };
        let found = source.query_one_raw(Statement::from_sql_and_values(source.get_database_backend(), sql, [value]));
        found.await.err().map(|error| error.to_string()).unwrap_or_default()
    };
    let (huge, array) = (select(u64::MAX.into()).await, select(vec![1, u64::MAX].into()).await);
    assert_eq!(huge.contains("no integer above"), vendor != Vendor::MySql, "{huge}");
    assert!(array.contains(if vendor == Vendor::Postgres { "no integer above" } else { "no arrays" }), "{array}");
    if vendor == Vendor::Postgres {
        let both = async { DataResult::Ok([select(vec![1_i32].into()).await, select(vec![0.5].into()).await]) };
        assert_eq!(source.transaction(TransactionOptions::new(), both).await.unwrap(), ["", ""]);
    }
}

async fn times_compare_across_zones(_: Vendor) {
    let before = books().await.add("a").await.unwrap().created_at - chrono::TimeDelta::minutes(1);
    assert_eq!(count("created_at >", before.with_timezone(&chrono::FixedOffset::east_opt(5 * 3600).unwrap())).await, 1);
}

async fn what_follows_a_change_of_schema_is_rolled_back(vendor: Vendor) {
    let (source, books) = (bean::<DataSource>().await, books().await);
    let failing = source.transaction(TransactionOptions::new(), async {
        source.execute_unprepared("create table scratch (a int)").await?;
        books.add("lost").await?;
        bail!("it fails")
    });
    assert!(matches!(failing.await, Result::<()>::Err(error) if error.to_string() == "it fails"));
    if vendor == Vendor::MySql {
        source.execute_unprepared("set autocommit = 0").await.unwrap();
    }
    books.add("kept").await.unwrap();
    let (one, other) = tokio::join!(books.titles(), books.titles());
    assert_eq!([one, other], [["kept"]; 2]);
}

async fn work_waits_for_the_transaction_that_its_method_has_joined(_: Vendor) {
    let (main, audit) =
        (bean::<DataSource>().await, DataSource::connect(&DataSourceProperties::new("sqlite::memory:")).await.unwrap());
    let (options, has_run) = (TransactionOptions::new(), Arc::new(AtomicBool::new(false)));
    let outcome = main.transaction(options, async {
        let flag = Arc::clone(&has_run);
        let joined = main.transaction(options, async {
            after_commit(async move { flag.store(true, SeqCst) }).await;
            Result::<()>::Ok(())
        });
        audit.transaction(options, joined).await?;
        assert!(!has_run.load(SeqCst));
        Result::<()>::Ok(())
    });
    outcome.await.unwrap();
    assert!(has_run.load(SeqCst));
}

fn a_migration_that_has_committed_is_not_called_rolled_back(vendor: Vendor) {
    let site = Site::new(vendor);
    site.write("V1__half.sql", "create table kept (a int); commit; select nothing from nowhere;");
    vesna_harness::assert_in_order(&site.runner().failure().to_string(), &["V1__half.sql", "undo that by hand"]);
}

#[test]
fn sqlite_gives_up_a_statement_whose_caller_has() {
    let site = Site::new(Vendor::Sqlite);
    site.shop().start().block_on(async {
        let (source, books) = (bean::<DataSource>().await, books().await);
        let endless = source.transaction(TransactionOptions::new(), async {
            books.add("lost").await?;
            source
                .execute_unprepared(
                    "with recursive n(x) as (select 1 union all select x + 1 from n) select count(*) from n",
                )
                .await?;
            DataResult::Ok(())
        });
        assert!(tokio::time::timeout(std::time::Duration::from_millis(500), endless).await.is_err());
        books.add("kept").await.unwrap();
        assert_eq!(books.titles().await, ["kept"]);
    });
}
