//! The starter by default, switched off, replaced and badly configured.

use crate::fixture::{Books, LOCATIONS, Site, books, everywhere, shop, starter};
use crate::migrations::assert_says;
use std::path::Path;
use std::sync::Arc;
use vesna::prelude::*;
use vesna_contracts::Transactions;
use vesna_harness::Server;
use vesna_starter_data::prelude::*;
use vesna_starter_data::sea_orm::ConnectionTrait;
use vesna_starter_data::{DataSourceProperties, Vendor};

everywhere!(a_jdbc_url_and_the_pool_settings_work);

#[test]
fn each_context_has_a_temporary_database() {
    let (one, other) = (shop(&starter()).start(), shop(&starter()).start());
    one.block_on(one.bean::<dyn Books>().add("Emma")).unwrap();
    assert_eq!(one.block_on(one.bean::<dyn Books>().count()).unwrap(), 1);
    assert_eq!(other.block_on(other.bean::<dyn Books>().count()).unwrap(), 0);

    let source = one.bean::<DataSource>();
    let file = source.to_string().replace("the SQLite file ", "");
    assert!(Path::new(&file).exists());
    drop(one);
    assert!(!Path::new(&file).parent().unwrap().exists());
}

#[test]
fn it_can_be_switched_off() {
    let off = starter().property("vesna.autoconfigure.exclude", "DataSourceAutoConfiguration");
    let started =
        off.property("vesna.datasource.url", "nonsense").property("vesna.datasource.named.a.url", "sqlite:").start();
    assert!(!started.has::<DataSource>() && !started.has::<dyn Transactions>());
    assert!(started.plan().bean("a_data_source").is_none());
}

#[test]
fn a_data_source_of_the_applications_is_used_and_migrated() {
    let site = Site::new(Vendor::Sqlite);
    let url = site.url.clone();
    let own = Bean::new_async(move || {
        let properties = DataSourceProperties::new(&url);
        async move { Ok(Arc::new(DataSource::connect(&properties).await?)) }
    });
    let started = shop(&starter()).property("vesna.datasource.url", "nonsense").register(own.name("own")).start();
    started.block_on(started.bean::<dyn Books>().add("Emma")).unwrap();
    drop(started);
    assert_eq!(site.shop().start().block_on(async { books().await.titles().await }), ["Emma"]);
}

#[test]
fn bad_values_name_their_key_and_no_password() {
    for (key, value, words) in [
        ("url", "jdbc:oracle:thin:scott/hunter2@127.0.0.1", "must begin with sqlite:"),
        ("url", "jdbc:h2:mem:test", "the embedded one here is SQLite"),
        ("url", "postgres://me:1/hunter2@127.0.0.1/shop", "percent-encoded"),
        ("url", "postgres://me:1?hunter2@127.0.0.1/shop", "percent-encoded"),
        ("url", "mysql://me:hunter2#@127.0.0.1/shop", "percent-encoded"),
        ("url", "jdbc:mysql://127.0.0.1:1/shop?password=a&hunter2", "after the password"),
        ("url", "jdbc:mysql://127.0.0.1:1/shop?requireSSL=true", "'requireSSL'"),
        ("url", "postgres://me:hunter2@127.0.0.1:1/shop?sslmode=maybe", "refused by the driver"),
        ("url", "jdbc:postgresql://127.0.0.1:1/shop;password=hunter2", "must have the form"),
        ("url", "jdbc:postgresql://127.0.0.1:1/shop?user=a;password=hunter2", "must have the form"),
        ("url", "postgres://127.0.0.1:1/shop?sslmode=require&sslrootcert=ca.pem", "sslmode=verify-full"),
        ("url", "jdbc:mysql://127.0.0.1:1/shop?sslMode=VERIFY_CA", "sslmode=verify_identity"),
        ("url", "jdbc:mysql://127.0.0.1:1/shop?serverTimezone=Asia/Shanghai", "other than UTC"),
        ("url", "sqlite:a.db?colour=red", "mode"),
        ("named.audit.url", "audit.db", "must begin with sqlite:"),
        ("hikari.maximum-pool-size", "0", "0"),
        ("hikari.minimum-idle", "11", "at most"),
        ("hikari.connection-timeout", "3", "250ms"),
    ] {
        let key = format!("vesna.datasource.{key}");
        let failure = starter().property(&key, value).failure();
        assert_says(&failure, &[&key, words]);
        assert!(!failure.to_string().contains("hunter2"), "{failure}");
    }
}

