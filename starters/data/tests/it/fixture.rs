//! A small shop, and a fresh database of each kind for it.

use std::fs;
use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{Arc, LazyLock};
use tempfile::TempDir;
use vesna::config::Resources;
use vesna::{Context, Discovery};
use vesna_harness::Server;
use vesna_starter_data::prelude::*;
use vesna_starter_data::sea_orm::FromQueryResult;
use vesna_starter_data::{DataSourceAutoConfiguration, Vendor, sea_orm};
use vesna_starter_test::ContextRunner;

pub(crate) use book::Model as Book;
pub(crate) use review::Model as Review;

#[allow(unreachable_pub, reason = "SeaORM's derives need it")]
pub(crate) mod book {
    use vesna_starter_data::entity::*;

    #[derive(Clone, Debug, Default, PartialEq, DeriveEntityModel, serde::Serialize)]
    #[sea_orm(table_name = "books")]
    pub struct Model {
        #[sea_orm(primary_key)]
        pub id: i64,
        pub title: String,
        pub author: Option<String>,
        pub stock: i32,
        pub signed_in: bool,
        pub created_at: DateTimeUtc,
        pub updated_at: DateTimeUtc,
    }

    #[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
    pub enum Relation {}

    impl ActiveModelBehavior for ActiveModel {}
}

#[allow(unreachable_pub, reason = "SeaORM's derives need it")]
pub(crate) mod review {
    use vesna_starter_data::entity::*;

    #[derive(Clone, Debug, PartialEq, DeriveEntityModel)]
    #[sea_orm(table_name = "reviews")]
    pub struct Model {
        #[sea_orm(primary_key, auto_increment = false)]
        pub book_id: i64,
        #[sea_orm(primary_key, auto_increment = false)]
        pub reader: String,
        pub r#type: String,
    }

    #[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
    pub enum Relation {}

    impl ActiveModelBehavior for ActiveModel {}
}

#[derive(Debug, FromQueryResult, PartialEq)]
pub(crate) struct Shelf {
    pub(crate) author: String,
    pub(crate) titles: i64,
}

#[repository(book::Entity)]
pub(crate) trait Books {
    async fn find_by_title(&self, title: &str) -> DataResult<Book>;
    async fn find_by_id_for_update(&self, id: i64) -> DataResult<Book>;
    async fn find_by_author(&self, author: Option<&str>) -> DataResult<Option<Book>>;
    async fn find_first_by_author_order_by_stock_desc(&self, author: String) -> vesna::Result<Option<Book>>;
    async fn find_by_author_and_stock_greater_than_or_title(&self, a: &str, s: i32, t: &str) -> DataResult<Vec<Book>>;
    async fn find_by_stock_between_order_by_stock_desc_and_title(&self, low: i32, high: i32) -> DataResult<Vec<Book>>;
    async fn find_by_stock_less_than_equal(&self, stock: i32, sort: &Sort) -> DataResult<Vec<Book>>;
    async fn find_by_title_containing(&self, part: &str) -> DataResult<Vec<Book>>;
    async fn find_by_title_starting_with_ignore_case(&self, part: &str, page: &PageRequest) -> DataResult<Page<Book>>;
    async fn find_by_title_ending_with_and_title_not_containing(&self, end: &str, part: &str) -> DataResult<Vec<Book>>;
    async fn find_by_title_in_ignore_case(&self, titles: &[&str]) -> DataResult<Vec<Book>>;
    async fn count_by_stock_not_in(&self, stocks: Vec<i32>) -> DataResult<u64>;
    async fn count_by_author_is_not_null(&self) -> DataResult<u64>;
    async fn count_by_signed_in_is(&self, signed: bool) -> DataResult<u64>;
    async fn exists_by_signed_in_is_true(&self) -> DataResult<bool>;
    async fn exists_by_title_ignore_case(&self, title: &str) -> DataResult<bool>;
    async fn delete_by_author_is_null_or_stock_not(&self, stock: i32) -> DataResult<u64>;

