//! Transactions, and the advice behind `#[transactional]`.

mod after;
mod level;
mod options;
mod scope;

pub use after::{PublishAfterCommit, after_commit};
pub(crate) use level::Level;
pub use options::{Isolation, TransactionOptions};

use crate::properties::Named;
use crate::{DataError, DataSource};
use scope::Scope;
use std::sync::Arc;
use vesna::container::{BeanRef, BoxFuture, Location};
use vesna::{Advice, AdvisedMethod, Context, Fault, FaultKind, Plan};
use vesna_contracts::Transactions;

/// The advice behind `#[transactional]`, and the default [`Transactions`].
#[derive(Debug)]
pub struct TransactionManager(Arc<DataSource>);

impl TransactionManager {
    /// One whose transactions are on that data source, unless they name another.
    pub fn new(source: Arc<DataSource>) -> Self {
        Self(source)
    }

    async fn source(&self, name: Option<&str>) -> Result<Arc<DataSource>, Fault> {
        let Some(name) = name else { return Ok(Arc::clone(&self.0)) };
        match Context::current().filter(|context| context.plan().bean(&Named::bean(name)).is_some()) {
            Some(context) => context.get_named(&Named::bean(name)).await,
            None => Err(absent("A transaction", name)),
        }
    }
}

fn absent(asker: &str, name: &str) -> Fault {
    Fault::new(
        FaultKind::MissingBean,
        format!("{asker} asks for the data source '{name}', which does not exist."),
        format!("Set {}.url, or correct the name.", Named::prefix(name)),
    )
}

/// Each method that names a data source, by its place.
#[linkme::distributed_slice]
pub static VESNA_NAMED_TRANSACTIONS: [(Location, &'static str)];

/// A fault for each method of a planned bean that names a data source which is absent.
pub(crate) fn check_names(plan: &Plan) -> Vec<Fault> {
    let methods = plan.beans().flat_map(BeanRef::advised_by).map(|(method, _)| method);
    let fault = |method: &AdvisedMethod| {
        let (place, name) = VESNA_NAMED_TRANSACTIONS.iter().find(|(place, _)| place == method.location())?;
        plan.bean(&Named::bean(name)).is_none().then(|| absent(&format!("The method `{method}` ({place})"), name))
    };
    methods.filter_map(fault).collect()
}

/// What one `#[transactional]` asks for.
pub struct Demand {
    /// The name of its data source, unless that is the default one.
    pub source: Option<&'static str>,
    /// The rest.
    pub options: TransactionOptions,
}

impl<T: Send, E: From<DataError> + Send> Advice<Result<T, E>, Demand> for TransactionManager {
    async fn around(
        &self,
        _: &AdvisedMethod,
        with: Demand,
        body: impl Future<Output = Result<T, E>> + Send,
    ) -> Result<T, E> {
        let source = self.source(with.source).await.map_err(DataError::from)?;
        source.transaction(with.options, body).await
    }
}

impl Transactions for TransactionManager {
    fn is_active(&self) -> bool {
        Level::visible().is_some()
    }

    fn after_commit(&self, work: BoxFuture<'static, ()>) -> Option<BoxFuture<'static, ()>> {
        after::defer(after::Turn::Starter, work)
    }
}

/// Runs a test, and undoes its work.
pub async fn rolled_back<R>(demand: Demand, test: impl Future<Output = R>) -> R {
    let begin = async {
        let context =
            Context::current().ok_or_else(|| vesna::anyhow!("it has no context; put `#[vesna::test]` above it"))?;
        let source = context.get::<TransactionManager>().await?.source(demand.source).await?;
        vesna::Result::<_>::Ok(Scope::enter(&source, demand.options, true).await?)
    };
    let scope = begin.await.unwrap_or_else(|error| panic!("The test's transaction cannot begin: {error:#}"));
    let output = scope.around(test).await;
    // If it fails, the connection is closed, to the same effect.
    let _ = scope.leave(false).await;
    output
}
