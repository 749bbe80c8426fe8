//! Binding text to any `Deserialize` type.
//!
//! Serde stops at the first error and reveals a type only by asking for a value, while a binder should report every
//! bad value, and must know a field's type to tell whether it is set. So a binding runs in passes: one that meets
//! something new records it in [`Knowledge`] and starts over. What is learnt belongs to a position in the type, not
//! to a value, so the number of passes does not grow with the number of keys.

mod access;
mod buffered;
mod clue;
mod deserializer;
mod guess;
mod knowledge;
mod learn;
mod node;
mod recover;
mod report;
mod scalar;

use std::{
    cell::RefCell,
    marker::PhantomData,
    panic::{AssertUnwindSafe, catch_unwind},
};

pub(crate) use clue::announce_secret;
pub(crate) use report::invalid;
pub use scalar::boolean;
use serde::de::DeserializeOwned;

use self::{
    knowledge::{Knowledge, Pass},
    node::Node,
};
use crate::{Failure, Fault, FaultKind, cursor::Cursor, limits, store::Store};

/// What a list or a map is when nothing at all is set for it.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Unset {
    IsEmpty,
    IsMissing,
}

pub(crate) struct Bound<T> {
    pub(crate) result: Result<T, Failure>,
    /// Whether anything was set that the type can use.
    pub(crate) found: bool,
    /// After a failure, the value with made-up parts, if the type took those, and the paths of the parts.
    patched: Option<(T, Vec<String>)>,
}

struct Binder<'a> {
    store: &'a Store,
    unset: Unset,
    knowledge: RefCell<Knowledge>,
    pass: RefCell<Pass<'a>>,
}

pub(crate) fn key<T: DeserializeOwned>(store: &Store, key: &str) -> Result<T, Failure> {
    bind(store, store.under(key), key, Unset::IsEmpty).result
}

pub(crate) fn checked<T: DeserializeOwned>(
    store: &Store,
    key: &str,
    check: &dyn Fn(&T) -> Vec<(String, String)>,
) -> Result<T, Failure> {
    let Bound { result, patched, .. } = bind(store, store.under(key), key, Unset::IsEmpty);
    let faults = match (&result, patched) {
        (Ok(value), _) => invalid_values(store, check(value), None),
        // A rule may count on what a made-up value lacks, and its panic must not hide the real faults.
        (_, Some((value, made_up))) => {
            invalid_values(store, catch_unwind(AssertUnwindSafe(|| check(&value))).unwrap_or_default(), Some(&made_up))
        }
        (_, None) => Vec::new(),
    };
    together(result.as_ref().err(), faults).and(result)
}

fn together(failure: Option<&Failure>, faults: Vec<Fault>) -> Result<(), Failure> {
    Failure::check(failure.cloned().into_iter().flatten().chain(faults))
}

fn invalid_values(store: &Store, problems: Vec<(String, String)>, made_up: Option<&[String]>) -> Vec<Fault> {
    let identity = |path: &str| crate::key::identity(&crate::key::parse(path));
    // An item that is left out moves those after it, so nothing in its list can be placed.
    let whole_list =
        |path: &String| identity(path.rsplit_once('[').filter(|_| path.ends_with(']')).map_or(path, |(list, _)| list));
    let doubtful: Vec<_> = made_up.into_iter().flatten().map(whole_list).collect();
    let is_real = |key: &str| {
        let own = identity(key);
        !doubtful.iter().any(|path| own.starts_with(path) || path.starts_with(&own)) && report::is_given(store, key)
    };
    // Finding the entries of a key takes a pass over them, so the limit comes first.
    let problems = problems.into_iter().take(limits::FAULTS).filter(|(key, _)| made_up.is_none() || is_real(key));
    let caveat =
        if made_up.is_some() { " If its rule looks at a value that has a fault above, mend that first." } else { "" };
    let faults = problems.map(|(key, problem)| invalid(store, &key, &problem));
    faults.map(|fault| Fault::new(fault.kind(), fault.description(), [fault.action(), caveat].concat())).collect()
}

