//! What `#[repository]` refuses at compile time. The first case compiles, so the others fail by their method alone.

macro_rules! cases {
    ($($name:ident $mode:literal $method:literal)*) => {$(
        #[doc = concat!("```", $mode, r#"
use vesna_starter_data::{DataResult, entity::*, repository};
#[derive(Clone, Debug, PartialEq, DeriveEntityModel)]
#[sea_orm(table_name = "books")]
pub struct Model { #[sea_orm(primary_key)] pub id: i64 }
#[derive(Debug, EnumIter, DeriveRelation)]
pub enum Relation {}
impl ActiveModelBehavior for ActiveModel {}
#[repository(Entity)]
trait Books { "#, $method, " }\nfn main() {}\n```")]
        mod $name {}
    )*};
}

cases! {
    sound "" r#"async fn count_by_id(&self, id: i64) -> DataResult<u64>; #[query("select :a")] async fn f(&self, a: i64) -> DataResult<i64>;"#
    unknown_field "compile_fail" "async fn count_by_idd(&self, id: i64) -> DataResult<u64>;"
    wrong_type "compile_fail" "async fn count_by_id(&self, id: &str) -> DataResult<u64>;"
    spare_parameter "compile_fail" "async fn count_by_id(&self, id: i64, more: i64) -> DataResult<u64>;"
    unknown_parameter "compile_fail" r#"#[query("select :a, :b")] async fn f(&self, a: i64) -> DataResult<i64>;"#
    unused_parameter "compile_fail" r#"#[query("select ':a'")] async fn f(&self, a: i64) -> DataResult<i64>;"#
}
