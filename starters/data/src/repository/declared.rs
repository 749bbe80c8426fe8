//! A statement that is written out, with its values bound.

use super::{Model, at_most_one, orders, stable};
use crate::{DataResult, DataSource, NotFound, Page, PageRequest, Vendor};
use sea_orm::sea_query::Nullable;
use sea_orm::{
    ConnectionTrait, DbErr, EntityTrait, FromQueryResult, IdenStatic, Order, QueryResult, Statement, TryGetError,
    TryGetableMany, Value,
};

/// `How` keeps the two implementations apart, and is inferred.
#[diagnostic::on_unimplemented(
    message = "a row cannot be read as `{Self}`",
    note = "return the model, a struct that derives `FromQueryResult`, a value such as `i64`, or a tuple of values"
)]
pub trait Row<How>: Sized {
    fn read(row: &QueryResult) -> Result<Self, TryGetError>;
}

pub struct ByName;
pub struct ByPosition;

impl<T: FromQueryResult> Row<ByName> for T {
    fn read(row: &QueryResult) -> Result<Self, TryGetError> {
        T::from_query_result(row, "").map_err(TryGetError::DbErr)
    }
}

impl<T: TryGetableMany> Row<ByPosition> for T {
    fn read(row: &QueryResult) -> Result<Self, TryGetError> {
        T::try_get_many_by_index(row)
    }
}

#[must_use]
pub struct Declared<'a> {
    source: &'a DataSource,
    method: &'static str,
    sql: String,
    values: Vec<Value>,
}

impl<'a> Declared<'a> {
    pub fn new(source: &'a DataSource, method: &'static str) -> Self {
        Self { source, method, sql: String::new(), values: Vec::new() }
    }

    pub fn text(mut self, text: &str) -> Self {
        self.sql.push_str(text);
        self
    }

    fn bind(mut self, value: Value) -> Self {
        self.values.push(value);
        let mark =
            if self.source.vendor() == Vendor::Postgres { format!("${}", self.values.len()) } else { "?".to_owned() };
        self.text(&mark)
    }

    pub fn value<T: ToOwned<Owned: Into<Value>> + ?Sized>(self, value: &T) -> Self {
        self.bind(value.to_owned().into())
    }

    pub fn values<T: Clone + Into<Value> + Nullable>(self, values: &[T]) -> Self {
        match values {
            // SQL has no empty list, and `not in (null)` would match nothing.
            [] => self.text("select ").bind(T::null()).text(" from (select 1) as vesna_none where 1 = 0"),
            [first, rest @ ..] => rest.iter().fold(self.value(first), |own, value| own.text(", ").value(value)),
        }
    }

    fn statement(&self, sql: &str) -> Statement {
        Statement::from_sql_and_values(self.source.get_database_backend(), sql, self.values.clone())
    }

    async fn rows<T: Row<How>, How>(&self, sql: &str) -> DataResult<Vec<T>> {
        let rows = self.source.query_all_raw(self.statement(sql)).await?;
        Ok(rows.iter().map(T::read).collect::<Result<_, _>>().map_err(DbErr::from)?)
    }

    pub async fn execute(self) -> DataResult<u64> {
        Ok(self.source.execute_raw(self.statement(&self.sql)).await?.rows_affected())
    }

    pub async fn list<T: Row<How>, How>(self) -> DataResult<Vec<T>> {
        self.rows(&self.sql).await
    }

    pub async fn optional<T: Row<How>, How>(self) -> DataResult<Option<T>> {
        let rows = self.source.query_all_raw(self.statement(&self.sql)).await?;
        let Some(row) = at_most_one(rows, self.method)? else { return Ok(None) };
        match T::read(&row) {
            // As `max` gives it for no rows.
            Err(TryGetError::Null(_)) if row.column_names().len() == 1 => Ok(None),
            other => Ok(Some(other.map_err(DbErr::from)?)),
        }
    }

    pub async fn one<T: Row<How>, How>(self) -> DataResult<T> {
        let method = self.method;
        self.optional().await?.ok_or_else(|| NotFound::new(format!("{method} found no row")).into())
    }

    pub async fn page<E: EntityTrait>(self, request: &PageRequest) -> DataResult<Page<Model<E>>> {
        let quote = if self.source.vendor() == Vendor::MySql { '`' } else { '"' };
        let term = |(column, order): (E::Column, Order)| {
            format!("{quote}{}{quote} {}", column.as_str(), if order == Order::Desc { "desc" } else { "asc" })
        };
        let order = stable::<E>(orders::<E>(request.sort())?).into_iter().map(term).collect::<Vec<_>>().join(", ");
        // The line's end closes a comment.
        let from = format!("from ({}\n) as vesna_page", self.sql);
        let total = self.rows::<i64, ByPosition>(&format!("select count(*) {from}")).await?.pop().unwrap_or_default();
        let (total, size, offset) = (total.unsigned_abs(), request.size(), request.offset());
        let mut rows = Vec::new();
        if offset < total {
            rows = self
                .rows::<_, ByName>(&format!("select * {from} order by {order} limit {size} offset {offset}"))
                .await?;
        }
        Ok(Page::new(rows, request, total))
    }
}