#[test]
fn a_failure_to_connect_names_the_key() {
    let site = Site::new(Vendor::Sqlite);
    site.write("notes.txt", "This is no database, however long it goes on.");
    let file = format!("sqlite:{}/db/migration/notes.txt", site.folder.path().display());
    let closed = |scheme| format!("{scheme}://me:hunter2@127.0.0.1:{}/shop", Server::free_port());
    for url in [closed("postgres"), closed("mysql"), file] {
        let failure = starter().property("vesna.datasource.url", url).failure();
        assert_says(&failure, &["Cannot connect to", "vesna.datasource.url"]);
        assert!(!failure.to_string().contains("hunter2"), "{failure}");
    }
}

fn a_jdbc_url_and_the_pool_settings_work(vendor: Vendor) {
    let site = Site::new(vendor);
    let url = match (vendor, site.url.split_once('@')) {
        (Vendor::Postgres, Some((_, place))) => format!("jdbc:postgresql://{place}?currentSchema=public&ssl=false"),
        (_, Some((_, place))) => format!("jdbc:mariadb://{place}?useSSL=false&serverTimezone=UTC&password=old"),
        (_, None) => format!("jdbc:{}", site.url),
    };
    let runner = starter()
        .property("spring.datasource.url", url)
        .property("spring.datasource.username", Server::USER)
        .property("spring.datasource.hikari.maximum-pool-size", "3")
        .property("spring.datasource.hikari.connection-timeout", "20000");
    let started = runner.property("spring.datasource.password", Server::PASSWORD).start();
    let source = started.bean::<DataSource>();
    started.block_on(source.ping()).unwrap();
    assert_eq!((source.vendor(), source.pool().max, source.pool().size), (vendor, 3, 1));
    if vendor != Vendor::Sqlite {
        let failure = runner.property("spring.datasource.password", "s3cret/@%").failure();
        assert_says(&failure, &["vesna.datasource.password"]);
        assert!(!failure.to_string().contains("s3cret"), "{failure}");
    }
}

#[component(discover = false)]
struct Auditor;

impl Auditor {
    #[transactional(data_source = "adit")]
    async fn note(&self) -> DataResult<()> {
        Ok(())
    }
}

mod audit {
    use crate::fixture::book;
    use vesna_starter_data::prelude::*;

    #[repository(book::Entity, data_source = "audit")]
    pub(super) trait Archive {}
}

#[test]
fn a_named_data_source_has_its_own_migrations_and_transactions() {
    #[transactional(data_source = "audit")]
    async fn both(archive: &dyn audit::Archive) -> vesna::Result<()> {
        archive.insert(books().await.add("Emma").await?).await?;
        vesna::bail!("it failed")
    }

    let modules = ["vesna_starter_data", "it::fixture", "it::configuration::audit"];
    let runner = shop(&starter()).with(|application| application.discovery(Discovery::modules(modules)));
    assert_says(&runner.failure(), &["audit"]);
    let runner = runner.property("vesna.datasource.named.audit.url", "sqlite::memory:");
    let started = runner.property("vesna.datasource.named.audit.migrations", LOCATIONS).start();
    let archive = started.bean::<dyn audit::Archive>();
    assert_eq!(started.block_on(both(&*archive)).unwrap_err().to_string(), "it failed");
    assert_eq!(
        started.block_on(async { (books().await.count().await.unwrap(), archive.count().await.unwrap()) }),
        (1, 0)
    );

    let planned = starter().register(Auditor::bean()).failure();
    assert_says(&planned, &["`Auditor::note`", "configuration.rs", "Set vesna.datasource.named.adit.url"]);
    let without = shop(&starter()).start().block_on(both(&*archive)).unwrap_err();
    assert!(format!("{without:#}").contains("Set vesna.datasource.named.audit.url"), "{without:#}");
}

#[test]
fn a_script_leaves_no_transaction_in_the_pool() {
    let started = shop(&starter()).property("vesna.datasource.hikari.maximum-pool-size", "1").start();
    started.block_on(async {
        books().await.add("Emma").await.unwrap();
        crate::fixture::bean::<DataSource>()
            .await
            .execute_unprepared("select 1; begin; delete from books")
            .await
            .unwrap();
        assert_eq!(books().await.titles().await, ["Emma"]);
    });
}

#[test]
fn a_user_without_a_url_is_refused_rather_than_given_a_temporary_database() {
    let failure =
        starter().property("vesna.datasource.url", "").property("vesna.datasource.username", "shop").failure();
    assert_says(&failure, &["vesna.datasource.url", "temporary"]);
}
