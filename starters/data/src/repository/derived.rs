//! A query on one entity, put together from the parts of a method's name.

use super::{Field, Model, Orders, at_most_one, orders, stable};
use crate::{DataResult, DataSource, NotFound, Page, PageRequest, Sort};
use sea_orm::sea_query::Expr;
use sea_orm::{
    Condition, ConnectionTrait, EntityTrait, Order, QueryFilter, QueryOrder, QuerySelect, QueryTrait, Select,
};

#[must_use]
pub struct Derived<E: EntityTrait> {
    condition: Option<Condition>,
    orders: Orders<E>,
    limit: Option<u64>,
    locks: bool,
}

impl<E: EntityTrait> Default for Derived<E> {
    fn default() -> Self {
        Self { condition: None, orders: Vec::new(), limit: None, locks: false }
    }
}

impl<E: EntityTrait> Derived<E> {
    /// Adds an alternative, of which every term must hold.
    pub fn or(self, terms: impl IntoIterator<Item = Expr>) -> Self {
        let all = terms.into_iter().fold(Condition::all(), Condition::add);
        Self { condition: Some(self.condition.unwrap_or_else(Condition::any).add(all)), ..self }
    }

    pub fn order<F>(mut self, field: Field<E, F>, descending: bool) -> Self {
        self.orders.push((field.column, if descending { Order::Desc } else { Order::Asc }));
        self
    }

    pub fn sorted(mut self, sort: &Sort) -> DataResult<Self> {
        self.orders.extend(orders::<E>(sort)?);
        Ok(self)
    }

    pub fn locked(self) -> Self {
        Self { locks: true, ..self }
    }

    pub fn first(self) -> Self {
        Self { limit: Some(1), ..self }
    }

    fn filtered<Q: QueryFilter>(&self, query: Q) -> Q {
        self.condition.iter().cloned().fold(query, Q::filter)
    }

    fn select(self) -> Select<E> {
        let select = self.filtered(E::find()).limit(self.limit);
        let select =
            stable::<E>(self.orders).into_iter().fold(select, |select, (column, order)| select.order_by(column, order));
        if self.locks { select.lock_exclusive() } else { select }
    }

    pub async fn list(self, source: &DataSource) -> DataResult<Vec<Model<E>>> {
        Ok(self.select().all(source).await?)
    }

    pub async fn optional(mut self, source: &DataSource) -> DataResult<Option<Model<E>>> {
        self.limit.get_or_insert(2);
        at_most_one(self.list(source).await?, E::default().table_name())
    }

    pub async fn one(self, source: &DataSource) -> DataResult<Model<E>> {
        let absent = || NotFound::new(format!("no row of {} matches", E::default().table_name())).into();
        self.optional(source).await?.ok_or_else(absent)
    }

    pub async fn page(self, source: &DataSource, request: &PageRequest) -> DataResult<Page<Model<E>>> {
        let sorted = self.sorted(request.sort())?;
        let total = sorted.count(source).await?;
        let mut rows = Vec::new();
        if request.offset() < total {
            rows = sorted.select().limit(u64::from(request.size())).offset(request.offset()).all(source).await?;
        }
        Ok(Page::new(rows, request, total))
    }

    pub async fn count(&self, source: &DataSource) -> DataResult<u64> {
        let query = self.filtered(E::find()).select_only().expr(Expr::cust("count(*)")).into_query();
        let count = source.query_one(&query).await?.map(|row| row.try_get_by_index::<i64>(0)).transpose()?;
        Ok(count.unwrap_or_default().unsigned_abs())
    }

    pub async fn exists(self, source: &DataSource) -> DataResult<bool> {
        let query = self.filtered(E::find()).select_only().expr(Expr::cust("1")).limit(1).into_query();
        Ok(source.query_one(&query).await?.is_some())
    }

    pub async fn delete(self, source: &DataSource) -> DataResult<u64> {
        Ok(self.filtered(E::delete_many()).exec(source).await?.rows_affected)
    }
}
