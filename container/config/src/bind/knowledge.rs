//! What a binding has found out so far.

use std::collections::{HashMap, HashSet};

use smol_str::SmolStr;

use super::{clue::Seen, guess::Guess};
use crate::{Fault, store::Slot};

pub(super) type Names = &'static [&'static str];

/// What a type asks for, which decides whether anything is set for it.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Shape {
    /// An empty value counts.
    Text,
    /// An empty value leaves it unset.
    Scalar,
    List,
    Map,
    Struct(Names),
    /// A struct with `#[serde(flatten)]`, which does not tell its fields.
    Flattened,
    Enum(Names),
    /// Whatever is there: the type does not say, or asks for different things.
    Any,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Step {
    Field(SmolStr),
    Place(usize),
    Item,
    MapKey,
    MapValue,
}

/// Which keys a type takes that does not tell.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Keys {
    #[default]
    Unknown,
    /// Any key: it is a map. If its values are plain, a key may hold dots.
    Open { plain: bool },
    /// It refuses others than its own, and has named those.
    Strict,
    /// It may be an enum, which refuses a second key.
    Single,
}

/// A place in the type. All items of a list, and all values of a map, share one.
#[derive(Default)]
pub(super) struct Position {
    pub(super) children: HashMap<Step, usize>,
    pub(super) is_map_value: bool,
    pub(super) is_secret: bool,
    pub(super) shape: Option<Shape>,
    /// It asks for text but parses it, as an address does: blanks around it go, and empty means unset.
    pub(super) parses_text: bool,
    /// The fields without a default.
    pub(super) required: Vec<&'static str>,
    /// An enum tells whether a variant holds data only once that variant is chosen.
    pub(super) unit_variants: Vec<&'static str>,
    pub(super) data_variants: Vec<&'static str>,
    /// It asks for text but takes only these names, as the tag of an enum does.
    pub(super) tags: Names,
    /// What a buffered value here was last wanted as.
    pub(super) guess: Option<Guess>,
    /// The fields that a buffered struct here has been seen to take.
    pub(super) names: Vec<String>,
    pub(super) keys: Keys,
}

/// The guess for one buffered value. The counts end the back and forth between the variants of an untagged enum.
#[derive(Clone, Copy)]
pub(super) struct Pin {
    pub(super) guess: Guess,
    pub(super) conversions: usize,
    pub(super) reversals: usize,
}

/// The hunt for the buffered value behind an error that names none.
pub(super) struct Search {
    pub(super) root: String,
    /// The values that are taken before the error comes, in that order, with what each was expected to be.
    pub(super) passed: Vec<(String, Guess)>,
}

/// Kept from pass to pass. Single values are known by their paths.
#[derive(Default)]
pub(super) struct Knowledge {
    pub(super) positions: Vec<Position>,
    pub(super) faults: Vec<Fault>,
    pub(super) faulted: HashSet<String>,
    /// Values that failed and are left out, with the number of stand-ins that failed in their place.
    pub(super) spoiled: HashMap<String, usize>,
    pub(super) pins: HashMap<String, Pin>,
    /// Buffered values that are empty where no text is wanted.
    pub(super) blank: HashSet<String>,
    /// The fields that are missing somewhere in a buffered value.
    pub(super) wanted: HashMap<String, Vec<&'static str>>,
    /// Those among them that have been located, with what they are expected to be.
    pub(super) lacking: HashMap<String, (Guess, String)>,
    pub(super) search: Option<Search>,
    pub(super) searched: HashSet<String>,
}

impl Knowledge {
    pub(super) fn new() -> Self {
        Self { positions: vec![Position::default()], ..Self::default() }
    }

    pub(super) fn child(&mut self, parent: usize, step: Step) -> usize {
        let (next, is_map_value) = (self.positions.len(), step == Step::MapValue);
        let child = *self.positions[parent].children.entry(step).or_insert(next);
        if child == next {
            self.positions.push(Position { is_map_value, ..Position::default() });
        }
        child
    }

    pub(super) fn guess(&self, path: &str, position: usize) -> Guess {
        self.pins.get(path).map(|pin| pin.guess).or(self.positions[position].guess).unwrap_or(Guess::Text)
    }

    /// Keeps one fault for each value, however many passes meet it.
    pub(super) fn report(&mut self, path: &str, fault: Fault) {
        if self.faulted.insert(path.to_owned()) {
            self.faults.push(fault);
        }
    }

    pub(super) fn spoil(&mut self, path: &str) {
        self.spoiled.entry(path.to_owned()).and_modify(|failed| *failed += 1).or_default();
    }
}

/// A value that was handed over without its type being known.
#[derive(Clone)]
pub(super) struct Leaf<'a> {
    pub(super) path: String,
    pub(super) position: usize,
    pub(super) slot: &'a Slot,
    pub(super) text: &'a str,
    /// How an error about it would describe it.
    pub(super) given: Seen,
}

/// A map that was handed over without its type being known.
pub(super) struct Table<'a> {
    pub(super) path: String,
    pub(super) position: usize,
    pub(super) size: usize,
    /// The keys that no known field takes, each with an entry and the depth of the key in it.
    pub(super) strays: Vec<(String, &'a Slot, usize)>,
}

/// The question behind a value that no type accepts. Whichever type complains about it has answered yes.
pub(super) enum Probe {
    /// Is any key taken here?
    Open(usize),
    /// Is there a field of this spelling here?
    Name(usize, String),
    /// Is this the missing field?
    Lacking(String),
    /// Is this value taken before the error comes?
    Suspect(String),
}

#[derive(Default)]
pub(super) struct Pass<'a> {
    pub(super) probing: bool,
    /// An error has been dealt with, and is only on its way out.
    pub(super) stopped: bool,
    pub(super) learnt: usize,
    /// Values made up or left out. An error around them is no news.
    pub(super) stand_ins: usize,
    pub(super) leaves: Vec<Leaf<'a>>,
    pub(super) tables: Vec<Table<'a>>,
    pub(super) probes: Vec<Probe>,
}

/// How far a pass had come when a value was begun.
#[derive(Clone, Copy)]
pub(super) struct Mark {
    pub(super) learnt: usize,
    pub(super) stand_ins: usize,
    pub(super) leaves: usize,
    pub(super) tables: usize,
    pub(super) probes: usize,
    pub(super) clues: usize,
}

impl Pass<'_> {
    pub(super) fn mark(&self) -> Mark {
        Mark {
            learnt: self.learnt,
            stand_ins: self.stand_ins,
            leaves: self.leaves.len(),
            tables: self.tables.len(),
            probes: self.probes.len(),
            clues: super::clue::count(),
        }
    }

    /// The number of the new probe.
    pub(super) fn probe(&mut self, probe: Probe) -> usize {
        self.probes.push(probe);
        self.probes.len() - 1
    }
}
