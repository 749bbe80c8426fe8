//! The methods that every repository has.

use super::{Derived, Id, Model, keys};
use crate::{DataError, DataResult, DataSource, NotFound, Page, PageRequest, Sort};
use chrono::{DateTime, Local, SubsecRound, Utc};
use sea_orm::sea_query::IntoValueTuple;
use sea_orm::{ActiveModelTrait, ColumnTrait, EntityTrait, IntoActiveModel, ModelTrait, PrimaryKeyTrait, Value};

const CREATED: &str = "created_at";
const UPDATED: &str = "updated_at";

/// The column of that name and the time as its type has it, if it is a date with a time.
fn stamp<E: EntityTrait>(model: &Model<E>, name: &str, now: DateTime<Utc>) -> Option<(E::Column, Value)> {
    let column = name.parse().ok()?;
    // No server keeps more.
    let now = now.trunc_subsecs(6);
    let value = match model.get(column) {
        Value::ChronoDateTimeUtc(_) => now.into(),
        Value::ChronoDateTime(_) => now.naive_utc().into(),
        Value::ChronoDateTimeWithTimeZone(_) => now.fixed_offset().into(),
        Value::ChronoDateTimeLocal(_) => now.with_timezone(&Local).into(),
        _ => return None,
    };
    Some((column, value))
}

pub async fn insert<E>(source: &DataSource, mut model: Model<E>) -> DataResult<Model<E>>
where
    E: EntityTrait<Model: IntoActiveModel<E::ActiveModel>, ActiveModel: Send>,
{
    let now = Utc::now();
    for name in [CREATED, UPDATED] {
        if let Some((column, value)) = stamp::<E>(&model, name, now) {
            model.try_set(column, value)?;
        }
    }
    let mut active = model.into_active_model().reset_all();
    if E::PrimaryKey::auto_increment() {
        keys::<E>().for_each(|key| active.not_set(key));
    }
    Ok(active.insert(source).await?)
}

pub async fn update<E>(source: &DataSource, mut model: Model<E>) -> DataResult<Model<E>>
where
    E: EntityTrait<Model: IntoActiveModel<E::ActiveModel>, ActiveModel: Send>,
{
    let now = Utc::now();
    if let Some((column, value)) = stamp::<E>(&model, UPDATED, now) {
        model.try_set(column, value)?;
    }
    let created = stamp::<E>(&model, CREATED, now);
    let mut active = model.into_active_model().reset_all();
    if let Some((column, _)) = created {
        active.not_set(column);
    }
    active.update(source).await.map_err(|error| match error.into() {
        DataError::NotFound(_) => absent::<E>(),
        other => other,
    })
}

fn absent<E: EntityTrait>() -> DataError {
    NotFound::new(format!("no row of {} has that key", E::default().table_name())).into()
}

fn by_id<E: EntityTrait>(id: Id<E>) -> Derived<E> {
    Derived::default().or(keys::<E>().zip(id.into_value_tuple()).map(|(key, value)| key.eq(value)))
}

pub async fn find_by_id<E: EntityTrait>(source: &DataSource, id: Id<E>) -> DataResult<Option<Model<E>>> {
    by_id::<E>(id).optional(source).await
}

pub async fn get_by_id<E: EntityTrait>(source: &DataSource, id: Id<E>) -> DataResult<Model<E>> {
    find_by_id::<E>(source, id).await?.ok_or_else(absent::<E>)
}

pub async fn exists_by_id<E: EntityTrait>(source: &DataSource, id: Id<E>) -> DataResult<bool> {
    by_id::<E>(id).exists(source).await
}

pub async fn find_all<E: EntityTrait>(source: &DataSource) -> DataResult<Vec<Model<E>>> {
    Derived::<E>::default().list(source).await
}

pub async fn find_all_sorted<E: EntityTrait>(source: &DataSource, sort: &Sort) -> DataResult<Vec<Model<E>>> {
    Derived::<E>::default().sorted(sort)?.list(source).await
}

pub async fn find_page<E: EntityTrait>(source: &DataSource, request: &PageRequest) -> DataResult<Page<Model<E>>> {
    Derived::<E>::default().page(source, request).await
}

pub async fn count<E: EntityTrait>(source: &DataSource) -> DataResult<u64> {
    Derived::<E>::default().count(source).await
}

pub async fn delete_by_id<E: EntityTrait>(source: &DataSource, id: Id<E>) -> DataResult<()> {
    if by_id::<E>(id).delete(source).await? == 0 { Err(absent::<E>()) } else { Ok(()) }
}

pub async fn delete_all<E: EntityTrait>(source: &DataSource) -> DataResult<u64> {
    Derived::<E>::default().delete(source).await
}