    #[query("update books set stock = stock - :n where id = :id and stock >= :n")]
    async fn take(&self, id: i64, n: i32) -> DataResult<u64>;
    #[query("select ':a '' :b', title /* :c's */ from books -- :d isn't\n where title = :title; -- :e")]
    async fn quoted(&self, title: &str) -> DataResult<Vec<(String, String)>>;
    #[query(r"select (:n::text || $x$ :a ' $x$ || E'\' :b' || (array['p', 'q'])[1:id::int]::text) from books")]
    async fn cast(&self, n: i32) -> DataResult<String>;
    #[query("select title from books where stock in (:some) and title not in (:none) order by title")]
    async fn among(&self, some: &[i32], none: Vec<String>) -> DataResult<Vec<String>>;
    #[query("select max(stock) from books where author = :author")]
    async fn most(&self, author: &str) -> DataResult<Option<i32>>;
    #[query("select author, count(*) as titles from books where author is not null group by author order by author")]
    async fn shelves(&self) -> DataResult<Vec<Shelf>>;
    #[query("select * from books where title = :title")]
    async fn titled(&self, title: String) -> DataResult<Book>;
    #[query("select * from books where stock >= :least -- enough")]
    async fn stocked(&self, least: i32, page: PageRequest) -> DataResult<Page<Book>>;

    async fn add(&self, title: &str) -> DataResult<Book> {
        self.insert(Book { title: title.to_owned(), ..Book::default() }).await
    }

    async fn titles(&self) -> Vec<String> {
        titles(self.find_all().await)
    }
}

#[repository(review::Entity)]
pub(crate) trait Reviews {
    async fn count_by_type(&self, r#type: &str) -> DataResult<u64>;
}

#[track_caller]
pub(crate) fn titles(books: DataResult<Vec<Book>>) -> Vec<String> {
    books.unwrap().into_iter().map(|book| book.title).collect()
}

pub(crate) async fn bean<T: ?Sized + Send + Sync + 'static>() -> Arc<T> {
    Context::current().unwrap().get().await.unwrap()
}

pub(crate) async fn books() -> Arc<dyn Books> {
    bean().await
}

static POSTGRES: LazyLock<Server> = LazyLock::new(Server::postgres);
static MARIADB: LazyLock<Server> = LazyLock::new(Server::mariadb);

pub(crate) fn starter() -> ContextRunner {
    ContextRunner::of::<DataSourceAutoConfiguration>()
}

/// An empty database, and a `resources/` folder.
pub(crate) struct Site {
    pub(crate) url: String,
    pub(crate) folder: TempDir,
}

impl Site {
    pub(crate) fn new(vendor: Vendor) -> Self {
        static NUMBERS: AtomicU32 = AtomicU32::new(0);
        let (folder, name) = (tempfile::tempdir().unwrap(), format!("test{}", NUMBERS.fetch_add(1, Ordering::Relaxed)));
        let create = |server: &Server| {
            server.query("test", &format!("create database {name}"));
            server.url(&name)
        };
        let url = match vendor {
            Vendor::Postgres => create(&POSTGRES),
            Vendor::MySql => create(&MARIADB),
            _ => format!("sqlite:{}/my data/shop.db", folder.path().display()),
        };
        Self { url, folder }
    }

    pub(crate) fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        let file = self.folder.path().join("db/migration").join(name);
        fs::create_dir_all(file.parent().unwrap()).unwrap();
        fs::write(file, content).unwrap();
    }

    pub(crate) fn runner(&self) -> ContextRunner {
        let resources = Resources::directory(self.folder.path());
        starter().property("spring.datasource.url", &self.url).with(|application| application.resources(resources))
    }

    pub(crate) fn shop(&self) -> ContextRunner {
        shop(&self.runner())
    }
}

pub(crate) const LOCATIONS: &str = concat!("filesystem:", env!("CARGO_MANIFEST_DIR"), "/tests/it/db/{vendor}");

pub(crate) fn shop(runner: &ContextRunner) -> ContextRunner {
    let discovery = Discovery::modules(["vesna_starter_data", module_path!()]);
    runner.property("vesna.flyway.locations", LOCATIONS).with(|application| application.discovery(discovery))
}

/// Makes a test for each database out of each function of a `Vendor`; the async ones run in a shop of their own.
macro_rules! everywhere {
    (async $($name:ident),* $(,)?) => {
        crate::fixture::everywhere!(@tests $($name: |vendor| {
            let site = crate::fixture::Site::new(vendor);
 site.shop().start().block_on(super::$name(vendor));
        }),*);
    };
    (@tests $($name:ident: $run:expr),*) => {$(
        mod $name {
            use vesna_starter_data::Vendor;

            const RUN: fn(Vendor) = $run;

            #[test]
            fn sqlite() {
                RUN(Vendor::Sqlite);
            }

            #[test]
            #[ignore = "needs postgresql"]
            fn postgres() {
                RUN(Vendor::Postgres);
            }

            #[test]
            #[ignore = "needs mariadb"]
            fn mysql() {
                RUN(Vendor::MySql);
            }
        }
    )*};
    ($($name:ident),* $(,)?) => {
        crate::fixture::everywhere!(@tests $($name: super::$name),*);
    };
}

pub(crate) use everywhere;
