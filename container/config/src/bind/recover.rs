//! What follows when a type refuses a value: a lesson for the next pass, or a fault.

use super::{
    clue::{self, Clue, Seen},
    guess::Guess,
    knowledge::{Leaf, Mark, Names, Probe, Search, Shape},
    learn,
    node::Node,
    report,
};
use crate::{cursor::Cursor, key};

impl<'a> Node<'a, '_> {
    /// Runs after every value, innermost first, so the first to see an error is the one that caused it.
    pub(super) fn conclude(&self, mark: Mark, error: Option<&Clue>, type_name: &str) {
        if self.pass().stopped {
            return;
        }
        if clue::take_unplaced_secrets() {
            // Which of the buffered values went into the secret cannot be told.
            self.pass().leaves[mark.leaves..].iter().for_each(|leaf| self.binder.store.conceal(leaf.slot));
        }
        let clues = clue::take_since(mark.clues);
        if !clues.is_empty() {
            learn::learn(&mut self.knowledge(), &mut self.pass(), mark, &clues, error.is_some());
        }
        let is_searched = self.knowledge().search.as_ref().is_some_and(|search| search.root == self.path);
        let Some(error) = error else {
            if is_searched {
                self.knowledge().search = None;
                self.start_over();
            }
            return;
        };
        let mut pass = self.pass();
        pass.stopped = true;
        // An error among probes proves nothing; if it is real, the pass without them meets it too.
        if pass.learnt > mark.learnt || (pass.probing && pass.probes.len() > mark.probes) {
            return;
        }
        pass.learnt += 1;
        drop(pass);
        if !(self.require(error) || self.refuse_key(mark, error) || self.blame_leaf(mark, error)) {
            self.blame_self(mark, error, type_name);
        }
    }

    /// Has a missing field offered in the next pass, so that it either binds from its defaults or reports itself.
    fn require(&self, error: &Clue) -> bool {
        let &Clue::Missing(name) = error else { return false };
        let mut knowledge = self.knowledge();
        let names = match knowledge.positions[self.position].shape {
            Some(Shape::Struct(fields)) if fields.contains(&name) => &mut knowledge.positions[self.position].required,
            _ => knowledge.wanted.entry(self.path.clone()).or_default(),
        };
        let is_news = !names.contains(&name);
        if is_news {
            names.push(name);
        }
        is_news
    }

    fn refuse_key(&self, mark: Mark, error: &Clue) -> bool {
        let Clue::UnknownField { name, fields, .. } = error else { return false };
        let buffered = self.pass().tables[mark.tables..].iter().find_map(|table| {
            let &(_, slot, depth) = table.strays.iter().find(|(stray, ..)| stray == name)?;
            Some((table.path.clone(), Cursor { slot, depth }))
        });
        let has_name = |cursor: &&Cursor<'a>| cursor.rest().first().is_some_and(|next| next.text == *name);
        let direct = self.cursors.iter().find(has_name).map(|&cursor| (self.path.clone(), cursor));
        direct
            .or(buffered)
            .is_some_and(|(parent, cursor)| self.report_unknown(&key::join(&parent, name), cursor, fields))
    }

    fn report_unknown(&self, path: &str, cursor: Cursor<'a>, fields: Names) -> bool {
        let mut knowledge = self.knowledge();
        let is_news = !knowledge.spoiled.contains_key(path);
        knowledge.report(path, report::unknown(cursor, fields));
        knowledge.spoil(path);
        is_news
    }

    /// Finds the buffered value that an error is about.
    fn blame_leaf(&self, mark: Mark, error: &Clue) -> bool {
        let leaves = self.pass().leaves[mark.leaves..].to_vec();
        let culprit = match error {
            Clue::Custom(_) => match self.search(mark) {
                Err(()) => return true,
                Ok(path) => path.and_then(|path| leaves.iter().find(|leaf| leaf.path == path)),
            },
            _ if self.pass_suspect(error) => return true,
            _ => {
                let mut fitting = leaves.iter().filter(|leaf| Some(leaf.given) == error.seen());
                let knowledge = self.knowledge();
                fitting
                    .clone()
                    .find(|leaf| knowledge.guess(&leaf.path, leaf.position) == error.guess())
                    .or(fitting.next())
            }
        };
        let Some(Leaf { path, position, slot, text, .. }) = culprit else { return false };
        let mut knowledge = self.knowledge();
        if text.trim().is_empty() && knowledge.blank.insert(path.clone()) {
            knowledge.positions[*position].parses_text = true;
        } else {
            knowledge.report(path, report::refused(self.binder.store, slot, path, text, error, None));
            knowledge.spoil(path);
        }
        true
    }

    /// A type that parses text gives an error that names no value. So all buffered values are replaced with probes,
    /// and put back one by one as they are taken: the last one before the error returns is its cause.
    ///
    /// `Err` means that the search has only just begun.
    fn search(&self, mark: Mark) -> Result<Option<String>, ()> {
        let mut knowledge = self.knowledge();
        if let Some(mut search) = knowledge.search.take() {
            let parses_text = |(_, guess): &(String, Guess)| matches!(guess, Guess::Text | Guess::Other);
            let culprit = search.passed.pop().filter(parses_text).map(|(path, _)| path);
            if culprit.is_some() {
                knowledge.searched.remove(&self.path);
            }
            return Ok(culprit);
        }
        let is_buffered = matches!(knowledge.positions[self.position].shape, Some(Shape::Any | Shape::Flattened));
        if is_buffered && self.pass().tables.len() > mark.tables && knowledge.searched.insert(self.path.clone()) {
            knowledge.search = Some(Search { root: self.path.clone(), passed: Vec::new() });
            return Err(());
        }
        Ok(None)
    }

    fn pass_suspect(&self, error: &Clue) -> bool {
        let Some(Seen::Probe(number)) = error.seen() else { return false };
        let (mut knowledge, pass) = (self.knowledge(), self.pass());
        let (Some(Probe::Suspect(path)), Some(search)) = (pass.probes.get(number), &mut knowledge.search) else {
            return false;
        };
        search.passed.push((path.clone(), error.guess()));
        true
    }

    fn blame_self(&self, mark: Mark, error: &Clue, type_name: &str) {
        let store = self.binder.store;
        let text = self.peek().and_then(Result::ok);
        self.knowledge().search = None;
        if self.pass().stand_ins == mark.stand_ins {
            let mut position = self.position();
            if let Clue::UnknownVariant { variants: variants @ [_, ..], .. } = error
                && position.shape == Some(Shape::Text)
                && position.tags.is_empty()
            {
                position.tags = variants;
                return;
            }
            let is_padded = text.as_ref().is_some_and(|text| text.is_empty() || text.trim() != text);
            if is_padded && position.shape == Some(Shape::Text) && !position.parses_text {
                position.parses_text = true;
                return;
            }
            let is_any = position.shape == Some(Shape::Any);
            drop(position);
            if is_any && self.is_blank() && self.knowledge().blank.insert(self.path.clone()) {
                return;
            }
            self.report(match self.slot().zip(text) {
                Some((slot, text)) => {
                    report::refused(store, slot, &self.path, &text, error, report::own_type(type_name))
                }
                None if self.cursors.is_empty() && is_any => report::missing(store, &self.path, &[], "a value", false),
                None => report::group(store, &self.path, &self.cursors, &error.to_string()),
            });
        }
        self.knowledge().spoil(&self.path);
    }
}
