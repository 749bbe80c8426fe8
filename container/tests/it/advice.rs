//! `#[advice]`.

use crate::fixture::{Journal, discover, without_lines};
use std::fmt::Debug;
use std::sync::Arc;
use vesna_container::prelude::*;
use vesna_container::{Advice, AdvisedMethod, Result, SyncAdvice, bail, ensure};

#[component]
struct Trace(Arc<Journal>);

impl<R: Debug> Advice<R> for Trace {
    async fn around(&self, method: &AdvisedMethod, (): (), body: impl Future<Output = R> + Send) -> R {
        self.0.note(format!("enter {method}"));
        let outcome = body.await;
        self.0.note(format!("leave {}", format!("{outcome:?}").lines().next().unwrap()));
        outcome
    }
}

impl<R> SyncAdvice<R> for Trace {
    fn around(&self, method: &AdvisedMethod, (): (), body: impl FnOnce() -> R) -> R {
        self.0.note(method.path());
        body()
    }
}

#[component(lazy)]
struct Limit;

impl<T> Advice<Result<T>, u32> for Limit {
    async fn around(&self, _: &AdvisedMethod, amount: u32, body: impl Future<Output = Result<T>> + Send) -> Result<T> {
        ensure!(amount <= 100, "too much");
        body.await
    }
}

#[async_trait]
trait Account: Send + Sync {
    async fn pay(&self, amount: u32, note: &str) -> Result<Box<dyn Debug + Send>>;
}

struct Bank(String);

impl Bank {
    #[advice(Trace)]
    #[advice(Limit, with = amount)]
    async fn debit(&self, amount: u32) -> Result<u32> {
        if amount == 0 {
            bail!("nothing");
        }
        Ok(self.name().len() as u32 + "1".parse::<u32>()? + amount)
    }

    #[advice(Trace, optional)]
    fn name(&self) -> &str {
        &self.0
    }
}

#[async_trait]
impl Account for Bank {
    #[advice(Trace)]
    async fn pay(&self, amount: u32, note: &str) -> Result<Box<dyn Debug + Send>> {
        Ok(Box::new(format!("{note} {}", self.debit(amount).await?)))
    }
}

async fn journal_of(work: impl Future) -> Vec<String> {
    let journal = Journal::default();
    discover(module_path!()).register(journal.bean()).start().await.unwrap().enter(work).await;
    journal.take()
}

#[tokio::test]
async fn advice_wraps_trait_methods_private_methods_and_calls_on_self() {
    let account: Arc<dyn Account> = Arc::new(Bank("B".into()));
    let expected =
        ["enter Bank::pay", "enter Bank::debit", "it::advice::Bank::name", "leave Ok(7)", "leave Ok(\"rent 7\")"];
    assert_eq!(journal_of(account.pay(5, "rent")).await, expected);
}

#[tokio::test]
async fn the_first_advice_is_outermost_and_one_may_keep_the_body_from_running() {
    let bank = Bank(String::new());
    let journal = journal_of(bank.debit(101)).await;
    assert!(journal.len() == 2 && journal[1].starts_with("leave Err(too much"), "{journal:?}");
}

#[tokio::test]
async fn without_a_context_only_optional_advice_lets_the_body_run() {
    let bank = Bank("B".into());
    assert_eq!(bank.name(), "B");
    insta::assert_snapshot!(without_lines(&bank.debit(0).await.unwrap_err().to_string()));
}

mod lacking {
    use super::{Result, advice};

    #[advice(super::Trace)]
    pub(super) async fn work() -> Result<()> {
        Ok(())
    }
}

#[tokio::test]
async fn advice_that_is_no_bean_draws_a_warning_and_fails_the_call() {
    let context = discover("it::advice::lacking").start().await.unwrap();
    let warning = context.plan().warnings().last().unwrap();
    assert!(
        without_lines(warning)
            .starts_with("The method `lacking::work` (advice.rs:N) needs the advice `Trace`, and will fail."),
        "{warning}"
    );
    let fault = context.enter(lacking::work()).await.unwrap_err().downcast::<Fault>().unwrap();
    assert_eq!(fault.kind(), FaultKind::MissingBean);
}

#[tokio::test]
async fn advice_outlasts_the_destroy_callbacks_that_use_it() {
    let journal = Journal::default();
    let bank = Bean::instance(Arc::new(Bank(String::new()))).name("a_bank").destroy(|bank: &Bank| _ = bank.name());
    discover(module_path!()).register(journal.bean()).register(bank).start().await.unwrap().close().await;
    assert_eq!(journal.take(), ["it::advice::Bank::name"]);
}

struct Vault<T>(T);

mod apart {
    use super::{Result, Vault, advice};

    impl<T: Sync> Vault<T> {
        #[advice(super::Trace)]
        pub(super) async fn open(&self) -> Result<()> {
            Ok(())
        }
    }
}

#[tokio::test]
async fn the_plan_knows_whose_methods_have_advice_and_refuses_a_bean_that_lacks_it() {
    let beans = |container: Container| {
        container
            .register(Bean::instance(Arc::new(Bank(String::new()))))
            .register(Bean::instance(Arc::new(Vault(0_u8))))
    };
    let plan = beans(discover(module_path!())).register(Journal::default().bean()).plan();
    let advice =
        |name| plan.bean(name).unwrap().advised_by().map(|(method, by)| format!("{method} {by:?}")).collect::<Vec<_>>();
    assert_eq!(advice("bank"), ["Bank::debit limit", "Bank::debit trace", "Bank::name trace", "Bank::pay trace"]);
    assert_eq!(advice("vault<u8>"), ["Vault<_>::open trace"]);
    assert_eq!(journal_of(Vault(0).open()).await[0], "enter Vault<_>::open");
    assert_eq!(beans(Container::new()).plan().check().unwrap_err().faults().len(), 4);
}
