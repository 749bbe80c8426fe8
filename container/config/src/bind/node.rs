//! One key of a binding, with everything that is set at and under it.

use std::{borrow::Cow, cell::RefMut};

use serde::de::DeserializeSeed;

use super::{
    Binder,
    clue::Clue,
    knowledge::{Knowledge, Mark, Names, Pass, Position, Shape, Step},
    report,
};
use crate::{
    Fault,
    cursor::{self, Cursor},
    key, limits, placeholder,
    store::Slot,
};

/// Texts that the common parsed types accept. One of them takes the place of a value that is bad or missing, since
/// serde would not go on to the next missing field without it.
pub(super) const STAND_INS: [&str; 5] = ["1", "0.0.0.0", "0.0.0.0:1", "http://localhost/", "::"];

#[derive(Clone)]
pub(super) struct Node<'a, 'b> {
    pub(super) binder: &'b Binder<'a>,
    pub(super) cursors: Vec<Cursor<'a>>,
    /// Takes the place of the value: one item of a comma-separated text, or the key of a map's entry.
    pub(super) part: Option<Cow<'a, str>>,
    pub(super) path: String,
    pub(super) position: usize,
    pub(super) depth: usize,
    /// Its fault is known already, so it has no values and reports nothing. The number picks from [`STAND_INS`].
    pub(super) stand_in: Option<usize>,
    /// No field is known to take it, so it does not count as read.
    pub(super) stray: bool,
    /// The fields that are missing somewhere in the buffered value that it is part of.
    pub(super) wanted: Vec<&'static str>,
}

impl<'a, 'b> Node<'a, 'b> {
    pub(super) fn root(binder: &'b Binder<'a>, cursors: Vec<Cursor<'a>>, key: &str) -> Self {
        let path = key.to_owned();
        Self {
            binder,
            cursors,
            part: None,
            path,
            position: 0,
            depth: 0,
            stand_in: None,
            stray: false,
            wanted: Vec::new(),
        }
    }

    pub(super) fn child(&self, step: Step, path: String, cursors: Vec<Cursor<'a>>) -> Self {
        let mut knowledge = self.knowledge();
        let stand_in = knowledge.spoiled.get(&path).copied().or(self.stand_in.map(|_| 0));
        Self {
            cursors: if stand_in.is_some() { Vec::new() } else { cursors },
            part: None,
            path,
            position: knowledge.child(self.position, step),
            depth: self.depth + 1,
            stand_in,
            wanted: self.wanted.clone(),
            ..*self
        }
    }

    pub(super) fn field_from(&self, name: &str, cursors: Vec<Cursor<'a>>) -> Self {
        self.child(Step::Field(name.into()), key::join(&self.path, &key::kebab(name)), cursors)
    }

    pub(super) fn field(&self, name: &str) -> Self {
        self.field_from(name, cursor::enter(&self.cursors, name))
    }

