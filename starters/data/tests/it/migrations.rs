//! Migrations, and their files.

use crate::fixture::{Site, everywhere, starter};
use std::fs;
use vesna::Failure;
use vesna_starter_data::sea_orm::{ConnectionTrait, Statement};
use vesna_starter_data::{DataSource, Vendor};
use vesna_starter_test::ContextRunner;

everywhere!(they_run_in_order_and_once, instances_take_turns, the_history_is_checked, a_failed_one_stops_start_up);

const CREATE: &str = "create table notes (n integer, said varchar(50));\ninsert into notes values (1, 'é;\n');\n";

fn notes(runner: &ContextRunner) -> Vec<i32> {
    let started = runner.start();
    let source = started.bean::<DataSource>();
    let query = Statement::from_string(source.get_database_backend(), "select n from notes order by n");
    started.block_on(source.query_all_raw(query)).unwrap().iter().map(|row| row.try_get_by_index(0).unwrap()).collect()
}

fn execute(site: &Site, sql: &str) {
    let started = site.runner().property("vesna.flyway.enabled", "false").start();
    started.block_on(started.bean::<DataSource>().execute_unprepared(sql)).unwrap();
}

#[track_caller]
pub(crate) fn assert_says(failure: &Failure, all: &[&str]) {
    assert!(all.iter().all(|words| failure.to_string().contains(words)), "{all:?} is not in:\n{failure}");
}

fn they_run_in_order_and_once(vendor: Vendor) {
    let site = Site::new(vendor);
    site.write("V1__create.sql", CREATE);
    site.write("V2__it's doubled.sql", "update notes set n = n * 2; -- the end");
    site.write("later/V10__add.SQL", "update notes set n = n + 1");
    site.write("V2_1__empty.sql", "");
    site.write("V2.2__remark.sql", "-- nothing yet\n");
    for stray in ["README.md", ".DS_Store", "._V1__create.sql", "V1__create.sql~"] {
        site.write(stray, [0xff]);
    }
    assert_eq!(notes(&site.runner()), [3]);
    let windows = format!("\u{feff}{}", CREATE.replace('\n', "\r\n"));
    site.write("V1__create.sql", &windows);
    assert_eq!(notes(&site.runner()), [3]);
    site.write("V1__create.sql", windows.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
    site.write("V11__more.sql", "insert into notes (n) values (9)");
    assert_eq!(notes(&site.runner()), [3, 9]);
}

fn instances_take_turns(vendor: Vendor) {
    let site = Site::new(vendor);
    site.write("V1__create.sql", CREATE);
    for version in 2..=10 {
        site.write(&format!("V{version}__add.sql"), "update notes set n = n + 1");
    }
    std::thread::scope(|scope| {
        for _ in 0..4 {
            scope.spawn(|| assert_eq!(notes(&site.runner()), [10]));
        }
    });
}

fn the_history_is_checked(vendor: Vendor) {
    let site = Site::new(vendor);
    let remove = |name| fs::remove_file(site.folder.path().join("db/migration").join(name)).unwrap();
    site.write("V1__create.sql", CREATE);
    site.write("V3__three.sql", "insert into notes (n) values (3)");
    assert_eq!(notes(&site.runner()), [1, 3]);

    site.write("V1__create.sql", CREATE.replace("50", "51"));
    assert_says(&site.runner().failure(), &["db/migration/V1__create.sql has changed"]);
    remove("V1__create.sql");
    assert_says(&site.runner().failure(), &["V1__create.sql has run, and its file is gone"]);
    site.write("V1__create.sql", CREATE);
    site.write("V2__two.sql", "insert into notes (n) values (2)");
    assert_says(&site.runner().failure(), &["V2__two.sql has not run", "vesna.flyway.out-of-order"]);
    assert_eq!(notes(&site.runner().property("spring.flyway.out-of-order", "true")), [1, 2, 3]);
    remove("V3__three.sql");
    assert_eq!(notes(&site.runner()), [1, 2, 3], "an older instance still starts");
    execute(&site, "update vesna_schema_history set format_version = 2");
    assert_says(&site.runner().failure(), &["has the format 2"]);
}

fn a_failed_one_stops_start_up(vendor: Vendor) {
    let site = Site::new(vendor);
    site.write("V1__create.sql", CREATE);
    site.write("V2__half.sql", "create table more (n integer); insert into nowhere values (1)");
    assert_says(&site.runner().failure(), &["V2__half.sql failed", "nowhere"]);
    site.write("V2__half.sql", "create table more (n integer); insert into notes (n) values (2)");
    if vendor == Vendor::MySql {
        assert_says(&site.runner().failure(), &["V2__half.sql failed earlier", "delete its row"]);
        execute(&site, "drop table more; delete from vesna_schema_history where success = 0");
    }
    assert_eq!(notes(&site.runner()), [1, 2]);
}

#[test]
fn rebuilding_a_table_keeps_the_rows_that_refer_to_it() {
    let site = Site::new(Vendor::Sqlite);
    let (parent, child) = ("(n integer primary key)", "(n integer references parents on delete cascade)");
    let fill = "insert into parents values (1); insert into notes values (1)";
    site.write("V1__create.sql", format!("create table parents {parent}; create table notes {child}; {fill}"));
    let swap = "insert into fresh select * from parents; drop table parents; alter table fresh rename to parents";
    site.write("V2__rebuild.sql", format!("create table fresh {parent}; {swap}"));
    assert_eq!(notes(&site.runner()), [1]);
    site.write("V3__orphan.sql", "delete from parents");
    assert_says(&site.runner().failure(), &["V3__orphan.sql failed", "breaks a foreign key"]);
}

#[test]
fn bad_files_are_found_without_a_database() {
    let site = Site::new(Vendor::Sqlite);
    let misnamed = ["V2_one.sql", "v3__small.sql", "R__views.sql", "V4__notes.sql.txt", "V__none.sql"];
    for name in misnamed.into_iter().chain(["V1__a.sql", "V01.0__b.sql"]) {
        site.write(name, "select 1");
    }
    site.write("V5__latin.sql", b"select '\xe9'");
    let failure = site.runner().failure();
    assert_says(&failure, &misnamed);
    assert_says(&failure, &["V1__a.sql have the same version, 1", "V5__latin.sql is not valid UTF-8"]);
    assert!(!site.folder.path().join("my data").exists(), "planning opens no database");

    for (key, value) in [("locations", "classpath:db/migrations"), ("locations", "s3:x"), ("table", "a; b")] {
        let key = format!("vesna.flyway.{key}");
        assert_says(&starter().property(&key, value).failure(), &[&key]);
    }
}
