//! The customers' accounts. The admin's is in the properties.

use crate::entities::account::{self, Model as Account};
use std::sync::Arc;
use vesna::Result;
use vesna::prelude::*;
use vesna_starter_data::prelude::*;
use vesna_starter_security::prelude::*;

#[repository(account::Entity)]
trait Accounts {
    async fn find_by_name(&self, name: &str) -> DataResult<Option<Account>>;
}

#[component(provides = dyn Users)]
pub(crate) struct Customers {
    accounts: Arc<dyn Accounts>,
    passwords: Arc<Passwords>,
}

fn customer(name: String) -> Principal {
    Principal::new(name).with_roles(["USER"])
}

impl Customers {
    /// `None` if the name is taken.
    pub(crate) async fn register(&self, name: String, password: &str) -> Result<Option<Principal>> {
        let password = self.passwords.hash(password).await?;
        match self.accounts.insert(Account { name, password, ..Account::default() }).await {
            Err(DataError::UniqueViolation(_)) => Ok(None),
            stored => Ok(Some(customer(stored?.name))),
        }
    }
}

#[async_trait]
impl Users for Customers {
    async fn find(&self, name: &str) -> Result<Option<User>> {
        Ok(self.accounts.find_by_name(name).await?.map(|account| User::new(customer(account.name), account.password)))
    }
}
