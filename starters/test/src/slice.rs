//! The web in a test: the client, a server only on request, and a slice of the controllers.

use crate::TestClient;
use std::sync::Arc;
use vesna::condition::{ConditionContext, Outcome};
use vesna::container::{Definition, Definitions};
use vesna::{Application, Bean, Failure, Fault, FaultKind, Key, PostProcessor};
use vesna_web::{Controller, Dispatcher, Routes, WebServer};

fn provides<T: ?Sized + 'static>(bean: &Definition) -> bool {
    bean.provides().any(|key| *key == Key::of::<T>())
}

pub(crate) fn prepare(application: Application, controllers: Option<Vec<Key>>) -> Application {
    let client = Bean::new(|dispatcher: Arc<Dispatcher>| Ok(Arc::new(TestClient::new(dispatcher))));
    application.register(client.on_demand()).edit(move |definitions| {
        definitions.iter_mut().filter(|bean| provides::<WebServer>(bean)).for_each(|bean| bean.on_demand = true);
        controllers.as_ref().map_or(Ok(()), |controllers| slice(controllers, definitions))
    })
}

/// The dispatcher needs the router and every stage, and the router the controllers, so all else can wait to be asked for.
fn slice(chosen: &[Key], definitions: &mut Definitions<'_>) -> Result<(), Failure> {
    let is_controller =
        |key: &&Key| definitions.iter().any(|bean| bean.key() == *key && provides::<dyn Controller>(bean));
    Failure::check(chosen.iter().filter(|key| !is_controller(key) && **key != Key::of::<Routes>()).map(|key| {
        let description =
            format!("The test names `{key}` among its controllers, and no such bean has a `#[routes]` block.");
        Fault::new(FaultKind::Definition, description, "Name a controller; the beans that it needs come with it.")
    }))?;
    for bean in definitions.iter_mut() {
        if !chosen.contains(bean.key()) && (provides::<dyn Controller>(bean) || provides::<Routes>(bean)) {
            let left_out = |_: &ConditionContext<'_>| Ok(Outcome::new(false, "it is not among the test's controllers"));
            bean.conditions.push(Arc::new(left_out));
        }
        bean.on_demand |= !(provides::<Dispatcher>(bean) || provides::<dyn PostProcessor>(bean));
    }
    Ok(())
}