    pub(super) fn knowledge(&self) -> RefMut<'b, Knowledge> {
        self.binder.knowledge.borrow_mut()
    }

    pub(super) fn position(&self) -> RefMut<'b, Position> {
        RefMut::map(self.knowledge(), |knowledge| &mut knowledge.positions[self.position])
    }

    pub(super) fn pass(&self) -> RefMut<'b, Pass<'a>> {
        self.binder.pass.borrow_mut()
    }

    /// Not inlined, since `bind` is compiled for every field's type.
    #[inline(never)]
    fn mark(&self) -> Mark {
        self.pass().mark()
    }

    /// Hands this value to its type, and deals with what the type has to say about it.
    pub(super) fn bind<S: DeserializeSeed<'a>>(&self, seed: S) -> Result<S::Value, Clue> {
        let mark = self.mark();
        // Only a type that contains itself gets deeper than the keys go.
        let result = match self.depth > limits::NESTING + 8 {
            true => Err(Clue::endless()),
            false => seed.deserialize(self),
        };
        self.conclude(mark, result.as_ref().err(), std::any::type_name::<S::Value>());
        result
    }

    /// Ends the pass because something has been learnt that changes how values are handed over.
    pub(super) fn start_over(&self) -> Clue {
        let mut pass = self.pass();
        pass.learnt += 1;
        pass.stopped = true;
        Clue::Stop
    }

    /// The entry that gives this key its value.
    pub(super) fn slot(&self) -> Option<&'a Slot> {
        if self.part.is_some() {
            self.cursors.first().map(|cursor| cursor.slot)
        } else {
            cursor::winner(&self.cursors, &self.path)
        }
    }

    pub(super) fn has_children(&self) -> bool {
        self.cursors.iter().any(|cursor| !cursor.is_value())
    }

    pub(super) fn mark_read(&self, which: impl Fn(&Cursor<'a>) -> bool) {
        self.cursors.iter().filter(|cursor| !self.stray && which(cursor)).for_each(|cursor| cursor.slot.mark_read());
    }

    /// The value with its placeholders resolved, without counting it as read.
    pub(super) fn peek(&self) -> Option<Result<Cow<'a, str>, Fault>> {
        match &self.part {
            Some(part) => Some(Ok(part.clone())),
            None => self.slot().map(|slot| placeholder::resolve(self.binder.store, slot).map(Cow::Borrowed)),
        }
    }

    pub(super) fn is_blank(&self) -> bool {
        let blank = matches!(self.peek(), Some(Ok(text)) if text.trim().is_empty());
        if blank {
            self.mark_read(Cursor::is_value);
        }
        blank
    }

    pub(super) fn has_text(&self) -> bool {
        self.slot().is_some() && !self.is_blank()
    }

    /// The value, or `None` after reporting why there is none.
    pub(super) fn text(&self) -> Option<Cow<'a, str>> {
        self.mark_read(Cursor::is_value);
        self.peek()?.map_err(|fault| self.report(fault)).ok()
    }

    /// Whether anything is set that the type here can use, as far as that is known.
    pub(super) fn is_set(&self) -> bool {
        let shape = self.position().shape;
        self.is_set_as(shape.unwrap_or(Shape::Any))
    }

    fn is_set_as(&self, shape: Shape) -> bool {
        if self.cursors.is_empty() {
            return false;
        }
        match shape {
            Shape::Text if !self.position().parses_text => self.slot().is_some(),
            Shape::Text | Shape::Scalar => self.has_text(),
            Shape::List => self.cursors.iter().any(cursor::is_list_part),
            Shape::Map => true,
            Shape::Struct(fields) => {
                self.binder.store.structs.note(&self.cursors, fields.iter().copied(), false);
                fields.iter().any(|name| self.field(name).is_set()) || self.has_text_for_fields()
            }
            Shape::Flattened => self.has_children() || self.has_text_for_keys(),
            Shape::Enum(variants) => {
                self.has_text()
                    || self.variant_with_keys(variants).is_some_and(|(rank, _)| !self.is_cleared_above(rank))
            }
            Shape::Any => {
                let knowledge = self.knowledge();
                let takes_blank = !knowledge.blank.contains(&self.path)
                    && match knowledge.lacking.get(&self.path) {
                        // What holds for the position may stem from another variant of an enum.
                        Some((guess, _)) => guess.takes_blank(),
                        None => {
                            !knowledge.positions[self.position].parses_text
                                && knowledge.guess(&self.path, self.position).takes_blank()
                        }
                    };
                drop(knowledge);
                takes_blank || self.has_children() || self.has_text()
            }
        }
    }

    /// Whether a value stands where keys belong. A prefix such as `mail` or `user` often names a variable by chance.
    pub(super) fn has_text_for_keys(&self) -> bool {
        let by_chance =
            |slot: &Slot| self.binder.unset == super::Unset::IsEmpty && self.depth == 0 && slot.entry.is_variable();
        self.slot().is_some_and(|slot| !by_chance(slot)) && self.has_text()
    }

    /// The same for a struct, where any variable does so by chance unless it tries to spell the struct out.
    pub(super) fn has_text_for_fields(&self) -> bool {
        let by_chance = |slot: &Slot| slot.entry.is_variable() && !slot.entry.value.starts_with(['{', '[']);
        self.has_text_for_keys() && (self.depth == 0 || self.part.is_some() || !self.slot().is_some_and(by_chance))
    }

    /// Whether a source above a rank gives an empty value, which overrides the keys below it.
    fn is_cleared_above(&self, rank: usize) -> bool {
        let is_cleared = self.slot().is_some_and(|slot| slot.rank < rank);
        self.mark_read(|_| is_cleared);
        is_cleared
    }

    /// The variant that the highest source sets keys under, and the rank of that source.
    pub(super) fn variant_with_keys(&self, variants: Names) -> Option<(usize, &'static str)> {
        let units = self.position().unit_variants.clone();
        let candidates = variants.iter().filter(|name| !units.contains(name));
        candidates.filter_map(|&name| Some((cursor::enter(&self.cursors, name).first()?.slot.rank, name))).min()
    }

    /// Notes what the type asks for, and returns whether that is set.
    pub(super) fn expect(&self, shape: Shape) -> Result<bool, Clue> {
        let (is_news, is_map_value) = {
            let mut position = self.position();
            let known = position.shape;
            position.shape = Some(if known.is_none_or(|known| known == shape) { shape } else { Shape::Any });
            (position.shape != known, position.is_map_value)
        };
        let is_set = self.is_set_as(shape);
        // Either the parent should not have offered this value, or it has cut the keys of a map too short.
        if is_news && ((!is_set && !self.cursors.is_empty()) || is_map_value) {
            return Err(self.start_over());
        }
        Ok(is_set)
    }

    /// Records a fault. The pass goes on with a made-up value, to find the other faults.
    pub(super) fn report(&self, fault: Fault) {
        self.pass().stand_ins += 1;
        if self.stand_in.is_none() {
            self.knowledge().report(&self.path, fault);
        }
    }

    pub(super) fn report_invalid(&self, text: &str, expected: &str) {
        if let Some(slot) = self.slot() {
            self.report(report::value(self.binder.store, slot, &self.path, text, &format!("expected {expected}")));
        }
    }

    pub(super) fn report_unset(&self, expected: &str) {
        match self.slot() {
            Some(_) => self.report_invalid(&self.text().unwrap_or_default(), expected),
            None => {
                let is_secret = self.position().is_secret;
                self.report(report::missing(self.binder.store, &self.path, &self.cursors, expected, is_secret));
            }
        }
    }

    /// Whether a struct, list or map should leave this member out, because it has failed before.
    pub(super) fn is_left_out(&self) -> bool {
        self.pass().stand_ins += usize::from(self.stand_in.is_some());
        self.stand_in.is_some()
    }

    pub(super) fn has_stand_in_left(&self) -> bool {
        self.stand_in.is_none_or(|failed| failed < STAND_INS.len())
    }
}
