//! `#[secured]`, and how the principal reaches it.

use crate::shop::{bare, instance, shop, visit};
use std::sync::Arc;
use vesna::prelude::*;
use vesna::{Advice, AdvisedMethod, Result};
use vesna_starter_security::AccessDenied;
use vesna_starter_security::prelude::*;
use vesna_starter_web::Body;
use vesna_starter_web::prelude::*;

#[component]
pub(crate) struct Till;

#[async_trait]
trait Drawer {
    async fn empty(&self) -> Result<u32>;
}

#[async_trait]
impl Drawer for Till {
    #[secured(role = ["ADMIN", "OWNER"])]
    async fn empty(&self) -> Result<u32> {
        Ok(50)
    }
}

#[component]
struct Closed;

impl Advice<Result<()>> for Closed {
    async fn around(&self, _: &AdvisedMethod, (): (), _: impl Future<Output = Result<()>> + Send) -> Result<()> {
        vesna::bail!("closed")
    }
}

impl Till {
    #[secured]
    fn name(&self) -> Result<String> {
        Ok(current_principal().unwrap().name().to_owned())
    }

    #[secured(authority = "count")]
    #[secured(check = |user| user.name() == owner)]
    async fn count(&self, owner: String) -> Result<String> {
        Ok(owner)
    }

    #[secured]
    #[advice(Closed, optional)]
    async fn checked_first(&self) -> Result<()> {
        Ok(())
    }

    #[advice(Closed, optional)]
    #[secured]
    async fn checked_last(&self) -> Result<()> {
        Ok(())
    }
}

fn is_anonymous<T: std::fmt::Debug>(outcome: Result<T>) -> bool {
    outcome.unwrap_err().downcast_ref::<AccessDenied>().unwrap().is_anonymous()
}

#[test]
fn a_method_runs_only_for_a_fitting_principal_also_without_a_server() {
    let runner = bare().property("vesna.main.web-application-type", "none");
    let started = runner.register(Till::bean()).register(Closed::bean()).start();
    let (till, clerk) = (started.bean::<Till>(), || Principal::new("clerk").with_authorities(["count"]));
    started.block_on(async {
        assert!(is_anonymous(till.name()) && is_anonymous(till.empty().await));
        assert!(!is_anonymous(run_as(clerk(), till.empty()).await));
        assert_eq!(run_as(clerk().with_roles(["OWNER"]), till.empty()).await.unwrap(), 50);
        assert_eq!(run_as(clerk(), till.count("clerk".into())).await.unwrap(), "clerk");
        assert!(!is_anonymous(run_as(clerk(), till.count("other".into())).await));
        assert!(!is_anonymous(run_as(Principal::new("clerk"), till.count("clerk".into())).await));

        let names =
            async { [run_as(Principal::new("inner"), async { till.name() }).await.unwrap(), till.name().unwrap()] };
        assert_eq!(run_as(clerk(), names).await, ["inner", "clerk"]);
        assert_eq!(current_principal(), None);

        assert!(is_anonymous(till.checked_first().await));
        assert_eq!(till.checked_last().await.unwrap_err().to_string(), "closed");
    });
    assert!(Till.name().unwrap_err().to_string().contains("outside any context"));
}

#[test]
fn a_spawned_task_keeps_its_principal_after_the_caller_has_ended() {
    let started = bare().start();
    started.block_on(async {
        let (go, waiting) = tokio::sync::oneshot::channel::<()>();
        let spawn = async { Some(vesna::spawn(async { waiting.await.map(|()| Till.name().unwrap()) })) };
        let task = run_as(Principal::new("clerk"), spawn).await.unwrap();
        go.send(()).unwrap();
        assert_eq!(task.await.unwrap().unwrap(), "clerk");
    });
}

#[component]
struct Counter(Arc<Till>);

#[routes("/open")]
impl Counter {
    #[get("/empty")]
    async fn empty(&self) -> Result<String> {
        Ok(self.0.empty().await?.to_string())
    }

    #[get("/blocking", blocking)]
    #[secured(role = "ADMIN")]
    fn blocking(&self) -> Result<String> {
        self.0.name()
    }

    #[get("/stream")]
    fn stream(&self) -> Body {
        Body::from_stream(futures_util::stream::once(async { Till.name() }))
    }
}

#[test]
fn beneath_a_request_a_refusal_is_401_or_403() {
    visit(shop().register(instance(Till)).register(Counter::bean()), async |client| {
        for path in ["/open/empty", "/open/blocking"] {
            let refused = client.get(path).await;
            assert!(
                refused.assert_status(401).header("www-authenticate").is_some() && !refused.text().contains("Till")
            );
            client.get(path).basic_auth("user", "user-pw").await.assert_status(403);
            client.get(path).basic_auth("admin", "admin-pw").await.assert_status(200);
            let admin = Principal::new("admin").with_roles(["ADMIN"]);
            run_as(admin, async { client.get(path).await }).await.assert_status(401);
        }
        client.get("/open/stream").basic_auth("user", "user-pw").await.assert_text("user");
    });
}
