//! What the methods of a repository run.

#![allow(missing_docs, reason = "only the expansion of `#[repository]` calls these")]

pub mod crud;
mod declared;
mod derived;
mod field;

pub use declared::Declared;
pub use derived::Derived;
pub use field::{Field, Operator};

use crate::{DataError, DataResult, Direction, Sort};
use sea_orm::{DbErr, EntityTrait, IdenStatic, Iterable, Order, PrimaryKeyToColumn, PrimaryKeyTrait};

pub type Model<E> = <E as EntityTrait>::Model;
pub type Column<E> = <E as EntityTrait>::Column;
pub type Id<E> = <<E as EntityTrait>::PrimaryKey as PrimaryKeyTrait>::ValueType;

type Orders<E> = Vec<(Column<E>, Order)>;

fn keys<E: EntityTrait>() -> impl Iterator<Item = Column<E>> {
    E::PrimaryKey::iter().map(PrimaryKeyToColumn::into_column)
}

/// Only the entity's own columns reach the SQL, never a client's text.
fn orders<E: EntityTrait>(sort: &Sort) -> DataResult<Orders<E>> {
    let mut orders = Vec::new();
    for (property, direction) in sort.orders() {
        let column = property.parse().ok().or_else(|| E::Column::iter().find(|column| column.as_str() == property));
        let Some(column) = column else {
            let known: Vec<_> = E::Column::iter().map(|column| column.as_str()).collect();
            Sort::default().then(property, *direction).among(&known)?;
            continue;
        };
        orders.push((column, if *direction == Direction::Descending { Order::Desc } else { Order::Asc }));
    }
    Ok(orders)
}

/// With the key at the end, so that no two rows tie, and each column once.
fn stable<E: EntityTrait>(orders: Orders<E>) -> Orders<E> {
    let mut all: Orders<E> = Vec::new();
    for (column, order) in orders.into_iter().chain(keys::<E>().map(|key| (key, Order::Asc))) {
        if all.iter().all(|(earlier, _)| earlier.as_str() != column.as_str()) {
            all.push((column, order));
        }
    }
    all
}

fn at_most_one<T>(mut rows: Vec<T>, of: &str) -> DataResult<Option<T>> {
    match rows.len() {
        0 | 1 => Ok(rows.pop()),
        _ => Err(DataError::Other(DbErr::Custom(format!("one row of {of} was expected, and several match")))),
    }
}