pub(crate) fn bind<'a, T: DeserializeOwned>(
    store: &'a Store,
    cursors: Vec<Cursor<'a>>,
    key: &str,
    unset: Unset,
) -> Bound<T> {
    let (mut value, mut patched) = (None, None);
    // This is all that is compiled anew for each type.
    let Ending { found, failure, made_up } = passes(store, cursors, key, unset, &mut |root| {
        let result = root.bind(PhantomData::<T>).ok();
        let is_sound = root.binder.is_sound() && result.is_some();
        if is_sound {
            value = result
        } else {
            patched = result.filter(|_| root.binder.is_whole())
        }
        value.is_some()
    });
    let result = value.ok_or_else(|| failure.unwrap_or_else(|| undecided(key).into()));
    Bound { found, result, patched: patched.zip(made_up) }
}

/// What a binding ends with, besides its value.
struct Ending {
    found: bool,
    failure: Option<Failure>,
    /// The keys with made-up values, unless the binding was given up.
    made_up: Option<Vec<String>>,
}

/// `run` makes one pass, and tells whether there is a value by now.
fn passes<'a>(
    store: &'a Store,
    cursors: Vec<Cursor<'a>>,
    key: &str,
    unset: Unset,
    run: &mut dyn FnMut(&Node<'a, '_>) -> bool,
) -> Ending {
    let binder = Binder { store, unset, knowledge: RefCell::new(Knowledge::new()), pass: RefCell::default() };
    let (root, mut has_value) = (Node::root(&binder, cursors, key), false);
    let settled = binder.repeat(&root, &mut || has_value = run(&root));
    let (made_up, found) = (settled.then(|| binder.made_up()), root.is_set());
    Ending { found, failure: if has_value { None } else { binder.failure(key, settled) }, made_up }
}

fn undecided(key: &str) -> Fault {
    Fault::new(
        FaultKind::Property,
        format!("The properties under '{key}' could not be fitted to their type."),
        "Give the values a plain struct in place of #[serde(flatten)], a tagged enum or an untagged one.",
    )
}

impl<'a> Binder<'a> {
    /// Runs passes until one teaches nothing new. Returns false if it had to give up before.
    fn repeat(&self, root: &Node<'a, '_>, run: &mut dyn FnMut()) -> bool {
        let mut probing = true;
        for _ in 0..limits::PASSES {
            self.pass.replace(Pass { probing, ..Pass::default() });
            let listening = clue::listen();
            run();
            drop(listening);
            let (knowledge, pass) = (self.knowledge.borrow(), self.pass.borrow());
            if knowledge.faults.len() > limits::FAULTS {
                return false;
            }
            if knowledge.spoiled.contains_key(&root.path) || (pass.learnt == 0 && (pass.probes.is_empty() || !probing))
            {
                return true;
            }
            probing = pass.learnt > 0;
        }
        false
    }

    /// Whether the pass has been given the user's values and nothing else.
    fn is_sound(&self) -> bool {
        self.is_whole() && self.pass.borrow().stand_ins == 0 && self.knowledge.borrow().faults.is_empty()
    }

    fn is_whole(&self) -> bool {
        let pass = self.pass.borrow();
        !pass.stopped && pass.probes.is_empty()
    }

    fn made_up(&self) -> Vec<String> {
        let knowledge = self.knowledge.borrow();
        knowledge.faulted.iter().chain(knowledge.spoiled.keys()).cloned().collect()
    }

    fn failure(&self, key: &str, settled: bool) -> Option<Failure> {
        let mut faults = std::mem::take(&mut self.knowledge.borrow_mut().faults);
        faults.truncate(limits::FAULTS);
        if !settled && !faults.is_empty() {
            let description = format!("There may be more faults under '{key}' than the {} above.", faults.len());
            faults.push(Fault::new(FaultKind::Property, description, "Mend these first."));
        }
        Failure::check(faults).err()
    }
}
