//! Values that last from a redirect to the next page.

use crate::Model;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};
use std::time::SystemTime;
use vesna::{Result, async_trait};
use vesna_web::{Body, Deferred, IntoResponse, Redirect, Request, Response, Sessions};

const ATTRIBUTE: &str = "vesna.flash";
/// For a redirect that leads to no page.
const LIFE_SECONDS: u64 = 180;

/// It outlasts a deployment if the session is shared. A form that is not known here is dropped.
#[derive(Deserialize, Serialize)]
#[serde(tag = "v")]
enum Stored {
    #[serde(rename = "1")]
    First { until: u64, values: Map<String, Value> },
}

fn now() -> u64 {
    SystemTime::now().duration_since(SystemTime::UNIX_EPOCH).unwrap_or_default().as_secs()
}

/// Gives a redirect values for the next page: `Redirect::see_other("/").flash("notice", "Saved.")`.
pub trait Flash: sealed::Sealed {
    /// Adds a value, which the model of the session's next page gets.
    fn flash(self, name: impl Into<String>, value: impl Serialize) -> Flashed;
}

/// A redirect with such values.
#[derive(Clone, Debug)]
#[must_use]
pub struct Flashed(Redirect, Model);

impl Flash for Redirect {
    fn flash(self, name: impl Into<String>, value: impl Serialize) -> Flashed {
        Flashed(self, Model::new()).flash(name, value)
    }
}

impl Flash for Flashed {
    fn flash(self, name: impl Into<String>, value: impl Serialize) -> Flashed {
        Self(self.0, self.1.with(name, value))
    }
}

impl IntoResponse for Flashed {
    fn into_response(self, request: &Request<'_>) -> Result<Response> {
        let values = serde_json::from_value(serde_json::to_value(self.1)?)?;
        Ok(self
            .0
            .into_response(request)?
            .map(|_| Body::deferred(Stored::First { until: now() + LIFE_SECONDS, values })))
    }
}

#[async_trait]
impl Deferred for Stored {
    async fn finish(self: Box<Self>, head: Response, request: &mut Request<'_>) -> Result<Response> {
        request.context().get::<Sessions>().await?.set(ATTRIBUTE, &self).await.map(|()| head)
    }
}

pub(crate) async fn take(sessions: &Sessions) -> Result<Model> {
    let Some(stored) = sessions.get::<Value>(ATTRIBUTE).await? else { return Ok(Model::new()) };
    sessions.remove(ATTRIBUTE).await?;
    Ok(match serde_json::from_value(stored) {
        Ok(Stored::First { until, values }) if now() <= until => {
            values.into_iter().fold(Model::new(), |model, (name, value)| model.with(name, value))
        }
        _ => Model::new(),
    })
}

mod sealed {
    /// Keeps the trait to Vesna's own types, so that it may gain items.
    pub trait Sealed {}

    impl Sealed for super::Redirect {}
    impl Sealed for super::Flashed {}
}
