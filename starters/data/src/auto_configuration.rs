//! The data sources, their migrations and the transaction manager, as defaults.

use crate::migration::{self, LOCATIONS, MigrationProperties};
use crate::monitoring::DataSourceMonitor;
use crate::properties::{Named, PREFIX};
use crate::source::Target;
use crate::{DataSource, DataSourceProperties, TransactionManager};
use std::sync::Arc;
use vesna::autoconfigure::Contributions;
use vesna::container::{Definitions, Status};
use vesna::prelude::*;
use vesna::{Failure, Key, Plan};
use vesna_contracts::{HealthIndicator, MetricSource, Transactions};

/// Connects to the databases under `vesna.datasource`, migrates them, and serves `#[transactional]`.
#[derive(Clone, Copy, Debug)]
pub struct DataSourceAutoConfiguration;

#[auto_configuration]
impl DataSourceAutoConfiguration {
    #[bean(when = missing_bean::<DataSource>())]
    async fn data_source(properties: Arc<DataSourceProperties>) -> Result<DataSource, Fault> {
        DataSource::connect(&properties).await
    }

    #[bean(when = missing_bean::<TransactionManager>())]
    fn transaction_manager(source: Arc<DataSource>) -> TransactionManager {
        TransactionManager::new(source)
    }

    #[bean(when = missing_bean::<dyn Transactions>())]
    fn transactions(manager: Arc<TransactionManager>) -> Arc<dyn Transactions> {
        manager
    }

    #[bean(on_demand, provides = [dyn HealthIndicator, dyn MetricSource])]
    async fn data_source_monitor(context: Context, _first: Vec<Arc<DataSource>>) -> Result<DataSourceMonitor, Fault> {
        DataSourceMonitor::new(&context).await
    }
}

fn own_name() -> &'static str {
    std::any::type_name::<DataSourceAutoConfiguration>()
}

fn applies(plan: &Plan) -> bool {
    plan.configurations().any(|one| one.definition().full_name() == own_name() && one.status() == Status::Planned)
}

#[vesna::hook(definitions)]
fn add_named(contributions: &mut Contributions<'_>) -> Result<(), Failure> {
    // The validator reports what does not bind, if the starter is on.
    let Ok(main) = contributions.environment().bind::<DataSourceProperties>(PREFIX) else { return Ok(()) };
    if main.named.is_empty() || !applies(&contributions.preview()) {
        return Ok(());
    }
    let mut configuration = Configuration::new("vesna_starter_data::NamedDataSources");
    for (name, named) in &main.named {
        let own = Arc::new((named.properties(&main), Named::prefix(name)));
        let bean = Bean::new_async(move || {
            let own = Arc::clone(&own);
            async move { Ok(Arc::new(DataSource::open(&own.0, &own.1).await?)) }
        });
        let bean = bean.name(Named::bean(name)).when(missing_bean_named(Named::bean(name)));
        configuration = configuration.bean(bean.qualifier(name).autowire(false));
    }
    contributions.add(configuration);
    Ok(())
}

/// As callbacks of the bean itself, so that nothing gets it before it is migrated, whoever has defined it.
#[vesna::hook(editor)]
fn add_callbacks(definitions: &mut Definitions<'_>) -> Result<(), Failure> {
    for definition in definitions.iter_mut().filter(|one| *one.key() == Key::of::<DataSource>() && !one.is_inherited())
    {
        let Ok(bean) = Bean::<DataSource>::typed(definition.clone()) else { continue };
        let name = definition.name.clone();
        let init = move |source: Arc<DataSource>| migrate(source, name.clone());
        *definition = bean.init(init).destroy(DataSource::close).into();
    }
    Ok(())
}

async fn migrate(source: Arc<DataSource>, bean: String) -> Result<(), Failure> {
    let Some(context) = Context::current().filter(|context| applies(context.plan())) else { return Ok(()) };
    let (plan, environment) = (context.plan(), context.environment());
    let properties = MigrationProperties::bind(environment)?;
    let named = environment.bind::<DataSourceProperties>(PREFIX)?.named;
    let (key, locations) = match named.iter().find(|(name, _)| Named::bean(name) == bean) {
        _ if !properties.enabled => return Ok(()),
        Some((name, named)) => (format!("{}.migrations", Named::prefix(name)), &named.migrations),
        None if plan.resolve(&Key::of::<DataSource>()).is_some_and(|main| main.name() == bean) => {
            (LOCATIONS.to_owned(), &properties.locations)
        }
        None => return Ok(()),
    };
    let files = migration::find(environment, &key, locations, source.vendor())?;
    migration::run(&source, &files, &properties).await
}

/// Finds what is wrong without a database: URLs, pool settings, and the files of migrations.
#[vesna::hook(validator)]
fn check(plan: &Plan) -> Result<(), Failure> {
    if !applies(plan) {
        return Ok(());
    }
    let environment = plan.environment();
    let main: DataSourceProperties = environment.bind(PREFIX)?;
    let migrations = MigrationProperties::bind(environment)?;
    let check = |properties: &DataSourceProperties, prefix: &str, key: &str, locations: &[String]| {
        let target = Target::of(properties)
            .map_err(|(key, problem)| environment.fault_for(&format!("{prefix}.{key}"), &problem))?;
        migration::find(environment, key, if migrations.enabled { locations } else { &[] }, target.vendor()).map(drop)
    };
    let is_default = plan
        .resolve(&Key::of::<DataSource>())
        .and_then(|bean| bean.configuration())
        .is_some_and(|owner| owner.definition().full_name() == own_name());
    let default = is_default.then(|| check(&main, PREFIX, LOCATIONS, &migrations.locations));
    let named = main.named.iter().map(|(name, named)| {
        let prefix = Named::prefix(name);
        check(&named.properties(&main), &prefix, &format!("{prefix}.migrations"), &named.migrations)
    });
    let faults = default.into_iter().chain(named).filter_map(Result::err).flatten();
    Failure::check(faults.chain(crate::transaction::check_names(plan)))
}
