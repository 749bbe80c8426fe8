//! What a condition may ask.

use crate::{Definition, Environment, Key, Starter};
use std::cell::RefCell;

/// A question about beans.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Query {
    Key(Key),
    Name(String),
}

/// The beans that have been decided to exist, as one asker sees them.
pub(crate) trait Beans {
    fn existing(&self, query: &Query) -> Vec<&Definition>;
}

/// What a [`Condition`](super::Condition) may ask: the configuration, the linked starters, and which beans exist.
pub struct ConditionContext<'a> {
    environment: &'a Environment,
    starters: &'a [Starter],
    /// `None` in the first round, which only learns what each condition asks.
    beans: Option<&'a dyn Beans>,
    asked: RefCell<Vec<Query>>,
}

impl<'a> ConditionContext<'a> {
    pub(crate) fn new(environment: &'a Environment, starters: &'a [Starter], beans: Option<&'a dyn Beans>) -> Self {
        Self { environment, starters, beans, asked: RefCell::default() }
    }

    /// The configuration.
    pub fn environment(&self) -> &Environment {
        self.environment
    }

    /// The linked starters.
    pub fn starters(&self) -> &[Starter] {
        self.starters
    }

    /// The beans that provide a key, without the asker and its own members.
    pub fn beans(&self, key: Key) -> Vec<&Definition> {
        self.ask(Query::Key(key))
    }

    /// The bean with a name or alias, unless it is the asker or one of its own members.
    pub fn bean_named(&self, name: &str) -> Option<&Definition> {
        self.ask(Query::Name(name.to_owned())).into_iter().next()
    }

    pub(super) fn ask(&self, query: Query) -> Vec<&Definition> {
        let found = self.beans.map(|beans| beans.existing(&query)).unwrap_or_default();
        self.asked.borrow_mut().push(query);
        found
    }

    /// How many questions about beans have been asked.
    pub(super) fn asked(&self) -> usize {
        self.asked.borrow().len()
    }

    /// Withdraws the later questions, because the outcome does not depend on their answers.
    pub(super) fn withdraw(&self, keep: usize) {
        self.asked.borrow_mut().truncate(keep);
    }

    pub(crate) fn into_queries(self) -> Vec<Query> {
        self.asked.into_inner()
    }
}
